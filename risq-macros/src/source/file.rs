//! Models in files: finding and reading them, and showing places in them.

use super::{Located, Origin, Source};
use crate::diagnostic::{Diagnostic, Place};
use crate::limits::FILE_MEGABYTES;
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use proc_macro2::Span;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// How many bytes of a long line are shown on each side of a place.
const CONTEXT: usize = 80;

pub struct File {
    path: PathBuf,
    /// Of the path in the macro call.
    span: Span,
    source: Source,
}

impl File {
    pub fn new(path: PathBuf, span: Span, bytes: &[u8]) -> Self {
        Self { path, span, source: Source::from_bytes(bytes) }
    }

    /// Reads `written`, which is relative to the Rust file that holds `span`.
    pub fn open(written: &str, span: Span) -> syn::Result<Self> {
        let path = resolve(written, span);
        match read(&path) {
            Ok(bytes) => Ok(Self::new(path, span, &bytes)),
            Err(error) => Err(syn::Error::new(span, unreadable(&path, written, &error))),
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// `path:line:column`, then the line with `place` underlined.
    fn excerpt(&self, place: Place, label: Option<&str>) -> String {
        let text = &self.source.text;
        let line_start = text[..place.start].rfind('\n').map_or(0, |newline| newline + 1);
        let line_end = text[place.start..].find('\n').map_or(text.len(), |n| place.start + n);
        let line = 1 + text[..line_start].matches('\n').count();
        let column = 1 + text[line_start..place.start].chars().count();

        let from = text.floor_char_boundary(place.start.saturating_sub(CONTEXT)).max(line_start);
        let to = text.floor_char_boundary(place.start + 2 * CONTEXT).min(line_end);
        let underlined = place.start - from..place.end.min(to) - from;
        let snippet = Snippet::source(&text[from..to])
            .line_start(line)
            .annotation(AnnotationKind::Primary.span(underlined).label(label));
        let shown = Renderer::plain().render(&[Group::with_level(Level::ERROR).element(snippet)]);
        format!(" --> {}:{line}:{column}\n{shown}", self.path.display())
    }
}

impl Origin for File {
    fn source(&self) -> &Source {
        &self.source
    }

    fn span(&self, _: Place) -> Span {
        self.span
    }

    fn locate(&self, diagnostic: &Diagnostic) -> Vec<Located> {
        let mut lines = vec![diagnostic.message.clone(), self.excerpt(diagnostic.place, None)];
        lines.extend(diagnostic.related.iter().map(|(at, label)| self.excerpt(*at, Some(label))));
        lines.extend(diagnostic.help.iter().map(|help| format!("help: {help}")));
        vec![Located { first: self.span, last: self.span, message: lines.join("\n") }]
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

fn read(path: &Path) -> io::Result<Vec<u8>> {
    // Asked before opening, because a pipe would block and a device may never end.
    let metadata = std::fs::metadata(path)?;
    if !metadata.is_file() {
        let reason = if metadata.is_dir() { "it is a folder" } else { "it is not a regular file" };
        return Err(io::Error::other(reason));
    }
    let most = FILE_MEGABYTES << 20;
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(most + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > most {
        return Err(io::Error::other(format!("it is over the limit of {FILE_MEGABYTES} MB")));
    }
    Ok(bytes)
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
