//! The errors and warnings of titles, chances, tries, optional defences, guesses and losses.

use super::{Level, check};

#[test]
fn each_mistake_in_a_tree_is_named() {
    check(
        Level::Error,
        &[
            ("success probabilities: ⟦Wall⟧ = 0.5", "only attacks"),
            ("success probabilities: A = ⟦1.5⟧", "1.5"),
            ("success probabilities: A = ⟦x⟧", "a success probability"),
            ("optional defenses: ⟦A⟧", "can be optional"),
            ("optional defenses: Wall ⟦Wall⟧", "listed twice"),
            ("campaign rates: Eve = 1 ⟦Eve⟧ = 2", "two campaign rates"),
            ("losses: ⟦Wall⟧ = 1", "only attacks"),
            ("losses: A = 1 ⟦A⟧ = 2", "two losses"),
            ("transitions: s -(attempt(⟦Wall⟧), 1)-> s", "Wall"),
        ],
    );
}

#[test]
fn what_cannot_bear_on_an_attempt_draws_a_warning() {
    check(
        Level::Warning,
        &[
            (
                "success probabilities: A = 0.5 ⟦A⟧(Eve) = 0.2 | transitions: s -(attempt(A), 1)-> s",
                "hidden",
            ),
            ("chance actions: ⟦go⟧ | transitions: s -(succ(A), 1)-> s", "no transition has"),
        ],
    );
}
