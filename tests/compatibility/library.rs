use crate::{OPENED, Release, assert_close};
use risq::trace::{Blocked, Change, Choice, Deadlock, Deadlocks, Moment, Obstacle, Reason, Trace};
use risq::{
    Cancel, Chain, Error, Estimate, Exact, Export, ExportFormat, Form, Guarantee, Method, Model,
    Named, Outcome, Parameters, Phase, PictureFormat, Progress, Property, Query, Results, Row, Run,
    Scenario, Semantics, State, Step, Study,
};
use std::collections::HashSet;
use std::fmt::Debug;
use std::sync::mpsc;

type Node = risq::Node<Release>;
type Attacker = risq::Attacker<Release>;
type AttackerState = risq::AttackerState<Release>;
type Attribute = risq::Attribute<Release>;
type Parameter = risq::Parameter<Release>;
type Variable = risq::Variable<Release>;

// A second model in the module, named like the types above and like one of its nodes.
risq::risqflan! {
    /// Inline.
    begin model Option
    begin attack nodes
        /// Described.
        Option self
    end attack nodes
    begin attacker behaviour begin attack
        attacker = Ok states = s transitions = s -(succ(Option), 1)-> s, s -(succ(self), 1)-> s
    end attack end attacker behaviour
    end model
}

#[test]
fn names_are_enums() {
    assert_eq!((Release::NAME, <Option as Model>::NAME), ("Release", "Option"));
    assert_eq!((Node::r#type.name(), risq::Node::<Option>::self_.name()), ("type", "self"));
    assert_eq!(
        (Node::Key.index(), Node::from_name("Key"), Node::ALL.len()),
        (1, Some(Node::Key), 8)
    );
    assert_eq!(format!("{} {:?}", Attacker::Eve, Attacker::Max), "Eve Max");
    assert!(Parameter::Budget < Parameter::Block);
}

#[test]
fn types_keep_their_traits() {
    fn shareable<T: Clone + Debug + Send + Sync + 'static>() {}
    fn plain<T: Copy + Eq + Debug + Send + Sync>() {}
    fn error<T: std::error::Error + From<std::io::Error> + Send + Sync + 'static>() {}
    shareable::<(
        Study<Release>,
        Scenario<Release>,
        Query<Release>,
        Property<Release>,
        Step<Release>,
    )>();
    shareable::<(Estimate, Exact, Cancel, Results, Outcome, Row, Parameters, Trace, Deadlocks)>();
    plain::<(State<Release>, Progress, Phase, Form, Guarantee, Method, Semantics, Obstacle)>();
    plain::<(ExportFormat, PictureFormat)>();
    error::<Error>();
    let state = Scenario::<Release>::default().initial_state();
    assert_eq!(HashSet::from([state, state]).len(), 1);
}

#[test]
fn a_scenario_steps() -> Result<(), Error> {
    let scenario = Scenario::<Release>::new(Attacker::Eve, &[(Parameter::Block, 0.0)])?;
    assert_eq!(scenario.attacker(), Attacker::Eve);
    assert_close(scenario.parameter(Parameter::Budget), 4.0);
    let Step { action, detected, probability, state, .. } =
        scenario.successors(&scenario.initial_state())?.remove(0);
    assert_eq!((action, detected, state.has(Node::Alarm)), ("succ(Open)", true, true));
    assert_eq!((state.attacker(), state.attacker_state()), (Attacker::Eve, AttackerState::inside));
    assert_close(probability, 0.4);
    assert_close(state.variable(Variable::tries), 1.0);
    assert_close(state.value(Attribute::Cost), 2.0);
    assert_close(state.defender_value(Attribute::Cost), 10.5);
    let run: Run<'_, Release> = scenario.run(1);
    assert!((1..=2).contains(&run.collect::<Result<Vec<_>, _>>()?.len()));
    Ok(())
}

#[test]
fn a_scenario_is_explored_exported_and_drawn() -> Result<(), Error> {
    let scenario = Scenario::<Release>::default();
    let chain: Chain<Release> = scenario.explore(&Exact::default())?;
    assert_eq!(
        (chain.state_count(), chain.transition_count(), chain.is_deadlock(0)),
        (5, 7, false)
    );
    assert_eq!(chain.state(0), Some(scenario.initial_state()));
    assert_close(chain.successors(0).map(|(_, probability)| probability).sum::<f64>(), 1.0);
    for (format, start, has_labels) in [
        (ExportFormat::Prism, "dtmc", false),
        (ExportFormat::PrismExplicit, "5 7", true),
        (ExportFormat::StormExplicit, "dtmc", true),
        (ExportFormat::Drn, "@type", false),
    ] {
        let export: Export = scenario.export(format, &Exact::new())?;
        assert!(export.to_string().contains(start), "{:?}", export.notes());
        assert_eq!(
            export.label_file().is_some_and(|file| file.to_string().contains("opened")),
            has_labels
        );
    }
    assert!(scenario.draw_diagram(PictureFormat::Svg).contains("<svg"));
    assert!(scenario.draw_behaviour(PictureFormat::Dot).contains("digraph"));
    Ok(())
}

#[test]
fn a_scenario_is_explained() -> Result<(), Error> {
    let scenario = Scenario::<Release>::new(Attacker::Max, &[])?;
    let trace = scenario.trace(3, 1)?;
    let Trace { attacker, parameters, seed, start, moments, end, .. } = &trace;
    assert_eq!((attacker.as_str(), parameters.get("Budget"), *seed), ("Max", Some(4.0), 3));
    assert!(start != end && trace.to_string().contains("succ(Open)"));
    let Moment { step, at, choices, blocked, changes, .. } = &moments[0];
    let Choice { transition, detected, probability, taken, .. } = &choices[0];
    assert!(
        *step == 1
            && at == "outside"
            && blocked.is_empty()
            && transition.contains("Open")
            && *detected
            && *taken
    );
    assert_close(*probability, 1.0);
    assert!(
        changes
            .iter()
            .any(|change| matches!(change, Change::Activated { node, .. } if node == "Open"))
    );
    assert!(
        changes
            .iter()
            .any(|change| matches!(change, Change::Triggered { node, .. } if node == "Alarm"))
    );
    assert!(changes.iter().any(|change| matches!(change, Change::Number { name, before, after, .. } if name == "value(Cost)" && before < after)));
    assert!(
        !changes
            .iter()
            .any(|change| matches!(change, Change::Deactivated { node, .. } if node == "Open"))
    );

    let broke = Scenario::<Release>::new(Attacker::Eve, &[(Parameter::Budget, 1.0)])?;
    let Blocked { transition, detected, reasons, .. } =
        broke.trace(0, 1)?.moments.remove(0).blocked.remove(0);
    let Reason { obstacle, text, numbers, .. } = &reasons[0];
    assert!(
        transition.contains("Open")
            && detected != Some(false)
            && text.contains("Budget")
            && numbers.contains('2')
    );
    assert_eq!(*obstacle, Obstacle::Constraint);
    let deadlocks = broke.deadlocks(10, 5, 2)?;
    let Deadlocks { runs: 10, steps: 5, seed: 2, running: 0, groups, .. } = &deadlocks else {
        panic!("{deadlocks}")
    };
    let Deadlock { state, obstacle, cause, runs, share, .. } = &groups[0];
    assert!(state == "outside" && cause.contains("Budget") && *runs == 10);
    assert_close(deadlocks.share(*obstacle), *share);
    let others = [
        Obstacle::Defence,
        Obstacle::Rate,
        Obstacle::ActionConstraint,
        Obstacle::Guard,
        Obstacle::Refinement,
        Obstacle::Activity,
        Obstacle::NoTransition,
    ];
    assert_close(others.map(|other| deadlocks.share(other)).iter().sum::<f64>(), 0.0);
    Ok(())
}

#[test]
fn a_study_is_solved() -> Result<(), Error> {
    let study = Study::<Release>::new()
        .all_attackers()
        .set(Parameter::Block, 0.5)
        .sweep(Parameter::Budget, [4.0, 2.0]);
    let results = study.clone().threads(2).exact(&Exact::new().max_states(1000))?;
    let Results { model, semantics, method, outcomes, .. } = &results;
    assert_eq!(
        (model.as_str(), *semantics, *method, outcomes.len()),
        ("Release", Semantics::Tool, Method::Exact, 12)
    );
    assert_eq!(
        format!("{} {} {}", Semantics::Paper, Method::Estimate, Guarantee::Asymptotic),
        "paper estimate asymptotic"
    );
    assert_eq!(
        [0, 1, 2].map(|index| outcomes[index].form),
        [Form::Steps, Form::When, Form::SteadyState]
    );
    let Outcome {
        attacker,
        query,
        condition,
        parameters,
        states,
        transitions,
        seconds,
        warnings,
        ..
    } = &outcomes[1];
    assert_eq!((attacker.as_str(), *query, condition.as_deref()), ("Eve", 2, Some("has(Open)")));
    assert_eq!(parameters.iter().collect::<Vec<_>>(), [("Budget", 4.0), ("Block", 0.5)]);
    assert!(states.is_some() && transitions.is_some() && *seconds >= 0.0 && warnings.is_empty());
    let Row { property, step, value, low, high, guarantee, .. } = outcomes[0].row("Open").unwrap();
    assert!(
        property == "Open"
            && *step == Some(4)
            && low <= value
            && value <= high
            && *guarantee == Guarantee::Exact
    );
    assert_close(*value, OPENED);
    assert_close(outcomes[0].row_at("Open", 0).unwrap().value, 0.0);
    assert!(
        [results.to_table(), results.to_json(), results.to_csv()]
            .iter()
            .all(|text| text.contains("P(reached)"))
    );
    assert!(study.plot(&results)?[0].contains("<svg"));
    assert!(study.report_exact(&Exact::new())?.contains("</html>"));
    Ok(())
}

#[test]
fn queries_are_built_in_rust() -> Result<(), Error> {
    let opened = || Property::<Release>::condition("opened", |state| state.has(Node::Open));
    let twice = Property::<Release>::number("twice", |state| 2.0 * state.variable(Variable::tries));
    let results = Study::default()
        .attackers([Attacker::Eve])
        .query(Query::at_step(1).property(Property::value(Attribute::Cost)))
        .query(Query::steps(0..=1, 1).property(Property::defender_value(Attribute::Cost)))
        .query(Query::when(opened()).property(Property::variable(Variable::tries)))
        .query(Query::steady_state().property(Property::node(Node::Open)))
        .query(Query::at_step(1).property(twice.within(0.0..=4.0).delta(0.5)))
        .own_query(3)
        .exact(&Exact::new())?;
    let expected = [(4, 2.0), (5, 10.5), (6, 10.0 / 7.0), (7, OPENED), (8, 2.0), (3, OPENED)];
    assert_eq!(results.outcomes.len(), expected.len());
    for (outcome, (number, value)) in results.outcomes.iter().zip(expected) {
        assert_eq!(outcome.query, number);
        assert_close(outcome.rows.last().unwrap().value, value);
    }
    Ok(())
}

#[test]
fn a_study_is_estimated() -> Result<(), Error> {
    let (sender, progress) = mpsc::channel();
    let study = Study::<Release>::new()
        .attacker(Attacker::Eve)
        .own_query(1)
        .on_progress(move |each| sender.send(each).unwrap());
    let options = Estimate::default().delta(0.2).alpha(1e-9).runs(500).seed(4).max_steps(50);
    let results = study.estimate(&options)?;
    let Outcome {
        runs: Some(500),
        steps: Some(500..=1000),
        undecided: Some(0),
        seed: Some(4),
        alpha: Some(_),
        interrupted: false,
        rows,
        ..
    } = &results.outcomes[0]
    else {
        panic!("{results:?}")
    };
    assert!(
        rows[2].guarantee == Guarantee::Sound
            && rows[2].low < Some(OPENED)
            && Some(OPENED) < rows[2].high
    );
    assert!(!results.interrupted());
    let Progress { phase, done, total, .. } = progress.try_iter().last().unwrap();
    assert!(![Phase::Exploring, Phase::Solving, Phase::Sweeping].contains(&phase));
    assert_eq!((phase, Some(done)), (Phase::Simulating, total));
    let mut log = Vec::new();
    assert_eq!(study.estimate_with_log(&options, &mut log)?.outcomes[0].rows, *rows);
    assert!(log.starts_with(b"caseID,time,state,Open,"));
    assert!(study.report(&Estimate::new())?.contains("</html>"));
    Ok(())
}

#[test]
fn errors_are_told_apart() {
    let (study, cancel) = (Study::<Release>::new, Cancel::new());
    cancel.cancel();
    assert!(cancel.is_cancelled());
    let not_a_number = Query::at_step(1).property(Property::number("nan", |_| f64::NAN));
    let errors = [
        study().estimate(&Estimate::new().alpha(2.0)),
        study().set(Parameter::Block, 2.0).exact(&Exact::new()),
        study().query(not_a_number).estimate(&Estimate::new()),
        study().estimate(&Estimate::new().delta(1e-9)),
        study().exact(&Exact::new().max_states(2)),
        study().cancel_with(&cancel).exact(&Exact::new()),
        study().estimate_with_log(&Estimate::new(), &mut [0_u8; 8][..]),
    ];
    let described = errors.map(|result| match result.unwrap_err() {
        Error::InvalidRequest { reason, .. } | Error::Unsolved { reason, .. } => reason,
        Error::InvalidScenario { scenario, reason, .. } => scenario + &reason,
        Error::Effect { effect, transition, state, .. } => effect + &transition + &state,
        Error::Property { property, reason, .. } => property + &reason,
        Error::TooManyRuns { property, delta, runs, .. } => {
            format!("{property} {}", runs * delta > 1.0)
        }
        Error::TooManyStates { scenario, limit, cause, .. } => scenario + &limit + &cause,
        Error::OutOfMemory => "memory".to_owned(),
        Error::Cancelled => "cancelled".to_owned(),
        Error::Io(_) => "io".to_owned(),
        other => panic!("{other}"),
    });
    for (text, word) in
        described.iter().zip(["alpha", "Block = 2", "nan", "true", "2 states", "cancelled", "io"])
    {
        assert!(text.contains(word), "{text}");
    }
}
