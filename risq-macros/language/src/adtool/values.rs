//! The numbers that one domain gives to the basic actions.

use super::diagram::{MOST_NAMED, Node};
use super::xml::{Domain, Tree};
use crate::diagnostic::brief;
use crate::text::list;

/// A number this large, such as Java's greatest, is meant as infinity. It also leaves the language room for a
/// stand-in that is larger than any total.
const AS_GOOD_AS_INFINITE: f64 = 1e180;

/// Pairs of a node and its number. That of an attack may be infinite, unless it is a probability.
pub type Values = Vec<(usize, f64)>;

/// The values that count. Notes name the actions for which that is not simply the one written.
pub fn read(tree: &Tree, nodes: &[Node], domain: &Domain, notes: &mut Vec<String>) -> Values {
    let actions = nodes.iter().enumerate().filter(|(_, node)| !node.occurrences.is_empty());
    let written = Vec::from_iter(actions.map(|(index, node)| (index, texts(tree, node, domain))));
    let is_chance = domain.class == "ProbSucc";
    let is_used = written.iter().any(|(node, texts)| nodes[*node].is_attack && !texts.is_empty());
    // ADTool starts each action of a domain at infinity, and leaves it there if it reads no number.
    let starts_infinite = domain.is_declared && is_used && !is_chance;

    let mut values = Values::new();
    let [mut infinite, mut missing, mut unreadable, mut conflicting] = [const { Vec::new() }; 4];
    for (index, texts) in written {
        let Node { name, is_attack, .. } = &nodes[index];
        let value = texts.last().and_then(|text| domain.number(text));
        if texts.iter().any(|text| domain.number(text) != value) {
            conflicting.push(name.clone());
        }
        match (value, texts.last()) {
            (Some(value), _) if value.is_finite() => values.push((index, value)),
            (Some(_), _) => {
                // A defence of infinite value is one that no attacker can pay its way past, as all are here.
                if *is_attack || is_chance {
                    values.push((index, if is_chance { 0.0 } else { f64::INFINITY }));
                    infinite.push(name.clone());
                }
            }
            (None, text) => {
                values.extend((starts_infinite && *is_attack).then_some((index, f64::INFINITY)));
                match text {
                    Some(text) => unreadable.push(format!("{name} ({})", brief(text))),
                    None if *is_attack || is_chance => missing.push(name.clone()),
                    None => {}
                }
            }
        }
    }
    let last = "an attack that needs one ranks after all others";
    let instead = match (is_chance, domain.is_declared) {
        (true, true) => "count as certain, though ADTool takes 0",
        (true, false) => "count as certain",
        _ if starts_infinite => last,
        _ => "count as 0",
    };
    let out_of_reach = if is_chance { "never succeed" } else { last };
    let remarks = [
        (infinite, format!("are infinite (out of reach, or not filled in), and {out_of_reach}")),
        (missing, format!("have no value, and {instead}")),
        (unreadable, format!("have no number that fits, and {instead}")),
        (conflicting, "occur with different values, of which the last is used".to_owned()),
    ];
    for (names, remark) in remarks.into_iter().filter(|(names, _)| !names.is_empty()) {
        let names = list(names, MOST_NAMED);
        notes.push(format!("in {}, these steps {remark}: {names}", brief(&domain.id)));
    }
    values
}

fn texts<'a>(tree: &'a Tree, node: &Node, domain: &Domain) -> Vec<&'a str> {
    let all = node.occurrences.iter().flat_map(|&element| &tree.elements[element].values);
    let own = all.filter(|(id, text)| *id == domain.id && !text.is_empty());
    own.map(|(_, text)| &**text).collect()
}

impl Domain {
    fn number(&self, text: &str) -> Option<f64> {
        let is_bounded = matches!(&*self.class, "MinSkill" | "ReachSeq" | "ReachPar");
        let is_difficulty = self.class.starts_with("Diff");
        let level = ["L", "M", "H", "E"].iter().position(|level| text.eq_ignore_ascii_case(level));
        if let Some(level) = level.filter(|_| is_difficulty || self.class == "MinSkill") {
            return Some(level as f64 + 1.0);
        }
        let value = java_number(text)?;
        let greatest_integer = f64::from(i32::MAX);
        let bound = match java_number(&self.range) {
            Some(range) if is_bounded && range > 0.0 => range.min(greatest_integer),
            _ if is_bounded || is_difficulty => greatest_integer,
            _ => AS_GOOD_AS_INFINITE,
        };
        // ADTool's bounded integers hold infinity as -1.
        if value >= bound || (is_bounded && value == -1.0) {
            return Some(f64::INFINITY);
        }
        let range = if self.class == "ProbSucc" { 0.0..=1.0 } else { -AS_GOOD_AS_INFINITE..=bound };
        range.contains(&value).then_some(value)
    }
}

/// Rust's own parser knows `Infinity` and `inf` in any case. Java also allows a letter for the type.
fn java_number(text: &str) -> Option<f64> {
    if matches!(text, "∞" | "+∞") {
        return Some(f64::INFINITY);
    }
    text.parse().ok().or_else(|| text.strip_suffix(['d', 'D', 'f', 'F'])?.parse().ok())
}

pub fn number(value: f64) -> String {
    format!("{value:?}").trim_end_matches(".0").to_owned()
}
