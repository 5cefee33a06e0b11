//! The JSON Schema of a config, for completion and checking in editors.

use serde_json::{Map, Value, json};

use crate::method::Catalogue;
use crate::rng;

fn described(mut schema: Value, description: &str) -> Value {
    schema["description"] = description.into();
    schema
}

/// A table with these keys and no others.
fn table<const N: usize>(keys: [(&str, Value, &str); N]) -> Value {
    let properties: Map<String, Value> =
        keys.into_iter().map(|(key, schema, text)| (key.into(), described(schema, text))).collect();
    json!({ "type": "object", "properties": properties, "additionalProperties": false })
}

/// A table whose keys are the user's names.
fn named(entry: Value) -> Value {
    json!({ "type": "object", "additionalProperties": entry })
}

fn either<const N: usize>(schemas: [Value; N]) -> Value {
    json!({ "anyOf": schemas[..] })
}

fn choice(names: &[&str]) -> Value {
    json!({ "enum": names })
}

fn text() -> Value {
    json!({ "type": "string" })
}

fn switch() -> Value {
    json!({ "type": "boolean" })
}

fn count(least: u64) -> Value {
    either([
        json!({ "type": "integer", "minimum": least }),
        json!({ "type": "string", "pattern": "^[0-9]+$" }),
    ])
}

fn formula() -> Value {
    json!({ "type": ["string", "number", "array"] })
}

fn range() -> Value {
    json!({ "type": "array", "items": formula(), "minItems": 2, "maxItems": 2 })
}

pub fn schema() -> Value {
    let estimate = table([
        ("mean", formula(), "A formula whose expectation under the density is wanted."),
        ("integral", formula(), "A formula to integrate over the domain."),
        ("exact", formula(), "The true value, to test the estimate against."),
    ]);
    let mut schema = table([
        ("title", text(), "Shown above the results."),
        (
            "variables",
            named(variable()),
            "One entry for each variable. `x = {}` is the whole real line.",
        ),
        ("define", named(formula()), "Numbers, lists and formulas by name, in any order."),
        (
            "data",
            named(either([text(), file()])),
            "Tables and JSON files by name. `name.column` is a vector.",
        ),
        ("model", model(), "The density, or the objective for annealing."),
        ("chain", chain(), "A finite chain, in place of variables and model."),
        (
            "estimate",
            named(either([formula(), estimate])),
            "What to estimate. A bare formula is a mean.",
        ),
        (
            "method",
            either([method(), json!({ "type": "array", "items": method() })]),
            "The method, or several to compare.",
        ),
        ("run", run(), "How many chains, how long, and from which random numbers."),
        (
            "sweep",
            named(json!({ "type": ["array", "object"] })),
            "Dotted keys, each with a list, or { from, to, step }, or { from, to, count, log }.",
        ),
        ("output", output(), "What to keep beyond the standard tables."),
    ]);
    schema["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    schema["title"] = "An ergodic experiment".into();
    schema
}

/// The long form of a file's path.
fn file() -> Value {
    let mut schema = table([
        ("file", text(), "The path, from the config's folder."),
        ("header", switch(), "Whether the first row names the columns."),
        (
            "separator",
            choice(&[",", ";", "\t", "\\t", "tab", " ", "|", ":"]),
            "What parts the fields.",
        ),
        (
            "decimal",
            choice(&[".", ","]),
            "The decimal mark. The other may stand between thousands.",
        ),
        ("total", switch(), "Whether the last row is a total, to be left out."),
    ]);
    schema["required"] = json!(["file"]);
    schema
}

fn variable() -> Value {
    table([
        ("range", range(), "[low, high]; `inf` is allowed."),
        ("type", choice(&["real", "integer", "binary", "permutation"]), "Default: real."),
        ("size", count(1), "Makes a vector of that many elements."),
        ("grid", count(1), "Allows only the midpoints of that many equal parts of the range."),
        ("start", formula(), "Where Markov chains begin. Default: dispersed at random."),
    ])
}

fn model() -> Value {
    table([
        ("density", formula(), "The density, up to a constant. Default: uniform."),
        ("log_density", formula(), "Its logarithm, in place of `density`."),
        (
            "normalizer",
            formula(),
            "The density's integral, which a Markov method needs for an integral.",
        ),
        ("constraint", formula(), "A formula that must hold."),
        ("minimize", formula(), "The objective for annealing."),
        ("maximize", formula(), "The objective for annealing."),
        ("optimum", formula(), "The objective's best value, if known."),
    ])
}

fn chain() -> Value {
    table([
        (
            "matrix",
            either([formula(), file()]),
            "Rows of transition chances, or the path of a CSV file.",
        ),
        ("states", json!({ "type": "array" }), "The states' names."),
        ("start", formula(), "A state, or a distribution over the states."),
    ])
}

fn method() -> Value {
    let inverse = table([
        ("quantile", formula(), "A formula in `u`, which is uniform on (0, 1)."),
        ("density", formula(), "The density of the drawn value."),
    ]);
    let draws = named(either([text(), inverse]));
    table([
        ("kind", choice(&Catalogue::kinds()), "The method."),
        ("label", text(), "Its name in the tables."),
        (
            "proposal",
            choice(&Catalogue::proposals()),
            "How a Metropolis method makes its candidates.",
        ),
        ("scale", formula(), "The size of a walk's steps. Default: tuned in burn-in."),
        ("adapt", switch(), "Whether burn-in tunes a walk's steps, or the draws of `importance`."),
        ("tries", count(1), "The candidates that a walk picks from at each step. Default: 1."),
        ("update", choice(&["all", "one"]), "The coordinates that one step moves."),
        ("pairs", switch(), "Whether half the flips change two elements."),
        ("matrix", either([formula(), file()]), "The chances of the `matrix` proposal."),
        ("draw", draws.clone(), "A distribution for each variable, such as \"normal(0, 2)\"."),
        (
            "bound",
            formula(),
            "For `rejection`: the most that the density over that of `draw` can be.",
        ),
        ("conditional", draws, "For `gibbs`: each variable's distribution given the others."),
        ("scan", choice(&["systematic", "random"]), "The order of Gibbs updates."),
        (
            "overrelax",
            either([switch(), formula()]),
            "For `gibbs`: a negative correlation, or a number of draws to order.",
        ),
        (
            "bias",
            formula(),
            "For `umbrella`: the factor on the density. Default: one that flattens it.",
        ),
        ("log_bias", formula(), "Its logarithm, in place of `bias`."),
        ("rungs", count(2), "For `tempering`: the number of temperatures."),
        ("acceptance", formula(), "For `hmc` and `mala`: what the step size is tuned to."),
        ("width", formula(), "For `slice`: the first interval's length. Default: tuned."),
        (
            "schedule",
            either([choice(&["geometric", "logarithmic", "constant"]), formula()]),
            "For `anneal`: a name, or the inverse temperature at step `k`.",
        ),
        ("temperature", formula(), "For `anneal`: one temperature, or [first, last]."),
    ])
}

fn run() -> Value {
    let names: Vec<String> = rng::generators().iter().map(|generator| generator.name()).collect();
    let own = table([
        ("multiplier", formula(), "Below the modulus, and sharing no factor with it."),
        ("increment", formula(), "Default: 0."),
        ("modulus", formula(), "At most \"2^64\"."),
    ]);
    table([
        ("chains", count(1), "Independent chains. Default: 256."),
        ("steps", count(1), "Steps of each chain after burn-in. Default: 10,000."),
        ("draws", count(1), "Draws to keep from each chain, in place of `steps`."),
        ("burn_in", count(0), "Steps taken first and not kept."),
        ("thin", count(1), "Keeps every so many steps. Default: 1."),
        (
            "rng",
            either([
                json!({ "enum": names }),
                json!({ "type": "string", "pattern": "^lcg\\(" }),
                own,
            ]),
            "The generator. Default: xoshiro256++.",
        ),
        ("seed", count(0), "Default: 1."),
        (
            "tolerance",
            json!({ "type": "number", "exclusiveMinimum": 0 }),
            "Stops once every `std_error` is below it, with `steps` as the cap.",
        ),
    ])
}

fn output() -> Value {
    let histogram =
        table([("range", range(), "Default: the variable's."), ("bins", count(1), "Default: 50.")]);
    table([
        ("draws", switch(), "Writes draws.csv."),
        ("histogram", named(histogram), "Writes histogram.csv for these variables."),
        ("autocorrelation", count(0), "Writes autocorrelation.csv, up to this lag."),
        ("covariance", count(1), "Writes covariance.csv, for this step."),
    ])
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::runner::Plan;

    /// The error for an unknown key lists the known ones.
    #[test]
    fn each_table_has_exactly_the_keys_that_a_config_takes() {
        let tables = [
            ("", schema()),
            ("variables.x.", variable()),
            ("data.d.", file()),
            ("model.", model()),
            ("method.", method()),
            ("run.", run()),
            ("output.", output()),
        ];
        for (prefix, schema) in tables {
            let config =
                format!("variables.x.range = [0, 1]\nmethod.kind = 'plain'\n{prefix}zzzzzz = 1");
            let error = Plan::new("", config.as_bytes(), &[]).err().unwrap().render();
            let known: BTreeSet<&str> =
                error.split("use one of").nth(1).unwrap().split('`').skip(1).step_by(2).collect();
            assert_eq!(
                known,
                schema["properties"].as_object().unwrap().keys().map(String::as_str).collect()
            );
        }
    }
}
