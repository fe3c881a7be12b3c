//! Best-first exploration, which can stop anywhere and leave improbable states without rows.
//!
//! A state's priority is a guess at the probability that flows into it. Only the choice of states rests on that.

use super::block::Block;
use super::builder::Builder;
use super::expansion::{Expansion, Layout};
use crate::exact::Job;
use crate::exact::memory::{collect, extend, push, reserve};
use crate::exact::state_space::{Edges, StateSpace};
use crate::{Error, Phase};
use fixedbitset::FixedBitSet;
use std::collections::BTreeMap;

const UNEXPANDED: u32 = u32::MAX;

pub(in crate::exact) struct Frontier<'a> {
    expansion: Expansion<'a>,
    /// Its rows are in the order of expansion.
    builder: Builder,
    block: Block,
    /// By state.
    notes: Vec<Note>,
    /// The states without rows, by the exponent of their priority. Lower entries of a state may linger.
    queue: BTreeMap<u16, Vec<u32>>,
}

#[derive(Clone, Copy)]
struct Note {
    /// Negative until it is queued.
    priority: f64,
    /// The fewest steps in which it is known to be reached.
    depth: u32,
    row: u32,
}

fn exponent(priority: f64) -> u16 {
    (priority.to_bits() >> 52) as u16
}

impl<'a> Frontier<'a> {
    pub fn new(expansion: Expansion<'a>, layout: &Layout) -> Result<Self, Error> {
        let mut builder = Builder::at_start(layout)?;
        builder.graph.within.clear();
        let notes = vec![Note { priority: 1.0, depth: 0, row: UNEXPANDED }];
        Ok(Self {
            expansion,
            builder,
            block: Block::default(),
            notes,
            queue: [(exponent(1.0), vec![0])].into(),
        })
    }

    pub fn states(&self) -> usize {
        self.notes.len()
    }

    /// Expands states until it holds about so many, or all.
    pub fn grow(&mut self, job: Job<'_>, states: usize) -> Result<(), Error> {
        let width = self.expansion.packing.width();
        let mut chosen = Vec::new();
        while self.states() < states
            && let Some(mut likeliest) = self.queue.last_entry()
        {
            let room = (states - self.notes.len()).div_ceil(self.expansion.widest_row);
            let waiting = likeliest.get_mut();
            chosen.clear();
            self.block.sources.clear();
            for state in
                waiting.drain(waiting.len().saturating_sub(room.min(self.expansion.block_states))..)
            {
                let note = &mut self.notes[state as usize];
                if note.row == UNEXPANDED {
                    note.row = (self.builder.graph.states() + chosen.len()) as u32;
                    chosen.push(*note);
                    self.block.sources.extend_from_slice(
                        &self.builder.index.keys[state as usize * width..][..width],
                    );
                }
            }
            if waiting.is_empty() {
                likeliest.remove();
            }
            self.block.expand(&self.expansion)?;
            self.builder.append(&self.block)?;
            chosen.iter().try_for_each(|&note| self.pass_on(note))?;
            job.hooks.check()?;
            job.hooks.report(Phase::Exploring, self.states() as u64, None);
            // A snapshot is as large again.
            self.builder.check_size(Job { limits: job.limits.shared_by(2), ..job })?;
        }
        Ok(())
    }

    fn pass_on(&mut self, source: Note) -> Result<(), Error> {
        let graph = &self.builder.graph;
        let depth = source.depth.saturating_add(1);
        let new = self.builder.index.len - self.notes.len();
        reserve(&mut self.notes, new)?;
        self.notes.resize(
            self.builder.index.len,
            Note { priority: -1.0, depth: u32::MAX, row: UNEXPANDED },
        );
        let is_loop = |notes: &[Note], target: usize| notes[target].row == source.row;
        let onward: f64 = graph
            .row(source.row as usize)
            .filter(|&(target, _)| !is_loop(&self.notes, target))
            .map(|(_, p)| p)
            .sum();
        let is_in_time = self.expansion.scope.horizon.is_none_or(|last| u64::from(depth) <= last);
        for (target, probability) in graph.row(source.row as usize) {
            let note = &mut self.notes[target];
            if note.row == UNEXPANDED {
                let before = note.priority;
                note.priority = before.max(0.0)
                    + if is_in_time { source.priority * probability / onward } else { 0.0 };
                note.depth = note.depth.min(depth);
                if before < 0.0 || exponent(before) != exponent(note.priority) {
                    push(self.queue.entry(exponent(note.priority)).or_default(), target as u32)?;
                }
            }
        }
        Ok(())
    }

    /// Replaces the guesses by what `arriving` says of each state without a row.
    pub fn prioritise(&mut self, arriving: &[f64]) -> Result<(), Error> {
        self.queue.clear();
        for (state, note) in
            self.notes.iter_mut().enumerate().filter(|(_, note)| note.row == UNEXPANDED)
        {
            note.priority = arriving[state].abs();
            push(self.queue.entry(exponent(note.priority)).or_default(), state as u32)?;
        }
        Ok(())
    }

    /// The chain so far, and the states at which it is cut off. Those loop.
    pub fn snapshot(&self) -> Result<(StateSpace, FixedBitSet), Error> {
        let rows = &self.builder.graph;
        let mut cut = FixedBitSet::with_capacity(self.states());
        let mut graph = StateSpace {
            slice: rows.slice.clone(),
            packing: rows.packing.clone(),
            keys: collect(self.builder.index.keys.iter().copied())?,
            starts: vec![0],
            targets: Vec::new(),
            edges: Edges {
                amounts: rows.edges.amounts.clone(),
                ..Edges::zeroed(0, rows.counters())
            },
            deadlocks: cut.clone(),
            within: Vec::new(),
        };
        for (state, note) in self.notes.iter().enumerate() {
            let span = (note.row != UNEXPANDED).then(|| rows.span(note.row as usize));
            cut.set(state, span.is_none());
            let copy = |to: &mut Vec<f64>, from: &[f64], of_a_loop: f64| match span.clone() {
                Some(span) => extend(to, &from[span]),
                None => push(to, of_a_loop),
            };
            copy(&mut graph.edges.probabilities, &rows.edges.probabilities, 1.0)?;
            graph
                .edges
                .flows
                .iter_mut()
                .zip(&rows.edges.flows)
                .try_for_each(|(to, from)| copy(to, from, 0.0))?;
            extend(
                &mut graph.targets,
                span.map_or(&[state as u32][..], |span| &rows.targets[span]),
            )?;
            push(&mut graph.starts, graph.targets.len())?;
        }
        Ok((graph, cut))
    }
}
