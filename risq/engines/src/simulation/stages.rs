//! Decides how many runs to take, in a way that keeps the intervals sound.
//!
//! Stopping once an interval looks narrow would break its coverage. So the number of runs is fixed
//! first, from the deltas or from a pilot whose runs are thrown away. Should that fall short, further
//! looks follow at sizes fixed in advance, and each pays for itself with a share of alpha.

use super::blocks::Sampler;
use super::cells::Cells;
use super::log::EventLog;
use super::need::{FEWEST_RUNS, Planner, UNASKED_WORK};
use super::options::Estimate;
use super::tally::Tally;
use super::{doubts, rows};

use crate::core::machine::Machine;
use crate::core::question::Question;
use crate::core::task::Task;
use crate::{Error, Outcome};

/// The part of alpha that is kept for further looks.
const RESERVE: f64 = 0.05;
const PILOT_RUNS: u64 = 1024;
/// The pilot of a `when` query grows until this many runs reach the condition, or it gets too long.
const PILOT_HITS: u64 = 100;
const MOST_PILOT_RUNS: u64 = 1 << 20;
const MOST_PILOT_RUNS_WITHOUT_A_HIT: u64 = 4096;
/// A pilot that has to judge the spread grows to this share of the runs that it plans, so that it meets
/// the rare values that they will.
const PILOT_SHARE: f64 = 1.0 / 64.0;
/// Each round makes a pilot four times as large. Where nobody asked for a precision, none begins after this much work.
const UNASKED_PILOT_WORK: f64 = UNASKED_WORK / 16.0;
/// Under a relative width, the pilot grows until every row has enough hits to plan by, or it has done this much work.
const RELATIVE_PILOT_WORK: u64 = 40_000_000;
const MOST_RELATIVE_PILOT_RUNS: u64 = 1 << 22;
const FIRST_PILOT_STAGE: u16 = 1 << 15;
const COST_STAGE: u16 = FIRST_PILOT_STAGE - 1;

/// Refuses what can be seen to be out of reach without a single run, which is the same in every scenario.
pub fn check(machine: &Machine, question: &Question, options: &Estimate) -> Result<(), Error> {
    let settings = options.settings(question)?;
    if settings.runs.is_none() {
        let cells = Cells::new(machine, question, settings);
        let nothing = Tally::default();
        Planner::new(&cells, &nothing, settings.alpha).need().affordable()?;
    }
    Ok(())
}

pub fn estimate(
    task: Task<'_>,
    options: &Estimate,
    mut log: Option<&mut EventLog<'_>>,
) -> Result<Outcome, Error> {
    let settings = options.settings(task.question)?;
    let sampler = Sampler::new(task, options)?;
    let cells = Cells::new(task.machine, task.question, settings);
    let is_staged = settings.runs.is_none() && !cells.need_no_pilot();
    let mut alpha = if is_staged { share_of_alpha(settings.alpha, 0) } else { settings.alpha };
    let pilot = match settings.runs {
        None if is_staged => pilot(task, &sampler, &cells, alpha)?,
        None if settings.asked_delta.is_none() => cost_of_runs(&sampler)?,
        _ => Tally::default(),
    };
    let mut planned = settings
        .runs
        .map_or_else(|| Planner::new(&cells, &pilot, alpha).need().affordable(), Ok)?;
    let mut tally = Tally::default();
    let mut look = 0;
    loop {
        sampler.sample(look, planned - tally.runs, &mut tally, log.as_deref_mut())?;
        let interrupted = tally.runs < planned;
        if tally.runs == 0 && log.is_none() {
            tally = pilot.clone();
        }
        let built = rows::build(&cells, &tally, alpha)?;
        let heeds_deltas = settings.runs.is_none() && !interrupted;
        if !(heeds_deltas
            && is_staged
            && built.wants_more
            && Planner::new(&cells, &tally, alpha).need().is_affordable())
        {
            return Ok(Outcome {
                runs: Some(tally.runs),
                steps: Some(tally.steps),
                undecided: Some(tally.undecided),
                seed: Some(settings.seed),
                alpha: Some(settings.alpha),
                algorithm: Some(sampler.method.name().to_owned()),
                warnings: doubts::warnings(
                    &cells,
                    &tally,
                    if heeds_deltas && settings.relative.is_none() { &built.too_wide } else { &[] },
                ),
                rows: built.rows,
                interrupted,
                ..Outcome::default()
            });
        }
        look += 1;
        alpha = share_of_alpha(settings.alpha, look);
        planned = grown(planned);
    }
}

/// The part of alpha that a look may use. The first has nearly all, and the shares 1/(1·2), 1/(2·3), … of the rest add
/// up to 1.
pub(super) fn share_of_alpha(alpha: f64, look: u16) -> f64 {
    match look {
        0 => alpha * (1.0 - RESERVE),
        _ => alpha * RESERVE / (f64::from(look) * f64::from(look + 1)),
    }
}

/// The runs at the next look.
pub(super) fn grown(runs: u64) -> u64 {
    runs + runs.div_ceil(2)
}

/// A few runs, which tell what one costs.
fn cost_of_runs(sampler: &Sampler<'_>) -> Result<Tally, Error> {
    let mut tally = Tally::default();
    sampler.sample(COST_STAGE, FEWEST_RUNS, &mut tally, None)?;
    Ok(tally)
}

fn pilot(
    task: Task<'_>,
    sampler: &Sampler<'_>,
    cells: &Cells<'_>,
    alpha: f64,
) -> Result<Tally, Error> {
    let is_spent = |work: u64| !cells.have_asked_delta() && work as f64 > UNASKED_PILOT_WORK;
    if !cells.have_asked_delta() {
        let few = cost_of_runs(sampler)?;
        if is_spent(few.work * (PILOT_RUNS / FEWEST_RUNS) / 4) {
            return Ok(few);
        }
    }
    let mut tally = Tally::default();
    for stage in FIRST_PILOT_STAGE.. {
        sampler.sample(stage, PILOT_RUNS.max(3 * tally.runs), &mut tally, None)?;
        let most = if tally.reached == 0 { MOST_PILOT_RUNS_WITHOUT_A_HIT } else { MOST_PILOT_RUNS };
        let lacks_hits =
            task.question.condition().is_some() && tally.reached < PILOT_HITS && tally.runs < most;
        let is_too_small = || {
            let need = Planner::new(cells, &tally, alpha).need();
            need.is_affordable()
                && (tally.runs as f64) < (PILOT_SHARE * need.runs).min(MOST_PILOT_RUNS as f64)
        };
        let wants_more = match cells.settings.relative {
            Some(_) => {
                Planner::new(cells, &tally, alpha).is_unsure() && tally.work < RELATIVE_PILOT_WORK
            }
            None => lacks_hits || cells.need_variances() && is_too_small(),
        };
        if !wants_more
            || tally.runs >= MOST_RELATIVE_PILOT_RUNS
            || is_spent(tally.work)
            || task.is_stopped()
        {
            break;
        }
    }
    Ok(tally)
}
