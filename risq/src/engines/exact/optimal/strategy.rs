//! The optimal attacker's strategy for a `when` query.

use super::mdp::{Choice, Process};
use super::thrift::{self, Cost};
use super::{induced, reach};
use crate::Error;
use crate::core::machine::Machine;
use crate::core::task::Task;
use crate::engines::exact::answer::PRECISION;
use crate::engines::exact::explore::{Scope, explore};
use crate::engines::exact::observe::Answer;
use crate::engines::exact::slice::Slice;
use crate::engines::exact::solve::Components;
use crate::engines::exact::state_space::StateSpace;
use crate::engines::exact::{Job, Limits, when};

/// Moves tie within the first, relatively. If many such ties add up to a loss, only within the second.
const TIES: [f64; 2] = [1e-12, 1e-14];

/// Its states are those of its own decision process, in which the initial one is 0.
pub(crate) struct Strategy {
    pub(super) graph: StateSpace,
    /// The greatest probability from each state.
    pub(super) chances: Vec<f64>,
    places: Vec<u32>,
    /// Whether it makes the steps least, and not the first property.
    pub(super) counts_steps: bool,
    /// `P(reached)`, and then each property, under this strategy.
    pub(super) answers: Vec<Option<Answer>>,
    /// No strategy reaches the condition with a greater probability.
    pub(super) ceiling: f64,
}

impl Strategy {
    /// The question must be a `when` query.
    pub fn find(task: Task<'_>, limits: Limits) -> Result<Self, Error> {
        let Task { machine, question, workers, hooks, .. } = task;
        let job = Job { machine, workers, hooks, limits };
        let graph = explore(
            job,
            &Slice::of(machine, question, |_| false),
            &Scope { keeps_commands: true, ..Scope::of(machine, question) },
        )?;
        let (job, process, components) = (
            job.using(graph.bytes())?,
            Process { machine, graph: &graph },
            Components::new(&graph, hooks)?,
        );
        let (reach, cost) = (
            reach::solve(job, process, &components)?,
            Cost::of(process, question.measures.first()),
        );
        let (mut places, mut answers) = Default::default();
        for tie in TIES {
            places = thrift::solve(job, process, &components, &reach.values, cost, tie)?;
            let chain = induced::chain(process, |state| {
                process.choices(state).nth(places[state] as usize)
            })?;
            answers = when::solve(job, &chain, &question.measures)?;
            if answers[0]
                .is_some_and(|reached| reach.values[0] - reached.mean.value < PRECISION / 10.0)
            {
                break;
            }
        }
        let ceiling = reach.values[0] + reach.slack;
        Ok(Self {
            graph,
            chances: reach.values,
            places,
            counts_steps: cost == Cost::Steps,
            answers,
            ceiling,
        })
    }

    pub(super) fn choice(&self, machine: &Machine, state: usize) -> Option<Choice> {
        Process { machine, graph: &self.graph }.choices(state).nth(self.places[state] as usize)
    }

    /// Each command that can come next, with its probability and the state that it leads to. There is none once the
    /// condition holds or is out of reach.
    pub fn steps(&self, machine: &Machine, state: usize) -> Vec<(usize, f64, usize)> {
        let process = Process { machine, graph: &self.graph };
        let choice = self.choice(machine, state);
        let arrows = choice.iter().flat_map(|choice| process.arrows(choice));
        arrows
            .filter_map(|arrow| {
                Some((process.command(arrow.edge)?, arrow.probability, arrow.target))
            })
            .collect()
    }
}
