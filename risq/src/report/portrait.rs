//! What the report finds out about an attacker beyond the queries: how likely each node is, and
//! where runs deadlock.

use super::Engine;
use crate::machine::Machine;
use crate::plan::{Measure, Plan, Question, Steps, Timing};
use crate::trace::{self, Deadlocks};
use crate::{Error, Estimate, Outcome, Results};
use risq_language::model::Settings;

/// The step to look at if no query names one.
const DEFAULT_STEP: u64 = 100;
const MOST_PORTRAITS: usize = 6;
/// Fewer attackers are portrayed if their pictures would have more nodes and transitions than this.
const MOST_DRAWN: usize = 6000;
/// Bounds the runs behind a shaded diagram, times its nodes.
const MOST_OBSERVATIONS: u64 = 20_000_000;

pub struct Portrait {
    pub machine: Machine,
    pub step: u64,
    /// A row for each node. A failure here leaves the rest of the report standing.
    pub chances: Result<Outcome, Error>,
    pub deadlocks: Result<Deadlocks, Error>,
}

/// One for each attacker, as far as there is room. A swept parameter has its default value if the
/// sweep includes it, and otherwise its first.
pub fn all(plan: &Plan, engine: Engine<'_>, results: &Results) -> Result<Vec<Portrait>, Error> {
    let model = plan.compiled.model();
    let values = plan.values.iter().zip(model.default_parameters());
    let typical =
        values.map(|(all, default)| vec![if all.contains(&default) { default } else { all[0] }]);
    let typical: Vec<Vec<f64>> = typical.collect();
    let (mut portraits, mut drawn) = (Vec::new(), 0);
    for &attacker in plan.attackers.iter().take(MOST_PORTRAITS) {
        drawn += model.nodes.len() + model.attackers[attacker].transitions.len();
        if drawn > MOST_DRAWN && !portraits.is_empty() {
            break;
        }
        let alone = Plan { attackers: vec![attacker], values: typical.clone(), ..plan.clone() };
        portraits.push(Portrait::new(alone, engine, results)?);
    }
    Ok(portraits)
}

impl Portrait {
    fn new(plan: Plan, engine: Engine<'_>, results: &Results) -> Result<Self, Error> {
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
        let (seed, horizon) = (engine.sampling().seed, trace::horizon(step));
        let followed = trace::affordable_runs(&machine, horizon);
        Ok(Self {
            chances: chances(&plan, engine, &engine.sampling().runs(runs)),
            deadlocks: trace::survey(&machine, followed, horizon, seed, &plan.hooks),
            machine,
            step,
        })
    }
}

fn every_node(machine: &Machine, step: u64, settings: Settings) -> Question {
    let nodes = machine.model().nodes.iter().zip(&machine.program().active);
    Question {
        number: 0,
        timing: Timing::Steps(Steps { from: step, to: step, by: 1 }),
        measures: nodes
            .map(|(node, &op)| Measure::of_op(machine.compiled, &node.name.text, op))
            .collect(),
        settings,
    }
}

/// Falls back on `sampling` if the exact engine cannot cope.
fn chances(plan: &Plan, engine: Engine<'_>, sampling: &Estimate) -> Result<Outcome, Error> {
    plan.hooks.check()?;
    let estimate = || Engine::Estimate(sampling).run(plan);
    let mut results = match engine {
        Engine::Estimate(_) => estimate(),
        Engine::Exact(_) => engine.run(plan).or_else(|_| estimate()),
    }?;
    results.outcomes.pop().filter(|outcome| !outcome.interrupted).ok_or(Error::Cancelled)
}
