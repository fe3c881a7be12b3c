//! The folder in which models are compiled, so that they share risq's compiled library.
//!
//! Builds take turns with one crate, under a lock. On a file system that has no locks, such as
//! Lustre, each build makes a crate of its own instead, and removes all trace of it afterwards.

use crate::cargo::{Build, POLL};
use crate::messages::{Failure, cannot, say};
use crate::sources::LOCK_FILE;
use risq::Cancel;
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use tempfile::TempDir;

const PACKAGE: &str = "risq_model";
/// Cargo builds again when this variable changes, whatever the clock says about the files.
const KEY: &str = "RISQ_MODEL_KEY";
/// Is there once risq's library has been compiled.
const BUILT: &str = "built";

/// The right to build, until this is dropped.
pub struct BuildFolder {
    folder: PathBuf,
    turn: Turn,
}

enum Turn {
    Locked { _lock: File },
    Private(TempDir),
}

pub fn has_library(folder: &Path) -> bool {
    folder.join(BUILT).exists()
}

impl BuildFolder {
    pub fn enter(folder: &Path, cancel: &Cancel) -> Result<Self, Failure> {
        Self::enter_by(folder, cancel, File::try_lock)
    }

    fn enter_by(
        folder: &Path,
        cancel: &Cancel,
        try_lock: impl Fn(&File) -> Result<(), TryLockError>,
    ) -> Result<Self, Failure> {
        let unusable = |error| {
            cannot("write to", folder)(error)
                + "\nhelp: RISQ_CACHE names another folder for compiled models"
        };
        fs::create_dir_all(folder).map_err(unusable)?;
        crate::cache::mark_used(folder);
        let lock = File::create(folder.join("lock")).map_err(unusable)?;
        let mut has_waited = false;
        let turn = loop {
            match try_lock(&lock) {
                Ok(()) => break Turn::Locked { _lock: lock },
                Err(TryLockError::Error(_)) => {
                    let private = tempfile::Builder::new()
                        .prefix(&format!("{PACKAGE}_"))
                        .rand_bytes(10)
                        .tempdir_in(folder);
                    break Turn::Private(private.map_err(unusable)?);
                }
                Err(TryLockError::WouldBlock) if cancel.is_cancelled() => {
                    return Err("interrupted".to_owned());
                }
                Err(TryLockError::WouldBlock) => {
                    if !std::mem::replace(&mut has_waited, true) {
                        say("waiting for another risq to finish compiling\n");
                    }
                    std::thread::sleep(POLL);
                }
            }
        };
        Ok(Self { folder: folder.to_owned(), turn })
    }

    /// Its name is that of the package.
    fn crate_folder(&self) -> PathBuf {
        match &self.turn {
            Turn::Locked { .. } => self.folder.join(PACKAGE),
            Turn::Private(folder) => folder.path().to_owned(),
        }
    }

    fn package(&self) -> String {
        self.crate_folder().file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// Compiles a model, and says where its program is. `dependency` says where risq is, as the inside
    /// of a TOML table.
    pub fn build(
        &self,
        model: &str,
        key: &str,
        dependency: &str,
        cancel: &Cancel,
    ) -> Result<PathBuf, Failure> {
        let folder = self.crate_folder();
        let package = self.package();
        let features = if cfg!(feature = "mpi") { "mpi" } else { "cli" };
        let manifest = format!(
            "[package]\nname = \"{package}\"\nedition = \"2024\"\n\n\
             [[bin]]\nname = \"{package}\"\npath = \"main.rs\"\n\n\
             [dependencies]\nrisq = {{ {dependency}, default-features = false, features = [\"{features}\"] }}\n\n\
             [workspace]\n"
        );
        let main = format!(
            "risq::__private::compile_program! {{ ::risq; \"model.bbt\" }}\n\
             const _: &str = env!(\"{KEY}\");\n"
        );
        let lacks_versions = !LOCK_FILE.is_empty() && !folder.join("Cargo.lock").exists();
        let files = [("Cargo.toml", &*manifest), ("main.rs", &main), ("model.bbt", model)];
        fs::create_dir_all(&folder).map_err(cannot("write to", &folder))?;
        for (name, content) in
            files.into_iter().chain(lacks_versions.then_some(("Cargo.lock", LOCK_FILE)))
        {
            fs::write(folder.join(name), content).map_err(cannot("write", &folder.join(name)))?;
        }
        let target_folder = &self.folder.join("target");
        let program =
            Build { folder: &folder, target_folder, variable: (KEY, key), cancel }.run()?;
        // Without the marker, the next build is merely expected to take long.
        let _ = File::create(self.folder.join(BUILT));
        Ok(program)
    }
}

impl Drop for BuildFolder {
    fn drop(&mut self) {
        if matches!(self.turn, Turn::Locked { .. }) {
            return;
        }
        let release = self.folder.join("target/release");
        let package = self.package();
        let entries = ["", "deps", ".fingerprint"]
            .into_iter()
            .flat_map(|part| fs::read_dir(release.join(part)))
            .flatten();
        for entry in entries
            .flatten()
            .filter(|entry| entry.file_name().to_string_lossy().starts_with(&package))
        {
            // What cannot be deleted only takes room.
            let _ = fs::remove_file(entry.path()).or_else(|_| fs::remove_dir_all(entry.path()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::io::ErrorKind;

    #[test]
    fn without_locks_each_build_gets_a_crate_of_its_own_and_leaves_nothing() {
        let folder = tempfile::tempdir().unwrap();
        let no_locks = |_: &File| Err(TryLockError::Error(ErrorKind::Unsupported.into()));
        let [first, second] = [(); 2]
            .map(|()| BuildFolder::enter_by(folder.path(), &Cancel::new(), no_locks).unwrap());
        assert_ne!(first.package(), second.package());

        let deps = folder.path().join("target/release/deps");
        fs::create_dir_all(&deps).unwrap();
        let [own, other] =
            [&first, &second].map(|each| deps.join(format!("{}-0123", each.package())));
        [&own, &other].into_iter().for_each(|file| fs::write(file, "").unwrap());
        let crate_folder = first.crate_folder();
        drop(first);
        assert!(!own.exists() && !crate_folder.exists() && other.exists());
    }

    #[test]
    fn a_held_lock_is_waited_for_until_an_interrupt() {
        let folder = tempfile::tempdir().unwrap();
        let cancel = Cancel::new();
        let held = BuildFolder::enter(folder.path(), &cancel).unwrap();
        cancel.cancel();
        assert!(BuildFolder::enter(folder.path(), &cancel).is_err());
        drop(held);
        assert!(BuildFolder::enter(folder.path(), &cancel).is_ok());
    }
}
