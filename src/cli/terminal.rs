//! The text that the terminal shows, in at most [`WIDTH`] columns.

use std::path::Path;
use std::time::Duration;

use comfy_table::{CellAlignment, Table, presets};
use unicode_width::UnicodeWidthStr;

use crate::diagnostic::printable;
use crate::report::figures::{cells, clipped, plural};
use crate::report::{Grid, Summary};
use crate::runner::{Plan, Resources};

const WIDTH: usize = 100;
const GAP: usize = 2;

/// The columns that a wide table can do without, the least needed first. The CSV files have them all.
const SPARE: [&str; 8] =
    ["date", "rhat", "acceptance", "ess", "quantities", "z", "sd", "central 95%"];

/// Words are cut down to this many columns before anything else is left out, and to this many at worst.
const SHORT: usize = 24;
const SHORTEST: usize = 9;

/// The experiment's name and size.
pub fn heading(path: &Path, plan: &Plan) -> String {
    let title = plan.title.as_ref().map_or(String::new(), |title| format!(": {title}"));
    let (cells, steps) =
        (plural(plan.cells.len() as u64, "cell"), plural(plan.total_steps(), "step"));
    format!(
        "{}\n{cells}, {}{steps}\n",
        wrapped(&format!("{}{title}", printable(&path.to_string_lossy()))),
        if plan.has_tolerance() { "at most " } else { "" }
    )
}

/// The verdict on each key, in a column beside the keys.
pub fn by_key(verdicts: &[(String, String)]) -> String {
    let keys: Vec<String> = verdicts.iter().map(|(key, _)| clipped(key, SHORT)).collect();
    let width = keys.iter().map(|key| key.width()).max().unwrap_or(0) + GAP;
    let rows = keys
        .iter()
        .zip(verdicts)
        .map(|(key, (_, verdict))| hanging(&format!("  {key:width$}"), verdict));
    rows.fold("Key by key:".into(), |text, row| text + "\n" + &row)
}

pub fn note(text: &str) -> String {
    hanging("note: ", text)
}

/// A sentence over as many lines as it needs.
pub fn wrapped(text: &str) -> String {
    hanging("", text)
}

fn hanging(opening: &str, text: &str) -> String {
    let indent = " ".repeat(opening.width());
    let options = textwrap::Options::new(WIDTH).initial_indent(opening).subsequent_indent(&indent);
    textwrap::fill(text, options.word_splitter(textwrap::WordSplitter::NoHyphenation))
}

/// A paragraph for each kind of warning: where it arose, its cause and its remedy.
pub fn warnings(folder: &str, summary: &Summary) -> Vec<String> {
    let paragraphs = summary.warned().into_iter().map(|((found, remedy), warned)| {
        let strays = summary
            .strays(found, &warned)
            .map(|text| hanging("  chains: ", &printable(text)) + "\n");
        warning(found.code(), &format!("{folder}, {}", cells(&warned)), [found.cause(), remedy])
            + &strays.collect::<String>()
    });
    paragraphs.collect()
}

/// The paragraph of one warning.
pub fn warning(code: &str, place: &str, [cause, remedy]: [&str; 2]) -> String {
    let parts = [
        ("warning: ", &*format!("{code} in {place}")),
        ("   cause: ", cause),
        ("  remedy: ", remedy),
    ];
    parts.map(|(opening, text)| hanging(opening, text) + "\n").concat()
}

/// What the run took. The path of its page follows.
pub fn closing(elapsed: Duration, resources: Option<Resources>) -> String {
    let used = resources.map_or(" from the journal".into(), |used| {
        format!(" on {} with {}", plural(used.threads as u64, "thread"), used.level.name())
    });
    format!("\n{:.2} s{used}. The tables and plots are beside the report:", elapsed.as_secs_f64())
}

/// Lays a table out, cutting words and leaving columns out until it fits.
pub fn table(grid: &Grid) -> String {
    let (header, rows) = (&grid.rows[0], &grid.rows[1..]);
    let is_swept = |at: usize| header[at].contains('.');
    let width = |at: usize| grid.rows.iter().map(|row| row[at].width()).max().unwrap_or(0);
    let mut columns: Vec<(usize, usize)> = (0..header.len()).map(|at| (at, width(at))).collect();
    let fits = |columns: &[(usize, usize)]| {
        columns.iter().map(|(_, width)| width + GAP).sum::<usize>() <= WIDTH + GAP
    };
    let shorten = |columns: &mut Vec<(usize, usize)>, least: usize| {
        while !fits(columns)
            && let Some(widest) = columns
                .iter_mut()
                .filter(|(at, width)| *width > least && (grid.is_words(*at) || is_swept(*at)))
                .max_by_key(|own| own.1)
        {
            widest.1 -= 1;
        }
    };
    let leave_out = |columns: &mut Vec<(usize, usize)>, spare: &dyn Fn(usize) -> bool| {
        while !fits(columns)
            && let Some(place) = columns.iter().rposition(|&(at, _)| spare(at))
        {
            columns.remove(place);
        }
    };
    leave_out(&mut columns, &|at| {
        header[at] == "method" && rows.iter().all(|row| row[at] == rows[0][at])
    });
    shorten(&mut columns, SHORT);
    SPARE.iter().for_each(|name| leave_out(&mut columns, &|at| header[at] == *name));
    shorten(&mut columns, SHORTEST);
    leave_out(&mut columns, &is_swept);

    let mut table = Table::new();
    table.load_style(presets::NOTHING).add_rows(
        grid.rows.iter().map(|row| columns.iter().map(|&(at, width)| clipped(&row[at], width))),
    );
    for (column, &(at, _)) in table.column_iter_mut().zip(&columns) {
        column.set_padding((0, GAP as u16));
        if !grid.is_words(at) {
            column.set_cell_alignment(CellAlignment::Right);
        }
    }
    table.trim_fmt() + "\n"
}
