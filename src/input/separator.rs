//! Works out what parts the fields of a table.

use super::Reading;
use super::field::{could_be_thousands, logical};

/// A tab or a semicolon if most of the `lines` hold one, a space if only that parts numbers, and else a comma.
pub fn detect(lines: &[&str], reading: &Reading) -> u8 {
    let holds = |line: &str, mark: u8| {
        line.split('"').step_by(2).any(|unquoted| unquoted.contains(char::from(mark)))
    };
    // A tab beside a comma, or at the end of a line, is padding.
    let unpadded = |line: &&str| {
        line.trim().replace(",\t", ",").replace("\t,", ",").replace(";\t", ";").replace("\t;", ";")
    };
    let lines: Vec<String> = lines.iter().map(unpadded).collect();
    let is_usual = |&mark: &u8| {
        let holding = lines.iter().filter(|line| holds(line, mark)).count();
        2 * holding > lines.len()
            || (holding > 0
                && lines.last().is_some_and(|line| holds(line, mark))
                && !lines.iter().any(|line| holds(line, b',')))
    };
    let unquoted = || !lines.iter().any(|line| line.contains('"'));
    match [b'\t', b';'].into_iter().find(is_usual) {
        Some(mark) => mark,
        None if reading.is_current() && is_spaced(&lines, reading) => b' ',
        // Decimal commas with no quotes around them part nothing, so this is one column.
        None if reading.decimal == Some(b',') && unquoted() => b';',
        None => b',',
    }
}

/// Whether spaces part the fields, as NumPy's `savetxt` and R's `write.table` have it.
fn is_spaced(lines: &[String], reading: &Reading) -> bool {
    let is_value = |word: &str| reading.number(word).or(logical(word)).is_some();
    let (mut rows, mut grouped, mut last_is_row) = (0, 0, false);
    let has_commas = lines.last().is_some_and(|line| line.contains(','));
    for line in lines {
        // Whatever stands in quotes counts as one word.
        let masked = line.split('"').step_by(2).collect::<Vec<_>>().join("q");
        let words: Vec<&str> = masked.split_ascii_whitespace().collect();
        // A comma after a word may be that of a title, unless the rows have commas too.
        let is_list = |word: &str| {
            (has_commas || !word.ends_with(',')) && word.contains(',') && !is_value(word)
        };
        if words.iter().any(|word| is_list(word)) {
            return false;
        }
        last_is_row = words.len() > 1
            && !words.iter().any(|word| word.starts_with(',') || word.ends_with(','))
            && words.iter().any(|word| is_value(word) || *word == "NA");
        rows += usize::from(last_is_row);
        let whole = line.split(['.', ',']).next().unwrap_or(line);
        let is_one_number = could_be_thousands(whole, ' ') && !line[whole.len()..].contains(' ');
        grouped += usize::from(last_is_row && is_one_number);
    }
    last_is_row && grouped < rows
}
