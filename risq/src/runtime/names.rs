//! From the names in a request to places in the model.

use super::LoadedModel;
use crate::Error;
use risq_language::text::list;

const MOST_NAMES_LISTED: usize = 20;

impl LoadedModel {
    pub(super) fn attacker_index(&self, name: &str) -> Result<usize, Error> {
        find("attacker", name, self.attackers().collect())
    }

    pub(super) fn parameter_index(&self, name: &str) -> Result<usize, Error> {
        find("parameter", name, self.parameters().map(|(name, _)| name).collect())
    }

    pub(super) fn node_index(&self, name: &str) -> Result<usize, Error> {
        find(
            "node",
            name,
            self.executable.model.nodes.iter().map(|node| &*node.name.text).collect(),
        )
    }

    pub(super) fn attribute_index(&self, name: &str) -> Result<usize, Error> {
        find("attribute", name, self.attributes().collect())
    }
}

fn find(kind: &str, name: &str, names: Vec<&str>) -> Result<usize, Error> {
    let name = name.trim();
    names.iter().position(|&known| known == name).ok_or_else(|| {
        let likeness = |known: &str| strsim::jaro(&known.to_lowercase(), &name.to_lowercase());
        let nearest = names.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
        let hint = nearest.filter(|known| likeness(known) > 0.7);
        let hint = hint.map(|known| format!(" (did you mean `{known}`?)")).unwrap_or_default();
        let known = if names.is_empty() { "none".into() } else { list(&names, MOST_NAMES_LISTED) };
        Error::request(format!("there is no {kind} `{name}`{hint}; the model has {known}"))
    })
}
