//! Ranks the cells of each quantity by efficiency.

use std::collections::BTreeMap;

use super::Line;

/// The relative error allowed for in a cell's time.
const TIMING_NOISE: f64 = 0.05;

/// The rank of each line among those of its quantity, from 1. A line within two standard errors of
/// the best of a group shares its rank. Lines with a warning or with no error have none, and nor has
/// annealing, whose aim is no small error.
pub fn ranks(lines: &[Line]) -> Vec<Option<u64>> {
    // The logarithm of 1 / efficiency, and its variance.
    let cost = |at: usize| 2.0 * lines[at].pooled.std_error.ln() + lines[at].timing.seconds.ln();
    let noise = |at: usize| 2.0 / lines[at].pooled.freedom + TIMING_NOISE * TIMING_NOISE;

    let mut by_quantity: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    for (at, line) in lines.iter().enumerate() {
        if line.pooled.warnings.is_empty()
            && line.cell.model.target.goal.is_none()
            && cost(at).is_finite()
        {
            by_quantity.entry(line.quantity).or_default().push(at);
        }
    }
    let mut ranks = vec![None; lines.len()];
    for mut rivals in by_quantity.into_values() {
        rivals.sort_by(|&a, &b| cost(a).total_cmp(&cost(b)));
        let (mut leader, mut rank) = (rivals[0], 1);
        for (place, at) in (1..).zip(rivals) {
            if cost(at) - cost(leader) > 2.0 * (noise(at) + noise(leader)).sqrt() {
                (leader, rank) = (at, place);
            }
            ranks[at] = Some(rank);
        }
    }
    ranks
}
