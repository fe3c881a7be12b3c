//! Which word of a text means which declaration.

use crate::diagnostic::Place;
use crate::lexer::{Kind, Token, tokens_from};
use crate::parse::{Notebook, Role, Sort, is_reserved, parse_for_editor};
use crate::source::Source;
use crate::syntax::Syntax;
use std::collections::HashMap;

pub struct Survey {
    pub(super) source: Source,
    pub(super) syntax: Syntax,
    pub(super) notebook: Notebook,
    pub(super) declarations: Vec<Declaration>,
    /// Each word that names a declaration, with the index of that, in the order of the text.
    pub(super) mentions: Vec<(Place, usize)>,
    /// Where each `begin attack` stands.
    behaviours: Vec<usize>,
}

pub struct Declaration {
    pub name: String,
    /// Empty if it has none.
    pub title: String,
    pub sort: Sort,
    pub place: Place,
    /// Of a state: the behaviour that it belongs to.
    behaviour: Option<usize>,
}

/// A block, or a behaviour, with what is declared directly in it.
pub struct Section<'a> {
    pub title: &'static str,
    pub place: Place,
    pub declarations: Vec<&'a Declaration>,
    pub sections: Vec<Self>,
}

impl Survey {
    pub fn new(source: Source) -> Self {
        Self::with_cursor(source, None)
    }

    pub(super) fn with_cursor(source: Source, cursor: Option<usize>) -> Self {
        let (syntax, notebook) =
            parse_for_editor(&source, Notebook { cursor, ..Notebook::default() });
        let words =
            Vec::from_iter(tokens_from(&source.text, 0).filter(|token| token.kind == Kind::Word));
        let openings =
            words.windows(3).filter(|words| words[0].text == "begin" && words[1].text == "attack");
        let openings =
            openings.filter(|words| !matches!(words[2].text, "nodes" | "diagram" | "detection"));
        let behaviours = Vec::from_iter(openings.map(|words| words[0].place.start));
        let behaviour_at = |place: Place| behaviours.partition_point(|&start| start < place.start);

        let mut declarations: Vec<Declaration> = Vec::new();
        let mut by_name: HashMap<String, Vec<usize>> = HashMap::new();
        // A behaviour declares its attacker only if `attackers` does not.
        let is_late = |place: Place| {
            syntax.behaviours.iter().any(|behaviour| behaviour.attacker.place == place)
                && !syntax.attackers.iter().any(|name| name.place == place)
        };
        let declaring =
            words.iter().filter(|word| Some(word.place.start) != cursor).filter_map(|word| {
                let role =
                    (*notebook.words.get(&word.place.start)?).filter(|role| role.declares)?;
                Some((word, role.sorts[0]))
            });
        let (late, early): (Vec<_>, Vec<_>) =
            declaring.partition(|&(word, sort)| sort == Sort::Attacker && is_late(word.place));
        for (word, sort) in early.into_iter().chain(late) {
            let name = word.normalised().into_owned();
            let behaviour = (sort == Sort::State).then(|| behaviour_at(word.place));
            let namesakes = by_name.entry(name.clone()).or_default();
            if !namesakes.iter().any(|&other| declarations[other].clashes(sort, behaviour)) {
                namesakes.push(declarations.len());
                let title = syntax.titles.get(&word.place.start).cloned().unwrap_or_default();
                declarations.push(Declaration { name, title, sort, place: word.place, behaviour });
            }
        }

        let mention = |word: &Token<'_>| {
            let fits = |role: Option<Role>, declaration: &Declaration| {
                role.is_none_or(|role| role.sorts[0].shares_space(declaration.sort))
                    && declaration
                        .behaviour
                        .is_none_or(|behaviour| behaviour == behaviour_at(word.place))
            };
            // A word that the parser skipped has no role, and may mean anything of its name.
            let role = match notebook.words.get(&word.place.start) {
                Some(role) => Some((*role)?),
                None if is_reserved(word.text) => return None,
                None => None,
            };
            let mut namesakes = by_name.get(&*word.normalised())?.iter();
            Some((word.place, *namesakes.find(|&&index| fits(role, &declarations[index]))?))
        };
        let mentions = words.iter().filter_map(mention).collect();
        Self { declarations, mentions, behaviours, syntax, notebook, source }
    }

    pub fn source(&self) -> &Source {
        &self.source
    }

    /// The name that the offset is in or just behind, and its declaration.
    pub fn name_at(&self, offset: usize) -> Option<(Place, &Declaration)> {
        let &(place, index) =
            self.mentions.get(self.mentions.partition_point(|(place, _)| place.end < offset))?;
        (place.start <= offset).then(|| (place, &self.declarations[index]))
    }

    /// Every place that names it, its own included.
    pub fn references(&self, declaration: &Declaration) -> Vec<Place> {
        let own = self
            .mentions
            .iter()
            .filter(|&&(_, index)| self.declarations[index].place == declaration.place);
        own.map(|&(place, _)| place).collect()
    }

    /// The declarations that can be named at an offset.
    pub(super) fn visible_at(&self, offset: usize) -> impl Iterator<Item = &Declaration> {
        let here = self.behaviours.partition_point(|&start| start < offset);
        self.declarations
            .iter()
            .filter(move |each| each.behaviour.is_none_or(|behaviour| behaviour == here))
    }

    pub fn outline(&self) -> Vec<Section<'_>> {
        let is_within =
            |inner: Place, outer: Place| outer.start <= inner.start && inner.end <= outer.end;
        let mut left = Vec::from_iter(&self.declarations);
        left.sort_by_key(|declaration| declaration.place.start);
        // A behaviour ends before the block that holds it.
        let mut sections: Vec<Section<'_>> = Vec::new();
        for &(title, place) in &self.notebook.blocks {
            let inner = sections
                .split_off(sections.partition_point(|section| !is_within(section.place, place)));
            let [first, end] = [place.start, place.end]
                .map(|offset| left.partition_point(|each| each.place.start < offset));
            sections.push(Section {
                title,
                place,
                declarations: left.drain(first..end).collect(),
                sections: inner,
            });
        }
        sections
    }
}

impl Declaration {
    fn clashes(&self, sort: Sort, behaviour: Option<usize>) -> bool {
        self.sort.shares_space(sort) && self.behaviour == behaviour
    }

    /// Whether the two must have different names.
    pub(super) fn is_rival_of(&self, other: &Self) -> bool {
        self.place != other.place && self.clashes(other.sort, other.behaviour)
    }
}
