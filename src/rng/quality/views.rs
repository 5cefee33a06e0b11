//! Thin slices of the unit square and cube, in which the eye can see a lattice.

use super::Subject;

const POINTS: usize = 800;

/// A slice takes one part in so many.
const THINNESS: f64 = 2000.0;

/// Points of two consecutive variates.
pub struct Views {
    /// Those whose first is near zero.
    pub pairs: Vec<(f64, f64)>,
    /// Those that are followed by one near zero.
    pub triples: Vec<(f64, f64)>,
}

impl Views {
    pub(super) fn new(subject: Subject) -> Self {
        let (mut stream, mut window) = (subject.stream(0), [1.0; 3]);
        let mut views = Self { pairs: Vec::new(), triples: Vec::new() };
        for _ in 0..POINTS * THINNESS as usize {
            window = [window[1], window[2], stream.top(32) as f64 / 4_294_967_296.0];
            for (points, thin) in [(&mut views.pairs, window[0]), (&mut views.triples, window[2])] {
                points.extend(
                    (thin < 1.0 / THINNESS && points.len() < POINTS)
                        .then_some((window[0], window[1])),
                );
            }
        }
        views
    }
}
