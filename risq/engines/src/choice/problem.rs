//! What a search is to make greatest, and all that it knows of a scenario before it starts.

use super::budgets::{Budgets, Limit};
use super::diagram::Diagram;
use crate::core::machine::Machine;
use risq_language::program::conjuncts::Conjunct;
use risq_language::program::{Op, OpId};

/// What an attacker who follows the diagram makes greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Target {
    /// The expected worth of the goals that it ever reaches.
    Goals,
    /// The probability that this condition ever holds.
    Condition(OpId),
}

#[derive(Clone)]
pub(super) struct Problem {
    pub diagram: Diagram,
    pub budgets: Budgets,
    /// The nodes to reach, each with its worth. Those reached at the start are left out.
    pub goals: Vec<(usize, f64)>,
    /// For `Target::Goals`, all of them.
    pub stated: Vec<(usize, f64)>,
    /// The worth of what is reached at the start.
    pub head_start: f64,
    /// A target that is no plain goal. Then `goals` only gives the rule of thumb something to head for.
    pub condition: Option<OpId>,
    /// Whether the target sets limits beside the model's.
    has_own_limits: bool,
    /// Whether any constraint, eviction or lack of time can ever stop a step.
    pub is_constrained: bool,
    /// Whether it may pay to pass time on an attack that cannot help, as when a response can be countered only once it is there.
    pub may_wait: bool,
    /// Whether a search leaves something out, so that its optimum is no ceiling: it plans on the means, or does not wait.
    pub is_rough: bool,
}

impl Problem {
    /// `None` if the target reads more than the state.
    pub fn new(machine: &Machine, target: Target) -> Option<Self> {
        let numbers = machine.numbers();
        let own_goals = machine.model().goals(machine.attacker_index).into_iter();
        let own_goals = Vec::from_iter(
            own_goals.map(|(node, worth)| (node, worth.map_or(1.0, |worth| numbers[worth]))),
        );
        let Target::Condition(condition) = target else {
            let problem = Self::with(machine, own_goals.clone(), Vec::new(), None)?;
            return Some(Self { stated: own_goals, ..problem });
        };
        let program = machine.program();
        if program.reads_steps(condition) || program.reads(condition, &Op::Deadlocked) {
            return None;
        }
        let as_goal = goal_within_limits(machine, condition)
            .and_then(|(goal, limits)| Self::with(machine, vec![(goal, 1.0)], limits, None));
        // A defence that the attacker does not pursue can still fall to attacks that it wants for other ends.
        let as_goal = as_goal.filter(|problem| {
            let is_known = |goal: usize| {
                machine.model().is_attack(goal) || problem.diagram.order.contains(&(goal as u32))
            };
            problem.goals.iter().all(|&(goal, _)| is_known(goal))
        });
        as_goal.or_else(|| Self::with(machine, own_goals, Vec::new(), Some(condition)))
    }

    fn with(
        machine: &Machine,
        goals: Vec<(usize, f64)>,
        limits: Vec<Limit>,
        condition: Option<OpId>,
    ) -> Option<Self> {
        let has_own_limits = !limits.is_empty();
        let (budgets, is_constrained) = Budgets::new(machine, limits, condition)?;
        let (reached, goals): (Vec<_>, Vec<_>) =
            goals.into_iter().partition(|&(goal, _)| is_reached(machine, goal, &machine.initial));
        let head_start = match condition {
            Some(condition) => machine.value(condition, &machine.initial, 0.0),
            None => reached.iter().fold(0.0, |total, (_, worth)| total + worth),
        };
        let diagram = Diagram::new(machine);
        let model = machine.model();
        let responses = || model.deferred().filter(|&node| diagram.nodes[node].is_possible);
        let may_wait = responses().map(|node| &diagram.nodes[node]).any(|node| {
            node.may_be_welcome || !node.refinements.is_empty() || !node.oppositions.is_empty()
        });
        let is_constrained = is_constrained
            || responses().any(|node| model.nodes[node].eviction.is_some())
            || machine.is_drawn() && (has_own_limits || machine.attacker().patience.is_some());
        Some(Self {
            diagram,
            budgets,
            goals,
            stated: Vec::new(),
            head_start,
            condition,
            has_own_limits,
            is_constrained,
            may_wait: may_wait && !machine.is_drawn(),
            is_rough: machine.is_drawn(),
        })
    }

    /// The problem of an attacker who never passes time on purpose. It has far fewer states.
    pub fn in_haste(&self) -> Self {
        Self { may_wait: false, is_rough: true, ..self.clone() }
    }

    /// Whether every wanted attack must be kept in mind, helpful or not.
    pub fn keeps_all(&self) -> bool {
        self.budgets.are_irregular || self.may_wait
    }

    /// Whether the target is to reach this node, whatever that takes.
    pub fn is_just(&self, goal: usize) -> bool {
        self.condition.is_none()
            && !self.has_own_limits
            && self.goals.iter().map(|own| own.0).eq([goal])
    }

    /// The most that any run can gain after the start.
    pub fn total_worth(&self) -> f64 {
        match self.condition {
            Some(_) => 1.0 - self.head_start,
            None => self.goals.iter().fold(0.0, |total, (_, worth)| total + worth),
        }
    }

    /// Whether an attacker with more tries is sure to do at least as well. More tries keep more counters wanted, and a
    /// plain gate among those is forced on the attacker, which may do harm where order or odd constraints count.
    pub fn gains_from_tries(&self) -> bool {
        !((self.diagram.can_spoil || self.keeps_all()) && self.diagram.has_gate_among_counters())
    }
}

/// An attack is reached when it is active, and a defensive node when it is not.
pub(super) fn is_reached(machine: &Machine, goal: usize, state: &[u64]) -> bool {
    machine.is_active(goal, state) == machine.model().is_attack(goal)
}

/// The node, if the condition says that it is reached, and besides that only sets limits on sums.
fn goal_within_limits(machine: &Machine, condition: OpId) -> Option<(usize, Vec<Limit>)> {
    let program = machine.program();
    let goal_of = |(op, value): Conjunct| {
        let mut nodes = program.active.iter().enumerate();
        let is_goal = |&(node, &active): &(usize, &OpId)| {
            active == op && value == machine.model().is_attack(node)
        };
        nodes.find(is_goal).map(|(node, _)| node)
    };
    let mut goal = None;
    let mut limits = Vec::new();
    for conjunct in machine.executable.conjuncts(condition) {
        match goal_of(conjunct) {
            Some(node) if goal.is_none() => goal = Some(node),
            _ => limits.push(Limit::of(machine, conjunct).filter(Limit::is_on_a_sum)?),
        }
    }
    // A limit that the start already breaks is no budget.
    let goal =
        goal.filter(|&goal| limits.is_empty() || !is_reached(machine, goal, &machine.initial))?;
    Some((goal, limits))
}
