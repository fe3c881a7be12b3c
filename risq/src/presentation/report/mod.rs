//! A study as one self-contained HTML page.

mod attackers;
mod headlines;
mod html;
mod page;
mod profile;
mod queries;
mod reproduce;

use crate::studies::{Engine, Plan};
use crate::{Error, Results};

/// `answer` gives the engine's results for the plan. It is not called if there is no query.
pub(crate) fn write(
    plan: &Plan,
    engine: Engine<'_>,
    answer: impl FnOnce() -> Result<Results, Error>,
) -> Result<String, Error> {
    let results = if plan.questions.is_empty() {
        (0..plan.counted_scenarios()?).try_for_each(|scenario| plan.machine(scenario).map(drop))?;
        plan.results(engine.method())
    } else {
        answer()?
    };
    let profiles = profile::all(plan, engine, &results)?;
    Ok(page::write(plan, engine, &results, &profiles))
}
