//! Anderson's acceleration. Rounds of iteration may shrink a few kinds of error only slowly. A mix
//! of the last rounds' results, chosen so that their moves cancel, removes those errors.

use super::{NEGLIGIBLE, greatest};
use crate::Error;
use crate::exact::memory::{collect, filled};
use crate::exact::wide::Wide;

pub(super) const MOST_MIXED: usize = 6;
/// A move that earlier ones explain but for this share adds only noise.
const NOISE: f64 = 1e-8;
/// Mixing takes rounds to be linear, which they are only while they move values this little.
const SMALL_MOVE: f64 = 0.01;
const LARGEST_CORRECTION: f64 = 0.1;

/// How one round differed from the round before, scaled so that the `moves` are orthonormal.
struct Difference {
    moves: Vec<f64>,
    results: Vec<f64>,
}

#[derive(Default)]
pub(super) struct Anderson {
    /// The last round's move and result.
    last: Option<(Vec<f64>, Vec<Wide>)>,
    differences: Vec<Difference>,
}

impl Anderson {
    /// Notes that a round led from `start` to `result`, and may offer corrections to the result.
    pub fn mix(&mut self, start: &[Wide], result: &[Wide]) -> Result<Option<Vec<f64>>, Error> {
        let change = |(&to, &from): (&Wide, &Wide)| (to - from).value();
        // Moves are relative, so that rare states count as much as others.
        let relative = |(change, value): (f64, &Wide)| change / value.value().max(NEGLIGIBLE);
        let moves = collect(result.iter().zip(start).map(change).zip(start).map(relative))?;
        if greatest(moves.iter().map(|moved| moved.abs())) > SMALL_MOVE {
            *self = Self::default();
            return Ok(None);
        }
        if let Some((last_moves, last_result)) = self.last.take() {
            self.add(Difference {
                moves: collect(moves.iter().zip(last_moves).map(|(now, then)| now - then))?,
                results: collect(result.iter().zip(&last_result).map(change))?,
            });
        }
        let mut corrections = filled(0.0, result.len())?;
        for difference in &self.differences {
            subtract(&mut corrections, dot(&moves, &difference.moves), &difference.results);
        }
        let largest = greatest(corrections.iter().map(|c| c.abs()).zip(result).map(relative));
        let restraint = (LARGEST_CORRECTION / largest).min(1.0);
        corrections.iter_mut().for_each(|correction| *correction *= restraint);
        self.last = Some((moves, collect(result.iter().copied())?));
        Ok(Some(corrections))
    }

    fn add(&mut self, mut new: Difference) {
        let before = dot(&new.moves, &new.moves).sqrt();
        for old in &self.differences {
            let overlap = dot(&new.moves, &old.moves);
            subtract(&mut new.moves, overlap, &old.moves);
            subtract(&mut new.results, overlap, &old.results);
        }
        let length = dot(&new.moves, &new.moves).sqrt();
        if length > NOISE * before {
            new.moves.iter_mut().chain(&mut new.results).for_each(|value| *value /= length);
            self.differences.push(new);
        }
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn subtract(values: &mut [f64], factor: f64, other: &[f64]) {
    values.iter_mut().zip(other).for_each(|(value, other)| *value -= factor * other);
}
