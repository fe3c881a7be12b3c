//! The edges of the diagram, and the effectiveness of its defences.

use super::expression::Scope;
use super::names::Names;
use super::{Checker, Symbol};
use crate::diagnostic::{Diagnostic, Place};
use crate::model::{Edge, Effectiveness, Gate, NodeKind};
use crate::syntax::{self, Name};

/// How many nodes are printed at each end of a long cycle.
const CYCLE_ENDS: usize = 6;

#[derive(Clone, Copy)]
enum Visit {
    Pending,
    /// At this position of the current path.
    Open(usize),
    Done,
}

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
        self.model.children_first = self.children_first(&links);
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

    /// A depth-first search that reports each link back into its own path.
    fn children_first(&mut self, links: &[Vec<(usize, Place)>]) -> Vec<usize> {
        let mut visits = vec![Visit::Pending; links.len()];
        let mut remaining: Vec<_> = links.iter().map(|links| links.iter()).collect();
        let (mut order, mut path) = (Vec::new(), Vec::new());
        for root in 0..links.len() {
            if matches!(visits[root], Visit::Pending) {
                visits[root] = Visit::Open(0);
                path.push(root);
            }
            while let Some(&node) = path.last() {
                match remaining[node].next().map(|&(child, place)| (child, place, visits[child])) {
                    Some((child, _, Visit::Pending)) => {
                        visits[child] = Visit::Open(path.len());
                        path.push(child);
                    }
                    Some((_, place, Visit::Open(start))) => self.cycle(&path[start..], place),
                    Some((_, _, Visit::Done)) => {}
                    None => {
                        visits[node] = Visit::Done;
                        order.extend(path.pop());
                    }
                }
            }
        }
        order
    }

    fn cycle(&mut self, nodes: &[usize], place: Place) {
        let chain = |nodes: &[usize]| {
            let names = nodes.iter().map(|&node| self.model.nodes[node].name.text.as_str());
            names.collect::<Vec<_>>().join(" -> ")
        };
        let shown = match nodes.len().saturating_sub(2 * CYCLE_ENDS) {
            0 | 1 => chain(nodes),
            left_out => {
                let (head, tail) = (&nodes[..CYCLE_ENDS], &nodes[CYCLE_ENDS + left_out..]);
                format!("{} -> ({left_out} more) -> {}", chain(head), chain(tail))
            }
        };
        let message = format!("the diagram has a cycle: {shown} -> {}", chain(&nodes[..1]));
        let help = self.split_of_defence(nodes).unwrap_or("remove one of these edges".into());
        self.errors.push(Diagnostic::new(place, message).help(help));
    }

    /// The cure for a cycle in which an attack switches off a defence that guards the way to it.
    fn split_of_defence(&self, cycle: &[usize]) -> Option<String> {
        let model = &self.model;
        let node = |place: usize| cycle[place % cycle.len()];
        let is_attack = |place: &usize| model.is_attack(node(*place));
        let guarded =
            (0..cycle.len()).find(|place| is_attack(place) && !is_attack(&(place + 1)))?;
        let counter = (guarded + 1..).find(is_attack)?;
        let [guarded, defence, counter] =
            [guarded, counter - 1, counter].map(|place| &model.nodes[node(place)].name.text);
        Some(format!(
            "split `{defence}` in two: keep it on the way from `{guarded}`, without its edge to \
         `{counter}`, and add `{defence}2 -> {{{counter}}}` under the attacks that come later"
        ))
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
            let attackers = entry.attackers.as_ref().map(|names| {
                names.iter().filter_map(|name| self.attacker(name).flatten()).collect()
            });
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
