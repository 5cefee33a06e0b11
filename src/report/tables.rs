//! Fills the tables of a folder.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;
use std::{fs, io};

use super::layout::*;
use super::ranking::Standing;
use super::sheet::Field::{Count, Number, Text};
use super::sheet::Sheet;
use super::thinning::Variances;
use super::{Line, Summary};
use crate::model::States;
use crate::runner::{Cell, Outcome, Plan};

/// The open tables of one folder.
pub struct Tables {
    sheets: BTreeMap<&'static str, Sheet>,
    /// The place of each coordinate among the variables of `draws.csv`. Cells may differ in theirs.
    drawn: HashMap<String, usize>,
}

impl Tables {
    pub fn create(folder: &Path, plan: &Plan) -> io::Result<Self> {
        let (mut drawn, mut variables) = (HashMap::new(), Vec::new());
        for cell in plan.cells.iter().filter(|cell| cell.output.draws) {
            for coordinate in &cell.model.coordinates {
                drawn.entry(coordinate.name.clone()).or_insert_with(|| {
                    variables.push(coordinate.name.as_str());
                    variables.len() - 1
                });
            }
        }
        let mut sheets = BTreeMap::new();
        for layout in LAYOUTS.iter().filter(|layout| plan.cells.iter().any(layout.wanted)) {
            let mut columns: Vec<&str> = layout.columns.split(' ').collect();
            if layout.file == DRAWS.file {
                columns.append(&mut variables);
            }
            sheets.insert(
                layout.file,
                Sheet::create(folder.join(layout.file), &plan.swept, &columns)?,
            );
        }
        Ok(Self { sheets, drawn })
    }

    pub fn sheet(&mut self, layout: &Layout) -> &mut Sheet {
        self.sheets.get_mut(layout.file).expect("a table that a cell has rows for is open")
    }

    /// Writes the tables that have many rows for a cell.
    pub fn add_details(&mut self, cell: &Cell, outcome: &Outcome) -> io::Result<()> {
        for (quantity, row) in cell.model.quantities.iter().zip(&outcome.rows) {
            let name = Text(&quantity.name);
            for ((index, chain), &acceptance) in
                (0..).zip(&row.pooled.chains).zip(&outcome.acceptances)
            {
                let figures =
                    [chain.value, chain.std_error, chain.naive_error, chain.ess, acceptance];
                self.sheet(&CHAINS)
                    .row(cell, [name, Count(index)].into_iter().chain(figures.map(Number)))?;
            }
            for point in &row.pooled.convergence {
                let steps = Count(point.draws * cell.run.thin);
                let fields = [
                    name,
                    steps,
                    Number(point.estimate),
                    Number(point.std_error),
                    Number(point.rmse),
                ];
                self.sheet(&CONVERGENCE).row(cell, fields)?;
            }
            for (draw, found) in (1..).zip(&row.covariances) {
                self.sheet(&COVARIANCE).row(
                    cell,
                    [
                        name,
                        Count(draw * cell.run.thin),
                        Number(found.value),
                        Number(found.std_error),
                    ],
                )?;
            }
            for (lag, &value) in (0..).zip(&row.autocorrelations) {
                self.sheet(&AUTOCORRELATION).row(cell, [name, Count(lag), Number(value)])?;
            }
        }
        for (plan, bars) in cell.histograms.iter().zip(&outcome.histograms) {
            let name = Text(&cell.model.coordinates[plan.coordinate].name);
            for bar in bars {
                let figures = [bar.low, bar.high, bar.density, bar.target];
                self.sheet(&HISTOGRAM).row(cell, [name].into_iter().chain(figures.map(Number)))?;
            }
        }
        for (chain, best) in (0..).zip(&outcome.best) {
            let state = States::spell(&best.state);
            self.sheet(&BEST)
                .row(cell, [Count(chain), Number(best.value), Count(best.step), Text(&state)])?;
        }
        let names = cell.method.figures();
        for (chain, figures) in (0..).zip(&outcome.figures) {
            for (name, &value) in names.iter().zip(figures) {
                self.sheet(&TUNING).row(cell, [Count(chain), Text(name), Number(value)])?;
            }
        }
        if cell.output.draws {
            self.add_draws(cell, &outcome.draws)?;
        }
        Ok(())
    }

    fn add_draws(&mut self, cell: &Cell, chains: &[Vec<f64>]) -> io::Result<()> {
        let places: Vec<usize> =
            cell.model.coordinates.iter().map(|c| self.drawn[&c.name]).collect();
        let mut values = vec![Number(f64::NAN); self.drawn.len()];
        let sheet = self.sheet(&DRAWS);
        for (chain, draws) in (0..).zip(chains) {
            for (draw, state) in (0..).zip(draws.chunks(places.len())) {
                places.iter().zip(state).for_each(|(&place, &value)| values[place] = Number(value));
                sheet.row(cell, [Count(chain), Count(draw)].iter().chain(&values).copied())?;
            }
        }
        Ok(())
    }

    /// Writes the tables that have one row for each cell and quantity.
    pub fn add_summary(&mut self, summary: &Summary) -> io::Result<()> {
        for (line, standing) in summary.lines.iter().zip(&summary.standings) {
            let (run, p, name) = (&line.cell.run, &line.pooled, Text(&line.quantity.name));
            let figures = [
                p.estimate,
                p.std_error,
                p.ci_low,
                p.ci_high,
                p.exact,
                p.z,
                p.sd,
                p.chain_sd,
                p.naive_error,
                p.coverage,
                p.naive_coverage,
                p.ess,
                p.rhat,
                line.acceptance,
            ];
            let (chains, warnings) = (run.chains as u64, line.warnings());
            let counts = [Count(chains), Count(line.draws), Text(&warnings)];
            self.sheet(&SUMMARY)
                .row(line.cell, [name].into_iter().chain(figures.map(Number)).chain(counts))?;
            self.add_timing(line, standing)?;
            if line.cell.probe.is_some() {
                self.add_thinning(line)?;
            }
        }
        Ok(())
    }

    fn add_timing(&mut self, line: &Line, standing: &Standing) -> io::Result<()> {
        let (timing, steps) = (line.timing, line.cell.run.total_steps());
        let figures = [
            timing.seconds,
            timing.seconds * 1e9 / steps as f64,
            timing.p50_ns_per_step,
            timing.p99_ns_per_step,
            line.pooled.ess / timing.seconds,
            standing.efficiency,
        ];
        let [rank, best, worst] = standing
            .rank
            .map_or([Text(""); 3], |rank| [rank.shared, rank.best, rank.worst].map(Count));
        let fields =
            [Text(&line.quantity.name), Count(steps)].into_iter().chain(figures.map(Number));
        self.sheet(&TIMING).row(
            line.cell,
            fields.chain([
                rank,
                Number(standing.low),
                Number(standing.high),
                best,
                worst,
                Number(timing.seconds * timing.noise()),
                Number(timing.yardstick_ns),
            ]),
        )
    }

    fn add_thinning(&mut self, line: &Line) -> io::Result<()> {
        let (run, Variances { observed, observed_error, predicted }) =
            (&line.cell.run, Variances::of(line));
        let scaled = [run.steps, run.draws()]
            .map(|count| [observed, predicted].map(|variance| variance * count as f64));
        let figures =
            [observed, observed_error, predicted].into_iter().chain(scaled.into_iter().flatten());
        let advice = line.study.as_ref().map_or([Text(""); 5], |study| {
            let (costs, best) = (study.costs, study.best_thin);
            [
                Number(costs.step_ns),
                Number(costs.quantity_ns),
                Number(study.gain(run.thin)),
                Count(best),
                Number(study.gain(best)),
            ]
        });
        let warnings = line.warnings();
        let fields =
            [Text(&line.quantity.name)].into_iter().chain(figures.map(Number)).chain(advice);
        self.sheet(&THINNING).row(line.cell, fields.chain([Text(&warnings)]))
    }

    /// Puts the tables in place, and removes any that only an earlier run asked for.
    pub fn finish(mut self, folder: &Path) -> io::Result<()> {
        self.sheets.values_mut().try_for_each(|sheet| sheet.rows.flush())?;
        for layout in &LAYOUTS {
            match self.sheets.remove(layout.file) {
                Some(sheet) => sheet.publish()?,
                None if folder.join(layout.file).exists() => {
                    fs::remove_file(folder.join(layout.file))?
                }
                None => {}
            }
        }
        Ok(())
    }
}
