//! Kernel density estimates on a grid, for plots: Gaussian kernels, reflected at the ends (Silverman 1986).

use super::Empirical;

/// The span to draw, and the kernel's width as a share of it.
#[derive(Clone, Copy)]
pub struct Window {
    pub low: f64,
    pub high: f64,
    bandwidth: f64,
}

impl Window {
    /// For a distribution that has some spread. Far tails are left out.
    pub fn of(distribution: &Empirical) -> Option<Self> {
        let [least, low, lower, upper, high, most] =
            [0.001, 0.025, 0.25, 0.75, 0.975, 0.999].map(|chance| distribution.quantile(chance));
        let (central, quartiles) = (high - low, upper - lower);
        let reach = if central > 0.0 { central / 2.0 } else { f64::INFINITY };
        let (low, high) = (least.max(low - reach), most.min(high + reach));
        let spread = if quartiles > 0.0 {
            (quartiles / 1.35).min(central / 3.9)
        } else {
            (high - low) / 6.0
        };
        let bandwidth = 0.9 * spread * libm::pow(distribution.size, -0.2) / (high - low);
        (high > low && bandwidth.is_finite()).then_some(Self { low, high, bandwidth })
    }

    /// Which of so many `bins` holds a `value`, if any.
    fn bin(self, value: f64, bins: usize) -> Option<usize> {
        (self.low..=self.high).contains(&value).then(|| {
            (((value - self.low) / (self.high - self.low) * bins as f64) as usize).min(bins - 1)
        })
    }

    /// Smooths counts, with a kernel so many times as `wide` as usual.
    fn smooth(self, counts: &[f64], wide: f64) -> Vec<f64> {
        let (bins, width) =
            (counts.len() as isize, (wide * self.bandwidth * counts.len() as f64).max(0.5));
        let reach = ((3.0 * width).ceil() as isize).min(bins);
        let kernel: Vec<f64> = (-reach..=reach)
            .map(|apart| libm::exp(-0.5 * (apart * apart) as f64 / (width * width)))
            .collect();
        let total: f64 = kernel.iter().sum();
        let reflected = |at: isize| counts[at.max(-1 - at).min(2 * bins - 1 - at) as usize];
        (0..bins)
            .map(|bin| {
                (bin - reach..).zip(&kernel).map(|(at, weight)| reflected(at) * weight).sum::<f64>()
                    / total
            })
            .collect()
    }

    /// The density of weighted `draws` at so many `points` across the window.
    pub fn density(
        self,
        draws: impl Iterator<Item = (f64, f64)>,
        points: usize,
    ) -> Vec<(f64, f64)> {
        let (mut counts, mut total, width) =
            (vec![0.0; points], 0.0, (self.high - self.low) / points as f64);
        for (value, weight) in draws {
            total += weight;
            self.bin(value, points).into_iter().for_each(|bin| counts[bin] += weight);
        }
        let point = |(bin, count): (usize, f64)| {
            (self.low + (bin as f64 + 0.5) * width, count / total / width)
        };
        self.smooth(&counts, 1.0).into_iter().enumerate().map(point).collect()
    }
}

/// The share of the weight of some `draws` in each cell of a square grid, column by column.
pub fn joint_density(
    [x, y]: [Window; 2],
    draws: impl Iterator<Item = ([f64; 2], f64)>,
    side: usize,
) -> Vec<Vec<f64>> {
    let (mut rows, mut total) = (vec![vec![0.0; side]; side], 0.0);
    for (point, weight) in draws {
        total += weight;
        x.bin(point[0], side)
            .zip(y.bin(point[1], side))
            .into_iter()
            .for_each(|(column, row)| rows[row][column] += weight);
    }
    let rows: Vec<Vec<f64>> = rows.iter().map(|row| x.smooth(row, 1.5)).collect();
    (0..side)
        .map(|column| {
            y.smooth(&rows.iter().map(|row| row[column] / total).collect::<Vec<_>>(), 1.5)
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_density_holds_up_to_its_bound() {
        let draws = (0..4000).map(|at| (-((f64::from(at) + 0.5) / 4000.0).ln(), 2.0));
        let window = Window::of(&Empirical::new(draws.clone())).unwrap();
        for (x, density) in window.density(draws, 100) {
            assert!((density / (-x).exp() - 1.0).abs() < 0.12, "{x}: {density}");
        }
        assert!(Window::of(&Empirical::new([(1.0, 1.0); 9])).is_none());
    }
}
