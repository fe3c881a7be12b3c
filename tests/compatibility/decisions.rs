//! What the second release added: trees, and the analyses that lead to a decision.
//!
//! Keep this file and its model as they are.
#![forbid(unsafe_code)]

use risq::decisions::{Attacks, Brief, Defend, Objective, Routes, Sensitivity};
use risq::{Error, Estimate, Exact, Study};

risq::include_risqflan!("decisions.bbt");

type Node = risq::Node<Shed>;
type Attribute = risq::Attribute<Shed>;

#[track_caller]
fn assert_close(value: impl Into<Option<f64>>, expected: f64) {
    let value = value.into().unwrap();
    assert!((value - expected).abs() < 1e-9, "{value} is not {expected}");
}

#[test]
fn defences_come_and_go_and_attackers_choose_well() -> Result<(), Error> {
    let study = Study::<Shed>::new;
    let optimal = Exact::new().optimal();
    for (study, options, expected) in [
        (study().without([Node::Bolt]), Exact::new(), 0.4),
        (study().with([Node::Bolt]), Exact::new(), 0.175),
        (study(), optimal.clone(), 0.6),
        (study().attacker(risq::Attacker::<Shed>::Child), optimal.clone(), 0.05),
    ] {
        assert_close(study.exact(&options)?.outcomes[0].rows[0].value, expected);
    }
    let found = study().estimate(&Estimate::new().optimal())?;
    assert!(found.outcomes[0].rows[0].value > Some(0.55));
    assert!(!study().trace_optimal(&optimal, 1, 10)?.moments.is_empty());
    Ok(())
}

#[test]
fn attacks_and_routes() -> Result<(), Error> {
    let study = Study::<Shed>::new();
    let options = Attacks::new().goal(Node::Enter).by(Attribute::Skill).top(1).max_nodes(1000);
    let found = study.attacks(&options)?;
    let attacks = &found.results[0];
    assert_eq!((&*attacks.goal, &*attacks.count), ("Enter", "2"));
    assert_eq!(attacks.attacks[0].steps, ["Window"]);
    assert_close(attacks.attacks[0].value("Skill"), 2.0);
    assert_close(attacks.probability, 0.68);
    assert!(
        [found.to_table(), found.to_json(), found.to_csv()]
            .iter()
            .all(|text| text.contains("Window"))
    );

    let found = study.routes(&Routes::exact(Exact::new()).goal(Node::Enter).top(1))?;
    assert_eq!(found.results[0].routes[0].attacks, ["Enter", "Door"]);
    assert_close(found.results[0].routes[0].probability.value, 0.3);
    assert_close(found.results[0].routes[0].share, 0.75);
    assert_eq!(study.routes(&Routes::estimate(Estimate::new()))?.results[0].count, 2);
    Ok(())
}

#[test]
fn purchases_guesses_and_losses() -> Result<(), Error> {
    let study = Study::<Shed>::new();
    for objective in [
        Objective::exact(Exact::new()),
        Objective::estimate(Estimate::new()),
        Objective::loss(Estimate::new()),
        Objective::diagram(Attacks::new()),
    ] {
        let found = study.defend(&Defend::new(Attribute::Price, objective).budget(10.0))?;
        assert_eq!(found.results[0].best.defenses, ["Bolt"]);
        assert!(found.results[0].complete && found.results[0].worth[0].1.alone > Some(0.0));
    }

    let guesses = Sensitivity::new(Objective::exact(Exact::new()));
    let found =
        study.sensitivity(&guesses.vary(risq::Parameter::<Shed>::Latch, 0.0, 1.0).samples(64))?;
    assert_close(found.results[0].guesses[0].1.at_high, 0.575);

    let found = study.loss(&[50.0], &Estimate::new().alpha(1e-6))?;
    let (chance, truth) = (&found.results[0].exceeds[0].probability, 1.0 - (-0.8_f64).exp());
    assert!(chance.low < truth && truth < chance.high);

    let page = study.brief(&Brief::new(Estimate::new()).price(Attribute::Price, None))?;
    assert!(page.contains("A garden shed") && page.contains("Bolt"));
    Ok(())
}
