//! A scan of the table `conditional`, as one formula of the state and the noise.

use std::collections::HashMap;
use std::sync::Arc;

use super::parts::Parts;
use super::{Overrelaxation, Update, overrelax};
use crate::config::{Structure, Table};
use crate::diagnostic::Checked;
use crate::formula::{Node, Op};
use crate::model::Target;

/// The conditional distributions of the variables that a target moves.
pub struct Conditionals {
    /// Gives the next value of each of their coordinates.
    pub update: Arc<Update>,
    /// Tells these distributions from any others.
    pub fingerprint: u64,
}

impl Conditionals {
    /// A step draws every part in turn, or one that is picked at `random`.
    pub fn read(
        method: &Table,
        target: &Target,
        random: bool,
        overrelaxation: Option<Overrelaxation>,
    ) -> Checked<Self> {
        let (model, mut parts) =
            (&target.model, Parts::read(method, "conditional", target, false)?);
        require_separate(method, target)?;
        let fingerprint = parts.fingerprint();
        overrelaxation.map(|own| overrelax::apply(own, model, &mut parts)).transpose()?;
        let (picks, mut state) = (random.then(|| parts.pick_one()), parts.state(model));
        let Parts { mut graph, parts, noise } = parts;
        // What each input has become so far in a systematic scan.
        let mut updated: HashMap<Node, Node> = HashMap::new();
        for (at, part) in parts.iter().enumerate() {
            model.require_capacity()?;
            let values = graph.substitute(&part.values, &updated);
            let before = state[part.columns.clone()].to_vec();
            // A draw outside the range or the constraint is refused, which cuts the conditional to them.
            let mut taken = model.domain.inside(&mut graph, part.columns.clone(), &values);
            if let Some((holds, _)) = &model.distribution.constraint {
                let mut tried = updated.clone();
                tried.extend(before.iter().copied().zip(values.iter().copied()));
                let holds = graph.substitute(&[*holds], &tried)[0];
                taken = graph.guard(taken, holds, 0.0);
            }
            if let Some(picks) = &picks {
                taken = graph.guard(picks[at], taken, 0.0);
            }
            for ((column, old), new) in part.columns.clone().zip(before).zip(values) {
                state[column] = graph.apply(Op::If, &[taken, new, old]);
                updated.extend(picks.is_none().then_some((old, state[column])));
            }
        }
        let moved: Vec<Node> = target.coordinates().iter().map(|own| state[own.index]).collect();
        Ok(Self { update: Update::compile(&graph, noise, &moved), fingerprint })
    }
}

/// Refuses variables that a conditional cannot move while all other values stay as they are.
fn require_separate(method: &Table, target: &Target) -> Checked<()> {
    let (model, fix) =
        (&target.model, "use `slice` or `hmc` for it, or state the bounds as a `constraint`");
    for (length, _) in &model.variables.lengths {
        if target.coordinates().iter().any(|coordinate| coordinate.index == length.counter) {
            let message =
                format!("a `conditional` cannot change the `length` of `{}`", length.variable);
            return Err(method
                .place
                .error(message, "use `kind = \"jump\"`, with `gibbs` among its `moves`"));
        }
    }
    for (name, transform, _) in &model.variables.transforms {
        let read = model.scope.graph.inputs_of(&transform.ends);
        if let Some(bound) =
            target.coordinates().iter().find(|coordinate| read.contains(&coordinate.index))
        {
            return Err(method.place.error(
                format!(
                    "`gibbs` cannot move `{}`, which the bounds of `{name}` depend on",
                    bound.variable
                ),
                fix,
            ));
        }
        let is_moved = target
            .domain
            .variables
            .iter()
            .any(|variable| variable.name == *name && variable.elements.len() > 1);
        if is_moved && transform.structure != Some(Structure::Simplex) {
            return Err(method
                .place
                .error(format!("`gibbs` cannot move the elements of `{name}` one by one"), fix));
        }
    }
    Ok(())
}
