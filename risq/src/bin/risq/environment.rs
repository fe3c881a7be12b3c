//! Settings and dates from the system.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// An environment variable that is set and not empty.
pub fn setting(name: &str) -> Option<PathBuf> {
    std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

pub fn modified(path: &Path) -> Option<SystemTime> {
    path.metadata().and_then(|metadata| metadata.modified()).ok()
}
