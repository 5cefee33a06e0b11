//! Gibbs sampling: each part of the state is drawn from its conditional distribution.
//!
//! A whole step is one formula of the state and the noise.

use std::collections::HashMap;
use std::sync::Arc;

use super::parts::Parts;
use super::readout::Readout;
use super::start::Starts;
use super::stepper::{self, Kernel, prepared_row};
use super::update::{Update, Updater};
use super::walkers::Walkers;
use super::{Block, Kind, Method, Sampler, Serves, overrelax};
use crate::config::Table;
use crate::diagnostic::Checked;
use crate::formula::{Node, Op};
use crate::model::Model;
use crate::rng::Streams;
use crate::state::state;

pub(super) const KIND: Kind = Kind {
    name: "gibbs",
    serves: Serves::Density,
    keys: |_| vec!["conditional", "scan", "overrelax"],
    build,
};

const SCANS: [&str; 2] = ["systematic", "random"];

struct Gibbs {
    model: Arc<Model>,
    scan: &'static str,
    starts: Starts,
    update: Update,
    readout: Readout,
}

fn build(method: &Table, model: &Arc<Model>) -> Checked<Box<dyn Method>> {
    let scan =
        *method.read("scan", |scan| scan.choice("scan", &SCANS, |name| name))?.unwrap_or(&SCANS[0]);
    let mut parts = Parts::read(method, "conditional", model, model.dimension(), false)?;
    method.read("overrelax", |entry| overrelax::apply(entry, model, &mut parts))?;
    let (picks, mut state) = ((scan == "random").then(|| parts.pick_one()), parts.state(model));
    let Parts { mut graph, parts, noise } = parts;
    // What each input has become so far in a systematic scan.
    let mut updated: HashMap<Node, Node> = HashMap::new();
    for (at, part) in parts.iter().enumerate() {
        let values = graph.substitute(&part.values, &updated);
        let before = state[part.columns.clone()].to_vec();
        // A draw outside the range or the constraint is refused, which cuts the conditional to them.
        let mut taken = model.inside(&mut graph, part.columns.clone(), &values);
        if let Some((holds, _)) = &model.target.constraint {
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
    Ok(Box::new(Gibbs {
        model: Arc::clone(model),
        scan,
        starts: Starts::new(model, false)?,
        update: Update::compile(&graph, noise, &state),
        readout: Readout::markov(model, false)?,
    }))
}

impl Method for Gibbs {
    fn estimates_target(&self) -> bool {
        self.model.target.given
    }

    fn numbers_per_step(&self) -> usize {
        self.update.numbers_per_step()
    }

    fn readout(&self) -> &Readout {
        &self.readout
    }

    fn settings(&self) -> toml::Table {
        toml::Table::from_iter([("scan".into(), self.scan.into())])
    }

    fn sampler<'a>(&'a self, block: Block<'a>) -> Box<dyn Sampler + 'a> {
        let walkers = Walkers::new(&self.model, &self.starts.place(&block), &self.readout, &block);
        stepper::sampler(
            Scan { streams: block.streams(), updater: self.update.updater(&block) },
            walkers,
            &block,
        )
    }
}

struct Scan<'a> {
    streams: Box<dyn Streams>,
    updater: Updater<'a>,
}

state!(for Scan<'_>: streams, updater);

impl Kernel for Scan<'_> {
    fn prepare(&mut self, _: &mut Walkers, _: u64) {
        self.updater.prepare(&mut *self.streams);
    }

    fn advance(&mut self, walkers: &mut Walkers, steps: u64, rows: &[usize]) {
        for (row, &keep) in (prepared_row(steps)..).zip(rows) {
            for (column, values) in self.updater.run(walkers, row).enumerate() {
                walkers.trace.row_mut(column, keep).copy_from_slice(values);
            }
            walkers.current = keep;
        }
    }
}
