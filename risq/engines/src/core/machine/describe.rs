//! Scenarios, states and failed effects in words.

use super::Machine;
use crate::Error;
use crate::core::words::{assuming, shortest, without};
use risq_language::model::Action;
use risq_language::program::{Op, Quantity, Setback};
use risq_language::text::list;
use std::collections::BTreeSet;

/// A message lists no more active nodes than this.
const MOST_NODES: usize = 40;
const MOST_PAIRS: usize = 6;

impl Machine {
    /// Such as `Thief, Budget = 100`, for a message.
    pub fn describe_scenario(&self) -> String {
        self.named_parameters().describe_briefly(&self.attacker().name.text, self.model())
            + &without(&self.absent_names())
            + &assuming(&self.assumed_names())
    }

    /// The move that a command belongs to, as an order to the attacker. Backticks mark the name of a node.
    pub fn describe_move(&self, command: usize, is_sure: bool) -> String {
        let model = self.model();
        let transition = self.transition(command);
        let name = |node: usize| &model.nodes[node].name.text;
        match transition.action {
            action if self.command(command).choice.is_none() => {
                format!("wait for {}", model.action_text(action))
            }
            Action::Fail(node) if is_sure => format!("fail at `{}`", name(node)),
            Action::Succeed(node) | Action::Attempt(node) if is_sure => {
                format!("take `{}`", name(node))
            }
            Action::Succeed(node) | Action::Fail(node) | Action::Attempt(node) => {
                format!("try `{}`", name(node))
            }
            Action::Remove(node) => format!("give up `{}`", name(node)),
            action if transition.target == transition.source => model.action_text(action),
            _ => format!("go to {}", self.attacker().states[transition.target].text),
        }
    }

    /// A warning if a defence only lowers the weight of a move that cannot fail, which does nothing to an attacker who picks it.
    pub fn idle_defences(&self) -> Option<String> {
        let model = self.model();
        let commands = &self.untimed_behaviour().commands;
        let failing = commands.iter().filter(|command| matches!(command.outcome, Action::Fail(_)));
        let can_fail: BTreeSet<_> = failing.map(|command| command.choice).collect();
        let mut pairs = BTreeSet::new();
        for command in commands
            .iter()
            .filter(|command| command.choice.is_some() && !can_fail.contains(&command.choice))
        {
            // A defence that stops every attempt takes the move away, and so does hinder.
            let is_partial = |&&(guard, factor): &&(usize, usize)| {
                !self.binding.absent.contains(guard) && !self.can_be_zero(factor)
            };
            pairs.extend(
                command
                    .factors
                    .defences
                    .iter()
                    .filter(is_partial)
                    .map(|&(guard, _)| (guard, command.outcome)),
            );
        }
        let named = pairs.iter().map(|&(guard, outcome)| {
            format!("`{}` on `{}`", model.nodes[guard].name.text, model.action_text(outcome))
        });
        (!pairs.is_empty()).then(|| {
            format!("a defence cannot hinder the optimal attacker where its move has no way to fail, as with {}; write `attempt` there, or add a `fail`", list(named, MOST_PAIRS))
        })
    }

    /// For the share that one defence lets pass.
    fn can_be_zero(&self, factor: usize) -> bool {
        let passing = if let Op::Select(_, guarded, _) = self.program().ops[factor] {
            guarded
        } else {
            factor
        };
        self.constants.by_op[passing] == 0.0
    }

    /// Such as `Attempts` or `value(Cost)`.
    pub fn register_name(&self, register: usize) -> String {
        let model = self.model();
        match self.program().registers[register].holds {
            Quantity::Variable(variable) => model.variables[variable].name.text.clone(),
            Quantity::Value(attribute) => {
                format!("value({})", model.attributes[attribute].name.text)
            }
            Quantity::DefenderValue(attribute) => {
                format!("defender_value({})", model.attributes[attribute].name.text)
            }
            Quantity::Time => "time".to_owned(),
            Quantity::Wait(node) => format!("the wait for {}", model.nodes[node].name.text),
            Quantity::Luck(_) => "the last draw".to_owned(),
        }
    }

    /// Whether the register is one that the model can speak of, and not a part of the workings of time.
    pub fn is_told(&self, register: usize) -> bool {
        !matches!(self.program().registers[register].holds, Quantity::Wait(_) | Quantity::Luck(_))
    }

    /// What time does to the transition in this command, such as `evicted by Soc`.
    pub fn describe_setback(&self, command: usize) -> Option<String> {
        let name = |node: usize| &self.model().nodes[node].name.text;
        Some(match self.command(command).setback? {
            Setback::Evicted(node) => format!("evicted by {} before its end", name(node)),
            Setback::EvictedAfter(node) => format!("then evicted by {}", name(node)),
            Setback::OutOfPatience => "patience runs out before its end".to_owned(),
            Setback::NoBranch => "a response leaves it no way to end".to_owned(),
        })
    }

    /// What the register stands for in this state, without an attribute's scale.
    pub fn register_value(&self, register: usize, state: &[u64]) -> f64 {
        self.program().register(register, state) / self.register_scale(register)
    }

    /// How many of the register's units make 1.
    pub fn register_scale(&self, register: usize) -> f64 {
        match self.program().registers[register].holds {
            Quantity::Variable(_) | Quantity::Luck(_) => 1.0,
            Quantity::Time | Quantity::Wait(_) => {
                self.timing().map_or(1.0, |timing| self.constants.by_op[timing.scale])
            }
            Quantity::Value(attribute) | Quantity::DefenderValue(attribute) => {
                self.constants.by_op[self.program().attributes[attribute].scale]
            }
        }
    }

    /// Such as `start {FindCode1, Memo} Attempts = 0, value(Cost) = 5`.
    pub fn describe_state(&self, state: &[u64]) -> String {
        self.describe_part(state, 0..self.program().registers.len())
    }

    /// Like `describe_state`, with only these registers.
    pub fn describe_part(&self, state: &[u64], registers: impl Iterator<Item = usize>) -> String {
        let nodes = self.model().nodes.iter().enumerate();
        let mut active: Vec<String> = nodes
            .filter(|&(node, _)| self.is_active(node, state))
            .map(|(_, node)| node.name.text.clone())
            .collect();
        if active.len() > MOST_NODES {
            let more = format!("and {} more", active.len() - MOST_NODES);
            active.splice(MOST_NODES.., [more]);
        }
        let numbers: Vec<String> = registers
            .filter(|&register| self.is_told(register))
            .map(|register| {
                let value = shortest(self.register_value(register, state));
                format!(" {} = {value}", self.register_name(register))
            })
            .collect();
        format!(
            "{} {{{}}}{}",
            self.attacker().states[self.at(state)].text,
            active.join(", "),
            numbers.join(",")
        )
    }

    #[cold]
    pub(super) fn rate_error(&self, command: usize, state: &[u64]) -> Error {
        let rate = self.behaviour().rates[self.command(command).transition];
        Error::Rate {
            transition: self.model().transition_text(self.attacker(), self.transition(command)),
            rate: self.evaluate(state)[rate],
            state: self.describe_state(state),
        }
    }

    #[cold]
    pub(super) fn effect_error(&self, command: usize, state: &[u64]) -> Error {
        let model = self.model();
        let transition = self.transition(command);
        let values = self.evaluate(state);
        let updates = &self.command(command).registers;
        let at_fault = transition.effects.iter().filter(|(variable, _)| {
            updates
                .iter()
                .any(|(register, update)| register == variable && !values[*update].is_finite())
        });
        let effects: Vec<String> = at_fault
            .map(|(variable, value)| {
                format!("{} = {}", model.variables[*variable].name.text, value.text)
            })
            .collect();
        Error::Effect {
            effect: effects.join(", "),
            transition: model.transition_text(self.attacker(), transition),
            state: self.describe_state(state),
        }
    }
}
