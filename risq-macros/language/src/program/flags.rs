//! Gathers tests of single flags into tests of whole words.

use super::op::{Op, OpId, flag_test};
use std::collections::BTreeMap;

/// The flags in `mask` are wanted as in `value`.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct WordTest {
    pub mask: u64,
    pub value: u64,
}

#[derive(Default)]
pub struct Split {
    /// By the index of the word.
    pub words: BTreeMap<usize, WordTest>,
    /// Conditions that are no flag tests, or test a flag a second time.
    pub others: Vec<OpId>,
}

pub fn split(ops: &[Op], conditions: &[OpId], word_bits: usize) -> Split {
    let mut split = Split::default();
    for &condition in conditions {
        let Some((bit, wanted)) = flag_test(ops, condition) else {
            split.others.push(condition);
            continue;
        };
        let test = split.words.entry(bit / word_bits).or_default();
        let place = bit % word_bits;
        if test.mask >> place & 1 == 1 {
            split.others.push(condition);
        } else {
            test.mask |= 1 << place;
            test.value |= u64::from(wanted) << place;
        }
    }
    split
}

/// The operands that code for this operation names, as opposed to testing them a word at a time.
pub fn named_operands(ops: &[Op], id: OpId, word_bits: usize) -> Vec<OpId> {
    match &ops[id] {
        Op::All(conditions) | Op::Any(conditions) | Op::AtLeast(_, conditions) => {
            split(ops, conditions, word_bits).others
        }
        _ if flag_test(ops, id).is_some() => Vec::new(),
        op => op.operands(),
    }
}
