//! Every analysis describes the same attacker with `choice = best`, on a model small enough to work out by hand.

use crate::{assert_near, load};
use risq::runtime::{Objective, Request};
use risq::trace::Obstacle;
use risq::{Estimate, Exact, ExportFormat};

fn shop() -> Request {
    load(include_str!("../models/shop.bbt"))
}

#[test]
fn it_takes_the_good_route_alone() {
    for request in [shop(), shop().attacker("Aimless")] {
        let routes = request.routes(Exact::new().optimal()).unwrap().results.remove(0);
        assert_eq!(
            Vec::from_iter(routes.routes.iter().map(|route| &route.attacks)),
            [&["Rob", "Phish"]]
        );
        assert_near(routes.reached.value, 0.6, "the routes");
        assert_near(routes.setting.ceiling.unwrap(), 0.6, "the ceiling");
    }
    let table = shop().routes(Estimate::new()).unwrap().to_table().replace('\n', " ");
    assert!(
        table.contains("optimal, and attains 0.6000") && table.contains("try Phish"),
        "{table}"
    );
}

#[test]
fn the_loss_is_that_of_each_attacker_as_it_chooses() {
    for (options, aimless) in [(Estimate::new(), 0.4), (Estimate::new().optimal(), 0.6)] {
        let expected = 100.0 * (0.6 + 2.0 * aimless);
        assert_near(
            shop().loss(&[], &options).unwrap().results[0].expected.value,
            expected,
            "solved",
        );
        let sampled =
            shop().loss(&[], &options.runs(50_000).alpha(1e-7)).unwrap().results[0].expected;
        assert!(
            (sampled.low..sampled.high).contains(&expected) && sampled.high - sampled.low < 15.0,
            "{sampled:?}"
        );
    }
}

#[test]
fn a_closed_door_raises_only_the_risk_of_the_random_attacker() {
    let purchases = |attacker, objective| {
        shop().attacker(attacker).price("Price").defend(&objective).unwrap().results.remove(0)
    };
    assert_eq!(purchases("Aimless", Objective::Query(Exact::new().into())).harmful, ["Lockout"]);
    for objective in
        [Objective::Query(Exact::new().into()), Objective::Query(Estimate::new().into())]
    {
        let smart = purchases("Smart", objective);
        assert!(smart.harmful.is_empty() && smart.against_optimal.is_none(), "{smart:?}");
        assert_eq!(Vec::from_iter(smart.front.iter().map(|set| set.price)), [0.0, 5.0, 7.0]);
        for (set, risk) in smart.front.iter().zip([0.6, 0.2, 0.06]) {
            assert_near(set.value.unwrap(), risk, "the front");
        }
    }
    let yearly = purchases("Smart", Objective::Loss(Estimate::new().optimal()));
    assert_near(yearly.best.value.unwrap(), 300.0 * 0.06, "the loss");
}

#[test]
fn each_guess_gets_the_strategy_of_its_own_scenario() {
    let spread = shop()
        .vary("Lure", 0.0, 0.4)
        .sensitivity(&Objective::Query(Estimate::new().into()))
        .unwrap();
    let guess = &spread.results[0].guesses[0].1;
    assert_near(guess.at_low, 0.2, "guessing is the better route");
    assert_near(guess.at_high, 0.38, "phishing is the better route");
}

#[test]
fn traces_logs_and_exports_follow_the_strategy() {
    let mut log = Vec::new();
    shop().estimate_with_log(&Estimate::new().runs(200), &mut log).unwrap();
    let log = String::from_utf8(log).unwrap();
    assert!(log.contains("fail(Phish)") && !log.contains("(Guess)"), "{log}");
    for seed in 0..10 {
        let first = &shop().traces(seed, 10).unwrap()[0].moments[0];
        assert!(
            first.choices.iter().all(|choice| choice.transition.contains("Phish")),
            "{first:?}"
        );
    }
    let export = shop().export(ExportFormat::Prism, &Exact::new()).unwrap().to_string();
    assert!(export.contains("0.6 : ") && !export.contains("0.3 : "), "{export}");
}

#[test]
fn it_stops_when_it_can_gain_nothing_more() {
    let request = load(
        "begin model Pair begin attack nodes Both A B end attack nodes
         begin attack diagram Both -AND-> {A, B} end attack diagram
         begin success probabilities A = 0.001 B = 0.5 end success probabilities
         begin attacker behaviour begin attack attacker = Eve choice = best end attack end attacker behaviour end model",
    );
    let trace = request.traces(1, 10).unwrap().remove(0);
    assert!(trace.stops && trace.to_string().contains("stops here"), "{trace}");
    assert!(request.deadlocks(Some(1000), 10, 1).unwrap()[0].share(Obstacle::Strategy) > 0.45);
}

#[test]
fn tables_say_who_acts_at_random_only_where_the_model_is_silent() {
    for (attacker, is_said) in [("Aimless", true), ("Content", false), ("Smart", false)] {
        let request = shop().attacker(attacker);
        let tables = [
            request.exact(&Exact::new()).unwrap().to_table(),
            request.routes(Exact::new()).unwrap().to_table(),
        ];
        assert_eq!(
            tables.map(|table| table.contains("acts at random")),
            [is_said; 2],
            "{attacker}"
        );
        assert!(!request.exact(&Exact::new().optimal()).unwrap().to_table().contains("at random"));
    }
    let untied = load(&include_str!("../models/shop.bbt").replace("{value(Cost) <= 1}", ""))
        .attacker("Aimless");
    assert!(!untied.exact(&Exact::new()).unwrap().to_table().contains("at random"));
}
