//! Gauss-Seidel iteration with a proven error bound, for components too dense to eliminate.
//!
//! Write the balance equations as `xA = b`. The inverse of `A` has no negative entry. So if some `y`
//! has `yA ≥ f`, and a guess leaves a residual of at most `ρf`, its error is at most `ρy`, state by
//! state. How `y` and the guess were found does not matter. In a stiff chain `y` is huge and the
//! residual must be tiny, so guesses and residuals are wide numbers.
//!
//! The quick way to both is `krylov`. Where that stalls, as it does among slow switches, the sure way takes over.

use super::aggregate::Aggregates;
use super::anderson::{Anderson, MOST_MIXED};
use super::inflows::Inflows;
use super::parts::update;
use super::system::{Solution, System};
use super::{NEGLIGIBLE, greatest, krylov};
use crate::exact::Job;
use crate::exact::memory::{collect, filled};
use crate::exact::wide::Wide;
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
/// The most that one correction in `f64` can shrink a residual by.
const MOST_GAIN: f64 = 1e12;
const MOST_CORRECTIONS: usize = 10;
/// A bound serves for another guess if their flows are in proportion to within this factor.
const WIDEST_SPREAD: f64 = 1e3;

pub(super) struct Iteration {
    inflows: Inflows,
    /// Present once the quick way has failed.
    aggregates: Option<Aggregates>,
    /// From the last solution.
    bound: Option<Bound>,
}

/// The `y` of the proof, with half of `flows` as its `f`.
struct Bound {
    flows: Vec<f64>,
    visits: Vec<f64>,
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
    pub fn new(job: Job<'_>, system: &System) -> Result<Self, Error> {
        Ok(Self { inflows: Inflows::new(job.workers, system)?, aggregates: None, bound: None })
    }

    /// `None` if it converges too slowly.
    pub fn visits(
        &mut self,
        job: Job<'_>,
        system: &System,
        arrivals: &[f64],
    ) -> Result<Option<Solution>, Error> {
        let scale = arrivals.iter().copied().fold(0.0, f64::max);
        if scale == 0.0 {
            return Ok(Some(Solution { values: filled(0.0, arrivals.len())?, error: 0.0 }));
        }
        let arrivals = collect(arrivals.iter().map(|arrival| arrival / scale))?;
        let shape = match &self.bound {
            Some(bound) => collect(bound.visits.iter().copied())?,
            None => {
                let mut visits = filled(FLOOR, arrivals.len())?;
                (0..FIRST_SWEEPS)
                    .for_each(|_| self.inflows.sweep(job.workers, &arrivals, &mut visits));
                visits
            }
        };
        let visits = self.solve(job, system, &arrivals, &shape)?;
        let scaled =
            |visits: Vec<Wide>| collect(visits.iter().map(|visits| visits.value() * scale));
        visits.map(|visits| Ok(Solution { values: scaled(visits)?, error: TOLERANCE })).transpose()
    }

    /// Lets runs start at a much-visited state, and now and then end there. Each then makes whole
    /// round trips, so its visits are in proportion to the long-run shares.
    pub fn shares(&mut self, job: Job<'_>, system: &System) -> Result<Option<Solution>, Error> {
        let mut arrivals = filled(0.0, self.inflows.states())?;
        let mut visits = filled(1.0, arrivals.len())?;
        (0..4 * FIRST_SWEEPS).for_each(|_| self.inflows.sweep(job.workers, &arrivals, &mut visits));
        let flow = |state: &usize| visits[*state] * self.inflows.outflow(*state);
        let home = (0..visits.len()).max_by(|a, b| flow(a).total_cmp(&flow(b))).unwrap_or(0);
        self.inflows.add_exit(home, LEAK * self.inflows.outflow(home));
        arrivals[home] = 1.0;
        let visits = self.solve(job, system, &arrivals, &visits)?;
        visits.map(|visits| Ok(Solution { values: values(&visits)?, error: TOLERANCE })).transpose()
    }

    /// Tries the quick way from a guess of this shape, and then the sure way from nothing.
    fn solve(
        &mut self,
        job: Job<'_>,
        system: &System,
        arrivals: &[f64],
        shape: &[f64],
    ) -> Result<Option<Vec<Wide>>, Error> {
        if self.aggregates.is_none() {
            if let Some(visits) =
                self.prove(job, self.guess(job, arrivals, self.in_balance(job, arrivals, shape)?)?)?
            {
                return Ok(Some(visits));
            }
            self.aggregates = Some(Aggregates::new(system, &self.inflows)?);
        }
        self.bound = None;
        self.prove(job, self.guess(job, arrivals, filled(FLOOR.into(), arrivals.len())?)?)
    }

    /// The visits of this shape under which as much leaves as arrives.
    fn in_balance(
        &self,
        job: Job<'_>,
        arrivals: &[f64],
        shape: &[f64],
    ) -> Result<Vec<Wide>, Error> {
        let factor =
            arrivals.iter().sum::<f64>() / krylov::leaving(job.workers, &self.inflows, shape);
        collect(shape.iter().map(|visits| (visits * factor).max(FLOOR).into()))
    }

    fn guess<'a>(
        &self,
        job: Job<'_>,
        arrivals: &'a [f64],
        visits: Vec<Wide>,
    ) -> Result<Guess<'a>, Error> {
        let mut guess = Guess {
            arrivals,
            visits,
            residuals: filled(0.0, arrivals.len())?,
            sweeps: FIRST_SWEEPS,
        };
        self.update_residuals(job, &mut guess);
        Ok(guess)
    }

    fn prove(&mut self, job: Job<'_>, mut guess: Guess<'_>) -> Result<Option<Vec<Wide>>, Error> {
        if !self.improve(job, &mut guess, &|guess| self.imbalance(guess) / ROUGH)? {
            return Ok(None);
        }
        let flows = collect((0..guess.visits.len()).map(|state| self.flow(&guess, state)))?;
        let widest = |a: &[f64], b: &[f64]| greatest(a.iter().zip(b).map(|(a, b)| a / b));
        let serves = |bound: &Bound| {
            widest(&flows, &bound.flows) * widest(&bound.flows, &flows) <= WIDEST_SPREAD
        };
        let bound = match self.bound.take().filter(serves) {
            Some(bound) => bound,
            None => {
                let start = match self.aggregates {
                    Some(_) => collect(guess.visits.iter().copied())?,
                    None => self.in_balance(job, &flows, &values(&guess.visits)?)?,
                };
                let mut bound = self.guess(job, &flows, start)?;
                if !self
                    .improve(job, &mut bound, &|bound| self.residual_over(bound, &flows) / 0.5)?
                {
                    return Ok(None);
                }
                Bound { visits: values(&bound.visits)?, flows }
            }
        };
        let error = |guess: &Guess<'_>| {
            let ratios = (bound.visits.iter().zip(&guess.visits))
                .map(|(bound, visits)| bound / visits.value().max(NEGLIGIBLE));
            2.0 * self.residual_over(guess, &bound.flows) * greatest(ratios)
        };
        let is_proven = self.improve(job, &mut guess, &|guess| error(guess) / TOLERANCE)?;
        self.bound = Some(bound);
        Ok(is_proven.then_some(guess.visits))
    }

    /// Works until the guess is good enough, which it is when `shortfall` is 1 or less. Says whether it got there.
    fn improve(
        &self,
        job: Job<'_>,
        guess: &mut Guess<'_>,
        shortfall: &dyn Fn(&Guess<'_>) -> f64,
    ) -> Result<bool, Error> {
        if let Some(aggregates) = &self.aggregates {
            return self.work_in_rounds(job, aggregates, guess, |guess| shortfall(guess) <= 1.0);
        }
        for _ in 0..MOST_CORRECTIONS {
            let shortfall = shortfall(guess);
            if shortfall <= 1.0 {
                return Ok(true);
            }
            let visits = values(&guess.visits)?;
            let gain = (8.0 * shortfall).min(MOST_GAIN);
            let Some(corrections) =
                krylov::correction(job, &self.inflows, &visits, &guess.residuals, gain)?
            else {
                break;
            };
            self.correct(job, guess, corrections);
        }
        Ok(false)
    }

    /// The sure way: sweeps, with rebalancing and Anderson's acceleration.
    fn work_in_rounds(
        &self,
        job: Job<'_>,
        aggregates: &Aggregates,
        guess: &mut Guess<'_>,
        is_good: impl Fn(&Guess<'_>) -> bool,
    ) -> Result<bool, Error> {
        let mut best = f64::INFINITY;
        while guess.sweeps <= MOST_SWEEPS {
            let mut mixer = Anderson::default();
            let earlier = best;
            for _ in 0..=MOST_MIXED {
                let start = collect(guess.visits.iter().copied())?;
                self.round(job, aggregates, guess)?;
                if is_good(guess) {
                    return Ok(true);
                }
                best = best.min(self.imbalance(guess));
                if let Some(corrections) = mixer.mix(&start, &guess.visits)? {
                    self.correct(job, guess, corrections);
                }
            }
            if best >= earlier / 10.0 {
                guess.sweeps *= 2;
            }
        }
        Ok(false)
    }

    fn round(
        &self,
        job: Job<'_>,
        aggregates: &Aggregates,
        guess: &mut Guess<'_>,
    ) -> Result<(), Error> {
        self.smooth(job, guess)?;
        let Guess { arrivals, visits, residuals, .. } = guess;
        aggregates.rebalance(job, &self.inflows, arrivals, residuals, visits)?;
        self.update_residuals(job, guess);
        // Rebalancing spoils the balance within aggregates, which sweeps soon restore.
        self.smooth(job, guess)
    }

    /// Sweeps work on the correction, for which `f64` is enough.
    fn smooth(&self, job: Job<'_>, guess: &mut Guess<'_>) -> Result<(), Error> {
        let mut corrections = filled(0.0, guess.visits.len())?;
        for sweep in 0..guess.sweeps {
            job.hooks.check()?;
            job.hooks.report(Phase::Solving, sweep.into(), None);
            self.inflows.sweep(job.workers, &guess.residuals, &mut corrections);
        }
        self.correct(job, guess, corrections);
        Ok(())
    }

    fn correct(&self, job: Job<'_>, guess: &mut Guess<'_>, corrections: Vec<f64>) {
        for (visits, correction) in guess.visits.iter_mut().zip(corrections) {
            // Rounding in a correction that takes nearly all away must not make visits negative.
            let least = (visits.value() * 1e-12).max(FLOOR);
            let corrected = *visits + correction.into();
            *visits = if corrected.value() > least { corrected } else { least.into() };
        }
        self.update_residuals(job, guess);
    }

    fn update_residuals(&self, job: Job<'_>, guess: &mut Guess<'_>) {
        update(job.workers, &mut guess.residuals, |state, _| {
            self.inflows.residual(state, guess.arrivals[state], &guess.visits)
        });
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

fn values(visits: &[Wide]) -> Result<Vec<f64>, Error> {
    collect(visits.iter().map(|visits| visits.value()))
}
