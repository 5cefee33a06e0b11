//! One run of the command in a folder of its own.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::{env, fs};

use tempfile::TempDir;

/// A valid config to build on with `--set`.
pub const UNIT: &str = "[variables]\nx = { range = [0, 1] }\n[method]\nkind = 'plain'\n";

pub struct Trial {
    pub folder: TempDir,
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

/// A row of a table.
#[derive(Clone, Debug, PartialEq)]
pub struct Row(pub HashMap<String, String>);

impl Row {
    pub fn text(&self, column: &str) -> &str {
        &self.0[column]
    }

    /// An empty field is NaN.
    pub fn number(&self, column: &str) -> f64 {
        match self.text(column) {
            "" => f64::NAN,
            text => text.parse().unwrap(),
        }
    }

    pub fn warns(&self, code: &str) -> bool {
        self.text("warnings").split(';').any(|found| found == code)
    }

    #[track_caller]
    pub fn assert_near(&self, column: &str, expected: f64, tolerance: f64) {
        let found = self.number(column);
        assert!(
            (found - expected).abs() <= tolerance,
            "{column} is {found}, not {expected}, in {self:?}"
        );
    }
}

/// A file of the repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The text of a config in `configs/`.
pub fn bundled(name: &str) -> String {
    fs::read_to_string(repository(&format!("configs/{name}.toml"))).unwrap()
}

pub fn read_table(path: &Path) -> Vec<Row> {
    let mut reader = csv::Reader::from_path(path).unwrap();
    reader.deserialize().map(|row| Row(row.unwrap())).collect()
}

impl Trial {
    /// Saves `config` as `case.toml`.
    pub fn idle(config: impl AsRef<[u8]>) -> Self {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("case.toml"), config).unwrap();
        Self { folder, code: 0, stdout: String::new(), stderr: String::new() }
    }

    /// The same, and runs the command with exactly these `arguments`.
    pub fn command(config: impl AsRef<[u8]>, arguments: &[&str]) -> Self {
        Self::idle(config).again(arguments)
    }

    /// Starts the command in the folder, where a test may put programs for it to find.
    pub fn start(&self, arguments: &[&str]) -> Child {
        let usual = env::var_os("PATH").unwrap_or_default();
        let path = env::join_paths(
            [self.folder.path().to_owned()].into_iter().chain(env::split_paths(&usual)),
        );
        let mut command = Command::new(env!("CARGO_BIN_EXE_ergodic"));
        command.current_dir(self.folder.path()).env("NO_COLOR", "1").env("PATH", path.unwrap());
        command.args(arguments).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    /// [`Self::again`], which must succeed.
    #[track_caller]
    pub fn succeed(self, arguments: &[&str]) -> Self {
        let trial = self.again(arguments);
        assert_eq!(trial.code, 0, "{}", trial.stderr);
        trial
    }

    /// Runs the command once more in the same folder.
    pub fn again(self, arguments: &[&str]) -> Self {
        let output = self.start(arguments).wait_with_output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { code: output.status.code().unwrap(), stdout, stderr, ..self }
    }

    /// Runs `config`. Each of the `options` is a flag, or else a `KEY=VALUE` for `--set`.
    pub fn attempt(config: impl AsRef<[u8]>, options: &[&str]) -> Self {
        let mut arguments = vec!["run", "case.toml"];
        for option in options {
            arguments.extend((!option.starts_with("--")).then_some("--set"));
            arguments.push(option);
        }
        Self::command(config, &arguments)
    }

    /// An [`attempt`](Self::attempt) that must succeed.
    #[track_caller]
    pub fn run(config: impl AsRef<[u8]>, options: &[&str]) -> Self {
        let trial = Self::attempt(config, options);
        assert_eq!(trial.code, 0, "{}", trial.stderr);
        trial
    }

    pub fn path(&self, file: &str) -> PathBuf {
        self.folder.path().join("results/case").join(file)
    }

    pub fn file(&self, file: &str) -> String {
        fs::read_to_string(self.path(file)).unwrap()
    }

    pub fn table(&self, name: &str) -> Vec<Row> {
        read_table(&self.path(&format!("{name}.csv")))
    }

    pub fn summary(&self) -> Vec<Row> {
        self.table("summary")
    }

    /// The one row of the summary.
    #[track_caller]
    pub fn row(&self) -> Row {
        let [row] = self.summary().try_into().unwrap();
        row
    }

    /// One column of a table, as numbers.
    pub fn numbers(&self, table: &str, column: &str) -> Vec<f64> {
        self.table(table).iter().map(|row| row.number(column)).collect()
    }

    /// The first value of a name in `properties.csv`.
    pub fn property(&self, name: &str) -> Row {
        self.table("properties").into_iter().find(|row| row.text("name") == name).unwrap()
    }

    /// One column of a table, joined by spaces.
    pub fn column(&self, table: &str, column: &str) -> String {
        self.table(table).iter().map(|row| row.text(column)).collect::<Vec<_>>().join(" ")
    }
}
