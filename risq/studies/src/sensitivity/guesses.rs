//! The uncertain parameters, and the low-discrepancy design over them.

use crate::Error;
use risq_engines::core::hooks::Hooks;
use risq_engines::core::machine::Machine;
use risq_engines::core::option_names::OptionName;
use risq_engines::simulation::stats::distribution::quantile;
use risq_language::binding::Binding;
use risq_language::distribution::Distribution;

/// The design is this many Sobol' sequences, scrambled independently, so that their spread gives intervals.
pub(super) const REPLICATES: usize = 8;
/// A lognormal distribution has no ends. What stands for them lies beyond every sample and every probability.
const ENDLESS: [f64; 2] = [1e-30, 100.0];
const BEYOND_ALL_SAMPLES: f64 = 1.0 - 1e-9;

pub(super) struct Guesses<'a> {
    machine: &'a Machine,
    /// Each parameter's index and distribution.
    pub all: Vec<(usize, Distribution<f64>)>,
    seed: u64,
}

impl<'a> Guesses<'a> {
    /// `varied` are uniform, in place of the model's own. A parameter that is `fixed` is no guess.
    pub fn new(
        machine: &'a Machine,
        varied: &[(usize, [f64; 2])],
        fixed: impl Fn(usize) -> bool,
        seed: u64,
        hooks: &Hooks,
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
                    .or(parameter.guess.filter(|_| !fixed(index)))
                    .map(|guess| (index, guess)),
            );
        }
        if all.is_empty() {
            return Err(Error::request(format!(
                "no parameter is uncertain; write `Name = 0.6 ~ uniform(0.4, 0.8)` in the model, or add {}",
                hooks.name(OptionName::Vary)
            )));
        }
        Ok(Self { machine, all, seed })
    }

    /// The scenario with each guess at the value that `value` gives for its place, or else at its default.
    pub fn binding(&self, value: impl Fn(usize) -> Option<f64>) -> Binding {
        let mut binding = self.machine.binding.clone();
        for (place, &(parameter, _)) in self.all.iter().enumerate() {
            binding.parameters[parameter] = value(place).unwrap_or(binding.parameters[parameter]);
        }
        binding
    }

    /// Two independent values of each guess. Consecutive samples belong to different replicates.
    pub fn sample(&self, sample: usize) -> Vec<[f64; 2]> {
        let index = (sample / REPLICATES) as u32;
        let replicate = (sample % REPLICATES) as u32;
        let share = |dimension: u32| {
            // Beyond the sequence's dimensions, a new seed gives a fresh set of them.
            let block = dimension / sobol_burley::NUM_DIMENSIONS;
            let dimension = dimension % sobol_burley::NUM_DIMENSIONS;
            let seed = ((self.seed ^ self.seed >> 32) as u32).wrapping_mul(0x9E37_79B9)
                ^ (block * REPLICATES as u32 + replicate);
            f64::from(sobol_burley::sample(index, dimension, seed)) + f64::from(f32::EPSILON) / 4.0
        };
        (0..)
            .zip(&self.all)
            .map(|(place, &(_, guess))| [0, 1].map(|side| quantile(guess, share(2 * place + side))))
            .collect()
    }

    /// Fails if a guess at either end, alone or with all others at theirs, makes the model invalid.
    pub fn check_ends(&self, hooks: &Hooks) -> Result<(), Error> {
        let end = |place: usize, side: usize| match self.all[place].1 {
            Distribution::Lognormal(_) | Distribution::Exponential(_) if side == 0 => ENDLESS[0],
            guess @ (Distribution::Lognormal(_) | Distribution::Exponential(_)) => {
                quantile(guess, BEYOND_ALL_SAMPLES).max(ENDLESS[1]).ceil()
            }
            other => other.numbers()[side * (other.numbers().len() - 1)],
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
