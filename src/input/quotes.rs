//! Finds a stray quote, which would make one field of all the rows after it.

use super::field::number;
use crate::diagnostic::{Checked, Diagnostic, Place};

/// Refuses a quote that does not close. Warns of the first whose text seems to hold rows.
pub fn check(source: &Place, separator: u8) -> Checked<Option<Diagnostic>> {
    let (text, mut at, mut doubt) = (source.text(), 0, None);
    let next_quote = |from: usize| Some(from + text[from..].find('"')?);
    let is_edge = |byte: u8| byte == separator || byte == b'\n';
    while let Some(open) = next_quote(at) {
        at = open + 1;
        // Elsewhere in a field, a quote is an ordinary character.
        if open > 0 && !is_edge(text.as_bytes()[open - 1]) {
            continue;
        }
        let fault = |message| {
            let fix = "close it at the end of its field, or remove it";
            source.part(open..open + 1).error(message, fix)
        };
        let unclosed = || fault("this quote never closes, so it would hide the rows below");
        loop {
            at = next_quote(at).ok_or_else(unclosed)? + 1;
            if !text[at..].starts_with('"') {
                break;
            }
            at += 1;
        }
        let Some((_, below)) = text[open..at].split_once('\n') else { continue };
        let after = text[at..].bytes().find(|&byte| byte != b' ' || is_edge(byte));
        if !after.is_none_or(is_edge) {
            return Err(unclosed());
        }
        let mut fields = below.split([char::from(separator), '\n']);
        if doubt.is_none() && fields.any(|field| number(field).is_some()) {
            let message = "this quote closes on a later line, so the numbers between are no rows";
            doubt = Some(fault(message).into_warning());
        }
    }
    Ok(doubt)
}
