//! Sorts out what a follower's constraints ask of a search.
//!
//! Most are budgets: an upper limit on a total to which attempts add whole units. Patience is one too. What is left of all budgets fits in
//! one word, which a search keeps apart from the rest of the state. So one analysis of the diagram serves every budget.

use crate::core::machine::Machine;
use crate::core::ranges::allowed_range;
use crate::core::whole::gcd;
use risq_language::model::Combiner;
use risq_language::program::conjuncts::Conjunct;
use risq_language::program::{Field, Need, OpId, Quantity, fields_read};
use std::collections::{BTreeMap, BTreeSet};

/// A budget with more units is kept as any other register.
const MOST_UNITS: f64 = (1_u64 << 40) as f64;
/// A plan on the means of drawn durations is rough anyway, so it counts the time that it has in so many units.
const ROUGH_UNITS: f64 = 60.0;

#[derive(Clone, Default)]
pub(super) struct Budgets {
    each: Vec<Budget>,
    /// A bit above each budget's field, which a borrow clears.
    sentinels: u64,
    /// By attack, what an attempt takes from each budget.
    pub costs: Vec<u64>,
    /// The other flags and registers that constraints and responses read. A search must keep them as they are.
    pub kept: BTreeSet<Field>,
    /// Whether some constraint is more than a limit on what the attacker is charged. Then any attempt may matter.
    pub are_irregular: bool,
}

#[derive(Clone)]
struct Budget {
    word: usize,
    /// How many of the register's units make one of the budget's.
    unit: f64,
    limit: u64,
    shift: u32,
    mask: u64,
}

/// An upper limit on one of the attacker's totals, which only rises.
pub(super) struct Limit {
    register: usize,
    most: f64,
    combiner: Combiner,
    /// By attack.
    charges: Vec<f64>,
}

impl Limit {
    pub fn of(machine: &Machine, (condition, value): Conjunct) -> Option<Self> {
        let (word, least, most) = allowed_range(machine, condition, value)?;
        let register = word - machine.program().bit_words;
        Self::on(machine, register, most).filter(|_| least == f64::MIN)
    }

    fn of_patience(machine: &Machine) -> Option<Self> {
        Self::on(machine, machine.timing()?.clock, machine.constant(machine.schedule()?.patience?)?)
    }

    fn on(machine: &Machine, register: usize, most: f64) -> Option<Self> {
        let (charges, combiner) = charges_to(machine, register)?;
        charges.iter().all(|&charge| charge >= 0.0).then_some(Self {
            register,
            most,
            combiner,
            charges,
        })
    }

    /// How many of the register's units the charges are rounded to.
    fn grain(&self, machine: &Machine) -> Option<f64> {
        let is_time = machine.timing().is_some_and(|timing| timing.clock == self.register);
        (is_time && machine.is_drawn() && self.most > 0.0).then(|| self.most / ROUGH_UNITS)
    }

    pub fn is_on_a_sum(&self) -> bool {
        self.combiner == Combiner::Sum
    }

    /// Whether even an attacker who uses up every try stays within it.
    fn is_slack(&self, machine: &Machine) -> bool {
        let model = machine.model();
        let mut total = machine.program().register(self.register, &machine.initial);
        for (attack, &charge) in
            self.charges.iter().enumerate().filter(|(_, charge)| **charge > 0.0)
        {
            let tries =
                model.tries(machine.attacker_index, attack).map_or(f64::INFINITY, f64::from);
            total = match self.combiner {
                Combiner::Sum if charge.fract() == 0.0 => total + tries * charge,
                Combiner::Max => total.max(charge),
                _ => f64::INFINITY,
            };
        }
        total <= self.most
    }
}

/// By attack, what an attempt adds to the attacker's total or to the time, in the units of the register. `None` for any
/// other register.
pub(super) fn charges_to(machine: &Machine, register: usize) -> Option<(Vec<f64>, Combiner)> {
    match machine.program().registers[register].holds {
        Quantity::Value(attribute) => {
            Some((charges(machine, attribute), machine.model().attributes[attribute].combiner))
        }
        Quantity::Time => {
            let durations = machine.schedule()?.durations.iter();
            Some((durations.map(|&op| machine.constants.by_op[op]).collect(), Combiner::Sum))
        }
        _ => None,
    }
}

fn charges(machine: &Machine, attribute: usize) -> Vec<f64> {
    let program = machine.program();
    let mut charges = vec![0.0; machine.attacker().transitions.len()];
    let Some(register) = program.attributes[attribute].attacker else { return charges };
    let numbers = machine.numbers();
    let scale = machine.register_scale(register);
    for &(node, value) in &machine.model().attributes[attribute].values {
        charges.get_mut(node).into_iter().for_each(|charge| *charge = numbers[value] * scale);
    }
    // The model's own amounts have no rounding error.
    for command in &machine.untimed_behaviour().commands {
        for &(_, update) in command.registers.iter().filter(|(other, _)| *other == register) {
            if let Some(amount) = program.increment(register, update) {
                charges[command.transition] = machine.constants.by_op[amount];
            }
        }
    }
    charges
}

impl Budgets {
    /// `asked` are limits on sums that the target adds to the model's own, and `watched` is what else it reads. `None`
    /// if one of those limits cannot be made a budget. The second result says whether any constraint can ever bind.
    pub fn new(
        machine: &Machine,
        asked: Vec<Limit>,
        watched: Option<OpId>,
    ) -> Option<(Self, bool)> {
        let program = machine.program();
        let mut irregular = Vec::from_iter(watched);
        let needs = machine.behaviour().needs.iter().flatten();
        irregular.extend(
            needs.filter(|(need, _)| matches!(need, Need::ActionConstraint(_))).map(|&(_, op)| op),
        );
        let is_asked = BTreeSet::from_iter(asked.iter().map(|limit| limit.register));
        let mut limits: BTreeMap<usize, Limit> = BTreeMap::new();
        let mut add = |limit: Limit| {
            let most = limit.most;
            let known = limits.entry(limit.register).or_insert(limit);
            known.most = known.most.min(most);
        };
        asked.into_iter().chain(Limit::of_patience(machine)).for_each(&mut add);
        for conjunct in
            program.constraints.iter().flat_map(|&each| machine.executable.conjuncts(each))
        {
            match Limit::of(machine, conjunct) {
                Some(limit) => add(limit),
                None if machine.constant(conjunct.0).is_some() => {}
                None => irregular.push(conjunct.0),
            }
        }
        let mut budgets = Self {
            costs: vec![0; machine.attacker().transitions.len()],
            are_irregular: !irregular.is_empty(),
            kept: machine.behaviour().influences(&program.ops, irregular),
            ..Self::default()
        };
        budgets.kept.extend(read_by_responses(machine));
        // A step that runs out of patience may still meet a condition. One that a response leaves no branch is not charged.
        let can_break = machine.timing().is_some_and(|timing| !timing.breakable.is_empty());
        let clock = machine.timing().map(|timing| timing.clock).filter(|_| watched.is_some());
        limits.retain(|_, limit| !limit.is_slack(machine));
        budgets.kept.extend(
            limits
                .keys()
                .filter(|&&register| can_break || Some(register) == clock)
                .map(|&register| Field::Register(register)),
        );
        for (&register, limit) in &limits {
            // Whether a charge keeps a limit on the greatest does not depend on the charges before it.
            let is_handled = limit.combiner == Combiner::Max
                || !budgets.kept.contains(&Field::Register(register))
                    && budgets.add(machine, limit);
            if !is_handled && is_asked.contains(&register) {
                return None;
            }
            budgets.kept.extend((!is_handled).then_some(Field::Register(register)));
        }
        let can_bind = budgets.are_irregular || !limits.is_empty();
        Some((budgets, can_bind))
    }

    /// Says whether there was room for it.
    fn add(&mut self, machine: &Machine, limit: &Limit) -> bool {
        let grain = limit.grain(machine);
        let rounded = |&charge: &f64| {
            grain.map_or(charge, |grain| (charge / grain).round().min(2.0 * ROUGH_UNITS))
        };
        let charges = Vec::from_iter(limit.charges.iter().map(rounded));
        let is_whole = |charge: &f64| charge.fract() == 0.0 && *charge < MOST_UNITS;
        if !limit.is_on_a_sum() || !charges.iter().all(is_whole) {
            return false;
        }
        let unit = charges.iter().fold(0, |unit, &charge| gcd(unit, charge as u64)).max(1);
        let units = (grain.map_or(limit.most, |_| ROUGH_UNITS) / unit as f64).floor();
        if !(0.0..MOST_UNITS).contains(&units) {
            return false;
        }
        let units = units as u64;
        let shift = self.sentinels.checked_ilog2().map_or(0, |last| last + 1);
        let bits = (units + 1).ilog2() + 1;
        if shift + bits >= u64::BITS {
            return false;
        }
        self.sentinels |= 1 << (shift + bits);
        for (cost, &charge) in self.costs.iter_mut().zip(&charges) {
            *cost |= (charge as u64 / unit).min(units + 1) << shift;
        }
        self.each.push(Budget {
            word: machine.program().bit_words + limit.register,
            unit: unit as f64 * grain.unwrap_or(1.0),
            limit: units,
            shift,
            mask: (1 << bits) - 1,
        });
        true
    }

    pub fn is_empty(&self) -> bool {
        self.each.is_empty()
    }

    /// What a state of the model leaves of them.
    pub fn left_in(&self, state: &[u64]) -> u64 {
        let left = |budget: &Budget| {
            let spent = (f64::from_bits(state[budget.word]) / budget.unit) as u64;
            budget.limit.saturating_sub(spent) << budget.shift
        };
        self.each.iter().map(left).sum()
    }

    /// `None` if some budget cannot bear the cost.
    #[inline]
    pub fn after(&self, left: u64, cost: u64) -> Option<u64> {
        let rest = (left | self.sentinels) - cost;
        (rest & self.sentinels == self.sentinels).then_some(rest & !self.sentinels)
    }

    /// The lesser of the two, budget by budget.
    #[inline]
    pub fn least(&self, one: u64, other: u64) -> u64 {
        let field = |budget: &Budget| budget.mask << budget.shift;
        self.each.iter().map(field).map(|field| (one & field).min(other & field)).sum()
    }

    /// The most that these attacks can take, each with its number of attempts, or the whole budget if that is less.
    pub fn most_spent(&self, attempts: impl Iterator<Item = (usize, u64)> + Clone) -> u64 {
        let spent = |budget: &Budget| {
            let total = attempts.clone().fold(0_u64, |total, (attack, times)| {
                let cost = self.costs[attack] >> budget.shift & budget.mask;
                total.saturating_add(cost.saturating_mul(times))
            });
            total.min(budget.limit) << budget.shift
        };
        self.each.iter().map(spent).sum()
    }

    /// An amount as a share of each budget, added up. This puts several budgets on one scale.
    #[inline]
    pub fn share(&self, amount: u64) -> f64 {
        let share = |budget: &Budget| {
            (amount >> budget.shift & budget.mask) as f64 / budget.limit.max(1) as f64
        };
        self.each.iter().map(share).sum()
    }
}

/// What decides when the countermeasures with a delay or an eviction strike, and whether they then evict.
fn read_by_responses(machine: &Machine) -> Vec<Field> {
    let program = machine.program();
    let Some(timing) = machine.timing() else { return Vec::new() };
    let model = machine.model();
    let evictors = model.deferred().filter(|&node| model.nodes[node].eviction.is_some());
    let mut fields =
        Vec::from_iter(fields_read(&program.ops, evictors.map(|node| program.active[node])));
    fields.extend(timing.waits.iter().map(|&(_, register)| Field::Register(register)));
    fields
}
