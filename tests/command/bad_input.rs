//! Bad input exits 2 before any work, pointing at the place and naming the fix.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::trial::{Trial, UNIT};

const GOOD: &str = r#"[variables]
x = { range = [0, 1] }
y = { range = [0, 1] }
[model]
density = "4*x*y"
normalizer = 1
[estimate]
area = { integral = "exp(sin(x*y))" }
[method]
kind = "metropolis"
[run]
chains = 8
"#;

#[track_caller]
pub fn assert_refused(trial: &Trial, expected: &[&str]) {
    assert_eq!(trial.code, 2, "{}", trial.stderr);
    assert!(
        expected.iter().all(|text| trial.stderr.contains(text)),
        "{expected:?} in\n{}",
        trial.stderr
    );
    assert!(trial.stdout.is_empty() && !trial.folder.path().join("results").exists());
}

#[test]
fn a_mistake_is_shown_where_it_stands() {
    let x = "x = { range = [0, 1] }";
    let cases = [
        ("chains", "chians", "12:1", "did you mean `chains`?"),
        ("[run]", "[runs]", "11:2", "did you mean `run`?"),
        ("sin(", "sine(", "8:26", "did you mean `sin`?"),
        ("4*x*y", "4*x*w", "5:16", "declare it in [variables] or [define]"),
        (x, "x = { range = [1, 1] }", "2:15", "`low` below `high`"),
        (x, "x = { range = [0, 0,5] }", "2:15", "decimals as `0.5`"),
        (x, "x = { range = [0, 'x'] }", "2:1", "only earlier variables"),
        (x, "x = { grid = 5 }", "2:7", "add a finite `range"),
        (x, "x = [0, 1]", "2:5", "write `x = { range = [0, 1] }`"),
        (x, "x = { range = [0, 1], size = 2 }", "5:11", "`prod(…)`"),
        (x, "x = { range = [0, 1], start = 2 }", "2:31", "start between 0 and 1"),
        (x, "x = { range = [0, 1], start = 0 }", "2:31", "the density is zero at the start x = 0"),
        (
            x,
            "x = { range = [0, 1], start = [0.5, 0] }",
            "2:31",
            "the density is zero at the start x = 0",
        ),
        ("4*x*y", "0*x", "5:11", "no start was found"),
        ("= 8", "= 0", "12:10", "use 1 or more"),
        ("= 8", "= 2.5", "12:10", "must be a whole number"),
        ("= 8", "= 1e30", "12:10", "at most 1000000"),
        ("= 8", "= 8\nsteps = 5\ndraws = 5", "14:1", "keep one of them"),
        ("= 8", "= 8\nsteps = 5\nthin = 6", "14:8", "keeps no draw"),
        ("= 8", "= 8\nrng = 'xoshiro'", "13:7", "did you mean `xoshiro256++`?"),
        ("= 8", "= 8\nrng = 'lcg'\nseed = 4294967296", "14:8", "at most 4294967295"),
        ("= 8", "= 8\nsteps = 1e9\n[output]\ndraws = true", "15:1", "raise `thin`"),
        ("normalizer = 1\n", "", "7:10", "add `normalizer`"),
        ("normalizer = 1", "normalizer = 0", "6:14", "above 0"),
        ("integral =", "exact =", "8:8", "add `mean"),
        ("\"metropolis\"", "'Metropolis'", "10:8", "did you mean `metropolis`?"),
        ("\"metropolis\"", "'plain'\nscale = 1", "11:1", "does not apply"),
        ("\"metropolis\"", "'metropolis'\nscale = -1", "11:9", "above 0"),
        ("\"metropolis\"", "metropolis", "10:8", "in quotes"),
        ("\"metropolis\"", "“metropolis”", "10:8", "straight quotes"),
        ("kind = \"metropolis\"", "", "9:1", "set `kind` to one of"),
        ("[run]", "[define]\na = 'b'\nb = 'a + 1'\n[run]", "13:1", "a → b → a"),
        ("[run]", "[define]\nx = 1\n[run]", "12:1", "already a variable"),
        ("[run]", "[output]\nhistogram = { z = {} }\n[run]", "12:15", "use one of `x`, `y`"),
        ("[run]", "[sweep]\nrun.thin = [1, 0]\n[run]", "12:16", "in the cell with run.thin = 0"),
        ("[run]", "[sweep]\nrun.thn = [1]\n[run]", "12:5", "did you mean `thin`?"),
        ("[run]", "[sweep]\nthin = [1]\n[run]", "12:1", "`run.thin`"),
        ("[run]", "[sweep]\nrun.thin = []\n[run]", "12:12", "a list or a range"),
        ("[run]", "[sweep]\ndefine.k = [1]\n[run]", "12:8", "unknown definition `k`"),
        (
            "[run]",
            "[sweep]\nrun.thin = { from = 1, to = 9, step = 0 }\n[run]",
            "12:12",
            "use a `step`",
        ),
    ];
    Trial::run(GOOD, &[]);
    for (old, new, place, fix) in cases {
        let config = GOOD.replace(old, new);
        for command in ["run", "check"] {
            assert_refused(
                &Trial::command(&config, &[command, "case.toml"]),
                &[&format!("case.toml:{place}\n"), fix],
            );
        }
    }
}

#[test]
fn a_method_that_cannot_serve_the_problem_names_what_can() {
    let cases: [(&[&str], &str); 20] = [
        (&["variables.x={}"], "use `kind = \"metropolis\"`"),
        (&["method.kind=anneal"], "needs `minimize` or `maximize`"),
        (&["method.kind=simulate"], "needs a [chain]"),
        (&["model.minimize=x"], "set `kind` to `anneal`"),
        (&["method.kind=metropolis", "method.proposal=flip"], "with the proposal `normal`"),
        (&["method.kind=slice", "variables.x.type=integer"], "`neighbor` or `normal`"),
        (&["method.kind=metropolis", "method.draw.x=normal(0, 1)"], "`independent`, `custom`"),
        (&["method.kind=gibbs"], "`x` has no `conditional`"),
        (&["method.kind=rejection"], "add `bound`"),
        (&["method.kind=importance", "method.draw.x=poisson(1)"], "type = \"integer\""),
        (&["method.kind=importance", "method.draw.x=normal(x, 1)"], "before it is drawn"),
        (&["method.kind=importance", "method.draw.x=gauss(0, 1)"], "unknown distribution"),
        (
            &["method.kind=importance", "method.draw.x.quantile=u", "model.density=x"],
            "add `density",
        ),
        (
            &["method.kind=metropolis", "model.constraint=x > 2"],
            "no start was found that meets the constraint",
        ),
        (
            &["method.kind=metropolis", "model.constraint=x > 0.5", "variables.x.start=0.1"],
            "does not meet the `constraint`",
        ),
        (
            &[
                "method.kind=importance",
                "variables.x.size=2",
                "method.draw.x=multi_normal(0, [[1, 2], [2, 1]])",
            ],
            "not positive definite",
        ),
        (
            &["variables.x={ type = 'permutation', size = 3, start = [1, 2, 2] }"],
            "list each of 1 to 3 once",
        ),
        (&["variables.x={}", "method.kind=metropolis"], "add a `density`"),
        (
            &[
                "variables.x={}",
                "model.density=exp(-x^2)",
                "method.kind=metropolis",
                "method.proposal=independent",
            ],
            "use `proposal = \"normal\"`",
        ),
        (&["sweep.method.scale=[1, 2]"], "no method here takes `method.scale`"),
    ];
    for (options, fix) in cases {
        assert_refused(&Trial::attempt(UNIT, options), &[fix]);
    }
}

#[test]
fn a_mistake_on_the_command_line_is_shown_there() {
    assert_refused(&Trial::attempt(UNIT, &["run.step=5"]), &["--set:1:1", "did you mean `steps`?"]);
    assert_refused(
        &Trial::attempt(UNIT, &["estimate.a=cosine(x)"]),
        &["--set:1:12", "unknown function"],
    );
    assert_refused(&Trial::attempt(UNIT, &["run.steps"]), &["run.steps=1e6"]);
    assert_refused(&Trial::attempt(UNIT, &["--threads=0"]), &["--threads"]);
    assert_refused(
        &Trial::command(UNIT, &["run", "missing.toml"]),
        &["cannot read `missing.toml`"],
    );
    assert_refused(&Trial::command(UNIT, &["run", "case.toml", "."]), &["the same result folder"]);
    assert_refused(&Trial::attempt("", &[]), &["add [variables]"]);
}

#[test]
fn files_are_read_as_editors_save_them() {
    let text = format!("title = 'é'\n{GOOD}").replace("\"4*x*y\"", "'''\n4 * x\n  * y'''");
    let expected = Trial::run(&text, &[]).file("summary.csv");
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [windows.into_bytes(), utf16, text.chars().map(|c| c as u8).collect()] {
        assert_eq!(Trial::run(bytes, &[]).file("summary.csv"), expected);
    }
    assert_refused(
        &Trial::attempt(b"title = '\xe9 \xc3\xa9'", &[]),
        &["case.toml:1:10", "save it as UTF-8"],
    );
}

#[test]
fn a_folder_that_cannot_be_written_exits_1() {
    let trial = Trial::attempt(UNIT, &["--out=case.toml"]);
    assert!(trial.code == 1 && trial.stderr.contains("cannot write"), "{}", trial.stderr);
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 400, ..Config::default() })]

    #[test]
    fn any_value_under_any_key_runs_or_is_refused(
        key in "(sweep\\.)?(title|variables(\\.x(\\.(range|size|grid|start))?)?|define\\.a|model\\.(density|normalizer)|\
                estimate\\.area(\\.exact)?|method(\\.(kind|scale|adapt|label|proposal))?|run(\\.(chains|thin|burn_in|seed))?|\
                output\\.(draws|autocorrelation|histogram(\\.x(\\.(bins|range))?)?))",
        value in "-?(0|1|3|0\\.5|1e308|5e-324|inf|nan)|true|x|''|\\{\\}|\\[\\]|\\[(0|-inf|1e-320|\\[1\\]|\\{\\}), (1|inf|'x'|2)\\]|\\{from=1,to=2,count=3\\}",
    ) {
        let trial = Trial::attempt(GOOD, &["run.steps=20", &format!("{key}={value}")]);
        prop_assert!(trial.code == 0 || (trial.code == 2 && trial.stderr.contains("-->")), "{}", trial.stderr);
    }
}
