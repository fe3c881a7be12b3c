//! What is on offer in each state, and the chances that follow, with goals, limits on tries and assumptions.

use crate::diagram::{Diagram, is_attack, names};
use crate::rules::State;
use crate::{assert_near, load, solve};
use risq::Estimate;
use risq::runtime::Request;

/// The held attacks are divided between `init` and assumptions in a way that depends on the seed.
pub fn request(diagram: &Diagram, seed: u64) -> (Request, String) {
    let in_init = seed as usize % (diagram.held.len() + 1);
    let assumed = names(&diagram.held[in_init..]);
    let text = diagram.text(in_init);
    (load(&text).assume(&assumed), format!("assuming {assumed:?} in\n{text}"))
}

/// Returns how many steps it has compared.
pub fn assert_offers_follow_the_rules(diagram: &Diagram, seed: u64) -> usize {
    let (request, context) = request(diagram, seed);
    let mut steps = 0;
    for run in 0..6 {
        let mut state = State::initial(diagram);
        for moment in &request.traces(run, 100).unwrap()[0].moments {
            let mut offers = Vec::from_iter(moment.choices.iter().map(|choice| {
                let (_, rest) = choice.transition.split_once("attempt(N").unwrap();
                let attack: usize = rest.split_once(')').unwrap().0.parse().unwrap();
                (attack, choice.succeeds.unwrap(), choice)
            }));
            offers.sort_by_key(|&(attack, succeeds, _)| (attack, succeeds));
            let expected = diagram.branches(&state);
            assert_eq!(
                Vec::from_iter(offers.iter().map(|offer| (offer.0, offer.1))),
                Vec::from_iter(expected.iter().map(|branch| (branch.0, branch.1))),
                "after {:?}, {context}",
                state.active
            );
            for ((attack, succeeds, choice), branch) in offers.into_iter().zip(expected) {
                assert_near(choice.probability, branch.2, &context);
                if choice.taken {
                    state = state.after(attack, succeeds);
                    steps += 1;
                }
            }
        }
    }
    steps
}

/// Returns how many of the chances were neither 0 nor 1.
pub fn assert_chances_follow_the_rules(diagram: &Diagram, seed: u64) -> usize {
    let (request, context) = request(diagram, seed);
    let mut uncertain = 0;
    for goal in diagram.pursued() {
        let expected = diagram.chance_of(goal);
        let negation = if is_attack(goal) { "" } else { "!" };
        let request = request.clone().ask(&format!("when {negation}has(N{goal})"));
        assert_near(solve(&request)[0], expected, &context);
        let estimate = request.estimate(&Estimate::new().runs(2000).alpha(1e-7)).unwrap();
        let row = &estimate.outcomes[0].rows[0];
        let interval = row.low.unwrap() - 1e-9..=row.high.unwrap() + 1e-9;
        assert!(interval.contains(&expected), "{row:?} misses {expected}: {context}");
        uncertain += usize::from((1e-6..1.0 - 1e-6).contains(&expected));
    }
    uncertain
}

#[test]
fn what_is_on_offer_is_what_the_rules_say() {
    let steps = (0..400).map(|seed| assert_offers_follow_the_rules(&Diagram::acyclic(seed), seed));
    assert!(steps.sum::<usize>() > 5000);
}

#[test]
fn both_engines_give_the_chances_that_the_rules_do() {
    let uncertain =
        (0..100).map(|seed| assert_chances_follow_the_rules(&Diagram::acyclic(seed), seed));
    assert!(uncertain.sum::<usize>() > 50);
}

#[test]
fn analyses_take_the_stated_goals_in_place_of_the_roots() {
    let request = load(
        "begin model M
        begin attack nodes Ransom Entry Phish end attack nodes
        begin attack diagram Ransom -> {Entry}  Entry -> {Phish} end attack diagram
        begin success probabilities Phish = 0.5 end success probabilities
        begin tries Phish = 2 end tries
        begin attacker behaviour
            begin attack attacker = Broker goals = {Entry} end attack
            begin attack attacker = Gang end attack
        end attacker behaviour end model",
    );
    let both = request.clone().all_attackers();
    let attacks = both.attacks().unwrap().results;
    assert_eq!(Vec::from_iter(attacks.iter().map(|each| &each.goal)), ["Entry", "Ransom"]);
    let routes = both.routes(risq::Exact::new()).unwrap().results;
    assert_eq!(Vec::from_iter(routes.iter().map(|each| &each.goal)), ["Entry", "Ransom"]);
    for each in routes {
        assert_near(each.reached.value, 0.75, &each.goal);
        assert_eq!(each.warnings, [""; 0]);
    }
    let aside = request.clone().goal("Phish").routes(risq::Exact::new()).unwrap();
    assert!(aside.results[0].warnings[0].contains("pursues its `goals` alone"));
    assert!(request.brief(&Estimate::new()).unwrap().contains("75%"));
    let report = request.report(risq::Exact::new()).unwrap();
    assert!(report.contains("at most 1 time (but Phish at most 2 times)"));
}
