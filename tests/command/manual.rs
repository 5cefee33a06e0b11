//! The configs that the docs show.

use std::fs;

use crate::trial::{Trial, repository};

#[test]
fn every_whole_config_in_the_docs_runs_without_a_warning() {
    let pages = fs::read_dir(repository("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut tried = 0;
    for page in pages.chain([repository("README.md")]) {
        let text = fs::read_to_string(page).unwrap();
        let blocks = text.split("```toml\n").skip(1).filter_map(|rest| rest.split("```").next());
        for config in blocks.filter(|block| block.contains("kind =")) {
            Trial::run(config, &["--strict"]);
            tried += 1;
        }
    }
    assert!(tried >= 4);
}
