//! Positions in an array, from 0. Those of a slice take no memory.

use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Indices {
    Strided { start: usize, step: isize, count: usize },
    Listed(Arc<[u32]>),
}

impl Indices {
    pub fn strided(start: usize, step: isize, count: usize) -> Self {
        Self::Strided { start, step: if count > 1 { step } else { 1 }, count }
    }

    /// So many in a row.
    pub fn run(start: usize, count: usize) -> Self {
        Self::strided(start, 1, count)
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Strided { count, .. } => *count,
            Self::Listed(list) => list.len(),
        }
    }

    #[inline(always)]
    pub fn get(&self, at: usize) -> usize {
        match self {
            Self::Strided { start, step, .. } => {
                start.wrapping_add_signed(step.wrapping_mul(at as isize))
            }
            Self::Listed(list) => list[at] as usize,
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        (0..self.len()).map(|at| self.get(at))
    }

    /// Those of them at the `picked` positions.
    pub fn pick(&self, picked: &Self) -> Self {
        match (self, picked) {
            (Self::Strided { step: outer, .. }, &Self::Strided { start, step, count }) => {
                Self::strided(self.get(start), outer * step, count)
            }
            _ => picked.iter().map(|at| self.get(at)).collect(),
        }
    }
}

impl FromIterator<usize> for Indices {
    fn from_iter<I: IntoIterator<Item = usize>>(positions: I) -> Self {
        let list: Vec<u32> = positions.into_iter().map(|at| at as u32).collect();
        let step = |pair: &[u32]| pair[1] as isize - pair[0] as isize;
        let first = list.get(..2).map_or(1, step);
        match list.windows(2).all(|pair| step(pair) == first) {
            true => {
                Self::strided(list.first().map_or(0, |&start| start as usize), first, list.len())
            }
            false => Self::Listed(list.into()),
        }
    }
}
