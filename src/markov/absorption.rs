//! Mean times to absorption, by an elimination that never subtracts, so that a rare exit keeps its digits.

/// For each state, the mean steps until the chain has left the `transient` states, which are in order.
pub(super) fn times(matrix: &[Vec<f64>], transient: &[usize]) -> Vec<f64> {
    // A row holds the mean steps that its move takes, its chance to be absorbed, then its other chances.
    const STEPS: usize = 0;
    const MOVES: usize = 2;
    let recurrent: Vec<usize> =
        (0..matrix.len()).filter(|state| transient.binary_search(state).is_err()).collect();
    let row = |&from: &usize| {
        let absorbed = recurrent.iter().map(|&to| matrix[from][to]).sum();
        [1.0, absorbed].into_iter().chain(transient.iter().map(|&to| matrix[from][to])).collect()
    };
    let mut rows: Vec<Vec<f64>> = transient.iter().map(row).collect();
    for last in (0..rows.len()).rev() {
        let (kept, eliminated) = rows.split_at_mut(last);
        let exits = &mut eliminated[0][..MOVES + last];
        let leaving = exits[STEPS + 1..].iter().sum::<f64>().max(f64::MIN_POSITIVE);
        exits.iter_mut().for_each(|exit| *exit /= leaving);
        for row in kept.iter_mut().filter(|row| row[MOVES + last] > 0.0) {
            let flow = row[MOVES + last];
            row.iter_mut().zip(&*exits).for_each(|(entry, exit)| *entry += flow * exit);
        }
    }
    let mut times = vec![0.0; matrix.len()];
    for (at, row) in rows.iter().enumerate() {
        let moves = row[MOVES..].iter().zip(&transient[..at]).filter(|(chance, _)| **chance > 0.0);
        times[transient[at]] =
            row[STEPS] + moves.map(|(chance, &to)| chance * times[to]).sum::<f64>();
    }
    times
}
