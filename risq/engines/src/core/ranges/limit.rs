//! Tells whether a condition just limits a register, and to what.

use super::influence::{Moves, raisers};
use crate::core::machine::Machine;
use risq_language::program::{Field, OpId};

/// If the condition is monotone in one register and reads nothing else: that register's word, and the least and
/// the greatest number for which the condition has this value. Bisection finds them to the last bit.
pub fn allowed_range(machine: &Machine, condition: OpId, value: bool) -> Option<(usize, f64, f64)> {
    if machine.executable.is_vast(condition) {
        return None;
    }
    let read = Vec::from_iter(raisers(machine, [condition]));
    let [(Field::Register(register), moves @ (Moves::UP | Moves::DOWN))] = read[..] else {
        return None;
    };
    let word = machine.program().bit_words + register;
    let mut state = machine.initial.clone();
    // Whole numbers from `-end` to `end` stand for all finite floats, in order.
    let end = f64::MAX.to_bits().cast_signed();
    let sign = if (moves == Moves::UP) == value { 1.0 } else { -1.0 };
    let number = |rank: i64| sign * f64::from_bits(rank.unsigned_abs()).copysign(rank as f64);
    let mut first = -end;
    let mut last = end + 1;
    while first < last {
        let middle = (i128::from(first) + i128::from(last)).div_euclid(2) as i64;
        state[word] = number(middle).to_bits();
        if (machine.value(condition, &state, 0.0) != 0.0) == value {
            last = middle;
        } else {
            first = middle + 1;
        }
    }
    let (low, high) =
        if sign > 0.0 { (number(first), f64::MAX) } else { (f64::MIN, number(first)) };
    Some((word, low, high))
}
