//! Samples in looks that grow, until every requirement is decided.
//!
//! Each look has fresh runs and its own part of alpha, and the parts of all looks and all rows add up to no more than
//! alpha. So whenever it stops, a wrong verdict is no likelier than alpha, as far as the intervals are sound.

use crate::plan::Plan;
use crate::requirement::{Requirement, Status, Verdict};
use crate::{Error, Estimate, Outcome, Parameters, Results, Row, budget, scarce};
use risq_engines::core::machine::Machine;
use risq_engines::core::question::{Question, Timing};
use risq_engines::core::results::{REACHED, within};

const FIRST_RUNS: u64 = 1024;
const GROWTH: u64 = 4;
/// Unless the runs are limited by hand, no look takes more than this many times an analysis's usual work.
const MOST_WORK: u64 = 4;
/// Plain runs give up on a bound that so many of them would hit this few times, and leave it to the engine of rare events.
const HOPELESS_HITS: f64 = 1000.0;

/// The names of a question's rows, each with how many rows have it.
fn rows(question: &Question) -> impl Iterator<Item = (String, u64)> {
    let count = if let Timing::Steps(steps) = question.timing { steps.count() } else { 1 };
    let reached = question.condition().map(|_| REACHED.to_owned());
    let measures = question.measures.iter().map(|measure| measure.name.clone());
    let names =
        reached.into_iter().chain(measures).chain(question.within.iter().map(|&time| within(time)));
    names.map(move |name| (name, count))
}

/// Refuses a requirement that binds none of the rows of the plan's queries.
pub(crate) fn check_rows(plan: &Plan) -> Result<(), Error> {
    let mut names = Vec::new();
    for (name, _) in plan.questions.iter().filter(|_| !plan.requirements.is_empty()).flat_map(rows)
    {
        names.extend((!names.contains(&name)).then_some(name));
    }
    plan.requirements.iter().try_for_each(|each| each.refuse_unless_among(&names))
}

/// The options of one look. The shares 1/(1·2), 1/(2·3), … add up to 1.
pub(crate) fn look(options: &Estimate, alpha: f64, number: u32) -> Estimate {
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

/// A query that failed, or that an interrupt left out, has no value.
pub(crate) fn of_results(plan: &Plan, results: &Results) -> Vec<Verdict> {
    let place = |query: usize, attacker: &str, parameters: &Parameters| {
        format!("query {query} ({})", parameters.describe_briefly(attacker, &plan.executable.model))
    };
    let judge = |requirement: &Requirement| {
        let found = results.outcomes.iter().flat_map(|outcome| {
            outcome.rows.iter().filter(|row| requirement.binds(&row.property)).map(|row| {
                let step = row.step.map(|step| format!(" at step {step}")).unwrap_or_default();
                (
                    place(outcome.query, &outcome.attacker, &outcome.parameters) + &step,
                    [row.value, row.low, row.high],
                )
            })
        });
        let bound = plan
            .questions
            .iter()
            .filter(|question| rows(question).any(|(name, _)| requirement.binds(&name)));
        let answers =
            |query: usize| results.outcomes.iter().filter(|outcome| outcome.query == query).count();
        let missing = bound.filter(|question| answers(question.number) < plan.scenarios());
        requirement.verdict(
            found.chain(missing.map(|question| (format!("query {}", question.number), [None; 3]))),
        )
    };
    plan.requirements.iter().map(judge).collect()
}
