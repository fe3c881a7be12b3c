//! Renaming, and the new names that it refuses.

use super::survey::{Declaration, Survey};
use crate::diagnostic::{Place, brief};
use crate::lexer::{Kind, token_at};
use crate::parse::{NAME_RULE, is_reserved, parse};
use crate::source::Source;

impl Survey {
    /// The places to write the new name in, or why it will not do.
    pub fn rename(&self, declaration: &Declaration, name: &str) -> Result<Vec<Place>, String> {
        let token = token_at(name, 0);
        let shown = brief(name);
        if token.kind != Kind::Word || token.text != name {
            return Err(format!("`{shown}` is no name: {NAME_RULE}"));
        }
        if is_reserved(name) {
            return Err(format!("`{name}` is reserved, so it cannot be a name"));
        }
        let is_namesake = |other: &&Declaration| {
            other.name == token.normalised() && other.is_rival_of(declaration)
        };
        if let Some(other) = self.declarations.iter().find(is_namesake) {
            return Err(format!(
                "`{shown}` is taken by a{} {}",
                if other.sort.noun().starts_with('a') { "n" } else { "" },
                other.sort.noun()
            ));
        }
        let places = self.references(declaration);
        let text = &self.source.text;
        let mut renamed = String::new();
        let mut end = 0;
        for place in &places {
            renamed.extend([&text[end..place.start], name]);
            end = place.end;
        }
        let renamed = Self::new(Source { text: renamed + &text[end..], ..Source::default() });
        let parses = |survey: &Self| parse(&survey.source).errors.is_empty();
        if parses(self) && (!parses(&renamed) || renamed.mentions.len() != self.mentions.len()) {
            return Err(format!("`{shown}` would be confused with the keyword"));
        }
        Ok(places)
    }
}
