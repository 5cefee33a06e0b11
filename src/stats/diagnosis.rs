//! Rank-normalised diagnostics of stored draws (Vehtari, Gelman, Simpson, Carpenter and Bürkner, 2021).

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::geyer::{Centred, sum_of};
use super::moments::scale_for;
use super::pool::{MAX_RHAT, MIN_ESS};
use super::{CHANCES, Warning, tail};

/// Chains shorter than this have no halves to compare.
const MIN_DRAWS: usize = 4;

/// What the draws say about one variable. Fields are named as the columns of `diagnose`.
#[derive(Clone, Debug)]
pub struct Diagnosis {
    pub mean: f64,
    pub sd: f64,
    pub mcse_mean: f64,
    pub ess_bulk: f64,
    pub ess_tail: f64,
    pub rhat: f64,
    /// At each of the [`CHANCES`].
    pub quantiles: [f64; 5],
    pub warnings: BTreeSet<Warning>,
}

/// Diagnoses variables that have the same chains. Longer chains are cut to the shortest.
pub fn diagnose(variables: &[&[Vec<f64>]]) -> Vec<Diagnosis> {
    let lengths = || variables.iter().take(1).flat_map(|chains| chains.iter().map(Vec::len));
    let length = lengths().min().unwrap_or(0);
    let scores = Scores::new(lengths().count() * (length / 2 * 2));
    let one = |chains: &&[Vec<f64>]| {
        let mut diagnosis = Diagnosis::new(chains, length, &scores);
        diagnosis
            .warnings
            .extend(lengths().any(|own| own != length).then_some(Warning::UnequalChains));
        diagnosis
    };
    variables.par_iter().map(one).collect()
}

impl Diagnosis {
    fn new(chains: &[Vec<f64>], length: usize, scores: &Scores) -> Self {
        let unknown = |mean, sd, warning| Self {
            mean,
            sd,
            mcse_mean: f64::NAN,
            ess_bulk: f64::NAN,
            ess_tail: f64::NAN,
            rhat: f64::NAN,
            quantiles: [if warning == Warning::NoVariation { mean } else { f64::NAN }; 5],
            warnings: [warning].into(),
        };
        if chains.iter().any(|chain| chain.iter().any(|value| !value.is_finite())) {
            return unknown(f64::NAN, f64::NAN, Warning::NonFinite);
        }
        // The halves of every chain, then the middle draws that odd chains leave over.
        let half = length / 2;
        let halves =
            chains.iter().flat_map(|chain| [&chain[..half], &chain[length - half..length]]);
        let middles = chains.iter().map(|chain| &chain[half..length - half]);
        let mut all = halves.chain(middles).collect::<Vec<_>>().concat();
        let (count, split) = (all.len() as f64, scores.0.len());
        let scale = scale_for(all.iter().fold(0.0, |most, value| value.abs().max(most)));
        all.iter_mut().for_each(|value| *value *= scale);
        let mean = all[0] + sum_of(&all, &all, |value, _| value - all[0]) / count;
        let sd =
            (sum_of(&all, &all, |value, _| (value - mean) * (value - mean)) / (count - 1.0)).sqrt();
        if length < MIN_DRAWS || sd == 0.0 {
            let warning = if length < MIN_DRAWS { Warning::LowEss } else { Warning::NoVariation };
            return unknown(mean / scale, sd / scale, warning);
        }

        let mut sorted = sort(&all);
        let quantiles = CHANCES.map(|chance| quantile(&sorted, chance) / scale);
        let mut work = vec![0.0; split];
        let mut ess_of = |transform: &dyn Fn(&mut [f64])| {
            work.copy_from_slice(&all[..split]);
            transform(&mut work);
            Centred::new(&mut work, half).ess()
        };
        let ess_mean = ess_of(&|_| {});
        let [low, high] = [0.05, 0.95].map(|share| {
            let edge = quantile(&sorted, share);
            ess_of(&|values| {
                values.iter_mut().for_each(|value| *value = f64::from(u8::from(*value <= edge)))
            })
        });
        let stuck =
            all[..split].chunks(2 * half).any(|chain| chain.iter().all(|&value| value == chain[0]));
        let heavy = tail::is_heavy_in(&all, mean, sd, ess_mean);

        sorted.retain(|&(_, at)| (at as usize) < split);
        scores.assign(&sorted, &mut work);
        let mut bulk = Centred::new(&mut work, half);
        let (bulk_rhat, ess_bulk) = (bulk.rhat(), bulk.ess());
        scores.assign(&fold(&sorted), &mut work);
        let (rhat, ess_tail) = (bulk_rhat.max(Centred::new(&mut work, half).rhat()), low.min(high));
        let findings = [
            (Warning::NotConverged, rhat > MAX_RHAT),
            (Warning::Stuck, stuck),
            (Warning::LowEss, ess_bulk.min(ess_tail).min(count) < MIN_ESS),
            (Warning::HeavyTail, heavy),
        ];
        Self {
            mean: mean / scale,
            sd: sd / scale,
            mcse_mean: sd / ess_mean.sqrt() / scale,
            ess_bulk,
            ess_tail,
            rhat,
            quantiles,
            warnings: Warning::found(findings).collect(),
        }
    }
}

/// The `values` in order, each with its place. They are sorted as single words, with the place in the
/// lowest bits, and then the few that this leaves tied are put right.
fn sort(values: &[f64]) -> Vec<(f64, u32)> {
    let mask = values.len().next_power_of_two() as i64 - 1;
    let key = |value: f64| {
        let bits = value.to_bits() as i64;
        (bits ^ ((bits >> 63) as u64 >> 1) as i64) & !mask
    };
    let mut words: Vec<i64> = values.iter().zip(0..).map(|(&value, at)| key(value) | at).collect();
    words.sort_unstable();
    let mut sorted: Vec<(f64, u32)> =
        words.iter().map(|word| (values[(word & mask) as usize], (word & mask) as u32)).collect();
    for tied in sorted.chunk_by_mut(|a, b| key(a.0) == key(b.0)).filter(|tied| tied.len() > 1) {
        tied.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    }
    sorted
}

/// Interpolates between the two nearest draws.
fn quantile(sorted: &[(f64, u32)], share: f64) -> f64 {
    let position = sorted.len() as f64 * share + (1.0 - share);
    let above = (position as usize).clamp(1, sorted.len() - 1);
    let weight = (position - above as f64).clamp(0.0, 1.0);
    let (low, high) = (sorted[above - 1].0, sorted[above].0);
    if low == high { low } else { (1.0 - weight) * low + weight * high }
}

/// The distances from the median of an even number of draws, in order. Merging the two sides saves a sort.
fn fold(sorted: &[(f64, u32)]) -> Vec<(f64, u32)> {
    let (mut below, mut above) = (sorted.len() / 2, sorted.len() / 2);
    let median = sorted[below - 1].0.midpoint(sorted[above].0);
    let distance = |at: usize| {
        sorted.get(at).map_or((f64::INFINITY, 0), |&(value, at)| ((value - median).abs(), at))
    };
    let nearer = |_| {
        let (low, high) = (distance(below.wrapping_sub(1)), distance(above));
        let takes_low = low.0 <= high.0;
        (below, above) = (below - usize::from(takes_low), above + usize::from(!takes_low));
        if takes_low { low } else { high }
    };
    (0..sorted.len()).map(nearer).collect()
}

/// Blom's normal score of each rank, which all variables share.
struct Scores(Vec<f64>);

impl Scores {
    fn new(count: usize) -> Self {
        Self((0..count).into_par_iter().map(|below| Self::of(below as f64, count)).collect())
    }

    fn of(below: f64, count: usize) -> f64 {
        crate::special::normal_quantile((below + 0.625) / (count as f64 + 0.25))
    }

    /// Gives each of the `sorted` draws its score. Ties share their mean rank.
    fn assign(&self, sorted: &[(f64, u32)], scores: &mut [f64]) {
        let mut below = 0;
        for ties in sorted.chunk_by(|a, b| a.0 == b.0) {
            let score = match ties.len() % 2 {
                1 => self.0[below + ties.len() / 2],
                _ => Self::of((below + ties.len() / 2) as f64 - 0.5, self.0.len()),
            };
            ties.iter().for_each(|&(_, at)| scores[at as usize] = score);
            below += ties.len();
        }
    }
}
