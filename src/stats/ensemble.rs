//! A set of chains measured from one origin in one unit, and the errors and diagnostics they give.

use super::batches::{Uncertainty, batch_error};
use super::moments::{Progress, scale_for};
use super::{Dependence, Schedule, Series, tail};

/// With this many Markov chains, the spread of their means is precise enough to be the error. It
/// needs no assumption about how fast they mix.
const MANY_CHAINS: usize = 32;

/// Chains of one quantity. Methods give figures of order 1, which `value` and `size` turn back.
pub struct Ensemble<'a> {
    schedule: &'a Schedule,
    chains: &'a [Series],
    origin: f64,
    scale: f64,
}

/// The draws of all chains up to one checkpoint.
pub struct Snapshot {
    pub means: Vec<f64>,
    /// Chains have equal weights. Weighting by inverse variance is biased whenever a chain's
    /// estimate correlates with its own error.
    pub mean: f64,
    /// The mean square distance of a draw from its own chain's mean.
    within: f64,
    /// The mean square distance of a chain's mean from `mean`.
    between: f64,
    /// The draws of all chains.
    pub draws: f64,
}

impl Snapshot {
    /// The root mean square distance of the draws from their mean.
    pub fn spread(&self) -> f64 {
        (self.within + self.between).sqrt()
    }

    /// The standard deviation of the draws.
    pub fn sd(&self) -> f64 {
        ((self.within + self.between) * self.draws / (self.draws - 1.0)).sqrt()
    }

    /// The standard deviation of the chains' means.
    pub fn chain_sd(&self) -> f64 {
        let chains = self.means.len() as f64;
        (self.between * chains / (chains - 1.0)).sqrt()
    }

    /// The error that the spread of the chains' means gives.
    fn spread_error(&self) -> Uncertainty {
        let chains = self.means.len() as f64;
        Uncertainty { error: self.chain_sd() / chains.sqrt(), freedom: chains - 1.0 }
    }
}

impl<'a> Ensemble<'a> {
    pub fn new(schedule: &'a Schedule, chains: &'a [Series]) -> Self {
        let origin = chains[0].origin;
        let reach = |chain: &Series| chain.end().spread.max((chain.origin - origin).abs());
        // Latest values may all agree at the end, which says nothing of how far apart they were before.
        let earlier = chains.iter().filter(|_| schedule.dependence == Dependence::Latest);
        let earlier = earlier.flat_map(|chain| &chain.progress).map(|progress| progress.mean.abs());
        let reaches = chains.iter().map(reach).chain(earlier.filter(|reach| reach.is_finite()));
        let scale = scale_for(reaches.fold(0.0, f64::max));
        Self { schedule, chains, origin, scale }
    }

    /// A position in the quantity's own units.
    pub fn value(&self, position: f64) -> f64 {
        self.origin + self.size(position)
    }

    /// A distance in the quantity's own units.
    pub fn size(&self, distance: f64) -> f64 {
        distance / self.scale
    }

    fn position(&self, chain: &Series, mean: f64) -> f64 {
        (chain.origin - self.origin + mean) * self.scale
    }

    /// The draws up to a checkpoint of the schedule.
    pub fn at(&self, checkpoint: usize) -> Snapshot {
        let progress = |chain: &Series| -> Progress { chain.progress[checkpoint] };
        let means = self.chains.iter().map(|chain| self.position(chain, progress(chain).mean));
        let means: Vec<f64> = means.collect();
        let mean = average(means.iter().copied());
        let spreads = self.chains.iter().map(|chain| progress(chain).spread * self.scale);
        let counted = match self.schedule.dependence {
            Dependence::Latest => 1,
            _ => self.schedule.checkpoints[checkpoint],
        };
        Snapshot {
            within: mean_square(spreads),
            between: mean_square(means.iter().map(|chain| chain - mean)),
            draws: counted as f64 * self.chains.len() as f64,
            mean,
            means,
        }
    }

    /// All the draws.
    pub fn end(&self) -> Snapshot {
        self.at(self.schedule.checkpoints.len() - 1)
    }

    /// The error that the draws' autocorrelations give for the mean of them all.
    pub fn serial_error(&self, end: &Snapshot) -> Uncertainty {
        match self.schedule.dependence {
            Dependence::Independent | Dependence::Latest => independent_error(end),
            Dependence::Replicated => end.spread_error(),
            Dependence::Markov => {
                let sums: Vec<Vec<f64>> =
                    self.chains.iter().map(|c| self.batch_sums(c, end.mean)).collect();
                batch_error(&sums, end.draws)
            }
        }
    }

    /// The error to report at a `snapshot`, given the `serial` error at the end.
    pub fn error(&self, snapshot: &Snapshot, serial: Uncertainty) -> Uncertainty {
        let chains = self.chains.len() as f64;
        match self.schedule.dependence {
            Dependence::Independent | Dependence::Latest => independent_error(snapshot),
            Dependence::Replicated => snapshot.spread_error(),
            Dependence::Markov if self.chains.len() >= MANY_CHAINS || self.schedule.draws == 1 => {
                snapshot.spread_error()
            }
            Dependence::Markov => Uncertainty {
                error: serial.error * (self.schedule.draws as f64 * chains / snapshot.draws).sqrt(),
                ..serial
            },
        }
    }

    /// For each batch of a chain, the sum of its draws' distances from `centre`.
    fn batch_sums(&self, chain: &Series, centre: f64) -> Vec<f64> {
        let batches = chain.batch_means.iter().zip(self.schedule.batch_sizes());
        batches.map(|(&mean, size)| (self.position(chain, mean) - centre) * size).collect()
    }

    /// Split R-hat: how much the halves of all chains differ, against the spread within each.
    pub fn rhat(&self, end: &Snapshot) -> f64 {
        let draws = self.schedule.draws as f64;
        if draws < 4.0
            || matches!(self.schedule.dependence, Dependence::Latest | Dependence::Replicated)
        {
            return f64::NAN;
        }
        let middle = self.schedule.batch_ends.len() / 2;
        let first = self.schedule.batch_ends[middle - 1] as f64;
        let (mut half_means, mut between_halves) = (Vec::new(), Vec::new());
        for (chain, &mean) in self.chains.iter().zip(&end.means) {
            let excess: f64 = self.batch_sums(chain, mean)[..middle].iter().sum();
            half_means.extend([mean + excess / first, mean - excess / (draws - first)]);
            between_halves.push(excess * excess / (first * (draws - first)));
        }
        let within = (end.within - average(between_halves.into_iter())).max(0.0);
        let within = within * draws / (draws - 2.0);
        ((draws - 2.0) / draws + variance(&half_means) / within).sqrt()
    }

    fn peaks(&self, end: &Snapshot) -> Vec<f64> {
        let spread = end.spread();
        let peaks = self.chains.iter().flat_map(|chain| {
            chain
                .extremes
                .iter()
                .map(move |&extreme| (self.position(chain, extreme) - end.mean).abs() / spread)
        });
        peaks.collect()
    }

    /// Whether a few draws carry the variance.
    pub fn has_outliers(&self, end: &Snapshot) -> bool {
        tail::has_outliers(&self.peaks(end), end.draws)
    }

    /// How many batches carry the variance.
    pub fn carriers(&self, end: &Snapshot) -> f64 {
        tail::carriers(self.chains.iter().flat_map(|chain| self.batch_sums(chain, end.mean)))
    }

    /// Whether the extreme draws point to an infinite variance.
    pub fn has_heavy_tail(&self, end: &Snapshot, ess: f64) -> bool {
        tail::is_heavy(self.peaks(end), ess.min(end.draws))
    }

    /// How far the chains' first batches lie from the rest, in standard errors.
    ///
    /// A start that all chains share biases the mean long before it shows in R-hat.
    pub fn drift(&self, end: &Snapshot) -> f64 {
        let (mut firsts, mut squares) = (Vec::new(), Vec::new());
        for (chain, &mean) in self.chains.iter().zip(&end.means) {
            let distances =
                chain.batch_means.iter().map(|&batch| self.position(chain, batch) - mean);
            firsts.extend(distances.clone().next());
            squares.push(mean_square(distances));
        }
        // The larger of two spreads, so that neither a skewed quantity nor one outlier passes for drift.
        let spread = variance(&firsts).max(average(squares.into_iter()));
        average(firsts.iter().copied()).abs() / (spread / firsts.len() as f64).sqrt()
    }
}

fn independent_error(snapshot: &Snapshot) -> Uncertainty {
    Uncertainty { error: snapshot.sd() / snapshot.draws.sqrt(), freedom: snapshot.draws - 1.0 }
}

pub fn average(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

pub fn mean_square(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    average(values.map(|value| value * value))
}

pub fn variance(values: &[f64]) -> f64 {
    let (mean, count) = (average(values.iter().copied()), values.len() as f64);
    mean_square(values.iter().map(|value| value - mean)) * count / (count - 1.0)
}
