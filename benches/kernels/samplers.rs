//! The steps of every proposal and method, with their quantities and without their statistics.

use criterion::Criterion;
use ergodic::bench::{BATCH, Kernel, methods as kinds, proposals as moves};

const RIDGE: &str = "variables.v = { size = 2, range = [-8, 8] }
    model = { log_density = '-(sum(v^2) - 1.6*prod(v))/0.72' }
    estimate.xy = { mean = 'prod(v)', exact = 0.8 }";

const COUNT: &str = "variables.k = { type = 'integer', range = [1, 3] }
    model.density = 'k'
    estimate.k = { mean = 'k', exact = '14/6' }";

const ORDER: &str = "variables.p = { type = 'permutation', size = 20 }
    estimate.first = { mean = 'p[1]', exact = 10.5 }";

const RING: &str =
    "variables.s = { type = 'spin', size = 64 }\nmodel.log_density = 'sum(s*roll(s, 1))/2'
    estimate.bond = { mean = 'mean(s*roll(s, 1))', exact = 'tanh(0.5)' }";

const TAIL: &str = "variables.z = {}\nmodel.log_density = '-z^2/2'
estimate.tail = { mean = 'z > 5', exact = 2.866515718791939e-7 }";
const GROWING: &str = "variables = { k = { type = 'integer', range = [0, 4] }, x = { size = 4, range = [0, 1], length = 'k' } }
estimate.k = { mean = 'k', exact = 2 }";
const FROG: &str = "chain.matrix = [[0.5, 0.5], [0.7, 0.3]]
    estimate.first = { mean = 'state == 1', exact = '7/12' }";

const BOWL: &str = "variables.x = {}\nmodel.minimize = 'x^2/2'";

/// Spins in a linear field, where a flip should cost the same at any size.
fn spins(size: usize) -> String {
    format!(
        "variables.s = {{ type = 'binary', size = {size} }}\nmodel.log_density = 'sum(s)'
        estimate.share = {{ mean = 'mean(s)', exact = 'e/(1 + e)' }}\nrun.burn_in = 20_000"
    )
}

/// Times each case, a name with its problem and its method's keys. Every one of `names` must be among them.
fn time(criterion: &mut Criterion, group: &str, names: &[&str], cases: &[(&str, &str, String)]) {
    for name in names {
        assert!(cases.iter().any(|case| case.0 == *name), "`{name}` has no benchmark");
    }
    let mut group = super::group(criterion, group, BATCH);
    for (name, problem, method) in cases {
        let config = format!("{problem}\nrun.chains = 64\nmethod = {{ {method} }}");
        // Checked inside the closure, so that a filter skips the check too.
        let mut kernel = None;
        group.bench_function(*name, |bencher| {
            let kernel = kernel.get_or_insert_with(|| {
                if *problem == BOWL {
                    check_annealing(&config)
                } else {
                    super::check(&config)
                }
                Kernel::new(&config)
            });
            bencher.iter(|| kernel.step().next())
        });
    }
}

fn check_annealing(config: &str) {
    let results = ergodic::Experiment::from_toml(config).run().expect("a valid config");
    assert!((0.0..1e-6).contains(&results.rows[0].estimate), "{:?}", results.rows[0]);
}

pub fn proposals(criterion: &mut Criterion) {
    let (few, many) = (spins(100), spins(1000));
    let own = [
        ("normal", RIDGE, ""),
        ("uniform", RIDGE, ""),
        ("laplace", RIDGE, ""),
        ("bactrian", RIDGE, ""),
        ("cauchy", RIDGE, ""),
        ("normal one", RIDGE, ", update = 'one'"),
        ("normal sweep", RIDGE, ", update = 'sweep'"),
        ("multigrid", RIDGE, ""),
        ("regrow", RIDGE, ""),
        ("flip sweep", RING, ", update = 'sweep'"),
        ("normal tries", RIDGE, ", tries = 4"),
        ("independent", RIDGE, ""),
        ("custom", RIDGE, ", draw.v = 'normal(v/2, 1)'"),
        ("neighbor", COUNT, ""),
        ("matrix", COUNT, ", matrix = [[0, 0.5, 0.5], [0.5, 0, 0.5], [0.5, 0.5, 0]]"),
        ("flip", &few, ""),
        ("flip 1000", &many, ""),
        ("swap", ORDER, ""),
        ("reverse", ORDER, ""),
    ];
    let cases = own.map(|(name, problem, keys)| {
        (name, problem, format!("kind = 'metropolis', proposal = '{}'{keys}", first_word(name)))
    });
    time(criterion, "proposal", &moves(), &cases);
}

pub fn methods(criterion: &mut Criterion) {
    let (draw, conditional) =
        (", draw.v = 'normal(0, 1.5)'", ", conditional.v = 'normal(0.8*roll(v, 1), 0.6)'");
    let own = [
        ("plain", RIDGE, ""),
        ("sobol", RIDGE, ""),
        ("vegas", RIDGE, ""),
        ("importance", RIDGE, draw),
        ("importance adapt", RIDGE, &format!("{draw}, adapt = true")),
        ("rejection", RIDGE, &format!("{draw}, bound = 14.2")),
        ("metropolis", RIDGE, ""),
        ("umbrella", RIDGE, ""),
        ("tempering", RIDGE, ""),
        ("mala", RIDGE, ""),
        ("hmc", RIDGE, ""),
        ("nuts", RIDGE, ""),
        ("barker", RIDGE, ""),
        ("ensemble", RIDGE, ""),
        ("smc", RIDGE, ""),
        ("splitting", TAIL, ""),
        ("jump", GROWING, ""),
        ("cycle", RIDGE, ", moves = [{ kind = 'mala' }, { kind = 'metropolis' }]"),
        ("gibbs", RIDGE, conditional),
        ("gibbs overrelax", RIDGE, &format!("{conditional}, overrelax = 10")),
        ("gibbs bath", RING, ""),
        ("cluster", RING, ""),
        ("slice", RIDGE, ""),
        ("simulate", FROG, ""),
        ("anneal", BOWL, ""),
    ];
    let cases = own.map(|(name, problem, keys)| {
        (name, problem, format!("kind = '{}'{keys}", first_word(name)))
    });
    time(criterion, "method", &kinds(), &cases);
}

fn first_word(name: &str) -> &str {
    name.split(' ').next().unwrap_or(name)
}
