//! The JSON Schema of a config, for completion and checking in editors. It is made from the keys' declarations.

use serde_json::{Map, Value, json};

use crate::config::{Document, FILE, Key, Takes};
use crate::method::Catalogue;

pub fn schema() -> Value {
    let mut schema = table(Document::KEYS);
    schema["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    schema["title"] = "An ergodic experiment".into();
    schema
}

/// A table with these keys and no others.
fn table(keys: &[Key]) -> Value {
    let described = |key: &Key| {
        let mut schema = of(key.takes);
        schema["description"] = key.help.into();
        (key.name.to_owned(), schema)
    };
    let properties: Map<String, Value> = keys.iter().map(described).collect();
    let mut schema =
        json!({ "type": "object", "properties": properties, "additionalProperties": false });
    if keys.iter().any(|key| key.name == FILE.name) {
        schema["required"] = json!([FILE.name]);
    }
    schema
}

fn of(takes: Takes) -> Value {
    match takes {
        Takes::Text => json!({ "type": "string" }),
        Takes::Pattern(pattern) => json!({ "type": "string", "pattern": pattern }),
        Takes::Switch => json!({ "type": "boolean" }),
        Takes::Count(least, _) => {
            json!({ "anyOf": [{ "type": "integer", "minimum": least }, of(Takes::Pattern("^[0-9]+$"))] })
        }
        Takes::Positive => json!({ "type": "number", "exclusiveMinimum": 0 }),
        Takes::Formula => json!({ "type": ["string", "number", "array"] }),
        Takes::Range => {
            json!({ "type": "array", "items": of(Takes::Formula), "minItems": 2, "maxItems": 2 })
        }
        Takes::List => json!({ "type": "array" }),
        Takes::AnyTable => json!({ "type": "object" }),
        Takes::Choice(names) => json!({ "enum": names }),
        Takes::Listed(names) => json!({ "enum": names() }),
        Takes::Table(keys) => table(keys),
        Takes::Named(entry) => json!({ "type": "object", "additionalProperties": of(*entry) }),
        Takes::Several(item) => json!({ "type": "array", "items": of(*item) }),
        Takes::Either(options) => {
            json!({ "anyOf": options.iter().copied().map(of).collect::<Vec<_>>() })
        }
        Takes::Method => table(Catalogue::keys()),
        Takes::Move => table(&Catalogue::move_keys()),
    }
}
