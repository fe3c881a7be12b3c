//! The optimal attacker's strategy for a `when` query.

use super::least_cost::{self, Cost};
use super::mdp::Process;
use super::{induced, reach};
use crate::Error;
use crate::core::machine::strategy::{Branch, Decision, Standing};
use crate::core::machine::{Machine, Strategy};
use crate::core::task::Task;
use crate::exact::answer::PRECISION;
use crate::exact::explore::{Scope, explore};
use crate::exact::observe::Answer;
use crate::exact::slice::Slice;
use crate::exact::solve::Components;
use crate::exact::state_space::StateSpace;
use crate::exact::{Job, Limits, when};
use foldhash::HashMap;

/// Moves tie within the first, relatively. If many such ties add up to a loss, only within the second.
const TIES: [f64; 2] = [1e-12, 1e-14];

/// Its states are those of its own decision process, in which the initial one is 0.
pub(super) struct Optimal {
    pub(super) graph: StateSpace,
    /// The greatest probability from each state.
    chances: Vec<f64>,
    places: Vec<u32>,
    /// Whether it makes the steps least, and not the first property.
    pub(super) counts_steps: bool,
    /// `P(reached)`, and then each property, under this strategy.
    pub(super) answers: Vec<Option<Answer>>,
    /// No strategy reaches the condition with a greater probability.
    pub(super) ceiling: f64,
}

impl Optimal {
    /// The question must be a `when` query.
    pub fn find(task: Task<'_>, limits: Limits) -> Result<Self, Error> {
        let Task { machine, question, workers, hooks, .. } = task;
        let job = Job { machine, workers, hooks, limits };
        let graph = explore(
            job,
            &Slice::of(machine, question, |_| false),
            &Scope { keeps_commands: true, ..Scope::of(machine, question) },
        )?;
        let job = job.using(graph.bytes())?;
        let process = Process { machine, graph: &graph };
        let components = Components::new(&graph, hooks)?;
        let reach = reach::solve(job, process, &components, &|_| true)?;
        let cost = Cost::of(process, question.measures.first());
        let (mut places, mut answers) = Default::default();
        for tie in TIES {
            places = least_cost::solve(job, process, &components, &reach.values, cost, tie)?;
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

    /// What it does in the states that it reaches. It stops once the condition holds or is out of reach.
    pub fn table(&self, machine: &Machine) -> Strategy {
        let process = Process { machine, graph: &self.graph };
        let is_goal = |state: usize| self.graph.span(state).is_empty();
        let mut strategy = Strategy::default();
        let mut states = vec![0];
        let mut numbers = HashMap::from_iter([(0, 0)]);
        let mut situations = HashMap::default();
        while let Some(&state) = states.get(strategy.decisions.len()) {
            let value = if is_goal(state) { 0.0 } else { self.chances[state] };
            let choice = process.choices(state).nth(self.places[state] as usize);
            let first = strategy.branches.len() as u32;
            for arrow in
                choice.iter().filter(|_| value > 0.0).flat_map(|choice| process.arrows(choice))
            {
                let Some(command) = process.command(arrow.edge) else { continue };
                let next = *numbers.entry(arrow.target).or_insert_with(|| {
                    states.push(arrow.target);
                    states.len() as u32 - 1
                });
                let gain = is_goal(arrow.target).into();
                strategy.branches.push(Branch {
                    command: command as u32,
                    next,
                    probability: arrow.probability,
                    gain,
                });
            }
            let fresh = situations.len() as u32;
            let situation = *situations
                .entry(&self.graph.key(state)[..machine.program().bit_words])
                .or_insert(fresh);
            strategy.decisions.push(Decision {
                branches: first..strategy.branches.len() as u32,
                value,
                situation,
            });
        }
        strategy.standing = Standing {
            goals: Vec::new(),
            value: Some(self.chances[0]),
            ceiling: self.ceiling.min(1.0),
            is_optimal: true,
            states: self.graph.states() as u64,
        };
        strategy
    }
}

/// The optimal strategy for a `when` query.
pub fn solve(task: Task<'_>, limits: Limits) -> Result<Strategy, Error> {
    Ok(Optimal::find(task, limits)?.table(task.machine))
}
