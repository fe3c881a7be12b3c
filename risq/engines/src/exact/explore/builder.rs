//! Numbers the targets of rows, and puts the rows together into a graph.

use super::block::Block;
use super::expansion::Layout;
use super::growth;
use super::index::{Index, LOOK_AHEAD, hash};
use super::recording::Recording;
use super::rows::Rows;
use crate::Error;
use crate::core::option_names::OptionName;
use crate::exact::Job;
use crate::exact::memory::{Limits, push, reserve};
use crate::exact::state_space::{Edges, StateSpace};
use fixedbitset::FixedBitSet;

#[derive(Clone, Copy)]
pub(in crate::exact) struct Size {
    pub states: usize,
    pub transitions: usize,
}

impl Size {
    pub const ANY: Self = Self { states: usize::MAX, transitions: usize::MAX };

    pub fn exceeds(self, most: Self) -> bool {
        self.states > most.states || self.transitions > most.transitions
    }
}

/// The graph so far. Until the end its keys are in the index, and it counts only states with rows.
pub(in crate::exact) struct Builder {
    pub graph: StateSpace,
    pub index: Index,
    /// Present while it is wanted.
    pub recording: Option<Recording>,
    /// The states that are held outside it, which count against the limit too.
    pub beside: usize,
    /// The states that have been let go, which count as progress.
    pub finished: usize,
}

impl Builder {
    pub fn at_start(layout: &Layout) -> Result<Self, Error> {
        let mut index = Index::new();
        let key = layout.first_key();
        index.number(&key, hash(&key))?;
        let mut builder = Self::at(layout, index);
        builder.graph.within.push(1);
        Ok(builder)
    }

    /// Starts from these states, and so does not know depths.
    pub fn at(layout: &Layout, index: Index) -> Self {
        let Layout { slice, packing, .. } = layout;
        let graph = StateSpace {
            slice: slice.clone(),
            packing: packing.clone(),
            keys: Vec::new(),
            starts: vec![0],
            targets: Vec::new(),
            edges: Edges::zeroed(0, packing.counters.len()),
            deadlocks: FixedBitSet::new(),
            within: Vec::new(),
        };
        Self { graph, index, recording: None, beside: 0, finished: 0 }
    }

    pub fn size(&self) -> Size {
        Size { states: self.index.len, transitions: self.graph.transitions() }
    }

    /// How many of the states found so far lie short of the horizon.
    pub(super) fn expandable(&self, horizon: Option<u64>) -> usize {
        match horizon {
            None => self.index.len,
            Some(0) => 0,
            Some(steps) => self.graph.known_within(steps - 1).unwrap_or(self.index.len),
        }
    }

    pub(super) fn append(&mut self, block: &Block) -> Result<(), Error> {
        let graph = &mut self.graph;
        for place in &block.deadlocks {
            graph.deadlocks.grow_and_insert(graph.states() + place);
        }
        let rows = &block.rows;
        self.recording.as_mut().map_or(Ok(()), |recording| recording.append(&block.recording))?;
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
        let Self { graph, index, .. } = self;
        let first_edge = graph.targets.len();
        let hashes = &rows.hashes[..rows.len];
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

    pub fn check_size(&self, job: Job<'_>) -> Result<(), Error> {
        let Limits { states, explored, bytes, .. } = job.limits;
        let held = self.index.len + self.beside;
        let limit = if held > states {
            format!("{states} states")
        } else if (self.finished + self.index.len) as u64 > explored {
            format!("{explored} states in all")
        } else if (self.graph.bytes()
            + self.index.bytes()
            + self.recording.as_ref().map_or(0, Recording::bytes)) as u64
            > bytes
        {
            format!("{} MB of memory, at {held} states", bytes / 1_000_000)
        } else {
            return Ok(());
        };
        Err(Error::TooManyStates {
            remedy: format!(
                "{}, or raise {}",
                (job.limits.remedy)(job.hooks),
                job.hooks.name(OptionName::MaxStates)
            ),
            scenario: job.machine.describe_scenario(),
            limit,
            cause: growth::cause(job.machine, &self.graph.packing, &self.index.keys),
        })
    }

    pub fn finish(self) -> Result<StateSpace, Error> {
        let Self { mut graph, index, .. } = self;
        let unexpanded = index.len - graph.states();
        reserve(&mut graph.starts, unexpanded)?;
        graph.starts.resize(index.len + 1, graph.targets.len());
        graph.deadlocks.grow(index.len);
        graph.keys = index.keys;
        Ok(graph)
    }
}
