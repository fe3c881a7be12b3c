//! The diagram of one scenario as a monotone formula: more events never hurt the attacker.
//!
//! Defences enter by what makes them fail, which is why no negation is needed. This is the reading that
//! docs/trees.md defines, without order, detection or behaviour.

use crate::core::machine::Machine;
use fixedbitset::FixedBitSet;
use foldhash::HashMap;
use risq_language::model::{Edge, Effectiveness, Gate, Model, NodeKind};
use std::collections::BTreeMap;

/// An index into `Formula::terms`. Inputs come before their gates.
pub(super) type TermId = usize;
pub(super) const FALSE: TermId = 0;
pub(super) const TRUE: TermId = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Event {
    /// The attacker carries out this attack.
    Step(usize),
    /// The guard fails to stop the attack.
    Lapse { guard: usize, attack: usize },
    /// This candidate defence was not bought.
    Missing(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Term {
    Constant,
    /// An index into `Formula::events`.
    Event(usize),
    /// Holds when at least `k` of the inputs do.
    Gate {
        k: usize,
        inputs: Vec<TermId>,
    },
}

pub(crate) struct Formula {
    pub(super) terms: Vec<Term>,
    pub events: Vec<Event>,
    /// The probability of each event.
    pub chances: Vec<f64>,
    /// For each node, what the attacker wants of it: that an attack holds, or that a defence is inactive.
    pub(super) goals: Vec<TermId>,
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
    /// Children rank below their parents.
    ranks: Vec<usize>,
}

impl Formula {
    /// The presence of `candidates` is left open, as an event for each.
    pub fn new(machine: &Machine, candidates: &FixedBitSet) -> Self {
        let (model, reading) = (machine.model(), Reading::new(machine));
        let (events, chances, known) = Default::default();
        let mut formula = Self {
            terms: vec![Term::Constant; 2],
            events,
            chances,
            goals: vec![FALSE; model.nodes.len()],
            known,
        };
        let (have_numbers, held) = (
            model.have_numbers(),
            FixedBitSet::from_iter(machine.attacker().initial_nodes.iter().copied()),
        );
        for &node in &model.children_first {
            formula.goals[node] = match model.nodes[node].kind {
                NodeKind::Attack if held.contains(node) => TRUE,
                NodeKind::Attack => formula.holds(&reading, node, have_numbers[node]),
                NodeKind::Countermeasure => TRUE,
                NodeKind::Defence if candidates.contains(node) => {
                    let inputs = vec![
                        formula.event(Event::Missing(node), 1.0),
                        formula.fails(&reading, node),
                    ];
                    formula.at_least(1, inputs)
                }
                NodeKind::Defence if machine.binding.absent.contains(node) => TRUE,
                NodeKind::Defence => formula.fails(&reading, node),
            };
        }
        formula
    }

    fn holds(&mut self, reading: &Reading<'_>, attack: usize, has_numbers: bool) -> TermId {
        let (refinements, mut needs) = (&reading.refinements[attack], Vec::new());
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
        for (guard, is_idle) in self.guards(reading, attack) {
            let entry = reading.effectiveness[guard]
                .iter()
                .find(|entry| entry.matches(reading.attacker, attack));
            let lapse = match entry.map_or(0.0, |entry| reading.numbers[entry.value]) {
                effectiveness if effectiveness == 0.0 || is_idle == TRUE => continue,
                1.0 => FALSE,
                effectiveness => self.event(Event::Lapse { guard, attack }, 1.0 - effectiveness),
            };
            needs.push(self.at_least(1, vec![is_idle, lapse]));
        }
        self.at_least(needs.len(), needs)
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
    fn guards(&mut self, reading: &Reading<'_>, attack: usize) -> Vec<(usize, TermId)> {
        // Taking the highest rank first means that all ways to a node are known when its turn comes.
        let (mut cuts, mut guards) = (BTreeMap::<_, Vec<TermId>>::new(), Vec::new());
        let (mut edges, mut above) = (&reading.oppositions[attack], FALSE);
        loop {
            for &edge in edges {
                // An active child makes its own OR edge hold.
                let broken = if edge.gate == Gate::Or { FALSE } else { self.edge_fails(edge) };
                let cut = self.at_least(1, vec![above, broken]);
                edge.children.iter().for_each(|&child| {
                    cuts.entry((reading.ranks[child], child)).or_default().push(cut)
                });
            }
            let Some(((_, node), cuts)) = cuts.pop_last() else { return guards };
            let is_cut_off = self.at_least(cuts.len(), cuts);
            (edges, above) =
                (&reading.refinements[node], self.at_least(1, vec![is_cut_off, self.goals[node]]));
            guards.push((node, above));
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

    fn at_least(&mut self, k: usize, mut inputs: Vec<TermId>) -> TermId {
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

impl Reading<'_> {
    fn new(machine: &Machine) -> Self {
        let model = machine.model();
        let (mut effectiveness, mut ranks) =
            (vec![Vec::new(); model.nodes.len()], vec![0; model.nodes.len()]);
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
