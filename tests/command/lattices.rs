//! Lattices, paths and particles against their exact answers, by each method that serves them.

use crate::checker::{agrees, assert_agree};
use crate::reference::{find, run};
use crate::trial::{Row, Trial, bundled, repository};

const SPIN_METHODS: &str = "method = [
    { kind = 'metropolis', update = 'sweep' }, { kind = 'metropolis', update = 'sweep', pairs = true },
    { kind = 'metropolis', update = 'sweep', proposal = 'neighbor' }, { kind = 'gibbs' }, { kind = 'cluster' },
]";
const CRITICAL: f64 = 0.440_686_793_509_771_5;

fn known(rows: Vec<Row>) -> Vec<Row> {
    rows.into_iter().filter(|row| !row.text("exact").is_empty()).collect()
}

/// The specific heat is a mean too, once the energy is known.
fn ising(
    side: u32,
    coupling: f64,
    [energy, heat]: [f64; 2],
    methods: &str,
    settings: &[&str],
) -> Vec<Row> {
    let config = format!(
        "{methods}\nvariables.s = {{ type = 'spin', size = [{side}, {side}], start = 1 }}
        define = {{ bonds = 'sum(s*(roll(s, 1, 1) + roll(s, 1, 2)))', n = '{side}^2', K = {coupling} }}
        model.log_density = 'K*bonds'\nrun.chains = 16
        estimate.energy = {{ mean = '-bonds/n', exact = {energy} }}
        estimate.heat = {{ mean = 'K^2*(bonds + {energy}*n)^2/n', exact = {heat} }}"
    );
    Trial::run(config, settings).summary()
}

#[test]
fn small_ising_lattices_match_kaufman() {
    assert_agree(
        &ising(8, CRITICAL, [-1.49158910744, 1.14555924], SPIN_METHODS, &["run.steps=3e4"]),
        0.008,
    );
    assert_agree(
        &ising(16, CRITICAL, [-1.45306485281, 1.498704959], SPIN_METHODS, &["run.steps=1e4"]),
        0.04,
    );
    assert_agree(
        &ising(16, 0.3, [-0.704532670859, 0.2865189965], SPIN_METHODS, &["run.steps=1e4"]),
        0.008,
    );
}

#[test]
fn large_ising_lattices_match_kaufman() {
    let sweeps = "method = [{ kind = 'metropolis', update = 'sweep' }, { kind = 'gibbs' }]";
    assert_agree(
        &ising(64, 0.3, [-0.704499070832, 0.2862902029], sweeps, &["run.steps=2000"]),
        0.005,
    );
    let (cluster, short) = ("method.kind = 'cluster'", ["run.steps=3000", "run.burn_in=300"]);
    assert_agree(&ising(64, CRITICAL, [-1.42393838983, 2.192211393], cluster, &short), 0.05);
}

#[test]
fn single_flips_and_tempered_moves_match_kaufman() {
    let exact = [-1.49158910744, 1.14555924];
    assert_agree(
        &ising(
            8,
            CRITICAL,
            exact,
            "method.kind = 'metropolis'",
            &["run.steps=2e6", "run.burn_in=2e4"],
        ),
        0.008,
    );
    let tempered = "method = [
        { kind = 'tempering', rungs = 3, moves = [{ kind = 'cluster' }] },
        { kind = 'tempering', rungs = 3, moves = [{ kind = 'gibbs' }, { kind = 'metropolis' }] },
        { kind = 'umbrella', update = 'sweep' },
    ]";
    assert_agree(&ising(8, CRITICAL, exact, tempered, &[]), 0.02);
}

/// Metropolis in a fixed order, with flips that are certain, gets both wrong.
#[test]
fn sweeps_are_ergodic_on_a_ring_and_on_a_flat_density() {
    let config = format!(
        "{SPIN_METHODS}\nvariables.s = {{ type = 'spin', size = 'n', start = 1 }}\ndefine.t = 'tanh(K)'
        model.log_density = 'K*sum(s*roll(s, 1))'\nrun = {{ chains = 16, steps = 2e4 }}
        estimate.bond = {{ mean = 'mean(s*roll(s, 1))', exact = '(t + t^(n - 1))/(1 + t^n)' }}
        sweep.define = {{ n = [4, 21], K = [0, 1e-9, 0.5, -0.7] }}"
    );
    assert_agree(&Trial::run(config, &[]).summary(), 0.005);
}

#[test]
fn the_free_field_has_its_modes() {
    let light =
        ["define.n=1024", "define.mass=0.01", "run.chains=8", "run.steps=4000", "run.burn_in=500"];
    let config = bundled("oscillator");
    let config = config[..config.find("[[method]]").unwrap()].to_owned()
        + "[method]\nkind = 'metropolis'\nproposal = 'multigrid'";
    let rows = Trial::run(config, &light).summary();
    assert_agree(&rows[..1], 0.3);
    assert_agree(&rows[1..], 1.0);
    rows[0].assert_near("exact", 9.765625, 1e-9);
    rows[1].assert_near("exact", 50.0029465, 1e-6);
    assert_agree(&run("oscillator").summary(), 0.02);
}

#[test]
fn the_anharmonic_path_by_each_local_method() {
    let config = std::fs::read_to_string(repository("benches/workloads/path.toml")).unwrap();
    let config = config[..config.find("[method]").unwrap()].to_owned();
    for (method, steps) in [
        ("kind = 'metropolis', update = 'sweep', proposal = 'bactrian'", 2000),
        ("kind = 'metropolis', update = 'rows'", 2000),
        ("kind = 'metropolis', update = 'one'", 500_000),
        ("kind = 'metropolis', proposal = 'multigrid'", 1000),
        ("kind = 'slice'", 1000),
    ] {
        let config =
            format!("method = {{ {method} }}\nrun = {{ chains = 16, steps = {steps} }}\n{config}");
        assert_agree(&Trial::run(config, &["--strict"]).summary(), 0.0005);
    }
}

#[test]
fn polymer() {
    assert_agree(&run("polymer").summary(), 0.005);
    let config = bundled("polymer");
    let others = "[[method]]\nkind = 'slice'\n[[method]]\nkind = 'metropolis'\nproposal = 'multigrid'
        [[method]]\nkind = 'metropolis'\nproposal = 'regrow'\ntries = 1\nscale = 0.5\n[run]\nchains = 32\nsteps = 2e4";
    assert_agree(
        &Trial::run(config[..config.find("[[method]]").unwrap()].to_owned() + others, &[])
            .summary(),
        0.005,
    );
}

#[test]
fn regrowth_serves_rows_bounds_and_any_density() {
    let config = "variables.x = { size = [5, 3], range = [0, inf] }\nrun = { chains = 32, steps = 4e4 }
        estimate.moments = { mean = '[x[1, 1], x[3, 2]^2, x[5, 3]]', exact = ['sqrt(2/pi)', 1, 'sqrt(2/pi)'] }
        method = { kind = 'metropolis', proposal = 'regrow', tries = 6 }
        sweep.model.log_density = ['-sum(x^2)/2', '-sqrt(sum(x^2))^2/2']";
    assert_agree(&Trial::run(config, &[]).summary(), 0.03);
}

#[test]
fn lennard_jones_particles() {
    let config = std::fs::read(repository("benches/workloads/particles.toml")).unwrap();
    let row = Trial::run(config, &["run.chains=16", "--strict"]).row();
    row.assert_near("estimate", -3.0436, 5.0 * row.number("std_error").hypot(0.001));
    assert!(row.number("std_error") < 0.003);
    assert!(run("particles").numbers("summary", "estimate").is_sorted());
}

#[test]
fn the_ising_model_orders_as_it_cools() {
    let rows = run("ising").summary();
    let at = |temperature| {
        find(&rows, &[("define.L", "16"), ("define.T", temperature), ("quantity", "magnetisation")])
    };
    // Onsager and Yang's spontaneous magnetisation.
    at("1.9").assert_near("estimate", (1.0 - (2.0 / 1.9f64).sinh().powi(-4)).powf(0.125), 0.001);
    assert!(at("3.2").number("estimate") < 0.2);
}

#[test]
fn clusters_decorrelate_a_critical_lattice_in_the_fewest_steps() {
    let rows = run("ising-moves").summary();
    assert!(rows[4].number("ess") > 5.0 * rows[0].number("ess").max(rows[2].number("ess")));
    assert_agree(&known(rows), 0.002);
}

#[test]
fn clusters_catch_a_shift_register() {
    let rows = run("ising-generators").summary();
    assert!(agrees(&rows[0], 0.0004) && rows[0].text("warnings").is_empty());
    assert!(rows[1].warns("off-exact") && rows[1].number("z") < -4.0);
}
