//! Chains whose answers are known in closed form.

use super::*;

fn chain<const N: usize>(matrix: [[f64; N]; N], start: usize) -> Chain {
    let start = (0..N).map(|state| f64::from(u8::from(state == start))).collect();
    Chain::new(matrix.map(Vec::from).to_vec(), start)
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    let close = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= 1e-11 * b.abs());
    assert!(close && found.len() == expected.len(), "{found:?} is not {expected:?}");
}

#[test]
fn tiny_probabilities_keep_their_digits() {
    let found = chain([[1.0, 1e-100, 0.0], [0.5, 0.5, 1e-100], [0.0, 0.25, 0.75]], 0);
    assert_close(&found.stationary, &[1.0, 2e-100, 8e-200]);
    assert!(found.is_reversible());
}

#[test]
fn a_cycle_is_periodic_and_never_mixes() {
    let found = chain([[0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [1.0, 0.0, 0.0]], 0);
    assert_close(&found.return_times, &[3.0; 3]);
    assert!(found.classes[0].period == Some(3) && !found.is_reversible());
    let mixing = Mixing::new(&found);
    assert_eq!((mixing.time, mixing.second_eigenvalue), (None, 1.0));
    assert_close(&[mixing.distances[50].worst], &[2.0 / 3.0]);
}

#[test]
fn a_gambler_is_ruined_with_the_textbook_chance() {
    let found = chain(
        [[1.0, 0.0, 0.0, 0.0], [0.6, 0.0, 0.4, 0.0], [0.0, 0.6, 0.0, 0.4], [0.0, 0.0, 0.0, 1.0]],
        1,
    );
    assert_close(&found.stationary, &[15.0 / 19.0, 0.0, 0.0, 4.0 / 19.0]);
    assert_close(&found.absorption_times, &[0.0, 35.0 / 19.0, 40.0 / 19.0, 0.0]);
    assert_eq!(found.class_of, [0, 1, 1, 2]);
    let facts: Vec<_> = found.classes.iter().map(|class| (class.recurrent, class.period)).collect();
    assert_eq!(facts, [(true, Some(1)), (false, Some(2)), (true, Some(1))]);
}

#[test]
fn a_rare_exit_gives_its_time_to_absorption_in_full() {
    // Each round trip of two steps ends with a chance of 1e-30.
    let found = chain([[0.0, 0.0, 1.0], [0.0, 1.0, 0.0], [1.0, 1e-30, 0.0]], 0);
    assert_close(&[found.absorption_time().unwrap()], &[2e30]);
    assert_eq!(chain([[0.5, 0.5], [0.5, 0.5]], 0).absorption_time(), None);
}

#[test]
fn a_state_that_cannot_return_has_no_period() {
    let found = chain([[0.0, 1.0], [0.0, 1.0]], 0);
    assert!(found.classes[0].period.is_none() && found.return_times[0].is_nan());
    let mixing = Mixing::new(&found);
    assert_eq!((mixing.time, mixing.second_eigenvalue), (Some(1), 0.0));
}

#[test]
fn a_slow_chain_has_its_exact_mixing_time() {
    // The distance after t steps is (1 − 2p)ᵗ / 2.
    for p in [0.1f64, 1e-3, 1e-6] {
        let mixing = Mixing::new(&chain([[1.0 - p, p], [p, 1.0 - p]], 0));
        assert_eq!(mixing.time, Some((0.5f64.ln() / (-2.0 * p).ln_1p()).ceil() as u64));
        assert_close(&[mixing.second_eigenvalue], &[1.0 - 2.0 * p]);
    }
}

#[test]
fn complex_eigenvalues_give_their_modulus() {
    let mixing = Mixing::new(&chain([[0.1, 0.9, 0.0], [0.0, 0.1, 0.9], [0.9, 0.0, 0.1]], 0));
    assert_close(&[mixing.second_eigenvalue], &[0.73f64.sqrt()]);
}
