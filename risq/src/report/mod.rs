//! A study as one self-contained HTML page.

mod attackers;
mod headlines;
mod html;
mod page;
mod portrait;
mod queries;
mod reproduce;

use crate::plan::Plan;
use crate::{Error, Estimate, Exact, Method, Model, Results, Study, estimate, exact};

impl<M: Model> Study<M> {
    /// Estimates the queries, and sets the results out as an HTML page that loads nothing from
    /// outside: headline numbers, plots, the diagram shaded by probability, deadlocks and warnings.
    ///
    /// A model without queries gets a page without results. If the study is cancelled, the page
    /// has what was finished, and says so.
    ///
    /// # Errors
    ///
    /// Those of [`estimate`](Self::estimate).
    pub fn report(&self, options: &Estimate) -> Result<String, Error> {
        run(&self.plan()?, Engine::Estimate(options))
    }

    /// Like [`report`](Self::report), with exact values.
    ///
    /// # Errors
    ///
    /// Those of [`exact`](Self::exact).
    pub fn report_exact(&self, options: &Exact) -> Result<String, Error> {
        run(&self.plan()?, Engine::Exact(options))
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Engine<'a> {
    Estimate(&'a Estimate),
    Exact(&'a Exact),
}

impl Engine<'_> {
    pub fn run(self, plan: &Plan) -> Result<Results, Error> {
        match self {
            Self::Estimate(options) => estimate::run(plan, options, &mut []),
            Self::Exact(options) => exact::run(plan, options),
        }
    }

    fn method(self) -> Method {
        match self {
            Self::Estimate(_) => Method::Estimate,
            Self::Exact(_) => Method::Exact,
        }
    }

    /// How to simulate what the report simulates of its own accord.
    fn sampling(self) -> Estimate {
        match self {
            Self::Estimate(options) => options.clone(),
            Self::Exact(_) => Estimate::default(),
        }
    }
}

fn run(plan: &Plan, engine: Engine<'_>) -> Result<String, Error> {
    write(plan, engine, || engine.run(plan))
}

/// `answer` gives the engine's results for the plan. It is not called if there is no query.
pub(crate) fn write(
    plan: &Plan,
    engine: Engine<'_>,
    answer: impl FnOnce() -> Result<Results, Error>,
) -> Result<String, Error> {
    let results = if plan.questions.is_empty() {
        (0..plan.counted_scenarios()?).try_for_each(|scenario| plan.machine(scenario).map(drop))?;
        plan.results(engine.method(), Vec::new())
    } else {
        answer()?
    };
    let portraits = portrait::all(plan, engine, &results)?;
    Ok(page::write(plan, engine, &results, &portraits))
}
