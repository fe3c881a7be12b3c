//! Steps runs one by one, where a move is settled first and only its few branches are weighed.
//!
//! The move comes from a strategy, or in a model with time from a pick among the transitions. This is chosen for every
//! such attacker, except that `tree` may be quicker where a rule only scales weights, and `timed_scan` for a small behaviour.

use super::stepper::{Stepper, retire};
use crate::Error;
use crate::core::machine::strategy::BY_RULE;
use crate::core::machine::{Machine, Strategy, place_at};
use crate::core::vector::Bitmap;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use risq_language::program::is_set;

pub(super) const CAPACITY: usize = 256;

/// About how many nanoseconds a step takes, unless a rule must decide it.
pub(super) fn step_cost(machine: &Machine) -> u64 {
    let picks = machine.schedule().filter(|_| machine.strategy.is_none() || machine.is_drawn());
    picks.map_or(15, |schedule| {
        60 + 2 * (schedule.firsts.len() / machine.attacker().states.len()) as u64
    })
}

#[derive(Clone, Copy, Default)]
struct Run {
    /// Where its state starts in `states`.
    first: usize,
    command: u32,
    /// The decision that follows its command.
    next: u32,
}

pub(super) struct Planned<'a> {
    machine: &'a Machine,
    strategy: Option<&'a Strategy>,
    states: Vec<u64>,
    width: usize,
    runs: [Run; CAPACITY],
    offers: Vec<(usize, f64)>,
    work: u64,
}

impl<'a> Planned<'a> {
    pub fn new(machine: &'a Machine) -> Self {
        let width = machine.initial.len();
        Self {
            machine,
            strategy: machine.strategy.as_deref(),
            states: vec![0; CAPACITY * width],
            width,
            runs: [Run::default(); CAPACITY],
            offers: Vec::new(),
            work: 0,
        }
    }

    /// The command that comes next in the state that starts here, and the decision after it.
    #[inline]
    fn draw(&mut self, first: usize, random: &mut ChaCha8Rng) -> Option<(u32, u32)> {
        let machine = self.machine;
        let state = &mut self.states[first..][..self.width];
        let mut fraction: f64 = random.random();
        let Some(strategy) = self.strategy else {
            self.offers.clear();
            machine.for_each_pick(state, |first, weight| self.offers.push((first, weight)));
            return Some((
                machine.resolve(at(&self.offers, fraction)?, state, random)? as u32,
                BY_RULE,
            ));
        };
        let decision = state[self.width - 1] as u32;
        let Some(branches) = strategy.branches_of(decision).filter(|_| !machine.is_drawn()) else {
            if machine.steered_offers(strategy, state, &mut self.offers) {
                let commands =
                    machine.untimed_behaviour().commands_at(machine.at(state)).len() as u64;
                self.work += commands * strategy.rule.as_ref().map_or(0, |rule| rule.cost());
            }
            let offer = at(&self.offers, fraction)?;
            let command =
                if machine.is_drawn() { machine.resolve(offer, state, random)? } else { offer };
            return Some((command as u32, strategy.next(decision, command)));
        };
        let mut place = 0;
        for branch in &branches[..branches.len().checked_sub(1)?] {
            fraction -= branch.probability;
            place += usize::from(fraction >= 0.0);
        }
        Some((branches[place].command, branches[place].next))
    }
}

/// The offer whose share of the total weight holds this fraction of it.
#[inline]
fn at(offers: &[(usize, f64)], fraction: f64) -> Option<usize> {
    Some(offers[place_at(offers.iter().map(|offer| offer.1), fraction)?].0)
}

impl Stepper for Planned<'_> {
    fn start(&mut self, runs: usize) {
        for (index, run) in self.runs[..runs].iter_mut().enumerate() {
            run.first = index * self.width;
            self.states[run.first..][..self.width].copy_from_slice(&self.machine.initial);
        }
    }

    fn choose(&mut self, runs: usize, random: &mut ChaCha8Rng, stuck: &mut Vec<usize>) {
        self.work += step_cost(self.machine) * runs as u64;
        for position in 0..runs {
            let first = self.runs[position].first;
            match self.draw(first, random) {
                Some((command, next)) => self.runs[position] = Run { first, command, next },
                None => stuck.push(position),
            }
        }
    }

    fn chosen(&self, position: usize) -> usize {
        self.runs[position].command as usize
    }

    fn advance(&mut self, runs: usize) -> Result<(), Error> {
        for run in &self.runs[..runs] {
            let state = &mut self.states[run.first..][..self.width];
            self.machine.update(run.command as usize, state)?;
            if self.strategy.is_some() {
                state[self.width - 1] = run.next.into();
            }
        }
        Ok(())
    }

    fn retire(&mut self, positions: &[usize], runs: usize) {
        retire(&mut self.runs[..runs], positions);
    }

    fn state(&mut self, position: usize) -> &[u64] {
        &self.states[self.runs[position].first..][..self.width]
    }

    fn work(&self) -> u64 {
        self.work
    }

    fn flag_holds(&self, bit: usize, runs: usize, holds: &mut Bitmap) -> bool {
        let add =
            |word: u64, run: &Run| word << 1 | u64::from(is_set(&self.states[run.first..], bit));
        for (word, runs) in holds.iter_mut().zip(self.runs[..runs].chunks(64)) {
            *word = runs.iter().rev().fold(0, add);
        }
        true
    }
}
