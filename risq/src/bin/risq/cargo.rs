//! Running cargo on the scratch crate, and picking out what it says about the model.

use crate::Failure;
use crate::scratch::{KEY, MODEL, PACKAGE};
use serde_json::Value;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// Rustc puts this before a warning, since a macro can warn only by using something deprecated.
const WARNING_PREFIX: &str = "ModelWarning`: ";

#[derive(Clone, Copy, PartialEq)]
pub enum Goal {
    Check,
    Build,
}

pub struct Built {
    pub succeeded: bool,
    /// The model's errors and warnings, or else all that cargo said about its failure.
    pub diagnostics: String,
    pub program: Option<PathBuf>,
    reached_compiler: bool,
}

pub fn compile(folder: &Path, goal: Goal, key: &str) -> Result<Built, Failure> {
    let built = attempt(folder, goal, key, &[])?;
    if built.reached_compiler {
        return Ok(built);
    }
    // The network may be down, but installing risq has left its dependencies on this machine.
    let offline = attempt(folder, goal, key, &["--offline"])?;
    Ok(if offline.reached_compiler { offline } else { built })
}

fn attempt(folder: &Path, goal: Goal, key: &str, flags: &[&str]) -> Result<Built, Failure> {
    let output = Command::new("cargo")
        .arg(if goal == Goal::Check { "check" } else { "build" })
        .args(["--release", "--quiet", "--message-format=json"])
        .args(flags)
        .current_dir(folder)
        .env(KEY, key)
        .stdin(Stdio::null())
        .output()
        .map_err(|error| match error.kind() {
            ErrorKind::NotFound => "risq compiles models with cargo, which is not on the PATH\n\
                                    help: install Rust from https://rustup.rs"
                .to_owned(),
            _ => format!("cannot start cargo: {error}"),
        })?;
    let lines = output.stdout.split(|&byte| byte == b'\n');
    let events: Vec<Value> = lines.filter_map(|line| serde_json::from_slice(line).ok()).collect();
    let own = || events.iter().filter(|event| event["target"]["name"] == PACKAGE);
    let mut diagnostics: String =
        own().filter_map(|event| about_model(&event["message"])).collect();
    let succeeded = output.status.success();
    if !succeeded && diagnostics.lines().all(|line| !line.starts_with("error: ")) {
        diagnostics.extend(events.iter().filter_map(|event| event["message"]["rendered"].as_str()));
        diagnostics += &String::from_utf8_lossy(&output.stderr);
    }
    let program = own().find_map(|event| event["executable"].as_str()).map(PathBuf::from);
    Ok(Built { succeeded, diagnostics, program, reached_compiler: !events.is_empty() })
}

/// The message alone: it has its own excerpt of the model, and the scratch crate's Rust is noise.
fn about_model(diagnostic: &Value) -> Option<String> {
    let text = diagnostic["message"].as_str().filter(|text| text.contains(MODEL))?;
    let text = text.split_once(WARNING_PREFIX).map_or(text, |(_, warning)| warning);
    Some(format!("{}: {text}\n\n", diagnostic["level"].as_str()?))
}
