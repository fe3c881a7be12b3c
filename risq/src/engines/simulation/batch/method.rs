//! The ways of stepping, and what each needs to know of a scenario.

use super::rejection::{self, Aliases, Catalogue, Rules};
use super::stepper::Stepper;
use super::{scan, tree};
use crate::core::executable::StepCode;
use crate::core::machine::Machine;
use crate::core::vector::{CAPACITY, InstructionSet};
use std::sync::Arc;

/// How to step. Tests and benchmarks vary it; everyone else gets the default.
#[derive(Clone, Copy, Debug)]
pub enum Stepping {
    /// Vector lanes of this instruction set for small behaviours, and the cheapest other way for large ones.
    Lanes(InstructionSet),
    /// Trees for all behaviours.
    Trees,
    /// Rejection from fixed weights wherever that works, and else trees.
    FixedWeights,
    /// The same for rejection from lists of candidates.
    Lists,
}

impl Stepping {
    /// The ways for large behaviours.
    pub const LARGE: [Self; 3] = [Self::Trees, Self::FixedWeights, Self::Lists];
}

impl Default for Stepping {
    fn default() -> Self {
        Self::Lanes(InstructionSet::best())
    }
}

pub(crate) struct Method(Way);

enum Way {
    Lanes(StepCode, InstructionSet),
    Trees,
    FixedWeights(Arc<Rules>, Aliases),
    Lists(Arc<Rules>, Catalogue),
}

impl Method {
    /// The methods to choose from, the likeliest first. There is at least one.
    pub fn all(machine: &Machine, stepping: Stepping) -> Vec<Self> {
        if let Stepping::Lanes(set) = stepping
            && let Some(code) = machine.executable.step_code(machine.attacker_index)
        {
            return vec![Self(Way::Lanes(code, set))];
        }
        let (mut ways, is_free) = (Vec::new(), matches!(stepping, Stepping::Lanes(_)));
        if !matches!(stepping, Stepping::Trees)
            && let Some(rules) = Rules::new(machine).map(Arc::new)
        {
            if !matches!(stepping, Stepping::FixedWeights) {
                ways.extend(
                    Catalogue::new(machine, &rules)
                        .map(|catalogue| Way::Lists(rules.clone(), catalogue)),
                );
            }
            if !matches!(stepping, Stepping::Lists) {
                ways.extend(
                    Aliases::new(machine, &rules).map(|aliases| Way::FixedWeights(rules, aliases)),
                );
            }
        }
        if is_free || ways.is_empty() {
            ways.push(Way::Trees);
        }
        ways.into_iter().map(Self).collect()
    }

    pub fn name(&self) -> &'static str {
        match self.0 {
            Way::Lanes(..) => "vector lanes",
            Way::Trees => "trees of weights",
            Way::FixedWeights(..) => "rejection from fixed weights",
            Way::Lists(..) => "rejection from lists of candidates",
        }
    }

    /// About how many nanoseconds a step of one run takes.
    pub(super) fn step_cost(&self) -> u64 {
        match self.0 {
            Way::Lanes(..) => 2,
            Way::Trees => 40,
            Way::FixedWeights(..) | Way::Lists(..) => 20,
        }
    }

    /// How many runs of at most this many steps go in a batch. Long runs get small batches, so that
    /// an interrupted estimate has finished ones and a recording stays small.
    pub fn capacity(&self, machine: &Machine, steps: u64) -> usize {
        let most = match &self.0 {
            Way::Lanes(..) => CAPACITY,
            Way::Trees => tree::CAPACITY,
            Way::FixedWeights(..) => rejection::capacity(machine, None),
            Way::Lists(_, catalogue) => rejection::capacity(machine, Some(catalogue)),
        };
        most.min(1 << ((1 << 24) / steps.max(1)).max(64).ilog2())
    }

    pub(super) fn stepper<'a>(
        &'a self,
        machine: &'a Machine,
        capacity: usize,
    ) -> Box<dyn Stepper + 'a> {
        match &self.0 {
            Way::Lanes(code, set) => Box::new(scan::Scan::new(machine, *code, *set)),
            Way::Trees => Box::new(tree::Trees::new(machine)),
            Way::FixedWeights(rules, aliases) => {
                rejection::from_fixed_weights(machine, rules, aliases)
            }
            Way::Lists(rules, catalogue) => {
                rejection::from_lists(machine, rules, catalogue, capacity)
            }
        }
    }
}
