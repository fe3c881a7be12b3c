//! Strongly connected components, by Tarjan's algorithm without recursion.

use crate::Error;
use crate::core::hooks::Hooks;
use crate::exact::memory::{extend, filled, push};
use crate::exact::state_space::StateSpace;
use fixedbitset::FixedBitSet;

const UNSEEN: u32 = 0;
const DONE: u32 = u32::MAX;

/// Every transition stays in its component or leads to one that is stored earlier.
pub(in crate::exact) struct Components {
    /// Ascending within each component.
    members: Vec<u32>,
    bounds: Vec<u32>,
}

/// A state whose successors are being searched.
struct Frame {
    state: u32,
    /// Its place on the stack, counted from 1.
    rank: u32,
    next_edge: usize,
}

struct Search<'a> {
    starts: &'a [usize],
    targets: &'a [u32],
    /// For each state on the stack, the lowest rank that it is known to reach.
    lowest: Vec<u32>,
    stack: Vec<u32>,
    frames: Vec<Frame>,
    found: Components,
}

impl Components {
    pub fn new(graph: &StateSpace, hooks: &Hooks) -> Result<Self, Error> {
        Self::of(&graph.starts, &graph.targets, hooks)
    }

    /// Of any graph, whose edges from `s` lead to `targets[starts[s]..starts[s + 1]]`.
    pub fn of(starts: &[usize], targets: &[u32], hooks: &Hooks) -> Result<Self, Error> {
        let mut search = Search {
            starts,
            targets,
            lowest: filled(UNSEEN, starts.len() - 1)?,
            stack: Vec::new(),
            frames: Vec::new(),
            found: Self { members: Vec::new(), bounds: vec![0] },
        };
        // Most transitions lead to later states, so from the back searches are shallow and memory
        // is read in order.
        for root in (0..starts.len() - 1).rev() {
            if search.lowest[root] == UNSEEN {
                hooks.check()?;
                search.visit(root as u32)?;
            }
        }
        Ok(search.found)
    }

    /// Each component before those that it leads to.
    pub fn downstream(&self) -> impl DoubleEndedIterator<Item = &[u32]> {
        self.bounds.windows(2).rev().map(|ends| &self.members[ends[0] as usize..ends[1] as usize])
    }

    /// The components that no transition leaves, in the same order.
    pub fn closed(&self, graph: &StateSpace) -> Vec<&[u32]> {
        let mut later = FixedBitSet::with_capacity(graph.states());
        let mut closed = Vec::new();
        for members in self.downstream().rev() {
            let mut targets = members.iter().flat_map(|&state| graph.targets_of(state as usize));
            if !targets.any(|&target| later.contains(target as usize)) {
                closed.push(members);
            }
            later.extend(members.iter().map(|&state| state as usize));
        }
        closed.reverse();
        closed
    }

    /// The other states from which one of `goals` can be reached.
    pub fn leading_to(&self, graph: &StateSpace, goals: &FixedBitSet) -> FixedBitSet {
        let mut leading = goals.clone();
        for members in self.downstream().rev() {
            let mut targets = members.iter().flat_map(|&state| graph.targets_of(state as usize));
            if targets.any(|&target| leading.contains(target as usize)) {
                leading.extend(members.iter().map(|&state| state as usize));
            }
        }
        leading.difference_with(goals);
        leading
    }
}

impl Search<'_> {
    fn visit(&mut self, root: u32) -> Result<(), Error> {
        let mut frame = self.enter(root)?;
        loop {
            if let Some(unseen) = self.scan(&mut frame) {
                push(&mut self.frames, frame)?;
                frame = self.enter(unseen)?;
                continue;
            }
            if self.lowest[frame.state as usize] == frame.rank {
                self.close(frame.rank as usize - 1)?;
            }
            let Some(parent) = self.frames.pop() else { return Ok(()) };
            frame = parent;
        }
    }

    #[inline]
    fn enter(&mut self, state: u32) -> Result<Frame, Error> {
        push(&mut self.stack, state)?;
        let rank = self.stack.len() as u32;
        self.lowest[state as usize] = rank;
        Ok(Frame { state, rank, next_edge: self.starts[state as usize] })
    }

    /// Goes on through the state's successors up to the first that is unseen.
    #[inline]
    fn scan(&mut self, frame: &mut Frame) -> Option<u32> {
        let state = frame.state as usize;
        let mut lowest = self.lowest[state];
        let mut unseen = None;
        for &target in &self.targets[frame.next_edge..self.starts[state + 1]] {
            if self.lowest[target as usize] == UNSEEN {
                unseen = Some(target);
                break;
            }
            lowest = lowest.min(self.lowest[target as usize]);
            frame.next_edge += 1;
        }
        self.lowest[state] = lowest;
        unseen
    }

    /// Makes a component of the stack from `start` upwards.
    #[inline]
    fn close(&mut self, start: usize) -> Result<(), Error> {
        let members = &mut self.stack[start..];
        members.sort_unstable();
        members.iter().for_each(|&state| self.lowest[state as usize] = DONE);
        extend(&mut self.found.members, members)?;
        self.stack.truncate(start);
        push(&mut self.found.bounds, self.found.members.len() as u32)
    }
}
