//! Matches two lists of names for the same states.

use std::collections::HashMap;

use super::field::counts_from;

/// For each name that is `wanted`, its place among as many `names`. What has no exact match may
/// differ in case and punctuation, since R rewrites the names of columns.
pub fn match_names(wanted: &[String], names: &[String]) -> Vec<Option<usize>> {
    let (mut places, mut taken) = (vec![None; wanted.len()], vec![false; names.len()]);
    for spelling in [str::to_owned, loose] {
        let mut free: HashMap<String, Option<usize>> = HashMap::new();
        for (at, name) in names.iter().enumerate().filter(|&(at, _)| !taken[at]) {
            free.entry(spelling(name)).and_modify(|twice| *twice = None).or_insert(Some(at));
        }
        for (name, place) in wanted.iter().zip(&mut places).filter(|(_, place)| place.is_none()) {
            *place = free.remove(&spelling(name)).flatten();
            place.iter().for_each(|&at| taken[at] = true);
        }
    }
    places
}

/// Whether the `names` only count, as `0, 1, 2` or `V1, V2, V3` do.
pub fn only_count(names: &[String]) -> bool {
    let plain = |name: &String| if name.starts_with('-') { name.clone() } else { loose(name) };
    matches!(counts_from(names.iter().map(plain)), Some(0 | 1))
}

/// A name's letters and digits in lower case, without the `X` or `V` that R puts before a number.
fn loose(name: &str) -> String {
    let name: String = name.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect();
    let is_numbered = |rest: &&str| rest.starts_with(|c: char| c.is_ascii_digit());
    name.strip_prefix(['x', 'v']).filter(is_numbered).unwrap_or(&name).to_owned()
}
