//! Variables and attribute totals as registers, and what each node is charged.

use crate::expr::{ExprId, Operator};
use crate::graph::Changes;
use crate::graph::OpGraph;
use crate::model::{Model, NodeKind};
use crate::program::{Op, OpId, Quantity, Register, Totals};

#[derive(Default)]
pub struct Ledger {
    pub registers: Vec<Register>,
    pub variables: Vec<OpId>,
    pub totals: Vec<Totals>,
    /// For each node, the `Register` operations that it is charged to, with the amounts.
    charges: Vec<Vec<(OpId, OpId)>>,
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
            let scale = match values[..] {
                [] => graph.literal(1.0),
                _ => graph.add(Op::Scale(values.iter().map(|&(_, value)| value).collect())),
            };
            let amounts =
                values.into_iter().map(|(node, value)| (node, graph.add(Op::Units(value, scale))));
            let (attacks, defences): (Vec<_>, Vec<_>) =
                amounts.partition(|&(node, _)| model.is_attack(node));
            let attacker = ledger.open(model, graph, Quantity::Value(index), &attacks);
            let defender = ledger.open(model, graph, Quantity::DefenderValue(index), &defences);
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
        amounts: &[(usize, OpId)],
    ) -> Option<usize> {
        if amounts.is_empty() {
            return None;
        }
        let register = self.registers.len();
        let (total, mut initial) = (graph.add(Op::Register(register)), graph.literal(0.0));
        for &(node, amount) in amounts {
            if model.nodes[node].kind == NodeKind::Defence {
                initial = graph.arithmetic(Operator::Add, initial, amount);
            } else {
                self.charges[node].push((total, amount));
            }
        }
        self.registers.push(Register { holds, initial });
        Some(register)
    }

    /// Adds the node's attributes to their totals where `condition` holds.
    pub fn charge(&self, graph: &mut OpGraph, node: usize, condition: OpId, changes: &mut Changes) {
        for &(total, amount) in &self.charges[node] {
            let nothing = graph.literal(0.0);
            let amount = graph.select(condition, amount, nothing);
            let so_far = *changes.get(&total).unwrap_or(&total);
            changes.insert(total, graph.arithmetic(Operator::Add, so_far, amount));
        }
    }
}
