//! Running cargo.

use crate::messages::{Failure, cannot};
use risq::Cancel;
use serde_json::Value;
use std::io::{self, ErrorKind, Read, Seek};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

/// How often a wait looks whether it has been interrupted.
pub const POLL: Duration = Duration::from_millis(20);

pub fn version() -> Result<String, Failure> {
    let output = Command::new("cargo")
        .arg("--version")
        .stdin(Stdio::null())
        .output()
        .map_err(cannot_start)?;
    if !output.status.success() {
        return Err(format!(
            "cargo does not work: {}",
            String::from_utf8_lossy(&output.stderr).trim_end()
        ));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

fn cannot_start(error: io::Error) -> Failure {
    match error.kind() {
        ErrorKind::NotFound => "compiling a model needs cargo, which is not on the PATH\n\
                                help: leave out --compile, or install Rust from https://rustup.rs"
            .to_owned(),
        _ => format!("cannot start cargo: {error}"),
    }
}

/// A release build of the one program in a crate.
pub struct Build<'a> {
    pub folder: &'a Path,
    pub target_folder: &'a Path,
    pub variable: (&'a str, &'a str),
    pub cancel: &'a Cancel,
}

/// What cargo printed.
struct Transcript {
    events: Vec<Value>,
    errors: String,
}

impl Build<'_> {
    /// The path of the program.
    pub fn run(&self) -> Result<PathBuf, Failure> {
        let mut transcript = self.attempt(&[])?;
        if transcript.events.is_empty() {
            // The network may be down, but installing risq has left its dependencies on this machine.
            transcript = Some(self.attempt(&["--offline"])?)
                .filter(|offline| !offline.events.is_empty())
                .unwrap_or(transcript);
        }
        let Transcript { events, errors } = transcript;
        events
            .iter()
            .rev()
            .find_map(|event| event["executable"].as_str())
            .map(PathBuf::from)
            .ok_or_else(|| {
                let messages = events
                    .iter()
                    .map(|event| &event["message"])
                    .filter(|message| message["level"] == "error");
                let messages: String =
                    messages.filter_map(|message| message["rendered"].as_str()).collect();
                format!("cargo could not build the model:\n{messages}{}", errors.trim_end())
            })
    }

    fn attempt(&self, flags: &[&str]) -> Result<Transcript, Failure> {
        // Unlike pipes, files need no reader while we wait.
        let capture =
            || tempfile::tempfile_in(self.folder).and_then(|file| Ok((file.try_clone()?, file)));
        let unusable = cannot("write to", self.folder);
        let (stdout, events) = capture().map_err(&unusable)?;
        let (stderr, errors) = capture().map_err(&unusable)?;
        let mut cargo = Command::new("cargo")
            .args(["build", "--release", "--quiet", "--message-format=json"])
            .args(flags)
            .current_dir(self.folder)
            .envs(
                std::env::var_os("CARGO_TARGET_DIR")
                    .is_none()
                    .then_some(("CARGO_TARGET_DIR", self.target_folder)),
            )
            .env(self.variable.0, self.variable.1)
            .stdin(Stdio::null())
            .stdout(stdout)
            .stderr(stderr)
            .spawn()
            .map_err(cannot_start)?;
        while cargo.try_wait().map_err(cannot_start)?.is_none() {
            if self.cancel.is_cancelled() {
                // It may have ended by itself meanwhile.
                let _ = cargo.kill();
            }
            std::thread::sleep(POLL);
        }
        if self.cancel.is_cancelled() {
            return Err("interrupted".to_owned());
        }
        let [events, errors] = [events, errors].map(|mut file| {
            let mut bytes = Vec::new();
            file.rewind()
                .and_then(|()| file.read_to_end(&mut bytes))
                .map(|_| String::from_utf8_lossy(&bytes).into_owned())
        });
        let events = events
            .map_err(&unusable)?
            .lines()
            .filter_map(|line| serde_json::from_str(line).ok())
            .collect();
        Ok(Transcript { events, errors: errors.map_err(&unusable)? })
    }
}
