//! Exact analysis: exploration and solving together. An element is one state.

use criterion::{Criterion, SamplingMode, Throughput};
use risq::{Attacker, Exact, Model, Study};

#[path = "../examples/bypassing_8021x.rs"]
#[allow(dead_code, reason = "only its model is used")]
mod bypassing_8021x;
use bypassing_8021x::Bypassing8021x;

risq::include_risqflan!("models/campaign6.bbt");

fn solve<M: Model>(criterion: &mut Criterion, group: &str, study: &Study<M>) {
    let mut group = criterion.benchmark_group(group);
    for (name, threads) in [("one_thread", 1), ("two_threads", 2)] {
        let study = study.clone().threads(threads);
        let exact = || study.exact(&Exact::new()).expect("the chain fits");
        let states = exact().outcomes[0].states.unwrap_or(0);
        group.sampling_mode(SamplingMode::Flat).throughput(Throughput::Elements(states));
        group.bench_function(name, |bencher| bencher.iter(exact));
    }
}

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let average_b = Study::<Bypassing8021x>::new().attacker(Attacker::<Bypassing8021x>::AverageB);
    solve(&mut criterion, "exact_bypassing_8021x", &average_b.own_query(1));
    solve(&mut criterion, "exact_campaign6", &Study::<Campaign>::new().own_query(2));
    criterion.final_summary();
}
