//! Cuts a goal's formula into modules: parts that share no event with the rest.
//!
//! A module is solved alone, and then counts as one event. They are found in one depth-first search, by
//! Dutuit and Rauzy's rule: a gate is a module if all below it is visited only between entering and
//! leaving it. Before that, nested gates of one kind are merged, and events that always occur together are
//! grouped. Each of these leaves the function as it was.

use super::formula::{Structure, Term, TermId};
use super::store::Stop;
use crate::core::arrange::Arrange;
use foldhash::{HashMap, HashSet};
use std::collections::BTreeMap;

/// A formula for one goal. Gates that were added here break the order of `Structure::terms`.
pub(super) struct Modules {
    pub terms: Vec<Term>,
    /// For each term, whether it is an event or the gate at the top of a module.
    pub is_leaf: Vec<bool>,
    /// The top of each module, after those of the modules within it. The last is the goal.
    pub tops: Vec<TermId>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Junction {
    And,
    Or,
}

/// When a search first reached a term, when it left it, and when it last reached it.
#[derive(Clone, Copy, Default)]
struct Visits {
    first: usize,
    left: usize,
    last: usize,
}

impl Term {
    pub fn inputs(&self) -> &[TermId] {
        if let Self::Gate { inputs, .. } = self { inputs } else { &[] }
    }

    pub fn junction(&self) -> Option<Junction> {
        match self {
            Self::Gate { k: 1, .. } => Some(Junction::Or),
            Self::Gate { k, inputs } if *k == inputs.len() => Some(Junction::And),
            _ => None,
        }
    }
}

impl Junction {
    fn of(self, mut inputs: Vec<TermId>) -> Term {
        let mut seen = HashSet::default();
        inputs.retain(|&input| seen.insert(input));
        Term::Gate { k: if self == Self::Or { 1 } else { inputs.len() }, inputs }
    }
}

impl Modules {
    pub fn new(formula: &Structure, goal: usize) -> Result<Self, Stop> {
        let mut modules = Self {
            terms: cone(formula, formula.goals[goal])?,
            is_leaf: Vec::new(),
            tops: Vec::new(),
        };
        let root = modules.terms.len() - 1;
        modules.merge_nested_gates();
        modules.group_companions(root);
        modules.group_independent_inputs(root);
        let (order, visits, spans) = modules.search(root);
        modules.is_leaf = vec![false; modules.terms.len()];
        for term in order {
            let mut inputs = modules.terms[term].inputs().iter();
            modules.is_leaf[term] = inputs.all(|&input| visits[term].encloses(spans[input]));
            if term == root || modules.is_leaf[term] && !modules.terms[term].inputs().is_empty() {
                modules.tops.push(term);
            }
        }
        Ok(modules)
    }

    fn merge_nested_gates(&mut self) {
        let mut users = vec![0_usize; self.terms.len()];
        self.terms.iter().flat_map(Term::inputs).for_each(|&input| users[input] += 1);
        for gate in (0..self.terms.len()).rev() {
            let Some(junction) = self.terms[gate].junction() else { continue };
            let mut inputs = Vec::new();
            let mut pending = vec![gate];
            while let Some(next) = pending.pop() {
                if next == gate || users[next] == 1 && self.terms[next].junction() == Some(junction)
                {
                    pending.extend(
                        std::mem::replace(&mut self.terms[next], Term::Constant)
                            .inputs()
                            .iter()
                            .rev(),
                    );
                } else {
                    inputs.push(next);
                }
            }
            self.terms[gate] = junction.of(inputs);
        }
    }

    /// Events that are inputs of just the same gates, all of one kind, get a gate of their own.
    fn group_companions(&mut self, root: TermId) {
        let mut users = vec![Vec::new(); self.terms.len()];
        for gate in self.search(root).0 {
            self.terms[gate].inputs().iter().for_each(|&input| users[input].push(gate));
        }
        let mut groups: BTreeMap<&[TermId], Vec<TermId>> = BTreeMap::new();
        for (term, users) in users.iter().enumerate().filter(|(_, users)| users.len() > 1) {
            if matches!(self.terms[term], Term::Event(_)) {
                groups.entry(users).or_default().push(term);
            }
        }
        let mut replaced = HashMap::default();
        for (users, events) in groups.into_iter().filter(|(_, events)| events.len() > 1) {
            let is_common = |&junction: &Junction| {
                users.iter().all(|&user| self.terms[user].junction() == Some(junction))
            };
            if let Some(junction) = self.terms[users[0]].junction().filter(is_common) {
                replaced.extend(events.iter().map(|&event| (event, self.terms.len())));
                self.terms.push(junction.of(events));
            }
        }
        for term in &mut self.terms[..users.len()] {
            if let Some(junction) = term.junction() {
                *term = junction.of(term
                    .inputs()
                    .iter()
                    .map(|input| *replaced.get(input).unwrap_or(input))
                    .collect());
            }
        }
    }

    /// Inputs of an AND or an OR that share events only with each other get a gate of their own.
    fn group_independent_inputs(&mut self, root: TermId) {
        let (order, visits, spans) = self.search(root);
        for gate in order {
            let Some(junction) = self.terms[gate].junction() else { continue };
            let mut inputs = self.terms[gate].inputs().to_vec();
            inputs.arrange_by_key(|&input| spans[input]);
            let mut clusters: Vec<((usize, usize), Vec<TermId>)> = Vec::new();
            for input in inputs {
                match clusters.last_mut().filter(|((_, end), _)| spans[input].0 <= *end) {
                    Some(((_, end), members)) => {
                        *end = spans[input].1.max(*end);
                        members.push(input);
                    }
                    None => clusters.push((spans[input], vec![input])),
                }
            }
            clusters.retain(|(span, members)| {
                visits[gate].encloses(*span) && members.len() < self.terms[gate].inputs().len()
            });
            let apart: HashSet<TermId> =
                clusters.iter().flat_map(|(_, members)| members).copied().collect();
            let mut kept = self.terms[gate].inputs().to_vec();
            kept.retain(|input| !apart.contains(input));
            let parts: Vec<TermId> =
                clusters.into_iter().map(|(_, members)| self.join(junction, members)).collect();
            if kept.is_empty() {
                kept = parts;
            } else if !parts.is_empty() {
                kept.push(self.join(junction, parts));
            }
            self.terms[gate] = junction.of(kept);
        }
    }

    fn join(&mut self, junction: Junction, inputs: Vec<TermId>) -> TermId {
        if let [only] = inputs[..] {
            return only;
        }
        self.terms.push(junction.of(inputs));
        self.terms.len() - 1
    }

    /// The terms below `root`, inputs first; their visits; and the span of all visits to each and to all below it.
    fn search(&self, root: TermId) -> (Vec<TermId>, Vec<Visits>, Vec<(usize, usize)>) {
        let mut visits = vec![Visits::default(); self.terms.len()];
        let mut order = Vec::new();
        let mut clock = 1;
        visits[root].first = clock;
        let mut path = vec![(root, self.terms[root].inputs().iter())];
        while let Some((term, inputs)) = path.last_mut() {
            clock += 1;
            match inputs.next() {
                Some(&input) if visits[input].first == 0 => {
                    visits[input].first = clock;
                    path.push((input, self.terms[input].inputs().iter()));
                }
                Some(&input) => visits[input].last = clock,
                None => {
                    (visits[*term].left, visits[*term].last) = (clock, clock);
                    order.push(*term);
                    path.pop();
                }
            }
        }
        let mut spans = vec![(0, 0); self.terms.len()];
        for &term in &order {
            let below = self.terms[term].inputs().iter().map(|&input| spans[input]);
            spans[term] = below.fold((visits[term].first, visits[term].last), |all, one| {
                (all.0.min(one.0), all.1.max(one.1))
            });
        }
        (order, visits, spans)
    }
}

impl Visits {
    fn encloses(self, (first, last): (usize, usize)) -> bool {
        self.first < first && last < self.left
    }
}

/// The terms that the root depends on, renumbered in order. A constant becomes a gate with no inputs.
fn cone(formula: &Structure, root: TermId) -> Result<Vec<Term>, Stop> {
    if formula.terms[root] == Term::Constant {
        return Ok(vec![Term::Gate { k: 1 - root, inputs: Vec::new() }]);
    }
    let mut seen = HashSet::default();
    let mut pending = vec![root];
    while let Some(term) = pending.pop() {
        if formula.terms[term] == Term::Unknown {
            return Err(Stop::TooTangled);
        }
        if seen.insert(term) {
            pending.extend(formula.terms[term].inputs());
        }
    }
    let mut kept = Vec::from_iter(seen);
    kept.sort_unstable();
    let renumbered = |&term: &TermId| match &formula.terms[term] {
        Term::Gate { k, inputs } => Term::Gate {
            k: *k,
            inputs: inputs
                .iter()
                .map(|input| kept.partition_point(|other| other < input))
                .collect(),
        },
        event => event.clone(),
    };
    Ok(kept.iter().map(renumbered).collect())
}
