//! `min`, `max` and `deadlocked`, none of which is reserved; and queries asked of a finished model.

use super::{FULL, Level, accept, analyse_text, check};
use crate::expr::Expr;
use crate::source::Source;

#[test]
fn min_and_max_take_two_numbers_or_more() {
    let model = accept("parameters: p = min(3, 1.5, 2), q = max(-1, min(1,5)), r = 2 * max(1,2)^2");
    assert_eq!(model.default_parameters(), [1.5, 1.0, 8.0]);
    check(
        Level::Error,
        &[
            ("variables: x = min(1⟦)⟧", "takes two numbers or more"),
            ("variables: x = min(p, ⟦1,5⟧)", "or a space after the comma"),
            ("parameters: p = ⟦max(0 / 0, 1)⟧", "is NaN"),
        ],
    );
}

#[test]
fn a_declared_name_wins() {
    let model = accept(
        "variables: min = 1, deadlocked = 2 | query: when true : {min, min(min, 1), deadlocked}",
    );
    let kinds =
        model.queries[0].properties.iter().map(|property| &model.exprs[property.value.expr]);
    assert!(matches!(
        Vec::from_iter(kinds)[..],
        [Expr::Variable(0), Expr::Arithmetic(..), Expr::Variable(1)]
    ));
}

#[test]
fn bare_nodes_in_conditions_are_shown_with_has() {
    check(
        Level::Error,
        &[
            ("query: when true : {A ⟦and⟧ !B, x}", "write `has(A) and !has(B)`"),
            (
                "query: when true : {(A ⟦or⟧ B) and {x > 1}}",
                "write `(has(A) or has(B)) and {x > 1}`",
            ),
            ("query: when true : {x + 1 ⟦and⟧ y}", "compare numbers in braces"),
            ("query: when ⟦A⟧ or has(B) : {}", "`has(A) or has(B)`"),
        ],
    );
}

#[test]
fn asking_leaves_the_operations_of_the_model_as_they_are() {
    let source = Source::from_bytes(FULL.as_bytes());
    let plain = analyse_text(FULL).unwrap();
    let asked = crate::ask(&source, "when allowed(Loot) and deadlocked : {tries^2}").unwrap();
    assert!(
        asked.program.ops.starts_with(&plain.program.ops)
            && asked.program.ops.len() > plain.program.ops.len()
    );
    assert_eq!(asked.model.queries.len(), plain.model.queries.len() + 1);

    let error = &crate::ask(&source, "when has(Lot) : {}").unwrap_err()[0];
    assert_eq!((error.place.start, error.place.end), (9, 12));
}
