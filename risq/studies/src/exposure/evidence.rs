//! What is known of a scenario's campaigns, solved or simulated, and the figures that follow from it without drawing years.

use super::sample::{Campaigns, can_gain};
use super::solve::{Endings, Solved};
use super::stakes::Exposure;
use crate::findings::Bounded;
use risq_engines::simulation::stats::Confidence;

/// Each list has an entry for each of the exposure's attackers. There is at least one list.
#[derive(Default)]
pub(crate) struct Evidence {
    pub solved: Option<Vec<Solved>>,
    /// It is empty if all that is wanted was solved.
    pub sampled: Vec<Campaigns>,
}

impl Evidence {
    pub fn has_solved_endings(&self) -> bool {
        self.solved.as_ref().is_some_and(|all| all.iter().all(|own| own.endings.is_some()))
    }

    /// Whether some of it comes from importance sampling.
    pub fn is_tilted(&self) -> bool {
        self.sampled.iter().any(|own| !own.tilted.is_empty())
    }

    pub fn runs(&self) -> u64 {
        self.sampled.iter().flat_map(Campaigns::censuses).map(|census| census.runs).sum()
    }

    pub fn steps(&self) -> u64 {
        self.sampled.iter().flat_map(Campaigns::censuses).map(|census| census.steps).sum()
    }

    pub fn cut_off(&self) -> u64 {
        self.sampled.iter().map(|own| own.plain.undecided).sum()
    }

    /// How the campaigns of the attacker at this place end, exactly or as the runs suggest.
    pub fn endings(&self, attacker: usize) -> Endings {
        if let Some(endings) = self.solved.as_ref().and_then(|all| all[attacker].endings.clone()) {
            return endings;
        }
        let seen = self.sampled[attacker].censuses().flat_map(|census| {
            census
                .groups
                .iter()
                .map(|group| (group.nodes.clone(), group.ratios.total / census.runs as f64))
        });
        seen.collect()
    }
}

impl Exposure {
    /// The expected loss a year.
    pub fn expected(&self, evidence: &Evidence, alpha: f64) -> Bounded {
        match &evidence.solved {
            Some(_) => self.parts(evidence).into_iter().flatten().sum(),
            None => self.estimated(&evidence.sampled, alpha),
        }
    }

    /// By attacker and then by attack, its part of the expected loss. Only solved parts have bounds of their own.
    pub(crate) fn parts(&self, evidence: &Evidence) -> Vec<Vec<Bounded>> {
        let of_attacker = |(index, machine): (usize, _)| {
            if let Some(all) = evidence.solved.as_ref().filter(|_| self.responses.is_empty()) {
                let part = |(place, chance): (usize, &Bounded)| {
                    chance.times(self.part(machine, place, &[]))
                };
                return all[index].chances.iter().enumerate().map(part).collect();
            }
            let mut parts = vec![0.0; self.attacks.len()];
            for (nodes, chance) in evidence.endings(index) {
                self.places(&nodes)
                    .for_each(|place| parts[place] += chance * self.part(machine, place, &nodes));
            }
            parts.into_iter().map(Bounded::exactly).collect()
        };
        self.attackers.iter().enumerate().map(of_attacker).collect()
    }

    /// By watched attack, the chance that it happens in a year at least once.
    pub(crate) fn yearly_chances(&self, evidence: &Evidence, alpha: f64) -> Vec<Bounded> {
        let alpha = alpha / self.attackers.len().max(1) as f64;
        let of_attack = |(place, &attack): (usize, &usize)| {
            let chance = |(index, machine): (usize, _)| match &evidence.solved {
                Some(all) => all[index].chances[place],
                None if can_gain(machine, attack) => evidence.sampled[index].chance(attack, alpha),
                None => Bounded::exactly(0.0),
            };
            let chances = Vec::from_iter(self.attackers.iter().enumerate().map(chance));
            // Campaigns come as a Poisson process, and so do those that gain the attack.
            let at_least_once = self.stakes.iter().map(|stakes| {
                let rates =
                    self.attackers.iter().map(|machine| stakes.rates[machine.attacker_index]);
                let a_year: Bounded =
                    chances.iter().zip(rates).map(|(chance, rate)| chance.times(rate)).sum();
                a_year.map(|count| -libm::expm1(-count))
            });
            at_least_once.sum::<Bounded>().times(1.0 / self.stakes.len() as f64)
        };
        self.attacks.iter().enumerate().map(of_attack).collect()
    }

    /// By attacker, the least and the greatest probabilities of its endings that the runs allow, all at once.
    pub(crate) fn bounds_of_endings(&self, all: &[Campaigns], alpha: f64) -> [Vec<Endings>; 2] {
        let claims: usize =
            all.iter().flat_map(Campaigns::censuses).map(|census| census.groups.len() + 1).sum();
        let mut confidence = Confidence::new(alpha / claims as f64);
        let of_attacker = |(machine, own): (_, &Campaigns)| {
            let mut least = Endings::new();
            let mut greatest = Endings::new();
            for census in own.censuses() {
                for group in &census.groups {
                    let seen = match census.is_tilted() {
                        true => census.share(&mut confidence, [group]).into(),
                        false => Bounded::share(&mut confidence, group.runs, 0, census.runs),
                    };
                    least.push((group.nodes.clone(), seen.low));
                    greatest.push((group.nodes.clone(), seen.high));
                }
            }
            // By Good and Turing, the endings that no run showed are about as likely as those that one run did.
            // They may hold every attack that is not counted elsewhere, and so may the runs that were cut off.
            let lone = own.plain.groups.iter().filter(|group| group.runs == 1).count() as u64;
            let doubtful = (lone + own.plain.undecided).min(own.plain.runs);
            let is_open = |attack: &usize| {
                can_gain(machine, *attack) && own.tilted.iter().all(|(scarce, _)| scarce != attack)
            };
            let open = self.attacks.iter().copied().filter(is_open).collect();
            greatest.push((open, confidence.at_most(doubtful, own.plain.runs)));
            (least, greatest)
        };
        let (least, greatest) = self.attackers.iter().zip(all).map(of_attacker).unzip();
        [least, greatest]
    }
}
