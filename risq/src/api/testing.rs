//! Ways in for this project's own tests and benchmarks. Not part of the API.

use super::model::Model;
use super::study::Study;
use crate::runtime::LoadedModel;
use crate::{Estimate, Outcome};
use risq_engines::core::executable::Executable;
use risq_engines::core::question::Question;
use risq_engines::core::task::Task;
use risq_engines::simulation::rare;

pub use risq_engines::simulation::audit::{Audit, Choices};

/// The model's own study, run by the evaluator as the `risq` command would.
pub fn evaluated<M: Model>() -> Study<M> {
    let source = M::compiled().executable().source.clone();
    let accepted = risq_language::analyse(&source).expect("the macro accepted this text");
    Study::of(&LoadedModel::of_executable(Executable::new(source, accepted, None).into()))
}

/// A study of any valid text, run by the evaluator. The names of `M` stand for those that are spelt alike.
///
/// # Panics
///
/// If the text has errors.
pub fn of_text<M: Model>(text: &str) -> Study<M> {
    Study::of(&LoadedModel::parse(text).expect("the text is a valid model"))
}

/// For each attacker, whether the macro generated a vector kernel.
#[must_use]
pub fn kernels<M: Model>() -> Vec<bool> {
    let executable = M::compiled().executable();
    (0..executable.model.attackers.len())
        .map(|attacker| executable.step_code(attacker).is_some())
        .collect()
}

/// Audits a way of stepping in each scenario of the study.
///
/// # Panics
///
/// If the study is invalid, or a step breaks the definition outright.
pub fn audit<M: Model>(study: &Study<M>, audit: Audit<'_>) -> Vec<Vec<Choices>> {
    let plan = study.request.plan().expect("the study is valid");
    let machine = |scenario| plan.machine(scenario).expect("the scenario is valid");
    (0..plan.scenarios()).map(|scenario| audit.run(&machine(scenario))).collect()
}

/// A way to estimate a rare event.
#[derive(Clone, Copy, Debug)]
pub enum Weighing {
    /// By populations of runs.
    Splitting,
    /// By runs under a tilt.
    Tilt,
}

/// Answers each `when` query in each scenario in this way, however common its hits are. An answer is absent where that way
/// declines.
///
/// # Panics
///
/// If the study is invalid, or the estimate fails.
pub fn weigh<M: Model>(
    study: &Study<M>,
    options: &Estimate,
    way: Weighing,
) -> Vec<Option<Outcome>> {
    const WORK: f64 = 1e10;
    let plan = study.request.plan().expect("the study is valid");
    let answer = |scenario: usize, question: &Question| {
        let machine = &plan.player(&plan.machine(scenario)?, &Estimate::new().into())?;
        let workers = &plan.workers(question)?;
        let task = Task { machine, question, workers, hooks: &plan.hooks, cluster: None };
        match way {
            _ if question.condition().is_none() => Ok(None),
            Weighing::Splitting => rare::by_splitting(task, options, WORK),
            Weighing::Tilt => rare::learn(task, options, WORK as u64 / 5)?
                .map(|tilt| rare::under_tilt(task, options, &tilt, WORK))
                .transpose(),
        }
    };
    let tasks =
        (0..plan.scenarios()).flat_map(|at| plan.questions.iter().map(move |each| (at, each)));
    tasks
        .map(|(scenario, question)| answer(scenario, question).expect("the estimate works"))
        .collect()
}

/// How many flags the states of the study's model have.
#[must_use]
pub fn flags<M: Model>(study: &Study<M>) -> usize {
    study.request.plan().expect("the study is valid").executable.program.flags.len()
}
