//! The counters that an export carries as rewards.

use super::names::{Names, comment};
use risq_engines::core::machine::Machine;
use risq_engines::core::words::shortest;
use risq_engines::exact::{Role, Slice};

/// A state's reward is what its next step adds to the counter, on average.
pub(super) struct Reward {
    pub register: usize,
    /// A valid identifier.
    pub name: String,
    /// Says how to get the counter back from the reward.
    pub comment: String,
}

/// One for each counter, in the order of their registers.
pub(super) fn rewards(machine: &Machine, slice: &Slice) -> Vec<Reward> {
    let registers = slice.registers(Role::Counter);
    let wanted: Vec<String> = registers.iter().map(|&each| stem(machine, each)).collect();
    let reward = |(register, name): (usize, String)| {
        let comment = comment(&format!(
            "The mean of {} at step k is {} + R{{\"{name}\"}}=? [C<=k].",
            machine.register_name(register),
            shortest(machine.register_value(register, &machine.initial)),
        ));
        Reward { register, name, comment }
    };
    registers.into_iter().zip(Names::default().claim_all(&wanted)).map(reward).collect()
}

/// Such as `Attempts` or `value_Cost`.
fn stem(machine: &Machine, register: usize) -> String {
    machine.register_name(register).replace('(', "_").replace(')', "")
}
