//! The plots of the distribution that one cell draws from.

use std::io;

use super::chart::{Chart, Kind, Mark, Point, SERIES, Scale, Series, thinned};
use super::pairs::{self, Marginal};
use crate::runner::collect::divergences;
use crate::runner::collect::histogram::Bar;
use crate::runner::collect::sample::Sample;
use crate::runner::{Cell, Outcome};
use crate::stats::{Empirical, Window};

/// The most points on a curve, rows of intervals, and whole values that each get a point.
const POINTS: usize = 300;
const ROWS: usize = 30;
const WHOLE_VALUES: f64 = 60.0;
const RANK_BINS: usize = 16;

/// The density of a quantity, or for whole numbers the chance of each.
pub fn density(sample: &Sample, at: usize) -> Option<(Mark, Vec<(f64, f64)>)> {
    let distribution = sample.distribution(at)?;
    let window = Window::of(&distribution)?;
    if distribution.is_whole() && window.high - window.low <= WHOLE_VALUES {
        let values =
            (0..=(window.high - window.low) as u32).map(|step| window.low.ceil() + f64::from(step));
        let chance = |value: f64| {
            distribution.share(|own| own <= value) - distribution.share(|own| own < value)
        };
        return Some((
            Mark::Points,
            values.map(|value| (value, chance(value))).filter(|point| point.1 > 0.0).collect(),
        ));
    }
    Some((Mark::Line, window.density(sample.draws(at), POINTS / 2)))
}

/// The central intervals of the elements of each vector of means.
pub fn intervals<'a>(
    label: &'a str,
    cell: &'a Cell,
    outcome: &'a Outcome,
) -> impl Iterator<Item = Chart> + 'a {
    let vector = |name: &'a str| name.split_once('[').map(|(vector, _)| vector);
    let mut first = 0;
    cell.outline
        .quantities
        .chunk_by(move |a, b| a.name.split('[').next() == b.name.split('[').next())
        .filter_map(move |elements| {
            let rows = &outcome.rows[first..first + elements.len()];
            first += elements.len();
            let name = vector(&elements[0].name).filter(|_| !rows[0].quantiles[0].is_nan())?;
            let shown: Vec<_> = thinned(rows, ROWS).collect();
            let names = shown.iter().map(|(at, _)| elements[*at].caption().to_owned()).collect();
            let some = if shown.len() < rows.len() { format!("{ROWS} of ") } else { String::new() };
            let title = format!("Intervals of {some}{name} in cell {label}");
            let mut chart = Chart::new(
                Kind::Intervals,
                name,
                title,
                Scale::Linear(name.into()),
                Scale::Rows(String::new(), names),
            );
            for (mark, ends) in [(Mark::Thick, [1, 3]), (Mark::Points, [0, 4])] {
                let points = (0u32..).zip(&shown).map(|(level, (_, row))| Point {
                    x: row.quantiles[2],
                    y: level.into(),
                    bar: Some(ends.map(|end| row.quantiles[end])),
                    is_warned: row.is_warned(),
                });
                chart.series.push(Series {
                    label: String::new(),
                    colour: 0,
                    mark,
                    points: points.collect(),
                });
            }
            Some(chart)
        })
}

/// The pair plot of the first few quantities, if two of them vary over more than a few values.
pub fn pairs(label: &str, cell: &Cell, outcome: &Outcome) -> io::Result<Option<Chart>> {
    let (paired, divergent) = (cell.outline.paired(), divergences::gather(&outcome.blocks)?);
    let marginal = |(place, &at): (usize, &usize)| {
        let distribution = outcome.sample.distribution(at)?;
        Some(Marginal {
            caption: cell.outline.quantities[at].caption(),
            window: Window::of(&distribution)
                .filter(|window| !distribution.is_whole() || window.high - window.low > 2.0)?,
            draws: outcome.sample.draws(at).collect(),
            marks: [0.025, 0.5, 0.975].map(|chance| distribution.quantile(chance)),
            divergent: divergent.iter().skip(place).step_by(paired.len()).copied().collect(),
        })
    };
    let marginals: Vec<Marginal> =
        paired.iter().enumerate().filter(|_| paired.len() > 1).filter_map(marginal).collect();
    let is_warned = outcome.is_warned();
    let title =
        format!("Pairs{} in cell {label}", if is_warned { ", with a warning," } else { "" });
    Ok((marginals.len() > 1).then(|| {
        Chart::drawn(Kind::Pairs, String::new(), title.clone(), pairs::svg(&title, &marginals))
    }))
}

/// The rank plot of the first few chains (Vehtari et al. 2021). Tied draws share their ranks evenly.
pub fn ranks(label: &str, cell: &Cell, sample: &Sample, at: usize) -> Option<Chart> {
    let (chains, quantity) = (0..cell.run.chains.min(SERIES), &cell.outline.quantities[at]);
    let all = Empirical::new(
        chains.clone().flat_map(|chain| sample.of_chain(at, chain)).map(|(value, _)| (value, 1.0)),
    );
    Window::of(&all).filter(|_| chains.len() > 1)?;
    let names = chains.clone().map(|chain| chain.to_string()).collect();
    let (x, y) =
        (Scale::Linear("rank, as a share of the draws".into()), Scale::Rows("chain".into(), names));
    let title = format!("Ranks of {} in cell {label}", quantity.caption());
    let mut chart =
        Chart::new(Kind::Ranks, format!("{}-cell-{}", quantity.name, cell.index), title, x, y);
    for chain in chains {
        let (mut heights, draws) = ([0.0; RANK_BINS], sample.of_chain(at, chain));
        let each = RANK_BINS as f64 / draws.len() as f64;
        for (value, _) in draws.filter(|draw| !draw.0.is_nan()) {
            let [low, high] = [all.share(|own| own < value), all.share(|own| own <= value)]
                .map(|share| share * RANK_BINS as f64);
            for (bin, height) in
                heights.iter_mut().enumerate().take(high.ceil() as usize).skip(low as usize)
            {
                *height += each * (high.min(bin as f64 + 1.0) - low.max(bin as f64)) / (high - low);
            }
        }
        let step = |(bin, height): (usize, f64)| {
            [bin, bin + 1].map(|edge| {
                (edge as f64 / RANK_BINS as f64, chain as f64 - 0.45 * (height.min(2.0) - 1.0))
            })
        };
        chart.add("", Mark::Line, heights.into_iter().enumerate().flat_map(step));
    }
    Some(chart)
}

pub fn histogram(name: &str, label: &str, cell: &Cell, bars: &[Bar]) -> Chart {
    let (x, y) = (Scale::Linear(name.into()), Scale::Linear("density".into()));
    let mut chart = Chart::new(
        Kind::Histogram,
        format!("{name}-cell-{}", cell.index),
        format!("Draws of {name} in cell {label}"),
        x,
        y,
    );
    let merged = bars.chunks(bars.len().div_ceil(POINTS)).map(|bars| {
        let mean =
            |height: fn(&Bar) -> f64| bars.iter().map(height).sum::<f64>() / bars.len() as f64;
        Bar {
            low: bars[0].low,
            high: bars[bars.len() - 1].high,
            density: mean(|bar| bar.density),
            target: mean(|bar| bar.target),
        }
    });
    let outline = merged.clone().flat_map(|bar| [(bar.low, bar.density), (bar.high, bar.density)]);
    chart.add(
        "draws",
        Mark::Line,
        [(bars[0].low, 0.0)]
            .into_iter()
            .chain(outline)
            .chain([(bars[bars.len() - 1].high, 0.0)])
            .map(Point::from),
    );
    let target: Vec<_> = merged
        .filter(|bar| bar.target.is_finite())
        .map(|bar| (bar.low.midpoint(bar.high), bar.target))
        .collect();
    if !target.is_empty() {
        chart.add("target", Mark::Line, target);
    }
    chart
}
