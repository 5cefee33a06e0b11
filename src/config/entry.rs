//! The ways to read an entry's value.

use std::ops::RangeInclusive;

use super::OwnProposal;
use super::tree::{Entry, Item};
use crate::diagnostic::{Checked, Place};
use crate::formula::{Formula, is_name, is_reserved};

impl Entry {
    /// Its key, which formulas must be able to spell.
    pub(super) fn name(&self) -> Checked<String> {
        if is_name(&self.key) && !is_reserved(&self.key) {
            return Ok(self.key.clone());
        }
        let fix =
            "use letters, digits and `_`, starting with a letter, and not `and`, `or` or `not`";
        Err(self.key_place.error(format!("a formula cannot use the name `{}`", self.key), fix))
    }

    /// The items of a value that is a list.
    pub fn list(&self) -> Option<&[Entry]> {
        if let Item::List(items) = &self.item { Some(items) } else { None }
    }

    /// The value as text.
    pub fn text(&self) -> Checked<&str> {
        match &self.item {
            Item::Text(text) => Ok(text),
            _ => Err(self.expected("text", "put it in quotes")),
        }
    }

    /// The value as text that is safe to show on one line.
    pub fn caption(&self) -> Checked<&str> {
        one_line(self.text()?, &self.place)
    }

    /// The value as the names of a chain's states.
    pub(super) fn state_names(&self) -> Checked<Vec<String>> {
        let Item::List(items) = &self.item else {
            return Err(self.expected("a list of names", "write `[\"dry\", \"wet\"]`"));
        };
        let mut names: Vec<String> = Vec::new();
        for item in items {
            let name = item.caption()?.to_owned();
            if names.contains(&name) {
                return Err(item
                    .place
                    .error(format!("two states are called `{name}`"), "rename one"));
            }
            names.push(name);
        }
        Ok(names)
    }

    /// The value as a proposal of the library's user, if it is one.
    pub fn own_proposal(&self) -> Option<&OwnProposal> {
        if let Item::Proposal(own) = &self.item { Some(own) } else { None }
    }

    /// The value as `true` or `false`.
    pub fn boolean(&self) -> Checked<bool> {
        match self.item {
            Item::Boolean(truth) => Ok(truth),
            _ => Err(self.expected("true or false", "write `true` or `false`, without quotes")),
        }
    }

    /// The value as a plain number.
    pub(super) fn number(&self) -> Checked<f64> {
        match self.item {
            Item::Integer(number) => Ok(number as f64),
            Item::Float(number) => Ok(number),
            _ => Err(self.expected("a number", "write a number, without quotes")),
        }
    }

    /// The value as a whole number in `range`. It may be written as a float, like `1e6`.
    pub fn count(&self, range: RangeInclusive<u64>) -> Checked<u64> {
        let count = match &self.item {
            Item::Integer(count) => Some(*count),
            Item::Float(count) if count.fract() == 0.0 => Some(*count as i128),
            Item::Text(digits) => digits.parse().ok(),
            _ => None,
        };
        let (least, most) = range.into_inner();
        let wrong = |what: String, fix: String| Err(self.expected(&what, fix));
        match count {
            Some(count) if count < least.into() => {
                wrong(format!("at least {least}"), format!("use {least} or more"))
            }
            Some(count) if count > most.into() => {
                wrong(format!("at most {most}"), format!("use {most} or less"))
            }
            Some(count) => Ok(count as u64),
            None => wrong("a whole number".into(), "write it as `1000`, `1_000` or `1e3`".into()),
        }
    }

    /// The one of `options` that the value names.
    pub fn choice<'a, T>(
        &self,
        kind: &str,
        options: &'a [T],
        name: impl Fn(&T) -> &str,
    ) -> Checked<&'a T> {
        let text = self.text()?;
        options.iter().find(|option| name(option) == text).ok_or_else(|| {
            let names: Vec<&str> = options.iter().map(&name).collect();
            self.place.unknown(kind, text, &names)
        })
    }

    /// The value as a formula: a number, text, or a list of them.
    pub fn formula(&self) -> Checked<Formula> {
        match &self.item {
            Item::Text(text) => Formula::parse(text, &self.place),
            Item::Integer(_) | Item::Float(_) => Ok(Formula::number(self.number()?, &self.place)),
            Item::List(items) => {
                let items = items.iter().map(Entry::formula).collect::<Checked<_>>()?;
                Ok(Formula::list(items, &self.place))
            }
            _ => Err(self.expected("a number or a formula", "write it as `2.5` or `\"2*pi\"`")),
        }
    }

    /// The value as `[low, high]`.
    pub(super) fn range(&self) -> Checked<Formula> {
        match &self.item {
            Item::List(ends) if ends.len() == 2 => self.formula(),
            _ => Err(self
                .expected("a list of two numbers", "write `[low, high]`, with decimals as `0.5`")),
        }
    }
}

/// Refuses text that would move the cursor or break a line.
pub(super) fn one_line<'a>(text: &'a str, place: &Place) -> Checked<&'a str> {
    if text.contains(char::is_control) {
        return Err(
            place.error("this text holds a control character", "keep it to one line of plain text")
        );
    }
    Ok(text)
}
