//! The registers and flags that keep time, and the lengths of time that commands add to them.

use super::Lowering;
use crate::distribution::Distribution;
use crate::expr::ExprId;
use crate::expr::Operator::{Add, Divide, Multiply, Power, Subtract};
use crate::graph::OpGraph;
use crate::model::Duration;
use crate::program::{Draw, Flag, Op, OpId, Quantity, Schedule, Timing};
use std::collections::BTreeMap;

pub(super) struct Clock {
    scale: OpId,
    /// The `Register` of the time, and its value without the scale.
    pub now: OpId,
    pub time: OpId,
    pub evicted: OpId,
    pub is_out_of_patience: OpId,
    /// By countermeasure, the `Register` of its wait.
    pub waits: BTreeMap<usize, OpId>,
    /// The registers of luck: for the duration of a transition, and by countermeasure.
    lucks: BTreeMap<Option<usize>, usize>,
    draws: Vec<Draw>,
}

/// A duration or a delay as operations.
#[derive(Clone, Copy)]
pub(super) struct Span {
    /// In the units of the registers.
    pub length: OpId,
    /// A constant: the same, with the mean in place of a draw.
    pub planned: OpId,
    /// A constant: it, or its mean, without the scale.
    pub mean: OpId,
    /// In `Timing::draws`.
    pub draw: Option<usize>,
}

fn is_drawn(entry: &Duration) -> bool {
    !matches!(entry.value, Distribution::Fixed(_))
}

impl Clock {
    pub fn new(lowering: &mut Lowering<'_>) -> Self {
        let model = lowering.model;
        let fixed = model
            .durations()
            .filter(|entry| !is_drawn(entry))
            .map(|entry| entry.value.numbers()[0]);
        let decimals = fixed.chain(model.attackers.iter().filter_map(|attacker| attacker.patience));
        let decimals = Vec::from_iter(decimals.map(|expr| lowering.expression(expr)));
        let Lowering { graph, diagram, ledger, .. } = lowering;
        let [zero, one] = [0.0, 1.0].map(|value| graph.literal(value));
        let scale = if decimals.is_empty() { one } else { graph.add(Op::Scale(decimals)) };
        let mut register = |holds| graph.add(Op::Register(ledger.add_register(holds, zero)));
        let now = register(Quantity::Time);
        let delayed = || model.deferred().filter(|&node| !model.nodes[node].durations.is_empty());
        let waits = delayed().map(|node| (node, register(Quantity::Wait(node)))).collect();
        let of_attacks = (0..model.nodes.len())
            .filter(|&node| model.is_attack(node))
            .map(|node| &model.nodes[node].durations);
        let of_steps =
            of_attacks.chain(&model.action_durations).flatten().any(is_drawn).then_some(None);
        let of_delays = delayed().filter(|&node| model.nodes[node].durations.iter().any(is_drawn));
        let owners = of_steps.into_iter().chain(of_delays.map(Some));
        let lucks =
            owners.map(|owner| (owner, ledger.add_register(Quantity::Luck(owner), one))).collect();
        let [evicted, is_out_of_patience] = [Flag::Evicted, Flag::OutOfPatience].map(|flag| {
            diagram.allocate(graph, flag);
            diagram.flag(flag)
        });
        let time = graph.arithmetic(Divide, now, scale);
        Self { scale, now, time, evicted, is_out_of_patience, waits, lucks, draws: Vec::new() }
    }

    pub fn has_ended(&self, graph: &mut OpGraph) -> OpId {
        graph.any([self.evicted, self.is_out_of_patience])
    }

    pub fn timing(
        &self,
        graph: &mut OpGraph,
        breakable: Vec<usize>,
        schedules: Vec<Schedule>,
    ) -> Timing {
        let has_ended = self.has_ended(graph);
        let index = |op: OpId| match graph.ops[op] {
            Op::Register(register) => register,
            _ => unreachable!("the clock and the waits are registers"),
        };
        let first_luck = self.lucks.values().copied().min().unwrap_or(0);
        Timing {
            scale: self.scale,
            clock: index(self.now),
            time: self.time,
            evicted: self.evicted,
            has_ended,
            waits: self.waits.iter().map(|(&node, &wait)| (node, index(wait))).collect(),
            lucks: first_luck..first_luck + self.lucks.len(),
            draws: self.draws.clone(),
            breakable,
            schedules,
        }
    }
}

impl Lowering<'_> {
    pub(super) fn clock(&self) -> &Clock {
        self.clock.as_ref().expect("only a timed model asks for its clock")
    }

    /// `owner` is the countermeasure whose delay it is, or `None` for the duration of a transition.
    pub(super) fn span(
        &mut self,
        duration: Option<Distribution<ExprId>>,
        owner: Option<usize>,
    ) -> Span {
        let Some(duration) = duration else {
            let zero = self.graph.literal(0.0);
            return Span { length: zero, planned: zero, mean: zero, draw: None };
        };
        let distribution = duration.map(|&number| self.expression(number));
        let graph = &mut self.graph;
        let clock = self.clock.as_mut().expect("a model with a duration is timed");
        let mean = mean(graph, distribution);
        if let Distribution::Fixed(_) = distribution {
            let length = graph.add(Op::Units(mean, clock.scale));
            return Span { length, planned: length, mean, draw: None };
        }
        let draw = Draw { distribution, mean, register: clock.lucks[&owner] };
        let planned = graph.arithmetic(Multiply, mean, clock.scale);
        let luck = graph.add(Op::Register(draw.register));
        let known = clock.draws.iter().position(|other| *other == draw);
        let place = known.unwrap_or(clock.draws.len());
        clock.draws.extend(known.is_none().then_some(draw));
        Span { length: graph.arithmetic(Multiply, luck, planned), planned, mean, draw: Some(place) }
    }
}

/// Luck is measured against this value, so no draw depends on its precision. Only a search for a strategy does.
fn mean(graph: &mut OpGraph, distribution: Distribution<OpId>) -> OpId {
    /// The square of the distance between the 5th and the 95th percentile of the normal distribution, times 2.
    const SPREAD: f64 = 21.644_347_6;
    /// There is no operation for the logarithm, but `(x ^ e - 1) / e` is close to it for such a small `e`.
    const EXPONENT: f64 = 1e-7;
    let with = |graph: &mut OpGraph, operator, left: OpId, right: f64| {
        let right = graph.literal(right);
        graph.arithmetic(operator, left, right)
    };
    match distribution {
        Distribution::Fixed(mean) | Distribution::Exponential([mean]) => mean,
        Distribution::Uniform([low, high]) => {
            let sum = graph.arithmetic(Add, low, high);
            with(graph, Divide, sum, 2.0)
        }
        Distribution::Pert([least, likeliest, most]) => {
            let ends = graph.arithmetic(Add, least, most);
            let middle = with(graph, Multiply, likeliest, 4.0);
            let sum = graph.arithmetic(Add, ends, middle);
            with(graph, Divide, sum, 6.0)
        }
        Distribution::Beta([a, b]) => {
            let sum = graph.arithmetic(Add, a, b);
            graph.arithmetic(Divide, a, sum)
        }
        Distribution::Lognormal([low, high]) => {
            let ratio = graph.arithmetic(Divide, high, low);
            let root = with(graph, Power, ratio, EXPONENT);
            let excess = with(graph, Subtract, root, 1.0);
            let lean = with(graph, Divide, excess, EXPONENT * SPREAD);
            let exponent = with(graph, Add, lean, 0.5);
            let factor = graph.arithmetic(Power, ratio, exponent);
            graph.arithmetic(Multiply, low, factor)
        }
    }
}
