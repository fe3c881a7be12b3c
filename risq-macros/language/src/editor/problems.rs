//! All that `risq check` would say of a text.

use crate::adtool::is_xml;
use crate::diagnostic::{Diagnostic, Place};
use crate::front::analyse;
use crate::limits::FILE_MEGABYTES;
use crate::source::Source;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
    Note,
}

pub fn problems(source: &Source) -> Vec<(Severity, Diagnostic)> {
    let whole =
        |severity, message: &str| vec![(severity, Diagnostic::new(Place::default(), message))];
    if source.text.len() as u64 > FILE_MEGABYTES << 20 {
        return whole(
            Severity::Error,
            &format!("the file is over the limit of {FILE_MEGABYTES} MB"),
        );
    }
    if is_xml(&source.text) {
        return whole(
            Severity::Note,
            "this is XML; `risq import` turns an ADTool tree into a model to edit",
        );
    }
    let all = |severity, diagnostics: Vec<Diagnostic>| {
        diagnostics.into_iter().map(move |each| (severity, each))
    };
    match analyse(source) {
        Ok(accepted) => all(Severity::Warning, accepted.warnings)
            .chain(all(Severity::Note, accepted.notes))
            .collect(),
        Err(rejected) => all(Severity::Error, rejected.errors).collect(),
    }
}
