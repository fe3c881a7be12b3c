//! Small models whose exact answers come from a separate implementation of the semantics.
//!
//! Each is solved, estimated, and stepped on every instruction set that this machine has, by compiled
//! code and by the evaluator. The answers of `words` come from `cases/words.py`.

use risq::__private::{InstructionSet, Stepping, testing};
use risq::{Estimate, Exact, Guarantee, Model, Outcome, Results, Row, Study};
use std::collections::HashMap;

const RUNS: u64 = 10_000;

type Key = (String, usize, String, Option<u64>);

/// Each row of the results, with its outcome and the answer from the case's CSV file.
fn with_answers<'a>(
    results: &'a Results,
    answers: &str,
) -> Vec<(&'a Outcome, &'a Row, Option<f64>)> {
    let answers: HashMap<Key, Option<f64>> = csv::Reader::from_reader(answers.as_bytes())
        .deserialize()
        .map(|line| {
            line.map(|(attacker, query, property, step, value)| {
                ((attacker, query, property, step), value)
            })
            .unwrap()
        })
        .collect();
    let rows = results
        .outcomes
        .iter()
        .flat_map(|outcome| outcome.rows.iter().map(move |row| (outcome, row)));
    let rows: Vec<_> = rows
        .map(|(outcome, row)| {
            let key =
                (outcome.attacker.clone(), outcome.query, row.property.replace(' ', ""), row.step);
            (outcome, row, answers[&key])
        })
        .collect();
    assert_eq!(rows.len(), answers.len());
    rows
}

fn solves<M: Model>(answers: &str) {
    let ways =
        [Exact::new(), Exact::new().__thresholds(0, usize::MAX), Exact::new().__thresholds(0, 0)];
    let results = ways.map(|options| Study::<M>::new().all_attackers().exact(&options).unwrap());
    for (outcome, row, answer) in results.iter().flat_map(|results| with_answers(results, answers))
    {
        let agrees = match (row.value, answer) {
            (Some(value), Some(answer)) => (value - answer).abs() <= 1e-9 * answer.abs().max(1.0),
            (value, answer) => value == answer,
        };
        assert!(agrees, "{}, query {}: {row:?}, not {answer:?}", outcome.attacker, outcome.query);
    }
}

fn estimates<M: Model>(answers: &str, stepping: Stepping) {
    let options = Estimate::new().runs(RUNS).alpha(1e-7).max_steps(400).__stepping(stepping);
    let results = Study::<M>::new().all_attackers().estimate(&options).unwrap();
    for (outcome, row, answer) in with_answers(&results, answers) {
        let context =
            format!("{}, query {}: {row:?}, not {answer:?}", outcome.attacker, outcome.query);
        let Some(answer) = answer else {
            assert_eq!(row.value, None, "{context}");
            continue;
        };
        let reached = outcome.row("P(reached)").map_or(1.0, |row| row.value.unwrap()) * RUNS as f64;
        if row.guarantee == Guarantee::Asymptotic && reached < 500.0
            || row.value.is_none() && reached == 0.0
        {
            continue;
        }
        // The answers are printed to twelve digits.
        let scale = answer.abs().max(1.0);
        assert!(
            row.low.unwrap() - 1e-11 * scale <= answer
                && answer <= row.high.unwrap() + 1e-11 * scale,
            "{context}"
        );
        // A wide interval must not excuse a wrong value.
        assert!((row.value.unwrap() - answer).abs() <= 10.0 * scale / reached.sqrt(), "{context}");
    }
}

fn without_times(results: Results) -> Vec<Outcome> {
    let mut outcomes = results.outcomes;
    outcomes.iter_mut().for_each(|outcome| outcome.seconds = 0.0);
    outcomes
}

fn sample<M: Model>(study: &Study<M>, stepping: Stepping, threads: usize) -> Vec<Outcome> {
    let options = Estimate::new().runs(4321).max_steps(200).seed(7).__stepping(stepping);
    without_times(study.clone().all_attackers().threads(threads).estimate(&options).unwrap())
}

fn gives_the_same_bits_everywhere<M: Model>() {
    let study = Study::<M>::new();
    let scalar = sample(&study, Stepping::Lanes(InstructionSet::Scalar), 1);
    for (set, threads) in InstructionSet::available().into_iter().skip(1).zip([3, 2, 1]) {
        assert!(
            sample(&study, Stepping::Lanes(set), threads) == scalar,
            "{set:?} on {threads} threads differs from scalar code"
        );
    }
}

fn is_evaluated_to_the_same_bits<M: Model>() {
    let studies = [Study::<M>::new(), testing::evaluated()];
    for stepping in
        InstructionSet::available().into_iter().map(Stepping::Lanes).chain(Stepping::LARGE)
    {
        assert!(
            sample(&studies[0], stepping, 1) == sample(&studies[1], stepping, 2),
            "{stepping:?}"
        );
    }
    let [compiled, evaluated] =
        studies.map(|study| without_times(study.all_attackers().exact(&Exact::new()).unwrap()));
    assert!(compiled == evaluated);
}

/// Without this, the tests above could all pass on scalar code.
#[test]
fn small_models_get_vector_kernels() {
    assert_eq!(testing::kernels::<bank_robbery::BankRobbery>(), [true]);
    assert_eq!(testing::kernels::<campaign3::Campaign>(), [true]);
    assert!(!testing::kernels::<effects::Effects>().contains(&false));
    assert!(!testing::kernels::<words::Words>().contains(&false));
}

macro_rules! cases {
    ($($case:ident: $model:ident, $file:literal $(, $only:ident)?;)*) => {$(
        mod $case {
            #![allow(deprecated, reason = "some cases draw warnings on purpose")]
            risq::include_risqflan!($file);
            const ANSWERS: &str = include_str!(concat!("cases/", stringify!($case), ".csv"));

            #[test]
            fn is_solved_exactly() {
                super::solves::<$model>(ANSWERS);
            }

            #[test]
            fn gives_the_same_bits_without_compiled_code() {
                super::is_evaluated_to_the_same_bits::<$model>();
            }

            cases!(@simulated $model $($only)?);
        }
    )*};
    (@simulated $model:ident exact_only) => {};
    (@simulated $model:ident) => {
        #[test]
        fn is_estimated_within_its_intervals() {
            super::estimates::<$model>(ANSWERS, super::Stepping::default());
        }

        #[test]
        fn is_estimated_within_its_intervals_by_the_samplers_for_large_models() {
            for stepping in super::Stepping::LARGE {
                super::estimates::<$model>(ANSWERS, stepping);
            }
        }

        #[test]
        fn gives_the_same_bits_on_every_instruction_set_and_thread_count() {
            super::gives_the_same_bits_everywhere::<$model>();
        }
    };
}

cases! {
    alternatives: Alternatives, "cases/alternatives.bbt";
    attempts: Attempts, "cases/attempts.bbt";
    awkward_names: AwkwardNames, "cases/awkward_names.bbt";
    bank_robbery: BankRobbery, "cases/bank_robbery.bbt";
    bank_robbery_ordered: BankRobberyOrdered, "cases/bank_robbery_ordered.bbt";
    bank_robbery_paper: BankRobberyPaper, "cases/bank_robbery_paper.bbt";
    bgp_as_published: BgpAsPublished, "cases/bgp_as_published.bbt";
    bgp_reactive: BgpReactive, "cases/bgp_reactive.bbt";
    bgp_reactive_paper: BgpReactivePaper, "cases/bgp_reactive_paper.bbt";
    campaign3: Campaign, "cases/campaign3.bbt";
    decimal_budget: DecimalBudget, "cases/decimal_budget.bbt";
    effects: Effects, "cases/effects.bbt";
    far_rates: FarRates, "cases/far_rates.bbt";
    head_start: HeadStart, "cases/head_start.bbt";
    head_start_paper: HeadStartPaper, "cases/head_start_paper.bbt";
    knocked_out: KnockedOut, "cases/knocked_out.bbt";
    knocked_out_paper: KnockedOutPaper, "cases/knocked_out_paper.bbt";
    long_chain: LongChain, "cases/long_chain.bbt";
    mixed1: Random1, "cases/mixed1.bbt";
    mixed2: Random2, "cases/mixed2.bbt";
    mixed3: Random3, "cases/mixed3.bbt";
    mixed4: Random4, "cases/mixed4.bbt";
    mixed5: Random5, "cases/mixed5.bbt";
    mixed6: Random6, "cases/mixed6.bbt";
    oand_order: OandOrder, "cases/oand_order.bbt";
    oand_order_paper: OandOrderPaper, "cases/oand_order_paper.bbt";
    parameters: Parameters, "cases/parameters.bbt";
    slow_mixing: SlowMixing, "cases/slow_mixing.bbt", exact_only;
    steady_state: SteadyState, "cases/steady_state.bbt";
    tree3: Tree3, "cases/tree3.bbt";
    tree51: Tree51, "cases/tree51.bbt";
    tree116: Tree116, "cases/tree116.bbt";
    tree124: Tree124, "cases/tree124.bbt";
    when_queries: WhenQueries, "cases/when_queries.bbt";
    words: Words, "cases/words.bbt";
}
