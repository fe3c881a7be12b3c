//! Where the sources of this risq are, since models are compiled against them.

use crate::digest;
use crate::environment::setting;
use crate::messages::{Failure, shown, typed};
use std::path::{Path, PathBuf};
use std::{env, fs};

/// The lock file that this command was built with; empty if there was none.
pub const LOCK_FILE: &str = include_str!(concat!(env!("OUT_DIR"), "/versions.lock"));
/// A line for each source file of the library: its digest when this command was built, and its path.
const DIGESTS: &str = include_str!(concat!(env!("OUT_DIR"), "/digests.txt"));

/// The folder of the `risq` package. Cargo may have cleaned it away since.
pub struct Sources(PathBuf);

impl Sources {
    pub fn locate() -> Self {
        let chosen = setting("RISQ_SOURCES").and_then(|root| std::path::absolute(root).ok());
        Self(chosen.map_or_else(|| env!("CARGO_MANIFEST_DIR").into(), |root| root.join("risq")))
    }

    /// The dependency on risq, as the inside of a TOML table: this folder, or else the commit that
    /// was installed, which cargo can fetch again. It fails if the folder has changed, since a
    /// compiled model could then answer otherwise than this command.
    pub fn dependency(&self) -> Result<String, Failure> {
        let root = self.0.parent().unwrap_or(&self.0);
        if ["Cargo.toml", "src/lib.rs"].iter().all(|file| self.0.join(file).exists()) {
            return match self.changed_file() {
                None => Ok(format!("path = {}", quoted(&self.0.to_string_lossy()))),
                Some(file) => Err(format!(
                    "the sources in `{}` are not those that this risq was built from: `{}` differs\n\
                     help: install it again with `cargo install --locked --force --path {}`,\n      \
                     or set RISQ_SOURCES to a clone at the commit that was installed",
                    shown(root),
                    shown(&file),
                    typed(&self.0)
                )),
            };
        }
        if setting("RISQ_SOURCES").is_some() {
            let root = shown(root);
            return Err(format!("RISQ_SOURCES names `{root}`, which is not a clone of risq"));
        }
        let record = installation_record().unwrap_or_default();
        let (url, commit) = installed_commit(&record).ok_or_else(|| gone(&self.0))?;
        Ok(format!("git = {}, rev = {}", quoted(url), quoted(commit)))
    }

    /// A file that is missing or has other content, by its path from the clone's root. A new file
    /// has no effect until an old one is changed to name it.
    fn changed_file(&self) -> Option<PathBuf> {
        let mut recorded = DIGESTS.lines().filter_map(|line| line.split_once(' '));
        let (_, path) = recorded.find(|(digest, path)| {
            !digest::of_file(&self.0.join(path)).is_ok_and(|now| now == *digest)
        })?;
        let package = Path::new(self.0.file_name().unwrap_or_default());
        Some(path.strip_prefix("../").map_or_else(|| package.join(path), PathBuf::from))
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
         help: install it again with `cargo install --locked --force --git URL risq`, where URL is its \
         repository,\n      or set RISQ_SOURCES to a clone at the commit that was installed",
        shown(folder)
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
