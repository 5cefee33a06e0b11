//! Long-run shares by the elimination of Grassmann, Taksar and Heyman. It never subtracts, so tiny
//! probabilities keep their relative accuracy.

/// Adds to `row` its `flow` into an eliminated state, shared out over the `exits` of that state.
fn reroute(row: &mut [f64], flow: f64, exits: &[f64]) {
    if flow > 0.0 {
        row.iter_mut().zip(exits).for_each(|(chance, exit)| *chance += flow * exit);
    }
}

/// Scales chances to sum to 1, and returns what they summed to.
fn normalize(chances: &mut [f64]) -> f64 {
    let total = chances.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    chances.iter_mut().for_each(|chance| *chance /= total);
    total
}

/// The stationary distribution on the `states` of one closed class.
pub(super) fn of_class(matrix: &[Vec<f64>], states: &[usize]) -> Vec<f64> {
    let row = |&from: &usize| states.iter().map(|&to| matrix[from][to]).collect();
    let mut rows: Vec<Vec<f64>> = states.iter().map(row).collect();
    let mut leaving = vec![1.0; states.len()];
    for last in (1..states.len()).rev() {
        let (kept, eliminated) = rows.split_at_mut(last);
        let exits = &mut eliminated[0][..last];
        leaving[last] = normalize(exits);
        for row in kept {
            let flow = row[last];
            reroute(row, flow, exits);
        }
    }
    let mut shares = vec![1.0];
    for state in 1..states.len() {
        let arriving: f64 = shares.iter().zip(&rows).map(|(share, row)| share * row[state]).sum();
        shares.push(arriving / leaving[state]);
        normalize(&mut shares);
    }
    shares
}

/// For each recurrent state, the chance that it is the first one reached from `start`.
pub(super) fn first_entry(matrix: &[Vec<f64>], start: &[f64], transient: &[usize]) -> Vec<f64> {
    let mut rows: Vec<Vec<f64>> = transient.iter().map(|&state| matrix[state].clone()).collect();
    let mut entry = start.to_vec();
    for &state in transient.iter().rev() {
        let mut exits = rows.pop().expect("a row for each transient state");
        exits[state] = 0.0;
        normalize(&mut exits);
        for row in rows.iter_mut().chain([&mut entry]) {
            let flow = std::mem::take(&mut row[state]);
            reroute(row, flow, &exits);
        }
    }
    entry
}
