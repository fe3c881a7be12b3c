//! The optimal attacker, routes, purchases, guesses and losses, against closed forms.

use crate::{Desk, assert_near};
use serde_json::Value;

/// The budget allows one attempt: at the door, or at the window.
pub(crate) const SHOP: &str = "begin model Shop
    begin parameters Latch = 0.6 ~ uniform(0.4, 0.8) Pane = 0.2 ~ uniform(0.1, 0.3) end parameters
    begin attack nodes Enter \"Get into the shop\" Door Window end attack nodes
    begin defense nodes Bolt Bars Sign end defense nodes
    begin optional defenses Bolt Bars Sign end optional defenses
    begin attack diagram Enter -> {Door, Window} Door -> {Bolt} Window -> {Bars, Sign} end attack diagram
    begin success probabilities Door = Latch Window = Pane end success probabilities
    begin defense effectiveness Bolt(ALL, ALL) = 0.75 Bars(ALL, ALL) = 0.5 Sign(ALL, ALL) = 0.1
    end defense effectiveness
    begin attributes Time = {Door = 1, Window = 1} Price = {Bolt = 10, Bars = 5, Sign = 20} end attributes
    begin quantitative constraints {value(Time) <= 1} end quantitative constraints
    begin attackers Burglar end attackers
    begin campaign rates Burglar = 2 end campaign rates
    begin losses Enter = 100 end losses
    end model";

fn shop() -> Desk {
    let desk = Desk::new();
    desk.write("m.bbt", SHOP);
    desk
}

pub(crate) fn covers(bounded: &Value, truth: f64) -> bool {
    (bounded["low"].as_f64().unwrap()..=bounded["high"].as_f64().unwrap()).contains(&truth)
}

#[test]
fn a_smart_attacker_takes_the_better_way() {
    let desk = shop();
    for (options, expected) in [("", 0.4), ("--optimal", 0.6), ("--optimal --with Bolt", 0.2)] {
        assert_near(
            &desk.first(&format!("exact m.bbt {options}"))["rows"][0]["value"],
            expected,
            1e-9,
        );
    }
    desk.expect("exact m.bbt --optimal", 0, &["1. Try Door"]);
    desk.expect("exact m.bbt --optimal --ask 'at steady-state by BM : {Enter}'", 2, &["steady"]);
    let found = &desk.first("estimate m.bbt --optimal --alpha 1e-6")["rows"][0];
    assert!(found["value"].as_f64() > Some(0.58) && found["low"].as_f64() < Some(0.6), "{found}");
    desk.expect("estimate m.bbt --optimal", 0, &["Its strategy is optimal"]);
}

#[test]
fn routes_split_the_chance_of_the_goal() {
    let desk = shop();
    let exact = desk.first("routes m.bbt --exact");
    let estimated = desk.first("routes m.bbt --alpha 1e-6");
    for (rank, (way, chance)) in [("Door", 0.3), ("Window", 0.1)].into_iter().enumerate() {
        assert_eq!(exact["routes"][rank]["attacks"], serde_json::json!(["Enter", way]));
        assert_near(&exact["routes"][rank]["value"], chance, 1e-9);
        assert!(covers(&estimated["routes"][rank], chance), "{estimated}");
    }
}

#[test]
fn the_front_depends_on_the_attacker() {
    let desk = shop();
    let fronts: [(&str, &[(f64, f64)]); 3] = [
        ("--exact", &[(0.0, 0.4), (5.0, 0.35), (10.0, 0.175), (15.0, 0.125), (35.0, 0.12)]),
        ("--exact --optimal", &[(0.0, 0.6), (10.0, 0.2), (15.0, 0.15)]),
        ("--by probability --budget 12", &[(0.0, 0.68), (5.0, 0.64), (10.0, 0.32)]),
    ];
    for (objective, expected) in fronts {
        let front = &desk.first(&format!("defend m.bbt --price Price {objective}"))["front"];
        assert_eq!(front.as_array().unwrap().len(), expected.len(), "{front}");
        for (index, &(price, value)) in expected.iter().enumerate() {
            assert_near(&front[index]["price"], price, 0.0);
            assert_near(&front[index]["value"], value, 1e-9);
        }
    }
}

/// All 28 pairs of these defences are equally good, so the one that wins the race is merely lucky.
#[test]
fn the_interval_of_the_chosen_set_keeps_its_coverage() {
    const SEEDS: usize = 100;
    let each = |text: &dyn Fn(usize) -> String| (0..8).map(text).collect::<String>();
    let names = each(&|i| format!("D{i} "));
    let desk = Desk::new();
    desk.write(
        "m.bbt",
        &format!(
            "begin model M begin attack nodes Goal {} end attack nodes
            begin defense nodes {names} end defense nodes
            begin attack diagram Goal -> {{{}}} {} end attack diagram
            begin success probabilities {} end success probabilities
            begin defense effectiveness {} end defense effectiveness
            begin attributes Price = {{{}}} end attributes end model",
            each(&|i| format!("A{i} ")),
            each(&|i| format!("A{i} ")),
            each(&|i| format!("A{i} -> {{D{i}}} ")),
            each(&|i| format!("A{i} = 0.1 ")),
            each(&|i| format!("D{i}(ALL, ALL) = 1 ")),
            each(&|i| format!("D{i} = 1 ")),
        ),
    );
    let (mut misses, mut bias) = (0, 0.0);
    for seed in 0..SEEDS {
        let options = format!("--price Price --budget 2 --runs 500 --alpha 0.2 --seed {seed}");
        let best = &desk.first(&format!("defend m.bbt {options}"))["best"];
        let truth = 1.0 - 0.9_f64.powi(8 - best["defenses"].as_array().unwrap().len() as i32);
        misses += usize::from(!covers(best, truth));
        bias += (best["value"].as_f64().unwrap() - truth) / SEEDS as f64;
    }
    // Each bound is three standard deviations: of a binomial count, and of a mean of 50,000 runs.
    assert!(misses <= 32, "{misses} intervals miss");
    assert!(bias.abs() < 0.0067, "the chosen set's value is off by {bias}");
}

/// The chance is (Latch + Pane) / 2, and the variances of the two are as 4 to 1.
#[test]
fn sobol_indices_match_their_closed_form_with_and_without_noise() {
    let desk = shop();
    for (objective, tolerance) in [("--exact", 0.01), ("", 0.01), ("--runs 2048", 0.05)] {
        let spread = desk.first(&format!("sensitivity m.bbt {objective}"));
        assert_near(&spread["mean"], 0.4, tolerance / 10.0);
        for (name, share, at_high) in [("Latch", 0.8, 0.49), ("Pane", 0.2, 0.445)] {
            assert_near(&spread["guesses"][name]["first_order"], share, tolerance);
            assert_near(&spread["guesses"][name]["total"], share, tolerance);
            assert_near(&spread["guesses"][name]["at_high"], at_high, tolerance / 5.0);
        }
    }
    desk.expect("sensitivity m.bbt --vary Latch=0.5:1.5", 2, &["Latch"]);
}

/// A product of independent factors, of which the first varies most.
#[test]
fn thirty_guesses_are_told_apart() {
    let reach = |i: usize| if i == 0 { 0.1 } else { 0.02 };
    let each = |text: &dyn Fn(usize) -> String| (0..30).map(text).collect::<String>();
    let steps = each(&|i| format!("A{i} "));
    let desk = Desk::new();
    desk.write(
        "m.bbt",
        &format!(
            "begin model M begin parameters {} end parameters
            begin attack nodes Goal {steps} end attack nodes
            begin attack diagram Goal -AND-> {{{steps}}} end attack diagram
            begin success probabilities {} end success probabilities end model",
            each(&|i| format!("P{i} = 0.9 ~ uniform({}, {}) ", 0.9 - reach(i), 0.9 + reach(i))),
            each(&|i| format!("A{i} = P{i} ")),
        ),
    );
    let relative_variance = |i: usize| (reach(i) / 0.9_f64).powi(2) / 3.0;
    let whole = (0..30).map(|i| 1.0 + relative_variance(i)).product::<f64>() - 1.0;
    let guesses = &desk.first("sensitivity m.bbt --by probability")["guesses"];
    for i in 0..30 {
        assert_near(&guesses[format!("P{i}")]["first_order"], relative_variance(i) / whole, 0.02);
    }
}

/// Break-ins are Poisson with a mean of 0.8 a year.
#[test]
fn a_years_loss_is_compound_poisson() {
    let desk = shop();
    let none = (-0.8_f64).exp();
    for method in ["", "--runs 300000"] {
        let loss = desk.first(&format!("loss m.bbt --over 50,150 --alpha 1e-6 {method}"));
        assert!(covers(&loss["expected"], 80.0), "{loss}");
        for (index, chance) in [1.0 - none, 1.0 - 1.8 * none].into_iter().enumerate() {
            assert!(covers(&loss["exceeds"][index], chance), "{loss}");
        }
    }
}

#[test]
fn a_heavy_tail_does_not_fool_the_expected_loss() {
    let desk = Desk::new();
    desk.write("m.bbt", &SHOP.replace("Enter = 100", "Enter = lognormal(1, 1e6)"));
    let sigma = 1e6_f64.ln() / 2.0 / 1.644_853_626_951_472_2;
    for method in ["", "--runs 300000"] {
        let loss = desk.first(&format!("loss m.bbt --alpha 1e-6 {method}"));
        assert!(covers(&loss["expected"], 0.8 * 1e3 * (sigma * sigma / 2.0).exp()), "{loss}");
    }
}

#[test]
fn threads_change_no_bit() {
    let desk = shop();
    for (command, options) in [
        ("routes", ""),
        ("defend", "--price Price --loss --runs 20000"),
        ("defend", "--price Price --loss --format json"),
        ("sensitivity", "--samples 64 --format json"),
        ("sensitivity", "--samples 64 --runs 500"),
        ("loss", ""),
        ("loss", "--runs 500"),
        ("loss", "--runs 20000"),
        ("brief", "--price Price --runs 20000"),
    ] {
        let [one, three] = [1, 3].map(|threads| {
            desk.expect(&format!("{command} m.bbt {options} --threads {threads}"), 0, &[]).stdout
        });
        assert_eq!(one, three, "{command}");
    }
}

/// A theft costs 100 a year. The bolt saves 50 for 10, and the dog 45 more for 300.
const SHED: &str = "begin model Shed
    begin parameters Rate = 1 ~ lognormal(0.5, 6) end parameters
    begin attack nodes Enter end attack nodes
    begin defense nodes Bolt Dog end defense nodes
    begin attack diagram Enter -> {Bolt, Dog} end attack diagram
    begin defense effectiveness Bolt(ALL, Enter) = 0.5  Dog(ALL, Enter) = 0.9 end defense effectiveness
    begin attributes Price = {Bolt = 10, Dog = 300} end attributes
    begin campaign rates Attacker = Rate end campaign rates
    begin losses Enter = 100 end losses
    end model";

#[test]
fn a_purchase_that_costs_more_than_it_saves_is_pointed_out() {
    let desk = Desk::new();
    desk.write("shed.bbt", SHED);
    desk.expect(
        "defend shed.bbt --price Price --loss --budget 1_000",
        0,
        &["pays better to buy Bolt, for 10"],
    );
    desk.expect("brief shed.bbt --price Price", 0, &["so it pays better to leave out"]);
    assert!(
        !desk
            .expect("defend shed.bbt --price Price --loss --budget 20", 0, &[])
            .stdout
            .contains("pays better")
    );
}

#[test]
fn a_campaign_rate_may_be_lognormal_but_a_probability_may_not() {
    let desk = Desk::new();
    desk.write("shed.bbt", SHED);
    desk.expect("sensitivity shed.bbt --loss --samples 64", 0, &["matters most is"]);
    // Its long tail makes the variance hard to measure, which must not pass for noise.
    let found =
        desk.expect("sensitivity shed.bbt --loss --samples 64 --runs 2048 --format json", 0, &[]);
    let found: Value = serde_json::from_str(&found.stdout).unwrap();
    let spread = &found["results"][0];
    // A campaign costs 5, and the rate's median is the geometric mean of its two percentiles.
    assert_near(&spread["percentiles"]["50"], 5.0 * 3.0_f64.sqrt(), 1.0);
    assert_near(&spread["guesses"]["Rate"]["total"], 1.0, 0.3);
    desk.write("shed.bbt", &SHED.replace("(0.5, 6)", "(0.001, 0.002)").replace("= 0.9", "= Rate"));
    desk.expect("sensitivity shed.bbt --loss", 2, &["unlike `pert` has no end"]);
}
