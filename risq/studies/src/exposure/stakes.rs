//! Who attacks how often, and what each attack costs, in one scenario.
//!
//! A campaign is known by the nodes that it ends with: the watched attacks that it gained, and then those defensive nodes
//! that are active at its end, of the ones that change a loss.

use super::amount::Amount;
use crate::{Engine, Error, Estimate, Players};
use risq_engines::core::machine::Machine;
use risq_engines::core::question::{Measure, Question, Timing};
use risq_engines::core::task::Task;
use risq_language::binding::range_faults;
use risq_language::expr::constant_values;
use risq_language::model::Model;
use std::collections::BTreeSet;

pub(crate) struct Exposure {
    /// Those who campaign.
    pub attackers: Vec<Machine>,
    /// The attacks that are watched, ascending: those with a loss, and perhaps the goals.
    pub attacks: Vec<usize>,
    /// The defensive nodes that change a loss, and can change in a campaign. They are ascending too.
    pub responses: Vec<usize>,
    /// One for each point of the guesses that this scenario stands for. Figures are means over them.
    pub(crate) stakes: Vec<Stakes>,
    pub question: Question,
}

pub(crate) struct Stakes {
    /// Campaigns a year, by the attacker's index in the model.
    pub rates: Vec<f64>,
    /// By `Exposure::attacks`.
    pub amounts: Vec<Amount>,
}

/// Which attacks an exposure watches.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Watch {
    Losses,
    GoalsToo,
}

impl Exposure {
    pub fn check(model: &Model) -> Result<(), Error> {
        if model.nodes.iter().all(|node| node.loss.is_none()) {
            return Err(Error::request(
                "the model gives no attack a loss; add `begin losses Attack = 100 end losses`",
            ));
        }
        if !Self::has_rates(model) {
            let attacker = &model.attackers[0].name.text;
            return Err(Error::request(format!(
                "the model gives no attacker campaigns; add `begin campaign rates {attacker} = 1 end campaign rates`"
            )));
        }
        Ok(())
    }

    pub fn has_rates(model: &Model) -> bool {
        model.attackers.iter().any(|attacker| attacker.campaign_rate.is_some())
    }

    /// The machine's own attacker does not matter. The attackers have no strategies yet.
    pub fn new(machine: &Machine, watch: Watch) -> Result<Self, Error> {
        Self::over(machine, std::slice::from_ref(&machine.binding.parameters), watch)
    }

    /// For several points, which must not differ from the machine's parameters in anything that bears on campaigns.
    pub fn over(machine: &Machine, points: &[Vec<f64>], watch: Watch) -> Result<Self, Error> {
        let model = machine.model();
        let executable = &machine.executable;
        let mut attacks = BTreeSet::from_iter(
            (0..model.nodes.len()).filter(|&node| model.nodes[node].loss.is_some()),
        );
        if watch == Watch::GoalsToo {
            attacks.extend((0..model.attackers.len()).flat_map(|each| model.attack_goals(each)));
        }
        let attacks = Vec::from_iter(attacks);
        let settled = |node: usize| machine.constant(machine.program().active[node]);
        let read = model.nodes.iter().flat_map(|node| &node.loss).flat_map(|loss| loss.nodes());
        let responses =
            Vec::from_iter(BTreeSet::from_iter(read.filter(|&node| settled(node).is_none())));
        let at = |parameters: &Vec<f64>| {
            if *parameters != machine.binding.parameters
                && let Some(fault) = range_faults(model, parameters).first()
            {
                return Err(Error::request(format!(
                    "the distributions together can leave the legal range: {}",
                    fault.message
                )));
            }
            let numbers = constant_values(&model.exprs, parameters);
            let rates = model
                .attackers
                .iter()
                .map(|each| each.campaign_rate.map_or(0.0, |rate| numbers[rate]));
            let amount = |&attack: &usize| {
                let steps = model.nodes[attack].loss.as_ref().map(|loss| loss.bound(&numbers));
                Amount(steps.unwrap_or_default()).settled(settled)
            };
            Ok(Stakes { rates: rates.collect(), amounts: attacks.iter().map(amount).collect() })
        };
        let stakes = points.iter().map(at).collect::<Result<Vec<_>, Error>>()?;
        let attackers = (0..model.attackers.len())
            .filter(|&attacker| stakes.iter().any(|own| own.rates[attacker] > 0.0))
            .map(|attacker| Machine::new(executable, attacker, machine.binding.clone()))
            .collect::<Result<_, _>>()?;
        let measures =
            attacks.iter().chain(&responses).map(|&node| Measure::of_node(executable, node));
        let question = Question::internal(Timing::SteadyState, measures.collect());
        let exposure = Self { attackers, attacks, responses, stakes, question };
        if !exposure
            .attackers
            .iter()
            .map(|each| exposure.greatest(each, &[]))
            .sum::<f64>()
            .is_finite()
        {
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
        for machine in self.attackers.iter_mut().filter(|machine| players.plays_strategy(machine)) {
            *machine = engine.cast(Task { machine, ..task }, players)?.into_owned();
        }
        Ok(self)
    }

    /// The question whose condition is the attack at this place.
    pub fn reaching(&self, place: usize) -> Question {
        Question::internal(Timing::When(self.question.measures[place].clone()), Vec::new())
    }

    fn mean(&self, figure: impl Fn(&Stakes) -> f64) -> f64 {
        self.stakes.iter().fold(0.0, |sum, stakes| sum + figure(stakes)) / self.stakes.len() as f64
    }

    /// The attacker's campaigns a year.
    pub fn rate(&self, attacker: &Machine) -> f64 {
        self.mean(|stakes| stakes.rates[attacker.attacker_index])
    }

    /// Those of all attackers.
    pub fn total_rate(&self) -> f64 {
        self.attackers.iter().map(|attacker| self.rate(attacker)).sum()
    }

    /// The places of the attacks among these nodes.
    pub(crate) fn places<'s>(&'s self, nodes: &'s [usize]) -> impl Iterator<Item = usize> + 's {
        nodes.iter().filter_map(|node| self.attacks.binary_search(node).ok())
    }

    /// What the attack at this place would cost a year, if all the attacker's campaigns gained it and ended with `nodes`.
    pub(crate) fn part(&self, attacker: &Machine, place: usize, nodes: &[usize]) -> f64 {
        self.mean(|stakes| {
            stakes.rates[attacker.attacker_index] * stakes.amounts[place].mean(nodes)
        })
    }

    /// What a year would cost if all the attacker's campaigns ended with these nodes.
    pub(crate) fn worth(&self, attacker: &Machine, nodes: &[usize]) -> f64 {
        self.places(nodes).fold(0.0, |sum, place| sum + self.part(attacker, place, nodes))
    }

    /// No ending without these attacks has a greater worth.
    pub(crate) fn greatest(&self, attacker: &Machine, without: &[usize]) -> f64 {
        self.mean(|stakes| {
            let others = self
                .attacks
                .iter()
                .zip(&stakes.amounts)
                .filter(|(attack, _)| !without.contains(attack));
            stakes.rates[attacker.attacker_index]
                * others.fold(0.0, |sum, (_, amount)| sum + amount.greatest_mean())
        })
    }
}
