//! Work that is split among processes.

use crate::resume::{SWEEP, tables};
use crate::trial::Trial;

#[test]
fn shards_merge_into_the_same_tables_and_missing_ones_are_named() {
    let trial = Trial::idle(SWEEP);
    let children =
        ["--shard=0/3", "--shard=2/3"].map(|shard| trial.start(&["run", "case.toml", shard]));
    children
        .into_iter()
        .for_each(|child| assert!(child.wait_with_output().unwrap().status.success()));
    let trial = trial.again(&["report", "results/case"]);
    assert!(
        trial.code == 1 && trial.stderr.contains("shard 1 of 3 is missing"),
        "{}",
        trial.stderr
    );
    let trial = trial
        .succeed(&["run", "case.toml", "--shard=1/3", "--fresh"])
        .succeed(&["report", "results/case"]);
    assert_eq!(tables(&trial), tables(&Trial::run(SWEEP, &[])));
    assert_eq!(trial.again(&["run", "case.toml", "--shard=3/3"]).code, 2);
}
