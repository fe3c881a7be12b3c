//! Many runs stepped together.
//!
//! All runs of a batch are at the same step. Those still going are packed at the front, and one that
//! ends moves behind them for good. `method` lists the ways of stepping.

pub mod audit;
mod bitmap;
mod fixed_updates;
mod method;
mod planned;
mod record;
mod rejection;
mod scan;
mod stepper;
mod tilted;
mod timed_scan;
mod tree;
mod values;
mod weight_tree;

pub use bitmap::count_members;
pub use method::Method;
pub use method::Stepping;
pub use record::{Record, luck_words};

use crate::Error;
use crate::core::machine::Machine;
use crate::core::question::Probe;
use crate::core::ranges::OutOfReach;
use crate::core::vector::{Bitmap, CAPACITY, Column};
use bitmap::members;
use rand_chacha::ChaCha8Rng;
use stepper::{Stepper, retire};

pub struct Batch<'a> {
    pub machine: &'a Machine,
    stepper: Box<dyn Stepper + 'a>,
    /// For each position, the number of its run within the batch.
    pub ids: Vec<u16>,
    /// How many runs are still going.
    pub live: usize,
    /// The transitions taken since the start.
    pub steps_taken: u64,
    /// When recording, what each run did.
    pub record: Option<Vec<Record>>,
    /// The positions of the runs that have deadlocked.
    stuck: Bitmap,
    /// Whether the live runs have chosen their next commands, and so are known not to be deadlocked.
    has_chosen: bool,
    step_cost: u64,
    /// The stepper's count of work when these runs started.
    work_before: u64,
    positions: Vec<usize>,
    bitmap: Bitmap,
    values: Box<Column<f64>>,
}

impl<'a> Batch<'a> {
    /// It will hold at most `capacity` runs.
    pub fn new(machine: &'a Machine, method: &'a Method, capacity: usize, recording: bool) -> Self {
        let stepper = method.stepper(machine, capacity);
        Self {
            machine,
            stepper,
            ids: Vec::new(),
            live: 0,
            steps_taken: 0,
            record: recording.then(Vec::new),
            stuck: [0; _],
            has_chosen: false,
            step_cost: method.step_cost(machine),
            work_before: 0,
            positions: Vec::with_capacity(CAPACITY),
            bitmap: [0; _],
            values: Column::boxed(),
        }
    }

    pub fn start(&mut self, runs: usize) {
        self.work_before = self.stepper.work();
        self.stepper.start(runs);
        self.ids.clear();
        self.ids.extend(0..runs as u16);
        (self.live, self.steps_taken) = (runs, 0);
        (self.stuck, self.has_chosen) = ([0; _], false);
        if let Some(record) = &mut self.record {
            *record = vec![Record::default(); runs];
        }
    }

    /// About how many nanoseconds a step of one run takes.
    pub fn step_cost(&self) -> u64 {
        self.step_cost
    }

    /// What these runs have cost so far, in rough nanoseconds.
    pub fn work(&self) -> u64 {
        self.stepper.work() - self.work_before
    }

    pub fn runs(&self) -> usize {
        self.ids.len()
    }

    /// Takes a step in each live run, and retires those that cannot.
    pub fn step(&mut self, random: &mut ChaCha8Rng) -> Result<(), Error> {
        self.retire_stuck(random);
        self.has_chosen = false;
        if let Some(record) = &mut self.record {
            for (position, &id) in self.ids[..self.live].iter().enumerate() {
                let own = &mut record[usize::from(id)];
                own.commands.push(self.stepper.chosen(position) as u32);
                if self.machine.is_drawn() {
                    own.lucks.extend(&self.stepper.state(position)[luck_words(self.machine)]);
                }
            }
        }
        self.steps_taken += self.live as u64;
        self.stepper.advance(self.live)
    }

    /// The first half of a step: chooses commands, and retires the runs that have none. It does so only
    /// once for each step.
    pub fn retire_stuck(&mut self, random: &mut ChaCha8Rng) {
        if std::mem::replace(&mut self.has_chosen, true) {
            return;
        }
        self.positions.clear();
        self.stepper.choose(self.live, random, &mut self.positions);
        let before = self.live;
        self.retire_positions();
        bitmap::insert(&mut self.stuck, self.live..before);
    }

    /// Whether the run at this position was retired for having no command.
    pub fn is_stuck(&self, position: usize) -> bool {
        bitmap::is_member(&self.stuck, position)
    }

    /// Retires the live runs in which the condition holds.
    pub fn retire_where(&mut self, condition: &Probe, steps: u64) {
        self.holds(condition, steps, self.live);
        self.retire_members();
    }

    /// The same for the condition that they are hopeless.
    pub fn retire_by(&mut self, lost: &OutOfReach, steps: u64) {
        self.formula_holds(lost.formula(), &lost.constants, steps, self.live);
        self.retire_members();
    }

    /// Retires the live runs at these ascending positions.
    pub fn retire_at(&mut self, positions: &[usize]) {
        positions.clone_into(&mut self.positions);
        self.retire_positions();
    }

    fn retire_members(&mut self) {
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

    /// What the run counts for. It is 1 unless the batch is tilted.
    pub fn likelihood_ratio(&self, position: usize) -> f64 {
        self.stepper.likelihood_ratio(position)
    }

    pub fn state(&mut self, position: usize) -> &[u64] {
        self.stepper.state(position)
    }
}
