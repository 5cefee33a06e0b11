//! Finds a row that sums up the others, as spreadsheets and pandas' margins add one.

use super::field::bare;
use super::{Purpose, Records};
use crate::diagnostic::Diagnostic;

/// Words that mark a total in any row, and labels that do so in the last.
const TOTALS: [&str; 7] = ["total", "totals", "subtotal", "totale", "totaal", "summe", "gesamt"];
const LAST_LABELS: [&str; 8] = ["sum", "all", "overall", "mean", "average", "avg", "somme", "σ"];

/// How closely a printed total equals its sum, relative to itself.
const TOLERANCE: f64 = 1e-4;

/// A warning at a row that looks like a total, unless the user has settled that.
pub fn find_total(records: &Records) -> Option<Diagnostic> {
    let (reading, last) = (records.reading(), records.rows() - 1);
    if last == 0 || reading.total.is_some() {
        return None;
    }
    // Draws can be many, and their labels are the names of variables.
    let is_draws = reading.purpose == Purpose::Draws;
    let mut labels = Vec::new();
    records.each_row(last..last + 1, |record| {
        let fields = record.iter().take(records.width()).enumerate();
        let fields = fields.filter(|&(at, _)| !(is_draws && records.is_text(at)));
        labels.extend(fields.map(|(_, field)| bare(field).to_lowercase()));
    });
    let is_label =
        |label: &String| says_total(label) || LAST_LABELS.contains(&label.trim_end_matches(':'));
    if labels.iter().any(is_label) || (!is_draws && adds_up(records, &labels)) {
        let fix = match is_draws {
            true => "remove it".to_owned(),
            false => format!(
                "leave it out with {}, or keep it with `false`",
                reading.setting("total", "true")
            ),
        };
        let message = "the last row looks like a total, and is read as values";
        return Some(records.line(last).error(message, fix).into_warning());
    }
    let column = (0..records.width()).find(|&at| !is_draws && records.has_text(at))?;
    let row =
        records.texts(column, 0..last).iter().position(|text| says_total(&text.to_lowercase()))?;
    let fix = format!("remove it, or keep it with {}", reading.setting("total", "false"));
    let message = "this row looks like a total, and is read as values";
    Some(records.line(row).error(message, fix).into_warning())
}

fn says_total(label: &str) -> bool {
    label.split(|c: char| !c.is_alphabetic()).any(|word| TOTALS.contains(&word))
}

/// Whether the last row, with these `fields`, holds the sums of the rows above. A short column does so
/// by chance, so it takes three terms in every column, or else a field that is empty or a word unlike those above.
fn adds_up(records: &Records, fields: &[String]) -> bool {
    let (mut sums, mut numeric, mut most_terms, mut stands_out) = (0, 0, 0, false);
    for (at, field) in fields.iter().enumerate() {
        let Some((&total, above)) = records.unchecked(at).split_last() else { continue };
        if total.is_nan() {
            stands_out |= if records.is_text(at) { field.is_empty() } else { !above[0].is_nan() };
            continue;
        }
        let terms = || above.iter().filter(|value| value.abs() > 0.0);
        numeric += 1;
        if terms().count() > 1 && (terms().sum::<f64>() - total).abs() < TOLERANCE * total.abs() {
            (sums, most_terms) = (sums + 1, most_terms.max(terms().count()));
        }
    }
    (sums > 0 && stands_out) || (sums == numeric && most_terms > 2)
}
