//! Explains why a chain is too large.

use crate::core::arrange::Arrange;
use crate::core::machine::Machine;
use crate::exact::packing::Packing;
use foldhash::HashSet;
use foldhash::fast::FixedState;
use std::hash::BuildHasher;

/// How many of the later states are looked at.
const SAMPLE: usize = 20_000;
const MOST_NAMES: usize = 4;

/// Names what takes values in the later half of `keys` that it never had in the earlier half.
pub(super) fn cause(machine: &Machine, packing: &Packing, keys: &[u64]) -> String {
    let bit_words = machine.program().bit_words;
    let new_values = |part: &dyn Fn(&[u64], &[u64]) -> u64| new_values(packing, keys, part);
    let registers = packing.registers().into_iter().map(|word| {
        (
            new_values(&|_, state| state[word]),
            format!("`{}`", machine.register_name(word - bit_words)),
        )
    });
    let clock =
        packing.has_clock.then(|| (new_values(&|key, _| packing.steps(key)), "`steps`".to_owned()));
    let mut growing = Vec::from_iter(registers.chain(clock));
    let has_numbers = !growing.is_empty();
    growing.retain(|(count, _)| *count > 0);
    growing.arrange_by_key(|(count, _)| std::cmp::Reverse(*count));
    let names: Vec<&str> = growing.iter().take(MOST_NAMES).map(|(_, name)| name.as_str()).collect();
    let verb = if names.len() == 1 { "keeps" } else { "keep" };
    let numbers = format!("{} {verb} growing or taking new values", names.join(" and "));
    let nodes = "there are too many combinations of active nodes";
    let hasher = FixedState::default();
    match growing.first() {
        None if has_numbers => format!("{nodes} and values"),
        None => nodes.to_owned(),
        Some((count, _))
            if new_values(&|_, state| hasher.hash_one(&state[..bit_words])) > *count =>
        {
            format!("{nodes}, and {numbers}")
        }
        Some(_) => numbers,
    }
}

/// `part` picks a value from a key and its state.
fn new_values(packing: &Packing, keys: &[u64], part: &dyn Fn(&[u64], &[u64]) -> u64) -> usize {
    let keys = keys.chunks_exact(packing.width());
    let mut state = packing.initial.clone();
    let mut value = |key: &[u64]| {
        packing.unpack(key, &mut state);
        part(key, &state)
    };
    let states = keys.len();
    let later = keys.clone().rev().take(states - states / 2).step_by(states / SAMPLE + 1);
    let mut unseen: HashSet<u64> = later.map(&mut value).collect();
    for earlier in keys.take(states / 2) {
        unseen.remove(&value(earlier));
    }
    unseen.len()
}
