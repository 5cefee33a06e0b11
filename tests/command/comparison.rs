//! Proposals, rankings, verdicts and the thinning study. Times differ from run to run, so these tests
//! rank only cells whose errors differ far more.

use crate::checker::assert_agree;
use crate::reference::{find, run};
use crate::trial::{Trial, bundled};

fn verdict(trial: &Trial) -> String {
    let lines = trial.stdout.lines().skip_while(|line| !line.contains("erdict: "));
    lines.take_while(|line| !line.is_empty()).collect::<Vec<_>>().join(" ")
}

#[test]
fn proposals() {
    let rows = run("proposals").summary();
    assert_agree(&rows, 0.0007);
    for (method, acceptance, share) in [
        ("normal", 0.4296, 0.2275),
        ("uniform", 0.4073, 0.2759),
        ("bactrian", 0.3037, 0.3780),
        ("cauchy", 0.3725, 0.1566),
    ] {
        let row = find(&rows, &[("method", method)]);
        row.assert_near("acceptance", acceptance, 0.001);
        row.assert_near("ess", share * row.number("draws"), 0.03 * share * row.number("draws"));
    }
}

#[test]
fn scales() {
    let rows = run("scales").summary();
    assert_agree(&rows, 0.003);
    for row in &rows {
        row.assert_near(
            "acceptance",
            (2.0 / row.number("method.scale")).atan() / std::f64::consts::FRAC_PI_2,
            0.001,
        );
    }
    let best = rows.iter().max_by(|a, b| a.number("ess").total_cmp(&b.number("ess"))).unwrap();
    assert_eq!(best.text("method.scale"), "2.4");
}

#[test]
fn the_verdict_names_the_winner_and_bars_cells_with_warnings() {
    let trial = Trial::run(bundled("rare-event"), &[]);
    assert!(
        verdict(&trial).starts_with("Verdict: cell 1 (shifted) wins for `tail`"),
        "{}",
        trial.stdout
    );
    assert_eq!(
        ["rank", "best_rank", "worst_rank"].map(|rank| trial.column("timing", rank)),
        ["2 1"; 3]
    );
    let row = &trial.table("timing")[0];
    assert!(
        row.number("efficiency_low") < row.number("efficiency")
            && row.number("efficiency") < row.number("efficiency_high")
    );

    let trial = Trial::run(bundled("rare-event"), &["run.steps=100"]);
    assert!(verdict(&trial).contains("only cell 1 (shifted) can be trusted"), "{}", trial.stdout);
    let trial = Trial::run(bundled("rare-event"), &["run.steps=10", "run.chains=2"]);
    assert_eq!(verdict(&trial), "No verdict: every cell has a warning.");
}

#[test]
fn cells_that_pose_different_problems_are_no_rivals() {
    let config = "variables.x = { range = [0, 1] }\nestimate.a = { integral = 'k*x' }\nmethod.kind = 'plain'\nsweep.define.k = [1, 1000]";
    let trial = Trial::run(config, &[]);
    assert_eq!(trial.column("timing", "rank"), " ");
    assert!(verdict(&trial).contains("no cell has a rival"));
}

/// The chain is an autoregression with the coefficient 0.99, so thinning by k leaves it 0.99^k.
#[test]
fn the_thinning_study_predicts_the_variances_of_an_autoregression() {
    let config = "variables.x = {}\nestimate.x = 'x'\nrun = { chains = 512, steps = 3e4 }\nsweep.run.thin = [2, 50, 600]
        method = { kind = 'gibbs', conditional.x = 'normal(0.99*x, sqrt(1 - 0.99^2))' }";
    let trial = Trial::run(config, &[]);
    assert_eq!(trial.column("summary", "cell"), "0 1 2");
    assert!(trial.stdout.contains("the best `thin` is"));
    let rows = trial.table("thinning");
    assert_eq!(rows.len(), 3);
    for row in rows {
        let thin = row.number("run.thin");
        let per_draw = |thin: f64| (1.0 + 0.99f64.powf(thin)) / (1.0 - 0.99f64.powf(thin));
        row.assert_near("predicted_per_draw", per_draw(thin), 0.08 * per_draw(thin));
        row.assert_near("predicted_per_step", thin * per_draw(thin), 0.08 * thin * per_draw(thin));
        row.assert_near(
            "observed_variance",
            per_draw(thin) * thin / 3e4,
            5.0 * row.number("observed_variance_error"),
        );
        let price =
            |thin: f64| (thin * row.number("step_ns") + row.number("quantity_ns")) * per_draw(thin);
        let least = (1..1000).map(|thin| price(thin.into())).fold(f64::MAX, f64::min);
        assert!(price(row.number("best_thin")) < 1.05 * least);
    }
}
