//! From the checked model to guarded commands. All of the semantics is here; back ends only print.

mod assumption;
mod attempt;
mod behaviour;
mod clock;
mod diagram;
mod expression;
mod follower;
mod ledger;
mod race;
mod response;
mod timed;
mod wanted;

use crate::fixpoint::Allowance;
use crate::graph::OpGraph;
use crate::hopeless::{Source, out_of_reach};
use crate::limits;
use crate::model::{Action, Effectiveness, Model, Query, QueryForm};
use crate::program::{Behaviour, Field, Need, OpId, Program, QueryOps};
use clock::Clock;
use diagram::Diagram;
use ledger::Ledger;
use std::collections::HashMap;
use std::sync::Arc;

struct Lowering<'a> {
    model: &'a Model,
    graph: OpGraph,
    diagram: Diagram<'a>,
    ledger: Ledger,
    /// Present if the model has time.
    clock: Option<Clock>,
    constraints: Vec<OpId>,
    /// For each operation, the constraints that depend on it.
    constraints_reading: HashMap<OpId, Vec<usize>>,
    /// The constraints that a response can break. Unlike the others, they may be broken before a step.
    breakable: Vec<usize>,
    action_constraints: HashMap<Action, Vec<(Need, OpId)>>,
    /// For each defensive node, its entries in order.
    effectiveness: Vec<Vec<&'a Effectiveness>>,
    /// By attacker and attack.
    passes: HashMap<(usize, usize), Pass>,
    /// Whether each of the model's expressions is the same in every state.
    is_constant: Vec<bool>,
    /// For what is wanted within loops.
    allowance: Allowance,
}

/// An attack of the loop at which working out what is wanted went over its limit.
pub struct Tangle(pub usize);

/// The share of an attempt's rate that gets past the attack's guards, and each guard's part in it.
#[derive(Clone)]
struct Pass {
    share: OpId,
    defences: Arc<[(usize, OpId)]>,
}

pub fn lower(model: &Model) -> Result<Program, Tangle> {
    let mut lowering = Lowering::new(model);
    let (_, variants) = model.attacker_states();
    let attackers = variants
        .into_iter()
        .enumerate()
        .map(|(index, variants)| lowering.behaviour(index, variants))
        .collect::<Result<_, _>>()?;
    let (attackers, timing) = lowering.add_time(attackers);

    let assumptions = (0..model.nodes.len()).map(|node| lowering.assumption(node)).collect();
    let labels = model.export.iter().flat_map(|export| &export.labels);
    let labels = labels.map(|(_, condition)| lowering.expression(condition.expr)).collect();
    // Queries come last, so that asking a further one leaves every other operation its number.
    let queries = model.queries.iter().map(|query| lowering.query(query, &attackers)).collect();
    let mut program =
        Program { timing, ..lowering.finish(assumptions, attackers, queries, labels) };
    program.find_raised_counts();
    Ok(program)
}

impl<'a> Lowering<'a> {
    fn new(model: &'a Model) -> Self {
        let mut graph = OpGraph::default();
        let mut effectiveness = vec![Vec::new(); model.nodes.len()];
        model.effectiveness.iter().for_each(|entry| effectiveness[entry.defence].push(entry));
        let mut lowering = Self {
            model,
            diagram: Diagram::new(model, &mut graph),
            ledger: Ledger::new(model, &mut graph, |graph, expr| {
                expression::constant(graph, &model.exprs, expr)
            }),
            graph,
            clock: None,
            breakable: Vec::new(),
            constraints: Vec::new(),
            constraints_reading: HashMap::new(),
            action_constraints: HashMap::new(),
            effectiveness,
            passes: HashMap::new(),
            is_constant: crate::expr::constants(&model.exprs),
            allowance: Allowance::new(limits::LOOP_FORMULAS),
        };
        lowering.clock = model.is_timed().then(|| Clock::new(&mut lowering));
        lowering.constraints =
            model.constraints.iter().map(|written| lowering.expression(written.expr)).collect();
        for (index, &constraint) in lowering.constraints.iter().enumerate() {
            for &read in lowering.graph.cone(constraint).keys() {
                lowering.constraints_reading.entry(read).or_default().push(index);
            }
        }
        lowering.breakable = lowering.breakable_constraints();
        for (index, (action, condition)) in model.action_constraints.iter().enumerate() {
            let need = (Need::ActionConstraint(index), lowering.expression(condition.expr));
            lowering.action_constraints.entry(*action).or_default().push(need);
        }
        lowering
    }

    fn query(&mut self, query: &Query, behaviours: &[Behaviour]) -> QueryOps {
        let condition = match &query.form {
            QueryForm::When(condition) => Some(self.expression(condition.expr)),
            QueryForm::Steps { .. } | QueryForm::SteadyState => None,
        };
        let properties = query.properties.iter().map(|property| {
            let value = self.expression(property.value.expr);
            let is_event = expression::is_made_of_events(&self.model.exprs, property.value.expr);
            self.graph.indicated(value).filter(|_| is_event).unwrap_or(value)
        });
        let properties = properties.collect();
        let own = &behaviours[..self.model.attackers.len()];
        let hopeless = condition.map_or_else(Vec::new, |condition| self.hopeless(condition, own));
        QueryOps { condition, properties, hopeless }
    }

    fn hopeless(&mut self, condition: OpId, behaviours: &[Behaviour]) -> Vec<Option<OpId>> {
        let ops = &self.graph.ops.clone();
        let varies = &self.graph.varies.clone();
        let of_attacker = |behaviour| {
            let source = Source { ops, varies, at_bits: self.diagram.at_bits, behaviour };
            out_of_reach(source, condition, &mut self.graph, |_, _| None)
        };
        behaviours.iter().map(of_attacker).collect()
    }

    fn finish(
        self,
        assumptions: Vec<Vec<(Field, OpId)>>,
        attackers: Vec<Behaviour>,
        queries: Vec<QueryOps>,
        labels: Vec<OpId>,
    ) -> Program {
        let Self { graph, diagram, ledger, constraints, .. } = self;
        Program {
            ops: graph.ops,
            varies: graph.varies,
            at_bits: diagram.at_bits,
            bit_words: (diagram.at_bits + diagram.flags.len()).div_ceil(64).max(1),
            flags: diagram.flags,
            registers: ledger.registers,
            active: diagram.nodes.iter().map(|node| node.active).collect(),
            holds: diagram.holds,
            variables: ledger.variables,
            attributes: ledger.totals,
            constraints,
            assumptions,
            attackers,
            timing: None,
            queries,
            labels,
        }
    }
}
