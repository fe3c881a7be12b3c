//! The chances behind a yearly loss, solved exactly within an allowance of work.

use super::stakes::Exposure;
use crate::Error;
use crate::budget::Allowance;
use crate::findings::Bounded;
use risq_engines::choice;
use risq_engines::core::machine::Machine;
use risq_engines::core::task::Task;
use risq_engines::exact::{self, Chains, Limits};
use risq_language::model::Action;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The nodes that campaigns end with, each with its probability.
pub(crate) type Endings = Vec<(Vec<usize>, f64)>;

/// What is known exactly of one attacker's campaigns.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Solved {
    /// By watched attack, the chance that it becomes active.
    pub chances: Vec<Bounded>,
    /// Which attacks happen together. Their chances alone do not tell that, and it takes more work.
    pub endings: Option<Endings>,
}

impl Exposure {
    /// As much as the expected loss needs. `chains` is empty, or has one for each of the model's attackers and each
    /// watched attack.
    pub fn solve(
        &self,
        task: Task<'_>,
        allowance: &mut Allowance,
        chains: &[Chains],
    ) -> Result<Vec<Solved>, Error> {
        let mut all = Vec::new();
        for machine in &self.attackers {
            let from_table =
                self.responses.is_empty().then(|| choice::endings(machine, &self.attacks));
            let endings = from_table.flatten();
            let mut chance = |(place, &attack): (usize, &usize)| {
                if let Some(endings) = &endings {
                    let with = endings.iter().filter(|(nodes, _)| nodes.contains(&attack));
                    return Ok(Bounded::exactly(
                        with.fold(0.0, |sum, (_, chance)| sum + chance).min(1.0),
                    ));
                }
                // An attack that is held from the start costs something only if it is lost and won again.
                match machine.is_active(attack, &machine.initial) {
                    true if can_lose(machine, attack) => {
                        return Err(Error::unsolved("an attack that is held at first can be lost"));
                    }
                    true => return Ok(Bounded::exactly(0.0)),
                    false => {}
                }
                let question = &self.reaching(place);
                let chains = chains.get(machine.attacker_index * self.attacks.len() + place);
                let outcome = allowance.solve(Task { machine, question, ..task }, false, chains)?;
                Bounded::of_first_row(&outcome).ok_or_else(|| Error::unsolved("it has no value"))
            };
            let chances =
                self.attacks.iter().enumerate().map(&mut chance).collect::<Result<_, _>>()?;
            all.push(Solved { chances, endings });
        }
        if !self.responses.is_empty() {
            self.solve_endings(task, *allowance, &mut all)?;
        }
        Ok(all)
    }

    /// Adds the endings that are missing. Each may take the allowance.
    pub fn solve_endings(
        &self,
        task: Task<'_>,
        allowance: Allowance,
        all: &mut [Solved],
    ) -> Result<(), Error> {
        let limits = Limits::new(&allowance.options())?;
        for (machine, own) in
            self.attackers.iter().zip(all).filter(|(_, own)| own.endings.is_none())
        {
            let possible =
                self.attacks.iter().zip(&own.chances).filter(|(_, chance)| chance.high > 0.0);
            let (attacks, chances): (Vec<usize>, Vec<Bounded>) = possible.unzip();
            let mut endings: BTreeMap<Vec<usize>, f64> = BTreeMap::new();
            match chances[..] {
                [] => {}
                [only] if self.responses.is_empty() => drop(endings.insert(attacks, only.value)),
                _ if attacks.iter().any(|&attack| can_lose(machine, attack)) => {
                    return Err(Error::unsolved("a run's last state does not show all its losses"));
                }
                _ => {
                    let task = Task { machine, question: &self.question, ..task };
                    exact::endings(task, limits, |state, chance| {
                        let nodes = attacks.iter().chain(&self.responses).copied();
                        let nodes = nodes.filter(|&node| machine.is_active(node, state));
                        *endings.entry(nodes.collect()).or_default() += chance;
                    })?;
                }
            }
            own.endings = Some(endings.into_iter().collect());
        }
        Ok(())
    }
}

pub(crate) fn can_lose(machine: &Machine, attack: usize) -> bool {
    let mut actions = machine.attacker().transitions.iter().map(|each| &each.action);
    actions.any(|action| matches!(action, Action::Remove(lost) if *lost == attack))
}
