//! The diagram of one scenario as a monotone formula: more events never hurt the attacker.
//!
//! Defences enter by what makes them fail, which is why no negation is needed. This is the reading that
//! docs/trees.md defines, without order, detection or behaviour.

use crate::core::machine::Machine;
use fixedbitset::FixedBitSet;
use foldhash::HashMap;
use risq_language::fixpoint::Allowance;
use risq_language::model::{Component, Edge, Effectiveness, Gate, Model, NodeKind};
use std::collections::BTreeMap;

/// An index into `Structure::terms`. Inputs come before their gates.
pub(super) type TermId = usize;
pub(super) const FALSE: TermId = 0;
pub(super) const TRUE: TermId = 1;

const MOST_TERMS_FOR_LOOPS: usize = 4_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Event {
    /// The attacker carries out this attack.
    Step(usize),
    /// The defence fails to stop the attack.
    Lapse { defence: usize, attack: usize },
    /// This candidate defence was not bought.
    Missing(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Term {
    Constant,
    /// A node of a loop, until that is solved. No goal depends on one, unless its loop was too tangled.
    Unknown,
    /// An index into `Structure::events`.
    Event(usize),
    /// Holds when at least `k` of the inputs do.
    Gate {
        k: usize,
        inputs: Vec<TermId>,
    },
}

/// The structure function of reliability theory: which sets of events make each node hold.
pub struct Structure {
    pub(super) terms: Vec<Term>,
    pub events: Vec<Event>,
    /// The probability of each event.
    pub chances: Vec<f64>,
    /// For each node, what the attacker wants of it: that an attack holds, or that a defence is inactive.
    pub(super) goals: Vec<TermId>,
    /// Whether it is only a bound from above, because an attack whose guard can be countered has too many tries to spell out.
    pub is_optimistic: bool,
    known: HashMap<Term, TermId>,
}

/// What the formula is read from.
struct Reading<'a> {
    model: &'a Model,
    attacker: usize,
    numbers: Vec<f64>,
    refinements: Vec<Vec<&'a Edge>>,
    oppositions: Vec<Vec<&'a Edge>>,
    effectiveness: Vec<Vec<&'a Effectiveness>>,
    /// Defensive children rank below their parents.
    ranks: Vec<usize>,
}

impl Structure {
    /// The presence of `candidates` is left open, as an event for each.
    pub fn new(machine: &Machine, candidates: &FixedBitSet) -> Self {
        Self::read(machine, candidates, false)
    }

    /// The same for an attacker who uses all its tries at each attack. Only its probabilities have a meaning.
    pub fn with_tries(machine: &Machine) -> Self {
        Self::read(machine, &FixedBitSet::new(), true)
    }

    fn read(machine: &Machine, candidates: &FixedBitSet, counts_tries: bool) -> Self {
        let model = machine.model();
        let reading = Reading::new(machine);
        let (events, chances, known) = Default::default();
        let mut formula = Self {
            terms: vec![Term::Constant; 2],
            events,
            chances,
            goals: vec![FALSE; model.nodes.len()],
            is_optimistic: false,
            known,
        };
        let have_numbers = model.have_numbers();
        let held = FixedBitSet::from_iter(machine.held());
        let assumed = FixedBitSet::from_iter(machine.binding.assumed.iter().copied());
        let define = |formula: &mut Self, node: usize| match model.nodes[node].kind {
            NodeKind::Attack if held.contains(node) => TRUE,
            NodeKind::Attack if counts_tries => formula.holds_within_tries(&reading, node),
            NodeKind::Attack => formula.holds(&reading, node, have_numbers[node]),
            // Nothing is detected here, so only an assumption can trigger one.
            NodeKind::Countermeasure if assumed.contains(node) => formula.fails(&reading, node),
            NodeKind::Countermeasure => TRUE,
            NodeKind::Defence if candidates.contains(node) => {
                let inputs =
                    vec![formula.event(Event::Missing(node), 1.0), formula.fails(&reading, node)];
                formula.at_least(1, inputs)
            }
            NodeKind::Defence if machine.binding.absent.contains(node) => TRUE,
            NodeKind::Defence => formula.fails(&reading, node),
        };
        let mut allowance = Allowance::new(MOST_TERMS_FOR_LOOPS);
        for component in model.components() {
            match component {
                Component::Node(node) => formula.goals[node] = define(&mut formula, node),
                Component::Loop(nodes) => formula.define_loop(nodes, define, &mut allowance),
            }
        }
        formula
    }

    fn holds(&mut self, reading: &Reading<'_>, attack: usize, has_numbers: bool) -> TermId {
        let refinements = &reading.refinements[attack];
        let mut needs = Vec::new();
        if refinements.is_empty() || has_numbers {
            let chance = reading
                .model
                .chance(reading.attacker, attack)
                .map_or(1.0, |chance| reading.numbers[chance]);
            needs.push(self.event(Event::Step(attack), chance));
        }
        if !refinements.is_empty() {
            let edges = refinements.iter().map(|edge| self.edge_holds(edge)).collect();
            needs.push(self.at_least(1, edges));
        }
        for (defence, is_idle) in self.defences(reading, attack) {
            let entry = reading.effectiveness[defence]
                .iter()
                .find(|entry| entry.matches(reading.attacker, attack));
            let lapse = match entry.map_or(0.0, |entry| reading.numbers[entry.value]) {
                effectiveness if effectiveness == 0.0 || is_idle == TRUE => continue,
                1.0 => FALSE,
                effectiveness => self.event(Event::Lapse { defence, attack }, 1.0 - effectiveness),
            };
            needs.push(self.at_least(1, vec![is_idle, lapse]));
        }
        self.at_least(needs.len(), needs)
    }

    fn holds_within_tries(&mut self, reading: &Reading<'_>, attack: usize) -> TermId {
        const MOST_SPELT_OUT: u32 = 16;
        let chance = reading.model.chance(reading.attacker, attack);
        let mut chance = chance.map_or(1.0, |chance| reading.numbers[chance]);
        let mut countered = Vec::new();
        for (defence, is_idle) in self.defences(reading, attack) {
            let mut entries = reading.effectiveness[defence].iter();
            let entry = entries.find(|entry| entry.matches(reading.attacker, attack));
            let passing = 1.0 - entry.map_or(0.0, |entry| reading.numbers[entry.value]);
            match is_idle {
                FALSE => chance *= passing,
                _ if is_idle == TRUE || passing == 1.0 => {}
                _ => countered.push((defence, is_idle, passing)),
            }
        }
        let limit = reading.model.tries(reading.attacker, attack);
        let spelt_out = limit.filter(|&tries| tries <= MOST_SPELT_OUT && !countered.is_empty());
        self.is_optimistic |= limit.is_some() && spelt_out.is_none() && !countered.is_empty();
        // The tries that are not spelt out count as one, which has the chance that any of them works.
        let tries = limit.map_or(f64::INFINITY, f64::from);
        let in_the_end = |chance: f64| match spelt_out {
            None if chance > 0.0 => -libm::expm1(tries * libm::log1p(-chance)),
            _ => chance,
        };
        let mut attempts = Vec::new();
        for _ in 0..spelt_out.unwrap_or(1) {
            let mut needs = vec![self.event_or_constant(Event::Step(attack), in_the_end(chance))];
            for &(defence, is_idle, passing) in &countered {
                let lapse =
                    self.event_or_constant(Event::Lapse { defence, attack }, in_the_end(passing));
                needs.push(self.at_least(1, vec![is_idle, lapse]));
            }
            attempts.push(self.at_least(needs.len(), needs));
        }
        let mut needs = vec![self.at_least(1, attempts)];
        if !reading.refinements[attack].is_empty() {
            let edges =
                reading.refinements[attack].iter().map(|edge| self.edge_holds(edge)).collect();
            needs.push(self.at_least(1, edges));
        }
        self.at_least(needs.len(), needs)
    }

    fn event_or_constant(&mut self, event: Event, chance: f64) -> TermId {
        match chance {
            0.0 => FALSE,
            1.0 => TRUE,
            _ => self.event(event, chance),
        }
    }

    /// The defence is opposed, or not refined.
    fn fails(&mut self, reading: &Reading<'_>, defence: usize) -> TermId {
        let mut ways: Vec<TermId> =
            reading.oppositions[defence].iter().map(|edge| self.edge_holds(edge)).collect();
        let broken: Vec<TermId> =
            reading.refinements[defence].iter().map(|edge| self.edge_fails(edge)).collect();
        if !broken.is_empty() {
            ways.push(self.at_least(broken.len(), broken));
        }
        self.at_least(1, ways)
    }

    /// Each defensive node that can guard the attack, with the condition under which it does not.
    fn defences(&mut self, reading: &Reading<'_>, attack: usize) -> Vec<(usize, TermId)> {
        // Taking the highest rank first means that all ways to a node are known when its turn comes.
        let mut cuts = BTreeMap::<_, Vec<TermId>>::new();
        let mut defences = Vec::new();
        let mut edges = &reading.oppositions[attack];
        let mut above = FALSE;
        loop {
            for &edge in edges {
                // An active child makes its own OR edge hold.
                let broken = if edge.gate == Gate::Or { FALSE } else { self.edge_fails(edge) };
                let cut = self.at_least(1, vec![above, broken]);
                edge.children.iter().for_each(|&child| {
                    cuts.entry((reading.ranks[child], child)).or_default().push(cut)
                });
            }
            let Some(((_, node), cuts)) = cuts.pop_last() else { return defences };
            let is_cut_off = self.at_least(cuts.len(), cuts);
            (edges, above) =
                (&reading.refinements[node], self.at_least(1, vec![is_cut_off, self.goals[node]]));
            defences.push((node, above));
        }
    }

    /// For an edge to attacks.
    fn edge_holds(&mut self, edge: &Edge) -> TermId {
        self.at_least(needed(edge), edge.children.iter().map(|&child| self.goals[child]).collect())
    }

    /// For an edge to defensive nodes.
    fn edge_fails(&mut self, edge: &Edge) -> TermId {
        self.at_least(
            edge.children.len() + 1 - needed(edge),
            edge.children.iter().map(|&child| self.goals[child]).collect(),
        )
    }

    fn event(&mut self, event: Event, chance: f64) -> TermId {
        self.terms.push(Term::Event(self.events.len()));
        self.events.push(event);
        self.chances.push(chance);
        self.terms.len() - 1
    }

    pub(super) fn at_least(&mut self, k: usize, mut inputs: Vec<TermId>) -> TermId {
        let k = k.saturating_sub(inputs.iter().filter(|&&input| input == TRUE).count());
        inputs.retain(|&input| input > TRUE);
        match inputs[..] {
            _ if k == 0 => TRUE,
            _ if k > inputs.len() => FALSE,
            [only] => only,
            _ => *self.known.entry(Term::Gate { k, inputs }).or_insert_with_key(|gate| {
                self.terms.push(gate.clone());
                self.terms.len() - 1
            }),
        }
    }
}

fn needed(edge: &Edge) -> usize {
    match edge.gate {
        Gate::Or => 1,
        Gate::AtLeast(k) => k,
        Gate::And | Gate::Ordered => edge.children.len(),
    }
}

impl<'a> Reading<'a> {
    fn new(machine: &'a Machine) -> Self {
        let model = machine.model();
        let mut effectiveness = vec![Vec::new(); model.nodes.len()];
        let mut ranks = vec![0; model.nodes.len()];
        model.effectiveness.iter().for_each(|entry| effectiveness[entry.defence].push(entry));
        model.children_first.iter().enumerate().for_each(|(rank, &node)| ranks[node] = rank);
        Self {
            model,
            attacker: machine.attacker_index,
            numbers: machine.numbers(),
            refinements: model.refinements(),
            oppositions: model.oppositions(),
            effectiveness,
            ranks,
        }
    }
}
