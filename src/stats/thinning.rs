//! What autocorrelations predict for a thinned chain, and the best thinning (Owen, *Statistically
//! efficient thinning of a Markov chain sampler*, 2017).

/// Thinnings are searched up to this.
const MAX_THIN: u64 = 1_000_000;

/// The autocorrelations of an unthinned chain at every lag: measured, then a geometric tail.
#[derive(Clone, Debug)]
pub struct Correlations {
    measured: Vec<f64>,
    /// The factor by which each later lag is smaller.
    decay: f64,
}

impl Correlations {
    /// From estimates at lags 0 and up, which are cut where a pair of them is no longer positive.
    pub fn new(estimates: &[f64]) -> Self {
        let pairs = estimates.chunks_exact(2).take_while(|pair| pair[0] + pair[1] > 0.0).count();
        let measured = estimates[..(2 * pairs).max(1)].to_vec();
        let (last, middle) = (measured.len() - 1, measured.len() / 2);
        let open = pairs == estimates.len() / 2
            && last > middle
            && measured[last].min(measured[middle]) > 0.0;
        let decay = if open {
            libm::pow(measured[last] / measured[middle], 1.0 / (last - middle) as f64)
        } else {
            0.0
        };
        Self { measured, decay: decay.min(1.0 - 1.0 / MAX_THIN as f64) }
    }

    /// The variance of the mean of so many `draws`, `thin` steps apart, over that of independent ones.
    pub fn inflation(&self, thin: u64, draws: f64) -> f64 {
        let last = self.measured.len() as u64 - 1;
        let near = (last / thin).min(draws as u64);
        let weighted =
            |apart: u64| (1.0 - apart as f64 / draws) * self.measured[(apart * thin) as usize];
        let mut sum: f64 = (1..=near).map(weighted).sum();
        if self.decay > 0.0 && (near as f64) < draws {
            // The sum of first × ratio^j × (left − j) / draws over the j below `left`.
            let first = self.measured[last as usize]
                * libm::pow(self.decay, ((near + 1) * thin - last) as f64);
            let (ratio, left) = (libm::pow(self.decay, thin as f64), draws - (near + 1) as f64);
            sum += first / draws / (1.0 - ratio)
                * (left - ratio * (1.0 - libm::pow(ratio, left)) / (1.0 - ratio));
        }
        1.0 + 2.0 * sum
    }

    /// The efficiency of a long thinned chain against an unthinned one, when the quantity costs so
    /// many steps.
    pub fn gain(&self, thin: u64, cost: f64) -> f64 {
        let price = |thin: u64| (thin as f64 + cost) * self.inflation(thin, 1e15);
        price(1) / price(thin)
    }

    /// The thinning with the highest [`Self::gain`].
    pub fn best(&self, cost: f64) -> u64 {
        let tried = std::iter::successors(Some(1), |&thin| Some(thin + 1 + thin / 100));
        let gains =
            tried.take_while(|&thin| thin <= MAX_THIN).map(|thin| (self.gain(thin, cost), thin));
        gains.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(1, |(_, thin)| thin)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn geometric(rho: f64) -> Correlations {
        Correlations::new(&(0..=64).map(|lag| rho.powi(lag)).collect::<Vec<_>>())
    }

    #[test]
    fn inflation_equals_the_plain_sum_beyond_the_measured_lags() {
        for (thin, draws) in [(1, 20), (1, 5000), (7, 300), (100, 1), (100, 40)] {
            let terms = (1..draws)
                .map(|j| (1.0 - f64::from(j) / f64::from(draws)) * 0.99f64.powi(j * thin));
            let found = geometric(0.99).inflation(thin as u64, draws.into());
            assert!((found - 1.0 - 2.0 * terms.sum::<f64>()).abs() < 1e-9, "{thin} {draws}");
        }
    }

    #[test]
    fn the_best_thinning_is_that_of_the_closed_form_for_an_autoregression() {
        for (rho, cost) in [(0.5f64, 0.01), (0.9, 1.0), (0.9, 10.0), (0.99, 10.0), (-0.5, 100.0)] {
            let price = |&thin: &i32| {
                (f64::from(thin) + cost) * (1.0 + rho.powi(thin)) / (1.0 - rho.powi(thin))
            };
            let best = (1..1000).min_by(|a, b| price(a).total_cmp(&price(b))).unwrap();
            assert_eq!(geometric(rho).best(cost), best as u64, "{rho} {cost}");
        }
    }
}
