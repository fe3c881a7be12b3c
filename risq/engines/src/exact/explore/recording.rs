//! A record of which command went into which transition, so that a graph can be given another scenario's weights.
//!
//! Replaying it checks that each state meets the same fate and offers the same commands as it did. It does the
//! arithmetic of exploring, in the same order, and so gives the same bits.

use super::expansion::{Expansion, Fate};
use crate::Error;
use crate::exact::Job;
use crate::exact::memory::extend;
use crate::exact::state_space::StateSpace;

/// In place of a command: all that change nothing, together.
const IDLE: u32 = u32::MAX - 1;
const END: u32 = u32::MAX;
/// The place of a command that changes nothing.
const NOWHERE: u32 = u32::MAX;
const STATES_A_CHECK: usize = 1 << 14;

/// Pairs of a command and its place in the row. Each row ends in `END` and its fate.
#[derive(Default)]
pub(in crate::exact) struct Recording(Vec<(u32, u32)>);

impl Recording {
    pub fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }

    pub(super) fn clear(&mut self) {
        self.0.clear();
    }

    pub(super) fn append(&mut self, more: &Self) -> Result<(), Error> {
        extend(&mut self.0, &more.0)
    }

    #[inline]
    pub(super) fn branch(&mut self, command: usize, place: Option<usize>) {
        self.0.push((command as u32, place.map_or(NOWHERE, |place| place as u32)));
    }

    #[inline]
    pub(super) fn idle(&mut self, place: usize) {
        self.0.push((IDLE, place as u32));
    }

    #[inline]
    pub(super) fn end_row(&mut self, fate: Fate) {
        self.0.push((END, fate as u32));
    }

    /// Says whether the scenario has this graph, given that its commands have the same effects. If not, the weights
    /// are left in disarray.
    pub fn replay(
        &self,
        job: Job<'_>,
        expansion: &Expansion<'_>,
        graph: &mut StateSpace,
    ) -> Result<bool, Error> {
        let mut state = expansion.blank_state();
        let mut next = expansion.blank_state();
        let mut amounts = vec![0.0; graph.counters()];
        let mut rest = &self.0[..];
        graph.edges.amounts.fill((0.0, 0.0));
        for number in 0..graph.states() {
            if rest.is_empty() {
                break;
            }
            if number.is_multiple_of(STATES_A_CHECK) {
                job.hooks.check()?;
            }
            graph.unpack(number, &mut state);
            let fate = expansion.fate(&state, 0)?;
            let span = graph.span(number);
            let edges = &mut graph.edges;
            for values in edges.flows.iter_mut().chain([&mut edges.probabilities]) {
                values[span.clone()].fill(0.0);
            }
            let mut total = 0.0;
            let mut idle = 0.0;
            let mut is_same = true;
            if fate == Fate::Branches {
                job.machine.for_each_branch(&state, |command, weight| {
                    let effect = &expansion.effects[command];
                    let (recorded, place) = rest[0];
                    if recorded as usize != command || effect.is_idle != (place == NOWHERE) {
                        is_same = false;
                        return;
                    }
                    (total, rest) = (total + weight, &rest[1..]);
                    match &effect.short_cut {
                        _ if effect.is_idle => idle += weight,
                        Some(short_cut) => {
                            edges.add(span.start + place as usize, weight, &short_cut.amounts)
                        }
                        None => {
                            is_same &= amounts.is_empty()
                                || expansion.take(command, &state, &mut next, &mut amounts).is_ok();
                            edges.add(span.start + place as usize, weight, &amounts);
                        }
                    }
                });
            }
            if total == 0.0 {
                (idle, total) = (1.0, 1.0);
            }
            if let (IDLE, place) = rest[0] {
                edges.add(span.start + place as usize, idle, &[]);
                rest = &rest[1..];
            }
            if !is_same || rest[0] != (END, fate as u32) {
                return Ok(false);
            }
            if fate == Fate::IsLost {
                edges.add(span.start, 1.0, &[]);
            }
            edges.normalise(span, total);
            rest = &rest[1..];
        }
        Ok(true)
    }
}
