//! A part of the work, which has a journal file of its own.

use std::str::FromStr;

/// One of `count` parts of the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 0, count: 1 };
    pub const MAX: usize = 10_000;

    /// What its files are called.
    pub(super) fn name(self) -> String {
        format!("{}-of-{}", self.index, self.count)
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let numbers = text
            .split_once('/')
            .and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
        match numbers {
            Some((index, count)) if index < count && count <= Self::MAX => {
                Ok(Self { index, count })
            }
            _ => Err(format!(
                "write I/N, as in 0/4, with I from 0 to N - 1 and N at most {}",
                Self::MAX
            )),
        }
    }
}
