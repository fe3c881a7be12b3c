//! A study as one self-contained HTML page.

mod answers;
mod attackers;
mod decisions;
mod headlines;
mod page;
mod profile;
mod queries;
mod reproduce;

use crate::{Error, Estimate, Results};
use risq_studies::{Engine, Plan, assessment};

/// `answer` gives the engine's results for the plan. It is not called if there is no query. With a `price`
/// and perhaps a budget, the report says what to buy. Its answers cover these `attackers`.
pub fn write(
    plan: &Plan,
    attackers: &[usize],
    engine: &Engine,
    price: Option<(usize, Option<f64>)>,
    answer: impl FnOnce() -> Result<Results, Error>,
) -> Result<String, Error> {
    let results = if plan.questions.is_empty() {
        (0..plan.counted_scenarios()?).try_for_each(|scenario| plan.machine(scenario).map(drop))?;
        plan.results(engine.method())
    } else {
        answer()?
    };
    let profiles = profile::all(plan, engine, &results)?;
    // The queries' own precision can cost hours, and says nothing of what these parts need.
    let sampling = Estimate { delta: None, runs: None, ..engine.sampling() };
    let options = assessment::Options { price, sampling, is_for_report: true };
    let everyone = Plan { attackers: attackers.to_vec(), ..plan.at_one_point() };
    let assessment = assessment::compile(&everyone, &options)?;
    Ok(page::write(plan, engine, &results, &profiles, assessment.as_ref()))
}
