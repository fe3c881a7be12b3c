//! Reads and checks a model file.

use crate::messages::{Failure, cannot, say, shown};
use risq_language::diagnostic::Diagnostic;
use risq_language::source::{self, Source};
use risq_language::{Accepted, analyse};
use std::fs::File;
use std::path::Path;

pub struct ModelFile<'a> {
    pub path: &'a Path,
    pub source: Source,
    pub accepted: Accepted,
}

impl<'a> ModelFile<'a> {
    /// Shows the model's errors or its warnings.
    pub fn open(path: &'a Path) -> Result<Self, Failure> {
        let source = File::open(path).and_then(source::read).map_err(cannot("read", path))?;
        match analyse(&source) {
            Ok(accepted) => {
                show("warning", &accepted.warnings, &source, path);
                Ok(Self { path, source, accepted })
            }
            Err(rejected) => {
                show("error", &rejected.errors, &source, path);
                Err(format!("could not compile `{}`", shown(path)))
            }
        }
    }

    pub fn show_notes(&self) {
        show("note", &self.accepted.notes, &self.source, self.path);
    }
}

fn show(level: &str, diagnostics: &[Diagnostic], source: &Source, path: &Path) {
    for diagnostic in diagnostics {
        say(&format!(
            "{level}: {}\n\n",
            source::render(diagnostic, &source.text, &path.to_string_lossy())
        ));
    }
}
