//! Compiled models, kept so that an unchanged one starts without cargo, and the builds behind them.

use crate::environment::{modified, setting};
use crate::messages::{Failure, cannot, shown};
use std::cmp::Reverse;
use std::env::consts::EXE_EXTENSION;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};
use std::{env, fs, io};

/// The parts of the cache, and how many entries each keeps. Every edit of a model makes a new program
/// of a few megabytes, and every new risq or Rust a new build of a few hundred.
const MODELS: (&str, usize) = ("models", 64);
const BUILDS: (&str, usize) = ("builds", 2);
const LONGEST_UNUSED: Duration = Duration::from_secs(30 * 24 * 60 * 60);
/// A file whose date says when its entry was last used.
const USED: &str = "used";

pub struct Cache(PathBuf);

/// The place of one version of one model. It is read and filled without a lock.
pub struct Entry {
    folder: PathBuf,
    key: String,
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

    /// Where this installation of risq compiles with this version of cargo.
    pub fn build_folder(&self, cargo_version: &str) -> PathBuf {
        self.0.join(BUILDS.0).join(key(cargo_version))
    }

    pub fn entry(&self, model: &str) -> Entry {
        let key = key(model);
        Entry { folder: self.0.join(MODELS.0).join(&key), key }
    }

    /// Deletes what has not been used for long, and the least recently used beyond the limits.
    pub fn prune(&self) {
        let oldest = SystemTime::now() - LONGEST_UNUSED;
        let stale = [MODELS, BUILDS].into_iter().flat_map(|(part, most)| {
            let mut entries = self.entries(part);
            entries.sort_by_cached_key(|folder| Reverse(last_use(folder)));
            entries
                .into_iter()
                .enumerate()
                .filter(move |(place, folder)| *place >= most || last_use(folder) < Some(oldest))
        });
        for folder in stale.map(|(_, folder)| folder).chain(self.unkeyed_build()) {
            // What cannot be deleted only takes room.
            let _ = fs::remove_dir_all(folder);
        }
    }

    /// Says what the cache holds, and then perhaps empties it.
    pub fn tend(&self, clear: bool) -> Result<String, Failure> {
        let models = self.entries(MODELS.0);
        let count = models.len();
        let all: Vec<PathBuf> =
            models.into_iter().chain(self.entries(BUILDS.0)).chain(self.unkeyed_build()).collect();
        let megabytes = all.iter().map(|folder| size(folder)).sum::<u64>().div_ceil(1_000_000);
        let content = format!(
            "{megabytes} MB for {count} compiled model{}",
            if count == 1 { "" } else { "s" }
        );
        if !clear {
            return Ok(format!(
                "{} holds {content}; `risq cache --clear` deletes it all",
                shown(&self.0)
            ));
        }
        all.iter()
            .try_for_each(|folder| fs::remove_dir_all(folder).map_err(cannot("delete", folder)))?;
        Ok(format!("deleted {content} from {}", shown(&self.0)))
    }

    /// Only folders named like keys, because `RISQ_CACHE` may name a folder that holds other things.
    fn entries(&self, part: &str) -> Vec<PathBuf> {
        let is_key =
            |name: &str| name.len() == 16 && name.bytes().all(|byte| byte.is_ascii_hexdigit());
        let entries = fs::read_dir(self.0.join(part)).into_iter().flatten().flatten();
        entries
            .filter(|entry| entry.file_name().to_str().is_some_and(is_key))
            .map(|entry| entry.path())
            .collect()
    }

    /// Where the first release built.
    fn unkeyed_build(&self) -> Option<PathBuf> {
        Some(self.0.join("scratch")).filter(|folder| folder.join("risq-model.bbt").exists())
    }
}

/// Covers the content, this installation of risq and the compiler's flags.
fn key(content: &str) -> String {
    let installation = env::current_exe().and_then(fs::metadata).ok();
    let installation = installation.map(|file| (file.len(), file.modified().ok()));
    let mut hasher = DefaultHasher::new();
    (content, installation, setting("RISQ_SOURCES"), setting("RUSTFLAGS")).hash(&mut hasher);
    format!("{:016x}", hasher.finish())
}

pub fn mark_used(folder: &Path) {
    // A cache that cannot be written to can still be read.
    let _ = fs::write(folder.join(USED), "\n");
}

fn last_use(folder: &Path) -> Option<SystemTime> {
    modified(&folder.join(USED)).or_else(|| modified(folder))
}

fn size(folder: &Path) -> u64 {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let bytes = |entry: fs::DirEntry| {
        entry.metadata().map(|own| if own.is_dir() { size(&entry.path()) } else { own.len() })
    };
    entries.flat_map(bytes).sum()
}

impl Entry {
    pub fn key(&self) -> &str {
        &self.key
    }

    pub fn program(&self) -> PathBuf {
        self.folder.join("risq-model").with_extension(EXE_EXTENSION)
    }

    pub fn mark_used(&self) {
        mark_used(&self.folder);
    }

    pub fn store(&self, program: &Path) -> io::Result<()> {
        fs::create_dir_all(&self.folder)?;
        // Renaming never shows a reader half a file, and leaves a running program alone.
        let draft = tempfile::NamedTempFile::new_in(&self.folder)?.into_temp_path();
        fs::copy(program, &draft)?;
        draft.persist(self.program())?;
        self.mark_used();
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pruning_keeps_the_recent_and_what_is_not_ours() {
        let root = tempfile::tempdir().unwrap();
        let cache = Cache(root.path().to_owned());
        let day = Duration::from_secs(24 * 60 * 60);
        let used = |folder: PathBuf, days_ago: u32| {
            fs::create_dir_all(&folder).unwrap();
            fs::File::create(folder.join(USED))
                .unwrap()
                .set_modified(SystemTime::now() - day * days_ago)
                .unwrap();
            folder
        };
        let folders = [
            used(cache.build_folder("a"), 1),
            used(cache.build_folder("b"), 3),
            used(cache.build_folder("c"), 2),
            used(cache.entry("a").folder, 29),
            used(cache.entry("b").folder, 31),
            used(root.path().join("models/mine"), 99),
        ];
        cache.prune();
        assert_eq!(
            folders.each_ref().map(|folder| folder.exists()),
            [true, false, true, true, false, true]
        );
        assert!(cache.tend(true).unwrap().starts_with("deleted 0 MB for 1 compiled model from"));
        assert_eq!(folders.iter().filter(|folder| folder.exists()).count(), 1);
    }
}
