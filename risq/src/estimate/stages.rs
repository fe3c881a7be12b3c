//! Decides how many runs to take, in a way that keeps the intervals sound.
//!
//! Stopping once an interval looks narrow would break its coverage. So the number of runs is fixed
//! first, from the deltas or from a pilot whose runs are thrown away. Should that fall short, further
//! looks follow at sizes fixed in advance, and each pays for itself with a share of alpha.

use super::blocks::Sampler;
use super::log::EventLog;
use super::options::{Estimate, Settings};
use super::rows::Rows;
use super::tally::Tally;
use crate::cluster::Cluster;
use crate::machine::Machine;
use crate::plan::{Question, Task};
use crate::{Error, Outcome};

/// The part of alpha that is kept for further looks.
const RESERVE: f64 = 0.05;
const PILOT_RUNS: u64 = 1024;
/// The pilot of a `when` query grows until this many runs reach the condition, or it gets too long.
const PILOT_HITS: u64 = 100;
const MOST_PILOT_RUNS: u64 = 1 << 20;
const MOST_PILOT_RUNS_WITHOUT_A_HIT: u64 = 4096;
const FIRST_PILOT_STAGE: u16 = 1 << 15;

/// Refuses what can be seen to be out of reach without a single run, which is the same in every scenario.
pub(super) fn check(
    machine: &Machine,
    question: &Question,
    options: &Estimate,
) -> Result<(), Error> {
    let settings = options.settings(question)?;
    if settings.runs.is_none() {
        Rows::new(machine, question, settings)
            .need(&Tally::default(), settings.alpha)
            .affordable()?;
    }
    Ok(())
}

pub(super) fn estimate(
    task: Task<'_>,
    options: &Estimate,
    cluster: Option<&Cluster>,
    mut log: Option<&mut EventLog<'_>>,
) -> Result<Outcome, Error> {
    let settings = options.settings(task.question)?;
    let (sampler, rows) =
        (Sampler::new(task, settings, cluster), Rows::new(task.machine, task.question, settings));
    let is_staged = settings.runs.is_none() && !rows.need_no_pilot();
    let mut alpha = if is_staged { settings.alpha * (1.0 - RESERVE) } else { settings.alpha };
    let pilot = if is_staged { pilot(task, &sampler)? } else { Tally::default() };
    let mut planned = settings.runs.map_or_else(|| rows.need(&pilot, alpha).affordable(), Ok)?;

    let (mut tally, mut look) = (Tally::default(), 0);
    loop {
        sampler.sample(look, planned - tally.runs, &mut tally, log.as_deref_mut())?;
        let interrupted = tally.runs < planned;
        if tally.runs == 0 && log.is_none() {
            tally = pilot.clone();
        }
        let (found, too_wide) = rows.build(&tally, alpha)?;
        let too_wide = too_wide.filter(|_| is_staged && !interrupted);
        if too_wide.is_none() || rows.need(&tally, alpha).affordable().is_err() {
            return Ok(Outcome {
                rows: found,
                interrupted,
                ..summary(task.question, &settings, &tally, too_wide, rows.scant(&tally))
            });
        }
        // The shares 1/(1·2), 1/(2·3), … add up to 1.
        look += 1;
        alpha = settings.alpha * RESERVE / (f64::from(look) * f64::from(look + 1));
        planned += planned.div_ceil(2);
    }
}

fn pilot(task: Task<'_>, sampler: &Sampler<'_>) -> Result<Tally, Error> {
    let mut tally = Tally::default();
    for stage in FIRST_PILOT_STAGE.. {
        sampler.sample(stage, PILOT_RUNS.max(3 * tally.runs), &mut tally, None)?;
        let most = if tally.reached == 0 { MOST_PILOT_RUNS_WITHOUT_A_HIT } else { MOST_PILOT_RUNS };
        let lacks_hits =
            task.question.condition().is_some() && tally.reached < PILOT_HITS && tally.runs < most;
        if !lacks_hits || task.hooks.cancel.is_cancelled() {
            break;
        }
    }
    Ok(tally)
}

fn summary(
    question: &Question,
    settings: &Settings,
    tally: &Tally,
    too_wide: Option<&str>,
    scant: Option<(&str, u64)>,
) -> Outcome {
    let mut warnings = Vec::new();
    if tally.undecided > 0 {
        warnings.push(format!(
            "{} of {} runs were undecided after {} steps, so P(reached) lies in a wider interval and the other \
             rows are only asymptotic; raise max-steps, or use the exact analysis",
            tally.undecided, tally.runs, settings.max_steps
        ));
    }
    if let Some(property) = too_wide {
        warnings.push(format!(
            "the interval of `{property}` falls short of its delta, which would take too many runs"
        ));
    }
    if let Some((property, samples)) = scant {
        warnings.push(format!(
            "`{property}` has only {samples} samples, too few for its interval to be trusted"
        ));
    }
    for (measure, drift) in question.measures.iter().zip(&tally.drift) {
        let noise = 4.0 * (drift.variance() / drift.count as f64).sqrt();
        if drift.count > 1 && drift.mean().abs() > noise + settings.delta(measure) / 4.0 {
            warnings.push(format!(
                "`{}` was still changing after {} steps, so its long-run average may be off or may not exist; \
                 raise max-steps, or use the exact analysis",
                measure.name, settings.max_steps
            ));
        }
    }
    Outcome {
        runs: Some(tally.runs),
        steps: Some(tally.steps),
        undecided: Some(tally.undecided),
        seed: Some(settings.seed),
        alpha: Some(settings.alpha),
        warnings,
        ..Outcome::default()
    }
}
