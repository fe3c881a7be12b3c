//! Steps a large behaviour by rejection sampling.
//!
//! Weighing every command at every step costs too much once there are hundreds. Here a step costs a few draws, whatever
//! the size of the model. It needs a bound on every rate, and is chosen where `trial` finds it the cheapest way.
//!
//! A proposer proposes a command in proportion to a bound on its weight. The command is taken if it is on offer, with
//! the probability of its weight over that bound, and else the run draws again. Runs go in rounds, each over those
//! that still lack a command, so that no branch hangs on a draw. A run that is turned down too often weighs all its
//! commands, which also finds deadlocks. Each round by itself gives the right proportions, and so does the whole.
//!
//! A round is several short loops, not one long one, so that the processor can work on many runs at once.

mod alias;
mod bundles;
mod candidates;
mod catalogue;
mod condition;
mod dependents;
mod envelope;
mod proposer;
mod random_buffer;
mod runs;

pub(super) use alias::Aliases;
pub(super) use catalogue::Catalogue;
pub(super) use envelope::Envelope;

use super::stepper::Stepper;
use crate::core::machine::Machine;
use alias::FixedWeights;
use candidates::Candidates;
use proposer::SLOTS;
use runs::Runs;

const FEWEST_RUNS: usize = 16;
/// What the runs of a batch should fit in, to stay in the processor's second cache.
const BATCH_BYTES: usize = 1 << 20;

/// How many runs go in a batch.
pub(super) fn capacity(machine: &Machine, catalogue: Option<&Catalogue>) -> usize {
    let bytes = 8 * machine.program().words() + catalogue.map_or(0, Candidates::bytes_a_run);
    1 << (BATCH_BYTES / bytes).clamp(FEWEST_RUNS, SLOTS).ilog2()
}

pub(super) fn from_fixed_weights<'a>(
    machine: &'a Machine,
    envelope: &'a Envelope,
    aliases: &'a Aliases,
) -> Box<dyn Stepper + 'a> {
    Box::new(Runs::new(machine, envelope, FixedWeights::new(aliases, envelope)))
}

pub(super) fn from_lists<'a>(
    machine: &'a Machine,
    envelope: &'a Envelope,
    catalogue: &'a Catalogue,
    capacity: usize,
) -> Box<dyn Stepper + 'a> {
    Box::new(Runs::new(machine, envelope, Candidates::new(machine, catalogue, capacity)))
}
