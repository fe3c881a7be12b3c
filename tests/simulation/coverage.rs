//! Intervals must hold the truth as often as they say, under the stopping rule that is really used.

use crate::covers;
use risq::{Attribute, Error, Estimate, Guarantee, Model, Node, Parameter, Scenario, State, Study};

risq::risqflan! {
    begin model Lottery
    begin attack nodes Rare Common Lucky end attack nodes
    begin attributes Cost = {Rare = 100, Common = 1} end attributes
    begin actions stop end actions
    begin attacker behaviour begin attack
        attacker = Eve states = start, second, done transitions =
            start -(succ(Rare), 1)-> second, start -(succ(Common), 99)-> second,
            second -(succ(Lucky), 1)-> done, second -(stop, 3)-> done
    end attack end attacker behaviour
    begin analysis
        query = eval from 1 to 1 by 1 : {Rare, Common} default delta = 0.1
    end analysis
    begin analysis
        query = eval from 1 to 1 by 1 : {value(Cost)[delta = 4]}
    end analysis
    begin analysis
        query = eval when has(Lucky) : {Rare, value(Cost)[delta = 4]} default delta = 0.1
    end analysis
    end model
}

const REPETITIONS: u64 = 400;
/// At 95% coverage 20 misses are expected, and more than this come once in 1,700 tries.
const MOST_MISSES: usize = 35;
const MEAN_COST: f64 = 0.01 * 100.0 + 0.99;

#[test]
fn sound_intervals_cover_rare_events_and_skewed_costs() {
    let truths = [
        ("Rare", 0.01, 0.1),
        ("Common", 0.99, 0.1),
        ("value(Cost)", MEAN_COST, 4.0),
        ("P(reached)", 0.25, 0.1),
    ];
    let mut misses = [0; 6];
    for seed in 0..REPETITIONS {
        let results =
            Study::<Lottery>::new().threads(1).estimate(&Estimate::new().seed(seed)).unwrap();
        let rows: Vec<_> = results.outcomes.iter().flat_map(|outcome| &outcome.rows).collect();
        assert_eq!(rows.len(), misses.len());
        for (row, misses) in rows.into_iter().zip(&mut misses) {
            let (_, truth, delta) =
                truths.into_iter().find(|(name, ..)| *name == row.property).unwrap();
            assert!(
                row.guarantee == Guarantee::Sound && row.high.unwrap() - row.low.unwrap() <= delta,
                "{row:?}"
            );
            *misses += usize::from(!covers(row, truth));
        }
    }
    assert!(misses.iter().all(|&count| count <= MOST_MISSES), "{misses:?}");
}

/// The original tool's rule: add 80 runs at a time until Wald's interval is narrow enough.
fn wald_misses(value: impl Fn(&State<Lottery>) -> f64, truth: f64, delta: f64) -> usize {
    let (scenario, mut seeds) = (Scenario::<Lottery>::default(), 0..);
    let mut misses = || {
        let mut samples = Vec::new();
        loop {
            samples.extend(
                seeds
                    .by_ref()
                    .take(80)
                    .map(|seed| value(&scenario.run(seed).next().unwrap().unwrap().state)),
            );
            let count = samples.len() as f64;
            let mean = samples.iter().sum::<f64>() / count;
            let variance =
                samples.iter().map(|sample| (sample - mean).powi(2)).sum::<f64>() / (count - 1.0);
            let margin = 1.96 * (variance / count).sqrt();
            if 2.0 * margin <= delta {
                return (mean - truth).abs() > margin;
            }
        }
    };
    (0..REPETITIONS).filter(|_| misses()).count()
}

#[test]
fn wald_intervals_fail_the_same_test() {
    let misses = [
        wald_misses(|state| state.has(Node::<Lottery>::Rare).into(), 0.01, 0.1),
        wald_misses(|state| state.has(Node::<Lottery>::Common).into(), 0.99, 0.1),
        wald_misses(|state| state.value(Attribute::<Lottery>::Cost), MEAN_COST, 4.0),
    ];
    // The first 80 runs all agree with probability 0.99⁸⁰ = 45%.
    assert!(misses.iter().all(|&count| count > 4 * MOST_MISSES), "{misses:?}");
}

#[test]
fn probabilities_take_a_number_of_runs_that_is_fixed_in_advance() {
    let results = Study::<Lottery>::new().own_query(1).estimate(&Estimate::new()).unwrap();
    assert_eq!(results.outcomes[0].runs, Some(402));
}

risq::include_risqflan!("../field/rare.bbt");
risq::include_risqflan!("../field/reached.bbt");

risq::risqflan! {
    // Small costs every time, and rarely a huge one or a long detour. No total has a bound.
    begin model Tails
    begin parameters Huge = 0 Long = 0 end parameters
    begin attack nodes Done Try Blunder end attack nodes
    begin attributes Cost = {Try = 1, Blunder = 10000} end attributes
    begin actions stray wander end actions
    begin attacker behaviour begin attack
        attacker = Eve states = s, lost transitions =
            s -(succ(Done), 1)-> s, s -(fail(Try), 1, !has(Done))-> s, s -(fail(Blunder), Huge, !has(Done))-> s,
            s -(stray, Long, !has(Done))-> lost, lost -(wander, 299)-> lost, lost -(wander, 1)-> s
    end attack end attacker behaviour
    begin analysis query = eval when has(Done) : {value(Cost), steps} end analysis
    end model
}

/// In how many repetitions the interval misses the truth, with no warning about the property.
fn silent_misses<M: Model>(
    study: &Study<M>,
    options: &Estimate,
    property: &str,
    truth: f64,
) -> usize {
    let misses = |&seed: &u64| {
        let results = study.clone().threads(1).estimate(&options.clone().seed(seed)).unwrap();
        let outcome = &results.outcomes[0];
        let is_warned = outcome.warnings.iter().any(|warning| warning.contains(property));
        !is_warned && !covers(outcome.row(property).unwrap(), truth)
    };
    (0..REPETITIONS).filter(misses).count()
}

#[test]
fn a_rare_huge_loss_is_covered_or_refused() {
    let study = Study::<Rare>::new().own_query(2);
    for options in
        [Estimate::new().runs(1000), Estimate::new().runs(20_000), Estimate::new().delta(5000.0)]
    {
        assert!(
            silent_misses(&study, &options, "value(Loss)", 100.0) <= MOST_MISSES,
            "{options:?}"
        );
    }
    // A variance of 10⁸ takes 10¹³ runs and more at this delta. Unless it was asked for, the interval just stays wider.
    let narrow = Estimate::new().delta(0.01);
    for seed in 0..5 {
        let error = study.estimate(&narrow.clone().seed(seed)).unwrap_err();
        assert!(matches!(error, Error::TooManyRuns { runs: 1e13.., .. }), "{error}");
    }
    assert!(covers(&study.estimate(&Estimate::new()).unwrap().outcomes[0].rows[0], 100.0));
    // Here no run meets the loss, and the interval still allows for it.
    let outcome = &study.set(Parameter::<Rare>::P, 1e-12).estimate(&narrow).unwrap().outcomes[0];
    assert!(covers(&outcome.rows[0], 1e-6) && outcome.rows[0].guarantee == Guarantee::Sound);
    assert!(
        outcome.warnings[0].contains("which would take about 2.1e9 runs"),
        "{:?}",
        outcome.warnings
    );
}

#[test]
fn rare_outcomes_are_covered_at_steady_state() {
    for (chance, options) in [
        (0.003, Estimate::new()),
        (1e-4, Estimate::new().runs(1000).delta(1e-6)),
        (1e-3, Estimate::new().runs(3000)),
    ] {
        let study = Study::<Rare>::new().own_query(1).set(Parameter::<Rare>::P, chance);
        assert!(silent_misses(&study, &options, "Breach", chance) <= MOST_MISSES, "{chance}");
    }
}

#[test]
fn unbounded_totals_are_covered_though_their_tails_are_rare() {
    let study = |parameter| Study::<Tails>::new().set(parameter, 2e-4);
    // Each kind of step is expected as often before the success as its rate says, and a detour adds 300.
    for (study, property, truth) in [
        (study(Parameter::<Tails>::Huge), "value(Cost)", 1.0 + 2e-4 * 10_000.0),
        (study(Parameter::<Tails>::Long), "steps", 2.0 + 2e-4 * 301.0),
    ] {
        for options in
            [Estimate::new().runs(2000), Estimate::new().runs(30_000), Estimate::new().delta(20.0)]
        {
            assert!(
                silent_misses(&study, &options, property, truth) <= MOST_MISSES,
                "{property}, {options:?}"
            );
        }
    }
}

#[test]
fn a_further_look_keeps_the_chance_of_reaching_within_its_delta() {
    for seed in 0..REPETITIONS {
        let results =
            Study::<Reached>::new().threads(1).estimate(&Estimate::new().seed(seed)).unwrap();
        let row = &results.outcomes[0].rows[0];
        assert!(row.high.unwrap() - row.low.unwrap() <= 0.04, "seed {seed}: {row:?}");
    }
}

#[test]
fn with_a_fixed_number_of_runs_delta_changes_nothing() {
    let [fine, coarse] = [1e-9, 0.5].map(|delta| {
        let outcomes = Study::<Rare>::new()
            .estimate(&Estimate::new().runs(1000).delta(delta))
            .unwrap()
            .outcomes;
        Vec::from_iter(outcomes.into_iter().map(|outcome| (outcome.rows, outcome.warnings)))
    });
    assert_eq!(fine, coarse);
}
