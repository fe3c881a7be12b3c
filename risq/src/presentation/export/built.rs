//! A built chain with its labels, as the state-by-state formats need it.

use super::labels::{Holds, Label};
use super::rewards::Reward;
use crate::core::machine::Machine;
use crate::engines::exact::StateSpace;

pub(super) struct Built {
    pub machine: Machine,
    pub graph: StateSpace,
    pub labels: Vec<Label>,
}

impl Built {
    /// Each target with its probability, ascending, as Storm's readers demand.
    pub fn row(&self, state: usize) -> Vec<(usize, f64)> {
        let mut row: Vec<_> = self.graph.row(state).collect();
        row.sort_unstable_by_key(|&(target, _)| target);
        row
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
