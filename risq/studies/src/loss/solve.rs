//! The chances behind a yearly loss, solved exactly within an allowance of work.

use super::exposure::{Exposure, Frequency};
use crate::Error;
use crate::budget::Allowance;
use crate::findings::Bounded;
use risq_engines::core::machine::Machine;
use risq_engines::core::question::{Question, Timing};
use risq_engines::core::task::Task;
use risq_engines::exact::{self, Chains, Limits};
use risq_language::model::Action;
use std::collections::BTreeMap;

/// By attacker and then by attack, the chance that the attack becomes active in a campaign.
pub(super) type Chances = Vec<Vec<Bounded>>;

impl Exposure {
    /// `chains` is empty, or has one for each of the model's attackers and each attack with a loss.
    pub fn solve(
        &self,
        task: Task<'_>,
        mut allowance: Allowance,
        chains: &[Chains],
    ) -> Result<Chances, Error> {
        let mut chance = |machine: &Machine, place: usize| {
            let attack = self.attacks[place];
            // An attack that is held from the start costs something only if it is lost and won again.
            match machine.is_active(attack, &machine.initial) {
                true if can_lose(machine, attack) => {
                    return Err(Error::unsolved("an attack that is held at first can be lost"));
                }
                true => return Ok(Bounded::exactly(0.0)),
                false => {}
            }
            let goal = Timing::When(self.question.measures[place].clone());
            let question = &Question::internal(goal, Vec::new());
            let chains = chains.get(machine.attacker_index * self.attacks.len() + place);
            let outcome = allowance.solve(Task { machine, question, ..task }, false, chains)?;
            Bounded::of_first_row(&outcome).ok_or_else(|| Error::unsolved("it has no value"))
        };
        let of_attacker = |(machine, _): &(Machine, f64)| {
            (0..self.attacks.len()).map(|place| chance(machine, place)).collect()
        };
        self.attackers.iter().map(of_attacker).collect()
    }

    /// The expected loss a year.
    pub fn expected_from(&self, chances: &Chances) -> Bounded {
        let mut total = Bounded::exactly(0.0);
        for ((_, rate), chances) in self.attackers.iter().zip(chances) {
            for (&attack, chance) in self.attacks.iter().zip(chances) {
                let part = chance.times(rate * self.mean_of(&[attack]));
                total.value += part.value;
                total.low += part.low;
                total.high += part.high;
            }
        }
        total
    }

    /// Which attacks happen together, and how often. Their chances alone do not tell that.
    pub(super) fn solve_frequencies(
        &self,
        task: Task<'_>,
        chances: &Chances,
    ) -> Result<Vec<Frequency>, Error> {
        let limits = Limits::new(&Allowance::for_each_of(self.attackers.len()).options())?;
        let mut rates: BTreeMap<Vec<usize>, f64> = BTreeMap::new();
        for ((machine, rate), chances) in self.attackers.iter().zip(chances) {
            let possible = self.attacks.iter().zip(chances).filter(|(_, chance)| chance.high > 0.0);
            let (attacks, chances): (Vec<usize>, Vec<Bounded>) = possible.unzip();
            let mut add = |attacks: Vec<usize>, chance: f64| {
                *rates.entry(attacks).or_default() += rate * chance
            };
            match chances[..] {
                [] => {}
                [only] => add(attacks, only.value),
                _ if attacks.iter().any(|&attack| can_lose(machine, attack)) => {
                    return Err(Error::unsolved("a run's last state does not show all its losses"));
                }
                _ => exact::endings(Task { machine, ..task }, limits, |state, chance| {
                    let is_active = |attack: &usize| machine.is_active(*attack, state);
                    add(attacks.iter().copied().filter(is_active).collect(), chance);
                })?,
            }
        }
        let harmful = rates.into_iter().filter(|(attacks, _)| !attacks.is_empty());
        Ok(harmful.map(|(attacks, a_year)| Frequency { attacks, a_year }).collect())
    }
}

fn can_lose(machine: &Machine, attack: usize) -> bool {
    let mut actions = machine.attacker().transitions.iter().map(|each| &each.action);
    actions.any(|action| matches!(action, Action::Remove(lost) if *lost == attack))
}
