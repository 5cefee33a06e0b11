//! Numbers and lists as people read them, for the terminal and the page alike.

use std::collections::BTreeSet;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

pub use crate::diagnostic::plural;

/// A list names at most this many things.
const LISTED: usize = 12;

/// The first of `names`, and a count of the rest.
pub fn some_of(mut names: Vec<String>) -> String {
    let rest = names.split_off(names.len().min(LISTED)).len();
    names.extend((rest > 0).then(|| format!("and {rest} more")));
    names.join(", ")
}

/// Cells by their numbers.
pub fn cells(cells: &BTreeSet<usize>) -> String {
    let noun = if cells.len() == 1 { "cell" } else { "cells" };
    format!("{noun} {}", some_of(cells.iter().map(usize::to_string).collect()))
}

/// `text` in at most so many columns. A cut falls in the middle, since names tend to differ at their ends.
pub fn clipped(text: &str, columns: usize) -> String {
    fn part(chars: impl Iterator<Item = char>, mut room: usize) -> impl Iterator<Item = char> {
        chars.take_while(move |c| {
            room.checked_sub(c.width().unwrap_or(1).max(1)).map(|left| room = left).is_some()
        })
    }
    if text.width() <= columns {
        return text.to_owned();
    }
    let end: Vec<char> = part(text.chars().rev(), (columns - 1) / 2).collect();
    part(text.chars(), columns / 2).chain(['…']).chain(end.into_iter().rev()).collect()
}

/// Empty for NaN.
pub fn fixed(value: f64, decimals: usize) -> String {
    if value.is_nan() { String::new() } else { format!("{value:.decimals$}") }
}

/// Two digits, or empty for NaN.
pub fn scientific(value: f64) -> String {
    if value.is_nan() { String::new() } else { format!("{value:.1e}") }
}

/// A value to at most twelve digits.
pub fn shortened(value: f64) -> String {
    let value: f64 = format!("{value:.11e}").parse().unwrap_or(value);
    if value.fract() == 0.0 && value.abs() < 1e12 {
        value.to_string()
    } else {
        format!("{value:?}")
    }
}

/// An error to two digits, and its estimate to the same place.
pub fn rounded(estimate: f64, error: f64) -> (String, String) {
    if !estimate.is_finite() {
        return (String::new(), String::new());
    }
    if !error.is_normal() || error < 1e-15 * estimate.abs() {
        return (shortened(estimate), if error == 0.0 { "0".into() } else { scientific(error) });
    }
    let place = libm::log10(error).floor() - 1.0;
    if (-9.0..=0.0).contains(&place) {
        return (fixed(estimate, -place as usize), fixed(error, -place as usize));
    }
    let digits = (libm::log10(estimate.abs()).floor() - place).clamp(0.0, 16.0) as usize;
    (format!("{estimate:.digits$e}").trim_end_matches("e0").into(), scientific(error))
}

#[cfg(test)]
mod tests {
    use super::rounded;

    #[test]
    fn estimates_are_rounded_to_their_errors() {
        let shown = |estimate, error| <[String; 2]>::from(rounded(estimate, error)).join(" ± ");
        assert_eq!(shown(1.298851, 0.00087), "1.29885 ± 0.00087");
        assert_eq!(shown(-1234.56, 23.0), "-1235 ± 23");
        assert_eq!(shown(5.01234e-171, 2.9e-174), "5.0123e-171 ± 2.9e-174");
        assert_eq!(shown(1.2988519351112, 1.8e-11), "1.298851935111 ± 1.8e-11");
        assert_eq!(shown(2.5, 0.0), "2.5 ± 0");
        assert_eq!(shown(f64::NAN, f64::NAN), " ± ");
    }
}
