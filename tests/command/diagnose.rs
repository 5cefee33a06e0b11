//! `diagnose` on each kind of file, and on draws that allow no figure.

use std::fs;

use crate::trial::{Row, Trial, bundled};

const FIGURES: [&str; 6] = ["mean", "sd", "mcse_mean", "ess_bulk", "ess_tail", "rhat"];

pub fn rows(trial: &Trial) -> Vec<Row> {
    assert_eq!(trial.code, 0, "{}", trial.stderr);
    csv::Reader::from_reader(trial.stdout.as_bytes())
        .deserialize()
        .map(|row| Row(row.unwrap()))
        .collect()
}

fn diagnose(table: &str) -> Trial {
    Trial::command(table, &["diagnose", "case.toml"])
}

/// Three chains of 333 draws: slow, antithetic, heavy-tailed and tied.
fn draws() -> Vec<(usize, [f64; 4])> {
    let (mut state, mut slow, mut antithetic) = (1u64, 0.0, 0.0);
    let draw = |at: usize| {
        state = state * 48271 % 2147483647;
        let noise = state as f64 / 2147483647.0 - 0.5;
        (slow, antithetic) = (0.98 * slow + noise, noise - 0.7 * antithetic);
        (at / 333, [slow, antithetic, 1.0 / noise, (3.0 * noise + antithetic).floor()])
    };
    (0..999).map(draw).collect()
}

fn plain() -> String {
    let lines =
        draws().into_iter().map(|(chain, [a, b, c, d])| format!("{chain},{a},{b},{c},{d}\n"));
    format!("chain,slow,antithetic,heavy,tied\n{}", lines.collect::<String>())
}

#[test]
fn figures_equal_those_of_arviz() {
    // From ArviZ 0.23.4 on the same draws.
    let expected: [[f64; 6]; 4] = [
        [0.033414895896, 1.3022757059, 0.3423203227, 14.503350857, 34.702407711, 1.18887334],
        [
            0.0010548028184,
            0.41267182326,
            0.0075516273389,
            2986.2663011,
            821.02620387,
            0.99912856499,
        ],
        [2.0910943911, 64.536858269, 2.0305990022, 926.90678169, 980.8252177, 1.0050172756],
        [-0.4954954955, 1.22258708, 0.032564251434, 1473.4199714, 1065.3820108, 0.99883342533],
    ];
    let found = rows(&diagnose(&plain()));
    assert_eq!(found.len(), 4);
    for (row, expected) in found.iter().zip(expected) {
        FIGURES
            .iter()
            .zip(expected)
            .for_each(|(name, value)| row.assert_near(name, value, 1e-8 * value.abs()));
    }
    assert_eq!(
        [0, 1, 2].map(|at| found[at].text("warnings")),
        ["not-converged;low-ess", "", "heavy-tail"]
    );
}

#[test]
fn cmdstan_files_are_chains_without_their_warm_up() {
    let plain = diagnose(&plain());
    let (expected, draws) = (rows(&plain), draws());
    for (chain, own) in draws.chunks(333).enumerate() {
        let line = |(_, [a, b, ..]): &(usize, [f64; 4])| {
            format!("{a},0.9,{},{b}\n", u8::from(*a == draws[500].1[0]))
        };
        let text = format!(
            "# model = m\n#     num_warmup = 4\n#     save_warmup = true\n#     thin = 2 (Default)\nlp__,accept_stat__,divergent__,theta.1\n\
             99,0,1,99\n99,0,1,99\n# Adaptation terminated\n# 1, 2\n{}# \n#  Elapsed Time: 1 seconds\n",
            own.iter().map(line).collect::<String>()
        );
        fs::write(plain.folder.path().join(format!("{chain}.csv")), text).unwrap();
    }
    let trial = plain.again(&["diagnose", "0.csv", "1.csv", "2.csv"]);
    let found = rows(&trial);
    assert_eq!(
        found.iter().map(|row| row.text("variable")).collect::<Vec<_>>(),
        ["lp__", "theta.1"]
    );
    for (found, expected) in found.iter().zip(&expected) {
        assert_eq!(FIGURES.map(|name| found.text(name)), FIGURES.map(|name| expected.text(name)));
        assert!(found.warns("divergent"));
    }
    let trial = trial.again(&["diagnose", "0.csv", "2.csv"]);
    assert!(!rows(&trial)[0].warns("divergent"));
    let trial = trial.again(&["diagnose", "0.csv", "case.toml"]);
    assert!(trial.code == 2 && trial.stderr.contains("other variables"));
}

#[test]
fn our_own_draws_are_diagnosed_cell_by_cell() {
    let trial = Trial::run(
        bundled("scales"),
        &["sweep.method.scale=[1, 2.4]", "run.chains=8", "run.steps=5000", "output.draws=true"],
    );
    let summary = trial.summary();
    let found = rows(&trial.again(&["diagnose", "results/case/draws.csv", "--strict"]));
    assert_eq!(found.len(), 2);
    for (found, streamed) in found.iter().zip(summary) {
        assert_eq!((found.text("cell"), found.text("variable")), (streamed.text("cell"), "x"));
        found.assert_near("mean", streamed.number("estimate"), 1e-12);
        found.assert_near(
            "mcse_mean",
            streamed.number("std_error"),
            0.2 * streamed.number("std_error"),
        );
    }
}

#[test]
fn chains_may_be_named_interleaved_or_one() {
    let all = draws();
    let interleaved = (0..999)
        .map(|at| all[at % 3 * 333 + at / 3])
        .map(|(chain, [a, ..])| format!("{a};run {chain};x\n"));
    let trial = diagnose(&format!("slow;Chain;note\n{}", interleaved.collect::<String>()));
    assert_eq!(rows(&trial), rows(&diagnose(&plain()))[..1]);
    assert!(trial.stderr.contains("`note` holds no numbers"));
    let single: String = all.iter().map(|(_, [_, b, ..])| format!("{b}\n")).collect();
    rows(&diagnose(&format!("x\n{single}")))[0].assert_near("rhat", 1.0, 0.01);
}

#[test]
fn draws_that_allow_no_figure_give_a_warning() {
    let column = |values: &str| {
        format!(
            "chain,x\n{}",
            values
                .split(' ')
                .enumerate()
                .map(|(at, x)| format!("{},{x}\n", at % 2))
                .collect::<String>()
        )
    };
    for (values, code) in [
        ("0.1 0.1 0.1 0.1 0.1 0.1 0.1 0.1 0.1 0.1", "no-variation"),
        ("1 2 3 nan 5 6 7 8", "non-finite"),
        ("1 2 3  5 6 7 -inf", "non-finite"),
        ("1 2 3 4 5 6", "low-ess"),
        ("1", "low-ess"),
    ] {
        let row = &rows(&diagnose(&column(values)))[0];
        assert_eq!(row.text("warnings"), code);
        assert!(FIGURES[2..].iter().all(|name| row.text(name).is_empty()), "{row:?}");
    }
    assert!(diagnose(&column("1 2 3 NA 5 6 7 8")).stderr.contains("case.toml:5:3"));
    assert!(rows(&diagnose(&column("1 2 1 3 1 4 1 5")))[0].warns("stuck"));
    assert!(rows(&diagnose(&column("1 2 3 4 5 6 7 8 9")))[0].warns("unequal-chains"));
    let trial = diagnose(&column("1 2 3 oops"));
    assert!(trial.code == 2 && trial.stderr.contains("case.toml:5:3"), "{}", trial.stderr);
    assert_eq!(trial.again(&["diagnose", "missing.csv"]).code, 2);
    assert_eq!(Trial::command(column("1 2"), &["diagnose", "case.toml", "--strict"]).code, 1);
}
