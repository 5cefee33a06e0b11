//! What is known of a table before it is read: its purpose, and what the user has settled.

use super::field;

/// Whose rules a file is read by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Edition {
    /// Those that wrote result folders of format 1, whose copies of the data must read as they did then.
    Format1,
    #[default]
    Current,
}

/// What a table is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Purpose {
    #[default]
    Data,
    Matrix,
    Draws,
}

/// How to read a table. What is `None` is worked out from the text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Reading {
    pub edition: Edition,
    pub purpose: Purpose,
    pub header: Option<bool>,
    /// A space stands for any run of spaces.
    pub separator: Option<u8>,
    /// The decimal mark. The other mark may then stand between thousands.
    pub decimal: Option<u8>,
    /// Whether the last row is a total, to be left out.
    pub total: Option<bool>,
}

impl Reading {
    pub fn is_current(&self) -> bool {
        self.edition == Edition::Current
    }

    /// The number that a field spells.
    #[inline]
    pub(super) fn number(&self, text: &str) -> Option<f64> {
        let plain = match self.decimal {
            None => field::number(text),
            Some(mark) => field::number_with(text, mark.into()),
        };
        plain.or_else(|| {
            (self.purpose == Purpose::Matrix && self.is_current()).then(|| field::fraction(text))?
        })
    }

    /// How the user settles `key`: by a flag of `diagnose`, or by the long form in a config.
    pub fn setting(&self, key: &str, value: &str) -> String {
        match self.purpose {
            Purpose::Draws => format!("`--{key} {value}`"),
            _ => format!("`{{ file = \"…\", {key} = {value} }}`"),
        }
    }
}

/// The separator that `text` names, or how to name one.
pub fn parse_separator(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"\\t" | b"tab" => Ok(b'\t'),
        &[mark] if b",;\t |:".contains(&mark) => Ok(mark),
        _ => Err(r#"use ",", ";", "\t", " ", "|" or ":""#),
    }
}

/// The decimal mark that `text` names, or how to name one.
pub fn parse_decimal(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        &[mark @ (b'.' | b',')] => Ok(mark),
        _ => Err(r#"use "." or ",""#),
    }
}
