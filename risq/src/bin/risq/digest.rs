//! Tells whether a file has changed. The build script uses this file too.

use std::hash::{DefaultHasher, Hasher};
use std::path::Path;
use std::{fs, io};

/// The hash may differ between versions of Rust, but one version builds the script and the command.
pub fn of_file(path: &Path) -> io::Result<String> {
    let mut hasher = DefaultHasher::new();
    hasher.write(&fs::read(path)?);
    Ok(format!("{:016x}", hasher.finish()))
}
