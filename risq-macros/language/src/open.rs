//! From the content of a file to a model's source, whether the file holds a model or ADTool's XML.

use crate::adtool;
use crate::diagnostic::Diagnostic;
use crate::source::{Source, foreign, render};
use crate::text::harmless;
use std::path::Path;

pub struct Opened {
    pub source: Source,
    /// What diagnostics call `source`.
    pub origin: String,
    /// If it was imported, the notes on that.
    pub import_notes: Option<Vec<String>>,
}

/// Why a file holds no model.
pub enum Unopened {
    /// It seems to be something else. The message says what.
    Foreign(String),
    /// This error is in this XML.
    Faulty(Box<Diagnostic>, String),
}

impl Unopened {
    /// The message, with its excerpt if it has a place.
    pub fn render(&self, path: &Path) -> String {
        match self {
            Self::Foreign(message) => message.clone(),
            Self::Faulty(error, text) => render(error, text, &path.to_string_lossy()),
        }
    }
}

pub fn open(content: Source, path: &Path) -> Result<Opened, Unopened> {
    let origin = path.to_string_lossy().into_owned();
    if let Some(reason) = foreign::by_text(&content.text, path) {
        return Err(Unopened::Foreign(format!("cannot read `{}`: {reason}", harmless(&origin))));
    }
    if !adtool::is_xml(&content.text) {
        return Ok(Opened { source: content, origin, import_notes: None });
    }
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let import = adtool::import(&content.text, &stem)
        .map_err(|error| Unopened::Faulty(Box::new(error), content.text.clone()))?;
    Ok(Opened {
        source: Source::from_text(import.text),
        origin: format!("{origin}, as imported"),
        import_notes: Some(import.notes),
    })
}
