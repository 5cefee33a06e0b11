//! The tables that state the problem: [variables], [define], [data], [model] and [estimate].

use super::data::read_data;
use super::entry::one_line;
use super::tree::Item;
use super::variable::MAX_COORDINATES;
use super::{ChainSpec, Entry, Table, VariableSpec};
use crate::diagnostic::{Checked, Diagnostic, Place};
use crate::formula::{Closure, Formula, is_name, is_reserved};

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
    pub density: Option<(Density, Formula)>,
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
    pub name: String,
    pub place: Place,
    pub formula: Formula,
}

/// The form in which a density is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Density {
    Linear,
    Log,
}

/// One entry of [estimate].
#[derive(Clone, Debug)]
pub struct EstimateSpec {
    pub name: String,
    pub aim: Aim,
    /// The key `mean` or `integral`.
    pub place: Place,
    pub formula: Formula,
    pub exact: Option<Formula>,
}

/// What is wanted of a formula.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aim {
    Mean,
    Integral,
}

impl Problem {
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
        model.allow(&[
            "density",
            "log_density",
            "normalizer",
            "constraint",
            "minimize",
            "maximize",
            "optimum",
        ])?;
        let mut room = MAX_COORDINATES;
        let mut problem = Self {
            variables: each(&variables, |entry| VariableSpec::read(entry, &mut room))?,
            definitions: each(&root.section("define")?, definition)?,
            closures: closures.to_vec(),
            unusable: Vec::new(),
            notes: Vec::new(),
            density: None,
            normalizer: model.read("normalizer", Entry::formula)?,
            constraint: model.read("constraint", Entry::formula)?,
            objective: None,
            chain,
            estimates: each(&root.section("estimate")?, estimate)?,
        };
        if let Some(entry) = model.one_of(&["density", "log_density", "minimize", "maximize"])? {
            let (formula, optimum) = (entry.formula()?, model.read("optimum", Entry::formula)?);
            match entry.key.as_str() {
                "density" => problem.density = Some((Density::Linear, formula)),
                "log_density" => problem.density = Some((Density::Log, formula)),
                "minimize" => problem.objective = Some(Objective { formula, sense: -1.0, optimum }),
                _ => problem.objective = Some(Objective { formula, sense: 1.0, optimum }),
            }
        }
        if let Some(optimum) = model.get("optimum").filter(|_| problem.objective.is_none()) {
            return Err(optimum.key_place.error(
                "there is nothing to optimise",
                "add `minimize` or `maximize`, or remove it",
            ));
        }
        for entry in &root.section("data")?.entries {
            name(entry)?;
            for (name, column) in read_data(entry, &mut problem.notes)? {
                match column {
                    Ok(formula) => problem.definitions.push(Definition {
                        name,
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

/// The entry's key, which formulas must be able to spell.
pub(super) fn name(entry: &Entry) -> Checked<String> {
    if is_name(&entry.key) && !is_reserved(&entry.key) {
        return Ok(entry.key.clone());
    }
    let fix = "use letters, digits and `_`, starting with a letter, and not `and`, `or` or `not`";
    Err(entry.key_place.error(format!("a formula cannot use the name `{}`", entry.key), fix))
}

fn definition(entry: &Entry) -> Checked<Definition> {
    Ok(Definition { name: name(entry)?, place: entry.key_place.clone(), formula: entry.formula()? })
}

fn estimate(entry: &Entry) -> Checked<EstimateSpec> {
    let (wanted, exact) = match &entry.item {
        Item::Table(table) => {
            table.allow(&["mean", "integral", "exact"])?;
            let wanted = table.one_of(&["mean", "integral"])?.ok_or_else(|| {
                let message = format!("`{}` does not say what to estimate", entry.key);
                entry.place.error(message, "add `mean = \"…\"` or `integral = \"…\"`")
            })?;
            let aim = if wanted.key == "mean" { Aim::Mean } else { Aim::Integral };
            ((aim, wanted), table.read("exact", Entry::formula)?)
        }
        _ => ((Aim::Mean, entry), None),
    };
    let (aim, wanted) = wanted;
    Ok(EstimateSpec {
        name: one_line(&entry.key, &entry.key_place)?.to_owned(),
        aim,
        place: wanted.key_place.clone(),
        formula: wanted.formula()?,
        exact,
    })
}
