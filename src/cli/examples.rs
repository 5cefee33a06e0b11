//! The configs that are built into the program.

use include_dir::{Dir, include_dir};

use super::failure::{Failure, printed};
use super::streams::show;
use super::terminal;
use crate::diagnostic::{Checked, Place};
use crate::report::Grid;

static CONFIGS: Dir = include_dir!("$CARGO_MANIFEST_DIR/configs");

static SUITE: Dir = include_dir!("$CARGO_MANIFEST_DIR/suite/problems");

/// The methods that the suite ranks by default.
pub const SUITE_METHODS: &str = include_str!("../../suite/methods.toml");

fn all() -> Vec<(&'static str, &'static str)> {
    listed(&CONFIGS)
}

/// The benchmark problems.
pub fn suite() -> Vec<(&'static str, &'static str)> {
    listed(&SUITE)
}

/// Each name with its text, in the order of the names.
fn listed(folder: &'static Dir) -> Vec<(&'static str, &'static str)> {
    let named = folder.files().filter_map(|file| {
        Some((file.path().to_str()?.strip_suffix(".toml")?, file.contents_utf8()?))
    });
    let mut all: Vec<_> = named.collect();
    all.sort_unstable();
    all
}

/// The name and the text of one. Its name may end in `.toml`.
pub fn find(name: &str) -> Checked<(&'static str, &'static str)> {
    let all = || [all(), suite(), vec![("suite-methods", SUITE_METHODS)]].concat();
    all().into_iter().find(|(known, _)| *known == name.trim_end_matches(".toml")).ok_or_else(|| {
        Place::whole("NAME", name).unknown(
            "example",
            name,
            &all().iter().map(|(known, _)| *known).collect::<Vec<_>>(),
        )
    })
}

/// Prints one, or lists them all.
pub fn examples(name: Option<&str>) -> Result<(), Failure> {
    if let Some(name) = name {
        return printed(std::io::Write::write_all(
            &mut std::io::stdout(),
            find(name)?.1.as_bytes(),
        ));
    }
    let row = |(name, text): (&str, &str)| {
        let config: toml::Table = text.parse().unwrap_or_default();
        vec![
            name.to_owned(),
            config.get("title").and_then(toml::Value::as_str).unwrap_or_default().to_owned(),
        ]
    };
    show(&terminal::table(&Grid::new(&["example", "title"], all().into_iter().map(row).collect())));
    show(
        "Run one with `ergodic run --example NAME`, or start from it with `ergodic examples NAME > my.toml`.",
    );
    Ok(())
}
