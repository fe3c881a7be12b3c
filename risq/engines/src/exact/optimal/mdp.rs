//! A state space read as a decision process.
//!
//! Each chance action keeps the probability that it has in the chain. The rest goes to the move that the
//! attacker picks, and is shared among its branches by weight.

use crate::core::machine::Machine;
use crate::exact::state_space::StateSpace;
use risq_language::expr::Operator;
use risq_language::program::{Op, OpId};
use std::ops::Range;

#[derive(Clone, Copy)]
pub struct Process<'a> {
    pub machine: &'a Machine,
    /// It must keep its commands.
    pub graph: &'a StateSpace,
}

/// One move in one state; or, where there is no move, what chance does alone.
#[derive(Clone)]
pub struct Choice {
    chance: Range<usize>,
    pub(super) own: Range<usize>,
    /// What the probabilities of `own` are multiplied by.
    scale: f64,
}

/// One transition of a choice.
#[derive(Clone, Copy)]
pub struct Arrow {
    pub edge: usize,
    pub target: usize,
    pub probability: f64,
}

impl<'a> Process<'a> {
    /// `None` for a loop that stands for no command.
    pub fn command(self, edge: usize) -> Option<usize> {
        Some(self.graph.edges.commands[edge] as usize)
            .filter(|&command| command < self.machine.behaviour().commands.len())
    }

    /// See `Command::choice`.
    pub(super) fn move_of(self, edge: usize) -> Option<usize> {
        self.machine.command(self.command(edge)?).choice
    }

    /// None at a state where exploration stopped.
    pub fn choices(self, state: usize) -> impl Iterator<Item = Choice> + 'a {
        let row = self.graph.span(state);
        let probabilities = &self.graph.edges.probabilities;
        let end = row.end;
        let run_from = move |start: usize, own| {
            (start..row.end).find(|&edge| self.move_of(edge) != own).unwrap_or(row.end)
        };
        let chance = row.start..run_from(row.start, None);
        let share: f64 = probabilities[chance.end..end].iter().sum();
        let mut next = (row.start < end).then_some(chance.end);
        std::iter::from_fn(move || {
            let start = next?;
            let own = start..if start < end { run_from(start, self.move_of(start)) } else { end };
            next = (own.end < end).then_some(own.end);
            Some(Choice {
                chance: chance.clone(),
                scale: share / probabilities[own.clone()].iter().sum::<f64>(),
                own,
            })
        })
    }

    pub fn arrows(self, choice: &Choice) -> impl Iterator<Item = Arrow> + 'a {
        let graph = self.graph;
        let scale = choice.scale;
        let edges = choice
            .chance
            .clone()
            .map(|edge| (edge, 1.0))
            .chain(choice.own.clone().map(move |edge| (edge, scale)));
        edges.map(|(edge, factor)| Arrow {
            edge,
            target: graph.targets[edge] as usize,
            probability: graph.edges.probabilities[edge] * factor,
        })
    }

    /// What the transition adds to a counter, given by its place among the counters.
    pub fn amount(self, counter: usize, edge: usize) -> f64 {
        self.graph.edges.flows[counter][edge] / self.graph.edges.probabilities[edge]
    }

    /// What a choice gives, once it has left `state`: the mean of `values` there, plus all `reward` collected until
    /// then. `None` if it never leaves. No probability is taken from 1, so a very sticky loop costs no precision.
    pub(super) fn worth(
        self,
        state: usize,
        choice: &Choice,
        values: &[f64],
        reward: impl Fn(Arrow) -> f64,
    ) -> Option<f64> {
        let mut total = 0.0;
        let mut outflow = 0.0;
        for arrow in self.arrows(choice) {
            total += arrow.probability * reward(arrow);
            if arrow.target != state {
                total += arrow.probability * values[arrow.target];
                outflow += arrow.probability;
            }
        }
        (outflow > 0.0).then(|| total / outflow)
    }
}

/// The register, if the operation is just a variable or a total.
pub(crate) fn plain_register(machine: &Machine, op: OpId) -> Option<usize> {
    let program = machine.program();
    let is_total =
        program.attributes.iter().any(|totals| [totals.value, totals.defender_value].contains(&op));
    let inner = match program.ops[op] {
        Op::Arithmetic(Operator::Divide, units, _) if is_total => units,
        _ => op,
    };
    if let Op::Register(register) = program.ops[inner] { Some(register) } else { None }
}
