//! Turns the user's names and text into identifiers and comments that no checker can misread.

use crate::machine::Machine;
use std::collections::{HashMap, HashSet};

/// What PRISM or Storm refuses as a name, or gives a meaning of its own as a label.
const RESERVED: &str = "A C E F G I P R S U W X Pmax Pmin Rmax Rmin Pmaxmax Pmaxmin Pminmax Pminmin \
    Rmaxmax Rmaxmin Rminmax Rminmin atLeastOneOf atMostOneOf bool ceil clock const csg ctmc ctmdp \
    deadlock double dtmc endinit endinvariant endmodule endobservables endplayer endrewards \
    endsystem exactlyOneOf false filter floor formula func global init int invariant label lts ma \
    max mdp min module nondeterministic observable observables of out_of_bounds overlap_guards \
    player pomdp popta prob probabilistic pta rate rewards smg stochastic system true unexplored";

/// Storm reads a label into a buffer of 128 bytes, and a suffix needs room too.
const LONGEST: usize = 100;

/// One name space.
#[derive(Default)]
pub(super) struct Names {
    taken: HashSet<String>,
    /// For each stem that has clashed, how often it has.
    clashes: HashMap<String, usize>,
}

impl Names {
    /// An identifier that is as close to `wanted` as can be, and was not given out before.
    pub fn claim(&mut self, wanted: &str) -> String {
        let stem = identifier(wanted);
        let mut name = stem.clone();
        while !self.taken.insert(name.clone()) {
            let clashes = self.clashes.entry(stem.clone()).or_default();
            *clashes += 1;
            name = format!("{stem}_{}", *clashes + 1);
        }
        name
    }

    /// Like `claim` for each, but a name that needs no change is never lost to one that does.
    pub fn claim_all(&mut self, wanted: &[impl AsRef<str>]) -> Vec<String> {
        let wanted = wanted.iter().map(AsRef::as_ref);
        let kept: Vec<bool> = wanted
            .clone()
            .map(|name| identifier(name) == name && self.taken.insert(name.to_owned()))
            .collect();
        let claim = |(name, kept): (&str, bool)| if kept { name.into() } else { self.claim(name) };
        wanted.zip(kept).map(claim).collect()
    }
}

fn identifier(text: &str) -> String {
    let plain = |character: char| if character.is_ascii_alphanumeric() { character } else { '_' };
    let mut name: String = text.chars().take(LONGEST).map(plain).collect();
    if name.chars().next().is_none_or(|first| first.is_ascii_digit()) {
        name.insert(0, '_');
    }
    if RESERVED.split_whitespace().any(|word| word == name) {
        name.push('_');
    }
    name
}

/// A comment of one line, in printable ASCII.
pub(super) fn comment(text: &str) -> String {
    let mut line = String::from("// ");
    for character in text.chars() {
        match character {
            ' '..='~' => line.push(character),
            _ => line.extend(character.escape_default()),
        }
    }
    line
}

/// The comment that opens a file.
pub(super) fn title(machine: &Machine) -> String {
    let (model, scenario) = (&machine.model().name.text, machine.describe_scenario());
    comment(&format!("{model} ({scenario}), exported by risq {}.", env!("CARGO_PKG_VERSION")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn valid_names_stay_and_the_others_make_way() {
        let wanted = ["a b", "a_b", "a-b", "a_b_2", "init", "init_", "", "1st", "a_b"];
        let given = ["a_b_3", "a_b", "a_b_4", "a_b_2", "init__2", "init_", "_", "_1st", "a_b_5"];
        assert_eq!(Names::default().claim_all(&wanted), given);
    }

    #[test]
    fn long_names_that_differ_only_at_the_end_stay_apart() {
        let long = "x".repeat(500);
        let given = Names::default().claim_all(&[format!("{long}a"), format!("{long}b")]);
        assert!(given[0] != given[1] && given.iter().all(|name| name.len() < 128));
    }

    #[test]
    fn a_comment_cannot_be_ended_early() {
        assert_eq!(comment("a\r\nb\u{2028}ü"), r"// a\r\nb\u{2028}\u{fc}");
    }
}
