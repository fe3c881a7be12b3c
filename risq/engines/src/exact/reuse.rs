//! Keeps explored chains for the other scenarios of a sweep or a search, which often differ only in weights.
//!
//! A chain serves if the commands have the same effects, the same flags are dead, and its recording replays. A lane
//! takes a chain out while it works on it, so nothing is copied.

use super::Job;
use super::chain::Chain;
use super::explore::{Expansion, Layout, Recording, Scope};
use super::slice::{Role, Slice};
use crate::Error;
use crate::core::machine::Machine;
use crate::core::question::Question;
use risq_language::program::reachable;
use std::sync::{Mutex, MutexGuard, PoisonError};

const MOST_KEPT: usize = 8;
/// How many recordings a scenario may try, since one that fails may fail late.
const MOST_TRIED: usize = 3;

/// The chains of one question, the last used last.
#[derive(Default)]
pub struct Chains(Mutex<Vec<Kept>>);

struct Kept {
    effects: Vec<u64>,
    chain: Box<Chain>,
}

impl Chains {
    fn kept(&self) -> MutexGuard<'_, Vec<Kept>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A chain with the weights of the job's scenario.
    pub(super) fn take(
        &self,
        job: Job<'_>,
        question: &Question,
        slice: &Slice,
        scope: &Scope<'_>,
    ) -> Result<Option<Box<Chain>>, Error> {
        let effects = effects(job.machine, slice);
        let mut merging = None;
        let mut unfit = Vec::new();
        let mut found = None;
        while found.is_none() && unfit.len() < MOST_TRIED {
            let is_alike =
                |kept: &Kept| kept.effects == effects && kept.chain.layout.slice == *slice;
            let mut all = self.kept();
            let Some(place) = all.iter().rposition(is_alike) else { break };
            let mut kept = all.remove(place);
            drop(all);
            let Chain { graph, layout, is_reduced, recording } = &mut *kept.chain;
            let merges_alike = !*is_reduced
                || layout.merging
                    == *merging.get_or_insert_with(|| Layout::merging(job.machine, question));
            let expansion = Expansion::new(job.machine, layout, scope);
            if merges_alike
                && recording
                    .as_ref()
                    .map_or(Ok(false), |recording| recording.replay(job, &expansion, graph))?
            {
                found = Some(kept.chain);
            } else {
                unfit.push(kept);
            }
        }
        self.kept().extend(unfit.into_iter().rev());
        Ok(found)
    }

    pub(super) fn keep(&self, job: Job<'_>, chain: Box<Chain>) {
        if chain.recording.is_none() {
            return;
        }
        let kept = Kept { effects: effects(job.machine, &chain.layout.slice), chain };
        let bytes = |kept: &Kept| {
            kept.chain.graph.bytes() + kept.chain.recording.as_ref().map_or(0, Recording::bytes)
        };
        let mut all = self.kept();
        all.push(kept);
        while all.len() > MOST_KEPT
            || all.iter().map(bytes).sum::<usize>() as u64 > job.limits.bytes / 2
        {
            all.remove(0);
        }
    }
}

/// All that decides where a command leads, or whether it fails: the attacker, the start, and constants.
fn effects(machine: &Machine, slice: &Slice) -> Vec<u64> {
    let program = machine.program();
    let updates = machine.behaviour().commands.iter().flat_map(|command| {
        let registers = command.registers.iter().filter(|&&(register, update)| {
            slice.roles[register] == Role::Kept || program.increment(register, update).is_none()
        });
        command.bits.iter().chain(registers).map(|&(_, update)| update)
    });
    let constants =
        reachable(&program.ops, updates).into_iter().filter_map(|id| machine.constant(id));
    [machine.attacker_index as u64]
        .into_iter()
        .chain(machine.initial.iter().copied())
        .chain(constants.map(f64::to_bits))
        .collect()
}
