//! The tables that state the problem: [variables], [define], [data], [model] and [estimate].

use std::collections::HashSet;

use super::data::read_data;
use super::{ChainSpec, Entry, EstimateSpec, Key, Table, Takes, VariableSpec};
use crate::diagnostic::{Checked, Diagnostic, Place};
use crate::formula::{Closure, Formula, is_name, is_reserved};

const DENSITY: Key =
    Key::new("density", Takes::Formula, "The density, up to a constant. Default: uniform.");
const LOG_DENSITY: Key =
    Key::new("log_density", Takes::Formula, "Its logarithm, in place of `density`.");
const LOG_PRIOR: Key =
    Key::new("log_prior", Takes::Formula, "The part of the log density that is never heated.");
const LOG_LIKELIHOOD: Key = Key::new(
    "log_likelihood",
    Takes::Formula,
    "The rest of it. The two stand in place of `log_density`.",
);
const NORMALIZER: Key = Key::new(
    "normalizer",
    Takes::Formula,
    "The density's integral, which a Markov method needs for an integral.",
);
const CONSTRAINT: Key = Key::new("constraint", Takes::Formula, "A formula that must hold.");
const MINIMIZE: Key = Key::new("minimize", Takes::Formula, "The objective for annealing.");
const MAXIMIZE: Key = Key::new("maximize", Takes::Formula, "The objective for annealing.");
const OPTIMUM: Key = Key::new("optimum", Takes::Formula, "The objective's best value, if known.");

/// A problem with its formulas parsed, but not yet checked against each other.
#[derive(Clone, Debug)]
pub struct Problem {
    pub closures: Vec<Closure>,
    pub variables: Vec<VariableSpec>,
    /// The entries of [define], and the columns of the data.
    pub definitions: Vec<Definition>,
    /// Columns of the data that cannot be used, and why.
    pub unusable: Vec<(String, Diagnostic)>,
    /// Doubts about how the data was read.
    pub notes: Vec<Diagnostic>,
    /// With a `log_prior`, the density is the likelihood.
    pub density: Option<(Density, Formula)>,
    pub log_prior: Option<Formula>,
    pub normalizer: Option<Formula>,
    pub constraint: Option<Formula>,
    pub objective: Option<Objective>,
    pub chain: Option<ChainSpec>,
    pub estimates: Vec<EstimateSpec>,
}

/// What annealing optimises.
#[derive(Clone, Debug)]
pub struct Objective {
    pub formula: Formula,
    /// 1 to maximise, −1 to minimise.
    pub sense: f64,
    pub optimum: Option<Formula>,
}

/// One entry of [define].
#[derive(Clone, Debug)]
pub struct Definition {
    /// That of a function ends in `()`.
    pub name: String,
    pub parameters: Vec<String>,
    pub place: Place,
    pub formula: Formula,
}

/// The form in which a density is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Density {
    Linear,
    Log,
}

impl Problem {
    pub const MODEL_KEYS: &[Key] = &[
        DENSITY,
        LOG_DENSITY,
        LOG_PRIOR,
        LOG_LIKELIHOOD,
        NORMALIZER,
        CONSTRAINT,
        MINIMIZE,
        MAXIMIZE,
        OPTIMUM,
    ];
    pub const ESTIMATE_KEYS: &[Key] = EstimateSpec::KEYS;

    /// Reads these tables of a config.
    pub fn read(root: &Table, closures: &[Closure]) -> Checked<Self> {
        let (variables, model) = (root.section("variables")?, root.section("model")?);
        root.one_of(&["variables", "chain"])?;
        root.one_of(&["model", "chain"])?;
        let chain =
            root.read("chain", |chain| ChainSpec::read(chain.table()?, &root.section("define")?))?;
        if variables.entries.is_empty() && chain.is_none() {
            let fix = "add [variables] with an entry such as `x = { range = [0, 1] }`";
            return Err(variables.place.error("the config has no variables", fix));
        }
        Key::allow(Self::MODEL_KEYS, &model)?;
        let mut problem = Self {
            variables: each(&variables, VariableSpec::read)?,
            definitions: each(&root.section("define")?, definition)?,
            closures: closures.to_vec(),
            unusable: Vec::new(),
            notes: Vec::new(),
            density: None,
            log_prior: LOG_PRIOR.formula(&model)?,
            normalizer: NORMALIZER.formula(&model)?,
            constraint: CONSTRAINT.formula(&model)?,
            objective: None,
            chain,
            estimates: each(&root.section("estimate")?, EstimateSpec::read)?,
        };
        let wholes = [DENSITY.name, LOG_DENSITY.name, MINIMIZE.name, MAXIMIZE.name];
        model.one_of(&[&wholes[..], &[LOG_PRIOR.name]].concat())?;
        if let Some(entry) = model.one_of(&[&wholes[..], &[LOG_LIKELIHOOD.name]].concat())? {
            let (formula, optimum) = (entry.formula()?, OPTIMUM.formula(&model)?);
            match entry.key.as_str() {
                key if key == MINIMIZE.name => {
                    problem.objective = Some(Objective { formula, sense: -1.0, optimum })
                }
                key if key == MAXIMIZE.name => {
                    problem.objective = Some(Objective { formula, sense: 1.0, optimum })
                }
                key if key == DENSITY.name => problem.density = Some((Density::Linear, formula)),
                _ => problem.density = Some((Density::Log, formula)),
            }
        } else if let Some(prior) = &problem.log_prior {
            problem.density = Some((Density::Log, Formula::number(0.0, prior.place())));
        }
        if let Some(optimum) = OPTIMUM.entry(&model).filter(|_| problem.objective.is_none()) {
            return Err(optimum.key_place.error(
                "there is nothing to optimise",
                "add `minimize` or `maximize`, or remove it",
            ));
        }
        for entry in &root.section("data")?.entries {
            entry.name()?;
            for (name, column) in read_data(entry, &mut problem.notes)? {
                match column {
                    Ok(formula) => problem.definitions.push(Definition {
                        name,
                        parameters: Vec::new(),
                        place: entry.key_place.clone(),
                        formula,
                    }),
                    Err(reason) => problem.unusable.push((name, reason)),
                }
            }
        }
        Ok(problem)
    }
}

fn each<T>(table: &Table, read: impl FnMut(&Entry) -> Checked<T>) -> Checked<Vec<T>> {
    table.entries.iter().map(read).collect()
}

fn definition(entry: &Entry) -> Checked<Definition> {
    let (place, formula) = (entry.key_place.clone(), entry.formula()?);
    let Some((name, rest)) = entry.key.split_once('(') else {
        return Ok(Definition { name: entry.name()?, parameters: Vec::new(), place, formula });
    };
    let listed = rest.trim_end().strip_suffix(')').unwrap_or("(");
    let parameters: Vec<String> = listed
        .split(',')
        .map(|name| name.trim().to_owned())
        .filter(|_| !listed.trim().is_empty())
        .collect();
    let is_valid = |name: &str| is_name(name) && !is_reserved(name);
    let are_distinct = parameters.iter().collect::<HashSet<_>>().len() == parameters.len();
    if !is_valid(name.trim())
        || name.trim() == "if"
        || !are_distinct
        || !parameters.iter().all(|name| is_valid(name))
    {
        return Err(place.error(
            "this is no function's name with different parameters",
            "write one as `\"f(a, b)\" = \"a + b\"`",
        ));
    }
    Ok(Definition { name: format!("{}()", name.trim()), parameters, place, formula })
}
