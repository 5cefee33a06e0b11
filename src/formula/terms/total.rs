//! Takes one sum apart, into a sparse quadratic form and families of other terms.

use std::collections::HashMap;

use super::element::{Element, Seen, Viewer};
use super::family::{Family, Part, Term, Token, Tracer};
use crate::formula::graph::{Fold, Graph, Node, Op};

/// The most elements that are looked at, and the most families in a total.
const MAX_EFFORT: usize = 200_000_000;
const MAX_FAMILIES: usize = 64;
/// A product of two linear forms is multiplied out up to this many pairs, or if one has a single site.
const MAX_PAIRS: usize = 36;

/// What is known of one input.
#[derive(Clone, Copy)]
pub struct Site {
    /// Terms that read no moved site are left out.
    pub moved: bool,
    /// The largest size of a whole number.
    pub whole: Option<f64>,
    pub binary: bool,
}

/// Which terms join the quadratic form.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Expansion {
    Never,
    /// Unless large coefficients would round small ones away.
    IfAccurate,
}

/// A sum, but for its constant.
#[derive(Default)]
pub struct Total {
    /// The whole sum. A count of broken constraints has none, since it is 0 wherever a chain is.
    pub value: Option<(Node, usize)>,
    /// Whether it is free of rounding.
    pub exact: bool,
    pub linear: Vec<(u32, f64)>,
    /// A site may be paired with itself, and a pair may be listed more than once.
    pub pairs: Vec<(u32, u32, f64)>,
    pub families: Vec<Family>,
}

impl Total {
    /// The least and the greatest size of its coefficients.
    pub fn span(&self) -> (f64, f64) {
        let coefficients =
            self.linear.iter().map(|term| term.1).chain(self.pairs.iter().map(|term| term.2));
        let sizes = coefficients.map(f64::abs).filter(|&size| size > 0.0);
        sizes.fold((f64::INFINITY, 0.0), |(least, most), size| (least.min(size), size.max(most)))
    }
}

pub struct Summer<'a> {
    pub viewer: Viewer<'a>,
    sites: &'a [Site],
    tracer: Tracer,
    expands: bool,
    total: Total,
    /// Successive parts that read the same sites become one term, and so share their work.
    waiting: Vec<Part>,
    waiting_sites: Vec<u32>,
    numbers: HashMap<Vec<Token>, usize>,
    families: Vec<Term>,
}

impl<'a> Summer<'a> {
    pub fn new(graph: &'a Graph, sites: &'a [Site]) -> Self {
        Self {
            viewer: Viewer::new(graph),
            sites,
            tracer: Tracer::new(graph, sites.len()),
            expands: false,
            total: Total::default(),
            waiting: Vec::new(),
            waiting_sites: Vec::new(),
            numbers: HashMap::new(),
            families: Vec::new(),
        }
    }

    /// The total that `root` is, or else a term of it that is too wide.
    pub fn sum(&mut self, root: Element, expands: bool) -> Result<Total, Element> {
        self.begin(expands);
        let mut stack = vec![(1.0, root)];
        while let Some((weight, element)) = stack.pop() {
            let (element, seen) = self.viewer.see(element);
            let taken = match seen {
                _ if self.viewer.effort > MAX_EFFORT => return Err(root),
                Seen::Constant(_) => true,
                Seen::Sum => {
                    let parts = self.viewer.summands(element, usize::MAX).unwrap_or_default();
                    stack.extend(
                        parts.into_iter().rev().map(|(factor, part)| (weight * factor, part)),
                    );
                    true
                }
                Seen::Operation(op, operands) => match self.viewer.linear(op, operands) {
                    Some(parts) => {
                        let parts = parts.into_iter().rev().filter(|part| part.0 != 0.0);
                        stack.extend(parts.map(|(factor, part)| (weight * factor, part)));
                        true
                    }
                    None => {
                        expands && op == Op::Multiply && self.multiply(weight, operands).is_some()
                    }
                },
                Seen::Input(site) if expands && site < self.sites.len() => {
                    self.total.linear.push((site as u32, weight));
                    true
                }
                _ => false,
            };
            if !taken {
                self.add(Part::Weighted(weight, element)).ok_or(element)?;
            }
        }
        self.end().map(|total| Total { value: Some((root.node, root.at)), ..total }).ok_or(root)
    }

    /// The count of the narrow conditions within `root` that fail, and the wide ones, which must hold too.
    pub fn broken(&mut self, root: Element) -> Result<(Total, Vec<Element>), Element> {
        use Op::*;
        self.begin(false);
        let (mut stack, mut wide) = (vec![(root, None)], Vec::new());
        while let Some((element, test)) = stack.pop() {
            let (element, seen) = self.viewer.see(element);
            // What joins conditions that must all hold: the least of some values is above a bound if each is.
            let joining = match test {
                None => Fold::All,
                Some((Greater | GreaterEqual, _)) => Fold::Min,
                Some(_) => Fold::Max,
            };
            match seen {
                _ if self.viewer.effort > MAX_EFFORT => return Err(root),
                Seen::Operation(op, [a, b, _]) if op == joining.op() => {
                    stack.extend([(b, test), (a, test)])
                }
                Seen::Reduced(fold, node) if fold == joining => {
                    stack.extend(
                        (0..self.viewer.graph.length(node))
                            .rev()
                            .map(|at| (Element { node, at }, test)),
                    );
                }
                _ if self.add(Part::Broken(element, test)).is_some() => {}
                _ if test.is_some() || wide.len() > MAX_FAMILIES => return Err(element),
                _ => match self.extreme(seen) {
                    Some((extreme, test)) => stack.push((extreme, Some(test))),
                    None => wide.push(element),
                },
            }
        }
        Ok((Total { exact: true, ..self.end().ok_or(root)? }, wide))
    }

    /// A lower bound on a minimum or an upper bound on a maximum, as that extreme and its test.
    fn extreme(&mut self, comparison: Seen) -> Option<(Element, (Op, f64))> {
        use Op::*;
        let Seen::Operation(op, [a, b, _]) = comparison else { return None };
        let mirrored = [
            (Less, Greater),
            (LessEqual, GreaterEqual),
            (Greater, Less),
            (GreaterEqual, LessEqual),
        ];
        let (_, mirror) = mirrored.into_iter().find(|pair| pair.0 == op)?;
        let (extreme, op, bound) = match self.viewer.constant(b) {
            Some(bound) => (a, op, bound),
            None => (b, mirror, self.viewer.constant(a)?),
        };
        match (self.viewer.see(extreme).1, op) {
            (Seen::Reduced(Fold::Min, _) | Seen::Operation(Min, _), Greater | GreaterEqual)
            | (Seen::Reduced(Fold::Max, _) | Seen::Operation(Max, _), Less | LessEqual) => {
                Some((extreme, (op, bound)))
            }
            _ => None,
        }
    }

    fn begin(&mut self, expands: bool) {
        (self.expands, self.total) = (expands, Total::default());
        self.waiting.clear();
        self.numbers.clear();
        self.families.clear();
    }

    fn end(&mut self) -> Option<Total> {
        self.flush();
        let (graph, total) = (self.viewer.graph, std::mem::take(&mut self.total));
        (self.families.len() <= MAX_FAMILIES).then(|| Total {
            families: self.families.drain(..).map(|terms| Family::new(graph, terms)).collect(),
            ..total
        })
    }

    /// Adds the product of two operands to the quadratic form, if both are linear.
    fn multiply(&mut self, weight: f64, [a, b, _]: [Element; 3]) -> Option<()> {
        let short = |summer: &mut Self, element| summer.linear_form(element, MAX_PAIRS);
        let (left, right) = match (short(self, a), short(self, b)) {
            (Some(left), Some(right)) if left.1.len() * right.1.len() <= MAX_PAIRS => (left, right),
            (Some(left), None) if left.1.len() == 1 => (left, self.linear_form(b, usize::MAX)?),
            (None, Some(right)) if right.1.len() == 1 => (self.linear_form(a, usize::MAX)?, right),
            _ => return None,
        };
        for (form, other) in
            [(&left, &right), (&right, &left)].into_iter().filter(|(_, other)| other.0 != 0.0)
        {
            self.total
                .linear
                .extend(form.1.iter().map(|&(site, factor)| (site, weight * factor * other.0)));
        }
        for &(i, factor) in &left.1 {
            self.total
                .pairs
                .extend(right.1.iter().map(|&(j, other)| (i, j, weight * factor * other)));
        }
        Some(())
    }

    /// A constant and at most `most` coefficients, if the element is linear in the sites.
    fn linear_form(&mut self, element: Element, most: usize) -> Option<(f64, Vec<(u32, f64)>)> {
        let (mut constant, mut coefficients, mut stack) = (0.0, Vec::new(), vec![(1.0, element)]);
        while let Some((weight, element)) = stack.pop() {
            let weighted =
                |(factor, part): (f64, Element)| (factor != 0.0).then_some((weight * factor, part));
            match self.viewer.see(element) {
                _ if self.viewer.effort > MAX_EFFORT => return None,
                (_, Seen::Constant(value)) if value.is_finite() => constant += weight * value,
                (_, Seen::Input(site)) if site < self.sites.len() && coefficients.len() < most => {
                    coefficients.push((site as u32, weight));
                }
                (sum, Seen::Sum) => {
                    stack.extend(self.viewer.summands(sum, most)?.into_iter().filter_map(weighted))
                }
                (_, Seen::Operation(op, operands)) => {
                    stack
                        .extend(self.viewer.linear(op, operands)?.into_iter().filter_map(weighted));
                }
                _ => return None,
            }
        }
        Some((constant, coefficients))
    }

    /// Adds any other part, unless it is too wide.
    fn add(&mut self, part: Part) -> Option<()> {
        self.tracer.trace(&mut self.viewer, &[part])?;
        let mut sites = self.tracer.term.sites.clone();
        if !sites.iter().any(|&site| self.sites[site as usize].moved) || self.tabulate().is_some() {
            return Some(());
        }
        sites.sort_unstable();
        if sites != self.waiting_sites || self.waiting.len() >= 8 {
            self.flush();
            self.waiting_sites = sites;
        }
        self.waiting.push(part);
        Some(())
    }

    /// Any finite function of one or two binary sites is a quadratic form in them.
    fn tabulate(&mut self) -> Option<()> {
        let (term, graph) = (&self.tracer.term, self.viewer.graph);
        let fits = self.expands
            && term.sites.len() <= 2
            && term.sites.iter().all(|&site| self.sites[site as usize].binary);
        let values = fits.then(|| {
            [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]].map(|values| term.at(graph, values))
        })?;
        let [neither, first, second, both] =
            values.iter().all(|value| value.is_finite()).then_some(values)?;
        self.total.linear.push((term.sites[0], first - neither));
        if let [i, j] = term.sites[..] {
            self.total.linear.push((j, second - neither));
            self.total.pairs.push((i, j, (both - first) - (second - neither)));
        }
        Some(())
    }

    fn flush(&mut self) {
        let waiting = std::mem::take(&mut self.waiting);
        let together = self.tracer.trace(&mut self.viewer, &waiting).is_some();
        for parts in waiting.chunks(if together { waiting.len().max(1) } else { 1 }) {
            if !together {
                self.tracer.trace(&mut self.viewer, parts);
            }
            let term = &self.tracer.term;
            let number = self.numbers.get(&term.tokens).copied().unwrap_or(self.families.len());
            if number == self.families.len() {
                self.numbers.insert(term.tokens.clone(), number);
                self.families.push(Term { tokens: term.tokens.clone(), ..Term::default() });
            }
            self.families[number].sites.extend(&term.sites);
            self.families[number].constants.extend(&term.constants);
        }
    }
}
