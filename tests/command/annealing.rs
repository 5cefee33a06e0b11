//! Annealing: its schedules, its records, and the optima it should find.

use crate::bad_input::assert_refused;
use crate::checker::assert_agree;
use crate::reference::{find, run};
use crate::trial::{Trial, bundled};

#[test]
fn knapsack() {
    let config: toml::Table = bundled("knapsack").parse().unwrap();
    let list = |name: &str| {
        config["define"][name].as_array().unwrap().iter().map(|n| n.as_integer().unwrap() as usize)
    };
    let items: Vec<(usize, usize)> = list("values").zip(list("weights")).collect();
    let mut best = [0; 301];
    for &(value, weight) in &items {
        (weight..=300)
            .rev()
            .for_each(|room| best[room] = best[room].max(best[room - weight] + value));
    }

    let trial = run("knapsack");
    let (rows, records) = (trial.summary(), trial.table("best"));
    assert_eq!(rows[0].number("exact"), best[300] as f64);
    for record in &records {
        let packed = record.text("state").split(' ').zip(&items).filter(|(bit, _)| *bit == "1");
        let (value, weight) =
            packed.fold((0, 0), |sum, (_, item)| (sum.0 + item.0, sum.1 + item.1));
        assert!(value as f64 == record.number("value") && weight <= 300, "{record:?}");
    }
    let hits = records
        .iter()
        .filter(|record| record.text("cell") == "1" && record.number("value") == best[300] as f64)
        .count();
    find(&rows, &[("cell", "1"), ("quantity", "reached")]).assert_near(
        "estimate",
        hits as f64 / 256.0,
        1e-12,
    );
    assert!(hits > 64);
}

#[test]
fn three_states() {
    let mut rows = run("three-states").summary();
    rows.retain(|row| row.text("quantity").starts_with("share"));
    assert_agree(&rows, 0.008);
    rows[1].assert_near("exact", 1.0 / (2.0 * 1001f64.powf(0.1) + 1.0), 1e-12);
}

#[test]
fn each_schedule_ends_at_its_inverse_temperature() {
    let config = bundled("three-states").replace("temperature = \"1/C\"", "");
    let schedules: [&[&str]; 3] = [
        &["method.schedule=constant", "method.temperature=0.5"],
        &["method.schedule=geometric", "method.temperature=[2, 0.5]"],
        &["method.schedule=k/500"],
    ];
    for schedule in schedules {
        let rows = Trial::run(
            &config,
            &[schedule, &["define.C=1", "define.lambda=2", "run.chains=2e4"]].concat(),
        )
        .summary();
        assert_agree(&rows[2..], 0.004);
    }
    assert_refused(
        &Trial::attempt(&config, &["method.schedule=geometirc"]),
        &["did you mean `geometric`?"],
    );
    assert_refused(&Trial::attempt(&config, &["method.schedule=-k"]), &["negative or NaN"]);
    assert_refused(&Trial::attempt(&config, &["method.schedule=k*s"]), &["depends on a variable"]);
}

#[test]
fn tour() {
    let trial = run("tour");
    assert!(trial.numbers("convergence", "std_error").iter().all(|error| *error < 1.0));
    let rows = trial.summary();
    let reached = |proposal, steps| {
        find(&rows, &[("method.proposal", proposal), ("run.steps", steps), ("quantity", "reached")])
            .number("estimate")
    };
    assert!(
        reached("reverse", "3000") == 1.0 && reached("reverse", "300") > reached("swap", "300")
    );
}

#[test]
fn the_default_schedule_fits_any_scale_of_a_continuous_problem() {
    let config = "variables.x = { range = [-5, 5], size = 2 }\nrun.chains = 64\nsweep.define.unit = [1e-6, 1, 1e6]
        model.minimize = 'unit*sum((x - 1)^2 - 3*cos(2*pi*(x - 1)) + 3)'\nestimate.hit = 'max(abs(x - 1)) < 1e-3'";
    // There are a hundred wells. The next best are shallower by only a sixth of the walls between
    // them, so a walk that freezes in balance ends in the deepest about a third of the time.
    let trial = Trial::run(config, &["--strict"]);
    let (rows, records) = (trial.summary(), trial.numbers("best", "value"));
    assert_eq!(rows.len(), 6);
    for (row, values) in rows.iter().skip(1).step_by(2).zip(records.chunks(64)) {
        assert!(row.number("estimate") > 0.25, "{row:?}");
        assert!(values.iter().any(|&value| value < 1e-12 * row.number("define.unit")), "{row:?}");
    }
}

#[test]
fn beating_the_stated_optimum_is_a_warning() {
    let rows = Trial::run(bundled("tour"), &["model.optimum=7"]).summary();
    assert!(rows[0].warns("off-exact"));
}
