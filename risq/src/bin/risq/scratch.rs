//! The one crate in which every model is compiled, so that they share risq's compiled dependencies.

use crate::cargo::Goal;
use crate::{Failure, cannot, say};
use std::fs::{self, File};
use std::path::{Path, PathBuf};

pub const PACKAGE: &str = "risq-model";
/// The model's copy, as diagnostics name it.
pub const MODEL: &str = "risq-model.bbt";
/// Cargo builds again when this variable changes, whatever the clock says about the files.
pub const KEY: &str = "RISQ_MODEL_KEY";

/// This process has the crate to itself until this is dropped.
pub struct Scratch {
    folder: PathBuf,
    _lock: File,
}

impl Scratch {
    pub fn lock(folder: &Path) -> Result<Self, Failure> {
        let unusable = |error| {
            cannot("write to", folder)(error)
                + "\nhelp: RISQ_CACHE names another folder for compiled models"
        };
        fs::create_dir_all(folder).map_err(unusable)?;
        let lock = File::create(folder.join("lock")).map_err(unusable)?;
        if lock.try_lock().is_err() {
            say("waiting for another risq to finish compiling\n");
            lock.lock().map_err(unusable)?;
        }
        Ok(Self { folder: folder.to_owned(), _lock: lock })
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Whether risq's library has been compiled for this goal. Checking and building share little.
    pub fn has_reached(&self, goal: Goal) -> bool {
        self.marker(goal).exists()
    }

    pub fn mark_reached(&self, goal: Goal) {
        // Without the marker, a notice is merely shown once more.
        let _ = File::create(self.marker(goal));
    }

    fn marker(&self, goal: Goal) -> PathBuf {
        self.folder.join(if goal == Goal::Build { "built" } else { "checked" })
    }

    /// `dependency` says where risq is, as the inside of a TOML table.
    pub fn fill(&self, model: &[u8], dependency: &str) -> Result<(), Failure> {
        let features = if cfg!(feature = "mpi") { "\"mpi\"" } else { "" };
        let manifest = format!(
            "[package]\nname = \"{PACKAGE}\"\nedition = \"2024\"\n\n\
             [[bin]]\nname = \"{PACKAGE}\"\npath = \"main.rs\"\n\n\
             [dependencies]\nrisq = {{ {dependency}, features = [{features}] }}\n\n\
             [workspace]\n"
        );
        let main = format!(
            "risq::__private::compile_program! {{ ::risq; \"{MODEL}\" }}\n\
             const _: &str = env!(\"{KEY}\");\n"
        );
        let files =
            [("Cargo.toml", manifest.as_bytes()), ("main.rs", main.as_bytes()), (MODEL, model)];
        files.into_iter().try_for_each(|(name, content)| {
            let path = self.folder.join(name);
            fs::write(&path, content).map_err(cannot("write", &path))
        })
    }
}
