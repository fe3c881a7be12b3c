//! The ways of stepping, and what each needs to know of a scenario.

use super::rejection::{self, Aliases, Catalogue, Envelope};
use super::stepper::Stepper;
use super::timed_scan::{self, TIME_COST, TimedScan, Timetable};
use super::{planned, scan, tilted, tree};
use crate::core::executable::StepCode;
use crate::core::machine::Machine;
use crate::core::vector::{CAPACITY, InstructionSet};
use crate::simulation::tilt::{Mixture, Tilt};
use std::sync::Arc;

/// How to step. Tests and benchmarks vary it; everyone else gets the default.
#[derive(Clone, Copy, Debug)]
pub enum Stepping {
    /// The cheapest way. If that is vector lanes, they use this instruction set.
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

pub struct Method(Way);

enum Way {
    Lanes(StepCode, InstructionSet),
    Trees,
    FixedWeights(Arc<Envelope>, Aliases),
    Lists(Arc<Envelope>, Catalogue),
    Planned,
    Timed,
    TimedLanes(Box<Timetable>),
    Tilted(Mixture),
}

impl Method {
    pub fn tilted(machine: &Machine, tilt: &Tilt) -> Self {
        Self(Way::Tilted(tilt.mixture(machine)))
    }

    /// The methods to choose from, the likeliest first. There is at least one. Lanes come alone; see `rivals`.
    pub fn all(machine: &Machine, stepping: Stepping) -> Vec<Self> {
        let is_free = matches!(stepping, Stepping::Lanes(_));
        if let (Stepping::Lanes(set), None) = (stepping, &machine.strategy)
            && let Some(table) = Timetable::new(machine, set)
        {
            return vec![Self(Way::TimedLanes(Box::new(table)))];
        }
        if machine.is_drawn() || is_free && machine.timing().is_some() && machine.strategy.is_none()
        {
            return vec![Self(Way::Timed)];
        }
        if let Some(strategy) = &machine.strategy {
            return match (strategy.factors(), stepping) {
                (None, _) => vec![Self(Way::Planned)],
                (Some(_), Stepping::Trees) => vec![Self(Way::Trees)],
                (Some(_), _) => vec![Self(Way::Planned), Self(Way::Trees)],
            };
        }
        if let Stepping::Lanes(set) = stepping
            && let Some(code) = machine.executable.step_code(machine.attacker_index)
        {
            return vec![Self(Way::Lanes(code, set))];
        }
        Self::without_lanes(machine, stepping)
    }

    /// For lanes: what a step costs in them, in the unit of the other ways' work, and the ways that may cost less.
    pub fn rivals<'m>(
        &self,
        machine: &'m Machine,
    ) -> Option<(f64, impl FnOnce() -> Vec<Self> + use<'m>)> {
        /// Vector operations in a nanosecond, for each run. It is between what AVX2 and AVX-512 reach, since the
        /// choice must not depend on the processor.
        const OPERATIONS: f64 = 36.0;
        let Way::Lanes(_, set) = self.0 else { return None };
        let cost = machine.executable.kernel_size(machine.attacker_index) as f64 / OPERATIONS;
        Some((cost, move || Self::without_lanes(machine, Stepping::Lanes(set))))
    }

    fn without_lanes(machine: &Machine, stepping: Stepping) -> Vec<Self> {
        let is_free = matches!(stepping, Stepping::Lanes(_));
        let mut ways = Vec::new();
        if !matches!(stepping, Stepping::Trees)
            && let Some(envelope) = Envelope::new(machine).map(Arc::new)
        {
            if !matches!(stepping, Stepping::FixedWeights) {
                ways.extend(
                    Catalogue::new(machine, &envelope)
                        .map(|catalogue| Way::Lists(envelope.clone(), catalogue)),
                );
            }
            if !matches!(stepping, Stepping::Lists) {
                ways.extend(
                    Aliases::new(machine, &envelope)
                        .map(|aliases| Way::FixedWeights(envelope, aliases)),
                );
            }
        }
        if is_free || ways.is_empty() {
            ways.push(Way::Trees);
        }
        ways.into_iter().map(Self).collect()
    }

    /// Whether this is the way that was asked for, and not one that stands in for it.
    pub(super) fn is_of(&self, stepping: Stepping) -> bool {
        matches!(
            (&self.0, stepping),
            (Way::Lanes(..) | Way::Timed | Way::TimedLanes(_), Stepping::Lanes(_))
                | (Way::Trees, Stepping::Trees)
                | (Way::FixedWeights(..), Stepping::FixedWeights)
                | (Way::Lists(..), Stepping::Lists)
        )
    }

    pub fn name(&self) -> &'static str {
        match self.0 {
            Way::Lanes(..) | Way::TimedLanes(_) => "vector lanes",
            Way::Trees => "trees of weights",
            Way::FixedWeights(..) => "rejection from fixed weights",
            Way::Lists(..) => "rejection from lists of candidates",
            Way::Planned => "the moves of a strategy",
            Way::Timed => "a transition, then its duration and outcome",
            Way::Tilted(_) => "importance sampling",
        }
    }

    /// About how many nanoseconds a step of one run takes.
    pub(super) fn step_cost(&self, machine: &Machine) -> u64 {
        match &self.0 {
            Way::Lanes(..) => scan::step_cost(machine),
            Way::TimedLanes(table) => scan::step_cost(&table.untimed) + TIME_COST,
            Way::Trees => 40,
            Way::Tilted(_) => 60 + machine.untimed_behaviour().commands.len() as u64,
            Way::Planned | Way::Timed => planned::step_cost(machine),
            Way::FixedWeights(..) | Way::Lists(..) => 20,
        }
    }

    /// How many runs of at most this many steps go in a batch. Long runs get small batches, so that
    /// an interrupted estimate has finished ones and a recording stays small.
    pub fn capacity(&self, machine: &Machine, steps: u64) -> usize {
        let most = match &self.0 {
            Way::Lanes(..) => CAPACITY,
            Way::TimedLanes(_) => timed_scan::CAPACITY,
            Way::Trees => tree::CAPACITY,
            Way::Tilted(_) => tilted::CAPACITY,
            Way::Planned | Way::Timed => planned::CAPACITY,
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
            Way::Lanes(code, set) => Box::new(scan::Scan::new(machine, code, *set)),
            Way::TimedLanes(table) => Box::new(TimedScan::new(machine, table)),
            Way::Trees => Box::new(tree::Trees::new(machine)),
            Way::Tilted(mixture) => Box::new(tilted::Tilted::new(machine, mixture)),
            Way::Planned | Way::Timed => Box::new(planned::Planned::new(machine)),
            Way::FixedWeights(envelope, aliases) => {
                rejection::from_fixed_weights(machine, envelope, aliases)
            }
            Way::Lists(envelope, catalogue) => {
                rejection::from_lists(machine, envelope, catalogue, capacity)
            }
        }
    }
}
