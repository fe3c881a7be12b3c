//! Where the sources of this risq are, since models are compiled against them.

use crate::environment::{modified, setting};
use crate::messages::Failure;
use std::path::{Path, PathBuf};
use std::time::SystemTime;
use std::{env, fs};

/// The folder of the `risq` package. Cargo may have cleaned it away since.
pub struct Sources(PathBuf);

impl Sources {
    pub fn locate() -> Self {
        let chosen = setting("RISQ_SOURCES").and_then(|root| std::path::absolute(root).ok());
        Self(chosen.map_or_else(|| env!("CARGO_MANIFEST_DIR").into(), |root| root.join("risq")))
    }

    /// When a source file was last edited, if any is left. Dates in the future are ignored.
    pub fn last_change(&self) -> Option<SystemTime> {
        let macros = self.0.with_file_name("risq-macros");
        let packages = [self.0.clone(), macros.join("language"), macros];
        let mut pending: Vec<PathBuf> =
            packages.iter().flat_map(|root| [root.join("src"), root.join("Cargo.toml")]).collect();
        let (now, mut latest) = (SystemTime::now(), None);
        while let Some(path) = pending.pop() {
            match fs::read_dir(&path) {
                Ok(entries) => pending.extend(entries.flatten().map(|entry| entry.path())),
                Err(_) => latest = latest.max(modified(&path).filter(|&time| time <= now)),
            }
        }
        latest
    }

    /// The versions of its dependencies that risq was tested with.
    pub fn lock_file(&self) -> Option<String> {
        fs::read_to_string(self.0.with_file_name("Cargo.lock")).ok()
    }

    /// The dependency on risq, as the inside of a TOML table: this folder, or else the commit that
    /// was installed, which cargo can fetch again.
    pub fn dependency(&self) -> Result<String, Failure> {
        if ["Cargo.toml", "src/lib.rs"].iter().all(|file| self.0.join(file).exists()) {
            return Ok(format!("path = {}", quoted(&self.0.to_string_lossy())));
        }
        if setting("RISQ_SOURCES").is_some() {
            let root = self.0.parent().unwrap_or(&self.0).display();
            return Err(format!("RISQ_SOURCES names `{root}`, which is not a clone of risq"));
        }
        let record = installation_record().unwrap_or_default();
        let (url, commit) = installed_commit(&record).ok_or_else(|| gone(&self.0))?;
        Ok(format!("git = {}, rev = {}", quoted(url), quoted(commit)))
    }
}

/// JSON's strings are valid in TOML.
fn quoted(text: &str) -> serde_json::Value {
    text.into()
}

/// `cargo install` keeps this beside its `bin` folder.
fn installation_record() -> Option<String> {
    let program = env::current_exe().and_then(fs::canonicalize).ok()?;
    fs::read_to_string(program.parent()?.with_file_name(".crates.toml")).ok()
}

/// From a line such as `"risq 0.1.0 (git+URL?branch=main#COMMIT)" = ["risq"]`.
fn installed_commit(record: &str) -> Option<(&str, &str)> {
    let start = concat!("\"risq ", env!("CARGO_PKG_VERSION"), " (git+");
    let line = record.lines().find_map(|line| line.strip_prefix(start))?;
    let (address, commit) = line.rsplit_once(")\"")?.0.rsplit_once('#')?;
    Some((address.split_once('?').map_or(address, |(url, _)| url), commit))
}

fn gone(folder: &Path) -> Failure {
    format!(
        "risq needs its own sources to compile a model, and they are gone from `{}`\n\
         help: install it again with `cargo install --force --git URL risq`, where URL is its \
         repository,\n      or set RISQ_SOURCES to a clone of that repository",
        folder.display()
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_installed_commit_is_read_from_the_record_of_risq_alone() {
        let line = |name, source| {
            format!("\"{name} {} ({source})\" = [\"{name}\"]\n", env!("CARGO_PKG_VERSION"))
        };
        let other = line("brisq", "git+file:///other#123");
        let record = other.clone() + &line("risq", "git+file:///a%20(b)?branch=main#abc");
        assert_eq!(installed_commit(&record), Some(("file:///a%20(b)", "abc")));
        assert_eq!(installed_commit(&(other + &line("risq", "path+file:///a"))), None);
    }
}
