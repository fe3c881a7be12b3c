//! Time and the race with the defender, against closed forms and against answers from outside.

use risq::runtime::{LoadedModel, Request};
use risq::trace::{Change, Obstacle};
use risq::{Error, Estimate, Exact, ExportFormat, Node, Row, Scenario, Study};

risq::include_risqflan!("models/race.bbt");

const RACE: &str = include_str!("models/race.bbt");

fn load(text: &str) -> Request {
    LoadedModel::parse(text).unwrap_or_else(|error| panic!("{error}\n{text}")).request()
}

fn solved(request: &Request) -> Vec<f64> {
    let outcome = request.exact(&Exact::new()).unwrap().outcomes.remove(0);
    outcome.rows.iter().map(|row| row.value.unwrap_or(f64::NAN)).collect()
}

fn sampled(request: &Request) -> Vec<Row> {
    request.estimate(&Estimate::new().runs(1_000_000).alpha(1e-6)).unwrap().outcomes.remove(0).rows
}

#[track_caller]
fn assert_all_near(found: &[f64], expected: &[f64]) {
    let is_near = |(found, expected): (&f64, &f64)| (found - expected).abs() < 1e-9;
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_near),
        "{found:?} is not {expected:?}"
    );
}

#[track_caller]
fn assert_covers(row: &Row, truth: f64) {
    assert!(row.low <= Some(truth) && Some(truth) <= row.high, "{truth} is not in {row:?}");
}

/// The race with exponential durations, in which the guard comes first with a chance of `3 / (3 + Response)`.
fn drawn_race() -> String {
    RACE.replace(
        "Enter = 1.5  Steal = 3  Guard = Response",
        "Enter = exponential(1.5) Steal = exponential(3) Guard = exponential(Response)",
    )
}

#[test]
fn the_answers_are_those_of_a_separate_implementation() {
    for line in include_str!("time/answers.txt").lines().filter(|line| !line.starts_with('#')) {
        let cells = Vec::from_iter(line.split('|').map(str::trim));
        let [model, attacker, assumed, optimal, query, times, rows] = cells[..] else {
            panic!("{line}")
        };
        let request = LoadedModel::open(format!("time/{model}.bbt")).unwrap().request();
        let request = if attacker.is_empty() { request } else { request.attacker(attacker) };
        let request = match query.parse() {
            Ok(number) => request.own_query(number),
            Err(_) => request.ask(query),
        };
        let request = request
            .assume(assumed.split_terminator(','))
            .within(times.split_terminator(',').map(|time| time.parse().unwrap()));
        let results = match optimal {
            _ if rows.contains("..") => request.estimate(&Estimate::new().runs(1_000_000)),
            "" => request.exact(&Exact::new()),
            _ => request.exact(&Exact::new().optimal()),
        };
        let found = results.unwrap().outcomes.remove(0).rows;
        assert_eq!(found.len(), rows.split(' ').count(), "{line}");
        for (row, expected) in found.iter().zip(rows.split(' ')) {
            let (low, high) = expected.split_once("..").unwrap_or((expected, expected));
            let range = low.parse::<f64>().ok().zip(high.parse::<f64>().ok());
            let fits = range.map_or(row.value.is_none(), |(low, high)| {
                (low - 1e-9..=high + 1e-9).contains(&row.value.unwrap())
            });
            assert!(fits, "{line}: {row:?}");
        }
    }
}

#[test]
fn a_response_counts_just_if_it_is_due_by_the_end_of_the_attempt() {
    let hindered = 0.8 * (1.0 - 0.7 * 0.9);
    for (response, chance) in [(0.0, hindered), (2.0, hindered), (3.0, hindered), (3.001, 0.8)] {
        let request = load(RACE).set("Response", response);
        assert_all_near(
            &solved(&request.clone().within([4.4, 4.5])),
            &[chance, 2.0, 4.5, 0.0, chance],
        );
        let evicted = solved(&request.ask("when evicted : {time}"));
        match response <= 3.0 {
            true => assert_all_near(&evicted, &[0.7 * 0.9, 1.5 + response]),
            false => assert_eq!(evicted[0], 0.0),
        }
    }
}

#[test]
fn decimal_durations_add_up_exactly_to_the_patience() {
    let text = |patience: &str| {
        let attacker = format!(
            "begin attacker behaviour begin attack attacker = Eve patience = {patience} end attack end attacker behaviour end model"
        );
        RACE.replace("Enter = 1.5  Steal = 3", "Enter = 0.1 Steal = 0.2")
            .replace("end model", &attacker)
    };
    assert_all_near(&solved(&load(&text("0.3")))[..1], &[0.8]);
    assert_all_near(
        &solved(&load(&text("0.29")).ask("when deadlocked : {time, Steal}")),
        &[1.0, 0.29, 0.0],
    );
}

#[test]
fn drawn_durations_race_as_their_closed_forms_say() {
    for response in [0.125, 2.0] {
        let request = load(&drawn_race()).set("Response", response);
        let evicted = 0.7 * 0.9 * 3.0 / (3.0 + response);
        assert_covers(&sampled(&request)[0], 0.8 * (1.0 - evicted));
        assert_covers(&sampled(&request.ask("when evicted"))[0], evicted);
    }
    // Without a guard, the time is a sum of two exponential ones.
    let rows = sampled(&load(&drawn_race()).without(["Guard"]).within([1.0, 6.0]));
    assert_covers(&rows[2], 4.5);
    for (row, time) in rows[3..].iter().zip([1.0_f64, 6.0]) {
        assert_covers(row, 0.8 * (1.0 - 2.0 * (-time / 3.0).exp() + (-time / 1.5).exp()));
    }
}

#[test]
fn what_needs_a_chain_refuses_drawn_durations_and_names_the_way_out() {
    let request = load(&drawn_race());
    let refusals = [
        request.exact(&Exact::new()).err(),
        request.exact(&Exact::new().delta(0.1)).err(),
        request.exact(&Exact::new().optimal()).err(),
        request.export(ExportFormat::Prism, &Exact::new()).err(),
        request.export(ExportFormat::Drn, &Exact::new()).err(),
    ];
    for error in refusals.map(Option::unwrap) {
        assert!(
            matches!(error, Error::Unsolved { .. }) && error.to_string().contains("`estimate`"),
            "{error}"
        );
    }
}

#[test]
fn a_time_that_makes_no_sense_is_refused() {
    let untimed = LoadedModel::open("models/office.bbt").unwrap().request();
    let cases = [
        (untimed.within([1.0]), "durations"),
        (load(RACE).within([-1.0]), "0 or more"),
        (load(RACE).within([f64::NAN]), "0 or more"),
        (load(RACE).within((0..).map(f64::from)), "at most"),
        (load(RACE).ask("from 1 to 2 by 1 : {Steal}").within([1.0]), "`when` queries"),
        (load(RACE).set("Response", -1.0), "the duration of `Guard`"),
    ];
    for (request, words) in cases {
        let message = request.exact(&Exact::new()).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn a_trace_tells_the_time_and_what_is_pending_and_a_run_agrees_with_it() {
    let scenario = Scenario::<Race>::default();
    let mut evictions = 0;
    for seed in 0..40 {
        let trace = scenario.trace(seed, 10).unwrap();
        let last = scenario.run(seed).last().unwrap().unwrap();
        let second = &trace.moments[1];
        let is_detected =
            trace.moments[0].choices.iter().any(|choice| choice.taken && choice.detected);
        let pending = Vec::from_iter(second.pending.iter().map(|each| (&*each.node, each.due)));
        assert_eq!(
            (second.time, pending),
            (Some(1.5), Vec::from_iter(is_detected.then_some(("Guard", 3.5))))
        );
        let is_evicted = second.changes.contains(&Change::Evicted);
        assert_eq!((last.state.is_evicted(), last.succeeded.is_none()), (is_evicted, is_evicted));
        assert_eq!(last.state.time(), if is_evicted { 3.5 } else { 4.5 });
        assert!(last.state.has(Node::<Race>::Enter));
        assert_eq!(trace.to_string().contains("Guard, due at 3.5"), is_detected);
        evictions += u32::from(is_evicted);
    }
    assert!((15..35).contains(&evictions), "{evictions}");
    let share = scenario.deadlocks(20_000, 10, 0).unwrap().share(Obstacle::Eviction);
    assert!((share - 0.63).abs() < 0.015, "{share}");
}

#[test]
fn a_condition_written_in_rust_gets_its_times_too() {
    let stolen = risq::Property::condition("stolen", |state: &risq::State<Race>| {
        state.has(Node::<Race>::Steal)
    });
    let study = Study::<Race>::new().query(risq::Query::when(stolen)).within([4.0, 5.0]);
    let rows = study.exact(&Exact::new()).unwrap().outcomes.remove(0).rows;
    assert_all_near(&Vec::from_iter(rows.iter().filter_map(|row| row.value)), &[0.296, 0.0, 0.296]);
}

risq::risqflan! {
    begin model Single
        begin parameters Length = 1 end parameters
        begin attack nodes Enter end attack nodes
        begin durations Enter = Length end durations
    end model
}

/// Each of these clocks counts one unit of its own last decimal place.
#[test]
fn states_at_different_times_are_different() {
    let after = |length: f64| {
        let parameters = [(risq::Parameter::<Single>::Length, length)];
        let scenario =
            Scenario::<Single>::new(risq::Attacker::<Single>::Attacker, &parameters).unwrap();
        scenario.run(0).last().unwrap().unwrap().state
    };
    assert_eq!([after(1.0).time(), after(0.1).time()], [1.0, 0.1]);
    assert_eq!(after(1.0), after(1.0));
    assert_ne!(after(1.0), after(0.1));
}
