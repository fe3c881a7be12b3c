//! What rejection sampling knows of each command: a bound on its weight, and its plain updates.

use crate::core::machine::Machine;
use crate::core::ranges::{Interval, Knowledge, registers};
use risq_language::program::{Command, LARGEST_COMPUTED_RATE, Op, OpId};
use std::collections::HashMap;

/// Weights further apart could not share one table without underflow.
const WIDEST_SPREAD: f64 = 1e100;

pub(in super::super) struct Rules {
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
    set: [u64; 2],
    amounts: [f64; 2],
    pub rest: Rest,
}

/// What is left to do after the masks and the increments.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rest {
    Nothing,
    /// A flag takes the value of one that the command leaves alone, as in an ordered gate.
    Copy {
        from: u32,
        to: u32,
    },
    /// The masks and the increments do nothing, and the model's code must do it all.
    Everything,
}

impl Rules {
    /// `None` if a rate may be unusable or has no bound, or the tables cannot hold the model.
    pub fn new(machine: &Machine) -> Option<Self> {
        let (commands, weights) = (&machine.behaviour().commands, weight_ranges(machine)?);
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
    let (program, behaviour) = (machine.program(), machine.behaviour());
    let is_computed = |command: &Command| program.varies[behaviour.rates[command.transition]];
    let known = if behaviour.commands.iter().any(is_computed) {
        registers(machine)
    } else {
        vec![Interval::ALL; program.registers.len()]
    };
    let (anywhere, none) = (Knowledge::new(machine, known, Interval::ALL), Interval::point(0.0));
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
        let (program, tables, command) =
            (machine.program(), machine.tables, machine.command(index));
        let (entry, value) = (&tables.entries[index], |op: OpId| machine.constants.by_op[op]);
        let fixed = tables.masks[entry.masks.clone()].iter();
        let mut masks = Vec::from_iter(fixed.map(|mask| (mask.word, mask.keep, mask.set)));
        let mut increments = &tables.increments[entry.increments.clone()];
        let is_kept = |flag: usize| command.bits.iter().all(|&(bit, _)| bit != flag);
        let mut rest = match program.computed_bits(command)[..] {
            [] => Rest::Nothing,
            [(to, new)] => match program.ops[new] {
                Op::Bit(from) if is_kept(from) => Rest::Copy { from: from as u32, to: to as u32 },
                _ => Rest::Everything,
            },
            _ => Rest::Everything,
        };
        let mut is_plain = !command.is_fault && rest != Rest::Everything;
        for (register, new) in program.computed_registers(command) {
            is_plain &= !program.varies[new] && value(new).is_finite();
            // Adding zero turns -0 into 0, as the model's code does.
            masks.push((program.bit_words + register, 0, (value(new) + 0.0).to_bits()));
        }
        if !is_plain || masks.len().max(increments.len()) > 2 {
            (masks, increments, rest) = (Vec::new(), &[], Rest::Everything);
        }
        let spare = program.words();
        let [first, second] =
            [0, 1].map(|place| masks.get(place).copied().unwrap_or((spare, 0, 0)));
        let [third, fourth] = [0, 1].map(|place| {
            increments.get(place).map_or((spare, 0.0), |each| (each.word, value(each.amount)))
        });
        Self {
            words: [first.0, second.0, third.0, fourth.0].map(|word| word as u16),
            keep: [first.1, second.1],
            set: [first.2, second.2],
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
                0 | 1 => *word & self.keep[part] | self.set[part],
                _ => (f64::from_bits(*word) + self.amounts[part - 2]).to_bits(),
            };
        }
    }
}
