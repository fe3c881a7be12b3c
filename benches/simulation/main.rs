//! Simulation beside its two yardsticks: a bare ChaCha8 draw and a hand-written loop.
//!
//! An element is one step, or one draw. `benches/compare.py` turns these timings into ratios.

mod by_hand;

use criterion::{Criterion, SamplingMode, Throughput};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use risq::__private::{InstructionSet, Stepping, testing};
use risq::{Attacker, Estimate, Model, Parameter, Study};
use std::time::Duration;

#[path = "../../examples/bank_robbery.rs"]
#[allow(dead_code, reason = "only its model is used")]
mod bank_robbery;
#[path = "../../examples/bypassing_8021x.rs"]
#[allow(dead_code, reason = "only its model is used")]
mod bypassing_8021x;
mod campaign10 {
    risq::include_risqflan!("../models/campaign10.bbt");
}
mod campaign100 {
    risq::include_risqflan!("../models/campaign100.bbt");
}
mod saas {
    risq::include_risqflan!("../models/saas.bbt");
}
/// The same diagram, with drawn durations, responses and evictions.
mod saas_timed {
    risq::include_risqflan!("../models/saas_timed.bbt");
}

use bank_robbery::BankRobbery;
use bypassing_8021x::Bypassing8021x;

fn measure<T>(
    criterion: &mut Criterion,
    group: &str,
    name: &str,
    elements: u64,
    mut work: impl FnMut() -> T,
) {
    let mut group = criterion.benchmark_group(group);
    group.sampling_mode(SamplingMode::Flat).throughput(Throughput::Elements(elements));
    group.bench_function(name, |bencher| bencher.iter(&mut work));
}

/// A shared machine's speed drifts, so the unit is measured again beside each model.
fn draws(criterion: &mut Criterion, group: &str) {
    const DRAWS: u64 = 1_000_000;
    let mut random = ChaCha8Rng::seed_from_u64(0);
    measure(criterion, group, "draw", DRAWS, || {
        (0..DRAWS).fold(0, |all, _| all ^ random.next_u32())
    });
}

fn hand_written(criterion: &mut Criterion) {
    const RUNS: u32 = 100_000;
    let counts = by_hand::estimate(RUNS);
    let robbed = f64::from(counts.active[by_hand::HORIZON][0]) / f64::from(RUNS);
    assert!((robbed - 1.0 / 6.0).abs() < 0.005, "the hand-written loop is another model: {robbed}");
    measure(criterion, "bank_robbery", "by_hand", counts.steps, || by_hand::estimate(RUNS));
}

/// Query 1: as users get it on one and two threads, and then in each other way that applies.
fn steps<M: Model>(
    criterion: &mut Criterion,
    group: &str,
    study: Study<M>,
    runs: u64,
    others: &[(&str, Stepping)],
) {
    let study = study.own_query(1);
    draws(criterion, group);
    let defaults = [("default", 1, Stepping::default()), ("two_threads", 2, Stepping::default())];
    for (name, threads, stepping) in
        defaults.into_iter().chain(others.iter().map(|&(name, stepping)| (name, 1, stepping)))
    {
        // Forced on a small model, trees are many times slower.
        let runs = if matches!(stepping, Stepping::Trees) { runs / 32 } else { runs };
        let (study, options) =
            (study.clone().threads(threads), Estimate::new().runs(runs).__stepping(stepping));
        let estimate = || study.estimate(&options).expect("the model is valid");
        measure(criterion, group, name, estimate().outcomes[0].steps.unwrap_or(0), estimate);
    }
}

/// Query 1 as the `risq` command runs it when it does not compile.
fn evaluated(criterion: &mut Criterion, group: &str, study: Study<impl Model>, runs: u64) {
    let (study, options) = (study.own_query(1).threads(1), Estimate::new().runs(runs));
    let estimate = || study.estimate(&options).expect("the model is valid");
    measure(criterion, group, "evaluator", estimate().outcomes[0].steps.unwrap_or(0), estimate);
}

fn small_jobs(criterion: &mut Criterion) {
    let (study, options) = (Study::<BankRobbery>::new().own_query(1), Estimate::new().delta(0.1));
    measure(criterion, "small_jobs", "800_properties", 1, || study.estimate(&options));
    for (name, threads) in [("sweep", 1), ("sweep_on_two_threads", 2)] {
        let sweep = study
            .clone()
            .sweep(Parameter::<BankRobbery>::Budget, (0..1000).map(f64::from))
            .threads(threads);
        measure(criterion, "small_jobs", name, 1000, || sweep.estimate(&options));
    }
}

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(2))
        .configure_from_args();
    let sets = [("avx2", InstructionSet::Avx2), ("portable", InstructionSet::Portable)];
    let sets = sets.into_iter().filter(|(_, set)| InstructionSet::available().contains(set));
    let others: Vec<_> = sets
        .map(|(name, set)| (name, Stepping::Lanes(set)))
        .chain([("trees", Stepping::Trees)])
        .collect();

    hand_written(&mut criterion);
    steps(&mut criterion, "bank_robbery", Study::<BankRobbery>::new(), 2_000_000, &others);
    evaluated(&mut criterion, "bank_robbery", testing::evaluated::<BankRobbery>(), 1_000_000);
    let average_b = Attacker::<Bypassing8021x>::AverageB;
    let study = Study::<Bypassing8021x>::new().attacker(average_b);
    steps(&mut criterion, "bypassing_8021x", study, 131_072, &others);
    let study = testing::evaluated::<Bypassing8021x>().attacker(average_b);
    evaluated(&mut criterion, "bypassing_8021x", study, 65_536);
    steps(&mut criterion, "campaign10", Study::<campaign10::Campaign>::new(), 262_144, &others);
    evaluated(&mut criterion, "campaign10", testing::evaluated::<campaign10::Campaign>(), 65_536);
    steps(&mut criterion, "campaign100", Study::<campaign100::Campaign>::new(), 4_000, &[]);
    evaluated(&mut criterion, "campaign100", testing::evaluated::<campaign100::Campaign>(), 2_000);
    let sets = &others[..others.len() - 1];
    steps(&mut criterion, "saas", Study::<saas::SaasBreach>::new(), 500_000, sets);
    steps(&mut criterion, "saas_timed", Study::<saas_timed::SaasTimed>::new(), 500_000, sets);
    small_jobs(&mut criterion);
    criterion.final_summary();
}
