//! The `risq` command, with no cargo on the PATH and no cache. `.ci/packaging.sh` tests it with both.

mod adtool;
mod adtool_figures;
mod advice;
mod answers;
mod brief;
mod certainty;
mod decisions;
mod editor;
mod gate;
mod money;
mod other_files;
mod other_tools;
#[cfg(unix)]
mod safety;
mod sequences;
mod sources;
mod time;
mod trees;

use risq::Results;
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use tempfile::TempDir;

/// A user's folder, which holds the models of `tests/field` and a few others.
struct Desk(TempDir);

#[derive(Debug)]
struct Finished {
    status: Option<i32>,
    stdout: String,
    stderr: String,
}

impl Desk {
    fn new() -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        std::fs::create_dir(desk.path("")).unwrap();
        let tests = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests");
        let field = tests.join("field").read_dir().unwrap().map(|entry| entry.unwrap().path());
        for file in
            field.chain(["models/door.bbt", "cases/bank_robbery.bbt"].map(|name| tests.join(name)))
        {
            std::fs::copy(&file, desk.path("").join(file.file_name().unwrap())).unwrap();
        }
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join("desk").join(name)
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
    }

    #[track_caller]
    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The arguments are split at spaces, except between single quotes.
    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_risq"));
        for (index, part) in line.split('\'').enumerate() {
            if index % 2 == 1 {
                command.arg(part)
            } else {
                command.args(part.split_terminator(' ').filter(|word| !word.is_empty()))
            };
        }
        command
            .current_dir(self.path(""))
            .env("PATH", "")
            .env("RISQ_CACHE", self.0.path().join("cache"));
        command
    }

    fn run(&self, line: &str) -> Finished {
        let Output { status, stdout, stderr } = self.command(line).output().unwrap();
        let [stdout, stderr] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Finished { status: status.code(), stdout, stderr }
    }

    /// Requires this status, and these words on standard output or standard error.
    #[track_caller]
    fn expect(&self, line: &str, status: i32, words: &[&str]) -> Finished {
        let finished = self.run(line);
        assert_eq!(finished.status, Some(status), "{line}: {finished:#?}");
        for word in words {
            assert!(
                finished.stdout.contains(word) || finished.stderr.contains(word),
                "{line}: no `{word}` in {finished:#?}"
            );
        }
        finished
    }

    /// The first result of a command that must succeed.
    #[track_caller]
    fn first(&self, line: &str) -> Value {
        let json = self.expect(&format!("{line} --format json"), 0, &[]).stdout;
        serde_json::from_str::<Value>(&json).unwrap()["results"][0].take()
    }

    #[track_caller]
    fn results(&self, line: &str, status: i32) -> Results {
        serde_json::from_str(&self.expect(&format!("{line} --format json"), status, &[]).stdout)
            .unwrap()
    }
}

#[track_caller]
fn assert_near(value: &Value, expected: f64, tolerance: f64) {
    let is_near = value.as_f64().is_some_and(|value| (value - expected).abs() <= tolerance);
    assert!(is_near, "{value} is not {expected}");
}
