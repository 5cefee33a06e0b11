//! Results may change only with their revision, or a folder would pool the chains of two.

use std::fs;

use xxhash_rust::xxh3::xxh3_64;

use crate::trial::{Trial, repository};

/// The revision that a folder's last cell was run with.
pub fn revision(manifest: &str) -> &str {
    manifest.lines().rev().find_map(|line| line.strip_prefix("revision = ")).unwrap_or("1")
}

#[test]
fn results_are_those_of_their_revision() {
    let known = fs::read_to_string(repository("tests/revisions.txt")).unwrap();
    let mut missing = String::new();
    for path in
        fs::read_dir(repository("tests/revisions")).unwrap().map(|entry| entry.unwrap().path())
    {
        let trial = Trial::run(fs::read(&path).unwrap(), &[]);
        let name = format!(
            "{} {} ",
            revision(&trial.file("run.toml")),
            path.file_stem().unwrap().display()
        );
        let columns =
            ["estimate", "std_error", "acceptance"].map(|column| trial.column("chains", column));
        let digest = format!("{:016x}", xxh3_64(columns.join(" ").as_bytes()));
        match known.lines().find_map(|line| line.strip_prefix(&name)) {
            Some(known) => assert_eq!(
                digest, known,
                "results have changed: raise `REVISION` in src/store/header.rs"
            ),
            None => missing += &format!("{name}{digest}\n"),
        }
    }
    assert!(missing.is_empty(), "add these lines to tests/revisions.txt:\n{missing}");
}
