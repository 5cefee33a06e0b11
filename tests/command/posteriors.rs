//! Eight posteriors of posteriordb (Magnusson and others, 2025), on its own JSON files.

use std::fs;

use crate::data::outside_file;
use crate::trial::{Row, Trial, read_table, repository};

fn run(name: &str, kind: &str, seed: u32) -> Vec<Row> {
    let config = fs::read_to_string(repository(&format!("tests/data/{name}.toml"))).unwrap();
    assert!(config.lines().count() <= 25 && !config.contains("start"), "{name}");
    let data = format!("data.d='{}'", outside_file(&format!("posteriordb/{name}.json")).display());
    Trial::run(
        config,
        &[&data, "run.chains=8", &format!("method.kind={kind}"), &format!("--seed={seed}")],
    )
    .summary()
}

/// CmdStan too diverges on `gp_pois_regr`. A row of it that mixes too slowly to be precise must say so.
#[test]
#[ignore = "needs outside data"]
fn six_match_their_reference_means_with_default_settings() {
    let means = read_table(&outside_file("posteriordb/means.csv"));
    let posteriors: Vec<_> =
        means.chunk_by(|a, b| a.text("posterior") == b.text("posterior")).collect();
    assert_eq!(posteriors.len(), 6);
    for (kind, seed) in
        ["hmc", "nuts"].into_iter().flat_map(|kind| (1..=5).map(move |seed| (kind, seed)))
    {
        for means in &posteriors {
            let name = means[0].text("posterior");
            let rows = run(name, kind, seed);
            for mean in *means {
                let row =
                    rows.iter().find(|row| row.text("quantity") == mean.text("quantity")).unwrap();
                let (ours, theirs) = (row.number("std_error"), mean.number("std_error"));
                let is_unsettled = row.text("warnings").contains("not-converged");
                assert!(ours < 4.0 * theirs || is_unsettled, "{name}: {row:?}");
                assert!(
                    name == "gp_pois_regr" || row.text("warnings").is_empty(),
                    "{name}: {row:?}"
                );
                row.assert_near("estimate", mean.number("mean"), 4.0 * ours.hypot(theirs));
            }
        }
    }
}

/// The values are those of Gelman and Hill (2007), chapters 5 and 12, to within a posterior's spread.
#[test]
#[ignore = "needs outside data"]
fn the_other_two_converge() {
    for (name, quantity, value, spread) in
        [("wells_data", "b[1]", -0.88, 0.1), ("radon_mn", "b[1]", 0.72, 0.1)]
    {
        let rows = run(name, "hmc", 1);
        assert!(rows.iter().all(|row| row.text("warnings").is_empty()), "{rows:?}");
        rows.iter()
            .find(|row| row.text("quantity") == quantity)
            .unwrap()
            .assert_near("estimate", value, spread);
    }
}
