//! The order of the diagram's nodes, the cycles that are errors, and the loops that are allowed.

use super::Checker;
use crate::diagnostic::{Diagnostic, Place};
use std::ops::Range;

/// How many nodes are printed at each end of a long cycle.
const CYCLE_ENDS: usize = 6;

/// For each node, its children, each with the place where an edge names it.
type Links = [Vec<(usize, Place)>];

#[derive(Clone, Copy)]
enum Visit {
    Pending,
    /// At this position of the current path.
    Open(usize),
    Done,
}

impl Checker<'_> {
    /// Reports the cycles that the model may not have, and puts the nodes in order.
    pub(super) fn order_nodes(&mut self, links: &Links) {
        let nodes = Vec::from_iter(0..links.len());
        let mut visits = vec![Visit::Pending; links.len()];
        if !self.syntax.allows_loops {
            let report = |cycle: &[usize], place| self.report_cycle(cycle, place);
            self.model.children_first = search(links, &nodes, &mut visits, report);
            return;
        }
        let to_defences = |links: &Vec<(usize, Place)>| {
            Vec::from_iter(links.iter().copied().filter(|&(child, _)| !self.model.is_attack(child)))
        };
        let defensive = Vec::from_iter(links.iter().map(to_defences));
        let finished = search(links, &nodes, &mut visits, |_, _| {});
        visits.fill(Visit::Pending);
        for component in components(links, &finished) {
            // Whether a defence is active is a formula over its children, so those must come first even here.
            let report = |cycle: &[usize], place| self.report_cycle(cycle, place);
            let in_order = search(&defensive, &component, &mut visits, report);
            let start = self.model.children_first.len();
            self.model.children_first.extend(in_order);
            let first = component[0];
            if component.len() > 1 || links[first].iter().any(|&(child, _)| child == first) {
                self.model.loops.push(Range { start, end: start + component.len() });
                self.model.has_loops = true;
            }
        }
    }

    pub(super) fn require_goals_without_roots(&mut self) {
        let followers = self.model.attackers.iter().zip(&self.syntax.behaviours).enumerate();
        let mut aimless = followers
            .filter(|(_, (attacker, _))| attacker.follows_diagram && attacker.goals.is_none())
            .peekable();
        let has_root = aimless.peek().is_none_or(|&(first, _)| !self.model.goals(first).is_empty());
        if has_root || !self.model.has_loops {
            return;
        }
        let example = &self.model.nodes[0].name.text;
        for (_, (attacker, behaviour)) in aimless {
            let name = &attacker.name.text;
            let message = format!(
                "`{name}` has nothing to pursue, since the diagram's loops leave it no root"
            );
            let help = format!(
                "state its goals in `attacker behaviour`, as in \
                 `begin attack attacker = {name} goals = {{{example}}} end attack`"
            );
            self.errors.push(Diagnostic::new(behaviour.attacker.place, message).help(help));
        }
    }

    fn report_cycle(&mut self, nodes: &[usize], place: Place) {
        if self.errors.is_full() {
            return;
        }
        let chain = |nodes: &[usize]| {
            let names = nodes.iter().map(|&node| self.model.nodes[node].name.text.as_str());
            names.collect::<Vec<_>>().join(" -> ")
        };
        let shown = match nodes.len().saturating_sub(2 * CYCLE_ENDS) {
            0 | 1 => chain(nodes),
            left_out => {
                let head = &nodes[..CYCLE_ENDS];
                let tail = &nodes[CYCLE_ENDS + left_out..];
                format!("{} -> ({left_out} more) -> {}", chain(head), chain(tail))
            }
        };
        let message = format!("the diagram has a cycle: {shown} -> {}", chain(&nodes[..1]));
        let help = if nodes.iter().any(|&node| self.model.is_attack(node)) {
            let cure = self.split_of_defence(nodes).unwrap_or("remove one of these edges".into());
            format!(
                "if it is meant, write `loops = allowed` after the model's name; if not, {cure}"
            )
        } else {
            "remove one of these edges: defensive nodes alone may never form a cycle".to_owned()
        };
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
}

/// The nodes that a depth-first search from `starts` newly visits, as it leaves them. It calls `on_cycle` for each
/// link back into its own path.
fn search(
    links: &Links,
    starts: &[usize],
    visits: &mut [Visit],
    mut on_cycle: impl FnMut(&[usize], Place),
) -> Vec<usize> {
    let mut order = Vec::new();
    let mut path = Vec::new();
    let mut remaining = Vec::new();
    for &start in starts {
        if matches!(visits[start], Visit::Pending) {
            visits[start] = Visit::Open(0);
            path.push(start);
            remaining.push(links[start].iter());
        }
        while let Some(children) = remaining.last_mut() {
            match children.next().map(|&(child, place)| (child, place, visits[child])) {
                Some((child, _, Visit::Pending)) => {
                    visits[child] = Visit::Open(path.len());
                    path.push(child);
                    remaining.push(links[child].iter());
                }
                Some((_, place, Visit::Open(start))) => on_cycle(&path[start..], place),
                Some((_, _, Visit::Done)) => {}
                None => {
                    remaining.pop();
                    order.extend(path.pop().inspect(|&node| visits[node] = Visit::Done));
                }
            }
        }
    }
    order
}

/// The strongly connected components, children first, by Kosaraju's rule. `finished` has the nodes as a depth-first
/// search leaves them, and each component keeps that order.
fn components(links: &Links, finished: &[usize]) -> Vec<Vec<usize>> {
    let mut parents = vec![Vec::new(); links.len()];
    for (parent, children) in links.iter().enumerate() {
        children.iter().for_each(|&(child, _)| parents[child].push(parent));
    }
    let mut component_of = vec![None; links.len()];
    let mut count = 0;
    for &top in finished.iter().rev() {
        let is_new = component_of[top].is_none();
        let mut pending = vec![top];
        while let Some(node) = pending.pop() {
            if component_of[node].is_none() {
                component_of[node] = Some(count);
                pending.extend(&parents[node]);
            }
        }
        count += usize::from(is_new);
    }
    let mut components = vec![Vec::new(); count];
    for &node in finished {
        component_of[node].into_iter().for_each(|component| components[component].push(node));
    }
    components.reverse();
    components
}
