//! Draws as other programs save them.

use std::fs;
use std::io::Write;
use std::process::{Command, Stdio};

use crate::bad_input::assert_refused;
use crate::diagnose::rows;
use crate::tables::{sample, spellings};
use crate::trial::Trial;

fn diagnose(table: impl AsRef<[u8]>) -> Trial {
    Trial::command(table, &["diagnose", "case.toml"])
}

#[track_caller]
fn assert_means(trial: &Trial, expected: &[(&str, f64)]) {
    let found = rows(trial);
    for (name, mean) in expected {
        let row = found.iter().find(|row| row.text("variable").eq_ignore_ascii_case(name));
        row.unwrap_or_else(|| panic!("no {name} in {}", trial.stdout))
            .assert_near("mean", *mean, 5e-6);
    }
}

/// A value that depends on its chain, draw and variable in no orderly way.
fn value(chain: usize, draw: usize, variable: usize) -> f64 {
    let seed = 1 + draw + 100 * chain + 1000 * variable;
    (seed * seed * 7919 % 10007) as f64 / 8.0
}

/// A line for each of 2 chains and 40 draws.
fn lines(line: impl Fn(usize, usize) -> String) -> String {
    (0..80).map(|at| line(at / 40, at % 40) + "\n").collect()
}

/// What `diagnose` prints for a plain table of variables with these `names`.
fn plain(names: &[&str]) -> String {
    let values =
        |c, d| (0..names.len()).map(|v| format!(";{}", value(c, d, v))).collect::<String>();
    let table = lines(|c, d| format!("{c}{}", values(c, d)));
    let trial = diagnose(format!("chain;{}\n{table}", names.join(";")));
    assert_eq!(rows(&trial).len(), names.len());
    trial.stdout
}

#[test]
fn each_sample_gives_its_means_in_every_spelling() {
    let samples: [(&str, &[(&str, f64)]); 4] = [
        ("draws-long.csv", &[("theta[0]", -0.099145), ("theta[1]", -0.009875)]),
        ("draws-fixed-param.csv", &[("y", 60.5)]),
        ("draws-unmarked-warmup.csv", &[("y", -0.209551)]),
        ("draws-weighted.csv", &[("mu", 2.48227)]),
    ];
    for (name, means) in samples {
        spellings(&sample(name))
            .into_iter()
            .for_each(|bytes| assert_means(&diagnose(bytes), means));
    }
}

#[test]
fn xarray_repeats_are_counted_once() {
    let line = |c, d| {
        let one = |at: usize| {
            let (school, axis) = (at / 2, at % 2);
            let [mu, theta, z] = [0, 1 + school, 3 + at].map(|variable| value(c, d, variable));
            format!("{c},{d},{},{axis},{mu},{theta},{z}", ["A b", "C"][school])
        };
        [0, 1, 2, 3].map(one).join("\n")
    };
    let trial = diagnose(format!("chain,draw,school,level,mu,theta,z\n{}", lines(line)));
    let names = ["mu", "theta[A b]", "theta[C]", "z[A b,0]", "z[A b,1]", "z[C,0]", "z[C,1]"];
    assert_eq!(trial.stdout, plain(&names));
}

#[test]
fn what_r_and_pandas_write_equals_the_plain_table() {
    let pair = |c, d, gap: &str| format!("{}{gap}{}", value(c, d, 0), value(c, d, 1));
    let ggmcmc = |v: usize| {
        lines(|c, d| {
            format!("\"{c}\",{},{},\"{}\",{}", d + 1, c + 1, ["a", "b"][v], value(c, d, v))
        })
    };
    let array = |d| {
        let values = [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(c, v)| value(c, d, v).to_string());
        format!("\"{d}\",{}\n", values.join(","))
    };
    let expected = plain(&["a", "b"]);
    for table in [
        format!("\"\",\"Iteration\",\"Chain\",\"Parameter\",\"value\"\n{}{}", ggmcmc(0), ggmcmc(1)),
        format!("\"\",\"1.a\",\"2.a\",\"1.b\",\"2.b\"\n{}", (0..40).map(array).collect::<String>()),
        format!(
            "\"CHAIN\" \"ITER\" \"a\" \"b\"\n{}",
            lines(|c, d| format!("\"{d}\" {c} {d} {}", pair(c, d, " ")))
        ),
        format!("# chain a b\n{}", lines(|c, d| format!("{c}.0e+00 {}", pair(c, d, " ")))),
        format!(
            "chain__,iter__,a,b\n{}",
            lines(|c, d| format!("{c},{},{}", d * 7 % 40, pair(c, d * 7 % 40, ",")))
        ),
        format!("iter,a,b\n{}", lines(|c, d| format!("{d},{}", pair(c, d, ",")))),
        format!(
            "chain,variable,value\n{}",
            lines(|c, d| format!("{c},a,{}", pair(c, d, &format!("\n{c},b,"))))
        ),
    ] {
        let trial = diagnose(&table);
        assert_eq!(trial.stdout, expected, "{}\n{table}", trial.stderr);
    }
}

#[test]
fn each_method_of_cmdstan_is_read_or_refused() {
    let file = |method: &str, header: &str, opening: &str, fields: &str| {
        let draws: String = (1..=9).map(|y| format!("{fields}{y}\n")).collect();
        diagnose(format!("# model = m\n# method = {method}\n{header}y\n{opening}{draws}"))
    };
    let mean = "# Stepsize adaptation complete.\n# eta = 1\n0,0,0,99\n";
    for trial in [
        file("variational", "lp__,log_p__,log_g__,", mean, "0,-3,-1,"),
        file("pathfinder", "lp_approx__,lp__,path__,", "", "-1, -7, 1, "),
        file("laplace", "log_p__,log_q__,", "", "-7,-1,"),
    ] {
        assert_means(&trial, &[("y", 5.0)]);
        assert!(trial.stderr.contains("draws from an approximation"), "{}", trial.stderr);
    }
    assert_means(&file("generate_quantities", "", "", ""), &[("y", 5.0)]);
    let saved = "sample\n# num_samples = 7\n# num_warmup = 2\n# save_warmup = 1";
    assert_means(&file(saved, "lp__,", "", "-1,"), &[("y", 6.0)]);
    assert_refused(&file("optimize", "lp__,", "", "-5,"), &["makes no draws"]);
}

#[test]
fn weights_change_the_mean_and_its_error() {
    // Uniform draws weighted by 2x have mean 2/3 and variance 1/18. The delta method gives n times the
    // variance of their weighted mean as the integral of 4x²(x − 2/3)², which is 8/135.
    let mut state = 1u64;
    let mut line = |_| {
        state = state * 48271 % 2147483647;
        let x = state as f64 / 2147483647.0;
        format!("{x},{}\n", 900.0 + x.ln())
    };
    let table: String = (0..20_000).map(&mut line).collect();
    let (row, error) =
        (&rows(&diagnose(format!("x,.log_weight\n{table}")))[0], (8.0f64 / 135.0 / 2e4).sqrt());
    row.assert_near("mean", 2.0 / 3.0, 5.0 * error);
    row.assert_near("sd", (1.0f64 / 18.0).sqrt(), 0.005);
    row.assert_near("mcse_mean", error, 0.08 * error);
    row.assert_near("ess_bulk", 15_000.0, 1500.0);
    assert!(rows(&diagnose(sample("draws-weighted.csv")))[0].warns("low-ess"));
}

#[test]
fn a_doubt_about_draws_is_named() {
    for (table, said) in [
        ("chain,draw,x\n1,1,0.5\n1,2,0.7\n1,1,0.1\n1,2,0.2\n", "repeat within a chain"),
        ("x\n1\n# Adaptation terminated\n2\n# Adaptation terminated\n3\n", "a second warm-up"),
        ("x,weight\n1,2\n3,5\n", "weights no draw"),
        ("a,1.5\nb,2.5\n", "`--header false`"),
        (",x\n0,1\n1,2\nTotal,3\n", "looks like a total"),
        ("1 0.5\n2 0.1\n3 0.2\n4 0.3\n1 7.5\n2 7.1\n3 7.2\n4 7.3\n", "CODA"),
    ] {
        let trial = diagnose(table);
        assert!(trial.stderr.contains(said), "{}", trial.stderr);
    }
    let trial = Trial::command("a,1.5\nb,2.5\n", &["diagnose", "case.toml", "--header", "false"]);
    assert_means(&trial, &[("column2", 2.0)]);
}

#[test]
fn a_dash_reads_stdin() {
    let table = sample("draws-long.csv");
    let mut command = Command::new(env!("CARGO_BIN_EXE_ergodic"));
    command
        .args(["diagnose", "-"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(table.as_bytes()).unwrap();
    let (output, trial) = (child.wait_with_output().unwrap(), diagnose(table));
    assert_eq!((rows(&trial).len(), output.stdout), (3, trial.stdout.into_bytes()));
}

#[test]
fn a_table_may_have_the_most_columns() {
    let line = |field: &dyn Fn(usize) -> String| {
        (0..100_000).map(field).collect::<Vec<_>>().join(",") + "\n"
    };
    let [names, first, second] =
        [line(&|at| format!("v{at}")), line(&|at| format!("{at}.5")), line(&|_| "0.5".into())];
    let trial = diagnose(names + &first + &second);
    assert_means(&trial, &[("v0", 0.5), ("v99999", 50_000.0)]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_that_memory_cannot_hold_is_refused_with_the_figure() {
    let trial = Trial::idle("");
    fs::write(trial.folder.path().join("big.csv"), "1,2\n".repeat(5_000_000)).unwrap();
    for command in ["\"$0\" diagnose big.csv", "cat big.csv | \"$0\" diagnose -"] {
        let output = Command::new("sh")
            .args(["-c", &format!("ulimit -v 500000; {command}"), env!("CARGO_BIN_EXE_ergodic")])
            .current_dir(trial.folder.path())
            .env("RAYON_NUM_THREADS", "2")
            .output()
            .unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && said.contains("GB of memory"), "{said}");
    }
}
