//! Rust closures as functions in formulas.
//!
//! An operation has at most three operands, so a call is a chain. Each `Op::Argument` sets its column
//! aside with a link to the one before, and gives the number of that link. `Op::Call` follows the links.

use std::cell::RefCell;
use std::sync::Arc;

use crate::simd::{LANES, Pack};

/// The body of a closure.
pub type Body = dyn Fn(&[f64]) -> f64 + Send + Sync;

/// A function of any number of arguments, with its name.
#[derive(Clone)]
pub struct Closure {
    pub name: String,
    pub body: Arc<Body>,
}

impl std::fmt::Debug for Closure {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.name.fmt(formatter)
    }
}

/// The link before the first argument.
pub const NO_LINK: f64 = -1.0;

/// The arguments that one run of a program has set aside. It grows once for each thread.
#[derive(Default)]
struct Shelf {
    /// For each, the link before it and where its packs begin.
    links: Vec<(f64, usize)>,
    packs: Vec<Pack>,
    starts: Vec<usize>,
    values: Vec<f64>,
}

thread_local!(static SHELF: RefCell<Shelf> = RefCell::default());

pub fn clear() {
    SHELF.with_borrow_mut(|shelf| {
        shelf.links.clear();
        shelf.packs.clear();
    });
}

/// Sets an argument aside after `link`, and returns its own link.
pub fn set_aside(link: f64, packs: impl Iterator<Item = Pack>) -> f64 {
    SHELF.with_borrow_mut(|shelf| {
        shelf.links.push((link, shelf.packs.len()));
        shelf.packs.extend(packs);
        (shelf.links.len() - 1) as f64
    })
}

/// Calls `closure` in each lane of `results`, with the arguments that end at `link`.
pub fn call(closure: &Closure, mut link: f64, results: &[std::cell::Cell<Pack>]) {
    // Taken out meanwhile, in case the closure runs an experiment of its own.
    let mut shelf = SHELF.take();
    shelf.starts.clear();
    while link != NO_LINK {
        let (before, start) = shelf.links[link as usize];
        shelf.starts.push(start);
        link = before;
    }
    for (at, result) in results.iter().enumerate() {
        result.set(Pack(std::array::from_fn::<_, LANES, _>(|lane| {
            shelf.values.clear();
            shelf
                .values
                .extend(shelf.starts.iter().rev().map(|start| shelf.packs[start + at].0[lane]));
            (closure.body)(&shelf.values)
        })));
    }
    SHELF.set(shelf);
}
