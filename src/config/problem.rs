//! The tables that state the problem: [variables], [define], [model] and [estimate].

use super::entry::one_line;
use super::tree::Item;
use super::{Entry, Table};
use crate::diagnostic::{Checked, Place};
use crate::formula::{Formula, is_name, is_reserved};

/// The most scalars in all variables together.
const MAX_COORDINATES: u64 = 100_000;
/// Finer grids would have midpoints that a 32-bit generator cannot reach evenly.
const MAX_GRID: u64 = 1_000_000_000;

/// A problem with its formulas parsed, but not yet checked against each other.
#[derive(Clone, Debug)]
pub struct Problem {
    pub variables: Vec<VariableSpec>,
    pub definitions: Vec<Definition>,
    pub density: Option<(Density, Formula)>,
    pub normalizer: Option<Formula>,
    pub estimates: Vec<EstimateSpec>,
}

/// One entry of [variables].
#[derive(Clone, Debug)]
pub struct VariableSpec {
    pub name: String,
    pub place: Place,
    pub range: Option<Formula>,
    /// The length of a vector.
    pub size: Option<usize>,
    pub grid: Option<(u64, Place)>,
    pub start: Option<Formula>,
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
    /// Reads the four tables of a config.
    pub fn read(root: &Table) -> Checked<Self> {
        let variables = root.section("variables")?;
        if variables.entries.is_empty() {
            let fix = "add [variables] with an entry such as `x = { range = [0, 1] }`";
            return Err(variables.place.error("the config has no variables", fix));
        }
        let model = root.section("model")?;
        model.allow(&["density", "log_density", "normalizer"])?;
        let density = |entry: &Entry| {
            let form = if entry.key == "density" { Density::Linear } else { Density::Log };
            entry.formula().map(|formula| (form, formula))
        };
        let mut room = MAX_COORDINATES;
        Ok(Self {
            variables: each(&variables, |entry| variable(entry, &mut room))?,
            definitions: each(&root.section("define")?, definition)?,
            density: model.one_of(&["density", "log_density"])?.map(density).transpose()?,
            normalizer: model.read("normalizer", Entry::formula)?,
            estimates: each(&root.section("estimate")?, estimate)?,
        })
    }
}

fn each<T>(table: &Table, read: impl FnMut(&Entry) -> Checked<T>) -> Checked<Vec<T>> {
    table.entries.iter().map(read).collect()
}

/// The entry's key, which formulas must be able to spell.
fn name(entry: &Entry) -> Checked<String> {
    if is_name(&entry.key) && !is_reserved(&entry.key) {
        return Ok(entry.key.clone());
    }
    let fix = "use letters, digits and `_`, starting with a letter, and not `and`, `or` or `not`";
    Err(entry.key_place.error(format!("a formula cannot use the name `{}`", entry.key), fix))
}

fn variable(entry: &Entry, room: &mut u64) -> Checked<VariableSpec> {
    let table = entry.table().map_err(|_| {
        let fix =
            format!("write `{0} = {{ range = [0, 1] }}`, or `{0} = {{}}` for no bounds", entry.key);
        entry.place.error("a variable is described by a table", fix)
    })?;
    table.allow(&["range", "type", "size", "grid", "start"])?;
    table.read("type", |kind| kind.choice("type", &["real"], |name| name))?;
    let size = table.read("size", |size| size.count(1..=MAX_COORDINATES))?;
    *room = room.checked_sub(size.unwrap_or(1)).ok_or_else(|| {
        let message = format!("the variables have more than {MAX_COORDINATES} elements");
        entry.key_place.error(message, "use shorter vectors")
    })?;
    Ok(VariableSpec {
        name: name(entry)?,
        place: entry.key_place.clone(),
        range: table.read("range", Entry::range)?,
        size: size.map(|size| size as usize),
        grid: table.read("grid", |grid| Ok((grid.count(1..=MAX_GRID)?, grid.key_place.clone())))?,
        start: table.read("start", Entry::formula)?,
    })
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
