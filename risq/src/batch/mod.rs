//! Many runs stepped together.
//!
//! All runs of a batch are at the same step. Those still going are packed at the front, and one that
//! ends moves behind them for good. Small behaviours are scanned in vector lanes; large ones keep a
//! tree of weights for each run. Which of the two depends on the model alone, never on the processor.

mod fixed_updates;
mod scan;
mod tree;
mod weight_tree;

use crate::Error;
use crate::machine::Machine;
use crate::plan::Probe;
use crate::vector::{Bitmap, CAPACITY, Column, InstructionSet, Kernel};
use rand_chacha::ChaCha8Rng;
use std::ops::Range;

/// The part of a batch that holds the states.
trait Stepper {
    fn start(&mut self, runs: usize);
    /// Picks a command for each of the first runs, and lists those that have none, ascending.
    fn choose(&mut self, runs: usize, random: &mut ChaCha8Rng, stuck: &mut Vec<usize>);
    fn chosen(&self, position: usize) -> usize;
    /// Takes the chosen commands.
    fn advance(&mut self, runs: usize) -> Result<(), Error>;
    /// Does what [`retire`] does to every field of a run.
    fn retire(&mut self, positions: &[usize], runs: usize);
    fn state(&mut self, position: usize) -> &[u64];

    /// Each of these is a shortcut that may decline; the batch then evaluates run by run.
    fn count(&self, _probe: &Probe, _runs: usize) -> Option<u32> {
        None
    }

    fn holds(&self, _probe: &Probe, _steps: u64, _runs: usize, _holds: &mut Bitmap) -> bool {
        false
    }

    fn values(&self, _probe: &Probe, _steps: u64, _runs: usize, _values: &mut Column<f64>) -> bool {
        false
    }
}

/// Moves the items at these ascending positions behind all the others.
#[inline]
fn retire<T>(items: &mut [T], positions: &[usize]) {
    for (&position, last) in positions.iter().rev().zip((0..items.len()).rev()) {
        items.swap(position, last);
    }
}

/// Visits the set bits below `end`, ascending.
#[inline]
pub(crate) fn members(bitmap: &Bitmap, end: usize, mut visit: impl FnMut(usize)) {
    for (index, &word) in bitmap[..end.div_ceil(64)].iter().enumerate() {
        let mut word = word & u64::MAX >> (64 * (index + 1)).saturating_sub(end);
        while word != 0 {
            visit(64 * index + word.trailing_zeros() as usize);
            word &= word - 1;
        }
    }
}

/// How many bits are set in a range.
pub(crate) fn count_members(bitmap: &Bitmap, range: Range<usize>) -> u32 {
    let words = range.start / 64..range.end.div_ceil(64);
    let within = |index: usize| {
        u64::MAX << range.start.saturating_sub(64 * index)
            & u64::MAX >> (64 * (index + 1)).saturating_sub(range.end)
    };
    words.map(|index| (bitmap[index] & within(index)).count_ones()).sum()
}

/// How to step. Tests and benchmarks vary it; everyone else gets the default.
#[derive(Clone, Copy, Debug)]
pub enum Stepping {
    /// Vector lanes of this instruction set for small behaviours, and trees for large ones.
    Lanes(InstructionSet),
    /// Trees for all behaviours.
    Trees,
}

impl Default for Stepping {
    fn default() -> Self {
        Self::Lanes(InstructionSet::best())
    }
}

impl Stepping {
    fn lanes(self, machine: &Machine) -> Option<(&'static Kernel, InstructionSet)> {
        let Self::Lanes(set) = self else { return None };
        Some((machine.compiled.behaviours[machine.attacker_index].kernel.as_ref()?, set))
    }
}

pub(crate) struct Batch<'a> {
    pub machine: &'a Machine,
    stepper: Box<dyn Stepper + 'a>,
    /// For each position, the number of its run within the batch.
    pub ids: Vec<u16>,
    /// How many runs are still going.
    pub live: usize,
    /// The transitions taken since the start.
    pub steps_taken: u64,
    /// When recording, each run's commands.
    pub record: Option<Vec<Vec<u32>>>,
    /// The runs that have deadlocked, when recording.
    pub deadlocked: Vec<u16>,
    positions: Vec<usize>,
    bitmap: Bitmap,
    values: Box<Column<f64>>,
}

impl<'a> Batch<'a> {
    /// How many runs of at most this many steps go in a batch. Long runs get small batches, so that
    /// an interrupted estimate has finished ones and a recording stays small.
    pub fn capacity(machine: &Machine, stepping: Stepping, steps: u64) -> usize {
        match stepping.lanes(machine) {
            Some(_) => 1 << ((1 << 24) / steps.max(1)).clamp(64, CAPACITY as u64).ilog2(),
            None => tree::CAPACITY,
        }
    }

    pub fn new(machine: &'a Machine, stepping: Stepping, recording: bool) -> Self {
        let stepper: Box<dyn Stepper> = match stepping.lanes(machine) {
            Some((kernel, set)) => Box::new(scan::Scan::new(machine, kernel, set)),
            None => Box::new(tree::Trees::new(machine)),
        };
        Self {
            machine,
            stepper,
            ids: Vec::new(),
            live: 0,
            steps_taken: 0,
            record: recording.then(Vec::new),
            deadlocked: Vec::new(),
            positions: Vec::with_capacity(CAPACITY),
            bitmap: [0; _],
            values: Column::boxed(),
        }
    }

    pub fn start(&mut self, runs: usize) {
        self.stepper.start(runs);
        self.ids.clear();
        self.ids.extend(0..runs as u16);
        (self.live, self.steps_taken) = (runs, 0);
        self.deadlocked.clear();
        if let Some(record) = &mut self.record {
            *record = vec![Vec::new(); runs];
        }
    }

    pub fn runs(&self) -> usize {
        self.ids.len()
    }

    /// Takes a step in each live run, and retires those that cannot.
    pub fn step(&mut self, random: &mut ChaCha8Rng) -> Result<(), Error> {
        self.retire_stuck(random);
        if let Some(record) = &mut self.record {
            for (position, &id) in self.ids[..self.live].iter().enumerate() {
                record[usize::from(id)].push(self.stepper.chosen(position) as u32);
            }
        }
        self.steps_taken += self.live as u64;
        self.stepper.advance(self.live)
    }

    /// The first half of a step: chooses commands, and retires the runs that have none.
    pub fn retire_stuck(&mut self, random: &mut ChaCha8Rng) {
        self.positions.clear();
        self.stepper.choose(self.live, random, &mut self.positions);
        if self.record.is_some() {
            self.deadlocked.extend(self.positions.iter().map(|&position| self.ids[position]));
        }
        self.retire_positions();
    }

    /// Retires the live runs in which the condition holds.
    pub fn retire_where(&mut self, condition: &Probe, steps: u64) {
        self.holds(condition, steps, self.live);
        self.positions.clear();
        members(&self.bitmap, self.live, |position| self.positions.push(position));
        self.retire_positions();
    }

    fn retire_positions(&mut self) {
        if !self.positions.is_empty() {
            self.stepper.retire(&self.positions, self.live);
            retire(&mut self.ids[..self.live], &self.positions);
            self.live -= self.positions.len();
        }
    }

    pub fn state(&mut self, position: usize) -> &[u64] {
        self.stepper.state(position)
    }

    pub fn value(&mut self, probe: &Probe, steps: u64, position: usize) -> f64 {
        self.machine.probe(probe, self.state(position), steps)
    }

    /// In how many of the first runs the condition holds.
    pub fn count(&mut self, condition: &Probe, steps: u64, runs: usize) -> u32 {
        self.stepper
            .count(condition, runs)
            .unwrap_or_else(|| count_members(self.holds(condition, steps, runs), 0..runs))
    }

    /// In which of the first runs the probe is not 0. Later bits are arbitrary.
    pub fn holds(&mut self, probe: &Probe, steps: u64, runs: usize) -> &Bitmap {
        if !self.stepper.holds(probe, steps, runs, &mut self.bitmap) {
            self.bitmap[..runs.div_ceil(64)].fill(0);
            for position in 0..runs {
                self.bitmap[position / 64] |=
                    u64::from(self.value(probe, steps, position) != 0.0) << (position % 64);
            }
        }
        &self.bitmap
    }

    /// Adds the probe's value in each live run to that run's total.
    pub fn add_values(&mut self, probe: &Probe, steps: u64, totals: &mut [f64]) {
        self.values(probe, steps, self.live);
        for (&id, value) in self.ids[..self.live].iter().zip(&self.values.0) {
            totals[usize::from(id)] += value;
        }
    }

    /// The probe's value in each of the first runs.
    pub fn values(&mut self, probe: &Probe, steps: u64, runs: usize) -> &[f64] {
        if self.stepper.values(probe, steps, runs, &mut self.values) {
            return &self.values.0[..runs];
        }
        let as_bits = self.stepper.holds(probe, steps, runs, &mut self.bitmap);
        for position in 0..runs {
            self.values.0[position] = if as_bits {
                f64::from((self.bitmap[position / 64] >> (position % 64) & 1) as u32)
            } else {
                self.value(probe, steps, position)
            };
        }
        &self.values.0[..runs]
    }
}
