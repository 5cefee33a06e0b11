//! Diagnostics of stored draws that carry importance weights.

use super::diagnosis::{Diagnosis, diagnose};
use super::moments::scale_for;
use super::pool::MIN_ESS;
use super::{CHANCES, Empirical, Warning};

impl Diagnosis {
    /// Turns the diagnosis of `chains` into that under their weights. The mean is self-normalised, with its
    /// error by the delta method, and the effective sample sizes shrink by Kish's factor. R-hat stays.
    pub fn reweight(&mut self, chains: &[Vec<f64>], log_weights: &[impl AsRef<[f64]>]) {
        if self.warnings.contains(&Warning::NonFinite)
            || self.warnings.contains(&Warning::NoVariation)
        {
            return;
        }
        let length = chains.iter().map(Vec::len).min().unwrap_or(0);
        let logs = || log_weights.iter().flat_map(|chain| &chain.as_ref()[..length]);
        let top = logs().copied().fold(f64::NEG_INFINITY, f64::max);
        let weights: Vec<f64> = logs().map(|log| libm::exp(log - top)).collect();
        let scale =
            scale_for(chains.iter().flatten().fold(0.0, |most, value| value.abs().max(most)));
        let values = || chains.iter().flat_map(|chain| &chain[..length]).map(|value| value * scale);
        let sum = |term: &dyn Fn(f64, f64) -> f64| {
            weights.iter().zip(values()).map(|(&weight, value)| term(weight, value)).sum::<f64>()
        };
        let (count, total) = (weights.len() as f64, sum(&|weight, _| weight));
        let mean = sum(&|weight, value| weight * value) / total;
        let kish = total * total / sum(&|weight, _| weight * weight);
        let squares = sum(&|weight, value| weight * (value - mean) * (value - mean));

        // To first order, the error of the weighted mean is the plain mean of these terms.
        let mut terms =
            weights.iter().zip(values()).map(|(w, value)| w * count / total * (value - mean));
        let terms: Vec<Vec<f64>> =
            chains.iter().map(|_| terms.by_ref().take(length).collect()).collect();
        let linear = diagnose(&[&terms]).remove(0);
        let weighed = Empirical::new(values().zip(weights.iter().copied()));
        self.quantiles = CHANCES.map(|chance| weighed.quantile(chance) / scale);
        self.mean = mean / scale;
        self.sd = (squares / total * kish / (kish - 1.0)).sqrt() / scale;
        self.mcse_mean = linear.mcse_mean / scale;
        self.ess_bulk *= kish / count;
        self.ess_tail *= kish / count;
        let is_few = self.ess_bulk.min(self.ess_tail).min(kish) < MIN_ESS;
        self.warnings.remove(&Warning::HeavyTail);
        self.warnings.extend(is_few.then_some(Warning::LowEss));
        let kept = [Warning::HeavyTail, Warning::NonFinite];
        self.warnings.extend(linear.warnings.into_iter().filter(|warning| kept.contains(warning)));
    }
}
