//! Van der Vorst's BiCGSTAB, which finds the fixed point of Gauss-Seidel passes in far fewer of them.
//!
//! Where runs seldom leave a component, a pass hardly changes the total of the visits. So after each pass a multiple
//! of the present guess is added, such that as much leaves as arrives. Lengths are relative to the guess, so that
//! rare states count as much as others. This only proposes corrections: the proof in `iterate` does not rest on it.

use super::NEGLIGIBLE;
use super::inflows::Inflows;
use super::parts::{sum, update};
use crate::core::workers::Workers;
use crate::exact::Job;
use crate::exact::memory::{collect, filled};
use crate::exact::wide::total;
use crate::{Error, Phase};

/// If so many iterations gain no digit, the search ends.
const PATIENCE: u64 = 24;

struct Operator<'a> {
    workers: &'a Workers,
    inflows: &'a Inflows,
    guess: &'a [f64],
    /// What leaves the component under the guess.
    leaving: f64,
    scales: Vec<f64>,
}

/// A correction to the guess that shrinks its residuals by about `gain`, or by what can be had. `None` if that is
/// nothing.
pub(super) fn correction(
    job: Job<'_>,
    inflows: &Inflows,
    guess: &[f64],
    residuals: &[f64],
    gain: f64,
) -> Result<Option<Vec<f64>>, Error> {
    let scales = collect(guess.iter().map(|visits| 1.0 / visits.max(NEGLIGIBLE)))?;
    let workers = job.workers;
    let operator =
        Operator { workers, inflows, guess, leaving: leaving(workers, inflows, guess), scales };
    let zeros = || filled(0.0, guess.len());
    let mut solution = zeros()?;
    let mut rest = zeros()?;
    let mut image = zeros()?;
    let mut second = zeros()?;
    inflows.relax(workers, Some(residuals), &mut rest);
    let shift = operator.shift(total(residuals.iter().copied()), &rest);
    // The total may be far out, and would then dwarf the shape.
    solution.iter_mut().zip(guess).for_each(|(solution, guess)| *solution = shift * guess);
    operator.apply(&solution, &mut image);
    (0..guess.len()).for_each(|state| rest[state] += solution[state] - image[state]);

    let shadow = collect(rest.iter().copied())?;
    let mut direction = collect(rest.iter().copied())?;
    let mut overlap = operator.dot(&shadow, &rest);
    let goal = overlap / (gain * gain);
    let mut milestone = overlap / 100.0;
    let mut deadline = PATIENCE;
    for iteration in 0.. {
        job.hooks.check()?;
        job.hooks.report(Phase::Solving, iteration, None);
        operator.apply(&direction, &mut image);
        let alpha = overlap / operator.dot(&shadow, &image);
        if !alpha.is_finite() {
            break;
        }
        update(workers, &mut rest, |state, rest| rest - alpha * image[state]);
        operator.apply(&rest, &mut second);
        let omega = Some(operator.dot(&second, &rest) / operator.dot(&second, &second))
            .filter(|omega| omega.is_finite())
            .unwrap_or(0.0);
        update(workers, &mut solution, |state, own| {
            own + alpha * direction[state] + omega * rest[state]
        });
        update(workers, &mut rest, |state, rest| rest - omega * second[state]);
        let square = operator.dot(&rest, &rest);
        if square <= goal {
            break;
        } else if square <= milestone {
            (milestone, deadline) = (square / 100.0, iteration + PATIENCE);
        } else if iteration >= deadline {
            return Ok((deadline > PATIENCE && square <= 1e4 * milestone).then_some(solution));
        }
        let earlier = std::mem::replace(&mut overlap, operator.dot(&shadow, &rest));
        let beta = overlap / earlier * alpha / omega;
        update(workers, &mut direction, |state, own| {
            rest[state] + beta * (own - omega * image[state])
        });
    }
    Ok(solution.iter().all(|value| value.is_finite()).then_some(solution))
}

/// What leaves the component, for these visits.
pub(super) fn leaving(workers: &Workers, inflows: &Inflows, visits: &[f64]) -> f64 {
    sum(workers, visits.len(), |state| visits[state] * inflows.exits[state])
}

impl Operator<'_> {
    /// The multiple of the guess to add to these visits, for `arriving` to leave.
    fn shift(&self, arriving: f64, visits: &[f64]) -> f64 {
        (arriving - leaving(self.workers, self.inflows, visits)) / self.leaving
    }

    /// What a pass without arrivals, and the shift after it, take away from the visits.
    fn apply(&self, visits: &[f64], image: &mut [f64]) {
        image.copy_from_slice(visits);
        self.inflows.relax(self.workers, None, image);
        let shift = self.shift(0.0, image);
        update(self.workers, image, |state, image| {
            visits[state] - image - shift * self.guess[state]
        });
    }

    fn dot(&self, a: &[f64], b: &[f64]) -> f64 {
        sum(self.workers, self.scales.len(), |state| {
            (a[state] * self.scales[state]) * (b[state] * self.scales[state])
        })
    }
}
