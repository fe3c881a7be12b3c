//! Gauss-Seidel iteration with a proven bound on what is still missing.
//!
//! The solution is a series `v + vG + vG² + …`, where `G` is one sweep and has no negative entry.
//! If a sweep takes from each state between the shares `a` and `b` of its term `v`, every later
//! sweep does too, so the rest of the series lies between `v / b` and `v / a` (Collatz and
//! Wielandt). The shares meet as fast as the component mixes, however slowly it is left. They can
//! be tiny differences, hence the wide numbers.

use super::system::{Solution, System};
use crate::exact::Job;
use crate::exact::memory::filled;
use crate::exact::wide::Wide;
use crate::{Error, Phase};

const TOLERANCE: f64 = 1e-13;
/// How much of a sweep is taken. Less than all, so that periodic terms settle too.
const DAMPING: f64 = 0.875;
/// Terms below this, next to arrivals of 1, are close to underflow and say nothing about shares.
const NEGLIGIBLE: f64 = 1e-250;
const SWEEPS_A_CHECK: u32 = 8;
/// From here on, the pace is judged at each power of two.
const PATIENCE: u32 = 512;
const MOST_SWEEPS: u32 = 1 << 15;

pub(super) struct Iteration {
    starts: Vec<usize>,
    /// For each state in turn, its predecessors and their weights.
    sources: Vec<u32>,
    weights: Vec<f64>,
    /// One over each state's outflow.
    stays: Vec<Wide>,
}

/// The least and the greatest share of a term that a sweep takes, and the sum of the terms.
#[derive(Clone, Copy)]
struct Decay {
    least: f64,
    greatest: f64,
    remaining: f64,
}

impl Iteration {
    pub fn new(system: &System) -> Result<Self, Error> {
        let states = system.states();
        let mut starts = filled(0, states + 2)?;
        for &(target, _) in (0..states).flat_map(|state| system.row(state)) {
            starts[target as usize + 2] += 1;
        }
        (2..starts.len()).for_each(|place| starts[place] += starts[place - 1]);
        let (mut sources, mut weights) =
            (filled(0, system.entries())?, filled(0.0, system.entries())?);
        let mut stays = filled(Wide::default(), states)?;
        for (state, stay) in stays.iter_mut().enumerate() {
            for &(target, weight) in system.row(state) {
                let place = &mut starts[target as usize + 1];
                (sources[*place], weights[*place]) = (state as u32, weight);
                *place += 1;
            }
            let outflows = system.row(state).iter().map(|&(_, weight)| weight);
            *stay = outflows.chain([system.exits[state]]).sum::<Wide>().reciprocal();
        }
        Ok(Self { starts, sources, weights, stays })
    }

    /// `None` if it converges too slowly.
    pub fn visits(&self, job: Job<'_>, arrivals: &[f64]) -> Result<Option<Solution>, Error> {
        let scale = arrivals.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let mut terms = filled(Wide::default(), arrivals.len())?;
        self.sweep(&mut terms, |state| arrivals[state] / scale);
        let mut swept = filled(Wide::default(), arrivals.len())?;
        let mut sums = filled(0.0, arrivals.len())?;
        let mut earlier = None;
        for sweeps in 1..=MOST_SWEEPS {
            swept.copy_from_slice(&terms);
            self.sweep(&mut swept, |_| 0.0);
            if sweeps.is_multiple_of(SWEEPS_A_CHECK) {
                job.hooks.check()?;
                job.hooks.report(Phase::Solving, sweeps.into(), None);
                let decay = Decay::new(&terms, &swept);
                if decay.is_tight(&terms, &sums) {
                    let rests = terms.iter().map(|term| term.value() / decay.greatest);
                    sums.iter_mut().zip(rests).for_each(|(sum, rest)| *sum = (*sum + rest) * scale);
                    return Ok(Some(Solution { values: sums, error: TOLERANCE }));
                }
                if sweeps >= PATIENCE
                    && sweeps.is_power_of_two()
                    && earlier
                        .replace(decay)
                        .is_some_and(|then| decay.has_stalled(then, sweeps / 2))
                {
                    break;
                }
            }
            for ((sum, term), &swept) in sums.iter_mut().zip(&mut terms).zip(&swept) {
                *sum += DAMPING * term.value();
                *term = if term.value().max(swept.value()) < NEGLIGIBLE * 1e-20 {
                    Wide::default()
                } else {
                    *term * (1.0 - DAMPING).into() + swept * DAMPING.into()
                };
            }
        }
        Ok(None)
    }

    /// Lets runs start at a much-visited state, and end there with even odds. Each then makes whole
    /// round trips, so its visits are in proportion to the long-run shares.
    pub fn shares(&mut self, job: Job<'_>) -> Result<Option<Solution>, Error> {
        let states = self.stays.len();
        let mut guess = filled(Wide::from(1.0), states)?;
        (0..4 * SWEEPS_A_CHECK).for_each(|_| self.sweep(&mut guess, |_| 0.0));
        let traffic = |state: &usize| guess[*state].value() / self.stays[*state].value();
        let home = (0..states).max_by(|a, b| traffic(a).total_cmp(&traffic(b))).unwrap_or(0);
        self.stays[home] = self.stays[home] * 0.5.into();
        let mut arrivals = filled(0.0, states)?;
        arrivals[home] = 1.0;
        self.visits(job, &arrivals)
    }

    fn sweep(&self, values: &mut [Wide], arrivals: impl Fn(usize) -> f64) {
        for (state, &stay) in self.stays.iter().enumerate() {
            let span = self.starts[state]..self.starts[state + 1];
            let mut inflow = Wide::from(arrivals(state));
            for (&source, &weight) in self.sources[span.clone()].iter().zip(&self.weights[span]) {
                inflow.add_product(values[source as usize], weight);
            }
            values[state] = inflow * stay;
        }
    }
}

impl Decay {
    fn new(terms: &[Wide], swept: &[Wide]) -> Self {
        let mut decay = Self { least: 1.0, greatest: f64::MIN_POSITIVE, remaining: 0.0 };
        for (&term, &swept) in terms.iter().zip(swept) {
            decay.remaining += term.value();
            if term.value().max(swept.value()) > NEGLIGIBLE {
                let share = (term - swept).value() / term.value();
                (decay.least, decay.greatest) = (decay.least.min(share), decay.greatest.max(share));
            }
        }
        if decay.remaining <= NEGLIGIBLE { Self { greatest: 1.0, ..decay } } else { decay }
    }

    /// Whether the bounds on the rest of the series pin down every state's value.
    fn is_tight(self, terms: &[Wide], sums: &[f64]) -> bool {
        // A share is a difference of wide numbers, and so is uncertain by about this much.
        let least = self.least - 1e-30;
        let doubt = least.recip() - self.greatest.recip();
        least > 0.0
            && terms.iter().map(|term| term.value()).zip(sums).all(|(term, sum)| {
                term <= NEGLIGIBLE || term * doubt <= TOLERANCE * (sum + term / self.greatest)
            })
    }

    /// Whether the pace over the last `sweeps` is too slow to finish within the limit.
    fn has_stalled(self, earlier: Self, sweeps: u32) -> bool {
        let spread = |decay: Self| decay.greatest - decay.least;
        let gain = (spread(earlier) / spread(self)).max(earlier.remaining / self.remaining);
        let needed = libm::log(TOLERANCE.recip()) * f64::from(sweeps) / f64::from(MOST_SWEEPS);
        gain.is_nan() || libm::log(gain) < needed
    }
}
