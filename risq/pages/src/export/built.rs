//! A built chain with its labels, as the state-by-state formats need it.

use super::labels::{Holds, Label};
use super::rewards::Reward;
use risq_engines::core::arrange::Arrange;
use risq_engines::core::machine::Machine;
use risq_engines::exact::StateSpace;
use risq_engines::exact::optimal::Process;

pub(super) struct Built {
    pub machine: Machine,
    pub graph: StateSpace,
    pub labels: Vec<Label>,
}

impl Built {
    /// Each target with its probability, ascending, as Storm's readers demand.
    pub fn row(&self, state: usize) -> Vec<(usize, f64)> {
        let mut row: Vec<_> = self.graph.row(state).collect();
        row.arrange_by_key(|&(target, _)| target);
        row
    }

    pub fn is_decision_process(&self) -> bool {
        !self.graph.edges.commands.is_empty()
    }

    /// For each choice of a decision process, its row, and what it adds to each counter on average.
    pub fn choices(&self, state: usize) -> impl Iterator<Item = (Vec<(usize, f64)>, Vec<f64>)> {
        let process = Process { machine: &self.machine, graph: &self.graph };
        process.choices(state).map(move |choice| {
            let mut arrows = Vec::from_iter(process.arrows(&choice));
            arrows.arrange_by_key(|arrow| arrow.target);
            let merged = arrows.chunk_by(|one, next| one.target == next.target).map(|same| {
                (same[0].target, same.iter().map(|arrow| arrow.probability).sum::<f64>().min(1.0))
            });
            let added = |counter| {
                arrows.iter().fold(0.0, |sum, arrow| {
                    sum + arrow.probability * process.amount(counter, arrow.edge)
                })
            };
            (merged.collect(), (0..self.graph.edges.flows.len()).map(added).collect())
        })
    }

    /// The places in `labels` of those that hold in the state.
    pub fn labels_of(&self, state: usize) -> impl Iterator<Item = usize> {
        let words = self.graph.words(state);
        (0..self.labels.len()).filter(move |&label| match self.labels[label].holds {
            Holds::When(op) => self.machine.value(op, &words, 0.0) != 0.0,
            Holds::AtDeadlock => self.graph.deadlocks.contains(state),
        })
    }

    /// The names of the labels that hold in no state.
    pub fn unused(&self) -> Vec<String> {
        let mut names: Vec<_> = self.labels.iter().map(|label| Some(&label.name)).collect();
        for label in (0..self.graph.states()).flat_map(|state| self.labels_of(state)) {
            names[label] = None;
        }
        names.into_iter().flatten().cloned().collect()
    }

    /// The state's value of the reward that has this place among all.
    pub fn reward(&self, (place, reward): (usize, &Reward), state: usize) -> f64 {
        self.graph.increment(place, state) / self.machine.register_scale(reward.register)
    }
}
