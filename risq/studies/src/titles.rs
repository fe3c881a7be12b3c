//! A model may give a node a title, such as "Rob the bank" for `RobBank`. Results hold the names, which scripts
//! rely on, and this module puts the titles in their place for people.

use risq_language::model::{Model, Name};
use std::collections::{BTreeMap, HashMap};

/// Maps names to titles. A name without a title is shown as it is.
#[derive(Default)]
pub struct Titles(pub BTreeMap<String, String>);

impl Titles {
    pub fn of(model: &Model) -> Self {
        let mut titles = Self::of_nodes(model);
        let names = model.parameters.iter().map(|parameter| &parameter.name);
        titles.0.extend(names.map(|name| (name.text.clone(), name.shown().to_owned())));
        titles
    }

    /// Nodes that share a title are told apart by their names.
    pub fn of_nodes(model: &Model) -> Self {
        let names = || model.nodes.iter().map(|node| &node.name);
        let mut uses: HashMap<&str, usize> = HashMap::new();
        names().for_each(|name| *uses.entry(name.shown()).or_default() += 1);
        let title = |name: &Name| match uses[name.shown()] {
            2.. if name.shown() != name.text => format!("{} ({})", name.title, name.text),
            _ => name.shown().to_owned(),
        };
        let titles = names().map(|name| (name.text.clone(), title(name)));
        Self(titles.filter(|(name, title)| name != title).collect())
    }

    pub fn show<'a>(&'a self, name: &'a str) -> &'a str {
        self.0.get(name).map_or(name, String::as_str)
    }

    /// A sentence of ours, in which backticks mark the model's own words: each gets its title if it has one.
    pub fn fill(&self, text: &str) -> String {
        let part = |(index, part): (usize, &str)| {
            if index % 2 == 1 { self.expression(part) } else { part.to_owned() }
        };
        text.split('`').enumerate().map(part).collect()
    }

    /// `has(Goal)` and `Goal` become the goal's title in quotes, if it has one.
    pub fn expression(&self, text: &str) -> String {
        let is_in_name = |letter: char| letter.is_alphanumeric() || letter == '_';
        let mut shown = String::new();
        let mut rest = text;
        while let Some(first) = rest.chars().next() {
            let end = if is_in_name(first) {
                rest.find(|letter| !is_in_name(letter)).unwrap_or(rest.len())
            } else {
                first.len_utf8()
            };
            let word = &rest[..end];
            let title = self.show(&rest[..end]);
            rest = &rest[end..];
            if title != word && shown.ends_with("has(") && rest.starts_with(')') {
                shown.truncate(shown.len() - "has(".len());
                rest = &rest[1..];
            }
            shown += &if title == word { word.to_owned() } else { format!("“{title}”") };
        }
        shown
    }

    /// `A, B and 3 more`. A title that has a comma of its own is quoted.
    pub fn list<'a>(&self, names: impl IntoIterator<Item = &'a String>, most: usize) -> String {
        let item = |name: &String| match self.show(name) {
            title if title.contains(',') => format!("“{title}”"),
            title => title.to_owned(),
        };
        risq_language::text::list(names.into_iter().map(item), most)
    }
}
