//! The page of one experiment: its answer, its verdict and warnings, its plots, and how it was run.

use std::collections::{HashMap, HashSet};
use std::io;
use std::path::Path;

use maud::{Markup, html};

use super::markup::{PAGE, figures, prose, table, write};
use crate::report::figures::{cells, clipped, plural, rounded, shortened};
use crate::report::naming::describe;
use crate::report::plot::{Chart, Gallery};
use crate::report::{Grid, Line, Summary};

/// The most answers, rows of the table, and columns of the config's text that a page holds.
const ANSWERS: usize = 12;
const ROWS: usize = 1000;
const CONFIG: usize = 100_000;

pub fn write_experiment(folder: &Path, summary: &Summary, charts: Vec<Chart>) -> io::Result<()> {
    let (plan, answers, by_key) = (summary.plan, answers(summary), summary.by_key());
    let body = html! {
        p.aside { (plural(plan.cells.len() as u64, "cell")) ", " (plural(plan.total_steps(), "step")) }
        div.answers { @for line in answers.iter().take(ANSWERS) { (answer(summary, line)) } }
        @if answers.len() > ANSWERS { p.aside { "The table below has " (answers.len() - ANSWERS) " more answers." } }
        @if answers.is_empty() && !summary.lines.is_empty() && !summary.is_disputed() { p.aside { "The cells pose different problems. The plots and the table below have the answer of each." } }
        @if let Some(note) = &plan.note { p { (prose(note)) } }
        p.verdict { (prose(&summary.verdict())) @if let Some(advice) = summary.thinning() { br; (prose(&advice)) } }
        @if !by_key.is_empty() { p.verdict { @for (key, verdict) in &by_key { code { (key) } ": " (prose(verdict)) br; } } }
        @for ((warning, remedy), warned) in summary.warned() {
            p.warning {
                strong { (warning.code()) } " in " (cells(&warned)) ": " (prose(warning.cause())) "." br;
                "Remedy: " (prose(remedy)) "."
                @for strays in summary.strays(warning, &warned) { br; "Chains: " (strays) "." }
            }
        }
        @for note in plan.notes.iter().take(ANSWERS) { p.aside { "Note: " (prose(note.message())) "." } }
        h2 { "Plots" }
        @for note in Gallery::omissions(plan) { p.aside { (prose(&note)) } }
        (figures(folder, &charts)?)
        h2 { "Summary" }
        (table(&Grid::of_summary(summary, ROWS)))
        @if let Some(legend) = summary.legend() { p.aside { (prose(legend)) } }
        p.aside { a href="summary.csv" { "summary.csv" } " has all " (plural(summary.lines.len() as u64, "row")) " with every column." }
        @for finding in &summary.findings { p { (finding) } }
        h2 { "Config" }
        pre { (clipped(plan.inputs.source.text(), CONFIG)) }
        @for setting in &plan.inputs.settings { p { code { "--set " (setting) } } }
        h2 { "Machine" }
        @for machine in summary.machines.iter().take(ANSWERS) {
            p { (machine.cpu) ", " (machine.simd) ", " (plural(machine.threads as u64, "thread")) ", ergodic " (machine.version) }
        }
    };
    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    write(&folder.join(PAGE), plan.title.as_deref().unwrap_or(&name), body)
}

/// For each thing that every cell estimates, the line to quote: the most precise one, with no warning if
/// there is such a one. For annealing it is the line that found the best value.
fn answers<'a>(summary: &'a Summary) -> Vec<&'a Line<'a>> {
    let doubt = |line: &Line| {
        let sense = line.cell.outline.sense.unwrap_or(1.0);
        let error = if line.pooled.std_error > 0.0 { line.pooled.std_error } else { f64::INFINITY };
        (!line.pooled.warnings.is_empty(), line.record.map_or(0.0, |record| -record * sense), error)
    };
    let mut rivals: HashMap<_, Vec<&Line>> = HashMap::new();
    summary.lines.iter().for_each(|line| rivals.entry(line.question()).or_default().push(line));
    let disputed: HashSet<_> = summary
        .contests
        .iter()
        .filter_map(|contest| Some(summary.lines[contest.dispute.as_ref()?.reference].question()))
        .collect();
    let (first, cells) = (
        summary.lines.iter().take_while(|line| line.cell.index == summary.lines[0].cell.index),
        summary.cells(),
    );
    let shown = first
        .filter(|line| line.cell.outline.sense.is_none() || line.record.is_some())
        .map(Line::question);
    let shared = shown
        .filter(|question| !disputed.contains(question))
        .map(|question| &rivals[&question])
        .filter(|lines| lines.len() == cells);
    shared
        .filter_map(|lines| {
            lines
                .iter()
                .copied()
                .reduce(|best, line| if doubt(line) < doubt(best) { line } else { best })
        })
        .collect()
}

fn answer(summary: &Summary, line: &Line) -> Markup {
    let (pooled, name, spread) = (&line.pooled, &line.quantity.name, line.spread());
    let (estimate, error) = rounded(pooled.estimate, pooled.std_error);
    let [low, high] = [pooled.ci_low, pooled.ci_high].map(|end| rounded(end, pooled.std_error).0);
    html! {
        div {
            strong {
                @if let Some(record) = line.record { "best found = " (shortened(record)) }
                @else if estimate.is_empty() { (name) " has no estimate" }
                @else { @if spread.is_some() { "mean of " } (name) " = " (estimate) @if !error.is_empty() { " ± " (error) } }
            }
            @if let Some((sd, [low, high])) = &spread {
                div { "Its distribution has sd " (sd) ", and its central 95% is " (low) " to " (high) "." }
            }
            span.aside {
                @if line.record.is_some() { "The mean over chains is " (estimate) ". " }
                @if !low.is_empty() { "The ± is Monte Carlo error: the estimate's 95% interval is " (low) " to " (high) ". " }
                @if pooled.exact.is_finite() { "Exact: " (shortened(pooled.exact)) ". " }
                @if summary.plan.cells.len() > 1 { "From " (describe(summary.plan, line.cell)) ". " }
                @if !pooled.warnings.is_empty() { b { "Not to be trusted: " (line.warnings()) "." } }
            }
        }
    }
}
