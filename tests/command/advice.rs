//! Messages that lead to the cure, and leave no fact out.

use crate::Desk;

#[test]
fn errors_and_warnings_say_what_to_write() {
    let desk = Desk::new();
    desk.expect(
        "check bare_node_and.bbt",
        1,
        &["--> bare_node_and.bbt:10:56", "write `has(Door) and has(Safe)`"],
    );
    desk.expect("check cycle.bbt", 1, &["split `EDR` in two"]);
    desk.expect("check seven_children.bbt", 0, &["warning: ", "`E` and 2 more"]);
}

#[test]
fn notes_appear_in_checks_and_reports_alone() {
    let desk = Desk::new();
    desk.expect(
        "check two_word_names.bbt",
        0,
        &["note: `Pick lock` declares 2 nodes", "`Smash_window`"],
    );
    desk.expect("check no_effectiveness.bbt", 0, &["note: `MFA` does not hinder `Goal`"]);
    desk.expect(
        "report no_effectiveness.bbt",
        0,
        &["Notes on the model", "<code>MFA</code> does not hinder"],
    );
    assert_eq!(desk.expect("exact no_effectiveness.bbt", 0, &[]).stderr, "");
}

#[test]
fn changed_parameters_come_first_and_the_rest_are_counted() {
    let desk = Desk::new();
    desk.expect(
        "report header.bbt --exact --set E=0.8",
        0,
        &["Attacker: A · E = 0.8 · a = 0", "g = 0 · and 1 more"],
    );
    desk.expect("exact header.bbt --set E=2", 2, &["(A, E = 2, a = 0", "and 3 more)"]);
}

#[test]
fn runs_that_reached_a_root_are_not_called_stuck() {
    let desk = Desk::new();
    let text =
        desk.expect("simulate won_but_stuck.bbt", 0, &["100.0% end after reaching Goal"]).stdout;
    assert!(!text.contains("stuck"), "{text}");
    desk.expect(
        "simulate door.bbt",
        0,
        &["end after reaching Open", "are stuck because the budget"],
    );
    desk.expect("simulate won_but_stuck.bbt --format json", 0, &["\"reached\": \"Goal\""]);
}

#[test]
fn a_long_name_breaks_at_an_underscore() {
    Desk::new().expect("draw diagram wrapped_acronym.bbt --format dot", 0, &["_\\n", "VPN_"]);
}
