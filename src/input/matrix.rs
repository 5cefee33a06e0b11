//! A transition matrix in a file, whose rows and columns may name their states in any order.

use std::collections::HashSet;

use super::field::{bare, fraction, number, whole};
use super::names::{match_names, only_count};
use super::{Reading, Records, rounding_slack};
use crate::diagnostic::{Checked, Diagnostic, Place, printable};

/// The chances as they stand in the file.
pub struct Matrix {
    pub records: Records,
    /// The first column of chances, after any names.
    pub first: usize,
    /// The state of each row, if the file names them.
    pub names: Option<Vec<String>>,
    /// For each row, which column of chances is that of its state.
    pub columns: Vec<usize>,
    /// How far rounding can have moved the sum of each row.
    pub slack: Vec<f64>,
    pub doubts: Vec<Diagnostic>,
}

/// Whether `fields` could be the names of states, and not their chances.
fn are_names(fields: &[String]) -> bool {
    let is_name = |f: &String| whole(f).is_some() || number(f).or(fraction(f)).is_none();
    fields.iter().all(|field| !field.is_empty() && is_name(field))
        && fields.iter().collect::<HashSet<_>>().len() == fields.len()
}

impl Matrix {
    /// Reads the decoded text of a file.
    pub fn parse(source: Place, reading: Reading) -> Checked<Self> {
        let mut records = Records::parse(source.clone(), reading)?;
        let mut doubts = Vec::new();
        if let Some(header) = header_by_shape(&records) {
            records = Records::parse(source, Reading { header: Some(header), ..reading })?;
            let unlabelled = records.header().filter(|_| records.rows() == records.width());
            doubts.extend(unlabelled.map(|(_, line)| {
                let message = "the first row is taken as the names of the states";
                line.error(message, "if it holds chances, the matrix lacks a column").into_note()
            }));
        }
        let (rows, width, current) = (records.rows(), records.width(), reading.is_current());
        let labels = records.texts(0, 0..rows);
        let labelled = (width > 1 && records.is_text(0))
            || (current && width == rows + 1 && (records.has_names() || are_names(&labels)));
        let (first, mut slack) = (usize::from(labelled), Vec::new());
        records.each_row(0..rows, |row| slack.push(rounding_slack(row.iter().skip(first))));
        let columns = (0..rows).collect();
        let mut matrix = Self { records, first, names: None, columns, slack, doubts };
        if current && rows + first == width {
            matrix.name_states(labelled.then_some(labels))?;
        }
        Ok(matrix)
    }

    /// Takes the names from the `labels` of the rows and from the header, and matches the two.
    fn name_states(&mut self, labels: Option<Vec<String>>) -> Checked<()> {
        let header = self.records.header().map(|(names, line)| (&names[self.first..], line));
        if let Some(labels) = &labels {
            check_distinct(labels, |row| self.records.line(row))?;
        }
        // A comment of as many words as there are states may be a mere remark.
        let is_remark = |line: &Place| line.text().starts_with("# ");
        let names = match (header.filter(|(_, line)| !is_remark(line)), labels) {
            (None, labels) => labels,
            (Some((header, line)), None) => {
                check_distinct(header, |_| line.clone())?;
                Some(header.to_vec())
            }
            (Some((header, line)), Some(labels)) => {
                let matched = match_names(&labels, header).iter().all(Option::is_some);
                if !matched && only_count(&labels) {
                    check_distinct(header, |_| line.clone())?;
                    Some(header.to_vec())
                } else {
                    let (columns, doubt) = align(&labels, header, &line, ["rows", "columns"])?;
                    self.columns = columns;
                    self.doubts.extend(doubt);
                    Some(labels)
                }
            }
        };
        self.names = names.map(|names| names.iter().map(|name| printable(name)).collect());
        Ok(())
    }

    /// The row of each state, and any doubt about that. The order is that of the config's `states`;
    /// or else rising, for names that are numbers; or else that of the rows.
    pub fn order(
        &self,
        states: Option<(&[String], &Place)>,
    ) -> Checked<(Vec<usize>, Option<Diagnostic>)> {
        let mut order: Vec<usize> = (0..self.records.rows()).collect();
        let Some(names) = &self.names else { return Ok((order, None)) };
        if let Some(numbers) = names.iter().map(|name| number(name)).collect::<Option<Vec<_>>>() {
            order.sort_by(|&a, &b| numbers[a].total_cmp(&numbers[b]));
        }
        let Some((states, place)) = states.filter(|(states, _)| states.len() == names.len()) else {
            return Ok((order, None));
        };
        let sorted: Vec<String> = order.iter().map(|&row| names[row].clone()).collect();
        let (places, doubt) = align(states, &sorted, place, ["`states`", "file's states"])?;
        Ok((places.into_iter().map(|at| order[at]).collect(), doubt))
    }
}

/// Whether the first row is a header, where only the other reading makes the matrix square.
fn header_by_shape(records: &Records) -> Option<bool> {
    let (reading, rows, width) = (records.reading(), records.rows(), records.width());
    if !reading.is_current() || reading.header.is_some() {
        return None;
    }
    if let Some((names, _)) = records.header().filter(|_| records.has_names()) {
        let are_chances = names[1..].iter().all(|name| reading.number(name).is_some());
        return (rows + 2 == width && are_chances).then_some(false);
    }
    let mut top = Vec::new();
    records.each_row(0..1, |row| top.extend(row.iter().take(width).map(|f| bare(f).to_owned())));
    let cornered = rows == width && top[0].is_empty() && are_names(&top[1..]);
    (width > 1 && (cornered || (rows == width + 1 && are_names(&top)))).then_some(true)
}

fn check_distinct(names: &[String], place: impl Fn(usize) -> Place) -> Checked<()> {
    let mut seen = HashSet::new();
    match names.iter().position(|name| name.is_empty() || !seen.insert(name)) {
        Some(at) if names[at].is_empty() => {
            Err(place(at).error("a state has no name", "name every state, or none"))
        }
        Some(at) => {
            Err(place(at).error(format!("two states are called `{}`", names[at]), "rename one"))
        }
        None => Ok(()),
    }
}

/// The place of each `wanted` name among `names`. Where some have no match, the lists are paired in
/// order with a warning, unless those that do match speak against it. Messages call the lists `kinds`.
fn align(
    wanted: &[String],
    names: &[String],
    place: &Place,
    kinds: [&str; 2],
) -> Checked<(Vec<usize>, Option<Diagnostic>)> {
    let (places, in_order) = (match_names(wanted, names), (0..names.len()).collect());
    let Some(odd) = places.iter().position(Option::is_none) else {
        return Ok((places.into_iter().flatten().collect(), None));
    };
    if only_count(names) && places.iter().all(Option::is_none) {
        return Ok((in_order, None));
    }
    let [own, other] = kinds;
    let message = format!("`{}` is among the {own}, but not among the {other}", wanted[odd]);
    let fix = "give both the same names, in any order";
    if places.iter().enumerate().any(|(at, found)| found.is_some_and(|found| found != at)) {
        return Err(place.error(message, fix));
    }
    let message =
        format!("{message}, so they are paired in order: it is taken as `{}`", names[odd]);
    Ok((in_order, Some(place.error(message, fix).into_warning())))
}
