//! The plots that compare cells: against each swept key, by thinning, and by rank.

use std::collections::{HashMap, HashSet};

use super::chart::{
    Chart, Kind, Mark, Point, QUANTITIES, SERIES, SWEPT_QUANTITIES, Scale, Series, featured,
    thinned,
};
use crate::model::Quantity;
use crate::report::line::Variances;
use crate::report::naming::{row_name, settings};
use crate::report::{Line, Summary};
use crate::runner::Plan;

/// The most swept keys that get plots, rows in a plot, and points in a cloud.
const KEYS: usize = 3;
const ROWS: usize = 20;
const POINTS: usize = 1000;

pub fn charts(summary: &Summary) -> Vec<Chart> {
    let (plan, mut charts) = (summary.plan, Vec::new());
    let quantities = summary.lines.first().map_or(&[][..], |line| &line.cell.outline.quantities);
    for (place, at) in featured(quantities).into_iter().take(SWEPT_QUANTITIES).enumerate() {
        let (quantity, name) = (&quantities[at], &quantities[at].name);
        let lines: Vec<&Line> =
            summary.lines.iter().filter(|line| line.quantity.name == *name).collect();
        // Estimates are the news where cells pose different problems.
        let leads = lines.iter().any(|line| line.question() != lines[0].question())
            && quantity.label.is_some() == quantities.iter().any(|own| own.label.is_some());
        let figures = &[true, false][..if place < QUANTITIES { 2 } else { 1 }];
        let is_numeric = |&key: &usize| {
            lines.iter().all(|line| line.cell.swept[key].is_empty() || number(line, key).is_some())
        };
        let numeric: Vec<usize> = (0..plan.swept.len()).filter(is_numeric).collect();
        let values = |key: usize| {
            lines.iter().map(|line| &line.cell.swept[key]).collect::<HashSet<_>>().len()
        };
        let main = numeric.iter().take(KEYS).copied().max_by_key(|&key| values(key));
        for &key in numeric.iter().take(KEYS) {
            let families = families(summary, &lines, key);
            let chart = |&estimate: &bool| Chart {
                leads: leads && main == Some(key),
                ..against_key(plan, key, &families, quantity, estimate)
            };
            charts.extend(figures.iter().map(chart));
            if plan.swept[key] == "run.thin" && place < QUANTITIES {
                charts.extend([true, false].map(|per_step| thinning(&families, name, per_step)));
            }
        }
        if lines.len() > 1
            && (numeric.len() < plan.swept.len().max(1)
                || lines.iter().any(|line| line.cell.swept.contains(&String::new())))
        {
            charts.extend(figures.iter().map(|&estimate| Chart {
                leads: leads && main.is_none(),
                ..by_cell(summary, &lines, quantity, estimate)
            }));
        }
    }
    let contests = summary.contests.iter().filter(|contest| contest.ranked.len() > 1);
    charts.extend(contests.take(QUANTITIES).map(|contest| ranking(summary, &contest.ranked)));
    charts
}

fn number(line: &Line, key: usize) -> Option<f64> {
    line.cell.swept[key].parse().ok()
}

/// Lines that differ only in one key, in its order, with what they share.
type Family<'a> = (String, Vec<&'a Line<'a>>);

fn families<'a>(summary: &Summary, lines: &[&'a Line<'a>], key: usize) -> Vec<Family<'a>> {
    let (mut families, mut places): (Vec<Family>, _) = (Vec::new(), HashMap::new());
    for &line in lines.iter().filter(|line| number(line, key).is_some()) {
        let label = settings(summary.plan, line.cell, Some(key));
        let place =
            *places.entry((line.cell.method_index, label.clone())).or_insert(families.len());
        if place == families.len() {
            families.push((label, Vec::new()));
        }
        families[place].1.push(line);
    }
    let position = |line: &Line| number(line, key).unwrap_or_default();
    families
        .iter_mut()
        .for_each(|(_, lines)| lines.sort_by(|a, b| position(a).total_cmp(&position(b))));
    families
}

/// A line's estimate, or else its error, with its interval.
fn figure(line: &Line, estimate: bool) -> (f64, Option<[f64; 2]>) {
    let pooled = &line.pooled;
    if estimate {
        (pooled.estimate, Some([pooled.ci_low, pooled.ci_high]))
    } else {
        (
            pooled.std_error,
            Some(
                [-1.96, 1.96].map(|reach| {
                    pooled.std_error * libm::exp(reach / (2.0 * pooled.freedom).sqrt())
                }),
            ),
        )
    }
}

fn kind_and_scale(name: &str, estimate: bool) -> (Kind, &'static str, Scale) {
    match estimate {
        true => (Kind::Estimate, "Estimate", Scale::Linear(name.into())),
        false => (Kind::Error, "Error", Scale::Log("standard error".into())),
    }
}

/// The exact value, if all `lines` have the same.
fn shared_exact(lines: &[&Line]) -> f64 {
    lines
        .iter()
        .map(|line| line.pooled.exact)
        .reduce(|a, b| if a == b { a } else { f64::NAN })
        .unwrap_or(f64::NAN)
}

fn against_key(
    plan: &Plan,
    key: usize,
    families: &[Family],
    quantity: &Quantity,
    estimate: bool,
) -> Chart {
    let (name, label) = (quantity.caption(), &plan.captions[key]);
    let all: Vec<&Line> = families.iter().flat_map(|(_, lines)| lines).copied().collect();
    let point = |line: &Line| Point {
        x: number(line, key).unwrap_or_default(),
        y: figure(line, estimate).0,
        bar: figure(line, estimate).1,
        is_warned: line.is_warned(),
    };
    let (kind, noun, y) = kind_and_scale(name, estimate);
    let x = key_scale(label, all.iter().filter_map(|line| number(line, key)).collect());
    let mut chart = Chart::new(
        kind,
        format!("{}-{}", quantity.name, plan.swept[key]),
        format!("{noun} of {name} against {label}"),
        x,
        y,
    );
    if families.len() > SERIES || all.len() > POINTS / 4 {
        chart.add("", Mark::Dots, thinned(&all, POINTS).map(|(_, line)| point(line)));
    } else {
        families.iter().for_each(|(label, lines)| {
            chart.add(label, Mark::Joined, lines.iter().map(|line| point(line)))
        });
    }
    chart.mark_exact("exact", if estimate { shared_exact(&all) } else { f64::NAN });
    chart
}

/// Logarithmic if that spreads the `values` more evenly.
fn key_scale(label: &str, mut values: Vec<f64>) -> Scale {
    values.sort_by(f64::total_cmp);
    values.dedup();
    match values[..] {
        [low, .., high] if low > 0.0 && values[(values.len() - 1) / 2] < high / 4.0 => {
            Scale::Log(label.into())
        }
        _ => Scale::Linear(label.into()),
    }
}

fn by_cell(summary: &Summary, lines: &[&Line], quantity: &Quantity, estimate: bool) -> Chart {
    let name = quantity.caption();
    let shown: Vec<&Line> = thinned(lines, ROWS).map(|(_, line)| *line).collect();
    let (kind, noun, x) = kind_and_scale(name, estimate);
    let title = format!(
        "{noun} of {name} in {}",
        if shown.len() < lines.len() { "some of the cells" } else { "each cell" }
    );
    let mut chart = Chart::new(kind, &quantity.name, title, x, rows(summary, &shown));
    let point = |(row, line): (u32, &&Line)| Point {
        x: figure(line, estimate).0,
        y: row.into(),
        bar: figure(line, estimate).1,
        is_warned: line.is_warned(),
    };
    chart.add("", Mark::Points, (0..).zip(&shown).map(point));
    chart.mark_exact("exact", if estimate { shared_exact(&shown) } else { f64::NAN });
    chart
}

fn rows(summary: &Summary, lines: &[&Line]) -> Scale {
    Scale::Rows("cell".into(), lines.iter().map(|line| row_name(summary.plan, line.cell)).collect())
}

fn thinning(families: &[Family], name: &str, per_step: bool) -> Chart {
    let (unit, counted) = if per_step { ("step", "steps") } else { ("draw", "kept draws") };
    let title = format!("Variance of {name} for the same {counted}");
    let thins = families.iter().flat_map(|(_, lines)| lines).map(|line| line.cell.run.thin as f64);
    let (x, y) =
        (key_scale("run.thin", thins.collect()), Scale::Log(format!("variance × {counted}")));
    let mut chart = Chart::new(Kind::Thinning, format!("{name}-per-{unit}"), title, x, y);
    let studied = families.iter().filter(|(_, lines)| lines[0].cell.probe.is_some());
    for (colour, (label, lines)) in studied.take(SERIES / 2).enumerate() {
        let points = |line: &Line| {
            let (run, Variances { observed, observed_error, predicted }) =
                (&line.cell.run, line.variances());
            let (x, count) =
                (run.thin as f64, if per_step { run.steps } else { run.draws() } as f64);
            let bar = [-2.0, 2.0]
                .map(|reach| count * observed * libm::exp(reach * observed_error / observed));
            (
                Point { x, y: observed * count, bar: Some(bar), is_warned: line.is_warned() },
                Point::from((x, predicted * count)),
            )
        };
        let (observed, predicted) =
            thinned(lines, POINTS / 4).map(|(_, line)| points(line)).unzip();
        for (word, mark, points) in
            [("observed", Mark::Points, observed), ("predicted", Mark::Line, predicted)]
        {
            let label = if label.is_empty() { word.into() } else { format!("{word}, {label}") };
            chart.series.push(Series { label, colour, mark, points });
        }
    }
    chart
}

fn ranking(summary: &Summary, ranked: &[usize]) -> Chart {
    let shown = &ranked[..ranked.len().min(ROWS)];
    let lines: Vec<&Line> = shown.iter().map(|&at| &summary.lines[at]).collect();
    let name = lines[0].quantity.caption();
    let title = format!(
        "{} for {name}",
        if shown.len() < ranked.len() { "The most efficient cells" } else { "Ranking" }
    );
    let mut chart = Chart::new(
        Kind::Ranking,
        &lines[0].quantity.name,
        title,
        Scale::Log("efficiency".into()),
        rows(summary, &lines),
    );
    for (label, first) in [("first rank", true), ("lower ranks", false)] {
        let standings = (0..).zip(shown.iter().map(|&at| summary.standings[at]));
        let own =
            standings.filter(|(_, own)| own.rank.is_some_and(|rank| rank.shared == 1) == first);
        let points: Vec<Point> = own
            .map(|(row, own): (u32, _)| Point {
                x: own.efficiency,
                y: row.into(),
                bar: Some([own.low, own.high]),
                is_warned: lines[row as usize].is_warned(),
            })
            .collect();
        if !points.is_empty() {
            chart.add(label, Mark::Points, points);
        }
    }
    chart
}
