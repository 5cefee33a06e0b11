//! The configs and commands that the docs show.

use std::fs;

use crate::trial::{Trial, repository};

#[test]
fn every_whole_config_in_the_docs_runs_without_a_warning() {
    let pages = fs::read_dir(repository("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.filter(|page| {
        page.extension().is_some_and(|kind| kind == "md") && !page.ends_with("tutorial.md")
    });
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

#[test]
fn the_tutorial_works_word_for_word() {
    let (text, mut trial) =
        (fs::read_to_string(repository("docs/tutorial.md")).unwrap(), Trial::idle(""));
    let parts: Vec<&str> = text.split("```").collect();
    for [prose, block] in parts.as_chunks().0 {
        match block.split_once('\n').unwrap() {
            ("sh", commands) => {
                for words in commands.lines().map(|command| shlex::split(command).unwrap()) {
                    trial =
                        trial.succeed(&words[1..].iter().map(String::as_str).collect::<Vec<_>>());
                    assert!(!trial.stderr.contains("warning"), "{words:?}: {}", trial.stderr);
                }
            }
            (_, contents) => {
                let name = prose.rsplit("as `").next().unwrap().split('`').next().unwrap();
                fs::write(trial.folder.path().join(name), contents).unwrap();
            }
        }
    }
    let summary = |name: &str| {
        crate::trial::read_table(&trial.folder.path().join(format!("results/{name}/summary.csv")))
    };
    summary("ball")[0].assert_near("estimate", 4.1888, 0.002);
    summary("line")[1].assert_near("estimate", 2.0, 0.02);
    assert_eq!(summary("night").len(), 40);
}
