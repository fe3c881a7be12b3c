//! The uncertain parameters, and the low-discrepancy designs over them.

use crate::findings::Bounded;
use crate::{Error, Plan};
use risq_engines::choice::parameters_read;
use risq_engines::core::hooks::Hooks;
use risq_engines::core::machine::Machine;
use risq_engines::core::option_names::OptionName;
use risq_engines::simulation::stats::distribution::{mean, quantile};
use risq_engines::simulation::stats::{Confidence, Sum};
use risq_language::binding::Binding;
use risq_language::distribution::Distribution;

/// The design is this many Sobol' sequences, scrambled independently, so that their spread gives intervals.
pub(super) const REPLICATES: usize = 8;
/// A lognormal distribution has no ends. What stands for them lies beyond every sample and every probability.
const ENDLESS: [f64; 2] = [1e-30, 100.0];
const BEYOND_ALL_SAMPLES: f64 = 1.0 - 1e-9;

/// The values of all parameters at some points, at which every attacker's campaigns go alike. The points differ only in
/// guesses that are cheap to vary, such as rates of campaigns and sizes of losses.
pub(super) type Case = Vec<Vec<f64>>;

#[derive(Clone)]
pub(super) struct Guesses<'a> {
    machine: &'a Machine,
    /// Each parameter's index and distribution.
    pub all: Vec<(usize, Distribution<f64>)>,
    seed: u64,
}

impl<'a> Guesses<'a> {
    /// `varied` are uniform, in place of the model's own. A parameter that the plan sets is no guess. There may be none.
    pub fn new(
        plan: &Plan,
        machine: &'a Machine,
        varied: &[(usize, [f64; 2])],
        seed: u64,
    ) -> Result<Self, Error> {
        let mut all = Vec::new();
        for (index, parameter) in machine.model().parameters.iter().enumerate() {
            let own = varied.iter().rfind(|(other, _)| *other == index).map(|&(_, ends)| ends);
            if let Some([low, high]) =
                own.filter(|[low, high]| !(low <= high && (high - low).is_finite()))
            {
                return Err(Error::request(format!(
                    "`{}` cannot vary from {low} to {high}",
                    parameter.name.text
                )));
            }
            all.extend(
                own.map(Distribution::Uniform)
                    .or(parameter.guess.filter(|_| plan.values[index] == [parameter.default]))
                    .map(|guess| (index, guess)),
            );
        }
        Ok(Self { machine, all, seed })
    }

    /// Fails if there is no guess.
    pub fn wanted(self, hooks: &Hooks) -> Result<Self, Error> {
        if self.all.is_empty() {
            return Err(Error::request(format!(
                "no parameter is uncertain; write `Name = 0.6 ~ uniform(0.4, 0.8)` in the model, or add {}",
                hooks.name(OptionName::Vary)
            )));
        }
        Ok(self)
    }

    /// Scenarios in which runs tend to be longest and chains largest: all guesses are low, or all are high.
    pub fn extremes(&self) -> [Binding; 2] {
        [0.05, 0.95].map(|share| self.binding(|place| Some(quantile(self.all[place].1, share))))
    }

    /// The scenario with each guess at the value that `value` gives for its place, or else at its default.
    pub fn binding(&self, value: impl Fn(usize) -> Option<f64>) -> Binding {
        let mut binding = self.machine.binding.clone();
        for (place, &(parameter, _)) in self.all.iter().enumerate() {
            binding.parameters[parameter] = value(place).unwrap_or(binding.parameters[parameter]);
        }
        binding
    }

    /// A coordinate of a point of the design, between 0 and 1. Consecutive samples belong to different replicates.
    fn share(&self, sample: usize, dimension: usize) -> f64 {
        let index = (sample / REPLICATES) as u32;
        let replicate = (sample % REPLICATES) as u32;
        // Beyond the sequence's dimensions, a new seed gives a fresh set of them.
        let block = dimension as u32 / sobol_burley::NUM_DIMENSIONS;
        let dimension = dimension as u32 % sobol_burley::NUM_DIMENSIONS;
        let seed = ((self.seed ^ self.seed >> 32) as u32).wrapping_mul(0x9E37_79B9)
            ^ (block * REPLICATES as u32 + replicate);
        f64::from(sobol_burley::sample(index, dimension, seed)) + f64::from(f32::EPSILON) / 4.0
    }

    /// Two independent values of each guess.
    pub fn sample(&self, sample: usize) -> Vec<[f64; 2]> {
        let pair = |(place, &(_, guess)): (usize, &(usize, _))| {
            [0, 1].map(|side| quantile(guess, self.share(sample, 2 * place + side)))
        };
        self.all.iter().enumerate().map(pair).collect()
    }

    /// By guess, whether it bears on the campaigns of some attacker who has a rate of them.
    pub fn in_campaigns(&self) -> Result<Vec<bool>, Error> {
        let Machine { executable, binding, .. } = self.machine;
        let mut is_read = vec![false; self.all.len()];
        for (index, attacker) in executable.model.attackers.iter().enumerate() {
            if attacker.campaign_rate.is_some() {
                let own = parameters_read(&Machine::new(executable, index, binding.clone())?);
                is_read.iter_mut().zip(&self.all).for_each(|(read, guess)| *read |= own[guess.0]);
            }
        }
        Ok(is_read)
    }

    /// The case of this number, with a power of two of `points`. `None` is the one with the guesses `in_campaigns` at
    /// their means. Consecutive cases belong to different replicates.
    pub fn case(&self, number: Option<usize>, points: usize, in_campaigns: &[bool]) -> Case {
        let common = |place: usize| match number {
            Some(number) => quantile(self.all[place].1, self.share(number, place)),
            None => mean(self.all[place].1),
        };
        let common = Vec::from_iter((0..self.all.len()).map(common));
        let number = number.unwrap_or(0);
        // An aligned stretch of a Sobol' sequence is evenly spread in itself.
        let point = |point: usize| {
            let sample = (number / REPLICATES * points + point) * REPLICATES + number % REPLICATES;
            let own = |place: usize| quantile(self.all[place].1, self.share(sample, place));
            let value = |place: usize| if in_campaigns[place] { common[place] } else { own(place) };
            self.binding(|place| Some(value(place))).parameters
        };
        (0..points).map(point).collect()
    }

    /// Fails if a guess at either end, alone or with all others at theirs, makes the model invalid.
    pub fn check_ends(&self, hooks: &Hooks) -> Result<(), Error> {
        let end = |place: usize, side: usize| match self.all[place].1 {
            Distribution::Lognormal(_) | Distribution::Exponential(_) if side == 0 => ENDLESS[0],
            guess @ (Distribution::Lognormal(_) | Distribution::Exponential(_)) => {
                quantile(guess, BEYOND_ALL_SAMPLES).max(ENDLESS[1]).ceil()
            }
            Distribution::Beta(_) => [ENDLESS[0], BEYOND_ALL_SAMPLES][side],
            other => other.ends()[side],
        };
        let name = |place: usize| &self.machine.model().parameters[self.all[place].0].name.text;
        for side in [0, 1] {
            for only in 0..self.all.len() {
                hooks.check()?;
                let shape = if matches!(
                    self.all[only].1,
                    Distribution::Lognormal(_) | Distribution::Exponential(_)
                ) {
                    ", which unlike `pert` has no end,"
                } else {
                    ""
                };
                self.check(
                    self.binding(|place| (place == only).then(|| end(place, side))),
                    &format!("the distribution of `{}`{shape}", name(only)),
                )?;
            }
            self.check(self.binding(|place| Some(end(place, side))), "the distributions together")?;
        }
        Ok(())
    }

    pub fn check(&self, binding: Binding, culprit: &str) -> Result<(), Error> {
        match Machine::new(&self.machine.executable, self.machine.attacker_index, binding) {
            Err(Error::InvalidScenario { reason, .. }) => {
                Err(Error::request(format!("{culprit} can leave the legal range: {reason}")))
            }
            other => other.map(drop),
        }
    }
}

/// The mean of each replicate, from a value for each case.
pub(super) fn replicate_means(values: &[f64]) -> [f64; REPLICATES] {
    let each = (values.len() / REPLICATES) as f64;
    std::array::from_fn(|first| values[first..].iter().step_by(REPLICATES).sum::<f64>() / each)
}

/// The mean of the replicates, with Student's interval.
pub(super) fn across(replicates: &[f64], alpha: f64) -> Bounded {
    let sum = Sum::of(replicates);
    let error = (sum.variance() / sum.count as f64).sqrt();
    let margin = Confidence::new(alpha).t_quantile(sum.count - 1) * error;
    Bounded { value: sum.mean(), low: sum.mean() - margin, high: sum.mean() + margin }
}

/// The mean over the cases of something that is never negative. Where no case saw any of it, their bounds stand.
pub(super) fn over_cases(cases: &[Bounded], alpha: f64) -> Bounded {
    let means = |end: fn(&Bounded) -> f64| replicate_means(&Vec::from_iter(cases.iter().map(end)));
    let seen = across(&means(|case| case.value), alpha);
    let high =
        if seen.value > 0.0 { seen.high } else { across(&means(|case| case.high), alpha).value };
    Bounded { value: seen.value, low: seen.low.max(0.0), high }
}
