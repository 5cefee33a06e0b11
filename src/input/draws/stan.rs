//! What Stan's comments say about the rows of its files.

use crate::diagnostic::{Checked, Diagnostic};
use crate::input::Records;

/// The comment that follows the warm-up.
const MARKER: &str = "Adaptation terminated";

/// The `key = value` comments above the draws, in lower case.
struct Settings(Vec<(String, String)>);

impl Settings {
    fn new(records: &Records) -> Self {
        let setting = |line: &str| {
            let (key, value) =
                line.trim_start_matches([' ', '"']).strip_prefix('#')?.split_once('=')?;
            let value = value.trim().split(|c: char| !c.is_alphanumeric() && c != '_').next()?;
            Some((key.trim().to_lowercase(), value.to_lowercase()))
        };
        Self(records.preamble().lines().filter_map(setting).collect())
    }

    fn get(&self, key: &str) -> Option<&str> {
        self.0.iter().find(|(name, _)| name == key).map(|(_, value)| &**value)
    }

    /// The rows that so many iterations leave after thinning.
    fn rows(&self, key: &str) -> Option<usize> {
        let count = |key| self.get(key)?.parse::<usize>().ok();
        Some(count(key)?.div_ceil(count("thin").unwrap_or(1).max(1)))
    }
}

/// How many of the first rows are no draws. The columns' names in lower case are `keys`.
pub fn leading_rows(
    records: &Records,
    keys: &[String],
    notes: &mut Vec<Diagnostic>,
) -> Checked<usize> {
    let settings = Settings::new(records);
    // A file that lost its comments is still known by its columns.
    let marks = [("log_g__", "variational"), ("log_q__", "laplace"), ("lp_approx__", "pathfinder")];
    let marked = marks.iter().find(|(column, _)| keys.iter().any(|key| key == column));
    let is_stan = keys.iter().any(|key| key.ends_with("__"));
    match settings.get("method").filter(|_| is_stan).or(marked.map(|(_, method)| *method)) {
        Some(method @ ("optimize" | "optim" | "log_prob")) => Err(records.line(0).error(
            format!("this is the output of Stan's `{method}`, which makes no draws"),
            "diagnose the output of `sample`",
        )),
        Some(method @ ("variational" | "laplace" | "pathfinder")) => {
            let message = format!(
                "Stan's `{method}` draws from an approximation, and no figure here shows how far that is off"
            );
            notes.push(Diagnostic::new(message, "check it against `sample`").into_warning());
            // The mean of a variational approximation comes first, with no density.
            let density = keys.iter().position(|key| key == "log_g__");
            let has_mean =
                density.map_or(method == "variational", |at| records.unchecked(at)[0] == 0.0);
            let message = "the first row is the mean of the approximation, and is left out";
            notes.extend(has_mean.then(|| Diagnostic::remark(message)));
            Ok(usize::from(has_mean))
        }
        _ => {
            let rows = warm_up(records, &settings)?;
            let message = format!("the first {rows} rows are warm-up, and are left out");
            notes.extend((rows > 0).then(|| Diagnostic::remark(message)));
            Ok(rows)
        }
    }
}

/// The rows of warm-up: those above the comment that ends it, or else as many as the settings say were saved.
fn warm_up(records: &Records, settings: &Settings) -> Checked<usize> {
    let text = records.text();
    let comments = |words: &'static str| {
        let is_it = move |&(at, _): &(usize, &str)| {
            let rest = text[at + 1..].trim_start_matches(' ').get(..words.len());
            rest.is_some_and(|rest| rest.eq_ignore_ascii_case(words))
        };
        text.match_indices('#').filter(is_it).map(|(at, _)| at)
    };
    let mut ends = comments(MARKER).map(|at| records.rows_before(at));
    match (ends.next(), ends.next()) {
        (Some(_), Some(second)) => {
            let line = records.line(second.min(records.rows() - 1));
            return Err(
                line.error("a second warm-up ends here", "give each chain's file as Stan wrote it")
            );
        }
        (Some(rows), None) => return Ok(rows),
        _ => {}
    }
    // With no parameters to move, Stan takes no warm-up, whatever it was asked for.
    let fixed =
        ["algorithm", "sampler_t"].iter().any(|key| settings.get(key) == Some("fixed_param"))
            || (settings.rows("num_samples") == Some(records.rows())
                && comments("Elapsed Time").next().is_some());
    Ok(match settings.get("save_warmup") {
        Some("1" | "true") if !fixed => {
            settings.rows("num_warmup").or(settings.rows("warmup")).unwrap_or(0)
        }
        _ => 0,
    })
}
