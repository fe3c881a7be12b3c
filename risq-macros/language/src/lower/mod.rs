//! From the checked model to guarded commands. All of the semantics is here; back ends only print.

mod behaviour;
mod diagram;
mod expression;
mod graph;
mod ledger;
mod substitute;

use crate::model::{Action, Effectiveness, Model, Query, QueryForm};
use crate::program::{Behaviour, Need, Op, OpId, Program, QueryOps};
use diagram::Diagram;
use fixedbitset::FixedBitSet;
use graph::Graph;
use ledger::Ledger;
use std::collections::HashMap;

struct Lowering<'a> {
    model: &'a Model,
    graph: Graph,
    diagram: Diagram<'a>,
    ledger: Ledger,
    constraints: Vec<OpId>,
    /// For each operation, the constraints that depend on it.
    constraints_reading: HashMap<OpId, Vec<usize>>,
    action_constraints: HashMap<Action, Vec<(Need, OpId)>>,
    /// For each defensive node, its entries in order.
    effectiveness: Vec<Vec<&'a Effectiveness>>,
    /// By attacker and attack.
    passes: HashMap<(usize, usize), OpId>,
}

pub fn lower(model: &Model) -> Program {
    let mut lowering = Lowering::new(model);
    let (_, variants) = model.attacker_states();
    let attackers = variants
        .into_iter()
        .enumerate()
        .map(|(index, variants)| lowering.behaviour(index, variants))
        .collect();
    let queries = model.queries.iter().map(|query| lowering.query(query)).collect();
    let labels = model.export.iter().flat_map(|export| &export.labels);
    let labels = labels.map(|(_, condition)| lowering.expression(condition.expr)).collect();
    lowering.finish(attackers, queries, labels)
}

impl<'a> Lowering<'a> {
    fn new(model: &'a Model) -> Self {
        let mut graph = Graph::default();
        let mut effectiveness = vec![Vec::new(); model.nodes.len()];
        model.effectiveness.iter().for_each(|entry| effectiveness[entry.defence].push(entry));
        let mut lowering = Self {
            model,
            diagram: Diagram::new(model, &mut graph),
            ledger: Ledger::new(model, &mut graph, |graph, expr| {
                expression::constant(graph, &model.exprs, expr)
            }),
            graph,
            constraints: Vec::new(),
            constraints_reading: HashMap::new(),
            action_constraints: HashMap::new(),
            effectiveness,
            passes: HashMap::new(),
        };
        lowering.constraints =
            model.constraints.iter().map(|written| lowering.expression(written.expr)).collect();
        for (index, &constraint) in lowering.constraints.iter().enumerate() {
            for &read in lowering.graph.cone(constraint).keys() {
                lowering.constraints_reading.entry(read).or_default().push(index);
            }
        }
        for (index, (action, condition)) in model.action_constraints.iter().enumerate() {
            let need = (Need::ActionConstraint(index), lowering.expression(condition.expr));
            lowering.action_constraints.entry(*action).or_default().push(need);
        }
        lowering
    }

    fn query(&mut self, query: &Query) -> QueryOps {
        let condition = match &query.form {
            QueryForm::When(condition) => Some(self.expression(condition.expr)),
            QueryForm::Steps { .. } | QueryForm::SteadyState => None,
        };
        let properties = query.properties.iter().map(|property| {
            let value = self.expression(property.value.expr);
            self.graph.indicated(value).unwrap_or(value)
        });
        QueryOps { condition, properties: properties.collect() }
    }

    fn finish(
        self,
        attackers: Vec<Behaviour>,
        queries: Vec<QueryOps>,
        labels: Vec<OpId>,
    ) -> Program {
        let Self { graph, diagram, ledger, constraints, .. } = self;
        let mut program = Program {
            ops: graph.ops,
            at_bits: diagram.at_bits,
            bit_words: (diagram.at_bits + diagram.flags.len()).div_ceil(64).max(1),
            flags: diagram.flags,
            registers: ledger.registers,
            active: diagram.nodes.iter().map(|node| node.active).collect(),
            variables: ledger.variables,
            attributes: ledger.totals,
            constraints,
            attackers,
            queries,
            labels,
            ..Program::default()
        };
        program.formulas = formulas(&program);
        program.constants = constants(&program, &graph.varies);
        program
    }
}

fn formulas(program: &Program) -> Vec<OpId> {
    let mut wanted = FixedBitSet::with_capacity(program.ops.len());
    wanted.extend(program.active.iter().chain(&program.variables).chain(&program.labels).copied());
    wanted
        .extend(program.attributes.iter().flat_map(|totals| [totals.value, totals.defender_value]));
    wanted.extend(program.queries.iter().flat_map(QueryOps::ops));
    wanted.ones().filter(|&id| !matches!(program.ops[id], Op::Bit(_))).collect()
}

/// Compiled code stops at these: they are worked out once for each scenario.
fn constants(program: &Program, varies: &[bool]) -> Vec<OpId> {
    let mut used = FixedBitSet::with_capacity(program.ops.len());
    used.extend(program.formulas.iter().copied());
    for command in program.attackers.iter().flat_map(|behaviour| &behaviour.commands) {
        used.extend([command.guard, command.fits, command.weight]);
        used.extend(command.bits.iter().chain(&command.registers).map(|&(_, update)| update));
    }
    for id in (0..program.ops.len()).rev() {
        if used.contains(id) && varies[id] {
            used.extend(program.ops[id].operands());
        }
    }
    used.ones().filter(|&id| !varies[id] && program.ops[id].known().is_none()).collect()
}
