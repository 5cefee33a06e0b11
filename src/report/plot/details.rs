//! The plots that look inside cells. They are gathered as a few chosen cells finish, so that no outcome
//! has to be kept.

use std::collections::BTreeMap;
use std::io;

use super::chart::{
    Chart, Guide, Kind, Mark, QUANTITIES, SERIES, Scale, featured, spread, thinned,
};
use super::{distributions, picture, sweeps};
use crate::model::Quantity;
use crate::report::Summary;
use crate::report::naming::row_name;
use crate::runner::collect;
use crate::runner::collect::draws::DRAWS;
use crate::runner::{Cell, Outcome, Plan, Row};
use crate::stats::{Dependence, Warning};

/// The cells that are looked into, spread over the plan: one for each colour.
const CELLS: usize = SERIES;

/// Those of them that get traces.
const TRACED: usize = 2;

/// The most chains in a cloud, points on a line, and plots of a kind that a cell asks for.
const CHAINS: usize = 256;
const POINTS: usize = 300;
const ASKED: usize = 12;
/// The most plots above the fold.
const LEADING: usize = 6;

/// The charts so far, by their kind and the number of their quantity or cell.
#[derive(Default)]
pub struct Gallery {
    charts: BTreeMap<(Kind, usize, usize), Chart>,
    /// The claim of the cell whose pairs and intervals are shown.
    portrayed: Option<(bool, bool)>,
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
        let is_markov = cell.layout.dependence == Dependence::Markov;
        for (order, at) in featured(&cell.outline.quantities).into_iter().enumerate().take(ASKED) {
            let (quantity, row) = (&cell.outline.quantities[at], &outcome.rows[at]);
            self.autocorrelation(order, quantity, label, row);
            match cell.compiled().model.distribution.goal {
                Some(goal) if at == 0 => self.annealing(label, cell, row, goal.optimum),
                None if order < QUANTITIES => self.convergence(order, quantity, label, cell, row),
                _ => continue,
            }
            self.chains(order, quantity, label, row);
            if traced && !row.traces.is_empty() {
                self.trace(at, label, cell, &row.traces, &draws);
            }
        }
        let mut paired = cell.outline.paired();
        paired.sort_by_key(|&at| cell.outline.quantities[at].label.is_none());
        for (order, at) in paired.into_iter().take(QUANTITIES).enumerate() {
            self.density(order, at, label, cell, outcome);
            let ranks = (traced && is_markov)
                .then(|| distributions::ranks(label, cell, &outcome.sample, at))
                .flatten();
            self.charts.extend(ranks.map(|chart| ((Kind::Ranks, order, cell.index), chart)));
        }
        self.portray(label, cell, outcome)?;
        for (at, (name, bars)) in outcome.histograms(cell)?.iter().enumerate().take(ASKED) {
            let mut chart = distributions::histogram(name, label, cell, bars);
            let is_warned = outcome.is_warned();
            chart.series[0].points.iter_mut().for_each(|point| point.is_warned = is_warned);
            self.charts.insert((Kind::Histogram, at, cell.index), chart);
        }
        if traced && let Some(state) = collect::picture::gather(&outcome.blocks)? {
            let (name, title) = (&state.variable, format!("{} in cell {label}", state.variable));
            let svg = picture::svg(&title, &state);
            self.charts.insert(
                (Kind::Picture, 0, cell.index),
                Chart::drawn(Kind::Picture, format!("{name}-cell-{}", cell.index), title, svg),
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

    /// All the charts, in the order of the page, of which only a few still lead.
    pub fn finish(self, summary: &Summary) -> Vec<Chart> {
        let mut charts = sweeps::charts(summary);
        charts.extend(self.charts.into_values());
        charts.sort_by_key(|chart| chart.kind);
        // Among different problems, no one cell's distribution answers the question.
        let is_scan = charts.iter().any(|chart| chart.kind == Kind::Estimate && chart.leads);
        let mut leading = 0;
        for same in charts.chunk_by_mut(|a, b| a.kind == b.kind) {
            let (kind, before) = (same[0].kind, leading);
            let is_aside = (is_scan
                && matches!(kind, Kind::Pairs | Kind::Intervals | Kind::Density))
                || (kind == Kind::Convergence && leading > 1);
            for chart in same {
                chart.leads &= !is_aside && leading < LEADING.min(before + kind.leaders());
                leading += usize::from(chart.leads);
            }
        }
        charts
    }

    /// What the plots of a `plan` leave out.
    pub fn omissions(plan: &Plan) -> Vec<String> {
        let most = |count: fn(&Cell) -> usize| plan.cells.iter().map(count).max().unwrap_or(0);
        let (cells, quantities) = (plan.cells.len(), most(|cell| cell.outline.quantities.len()));
        let histograms = most(|cell| cell.layout.histograms.len());
        let notes = [
            (
                cells > CELLS,
                format!(
                    "Plots that look inside cells show {CELLS} of the {cells}, spread over the sweep."
                ),
            ),
            (
                quantities > QUANTITIES,
                format!(
                    "Most kinds of plot show {QUANTITIES} of the {quantities} quantities. Those with a `label` come first."
                ),
            ),
            (
                histograms > ASKED,
                format!(
                    "{ASKED} of the {histograms} histograms are drawn. `histogram.csv` has them all."
                ),
            ),
            (
                quantities > ASKED && most(|cell| cell.output.lags) > 0,
                format!("{ASKED} autocorrelations are drawn. `autocorrelation.csv` has them all."),
            ),
        ];
        notes.into_iter().filter_map(|(holds, note)| holds.then_some(note)).collect()
    }

    /// Keeps the pairs and intervals of the first cell that diverges, or else of the first with no warning.
    fn portray(&mut self, label: &str, cell: &Cell, outcome: &Outcome) -> io::Result<()> {
        let diverges =
            outcome.rows.iter().any(|row| row.pooled.warnings.contains(&Warning::Divergent));
        let claim = Some((diverges, !outcome.is_warned()));
        if claim > self.portrayed {
            self.portrayed = claim;
            let charts = distributions::intervals(label, cell, outcome).take(ASKED).enumerate();
            let charts =
                charts.chain(distributions::pairs(label, cell, outcome)?.map(|chart| (0, chart)));
            self.charts.extend(charts.map(|(at, chart)| ((chart.kind, at, 0), chart)));
        }
        Ok(())
    }

    fn density(&mut self, order: usize, at: usize, label: &str, cell: &Cell, outcome: &Outcome) {
        let Some((mark, points)) = distributions::density(&outcome.sample, at) else { return };
        let (quantity, height) =
            (&cell.outline.quantities[at], if mark == Mark::Line { "density" } else { "chance" });
        let axes = (Scale::Linear(quantity.caption().into()), Scale::Linear(height.into()));
        let chart = self.shared(
            Kind::Density,
            order,
            &quantity.name,
            format!("Distribution of {}", quantity.caption()),
            axes,
        );
        let foot = points.first().filter(|_| mark == Mark::Line).map(|point| (point.0, 0.0));
        let end = points.last().filter(|_| mark == Mark::Line).map(|point| (point.0, 0.0));
        chart.add(label, mark, foot.into_iter().chain(points).chain(end));
        chart.warn(outcome.rows[at].is_warned());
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

    fn convergence(&mut self, at: usize, quantity: &Quantity, label: &str, cell: &Cell, row: &Row) {
        let name = quantity.caption();
        let axes = (Scale::Log("steps of each chain".into()), Scale::Log("standard error".into()));
        let chart = self.shared(
            Kind::Convergence,
            at,
            &quantity.name,
            format!("Error of {name} as the chains grow"),
            axes,
        );
        let points = row
            .pooled
            .convergence
            .iter()
            .map(|point| ((point.draws * cell.run.thin) as f64, point.std_error));
        chart.add(label, Mark::Joined, points.filter(|&(_, error)| error > 0.0));
        chart.warn(row.is_warned());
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

    fn chains(&mut self, at: usize, quantity: &Quantity, label: &str, row: &Row) {
        let name = quantity.caption();
        let axes = (Scale::Linear(name.into()), Scale::Rows("cell".into(), Vec::new()));
        let chart = self.shared(
            Kind::Chains,
            at,
            &quantity.name,
            format!("The chains' estimates of {name}"),
            axes,
        );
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
        chart.warn(row.is_warned());
        if let Scale::Rows(_, names) = &mut chart.y {
            names.push(label.into());
        }
        match chart.guides.first() {
            None if level == 0.0 => chart.mark_exact("exact", row.pooled.exact),
            Some(guide) if guide.points[0].0 != row.pooled.exact => chart.guides.clear(),
            _ => {}
        }
    }

    fn autocorrelation(&mut self, at: usize, quantity: &Quantity, label: &str, row: &Row) {
        let name = quantity.caption();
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
                &quantity.name,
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
        let (outline, dimension) = (&cell.outline, cell.drawn().len());
        let stored = cell.output.draws && !draws.is_empty() && at < outline.dimension;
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
