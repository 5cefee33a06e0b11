//! Finds where a series of noisy values shifts to another level, by binary segmentation (Scott and Knott 1974).

use std::cmp::Ordering;
use std::ops::Range;

use crate::stats::two_sided;

/// A value and its standard error, or the weighted mean of several.
#[derive(Clone, Copy)]
pub struct Level {
    pub value: f64,
    pub error: f64,
}

impl Level {
    fn of(points: &[Self]) -> Self {
        let least = points.iter().map(|point| point.error).fold(f64::INFINITY, f64::min);
        let weight =
            |point: &Self| if point.error == least { 1.0 } else { (least / point.error).powi(2) };
        let total: f64 = points.iter().map(weight).sum();
        let offset: f64 =
            points.iter().map(|point| weight(point) * (point.value - points[0].value)).sum();
        Self { value: points[0].value + offset / total, error: least / total.sqrt() }
    }

    /// The standard errors by which a `later` one lies above it.
    fn z(self, later: Self) -> f64 {
        if later.value == self.value {
            0.0
        } else {
            (later.value - self.value) / libm::hypot(self.error, later.error)
        }
    }
}

/// The first point of a new level, the level before it, and its own.
type Cut = (usize, Level, Level);

fn surest(a: &Cut, b: &Cut) -> Ordering {
    a.1.z(a.2).abs().total_cmp(&b.1.z(b.2).abs())
}

/// Where a `part` of some `points` differs most, by those within a `reach` to either side.
fn cut(points: &[Level], part: Range<usize>, reach: usize) -> Option<Cut> {
    let sides = |at: usize| {
        let (first, end) =
            (part.start.max(at.saturating_sub(reach)), part.end.min(at.saturating_add(reach)));
        (at, Level::of(&points[first..at]), Level::of(&points[at..end]))
    };
    (part.start + 1..part.end).map(sides).max_by(surest)
}

/// Gives a point that stands apart from both its neighbours the value of the nearer. This goes in order, so that a
/// point between a spike and a shift is not taken for a spike itself.
fn without_spikes(points: &[Level]) -> Vec<Level> {
    let mut points = points.to_vec();
    for at in 1..points.len().saturating_sub(1) {
        let (before, after) = (points[at - 1], points[at + 1]);
        let (rise, fall) = (before.z(points[at]), after.z(points[at]));
        if rise * fall > 0.0 && rise.abs().min(fall.abs()) > 2.0 {
            points[at] = if rise.abs() < fall.abs() { before } else { after };
        }
    }
    points
}

/// What counts as a shift.
#[derive(Clone, Copy)]
pub struct Test {
    /// How often a series with none may show one, and the degrees of freedom of its errors.
    pub chance: f64,
    pub freedom: f64,
    /// The least difference that counts.
    pub least: f64,
}

impl Test {
    /// Whether two levels of a series of so many `points` differ.
    pub fn differs(self, earlier: Level, later: Level, points: usize) -> bool {
        let limit = two_sided(self.chance / (points - 1).max(1) as f64, self.freedom);
        earlier.z(later).abs() > limit && (later.value - earlier.value).abs() > self.least
    }

    /// Each level of some `points`, with the first that has it. One point apart from both its neighbours is no
    /// level, unless it is the first or the last.
    pub fn levels(self, points: &[Level]) -> Vec<(usize, Level)> {
        let (points, mut starts) = (without_spikes(points), Vec::new());
        self.split(&points, 0..points.len(), &mut starts);
        // A cut that was made before its neighbours may lie better elsewhere between them, or be needless.
        let mut next = 1;
        while next < starts.len() {
            let part = starts[next - 1]..starts.get(next + 1).copied().unwrap_or(points.len());
            match cut(&points, part, usize::MAX).filter(|&cut| self.counts(cut, &points)) {
                Some((at, ..)) => (starts[next], next) = (at, next + 1),
                None => (_, next) = (starts.remove(next), (next - 1).max(1)),
            }
        }
        let ends = starts.iter().copied().skip(1).chain([points.len()]);
        starts
            .iter()
            .zip(ends)
            .map(|(&start, end)| (start, Level::of(&points[start..end])))
            .collect()
    }

    /// Each point is tried as a cut in two ways.
    fn counts(self, (_, earlier, later): Cut, points: &[Level]) -> bool {
        self.differs(earlier, later, 2 * points.len() - 1)
    }

    fn split(self, points: &[Level], part: Range<usize>, starts: &mut Vec<usize>) {
        // A shift that is later undone hides from a cut through all, so the nearest points are compared too.
        let cuts = [usize::MAX, 3].into_iter().filter_map(|reach| cut(points, part.clone(), reach));
        match cuts.max_by(surest).filter(|&cut| self.counts(cut, points)) {
            Some((at, ..)) => [part.start..at, at..part.end]
                .into_iter()
                .for_each(|part| self.split(points, part, starts)),
            None => starts.extend((!part.is_empty()).then_some(part.start)),
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::special::normal_quantile;

    /// How often, in 400 series of twenty with a noise of 3.5%, the levels begin just at the `expected` points.
    fn found(shape: impl Fn(usize) -> f64, expected: &[usize]) -> usize {
        let mut random = rand_xoshiro::SplitMix64::seed_from_u64(1);
        let test = Test { chance: 0.02, freedom: f64::INFINITY, least: 0.09 };
        let is_right = |_: &usize| {
            let point = |at| Level {
                value: shape(at) + 0.035 * normal_quantile(random.random()),
                error: 0.035,
            };
            test.levels(&(0..20).map(point).collect::<Vec<_>>())
                .iter()
                .map(|level| level.0)
                .eq(expected.iter().copied())
        };
        (0..400).filter(is_right).count()
    }

    #[test]
    fn lasting_shifts_are_placed_and_spikes_passed_over() {
        assert!(found(|_| 0.0, &[0]) >= 390);
        assert!(found(|at| if at == 7 { 0.5 } else { 0.0 }, &[0]) >= 390);
        assert!(found(|at| if at >= 12 { 0.14 } else { 0.0 }, &[0, 12]) >= 360);
        assert!(found(|at| if (8..12).contains(&at) { 0.3 } else { 0.0 }, &[0, 8, 12]) >= 380);
        assert!(found(|at| if at == 10 || at >= 12 { 0.3 } else { 0.0 }, &[0, 12]) >= 380);
        assert!(found(|at| if at == 19 { 0.3 } else { 0.0 }, &[0, 19]) >= 390);
    }
}
