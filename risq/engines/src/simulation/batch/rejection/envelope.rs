//! The envelope of rejection sampling, which is a bound on each command's weight, together with its plain updates.

use crate::core::machine::{Machine, Rest, UpdateParts};
use crate::core::ranges::{Interval, Knowledge, registers};
use risq_language::program::{Command, LARGEST_COMPUTED_RATE, OpId};
use std::collections::HashMap;

/// Weights further apart could not share one table without underflow.
const WIDEST_SPREAD: f64 = 1e100;

pub(in super::super) struct Envelope {
    /// By command, like the others: the weights that it can have where its guard holds. A fault has none above 0.
    pub(super) weights: Vec<Interval>,
    pub(super) updates: Vec<Update>,
    pub(super) has_registers: bool,
}

/// Two masks and two increments. Those that are not needed go to a state's spare word.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Update {
    words: [u16; 4],
    keep: [u64; 2],
    add: [u64; 2],
    amounts: [f64; 2],
    pub rest: Rest,
}

impl Envelope {
    /// `None` if a rate may be unusable or has no bound, or the tables cannot hold the model.
    pub fn new(machine: &Machine) -> Option<Self> {
        let commands = &machine.behaviour().commands;
        let weights = weight_ranges(machine)?;
        let bounds = || weights.iter().map(|range| range.high).filter(|&bound| bound > 0.0);
        let spread = bounds().fold(0.0, f64::max) / bounds().fold(f64::INFINITY, f64::min);
        if spread > WIDEST_SPREAD || machine.program().words() > u16::MAX.into() {
            return None;
        }
        let updates = (0..commands.len()).map(|command| Update::of(machine, command)).collect();
        Some(Self { weights, updates, has_registers: !machine.program().registers.is_empty() })
    }
}

fn weight_ranges(machine: &Machine) -> Option<Vec<Interval>> {
    let program = machine.program();
    let behaviour = machine.behaviour();
    let is_computed = |command: &Command| program.varies[behaviour.rates[command.transition]];
    let anywhere = if behaviour.commands.iter().any(is_computed) {
        Knowledge::new(machine, registers(machine), Interval::ALL)
    } else {
        Knowledge::of_any_state(machine)
    };
    let none = Interval::point(0.0);
    let mut by_op: HashMap<OpId, Interval> = HashMap::new();
    let range = |command: &Command| {
        if !is_computed(command) {
            return Some(
                *by_op.entry(command.weight).or_insert_with(|| anywhere.range(command.weight)),
            );
        }
        let mut guarded = anywhere.clone();
        if !guarded.assume(command.guard) {
            return Some(none);
        }
        let rate = guarded.range(behaviour.rates[command.transition]);
        (rate.low >= 0.0 && rate.high <= LARGEST_COMPUTED_RATE)
            .then(|| if command.is_fault { none } else { guarded.range(command.weight) })
    };
    behaviour
        .commands
        .iter()
        .map(range)
        .map(|range| range.filter(|range| range.high.is_finite()))
        .collect()
}

impl Update {
    fn of(machine: &Machine, index: usize) -> Self {
        let UpdateParts { masks, mut increments, assignments, mut rest } =
            machine.update_parts(index);
        let assignments = assignments.into_iter().map(|(word, value)| (word, 0, value.to_bits()));
        let masks = masks.iter().map(|mask| (mask.word, mask.keep, mask.add));
        let mut masks = Vec::from_iter(masks.chain(assignments));
        if rest == Rest::Everything || masks.len().max(increments.len()) > 2 {
            masks.clear();
            increments.clear();
            rest = Rest::Everything;
        }
        let spare = machine.program().words();
        let [first, second] =
            [0, 1].map(|place| masks.get(place).copied().unwrap_or((spare, 0, 0)));
        let [third, fourth] =
            [0, 1].map(|place| increments.get(place).copied().unwrap_or((spare, 0.0)));
        Self {
            words: [first.0, second.0, third.0, fourth.0].map(|word| word as u16),
            keep: [first.1, second.1],
            add: [first.2, second.2],
            amounts: [third.1, fourth.1],
            rest,
        }
    }

    /// # Safety
    ///
    /// From `first` on, `states` must hold a state of the update's model and its spare word.
    #[inline(always)]
    pub unsafe fn apply_at<const HAS_REGISTERS: bool>(&self, states: &mut [u64], first: usize) {
        for part in 0..if HAS_REGISTERS { 4 } else { 2 } {
            // SAFETY: `of` names only words of a state and the spare one, and the caller vouches for those.
            let word = unsafe { states.get_unchecked_mut(first + usize::from(self.words[part])) };
            *word = match part {
                0 | 1 => (*word & self.keep[part]).wrapping_add(self.add[part]),
                _ => (f64::from_bits(*word) + self.amounts[part - 2]).to_bits(),
            };
        }
    }
}
