//! Pins the figures of `docs/case-studies.md`, on the models in `examples/`.
//!
//! They come from a separate implementation of the semantics. That of BGP with failures but without
//! edges is confirmed by Storm.

#![expect(dead_code, reason = "the examples' `main` functions are not called")]

#[path = "../examples/bank_robbery.rs"]
mod bank_robbery;
#[path = "../examples/bgp_reset.rs"]
mod bgp_reset;
#[path = "../examples/bypassing_8021x.rs"]
mod bypassing_8021x;

risq::include_risqflan!("../examples/cat_burglar.bbt");
risq::include_risqflan!("../examples/juvenile_delinquent.bbt");
risq::include_risqflan!("cases/bank_robbery_ordered.bbt");

use bank_robbery::BankRobbery;
use bgp_reset::BgpReset;
use bypassing_8021x::Bypassing8021x;
use risq::{Estimate, Exact, Model, Outcome, Parameter, Study};

fn solve<M: Model>(study: Study<M>) -> Vec<Outcome> {
    study.exact(&Exact::new()).unwrap().outcomes
}

/// In a step query, the value at the last step.
fn value(outcome: &Outcome, property: &str) -> f64 {
    outcome.row(property).unwrap().value.unwrap()
}

fn figures<const N: usize>(outcome: &Outcome, properties: [&str; N]) -> [String; N] {
    properties.map(|property| format!("{:.6}", value(outcome, property)))
}

fn by_attacker(outcomes: &[Outcome], property: &str, step: u64) -> Vec<String> {
    let figure = |outcome: &Outcome| {
        let value = outcome.row_at(property, step).unwrap().value.unwrap();
        format!("{} {value:.6}", outcome.attacker)
    };
    outcomes.iter().map(figure).collect()
}

#[test]
fn one_bank_robbery_in_six_succeeds() {
    let outcome = &solve(Study::<BankRobbery>::new())[0];
    assert_eq!(
        figures(outcome, ["RobBank", "OpenVault", "BlowUp", "LockDown"]),
        ["0.166667", "0.168996", "0.095472", "0.553830"]
    );
}

#[test]
fn the_bank_robbery_as_its_example_runs_it_is_close_to_the_exact_answer() {
    let results = Study::<BankRobbery>::new().own_query(1).estimate(&Estimate::new()).unwrap();
    assert!((value(&results.outcomes[0], "RobBank") - 0.166667).abs() < 0.005);
}

#[test]
fn the_ordered_vault_of_the_papers_listing_is_robbed_less_often() {
    let outcome = &solve(Study::<BankRobberyOrdered>::new().own_query(1))[0];
    assert_eq!(
        figures(outcome, ["RobBank", "OpenVault", "BlowUp", "LockDown"]),
        ["0.105543", "0.066936", "0.106027", "0.569663"]
    );
}

#[test]
fn the_first_attempt_matches_the_papers_table() {
    let outcome = &solve(Study::<BankRobbery>::new())[1];
    assert_eq!(
        figures(outcome, ["GetToVault", "FindCode2", "FindCode3", "LockDown", "steps"]),
        ["0.222222", "0.012077", "0.024155", "0.333333", "2.611111"]
    );
}

#[test]
fn backtracking_gets_past_802_1x_and_its_chain_is_small() {
    let outcomes = solve(Study::<Bypassing8021x>::new().all_attackers());
    assert_eq!(
        by_attacker(&outcomes, "A", 500),
        ["Best 1.000000", "AverageA 0.613137", "AverageB 0.909613", "Worst 0.410035"]
    );
    assert_eq!(by_attacker(&outcomes, "A", 50)[2], "AverageB 0.082376");
    assert_eq!((outcomes[2].states, outcomes[2].transitions), (Some(41_600), Some(378_640)));
}

#[test]
fn a_cat_burglar_who_never_backtracks_has_noticeability_8() {
    let outcomes = solve(Study::<CatBurglar>::new().all_attackers());
    assert_eq!(
        by_attacker(&outcomes, "value(Noticeability)", 300),
        ["Best 8.000000", "AverageA 8.000000", "AverageB 197.862625", "Worst 8.000000"]
    );
}

#[test]
fn a_juvenile_delinquent_without_a_plan_tries_every_way_in() {
    let outcomes = solve(Study::<JuvenileDelinquent>::new().all_attackers());
    assert_eq!(
        by_attacker(&outcomes, "value(Noticeability)", 300),
        ["Best 3.100000", "AverageA 9.100000", "AverageB 145.220764", "Worst 9.100000"]
    );
}

fn bgp(edges: f64, failures: f64) -> Vec<String> {
    let study = Study::<BgpReset>::new()
        .set(Parameter::<BgpReset>::Edges, edges)
        .set(Parameter::<BgpReset>::Failures, failures);
    by_attacker(&solve(study.all_attackers()), "G", 400)
}

#[test]
fn the_noisy_attacker_resets_bgp_soonest() {
    assert_eq!(bgp(0.0, 0.0), ["Random 0.598998", "Sneaky 0.483405", "Noisy 0.714260"]);
}

#[test]
fn the_missing_edges_change_nothing_while_attempts_cannot_fail() {
    assert_eq!(bgp(1.0, 0.0), bgp(0.0, 0.0));
}

#[test]
fn with_edges_and_failures_the_reactive_defences_slow_every_attacker() {
    assert_eq!(bgp(1.0, 1.0), ["Random 0.317644", "Sneaky 0.305970", "Noisy 0.175312"]);
    assert_eq!(bgp(0.0, 1.0), ["Random 0.338063", "Sneaky 0.316051", "Noisy 0.194284"]);
}
