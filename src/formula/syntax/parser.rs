//! Parses a formula by precedence climbing, into postfix order.

use std::ops::Range;

use super::lexer::{Mistake, Token, next_token};
use super::{Loop, Subscript, Term, Terms};
use crate::formula::graph::Op;

/// Brackets and operators may nest this deep, which bounds the parser's stack.
const MAX_NESTING: usize = 200;

// How tightly each kind of operator binds.
const OR: u8 = 1;
const AND: u8 = 2;
const NOT: u8 = 3;
const COMPARISON: u8 = 4;
const RANGE: u8 = 5;
const SUM: u8 = 6;
const PRODUCT: u8 = 7;
const SIGN: u8 = 8;
const POWER: u8 = 9;

fn infix(token: Token) -> Option<(Term, u8)> {
    let Token::Symbol(symbol) = token else {
        return None;
    };
    let (op, binding) = match symbol {
        ":" => return Some((Term::Range, RANGE)),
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
    };
    Some((Term::Operator(op), binding))
}

#[derive(Clone, Copy, PartialEq)]
enum Bracket {
    Round,
    Scan,
    List,
    Index,
}

struct Parser<'a> {
    text: &'a str,
    token: Token<'a>,
    span: Range<usize>,
    depth: usize,
    terms: Terms,
}

pub fn parse(text: &str) -> Result<Terms, Mistake> {
    let (token, span) = next_token(text, 0)?;
    let mut parser = Parser { text, token, span, depth: 0, terms: Vec::new() };
    parser.expression(OR)?;
    match parser.token {
        Token::End => Ok(parser.terms),
        _ => Err(parser.unexpected("remove it")),
    }
}

impl Parser<'_> {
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
        while let Some((term, binding)) = infix(self.token).filter(|(_, b)| *b >= weakest) {
            let span = self.advance()?;
            if compared && binding == COMPARISON {
                let fix = "write `a < b and b < c`";
                return Err(Mistake::new(span, "comparisons cannot be chained", fix));
            }
            compared = binding == COMPARISON;
            self.expression(if binding == POWER { POWER } else { binding + 1 })?;
            self.terms.push((term, span));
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
            Token::Symbol("[") => match self.bracketed(Bracket::List)? {
                (_, true) => Term::Operator(Op::Copy),
                (starts, false) => Term::List(starts.len()),
            },
            Token::Symbol("(") => match self.bracketed(Bracket::Round)?.0.len() {
                1 => Term::Operator(Op::Copy),
                _ => {
                    let fix = "write decimals as `0.5`, and a vector as `[a, b]`";
                    return Err(Mistake::new(span, "these brackets must hold one value", fix));
                }
            },
            Token::Number(number) => self.advance().map(|_| Term::Number(number))?,
            Token::Name(name) => {
                self.advance()?;
                if self.token == Token::Symbol("(") {
                    self.call(name)?
                } else {
                    Term::Name(name.to_owned())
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
            let (starts, _) = self.bracketed(Bracket::Index)?;
            let ends = starts.iter().skip(1).copied().chain([self.terms.len()]);
            let subscripts =
                starts.iter().zip(ends).map(|(&start, end)| match self.terms[start..end].last() {
                    None => Subscript::Whole,
                    Some((Term::Range, _)) => Subscript::Slice,
                    Some(_) => Subscript::Pick,
                });
            self.terms.push((Term::Index(subscripts.collect()), span));
        }
        Ok(())
    }

    fn prefixed(&mut self, binding: u8, op: Op) -> Result<Term, Mistake> {
        self.advance()?;
        self.expression(binding)?;
        Ok(Term::Operator(op))
    }

    fn call(&mut self, name: &str) -> Result<Term, Mistake> {
        let (starts, is_loop) =
            self.bracketed(if name == "scan" { Bracket::Scan } else { Bracket::Round })?;
        Ok(match (name, &starts[..]) {
            ("scan", _) if is_loop => Term::Operator(Op::Copy),
            ("if", &[condition, first, second]) => {
                let [second, first, condition] =
                    [second, first, condition].map(|start| self.terms.split_off(start));
                Term::If(Box::new([condition, first, second]))
            }
            _ => Term::Call(name.to_owned(), starts.len()),
        })
    }

    /// Parses from an opening bracket to its end. Gives the first term of each value between, and whether the
    /// only one is a loop.
    fn bracketed(&mut self, bracket: Bracket) -> Result<(Vec<usize>, bool), Mistake> {
        let close = if matches!(bracket, Bracket::List | Bracket::Index) { "]" } else { ")" };
        let (open, mut starts, mut is_loop) = (self.advance()?, Vec::new(), false);
        while self.token != Token::Symbol(close) {
            match self.token {
                Token::End => {
                    return Err(Mistake::new(
                        open,
                        "this bracket is never closed",
                        format!("add its `{close}`"),
                    ));
                }
                Token::Symbol(",") if !starts.is_empty() && !is_loop => _ = self.advance()?,
                Token::Name("for")
                    if starts.len() == 1 && !is_loop && starts[0] < self.terms.len() =>
                {
                    is_loop = true;
                    self.repeated(starts[0], bracket == Bracket::Scan)?;
                    continue;
                }
                Token::Symbol(",") | Token::Name("for") if !starts.is_empty() => {
                    let fix =
                        "put the loop in brackets of its own, as in `dot([f(i) for i in 1:n], v)`";
                    return Err(Mistake::new(
                        self.span.clone(),
                        "a loop stands beside another value",
                        fix,
                    ));
                }
                _ if !starts.is_empty() => {
                    return Err(self.unexpected(&format!("write `{close}` here")));
                }
                _ => {}
            }
            starts.push(self.terms.len());
            match (bracket, self.token) {
                (Bracket::Index, Token::Symbol(":")) => _ = self.advance()?,
                _ => self.expression(OR)?,
            }
        }
        self.advance()?;
        Ok((starts, is_loop))
    }

    /// Makes a loop of the terms from the `first` on, and of the clauses that follow. Their words are names
    /// anywhere else.
    fn repeated(&mut self, first: usize, is_scan: bool) -> Result<(), Mistake> {
        let span = self.span.clone();
        let mut repeated = Loop {
            body: self.terms.split_off(first),
            indices: Vec::new(),
            filter: None,
            state: None,
        };
        while self.token == Token::Name("for") {
            repeated.indices.push(self.binding(Token::Name("in"), "write `for i in 1:n`")?);
        }
        if self.token == Token::Name("if") {
            repeated.filter = Some(self.advance().and_then(|_| self.apart())?);
        }
        let usage = "write `scan(w + x[t] for t in 1:n from w = 0)`";
        match (self.token == Token::Name("from"), is_scan) {
            (true, true) => repeated.state = Some(self.binding(Token::Symbol("="), usage)?),
            (true, false) => {
                return Err(Mistake::new(self.span.clone(), "only `scan` takes `from`", usage));
            }
            (false, true) => {
                return Err(Mistake::new(self.span.clone(), "the scan has no start", usage));
            }
            (false, false) => {}
        }
        self.terms.push((Term::Loop(Box::new(repeated)), span));
        Ok(())
    }

    /// Passes a word, and reads a name, a `link` and a value.
    fn binding(&mut self, link: Token, usage: &str) -> Result<(String, Terms), Mistake> {
        self.advance()?;
        let Token::Name(name) = self.token else {
            return Err(Mistake::new(self.span.clone(), "a name is missing", usage));
        };
        self.advance()?;
        if self.token != link {
            return Err(Mistake::new(
                self.span.clone(),
                format!("`{name}` is given no values"),
                usage,
            ));
        }
        self.advance()?;
        Ok((name.to_owned(), self.apart()?))
    }

    /// Parses a value into terms of its own.
    fn apart(&mut self) -> Result<Terms, Mistake> {
        let first = self.terms.len();
        self.expression(OR).map(|()| self.terms.split_off(first))
    }

    /// The mistake of a token that follows a whole value and is no operator.
    fn unexpected(&self, fix: &str) -> Mistake {
        let fix = match self.token {
            Token::Symbol("=") => "compare with `==`",
            Token::Name("for") => "put the loop in brackets, as in `sum(x[i] for i in 1:n)`",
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
