//! Splits a formula into numbers, names and symbols.

use std::ops::Range;

/// Names that always mean the same in a formula.
const RESERVED: [&str; 3] = ["and", "or", "not"];

/// Longer symbols come before their prefixes.
const SYMBOLS: [&str; 19] = [
    "**", "<=", ">=", "==", "!=", "<", ">", "+", "-", "*", "/", "^", "(", ")", "[", "]", ",", ":",
    "=",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'a> {
    Number(f64),
    Name(&'a str),
    Symbol(&'a str),
    End,
}

/// A mistake at some bytes of a formula.
pub struct Mistake {
    pub span: Range<usize>,
    pub message: String,
    pub fix: String,
}

impl Mistake {
    pub fn new(span: Range<usize>, message: impl Into<String>, fix: impl Into<String>) -> Self {
        let (message, fix) = (message.into(), fix.into());
        Self { span, message, fix }
    }
}

fn starts_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

fn continues_name(c: char) -> bool {
    starts_name(c) || c.is_ascii_digit()
}

/// Whether `text` has the form of a name.
pub fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name)
}

/// Whether `name` is a word of the language, which nothing else may be called.
pub fn is_reserved(name: &str) -> bool {
    RESERVED.contains(&name)
}

/// The first token of `text` at or after byte `from`, and its bytes.
pub fn next_token(text: &str, from: usize) -> Result<(Token<'_>, Range<usize>), Mistake> {
    let rest = text[from..].trim_start();
    let start = text.len() - rest.len();
    let Some(first) = rest.chars().next() else {
        return Ok((Token::End, from..from));
    };
    if starts_name(first) {
        // A dot within a name joins a data file to its column.
        let name = rest.split(|c| !continues_name(c) && c != '.').next().unwrap_or(rest);
        let token = if is_reserved(name) { Token::Symbol(name) } else { Token::Name(name) };
        return Ok((token, start..start + name.len()));
    }
    if first.is_ascii_digit() || first == '.' {
        let span = start..start + number_length(rest.as_bytes());
        return number(&text[span.clone()], span.clone()).map(|n| (Token::Number(n), span));
    }
    match SYMBOLS.into_iter().find(|symbol| rest.starts_with(symbol)) {
        Some(symbol) => Ok((Token::Symbol(symbol), start..start + symbol.len())),
        None => Err(stray(first, start)),
    }
}

fn number_length(bytes: &[u8]) -> usize {
    let digits = |from: usize| {
        let run = bytes[from..].iter();
        from + run.take_while(|b| b.is_ascii_digit() || b"._".contains(b)).count()
    };
    let end = digits(0);
    match bytes[end..] {
        [b'e' | b'E', b'0'..=b'9', ..] => digits(end + 1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => digits(end + 2),
        _ => end,
    }
}

fn number(text: &str, span: Range<usize>) -> Result<f64, Mistake> {
    match text.replace('_', "").parse::<f64>() {
        Ok(number) if number.is_finite() => Ok(number),
        Ok(_) => Err(Mistake::new(
            span,
            format!("`{text}` is too large for a float"),
            "use a number below 1.8e308, or `inf`",
        )),
        Err(_) => Err(Mistake::new(
            span,
            format!("`{text}` is not a number"),
            "write numbers as `2`, `0.5` or `1e-3`",
        )),
    }
}

fn stray(character: char, start: usize) -> Mistake {
    let fix = match character {
        '&' => "write `and`",
        '|' => "write `or`, or `abs(…)`",
        '!' | '~' => "write `not`",
        '%' => "write `mod(a, b)`",
        '?' => "write `if(condition, a, b)`",
        '{' | '}' => "group with `(` and `)`",
        '−' | '–' | '—' => "write `-`",
        '×' | '·' => "write `*`",
        '÷' => "write `/`",
        '²' | '³' => "write powers as `x^2`",
        '≤' | '≥' => "write `<=` or `>=`",
        _ => "remove it",
    };
    let message = format!("`{}` has no meaning in a formula", character.escape_debug());
    Mistake::new(start..start + character.len_utf8(), message, fix)
}
