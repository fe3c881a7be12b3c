//! A program whose attacker can be steered: each move's weight is multiplied by a parameter of its own.
//!
//! A search for a good strategy turns those. Chance actions are scaled along with the moves, so they keep their
//! probabilities. All operations of the original keep their numbers.

use crate::expr::{Comparison, Operator};
use crate::graph::OpGraph;
use crate::model::{Model, Name, Parameter};
use crate::program::{Command, Op, OpId, Program};

/// The move with `Command::choice` `i` gets the `i`th parameter after the model's own.
pub fn steerable(model: &Model, program: &Program) -> (Model, Program) {
    let (mut model, mut program) = (model.clone(), program.clone());
    let (first, mut graph) =
        (model.parameters.len(), OpGraph::extending(&program.ops, &program.varies));
    let most = model.attackers.iter().map(|attacker| attacker.transitions.len()).max().unwrap_or(0);
    model.parameters.extend((0..most).map(|index| Parameter {
        name: Name::new(format!("weight {index}")),
        default: 1.0,
        guess: None,
    }));
    for behaviour in &mut program.attackers {
        for pool in behaviour.pools() {
            steer(&mut graph, &mut behaviour.commands[pool], first);
        }
    }
    (program.ops, program.varies) = (graph.ops, graph.varies);
    (model, program)
}

fn steer(graph: &mut OpGraph, commands: &mut [Command], first_parameter: usize) {
    let is_chance = |command: &Command| command.choice.is_none() && !command.is_fault;
    let before = commands.iter().any(is_chance).then(|| offered_to_moves(graph, commands));
    for command in commands.iter_mut() {
        if let Some(choice) = command.choice {
            let factor = graph.add(Op::Parameter(first_parameter + choice));
            command.weight = graph.arithmetic(Operator::Multiply, command.weight, factor);
        }
    }
    let Some(before) = before else { return };
    let (after, zero, one) =
        (offered_to_moves(graph, commands), graph.literal(0.0), graph.literal(1.0));
    let (has_move, ratio) = (
        graph.add(Op::Compare(Comparison::Greater, before, zero)),
        graph.arithmetic(Operator::Divide, after, before),
    );
    let ratio = graph.select(has_move, ratio, one);
    // As a rate, lanes check its size in each state.
    let ratio = graph.add(Op::Rate(ratio));
    for command in commands.iter_mut().filter(|command| is_chance(command)) {
        command.weight = graph.arithmetic(Operator::Multiply, command.weight, ratio);
    }
}

/// The total weight of the moves on offer.
fn offered_to_moves(graph: &mut OpGraph, commands: &[Command]) -> OpId {
    let zero = graph.literal(0.0);
    commands.iter().filter(|command| command.choice.is_some()).fold(zero, |total, command| {
        let is_offered = graph.all([command.guard, command.fits]);
        let weight = graph.select(is_offered, command.weight, zero);
        graph.arithmetic(Operator::Add, total, weight)
    })
}
