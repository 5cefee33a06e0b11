//! The metrics of the kernels that follow the gradient, their starts, and ensembles.

use crate::bad_input::assert_refused;
use crate::checker::assert_agree;
use crate::determinism::assert_reproducible;
use crate::trial::{Trial, UNIT};

/// Independent normals, but that their sum is held to within 0.01 and one contrast is 30 times as wide.
const SKEW: &str = "variables.x.size = 'n'\nrun.chains = 8
define = { n = 60, total = 'sum(x)/sqrt(n)', contrast = 'sum(x*(-1)^(1:n))/sqrt(n)' }
model.log_density = '-(sum(x^2) + 9999*total^2 - (1 - 1/900)*contrast^2)/2'
estimate.square = { mean = '[(100*total)^2, (contrast/30)^2, (x[1] - x[3])^2/2]', exact = 1 }";

/// The chains' mean of a tuning statistic in each cell.
fn tuned(trial: &Trial, name: &str) -> Vec<f64> {
    let rows: Vec<_> =
        trial.table("tuning").into_iter().filter(|row| row.text("name") == name).collect();
    let cells = rows.chunk_by(|a, b| a.text("cell") == b.text("cell"));
    cells
        .map(|rows| rows.iter().map(|row| row.number("value")).sum::<f64>() / rows.len() as f64)
        .collect()
}

#[test]
fn the_default_metric_finds_a_narrow_and_a_wide_direction_in_any_dimension() {
    let sweeps =
        ["sweep.method.kind=['hmc', 'nuts', 'mala']", "sweep.define.n=[6, 60]", "--strict"];
    let trial = Trial::run(format!("{SKEW}\nmethod = {{}}"), &sweeps);
    assert_agree(&trial.summary(), 0.03);
    assert!(
        tuned(&trial, "leapfrogs").iter().all(|&steps| steps < 12.0),
        "{:?}",
        tuned(&trial, "leapfrogs")
    );
    assert!(
        trial.file("run.toml").contains("low-rank") && trial.file("run.toml").contains("dense")
    );
    assert!(!trial.stdout.contains("cap"));
}

#[test]
fn trajectories_that_hit_their_cap_say_so() {
    let config = format!(
        "{SKEW}\nmethod.metric = 'diagonal'\nrun.steps = 100\nsweep.method.kind = ['hmc', 'nuts']"
    );
    let trial = Trial::run(config, &["define.n=6"]);
    assert!(
        tuned(&trial, "capped").iter().all(|&share| share > 0.05),
        "{:?}",
        tuned(&trial, "capped")
    );
    let text = trial.stdout.replace('\n', " ");
    assert!(text.contains("cap of 256") && text.contains("cap of 1023"), "{text}");
}

#[test]
fn metrics_and_recoveries_are_reproducible() {
    let settings = [
        "run.chains=19",
        "run.steps=30",
        "run.burn_in=300",
        "sweep.method.kind=['hmc', 'nuts', 'ensemble']",
        "sweep.define.n=[6, 42]",
    ];
    assert_reproducible(&format!("{SKEW}\nmethod = {{}}"), &settings, &["chains", "tuning"]);
}

#[test]
fn a_wide_range_freezes_no_chain() {
    let config = include_str!("../faults/search/hmc-wide-range.toml");
    for kind in [None, Some("method.kind=nuts"), Some("method.kind=barker")] {
        let options = ["estimate.x={ mean = 'x', exact = 0.3 }", "run.chains=64", "--strict"];
        assert_agree(
            &Trial::run(config, &[&options[..], kind.as_slice()].concat()).summary(),
            0.0005,
        );
    }
}

#[test]
fn a_chain_leaves_a_trap_and_keeps_to_a_real_mode() {
    let config = "variables.x.size = 2\nrun.chains = 32\nestimate.x = { mean = 'x[1]', exact = 0 }
model.log_density = 'logsumexp(normal_lpdf(x, 0, 0.3), gap + normal_lpdf(x, 7, width))'
method = {}\nsweep.method.kind = ['hmc', 'nuts', 'mala']";
    assert_agree(
        &Trial::run(config, &["define={ gap = -60, width = 0.3 }", "--strict"]).summary(),
        0.003,
    );
    // A chain in a wide mode stays, though a scout finds a far higher density with as much mass.
    let spike = "model.log_density=logsumexp(normal_lpdf(x, 0, 1e-7), normal_lpdf(x, 7, 1e3), normal_lpdf(x, 0, 1) - 15)";
    let rows =
        Trial::run(config, &[spike, "variables.x.start=500", "estimate.x.exact=7"]).summary();
    assert!(rows.iter().all(|row| row.number("sd") > 900.0), "{rows:?}");
    let rows = Trial::run(config, &["define={ gap = -3, width = 0.3 }"]).summary();
    assert!(rows.iter().all(|row| row.warns("not-converged")), "{rows:?}");
}

#[test]
fn an_ensemble_needs_no_scales_and_spreads_from_one_start() {
    let config = format!("{SKEW}\nmethod.kind = 'ensemble'");
    let rows =
        Trial::run(config, &["define.n=4", "variables.x.start=3", "run.chains=64", "--strict"])
            .summary();
    assert_agree(&rows, 0.01);
}

#[test]
fn an_ensemble_shares_its_walkers_with_other_moves() {
    let config = "variables = { x = {}, k = { type = 'integer', range = [1, 3] } }
model.log_density = 'ln(k) - (x - k)^2/2'\nestimate.both = { mean = 'x*k', exact = 6 }
method.moves = [{ kind = 'ensemble' }, { kind = 'metropolis', on = 'k' }]\nsweep.method.kind = ['cycle', 'tempering']";
    assert_agree(&Trial::run(config, &["run.chains=64"]).summary(), 0.02);
}

#[test]
fn what_they_cannot_serve_is_refused() {
    let cases: [(&[&str], &[&str]); 5] = [
        (&["method={ kind = 'nuts', metric = 'full' }"], &["`low-rank`"]),
        (
            &["method={ kind = 'hmc', metric = 'dense' }", "variables.x.size=400"],
            &["at most 300", "low-rank"],
        ),
        (&["method.kind=nuts", "variables.x.type=integer"], &["needs gradients"]),
        (&["method.kind=ensemble", "variables.x.grid=4"], &["needs real variables"]),
        (&["method={ kind = 'ensemble', walkers = 8 }", "variables.x.size=7"], &["at least 14"]),
    ];
    for (options, expected) in cases {
        assert_refused(&Trial::attempt(UNIT, options), expected);
    }
}
