//! The balance equations of one strongly connected component.
//!
//! For each state, the expected number of visits equals what enters from outside plus what flows in from
//! the component's other states. `eliminate` and `iterate` both solve this form.

use crate::Error;
use crate::exact::memory::{filled, push, reserve};
use crate::exact::state_space::StateSpace;

/// For each state, `visits × outflow = arrivals + Σ visits of a predecessor × its weight`.
///
/// Loops are left out, and the outflow is the sum of all other weights. So no probability is ever
/// taken from 1, which would wipe out the small ones.
pub(super) struct System {
    starts: Vec<usize>,
    /// Targets by their place in the component, with weights.
    entries: Vec<(u32, f64)>,
    /// For each state, the weight that leaves the component.
    pub exits: Vec<f64>,
}

/// One value for each state of a component.
pub(in crate::exact) struct Solution {
    pub values: Vec<f64>,
    /// A bound on the relative error of each, apart from rounding.
    pub error: f64,
}

impl System {
    pub fn new() -> Self {
        Self { starts: vec![0], entries: Vec::new(), exits: Vec::new() }
    }

    pub fn of_component(graph: &StateSpace, members: &[u32]) -> Result<Self, Error> {
        let mut system = Self::new();
        reserve(
            &mut system.entries,
            members.iter().map(|&state| graph.span(state as usize).len()).sum(),
        )?;
        // A table is quicker than a search, if the members do not lie far apart.
        let first = members[0] as usize;
        let last = members[members.len() - 1] as usize;
        let mut places =
            filled(u32::MAX, if last - first < 8 * members.len() { last - first + 1 } else { 0 })?;
        if !places.is_empty() {
            (0..).zip(members).for_each(|(place, &state)| places[state as usize - first] = place);
        }
        let place_of = |state: usize| match places.get(state.wrapping_sub(first)) {
            None if places.is_empty() => {
                members.binary_search(&(state as u32)).ok().map(|place| place as u32)
            }
            place => place.copied().filter(|&place| place != u32::MAX),
        };
        for &state in members {
            let mut exit = 0.0;
            for (target, probability) in graph.row(state as usize) {
                match place_of(target) {
                    Some(_) if target == state as usize => {}
                    Some(place) => system.entries.push((place, probability)),
                    None => exit += probability,
                }
            }
            system.end_row(exit)?;
        }
        Ok(system)
    }

    pub fn add_row(
        &mut self,
        mut row: impl Iterator<Item = (u32, f64)>,
        exit: f64,
    ) -> Result<(), Error> {
        row.try_for_each(|entry| push(&mut self.entries, entry))?;
        self.end_row(exit)
    }

    fn end_row(&mut self, exit: f64) -> Result<(), Error> {
        push(&mut self.starts, self.entries.len())?;
        push(&mut self.exits, exit)
    }

    pub fn states(&self) -> usize {
        self.exits.len()
    }

    pub fn entries(&self) -> usize {
        self.entries.len()
    }

    pub fn row(&self, state: usize) -> &[(u32, f64)] {
        &self.entries[self.starts[state]..self.starts[state + 1]]
    }
}
