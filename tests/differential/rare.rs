//! Both ways to estimate a rare event, forced on generated models and held against plain answers.

use super::generator::{Durations, generate, generate_chooser, generate_tree, with_time};
use super::wide::generate_wide;
use crate::Random1;
use risq::__private::testing::{self, Weighing};
use risq::Estimate;

const QUERY: &str = "when has(N1) or has(C0) : {steps}";

/// Gives how many answers each way gave. Plain runs have sound intervals, so the two must overlap.
fn compare(text: &str, query: &str, is_timed: bool) -> [usize; 2] {
    let study = testing::of_text::<Random1>(text).all_attackers();
    let study = if query.is_empty() { study } else { study.ask(query) };
    let study = if is_timed { study.within([2.5]) } else { study };
    let options = Estimate::new().alpha(1e-6).max_steps(300);
    let plain = study.estimate(&options.clone().runs(50_000)).unwrap().outcomes;
    [Weighing::Splitting, Weighing::Tilt].map(|way| {
        let weighed = testing::weigh(&study, &options.clone().relative(0.15), way);
        let pairs =
            plain.iter().zip(&weighed).filter_map(|(plain, own)| Some((plain, own.as_ref()?)));
        let mut count = 0;
        for (plain, weighed) in pairs.filter(|(plain, _)| plain.rows[0].value < Some(1.0)) {
            let rows = plain.rows.iter().zip(&weighed.rows);
            for (one, other) in rows.filter(|(one, other)| one.low.and(other.low).is_some()) {
                assert!(
                    one.low <= other.high && other.low <= one.high,
                    "{way:?}: {one:?}, {other:?}\n{text}"
                );
            }
            count += 1;
        }
        count
    })
}

#[test]
fn weighted_runs_agree_with_plain_ones() {
    let mut counts = Vec::new();
    for seed in 1..=3 {
        for text in [generate(seed), generate_tree(seed)] {
            counts.push(compare(&text, QUERY, false));
            counts.push(compare(&with_time(&text, seed, Durations::Drawn), QUERY, true));
        }
        counts.push(compare(&generate_chooser(seed), "", false));
    }
    counts.push(compare(&generate_wide(1, 100), "when {value(Cost) > 6} and {steps < 4}", false));
    let totals = [0, 1].map(|way| counts.iter().map(|count| count[way]).sum::<usize>());
    assert!(totals.iter().all(|&total| total >= 7), "{totals:?}");
}
