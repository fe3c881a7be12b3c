//! Time in the commands: sweeps, logs, routes, losses, purchases and pages.

use crate::{Desk, assert_near};

/// The race of `models/race.bbt`, with a guard for sale, and a theft that costs 1000 once a year.
fn race(durations: &str) -> Desk {
    let desk = Desk::new();
    let more = "begin optional defenses Guard end optional defenses begin attributes Price = {Guard = 5} end attributes
        begin campaign rates Attacker = 1 end campaign rates begin losses Steal = 1000 end losses end model";
    let text = include_str!("../models/race.bbt").replace("end model", more);
    desk.write("race.bbt", &text.replace("Steal = 3  Guard = Response", durations));
    desk
}

/// The guard comes in time always with the first, and half of the time with the second.
const FIXED: &str = "Steal = 3  Guard = Response";
const DRAWN: &str = "Steal = exponential(2)  Guard = exponential(Response)";

#[test]
fn one_command_sweeps_the_response_time() {
    let results = race(FIXED)
        .results("exact race.bbt --query 1 --with Guard --set Response=1,4 --within 4,5", 0);
    for (outcome, chance) in results.outcomes.iter().zip([0.296, 0.8]) {
        assert_eq!(outcome.row("P(within 4)").unwrap().value, Some(0.0));
        assert_near(&outcome.row("P(within 5)").unwrap().value.into(), chance, 1e-9);
    }
    race(FIXED).expect("estimate race.bbt --within soon", 2, &["--within soon"]);
}

#[test]
fn the_analyses_for_decisions_count_the_race() {
    for (durations, chance, error) in
        [(FIXED, 0.296, 1e-9), (DRAWN, 0.8 * (1.0 - 0.63 / 2.0), 0.01)]
    {
        let desk = race(durations);
        assert_near(
            &desk.first("loss race.bbt --with Guard")["expected"]["value"],
            1000.0 * chance,
            1000.0 * error,
        );
        assert_near(
            &desk.first("routes race.bbt --with Guard")["routes"][0]["value"],
            chance,
            0.01,
        );
        assert_near(
            &desk.first("defend race.bbt --price Price")["front"][1]["value"],
            chance,
            error,
        );
        desk.expect("attacks race.bbt", 0, &["time"]);
    }
}

#[test]
fn a_log_replays_the_very_draws() {
    let desk = race(DRAWN);
    let results = desk.results("estimate race.bbt --with Guard --runs 500 --logs runs.csv", 0);
    let log = desk.read("runs.csv");
    assert!(log.lines().next().unwrap().ends_with(",elapsed,activity") && log.contains(",evicted"));
    let elapsed = |line: &str| line.rsplit(',').nth(1).unwrap().parse::<f64>().unwrap();
    let times =
        Vec::from_iter(log.lines().filter(|line| line.ends_with("add(Steal)")).map(elapsed));
    let mean = times.iter().sum::<f64>() / times.len() as f64;
    assert_near(&results.outcomes[0].row("time").unwrap().value.into(), mean, 1e-9);
}

#[test]
fn pages_give_the_median_time_and_the_share_evicted() {
    let desk = race(FIXED);
    let plot = "The chance of the goal by each time";
    desk.expect("brief race.bbt --with Guard --output brief.html", 0, &[]);
    desk.expect("report race.bbt --with Guard --within 5 --output report.html", 0, &[]);
    let wanted = [
        ("brief.html", [plot, "4.5 hours", "in 63% of its campaigns"]),
        ("report.html", [plot, "median time to the goal, in hours", "--within 5"]),
    ];
    for (page, phrases) in wanted {
        let text = desk.read(page);
        phrases.iter().for_each(|phrase| assert!(text.contains(phrase), "{page} lacks `{phrase}`"));
    }
}

#[test]
fn a_goal_that_takes_no_time_has_a_median_of_zero() {
    let desk = race("Steal = 0  Guard = Response");
    desk.write("race.bbt", &desk.read("race.bbt").replace("Enter = 1.5", "Enter = 0"));
    desk.expect("report race.bbt --with Guard --output report.html", 0, &[]);
    let page = desk.read("report.html");
    assert!(page.contains("median time to the goal") && !page.contains("none seen"));
}
