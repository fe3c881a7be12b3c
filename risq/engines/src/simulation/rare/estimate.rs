//! Estimates a rare `when` query from weighted samples, which come from splitting or from runs under a tilt.
//!
//! Splitting reacts to the whole state, and needs no learning. But where the traits of states say little of their
//! promise, its populations differ wildly. So it is chosen only if a few trial populations agree.

use super::learn::learn;
use super::scout::Scout;
use super::weighted::Weighted;
use crate::core::task::Task;
use crate::simulation::blocks::{Keeping, Runs, Sampler, Summary};
use crate::simulation::options::Estimate;
use crate::simulation::stages::{grown, share_of_alpha};
use crate::simulation::stats::{Confidence, Sum};
use crate::simulation::tilt::Tilt;
use crate::{Error, Outcome, Phase, Row};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

pub const DOUBT: &str = "importance sampling has seen too little of some ways to the goal, so its figures may be too low and its intervals too narrow; take more runs, or use the exact analysis";

/// No other stage of a simulation has these numbers.
const TRIAL_STAGE: u16 = 1 << 12;
const POPULATION: usize = 128;
const TRIALS: u64 = 8;
/// Populations agree if their variance is below this share of the square of their mean.
const AGREEMENT: f64 = 0.05;
/// Splitting is not used where it would take more than this part of the work that is allowed.
const SPLITTING_PART: f64 = 0.3;
/// Finding a tilt may take this part of it.
const LEARNING_PART: f64 = 0.2;
/// One sample costs at least this many nanoseconds.
const LEAST_COST: f64 = 50.0;

/// Where the samples come from.
struct Source<'s> {
    name: &'static str,
    /// Adds this many samples, as the stage with this number.
    sample: &'s dyn Fn(u16, u64, &mut Weighted) -> Result<(), Error>,
    runs_a_sample: u64,
    /// No interval is trusted before its samples tell as much as this many of equal weight.
    fewest: f64,
    /// About the chance. Weights are kept as multiples of it.
    unit: f64,
    relative_variance: f64,
    cost: f64,
    is_doubtful: bool,
}

/// Takes the runs that the options fix. Otherwise it goes on until `P(reached)` and each property have the relative width
/// that the options ask for, or about `work` nanoseconds are spent. `None` if no run was found that meets the condition.
pub fn estimate(task: Task<'_>, options: &Estimate, work: f64) -> Result<Option<Outcome>, Error> {
    if options.runs.is_none()
        && let Some(outcome) = by_splitting(task, options, work)?
    {
        return Ok(Some(outcome));
    }
    let tilt = learn(task, options, (LEARNING_PART * work) as u64)?;
    tilt.map(|tilt| under_tilt(task, options, &tilt, work)).transpose()
}

/// The same, with a tilt that is at hand.
pub fn under_tilt(
    task: Task<'_>,
    options: &Estimate,
    tilt: &Tilt,
    work: f64,
) -> Result<Outcome, Error> {
    let sampler = Sampler::new(task, &options.clone().tilted(tilt))?;
    let condition = task.question.condition().expect("a tilt has a goal");
    let observe = |Runs { batch, random, lookahead }: Runs<'_, '_>| {
        let endings = sampler.observer.run_until(condition, batch, random, lookahead)?;
        let mut part = Weighted::new(task.question, batch.runs() as u64, batch.steps_taken);
        for &position in &endings.undecided {
            part.undecided.merge(&Sum::of_equal(batch.likelihood_ratio(position) / tilt.chance, 1));
        }
        for (positions, step) in endings.hits {
            for position in positions {
                let weight = batch.likelihood_ratio(position) / tilt.chance;
                part.add(task, [(batch.state(position), step, weight)])?;
            }
        }
        Ok(part)
    };
    let source = Source {
        name: sampler.method.name(),
        sample: &|stage, runs, all| sampler.gather(stage, runs, Keeping::States, all, &observe),
        runs_a_sample: 1,
        fewest: 300.0,
        unit: tilt.chance,
        relative_variance: tilt.relative_variance,
        cost: tilt.run_cost,
        is_doubtful: tilt.is_doubtful,
    };
    take(task, options, &source, work)
}

/// `None` where splitting does not suit the model.
pub fn by_splitting(
    task: Task<'_>,
    options: &Estimate,
    work: f64,
) -> Result<Option<Outcome>, Error> {
    const FEWEST: f64 = 48.0;
    let most_each = (SPLITTING_PART * work / FEWEST) as u64;
    let settings = options.settings(task.question)?;
    let condition = task.question.condition().expect("splitting has a goal");
    let hooks = &task.hooks_of_each_rank();
    let population = |stage: u16, number: u64, unit: f64, most_work: u64| {
        let mut random = ChaCha8Rng::seed_from_u64(settings.seed);
        random.set_stream(u64::from(TRIAL_STAGE + stage) << 48 | number);
        let mut scout = Scout::new(task.machine, condition, hooks);
        let search =
            scout.search(POPULATION, settings.max_steps, (most_work, false), &mut random)?;
        let mut part = Weighted::new(task.question, 1, search.steps);
        let hits = search.hits.iter().map(|(hit, step)| (&hit.state[..], *step, hit.weight / unit));
        part.add(task, hits)?;
        if search.undecided > 0.0 {
            part.undecided = Sum::of_equal(search.undecided / unit, 1);
        }
        part.work = scout.work;
        Ok::<_, Error>(part)
    };
    let mut trials = population(0, 0, 1.0, most_each)?;
    let is_clean =
        |trials: &Weighted| trials.undecided.count == 0 && trials.hits[0].count == trials.runs;
    if !is_clean(&trials) {
        return Ok(None);
    }
    for part in
        task.workers.map((1..TRIALS).collect(), |number| population(0, number, 1.0, most_each))
    {
        trials.merge(part?);
    }
    let unit = trials.hits[0].mean();
    let sample = |stage: u16, count: u64, all: &mut Weighted| {
        // Ranks hear of an interrupt only between waves.
        for wave in Vec::from_iter(0..count).chunks(64).take_while(|_| !task.is_stopped()) {
            let work = |number| population(1 + stage, number, unit, u64::MAX);
            let parts = match task.cluster {
                Some(cluster) => cluster.map(task.workers, wave, work)?,
                None => task.workers.map(wave.to_vec(), work),
            };
            parts.into_iter().try_for_each(|part| part.map(|part| all.merge(part)))?;
            task.hooks.report(Phase::Simulating, wave[wave.len() - 1] + 1, Some(count));
        }
        Ok(())
    };
    let source = Source {
        name: "splitting",
        sample: &sample,
        runs_a_sample: POPULATION as u64,
        fewest: FEWEST,
        unit,
        relative_variance: trials.hits[0].variance() / unit / unit,
        cost: trials.work as f64 / TRIALS as f64,
        is_doubtful: false,
    };
    let is_suited = is_clean(&trials)
        && source.relative_variance < AGREEMENT
        && source.samples_for(settings.alpha, settings.relative) * source.cost
            < SPLITTING_PART * work;
    is_suited.then(|| take(task, options, &source, work)).transpose()
}

impl Source<'_> {
    fn samples_for(&self, alpha: f64, relative: Option<f64>) -> f64 {
        const MARGIN: f64 = 1.2;
        let spread = self.relative_variance;
        let confidence = Confidence::new(share_of_alpha(alpha, 0));
        let for_width = confidence.samples_for_mean(
            MARGIN * spread,
            3.0 * spread.sqrt(),
            relative.unwrap_or(1.0),
        );
        for_width.max(MARGIN * self.fewest * (1.0 + spread))
    }
}

fn take(
    task: Task<'_>,
    options: &Estimate,
    source: &Source<'_>,
    work: f64,
) -> Result<Outcome, Error> {
    let settings = options.settings(task.question)?;
    let relative = settings.relative.unwrap_or(1.0);
    let most = work / (LEAST_COST + source.cost);
    let wanted = source.samples_for(settings.alpha, settings.relative).min(most).max(source.fewest);
    let mut planned = settings.runs.unwrap_or(wanted as u64);
    let mut all = Weighted::default();
    for look in 0.. {
        (source.sample)(look, planned - all.runs, &mut all)?;
        if all.runs == 0 {
            return Err(Error::Cancelled);
        }
        let is_fixed = settings.runs.is_some();
        let alpha = if is_fixed { settings.alpha } else { share_of_alpha(settings.alpha, look) };
        let rows = all.rows(task.question, alpha, source.unit);
        let is_scant = all.hits[0].effective_count() < source.fewest;
        let own_rows = &rows[..=task.question.measures.len()];
        let is_wide = |row: &Row| row.value != Some(0.0) && !row.is_within(relative);
        let is_done = !is_scant && (all.undecided.count > 0 || !own_rows.iter().any(is_wide));
        let interrupted = all.runs < planned;
        if is_done || is_fixed || interrupted || grown(planned) as f64 > most {
            let undecided = all.undecided.count;
            let warnings = [
                (is_scant || source.is_doubtful).then(|| DOUBT.to_owned()),
                (undecided > 0).then(|| format!("some runs were undecided after {} steps, so P(reached) lies in a wider interval; raise max-steps", settings.max_steps)),
            ];
            return Ok(Outcome {
                runs: Some(all.runs * source.runs_a_sample),
                steps: Some(all.steps),
                undecided: Some(undecided),
                seed: Some(settings.seed),
                alpha: Some(settings.alpha),
                algorithm: Some(source.name.to_owned()),
                warnings: warnings.into_iter().flatten().collect(),
                rows,
                interrupted,
                ..Outcome::default()
            });
        }
        planned = grown(planned);
    }
    unreachable!("the samples grow until the work is spent")
}
