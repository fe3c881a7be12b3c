//! The options of an estimate.

use super::stats::Confidence;
use crate::Error;
use crate::core::question::{Measure, Question};
use crate::simulation::batch::Stepping;
use crate::simulation::tilt::Tilt;
use std::sync::Arc;

const DEFAULT_DELTA: f64 = 0.01;
const DEFAULT_ALPHA: f64 = 0.05;
const DEFAULT_MAX_STEPS: u64 = 10_000;
/// Up to here, counts of runs are exact as `f64`.
const MOST_RUNS: u64 = 1 << 53;
/// Any smaller, and a tail probability would leave the range of `f64` on the way.
const LEAST_ALPHA: f64 = 1e-100;

/// The options of `Study::estimate`. Each overrides the model's own setting.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Estimate {
    #[doc(hidden)]
    pub delta: Option<f64>,
    #[doc(hidden)]
    pub relative: Option<f64>,
    #[doc(hidden)]
    pub alpha: Option<f64>,
    #[doc(hidden)]
    pub runs: Option<u64>,
    #[doc(hidden)]
    pub seed: u64,
    #[doc(hidden)]
    pub max_steps: Option<u64>,
    #[doc(hidden)]
    pub is_optimal: bool,
    #[doc(hidden)]
    pub stepping: Option<Stepping>,
    /// Only a census and `rare` heed the weights of tilted runs.
    #[doc(hidden)]
    pub tilt: Option<Arc<Tilt>>,
}

/// The options that hold for one question.
#[derive(Clone, Copy)]
pub struct Settings {
    /// The width for properties without one of their own, if the options or the model ask for any.
    pub asked_delta: Option<f64>,
    pub relative: Option<f64>,
    pub alpha: f64,
    pub runs: Option<u64>,
    pub seed: u64,
    pub max_steps: u64,
    pub stepping: Stepping,
}

/// The width that an interval is to have.
#[derive(Clone, Copy)]
pub struct Delta {
    pub width: f64,
    /// Whether somebody chose it. If not, it is pursued for a few seconds only.
    pub is_asked: bool,
    /// If present, the interval is also to be at most this many times as wide as its value is large.
    pub relative: Option<f64>,
}

impl Delta {
    /// The width for an estimate with this value.
    pub fn at(self, value: f64) -> f64 {
        self.relative.map_or(self.width, |relative| self.width.min(relative * value.abs()))
    }
}

impl Estimate {
    /// The model's own settings, and the seed 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// The full width of an interval, for properties without a delta of their own.
    ///
    /// Where neither this nor the model sets one, intervals narrow towards 0.01 for a few seconds' work at most.
    pub fn delta(mut self, delta: f64) -> Self {
        self.delta = Some(delta);
        self
    }

    /// Asks for intervals whose full width is at most this many times their value, in place of the model's deltas.
    ///
    /// A probability that is too small for plain runs is solved if that is cheap, and otherwise estimated by
    /// importance sampling.
    pub fn relative(mut self, width: f64) -> Self {
        self.relative = Some(width);
        self
    }

    /// The chance that an interval misses the true value (0.05).
    pub fn alpha(mut self, alpha: f64) -> Self {
        self.alpha = Some(alpha);
        self
    }

    /// Takes exactly this many runs, however wide the intervals then are.
    pub fn runs(mut self, runs: u64) -> Self {
        self.runs = Some(runs);
        self
    }

    /// The seed of the random numbers.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Where runs of a `when` query are cut off, and how long steady-state runs are (10,000).
    pub fn max_steps(mut self, steps: u64) -> Self {
        self.max_steps = Some(steps);
        self
    }

    /// Searches for a good strategy for each `when` query, and then measures that one. Its `P(reached)` is a
    /// lower bound on what the optimal attacker attains.
    pub fn optimal(mut self) -> Self {
        self.is_optimal = true;
        self
    }

    /// For this project's tests and benchmarks. Not part of the API.
    #[doc(hidden)]
    pub fn __stepping(mut self, stepping: Stepping) -> Self {
        self.stepping = Some(stepping);
        self
    }

    #[doc(hidden)]
    pub fn tilted(self, tilt: &Tilt) -> Self {
        Self { tilt: Some(Arc::new(tilt.clone())), ..self }
    }

    #[doc(hidden)]
    pub fn validate(&self) -> Result<(), Error> {
        let reason = match *self {
            Self { delta: Some(delta), .. } if !(delta > 0.0 && delta.is_finite()) => {
                format!("delta is {delta:?}, but must be a finite number above 0")
            }
            Self { relative: Some(width), .. } if !(width > 0.0 && width.is_finite()) => {
                format!("the relative width is {width:?}, but must be a finite number above 0")
            }
            Self { alpha: Some(alpha), .. } if !(alpha > 0.0 && alpha < 1.0) => {
                format!("alpha is {alpha:?}, but must be above 0 and below 1")
            }
            Self { runs: Some(runs), .. } if !(1..=MOST_RUNS).contains(&runs) => {
                format!("the number of runs is {runs}, but must be from 1 to {MOST_RUNS}")
            }
            Self { max_steps: Some(0), .. } => "max-steps must be at least 1".to_owned(),
            _ => return Ok(()),
        };
        Err(Error::request(reason))
    }

    /// The number of runs that was fixed, or else that makes any probability's interval narrow enough.
    #[doc(hidden)]
    pub fn runs_for_probability(&self, question: &Question) -> Result<u64, Error> {
        const ABSURD_RUNS: f64 = 1e10;
        self.validate()?;
        let settings = self.settings(question)?;
        let delta = settings.asked_delta.unwrap_or(DEFAULT_DELTA);
        match self.runs.ok_or_else(|| Confidence::new(settings.alpha).runs_for_probability(delta)) {
            Ok(runs) => Ok(runs),
            Err(runs) if runs > ABSURD_RUNS => {
                Err(Error::TooManyRuns { property: "a probability".to_owned(), delta, runs })
            }
            Err(runs) => Ok(runs as u64),
        }
    }

    #[doc(hidden)]
    pub fn settings(&self, question: &Question) -> Result<Settings, Error> {
        let alpha = self.alpha.or(question.settings.alpha).unwrap_or(DEFAULT_ALPHA);
        if alpha < LEAST_ALPHA {
            return Err(Error::request(format!(
                "alpha is {alpha:?}, but must be at least {LEAST_ALPHA:?}"
            )));
        }
        Ok(Settings {
            asked_delta: self.delta.or(question.settings.delta.filter(|_| self.relative.is_none())),
            relative: self.relative,
            alpha,
            runs: self.runs,
            seed: self.seed,
            max_steps: self.max_steps.unwrap_or(DEFAULT_MAX_STEPS),
            stepping: self.stepping.unwrap_or_default(),
        })
    }
}

impl Settings {
    pub fn default_delta(&self) -> Delta {
        let unasked = if self.relative.is_some() { f64::MAX } else { DEFAULT_DELTA };
        Delta {
            width: self.asked_delta.unwrap_or(unasked),
            is_asked: self.asked_delta.or(self.relative).is_some(),
            relative: self.relative,
        }
    }

    pub fn delta(&self, measure: &Measure) -> Delta {
        let own = measure.delta.filter(|_| self.relative.is_none());
        own.map_or(self.default_delta(), |width| Delta { width, is_asked: true, relative: None })
    }
}
