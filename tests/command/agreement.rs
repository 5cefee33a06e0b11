//! Properties of random models: every shortcut equals the full evaluation, and samplers agree with each other.

use ergodic::Experiment;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use crate::trial::{Row, Trial};

fn pick<'a>(random: &mut Random, options: &[&'a str]) -> &'a str {
    options[random.random_range(0..options.len())]
}

/// A sum over `X` whose value often lands exactly on a round number.
fn total(random: &mut Random) -> String {
    let scale = pick(random, &["1", "0.1", "0.25", "1/3"]);
    let weights: Vec<i32> = (0..6).map(|_| random.random_range(-2..=4)).collect();
    pick(random, &["dot(W, X)*S", "sum(W*S*X)", "mean(X)", "sum(X - 0.5)*S", "sum(X*roll(X, 1))"])
        .replace('W', &format!("{weights:?}"))
        .replace('S', scale)
}

fn of_totals(random: &mut Random) -> String {
    let forms = [
        "A",
        "A - B^2/4",
        "A >= C",
        "A == C",
        "floor(A) + B",
        "if(A < C, B, 0)",
        "max(A, C)",
        "abs(A - B)",
    ];
    let (form, edge) = (pick(random, &forms), pick(random, &["0", "0.3", "0.5", "1"]));
    form.replace('C', edge)
        .replace('A', &format!("({})", total(random)))
        .replace('B', &format!("({})", total(random)))
}

#[test]
fn running_totals_give_the_chains_of_the_full_evaluation() {
    let mut random = Random::seed_from_u64(1);
    for _ in 0..150 {
        let (density, quantity, limit) =
            (of_totals(&mut random), of_totals(&mut random), total(&mut random));
        let constraint =
            pick(&mut random, &["", "constraint = 'L <= 0.6'", "constraint = 'L <= 3'"])
                .replace('L', &limit);
        let (aim, method) = match random.random_range(0..3) {
            0 => ("maximize", "kind = 'anneal'\ntemperature = [2, 0.1]"),
            1 => ("log_density", "kind = 'metropolis'\npairs = true"),
            _ => ("log_density", "kind = 'metropolis'"),
        };
        let config = format!(
            "[variables]\nx = {{ type = 'binary', size = 6, start = 0 }}\n[model]\n{aim} = '0.3*({density})'\n{constraint}\n\
             [estimate]\nq = '{quantity}'\n[method]\n{method}\n[run]\nchains = 8\nsteps = 700"
        );
        // No shortcut can see through a function in Rust.
        let hidden =
            format!("{:?}", (1..=6).map(|at| format!("same(x[{at}])")).collect::<Vec<_>>())
                .replace('"', "");
        let [short, full] = ["x", &hidden].map(|x| {
            Experiment::from_toml(config.replace('X', x))
                .function("same", |value| value[0])
                .threads(1)
                .run()
                .map(|results| results.rows)
        });
        let (short, full) = (short.unwrap_or_else(|error| panic!("{error}")), full.unwrap());
        for (short, full) in short.iter().zip(&full) {
            assert!(
                (short.estimate - full.estimate).abs() < 1e-9
                    && short.acceptance == full.acceptance,
                "{config}\n{short:?}\n{full:?}"
            );
        }
    }
}

/// A bounded or unbounded density in two variables, perhaps with a constraint.
fn density(random: &mut Random) -> String {
    let [a, b, c] = [(); 3].map(|()| f64::from(random.random_range(2..9)) / 10.0);
    let shapes = [
        "-A*x^2 - B*y^2 + C*A*B*x*y",
        "-A*abs(x - C) - B*y^4 - x^2/4",
        "ln(1 + A*sin(3*x)*cos(y)) - (x^2 + y^2)*B",
        "-(y - C*x^2)^2 - x^2",
    ];
    let shape = pick(random, &shapes)
        .replace('A', &a.to_string())
        .replace('B', &b.to_string())
        .replace('C', &c.to_string());
    let model = pick(
        random,
        &["log_density = 'F'", "density = 'exp(F)'", "log_prior = '-x^2/9'\nlog_likelihood = 'F'"],
    )
    .replace('F', &shape);
    let constraint = pick(random, &["", "", "constraint = 'x + y < 1.5'"]);
    let [x, y] =
        [(); 2].map(|()| pick(random, &["[-inf, inf]", "[0, inf]", "[-1, 2]", "[-inf, 1]"]));
    format!(
        "[variables]\nx.range = {x}\ny.range = {y}\n[model]\n{model}\n{constraint}\n[estimate]\nq = '[x, tanh(x*y)]'\n[run]\nchains = 32\nsteps = 4000\n"
    )
}

#[test]
fn a_fused_metropolis_step_is_that_of_a_cycle() {
    let mut random = Random::seed_from_u64(2);
    for _ in 0..12 {
        let keys = pick(
            &mut random,
            &[
                "proposal = 'normal'",
                "proposal = 'uniform', scale = 2",
                "update = 'one'",
                "tries = 2",
            ],
        );
        let methods = format!(
            "method = [{{ kind = 'metropolis', {keys} }}, {{ kind = 'cycle', moves = [{{ kind = 'metropolis', {keys} }}] }}]"
        );
        let config = format!("{methods}\n{}", density(&mut random));
        let estimates = Trial::run(
            &config,
            &["run.steps=300", pick(&mut random, &["run.chains=3", "run.chains=20"])],
        )
        .numbers("summary", "estimate");
        assert_eq!(estimates[..2], estimates[2..], "{config}");
    }
}

#[test]
fn samplers_agree_with_each_other_on_random_densities() {
    let methods = "method = [
        { kind = 'importance', draw = { x = 'student_t(3, 0, 2)', y = 'student_t(3, 0, 2)' } },
        { kind = 'metropolis' }, { kind = 'slice' }, { kind = 'mala' }, { kind = 'hmc' }, { kind = 'umbrella' }, { kind = 'barker' },
        { kind = 'cycle', moves = [{ kind = 'hmc', on = 'x' }, { kind = 'slice', on = 'y' }] },
        { kind = 'tempering', rungs = 3, moves = [{ kind = 'mala', on = 'y' }, { kind = 'metropolis', on = 'x' }] },
        { kind = 'tempering', rungs = 2, moves = [{ kind = 'barker' }] },
        { kind = 'umbrella', log_bias = 'tanh(x)', moves = [{ kind = 'hmc' }, { kind = 'slice' }] },
    ]";
    let mut random = Random::seed_from_u64(3);
    for _ in 0..12 {
        let config = format!("{methods}\n{}", density(&mut random));
        let rows = Trial::run(&config, &[]).summary();
        for (row, reference) in rows.iter().zip(rows[..2].iter().cycle()) {
            let [(value, error), (truth, doubt)] =
                [row, reference].map(|row: &Row| (row.number("estimate"), row.number("std_error")));
            assert!(
                error < 0.03 && (value - truth).abs() <= 5.0 * error.hypot(doubt),
                "{config}\n{row:?}\n{reference:?}"
            );
        }
    }
}
