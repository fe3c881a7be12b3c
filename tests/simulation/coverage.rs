//! Intervals must hold the truth as often as they say, under the stopping rule that is really used.

use crate::covers;
use risq::{Attribute, Estimate, Guarantee, Node, Scenario, State, Study};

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
