//! Sobol's points, VEGAS and adaptive importance sampling.

use crate::bad_input::assert_refused;
use crate::checker::assert_agree;
use crate::reference::{self, find};
use crate::trial::{Trial, UNIT, bundled};

/// The problem of `integrators`, with one method and no [run].
fn area(kind: &str, options: &[&str]) -> Trial {
    let config = bundled("integrators");
    Trial::run(
        format!("{}[method]\nkind = '{kind}'", config.split("[[method]]").next().unwrap()),
        options,
    )
}

#[test]
fn integrators() {
    let trial = reference::run("integrators");
    assert_agree(&trial.summary(), 0.0006);
    assert_eq!(find(&trial.table("timing"), &[("method", "sobol")]).text("rank"), "1");
}

#[test]
fn genz() {
    for row in reference::run("genz").summary() {
        let share = if row.text("method") == "plain" { 0.006 } else { 0.0012 };
        assert_agree(std::slice::from_ref(&row), share * row.number("exact").abs());
        assert_eq!(row.text("warnings"), "");
    }
}

#[test]
fn sobol_reaches_ten_digits_with_intervals_that_hold() {
    let rows = area(
        "sobol",
        &["run={ chains = 16, steps = 262144 }", "sweep.run.seed={ from = 1, to = 20, step = 1 }"],
    )
    .summary();
    assert_eq!(rows.len(), 20);
    assert!(rows.iter().filter(|row| row.number("std_error") <= 1e-10).count() > 10);
    let held = rows
        .iter()
        .filter(|row| (row.number("ci_low")..row.number("ci_high")).contains(&row.number("exact")));
    assert!(held.count() >= 18);
}

#[test]
fn vegas_reaches_six_digits_in_ten_million_evaluations() {
    let trial = area("vegas", &["run={ steps = 31000 }"]);
    assert!(trial.numbers("timing", "steps")[0] <= 1e7);
    assert_agree(&trial.summary(), 1e-6);
}

/// The scramble must keep the net: each box of a dyadic shape holds one point.
#[test]
fn sobol_points_are_a_net_in_each_chain() {
    let options = [
        "method.kind=sobol",
        "variables.x.size=1200",
        "run={ chains = 2, steps = 64 }",
        "output.draws=true",
    ];
    let draws = Trial::run(UNIT, &[&options[..], &["estimate.a=x[1]"]].concat()).table("draws");
    for chain in draws.chunks(64) {
        for (columns, first, second) in
            [(64.0, "x[1200]", "x[1]"), (8.0, "x[1]", "x[2]"), (16.0, "x[1]", "x[2]")]
        {
            let boxes = chain.iter().map(|row| {
                [row.number(first) * columns, row.number(second) * 64.0 / columns]
                    .map(|at| at as u32)
            });
            assert_eq!(boxes.collect::<std::collections::BTreeSet<_>>().len(), 64);
        }
    }
    assert_ne!(draws[0].text("x[1]"), draws[64].text("x[1]"));
}

#[test]
fn any_part_of_the_evenly_spread_points_is_unbiased() {
    for kind in ["sobol", "vegas"] {
        let trial = area(kind, &["run={ chains = 2000, steps = 211, thin = 2, burn_in = 13 }"]);
        for point in trial.table("convergence") {
            point.assert_near("estimate", 1.2988519350861585, 5.0 * point.number("std_error"));
        }
    }
}

#[test]
fn unbounded_ranges_are_reached_by_a_change_of_variables() {
    let config = "variables = { x = {}, y = { range = [1, inf] }, z = { range = [-inf, 2] }, k = { type = 'integer', range = [1, 3] } }
        model.log_density = '-(x - 3)^2/2 - y/5 + z + ln(k)'
        estimate.a = { integral = 'exp(-x^2 - y + z)*k', exact = '6*sqrt(pi)*e' }
        estimate.m = { mean = '[x, y, z, k]', exact = [3, 6, 1, '14/6'] }
        sweep.method.kind = ['sobol', 'vegas']";
    assert_agree(&Trial::run(config, &["run.chains=64", "--strict"]).summary(), 0.06);
    for kind in ["method.kind=sobol", "method.kind=vegas"] {
        let open = Trial::attempt(config, &[kind, "variables.k.range=[1, inf]"]);
        assert_refused(&open, &["unbounded integer", "`metropolis`"]);
    }
}

#[test]
fn a_grid_finds_a_narrow_peak_and_a_rare_event() {
    let peak = "variables.x = { range = [0, 1], size = 6 }\nrun.chains = 32
        estimate.a = { integral = 'exp(-100*sum((x - 0.5)^2))*(100/pi)^3', exact = 1 }
        method = [{ kind = 'vegas' }, { kind = 'importance', adapt = true }]";
    // Plain draws give 0.11.
    assert_agree(&Trial::run(peak, &[]).summary(), 0.002);
    let rare = "variables.z = {}\nestimate.tail = { mean = 'z > 4', exact = 3.1671241833119965e-5 }
        method = { kind = 'importance', draw.z = 'normal(0, 1)', adapt = true }";
    // The same draws with no grid give 3.5e-6.
    assert_agree(&Trial::run(rare, &["--strict"]).summary(), 1e-7);
}

#[test]
fn sobol_says_when_its_steps_are_no_power_of_two() {
    let note = |steps| Trial::run(UNIT, &["method.kind=sobol", steps, "--strict"]).stderr;
    assert!(note("run.steps=1000").contains("512 or 1024"));
    assert_eq!(note("run.steps=1024"), "");
}

#[test]
fn chains_that_all_agree_give_no_confident_zero() {
    let row = Trial::run(UNIT, &["method.kind=sobol", "estimate.p=x < 0.5 + 1e-12"]).row();
    assert!(row.number("chain_sd") == 0.0 && row.warns("no-variation"));
}

#[test]
fn too_many_dimensions_name_another_method() {
    let wide = |kind, size| Trial::attempt(UNIT, &[kind, size, "estimate.a=x[1]"]);
    assert_refused(
        &wide("method.kind=sobol", "variables.x.size=30000"),
        &["at most 21200", "`plain`"],
    );
    assert_refused(&wide("method.kind=vegas", "variables.x.size=101"), &["at most 100", "`sobol`"]);
}

#[test]
fn a_draw_takes_sobol_and_vegas_to_many_normal_dimensions() {
    let config = "variables.z.size = 'n'\nrun = { chains = 16, steps = 4096 }\nmethod.draw.z = 'normal(0, 1)'
model.log_density = 'normal_lpdf(z, 0, 1)'
estimate.call = { mean = 'exp(-0.05)*max(100*exp(0.03 + 0.2*sum(z)/sqrt(n)) - 100, 0)', exact = 10.450583572 }
sweep = { method.kind = ['sobol', 'vegas'], define.n = [52, 300] }";
    assert_agree(&Trial::run(config, &["--strict"]).summary(), 0.07);
    let without = Trial::run(
        config.replace("method.draw.z = 'normal(0, 1)'", "method = {}"),
        &["define.n=52", "method.kind=sobol"],
    );
    assert!(without.stderr.contains("draw.z"), "{}", without.stderr);

    let mixed = "variables = { x = { range = [0, inf] }, y = { range = [0, 2] }, k = { type = 'integer', range = [0, inf] } }
estimate.all = { integral = 'exp(-x)*y*0.5^k', exact = 4 }\nsweep.method.kind = ['sobol', 'vegas']
method.draw = { x = 'exponential(0.7)', k = 'neg_binomial_2(2, 1)' }";
    assert_agree(&Trial::run(mixed, &["run.chains=16"]).summary(), 0.01);
}
