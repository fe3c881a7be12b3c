//! The expected loss a year, from simulated campaigns.
//!
//! No loss is drawn for this. Each attack counts with its known mean, so a campaign's value is bounded, and only the
//! chances are estimated. Attackers get runs in proportion to their campaigns, and all runs form one sample. Maurer
//! and Pontil's bound holds for it, since it needs the runs only to be independent (2009, theorem 11).

use crate::findings::Bounded;
use crate::{Engine, Error, Estimate, Players};
use risq_engines::core::machine::Machine;
use risq_engines::core::question::{Measure, Question, Timing};
use risq_engines::core::ranges::Interval;
use risq_engines::core::task::Task;
use risq_engines::simulation::census::{Census, campaigns};
use risq_engines::simulation::stats::{Confidence, Sum, distribution};
use risq_language::distribution::Distribution;
use risq_language::model::Model;
use serde::{Deserialize, Serialize};

/// How many campaigns a year bring about just these attacks, of those with a loss.
#[derive(Serialize, Deserialize)]
pub(super) struct Frequency {
    pub attacks: Vec<usize>,
    pub a_year: f64,
}

/// Who attacks how often, and what each attack costs, in one scenario.
pub(crate) struct Exposure {
    /// Those who campaign, each with its rate.
    pub attackers: Vec<(Machine, f64)>,
    /// The attacks that cause a loss, ascending.
    pub attacks: Vec<usize>,
    /// By node.
    pub losses: Vec<Distribution<f64>>,
    pub question: Question,
}

impl Exposure {
    pub fn check(model: &Model) -> Result<(), Error> {
        if model.nodes.iter().all(|node| node.loss.is_none()) {
            return Err(Error::request(
                "the model gives no attack a loss; add `begin losses Attack = 100 end losses`",
            ));
        }
        if model.attackers.iter().all(|attacker| attacker.campaign_rate.is_none()) {
            let attacker = &model.attackers[0].name.text;
            return Err(Error::request(format!(
                "the model gives no attacker campaigns; add `begin campaign rates {attacker} = 1 end campaign rates`"
            )));
        }
        Ok(())
    }

    /// The machine's own attacker does not matter. The attackers have no strategies yet.
    pub fn new(machine: &Machine) -> Result<Self, Error> {
        let model = machine.model();
        let executable = &machine.executable;
        let numbers = machine.numbers();
        let mut attackers = Vec::new();
        for (index, attacker) in model.attackers.iter().enumerate() {
            if let Some(rate) =
                attacker.campaign_rate.map(|rate| numbers[rate]).filter(|&rate| rate > 0.0)
            {
                attackers.push((Machine::new(executable, index, machine.binding.clone())?, rate));
            }
        }
        let attacks: Vec<usize> =
            (0..model.nodes.len()).filter(|&node| model.nodes[node].loss.is_some()).collect();
        let losses = model.nodes.iter().map(|node| {
            node.loss.map_or(Distribution::Fixed(0.0), |loss| loss.map(|&number| numbers[number]))
        });
        let question = Question::internal(
            Timing::SteadyState,
            attacks.iter().map(|&attack| Measure::of_node(executable, attack)).collect(),
        );
        let exposure = Self { attackers, attacks, losses: losses.collect(), question };
        if !(exposure.rate() * exposure.mean_of(&exposure.attacks)).is_finite() {
            return Err(Error::request(
                "the campaign rates times the losses are too large for 64-bit numbers",
            ));
        }
        Ok(exposure)
    }

    /// Gives the attackers their strategies. `task` lends its workers, hooks and ranks.
    pub fn played(
        mut self,
        task: Task<'_>,
        players: &Players,
        options: &Estimate,
    ) -> Result<Self, Error> {
        let engine = Engine::from(options.clone());
        for (machine, _) in
            self.attackers.iter_mut().filter(|(machine, _)| players.plays_strategy(machine))
        {
            *machine = engine.cast(Task { machine, ..task }, players)?.into_owned();
        }
        Ok(self)
    }

    pub fn machines(&self) -> impl Iterator<Item = &Machine> {
        self.attackers.iter().map(|(machine, _)| machine)
    }

    /// Campaigns a year, of all attackers.
    pub fn rate(&self) -> f64 {
        self.attackers.iter().map(|(_, rate)| rate).sum()
    }

    /// About `runs` campaigns in all, attacker by attacker. `task` lends its workers, hooks and ranks.
    pub fn sample(
        &self,
        task: Task<'_>,
        options: &Estimate,
        round: u16,
        runs: u64,
    ) -> Result<Vec<Census>, Error> {
        let census = |(index, (machine, rate)): (usize, &(Machine, f64))| {
            // Attackers must not share random numbers, or their runs would not be independent.
            let options = options.clone().seed(options.seed.wrapping_add((index as u64) << 32));
            let own = (runs as f64 * rate / self.rate()).ceil() as u64;
            campaigns(
                Task { machine, question: &self.question, ..task },
                &options,
                round,
                own.max(1),
                &self.attacks,
            )
        };
        self.attackers.iter().enumerate().map(census).collect()
    }

    pub fn mean_of(&self, attacks: &[usize]) -> f64 {
        attacks.iter().fold(0.0, |total, &attack| total + distribution::mean(self.losses[attack]))
    }

    /// The frequencies that the runs suggest, between the least and the greatest that they allow, all at once.
    pub(super) fn frequencies_seen(&self, censuses: &[Census], alpha: f64) -> [Vec<Frequency>; 3] {
        let claims: usize = censuses.iter().map(|census| census.groups.len() + 1).sum();
        let mut confidence = Confidence::new(alpha / claims as f64);
        let mut all: [Vec<Frequency>; 3] = Default::default();
        for ((_, rate), census) in self.attackers.iter().zip(censuses) {
            for group in &census.groups {
                let seen = Bounded::share(&mut confidence, group.runs, 0, census.runs).times(*rate);
                for (list, a_year) in all.iter_mut().zip([seen.low, seen.value, seen.high]) {
                    list.push(Frequency { attacks: group.nodes.clone(), a_year });
                }
            }
            // By Good and Turing, the sets that no run showed are about as likely as those that one run did.
            // They may hold every attack, and so may the runs that were cut off.
            let lone = census.groups.iter().filter(|group| group.runs == 1).count() as u64;
            let doubtful = (lone + census.undecided).min(census.runs);
            let a_year = rate * confidence.at_most(doubtful, census.runs);
            all[2].push(Frequency { attacks: self.attacks.clone(), a_year });
        }
        all
    }

    /// The runs as one sample, whose mean is the expected loss a year, and the range of its values.
    pub fn pooled(&self, censuses: &[Census]) -> (Sum, Interval) {
        let runs = censuses.iter().map(|census| census.runs).sum::<u64>();
        let mut sum = Sum::default();
        let mut heaviest = 0.0_f64;
        for ((_, rate), census) in self.attackers.iter().zip(censuses) {
            let weight = rate * runs as f64 / census.runs as f64;
            census.groups.iter().for_each(|group| {
                sum.merge(&Sum::of_equal(weight * self.mean_of(&group.nodes), group.runs))
            });
            sum.merge(&Sum::of_equal(
                0.0,
                census.runs - census.groups.iter().map(|group| group.runs).sum::<u64>(),
            ));
            heaviest = heaviest.max(weight);
        }
        (sum, Interval::new(0.0, heaviest * self.mean_of(&self.attacks)))
    }

    /// Each attacker must have runs. A campaign that was cut off might have gone on to every loss.
    pub fn expected(&self, censuses: &[Census], alpha: f64) -> Bounded {
        if censuses.is_empty() {
            return Bounded::exactly(0.0);
        }
        let (sum, range) = self.pooled(censuses);
        let Interval { low, high } = Confidence::new(alpha).bounded_mean(&sum, range);
        let cut_off: f64 = self
            .attackers
            .iter()
            .zip(censuses)
            .map(|((_, rate), census)| rate * census.undecided as f64 / census.runs as f64)
            .sum();
        Bounded { value: sum.mean(), low, high: high + cut_off * self.mean_of(&self.attacks) }
    }
}
