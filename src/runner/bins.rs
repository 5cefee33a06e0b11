//! The bins of each histogram. Where no range is given or known, a short run with a fixed seed finds one.

use super::collect::Kept;
use super::compiled::Compiled;
use crate::config::{HistogramSpec, RunSpec};
use crate::diagnostic::Checked;
use crate::method::Block;
use crate::model::Target;
use crate::simd::{LANES, Level};
use crate::stats::{Bins, Empirical};

const USUAL_BINS: usize = 50;
/// Up to this many whole numbers each have a bin to themselves.
const WHOLE_BINS: f64 = 1000.0;
/// The draws of each chain of the short run, the steps between them, and the most operations of its burn-in.
const DRAWS: u64 = 512;
const APART: u64 = 3;
const BURN_IN_OPERATIONS: u64 = 1 << 28;

/// One thing to count: a coordinate, or past those a quantity.
struct Wanted<'a> {
    spec: &'a HistogramSpec,
    at: usize,
    range: Option<(f64, f64)>,
    /// Its least and greatest values, and whether it is known to take only whole ones.
    ends: (f64, f64),
    is_whole: bool,
}

/// Resolves each entry to a coordinate or a quantity, or to every element of a vector. A variable's name comes first.
pub fn plan(
    specs: &[HistogramSpec],
    compiled: &Compiled,
    run: &RunSpec,
) -> Checked<Vec<(usize, Bins)>> {
    let (model, mut wanted) = (&compiled.model, Vec::new());
    let coordinates = &model.shown().coordinates;
    let quantities =
        || (coordinates.len()..).zip(&model.quantities).filter(|(_, own)| own.has_values());
    for spec in specs {
        let range = spec.range.as_ref().map(|range| Target::new(model).range(range)).transpose()?;
        if range.is_some_and(|(low, high)| !(high - low).is_finite()) {
            let message = format!("the histogram of `{}` has no finite range", spec.variable);
            return Err(spec.place.error(message, "give it finite ends, or leave `range` out"));
        }
        let (before, is_named) = (wanted.len(), |name: &str| {
            name == spec.variable || name.split('[').next() == Some(&spec.variable)
        });
        let named = coordinates.iter().enumerate().filter(|(_, own)| is_named(&own.name));
        wanted.extend(named.map(|(at, own)| Wanted {
            spec,
            at,
            range,
            ends: (own.low, own.high),
            is_whole: own.is_whole(),
        }));
        if wanted.len() == before {
            let ends = (f64::NEG_INFINITY, f64::INFINITY);
            wanted.extend(
                quantities().filter(|(_, own)| is_named(&own.name)).map(|(at, _)| Wanted {
                    spec,
                    at,
                    range,
                    ends,
                    is_whole: false,
                }),
            );
        }
        if wanted.len() == before {
            let all = coordinates
                .iter()
                .map(|own| &own.name)
                .chain(quantities().map(|(_, own)| &own.name));
            let mut names: Vec<&str> = all.filter_map(|name| name.split('[').next()).collect();
            names.dedup();
            return Err(spec.place.unknown("variable or quantity", &spec.variable, &names));
        }
    }
    let mut open: Vec<&mut Wanted> = wanted
        .iter_mut()
        .filter(|own| own.range.is_none() && !(own.ends.1 - own.ends.0).is_finite())
        .collect();
    if !open.is_empty() {
        let seen = short_run(compiled, run, &open.iter().map(|own| own.at).collect::<Vec<_>>());
        open.iter_mut().zip(seen).for_each(|(own, seen)| own.fit(&seen));
    }
    Ok(wanted.iter().map(|own| (own.at, own.bins())).collect())
}

impl Wanted<'_> {
    /// Narrows its ends to a little beyond the values that were `seen`, leaving far tails out.
    fn fit(&mut self, seen: &Empirical) {
        let [least, low, high, most] = [0.0, 0.005, 0.995, 1.0].map(|chance| seen.quantile(chance));
        let (low, high) = if (high - low).is_finite() { (low, high) } else { (0.0, 1.0) };
        let margin = if high > low { 0.3 * (high - low) } else { 0.5 * low.abs().max(1.0) };
        let unit = libm::exp10(libm::log10(margin).floor());
        self.is_whole |= seen.is_whole() && least.is_finite();
        let unit = if self.is_whole { unit.max(1.0) } else { unit };
        // Values that all have one sign most likely must.
        let floor = if least >= 0.0 { 0.0 } else { f64::NEG_INFINITY };
        let ceiling = if most < 0.0 { 0.0 } else { f64::INFINITY };
        let ends = (((low - margin) / unit).floor() * unit, ((high + margin) / unit).ceil() * unit);
        self.ends = (ends.0.max(self.ends.0).max(floor), ends.1.min(self.ends.1).min(ceiling));
    }

    fn bins(&self) -> Bins {
        let margin = if self.is_whole { 0.5 } else { 0.0 };
        let (low, high) = self.range.unwrap_or((self.ends.0 - margin, self.ends.1 + margin));
        let usual = if self.is_whole && self.range.is_none() && high - low <= WHOLE_BINS {
            (high - low) as usize
        } else {
            USUAL_BINS
        };
        Bins { low, high, count: self.spec.bins.unwrap_or(usual) }
    }
}

/// What one pack of chains sees of each of the `wanted`.
fn short_run(compiled: &Compiled, run: &RunSpec, wanted: &[usize]) -> Vec<Empirical> {
    let burn_in =
        run.burn_in.min(BURN_IN_OPERATIONS / compiled.model.operations() as u64).min(100_000);
    let run = RunSpec { steps: DRAWS * APART, ..RunSpec::pilot(burn_in) };
    let (level, readout) = (Level::best(), compiled.method.readout());
    let (mut sampler, mut seen) = (
        compiled.method.sampler(Block { run: &run, level, first_chain: 0, chains: LANES }),
        vec![Vec::new(); wanted.len()],
    );
    sampler.skip(burn_in);
    for _ in 0..DRAWS {
        let tile = sampler.draw(1, APART);
        readout.run(level, tile, 1);
        let kept = Kept { level, readout, tile, rows: 1 };
        let counts = kept.accepted().map_or([1.0; LANES], |accepted| accepted[0].0);
        for (seen, &at) in seen.iter_mut().zip(wanted) {
            seen.extend(
                kept.shown(at, compiled.model.shown().dimension())[0]
                    .0
                    .into_iter()
                    .zip(counts)
                    .filter(|(value, _)| value.is_finite()),
            );
        }
    }
    seen.into_iter().map(Empirical::new).collect()
}
