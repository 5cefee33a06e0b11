//! The steps of a formula, in postfix order. They are flat but for loops and branches, so a sum of any length
//! needs no recursion to lower or to drop.

use std::ops::Range;

use super::Shape;
use crate::formula::graph::{Data, Op};

/// Each with the bytes where it was written.
pub type Terms = Vec<(Term, Range<usize>)>;

/// Counts say how many earlier values it takes.
#[derive(Clone, Debug)]
pub enum Term {
    Number(f64),
    Data(Shape, Box<Data>),
    Name(String),
    Operator(Op),
    /// `a:b`.
    Range,
    Call(String, usize),
    /// A condition and two branches. A mistake in one that is never taken is none.
    If(Box<[Terms; 3]>),
    List(usize),
    Index(Vec<Subscript>),
    Loop(Box<Loop>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Subscript {
    /// `:`, which takes no value.
    Whole,
    /// `a:b`, which is crossed with the other subscripts.
    Slice,
    /// Anything else. Vectors among these go in pairs.
    Pick,
}

/// `body for i in … for j in … if filter`, and for a scan `from w = …`.
#[derive(Clone, Debug)]
pub struct Loop {
    pub body: Terms,
    pub indices: Vec<(String, Terms)>,
    pub filter: Option<Terms>,
    pub state: Option<(String, Terms)>,
}

/// Adds to `found` each name that the `terms` use and do not bind, and each function as `name()`.
pub(super) fn needs<'a>(terms: &'a Terms, bound: &mut Vec<&'a str>, found: &mut Vec<String>) {
    for (term, _) in terms {
        match term {
            Term::Name(name) if !bound.contains(&&**name) => found.push(name.clone()),
            Term::Call(name, _) => found.push(format!("{name}()")),
            Term::If(parts) => parts.iter().for_each(|part| needs(part, bound, found)),
            Term::Loop(repeated) => {
                let outer = bound.len();
                repeated.state.iter().for_each(|(_, start)| needs(start, bound, found));
                for (index, values) in &repeated.indices {
                    needs(values, bound, found);
                    bound.push(index);
                }
                repeated.filter.iter().for_each(|filter| needs(filter, bound, found));
                bound.extend(repeated.state.iter().map(|(name, _)| &**name));
                needs(&repeated.body, bound, found);
                bound.truncate(outer);
            }
            _ => {}
        }
    }
}
