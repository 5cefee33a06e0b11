//! The stretches of burn-in over which an adapter averages. It forgets each when it closes, and with it
//! the way in from a poor start.

use crate::state::state;

/// How windows follow each other.
#[derive(Clone, Copy)]
pub enum Spacing {
    /// Windows of this length through the first half of burn-in, then two long ones.
    Short(u64),
    /// Windows that grow from this length, through four fifths of burn-in.
    Growing(u64),
}

pub struct Windows {
    spacing: Spacing,
    burn_in: u64,
    /// The step at which the open window closes, if there is one.
    end: Option<u64>,
    /// What it has seen.
    pub samples: f64,
}

state!(for Windows: end, samples);

impl Windows {
    pub fn new(spacing: Spacing, burn_in: u64) -> Self {
        let mut windows = Self { spacing, burn_in, end: None, samples: 0.0 };
        windows.open(0);
        windows
    }

    pub fn is_open(&self) -> bool {
        self.end.is_some()
    }

    /// The samples that the open window will have, if it has seen its own of so many `steps`.
    pub fn length(&self, steps: u64) -> u64 {
        self.end.map_or(0, |end| end.saturating_sub(steps) + self.samples as u64)
    }

    /// Counts the sample after so many `steps`, and says whether it is the window's last.
    pub fn count(&mut self, steps: u64) -> bool {
        self.samples += 1.0;
        self.end.is_some_and(|end| steps >= end)
    }

    /// The step at which the last window closes.
    pub fn last_end(&self) -> u64 {
        match self.spacing {
            Spacing::Short(_) => self.burn_in / 10 * 9,
            Spacing::Growing(_) => self.burn_in / 5 * 4,
        }
    }

    /// Opens the window that follows so many `steps`, if there is time for one.
    pub fn open(&mut self, steps: u64) {
        let last = self.last_end();
        self.samples = 0.0;
        self.end = match self.spacing {
            Spacing::Short(length) if steps + length <= self.burn_in / 2 => Some(steps + length),
            Spacing::Short(_) => [self.burn_in / 8 * 5, last].into_iter().find(|&end| end > steps),
            Spacing::Growing(first) if steps == 0 => Some(first).filter(|&end| end <= last),
            Spacing::Growing(first) => {
                let next = steps + first.max(steps * 2 / 5);
                Some(if next + next / 3 > last { last } else { next }).filter(|&end| end > steps)
            }
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ends(spacing: Spacing, burn_in: u64) -> Vec<u64> {
        let mut windows = Windows::new(spacing, burn_in);
        let closes = |&step: &u64| {
            let closes = windows.count(step);
            closes.then(|| windows.open(step)).is_some()
        };
        (1..=burn_in).filter(closes).collect()
    }

    #[test]
    fn windows_end_before_burn_in_does() {
        assert_eq!(ends(Spacing::Short(100), 800), [100, 200, 300, 400, 500, 720]);
        assert_eq!(ends(Spacing::Growing(10), 100), [10, 20, 30, 42, 58, 80]);
        assert!(ends(Spacing::Growing(10), 12).is_empty());
    }
}
