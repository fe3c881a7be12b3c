//! Models with time: the engines against each other, and each way of drawing against the others.

use super::generator::{Durations, generate, generate_tree, with_time};
use crate::{ALPHA, RUNS, agrees, assert_engines_agree};
use risq::__private::{InstructionSet, Stepping, testing};
use risq::{Estimate, Exact, Row, Study};

risq::include_risqflan!("../generated/timed.bbt");

const QUERIES: &str = "when has(N1) or has(C0) : {time, steps, value(Cost)}  when evicted : {time, defender_value(Cost)}
    from 2 to 14 by 6 : {N0, C0, C1, evicted, time}";

/// Written behaviours and followers in turn.
fn text(seed: u64, durations: Durations) -> String {
    with_time(
        &if seed % 2 == 1 { generate(seed) } else { generate_tree(seed) },
        seed / 2,
        durations,
    )
}

pub fn compiled_text() -> String {
    text(4, Durations::Drawn)
}

fn study(seed: u64, durations: Durations) -> Study<Tree4> {
    testing::of_text::<Tree4>(&text(seed, durations))
        .all_attackers()
        .ask(QUERIES)
        .within([1.0, 2.5])
}

#[test]
fn the_engines_agree_on_fixed_durations() {
    for seed in 1..=6 {
        for stepping in Stepping::LARGE.into_iter().chain([Stepping::default()]) {
            assert_engines_agree(&study(seed, Durations::Fixed), stepping, 4);
        }
    }
}

#[test]
fn distributions_of_no_width_give_the_answers_of_fixed_durations() {
    for seed in 1..=6 {
        let exact = study(seed, Durations::Fixed).exact(&Exact::new()).unwrap().outcomes;
        for stepping in [Stepping::default(), Stepping::Trees] {
            let options = Estimate::new().runs(RUNS).alpha(ALPHA).__stepping(stepping);
            let drawn = study(seed, Durations::AsIfDrawn).estimate(&options).unwrap().outcomes;
            for (exact, drawn) in exact.iter().zip(&drawn) {
                for (truth, row) in exact.rows.iter().zip(&drawn.rows) {
                    assert!(
                        agrees(truth, row, exact),
                        "seed {seed}, {stepping:?}: {truth:?} against {row:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn lanes_and_scalar_steps_agree_on_drawn_durations() {
    let mut in_lanes = 0;
    for seed in 1..=12 {
        let [lanes, scalar] = [Stepping::default(), Stepping::Trees].map(|stepping| {
            let options = Estimate::new().runs(4 * RUNS).alpha(1e-4).__stepping(stepping);
            study(seed, Durations::Drawn).estimate(&options).unwrap().outcomes
        });
        for (lanes, scalar) in lanes.iter().zip(&scalar) {
            in_lanes += usize::from(lanes.algorithm != scalar.algorithm);
            for (one, other) in lanes
                .rows
                .iter()
                .zip(&scalar.rows)
                .filter(|(one, other)| one.low.and(other.low).is_some())
            {
                assert!(
                    one.low <= other.high && other.low <= one.high,
                    "seed {seed}: {one:?} against {other:?}"
                );
            }
        }
    }
    assert!(in_lanes > 50, "{in_lanes}");
}

#[test]
fn drawn_durations_give_the_same_bits_compiled_and_evaluated_with_any_threads_and_instructions() {
    let rows = |study: Study<Tree4>, threads, options: Estimate| -> Vec<Row> {
        let study = study.all_attackers().own_query(1).within([2.0]).threads(threads);
        study
            .estimate(&options.runs(20_000))
            .unwrap()
            .outcomes
            .into_iter()
            .flat_map(|outcome| outcome.rows)
            .collect()
    };
    for options in
        [Estimate::new(), Estimate::new().optimal(), Estimate::new().__stepping(Stepping::Trees)]
    {
        let compiled = rows(Study::new(), 1, options.clone());
        assert!(compiled[0].value > Some(0.0));
        assert_eq!(compiled, rows(Study::new(), 3, options.clone()));
        assert_eq!(compiled, rows(testing::evaluated(), 2, options));
    }
    let usual = rows(Study::new(), 1, Estimate::new());
    for set in InstructionSet::available() {
        assert_eq!(usual, rows(Study::new(), 1, Estimate::new().__stepping(Stepping::Lanes(set))));
    }
}
