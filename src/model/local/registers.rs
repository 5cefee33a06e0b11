//! The tile in which a few terms of one family are worked out for all chains.

use super::index::Template;
use crate::model::ChainState;
use crate::simd::prelude::*;

/// The packs that one run of a template works on, if it has few registers.
const STRETCH: usize = 32;

/// [`dispatch!`], with a second copy of the kernel for the usual `width` of 4, whose loops over a row unroll.
macro_rules! with_width {
    ($level:expr, $simd:ident, $width:ident => $kernel:expr) => {
        match $width {
            4 => dispatch!($level, $simd => {
                let $width = 4;
                $kernel
            }),
            _ => dispatch!($level, $simd => $kernel),
        }
    };
}
pub(super) use with_width;

#[inline(always)]
pub fn copy<S: Simd>(simd: S, to: &mut [Pack], from: &[Pack]) {
    for (to, from) in to.iter_mut().zip(from) {
        to.store(from.load(simd));
    }
}

pub struct Registers {
    /// A row for each term.
    tile: Tile,
    /// The site in each slot of each row. The terms of one move share some, which need no second copy.
    held: Vec<u32>,
}

impl Registers {
    pub fn new(template: &Template, width: usize) -> Self {
        let columns = template.program.columns();
        let rows = if columns > 100 { 1 } else { STRETCH / width };
        Self { tile: Tile::new(columns, rows, width), held: vec![0; rows * template.slots] }
    }

    /// Forgets the states, which have changed. Gives the terms that it can take at a time.
    pub fn begin(&mut self) -> usize {
        self.held.fill(u32::MAX);
        self.tile.rows()
    }

    /// A row for each of some `terms`, of its value at the states.
    pub fn work_out(
        &mut self,
        template: &Template,
        level: Level,
        state: &ChainState,
        terms: impl ExactSizeIterator<Item = usize>,
    ) -> &[Pack] {
        let (count, width, stride) = (terms.len(), self.tile.width(), self.tile.stride());
        let (sites, apart, packs) = (
            &state.trace.packs()[state.current * width..],
            state.trace.stride(),
            self.tile.packs_mut(),
        );
        with_width!(level, simd, width => for (row, term) in terms.enumerate() {
            let held = &mut self.held[row * template.slots..];
            for (slot, (&site, held)) in template.sites(term).iter().zip(held).enumerate() {
                if std::mem::replace(held, site) != site {
                    copy(simd, &mut packs[slot * stride + row * width..][..width], &sites[site as usize * apart..][..width]);
                }
            }
            for (input, &value) in (template.slots..).zip(template.parameters(term)) {
                packs[input * stride + row * width..][..width].fill(Pack::splat(value));
            }
        });
        template.program.run(level, &mut self.tile, 0..count);
        &self.tile[template.program.outputs()[0]][..count * width]
    }
}
