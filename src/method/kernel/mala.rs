//! The Metropolis-adjusted Langevin algorithm (Roberts and Tweedie 1996): one leapfrog step.

use super::Kind;
use super::hmc::{self, Style};

pub const KIND: Kind = Kind {
    name: "mala",
    build: |method, target| hmc::build(KIND.name, STYLE, method, target),
    ..hmc::KIND
};

/// With no limit on the kick, a single step from a steep tail overshoots every time, and the chain sticks
/// there. One long step overshoots now and then on a harmless density, but seldom several times running.
const STYLE: Style = Style {
    max_leapfrogs: 1,
    max_kick: Some(1.5),
    acceptance: 0.574,
    divergence: 50.0,
    patience: 4.0,
    steps: 10_000,
};
