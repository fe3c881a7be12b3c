//! Sparse state elimination in the manner of Grassmann, Taksar and Heyman.
//!
//! Nothing is subtracted, so each value keeps its relative precision however stiff the chain is.

use super::out_of_range;
use super::system::System;
use crate::Error;
use crate::exact::Job;
use crate::exact::memory::{collect, filled, push, reserve};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// An entry, its note among the predecessors, and the spare room of both lists.
const BYTES_AN_ENTRY: usize = 40;
const BYTES_A_STATE: usize = 192;
/// Fixed, not taken from the memory at hand, so that the method is the same on every machine.
const MOST_ENTRIES: usize = 16_000_000;
const ABSENT: u32 = u32::MAX;

/// How much work to spend before giving up.
#[derive(Clone, Copy)]
pub(super) enum Effort {
    Brief,
    Long,
}

/// What a state was connected to when its turn came.
struct Pivot {
    state: usize,
    outflow: f64,
    /// Successors, with the share of the outflow that each gets.
    row: Vec<(u32, f64)>,
    /// Predecessors, with their weights.
    column: Vec<(u32, f64)>,
}

pub(super) struct Factors(Vec<Pivot>);

/// The chain among the states that are still there.
struct Remainder {
    rows: Vec<Vec<(u32, f64)>>,
    exits: Vec<f64>,
    /// Eliminated states stay in these lists, but are not counted in `in_degrees`.
    predecessors: Vec<Vec<u32>>,
    in_degrees: Vec<u32>,
    /// Each state's place in the pivot's row.
    places: Vec<u32>,
    entries: usize,
    work: u64,
}

impl Factors {
    /// `None` if the rows fill in beyond the effort.
    pub fn new(job: Job<'_>, system: &System, effort: Effort) -> Result<Option<Self>, Error> {
        let most_work = match effort {
            Effort::Brief => 10_000_000 + 10 * system.entries() as u64,
            Effort::Long => 5_000_000_000,
        };
        let is_affordable = |entries| -> Result<bool, Error> {
            let bytes = entries * BYTES_AN_ENTRY + system.states() * BYTES_A_STATE;
            Ok(entries <= MOST_ENTRIES && job.using(bytes).map(|_| true)?)
        };
        if least_work(system)? > most_work || !is_affordable(system.entries())? {
            return Ok(None);
        }
        let mut rest = Remainder::new(system)?;
        let mut pivots = Vec::new();
        let mut queue: BinaryHeap<_> = (0..system.states()).map(|s| rest.ticket(s)).collect();
        while let Some(Reverse((cost, state))) = queue.pop() {
            if rest.cost(state) > cost {
                queue.push(rest.ticket(state));
                continue;
            }
            // The others cost at least as much now, and only the last few get cheaper.
            let work_ahead = rest.cost(state).saturating_mul(queue.len() as u64) / 2;
            if work_ahead > most_work.saturating_sub(rest.work) || !is_affordable(rest.entries)? {
                return Ok(None);
            }
            job.hooks.check()?;
            push(&mut pivots, rest.eliminate(state)?)?;
        }
        Ok(Some(Self(pivots)))
    }

    pub fn visits(&self, arrivals: &[f64]) -> Result<Vec<f64>, Error> {
        let mut values = collect(arrivals.iter().copied())?;
        for pivot in &self.0 {
            let arriving = values[pivot.state];
            pivot.row.iter().for_each(|&(next, share)| values[next as usize] += arriving * share);
        }
        for pivot in self.0.iter().rev() {
            let inflows = pivot.column.iter().map(|&(from, weight)| values[from as usize] * weight);
            values[pivot.state] = (values[pivot.state] + inflows.sum::<f64>()) / pivot.outflow;
        }
        Ok(values)
    }

    /// Each value is first found relative to that of the last pivot. It gets an exponent of its
    /// own, because in a long queue that ratio leaves the range of `f64`.
    pub fn shares(&self) -> Result<Vec<f64>, Error> {
        let mut scaled = filled((1.0, 0), self.0.len())?;
        for pivot in self.0.iter().rev().skip(1) {
            let exponents = pivot.column.iter().map(|&(from, _)| scaled[from as usize].1);
            let exponent = exponents.max().unwrap_or(0);
            let inflows = pivot.column.iter().map(|&(from, weight)| {
                let (fraction, own) = scaled[from as usize];
                libm::ldexp(fraction, own - exponent) * weight
            });
            let value = inflows.sum::<f64>() / pivot.outflow;
            if !value.is_normal() {
                return Err(out_of_range());
            }
            let (fraction, more) = libm::frexp(value);
            scaled[pivot.state] = (fraction, exponent.saturating_add(more));
        }
        let top = scaled.iter().map(|&(_, exponent)| exponent).max().unwrap_or(0);
        let value = |(fraction, own): (f64, i32)| libm::ldexp(fraction, own.saturating_sub(top));
        collect(scaled.into_iter().map(value))
    }
}

/// About the work if nothing filled in. Hubs count little, since they go last, when they have few neighbours left.
fn least_work(system: &System) -> Result<u64, Error> {
    const HUB: u64 = 64;
    let rows = || (0..system.states()).map(|state| system.row(state));
    let mut in_degrees = filled(0, system.states())?;
    rows().flatten().for_each(|&(target, _)| in_degrees[target as usize] += 1);
    Ok(rows()
        .zip(in_degrees)
        .map(|(row, in_degree)| HUB.min(row.len() as u64) * HUB.min(in_degree))
        .sum())
}

impl Remainder {
    fn new(system: &System) -> Result<Self, Error> {
        let states = system.states();
        let mut rest = Self {
            rows: filled(Vec::new(), states)?,
            exits: collect(system.exits.iter().copied())?,
            predecessors: filled(Vec::new(), states)?,
            in_degrees: filled(0, states)?,
            places: filled(ABSENT, states)?,
            entries: 0,
            work: 0,
        };
        for state in 0..states {
            reserve(&mut rest.rows[state], system.row(state).len())?;
            system.row(state).iter().try_for_each(|&entry| rest.connect(state, entry))?;
        }
        Ok(rest)
    }

    fn connect(&mut self, source: usize, (target, weight): (u32, f64)) -> Result<(), Error> {
        self.in_degrees[target as usize] += 1;
        self.entries += 1;
        push(&mut self.predecessors[target as usize], source as u32)?;
        push(&mut self.rows[source], (target, weight))
    }

    /// Markowitz's bound on the entries that eliminating the state would add.
    fn cost(&self, state: usize) -> u64 {
        u64::from(self.in_degrees[state]) * self.rows[state].len() as u64
    }

    fn ticket(&self, state: usize) -> Reverse<(u64, usize)> {
        Reverse((self.cost(state), state))
    }

    fn eliminate(&mut self, state: usize) -> Result<Pivot, Error> {
        let mut row = std::mem::take(&mut self.rows[state]);
        let outflow = self.exits[state] + row.iter().map(|(_, weight)| weight).sum::<f64>();
        for (place, (target, weight)) in row.iter_mut().enumerate() {
            *weight /= outflow;
            self.places[*target as usize] = place as u32;
            self.in_degrees[*target as usize] -= 1;
        }
        let mut column = Vec::new();
        let mut is_shared = vec![false; row.len()];
        for source in std::mem::take(&mut self.predecessors[state]) {
            let entries = &mut self.rows[source as usize];
            let Some(place) = entries.iter().position(|entry| entry.0 as usize == state) else {
                continue;
            };
            let weight = entries.swap_remove(place).1;
            push(&mut column, (source, weight))?;
            self.exits[source as usize] += weight * (self.exits[state] / outflow);
            self.bypass(source as usize, weight, &row, &mut is_shared)?;
        }
        row.iter().for_each(|&(target, _)| self.places[target as usize] = ABSENT);
        Ok(Pivot { state, outflow, row, column })
    }

    /// Sends the weight that `source` gave to the pivot on to the pivot's successors.
    fn bypass(
        &mut self,
        source: usize,
        weight: f64,
        row: &[(u32, f64)],
        is_shared: &mut [bool],
    ) -> Result<(), Error> {
        self.work += (self.rows[source].len() + row.len()) as u64;
        for (target, own) in &mut self.rows[source] {
            let place = self.places[*target as usize] as usize;
            if let Some((_, share)) = row.get(place) {
                *own += weight * share;
                is_shared[place] = true;
            }
        }
        for (&(target, share), is_shared) in row.iter().zip(is_shared) {
            if !std::mem::take(is_shared) && target as usize != source {
                self.connect(source, (target, weight * share))?;
            }
        }
        Ok(())
    }
}
