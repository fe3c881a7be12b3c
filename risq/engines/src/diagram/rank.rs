//! The best minimal attacks in order, by Lawler's method.
//!
//! One pass finds the best score below each node. The best attack follows those down. Each branch that it
//! passes by becomes a candidate, whose best completion is known, and the best candidate is followed next.

use super::minimal::Minimal;
use super::solved::Variable;
use super::store::{Budget, Id, ONE, Stop, fold};
use crate::core::arrange::Arrange;
use risq_language::model::Combiner;
use std::cmp::Ordering;

/// What a set of events adds up to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Score {
    pub value: f64,
    pub probability: f64,
}

pub struct Scoring {
    pub combiner: Combiner,
    /// By event.
    pub events: Vec<Score>,
}

impl Score {
    pub const EMPTY: Self = Self { value: 0.0, probability: 1.0 };

    /// The least value comes first, and then the greatest probability.
    pub fn rank(&self, other: &Self) -> Ordering {
        self.value.total_cmp(&other.value).then(other.probability.total_cmp(&self.probability))
    }
}

impl Scoring {
    pub(super) fn join(&self, a: Score, b: Score) -> Score {
        Score {
            value: self.combiner.apply(a.value, b.value),
            probability: a.probability * b.probability,
        }
    }

    pub fn of(&self, events: &[usize]) -> Score {
        events.iter().fold(Score::EMPTY, |score, &event| self.join(score, self.events[event]))
    }
}

/// A family from which one set is still to be chosen, in a list that candidates share.
#[derive(Clone, Copy)]
struct Open {
    module: usize,
    node: Id,
    next: Option<usize>,
    /// The best of this family and of all that follow.
    best: Score,
}

#[derive(Clone, Copy)]
struct Candidate {
    /// The end of a list in `Search::chosen`, and its score.
    chosen: Option<usize>,
    so_far: Score,
    open: Option<usize>,
}

struct Search<'a> {
    minimal: &'a Minimal,
    scoring: &'a Scoring,
    /// By module and node; `None` for the empty family.
    best: Vec<Vec<Option<Score>>>,
    open: Vec<Open>,
    chosen: Vec<(usize, Option<usize>)>,
}

/// Up to `count` attacks, each as its events.
pub fn best(
    minimal: &Minimal,
    scoring: &Scoring,
    count: usize,
    budget: Budget<'_>,
) -> Result<Vec<Vec<usize>>, Stop> {
    let mut search = Search::new(minimal, scoring);
    let start = Candidate { chosen: None, so_far: Score::EMPTY, open: None };
    let goal = minimal.0.len() - 1;
    let mut candidates = Vec::from_iter(search.opening(start, goal, search.root(goal)));
    let mut attacks = Vec::new();
    while attacks.len() < count && !candidates.is_empty() {
        let first = candidates.remove(0);
        attacks.push(search.complete(first, &mut candidates));
        candidates.arrange_by(|a, b| search.promise(*a).rank(&search.promise(*b)));
        candidates.truncate(count - attacks.len());
        budget.check(search.open.len())?;
    }
    attacks.arrange_by(|a, b| scoring.of(a).rank(&scoring.of(b)));
    Ok(attacks)
}

impl<'a> Search<'a> {
    fn new(minimal: &'a Minimal, scoring: &'a Scoring) -> Self {
        let mut best: Vec<Vec<Option<Score>>> = Vec::new();
        for module in &minimal.0 {
            let own = |level: u32| match module.variables[level as usize] {
                Variable::Event(event) => Some(scoring.events[event]),
                Variable::Module(inner) => *best[inner].last()?,
            };
            best.push(fold(&module.nodes, [None, Some(Score::EMPTY)], |level, low, high| {
                let with = own(level).zip(*high).map(|(own, high)| scoring.join(own, high));
                low.iter().copied().chain(with).min_by(Score::rank)
            }));
        }
        Self { minimal, scoring, best, open: Vec::new(), chosen: Vec::new() }
    }

    fn root(&self, module: usize) -> Id {
        self.minimal.0[module].nodes.len() as Id - 1
    }

    fn promise(&self, candidate: Candidate) -> Score {
        candidate.open.map_or(candidate.so_far, |open| {
            self.scoring.join(candidate.so_far, self.open[open].best)
        })
    }

    /// The candidate with one more family to choose from; `None` if that is empty.
    fn opening(&mut self, candidate: Candidate, module: usize, node: Id) -> Option<Candidate> {
        let own = self.best[module][node as usize]?;
        if node == ONE {
            return Some(candidate);
        }
        let best = candidate.open.map_or(own, |next| self.scoring.join(own, self.open[next].best));
        self.open.push(Open { module, node, next: candidate.open, best });
        Some(Candidate { open: Some(self.open.len() - 1), ..candidate })
    }

    /// The candidate's best attack. Those that it passes by go to `others`.
    fn complete(&mut self, mut candidate: Candidate, others: &mut Vec<Candidate>) -> Vec<usize> {
        while let Some(Open { module, node, next, .. }) = candidate.open.map(|open| self.open[open])
        {
            let rest = Candidate { open: next, ..candidate };
            let node = self.minimal.0[module].nodes[node as usize];
            let with = self.opening(rest, module, node.high).and_then(|with| {
                match self.minimal.0[module].variables[node.level as usize] {
                    Variable::Module(inner) => self.opening(with, inner, self.root(inner)),
                    Variable::Event(event) => {
                        self.chosen.push((event, with.chosen));
                        let so_far = self.scoring.join(with.so_far, self.scoring.events[event]);
                        Some(Candidate { chosen: Some(self.chosen.len() - 1), so_far, ..with })
                    }
                }
            });
            let mut both =
                Vec::from_iter(with.into_iter().chain(self.opening(rest, module, node.low)));
            both.arrange_by(|a, b| self.promise(*a).rank(&self.promise(*b)));
            candidate = both[0];
            others.extend(&both[1..]);
        }
        let links = std::iter::successors(candidate.chosen, |&link| self.chosen[link].1);
        links.map(|link| self.chosen[link].0).collect()
    }
}
