//! From the content of a file to a model's source, whether the file holds a model or ADTool's XML.

use crate::adtool;
use crate::source::{Source, render};
use std::path::Path;

pub struct Opened {
    pub source: Source,
    /// What diagnostics call `source`.
    pub origin: String,
    /// If it was imported, the notes on that.
    pub import_notes: Option<Vec<String>>,
}

/// An error comes with its excerpt.
pub fn open(content: Source, path: &Path) -> Result<Opened, String> {
    let origin = path.to_string_lossy().into_owned();
    if !adtool::is_xml(&content.text) {
        return Ok(Opened { source: content, origin, import_notes: None });
    }
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let import = adtool::import(&content.text, &stem)
        .map_err(|error| render(&error, &content.text, &origin))?;
    Ok(Opened {
        source: Source::from_text(import.text),
        origin: format!("{origin}, as imported"),
        import_notes: Some(import.notes),
    })
}
