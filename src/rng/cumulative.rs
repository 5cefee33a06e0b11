//! Draws from a finite distribution, by search in its running sums.

/// The outcomes that have any chance, each with the sum of the chances up to it.
#[derive(Clone, Debug)]
pub struct Cumulative(Vec<(f64, usize)>);

impl Cumulative {
    /// The distribution with these `chances`, which sum to 1.
    pub fn new(chances: &[f64]) -> Self {
        let mut sum = 0.0;
        let possible = chances.iter().enumerate().filter(|(_, chance)| **chance > 0.0);
        let mut sums: Vec<(f64, usize)> = Vec::new();
        for (outcome, chance) in possible {
            sum += chance;
            sums.push((sum, outcome));
        }
        Self(sums)
    }

    /// The outcome for a uniform variate. The last takes up any rounding of the sums.
    #[inline]
    pub fn draw(&self, uniform: f64) -> usize {
        self.0[self.0[..self.0.len() - 1].partition_point(|(sum, _)| *sum <= uniform)].1
    }
}
