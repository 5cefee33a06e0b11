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

/// Whether its comma could as well be a separator of thousands, as in `1,234`.
pub fn could_be_thousands(field: &str) -> bool {
    let digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    bare(field).trim_start_matches(['-', '−', '+']).split_once(',').is_some_and(|(high, low)| {
        (1..=3).contains(&high.len())
            && !high.starts_with('0')
            && low.len() == 3
            && digits(high)
            && digits(low)
    })
}
