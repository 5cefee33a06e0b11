//! Tells the titles, the header and the first row of values apart.

use super::field::{bare, counts_from, is_missing, is_word, logical, number, whole};
use super::syntax::{Syntax, is_comment, line_at};
use super::{Purpose, Reading};
use crate::diagnostic::{Checked, Diagnostic, Place};

/// One row, without the empty fields at its end.
#[derive(Clone)]
pub struct Row {
    pub start: usize,
    pub fields: Vec<String>,
    /// How many of those there were.
    pub padding: usize,
}

impl Row {
    fn has_word(&self) -> bool {
        self.fields.iter().any(|field| is_word(field))
    }

    fn has_number(&self, reading: &Reading) -> bool {
        self.fields.iter().any(|field| reading.number(field).is_some())
    }

    fn is_words(&self, reading: &Reading) -> bool {
        self.has_word() && !self.has_number(reading)
    }
}

/// How a table opens.
pub struct Opening {
    /// Which of the rows is the first of the table, below any titles.
    pub first: usize,
    pub header: Option<Row>,
    /// Why that could be wrong.
    pub doubt: Option<Diagnostic>,
}

/// Judges the first `rows` of a file.
pub fn opening(source: &Place, rows: &[Row], syntax: &Syntax) -> Checked<Opening> {
    let reading = &syntax.reading;
    let mut widths: Vec<usize> = rows.iter().rev().take(9).map(|row| row.fields.len()).collect();
    widths.sort_unstable();
    let width = widths[widths.len() / 2];
    let narrow = rows.iter().take_while(|row| row.has_word() && row.fields.len() < width).count();
    if reading.is_current()
        && reading.header != Some(false)
        && let Some(first) = (narrow.saturating_sub(1)..=narrow)
            .find(|&at| has_row_names(source, &rows[at..], syntax, width))
    {
        let mut header = rows[first].clone();
        let unnamed = if header.padding > 0 { header.fields.len() } else { 0 };
        header.fields.insert(unnamed, String::new());
        return Ok(Opening { first, header: Some(header), doubt: None });
    }
    let first = titles(source, rows, syntax, narrow, width)?;
    let (headed, doubt) = match reading.header {
        Some(headed) => (headed, None),
        None if reading.is_current() => is_header(source, &rows[first..], reading),
        None => (rows[first].has_word(), None),
    };
    Ok(Opening { first, header: headed.then(|| rows[first].clone()), doubt })
}

/// Whether the first row names every column but that of the rows' names, as in R's `write.table`.
/// If it ends in an empty field, that column is the last.
fn has_row_names(source: &Place, rows: &[Row], syntax: &Syntax, width: usize) -> bool {
    let [header, next, ..] = rows else { return false };
    let has_value = next.has_number(&syntax.reading) || next.fields.iter().any(|f| f == "NA");
    let has_value = has_value || next.fields.iter().any(|field| logical(field).is_some());
    let adjacent = source.text()[header.start..next.start].lines().count() == 1;
    if header.fields.len() + 1 != width || next.fields.len() != width || !has_value || !adjacent {
        return false;
    }
    if header.padding > 0 {
        return header.padding == 1
            && width > 2
            && header.is_words(&syntax.reading)
            && next.padding == 0;
    }
    let [above, below] = [header, next].map(|row| line_at(source, row.start));
    if above.text().starts_with('"') && below.text().starts_with('"') {
        return below.text().matches('"').count() < 2 * width;
    }
    // Between commas, one field too many is as likely a decimal comma.
    let names = || rows[1..].iter().map(|row| &row.fields[0]);
    (syntax.separator != b',' && width > 2 && header.is_words(&syntax.reading))
        && (counts_from(names()) == Some(1) || names().all(|name| is_word(name)))
}

/// How many of the first `rows` are titles above a table of some `width`. The `narrow` first ones are.
fn titles(
    source: &Place,
    rows: &[Row],
    syntax: &Syntax,
    narrow: usize,
    width: usize,
) -> Checked<usize> {
    let (mut first, reading) = (narrow, &syntax.reading);
    // A title as wide as the table is known by the empty line, or the narrower header, below it.
    if let [title, header, next, ..] = &rows[first..]
        && title.has_word()
        && header.is_words(reading)
        && next.has_number(reading)
        && !(reading.is_current() && is_incomplete(header))
    {
        let between = source.text()[title.start..header.start].lines().skip(1).count();
        if between == 0 && title.fields.len() <= header.fields.len() {
            return Err(line_at(source, header.start).error(
                "the table has two rows of words above its numbers",
                "keep one header: remove any row of units, and leave an empty line below a title",
            ));
        }
        first += 1;
    } else if let [title, next, ..] = &rows[first..]
        && reading.is_current()
        && title.has_word()
        && rows[first + 1..].iter().all(|row| row.fields.len() < title.fields.len())
        && syntax.separator == b' '
        && next.has_number(reading)
        && source.text()[title.start..next.start].lines().count() > 1
    {
        // Spaces cut a title into as many fields as it has words.
        return Ok(first + 1);
    }
    let settled = reading.header.is_some() && reading.separator.is_some();
    if first > 0 && !rows[first].has_word() && !settled {
        let (title, line) = (&rows[first - 1], line_at(source, rows[first - 1].start));
        if title.fields.len() > 1 && syntax.separator != b' ' {
            let message = format!(
                "the header has {} fields, and the rows below have {width}",
                title.fields.len()
            );
            return Err(line
                .error(message, "name every column, and write decimals as `0.5` between commas"));
        }
        let pointed = || rows[first..].iter().flat_map(|row| &row.fields).any(|f| f.contains('.'));
        if syntax.separator == b',' && width == 2 && !(reading.is_current() && pointed()) {
            return Err(line.error(
                "this is either a title above two columns, or the header of one with decimal commas",
                "name both columns, or write decimals as `0.5`",
            ));
        }
    }
    Ok(first)
}

/// Whether a row with no number is one of values all the same: a label at most, then `NA` or `TRUE`.
fn is_incomplete(row: &Row) -> bool {
    let is_value = |field: &String| field == "NA" || logical(field).is_some();
    row.fields.len() > 1 && row.fields[1..].iter().all(is_value)
}

/// Whether the first of `rows` is a header, and any doubt about that.
fn is_header(source: &Place, rows: &[Row], reading: &Reading) -> (bool, Option<Diagnostic>) {
    let [top, next, ..] = rows else { return (rows[0].has_word(), None) };
    let is_truth = |at: usize| {
        let below = next.fields.get(at).map_or("", String::as_str);
        logical(&top.fields[at]).is_some() && (logical(below).is_some() || is_missing(below))
    };
    // Such as `1st` or `2.mu`.
    let is_name = |field: &String| field.contains(char::is_alphabetic) && !is_missing(field);
    let odd_names = !top.has_number(reading) && top.fields.iter().any(is_name);
    let named = |at: usize| (is_word(&top.fields[at]) || odd_names) && !is_truth(at);
    if (0..top.fields.len()).any(|at| !is_missing(&top.fields[at]) && named(at)) {
        return (true, None);
    }
    // The shape of a matrix settles it.
    if reading.purpose == Purpose::Matrix {
        return (false, None);
    }
    numbered(source, rows, reading)
}

/// The same for a first row of numbers.
fn numbered(source: &Place, rows: &[Row], reading: &Reading) -> (bool, Option<Diagnostic>) {
    let (top, line) = (&rows[0].fields, line_at(source, rows[0].start));
    let taken = |kind: &str| {
        let message = format!("the first row is taken as {kind}, and not as values");
        let fix = format!("if it holds values, write {}", reading.setting("header", "false"));
        (true, Some(line.error(message, fix).into_note()))
    };
    let pandas = "the header that pandas writes for columns with no names";
    if top[0].is_empty() && counts_from(&top[1..]) == Some(0) {
        return taken(pandas);
    }
    let labelled = top[0].is_empty() && rows[1..].iter().all(|row| is_word(&row.fields[0]));
    let quotes = |row: &Row| line_at(source, row.start).text().matches('"').count();
    let quoted = quotes(&rows[0]) == 2 * top.len()
        && top.iter().all(|field| field.is_empty() || whole(field).is_some())
        && rows[1..].iter().all(|row| quotes(row) < 2 * top.len());
    if labelled || quoted {
        return taken("a header of numbers");
    }
    // pandas writes every float with a point, and the numbers of its columns without.
    let below = || rows[1..].iter().flat_map(|row| &row.fields);
    let floats =
        below().all(|field| whole(field).is_none()) && below().any(|f| number(f).is_some());
    let is_year = |field: &String| whole(field).is_some_and(|year| (1900..2100).contains(&year));
    let years = top.iter().all(is_year) && !rows[1].fields.iter().any(is_year);
    let counts = |(field, at): (&String, u32)| number(field) == Some(at.into());
    let doubtful = match (counts_from(top), top.len()) {
        (Some(0), 2..) if floats => return taken(pandas),
        (Some(0), 1) | (Some(1), 2..) => floats,
        (Some(0), _) => true,
        (_, width) => (years && width > 1) || (width > 2 && top.iter().zip(0..).all(counts)),
    };
    let fix = format!("settle it with {}, or `false`", reading.setting("header", "true"));
    let message = "the first row is taken as values, but could be a header of numbers";
    (false, doubtful.then(|| line.error(message, fix).into_warning()))
}

/// The names in a comment just above the `body`, where NumPy's `savetxt` puts its header.
pub fn in_comment(text: &str, body: usize, syntax: &Syntax) -> Option<Row> {
    let above = text[..body].trim_end_matches(|c: char| c.is_whitespace() || ",;".contains(c));
    let start = above.rfind('\n').map_or(0, |at| at + 1);
    let line = Some(&above[start..]).filter(|line| is_comment(line))?[1..].trim();
    let splits: [Vec<&str>; 3] = [
        line.split(char::from(syntax.separator)).map(bare).collect(),
        line.split(',').map(bare).collect(),
        line.split_whitespace().collect(),
    ];
    let fits = |names: &Vec<&str>| {
        names.len() == syntax.width && names.iter().all(|name| is_word(name) && !name.contains('='))
    };
    let names = splits.into_iter().find(fits)?;
    Some(Row { start, fields: names.into_iter().map(str::to_owned).collect(), padding: 0 })
}
