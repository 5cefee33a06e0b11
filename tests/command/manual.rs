//! The configs and commands that the docs show.

use std::fs;
use std::process::Command;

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

/// Saves each file of a part of the tutorial, and runs each command.
fn follow(text: &str) -> Trial {
    let (parts, mut trial): (Vec<&str>, _) = (text.split("```").collect(), Trial::idle(""));
    for [prose, block] in parts.as_chunks().0 {
        match block.split_once('\n').unwrap() {
            ("sh", commands) => {
                for command in commands.lines() {
                    let words = shlex::split(command).unwrap();
                    if words[0] != "ergodic" {
                        let mut program = Command::new(&words[0]);
                        assert!(
                            program
                                .args(&words[1..])
                                .current_dir(trial.folder.path())
                                .status()
                                .unwrap()
                                .success()
                        );
                        continue;
                    }
                    trial = trial.again(&words[1..].iter().map(String::as_str).collect::<Vec<_>>());
                    let code = i32::from(command.ends_with("# exits 1"));
                    assert!(
                        trial.code == code && !trial.stderr.contains("warning"),
                        "{words:?}: {}",
                        trial.stderr
                    );
                }
            }
            (_, contents) => {
                let name = prose.rsplit("as `").next().unwrap().split('`').next().unwrap();
                fs::write(trial.folder.path().join(name), contents).unwrap();
            }
        }
    }
    trial
}

/// The tutorial before its chapter in Python, and that chapter.
fn tutorial() -> [String; 2] {
    let text = fs::read_to_string(repository("docs/tutorial.md")).unwrap();
    <[&str; 2]>::from(text.split_once("## Your own sampler").unwrap()).map(String::from)
}

#[test]
#[ignore = "needs NumPy"]
fn the_chapter_on_scoring_works_word_for_word() {
    assert_eq!(follow(&tutorial()[1]).stdout.matches(",ok\n").count(), 2);
}

#[test]
fn the_tutorial_works_word_for_word() {
    let trial = follow(&tutorial()[0]);
    let summary = |name: &str| {
        crate::trial::read_table(&trial.folder.path().join(format!("results/{name}/summary.csv")))
    };
    summary("ball")[0].assert_near("estimate", 4.1888, 0.002);
    summary("line")[1].assert_near("estimate", 2.0, 0.02);
    // By quadrature over sigma.
    summary("line")[2].assert_near("estimate", 1.86271, 0.002);
    summary("line")[3].assert_near("estimate", 2.13253, 0.002);
    assert_eq!(summary("night").len(), 40);
}

#[test]
fn the_manual_has_every_key_and_choice_of_the_schema() {
    fn names(schema: &serde_json::Value, found: &mut Vec<String>) {
        found.extend(
            schema["properties"].as_object().into_iter().flat_map(|keys| keys.keys().cloned()),
        );
        let choices =
            schema["enum"].as_array().into_iter().flatten().filter_map(|name| name.as_str());
        found.extend(choices.filter(|name| name.len() > 3).map(String::from));
        let inner = schema.as_object().into_iter().flat_map(|table| table.values());
        inner.chain(schema.as_array().into_iter().flatten()).for_each(|inner| names(inner, found));
    }
    let mut found = Vec::new();
    names(&serde_json::from_str(&Trial::command("", &["schema"]).stdout).unwrap(), &mut found);
    let manual: String = fs::read_dir(repository("docs"))
        .unwrap()
        .filter_map(|page| fs::read_to_string(page.unwrap().path()).ok())
        .collect();
    assert!(found.len() > 100);
    found.retain(|name| {
        ["`N`", "`[N]`", "`N =", " N = ", "\"N\""]
            .iter()
            .all(|form| !manual.contains(&form.replace('N', name)))
    });
    assert!(found.is_empty(), "{found:?}");
}
