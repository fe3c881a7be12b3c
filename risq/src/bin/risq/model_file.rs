//! Opens a model file, and says what there is to say about it.

use crate::messages::{Failure, cannot, say, shown};
use risq::Error;
use risq::runtime::{Diagnostic, LoadedModel, Severity};
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

/// Shows the model's errors, or its warnings and what an import could not keep.
pub fn open(path: &Path) -> Result<LoadedModel, Failure> {
    match LoadedModel::open(path) {
        Ok(model) => {
            model.diagnostics().iter().filter(|each| !is_advice(each)).for_each(show);
            Ok(model)
        }
        Err(Error::InvalidModel { diagnostics, .. }) => {
            diagnostics.iter().for_each(show);
            Err(format!("could not compile `{}`", shown(path)))
        }
        Err(error) => Err(error.to_string()),
    }
}

/// Also shows the notes that would be a nuisance at every run.
pub fn check(path: &Path) -> Result<(), Failure> {
    open(path)?.diagnostics().iter().filter(|each| is_advice(each)).for_each(show);
    Ok(())
}

/// Prints the model that an ADTool file stands for, or writes it to a new file.
pub fn import(path: &Path, output: Option<&Path>) -> Result<(), Failure> {
    let model = open(path)?;
    if !model.is_imported() {
        return Err(format!("`{}` is a model already, and no XML", shown(path)));
    }
    let text = model.text().as_bytes();
    match output.filter(|&path| path != "-") {
        Some(path) => File::create_new(path)
            .and_then(|mut file| file.write_all(text))
            .map_err(cannot("create", path)),
        None => match io::stdout().write_all(text) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(format!("cannot print the model: {error}"))
            }
            _ => Ok(()),
        },
    }
}

/// Notes on an import have no place in the text.
fn is_advice(diagnostic: &Diagnostic) -> bool {
    diagnostic.severity == Severity::Note && diagnostic.location.is_some()
}

fn show(diagnostic: &Diagnostic) {
    say(&format!("{diagnostic}\n{}", if diagnostic.location.is_some() { "\n" } else { "" }));
}
