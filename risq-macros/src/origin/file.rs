//! Models in files: finding and reading them, and showing places in them.

use super::{Located, Origin};
use proc_macro2::Span;
use risq_language::Opened;
use risq_language::diagnostic::{Diagnostic, Place};
use risq_language::source::{self, Source};
use std::io;
use std::path::{Path, PathBuf};

pub struct File {
    path: PathBuf,
    /// Of the path in the macro call.
    span: Span,
    opened: Opened,
}

impl File {
    /// Reads `written`, which is relative to the Rust file that holds `span`.
    pub fn open(written: &str, span: Span) -> syn::Result<Self> {
        let path = resolve(written, span);
        match read(&path) {
            Ok(content) => {
                let opened = risq_language::open(content, &path)
                    .map_err(|error| syn::Error::new(span, error.render(&path)))?;
                Ok(Self { path, span, opened })
            }
            Err(error) => Err(syn::Error::new(span, unreadable(&path, written, &error))),
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }
}

impl Origin for File {
    fn source(&self) -> &Source {
        &self.opened.source
    }

    fn span(&self, _: Place) -> Span {
        self.span
    }

    fn locate(&self, diagnostic: &Diagnostic) -> Vec<Located> {
        let message = source::render(diagnostic, &self.opened.source.text, &self.opened.origin);
        vec![Located { first: self.span, last: self.span, message }]
    }
}

fn resolve(written: &str, span: Span) -> PathBuf {
    if let Some(folder) = span.local_file().as_deref().and_then(Path::parent) {
        return folder.join(written);
    }
    // Some editors do not say which file calls the macro, so try where Rust files usually are.
    let package = PathBuf::from(std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default());
    ["src", "src/bin", "examples", "tests", "benches"]
        .map(|folder| package.join(folder).join(written))
        .into_iter()
        .find(|path| path.exists())
        .unwrap_or_else(|| package.join(written))
}

fn read(path: &Path) -> io::Result<Source> {
    // Asked before opening, because a pipe would block and a device may never end.
    let metadata = std::fs::metadata(path)?;
    if !metadata.is_file() {
        let reason = if metadata.is_dir() { "it is a folder" } else { "it is not a regular file" };
        return Err(io::Error::other(reason));
    }
    source::read(std::fs::File::open(path)?)
}

fn unreadable(path: &Path, written: &str, error: &io::Error) -> String {
    let reason = match error.kind() {
        io::ErrorKind::NotFound if Path::new(written).is_relative() => {
            "there is no such file\nhelp: the path is relative to the Rust file that names it"
                .into()
        }
        _ => error.to_string(),
    };
    format!("cannot read the model file `{}`: {reason}", path.display())
}
