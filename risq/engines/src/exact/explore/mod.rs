//! Breadth-first exploration.
//!
//! Blocks of states are expanded side by side, while one thread numbers the targets of the blocks
//! before them. It does so in order, so the numbering is the same for any number of threads.

mod block;
mod builder;
mod clock;
mod expansion;
mod frontier;
mod growth;
mod index;
mod recording;
mod rows;
mod scope;

pub(super) use builder::{Builder, Size};
pub(super) use expansion::{Expansion, Layout};
pub(super) use frontier::Frontier;
pub(crate) use index::Index;
pub(super) use recording::Recording;
pub(super) use scope::Scope;

use super::memory::Limits;
use super::slice::Slice;
use super::state_space::StateSpace;
use super::{Exact, Job};
use crate::Error;
use crate::core::hooks::{Hooks, Phase};
use crate::core::machine::Machine;
use crate::core::workers::Workers;
use block::Block;

/// Blocks for each thread between two meetings of the threads.
const BLOCKS_A_THREAD: usize = 8;
const STATES_A_REPORT: usize = 1 << 14;

impl StateSpace {
    /// The whole chain, or for the optimal attacker the decision process. If an effect is not finite on what `slice` keeps, everything is kept.
    pub fn build(
        machine: &Machine,
        slice: &Slice,
        options: &Exact,
        workers: &Workers,
        hooks: &Hooks,
    ) -> Result<Self, Error> {
        let remedy: fn(&Hooks) -> String = match options.is_optimal {
            true => |_| "make the model smaller".to_owned(),
            false => |_| "export it in the format `prism`, which builds no chain".to_owned(),
        };
        let job =
            Job { machine, workers, hooks, limits: Limits { remedy, ..Limits::new(options)? } };
        explore(job, slice, &Scope { keeps_commands: options.is_optimal, ..Scope::default() })
    }
}

/// Every state as it is, with none merged.
pub(super) fn explore(job: Job<'_>, slice: &Slice, scope: &Scope<'_>) -> Result<StateSpace, Error> {
    job.machine.require_fixed_durations()?;
    let explore_slice = |slice: &Slice| {
        let layout = Layout::plain(job.machine, slice, scope);
        let mut builder = Builder::at_start(&layout)?;
        fill(job, &Expansion::new(job.machine, &layout, scope), &mut builder, Size::ANY)?;
        builder.finish()
    };
    let whole = Slice::whole(job.machine);
    match explore_slice(slice) {
        // The effect saw stand-ins for the registers left out, so only true values can convict it.
        Err(Error::Effect { .. }) if *slice != whole => explore_slice(&whole),
        result => result,
    }
}

/// Gives rows to the builder's states and to all that they lead to. Pauses, with `false`, once those are more than `most`.
pub(super) fn fill(
    job: Job<'_>,
    expansion: &Expansion<'_>,
    builder: &mut Builder,
    most: Size,
) -> Result<bool, Error> {
    let width = expansion.packing.width();
    let threads = job.workers.threads();
    let blocks = if threads == 1 { 1 } else { BLOCKS_A_THREAD * threads.min(8) };
    let [mut fresh, mut ready] =
        [(); 2].map(|()| std::iter::repeat_with(Block::default).take(blocks).collect::<Vec<_>>());
    let mut next = builder.graph.states();
    let mut waiting = 0;
    let mut reported = 0;
    loop {
        let end =
            builder.expandable(expansion.scope.horizon).min(next + blocks * expansion.block_states);
        let sources =
            builder.index.keys[next * width..end * width].chunks(expansion.block_states * width);
        let taken = sources.len();
        if taken + waiting == 0 {
            job.hooks.report(Phase::Exploring, (builder.finished + builder.index.len) as u64, None);
            return Ok(true);
        }
        for (block, sources) in fresh.iter_mut().zip(sources) {
            block.sources.clear();
            block.sources.extend_from_slice(sources);
        }
        advance(job.workers, expansion, builder, &ready[..waiting], &mut fresh[..taken])?;
        std::mem::swap(&mut fresh, &mut ready);
        (next, waiting) = (end, taken);
        if builder.size().exceeds(most) {
            return Ok(false);
        }
        builder.check_size(job)?;
        job.hooks.check()?;
        if builder.index.len >= reported + STATES_A_REPORT {
            reported = builder.index.len;
            job.hooks.report(Phase::Exploring, (builder.finished + reported) as u64, None);
        }
    }
}

/// Appends the blocks that are `ready` while the `fresh` ones are expanded.
fn advance(
    workers: &Workers,
    expansion: &Expansion<'_>,
    builder: &mut Builder,
    ready: &[Block],
    fresh: &mut [Block],
) -> Result<(), Error> {
    enum Work<'a> {
        Append(&'a mut Builder),
        Expand(&'a mut Block),
    }
    let run = |work| match work {
        Work::Append(builder) => ready.iter().try_for_each(|block| builder.append(block)),
        Work::Expand(block) => block.expand(expansion),
    };
    let is_worth_sharing = fresh.len() > 1;
    let mut work = [Work::Append(builder)].into_iter().chain(fresh.iter_mut().map(Work::Expand));
    if is_worth_sharing {
        workers.map(work.collect(), run).into_iter().collect()
    } else {
        work.try_for_each(run)
    }
}
