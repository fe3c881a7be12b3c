//! A rule of thumb that ranks the moves of a state in one pass over the diagram.
//!
//! It prefers the attempt whose route to a goal promises most for what it is expected to cost. That ratio is the best
//! order among independent alternatives, and it puts the likeliest failure first among steps that are all needed
//! (Greiner and others, 2006). Before a guarded attempt, it goes for the counters of its guards.
//!
//! The figures here only put moves in order. They take shared nodes to be independent, and no result rests on them.

use super::diagram::{Diagram, Node};
use super::problem::{Problem, is_reached};
use super::relevance::Relevance;
use crate::core::machine::Machine;
use crate::core::machine::strategy::Rule;
use fixedbitset::FixedBitSet;
use std::sync::Arc;

/// What an attempt costs beside its charges, as a share of a budget. So even without budgets fewer are better.
const EFFORT: f64 = 1e-3;
/// The chance that stands in for one that is not known, as for an attack whose guard has yet to be countered.
const GUESS: f64 = 0.5;
/// A route through a guard counts for this much beside one that leads straight to a goal.
const DETOUR: f64 = 1e-3;

/// What it takes to reach something. Costs are shares of the budgets.
#[derive(Clone, Copy, Default)]
struct Prospect {
    chance: f64,
    cost: f64,
    /// The cost if nothing fails.
    least: f64,
}

/// An attack to try, if the budgets have this much left.
#[derive(Clone, Copy)]
pub(super) struct Advice {
    pub attack: usize,
    pub need: f64,
}

pub(super) struct RuleOfThumb {
    problem: Arc<Problem>,
    /// By edge: the children of an AND that another child needs anyway.
    implied: Vec<Vec<u32>>,
    /// By attack, for each of its alerts: the share of its promise that an attempt keeps.
    quietness: Vec<Vec<f64>>,
}

/// The work on one state.
struct Ranking<'a> {
    rule: &'a RuleOfThumb,
    diagram: &'a Diagram,
    machine: &'a Machine,
    relevance: &'a Relevance<'a>,
    state: &'a [u64],
    /// By node: its own attempts; those and all that must come before them; and the best way on from it to a goal.
    own: Vec<Prospect>,
    whole: Vec<Prospect>,
    onward: Vec<Prospect>,
}

impl Prospect {
    const SURE: Self = Self { chance: 1.0, cost: 0.0, least: 0.0 };

    fn then(self, next: Self) -> Self {
        Self {
            chance: self.chance * next.chance,
            cost: self.cost + self.chance * next.cost,
            least: self.least + next.least,
        }
    }

    fn or_else(self, next: Self) -> Self {
        Self {
            chance: self.chance + (1.0 - self.chance) * next.chance,
            cost: self.cost + (1.0 - self.chance) * next.cost,
            least: self.least.min(next.least),
        }
    }

    fn ratio(self) -> f64 {
        self.chance / (self.cost + EFFORT * EFFORT)
    }

    fn best_first(all: &mut [Self]) {
        all.sort_by(|a, b| b.ratio().total_cmp(&a.ratio()));
    }

    fn any_of(mut all: Vec<Self>) -> Self {
        Self::best_first(&mut all);
        all.into_iter().reduce(Self::or_else).unwrap_or_default()
    }
}

impl RuleOfThumb {
    pub fn new(machine: &Machine, problem: Arc<Problem>) -> Self {
        let model = machine.model();
        let numbers = machine.numbers();
        let mut effects = vec![None; model.nodes.len()];
        for entry in &model.effectiveness {
            effects[entry.defence].get_or_insert(numbers[entry.value]);
        }
        for (effect, node) in effects.iter_mut().zip(&model.nodes) {
            if let Some(eviction) = node.eviction {
                *effect = Some(1.0 - (1.0 - effect.unwrap_or(0.0)) * (1.0 - numbers[eviction]));
            }
        }
        let quietness = |(node, declared): (&Node, &risq_language::model::Node)| {
            let rate = declared.detection_rate.map_or(0.0, |rate| numbers[rate]);
            let kept = |&alerted: &u32| {
                1.0 - rate * effects[alerted as usize].unwrap_or(GUESS) * (1.0 - EFFORT)
            };
            node.alerts.iter().map(kept).collect()
        };
        let quietness = problem.diagram.nodes.iter().zip(&model.nodes).map(quietness).collect();
        Self { implied: implied(&problem.diagram), quietness, problem }
    }

    /// The attacks in `offered`, the best first. One may come twice.
    pub fn rank(
        &self,
        machine: &Machine,
        relevance: &Relevance<'_>,
        state: &[u64],
        offered: &[usize],
    ) -> Vec<Advice> {
        if let [attack] = *offered {
            return vec![Advice { attack, need: 0.0 }];
        }
        let diagram = &self.problem.diagram;
        let [own, whole, onward] = [(); 3].map(|()| vec![Prospect::default(); diagram.nodes.len()]);
        let mut ranking =
            Ranking { rule: self, diagram, machine, relevance, state, own, whole, onward };
        let nodes = relevance
            .listed
            .iter()
            .map(|&node| node as usize)
            .filter(|&node| relevance.is_relevant(node));
        nodes.clone().for_each(|node| ranking.look_up(node));
        for &(goal, worth) in &self.problem.goals {
            ranking.onward[goal] = Prospect { chance: worth, ..Prospect::SURE };
        }
        nodes.rev().for_each(|node| ranking.look_down(node));
        let mut best_first = offered.to_vec();
        let score = |attack: usize| ranking.own[attack].then(ranking.onward[attack]).ratio();
        best_first.sort_by(|&a, &b| score(b).total_cmp(&score(a)));
        let mut advice = Vec::new();
        for &attack in &best_first {
            let route = ranking.own[attack].then(ranking.onward[attack]);
            ranking.counters_first(
                attack,
                route.least.max(route.cost),
                &best_first,
                &mut Vec::new(),
                &mut advice,
            );
            advice.push(Advice { attack, need: route.least });
        }
        advice
    }

    /// The first advice that the budgets allow for, or else the cheapest that they can bear at all.
    pub fn follow(&self, advice: &[Advice], left: u64) -> Option<usize> {
        let budgets = &self.problem.budgets;
        let borne = || {
            advice.iter().filter(|each| budgets.after(left, budgets.costs[each.attack]).is_some())
        };
        let share = budgets.share(left) + EFFORT * EFFORT;
        let first = borne().find(|each| budgets.is_empty() || each.need <= share);
        first.or_else(|| borne().min_by(|a, b| a.need.total_cmp(&b.need))).map(|each| each.attack)
    }
}

impl Rule for RuleOfThumb {
    fn steer(&self, machine: &Machine, state: &[u64], offers: &mut Vec<(usize, f64)>) {
        let problem = &self.problem;
        let mut relevance = Relevance::new(&problem.diagram, problem.keeps_all());
        let pending = problem
            .goals
            .iter()
            .map(|goal| goal.0)
            .filter(|&goal| !is_reached(machine, goal, state));
        relevance.analyse(state, pending.clone(), |_| true);
        let is_over = match problem.condition {
            Some(condition) => machine.value(condition, state, 0.0) != 0.0,
            None => !pending.clone().any(|goal| relevance.is_helpful(goal)),
        };
        let attack_of = |&(command, _): &(usize, f64)| machine.command(command).transition;
        let mut offered = Vec::from_iter(
            offers.iter().map(attack_of).filter(|&attack| relevance.is_relevant(attack)),
        );
        offered.dedup();
        if offered.iter().any(|&attack| relevance.is_helpful(attack)) {
            offered.retain(|&attack| relevance.is_helpful(attack));
        }
        let advice = self.rank(machine, &relevance, state, &offered);
        let chosen = self.follow(&advice, problem.budgets.left_in(state));
        // With luck, an attempt takes less than its mean.
        let quickest = || {
            advice.iter().min_by(|a, b| a.need.total_cmp(&b.need)).filter(|_| machine.is_drawn())
        };
        let chosen = chosen.or_else(|| Some(quickest()?.attack)).filter(|_| !is_over);
        offers.retain(|offer| Some(attack_of(offer)) == chosen);
    }

    fn cost(&self) -> u64 {
        60
    }
}

impl Ranking<'_> {
    fn look_up(&mut self, index: usize) {
        let node = &self.diagram.nodes[index];
        let of_edges = |edges: std::ops::Range<usize>| {
            edges.filter(|&edge| self.relevance.may_hold(edge)).map(|edge| self.of_edge(edge, None))
        };
        let of_children = |edges| self.diagram.children(edges).map(|child| self.whole[child]);
        if !node.is_attack() {
            let ways = of_edges(node.oppositions.clone()).chain(of_children(&node.refinements));
            self.whole[index] = Prospect::any_of(ways.collect());
            self.own[index] = Prospect::SURE;
            return;
        }
        let mut before = match self.relevance.is_refined(index) {
            true => Prospect::SURE,
            false => Prospect::any_of(of_edges(node.refinements.clone()).collect()),
        };
        let weight = |&op: &usize| {
            self.machine.constant(op).unwrap_or_else(|| self.machine.value(op, self.state, 0.0))
        };
        let mut chance = node.successes.iter().map(weight).sum::<f64>().min(1.0);
        if chance == 0.0 {
            before = before.then(Prospect::any_of(of_children(&node.oppositions).collect()));
            chance = GUESS;
        }
        self.own[index] = self.attempts(index, chance);
        self.whole[index] = before.then(self.own[index]);
    }

    fn attempts(&self, attack: usize, chance: f64) -> Prospect {
        let node = &self.diagram.nodes[attack];
        let budgets = &self.rule.problem.budgets;
        let share = budgets.share(budgets.costs[attack]);
        // No attack gets more than half of a budget.
        let tries = (node.most_attempts() as f64).min((0.5 / share).max(1.0));
        let in_the_end = -libm::expm1(tries * libm::log1p(-chance));
        let is_ahead = |&(&alerted, _): &(&u32, &f64)| {
            let alerted = alerted as usize;
            match self.machine.model().nodes[alerted].eviction {
                Some(_) => !self.diagram.nodes[alerted].is_alerted(self.state),
                None => {
                    self.relevance.is_relevant(alerted)
                        && !self.relevance.is_active(alerted, self.state)
                }
            }
        };
        let alerts = node.alerts.iter().zip(&self.rule.quietness[attack]).filter(is_ahead);
        Prospect {
            chance: alerts.fold(in_the_end, |chance, (_, kept)| chance * kept),
            cost: (share + EFFORT) * in_the_end / chance,
            least: share,
        }
    }

    /// What an edge to attacks still takes, if the child `given` were active.
    fn of_edge(&self, index: usize, given: Option<usize>) -> Prospect {
        let edge = &self.diagram.edges[index];
        let is_lacking = |&&child: &&u32| {
            Some(child as usize) != given && !self.relevance.is_active(child as usize, self.state)
        };
        let lacking = edge.children.iter().filter(is_lacking);
        let needed = edge.needed.saturating_sub(edge.children.len() - lacking.clone().count());
        let apart = lacking.filter(|child| !self.rule.implied[index].contains(child));
        let mut all = Vec::from_iter(
            apart.map(|&child| self.whole[child as usize]).filter(|each| each.chance > 0.0),
        );
        if edge.needed == 1 && needed == 1 {
            return Prospect::any_of(all);
        }
        Prospect::best_first(&mut all);
        all.into_iter().take(needed).fold(Prospect::SURE, Prospect::then)
    }

    fn look_down(&mut self, index: usize) {
        /// Beyond this many children, each is taken to need all the others, which spares a pass for each.
        const WIDE: usize = 16;
        let node = &self.diagram.nodes[index];
        let after = self.own[index].then(self.onward[index]);
        for edge in self.relevance.open_edges(index, self.state) {
            let own = &self.diagram.edges[edge];
            let is_to_attacks = self.diagram.nodes[own.children[0] as usize].is_attack();
            if is_to_attacks && !self.relevance.may_hold(edge) {
                continue;
            }
            let shared = match is_to_attacks {
                false if node.is_attack() => Some(Prospect { chance: DETOUR, ..Prospect::SURE }),
                true if own.needed > 1 => {
                    (own.children.len() > WIDE).then(|| self.of_edge(edge, None))
                }
                _ => Some(Prospect::SURE),
            };
            for child in own.children.iter().map(|&child| child as usize) {
                let onward = shared.unwrap_or_else(|| self.of_edge(edge, Some(child))).then(after);
                let ratio = |onward: Prospect| self.whole[child].then(onward).ratio();
                if !self.rule.implied[edge].contains(&(child as u32))
                    && ratio(onward) > ratio(self.onward[child])
                {
                    self.onward[child] = onward;
                }
            }
        }
    }

    /// Advises the attacks on offer that help to counter this one's active guards, while `reserve` is kept for it.
    fn counters_first(
        &self,
        attack: usize,
        reserve: f64,
        offered: &[usize],
        seen: &mut Vec<usize>,
        advice: &mut Vec<Advice>,
    ) {
        let is_countered = |&child: &usize| self.diagram.nodes[child].has_counters;
        let mut pending = Vec::from_iter(
            self.diagram.children(&self.diagram.nodes[attack].oppositions).filter(is_countered),
        );
        if pending.is_empty() {
            return;
        }
        let mut below = FixedBitSet::with_capacity(self.own.len());
        while let Some(node) = pending.pop() {
            if self.relevance.is_helpful(node) && !below.put(node) {
                pending.extend(self.diagram.children(&self.relevance.open_edges(node, self.state)));
            }
        }
        for &counter in offered.iter().filter(|&&counter| below[counter] && counter != attack) {
            if !seen.contains(&counter) {
                seen.push(counter);
                let before_attack =
                    self.onward[counter].least - self.own[attack].then(self.onward[attack]).least;
                let need = reserve + self.own[counter].least + before_attack.max(0.0);
                self.counters_first(counter, need, offered, seen, advice);
                advice.push(Advice { attack: counter, need });
            }
        }
    }
}

/// For each edge that needs all its children, those that another of them cannot be without.
fn implied(diagram: &Diagram) -> Vec<Vec<u32>> {
    let nothing = FixedBitSet::with_capacity(diagram.nodes.len());
    let mut required = vec![nothing.clone(); diagram.nodes.len()];
    let mut implied = vec![Vec::new(); diagram.edges.len()];
    for index in diagram
        .order
        .iter()
        .map(|&node| node as usize)
        .filter(|&node| diagram.nodes[node].is_attack())
    {
        let of_edge = |edge: usize| {
            let own = &diagram.edges[edge];
            let with_itself = |&child: &u32| {
                let mut all = required[child as usize].clone();
                all.insert(child as usize);
                all
            };
            if own.needed < own.children.len() {
                return own.children.iter().map(with_itself).reduce(|all, more| &all & &more);
            }
            let mut all = nothing.clone();
            own.children.iter().for_each(|&child| all.union_with(&required[child as usize]));
            implied[edge].extend(own.children.iter().filter(|&&child| all[child as usize]));
            all.extend(own.children.iter().map(|&child| child as usize));
            Some(all)
        };
        let by_edge = Vec::from_iter(diagram.nodes[index].refinements.clone().filter_map(of_edge));
        required[index] =
            by_edge.into_iter().reduce(|all, more| &all & &more).unwrap_or_else(|| nothing.clone());
    }
    implied
}
