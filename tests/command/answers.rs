//! Analyses straight from a file.

use crate::Desk;

#[track_caller]
fn assert_values(line: &str, expected: &[f64]) {
    let desk = Desk::new();
    for method in ["exact", "estimate --alpha 1e-6"] {
        let results = desk.results(&format!("{method} {line}"), 0);
        let rows = &results.outcomes[0].rows;
        assert!(
            rows.len() >= expected.len() && results.outcomes[0].warnings.is_empty(),
            "{results:?}"
        );
        for (row, expected) in rows.iter().zip(expected) {
            assert!(
                row.low.unwrap() <= *expected && *expected <= row.high.unwrap(),
                "{line}: {row:?}"
            );
            assert!(row.high.unwrap() - row.low.unwrap() <= 0.01, "{line}: {row:?}");
        }
    }
}

#[test]
fn the_words_that_users_reach_for_work() {
    assert_values("ask_deadlock.bbt", &[0.25, 7.0 / 16.0, 1.0, 1.0]);
    assert_values("rate_from_variable.bbt", &[1.0 / 6.0, 1.0 / 6.0 + 5.0 / 6.0 * 2.0 / 7.0]);
    assert_values(
        "no_min.bbt --ask 'from 5 to 5 by 1 : {{tries == 3}}'",
        &[(5.0_f64 / 6.0).powi(3)],
    );
    assert_values("deadline.bbt", &[0.5, 1.0]);
}

#[test]
fn every_command_works_before_the_file_as_after_it() {
    let desk = Desk::new();
    for (command, options) in [
        ("estimate", "--runs 100 --format csv"),
        ("exact", "--set Budget=4 --format csv"),
        ("simulate", "--runs 10"),
        ("draw diagram", "--format dot"),
        ("report", "--exact"),
        ("export", ""),
    ] {
        let usual = desk.expect(&format!("run door.bbt {command} {options}"), 0, &[]).stdout;
        assert!(usual.len() > 100, "{usual}");
        assert_eq!(desk.expect(&format!("{command} door.bbt {options}"), 0, &[]).stdout, usual);
        assert_eq!(
            desk.expect(&format!("{command} {options} --no-compile door.bbt"), 0, &[]).stdout,
            usual
        );
    }
    assert!(!desk.0.path().join("cache").exists());
}

#[test]
fn slips_in_the_order_of_words_are_told_what_to_type() {
    let desk = Desk::new();
    desk.expect("run exact door.bbt --query 1", 2, &["type `risq exact door.bbt --query 1`"]);
    desk.expect("door.bbt", 2, &["type `risq run door.bbt`"]);
    desk.expect("exact", 2, &["risq exact <MODEL.bbt>"]);
    desk.expect(
        "exact --help",
        0,
        &["risq exact [OPTIONS] <MODEL.bbt>", "--max-states", "--no-compile"],
    );
    desk.expect("run door.bbt --help", 0, &["Budget = 10", "--compile"]);
    desk.expect("run door.bbt --runs 5 exact", 2, &["put the command before its options"]);
    desk.expect("draw door.bbt --format dot diagram --no-compile", 0, &["digraph"]);
    desk.expect("exact door.bbt --compile --no-compile", 2, &["contradict"]);
    desk.expect("exact door.bbt --compile", 1, &["not on the PATH"]);
}

#[test]
fn a_query_is_asked_without_editing() {
    let desk = Desk::new();
    let results = desk.results(
        "exact door.bbt --ask 'when has(Open) : {steps}' --ask 'eval from 1 to 1 by 1 : {Open}'",
        0,
    );
    let own = desk.results("exact door.bbt", 0).outcomes.len();
    assert_eq!(
        Vec::from_iter(results.outcomes.iter().map(|outcome| outcome.query)),
        [own + 1, own + 2]
    );
    assert!((results.outcomes[0].rows[0].value.unwrap() - (1.0 - 0.75_f64.powi(5))).abs() < 1e-12);
    assert_eq!(
        desk.results("exact door.bbt --query 1 --ask 'when true : {}'", 0).outcomes.len(),
        2
    );

    desk.expect(
        "exact door.bbt --ask 'when has(Opne) : {steps}'",
        2,
        &["--ask:1:10", "^^^^", "did you mean `Open`?"],
    );
    desk.expect("exact door.bbt --ask 'from 1 to 2 by 1'", 2, &["expected `:`"]);
    desk.expect("exact door.bbt --ask ' '", 2, &["--ask needs a query"]);
    desk.expect(
        "report door.bbt --ask 'when has(Open) : {}'",
        0,
        &["report --ask &#39;when has(Open) : {}&#39;"],
    );
}

#[test]
fn a_query_that_fails_leaves_the_others_their_answers() {
    let desk = Desk::new();
    let results = desk.results("exact tail_of_counter.bbt --max-states 1000", 1);
    assert_eq!((results.outcomes.len(), results.failures[0].query), (1, 1));
    assert!((results.outcomes[0].rows[0].value.unwrap() - 1.0 / 3.0).abs() < 1e-12);
    desk.expect(
        "exact tail_of_counter.bbt --max-states 1000",
        1,
        &["0.333333", "Missing: 1 answer", "error: query 1"],
    );
    desk.expect(
        "report tail_of_counter.bbt --exact --max-states 1000",
        1,
        &["Some answers are missing", "</html>"],
    );

    let results = desk.results("estimate rare.bbt --delta 0.01", 1);
    assert!(
        results.outcomes[0].query == 1 && results.failures[0].error.contains("e13 runs"),
        "{results:?}"
    );

    let sweep =
        desk.results("exact door.bbt --query 3 --set Budget=2:40:2 --max-states 12 --threads 2", 1);
    let budgets = Vec::from_iter(
        sweep.outcomes.iter().map(|outcome| outcome.parameters.get("Budget").unwrap()),
    );
    assert_eq!((budgets, sweep.failures.len()), (vec![2.0, 4.0, 6.0, 8.0, 10.0], 15));
}

#[test]
fn a_block_that_fails_leaves_the_others_their_outputs() {
    let desk = Desk::new();
    let model = desk
        .read("rare.bbt")
        .replace("end model", "begin simulate file = \"run.txt\" end simulate end model");
    desk.write("both.bbt", &model);
    desk.expect("run both.bbt --query 2 --delta 0.01", 1, &["e13 runs", "wrote a run"]);
    assert!(desk.read("run.txt").starts_with("One run"));
}

#[test]
fn bounds_are_shown_as_bounds_and_verbose_names_the_method() {
    let desk = Desk::new();
    let line = "exact tail_of_counter.bbt --query 1 --delta 1e-6 --verbose";
    desk.expect(line, 0, &["0.29629", "note: query 1", "the likeliest states"]);
    desk.expect(
        &format!("{line} --max-states 12"),
        0,
        &["values with proved bounds", "interval", "raise `--max-states`"],
    );
    desk.expect(&format!("{line} --optimal"), 0, &["values with proved bounds", "only enclosed"]);
    desk.expect("estimate door.bbt --runs 100 --verbose", 0, &["vector lanes"]);
}

#[test]
fn a_chain_that_is_too_large_draws_advice_that_its_command_can_follow() {
    let desk = Desk::new();
    for (command, advice, followed) in [
        (
            "exact --query 3",
            "`exact --delta 0.001`",
            "exact --query 3 --delta 0.001 --max-states 5",
        ),
        (
            "exact --query 3 --optimal",
            "`exact --delta 0.001`, or a good strategy from `estimate --optimal`",
            "estimate --query 3 --optimal --runs 100",
        ),
        ("routes --exact", "estimate the routes", "routes --runs 100"),
        ("export --format drn", "format `prism`", "export --format prism"),
    ] {
        let refusal =
            desk.expect(&format!("run bank_robbery.bbt {command} --max-states 5"), 1, &[advice]);
        assert_eq!(refusal.stderr.contains("--delta"), advice.contains("--delta"), "{refusal:?}");
        desk.expect(&format!("run bank_robbery.bbt {followed}"), 0, &[]);
    }
}

/// The steps `X` and `Tool` race, and `X` is ten times as likely to succeed after `Tool`, whose flag lies in a
/// third word.
#[test]
fn a_weight_that_reads_a_distant_flag_is_never_stale() {
    let row = &Desk::new().first("estimate many_flags.bbt --runs 2e4 --alpha 1e-5")["rows"][0];
    let truth = 0.5 * 0.5 + 0.5 * 0.05;
    assert!(row["low"].as_f64() < Some(truth) && Some(truth) < row["high"].as_f64(), "{row}");
}

#[test]
fn a_precision_that_nobody_asked_for_takes_a_bounded_number_of_steps() {
    let desk = Desk::new();
    for line in ["slow_default.bbt", "slow_default.bbt --ask 'when has(N9) : {steps * steps}'"] {
        let outcome = desk.results(&format!("estimate {line}"), 0).outcomes.remove(0);
        assert!(
            outcome.steps < Some(1_500_000_000) && outcome.runs >= Some(64),
            "{line}: {outcome:?}"
        );
    }
}
