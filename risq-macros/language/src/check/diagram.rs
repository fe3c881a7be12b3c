//! The edges of the diagram, and the effectiveness of its defences.

use super::expression::Scope;
use super::names::Names;
use super::{Checker, Symbol};
use crate::diagnostic::Diagnostic;
use crate::model::{Edge, Effectiveness, Gate, NodeKind};
use crate::syntax::{self, Name};

impl<'a> Checker<'a> {
    /// Adds the edges, and puts the nodes in order.
    pub(super) fn diagram(&mut self) {
        let mut links = vec![Vec::new(); self.model.nodes.len()];
        for edge in &self.syntax.edges {
            let parent = self.node(&edge.parent);
            let children = self.children(edge);
            let Some(parent) = parent else { continue };
            links[parent].extend(children.iter().map(|&(child, name)| (child, name.place)));
            self.check_gate(edge, &children);
            self.check_sides(edge, parent, &children);
            let children = children.into_iter().map(|(child, _)| child).collect();
            self.model.edges.push(Edge { parent, gate: edge.gate, children });
        }
        self.order_nodes(&links);
    }

    fn children(&mut self, edge: &'a syntax::Edge) -> Vec<(usize, &'a Name)> {
        let mut listed = Names::default();
        let distinct = |name| {
            let child = self.node(name)?;
            listed
                .add_once(name, (), "is listed twice in this edge", self.errors)
                .then_some((child, name))
        };
        edge.children.iter().filter_map(distinct).collect()
    }

    fn check_gate(&mut self, edge: &syntax::Edge, children: &[(usize, &Name)]) {
        let count = edge.children.len();
        let range = || format!("the number after `K` must be from 1 to {count}");
        let (message, help) = match edge.gate {
            Gate::AtLeast(0) => ("`K0` would hold with no child active".to_owned(), range()),
            Gate::AtLeast(k) if k > count => {
                (format!("this gate needs more children than the {count} listed"), range())
            }
            Gate::Ordered => {
                let defensive = children.iter().find(|&&(child, _)| !self.model.is_attack(child));
                let Some((_, name)) = defensive else { return };
                let message = format!("`OAND` orders attacks, but `{}` is defensive", name.text);
                (message, "use `-AND->` with the children in braces".to_owned())
            }
            _ => return,
        };
        self.errors.push(Diagnostic::new(edge.arrow, message).help(help));
    }

    fn check_sides(&mut self, edge: &syntax::Edge, parent: usize, children: &[(usize, &Name)]) {
        let model = &self.model;
        let side = |attack| children.iter().find(|&&(child, _)| model.is_attack(child) == attack);
        if let (Some((_, attack)), Some((_, defensive))) = (side(true), side(false)) {
            let message = format!(
                "one edge cannot have both the attack `{}` and the defensive node `{}` as children",
                attack.text, defensive.text
            );
            let help = format!("give `{}` two edges, one for each side", edge.parent.text);
            self.errors.push(Diagnostic::new(defensive.place, message).help(help));
        }
        for &(child, name) in children {
            if !model.is_attack(parent) && model.nodes[child].kind == NodeKind::Countermeasure {
                let message = format!(
                    "the countermeasure `{}` cannot stand under the defensive node `{}`",
                    name.text, edge.parent.text
                );
                let help = "put it under the attack that it counters, or declare it as a defence";
                self.errors.push(Diagnostic::new(name.place, message).help(help));
            }
        }
    }

    pub(super) fn effectiveness(&mut self) {
        for entry in &self.syntax.effectiveness {
            let rule = "only defences and countermeasures have an effectiveness";
            let defence = match self.node(&entry.defence) {
                Some(node) if self.model.is_attack(node) => {
                    let error = self.kind_error(&entry.defence, Symbol::Node(node), rule);
                    self.errors
                        .push(error.help("an entry reads `Defence(Attacker, Attack) = 0.5`"));
                    None
                }
                found => found,
            };
            if let Some(error) = self.slip_in_arguments(entry) {
                self.errors.push(error);
                continue;
            }
            let attackers = entry.attackers.as_ref().map(|names| self.behaviours_of(names));
            let rule = "a defence is effective only against attacks";
            let attacks = entry.attacks.as_ref().map(|names| self.attacks(names, rule));
            let value = self.expression(&entry.value, Scope::Constant("an effectiveness"));
            if let Some(defence) = defence {
                self.model.effectiveness.push(Effectiveness { defence, attackers, attacks, value });
            }
        }
    }

    /// The error for `Wall(all, A)` or `Wall(A, Eve)`, where "unknown name" would mislead.
    fn slip_in_arguments(&self, entry: &syntax::Effectiveness) -> Option<Diagnostic> {
        let is_attacker = |name: &&Name| self.attackers.get(name).is_some();
        let is_node = |name: &&Name| matches!(self.symbols.get(name), Some(Symbol::Node(_)));
        let mut first = entry.attackers.iter().flatten().filter(|name| !is_attacker(name));
        let mut second = entry.attacks.iter().flatten().filter(|name| !is_node(name));
        let mut unknown = first.clone().chain(second.clone());
        if let Some(name) = unknown.find(|name| name.text.eq_ignore_ascii_case("ALL")) {
            let error = Diagnostic::new(name.place, format!("unknown name `{}`", name.text));
            return Some(error.help("upper and lower case differ: write `ALL`"));
        }
        let name = first.find(is_node).or_else(|| second.find(is_attacker))?;
        let message = format!("`{}` is on the wrong side of the comma", name.text);
        let help = format!("the attacker comes first: `{}(Attacker, Attack)`", entry.defence.text);
        Some(Diagnostic::new(name.place, message).help(help))
    }
}
