//! Imports ADTool's XML, by printing it as a model.
//!
//! Everything that accepts an XML file goes on with that text, so the printed model cannot differ
//! from the imported one. docs/trees.md lists what is kept and what is not.

mod defences;
mod diagram;
mod doctype;
mod domains;
mod names;
mod print;
mod sequences;
mod values;
mod xml;

use crate::diagnostic::Diagnostic;

#[derive(Debug)]
pub struct Import {
    /// The model.
    pub text: String,
    /// Where its meaning differs from the file's. They are comments in `text` too.
    pub notes: Vec<String>,
}

/// No model starts like this.
pub fn is_xml(text: &str) -> bool {
    text.trim_start().starts_with('<')
}

/// `file_stem` names the model. The place of an error is in `text`.
pub fn import(text: &str, file_stem: &str) -> Result<Import, Diagnostic> {
    let mut tree = xml::read(text)?;
    let mut notes = std::mem::take(&mut tree.notes);
    let mut diagram = diagram::build(&tree, &mut notes)?;
    sequences::loosen(&mut diagram, &mut notes);
    let figures = domains::figures(&tree, &mut diagram, &mut notes);
    Ok(Import {
        text: print::model(&names::model_name(file_stem), &diagram.nodes, &figures, &notes),
        notes,
    })
}
