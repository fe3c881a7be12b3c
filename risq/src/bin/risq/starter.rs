//! `risq new`.

use crate::messages::{Failure, cannot, shown, typed};
use std::fs::File;
use std::io::{ErrorKind, Write};
use std::path::Path;

const STARTER: &str = include_str!("starter.bbt");

pub fn write(name: &Path) -> Result<String, Failure> {
    let has_extension = name.extension().is_some_and(|extension| extension == "bbt");
    let path = if has_extension { name.to_owned() } else { name.with_added_extension("bbt") };
    let model = path.file_stem().and_then(|stem| identifier(stem.to_str()?)).ok_or_else(|| {
        format!("`{}` cannot name a model: it needs a letter, as in `Office`", shown(name))
    })?;
    let mut file = File::create_new(&path).map_err(|error| match error.kind() {
        ErrorKind::AlreadyExists => format!("`{}` exists already", shown(&path)),
        _ => cannot("write", &path)(error),
    })?;
    let typed = typed(&path);
    let text = STARTER.replace("begin model Starter", &format!("begin model {model}"));
    file.write_all(text.replace("Starter.bbt", &typed).as_bytes())
        .map_err(cannot("write", &path))?;
    Ok(format!("wrote {}; run it with: risq run {typed}", shown(&path)))
}

/// `office-door` gives `OfficeDoor`. The capital also keeps clear of all reserved words but one.
fn identifier(stem: &str) -> Option<String> {
    let words = stem.split(|c: char| !(c.is_alphabetic() || c.is_ascii_digit() || c == '_'));
    let capitalised = words.flat_map(|word| {
        let mut letters = word.chars();
        letters.next().into_iter().flat_map(char::to_uppercase).chain(letters)
    });
    let name: String = capitalised.collect();
    let needs_prefix = name.starts_with(|c: char| c.is_ascii_digit()) || name == "ALL";
    name.contains(char::is_alphabetic)
        .then(|| if needs_prefix { format!("Model{name}") } else { name })
}
