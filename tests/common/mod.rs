//! Drives the model binary of tests/bin/models.rs as a user would.
#![allow(dead_code, reason = "each test binary uses its own part")]

use risq::Results;
use std::path::PathBuf;
use std::process::{Command, Output};
use tempfile::TempDir;

/// A model's command line, working in an empty folder of its own.
pub struct Cli {
    model: &'static str,
    folder: TempDir,
}

/// What a finished command left behind.
#[derive(Debug)]
pub struct Finished {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Cli {
    pub fn new(model: &'static str) -> Self {
        Self { model, folder: tempfile::tempdir().unwrap() }
    }

    /// The arguments are split at white space.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_test-models"));
        command
            .env("MODEL", self.model)
            .current_dir(&self.folder)
            .args(arguments.split_whitespace());
        command
    }

    pub fn run(&self, arguments: &str) -> Finished {
        self.command(arguments).output().unwrap().into()
    }

    /// The standard output of a command that must succeed.
    #[track_caller]
    pub fn stdout(&self, arguments: &str) -> String {
        let finished = self.run(arguments);
        assert_eq!(finished.status, Some(0), "{arguments}: {finished:?}");
        finished.stdout
    }

    #[track_caller]
    pub fn results(&self, arguments: &str) -> Results {
        serde_json::from_str(&self.stdout(&format!("{arguments} --format json"))).unwrap()
    }

    /// Requires this status, nothing on standard output, and these words on standard error.
    #[track_caller]
    pub fn fails(&self, arguments: &str, status: i32, words: &[&str]) {
        let finished = self.run(arguments);
        assert_eq!(
            (finished.status, &*finished.stdout),
            (Some(status), ""),
            "{arguments}: {finished:?}"
        );
        assert_contains(&finished.stderr, words);
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The names in the folder, hidden ones included, sorted.
    pub fn files(&self) -> Vec<String> {
        let entries = self.folder.path().read_dir().unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }
}

impl From<Output> for Finished {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            status: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }
}

#[track_caller]
pub fn assert_contains(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "`{part}` is missing from:\n{text}");
    }
}
