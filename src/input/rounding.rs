//! How far rounding can have moved a sum of printed numbers.

use super::field::{bare, fraction, number};

/// Fewer significant digits than this are no sign of a format that fixes their count.
const MIN_SIGNIFICANT: i32 = 3;

/// The most that the sum of `fields` can be off by rounding. Since writers drop trailing zeros, all are
/// taken to have as many decimals, or as many significant digits, as the longest. Whole numbers and
/// fractions are exact.
pub fn rounding_slack<T: AsRef<str>>(fields: impl IntoIterator<Item = T>) -> f64 {
    let printed: Vec<(i32, i32)> =
        fields.into_iter().filter_map(|field| digits(field.as_ref())).collect();
    let decimals = printed.iter().map(|&(decimals, _)| decimals).max().unwrap_or(0);
    let significant = printed.iter().map(|&(_, significant)| significant).max().unwrap_or(0);
    let half_unit = |&(own_decimals, own_significant): &(i32, i32)| {
        let place = match significant >= MIN_SIGNIFICANT {
            true => decimals.min(own_decimals + significant - own_significant),
            false => decimals,
        };
        0.5 * libm::exp10(-f64::from(place))
    };
    printed.iter().map(half_unit).sum()
}

/// The decimals and the significant digits of a number that is not whole.
fn digits(field: &str) -> Option<(i32, i32)> {
    let field = bare(field);
    let percent = field.strip_suffix('%').map(str::trim_end);
    let value = if percent.is_some() { fraction(field) } else { number(field) }?;
    if value.fract() == 0.0 {
        return None;
    }
    let text = percent.unwrap_or(field);
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let decimals = mantissa.split_once(['.', ',']).map_or(0, |(_, decimals)| decimals.len());
    let significant =
        mantissa.bytes().filter(u8::is_ascii_digit).skip_while(|&digit| digit == b'0');
    let shift = if percent.is_some() { 2 } else { 0 } - i32::from(exponent.parse::<i16>().ok()?);
    Some((decimals as i32 + shift, significant.count() as i32))
}
