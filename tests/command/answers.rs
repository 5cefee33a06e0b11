//! Configs whose answers are easy to get wrong in silence, from `tests/faults/answers` and `tests/faults/size`.

use std::fs;
use std::process::{Command, Output};

use crate::checker::assert_agree;
use crate::trial::{Trial, repository};

fn fault(name: &str) -> String {
    fs::read_to_string(repository(&format!("tests/faults/{name}.toml"))).unwrap()
}

/// Runs the command from a shell, after a `preamble`.
fn after(preamble: &str, trial: &Trial, arguments: &str) -> Output {
    let script = format!("{preamble} && exec \"$0\" {arguments}");
    Command::new("sh")
        .args(["-c", &script, env!("CARGO_BIN_EXE_ergodic")])
        .current_dir(trial.folder.path())
        .output()
        .unwrap()
}

#[test]
fn a_constant_under_vegas_has_no_warning() {
    let row = Trial::run(fault("answers/constant"), &["--strict"]).row();
    row.assert_near("estimate", 75933.3136, 1e-6);
}

#[test]
fn a_running_total_never_drifts_across_a_comparison() {
    for (at_least, exactly) in [
        ("mean(x) >= 0.5", "mean(x) == 0.5"),
        ("sum(x) >= 10", "sum(x)/20 == 0.5"),
        ("floor(2*mean(x)) > 0", "abs(sum(x - 0.5)) < 1e-300"),
        ("if(mean(x) < 0.5, 0, 1)", "1 - abs(sign(mean(x) - 0.5))"),
    ] {
        let settings = [
            format!("estimate.at_least={{ mean = '{at_least}', exact = 0.588098526 }}"),
            format!("estimate.exactly={{ mean = '{exactly}', exact = 0.176197052 }}"),
        ];
        assert_agree(
            &Trial::run(fault("answers/half-heads"), &[&settings[0], &settings[1], "--strict"])
                .summary(),
            0.004,
        );
    }
}

#[test]
fn a_density_may_be_its_own_constraint() {
    let settings = [
        "estimate.square={ mean = 'x^2', exact = 0.2 }",
        "sweep.method.kind=['metropolis', 'slice', 'hmc', 'mala', 'tempering']",
    ];
    assert_agree(&Trial::run(fault("answers/shared-constraint"), &settings).summary(), 0.004);
}

#[test]
fn cells_whose_answer_changes_through_a_draw_or_a_conditional_are_no_rivals() {
    for method in
        ["method.kind=importance", "method={ kind = 'gibbs', conditional.s = 'exponential(rate)' }"]
    {
        let trial = Trial::run(fault("answers/false-rivals"), &[method]);
        trial
            .summary()
            .iter()
            .zip([2.0, 1.0, 0.25])
            .for_each(|(row, mean)| row.assert_near("estimate", mean, 0.01));
        assert_eq!(trial.column("timing", "rank").trim(), "");
        assert!(
            trial.stdout.contains("no cell has a rival")
                && !trial.file("report.html").contains("<strong>service")
        );
    }
}

#[cfg(unix)]
#[test]
fn the_platforms_maths_library_changes_no_byte() {
    for law in ["gamma(0.7, 1)", "beta(0.5, 2)", "gamma(40, 1)", "student_t(3, 50, 1)"] {
        let trial = Trial::idle(fault("answers/other-libm").replace("gamma(0.7, 1)", law));
        let tables =
            ["true", "export GLIBC_TUNABLES=glibc.cpu.hwcaps=-FMA,-AVX2,-FMA4"].map(|preamble| {
                let output = after(preamble, &trial, "run case.toml --fresh");
                assert!(output.status.success(), "{output:?}");
                [trial.file("chains.csv"), trial.file("summary.csv")]
            });
        assert!(tables[0] == tables[1], "{law}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_thousand_models_are_checked_and_run_in_little_memory() {
    let trial = Trial::idle(fault("size/many-cells"));
    for arguments in [
        "check case.toml",
        "run case.toml --threads=2 --set 'sweep.define.k={ from = 0, to = 1, count = 40 }'",
    ] {
        let output = after("ulimit -d 200000", &trial, arguments);
        assert!(output.status.success(), "{output:?}");
    }
    trial.summary()[0].assert_near("exact", 8.0, 1e-9);
}

#[cfg(target_os = "linux")]
#[test]
fn what_cannot_fit_is_refused_at_once_with_the_figure() {
    let trial = Trial::idle(fault("size/many-rungs"));
    for command in ["check case.toml", "run case.toml"] {
        let output = after("ulimit -v 4000000", &trial, command);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(2)
                && message.contains("GB of memory")
                && message.contains("`rungs`"),
            "{message}"
        );
    }
    assert!(!trial.path("").exists());
}
