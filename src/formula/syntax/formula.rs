//! A formula, and where it was written.

use std::ops::Range;

use super::lexer::Mistake;
use super::term::needs;
use super::{Shape, Term, Terms, parser};
use crate::diagnostic::{Checked, Place};
use crate::formula::graph::Data;

const MAX_LENGTH: usize = 1_000_000;

/// A parsed formula that remembers where it was written.
#[derive(Clone, Debug)]
pub struct Formula {
    pub terms: Terms,
    place: Place,
    /// Where the text begins within `place`, unless escapes make the two differ.
    offset: Option<usize>,
}

impl Formula {
    /// Parses `text`, which the user wrote, perhaps in quotes, at `place`.
    pub fn parse(text: &str, place: &Place) -> Checked<Self> {
        if text.len() > MAX_LENGTH {
            let message = format!("the formula is longer than the limit of {MAX_LENGTH} bytes");
            return Err(place
                .part(0..1)
                .error(message, "use vectors, with their numbers in a [data] file"));
        }
        let mut formula = Self::new(Vec::new(), place);
        formula.offset = place.text().rfind(text);
        match parser::parse(text) {
            Ok(terms) => Ok(Self { terms, ..formula }),
            Err(Mistake { span, message, fix }) => Err(formula.locate(span).error(message, fix)),
        }
    }

    /// The formula for one number.
    pub fn number(value: f64, place: &Place) -> Self {
        Self::new(vec![(Term::Number(value), 0..0)], place)
    }

    /// The formula for an array of numbers.
    pub fn data(shape: Shape, data: Data, place: &Place) -> Self {
        Self::new(vec![(Term::Data(shape, Box::new(data)), 0..0)], place)
    }

    /// The formula for a list of other formulas' values.
    pub fn list(items: Vec<Self>, place: &Place) -> Self {
        let list = (Term::List(items.len()), 0..0);
        let terms = items.into_iter().flat_map(|item| item.terms);
        Self::new(terms.chain([list]).collect(), place)
    }

    fn new(terms: Terms, place: &Place) -> Self {
        let (place, offset) = (place.clone(), None);
        Self { terms, place, offset }
    }

    /// Where the whole formula was written.
    pub fn place(&self) -> &Place {
        &self.place
    }

    /// The names that it reads, but for these `parameters`, and each function that it calls as `name()`.
    pub fn needs(&self, parameters: &[String]) -> Vec<String> {
        let mut found = Vec::new();
        needs(&self.terms, &mut parameters.iter().map(String::as_str).collect(), &mut found);
        found
    }

    /// Where some bytes of the formula were written.
    pub fn locate(&self, span: Range<usize>) -> Place {
        match self.offset {
            Some(offset) => self.place.part(offset + span.start..offset + span.end),
            None => self.place.clone(),
        }
    }
}
