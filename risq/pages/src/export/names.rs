//! Turns the user's names and text into identifiers and comments that no checker can misread.
//!
//! A name that the export makes up, for a variable, a constant or a formula, is safe by its shape. It has
//! a prefix, such as `has_`, and no keyword has an underscore. It also has no `end` that
//! runs into a keyword, since Storm looks for `endmodule` in the middle of words. A label or a reward
//! keeps the user's own name wherever it can, so only those need the list of keywords.

use risq_engines::core::machine::Machine;
use risq_engines::core::words::{assuming, without};
use std::collections::{HashMap, HashSet};

/// The keywords of PRISM's `PrismParser.jj` and of Storm, and the labels that they define themselves.
/// `is_reserved` adds two families.
const RESERVED: &str = "A C E F G I P R S U W X array atLeastOneOf atMostOneOf bool ceil clock const csg \
    ctmc ctmdp deadlock double dtmc exactlyOneOf false filter floor formula func global idtmc imdp init int \
    invariant ipomdp label lts ma mdp module nondeterministic observable observables of out_of_bounds \
    overlap_guards player pomdp popta prob probabilistic pta rate rewards smg stochastic system true \
    unexplored";

/// Each of these opens a section that `end` and the same word closes.
const SECTIONS: [&str; 7] =
    ["init", "invariant", "module", "observables", "player", "rewards", "system"];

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
    /// An identifier for a variable, a constant or a formula, that was not given out before.
    pub fn coin(&mut self, prefix: &str, stem: &str) -> String {
        self.claim(&without_section_ends(&format!("{prefix}_{stem}")))
    }

    /// Like `coin` for each, but a name that needs no change is never lost to one that does.
    pub fn coin_all(&mut self, wanted: &[(&str, String)]) -> Vec<String> {
        self.claim_all(&Vec::from_iter(
            wanted.iter().map(|(prefix, stem)| without_section_ends(&format!("{prefix}_{stem}"))),
        ))
    }

    /// An identifier that is as close to `wanted` as can be, and was not given out before.
    fn claim(&mut self, wanted: &str) -> String {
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
    if is_reserved(&name) {
        name.push('_');
    }
    name
}

fn is_reserved(name: &str) -> bool {
    // Such as `min`, `Pmax` and `Rminmax`.
    let extremes = name.strip_prefix(['P', 'R']).unwrap_or(name).as_bytes();
    let is_extremes =
        !extremes.is_empty() && extremes.chunks(3).all(|part| matches!(part, b"min" | b"max"));
    let closes_section = name.strip_prefix("end").is_some_and(|rest| SECTIONS.contains(&rest));
    is_extremes || closes_section || RESERVED.split_whitespace().any(|word| word == name)
}

/// The text with each `endmodule` and the like written as `end_module`.
fn without_section_ends(text: &str) -> String {
    SECTIONS.iter().fold(text.to_owned(), |text, section| {
        text.replace(&format!("end{section}"), &format!("end_{section}"))
    })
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
    let model = &machine.model().name.text;
    let scenario = machine.named_parameters().describe_with(&machine.attacker().name.text)
        + &without(&machine.absent_names())
        + &assuming(&machine.assumed_names());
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
    fn keywords_are_kept_out_of_names_and_labels() {
        let labels = ["minmax", "Rmaxmin", "endmodule", "Backendmodule", "minimum", "Send"];
        let given = ["minmax_", "Rmaxmin_", "endmodule_", "Backendmodule", "minimum", "Send"];
        assert_eq!(Names::default().claim_all(&labels), given);
        assert_eq!(
            Names::default().coin("w", "backendmodule_endrewards"),
            "w_backend_module_end_rewards"
        );
        assert_eq!(Names::default().coin("out", "of_bounds"), "out_of_bounds_");
    }

    #[test]
    fn a_comment_cannot_be_ended_early() {
        assert_eq!(comment("a\r\nb\u{2028}ü"), r"// a\r\nb\u{2028}\u{fc}");
    }
}
