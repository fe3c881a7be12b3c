//! Checks the best set against an attacker who chooses well, where the objective rests on one who does not.

use super::market::{Market, Set};
use super::result::AgainstOptimal;
use crate::engine::Engine;
use crate::measurer::Measurer;
use crate::objective::{Effort, Objective, gather_warnings};
use crate::plan::Plan;
use crate::{Error, Estimate, Exact};

/// Beside an estimate, the optimal attacker is solved for only if its process is this small.
const FEW_STATES: u64 = 200_000;
/// The runs of a search beside an estimate.
const SEARCH_RUNS: u64 = 8192;
/// That search may take one of this many parts of the affordable runs, for each of its two figures.
const SEARCH_PART: u64 = 4;

/// How to solve for the optimal attacker, and else to search for one; `None` if the objective needs no such check.
pub(super) fn smart_options(measurer: &Measurer<'_>) -> Option<(Exact, Estimate)> {
    match measurer.objective {
        _ if measurer.plan.players.plays_strategy(measurer.machine) => None,
        Objective::Query(Engine::Exact(options)) if !options.is_optimal => {
            Some((options.clone(), Estimate::new()))
        }
        Objective::Query(Engine::Estimate(options)) | Objective::Loss(options)
            if !options.is_optimal =>
        {
            Some((Exact::new().max_states(FEW_STATES), options.clone()))
        }
        _ => None,
    }
}

/// A decoy that only wastes a random attacker's budget gains nothing against one who chooses.
pub(super) fn against_optimal(
    measurer: &Measurer<'_>,
    market: &Market<'_>,
    best: &Set,
    warnings: &mut Vec<String>,
) -> Result<Option<AgainstOptimal>, Error> {
    let Some((exact, sampling)) = smart_options(measurer) else { return Ok(None) };
    let question = if matches!(measurer.objective, Objective::Loss(_)) {
        measurer.plan.first_when()
    } else {
        measurer.plan.questions.first()
    };
    let plan = Plan { questions: Vec::from_iter(question.cloned()), ..measurer.plan.clone() };
    let searched = sampling.clone().optimal();
    let probes = [&Set::new(), best].map(|set| market.binding(set));
    for objective in [
        Objective::Query(Engine::Exact(exact.optimal())),
        Objective::Query(Engine::Estimate(searched)),
    ]
    .iter()
    .take_while(|_| !plan.is_stopped())
    {
        let check = objective.prepare(&plan, &()).and_then(|plan| {
            let smart = Measurer::new(&plan, objective, measurer.machine, 0)?.piloted(&probes)?;
            let full = smart.full_effort()?;
            let affordable =
                smart.share_of_runs(SEARCH_PART).clamp(smart.fewest_runs(), SEARCH_RUNS);
            let effort =
                Effort { runs: sampling.runs.unwrap_or(full.runs.min(affordable)), ..full };
            let readings = smart.read_each(&probes, effort)?;
            Ok((smart.describe(&readings)?, readings))
        });
        match check {
            Ok((measured, readings)) => {
                gather_warnings(warnings, &readings);
                let [nothing, best] =
                    [0, 1].map(|index| readings.get(index).and_then(|reading| reading.value));
                return Ok(nothing.zip(best).map(|(nothing, best)| AgainstOptimal {
                    attacker: measurer.machine.attacker().name.text.clone(),
                    measured,
                    nothing,
                    best,
                }));
            }
            Err(
                Error::TooManyStates { .. }
                | Error::OutOfMemory
                | Error::Unsolved { .. }
                | Error::InvalidRequest { .. },
            ) => {}
            Err(Error::Cancelled) => return Ok(None),
            Err(error) => return Err(error),
        }
    }
    warnings.extend((!plan.is_stopped()).then(|| "the best set was not measured against the optimal attacker; that takes a `when` query, or a smaller model".to_owned()));
    Ok(None)
}
