//! What the ways of stepping have in common.

use crate::Error;
use crate::core::executable::{Constants, Formula};
use crate::core::vector::{Bitmap, Column, Moment};
use rand_chacha::ChaCha8Rng;

/// The part of a batch that holds the states.
pub(super) trait Stepper {
    fn start(&mut self, runs: usize);
    /// Picks a command for each of the first runs, and lists those that have none, ascending.
    fn choose(&mut self, runs: usize, random: &mut ChaCha8Rng, stuck: &mut Vec<usize>);
    fn chosen(&self, position: usize) -> usize;
    /// Takes the chosen commands.
    fn advance(&mut self, runs: usize) -> Result<(), Error>;
    /// Does what [`retire`] does to every field of a run, its chosen command included.
    fn retire(&mut self, positions: &[usize], runs: usize);
    fn state(&mut self, position: usize) -> &[u64];

    /// A copy that will draw other random numbers, if choosing a second time in one state would not be like
    /// choosing the first time. Only `audit` chooses more than once.
    fn fork(&self) -> Option<Box<dyn Stepper + '_>> {
        None
    }

    /// What all runs so far have cost, in rough nanoseconds.
    fn work(&self) -> u64;

    /// What the run counts for: its true probability over the probability with which it was drawn.
    fn likelihood_ratio(&self, _position: usize) -> f64 {
        1.0
    }

    // Each of the rest is a shortcut that may decline; the batch then evaluates run by run.

    fn count_flag(&self, _bit: usize, _runs: usize) -> Option<u32> {
        None
    }
    fn flag_holds(&self, _bit: usize, _runs: usize, _holds: &mut Bitmap) -> bool {
        false
    }
    fn holds(
        &mut self,
        _: &Formula,
        _: &Constants,
        _: Moment,
        _runs: usize,
        _holds: &mut Bitmap,
    ) -> bool {
        false
    }
    fn values(&mut self, _: &Formula, _: Moment, _runs: usize, _values: &mut Column<f64>) -> bool {
        false
    }
}

/// Moves the items at these ascending positions behind all the others.
#[inline]
pub(super) fn retire<T>(items: &mut [T], positions: &[usize]) {
    for (&position, last) in positions.iter().rev().zip((0..items.len()).rev()) {
        items.swap(position, last);
    }
}
