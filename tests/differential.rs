//! Requires the exact and the statistical engine to agree on generated models.
//!
//! Models have to be compiled, so the generator's output is kept in `tests/generated/`. After a
//! change to the generator, rewrite it with `RISQ_REGENERATE=1 cargo test --test differential`.

mod differential {
    mod choice;
    pub mod generator;
    mod loss;

    mod rare;
    mod reductions;
    pub mod steppers;
    pub mod time;
    mod untied;
    pub mod wide;
}

use differential::generator::{COMPILED_CHOOSER, generate, generate_chooser};
use differential::steppers::WIDE;
use differential::wide::generate_wide;
use risq::__private::{Stepping, testing};
use risq::{Estimate, Exact, Guarantee, Model, Outcome, Row, Study};
use std::path::Path;

const RUNS: u64 = 40_000;
/// Small enough that all the rows of all the models together should not miss once.
const ALPHA: f64 = 1e-7;
/// An asymptotic interval means little unless this many runs contribute to it.
const ENOUGH_RUNS: f64 = 1000.0;

macro_rules! models {
    ($($seed:literal $file:tt $model:ident $test:ident,)*) => {
        const FILES: &[(u64, &str)] = &[$(($seed, $file)),*];
        $(
            risq::include_risqflan!($file);

            #[test]
            fn $test() {
                assert_engines_agree(&Study::<$model>::new(), Stepping::default(), 10);
                assert_the_optimum_is_no_worse::<$model>();
            }
        )*
    };
}

models! {
    1 "generated/random1.bbt" Random1 the_engines_agree_on_model_1,
    2 "generated/random2.bbt" Random2 the_engines_agree_on_model_2,
    3 "generated/random3.bbt" Random3 the_engines_agree_on_model_3,
    4 "generated/random4.bbt" Random4 the_engines_agree_on_model_4,
    5 "generated/random5.bbt" Random5 the_engines_agree_on_model_5,
    6 "generated/random6.bbt" Random6 the_engines_agree_on_model_6,
    7 "generated/random7.bbt" Random7 the_engines_agree_on_model_7,
    8 "generated/random8.bbt" Random8 the_engines_agree_on_model_8,
    9 "generated/random9.bbt" Random9 the_engines_agree_on_model_9,
    10 "generated/random10.bbt" Random10 the_engines_agree_on_model_10,
    11 "generated/random11.bbt" Random11 the_engines_agree_on_model_11,
    12 "generated/random12.bbt" Random12 the_engines_agree_on_model_12,
}

#[test]
fn the_files_are_what_the_generator_writes() {
    let random = FILES.iter().map(|&(seed, file)| (file.to_owned(), generate(seed)));
    let wide = [1, 2].map(|seed| (format!("generated/wide{seed}.bbt"), generate_wide(seed, WIDE)));
    let chooser = ("generated/chooser.bbt".to_owned(), generate_chooser(COMPILED_CHOOSER));
    let timed = ("generated/timed.bbt".to_owned(), differential::time::compiled_text());
    for (file, text) in random.chain(wide).chain([chooser, timed]) {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(&file);
        if std::env::var_os("RISQ_REGENERATE").is_some() {
            std::fs::write(&path, &text).unwrap();
        }
        let saved = std::fs::read_to_string(path).unwrap();
        assert!(saved.lines().eq(text.lines()), "{file} is out of date: set RISQ_REGENERATE=1");
    }
}

#[test]
fn the_models_use_every_feature() {
    let all: String = FILES.iter().map(|&(seed, _)| generate(seed)).collect();
    let features = [
        "-OR->",
        "-AND->",
        "-K2->",
        "-OAND->",
        "= paper",
        "= tool",
        "remove(",
        "query(",
        "allowed(",
        "implies",
        "do(",
        "<= Budget",
        "C0 -",
        "D0 -",
        "mood = ",
        "gain = ",
    ];
    for feature in features {
        assert!(all.contains(feature), "no model has `{feature}`");
    }
    let most_transitions = FILES.iter().map(|&(seed, _)| generate(seed).matches("a0 -(").count());
    assert!(most_transitions.max() > Some(300), "no model is large enough for the other sampler");
}

#[test]
fn the_wide_models_use_every_feature_of_a_step() {
    let all = [1, 2].map(|seed| generate_wide(seed, WIDE)).concat();
    let features = [
        "-OR->",
        "-AND->",
        "-K2->",
        "-OAND->",
        "= paper",
        "= tool",
        "attempt(",
        "succ(",
        "fail(",
        "remove(",
        "query(",
        "allowed(",
        "implies",
        "do(attempt",
        "tries = ",
        "begin tries",
        "goals = ",
        "optional",
        "= max {",
        "= any {",
        "1 + mood",
        "<= Budget",
    ];
    for feature in features {
        assert!(all.contains(feature), "no wide model has `{feature}`");
    }
}

/// The evaluator runs these, so they can be many.
#[test]
fn the_engines_agree_whichever_way_large_models_are_stepped() {
    for seed in 13..=20 {
        let study = testing::of_text::<Random1>(&generate(seed)).own_query(1).own_query(2);
        Stepping::LARGE.into_iter().for_each(|stepping| assert_engines_agree(&study, stepping, 5));
    }
}

/// At least `fewest_telling` rows must lie well between 0 and 1.
fn assert_engines_agree<M: Model>(study: &Study<M>, stepping: Stepping, fewest_telling: usize) {
    let study = study.clone().all_attackers();
    let exact = study.exact(&Exact::new()).unwrap().outcomes;
    let estimated =
        study.estimate(&Estimate::new().runs(RUNS).alpha(ALPHA).__stepping(stepping)).unwrap();
    assert_eq!(exact.len(), estimated.outcomes.len());
    let (model, mut telling) = (&estimated.model, 0);
    for (exact, estimated) in exact.iter().zip(&estimated.outcomes) {
        assert_eq!(exact.rows.len(), estimated.rows.len());
        for (truth, row) in exact.rows.iter().zip(&estimated.rows) {
            assert_eq!((&truth.property, truth.step), (&row.property, row.step));
            let place =
                format!("{}, {}, query {}, {stepping:?}", model, exact.attacker, exact.query);
            assert!(agrees(truth, row, exact), "{place}: {truth:?} against {row:?}");
            telling += usize::from(truth.value.is_some_and(|value| (0.05..0.95).contains(&value)));
        }
    }
    assert!(telling >= fewest_telling, "too little happens in {model} for it to test anything");
}

/// The random attacker is one strategy among those that the optimal one may choose.
fn assert_the_optimum_is_no_worse<M: Model>() {
    let study = Study::<M>::new().all_attackers().keep_going();
    let random = study.exact(&Exact::new()).unwrap().outcomes;
    let optimal = study.exact(&Exact::new().optimal()).unwrap().outcomes;
    assert!(!optimal.is_empty());
    for optimal in &optimal {
        let is_same =
            |other: &&Outcome| (&other.attacker, other.query) == (&optimal.attacker, optimal.query);
        let pairs = optimal.rows.iter().zip(&random.iter().find(is_same).unwrap().rows);
        // Of a `when` query, only the first row is made greatest.
        let maxima = if optimal.condition.is_some() { 1 } else { usize::MAX };
        for (best, row) in pairs.take(maxima) {
            let floor = row.value.map(|value| value - 1e-9 * value.abs().max(1.0));
            assert!(best.value >= floor, "{}: {best:?} against {row:?}", M::NAME);
        }
    }
}

fn agrees(truth: &Row, row: &Row, exact: &Outcome) -> bool {
    let reached = exact.row("P(reached)").and_then(|row| row.value).unwrap_or(1.0);
    let is_thin = reached * (RUNS as f64) < ENOUGH_RUNS;
    match (truth.value, row.low.zip(row.high)) {
        (None, _) => row.value.is_none(),
        (Some(_), None) => is_thin,
        (Some(_), Some(_)) if is_thin && row.guarantee == Guarantee::Asymptotic => true,
        (Some(value), Some((low, high))) => {
            let precision = 1e-9 * value.abs().max(1.0);
            (low - precision..=high + precision).contains(&value)
        }
    }
}
