//! What other programs need of our files. `.ci/storm.py` has Storm load the same exports.

use crate::Desk;

#[test]
fn no_exported_name_holds_a_keyword() {
    let desk = Desk::new();
    let text = desk.expect("export keyword_inside_name.bbt", 0, &["total_backend_module"]).stdout;
    let code = text.lines().map(|line| line.split("//").next().unwrap());
    assert_eq!(code.filter(|line| line.contains("endmodule")).count(), 1);
    desk.expect("export minmax.bbt", 0, &["label \"minmax_\"", "note: labels were renamed"]);
}

#[test]
fn ranges_suit_prism() {
    let desk = Desk::new();
    desk.expect("export wide.bbt --attacker Range", 0, &["module chain", "note: `x` does not fit"]);
    desk.expect(
        "export wide.bbt --attacker Range --set Step=1e6",
        0,
        &["[(-1000000)..1000000]", "-explicit"],
    );
    for unit in ["100000", "3e9"] {
        desk.expect(
            &format!("export wide.bbt --attacker Budget --set Unit={unit}"),
            0,
            &[": [0..10] init 0;", "formula value_Cost ="],
        );
    }
}

#[test]
fn the_columns_of_a_log_are_distinct() {
    Desk::new().expect(
        "estimate minmax.bbt --runs 1 --logs -",
        0,
        &["caseID,time,state,minmax,time (variable),activity\n"],
    );
}

#[test]
fn plain_dot_has_a_line_for_each_transition_and_no_other_edge() {
    let desk = Desk::new();
    let dot = desk.expect("draw behaviour behaviour_dot.bbt --format plain-dot", 0, &[]).stdout;
    let edges = Vec::from_iter(dot.lines().map(str::trim).filter(|line| line.contains("->")));
    assert_eq!(
        edges,
        [
            "Trying -> Complete [label=\"add(Door),1.0\"]",
            "Trying -> Complete [label=\"fail(Door),2.0\"]"
        ]
    );

    desk.write("keyword.bbt", &desk.read("behaviour_dot.bbt").replace("Complete", "Node"));
    desk.expect("draw behaviour keyword.bbt --format plain-dot", 0, &["Trying -> \"Node\" ["]);
    desk.expect(
        "draw diagram won_but_stuck.bbt --format plain-dot",
        0,
        &["Goal -> Left [label=\"refinement,OR\"]"],
    );
}

#[test]
fn no_exported_weight_is_divided_by_a_total_that_can_be_zero() {
    let desk = Desk::new();
    for scenario in
        ["zero_total.bbt", "zero_total.bbt --with Guard", "zero_divisors.bbt --set Chance=0"]
    {
        let text = desk.expect(&format!("export {scenario}"), 0, &["module attack"]).stdout;
        assert!(text.contains("/divisor_") && !text.contains("/total_"), "{text}");
        for line in text.lines().filter(|line| line.starts_with("formula divisor_")) {
            assert!(line.contains("= max(total_") && !line.ends_with(" 0);"), "{line}");
        }
    }
}

#[test]
fn a_division_that_storm_would_work_out_is_not_left_to_it() {
    let desk = Desk::new();
    for (scenario, words) in [
        ("Unchanged", ["module attack", "/v_keys"]),
        ("Unchanged --set Step=0", ["module chain", "divides by zero"]),
        ("Absent", ["module attack", "defender_value_Price"]),
        ("Absent --without Guard", ["module chain", "divides by zero"]),
        ("Rounded --set Share=0.1", ["module attack", &format!("{:?}", 3.0 * 0.1 - 0.3)]),
        ("Rounded --set Pace=1e-310", ["module chain", "too close to 0"]),
    ] {
        desk.expect(&format!("export zero_divisors.bbt --attacker {scenario}"), 0, &words);
    }
}
