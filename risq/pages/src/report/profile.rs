//! What the report finds out about an attacker beyond the queries: how likely each node is, and
//! where runs deadlock.

use crate::{Error, Estimate, Exact, Outcome, Results};
use risq_engines::core::machine::Machine;
use risq_engines::core::question::{Measure, Question, Steps, Timing};
use risq_language::model::AnalysisSettings;
use risq_studies::trace::{self, Deadlocks};
use risq_studies::{self as studies, Engine, Plan};

/// The step to look at if no query names one.
const DEFAULT_STEP: u64 = 100;
const MOST_PROFILES: usize = 6;
/// Fewer attackers get a profile if their pictures would have more nodes and transitions than this.
const MOST_DRAWN: usize = 6000;
/// Bounds the runs behind a shaded diagram, times its nodes.
const MOST_OBSERVATIONS: u64 = 20_000_000;

pub struct Profile {
    pub machine: Machine,
    pub step: u64,
    /// A row for each node. A failure here leaves the rest of the report standing.
    pub chances: Result<Outcome, Error>,
    pub deadlocks: Result<Deadlocks, Error>,
}

/// One for each attacker, as far as there is room.
pub fn all(plan: &Plan, engine: &Engine, results: &Results) -> Result<Vec<Profile>, Error> {
    let model = &plan.executable.model;
    let typical = plan.at_one_point();
    let mut profiles = Vec::new();
    let mut drawn = 0;
    for &attacker in plan.attackers.iter().take(MOST_PROFILES) {
        drawn += model.nodes.len() + model.attackers[attacker].transitions.len();
        if drawn > MOST_DRAWN && !profiles.is_empty() {
            break;
        }
        let alone = Plan { attackers: vec![attacker], ..typical.clone() };
        profiles.push(Profile::new(alone, engine, results)?);
    }
    Ok(profiles)
}

impl Profile {
    fn new(plan: Plan, engine: &Engine, results: &Results) -> Result<Self, Error> {
        let machine = plan.machine(0)?;
        let leading = plan.questions.iter().find_map(|question| match question.timing {
            Timing::Steps(steps) => Some((question, steps.last())),
            _ => None,
        });
        let step = leading.map_or(DEFAULT_STEP, |(_, step)| step);
        let settings = leading.map(|(question, _)| question.settings.clone()).unwrap_or_default();
        // With the runs of the query itself, the diagram repeats the query's numbers.
        let parameters = machine.named_parameters();
        let own_runs = results.outcomes.iter().find(|outcome| {
            leading.is_some_and(|(question, _)| question.number == outcome.query)
                && outcome.attacker == machine.attacker().name.text
                && outcome.parameters == parameters
        });
        let runs = own_runs.and_then(|outcome| outcome.runs);
        let runs = runs.unwrap_or_else(|| trace::affordable_runs(&machine, step));
        let runs = runs.min(MOST_OBSERVATIONS / machine.model().nodes.len().max(1) as u64);

        let plan = Plan { questions: vec![every_node(&machine, step, settings)], ..plan };
        let sampling = engine.sampling();
        let seed = sampling.seed;
        let horizon = trace::horizon(step);
        let followed = trace::affordable_runs(&machine, horizon);
        Ok(Self {
            chances: chances(&plan, engine, &sampling.clone().runs(runs)),
            deadlocks: plan
                .player(&machine, &sampling.into())
                .and_then(|played| trace::survey(&played, followed, horizon, seed, &plan.hooks)),
            machine,
            step,
        })
    }
}

fn every_node(machine: &Machine, step: u64, settings: AnalysisSettings) -> Question {
    Question {
        number: 0,
        timing: Timing::Steps(Steps { from: step, to: step, by: 1 }),
        measures: (0..machine.model().nodes.len())
            .map(|node| Measure::of_node(&machine.executable, node))
            .collect(),
        within: Vec::new(),
        settings,
    }
}

/// Falls back on `sampling` if the exact engine cannot cope.
fn chances(plan: &Plan, engine: &Engine, sampling: &Estimate) -> Result<Outcome, Error> {
    plan.hooks.check()?;
    let estimate = || studies::run(plan, &sampling.clone().into(), &mut []);
    let mut results = match engine {
        Engine::Exact(options) => {
            studies::run(plan, &Exact { is_optimal: false, ..options.clone() }.into(), &mut [])
                .or_else(|_| estimate())
        }
        _ => estimate(),
    }?;
    results.outcomes.pop().filter(|outcome| !outcome.interrupted).ok_or(Error::Cancelled)
}
