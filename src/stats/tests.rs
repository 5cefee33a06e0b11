//! The streamed statistics against two-pass formulas and against processes with known errors.

use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::student::{FOUR_SIGMA, NINETY_FIVE};
use super::*;
use crate::simd::{LANES, Level, Tile};

const LAGS: usize = 12;

/// Streams equally long chains through the accumulators, five rows at a time.
fn stream(chains: &[Vec<f64>]) -> (Arc<Schedule>, Vec<Series>) {
    let (draws, width) = (chains[0].len(), chains.len().div_ceil(LANES));
    let schedule = Arc::new(Schedule::new(Dependence::Markov, draws as u64));
    let mut tile = Tile::new(1, draws, width);
    for (lane, chain) in chains.iter().enumerate() {
        chain.iter().enumerate().for_each(|(row, &value)| tile.set(0, row, lane, value));
    }
    let mut moments = Moments::new(Arc::clone(&schedule), width);
    let mut autocorrelation = Autocorrelation::new(LAGS.min(draws - 1), width);
    for rows in tile.column(0).chunks(5 * width) {
        moments.add(Level::best(), rows);
        autocorrelation.add(Level::best(), &moments, rows);
    }
    let series = |lane| Series {
        autocorrelations: autocorrelation.of_chain(&moments, lane),
        ..moments.series(lane)
    };
    (schedule, (0..chains.len()).map(series).collect())
}

fn pooled(chains: &[Vec<f64>], exact: f64) -> Pooled {
    let (schedule, series) = stream(chains);
    pool(&schedule, &series, series.len(), exact)
}

/// Stationary AR(1) chains with unit variance. Their draws / ESS is (1 + φ) / (1 − φ).
fn autoregressive(seed: u64, chains: usize, draws: usize, phi: f64) -> Vec<Vec<f64>> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut chain = || {
        let mut x: f64 = rng.sample(StandardNormal);
        let mut next = || {
            x = phi * x + (1.0 - phi * phi).sqrt() * rng.sample::<f64, _>(StandardNormal);
            x
        };
        (0..draws).map(|_| next()).collect()
    };
    (0..chains).map(|_| chain()).collect()
}

fn mapped(chains: &[Vec<f64>], map: impl Fn(f64) -> f64) -> Vec<Vec<f64>> {
    chains.iter().map(|chain| chain.iter().map(|&x| map(x)).collect()).collect()
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn variance(values: &[f64]) -> f64 {
    let centre = mean(values);
    values.iter().map(|x| (x - centre).powi(2)).sum::<f64>() / (values.len() - 1) as f64
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found / expected - 1.0).abs() <= tolerance, "{found:e} is not {expected:e}");
}

#[test]
fn figures_match_two_pass_formulas() {
    let chains = mapped(&autoregressive(1, 3, 1000, 0.8), |x| 2.0 + x);
    let (found, all) = (pooled(&chains, 2.0), chains.concat());
    let means: Vec<f64> = chains.iter().map(|chain| mean(chain)).collect();
    assert_close(found.estimate, mean(&all), 1e-13);
    assert_close(found.sd, variance(&all).sqrt(), 1e-13);
    assert_close(found.chain_sd, variance(&means).sqrt(), 1e-12);
    assert_close(found.chains[1].naive_error, (variance(&chains[1]) / 1000.0).sqrt(), 1e-13);

    let halves: Vec<&[f64]> = all.chunks(500).collect();
    let within = mean(&halves.iter().map(|half| variance(half)).collect::<Vec<_>>());
    let between = variance(&halves.iter().map(|half| mean(half)).collect::<Vec<_>>());
    assert_close(found.rhat, (499.0 / 500.0 + between / within).sqrt(), 1e-13);

    let early = found.convergence.iter().find(|point| point.draws == 50).unwrap();
    let misses: Vec<f64> = chains.iter().map(|chain| mean(&chain[..50]) - 2.0).collect();
    assert_close(early.estimate, 2.0 + mean(&misses), 1e-13);
    assert_close(early.rmse, mean(&misses.iter().map(|m| m * m).collect::<Vec<_>>()).sqrt(), 1e-12);
}

#[test]
fn autocorrelations_match_their_definition_across_a_change_of_scale() {
    let mut chains = autoregressive(2, 1, 203, 0.9);
    chains[0][..7].iter_mut().for_each(|x| *x *= 1e-200);
    let (centre, (schedule, series)) = (mean(&chains[0]), stream(&chains));
    let covariance = |lag: usize| -> f64 {
        chains[0].iter().zip(&chains[0][lag..]).map(|(a, b)| (a - centre) * (b - centre)).sum()
    };
    let found = pooled_autocorrelation(&schedule, &series);
    assert_eq!(found.len(), LAGS + 1);
    for (lag, value) in found.into_iter().enumerate() {
        assert_close(value, covariance(lag) / covariance(0), 1e-11);
    }
}

#[test]
fn figures_scale_with_the_values_over_the_whole_range() {
    // Mostly zeros, so that the scale cannot be read off the first draw.
    let sparse = mapped(&autoregressive(3, 4, 2000, 0.5), |x| (x - 1.0).max(0.0));
    for chains in [autoregressive(3, 4, 2000, 0.5), sparse] {
        let unit = pooled(&chains, 0.1);
        for factor in [1e-300, 1e-170, 1e150, 1e300] {
            let scaled = pooled(&mapped(&chains, |x| x * factor), 0.1 * factor);
            assert_close(scaled.estimate, unit.estimate * factor, 1e-10);
            assert_close(scaled.std_error, unit.std_error * factor, 1e-10);
            assert_close(scaled.sd, unit.sd * factor, 1e-10);
            assert_close(scaled.convergence[3].rmse, unit.convergence[3].rmse * factor, 1e-10);
            assert_close(scaled.ess, unit.ess, 1e-10);
            assert_close(scaled.rhat, unit.rhat, 1e-10);
        }
    }
}

#[test]
fn a_large_mean_costs_no_precision() {
    let chains = mapped(&autoregressive(4, 40, 2000, 0.5), |x| (x * 8.0).round() / 8.0);
    let (near, far) = (pooled(&chains, 0.0), pooled(&mapped(&chains, |x| x + 1e14), 1e14));
    assert_close(far.std_error, near.std_error, 1e-10);
    assert_close(far.sd, near.sd, 1e-10);
    assert_close(far.ess, near.ess, 1e-10);
}

#[test]
fn intervals_hold_the_truth_95_times_in_100() {
    for (chains, phi) in [(1, 0.0), (1, 0.9), (4, 0.97), (32, 0.9)] {
        let holds = |&seed: &u64| {
            let found = pooled(&autoregressive(seed, chains, 2000, phi), 0.0);
            found.ci_low <= 0.0 && 0.0 <= found.ci_high
        };
        // Three standard errors of a share of 1,500.
        let share = (0..1500).filter(holds).count() as f64 / 1500.0;
        assert!((0.933..0.967).contains(&share), "{chains} chains, φ = {phi}: {share}");
    }
}

#[test]
fn ess_matches_the_process() {
    for phi in [-0.5, 0.0, 0.9, 0.995] {
        let found = pooled(&autoregressive(5, 256, 20_000, phi), 0.0);
        assert_close(found.ess, 256.0 * 20_000.0 * (1.0 - phi) / (1.0 + phi), 0.1);
    }
}

#[test]
fn one_value_that_is_not_finite_spoils_only_its_chain() {
    for (at, value) in [(0, f64::NAN), (0, f64::INFINITY), (77, f64::NEG_INFINITY), (499, f64::NAN)]
    {
        let mut chains = autoregressive(6, 3, 500, 0.0);
        let neighbour = pooled(&chains, 0.0).chains[0].std_error;
        chains[1][at] = value;
        let found = pooled(&chains, 0.0);
        assert!(found.estimate.is_nan() && found.chains[1].value.is_nan());
        assert_eq!(Vec::from_iter(found.warnings), [Warning::NonFinite]);
        assert_eq!(found.chains[0].std_error, neighbour);
    }
}

#[test]
fn a_shared_start_is_noticed_before_rhat_shows_it() {
    let mut chains = autoregressive(7, 64, 10_000, 0.5);
    assert!(pooled(&chains, 0.0).warnings.is_empty());
    chains.iter_mut().for_each(|chain| chain[..10].fill(5.0));
    let found = pooled(&chains, f64::NAN);
    assert!(found.rhat < 1.001 && found.warnings.contains(&Warning::NotConverged));
}

#[test]
fn the_shortest_chains_give_no_false_precision() {
    for (chains, draws) in [(1, 1), (1, 2), (1, 3), (2, 1), (2, 2), (9, 1), (3, 5)] {
        let found = pooled(&autoregressive(8, chains, draws, 0.0), 0.0);
        assert!(found.estimate.is_finite() && found.std_error != 0.0);
        assert!(found.warnings.contains(&Warning::LowEss));
    }
}

#[test]
fn quantiles_match_the_tables() {
    for (freedom, expected) in [(1.0, 12.706204736), (31.0, 2.039513446), (255.0, 1.969310570)] {
        assert_close(NINETY_FIVE.quantile(freedom), expected, 1e-8);
    }
    assert_close(FOUR_SIGMA.quantile(200.0), FOUR_SIGMA.quantile(200.001), 1e-6);
}
