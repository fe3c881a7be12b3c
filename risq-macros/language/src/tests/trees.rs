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
            ("losses: A = ⟦uniform(1, 9) * (1 - 1.5 * Wall)⟧", "can be negative, down to -4.5"),
            ("losses: A = ⟦100 - exponential(1)⟧", "without an end"),
            ("losses: A = ⟦-uniform(1, 2)⟧", "can be negative"),
            ("losses: A = ⟦uniform(1, 2) / 0⟧", "divides by 0"),
            ("losses: A = ⟦1 / uniform(1, 2)⟧", "`/` cannot take"),
            ("losses: A = ⟦min(uniform(1, 9), 5)⟧", "`min` cannot take"),
            ("losses: A = 5 * ⟦A⟧", "only defences and countermeasures"),
            ("losses: A = beta(⟦0⟧, 2)", "above 0"),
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
