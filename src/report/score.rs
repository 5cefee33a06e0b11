//! Judges outside draws: each quantity against its exact value or a reference run, and then the whole distribution.

use std::io;

use super::leaderboard::{Answer, Showing, Status};
use super::sheet::Field::{Number, Text};
use super::sheet::Rows;
use crate::diagnostic::{Diagnostic, plural};
use crate::input::Columns;
use crate::model::{Reader, Statistic};
use crate::runner::Reference;
use crate::special::student_tails;
use crate::stats::{Distance, Mean, Sample, Segments, Slice, Warning, energy_distance, welch};

/// The chance that right draws are called wrong: once over all quantities, and once for the distribution.
const FALSE_ALARMS: f64 = 0.004;

/// The effective draws below which a miss proves nothing, and below which a pass does not.
const LEAST_TO_FAIL: f64 = 50.0;
const LEAST_TO_PASS: f64 = 400.0;

/// The share of the draws that rounding may put outside the domain.
const MAX_OUTSIDE: f64 = 0.001;

/// The most coordinates that set the effective size.
const GAUGED: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Ok,
    Unsure,
    Wrong,
}

impl Verdict {
    /// From whether a test has `failed` on draws of this effective size, against a reference that may not be `trusted`.
    fn new(failed: bool, ess: f64, trusted: bool) -> Self {
        match (trusted, failed) {
            (true, true) if ess >= LEAST_TO_FAIL => Self::Wrong,
            (true, false) if ess >= LEAST_TO_PASS => Self::Ok,
            _ => Self::Unsure,
        }
    }
}

/// One row. Fields are named as its columns.
pub struct Row {
    quantity: String,
    estimate: f64,
    std_error: f64,
    freedom: f64,
    reference: f64,
    z: f64,
    ess: f64,
    distance: f64,
    p_value: f64,
    pub verdict: Verdict,
}

pub struct Judged {
    /// One for each quantity, and then that of the distribution.
    pub rows: Vec<Row>,
    pub notes: Vec<Diagnostic>,
}

/// Draws, with what the model makes of them.
struct Read<'a> {
    /// The coordinates, and then the log density.
    columns: Vec<&'a [f64]>,
    values: &'a [Vec<f64>],
    segments: Segments,
    ess: f64,
}

impl<'a> Read<'a> {
    fn new(draws: &'a Columns, read: &'a [Vec<f64>]) -> Self {
        let mut columns: Vec<&[f64]> = draws.columns.iter().map(Vec::as_slice).collect();
        let gauged: Vec<&[f64]> =
            columns.iter().copied().step_by(columns.len().div_ceil(GAUGED)).collect();
        let segments = Segments::new(&draws.lengths, draws.weights.clone(), &gauged);
        columns.push(&read[0]);
        Self { ess: segments.least_ess(&gauged), columns, values: &read[1..], segments }
    }

    fn sample(&self) -> Sample<'_> {
        Sample { columns: &self.columns, segments: &self.segments }
    }

    fn estimate(&self, at: usize, statistic: &Statistic) -> Mean {
        match statistic {
            Statistic::Quantile(chance) => self.segments.quantile(&self.values[at], *chance),
            // By the delta method, with each slope from one error to either side.
            Statistic::Derived(derived) => {
                let means: Vec<Mean> = derived
                    .inputs
                    .iter()
                    .map(|&input| self.segments.mean(&self.values[input]))
                    .collect();
                let at = |moved: usize, by: f64| {
                    let values = means.iter().enumerate().map(|(at, mean)| {
                        (mean.value + if at == moved { by * mean.error } else { 0.0 }).into()
                    });
                    f64::from(derived.at(&values.collect::<Vec<_>>()))
                };
                let slope = |input: usize| {
                    if means[input].error > 0.0 {
                        (at(input, 0.1) - at(input, -0.1)) / (0.2 * means[input].error)
                    } else {
                        0.0
                    }
                };
                let slopes: Vec<f64> = (0..means.len()).map(slope).collect();
                let term = |draw: usize| {
                    (0..means.len())
                        .map(|own| {
                            slopes[own]
                                * (self.values[derived.inputs[own]][draw] - means[own].value)
                        })
                        .sum()
                };
                Mean {
                    value: at(0, 0.0),
                    ..self.segments.mean(&(0..self.columns[0].len()).map(term).collect::<Vec<_>>())
                }
            }
            _ => self.segments.mean(&self.values[at]),
        }
    }
}

impl Judged {
    pub fn new(draws: &Columns, reference: &Reference) -> Self {
        let (model, reader) = (&reference.compiled.model, Reader::new(&reference.compiled.model));
        let read = [draws, &reference.draws]
            .map(|own| reader.read(&own.columns.iter().map(Vec::as_slice).collect::<Vec<_>>()));
        let (own, other) = (Read::new(draws, &read[0]), Read::new(&reference.draws, &read[1]));
        let mut judged = Self { rows: Vec::new(), notes: Vec::new() };
        for (at, quantity) in model.quantities.iter().enumerate() {
            let (found, pooled, exact) = (
                own.estimate(at, &quantity.statistic),
                &reference.rows[at],
                reference.compiled.exact(at),
            );
            let (value, known) = if exact.is_nan() {
                (pooled.estimate, (pooled.std_error, pooled.freedom))
            } else {
                (exact, (0.0, 1.0))
            };
            // Draws that miss a rare event show too small an error. Right ones would have the reference's spread.
            let stated = match quantity.is_average() && found.sd < pooled.sd {
                true => {
                    pooled.sd
                        / if found.sd < pooled.sd / 2.0 {
                            found.ess().min(own.ess)
                        } else {
                            found.ess()
                        }
                        .sqrt()
                }
                false => found.error,
            };
            let (error, freedom) = welch((stated, found.freedom), known);
            let miss = Some(found.value - value)
                .filter(|miss| miss.is_nan() || miss.abs() > 1e-9 * value.abs())
                .unwrap_or(0.0);
            let z = if miss == 0.0 { 0.0 } else { miss / error };
            let p_value = if z.is_nan() { f64::NAN } else { student_tails(z.abs(), freedom) };
            let is_sound =
                !exact.is_nan() || (reference.doubt.is_none() && pooled.warnings.is_empty());
            let is_tame = !pooled.warnings.contains(&Warning::HeavyTail);
            let verdict = Verdict::new(
                p_value * (model.quantities.len() as f64) < FALSE_ALARMS,
                own.ess,
                is_sound && is_tame && !z.is_nan(),
            );
            judged.rows.push(Row {
                quantity: quantity.name.clone(),
                estimate: found.value,
                std_error: found.error,
                freedom: found.freedom,
                reference: value,
                z,
                ess: found.ess(),
                distance: f64::NAN,
                p_value,
                verdict,
            });
        }
        if let Some((quantity, _)) =
            model.quantities.iter().zip(&reader.is_told).find(|(_, is_told)| !**is_told)
        {
            judged.notes.push(
                quantity
                    .place
                    .error("draws cannot tell this integral", "add `normalizer` to [model]")
                    .into_warning(),
            );
        }
        judged.add_distribution(&own, &other, reference);
        judged
    }

    fn add_distribution(&mut self, own: &Read, other: &Read, reference: &Reference) {
        let Distance { distance, p_value, worst } = energy_distance(own.sample(), other.sample());
        let mut verdict = Verdict::new(p_value < FALSE_ALARMS, own.ess, reference.doubt.is_none());
        let name = |at: usize| &reference.compiled.model.shown().coordinates[at].name;
        if verdict == Verdict::Wrong {
            self.notes.push(Diagnostic::remark(format!(
                "the draws differ from the reference most surely in {}",
                match worst {
                    Slice::Axis(at) => format!("`{}`", name(at)),
                    Slice::Pair(a, b, _) =>
                        format!("how `{}` and `{}` vary together", name(a), name(b)),
                    Slice::Random(_) => "a sum of several variables".into(),
                    Slice::Radius => "their distance from the mean".into(),
                    Slice::Density => "their log density".into(),
                }
            )));
        }
        let densities = own.columns[own.columns.len() - 1];
        let mut outside = (0..densities.len())
            .filter(|&draw| densities[draw].is_nan() && own.segments.weight(draw) > 0.0);
        if let Some(first) = outside.next() {
            let count = 1 + outside.count();
            let message = format!(
                "{} of {} lie outside the domain, from draw {} on",
                plural(count as u64, "draw"),
                densities.len(),
                first + 1
            );
            self.notes.push(
                Diagnostic::new(
                    message,
                    "check each `range` and `type` and the `constraint`, and write enough digits",
                )
                .into_warning(),
            );
            verdict = verdict.max(if count as f64 > MAX_OUTSIDE * densities.len() as f64 {
                Verdict::Wrong
            } else {
                Verdict::Unsure
            });
        }
        if own.ess < LEAST_TO_PASS {
            let message = format!("the draws are worth only {:.0} independent ones", own.ess);
            self.notes.push(
                Diagnostic::new(
                    message,
                    "run longer chains, and check with `ergodic diagnose` that they agree",
                )
                .into_warning(),
            );
        }
        let unknown = f64::NAN;
        let quantity = "distribution".into();
        self.rows.push(Row {
            quantity,
            estimate: unknown,
            std_error: unknown,
            freedom: unknown,
            reference: unknown,
            z: unknown,
            ess: own.ess,
            distance,
            p_value,
            verdict,
        });
    }

    /// As the `method` of a leaderboard, with draws that took so many `seconds`.
    pub fn showing(&self, method: usize, seconds: f64) -> Showing {
        let (whole, rows) = self.rows.split_last().expect("the distribution has a row");
        let answer = |row: &Row| Answer {
            status: [Status::Solved, Status::Warned, Status::Wrong]
                [row.verdict.max(whole.verdict) as usize],
            warnings: String::new(),
            efficiency: Answer::efficiency(row.std_error, row.z * row.std_error, seconds),
            log_variance: 2.0 / row.freedom,
        };
        Showing { method, settings: String::new(), answers: rows.iter().map(answer).collect() }
    }
}

/// Writes the rows of each run, whose draws took so many `seconds`. They open with their cell if there are several.
pub fn write_scores(
    out: impl io::Write,
    runs: &[(Option<[String; 2]>, Judged)],
    seconds: f64,
) -> io::Result<()> {
    let (mut rows, skipped) = (Rows::new(out), if runs.len() > 1 { 0 } else { 2 });
    let columns = "cell method quantity estimate std_error reference z ess ess_per_second distance p_value verdict";
    rows.add(columns.split(' ').skip(skipped).map(Text))?;
    for (cell, judged) in runs {
        for row in &judged.rows {
            let figures = [
                row.estimate,
                row.std_error,
                row.reference,
                row.z,
                row.ess,
                row.ess / seconds,
                row.distance,
                row.p_value,
            ];
            let names =
                cell.iter().flatten().skip(skipped).chain([&row.quantity]).map(|text| Text(text));
            rows.add(
                names
                    .chain(figures.map(Number))
                    .chain([Text(["ok", "unsure", "wrong"][row.verdict as usize])]),
            )?;
        }
    }
    rows.flush()
}
