//! What one field of a table holds.

/// A field without its padding, or the quotes that padding hid from the CSV reader.
pub fn bare(field: &str) -> &str {
    let field = field.trim();
    field.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).map_or(field, str::trim)
}

/// Its number, with a point or a comma for the decimals.
#[inline]
pub fn number(field: &str) -> Option<f64> {
    field.parse().ok().or_else(|| {
        let field = bare(field);
        field.parse().ok().or_else(|| field.replace(',', ".").replace('−', "-").parse().ok())
    })
}

/// Its number, if `decimal` is its decimal mark and any other mark stands between thousands.
pub fn number_with(field: &str, decimal: char) -> Option<f64> {
    let (field, other) = (bare(field), if decimal == '.' { ',' } else { '.' });
    let (whole, rest) = field.split_at(field.find(decimal).unwrap_or(field.len()));
    let marks = [other, ' ', '\u{A0}', '\u{202F}', '\''];
    match marks.into_iter().find(|&mark| field.contains(mark)) {
        None => number(field),
        Some(mark) if could_be_thousands(whole, mark) && !rest.contains(other) => {
            number(&(whole.replace(mark, "") + rest))
        }
        Some(_) => None,
    }
}

/// The value of `1/3` or of `25%`.
pub fn fraction(field: &str) -> Option<f64> {
    let field = bare(field);
    if let Some(percent) = field.strip_suffix('%') {
        return number(&format!("{}e-2", percent.trim_end()));
    }
    let (above, below) = field.split_once('/')?;
    Some(number(above)? / number(below)?).filter(|value| value.is_finite())
}

/// 1 for `TRUE` and 0 for `FALSE`, in any case of letters.
pub fn logical(field: &str) -> Option<f64> {
    let is = |word| bare(field).eq_ignore_ascii_case(word);
    is("true").then_some(1.0).or(is("false").then_some(0.0))
}

/// Its number, if it is written with digits alone.
pub fn whole(field: &str) -> Option<i64> {
    bare(field).parse().ok()
}

/// The first of `fields`, if they are whole numbers that rise by one.
pub fn counts_from<T: AsRef<str>>(fields: impl IntoIterator<Item = T>) -> Option<i64> {
    let mut numbers = fields.into_iter().map(|field| whole(field.as_ref()));
    let first = numbers.next()??;
    numbers.zip(1..).all(|(n, step)| n.is_some() && n == first.checked_add(step)).then_some(first)
}

/// Whether it is empty, or one of the usual words for a missing value.
pub fn is_missing(field: &str) -> bool {
    ["", "na", "n/a", "#n/a", "nan", "null", "none", "-", "?", "."]
        .iter()
        .any(|word| bare(field).eq_ignore_ascii_case(word))
}

/// Whether it could name a column.
pub fn is_word(field: &str) -> bool {
    field.contains(|c: char| c.is_alphabetic() || c == '_')
        && !bare(field).starts_with(|c: char| c.is_ascii_digit() || c == '-')
        && !is_missing(field)
        && number(field).is_none()
}

/// Whether `mark` could stand between its thousands, as the comma could in `1,234`.
pub fn could_be_thousands(field: &str, mark: char) -> bool {
    let digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    bare(field).trim_start_matches(['-', '−', '+']).split_once(mark).is_some_and(|(high, low)| {
        (1..=3).contains(&high.len())
            && !high.starts_with('0')
            && digits(high)
            && low.split(mark).all(|group| group.len() == 3 && digits(group))
    })
}
