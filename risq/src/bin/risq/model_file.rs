//! Reads and checks a model file.

use crate::messages::{Failure, cannot, say, shown};
use risq_language::diagnostic::Diagnostic;
use risq_language::source;
use risq_language::{Accepted, Opened, analyse};
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

pub struct ModelFile<'a> {
    pub path: &'a Path,
    pub opened: Opened,
    pub accepted: Accepted,
}

impl<'a> ModelFile<'a> {
    /// Shows the model's errors, or its warnings and what an import could not keep.
    pub fn open(path: &'a Path) -> Result<Self, Failure> {
        let content = File::open(path).and_then(source::read).map_err(cannot("read", path))?;
        let opened = risq_language::open(content, path)?;
        opened.import_notes.iter().flatten().for_each(|note| say(&format!("note: {note}\n")));
        match analyse(&opened.source) {
            Ok(accepted) => {
                show("warning", &accepted.warnings, &opened);
                Ok(Self { path, opened, accepted })
            }
            Err(rejected) => {
                show("error", &rejected.errors, &opened);
                Err(format!("could not compile `{}`", shown(path)))
            }
        }
    }

    pub fn show_notes(&self) {
        show("note", &self.accepted.notes, &self.opened);
    }

    /// Prints the model that an ADTool file stands for, or writes it to a new file.
    pub fn import(&self, output: Option<&Path>) -> Result<(), Failure> {
        if self.opened.import_notes.is_none() {
            return Err(format!("`{}` is a model already, and no XML", shown(self.path)));
        }
        let text = &self.opened.source.text;
        match output.filter(|&path| path != "-") {
            Some(path) => File::create_new(path)
                .and_then(|mut file| file.write_all(text.as_bytes()))
                .map_err(cannot("create", path)),
            None => match io::stdout().write_all(text.as_bytes()) {
                Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                    Err(format!("cannot print the model: {error}"))
                }
                _ => Ok(()),
            },
        }
    }
}

fn show(level: &str, diagnostics: &[Diagnostic], opened: &Opened) {
    for diagnostic in diagnostics {
        say(&format!(
            "{level}: {}\n\n",
            source::render(diagnostic, &opened.source.text, &opened.origin)
        ));
    }
}
