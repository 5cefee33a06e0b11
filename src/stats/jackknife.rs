//! A function of means, with its bias removed and its error found by the jackknife (Quenouille 1956; Tukey 1958).
//!
//! Groups are left out in turn: whole chains, or stretches of each if there are few. They may differ in size
//! (Busing, Meijer and van der Leeden 1999).

use super::pool::{Estimate, chain_sd, root_mean_square};
use super::{Dependence, Pooled, Schedule, Series, Warning};
use crate::double_double::DoubleDouble;

/// Chains are cut until there are this many groups, and each into at most so many.
const GROUPS: usize = 32;
const MAX_CUTS: usize = 16;
/// A correction of more than this many errors shows that the function bends within the errors of its inputs.
const MAX_CORRECTION: f64 = 0.35;

/// One mean that the function reads.
pub struct Input<'a> {
    /// Chain by chain, and then scout by scout.
    pub series: &'a [Series],
    /// For a weighted mean, the series of the weights, and the origin that their ratio is measured from.
    pub weights: Option<(&'a [Series], f64)>,
    pub pooled: &'a Pooled,
}

struct Jackknife<'a, F> {
    schedule: &'a Schedule,
    inputs: &'a [Input<'a>],
    /// The series of the inputs, end to end.
    series: Vec<&'a [Series]>,
    function: F,
}

impl<F: Fn(&[DoubleDouble]) -> DoubleDouble> Jackknife<'_, F> {
    /// The function, where each series has the mean that lies so far from its first chain's origin.
    fn at(&self, offsets: impl Iterator<Item = f64>) -> DoubleDouble {
        let mut means = self
            .series
            .iter()
            .zip(offsets)
            .map(|(series, offset)| DoubleDouble::sum(series[0].origin, offset));
        let mut next = || means.next().expect("an offset for each series");
        let values = self.inputs.iter().map(|input| input.weights.map(|(_, origin)| origin));
        let values: Vec<DoubleDouble> = values
            .map(|origin| match origin {
                None => next(),
                Some(origin) => next() / next() + origin.into(),
            })
            .collect();
        (self.function)(&values)
    }

    /// The offset of each series in one `chain`, from a `mean` that is measured from its own origin.
    fn offsets(&self, chain: usize, mean: impl Fn(&Series) -> f64) -> Vec<f64> {
        self.series
            .iter()
            .map(|series| series[chain].origin - series[0].origin + mean(&series[chain]))
            .collect()
    }

    /// Each group's draws and offsets.
    fn groups(&self, chains: std::ops::Range<usize>) -> Vec<(f64, Vec<f64>)> {
        let sizes: Vec<f64> = self.schedule.batch_sizes().collect();
        let is_cut =
            matches!(self.schedule.dependence, Dependence::Independent | Dependence::Markov);
        let cuts =
            if is_cut { GROUPS.div_ceil(chains.len()).min(MAX_CUTS).min(sizes.len()) } else { 1 };
        let group = |(chain, cut): (usize, usize)| {
            let batches = sizes.len() * cut / cuts..sizes.len() * (cut + 1) / cuts;
            let draws: f64 = sizes[batches.clone()].iter().sum();
            let mean = |series: &Series| {
                batches
                    .clone()
                    .map(|batch| series.batch_means[batch] * (sizes[batch] / draws))
                    .sum()
            };
            (
                draws,
                if cuts == 1 {
                    self.offsets(chain, |series| series.end().mean)
                } else {
                    self.offsets(chain, mean)
                },
            )
        };
        chains.flat_map(|chain| (0..cuts).map(move |cut| (chain, cut))).map(group).collect()
    }

    /// The estimate from some `chains`, and the correction that is part of it.
    fn estimate(&self, chains: std::ops::Range<usize>) -> (Estimate, f64) {
        let groups = self.groups(chains);
        let (count, draws) = (groups.len() as f64, groups.iter().map(|group| group.0).sum::<f64>());
        let mean = |at: usize| {
            groups.iter().map(|(size, offsets)| offsets[at] * (size / draws)).sum::<f64>()
        };
        let means: Vec<f64> = (0..self.series.len()).map(mean).collect();
        let plain = self.at(means.iter().copied());
        // Each pseudo-value less the plain estimate, with its group's draws over those of the rest.
        let pseudo = |(size, offsets): &(f64, Vec<f64>)| {
            let odds = size / (draws - size);
            let without =
                self.at(means.iter().zip(offsets).map(|(mean, own)| mean + (mean - own) * odds));
            (f64::from(plain - without) / odds, odds)
        };
        let pseudo: Vec<(f64, f64)> = groups.iter().filter(|_| count > 1.0).map(pseudo).collect();
        let correction: f64 =
            pseudo.iter().map(|(value, odds)| value * (odds / (1.0 + odds))).sum();
        let distances: Vec<f64> =
            pseudo.iter().map(|(value, odds)| (value - correction) * odds.sqrt()).collect();
        let (value, std_error) = (f64::from(plain) + correction, root_mean_square(&distances));
        let unknown = f64::NAN;
        (
            Estimate {
                value,
                std_error,
                naive_error: unknown,
                ess: unknown,
                sd: unknown,
                freedom: count - 1.0,
            },
            correction,
        )
    }
}

/// Pools a `function` of some `inputs` over the first `counted` chains. Their doubts are its doubts too.
pub fn pool_derived(
    schedule: &Schedule,
    inputs: &[Input],
    counted: usize,
    function: impl Fn(&[DoubleDouble]) -> DoubleDouble,
    exact: f64,
) -> Pooled {
    let series = inputs
        .iter()
        .flat_map(|input| [input.series].into_iter().chain(input.weights.map(|weights| weights.0)));
    let jackknife = Jackknife { schedule, inputs, series: series.collect(), function };
    let ((mut all, correction), lanes) = (jackknife.estimate(0..counted), inputs[0].series.len());
    if schedule.dependence == Dependence::Replicated && lanes > counted {
        // A replicated chain has no error of its own, so the scouts help to measure the spread.
        let wider = jackknife.estimate(0..lanes).0;
        (all.std_error, all.freedom) =
            (wider.std_error * (lanes as f64 / counted as f64).sqrt(), wider.freedom);
    }
    all.ess = inputs.iter().map(|input| input.pooled.ess).fold(f64::NAN, f64::min);
    let chains: Vec<Estimate> =
        (0..counted).map(|chain| jackknife.estimate(chain..chain + 1).0).collect();
    let stage = |at: usize| {
        let each: Vec<Vec<f64>> = (0..counted)
            .map(|chain| jackknife.offsets(chain, |series| series.progress[at].mean))
            .collect();
        let means = (0..jackknife.series.len())
            .map(|series| each.iter().map(|own| own[series]).sum::<f64>() / counted as f64);
        let value = if at + 1 == schedule.checkpoints.len() {
            all.value
        } else {
            jackknife.at(means).into()
        };
        let error =
            all.std_error * (schedule.draws as f64 / schedule.checkpoints[at] as f64).sqrt();
        (value, error, each.into_iter().map(|own| jackknife.at(own.into_iter()).into()).collect())
    };
    let spread = chain_sd(&chains, all.value);
    let mut pooled = Pooled::new(schedule, all, chains, stage, exact);
    pooled.chain_sd = spread;
    pooled.rhat = inputs.iter().map(|input| input.pooled.rhat).fold(f64::NAN, f64::max);
    let inherited = [
        Warning::NotConverged,
        Warning::LowEss,
        Warning::HeavyTail,
        Warning::NoVariation,
        Warning::NonFinite,
        Warning::NotNormalized,
    ];
    pooled.warnings.extend(
        inputs
            .iter()
            .flat_map(|input| &input.pooled.warnings)
            .filter(|warning| inherited.contains(warning)),
    );
    let findings = [
        (
            Warning::Nonlinear,
            correction.abs() > MAX_CORRECTION * all.std_error + 1e-13 * all.value.abs(),
        ),
        (Warning::NoVariation, all.std_error == 0.0 && schedule.dependence != Dependence::Latest),
    ];
    pooled.warnings.extend(Warning::found(findings));
    pooled
}
