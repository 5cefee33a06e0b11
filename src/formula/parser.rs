//! Parses a formula by precedence climbing, into postfix order.
//!
//! The result is flat, so a sum of any length needs no recursion to lower or to drop.

use std::ops::Range;

use super::Op;
use super::lexer::{Mistake, Token, next_token};
use crate::diagnostic::{Checked, Place};

/// Brackets and operators may nest this deep, which bounds the parser's stack.
const MAX_NESTING: usize = 200;

const MAX_LENGTH: usize = 1_000_000;

// How tightly each kind of operator binds.
const OR: u8 = 1;
const AND: u8 = 2;
const NOT: u8 = 3;
const COMPARISON: u8 = 4;
const SUM: u8 = 5;
const PRODUCT: u8 = 6;
const SIGN: u8 = 7;
const POWER: u8 = 8;

/// One step of a formula in postfix order. Counts say how many earlier values it takes.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Term {
    Number(f64),
    Name(String),
    Operator(Op),
    Call(String, usize),
    List(usize),
    Index(usize),
}

/// A parsed formula that remembers where it was written.
#[derive(Clone, Debug)]
pub struct Formula {
    pub(super) terms: Vec<(Term, Range<usize>)>,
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
        match Parser::parse(text) {
            Ok(terms) => Ok(Self { terms, ..formula }),
            Err(Mistake { span, message, fix }) => Err(formula.locate(span).error(message, fix)),
        }
    }

    /// The formula for one number.
    pub fn number(value: f64, place: &Place) -> Self {
        Self::new(vec![(Term::Number(value), 0..0)], place)
    }

    /// The formula for a list of other formulas' values.
    pub fn list(items: Vec<Self>, place: &Place) -> Self {
        let list = (Term::List(items.len()), 0..0);
        let terms = items.into_iter().flat_map(|item| item.terms);
        Self::new(terms.chain([list]).collect(), place)
    }

    fn new(terms: Vec<(Term, Range<usize>)>, place: &Place) -> Self {
        let (place, offset) = (place.clone(), None);
        Self { terms, place, offset }
    }

    /// Where the whole formula was written.
    pub fn place(&self) -> &Place {
        &self.place
    }

    /// The names that the formula reads, other than functions.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.terms.iter().filter_map(|(term, _)| match term {
            Term::Name(name) => Some(name.as_str()),
            _ => None,
        })
    }

    /// Where some bytes of the formula were written.
    pub(super) fn locate(&self, span: Range<usize>) -> Place {
        match self.offset {
            Some(offset) => self.place.part(offset + span.start..offset + span.end),
            None => self.place.clone(),
        }
    }
}

fn infix(token: Token) -> Option<(Op, u8)> {
    let Token::Symbol(symbol) = token else {
        return None;
    };
    Some(match symbol {
        "or" => (Op::Or, OR),
        "and" => (Op::And, AND),
        "<" => (Op::Less, COMPARISON),
        "<=" => (Op::LessEqual, COMPARISON),
        ">" => (Op::Greater, COMPARISON),
        ">=" => (Op::GreaterEqual, COMPARISON),
        "==" => (Op::Equal, COMPARISON),
        "!=" => (Op::NotEqual, COMPARISON),
        "+" => (Op::Add, SUM),
        "-" => (Op::Subtract, SUM),
        "*" => (Op::Multiply, PRODUCT),
        "/" => (Op::Divide, PRODUCT),
        "^" | "**" => (Op::Pow, POWER),
        _ => return None,
    })
}

struct Parser<'a> {
    text: &'a str,
    token: Token<'a>,
    span: Range<usize>,
    depth: usize,
    terms: Vec<(Term, Range<usize>)>,
}

impl<'a> Parser<'a> {
    fn parse(text: &'a str) -> Result<Vec<(Term, Range<usize>)>, Mistake> {
        let (token, span) = next_token(text, 0)?;
        let mut parser = Self { text, token, span, depth: 0, terms: Vec::new() };
        parser.expression(OR)?;
        match parser.token {
            Token::End => Ok(parser.terms),
            _ => Err(parser.unexpected("remove it")),
        }
    }

    /// Moves to the next token, and returns the bytes of the one passed.
    fn advance(&mut self) -> Result<Range<usize>, Mistake> {
        let (token, span) = next_token(self.text, self.span.end)?;
        self.token = token;
        Ok(std::mem::replace(&mut self.span, span))
    }

    /// Parses operands joined by operators that bind at least as tightly as `weakest`.
    fn expression(&mut self, weakest: u8) -> Result<(), Mistake> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            let message = format!("the formula nests more than {MAX_NESTING} deep");
            return Err(Mistake::new(self.span.clone(), message, "name its parts in [define]"));
        }
        self.operand()?;
        let mut compared = false;
        while let Some((op, binding)) = infix(self.token).filter(|(_, b)| *b >= weakest) {
            let span = self.advance()?;
            if compared && binding == COMPARISON {
                let fix = "write `a < b and b < c`";
                return Err(Mistake::new(span, "comparisons cannot be chained", fix));
            }
            compared = binding == COMPARISON;
            self.expression(if binding == POWER { POWER } else { binding + 1 })?;
            self.terms.push((Term::Operator(op), span));
        }
        self.depth -= 1;
        Ok(())
    }

    fn operand(&mut self) -> Result<(), Mistake> {
        let span = self.span.clone();
        let term = match self.token {
            Token::Symbol("-") => self.prefixed(SIGN, Op::Negate)?,
            Token::Symbol("+") => self.prefixed(SIGN, Op::Copy)?,
            Token::Symbol("not") => self.prefixed(NOT, Op::Not)?,
            Token::Symbol("[") => Term::List(self.bracketed("]")?),
            Token::Symbol("(") => match self.bracketed(")")? {
                1 => Term::Operator(Op::Copy),
                _ => {
                    let fix = "write decimals as `0.5`, and a vector as `[a, b]`";
                    return Err(Mistake::new(span, "these brackets must hold one value", fix));
                }
            },
            Token::Number(number) => self.advance().map(|_| Term::Number(number))?,
            Token::Name(name) => {
                self.advance()?;
                match self.token {
                    Token::Symbol("(") => Term::Call(name.to_owned(), self.bracketed(")")?),
                    _ => Term::Name(name.to_owned()),
                }
            }
            Token::Symbol(_) | Token::End => {
                let fix = "put a number, a name or `(` here";
                return Err(Mistake::new(span, "a value is missing", fix));
            }
        };
        self.terms.push((term, span));
        while self.token == Token::Symbol("[") {
            let span = self.span.clone();
            let indices = self.bracketed("]")?;
            self.terms.push((Term::Index(indices), span));
        }
        Ok(())
    }

    fn prefixed(&mut self, binding: u8, op: Op) -> Result<Term, Mistake> {
        self.advance()?;
        self.expression(binding)?;
        Ok(Term::Operator(op))
    }

    /// Parses from an opening bracket to `close`, and counts the values between.
    fn bracketed(&mut self, close: &str) -> Result<usize, Mistake> {
        let open = self.advance()?;
        let mut count = 0;
        while self.token != Token::Symbol(close) {
            match self.token {
                Token::End => {
                    let fix = format!("add its `{close}`");
                    return Err(Mistake::new(open, "this bracket is never closed", fix));
                }
                Token::Symbol(",") if count > 0 => _ = self.advance()?,
                _ if count > 0 => return Err(self.unexpected(&format!("write `{close}` here"))),
                _ => {}
            }
            self.expression(OR)?;
            count += 1;
        }
        self.advance()?;
        Ok(count)
    }

    /// The mistake of a token that follows a whole value and is no operator.
    fn unexpected(&self, fix: &str) -> Mistake {
        let fix = match self.token {
            Token::Number(_) | Token::Name(_) | Token::Symbol("(") => {
                "put an operator before it, such as `*`"
            }
            Token::Symbol(",") => "write decimals as `0.5`, and a vector as `[a, b]`",
            _ => fix,
        };
        let message = format!("unexpected `{}`", &self.text[self.span.clone()]);
        Mistake::new(self.span.clone(), message, fix)
    }
}
