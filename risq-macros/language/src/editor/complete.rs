//! Completion: puts a made-up word at the cursor, and hears what the parser wants there.

use super::survey::Survey;
use crate::diagnostic::Place;
use crate::lexer::{Kind, tokens_from};
use crate::parse::Sort;
use crate::source::Source;
use std::collections::HashSet;

const STAND_IN: &str = "__typed";

pub struct Completion {
    pub text: String,
    /// `None` for a keyword.
    pub sort: Option<Sort>,
    /// Empty if it has none.
    pub title: String,
}

/// What could stand at the offset, and the part of a word before it that this would replace.
pub fn complete(text: &str, offset: usize) -> (Place, Vec<Completion>) {
    let word =
        tokens_from(text, 0).find(|token| token.place.end >= offset && token.kind == Kind::Word);
    let word = word.map(|token| token.place).filter(|place| place.start <= offset);
    let Place { start, end } = word.unwrap_or(Place { start: offset, end: offset });
    // What starts at the cursor is the next word, and no part of this one.
    let rest = &text[if start < offset { end } else { offset }..];
    let marked = format!("{}{STAND_IN} {rest}", &text[..start]);
    let typed = Place { start, end: offset };
    if !tokens_from(&marked, 0).any(|token| token.place.start == start && token.text == STAND_IN) {
        return (typed, Vec::new());
    }
    let survey = Survey::with_cursor(Source { text: marked, ..Source::default() }, Some(start));
    let offers = &survey.notebook.offers;
    let role = survey.notebook.words.get(&start).copied().flatten();
    let fits = |sort: Sort| match role {
        // Only a behaviour's attacker can be new or known.
        Some(role) => role.sorts.contains(&sort) && (!role.declares || sort == Sort::Attacker),
        // The parser has skipped the place.
        None => offers.is_empty() && sort != Sort::Model,
    };
    let names = survey.visible_at(start).filter(|each| fits(each.sort));
    let names = names.map(|each| Completion {
        text: each.name.clone(),
        sort: Some(each.sort),
        title: each.title.clone(),
    });
    let mut seen = HashSet::new();
    let keywords = offers.iter().filter(|offer| seen.insert(*offer));
    let keywords =
        keywords.map(|offer| Completion { text: offer.clone(), sort: None, title: String::new() });
    (typed, names.chain(keywords).collect())
}
