//! The plots that look inside cells. They are gathered as a few chosen cells finish, so that no outcome
//! has to be kept.

use std::collections::BTreeMap;
use std::io;

use super::chart::{Chart, Guide, Kind, Mark, Point, QUANTITIES, SERIES, Scale, spread, thinned};
use super::sweeps;
use crate::report::Summary;
use crate::report::naming::row_name;
use crate::runner::collect::draws::DRAWS;
use crate::runner::collect::histogram::Bar;
use crate::runner::{Cell, Outcome, Plan, Row};

/// The cells that are looked into, spread over the plan: one for each colour.
pub const CELLS: usize = SERIES;

/// Those of them that get traces.
const TRACED: usize = 2;

/// The most chains in a cloud, points on a line, and histograms of a cell.
const CHAINS: usize = 256;
const POINTS: usize = 300;
const HISTOGRAMS: usize = 2;

/// The charts so far, by their kind and the number of their quantity or cell.
#[derive(Default)]
pub struct Gallery {
    charts: BTreeMap<(Kind, usize, usize), Chart>,
}

impl Gallery {
    pub fn add(&mut self, plan: &Plan, cell: &Cell, outcome: &Outcome) -> io::Result<()> {
        let Some(place) = spread(plan.cells.len(), CELLS).position(|chosen| chosen == cell.index)
        else {
            return Ok(());
        };
        let label = &row_name(plan, cell);
        let traced = spread(plan.cells.len().min(CELLS), TRACED).any(|chosen| chosen == place);
        let mut draws = Vec::new();
        for block in
            outcome.blocks.each(&DRAWS).take(if traced { outcome.rows[0].traces.len() } else { 0 })
        {
            draws.extend(block?.into_iter().take(outcome.rows[0].traces.len() - draws.len()));
        }
        for (at, (quantity, row)) in
            cell.outline.quantities.iter().zip(&outcome.rows).enumerate().take(QUANTITIES)
        {
            let name = &quantity.name;
            match cell.compiled().model.distribution.goal {
                Some(goal) if at == 0 => self.annealing(label, cell, row, goal.optimum),
                Some(_) => continue,
                None => self.convergence(at, name, label, cell, row),
            }
            self.chains(at, name, label, row);
            self.autocorrelation(at, name, label, row);
            if traced {
                self.trace(at, label, cell, &row.traces, &draws);
            }
        }
        for (at, (name, bars)) in outcome.histograms(cell)?.iter().enumerate().take(HISTOGRAMS) {
            self.charts.insert(
                (Kind::Histogram, at, cell.index),
                self::histogram(name, label, cell, bars),
            );
        }
        if let Some(analysis) = &outcome.analysis {
            let axes = || (Scale::Linear("step".into()), Scale::Log("total variation".into()));
            let points = thinned(&analysis.mixing.distances, POINTS)
                .map(|(_, own)| (own.step as f64, own.worst));
            self.shared(Kind::Distance, 0, "", "Distance from equilibrium".into(), axes()).add(
                label,
                Mark::Line,
                points,
            );
        }
        Ok(())
    }

    /// All the charts, in the order of the page.
    pub fn finish(self, summary: &Summary) -> Vec<Chart> {
        let mut charts = sweeps::charts(summary);
        charts.extend(self.charts.into_values());
        charts.sort_by_key(|chart| chart.kind);
        charts
    }

    /// The chart that all cells add to.
    fn shared(
        &mut self,
        kind: Kind,
        at: usize,
        name: &str,
        title: String,
        (x, y): (Scale, Scale),
    ) -> &mut Chart {
        self.charts.entry((kind, at, 0)).or_insert_with(|| Chart::new(kind, name, title, x, y))
    }

    fn convergence(&mut self, at: usize, name: &str, label: &str, cell: &Cell, row: &Row) {
        let axes = (Scale::Log("steps of each chain".into()), Scale::Log("standard error".into()));
        let chart = self.shared(
            Kind::Convergence,
            at,
            name,
            format!("Error of {name} as the chains grow"),
            axes,
        );
        let points = row
            .pooled
            .convergence
            .iter()
            .map(|point| ((point.draws * cell.run.thin) as f64, point.std_error));
        chart.add(label, Mark::Joined, points.filter(|&(_, error)| error > 0.0));
        // The guide passes a little below the last point so far, across the steps of every cell.
        let all = || chart.series.iter().flat_map(|series| &series.points);
        if let Some(last) = all().max_by(|a, b| a.x.total_cmp(&b.x)) {
            let ends = [all().map(|point| point.x).fold(last.x, f64::min), last.x];
            chart.guides = vec![Guide {
                label: "1/√n",
                points: ends.map(|x| (x, 0.7 * last.y * (last.x / x).sqrt())).to_vec(),
            }];
        }
    }

    fn annealing(&mut self, label: &str, cell: &Cell, row: &Row, optimum: f64) {
        let axes = (Scale::Log("steps of each chain".into()), Scale::Linear("best".into()));
        let chart = self.shared(Kind::Annealing, 0, "", "Progress of annealing".into(), axes);
        chart.add(
            label,
            Mark::Joined,
            row.pooled
                .convergence
                .iter()
                .map(|point| ((point.draws * cell.run.thin) as f64, point.estimate)),
        );
        if chart.series.len() == 1 {
            chart.mark_exact("optimum", optimum);
        }
    }

    fn chains(&mut self, at: usize, name: &str, label: &str, row: &Row) {
        let axes = (Scale::Linear(name.into()), Scale::Rows("cell".into(), Vec::new()));
        let chart =
            self.shared(Kind::Chains, at, name, format!("The chains' estimates of {name}"), axes);
        let (level, count) =
            (chart.series.len() as f64, row.pooled.chains.len().min(CHAINS) as f64);
        let chains = (0..CHAINS as u32).zip(&row.pooled.chains);
        chart.add(
            "",
            Mark::Dots,
            chains.map(|(chain, own)| {
                (own.value, level + 0.7 * ((f64::from(chain) + 0.5) / count - 0.5))
            }),
        );
        if let Scale::Rows(_, names) = &mut chart.y {
            names.push(label.into());
        }
        match chart.guides.first() {
            None if level == 0.0 => chart.mark_exact("exact", row.pooled.exact),
            Some(guide) if guide.points[0].0 != row.pooled.exact => chart.guides.clear(),
            _ => {}
        }
    }

    fn autocorrelation(&mut self, at: usize, name: &str, label: &str, row: &Row) {
        if !row.autocorrelations.is_empty() {
            let axes = (
                Scale::Linear("lag, in kept draws".into()),
                Scale::Linear("autocorrelation".into()),
            );
            let points =
                thinned(&row.autocorrelations, POINTS).map(|(lag, &value)| (lag as f64, value));
            self.shared(
                Kind::Autocorrelation,
                at,
                name,
                format!("Autocorrelation of {name}"),
                axes,
            )
            .add(label, Mark::Line, points);
        }
    }

    /// The stored draws of a coordinate, or else the batch means of a quantity.
    fn trace(
        &mut self,
        at: usize,
        label: &str,
        cell: &Cell,
        traces: &[Vec<f64>],
        draws: &[Vec<f64>],
    ) {
        let (outline, dimension) = (&cell.outline, cell.outline.dimension);
        let stored = cell.output.draws && !draws.is_empty() && at < dimension;
        let name = if stored { &outline.coordinates[at] } else { &outline.quantities[at].name };
        let (x, y) = (
            Scale::Linear("step".into()),
            Scale::Linear(if stored { name.clone() } else { format!("batch mean of {name}") }),
        );
        let mut chart = Chart::new(
            Kind::Trace,
            format!("{name}-cell-{}", cell.index),
            format!("Traces of {name} in cell {label}"),
            x,
            y,
        );
        for (chain, means) in traces.iter().enumerate() {
            let values: Vec<f64> = match stored {
                true => spread(draws[chain].len() / dimension, POINTS)
                    .map(|draw| draws[chain][draw * dimension + at])
                    .collect(),
                false => means.clone(),
            };
            let width = cell.run.steps as f64 / values.len() as f64;
            chart.add(
                format!("chain {chain}"),
                Mark::Line,
                (1..).zip(values).map(|(end, value): (u32, _)| (f64::from(end) * width, value)),
            );
        }
        self.charts.insert((Kind::Trace, at, cell.index), chart);
    }
}

fn histogram(name: &str, label: &str, cell: &Cell, bars: &[Bar]) -> Chart {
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
