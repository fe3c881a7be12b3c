//! No analysis for decisions claims what it has not measured, works without end, or loses its work to an interrupt.

use crate::decisions::{SHOP, covers};
use crate::{Desk, assert_near};
use risq::decisions::{Brief, Defend, Objective, Sensitivity};
use risq::{Cancel, Error, Estimate, Exact, Study};
use serde_json::{Value, json};
use std::sync::atomic::{AtomicUsize, Ordering};

/// The output with its lines joined, since a sentence may wrap anywhere.
#[track_caller]
fn words(desk: &Desk, line: &str) -> String {
    Vec::from_iter(desk.expect(line, 0, &[]).stdout.split_whitespace()).join(" ")
}

#[track_caller]
fn assert_says(text: &str, wanted: &[&str], banned: &[&str]) {
    assert!(wanted.iter().all(|words| text.contains(words)), "not all of {wanted:?} in {text}");
    assert!(!banned.iter().any(|words| text.contains(words)), "one of {banned:?} in {text}");
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

/// The loss is ten million times a uniform chance.
#[test]
fn a_guess_at_a_rare_chance_moves_the_answer_in_proportion() {
    let desk = Desk::new();
    for scale in [1e-3, 1e-5, 1e-9] {
        for (objective, factor) in [("--loss", 1e7), ("--query 1", 1.0), ("--optimal", 1.0)] {
            let range = format!("--vary P={}:{}", 0.5 * scale, 1.5 * scale);
            let spread = desk.first(&format!("sensitivity flat_range.bbt {objective} {range}"));
            let unit = scale * factor;
            assert_near(&spread["percentiles"]["5"], 0.55 * unit, 0.005 * unit);
            assert_near(&spread["percentiles"]["95"], 1.45 * unit, 0.005 * unit);
            assert_near(&spread["guesses"]["P"]["total"], 1.0, 0.02);
        }
    }
    let page = words(&desk, "brief flat_range.bbt");
    let range =
        page.split_once("yearly loss between <b>").and_then(|(_, rest)| rest.split_once('<'));
    let ends = range
        .unwrap()
        .0
        .split(" and ")
        .map(|end| json!(end.replace(',', "").parse::<f64>().unwrap()));
    let ends = Vec::from_iter(ends);
    assert_near(&ends[0], 5500.0, 100.0);
    // A page shows two digits, and 14,500 lies halfway between two such figures.
    assert!(ends[1] == 14_000.0 || ends[1] == 15_000.0, "{ends:?}");
}

#[test]
fn guesses_that_noise_hides_are_unknown() {
    let desk = Desk::new();
    for (model, low, high) in
        [("flat_range", 5500.0, 14_500.0), ("rare_purchase", 2800.0, 17_200.0)]
    {
        let line = format!("sensitivity {model}.bbt --loss --runs 200 --samples 64");
        let spread = desk.first(&line);
        assert_eq!(spread["unknown"], true);
        assert_eq!(spread["guesses"]["P"]["total_interval"], json!([0.0, 1.0]));
        assert_eq!(spread["guesses"]["P"]["first_order_interval"], json!([0.0, 1.0]));
        assert!(number(&spread["percentiles"]["5"]) <= low, "{spread}");
        assert!(number(&spread["percentiles"]["95"]) >= high, "{spread}");
        assert_says(&words(&desk, &line), &["is unknown"], &["[0.00, 0.00]", "matters most"]);
    }
    let page = words(&desk, "brief flat_range.bbt --runs 200");
    assert_says(&page, &["move the average yearly loss is unknown"], &["Nine times in ten"]);
}

/// Spam is plain to see, but the breach that no run shows costs a hundred times as much.
#[test]
fn a_loss_that_no_run_shows_is_not_left_out_of_the_range() {
    let desk = Desk::new();
    desk.write(
        "m.bbt",
        "begin model M
        begin parameters S = 0.5 ~ uniform(0.1, 0.9) P = 1e-9 ~ uniform(0, 2e-9) end parameters
        begin attack nodes Spam Breach end attack nodes
        begin success probabilities Spam = S Breach = P end success probabilities
        begin campaign rates Attacker = 1 end campaign rates
        begin losses Spam = 2 Breach = 1e11 end losses end model",
    );
    assert_eq!(desk.first("sensitivity m.bbt --loss --runs 200 --samples 32")["unknown"], true);
    assert_near(&desk.first("sensitivity m.bbt --loss")["guesses"]["P"]["total"], 1.0, 0.02);
}

#[test]
fn a_wall_against_a_rare_breach_is_bought() {
    let desk = Desk::new();
    for (objective, gain) in [("--loss", 9000.0), ("--query 1", 9e-6), ("--optimal", 9e-6)] {
        for seed in 0..3 {
            let line = format!("defend rare_purchase.bbt --price Price {objective} --seed {seed}");
            let found = desk.first(&line);
            assert_eq!(found["best"]["defenses"], json!(["Wall"]));
            assert_near(&found["worth"]["Wall"]["alone"], gain, 1e-9 * gain);
        }
    }
    for (page, options) in [("brief", ""), ("report", "--runs 100")] {
        let text = words(&desk, &format!("{page} rare_purchase.bbt --price Price {options}"));
        assert_says(&text, &["from 10,00", " to 1"], &["Buy nothing", "nothing on offer"]);
    }
}

/// It takes 12 of 24 steps, which no small chain can follow, and a constraint rules out the decision diagram.
fn too_large_to_solve() -> String {
    let each = |text: &dyn Fn(usize) -> String| (0..24).map(text).collect::<String>();
    let steps = each(&|i| format!("A{i} "));
    format!(
        "begin model M begin attack nodes Goal {steps} end attack nodes
        begin defense nodes Wall end defense nodes
        begin attack diagram Goal -K12-> {{{steps}}} Goal -> {{Wall}} end attack diagram
        begin success probabilities Goal = 1e-9 {} end success probabilities
        begin defense effectiveness Wall(ALL, ALL) = 0.9 end defense effectiveness
        begin attributes Price = {{Wall = 1}} end attributes
        begin action constraints do(attempt(Goal)) -> has(A0) end action constraints end model",
        each(&|i| format!("A{i} = 0.5 "))
    )
}

#[test]
fn a_gain_that_was_not_seen_is_unknown() {
    let desk = Desk::new();
    let banned = ["Buy nothing", "buy nothing", "buying nothing pays", "nothing on offer", "-100%"];
    for seed in 0..10 {
        let line =
            format!("defend rare_purchase.bbt --price Price --loss --runs 20000 --seed {seed}");
        assert!(number(&desk.first(&line)["possible_gain"]) >= 9000.0);
        assert_says(&words(&desk, &line), &["unknown", "up to"], &banned);
    }
    let page = words(&desk, "brief rare_purchase.bbt --price Price --runs 200");
    assert_says(&page, &["it is unknown what the defences do", "could be up to"], &banned);

    desk.write("m.bbt", &too_large_to_solve());
    let found = desk.first("defend m.bbt --price Price --runs 400");
    assert!(found["solved"].is_null() && number(&found["possible_gain"]) > 1e-9, "{found}");
    let found = desk.first("defend m.bbt --price Price --delta 0.05");
    assert!(found["solved"].is_null() && found["best"]["defenses"][0] == "Wall", "{found}");
}

#[test]
fn no_hit_is_not_a_certain_zero() {
    let desk = Desk::new();
    assert_near(&desk.first("loss rare_purchase.bbt")["expected"]["value"], 10_000.0, 1e-6);
    assert_near(
        &desk.first("routes rare_purchase.bbt --delta 0.1")["routes"][0]["value"],
        1e-5,
        1e-15,
    );
    for command in ["loss", "routes"] {
        let text = words(&desk, &format!("{command} rare_purchase.bbt --runs 200"));
        assert_says(
            &text,
            &["is unknown", "up to"],
            &["loss is 0", "probability 0,", "probability 0 "],
        );
    }
}

/// Breaches are Poisson with a mean of 0.12: 11.3% of years have one or more, and 0.7% two or more.
#[test]
fn a_percentile_that_many_years_equal_is_reached_and_not_exceeded() {
    let desk = Desk::new();
    let page = words(&desk, "brief fixed_loss.bbt");
    assert_says(&page, &["one year in ten costs 1,000 or more"], &["costs more than"]);
    desk.write("m.bbt", &desk.read("fixed_loss.bbt").replace("1000", "1286"));
    assert_says(&words(&desk, "brief m.bbt"), &["costs 1,200 or more"], &[]);
}

/// A year is nearly normal. A spam's loss has a mean of 25 and a variance of 75, so its square has a mean of 700.
#[test]
fn frequent_campaigns_give_the_normal_limit() {
    let desk = Desk::new();
    for rate in [5e3_f64, 1e6, 1e9] {
        desk.write(
            "m.bbt",
            &desk.read("frequent_campaigns.bbt").replace("5000", &rate.to_string()),
        );
        let mean = 0.3 * rate * 25.0;
        let deviation = (0.3 * rate * 700.0).sqrt();
        let line = format!("loss m.bbt --over {} --alpha 1e-4", mean + deviation);
        let solved = desk.first(&line);
        assert_eq!(solved["runs"], 0);
        assert_near(&solved["expected"]["value"], mean, 1e-9 * mean);
        assert_near(&solved["percentiles"]["95"], mean + 1.645 * deviation, 0.03 * deviation);
        let simulated = desk.first(&format!("{line} --runs 20000"));
        for loss in [solved, simulated] {
            assert!(covers(&loss["exceeds"][0], 0.158_655), "{loss}");
        }
        let simulated = desk.first("loss m.bbt --runs 20000 --alpha 1e-4");
        let ends = &simulated["percentile_intervals"]["50"];
        assert!((number(&ends[0])..number(&ends[1])).contains(&mean), "{simulated}");
    }
}

/// Entering comes with the door or the window, so the years depend on which attacks happen together.
#[test]
fn solved_losses_match_simulated_ones() {
    let desk = Desk::new();
    desk.write(
        "m.bbt",
        &SHOP.replace("Enter = 100", "Enter = 100 Door = uniform(0, 50) Window = 400"),
    );
    let line = "loss m.bbt --over 0,120,450,700 --alpha 1e-4";
    let solved = desk.first(line);
    let simulated = desk.first(&format!("{line} --runs 200000"));
    assert_eq!((&solved["runs"], &simulated["solved"]), (&json!(0), &json!(false)));
    assert_near(&solved["expected"]["value"], 2.0 * (0.3 * 125.0 + 0.1 * 500.0), 1e-7);
    assert_near(&solved["exceeds"][0]["value"], 1.0 - (-0.8_f64).exp(), 1e-9);
    for index in 0..4 {
        let [one, other] = [&solved, &simulated].map(|loss| &loss["exceeds"][index]);
        let overlaps = |a: &Value, b: &Value| number(&a["low"]) <= number(&b["high"]);
        assert!(overlaps(one, other) && overlaps(other, one), "{one} and {other}");
    }
}

#[test]
fn ties_are_named_for_every_objective() {
    let desk = Desk::new();
    let money = "begin campaign rates Attacker = 1 end campaign rates begin losses Goal = 9 end losses end model";
    desk.write("m.bbt", &desk.read("sufficient_defences.bbt").replace("end model", money));
    for objective in
        ["--by probability", "--by Price", "--exact", "--optimal", "--loss", "--runs 2000"]
    {
        let line = format!("defend m.bbt --price Price {objective}");
        let best = &desk.first(&line)["best"];
        let mut sets = best["ties"].as_array().unwrap().clone();
        sets.push(best["defenses"].clone());
        sets.sort_by_key(Value::to_string);
        assert_eq!(sets, [json!(["StopA", "StopB"]), json!(["StopA", "StopC"])], "{objective}");
        assert_says(&words(&desk, &line), &["There is a tie: {StopA, Stop"], &[]);
    }
    assert_says(&words(&desk, "brief m.bbt --price Price"), &["There is a tie"], &[]);
}

/// Any two of five equal defences are as good, on the diagram as when every set is tried.
#[test]
fn the_diagram_finds_the_ties_that_trying_every_set_does() {
    let each = |text: &dyn Fn(usize) -> String| (0..5).map(text).collect::<String>();
    let desk = Desk::new();
    desk.write(
        "m.bbt",
        &format!(
            "begin model M begin attack nodes Goal {steps} end attack nodes
            begin defense nodes {} end defense nodes
            begin attack diagram Goal -> {{{steps}}} {} end attack diagram
            begin success probabilities {} end success probabilities
            begin defense effectiveness {} end defense effectiveness
            begin attributes Price = {{{}}} end attributes end model",
            each(&|i| format!("D{i} ")),
            each(&|i| format!("A{i} -> {{D{i}}} ")),
            each(&|i| format!("A{i} = 0.3 ")),
            each(&|i| format!("D{i}(ALL, ALL) = 0.7 ")),
            each(&|i| format!("D{i} = 0.1 ")),
            steps = each(&|i| format!("A{i} ")),
        ),
    );
    for objective in ["--by probability", "--exact"] {
        let front = &desk.first(&format!("defend m.bbt --price Price {objective}"))["front"];
        let sets = |set: &Value| 1 + set["ties"].as_array().map_or(0, Vec::len);
        assert_eq!(
            Vec::from_iter(front.as_array().unwrap().iter().map(sets)),
            [1, 5, 10, 10, 5, 1]
        );
    }
}

risq::include_risqflan!("../field/rare_purchase.bbt");

/// Calls `check` with a study that is interrupted at its first report of progress, then at its second, and so on at
/// ever later ones, until `check` says that the work was finished.
fn interrupt_at_any_moment(mut check: impl FnMut(Study<Rare>, &Cancel) -> bool) {
    let mut moment = 0;
    loop {
        let cancel = Cancel::new();
        let signal = cancel.clone();
        let reports = AtomicUsize::new(0);
        let study = Study::<Rare>::new().threads(1).cancel_with(&cancel).on_progress(move |_| {
            if reports.fetch_add(1, Ordering::Relaxed) == moment {
                signal.cancel();
            }
        });
        if check(study, &cancel) {
            return assert!(moment > 3, "the work ended before it could be interrupted");
        }
        moment += 1 + moment / 8;
    }
}

#[test]
fn an_interrupted_page_names_what_it_lacks() {
    let price = risq::Attribute::<Rare>::Price;
    for is_report in [false, true] {
        interrupt_at_any_moment(|study, cancel| {
            let page = if is_report {
                study.report_purchases(price, None).keep_going().report_exact(&Exact::new())
            } else {
                study.brief(&Brief::new(Estimate::new().delta(0.1)).price(price, None))
            };
            // A report needs the answer to its query first.
            let Ok(page) = page else { return !is_report };
            assert_eq!(page.contains("The analysis was interrupted"), cancel.is_cancelled());
            let missing = page
                .split_once("Missing: ")
                .map_or("", |(_, rest)| rest.split('.').next().unwrap());
            for (section, part) in [("id=loss", "the yearly loss"), ("id=defend", "what to buy")] {
                assert_ne!(page.contains(section), missing.contains(part), "{part} in {page}");
            }
            if cancel.is_cancelled() {
                assert_says(&page, &[], &["gave a warning", "Buy nothing", "nothing on offer"]);
            }
            !cancel.is_cancelled()
        });
    }
}

#[test]
fn an_interrupted_analysis_gives_what_it_has() {
    for options in [Estimate::new(), Estimate::new().runs(100).delta(0.1)] {
        let mut partial = 0;
        interrupt_at_any_moment(|study, cancel| {
            match study.sensitivity(&Sensitivity::new(Objective::loss(options.clone())).samples(64))
            {
                Ok(found) => {
                    let spread = &found.results[0];
                    assert_eq!(found.interrupted, cancel.is_cancelled());
                    assert_eq!(found.to_table().contains("Interrupted"), found.interrupted);
                    let says_why = spread.warnings.iter().any(|text| text.contains("interrupted"));
                    assert_eq!(says_why, found.interrupted);
                    assert!(spread.samples > 0 || spread.unknown && spread.percentiles.is_empty());
                    partial += usize::from(spread.samples == 0);
                }
                Err(error) => assert!(matches!(error, Error::Cancelled) && partial == 0, "{error}"),
            }
            !cancel.is_cancelled()
        });
        assert!(partial > 0);

        let mut partial = 0;
        interrupt_at_any_moment(|study, cancel| {
            let question =
                Defend::new(risq::Attribute::<Rare>::Price, Objective::loss(options.clone()));
            match study.defend(&question) {
                Ok(found) => {
                    assert_eq!(found.results[0].interrupted, cancel.is_cancelled());
                    assert_says(&found.to_table(), &[], &["Buy nothing", "diagram alone"]);
                    partial += usize::from(found.interrupted);
                }
                Err(error) => assert!(matches!(error, Error::Cancelled) && partial == 0, "{error}"),
            }
            !cancel.is_cancelled()
        });
        assert!(partial > 0);
    }
}
