//! ADTool's attribute domains as attributes, success probabilities and effectiveness.

use super::defences::{self, Chances, Effectiveness};
use super::diagram::{Diagram, MOST_NAMED};
use super::names::Namer;
use super::values::{self, Values, number};
use super::xml::{Domain, Tree};
use crate::diagnostic::brief;
use crate::model::Combiner;
use crate::text::list;
use std::collections::{BTreeSet, HashSet};

/// The parameters of the TREsPASS dialect, each with the domain that it stands for.
const DIALECT: [(&str, &str); 4] = [
    ("cost", "MinCost"),
    ("likelihood", "ProbSucc"),
    ("difficulty", "DiffLMHE"),
    ("time", "MinTimeSeq"),
];
/// More domains than this are no analyst's work, and each costs a pass over the tree.
const MOST_DOMAINS: usize = 64;

/// Pairs of a node and the text of its number.
pub type Entries = Vec<(usize, String)>;

#[derive(Default)]
pub struct Figures {
    /// The parameters that stand for infinity, with their values.
    pub infinities: Vec<(String, f64)>,
    pub attributes: Vec<(String, Combiner, Entries)>,
    pub chances: Entries,
    pub entries: Vec<Effectiveness>,
}

pub fn figures(tree: &Tree, diagram: &mut Diagram, notes: &mut Vec<String>) -> Figures {
    let mut figures = Figures::default();
    let mut namer = Namer::default();
    let mut chances = None;
    for domain in domains(tree, notes) {
        let id = brief(&domain.id);
        let class = &*domain.class;
        let (name, combiner) = match class {
            "MinCost" => ("Cost", Combiner::Sum),
            "MinTimeSeq" | "MinTime" | "ReachSeq" => ("Time", Combiner::Sum),
            "PowerCons" => ("Power", Combiner::Sum),
            "MinTimePar" | "ReachPar" => ("Time", Combiner::Max),
            "DiffLMH" | "DiffLMHE" => ("Difficulty", Combiner::Max),
            "MinSkill" => ("Skill", Combiner::Max),
            "ProbSucc" if chances.is_none() => {
                chances = Some(values::read(tree, &diagram.nodes, &domain, notes));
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
        let values = values::read(tree, &diagram.nodes, &domain, notes);
        if !values.is_empty() {
            figures.add_attribute(name, combiner, &values, diagram, notes);
        }
    }
    figures.add_chances(chances.unwrap_or_default(), diagram, notes);
    figures
}

impl Figures {
    fn add_attribute(
        &mut self,
        name: String,
        combiner: Combiner,
        values: &Values,
        diagram: &mut Diagram,
        notes: &mut Vec<String>,
    ) {
        if values.iter().any(|&(node, _)| !diagram.nodes[node].is_attack) {
            notes.push(format!("the {name} of a defence is the defender's here, while ADTool lets the attacker pay it to get past, so its figures may differ"));
        }
        let mut infinity = String::new();
        if values.iter().any(|(_, value)| value.is_infinite()) {
            infinity = diagram.namer.name(&format!("Infinite{name}"), "");
            let stand_in = beyond_all_totals(values);
            notes.push(format!(
                "the parameter {infinity} stands for infinity, so a {name} of {} or more is infinite, and so is a mean that such a step has raised",
                number(stand_in)
            ));
            self.infinities.push((infinity.clone(), stand_in));
        }
        let text = |value: f64| if value.is_finite() { number(value) } else { infinity.clone() };
        let entries = values.iter().map(|&(node, value)| (node, text(value)));
        self.attributes.push((name, combiner, entries.collect()));
    }

    fn add_chances(&mut self, values: Values, diagram: &mut Diagram, notes: &mut Vec<String>) {
        let mut of_defences = Chances::new();
        for (node, chance) in values {
            if diagram.nodes[node].is_attack {
                self.chances.push((node, number(chance)));
            } else if chance < 1.0 {
                of_defences.insert(node, chance);
            }
        }
        let defences = defences::arrange(diagram, &of_defences, notes);
        // Without an entry, results would name a failure among the steps whose value was forgotten.
        for (_, _, entries) in &mut self.attributes {
            if entries.iter().any(|&(node, _)| diagram.nodes[node].is_attack) {
                entries.extend(defences.failures.iter().map(|&(step, _)| (step, number(0.0))));
            }
        }
        self.chances.extend(defences.failures);
        self.entries = defences.entries;
    }
}

/// The language has finite numbers only. This power of ten dwarfs all finite values together, and is
/// no larger than that takes, so that totals keep their last digits.
fn beyond_all_totals(values: &Values) -> f64 {
    let finite = values.iter().map(|(_, value)| value.abs()).filter(|value| value.is_finite());
    let digits = libm::log10(finite.sum::<f64>().max(1e6)).ceil() + 3.0;
    // Parsing gives the nearest number to the power, which multiplying may miss.
    format!("1e{digits}").parse().unwrap_or(f64::MAX)
}

fn domains(tree: &Tree, notes: &mut Vec<String>) -> Vec<Domain> {
    let mut seen = HashSet::new();
    let mut domains =
        Vec::from_iter(tree.domains.iter().filter(|domain| seen.insert(&domain.id)).cloned());
    let used = tree.elements.iter().flat_map(|element| &element.values).map(|(id, _)| id);
    let mut unread: BTreeSet<&str> =
        used.filter(|id| !seen.contains(id)).map(String::as_str).collect();
    let of_dialect = DIALECT.into_iter().filter(|(id, _)| unread.remove(id));
    // Released programs know a difficulty that is given in numbers as the attribute `Skill`.
    let values = tree.elements.iter().flat_map(|element| &element.values);
    let is_skill = values
        .filter(|(id, _)| id == "difficulty")
        .any(|(_, text)| text.trim().parse::<f64>().is_ok());
    domains.extend(of_dialect.map(|(id, class)| Domain {
        id: id.to_owned(),
        class: if id == "difficulty" && is_skill { "MinSkill" } else { class }.to_owned(),
        range: String::new(),
        is_declared: false,
    }));
    let surplus = domains.split_off(domains.len().min(MOST_DOMAINS));
    unread.extend(surplus.iter().map(|domain| &*domain.id));
    if !unread.is_empty() {
        notes.push(format!(
            "these parameters belong to no domain that risq reads, and are left out: {}",
            list(unread.into_iter().map(brief), MOST_NAMED)
        ));
    }
    domains
}
