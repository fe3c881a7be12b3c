//! What an output path really names.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

/// Opening one of these anew would lose the position of a redirected standard output.
const STDOUT: [&str; 4] = ["-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"];
/// As in Linux.
const MOST_LINKS: usize = 40;

pub(super) enum Destination {
    Stdout,
    /// A device, a pipe or an open descriptor: it can be written to, but not replaced.
    Stream,
    /// An ordinary file, which need not exist yet, by a path without links.
    File(PathBuf),
}

impl Destination {
    pub fn of(path: &Path) -> io::Result<Self> {
        if STDOUT.iter().any(|name| path == Path::new(name)) {
            return Ok(Self::Stdout);
        }
        Self::follow_links(path).map_err(|error| cannot_write(path, &error))
    }

    fn follow_links(path: &Path) -> io::Result<Self> {
        let mut path = std::path::absolute(path)?;
        for _ in 0..MOST_LINKS {
            let names_folder =
                path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator);
            let (Some(folder), Some(name), false) = (path.parent(), path.file_name(), names_folder)
            else {
                return Err(io::Error::new(ErrorKind::IsADirectory, "it names a folder"));
            };
            let folder = folder.canonicalize().map_err(|error| match error.kind() {
                ErrorKind::NotFound => io::Error::new(error.kind(), "its folder does not exist"),
                _ => error,
            })?;
            let is_special = path.metadata().is_ok_and(|metadata| !metadata.is_file());
            if is_special || folder.starts_with("/proc") || folder == Path::new("/dev/fd") {
                return Ok(Self::Stream);
            }
            match path.read_link() {
                Ok(target) => path = folder.join(target),
                Err(_) => return Ok(Self::File(folder.join(name))),
            }
        }
        Err(io::Error::other("its symbolic links form a loop"))
    }
}

pub(super) fn cannot_write(path: &Path, error: &io::Error) -> io::Error {
    let name = match path.to_str() {
        Some("-") => "to standard output".to_owned(),
        _ => format!("`{}`", shown(path)),
    };
    io::Error::new(error.kind(), format!("cannot write {name}: {error}"))
}

/// A path for a message. A model can name any path, so it cannot be trusted to stay on its line.
pub(super) fn shown(path: &Path) -> String {
    risq_language::text::harmless(&path.to_string_lossy()).into_owned()
}
