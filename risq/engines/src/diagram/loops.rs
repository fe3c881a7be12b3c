//! What holds within a loop of the diagram: the least fixed point of its rules, as terms without a circle.
//!
//! An OR, and any gate that has only one input from the loop, just passes on what holds. Those form a network that
//! elimination solves at once. A *join* needs several inputs from the loop, so it reads the solution of the round
//! before. Until nothing changes, each round makes one more join hold, and so the joins bound the rounds.

use super::formula::{FALSE, Structure, TRUE, Term, TermId};
use risq_language::fixpoint::{Allowance, Eliminated, Link, Logic, TooTangled};

/// The rules of one loop. Unknown `i` stands for the term `first + i`.
struct System {
    first: TermId,
    /// For each unknown, whether its term depends on the loop. The others are left out.
    is_inside: Vec<bool>,
    links: Vec<Link>,
    sources: Vec<Vec<TermId>>,
    /// Each with its `k` and its inputs.
    joins: Vec<(usize, usize, Vec<TermId>)>,
}

impl Logic for Structure {
    fn any(&mut self, mut parts: Vec<TermId>) -> TermId {
        parts.sort_unstable();
        parts.dedup();
        self.at_least(1, parts)
    }

    fn all(&mut self, mut parts: Vec<TermId>) -> TermId {
        parts.sort_unstable();
        parts.dedup();
        self.at_least(parts.len(), parts)
    }
}

impl Structure {
    /// `define` gives the rule of a node, from the `goals` of its children. If the allowance runs out, the loop's
    /// nodes stay unknown, which stops only the analyses that depend on them.
    pub(super) fn define_loop(
        &mut self,
        nodes: &[usize],
        define: impl Fn(&mut Self, usize) -> TermId,
        allowance: &mut Allowance,
    ) {
        let first = self.terms.len();
        for &node in nodes {
            self.goals[node] = self.terms.len();
            self.terms.push(Term::Unknown);
        }
        let rules = Vec::from_iter(nodes.iter().map(|&node| define(self, node)));
        let system = System::new(self, first, &rules);
        if let Ok(solution) = system.solve(self, allowance) {
            nodes.iter().zip(solution).for_each(|(&node, term)| self.goals[node] = term);
        }
    }
}

impl System {
    /// The terms from `first` on are the loop's nodes, and then the terms of their `rules`.
    fn new(formula: &mut Structure, first: TermId, rules: &[TermId]) -> Self {
        let unknowns = formula.terms.len() - first;
        let mut system = Self {
            first,
            is_inside: vec![false; unknowns],
            links: Vec::new(),
            sources: vec![Vec::new(); unknowns],
            joins: Vec::new(),
        };
        system.is_inside[..rules.len()].fill(true);
        for unknown in rules.len()..unknowns {
            if let Term::Gate { k, inputs } = formula.terms[first + unknown].clone() {
                system.add_gate(formula, unknown, k, inputs);
            }
        }
        for (unknown, &rule) in rules.iter().enumerate() {
            match system.unknown(rule) {
                Some(from) => system.links.push(Link { from, to: unknown, is_open: TRUE }),
                None => system.sources[unknown].push(rule),
            }
        }
        system
    }

    fn unknown(&self, term: TermId) -> Option<usize> {
        term.checked_sub(self.first).filter(|&unknown| self.is_inside[unknown])
    }

    fn add_gate(&mut self, formula: &mut Structure, to: usize, k: usize, inputs: Vec<TermId>) {
        let inside = Vec::from_iter(inputs.iter().filter_map(|&input| self.unknown(input)));
        if inside.is_empty() {
            return;
        }
        self.is_inside[to] = true;
        if inside.len() > 1 && k > 1 {
            return self.joins.push((to, k, inputs));
        }
        let outside =
            Vec::from_iter(inputs.into_iter().filter(|&input| self.unknown(input).is_none()));
        let is_open = formula.at_least(k - 1, outside.clone());
        self.links.extend(inside.into_iter().map(|from| Link { from, to, is_open }));
        self.sources[to].push(formula.at_least(k, outside));
    }

    /// A term for each unknown.
    fn solve(
        &self,
        formula: &mut Structure,
        allowance: &mut Allowance,
    ) -> Result<Vec<TermId>, TooTangled> {
        let network = Eliminated::new(self.sources.len(), &self.links, formula, allowance)?;
        let mut solution = vec![FALSE; self.sources.len()];
        // The first round knows of no join that needs the loop, and the last one passes on what the last join gives.
        for _ in 0..=self.joins.len() {
            let mut sources = self.sources.clone();
            for (unknown, k, inputs) in &self.joins {
                let so_far = |&input: &TermId| {
                    self.unknown(input).map_or(input, |unknown| solution[unknown])
                };
                sources[*unknown].push(formula.at_least(*k, inputs.iter().map(so_far).collect()));
            }
            let next = network.solve(sources, formula, allowance)?;
            if next == solution {
                break;
            }
            solution = next;
        }
        Ok(solution)
    }
}
