//! Finds the best strategy of a follower that some means allow, by the first of these ways that works.
//!
//! 1. Where nothing ties the steps together, the rule of thumb is optimal, and the decision diagram has its value.
//! 2. The search for the optimum may take two thirds of the work.
//! 3. The rest goes into improving the rule of thumb. The ceiling is then the least that the first two have proved.
//!
//! Where durations are drawn, all this is done on their means. That proves nothing, so only the diagram gives a ceiling.

use super::effort::{DEEPEST, Meter, Stop, within_means};
use super::improve::Improver;
use super::independent::unhindered;
use super::least_cost::{LeastCost, Ties};
use super::optimum::Search;
use super::positions::{Positions, State};
use super::precedent::Precedent;
use super::problem::Problem;
use super::refine;
use super::tabulate::{Policy, tabulate};
use super::thumb::RuleOfThumb;
use crate::Error;
use crate::core::hooks::Hooks;
use crate::core::machine::strategy::Standing;
use crate::core::machine::{Machine, Strategy};
use crate::core::workers::with_stack_for;
use std::sync::Arc;

/// Making a node of a decision diagram takes about this much work.
const WORK_A_NODE: u64 = 400;
/// However little a search may do, this much goes into each of the diagram, the rule of thumb's value, and its table.
const LEAST_WORK: u64 = 50_000_000;
/// What rounding and the ties of a search may have taken off a ceiling, relatively.
const ROUNDING: f64 = 1e-11;

#[derive(Clone, Copy)]
pub(super) struct Order<'a> {
    /// In rough nanoseconds.
    pub work: u64,
    /// How many states the tables may hold.
    pub states: u64,
    /// Whether a strategy that is not proved optimal is of any use.
    pub accepts_less: bool,
    /// By attack: among optimal strategies, one that spends least of this is wanted.
    pub costs: Option<&'a [f64]>,
    /// What was found in a similar scenario.
    pub like: Option<&'a Found>,
}

pub(super) struct Found {
    pub strategy: Arc<Strategy>,
    /// Whether it is proved to spend least of the order's costs.
    pub is_cheapest: bool,
    /// Whether it is optimal in the process that was searched, even if that is rough.
    is_solved: bool,
    /// The work that it took, and the part of that which no order could have saved.
    pub work: u64,
    pub least_work: u64,
    precedent: Precedent,
}

/// Why there is no strategy, for an order that accepts only the optimum.
pub(super) enum Refusal {
    TooLarge { ceiling: f64, states: u64 },
    TooDeep,
}

struct Finder<'p, 'a> {
    positions: &'p mut Positions<'a>,
    start: State,
    order: Order<'p>,
    /// Of what can be gained after the start.
    ceiling: f64,
    precedent: Precedent,
}

pub(super) fn find(
    machine: &Machine,
    problem: &Arc<Problem>,
    order: Order<'_>,
    hooks: &Hooks,
) -> Result<Result<Found, Refusal>, Error> {
    let attempt = |problem: &Arc<Problem>, order: Order<'_>| {
        with_stack_for(DEEPEST, || find_on_deep_stack(machine, problem, order, hooks))?
    };
    if !(problem.may_wait && order.accepts_less) {
        return attempt(problem, order);
    }
    let third = order.work / 3;
    let is_promising =
        order.like.is_none_or(|like| like.strategy.standing.is_optimal && like.work < third);
    if is_promising
        && let Ok(found) = attempt(problem, Order { work: third, accepts_less: false, ..order })?
    {
        return Ok(Ok(found));
    }
    attempt(&Arc::new(problem.in_haste()), Order { work: 2 * third, ..order })
}

fn find_on_deep_stack(
    machine: &Machine,
    problem: &Arc<Problem>,
    order: Order<'_>,
    hooks: &Hooks,
) -> Result<Result<Found, Refusal>, Error> {
    let nodes = (order.work.max(LEAST_WORK) / WORK_A_NODE).min(order.states) as usize;
    let unhindered = unhindered(machine, problem, nodes, hooks)?;
    let ceiling = unhindered.map_or(problem.total_worth(), |each| each.worth);
    let is_untied = unhindered.is_some_and(|each| each.is_optimum);
    let (mut positions, start) = Positions::new(machine, problem, Meter::new(hooks, order.states))?;
    let mut finder = Finder {
        positions: &mut positions,
        start,
        order,
        ceiling,
        precedent: Precedent::default(),
    };

    let for_optimum = match order.accepts_less || is_untied {
        true => order.work / 3 * 2,
        false => order.work,
    };
    let is_promising = order.like.is_none_or(|like| like.is_solved && like.work < for_optimum);
    let solved = match is_promising && (!is_untied || order.costs.is_some()) {
        true => finder.solve(for_optimum)?,
        false => None,
    };
    let is_solved = solved.is_some() || is_untied;
    let mut least_work = None;
    let (mut strategy, is_cheapest) = match solved {
        Some(solved) => solved,
        None if order.accepts_less || is_untied => {
            let rule = RuleOfThumb::new(machine, Arc::clone(problem));
            let (strategy, work) = finder.settle_for_less(rule, is_untied)?;
            least_work = Some(work);
            (strategy, false)
        }
        None if finder.positions.meter.is_too_deep => return Ok(Err(Refusal::TooDeep)),
        None => {
            let ceiling = problem.head_start + finder.ceiling;
            return Ok(Err(Refusal::TooLarge { ceiling, states: finder.positions.meter.states }));
        }
    };
    if problem.is_rough {
        finder.ceiling = ceiling;
    }
    if machine.is_drawn() {
        strategy.standing.value = None;
        strategy.rule = Some(Box::new(RuleOfThumb::new(machine, Arc::clone(problem))));
    }
    let value = if is_untied { Some(ceiling) } else { strategy.standing.value };
    let is_optimal = value.is_some_and(|value| value >= finder.ceiling * (1.0 - ROUNDING));
    let ceiling = value.filter(|_| is_optimal).unwrap_or(finder.ceiling * (1.0 + ROUNDING));
    let meter = &finder.positions.meter;
    strategy.standing = Standing {
        goals: problem.stated.clone(),
        value: value.map(|value| problem.head_start + value.min(problem.total_worth())),
        ceiling: problem.head_start + ceiling.min(problem.total_worth()),
        is_optimal,
        states: meter.states,
    };
    let work = meter.work;
    let least_work = least_work.unwrap_or(work);
    Ok(Ok(Found {
        strategy: Arc::new(strategy),
        is_cheapest,
        is_solved: is_solved || is_optimal,
        work,
        least_work,
        precedent: finder.precedent,
    }))
}

impl Finder<'_, '_> {
    /// The optimal strategy, and whether all its ties were looked into. `None` if the work does not suffice.
    fn solve(&mut self, work: u64) -> Result<Option<(Strategy, bool)>, Error> {
        let steps = vec![1.0; self.positions.counters.len()];
        let mut search = Search::new(self.positions);
        search.positions.meter.allow(work);
        let Some(value) = within_means(refine::solve(&mut search, self.start, &mut self.ceiling))?
        else {
            return Ok(None);
        };
        // A bound by other means may lie a rounding error below the value.
        self.ceiling = value;
        let wanted = if self.order.costs.is_some() { Ties::All } else { Ties::Doubtful };
        for ties in [wanted, Ties::None] {
            let meter = &mut search.positions.meter;
            meter.allow(if ties == Ties::None {
                u64::MAX
            } else {
                meter.work_left().max(work / 2)
            });
            meter.make_room(self.order.states / 2);
            let costs = self.order.costs.unwrap_or(&steps);
            let Some(mut policy) =
                within_means(LeastCost::new(&mut search, self.start, costs, ties))?
            else {
                continue;
            };
            policy.positions().meter.allow(u64::MAX);
            policy.positions().meter.make_room(u64::MAX);
            let precedent = self.order.like.is_none().then_some(&mut self.precedent);
            let (mut strategy, _) = tabulate(&mut policy, self.start, precedent)?;
            strategy.standing.value = Some(value);
            return Ok(Some((strategy, ties == Ties::All)));
        }
        Ok(None)
    }

    /// Also gives the work that went into all but improving it.
    fn settle_for_less(
        &mut self,
        rule: RuleOfThumb,
        is_untied: bool,
    ) -> Result<(Strategy, u64), Error> {
        let start = self.start;
        let share = self.order.work / 3;
        let meter = &mut self.positions.meter;
        let before = meter.work;
        meter.make_room(self.order.states);
        meter.allow(share.max(LEAST_WORK));
        let precedent = self.order.like.map(|like| &like.precedent).filter(|_| !is_untied);
        // A new defence or a smaller budget may have made the earlier moves worse than the rule of thumb's.
        let plain = match precedent {
            Some(_) => within_means(Improver::new(self.positions, &rule, None).evaluate(start))?,
            None => None,
        };
        let mut improver = Improver::new(self.positions, &rule, precedent);
        let mut value = within_means(improver.evaluate(start))?;
        if plain > value {
            improver = Improver::new(self.positions, &rule, None);
            improver.positions().meter.allow(u64::MAX);
            value = within_means(improver.evaluate(start))?;
        }
        let mut improving = 0;
        if value.is_some() && !is_untied {
            let meter = &mut improver.positions().meter;
            let begun = meter.work;
            // The work that the search for the optimum has not used is free for this.
            meter.allow(self.order.work.saturating_sub(begun).clamp(share, 2 * share));
            let ended: Result<(), Stop> = improver.improve(start);
            within_means(ended)?;
            improving = improver.positions().meter.work - begun;
            improver.positions().meter.allow(u64::MAX);
            improver.positions().meter.make_room(u64::MAX);
            value = within_means(improver.settle(start))?;
        }
        let meter = &mut improver.positions().meter;
        meter.allow(if value.is_some() { u64::MAX } else { share.max(LEAST_WORK) });
        meter.make_room(self.order.states);
        let precedent = self.order.like.is_none().then_some(&mut self.precedent);
        let (mut strategy, is_whole) = tabulate(&mut improver, start, precedent)?;
        let work = improver.positions().meter.work - before - improving;
        strategy.standing.value = value.filter(|_| is_whole);
        strategy.rule = (!is_whole).then(|| Box::new(rule) as _);
        Ok((strategy, work))
    }
}
