//! Variables and attribute totals as registers, and what each node is charged.

use crate::expr::{ExprId, Operator};
use crate::graph::Changes;
use crate::graph::OpGraph;
use crate::model::{Combiner, Model, NodeKind};
use crate::program::{Op, OpId, Quantity, Register, Totals};

#[derive(Default)]
pub struct Ledger {
    pub registers: Vec<Register>,
    pub variables: Vec<OpId>,
    pub totals: Vec<Totals>,
    /// For each node, the `Register` operations that it is charged to, with the amounts.
    charges: Vec<Vec<(OpId, Combiner, OpId)>>,
}

impl Ledger {
    /// `constant` gives the operation of an expression made of literals and parameters.
    pub fn new(
        model: &Model,
        graph: &mut OpGraph,
        constant: impl Fn(&mut OpGraph, ExprId) -> OpId,
    ) -> Self {
        let mut ledger = Self { charges: vec![Vec::new(); model.nodes.len()], ..Self::default() };
        for (index, variable) in model.variables.iter().enumerate() {
            let initial = constant(graph, variable.initial);
            ledger.registers.push(Register { holds: Quantity::Variable(index), initial });
            ledger.variables.push(graph.add(Op::Register(index)));
        }
        for (index, attribute) in model.attributes.iter().enumerate() {
            let values: Vec<_> = attribute
                .values
                .iter()
                .map(|&(node, value)| (node, constant(graph, value)))
                .collect();
            // Chances that are multiplied stay whole in no unit.
            let is_scaled = attribute.combiner != Combiner::Any && !values.is_empty();
            let scale = if is_scaled {
                graph.add(Op::Scale(values.iter().map(|&(_, value)| value).collect()))
            } else {
                graph.literal(1.0)
            };
            let in_units = |(node, value)| {
                (node, if is_scaled { graph.add(Op::Units(value, scale)) } else { value })
            };
            let amounts = values.into_iter().map(in_units);
            let (attacks, defences): (Vec<_>, Vec<_>) =
                amounts.partition(|&(node, _)| model.is_attack(node));
            let attacker =
                ledger.open(model, graph, Quantity::Value(index), attribute.combiner, &attacks);
            let defender = ledger.open(
                model,
                graph,
                Quantity::DefenderValue(index),
                attribute.combiner,
                &defences,
            );
            let [value, defender_value] = [attacker, defender].map(|register| match register {
                Some(register) => {
                    let units = graph.add(Op::Register(register));
                    graph.arithmetic(Operator::Divide, units, scale)
                }
                None => graph.literal(0.0),
            });
            ledger.totals.push(Totals { scale, attacker, defender, value, defender_value });
        }
        ledger
    }

    /// Opens a register for these amounts, if there are any. Defences are charged from the start.
    fn open(
        &mut self,
        model: &Model,
        graph: &mut OpGraph,
        holds: Quantity,
        combiner: Combiner,
        amounts: &[(usize, OpId)],
    ) -> Option<usize> {
        if amounts.is_empty() {
            return None;
        }
        let register = self.registers.len();
        let total = graph.add(Op::Register(register));
        let mut initial = graph.literal(0.0);
        for &(node, amount) in amounts {
            if model.nodes[node].kind == NodeKind::Defence {
                let present = graph.add(Op::Present(node));
                let nothing = graph.literal(0.0);
                let amount = graph.select(present, amount, nothing);
                initial = combine(graph, combiner, initial, amount);
            } else {
                self.charges[node].push((total, combiner, amount));
            }
        }
        self.registers.push(Register { holds, initial });
        Some(register)
    }

    /// Opens a register that is no attribute's, and gives its index.
    pub fn add_register(&mut self, holds: Quantity, initial: OpId) -> usize {
        self.registers.push(Register { holds, initial });
        self.registers.len() - 1
    }

    /// Adds the node's attributes to their totals where `condition` holds.
    pub fn charge(&self, graph: &mut OpGraph, node: usize, condition: OpId, changes: &mut Changes) {
        for &(total, combiner, amount) in &self.charges[node] {
            let nothing = graph.literal(0.0);
            let amount = graph.select(condition, amount, nothing);
            let so_far = *changes.get(&total).unwrap_or(&total);
            changes.insert(total, combine(graph, combiner, so_far, amount));
        }
    }
}

/// `Combiner::apply` as operations.
fn combine(graph: &mut OpGraph, combiner: Combiner, total: OpId, charge: OpId) -> OpId {
    match combiner {
        Combiner::Sum => graph.arithmetic(Operator::Add, total, charge),
        Combiner::Max => graph.arithmetic(Operator::Max, total, charge),
        // In this form interval analysis sees that the total stays between 0 and 1.
        Combiner::Any => {
            let one = graph.literal(1.0);
            let [neither, nor] =
                [total, charge].map(|chance| graph.arithmetic(Operator::Subtract, one, chance));
            let none = graph.arithmetic(Operator::Multiply, neither, nor);
            graph.arithmetic(Operator::Subtract, one, none)
        }
    }
}
