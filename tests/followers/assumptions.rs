//! Starting from what is known: against the same model with those nodes in `init`, and against closed forms.

use crate::diagram::{Diagram, names};
use crate::{assert_near, load, solve};
use risq::runtime::{LoadedModel, Objective, Request};
use risq::{Attribute, Error, Estimate, Exact, ExportFormat, Node, Scenario, Study};

risq::risqflan! {
    begin model Vault
        begin attack nodes Rob Enter Pick Bribe Drill end attack nodes
        begin defense nodes Lock end defense nodes
        begin countermeasure nodes Patrol = {Pick}  Siren = {Pick} end countermeasure nodes
        begin optional defenses Siren end optional defenses
        begin attack diagram
            Rob -AND-> {Enter, Drill}  Enter -> {Pick, Bribe}  Pick -> {Lock}  Drill -> {Patrol, Siren}
        end attack diagram
        begin success probabilities Pick = 0.5  Bribe = 0.2  Drill = 0.8 end success probabilities
        begin attack detection rates Pick = 0.5 end attack detection rates
        begin defense effectiveness
            Lock(ALL, ALL) = 0.5  Patrol(ALL, ALL) = 0.75  Siren(ALL, ALL) = 0.5
        end defense effectiveness
        begin attributes Cost = {Pick = 1, Bribe = 5, Drill = 2, Lock = 0.1, Patrol = 0.2, Siren = 4} end attributes
        begin quantitative constraints !(has(Pick) and has(Bribe)) end quantitative constraints
        begin campaign rates Attacker = 2 end campaign rates
        begin losses Enter = 10  Rob = 100 end losses
    end model
}

fn vault() -> Request {
    LoadedModel::of::<Vault>().request()
}

#[test]
fn an_assumed_attack_is_as_good_as_one_in_init() {
    let diagrams = (0..150).map(Diagram::acyclic).filter(|diagram| !diagram.held.is_empty());
    for diagram in diagrams {
        let text = diagram.text(diagram.held.len());
        let [written, assumed] = [load(&text), load(&diagram.text(0)).assume(names(&diagram.held))]
            .map(|request| request.goal("N0").ask("at steady-state by BM : {N0, N1, N7}"));
        for (written, assumed) in solve(&written).into_iter().zip(solve(&assumed)) {
            assert_near(assumed, written, &text);
        }
        let [written_attacks, assumed_attacks] =
            [&written, &assumed].map(|request| request.attacks().unwrap().results.remove(0));
        assert_eq!(assumed_attacks.attacks, written_attacks.attacks, "{text}");
        let [written, assumed] = [written, assumed]
            .map(|request| request.routes(Exact::new()).unwrap().results.remove(0));
        assert_eq!(assumed.count, written.count, "{text}");
        assert_near(assumed.reached.value, written.reached.value, &text);
    }
}

#[test]
fn compiled_code_spends_nothing_below_an_assumed_attack() {
    let study = Study::<Vault>::new().assume([Node::<Vault>::Enter]);
    for results in [study.exact(&Exact::new()), study.estimate(&Estimate::new().runs(20_000))] {
        let results = results.unwrap();
        let outcome = &results.outcomes[0];
        assert_eq!(outcome.assumed, ["Enter"]);
        assert!((outcome.rows[0].value.unwrap() - 0.8).abs() < 0.02);
        assert_near(outcome.rows[2].value.unwrap(), 2.0, "only the drill is paid for");
        assert!(results.to_table().contains("Assuming Enter."));
    }
}

#[test]
fn an_assumed_countermeasure_is_in_effect_and_charged_at_once() {
    let scenario = Scenario::<Vault>::default().assume([Node::<Vault>::Patrol; 2]).unwrap();
    let start = scenario.initial_state();
    assert!(start.has(Node::<Vault>::Patrol));
    assert_eq!(start.defender_value(Attribute::<Vault>::Cost), 0.3);

    let request = vault().assume(["Patrol", "Enter"]);
    assert_near(solve(&request)[0], 0.8 * 0.25, "the patrol");
    assert_near(request.attacks().unwrap().results[0].probability, 0.8 * 0.25, "on the diagram");
    assert_near(solve(&request.assume(["Siren"]).with(["Siren"]))[0], 0.8 * 0.25 * 0.5, "both");
}

#[test]
fn what_is_assumed_causes_no_loss_and_is_not_for_sale() {
    let loss = vault().assume(["Enter"]).loss(&[], &Estimate::new()).unwrap();
    assert_near(loss.results[0].expected.value, 2.0 * 0.8 * 100.0, "the robbery alone");
    let bought =
        vault().with(["Siren"]).assume(["Siren"]).price("Cost").defend(&Objective::Diagram);
    assert!(bought.unwrap_err().to_string().contains("nothing to buy"));
}

#[test]
fn every_output_says_what_it_assumes() {
    let request = vault().assume(["Enter", "Patrol"]);
    assert_eq!(request.traces(0, 5).unwrap()[0].assumed, ["Enter", "Patrol"]);
    let json = serde_json::to_value(request.attacks().unwrap()).unwrap();
    assert_eq!(json["results"][0]["assumed"], serde_json::json!(["Enter", "Patrol"]));
    let export = request.export(ExportFormat::Prism, &Exact::new()).unwrap();
    assert!(export.to_string().contains("assuming Enter, Patrol"));
    let brief = request.brief(&Estimate::new()).unwrap();
    assert!(brief.contains("Taken to have happened already"));
}

#[test]
fn what_cannot_be_assumed_is_refused() {
    let refusal = |request: Request| request.exact(&Exact::new()).unwrap_err();
    for (request, words) in [
        (vault().assume(["Entre"]), "did you mean `Enter`"),
        (vault().assume(["Lock"]), "`Lock` is a defence"),
        (vault().assume(["Siren"]), "`Siren` is absent"),
        (vault().assume(["Patrol"]).without(["Patrol"]), "`Patrol` is absent"),
    ] {
        let error = refusal(request);
        assert!(matches!(error, Error::InvalidRequest { .. }), "{error}");
        assert!(error.to_string().contains(words), "{error}");
    }
    let error = refusal(vault().assume(["Pick", "Bribe"])).to_string();
    assert!(error.contains("assuming Pick, Bribe") && error.contains("breaks"), "{error}");
}
