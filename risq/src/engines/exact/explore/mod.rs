//! Breadth-first exploration.
//!
//! Blocks of states are expanded side by side, while one thread numbers the targets of the blocks
//! before them. It does so in order, so the numbering is the same for any number of threads.

mod block;
mod clock;
mod growth;
mod index;
mod rows;

use clock::Clock;

use super::memory::{Limits, push, reserve};
use super::slice::Slice;
use super::state_space::{Edges, Packing, StateSpace};
use super::{Exact, Job};
use crate::Error;
use crate::core::executable::Formula;
use crate::core::hooks::{Hooks, Phase};
use crate::core::machine::Machine;
use crate::core::question::{Measure, Question, Timing};
use crate::core::ranges::out_of_reach;
use crate::core::workers::Workers;
use block::{Block, Rules};
use fixedbitset::FixedBitSet;
use index::Index;
use rows::Rows;

/// The most words that the targets of a block may take, so that it stays in the cache.
const BLOCK_WORDS: usize = 1 << 15;
/// Blocks for each thread between two meetings of the threads.
const BLOCKS_A_THREAD: usize = 8;
/// How many look-ups ahead a slot is prefetched.
const LOOK_AHEAD: usize = 24;
const STATES_A_REPORT: usize = 1 << 14;

/// Where exploration stops. By default, nowhere.
#[derive(Default)]
pub(super) struct Scope<'a> {
    /// States this many steps from the start are not expanded.
    pub horizon: Option<u64>,
    /// Nor are states in which this holds.
    pub goal: Option<&'a Measure>,
    /// States in which this holds cannot lead to the goal, and get a loop in place of their row.
    pub out_of_reach: Option<Formula>,
    /// Present if the goal reads the step count.
    pub clock: Option<Clock>,
    /// Whether to build a decision process, and not a chain.
    pub keeps_commands: bool,
}

impl<'a> Scope<'a> {
    /// As far as the question needs.
    pub fn of(machine: &Machine, question: &'a Question) -> Self {
        match &question.timing {
            Timing::Steps(steps) => Self { horizon: Some(steps.last()), ..Self::default() },
            Timing::When(goal) => {
                let timed = goal.probe.op().filter(|_| goal.reads_steps(machine));
                let clock = timed.map(|condition| Clock::new(machine, condition));
                let out_of_reach = goal.probe.op().and_then(|op| out_of_reach(machine, op));
                Self { goal: Some(goal), out_of_reach, clock, ..Self::default() }
            }
            Timing::SteadyState => Self::default(),
        }
    }
}

impl StateSpace {
    /// The whole chain, or for the optimal attacker the decision process. If an effect is not finite on what `slice` keeps, everything is kept.
    pub fn build(
        machine: &Machine,
        slice: &Slice,
        options: &Exact,
        workers: &Workers,
        hooks: &Hooks,
    ) -> Result<Self, Error> {
        let job = Job { machine, workers, hooks, limits: Limits::new(options)? };
        explore(job, slice, &Scope { keeps_commands: options.is_optimal, ..Scope::default() })
    }

    /// The memory that the chain takes, with the vectors that solving it needs.
    pub(super) fn bytes(&self) -> usize {
        let (state, transition) = (48 + 24 * self.counters(), 12 + 8 * self.counters());
        self.states() * state
            + self.transitions() * transition
            + 8 * self.keys.len()
            + 4 * self.edges.commands.len()
    }
}

pub(super) fn explore(job: Job<'_>, slice: &Slice, scope: &Scope<'_>) -> Result<StateSpace, Error> {
    let whole = Slice::whole(job.machine);
    match explore_slice(job, slice, scope) {
        // The effect saw stand-ins for the registers left out, so only true values can convict it.
        Err(Error::Effect { .. }) if *slice != whole => explore_slice(job, &whole, scope),
        result => result,
    }
}

fn explore_slice(job: Job<'_>, slice: &Slice, scope: &Scope<'_>) -> Result<StateSpace, Error> {
    let packing = Packing::new(job.machine, slice, scope.clock.is_some());
    let (rules, width) = (Rules::new(job.machine, &packing, scope), packing.width());
    let block_states = (BLOCK_WORDS / (rules.widest_row * (width + packing.counters.len()))).max(1);
    let threads = job.workers.threads();
    let blocks = if threads == 1 { 1 } else { BLOCKS_A_THREAD * threads.min(8) };
    let mut builder = Builder::new(slice, &packing)?;
    let [mut fresh, mut ready] =
        [(); 2].map(|()| std::iter::repeat_with(Block::default).take(blocks).collect::<Vec<_>>());
    let (mut next, mut waiting, mut reported) = (0, 0, 0);
    loop {
        let end = builder.expandable(scope.horizon).min(next + blocks * block_states);
        let sources = builder.index.keys[next * width..end * width].chunks(block_states * width);
        let taken = sources.len();
        if taken + waiting == 0 {
            job.hooks.report(Phase::Exploring, builder.index.len as u64, None);
            return builder.finish();
        }
        for (block, sources) in fresh.iter_mut().zip(sources) {
            block.sources.clear();
            block.sources.extend_from_slice(sources);
        }
        advance(job.workers, &rules, &mut builder, &ready[..waiting], &mut fresh[..taken])?;
        std::mem::swap(&mut fresh, &mut ready);
        (next, waiting) = (end, taken);
        builder.check_size(job)?;
        job.hooks.check()?;
        if builder.index.len >= reported + STATES_A_REPORT {
            reported = builder.index.len;
            job.hooks.report(Phase::Exploring, reported as u64, None);
        }
    }
}

/// Appends the blocks that are `ready` while the `fresh` ones are expanded.
fn advance(
    workers: &Workers,
    rules: &Rules<'_>,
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
        Work::Expand(block) => block.expand(rules),
    };
    let is_worth_sharing = fresh.len() > 1;
    let mut work = [Work::Append(builder)].into_iter().chain(fresh.iter_mut().map(Work::Expand));
    if is_worth_sharing {
        workers.map(work.collect(), run).into_iter().collect()
    } else {
        work.try_for_each(run)
    }
}

/// The graph so far. Until the end its keys are in the index, and it counts only states with rows.
struct Builder {
    graph: StateSpace,
    index: Index,
}

impl Builder {
    fn new(slice: &Slice, packing: &Packing) -> Result<Self, Error> {
        let (mut index, mut key) = (Index::new(), vec![0; packing.width()]);
        packing.pack(&packing.initial, &mut key);
        index.number(&key, index::hash(&key))?;
        let graph = StateSpace {
            slice: slice.clone(),
            packing: packing.clone(),
            keys: Vec::new(),
            starts: vec![0],
            targets: Vec::new(),
            edges: Edges::zeroed(0, packing.counters.len()),
            deadlocks: FixedBitSet::new(),
            within: vec![1],
        };
        Ok(Self { graph, index })
    }

    /// How many of the states found so far lie short of the horizon.
    fn expandable(&self, horizon: Option<u64>) -> usize {
        match horizon {
            None => self.index.len,
            Some(0) => 0,
            Some(steps) => self.graph.known_within(steps - 1).unwrap_or(self.index.len),
        }
    }

    fn append(&mut self, block: &Block) -> Result<(), Error> {
        let graph = &mut self.graph;
        for place in &block.deadlocks {
            graph.deadlocks.grow_and_insert(graph.states() + place);
        }
        let rows = &block.rows;
        graph.edges.append(&rows.edges, rows.len)?;
        reserve(&mut graph.targets, rows.len)?;
        reserve(&mut graph.starts, rows.ends.len())?;
        match graph.packing.width() {
            1 => self.number_targets(rows, 1),
            2 => self.number_targets(rows, 2),
            width => self.number_targets(rows, width),
        }
    }

    /// Inlined so that a constant width takes effect.
    #[inline(always)]
    fn number_targets(&mut self, rows: &Rows, width: usize) -> Result<(), Error> {
        let Self { graph, index } = self;
        let (first_edge, hashes) = (graph.targets.len(), &rows.hashes[..rows.len]);
        let mut found = index.len as u32;
        for (edge, (key, &hash)) in rows.keys.chunks_exact(width).zip(hashes).enumerate() {
            if let Some(&later) = hashes.get(edge + LOOK_AHEAD) {
                index.prefetch(later);
            }
            graph.targets.push(index.number(key, hash)?);
        }
        let mut scanned = first_edge;
        for end in rows.ends.iter().map(|end| first_edge + end) {
            graph.starts.push(end);
            // The last state of one depth has its row, so all states of the next have been found.
            if graph.within.last() == Some(&(graph.states() as u32)) {
                found =
                    graph.targets[scanned..end].iter().fold(found, |n, &state| n.max(state + 1));
                push(&mut graph.within, found)?;
                scanned = end;
            }
        }
        Ok(())
    }

    fn check_size(&self, job: Job<'_>) -> Result<(), Error> {
        let Limits { states, bytes } = job.limits;
        let limit = if self.index.len > states {
            format!("{states} states")
        } else if (self.graph.bytes() + self.index.bytes()) as u64 > bytes {
            format!("{} MB of memory, at {} states", bytes / 1_000_000, self.index.len)
        } else {
            return Ok(());
        };
        Err(Error::TooManyStates {
            scenario: job.machine.describe_scenario(),
            limit,
            cause: growth::cause(job.machine, &self.graph.packing, &self.index.keys),
        })
    }

    fn finish(self) -> Result<StateSpace, Error> {
        let Self { mut graph, index } = self;
        let unexpanded = index.len - graph.states();
        reserve(&mut graph.starts, unexpanded)?;
        graph.starts.resize(index.len + 1, graph.targets.len());
        graph.deadlocks.grow(index.len);
        graph.keys = index.keys;
        Ok(graph)
    }
}
