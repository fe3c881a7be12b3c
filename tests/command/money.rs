//! Losses that are formulas, the loss over the guesses, the chance a year, units, and catastrophes, against closed forms.

use crate::{Desk, assert_near};
use serde_json::Value;

/// Campaigns come at a rate that is uniform from 0 to 8, and one in four succeeds.
const RATE: &str = r#"begin model Leaks
    begin parameters Rate = 1 ~ uniform(0, 8) end parameters
    begin attack nodes Leak end attack nodes
    begin success probabilities Leak = 0.25 end success probabilities
    begin campaign rates Attacker = Rate end campaign rates
    begin losses Leak = 1250 end losses
    begin units currency = "EUR"  scale = 1000 end units
    end model"#;

/// Both steps have the same guessed chance, so the loss is not that at the guess's mean.
const TWICE: &str = "begin model Twice
    begin parameters Skill = 0.5 ~ beta(1, 2) end parameters
    begin attack nodes Wipe Enter end attack nodes
    begin defense nodes Backup end defense nodes
    begin countermeasure nodes Alarm = {Enter} end countermeasure nodes
    begin optional defenses Backup end optional defenses
    begin attack diagram Wipe -> {Enter} end attack diagram
    begin success probabilities Wipe = Skill  Enter = Skill end success probabilities
    begin attack detection rates Enter = 0.4 end attack detection rates
    begin attributes Price = {Backup = 10} end attributes
    begin campaign rates Attacker = 3 end campaign rates
    begin losses Wipe = pert(400, 1000, 1600) * (1 - 0.8 * Backup) * (1 - Alarm / 2) + 100 * beta(1, 4) end losses
    end model";

/// Each layer lets one campaign in a thousand through, and a seal one in a hundred.
const LAYERS: &str = "begin model Deep
    begin parameters Pass = 0.001 ~ uniform(0.0005, 0.0015) end parameters
    begin attack nodes Melt Inner Outer Scan end attack nodes
    begin defense nodes Seal Sign end defense nodes
    begin optional defenses Seal Sign end optional defenses
    begin attack diagram Melt -> {Inner}  Inner -> {Outer}  Outer -> {Scan}  Melt -> {Seal}  Inner -> {Sign} end attack diagram
    begin defense effectiveness Seal(ALL, Melt) = 0.99  Sign(ALL, Inner) = 0.5 end defense effectiveness
    begin success probabilities Melt = Pass  Inner = 0.001  Outer = 0.001  Scan = 1 end success probabilities
    begin attributes Price = {Seal = 10, Sign = 10} end attributes
    begin campaign rates Attacker = 2 end campaign rates
    begin losses Melt = 1e11  Scan = 5 end losses
    end model";

fn desk() -> Desk {
    let desk = Desk::new();
    for (name, text) in [("rate.bbt", RATE), ("twice.bbt", TWICE), ("layers.bbt", LAYERS)] {
        desk.write(name, text);
    }
    desk
}

#[track_caller]
fn assert_covers(figure: &Value, truth: f64, width: f64) {
    let [low, high] = ["low", "high"].map(|end| figure[end].as_f64().unwrap());
    let rounding = 1e-9 * truth;
    assert!(low <= truth + rounding && truth - rounding <= high, "{figure} misses {truth}");
    assert!(high - low <= width * truth + rounding, "{figure} is wide");
}

#[test]
fn a_year_first_draws_the_guesses() {
    let loss = desk().first("loss rate.bbt --over 2000 --alpha 1e-4");
    assert_covers(&loss["expected"], 312.5, 0.0);
    assert_covers(&loss["yearly_chance"]["Leak"], 1.0 - (-0.25_f64).exp(), 0.0);
    // Leaks come at a rate that is uniform from 0 to 2.
    let none = (1.0 - (-2.0_f64).exp()) / 2.0;
    let one = (1.0 - 3.0 * (-2.0_f64).exp()) / 2.0;
    let guessed = &loss["over_guesses"];
    assert_covers(&guessed["expected"], 1250.0, 0.01);
    assert_covers(&guessed["yearly_chance"]["Leak"], 1.0 - none, 0.01);
    assert_covers(&guessed["exceeds"][0], 1.0 - none - one, 0.05);
    assert_eq!([&guessed["percentiles"]["50"], &guessed["percentiles"]["75"]], [1250.0, 2500.0]);
    assert_near(&guessed["expected_range"][1], 0.95 * 2500.0, 10.0);
    assert!(desk().first("loss rate.bbt --set Rate=2")["over_guesses"].is_null());
}

#[test]
fn tables_show_money_in_its_units_and_files_keep_the_models_numbers() {
    let desk = desk();
    desk.expect("loss rate.bbt", 0, &["over the guesses is 1.25 million EUR", "312,500 EUR"]);
    desk.expect("loss rate.bbt --format csv", 0, &[",expected,,312.5,", "expected_over_guesses"]);
}

#[test]
fn a_defence_and_a_response_cut_a_loss_whether_it_is_solved_or_simulated() {
    let desk = desk();
    // The mean of the guess's square is 1/6.
    for (options, each) in [("", 820.0), ("--with Backup", 180.0)] {
        for (runs, width) in [("", 0.03), ("--runs 1e6", 0.05)] {
            let loss = desk.first(&format!("loss twice.bbt --alpha 1e-4 {options} {runs}"));
            assert_eq!(loss["solved"], runs.is_empty());
            assert_covers(&loss["expected"], 3.0 / 4.0 * each, width);
            assert_covers(&loss["over_guesses"]["expected"], 3.0 / 6.0 * each, 2.0 * width);
        }
    }
}

#[test]
fn purchases_can_be_judged_over_the_guesses() {
    let desk = desk();
    let bought = desk.first("defend twice.bbt --price Price --loss --over-guesses --alpha 1e-3");
    assert_covers(&bought["front"][0], 410.0, 0.1);
    assert_covers(&bought["front"][1], 90.0, 0.1);
    assert_near(&desk.first("defend twice.bbt --price Price --loss")["best"]["value"], 135.0, 1e-6);
    desk.expect("defend twice.bbt --price Price --over-guesses", 2, &["--loss"]);
}

#[test]
fn threads_change_no_bit_of_the_loss() {
    let desk = desk();
    for line in ["loss twice.bbt --runs 1e5", "loss layers.bbt --max-steps 99 --delta 0.05"] {
        let [one, three] = [1, 3].map(|threads| desk.first(&format!("{line} --threads {threads}")));
        assert_eq!(one, three);
    }
}

#[test]
fn a_guess_that_leaves_its_range_costs_only_the_figures_over_the_guesses() {
    let desk = desk();
    desk.write("wild.bbt", &TWICE.replace("beta(1, 2)", "lognormal(0.1, 0.9)"));
    desk.expect("loss wild.bbt", 0, &["is 615 a year", "the loss over the guesses is missing"]);
    desk.expect("loss wild.bbt --require 'expected < 1e6'", 4, &["undecided"]);
}

/// A limit on steps keeps the chain from being solved in place of sampled.
#[test]
fn a_catastrophe_counts_in_the_loss_in_purchases_and_in_guesses() {
    let desk = desk();
    let first = |line: &str| desk.first(&format!("{line} layers.bbt --max-steps 99 --alpha 1e-4"));
    let loss = first("loss");
    assert_eq!(loss["asymptotic"], true);
    assert_covers(&loss["expected"], 210.0, 0.1);
    assert_covers(&loss["yearly_chance"]["Melt"], 2e-9, 0.1);
    assert_covers(&loss["over_guesses"]["expected"], 210.0, 0.2);
    for (objective, after) in [("--loss", 12.0), ("", 1e-11)] {
        let bought = first(&format!("defend --price Price --budget 10 {objective}"));
        assert_eq!(bought["best"]["defenses"][0], "Seal");
        assert_covers(&bought["best"], after, 0.5);
    }
    let spread = first("sensitivity --samples 64");
    assert_near(&spread["guesses"]["Pass"]["at_high"], 1.45e-9, 2e-10);
    assert_covers(&first("routes")["reached"], 1e-9, 0.2);
    desk.expect("brief layers.bbt --max-steps 99", 0, &["1 in 500 million"]);
}
