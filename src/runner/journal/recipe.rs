//! `recipe.toml`: the config as it was written, so that the folder alone can plan the same cells.

use std::collections::BTreeMap;
use std::fs;
use std::io;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{folder_of, replace};
use crate::config::{Assignment, Extensions};
use crate::diagnostic::{Checked, Diagnostic, Place};
use crate::input::Edition;
use crate::runner::{Plan, Shard};

/// The version of the result folder's layout.
pub const FORMAT: i64 = 1;

const FILE: &str = "recipe.toml";

/// What the latest run in a folder was asked to do.
#[derive(Serialize, Deserialize)]
pub struct Recipe {
    format: i64,
    /// The parts that its work was split into.
    pub shards: usize,
    set: Vec<String>,
    config: String,
    /// The digest of each data file, which names its copy.
    files: BTreeMap<String, String>,
}

impl Recipe {
    /// Stores the inputs of `plan` in the result `folder`.
    pub fn write(folder: &Path, plan: &Plan, shard: Shard) -> io::Result<()> {
        let (folder, inputs, mut files) = (folder_of(folder), &plan.inputs, BTreeMap::new());
        for file in &inputs.files {
            let (digest, text) = (format!("{:032x}", file.digest), file.text());
            let copy = folder.join(format!("{digest}.data"));
            if !fs::read(&copy).is_ok_and(|bytes| bytes == text.as_bytes()) {
                replace(&copy, shard.index, &[text.as_bytes()], false)?;
            }
            files.insert(file.written.clone(), digest);
        }
        let (set, config) = (inputs.settings.clone(), inputs.source.text().to_owned());
        let text =
            toml::to_string(&Self { format: FORMAT, shards: shard.count, set, config, files })
                .map_err(io::Error::other)?;
        replace(&folder.join(FILE), shard.index, &[text.as_bytes()], false)
    }

    /// Refuses a result `folder` that a later version has written.
    pub fn check_format(folder: &Path) -> Checked<()> {
        let format = |path: &Path| {
            let text = fs::read_to_string(path).ok()?;
            text.lines().next()?.strip_prefix("format = ")?.parse::<i64>().ok()
        };
        match format(&folder_of(folder).join(FILE)).filter(|&format| format > FORMAT) {
            Some(format) => Err(Diagnostic::new(
                format!(
                    "`{}` has format {format}, and this version reads up to {FORMAT}",
                    folder.display()
                ),
                "use a later version of ergodic",
            )),
            None => Ok(()),
        }
    }

    /// Reads the recipe of a result `folder`, and plans it.
    pub fn read(folder: &Path) -> Checked<(Self, Plan)> {
        Self::check_format(folder)?;
        let (journal, path) = (folder_of(folder), folder_of(folder).join(FILE));
        let text = fs::read_to_string(&path).map_err(|error| {
            let message = format!("cannot read `{}`: {error}", path.display());
            Diagnostic::new(
                message,
                "name the folder of one experiment, such as `results/thinning`",
            )
        })?;
        let recipe = toml::from_str::<Self>(&text)
            .ok()
            .filter(|recipe| (1..=Shard::MAX).contains(&recipe.shards));
        let recipe = recipe.ok_or_else(|| {
            Diagnostic::new(
                format!("`{}` is damaged", path.display()),
                "repeat the `run` command, which restores it and keeps what is finished",
            )
        })?;
        let copy = |written: &str| {
            let digest = u128::from_str_radix(recipe.files.get(written)?, 16).ok()?;
            Some(journal.join(format!("{digest:032x}.data")))
        };
        let assignments =
            recipe.set.iter().map(|text| Assignment::parse(text)).collect::<Checked<Vec<_>>>()?;
        let locate = |written: &str, _: &Place| {
            copy(written).unwrap_or_else(|| journal.join("missing.data"))
        };
        let plan = Plan::with(
            "the stored config",
            recipe.config.as_bytes(),
            &assignments,
            &locate,
            if recipe.format == 1 { Edition::Format1 } else { Edition::Current },
            &Extensions::default(),
        )?;
        Ok((recipe, plan))
    }
}
