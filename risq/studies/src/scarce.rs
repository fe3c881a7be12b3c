//! Brings an estimate to a relative width where plain runs have too few hits for that.
//!
//! Plain runs come first, since their intervals are sound. A row that they leave too wide is solved, if the chain is
//! small. Otherwise each probability is put as a `when` query of its own, for the engine of rare events.

use crate::budget::{self, Allowance};
use crate::{Error, Estimate, Guarantee, Outcome, Row};
use risq_engines::core::arrange::Arrange;
use risq_engines::core::machine::Machine;
use risq_engines::core::question::{Question, Timing};
use risq_engines::core::task::Task;
use risq_engines::core::workers::Workers;
use risq_engines::simulation::stats::Confidence;
use risq_engines::simulation::{self, EventLog, Tilt, rare};
use risq_language::text::list;

/// The relative width that analyses aim for by themselves.
pub(crate) const USUAL_WIDTH: f64 = 0.1;
/// What one row may take, in rough nanoseconds.
const SAMPLING: f64 = 3e10;
/// So many rows get that much each. More share it, and beyond the last number they get nothing.
const ROWS_IN_FULL: usize = 4;
const MOST_ROWS: usize = 100;
/// What a solved value may be off by through rounding, relatively.
const ROUNDING: f64 = 1e-9;
/// With fewer hits than this, an analysis turns to importance sampling by itself.
pub(crate) const FEW_HITS: u64 = 100;
const MOST_NAMED: usize = 4;

/// The task's machine must have its strategy. A log gets only the plain runs.
pub(crate) fn estimate(
    task: Task<'_>,
    options: &Estimate,
    log: Option<&mut EventLog<'_>>,
) -> Result<Outcome, Error> {
    let mut outcome = simulation::estimate(task, options, log)?;
    let Some(relative) = options.relative else { return Ok(outcome) };
    let is_open = |row: &Row| !row.is_within(relative);
    if outcome.interrupted || !outcome.rows.iter().any(is_open) {
        return Ok(outcome);
    }
    let mut open = Vec::from_iter((0..outcome.rows.len()).filter(|&at| is_open(&outcome.rows[at])));
    let mended = solve(task, options, &mut outcome, &mut open)
        .and_then(|()| sample(task, options, &mut outcome, &open));
    match mended {
        Err(Error::Cancelled) => outcome.interrupted = true,
        other => other?,
    }
    let unlisted = task.question.unlisted(&task.machine.executable);
    let rows = open.iter().map(|&at| &outcome.rows[at]);
    let mut names = Vec::from_iter(
        rows.filter(|row| is_open(row) && !unlisted.contains(&row.property))
            .map(|row| format!("`{}`", row.property)),
    );
    names.dedup();
    if !names.is_empty() && options.runs.is_none() && !outcome.interrupted {
        outcome.warnings.push(format!(
            "the relative width was not reached for {}, whose value may be 0 or too hard to sample; \
             choose a larger width, fix the number of runs, or use the exact analysis",
            list(names, MOST_NAMED)
        ));
    }
    Ok(outcome)
}

/// Replaces the rows by solved ones if that is cheap, and takes those off `open`.
fn solve(
    task: Task<'_>,
    options: &Estimate,
    outcome: &mut Outcome,
    open: &mut Vec<usize>,
) -> Result<(), Error> {
    if !budget::may_solve(options) {
        return Ok(());
    }
    let hooks = &task.hooks_of_each_rank().silent();
    let alone = Task { workers: &Workers::new(Some(1))?, hooks, cluster: None, ..task };
    let solved = match Allowance::for_each_of(1).solve(alone, false, None) {
        Err(error) if budget::leaves_simulation(&error) => return Ok(()),
        other => other?,
    };
    let count = open.len();
    open.retain(|&at| {
        let row = &solved.rows[at];
        let is_settled = row.value.is_none() || row.is_within(options.relative.unwrap_or(0.0));
        if is_settled {
            let most = if row.value <= Some(1.0) { 1.0 } else { f64::MAX };
            let own = &mut outcome.rows[at];
            own.value = row.value;
            own.low = row.low.map(|low| low - ROUNDING * low.abs());
            own.high = row.high.map(|high| (high + ROUNDING * high.abs()).min(most.max(high)));
            own.guarantee = Guarantee::Sound;
        }
        !is_settled
    });
    if open.len() < count {
        outcome.algorithm = outcome.algorithm.take().map(|own| own + ", then solving the chain");
    }
    if open.is_empty() && count == outcome.rows.len() {
        outcome.warnings.clear();
    }
    Ok(())
}

/// Estimates the open rows by importance sampling, as far as they are probabilities or belong to one.
fn sample(
    task: Task<'_>,
    options: &Estimate,
    outcome: &mut Outcome,
    open: &[usize],
) -> Result<(), Error> {
    let Task { machine, question, .. } = task;
    let relative = options.relative.unwrap_or(USUAL_WIDTH);
    let part = open.len().min(MOST_ROWS).div_ceil(ROWS_IN_FULL);
    let tilted = |machine: &Machine, question: &Question, outcome: &mut Outcome| {
        let task = Task { machine, question, ..task };
        let Some(found) = rare::estimate(task, options, SAMPLING / part as f64)? else {
            return Ok::<_, Error>(Vec::new());
        };
        if let Some((all, last)) = outcome.algorithm.as_mut().zip(found.algorithm)
            && !all.contains(&last)
        {
            *all += &format!(", then {last}");
        }
        outcome.runs = outcome.runs.zip(found.runs).map(|(own, more)| own + more);
        outcome.steps = outcome.steps.zip(found.steps).map(|(own, more)| own + more);
        outcome.interrupted |= found.interrupted;
        let news = found.warnings.into_iter().filter(|each| !outcome.warnings.contains(each));
        outcome.warnings.extend(Vec::from_iter(news));
        Ok(found.rows)
    };
    if question.condition().is_some() && open.first() == Some(&0) {
        let plain_warnings = outcome.warnings.len();
        let rows = tilted(machine, question, outcome)?;
        if rows.first().is_some_and(|row| is_narrower(row, &outcome.rows[0])) {
            outcome.rows = rows;
            outcome.warnings.drain(..plain_warnings);
        }
    }
    // Later steps come first: they are the likelier to be possible at all.
    for &at in open.iter().rev().take(MOST_ROWS) {
        let row = &outcome.rows[at];
        let bare = match &question.timing {
            _ if row.is_within(relative) || outcome.interrupted => None,
            Timing::When(_) => {
                let time =
                    at.checked_sub(1 + question.measures.len()).map(|at| question.within[at]);
                time.map(|time| question.by_time(machine, time)).transpose()?
            }
            Timing::Steps(steps) => {
                match (&question.measures[at / steps.count() as usize], row.step) {
                    (measure, Some(step)) if measure.is_condition => {
                        Question::at_step(machine, measure, step)?
                    }
                    _ => None,
                }
            }
            Timing::SteadyState => None,
        };
        let Some((machine, mut bare)) = bare else { continue };
        bare.settings = question.settings.clone();
        let found = tilted(&machine, &bare, outcome)?.into_iter().next();
        let row = &mut outcome.rows[at];
        if let Some(found) = found.filter(|found| is_narrower(found, row)) {
            (row.value, row.low, row.high) = (found.value, found.low, found.high);
            row.guarantee = found.guarantee;
        }
    }
    Ok(())
}

pub(crate) fn is_narrower(row: &Row, other: &Row) -> bool {
    let width = |row: &Row| row.high.zip(row.low).map_or(f64::INFINITY, |(high, low)| high - low);
    width(row) < width(other)
}

/// A tilt that leads one attacker to a `when` condition.
pub(crate) struct Guide {
    /// Its index in the model.
    pub attacker: usize,
    /// The caller's number for the condition.
    pub subject: usize,
    pub tilt: Tilt,
    /// So many runs under it are well within the usual width, as far as the work allows.
    pub runs: u64,
}

impl Guide {
    /// For the task's question. Finding it and taking its runs take about `work` nanoseconds together. `None` if no run
    /// was found that meets the condition.
    pub fn learn(
        task: Task<'_>,
        options: &Estimate,
        subject: usize,
        work: f64,
    ) -> Result<Option<Self>, Error> {
        const FEWEST_RUNS: f64 = 2000.0;
        let alpha = options.settings(task.question)?.alpha;
        let with_runs = |tilt: Tilt| {
            let spread = tilt.relative_variance;
            let wanted =
                Confidence::new(alpha).samples_for_mean(spread, 1.0 + spread, USUAL_WIDTH / 4.0);
            let runs = wanted.min(work / 2.0 / tilt.run_cost).max(FEWEST_RUNS) as u64;
            Self { attacker: task.machine.attacker_index, subject, tilt, runs }
        };
        Ok(rare::learn(task, options, (work / 2.0) as u64)?.map(with_runs))
    }

    /// One for each attacker and subject, from those that were learned in several scenarios.
    pub fn blended(mut guides: Vec<Self>) -> Vec<Self> {
        guides.arrange_by_key(|guide| (guide.attacker, guide.subject));
        let alike = guides.chunk_by(|a, b| (a.attacker, a.subject) == (b.attacker, b.subject));
        let blend = |all: &[Self]| Self {
            tilt: Tilt::blend(&Vec::from_iter(all.iter().map(|guide| guide.tilt.clone()))),
            runs: all.iter().map(|guide| guide.runs).max().unwrap_or(0),
            ..all[0]
        };
        alike.map(blend).collect()
    }
}
