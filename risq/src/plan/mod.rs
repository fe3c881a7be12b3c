//! A study without its model's type: the scenarios and questions that an engine is to work through.
//!
//! `Study` builds one from typed values and the command line from names, so engines are compiled
//! once, not once for each model.

mod question;

pub(crate) use question::{Measure, Probe, Question, Steps, Timing};

use crate::cluster::Cluster;
use crate::hooks::{Hooks, Phase};
use crate::machine::Machine;
use crate::machine::compiled::Compiled;
use crate::workers::Workers;
use crate::{Error, Method, Outcome, Results, Semantics};
use risq_language::model;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

pub(crate) const MOST_SCENARIOS: usize = 1_000_000;
/// Results are held in memory, at about 100 bytes a row.
const MOST_ROWS: u64 = 50_000_000;

#[derive(Clone)]
pub(crate) struct Plan {
    pub compiled: &'static Compiled,
    pub attackers: Vec<usize>,
    /// For each parameter, the values to try.
    pub values: Vec<Vec<f64>>,
    pub questions: Vec<Question>,
    /// Overrides each question's `parallelism`.
    pub threads: Option<usize>,
    pub hooks: Hooks,
    /// The ranks that estimate this plan together.
    pub cluster: Option<Arc<Cluster>>,
}

/// One question in one scenario.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub machine: &'a Machine,
    pub question: &'a Question,
    pub workers: &'a Workers,
    pub hooks: &'a Hooks,
}

impl Plan {
    /// The model's default attacker and parameters, with all its queries.
    pub fn new(compiled: &'static Compiled) -> Self {
        let model = compiled.model();
        Self {
            compiled,
            attackers: vec![model.default_attacker],
            values: model.parameters.iter().map(|parameter| vec![parameter.default]).collect(),
            questions: (0..model.queries.len())
                .map(|index| Question::own(compiled, index))
                .collect(),
            threads: None,
            hooks: Hooks::default(),
            cluster: None,
        }
    }

    /// This plan, for all ranks of the cluster to work on.
    #[cfg(feature = "cli")]
    pub fn shared(&self, cluster: Option<Arc<Cluster>>) -> Self {
        let cancel =
            cluster.as_ref().map_or(&self.hooks.cancel, |cluster| &cluster.agreed_cancel).clone();
        Self { cluster, hooks: Hooks { cancel, ..self.hooks.clone() }, ..self.clone() }
    }

    /// Every combination of an attacker and parameter values is a scenario.
    pub fn scenarios(&self) -> usize {
        self.values
            .iter()
            .fold(self.attackers.len(), |count, values| count.saturating_mul(values.len()))
    }

    /// The last parameter changes fastest, the attacker slowest.
    pub fn machine(&self, mut scenario: usize) -> Result<Machine, Error> {
        let mut parameters = vec![0.0; self.values.len()];
        for (parameter, values) in parameters.iter_mut().zip(&self.values).rev() {
            *parameter = values[scenario % values.len()];
            scenario /= values.len();
        }
        Machine::new(self.compiled, self.attackers[scenario], parameters)
    }

    /// The number of scenarios, if it is neither 0 nor above the limit.
    pub fn counted_scenarios(&self) -> Result<usize, Error> {
        let scenarios = self.scenarios();
        if !(1..=MOST_SCENARIOS).contains(&scenarios) {
            let reason = format!(
                "the sweep has {scenarios} scenarios, but must have from 1 to {MOST_SCENARIOS}"
            );
            return Err(Error::request(reason));
        }
        Ok(scenarios)
    }

    /// Refuses the plan before any work if it is empty or too large, or if a scenario is invalid.
    pub fn validate(&self) -> Result<(), Error> {
        let scenarios = self.counted_scenarios()?;
        if self.questions.is_empty() {
            return Err(Error::request("there is nothing to analyse: the model has no query"));
        }
        self.questions.iter().try_for_each(Question::validate)?;
        let rows =
            self.questions.iter().map(Question::rows).sum::<u64>().saturating_mul(scenarios as u64);
        if rows > MOST_ROWS {
            let reason =
                format!("the study would have {rows} result rows, and the limit is {MOST_ROWS}");
            return Err(Error::request(reason));
        }
        let check = |scenario| self.hooks.check().and_then(|()| self.machine(scenario).map(drop));
        if !self.is_sweep() {
            return (0..scenarios).try_for_each(check);
        }
        self.workers(&self.questions[0])?.map((0..scenarios).collect(), check).into_iter().collect()
    }

    pub fn workers(&self, question: &Question) -> Result<Workers, Error> {
        Workers::new(self.threads.or(question.settings.parallelism))
    }

    /// Answers one question in one scenario. `engine` gives the rows and its own figures; the rest
    /// of the outcome is filled in here.
    pub fn answer(
        &self,
        scenario: usize,
        question: &Question,
        workers: &Workers,
        engine: impl FnOnce(Task<'_>) -> Result<Outcome, Error>,
    ) -> Result<Outcome, Error> {
        let machine = self.machine(scenario)?;
        let hooks = if self.is_sweep() { self.hooks.silent() } else { self.hooks.clone() };
        let start = Instant::now();
        let outcome = engine(Task { machine: &machine, question, workers, hooks: &hooks })?;
        Ok(Outcome {
            attacker: machine.attacker().name.text.clone(),
            query: question.number,
            form: question.form(),
            condition: question.condition().map(|condition| condition.name.clone()),
            parameters: machine.named_parameters(),
            seconds: start.elapsed().as_secs_f64(),
            ..outcome
        })
    }

    /// Whether progress is counted in scenarios, because there are too many to follow each.
    pub fn is_sweep(&self) -> bool {
        self.scenarios() > 8
    }

    /// A function to call whenever a task is finished.
    pub fn task_counter(&self) -> impl Fn() + Sync {
        let (done, total) = (AtomicU64::new(0), (self.scenarios() * self.questions.len()) as u64);
        move || {
            if self.is_sweep() {
                self.hooks.report(
                    Phase::Sweeping,
                    done.fetch_add(1, Ordering::Relaxed) + 1,
                    Some(total),
                );
            }
        }
    }

    /// Takes outcomes with the index of their scenario, each scenario's in the order of the questions.
    pub fn results(&self, method: Method, mut outcomes: Vec<(usize, Outcome)>) -> Results {
        outcomes.sort_by_key(|(scenario, _)| *scenario);
        let model = self.compiled.model();
        let semantics = match model.semantics {
            model::Semantics::Tool => Semantics::Tool,
            model::Semantics::Paper => Semantics::Paper,
        };
        let outcomes = outcomes.into_iter().map(|(_, outcome)| outcome).collect();
        Results { model: model.name.text.clone(), semantics, method, outcomes }
    }
}
