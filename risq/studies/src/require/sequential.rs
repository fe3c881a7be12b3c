//! Samples in looks that grow, until every requirement is decided.
//!
//! Each look has fresh runs and its own part of alpha, and the parts of all looks and all rows add up to no more than
//! alpha. So whenever it stops, a wrong verdict is no likelier than alpha, as far as the intervals are sound.

use super::verdict::required_loss;
use super::{Requirement, Status, rows};
use crate::loss::YearlyLoss;
use crate::plan::Plan;
use crate::{Error, Estimate, Outcome, Row, budget, scarce};
use risq_engines::core::machine::Machine;
use risq_engines::core::question::Question;

const FIRST_RUNS: u64 = 1024;
const GROWTH: u64 = 4;
/// Unless the runs are limited by hand, no look takes more than this many times an analysis's usual work.
const MOST_WORK: u64 = 4;
/// Plain runs give up on a bound that so many of them would hit this few times, and leave it to the engine of rare events.
const HOPELESS_HITS: f64 = 1000.0;
/// Each further look at the loss halves the width of its intervals.
const LOOKS_AT_A_LOSS: u32 = 3;

/// The options of one look. The shares 1/(1·2), 1/(2·3), … add up to 1.
fn look(options: &Estimate, alpha: f64, number: u32) -> Estimate {
    let share = 1.0 / f64::from((number + 1) * (number + 2));
    options.clone().alpha(alpha * share).seed(options.seed.wrapping_add(u64::from(number) << 40))
}

/// Estimates one question in one scenario, with `answer`.
pub(crate) fn decide_rows(
    plan: &Plan,
    (machine, question): (&Machine, &Question),
    options: &Estimate,
    mut answer: impl FnMut(&Estimate) -> Result<Outcome, Error>,
) -> Result<Outcome, Error> {
    let is_bound = |name: &str| plan.requirements.iter().any(|each| each.binds(name));
    if plan.requirements.is_empty() || !rows(question).any(|(name, _)| is_bound(&name)) {
        return answer(options);
    }
    let claims: u64 = plan
        .questions
        .iter()
        .flat_map(rows)
        .filter(|(name, _)| is_bound(name))
        .map(|(_, count)| count)
        .sum();
    let asked = options.settings(question)?.alpha;
    let alpha = asked / claims as f64 / plan.scenarios() as f64;
    let open = |outcome: &Outcome| {
        let is_open = |each: &&Requirement| {
            let is_undecided = |row: &Row| {
                each.binds(&row.property) && each.judge(row.low, row.high) == Status::Undecided
            };
            outcome.rows.iter().any(is_undecided)
        };
        Vec::from_iter(plan.requirements.iter().filter(is_open).map(|each| each.bound))
    };
    // A precision that was asked for is met first.
    let is_asked =
        options.runs.is_none() && (options.delta.is_some() || options.relative.is_some());
    let plain = |runs: u64| Estimate { relative: None, ..options.clone().runs(runs) };
    let mut next = Some(if is_asked {
        options.clone()
    } else {
        plain(FIRST_RUNS.min(options.runs.unwrap_or(u64::MAX)))
    });
    let mut best: Option<Outcome> = None;
    for number in 0.. {
        let Some(own) = next.take() else { break };
        let outcome = match answer(&look(&own, alpha, number)) {
            Err(Error::Cancelled | Error::TooManyRuns { .. }) if best.is_some() => break,
            other => other?,
        };
        let runs = outcome.runs.unwrap_or(0);
        let affordable =
            || MOST_WORK * budget::affordable_runs(machine, outcome.steps.unwrap_or(0), runs);
        let most = options.runs.unwrap_or_else(affordable);
        let bounds = open(&outcome);
        let is_rare = options.runs.is_none()
            && bounds.iter().all(|bound| (0.0..HOPELESS_HITS / most as f64).contains(bound));
        next = match own.relative.filter(|_| number > 0) {
            _ if bounds.is_empty() || plan.is_stopped() => None,
            Some(width) => {
                (width == scarce::USUAL_WIDTH).then(|| options.clone().relative(width / 5.0))
            }
            None if is_rare => Some(options.clone().relative(scarce::USUAL_WIDTH)),
            None => (runs < most)
                .then(|| plain(if 2 * GROWTH * runs > most { most } else { GROWTH * runs })),
        }
        .filter(|next| next.runs.is_none() || options.runs.is_some() || runs < most / 2);
        let is_worse =
            outcome.interrupted && best.as_ref().is_some_and(|earlier| earlier.runs > outcome.runs);
        match &mut best {
            Some(earlier) if is_worse => earlier.interrupted = true,
            _ => best = Some(outcome),
        }
    }
    let mut outcome = best.ok_or(Error::Cancelled)?;
    outcome.alpha = Some(asked);
    outcome.seed = Some(options.seed);
    Ok(outcome)
}

/// The loss in one scenario, by `analyse`, whose usual `delta` this is.
pub(crate) fn decide_loss(
    plan: &Plan,
    options: &Estimate,
    (asked, delta): (f64, f64),
    analyse: impl Fn(&Estimate) -> Result<YearlyLoss, Error>,
) -> Result<YearlyLoss, Error> {
    if plan.requirements.is_empty() {
        return analyse(options);
    }
    let alpha = asked / plan.scenarios() as f64;
    let mut loss = analyse(&look(options, alpha, 0))?;
    for number in 1..LOOKS_AT_A_LOSS {
        let [value, low, high] = required_loss(plan, &loss);
        let is_open =
            plan.requirements.iter().any(|each| each.judge(low, high) == Status::Undecided);
        if !is_open || value.is_none() || options.runs.is_some() || plan.is_stopped() {
            break;
        }
        match analyse(&look(options, alpha, number).delta(delta / f64::from(1 << number))) {
            Err(Error::Cancelled) => break,
            other => loss = other?,
        }
    }
    Ok(YearlyLoss { alpha: asked, ..loss })
}
