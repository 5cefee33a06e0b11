//! When reversing a stretch of a permutation changes only the terms at its ends (Croes 1958).
//!
//! It does if every term that reads an inner place links two neighbours, all by one symmetric function.

use std::ops::Range;

use super::index::Template;
use crate::simd::{LANES, Level, Pack, Tile};

/// Symmetry is tested on every pair of values, up to this many values.
const MAX_VALUES: usize = 20_000;

/// Whether these terms allow it, for a permutation with these `sites`.
pub fn is_reversible(template: &Template, sites: Range<usize>) -> bool {
    let inner = sites.start + 1..sites.end - 1;
    if inner.clone().all(|site| template.readers.of(site).is_empty()) {
        return true;
    }
    let mut links = vec![0; sites.len() - 1];
    let parameters =
        template.readers.of(inner.start).first().map(|&term| template.parameters(term as usize));
    for term in 0..template.terms {
        match *template.sites(term) {
            [a, b]
                if a.abs_diff(b) == 1
                    && (sites.start..sites.end - 1).contains(&(a.min(b) as usize)) =>
            {
                if Some(template.parameters(term)) != parameters {
                    return false;
                }
                links[a.min(b) as usize - sites.start] += 1;
            }
            ref read if read.iter().any(|&site| inner.contains(&(site as usize))) => return false,
            _ => {}
        }
    }
    links.iter().all(|&count| count == links[0])
        && parameters.is_some_and(|own| is_symmetric(template, own, sites.len()))
}

fn is_symmetric(template: &Template, parameters: &[f64], values: usize) -> bool {
    let (program, width) = (&template.program, 32);
    let mut tile = Tile::new(program.columns(), 2, width);
    parameters.iter().enumerate().for_each(|(at, &value)| tile[2 + at].fill(Pack::splat(value)));
    let mut agrees = |a: usize, first: usize| {
        for (row, [one, other]) in [[0, 1], [1, 0]].into_iter().enumerate() {
            tile.row_mut(one, row).fill(Pack::splat(a as f64));
            let others = tile.row_mut(other, row).iter_mut().flat_map(|pack| &mut pack.0);
            others.zip(first..).for_each(|(value, b)| *value = b.min(values) as f64);
        }
        program.run(Level::best(), &mut tile, 0..2);
        let [forth, back] =
            [0, 1].map(|row| tile.row(program.outputs()[0], row).iter().flat_map(|pack| pack.0));
        forth.zip(back).all(|(x, y)| x == y || (x - y).abs() <= 1e-13 * x.abs().min(y.abs()))
    };
    values <= MAX_VALUES
        && (1..values)
            .all(|a| (a + 1..=values).step_by(width * LANES).all(|first| agrees(a, first)))
}
