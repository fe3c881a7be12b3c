//! Compiled models, kept so that an unchanged one starts without cargo.

use crate::{Failure, cannot, setting};
use std::cmp::Reverse;
use std::env::consts::EXE_EXTENSION;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::time::SystemTime;
use std::{env, fs, io};

/// Every edit of a model makes a new program, of a few megabytes.
const MOST_ENTRIES: usize = 64;
const WARNINGS: &str = "warnings.txt";

pub struct Cache(PathBuf);

/// The place of one version of one model. It is filled under the scratch crate's lock, and read
/// without any.
pub struct Entry {
    folder: PathBuf,
    key: String,
    /// A program built before this is out of date.
    oldest: Option<SystemTime>,
}

impl Cache {
    pub fn locate() -> Result<Self, Failure> {
        let shared = || {
            let home = || env::home_dir().map(|home| home.join(".cache"));
            setting("XDG_CACHE_HOME").or_else(|| setting("LOCALAPPDATA")).or_else(home)
        };
        let folder = setting("RISQ_CACHE").or_else(|| Some(shared()?.join("risq")));
        let folder = folder
            .ok_or("there is no home folder; set RISQ_CACHE to a folder for compiled models")?;
        std::path::absolute(&folder).map(Self).map_err(cannot("find", &folder))
    }

    pub fn scratch(&self) -> PathBuf {
        self.0.join("scratch")
    }

    /// The key covers the model's content, this installation of risq and the compiler's flags.
    pub fn entry(&self, model: &[u8], sources_changed: Option<SystemTime>) -> Entry {
        let installation = env::current_exe().and_then(fs::metadata).ok();
        let installation = installation.map(|file| (file.len(), file.modified().ok()));
        let mut hasher = DefaultHasher::new();
        (model, installation, setting("RISQ_SOURCES"), setting("RUSTFLAGS")).hash(&mut hasher);
        let key = format!("{:016x}", hasher.finish());
        Entry { folder: self.0.join("models").join(&key), key, oldest: sources_changed }
    }

    /// Deletes the programs that were built longest ago. One that cannot be deleted does no harm.
    pub fn prune(&self) {
        let Ok(entries) = fs::read_dir(self.0.join("models")) else { return };
        let folders = entries.flatten().map(|entry| entry.path());
        let mut folders: Vec<_> = folders.filter(|folder| folder.join(WARNINGS).exists()).collect();
        folders.sort_by_cached_key(|folder| Reverse(modified(folder)));
        for folder in folders.iter().skip(MOST_ENTRIES) {
            let _ = fs::remove_dir_all(folder);
        }
    }
}

impl Entry {
    pub fn key(&self) -> &str {
        &self.key
    }

    pub fn program(&self) -> PathBuf {
        self.folder.join("risq-model").with_extension(EXE_EXTENSION)
    }

    /// The compiler's warnings, if the program is there and up to date.
    pub fn warnings(&self) -> Option<String> {
        let path = self.folder.join(WARNINGS);
        let is_current = self.program().exists() && modified(&path) >= self.oldest;
        is_current.then(|| fs::read_to_string(path).ok())?
    }

    pub fn store(&self, program: &Path, warnings: &str) -> io::Result<()> {
        fs::create_dir_all(&self.folder)?;
        // Renaming never shows a reader half a file, and leaves a running program alone.
        let draft = self.folder.join("draft");
        fs::copy(program, &draft)?;
        fs::rename(&draft, self.program())?;
        fs::write(&draft, warnings)?;
        fs::rename(&draft, self.folder.join(WARNINGS))
    }
}

pub fn modified(path: &Path) -> Option<SystemTime> {
    path.metadata().and_then(|metadata| metadata.modified()).ok()
}
