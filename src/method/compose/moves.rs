//! Reading `moves`: a list of kernels, each on some of the variables.

use crate::config::{Entry, Key, Table, Takes};
use crate::diagnostic::{Checked, listing};
use crate::method::kernel::{KINDS, Kind, jump, require_own_keys};
use crate::method::keys::{LABEL, distinct};
use crate::method::transition::Move;
use crate::model::{Target, Variable};

pub const MOVES: Key = Key::new(
    "moves",
    Takes::Several(&Takes::Move),
    "The kernels that one step makes in turn, each a table with a `kind`.",
);

const KIND: Key = Key::new(
    "kind",
    Takes::Listed(|| KINDS.iter().map(|kind| kind.name.into()).collect()),
    "The kernel.",
);
const ON: Key = Key::new(
    "on",
    Takes::Either(&[Takes::Text, Takes::Several(&Takes::Text)]),
    "The variables that it moves. Default: all that it can.",
);

const EXAMPLE: &str = "`moves = [{ kind = \"hmc\" }, { kind = \"metropolis\", on = [\"k\"] }]`";

/// One entry of `moves`.
pub struct Listed {
    pub label: String,
    pub transition: Box<dyn Move>,
    /// Its table, with the defaults filled in.
    pub settings: Option<toml::Table>,
}

impl Listed {
    /// A move that is no entry of `moves`.
    pub fn unwritten(kind: &Kind, table: &Table, target: &Target) -> Checked<Self> {
        Ok(Self {
            label: kind.name.into(),
            transition: (kind.build)(table, target)?,
            settings: None,
        })
    }
}

/// The keys that any entry takes.
pub fn move_keys() -> Vec<Key> {
    distinct([KIND, LABEL, ON].into_iter().chain(KINDS.iter().flat_map(|kind| (kind.keys)(None))))
}

/// The moves of a method, which between them must move every variable.
pub fn read(method: &Table, target: &Target) -> Checked<Vec<Listed>> {
    read_beside(method, target, |_| false)
}

/// The same where some variables are `moved` already.
pub fn read_beside(
    method: &Table,
    target: &Target,
    moved: impl Fn(&Variable) -> bool,
) -> Checked<Vec<Listed>> {
    let entry = MOVES
        .entry(method)
        .ok_or_else(|| method.place.error("the cycle has no `moves`", format!("add {EXAMPLE}")))?;
    let tables = entry.list().filter(|tables| !tables.is_empty());
    let tables = tables.ok_or_else(|| {
        entry.place.error("`moves` must be a list of tables", format!("write {EXAMPLE}"))
    })?;
    let (mut moves, mut unmoved): (_, Vec<&Variable>) =
        (Vec::new(), target.domain.variables.iter().filter(|own| !moved(own)).collect());
    for table in tables {
        let (table, kind) = (table.table()?, kind(table.table()?)?);
        let on = variables(table, kind, target)?;
        // A jump moves only the last elements of its vectors.
        let is_moved =
            |variable: &Variable| kind.name != jump::KIND.name || target.is_counter(variable);
        unmoved.retain(|variable| !(on.contains(&&*variable.name) && is_moved(variable)));
        let transition = (kind.build)(table, &target.on(|variable| on.contains(&&*variable.name)))?;
        let mut settings = table.to_toml();
        settings.extend([ON.setting(on)].into_iter().chain(transition.profile().settings));
        let label = LABEL.read(table, Entry::caption)?.unwrap_or(kind.name).to_owned();
        moves.push(Listed { label, transition, settings: Some(settings) });
    }
    if let Some(Variable { name, .. }) = unmoved.first() {
        let fix = format!("add one, such as `{{ kind = \"metropolis\", on = [\"{name}\"] }}`");
        return Err(entry
            .key_place
            .error(format!("no move changes `{name}`, so it would stay at its start"), fix));
    }
    let laws: Vec<bool> = moves.iter().map(|own| own.transition.profile().law.is_some()).collect();
    if laws.contains(&true) && laws.contains(&false) {
        let message = "`gibbs` follows its `conditional`, and the other moves need the density that it comes from";
        return Err(entry.key_place.error(message, "add `log_density` to [model]"));
    }
    Ok(moves)
}

fn kind(table: &Table) -> Checked<&'static Kind> {
    Key::allow(&move_keys(), table)?;
    let kind = KIND
        .read(table, |entry| entry.choice("kernel", KINDS, |kind| kind.name))?
        .ok_or_else(|| {
            let names: Vec<&str> = KINDS.iter().map(|kind| kind.name).collect();
            table
                .place
                .error("the move has no `kind`", format!("give it one of {}", listing(&names)))
        })?;
    require_own_keys(
        table,
        kind.name,
        "move",
        &[vec![KIND, LABEL, ON], (kind.keys)(Some(table))].concat(),
    )?;
    Ok(kind)
}

/// The names of the variables that a move is on.
fn variables<'a>(table: &Table, kind: &Kind, target: &'a Target) -> Checked<Vec<&'a str>> {
    let all = &target.domain.variables;
    let (chosen, place): (Vec<&Variable>, _) = match ON.entry(table) {
        Some(on) => {
            let named = |entry: &Entry| entry.choice("variable", all, |variable| &variable.name);
            (
                on.list()
                    .unwrap_or(std::slice::from_ref(on))
                    .iter()
                    .map(named)
                    .collect::<Checked<_>>()?,
                &on.place,
            )
        }
        None => (
            all.iter().filter(|variable| (kind.can_move)(table, target, variable)).collect(),
            &table.place,
        ),
    };
    if chosen.is_empty() {
        let message = format!("this `{}` move has no variable to move", kind.name);
        return Err(place.error(message, "remove it, or name its variables with `on`"));
    }
    Ok(chosen.into_iter().map(|variable| &*variable.name).collect())
}
