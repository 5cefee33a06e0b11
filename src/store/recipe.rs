//! `recipe.toml`: the config as it was written, so that the folder alone can plan the same cells.

use std::collections::BTreeMap;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Shard;
use super::files::{folder_of, holds, replace};
use crate::config::DataFile;
use crate::diagnostic::{Checked, Diagnostic, Place};
use crate::input::Edition;
use crate::rng::WordFile;

/// The version of the result folder's layout.
pub const FORMAT: u8 = 2;

const FILE: &str = "recipe.toml";

/// Everything that a plan was made from.
#[derive(Clone)]
pub struct Inputs {
    pub source: Place,
    pub settings: Vec<String>,
    pub files: Vec<Arc<DataFile>>,
    pub words: Vec<Arc<WordFile>>,
    /// The user's name for the run.
    pub tag: Option<String>,
}

/// What the latest run in a folder was asked to do.
#[derive(Serialize, Deserialize)]
pub struct Recipe {
    format: i64,
    /// The parts that its work was split into.
    pub shards: usize,
    pub set: Vec<String>,
    pub tag: Option<String>,
    pub config: String,
    /// The digest of each data file, which names its copy.
    files: BTreeMap<String, String>,
}

impl Recipe {
    /// Stores the `inputs` of a plan in the result `folder`.
    pub fn write(folder: &Path, inputs: &Inputs, shard: Shard) -> io::Result<()> {
        let (folder, mut files) = (folder_of(folder), BTreeMap::new());
        let tables =
            inputs.files.iter().map(|file| (&file.written, file.digest, file.text().as_bytes()));
        let words = inputs.words.iter().map(|file| (&file.written, file.digest, &file.bytes[..]));
        for (written, digest, bytes) in tables.chain(words) {
            let copy = folder.join(format!("{digest:032x}.data"));
            if !holds(&copy, bytes) {
                replace(&copy, shard.index, &[bytes], false)?;
            }
            files.insert(written.clone(), format!("{digest:032x}"));
        }
        let (set, config) = (inputs.settings.clone(), inputs.source.text().to_owned());
        let text = toml::to_string(&Self {
            format: FORMAT.into(),
            shards: shard.count,
            set,
            tag: inputs.tag.clone(),
            config,
            files,
        })
        .map_err(io::Error::other)?;
        replace(&folder.join(FILE), shard.index, &[text.as_bytes()], false)
    }

    /// Refuses a result `folder` that a later version has written.
    pub fn check_format(folder: &Path) -> Checked<()> {
        let format = |path: &Path| {
            let text = fs::read_to_string(path).ok()?;
            text.lines().next()?.strip_prefix("format = ")?.parse::<i64>().ok()
        };
        match format(&folder_of(folder).join(FILE)).filter(|&format| format > FORMAT.into()) {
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

    /// Reads the recipe of a result `folder`.
    pub fn read(folder: &Path) -> Checked<Self> {
        Self::check_format(folder)?;
        let path = folder_of(folder).join(FILE);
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
        recipe.ok_or_else(|| {
            Diagnostic::new(
                format!("`{}` is damaged", path.display()),
                "repeat the `run` command, which restores it and keeps what is finished",
            )
        })
    }

    /// The rules that its files were read by.
    pub fn edition(&self) -> Edition {
        if self.format == 1 { Edition::Format1 } else { Edition::Current }
    }

    /// The copy in the result `folder` of the file whose path was `written` so.
    pub fn locate(&self, folder: &Path, written: &str) -> PathBuf {
        let digest =
            self.files.get(written).and_then(|digest| u128::from_str_radix(digest, 16).ok());
        folder_of(folder)
            .join(digest.map_or("missing.data".into(), |digest| format!("{digest:032x}.data")))
    }
}
