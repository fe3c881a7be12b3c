//! Builds a tilt for a `when` query, one component at a time.
//!
//! The first component is fitted to the scout's runs, and then improved on runs of its own. That alone could settle on one
//! road and never see another again. So the scout's runs are kept as a check: where some of them are far less likely
//! under the tilt than their weight asks for, a further component is fitted to those.

use super::fit::{Trail, effective_runs, improve, refit, tempered};
use super::scout::{Hit, Scout, inclusions};
use crate::Error;
use crate::core::cluster::AsJson;
use crate::core::task::Task;
use crate::core::variates::uniform;
use crate::simulation::batch::Record;
use crate::simulation::blocks::{Keeping, Runs, Sampler, Summary};
use crate::simulation::options::Estimate;
use crate::simulation::tilt::{Choices, Component, SIZES, Tilt};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// No other stage of a simulation has these numbers.
const FIRST_STAGE: u16 = 1 << 13;
const FIXED_SHARE: f64 = 0.03;
const MOST_COMPONENTS: usize = 5;
const FIRST_POPULATION: usize = 128;
/// The scout's population grows until its hits tell as much as this many runs, and is then as large as it gets.
const ENOUGH_SCOUTED: f64 = 30.0;
const LARGEST_POPULATION: usize = 1 << 15;
const FIRST_ROUND: u64 = 512;
const LARGEST_ROUND: u64 = 1 << 14;
const MOST_ROUNDS: usize = 10;
/// The offers that the trails of one fit may hold together.
const MOST_OFFERS: usize = 6_000_000;
/// A road is neglected if the scout's runs suggest this many times the variance that the tilt's own runs show.
const NEGLECT: f64 = 3.0;
/// Beyond this, no affordable number of runs would show that road.
const HOPELESS_NEGLECT: f64 = 300.0;
/// The weight of the scout's runs in each fit, beside that of the round's own.
const SCOUTED_SHARE: f64 = 0.1;
/// Going through one offer of a trail, in rough nanoseconds.
const OFFER_COST: u64 = 4;

/// What one round of runs showed.
#[derive(Default, Serialize, Deserialize)]
struct Round {
    runs: u64,
    work: u64,
    hits: Vec<Hit>,
}

impl AsJson for Round {}

impl Summary for Round {
    fn merge(&mut self, later: Self) {
        self.runs += later.runs;
        self.work += later.work;
        self.hits.extend(later.hits);
    }
}

struct Learner<'a> {
    task: Task<'a>,
    options: &'a Estimate,
    random: ChaCha8Rng,
    stage: u16,
    work: u64,
}

/// A tilt for the task's `when` query, found within about `work` nanoseconds. `None` if no run was found that meets the
/// condition, which may mean that there is none. Each rank does all of this for itself.
pub fn learn(task: Task<'_>, options: &Estimate, work: u64) -> Result<Option<Tilt>, Error> {
    let hooks = &task.hooks_of_each_rank().silent();
    let task = Task { hooks, cluster: None, ..task };
    let mut random = ChaCha8Rng::seed_from_u64(options.seed);
    random.set_stream(u64::from(FIRST_STAGE - 1) << 48);
    let mut learner = Learner { task, options, random, stage: FIRST_STAGE, work: 0 };
    let hits = learner.scout(work / 2)?;
    if hits.is_empty() {
        return Ok(None);
    }
    let (trails, weights) = learner.replay(&hits)?;
    let scouted = Vec::from_iter(&trails);
    let nominal = Choices::nominal_weights(task.machine);
    let mut tilt = Tilt {
        fixed_share: FIXED_SHARE,
        components: Vec::new(),
        until: None,
        chance: weights.iter().sum(),
        relative_variance: f64::INFINITY,
        run_cost: 0.0,
        is_doubtful: false,
    };
    let kinds = Choices::kinds(task.machine);
    let mut neglect = weights.clone();
    for count in 1..=MOST_COMPONENTS {
        let mut factors = vec![1.0; SIZES * nominal.len()];
        let seeds = tempered(&neglect);
        (0..6).for_each(|_| refit(&mut factors, &kinds, &scouted, &seeds));
        let share = 1.0 / count as f64;
        tilt.components.iter_mut().for_each(|component| component.share *= 1.0 - share);
        tilt.components.push(Component { share, factors, nominal: Arc::clone(&nominal) });
        learner.refine(&mut tilt, (&scouted, &weights), learner.work.midpoint(work))?;

        let mixture = tilt.mixture(task.machine);
        let second_moment = |(trail, weight): (&&Trail, &f64)| {
            weight / tilt.chance * (mixture.ratio(&trail.gains(&mixture)) / tilt.chance)
        };
        neglect = scouted.iter().zip(&weights).map(second_moment).collect();
        let suggested = neglect.iter().sum::<f64>() - 1.0;
        tilt.is_doubtful = suggested > HOPELESS_NEGLECT * (1.0 + tilt.relative_variance);
        let is_covered = suggested <= NEGLECT * (1.0 + tilt.relative_variance);
        if !is_covered
            && !tilt.is_doubtful
            && (learner.work > work && count > 1 || count == MOST_COMPONENTS)
        {
            // Runs are planned by this, so the neglected roads get enough of them to show.
            tilt.relative_variance = suggested;
        }
        if is_covered || learner.work > work && count > 1 {
            break;
        }
    }
    Ok(Some(tilt))
}

impl Learner<'_> {
    fn scout(&mut self, most_work: u64) -> Result<Vec<Hit>, Error> {
        let Task { machine, question, hooks, .. } = self.task;
        let condition = question.condition().expect("a tilt has a goal");
        let max_steps = self.options.settings(question)?.max_steps;
        let mut scout = Scout::new(machine, condition, hooks);
        let mut found = Vec::new();
        let mut population = FIRST_POPULATION;
        loop {
            let before = scout.work;
            let search =
                scout.search(population, max_steps, (most_work, true), &mut self.random)?;
            let hits = scout.records(&search, &mut self.random);
            let is_clear = effective_runs(&weights_of(&hits)) >= ENOUGH_SCOUTED;
            // A search that was cut short has seen only the short roads.
            if scout.work <= most_work && !hits.is_empty() || found.is_empty() {
                found = hits;
            }
            // Once there are hits, the work is better spent on runs under a tilt.
            let allowed = if found.is_empty() { most_work } else { most_work / 4 };
            let is_spent = scout.work + 4 * (scout.work - before) > allowed;
            let is_enough = is_clear && population > FIRST_POPULATION;
            if is_enough || is_spent || !scout.was_crowded || population >= LARGEST_POPULATION {
                self.work += scout.work;
                return Ok(found);
            }
            population *= 4;
        }
    }

    /// The trails of as many hits as there is room for, with their weights.
    fn replay(&mut self, hits: &[Hit]) -> Result<(Vec<Trail>, Vec<f64>), Error> {
        let machine = self.task.machine;
        let mut choices = Choices::new(machine);
        let mut replay = |record: &Record| {
            self.task.hooks.check()?;
            let (trail, work) = Trail::of(machine, &mut choices, record)?;
            self.work += work;
            Ok::<_, Error>(trail)
        };
        let steps = |(record, _): &Hit| record.commands.len();
        let longest = hits.iter().max_by_key(|hit| steps(hit)).expect("a replay has hits");
        let offers_a_step = replay(&longest.0)?.size() as f64 / steps(longest).max(1) as f64;
        let offers = offers_a_step * hits.iter().map(steps).sum::<usize>() as f64;
        let room = (hits.len() as f64 * MOST_OFFERS as f64 / offers.max(1.0)).max(8.0);
        let mut trails = Vec::new();
        let mut weights = Vec::new();
        let mut mark = uniform(&mut self.random);
        for ((record, weight), inclusion) in
            hits.iter().zip(inclusions(&tempered(&weights_of(hits)), room))
        {
            mark -= inclusion;
            if mark < 0.0 {
                mark += 1.0;
                trails.push(replay(record)?);
                weights.push(weight / inclusion);
            }
        }
        Ok((trails, weights))
    }

    /// Improves the tilt in rounds, until its variance stops falling. The best that a large round has measured stays.
    fn refine(
        &mut self,
        tilt: &mut Tilt,
        (scouted, scouted_weights): (&[&Trail], &[f64]),
        most_work: u64,
    ) -> Result<(), Error> {
        /// A round is large enough to judge by once its hits tell as much as this many runs.
        const TELLING: f64 = 100.0;
        let machine = self.task.machine;
        let mut best: Option<Tilt> = None;
        let mut runs = FIRST_ROUND;
        for count in 1..=MOST_ROUNDS {
            let round = self.sample(tilt, runs)?;
            let weights = weights_of(&round.hits);
            let effective = effective_runs(&weights);
            tilt.run_cost = round.work as f64 / runs as f64;
            tilt.relative_variance = runs as f64 / effective.max(1.0) - 1.0;
            if !weights.is_empty() {
                tilt.chance = weights.iter().sum::<f64>() / runs as f64;
            }
            if effective >= TELLING {
                let least = best.as_ref().map_or(f64::INFINITY, |best| best.relative_variance);
                if tilt.relative_variance < least {
                    best = Some(tilt.clone());
                }
                if tilt.relative_variance > 0.75 * least || tilt.relative_variance < 0.3 {
                    break;
                }
            }
            if count == MOST_ROUNDS || count > 1 && self.work > most_work {
                break;
            }
            if !round.hits.is_empty() {
                let (trails, weights) = self.replay(&round.hits)?;
                let mut weights = tempered(&weights);
                let scale = SCOUTED_SHARE * weights.iter().sum::<f64>().min(TELLING)
                    / scouted_weights.iter().sum::<f64>();
                weights.extend(scouted_weights.iter().map(|weight| weight * scale));
                let trails = Vec::from_iter(trails.iter().chain(scouted.iter().copied()));
                (0..3).for_each(|_| improve(tilt, machine, &trails, &weights));
                let offers: usize = trails.iter().map(|trail| trail.size()).sum();
                self.work += 3 * OFFER_COST * (offers * tilt.components.len()) as u64;
            }
            // Each alternative has a factor to fit, so a large model needs more runs to pin them down.
            let wanted = (tilt.components[0].nominal.len() as f64).clamp(2.0 * TELLING, 2000.0);
            if effective < wanted {
                runs = (2 * runs).min(LARGEST_ROUND);
            }
        }
        best.into_iter().for_each(|best| *tilt = best);
        Ok(())
    }

    fn sample(&mut self, tilt: &Tilt, runs: u64) -> Result<Round, Error> {
        let condition = self.task.question.condition().expect("a tilt has a goal");
        let sampler = Sampler::new(self.task, &self.options.clone().tilted(tilt))?;
        let mut round = Round::default();
        self.stage += 1;
        sampler.gather(
            self.stage,
            runs,
            Keeping::Commands,
            &mut round,
            &|Runs { batch, random, lookahead }| {
                let endings = sampler.observer.run_until(condition, batch, random, lookahead)?;
                let mut records = batch.record.as_mut().map(std::mem::take).unwrap_or_default();
                let hit = |position: usize| {
                    let record = std::mem::take(&mut records[usize::from(batch.ids[position])]);
                    (record, batch.likelihood_ratio(position))
                };
                let hits = endings.hits.into_iter().flat_map(|(positions, _)| positions).map(hit);
                let hits = hits.filter(|(_, weight)| *weight > 0.0).collect();
                Ok(Round { runs: batch.runs() as u64, work: batch.work(), hits })
            },
        )?;
        self.task.hooks.check()?;
        self.work += round.work;
        Ok(round)
    }
}

fn weights_of(hits: &[Hit]) -> Vec<f64> {
    hits.iter().map(|(_, weight)| *weight).collect()
}
