//! Makes names from labels.

use crate::parse::is_reserved;
use std::collections::{HashMap, HashSet};
use unicode_ident::{is_xid_continue, is_xid_start};
use unicode_normalization::UnicodeNormalization;

/// A name takes no further word once it has this many characters.
const LONG_ENOUGH: usize = 32;
const LONGEST_WORD: usize = 48;

/// Gives out each name once.
#[derive(Default)]
pub struct Namer {
    taken: HashSet<String>,
    clashes: HashMap<String, usize>,
}

impl Namer {
    /// `fallback` serves for a label that has no letter.
    pub fn name(&mut self, label: &str, fallback: &str) -> String {
        let stem = identifier(label, fallback);
        let mut name = stem.clone();
        while !self.taken.insert(name.clone()) {
            let clashes = self.clashes.entry(stem.clone()).or_insert(1);
            *clashes += 1;
            name = format!("{stem}_{clashes}");
        }
        name
    }
}

/// `bank-account` gives `BankAccount`.
pub fn model_name(file_stem: &str) -> String {
    capitalised(&identifier(file_stem, "Tree"))
}

/// A label of one word stays as it is, and several are joined with capitals.
fn identifier(label: &str, fallback: &str) -> String {
    let label: String = label.nfc().collect();
    let words: Vec<&str> =
        label.split(|letter| !is_xid_continue(letter)).filter(|word| !word.is_empty()).collect();
    let mut name = String::new();
    for word in &words {
        let word: String = word.chars().take(LONGEST_WORD).collect();
        if name.chars().count() < LONG_ENOUGH {
            name += &if words.len() > 1 { capitalised(&word) } else { word };
        }
    }
    let name: String = name.nfc().filter(|&letter| is_xid_continue(letter)).collect();
    // Options give `all` and `probability` a meaning of their own.
    let is_usable = name.starts_with(is_xid_start)
        && !is_reserved(&name)
        && !matches!(&*name, "all" | "probability");
    if is_usable { name } else { format!("{fallback}{}", capitalised(&name)) }
}

fn capitalised(word: &str) -> String {
    let mut letters = word.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}
