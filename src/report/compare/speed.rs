//! Judges a change in a cell's time. The constants fit reruns of the bundled configs on a shared machine
//! whose speed swings by a factor of two.

use libm::{exp, hypot, log};

use super::stored::Measured;
use crate::stats::two_sided;

/// The relative error that a yardstick leaves in a long time.
const RESIDUE: f64 = 0.035;

/// The seconds that the system's work, such as supplying memory, may add to a cell or save.
const SYSTEM_NOISE: f64 = 1e-3;

/// A cell follows a change of the yardstick to within this share of it.
pub const SLIP: f64 = 0.2;

#[derive(Clone, Copy, PartialEq)]
pub enum Speed {
    Faster,
    Same,
    Slower,
}

#[derive(Clone, Copy)]
pub struct Timed {
    /// The new time for a step over the old, without the `drift`, between the ends of its interval.
    pub ratio: [f64; 3],
    /// The same ratio for the machine itself, or 1 if that is not allowed for.
    pub drift: f64,
    pub speed: Speed,
}

#[derive(Clone, Copy)]
pub struct Judge {
    /// How often an interval may miss.
    pub chance: f64,
    /// The least share of the time that counts as a change.
    pub threshold: f64,
    /// If not, a difference of the yardsticks may be just what the user wants to see.
    pub same_machine: bool,
}

/// The relative error of a time that has been set against its yardstick.
pub fn residue(own: &Measured) -> f64 {
    hypot(RESIDUE, SYSTEM_NOISE / own.seconds)
}

impl Judge {
    pub fn judge(self, old: &Measured, new: &Measured) -> Timed {
        let (drift, error) = match new.yardstick_ns / old.yardstick_ns {
            drift if self.same_machine && log(drift).is_finite() => {
                (drift, hypot(hypot(residue(old), residue(new)), SLIP * log(drift)))
            }
            _ => (1.0, hypot(old.noise, new.noise)),
        };
        let ratio = new.ns_per_step / old.ns_per_step / drift;
        let factor = exp(two_sided(self.chance, f64::INFINITY) * error);
        let speed = match factor.max(1.0 + self.threshold) {
            least if ratio > least => Speed::Slower,
            least if ratio < 1.0 / least => Speed::Faster,
            _ => Speed::Same,
        };
        Timed { ratio: [ratio / factor, ratio, ratio * factor], drift, speed }
    }
}
