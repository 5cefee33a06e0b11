//! Which coordinates each chain has changed, so that watching a large state costs no more than moving it.

use crate::state::state;

#[derive(Clone)]
pub struct Changes {
    /// For each chain, a bit for each coordinate that has changed since they were last [taken](Self::take).
    words: Vec<u64>,
    each: usize,
    /// A bit for each chain that has changed at all.
    pub moved: u64,
}

state!(for Changes: words, moved);

impl Changes {
    /// At first, all count as changed.
    pub fn new(dimension: usize, chains: usize) -> Self {
        let each = dimension.div_ceil(64);
        Self { words: vec![u64::MAX; chains * each], each, moved: 0 }
    }

    /// Whether it keeps any coordinates.
    pub fn is_detailed(&self) -> bool {
        self.each > 0
    }

    /// Notes two coordinates, and perhaps all `between` them.
    #[inline(always)]
    pub fn note(&mut self, chain: usize, [low, high]: [usize; 2], between: bool) {
        let words = &mut self.words[chain * self.each..];
        words[low / 64] |= 1 << (low % 64);
        words[high / 64] |= 1 << (high % 64);
        if between {
            words[low / 64..=high / 64].fill(u64::MAX);
        }
    }

    /// Shows `visit` each coordinate that a chain may have changed, and some past the last, and forgets them.
    pub fn take(&mut self, chain: usize, mut visit: impl FnMut(usize)) {
        for (at, word) in self.words[chain * self.each..][..self.each].iter_mut().enumerate() {
            while *word != 0 {
                visit(64 * at + word.trailing_zeros() as usize);
                *word &= *word - 1;
            }
        }
    }
}
