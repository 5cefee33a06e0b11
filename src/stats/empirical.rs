//! The distribution of some weighted values.

/// The chances of the quantiles that describe a distribution.
pub const CHANCES: [f64; 5] = [0.025, 0.25, 0.5, 0.75, 0.975];

#[derive(Clone, Debug, Default)]
pub struct Empirical {
    /// The values in order, each with the weight at or below it.
    steps: Vec<(f64, f64)>,
    /// Kish's effective size of the sample.
    pub size: f64,
}

impl Empirical {
    /// From values with their weights. Those with none are left out.
    pub fn new(points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let mut steps: Vec<(f64, f64)> =
            points.into_iter().filter(|&(_, weight)| weight > 0.0).collect();
        steps.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut total, mut squares) = (0.0, 0.0);
        for (_, weight) in &mut steps {
            (total, squares) = (total + *weight, squares + *weight * *weight);
            *weight = total;
        }
        Self { steps, size: total * total / squares }
    }

    pub fn total(&self) -> f64 {
        self.steps.last().map_or(0.0, |step| step.1)
    }

    /// The least value that has this `chance` at or below it, or NaN if there are none.
    pub fn quantile(&self, chance: f64) -> f64 {
        let at = self.steps.partition_point(|step| step.1 < chance * self.total());
        self.steps
            .get(at)
            .or(self.steps.last())
            .filter(|_| !chance.is_nan())
            .map_or(f64::NAN, |step| step.0)
    }

    /// The share of the weight on the values that are `low`, which must be the first.
    pub fn share(&self, low: impl Fn(f64) -> bool) -> f64 {
        let below = &self.steps[..self.steps.partition_point(|step| low(step.0))];
        below.last().map_or(0.0, |step| step.1) / self.total()
    }

    /// Whether every value is a whole number.
    pub fn is_whole(&self) -> bool {
        self.steps.iter().all(|step| step.0.fract() == 0.0)
    }
}
