//! ADTool's attribute domains as attributes, success probabilities and effectiveness.

use super::diagram::{MOST_NAMED, Node};
use super::names::Namer;
use super::xml::Tree;
use crate::diagnostic::brief;
use crate::model::{Combiner, Gate};
use crate::text::list;
use std::collections::{BTreeSet, HashSet};

/// The parameters of the TREsPASS dialect, each with the domain that it stands for.
const DIALECT: [(&str, &str); 4] = [
    ("cost", "MinCost"),
    ("likelihood", "ProbSucc"),
    ("difficulty", "MinSkill"),
    ("time", "MinTimeSeq"),
];
/// More domains than this are no analyst's work, and each costs a pass over the tree.
const MOST_DOMAINS: usize = 64;

/// Pairs of a node and its number.
pub type Values = Vec<(usize, f64)>;

#[derive(Default)]
pub struct Figures {
    pub attributes: Vec<(String, Combiner, Values)>,
    pub chances: Values,
}

/// One domain, as it is to be read.
struct Domain<'a> {
    id: &'a str,
    class: &'a str,
    /// Whether `L`, `M`, `H` and `E` are numbers.
    has_levels: bool,
}

pub fn figures(tree: &Tree, nodes: &mut [Node], notes: &mut Vec<String>) -> Figures {
    let (mut figures, mut namer, mut has_chances) = (Figures::default(), Namer::default(), false);
    for domain in domains(tree, notes) {
        let (id, class) = (brief(domain.id), domain.class);
        let (name, combiner) = match class {
            "MinCost" => ("Cost", Combiner::Sum),
            "MinTimeSeq" | "MinTime" | "ReachSeq" => ("Time", Combiner::Sum),
            "PowerCons" => ("Power", Combiner::Sum),
            "MinTimePar" | "ReachPar" => ("Time", Combiner::Max),
            "DiffLMH" | "DiffLMHE" => ("Difficulty", Combiner::Max),
            "MinSkill" => ("Skill", Combiner::Max),
            "ProbSucc" if !std::mem::replace(&mut has_chances, true) => {
                let (of_attacks, of_defences): (Values, Values) =
                    values(tree, nodes, &domain, notes)
                        .into_iter()
                        .partition(|&(node, _)| nodes[node].is_attack);
                figures.chances = of_attacks;
                as_effectiveness(nodes, &of_defences, notes);
                continue;
            }
            "ProbSucc" => {
                notes.push(format!("the domain {id} is left out, because a model has one set of success probabilities"));
                continue;
            }
            _ => {
                notes.push(format!(
                    "the domain {id} ({}) has no equal here, and is left out",
                    brief(class)
                ));
                continue;
            }
        };
        let name = namer.name(name, "");
        if matches!(class, "MinTime" | "PowerCons") {
            notes.push(format!("{name} adds up the steps of one attack, which is not how ADTool combines {class} at every gate"));
        }
        let values = values(tree, nodes, &domain, notes);
        figures.attributes.extend((!values.is_empty()).then_some((name, combiner, values)));
    }
    figures
}

fn domains<'a>(tree: &'a Tree, notes: &mut Vec<String>) -> Vec<Domain<'a>> {
    let mut seen = HashSet::new();
    let declared = tree.domains.iter().filter(|(id, _)| seen.insert(id));
    let mut domains: Vec<Domain<'_>> = declared
        .map(|(id, class)| Domain {
            id,
            class,
            has_levels: class.starts_with("Diff") || class == "MinSkill",
        })
        .collect();
    let used = tree.elements.iter().flat_map(|element| &element.values).map(|(id, _)| id);
    let mut undeclared: BTreeSet<&str> =
        used.filter(|id| !seen.contains(id)).map(String::as_str).collect();
    let of_dialect = DIALECT.into_iter().filter(|(id, _)| undeclared.remove(id));
    domains.extend(of_dialect.map(|(id, class)| Domain { id, class, has_levels: false }));
    undeclared.extend(domains.drain(domains.len().min(MOST_DOMAINS)..).map(|domain| domain.id));
    if !undeclared.is_empty() {
        notes.push(format!(
            "these parameters belong to no domain that risq reads, and are left out: {}",
            list(undeclared.into_iter().map(brief), MOST_NAMED)
        ));
    }
    domains
}

/// The usable values of the basic actions. Notes name the others.
fn values(tree: &Tree, nodes: &[Node], domain: &Domain<'_>, notes: &mut Vec<String>) -> Values {
    let (mut values, [mut missing, mut unreadable, mut conflicting]) =
        (Vec::new(), [const { Vec::new() }; 3]);
    for (index, node) in nodes.iter().enumerate().filter(|(_, node)| !node.occurrences.is_empty()) {
        let written = node.occurrences.iter().flat_map(|&element| &tree.elements[element].values);
        let texts: Vec<&str> = written
            .filter(|(id, text)| id == domain.id && !text.is_empty())
            .map(|(_, text)| &**text)
            .collect();
        let last = texts.last().copied().unwrap_or("Infinity");
        match domain.number(last) {
            Some(value) => values.push((index, value)),
            None if last.eq_ignore_ascii_case("Infinity") => {
                missing.extend(node.is_attack.then(|| node.name.clone()))
            }
            None => unreadable.push(format!("{} ({})", node.name, brief(last))),
        }
        if texts.iter().any(|text| domain.number(text) != domain.number(last)) {
            conflicting.push(node.name.clone());
        }
    }
    let stands_in = if domain.class == "ProbSucc" { "certain" } else { "0" };
    let remarks = [
        (missing, format!("have no value, and count as {stands_in}")),
        (unreadable, format!("have no number that fits, and count as {stands_in}")),
        (conflicting, "occur with different values, of which the last is used".to_owned()),
    ];
    for (names, remark) in remarks.into_iter().filter(|(names, _)| !names.is_empty()) {
        notes.push(format!(
            "in {}, these steps {remark}: {}",
            brief(domain.id),
            list(names, MOST_NAMED)
        ));
    }
    values
}

impl Domain<'_> {
    fn number(&self, text: &str) -> Option<f64> {
        let level = ["L", "M", "H", "E"]
            .iter()
            .position(|level| self.has_levels && text.eq_ignore_ascii_case(level));
        let value = level.map(|level| level as f64 + 1.0).or_else(|| text.parse().ok())?;
        let range = if self.class == "ProbSucc" { 0.0..=1.0 } else { -1e200..=1e200 };
        range.contains(&value).then_some(value)
    }
}

/// ADTool multiplies an attack's probability by one minus that of its counter. An effectiveness does the same
/// for a defence that is tied to the attack by ORs alone, if it has no counter and occurs nowhere else.
fn as_effectiveness(nodes: &mut [Node], chances: &Values, notes: &mut Vec<String>) {
    let mut pending: Vec<usize> =
        nodes.iter().filter(|node| node.is_attack).flat_map(|node| node.counters.clone()).collect();
    let mut is_plain = vec![false; nodes.len()];
    while let Some(defence) = pending.pop() {
        let node = &nodes[defence];
        is_plain[defence] = node.counters.is_empty() && node.occurrences.len() <= 1;
        if is_plain[defence] && (node.gate == Gate::Or || node.children.len() == 1) {
            pending.extend(&node.children);
        }
    }
    let mut inexact = Vec::new();
    for &(defence, chance) in chances {
        if is_plain[defence] {
            nodes[defence].effectiveness = chance;
        } else if chance < 1.0 {
            inexact.push(nodes[defence].name.clone());
        }
    }
    if !inexact.is_empty() {
        notes.push(format!(
            "the probability of these defences has no equal here, so they always work: {}",
            list(inexact, MOST_NAMED)
        ));
    }
}
