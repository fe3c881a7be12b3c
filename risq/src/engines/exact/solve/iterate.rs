//! Gauss-Seidel iteration with a proven error bound, for components too dense to eliminate.
//!
//! Write the balance equations as `xA = b`. The inverse of `A` has no negative entry. So if some `y`
//! has `yA ≥ f`, and a guess leaves a residual of at most `ρf`, its error is at most `ρy`, state by
//! state. How `y` and the guess were found does not matter. In a stiff chain `y` is huge and the
//! residual must be tiny, so guesses and residuals are wide numbers.

use super::aggregate::Aggregates;
use super::anderson::{Anderson, MOST_MIXED};
use super::inflows::Inflows;
use super::system::{Solution, System};
use super::{NEGLIGIBLE, greatest};
use crate::engines::exact::Job;
use crate::engines::exact::memory::{collect, filled};
use crate::engines::exact::wide::Wide;
use crate::{Error, Phase};

const TOLERANCE: f64 = 1e-13;
/// The relative residual at which a guess has the right order of magnitude in each state.
const ROUGH: f64 = 1e-3;
/// What rounding may hide of a residual, relative to the flow through its state.
const WIDE_ROUNDING: f64 = 1e-30;
/// Guesses stay above this, which is below `NEGLIGIBLE` and above underflow.
const FLOOR: f64 = 1e-280;
const FIRST_SWEEPS: u32 = 8;
/// If a cycle of rounds with so many sweeps does not gain a digit, iteration is given up.
const MOST_SWEEPS: u32 = 512;
/// The exit given to a closed class, next to its state's outflow. Small, to distort little.
const LEAK: f64 = 1.0 / 64.0;

pub(super) struct Iteration {
    inflows: Inflows,
    aggregates: Aggregates,
}

/// A guess at the visits that `arrivals` lead to.
struct Guess<'a> {
    arrivals: &'a [f64],
    visits: Vec<Wide>,
    residuals: Vec<f64>,
    /// How many sweeps come before and after each rebalancing.
    sweeps: u32,
}

impl Iteration {
    pub fn new(system: &System) -> Result<Self, Error> {
        let inflows = Inflows::new(system)?;
        Ok(Self { aggregates: Aggregates::new(system, &inflows)?, inflows })
    }

    /// `None` if it converges too slowly.
    pub fn visits(&self, job: Job<'_>, arrivals: &[f64]) -> Result<Option<Solution>, Error> {
        let scale = arrivals.iter().copied().fold(0.0, f64::max);
        if scale == 0.0 {
            return Ok(Some(Solution { values: filled(0.0, arrivals.len())?, error: 0.0 }));
        }
        let arrivals = collect(arrivals.iter().map(|arrival| arrival / scale))?;
        let mut guess = Guess::new(&arrivals, filled(FLOOR.into(), arrivals.len())?)?;
        if !self.improve(job, &mut guess, |guess| self.imbalance(guess) <= ROUGH)? {
            return Ok(None);
        }
        // With half of `flows` as `f`, `bound` is the `y` of the proof.
        let flows = collect((0..arrivals.len()).map(|state| self.flow(&guess, state)))?;
        let mut bound = Guess::new(&flows, collect(guess.visits.iter().copied())?)?;
        if !self.improve(job, &mut bound, |bound| self.residual_over(bound, &flows) <= 0.5)? {
            return Ok(None);
        }
        let is_proven = |guess: &Guess<'_>| {
            let ratios = (bound.visits.iter().zip(&guess.visits))
                .map(|(bound, visits)| bound.value() / visits.value().max(NEGLIGIBLE));
            2.0 * self.residual_over(guess, &flows) * greatest(ratios) <= TOLERANCE
        };
        if !self.improve(job, &mut guess, is_proven)? {
            return Ok(None);
        }
        let values = collect(guess.visits.iter().map(|visits| visits.value() * scale))?;
        Ok(Some(Solution { values, error: TOLERANCE }))
    }

    /// Lets runs start at a much-visited state, and now and then end there. Each then makes whole
    /// round trips, so its visits are in proportion to the long-run shares.
    pub fn shares(&mut self, job: Job<'_>) -> Result<Option<Solution>, Error> {
        let mut arrivals = filled(0.0, self.inflows.states())?;
        let mut visits = filled(1.0, arrivals.len())?;
        (0..4 * FIRST_SWEEPS).for_each(|_| self.inflows.sweep(&arrivals, &mut visits));
        let flow = |state: &usize| visits[*state] * self.inflows.outflow(*state);
        let home = (0..visits.len()).max_by(|a, b| flow(a).total_cmp(&flow(b))).unwrap_or(0);
        self.inflows.add_exit(home, LEAK * self.inflows.outflow(home));
        arrivals[home] = 1.0;
        self.visits(job, &arrivals)
    }

    /// Works in rounds until the guess is good enough. Says whether it got there.
    fn improve(
        &self,
        job: Job<'_>,
        guess: &mut Guess<'_>,
        is_good: impl Fn(&Guess<'_>) -> bool,
    ) -> Result<bool, Error> {
        self.update_residuals(guess);
        let mut best = f64::INFINITY;
        while guess.sweeps <= MOST_SWEEPS {
            let (mut mixer, earlier) = (Anderson::default(), best);
            for _ in 0..=MOST_MIXED {
                let start = collect(guess.visits.iter().copied())?;
                self.round(job, guess)?;
                if is_good(guess) {
                    return Ok(true);
                }
                best = best.min(self.imbalance(guess));
                if let Some(corrections) = mixer.mix(&start, &guess.visits)? {
                    self.correct(guess, corrections);
                }
            }
            if best >= earlier / 10.0 {
                guess.sweeps *= 2;
            }
        }
        Ok(false)
    }

    fn round(&self, job: Job<'_>, guess: &mut Guess<'_>) -> Result<(), Error> {
        self.smooth(job, guess)?;
        let Guess { arrivals, visits, residuals, .. } = guess;
        self.aggregates.rebalance(job, &self.inflows, arrivals, residuals, visits)?;
        self.update_residuals(guess);
        // Rebalancing spoils the balance within aggregates, which sweeps soon restore.
        self.smooth(job, guess)
    }

    /// Sweeps work on the correction, for which `f64` is enough.
    fn smooth(&self, job: Job<'_>, guess: &mut Guess<'_>) -> Result<(), Error> {
        let mut corrections = filled(0.0, guess.visits.len())?;
        for sweep in 0..guess.sweeps {
            job.hooks.check()?;
            job.hooks.report(Phase::Solving, sweep.into(), None);
            self.inflows.sweep(&guess.residuals, &mut corrections);
        }
        self.correct(guess, corrections);
        Ok(())
    }

    fn correct(&self, guess: &mut Guess<'_>, corrections: Vec<f64>) {
        for (visits, correction) in guess.visits.iter_mut().zip(corrections) {
            // Rounding in a correction that takes nearly all away must not make visits negative.
            let least = (visits.value() * 1e-12).max(FLOOR);
            let corrected = *visits + correction.into();
            *visits = if corrected.value() > least { corrected } else { least.into() };
        }
        self.update_residuals(guess);
    }

    fn update_residuals(&self, guess: &mut Guess<'_>) {
        for (state, residual) in guess.residuals.iter_mut().enumerate() {
            *residual = self.inflows.residual(state, guess.arrivals[state], &guess.visits);
        }
    }

    fn flow(&self, guess: &Guess<'_>, state: usize) -> f64 {
        (guess.visits[state].value() * self.inflows.outflow(state)).max(NEGLIGIBLE)
    }

    /// The greatest residual, relative to the flow through its state.
    fn imbalance(&self, guess: &Guess<'_>) -> f64 {
        let residuals = guess.residuals.iter().enumerate();
        greatest(residuals.map(|(state, residual)| residual.abs() / self.flow(guess, state)))
    }

    /// A bound on the greatest residual, relative to `scales`.
    fn residual_over(&self, guess: &Guess<'_>, scales: &[f64]) -> f64 {
        greatest(guess.residuals.iter().enumerate().map(|(state, residual)| {
            (residual.abs() + WIDE_ROUNDING * self.flow(guess, state)) / scales[state]
        }))
    }
}

impl<'a> Guess<'a> {
    fn new(arrivals: &'a [f64], visits: Vec<Wide>) -> Result<Self, Error> {
        Ok(Self { arrivals, visits, residuals: filled(0.0, arrivals.len())?, sweeps: FIRST_SWEEPS })
    }
}
