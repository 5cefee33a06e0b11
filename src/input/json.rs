//! Data in Stan's JSON format: one object, whose values are numbers and nested lists of them.

use std::collections::HashMap;
use std::sync::Arc;

use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::Value;

use crate::diagnostic::{Checked, Place};

/// A number, or an array of up to four sizes, row after row.
pub struct Array {
    pub sizes: Vec<usize>,
    pub values: Arc<Vec<f64>>,
}

/// The keys of a file, in order. A value that formulas cannot use is an error only once one does.
pub struct Json(pub Vec<(String, Place, Checked<Array>)>);

/// Gathers an object's members. A map would keep only the last of two with one key.
struct Members;

impl<'de> Visitor<'de> for Members {
    type Value = Vec<(String, Value)>;

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<Self::Value, M::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect()
    }
}

impl Json {
    /// Reads the decoded text of a file.
    pub fn parse(source: &Place) -> Checked<Self> {
        let (text, places) = scan(source);
        let mut reader = serde_json::Deserializer::from_str(&text);
        let members = reader.deserialize_map(Members).and_then(|all| reader.end().map(|()| all));
        let members = members.map_err(|error| {
            let lines = source.text().split_inclusive('\n').take(error.line().saturating_sub(1));
            let at = lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
            let cause = error.to_string();
            let cause = cause.rsplit_once(" at line ").map_or(&*cause, |(cause, _)| cause);
            let fix = r#"write one object, such as `{"N": 2, "y": [0.5, 1.5]}`"#;
            source.part(at..at + 1).error(format!("the JSON is not valid: {cause}"), fix)
        })?;
        let member = |(key, value): (String, Value)| {
            let place = places.get(&*key).cloned().unwrap_or_else(|| source.part(0..0));
            let array =
                array(&value).map_err(|(fault, fix)| place.error(format!("`{key}` {fault}"), fix));
            (key, place, array)
        };
        Ok(Self(members.into_iter().map(member).collect()))
    }
}

/// The text with quotes around `NaN` and `Infinity`, which Stan allows bare, and the place of each string.
fn scan(source: &Place) -> (String, HashMap<&str, Place>) {
    let (mut text, mut places, mut at) = (String::new(), HashMap::new(), 0);
    for (index, part) in source.text().split('"').enumerate() {
        text.extend((index > 0).then_some('"'));
        if index % 2 == 1 {
            places.entry(part).or_insert_with(|| source.part(at..at + part.len()));
            text.push_str(part);
        } else {
            for piece in part.split_inclusive([',', ':', '[', ']', '}']) {
                match piece.trim_end_matches([',', ']', '}']).trim() {
                    word @ ("NaN" | "Inf" | "-Inf" | "Infinity" | "-Infinity") => {
                        text.push_str(&piece.replace(word, &format!("\"{word}\"")));
                    }
                    _ => text.push_str(piece),
                }
            }
        }
        at += part.len() + 1;
    }
    (text, places)
}

/// What is wrong with a value, and the fix.
type Fault = (String, &'static str);

fn array(value: &Value) -> Result<Array, Fault> {
    let firsts = std::iter::successors(Some(value), |value| value.as_array()?.first());
    let sizes: Vec<usize> = firsts.filter_map(|value| Some(value.as_array()?.len())).collect();
    if sizes.len() > 4 {
        return Err((format!("has {} dimensions", sizes.len()), "split it into matrices"));
    }
    if sizes.contains(&0) {
        return Err(("is empty".into(), "give it at least one value"));
    }
    let mut values = Vec::new();
    flatten(value, &sizes, &mut values)?;
    Ok(Array { sizes, values: Arc::new(values) })
}

fn flatten(value: &Value, sizes: &[usize], values: &mut Vec<f64>) -> Result<(), Fault> {
    let number = match (value, sizes) {
        (Value::Array(items), [size, rest @ ..]) if items.len() == *size => {
            return items.iter().try_for_each(|item| flatten(item, rest, values));
        }
        (Value::Array(_), _) | (_, [_, ..]) => {
            return Err(("is ragged".into(), "list numbers, or rows of one length"));
        }
        (Value::Object(_), _) => {
            return Err(("holds an object".into(), "give each of its parts a key of its own"));
        }
        (Value::Bool(truth), _) => Some(f64::from(u8::from(*truth))),
        (Value::String(text), _) => text.parse().ok().filter(|number: &f64| !number.is_nan()),
        _ => value.as_f64(),
    };
    let fault = || (format!("holds {value}, which is not a number"), "put a number in its place");
    values.push(number.ok_or_else(fault)?);
    Ok(())
}
