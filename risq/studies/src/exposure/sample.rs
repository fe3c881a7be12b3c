//! Simulated campaigns, and the expected loss a year that they show.
//!
//! No loss is drawn for this. Each attack counts with its known mean, so a campaign's value is bounded, and only the
//! chances are estimated. Attackers get runs in proportion to their campaigns, and all runs form one sample. Maurer
//! and Pontil's bound holds for it, since it needs the runs only to be independent (2009, theorem 11).
//!
//! The campaigns that gain a scarce attack are taken out of that sample, and counted among runs that are tilted towards it.

use super::stakes::Exposure;
use crate::findings::Bounded;
use crate::scarce::{self, Guide};
use crate::{Error, Estimate};
use risq_engines::core::arrange::Arrange;
use risq_engines::core::machine::Machine;
use risq_engines::core::ranges::Interval;
use risq_engines::core::task::Task;
use risq_engines::simulation::census::{Census, Group, campaigns};
use risq_engines::simulation::stats::{Confidence, Sum};
use risq_language::model::Action;

/// No pilot of plain runs has this number.
const FIRST_TILTED_STAGE: u16 = 1 << 10;
/// No more attacks than this get a tilt, over all attackers.
const MOST_GUIDES: usize = 32;

/// One attacker's runs.
#[derive(Clone)]
pub(crate) struct Campaigns {
    /// Without the groups that have a scarce attack.
    pub plain: Census,
    /// Each scarce attack, the rarest first, with the groups that have it and no earlier one.
    pub tilted: Vec<(usize, Census)>,
}

fn with(census: &Census, attack: usize) -> impl Iterator<Item = &Group> {
    census.groups.iter().filter(move |group| group.nodes.contains(&attack))
}

impl Campaigns {
    pub fn censuses(&self) -> impl Iterator<Item = &Census> {
        [&self.plain].into_iter().chain(self.tilted.iter().map(|(_, census)| census))
    }

    /// The chance that a campaign gains the attack.
    pub fn chance(&self, attack: usize, alpha: f64) -> Bounded {
        let sources = match self.tilted.iter().position(|&(scarce, _)| scarce == attack) {
            Some(own) => Vec::from_iter(self.censuses().skip(1).take(own + 1)),
            None => Vec::from_iter(self.censuses()),
        };
        let mut confidence = Confidence::new(alpha / sources.len() as f64);
        sources
            .iter()
            .map(|census| census.share(&mut confidence, with(census, attack)).into())
            .sum()
    }

    fn hits(&self, attack: usize) -> u64 {
        with(&self.plain, attack).map(|group| group.runs).sum()
    }
}

/// Whether any step of the attacker gains this attack, and it has not got it for good from the start.
pub(crate) fn can_gain(machine: &Machine, attack: usize) -> bool {
    let mut outcomes = machine.behaviour().commands.iter().map(|command| &command.outcome);
    outcomes.any(|outcome| *outcome == Action::Succeed(attack))
        && (!machine.is_active(attack, &machine.initial) || super::solve::can_lose(machine, attack))
}

impl Exposure {
    fn census(
        &self,
        task: Task<'_>,
        options: &Estimate,
        attacker: usize,
        stage: u16,
        runs: u64,
    ) -> Result<Census, Error> {
        // Attackers must not share random numbers, or their runs would not be independent.
        let options = options.clone().seed(options.seed.wrapping_add((attacker as u64) << 32));
        let task = Task { machine: &self.attackers[attacker], question: &self.question, ..task };
        campaigns(
            task,
            &options,
            stage,
            runs.max(1),
            &[&self.attacks[..], &self.responses].concat(),
        )
    }

    /// About `runs` plain campaigns in all, attacker by attacker. `task` lends its workers, hooks and ranks.
    pub fn sample(
        &self,
        task: Task<'_>,
        options: &Estimate,
        round: u16,
        runs: u64,
    ) -> Result<Vec<Campaigns>, Error> {
        let total_rate = self.total_rate();
        let of_attacker = |(index, machine): (usize, &Machine)| {
            let own = (runs as f64 * self.rate(machine) / total_rate).ceil() as u64;
            Ok(Campaigns {
                plain: self.census(task, options, index, round, own)?,
                tilted: Vec::new(),
            })
        };
        self.attackers.iter().enumerate().map(of_attacker).collect()
    }

    /// Tilts for the attacks that these plain runs show too little of, found within about `work` nanoseconds. One
    /// attacker's few hits need none if the other attackers gain that attack far more often.
    pub fn guides(
        &self,
        task: Task<'_>,
        options: &Estimate,
        all: &[Campaigns],
        work: f64,
    ) -> Result<Vec<Guide>, Error> {
        let mut wanted = Vec::new();
        for (place, &attack) in self.attacks.iter().enumerate() {
            let a_year = |(machine, own): (&Machine, &Campaigns)| {
                own.chance(attack, 0.05).times(self.rate(machine))
            };
            let frequencies = Vec::from_iter(self.attackers.iter().zip(all).map(a_year));
            let total: f64 = frequencies.iter().map(|each| each.value).sum();
            for ((machine, own), Bounded { low, high, .. }) in
                self.attackers.iter().zip(all).zip(frequencies)
            {
                let is_vague =
                    own.hits(attack) < scarce::FEW_HITS && high - low > scarce::USUAL_WIDTH * total;
                if is_vague && own.plain.undecided == 0 && can_gain(machine, attack) {
                    wanted.push((
                        machine,
                        place,
                        self.part(machine, place, &[]) / own.plain.runs as f64,
                    ));
                }
            }
        }
        wanted.arrange_by(|a, b| b.2.total_cmp(&a.2));
        wanted.truncate(MOST_GUIDES);
        let share = work / wanted.len() as f64;
        let mut guides = Vec::new();
        for (machine, place, _) in wanted {
            let question = &self.reaching(place);
            guides.extend(Guide::learn(
                Task { machine, question, ..task },
                options,
                self.attacks[place],
                share,
            )?);
        }
        Ok(guides)
    }

    /// Adds tilted runs for each guide whose attack has fewer than `few` hits. `runs` says how many.
    pub fn follow(
        &self,
        task: Task<'_>,
        options: &Estimate,
        all: &mut [Campaigns],
        guides: &[Guide],
        (few, runs): (u64, impl Fn(&Guide) -> u64),
    ) -> Result<(), Error> {
        let mut guides = Vec::from_iter(guides);
        guides.arrange_by(|a, b| a.tilt.chance.total_cmp(&b.tilt.chance));
        for (index, (machine, own)) in self.attackers.iter().zip(all).enumerate() {
            let is_needed = |guide: &&&Guide| {
                guide.attacker == machine.attacker_index && own.hits(guide.subject) < few
            };
            for guide in Vec::from_iter(guides.iter().filter(is_needed)) {
                let attack = guide.subject;
                let probe = self.question.measures
                    [self.attacks.partition_point(|&other| other < attack)]
                .probe
                .clone();
                let options = options.clone().tilted(&guide.tilt.clone().until(probe));
                let stage = FIRST_TILTED_STAGE + own.tilted.len() as u16;
                let mut census = self.census(task, &options, index, stage, runs(guide))?;
                let is_counted = |group: &Group| {
                    own.tilted.iter().any(|(earlier, _)| group.nodes.contains(earlier))
                };
                let was_seen = with(&census, attack).next().is_some();
                census.groups.retain(|group| group.nodes.contains(&attack) && !is_counted(group));
                // Without a hit, the bound of the plain runs is the one that holds.
                if was_seen {
                    own.plain.groups.retain(|group| !group.nodes.contains(&attack));
                    own.tilted.push((attack, census));
                }
            }
        }
        Ok(())
    }

    /// The plain runs as one sample, whose mean is their part of the expected loss a year, and the range of its values.
    pub(crate) fn pooled(&self, all: &[Campaigns]) -> (Sum, Interval) {
        let runs = all.iter().map(|own| own.plain.runs).sum::<u64>();
        let mut sum = Sum::default();
        let mut greatest = 0.0_f64;
        for (machine, Campaigns { plain, tilted }) in self.attackers.iter().zip(all) {
            let weight = runs as f64 / plain.runs as f64;
            for group in &plain.groups {
                sum.merge(&Sum::of_equal(weight * self.worth(machine, &group.nodes), group.runs));
            }
            let harmful: u64 = plain.groups.iter().map(|group| group.runs).sum();
            sum.merge(&Sum::of_equal(0.0, plain.runs - harmful));
            let mut elsewhere = Vec::from_iter(tilted.iter().map(|&(attack, _)| attack));
            elsewhere.extend(self.attacks.iter().filter(|&&attack| !can_gain(machine, attack)));
            greatest = greatest.max(weight * self.greatest(machine, &elsewhere));
        }
        (sum, Interval::new(0.0, greatest))
    }

    /// Each attacker must have runs. A campaign that was cut off might have gone on to every loss.
    pub(crate) fn estimated(&self, all: &[Campaigns], alpha: f64) -> Bounded {
        if all.is_empty() {
            return Bounded::exactly(0.0);
        }
        let strata: usize = all.iter().map(|own| own.tilted.len()).sum();
        let mut confidence = Confidence::new(alpha / (1 + strata) as f64);
        let (sum, range) = self.pooled(all);
        let mut total = Bounded::from((sum.mean(), confidence.bounded_mean(&sum, range)));
        for (machine, own) in self.attackers.iter().zip(all) {
            total.high += own.plain.undecided_share() * self.greatest(machine, &[]);
            for (_, census) in own.tilted.iter().filter(|(_, census)| !census.groups.is_empty()) {
                let mut sum = Sum::default();
                for group in &census.groups {
                    sum.merge(&group.ratios.times(self.worth(machine, &group.nodes)));
                }
                let interval = confidence.weighted_share(&sum, sum.greatest, census.runs);
                total = total + (sum.total / census.runs as f64, interval).into();
            }
        }
        total
    }
}
