//! Keeps a model from overwriting what it did not write.
//!
//! A path on the command line is the user's own choice. One in a model may be a stranger's, so it
//! replaces only an earlier output of the same kind, which is told by how the file begins.

use super::destination::{Destination, shown};
use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::Path;

/// Enough for the first line of an export, which lists every parameter.
const BYTES_READ: u64 = 1 << 20;
/// Nothing is lost by writing to these.
const HARMLESS: [&str; 2] = ["/dev/null", "/dev/stderr"];

/// What a model's blocks write.
#[derive(Clone, Copy)]
pub(super) enum Kind {
    EventLog,
    Trace,
    Export,
}

impl Kind {
    fn begins(self, text: &str) -> bool {
        let line = |index: usize| text.lines().nth(index).unwrap_or_default();
        match self {
            Self::EventLog => text.starts_with("caseID,time,state,"),
            Self::Trace => {
                text.starts_with("One run of ")
                    || (line(0), line(2).trim()) == ("{", r#""method": "simulate","#)
            }
            Self::Export => text.starts_with("// ") && line(0).contains(", exported by risq "),
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::EventLog => "an event log",
            Self::Trace => "a simulated run",
            Self::Export => "a chain that risq exported",
        }
    }
}

/// Fails unless writing this kind of output to the path would destroy nothing else.
pub(super) fn check(path: &Path, kind: Kind) -> io::Result<()> {
    let is_safe = match Destination::of(path)? {
        Destination::Stdout => true,
        Destination::Stream => HARMLESS.iter().any(|name| path == Path::new(name)) || is_pipe(path),
        Destination::File(file) => match beginning(&file) {
            Ok(text) => text.is_empty() || kind.begins(&text),
            Err(error) => error.kind() == ErrorKind::NotFound,
        },
    };
    if is_safe {
        return Ok(());
    }
    let reason = format!(
        "the model would write over `{}`, which is not {}; move that away, change the path in the model, or add --force",
        shown(path),
        kind.name()
    );
    Err(io::Error::new(ErrorKind::AlreadyExists, reason))
}

fn beginning(file: &Path) -> io::Result<String> {
    let mut bytes = Vec::new();
    File::open(file)?.take(BYTES_READ).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

#[cfg(unix)]
fn is_pipe(path: &Path) -> bool {
    use std::os::unix::fs::FileTypeExt;
    path.metadata().is_ok_and(|metadata| metadata.file_type().is_fifo())
}

#[cfg(not(unix))]
fn is_pipe(_: &Path) -> bool {
    false
}
