//! `score`: right draws pass, and each kind of mistake is caught.

use std::fmt::Write;
use std::fs;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::SplitMix64;
use statrs::distribution::{ContinuousCDF, Normal};

use crate::bad_input::assert_refused;
use crate::trial::{Row, Trial, bundled};

/// A normal with correlation 0.6. Its means alone say little.
const RIDGE: &str = "variables = { x = {}, y = {} }\nmodel.log_density = '-(x^2 - 1.2*x*y + y^2)/1.28'\nestimate.x = { mean = 'x', exact = 0 }";

fn normal(random: &mut SplitMix64) -> f64 {
    Normal::standard().inverse_cdf(random.sample(rand::distr::Open01))
}

fn score(config: &str, draws: &str, flags: &[&str]) -> (Trial, Vec<Row>) {
    let trial = Trial::idle(config);
    fs::write(trial.folder.path().join("draws.csv"), draws).unwrap();
    let trial = trial.again(&[&["score", "case.toml", "draws.csv"], flags].concat());
    let rows = csv::Reader::from_reader(trial.stdout.as_bytes())
        .deserialize()
        .map(|row| Row(row.unwrap()))
        .collect();
    (trial, rows)
}

/// Of so many seeds, those whose chain of a `length` is called wrong. `step` makes each draw from the last.
fn wrong(
    config: &str,
    seeds: u64,
    length: usize,
    step: impl Fn(&mut SplitMix64, [f64; 2]) -> [f64; 2],
) -> usize {
    let mut text = "cell,method,chain,draw,x,y\n".to_owned();
    for seed in 0..seeds {
        let mut random = SplitMix64::seed_from_u64(seed);
        let mut point = (0..1000).fold([1.0; 2], |point, _| step(&mut random, point));
        for draw in 0..length {
            point = step(&mut random, point);
            writeln!(text, "{seed},own,0,{draw},{:.5},{:.5}", point[0], point[1]).unwrap();
        }
    }
    let (trial, rows) = score(config, &text, &[]);
    let cells: Vec<_> = rows.chunk_by(|a, b| a.text("cell") == b.text("cell")).collect();
    let wrong =
        cells.iter().filter(|rows| rows.iter().any(|row| row.text("verdict") == "wrong")).count();
    assert!(cells.len() as u64 == seeds && trial.code == i32::from(wrong > 0), "{}", trial.stderr);
    wrong
}

fn ridge(first: f64, second: f64) -> [f64; 2] {
    [first, 0.6 * first + 0.8 * second]
}

#[test]
fn right_draws_pass_however_slowly_they_mix() {
    for memory in [0.0f64, 0.97] {
        let step = |random: &mut SplitMix64, last: [f64; 2]| {
            let fresh = ridge(normal(random), normal(random));
            [0, 1].map(|at| memory * last[at] + (1.0 - memory * memory).sqrt() * fresh[at])
        };
        assert!(wrong(RIDGE, 200, if memory > 0.0 { 8000 } else { 2000 }, step) <= 4, "{memory}");
    }
}

#[test]
fn a_wrong_spread_correlation_or_shape_is_caught() {
    assert!(
        wrong(RIDGE, 20, 20_000, |random, _| ridge(normal(random), normal(random))
            .map(|value| 0.95 * value))
            >= 19
    );
    assert!(wrong(RIDGE, 20, 20_000, |random, _| [normal(random), normal(random)]) >= 19);
    // A logistic variate is close to a normal one.
    let logistic =
        |uniform: f64| (uniform / (1.0 - uniform)).ln() * 3f64.sqrt() / std::f64::consts::PI;
    assert!(
        wrong(RIDGE, 20, 20_000, |random, _| ridge(logistic(random.random()), normal(random)))
            >= 19
    );
}

#[test]
fn a_missed_mode_and_a_dropped_hastings_term_are_caught() {
    let modes = "variables = { x = {}, y = {} }\nmodel.log_density = 'log_mix(0.97, normal_lpdf(x, 0, 0.5), normal_lpdf(x, 8, 0.5)) - y^2/2'\nestimate.y = 'y'";
    let mixed = |share: f64| {
        move |random: &mut SplitMix64, _| {
            [
                normal(random) / 2.0 + if random.random_bool(share) { 8.0 } else { 0.0 },
                normal(random),
            ]
        }
    };
    assert!(
        wrong(modes, 20, 20_000, mixed(0.0)) >= 19 && wrong(modes, 20, 20_000, mixed(0.03)) <= 1
    );

    let gamma = "variables = { x = { range = [0, inf] }, y = {} }\nmodel.log_density = '19*ln(x) - x - y^2/2'\nestimate.y = 'y'";
    let walk = |power: f64| {
        move |random: &mut SplitMix64, [x, _]: [f64; 2]| {
            let offer = x * (0.5 * normal(random)).exp();
            [
                if random.random::<f64>().ln() < power * (offer / x).ln() + x - offer {
                    offer
                } else {
                    x
                },
                normal(random),
            ]
        }
    };
    assert!(
        wrong(gamma, 20, 20_000, walk(19.0)) >= 19 && wrong(gamma, 20, 20_000, walk(20.0)) <= 1
    );
}

#[test]
fn our_own_draws_pass_with_every_sort_of_variable_and_quantity() {
    let transformed = "variables = { p = { type = 'simplex', size = 3 }, a = { range = [0, 1] }, b = { range = [0, 'a'] }, s = { type = 'spin', size = 4 } }
model.log_density = 'dirichlet_lpdf(p, [2, 3, 4]) + b + sum(s*roll(s, 1))/3'
estimate = { p = 'p', middle = { quantile = 'b', at = 0.5 }, ratio = { derived = 'p[1]/p[2]' } }
method = { kind = 'metropolis', update = 'sweep' }".to_owned();
    for (config, other) in [
        (transformed, "run.steps=2e4"),
        (bundled("polynomial-order"), "method.kind=jump"),
        (bundled("party"), "run.thin=10"),
        (bundled("frog"), "run.steps=2e4"),
    ] {
        let trial = Trial::run(
            config,
            &["output.draws=true", "run.chains=8", "run.steps=1e5", "run.thin=5", other],
        );
        let trial = trial.again(&["score", "case.toml", "results/case/draws.csv", "--strict"]);
        assert_eq!(trial.code, 0, "{}{}", trial.stdout, trial.stderr);
    }
}

fn independent(header: &str, count: usize, draw: impl Fn(&mut SplitMix64) -> String) -> String {
    let mut random = SplitMix64::seed_from_u64(1);
    (0..count).fold(header.into(), |text, _| text + &draw(&mut random) + "\n")
}

const VECTOR: &str = "variables.v = { size = 2, range = [0, inf] }\nmodel.log_density = '-v[1] - 2*v[2]'\nmethod.kind = 'slice'\nrun.chains = 8";

fn exponentials(random: &mut SplitMix64) -> String {
    format!("{},{}", -random.random::<f64>().ln(), -random.random::<f64>().ln() / 2.0)
}

#[test]
fn columns_are_found_in_any_spelling_and_the_draws_are_ranked() {
    for header in ["v[1],v[2]\n", "v.1,v.2\n", "v[0],v[1]\n", "V_1,V_2\n", ""] {
        let (trial, rows) = score(
            VECTOR,
            &independent(header, 3000, exponentials),
            &["--seconds=1e-9", "--label=mine", "--strict"],
        );
        assert!(
            trial.code == 0 && rows.len() == 3 && rows[2].text("quantity") == "distribution",
            "{}",
            trial.stderr
        );
        rows[0].assert_near("ess_per_second", 1e9 * rows[0].number("ess"), 1.0);
        assert!(
            trial.stderr.contains("1  mine") && trial.stderr.contains("2  slice"),
            "{}",
            trial.stderr
        );
    }
    assert_eq!(score(VECTOR, &independent("v[2],v[1]\n", 3000, exponentials), &[]).0.code, 1);
}

#[test]
fn weights_count_and_draws_outside_the_domain_are_named() {
    let weighted = |random: &mut SplitMix64| {
        let [a, b] = [(); 2].map(|()| -random.random::<f64>().ln());
        format!("{a},{b},{}", -b)
    };
    assert_eq!(
        score(VECTOR, &independent("v[1],v[2],.log_weight\n", 5000, weighted), &["--strict"])
            .0
            .code,
        0
    );
    let (trial, rows) =
        score(VECTOR, &(independent("v[1],v[2]\n", 3000, exponentials) + "-0.1,1\n"), &[]);
    assert!(
        trial.code == 0
            && trial.stderr.contains("outside the domain, from draw 3001")
            && rows[2].text("verdict") == "unsure"
    );
}

#[test]
fn input_that_cannot_be_judged_is_refused() {
    for (draws, expected) in [
        (String::new(), "draws.csv"),
        (independent("v[1],v[2]\n", 40, exponentials), "at least 100"),
        (independent("v[1],w\n", 200, exponentials), "no column `v[2]`"),
        (independent("", 200, |random| exponentials(random) + ",1"), "3 columns with no names"),
        (
            independent("v[1],v[2],v[3]\n", 200, |random| exponentials(random) + ",1"),
            "no such element",
        ),
        (independent("v[1],v[2]\n", 200, exponentials) + "nan,1\n", "draw 201"),
    ] {
        assert_refused(&score(VECTOR, &draws, &[]).0, &[expected]);
    }
    let draws = independent("v[1],v[2]\n", 200, exponentials);
    assert_refused(
        &score(VECTOR, &draws, &["--set=sweep.model.log_density=['-sum(v)', '-2*sum(v)']"]).0,
        &["several problems"],
    );
    assert_refused(&score(VECTOR, &draws, &["--set=model={ minimize = 'sum(v)' }"]).0, &[]);
}
