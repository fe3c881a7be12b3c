//! Explains why a chain is too large.

use crate::core::arrange::Arrange;
use crate::core::machine::Machine;
use crate::engines::exact::state_space::Packing;
use foldhash::HashSet;
use std::ops::Range;

/// How many of the later states are looked at.
const SAMPLE: usize = 20_000;
const MOST_NAMES: usize = 4;

/// Names what takes values in the later half of `keys` that it never had in the earlier half.
pub(super) fn cause(machine: &Machine, packing: &Packing, keys: &[u64]) -> String {
    let (bit_words, width) = (machine.program().bit_words, packing.width());
    let mut growing: Vec<(usize, String)> = (bit_words..width)
        .map(|place| {
            let register = packing.kept.get(place).map(|word| word - bit_words);
            let name = register.map_or("steps".into(), |register| machine.register_name(register));
            (new_values(keys, width, place..place + 1), format!("`{name}`"))
        })
        .filter(|(count, _)| *count > 0)
        .collect();
    growing.arrange_by_key(|(count, _)| std::cmp::Reverse(*count));
    let names: Vec<&str> = growing.iter().take(MOST_NAMES).map(|(_, name)| name.as_str()).collect();
    let verb = if names.len() == 1 { "keeps" } else { "keep" };
    let numbers = format!("{} {verb} growing or taking new values", names.join(" and "));
    let nodes = "there are too many combinations of active nodes";
    match growing.first() {
        None if width > bit_words => format!("{nodes} and values"),
        None => nodes.to_owned(),
        Some((count, _)) if new_values(keys, width, 0..bit_words) > *count => {
            format!("{nodes}, and {numbers}")
        }
        Some(_) => numbers,
    }
}

fn new_values(keys: &[u64], width: usize, part: Range<usize>) -> usize {
    let states = keys.len() / width;
    let parts = || keys.chunks_exact(width).map(|key| &key[part.clone()]);
    let later = parts().rev().take(states - states / 2).step_by(states / SAMPLE + 1);
    let mut unseen: HashSet<&[u64]> = later.collect();
    for earlier in parts().take(states / 2) {
        unseen.remove(earlier);
    }
    unseen.len()
}
