//! Takes a step as a sequence of choices among numbered alternatives, each with its true probability.
//!
//! Most steps are one choice among commands. Where durations are drawn, a step chooses a transition, a bin for its
//! duration, one of its commands, and a bin for each delay that the command starts, in the order of `Machine::resolve`.

use super::bins::{BINS, Bins, chance_of};
use crate::core::machine::Machine;
use risq_language::program::GROUP;
use std::sync::Arc;

#[derive(Clone, Copy)]
pub struct Offer {
    pub alternative: usize,
    /// Above 0. Those of one choice add up to 1.
    pub chance: f64,
}

/// Whoever makes the choices of a step: a sampler, or the replay of a run.
pub trait Decider {
    /// The place of the offer that is taken. There is at least one.
    fn command(&mut self, offers: &[Offer]) -> usize;
    /// The value of a duration or a delay. There is an offer for each bin.
    fn value(&mut self, offers: &[Offer], bins: &Bins) -> f64;
}

/// The alternatives are numbered so: the commands, then the transitions by their first commands, and then the bins
/// of each draw. A model without draws has only the first kind.
#[derive(Clone)]
pub struct Choices<'m> {
    machine: &'m Machine,
    /// By `Timing::draws`.
    bins: Arc<[Option<Bins>]>,
    offers: Vec<Offer>,
}

impl<'m> Choices<'m> {
    pub fn new(machine: &'m Machine) -> Self {
        let constants = &machine.constants.by_op;
        let draws = machine.timing().into_iter().flat_map(|timing| &timing.draws);
        let bins = draws.map(|draw| {
            let word = machine.program().bit_words + draw.register;
            Bins::new(draw.distribution.map(|&op| constants[op]), word, constants[draw.mean])
        });
        Self { machine, bins: bins.collect(), offers: Vec::new() }
    }

    /// By alternative, a number that follows its probability from one scenario to another: for a command its weight in
    /// the initial state, whether or not its guard holds there.
    pub fn nominal_weights(machine: &Machine) -> Arc<[f64]> {
        let commands = &machine.behaviour().commands;
        let draws = machine.timing().map_or(0, |timing| timing.draws.len());
        let others = if draws > 0 { commands.len() + draws * BINS } else { 0 };
        let weights = commands.iter().map(|command| machine.constants.by_op[command.weight]);
        weights.chain(std::iter::repeat_n(1.0, others)).collect()
    }

    /// By alternative, the first one that is of its kind: a command with the same weight, and the same sort of outcome.
    pub fn kinds(machine: &Machine) -> Vec<usize> {
        let commands = &machine.behaviour().commands;
        let mut firsts = foldhash::HashMap::default();
        let kind = |(alternative, weight): (usize, &f64)| {
            commands.get(alternative).map_or(alternative, |command| {
                let outcome = std::mem::discriminant(&command.outcome);
                *firsts.entry((weight.to_bits(), outcome, command.detected)).or_insert(alternative)
            })
        };
        Self::nominal_weights(machine).iter().enumerate().map(kind).collect()
    }

    /// About how many nanoseconds a step takes that had this many offers.
    pub fn cost(&self, state: &[u64], offers: usize) -> u64 {
        let machine = self.machine;
        let commands = machine.untimed_behaviour().commands_at(machine.at(state)).len() as u64;
        let rule = machine.strategy.as_ref().and_then(|strategy| strategy.rule.as_ref());
        let weighing = match (&machine.strategy, machine.timing()) {
            (Some(_), _) if rule.is_none() && !machine.is_drawn() => 0,
            (_, Some(_)) => 6 * commands,
            (_, None) => 2 * commands,
        };
        let drawing = if machine.is_drawn() { 400 } else { 0 };
        40 + 6 * offers as u64 + weighing + drawing + commands * rule.map_or(0, |rule| rule.cost())
    }

    /// The offers of a step's first choice. There are none at a deadlock.
    pub fn begin(&mut self, state: &[u64]) -> &[Offer] {
        let first = self.first_pick();
        self.offers.clear();
        self.machine.for_each_branch(state, |command, chance| {
            self.offers.push(Offer { alternative: first + command, chance })
        });
        normalise(&mut self.offers);
        &self.offers
    }

    /// The alternative of the first choice that leads to this command.
    pub fn leading_to(&self, command: usize) -> usize {
        let Some(schedule) = self.machine.schedule().filter(|_| self.machine.is_drawn()) else {
            return command;
        };
        let pick = schedule.firsts.partition_point(|&first| first <= command) - 1;
        self.first_pick() + schedule.firsts[pick]
    }

    /// Makes the choices that follow the first, and gives the command. What is drawn is left in the state.
    pub fn finish(
        &mut self,
        alternative: usize,
        state: &mut [u64],
        decider: &mut impl Decider,
    ) -> Option<usize> {
        let machine = self.machine;
        let Some(schedule) = machine.schedule().filter(|_| machine.is_drawn()) else {
            return Some(alternative);
        };
        let first = alternative - self.first_pick();
        if let Some(draw) = schedule.drawn[machine.command(first).transition] {
            self.draw(draw, state, decider);
        }
        self.offers.clear();
        for command in first..schedule.ends[first] {
            let slot = machine.tables.entries[command].slot;
            let chance = machine.weights(slot / GROUP, state)[slot % GROUP];
            if chance > 0.0 && machine.fits(slot / GROUP, state) >> (slot % GROUP) & 1 == 1 {
                self.offers.push(Offer { alternative: command, chance });
            }
        }
        normalise(&mut self.offers);
        self.offers.first()?;
        let command = self.offers[decider.command(&self.offers)].alternative;
        machine.delays_of(command).iter().for_each(|&draw| self.draw(draw, state, decider));
        Some(command)
    }

    fn first_pick(&self) -> usize {
        if self.machine.is_drawn() { self.machine.behaviour().commands.len() } else { 0 }
    }

    fn draw(&self, draw: usize, state: &mut [u64], decider: &mut impl Decider) {
        let Some(bins) = &self.bins[draw] else {
            // Draws share registers, so one that cannot vary must still clear away the last one's luck.
            if let Some((register, ..)) = self.machine.source_of_luck(draw) {
                state[self.machine.program().bit_words + register] = 1.0_f64.to_bits();
            }
            return;
        };
        let first = 2 * self.first_pick() + draw * BINS;
        let offers: [Offer; BINS] =
            std::array::from_fn(|bin| Offer { alternative: first + bin, chance: chance_of(bin) });
        state[bins.word] = (decider.value(&offers, bins) / bins.mean).to_bits();
    }
}

/// Turns weights into probabilities, and drops any that is too small for a number.
fn normalise(offers: &mut Vec<Offer>) {
    let total: f64 = offers.iter().map(|offer| offer.chance).sum();
    offers.iter_mut().for_each(|offer| offer.chance /= total);
    offers.retain(|offer| offer.chance.is_normal());
}
