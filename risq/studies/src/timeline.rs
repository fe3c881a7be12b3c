//! How soon an attacker reaches its goal, and how often it is thrown out first.

use crate::findings::Bounded;
use crate::{Error, Estimate, Plan};
use risq_engines::core::question::{Measure, Question, Timing};
use risq_engines::core::task::Task;
use risq_engines::simulation::census::{Census, routes};
use risq_engines::simulation::stats::Confidence;

/// A curve has this many points after its start.
const POINTS: u32 = 80;
/// It ends where this share of the successes has come, since the slowest few would squeeze the others into a corner.
const SHOWN: f64 = 0.99;

pub struct Timeline {
    pub runs: u64,
    /// The chance of the goal by each time. It is empty if no run got there, or nearly all did in no time.
    pub curve: Vec<(f64, Bounded)>,
    /// Of the time to the goal, among the runs that reach it.
    pub median: Option<f64>,
    /// The share of all campaigns that end in an eviction. `None` if nothing in the scenario can evict.
    pub evicted: Option<Bounded>,
}

/// For the plan's first scenario, and its first question, which waits for the goal. `None` if the model has no time.
pub(crate) fn run(plan: &Plan, options: &Estimate, runs: u64) -> Result<Option<Timeline>, Error> {
    let machine = &plan.machine(0)?;
    let Some(timing) = machine.timing() else { return Ok(None) };
    let machine = &plan.player(machine, &options.clone().into())?;
    let count = |condition: Measure, key: &(dyn Fn(&[u64]) -> Vec<usize> + Sync)| {
        let question = &Question::internal(Timing::When(condition), Vec::new());
        let workers = &plan.workers(question)?;
        let task = Task {
            machine,
            question,
            workers,
            hooks: &plan.hooks,
            cluster: plan.cluster.as_deref(),
        };
        let census = routes(task, options, runs, key)?;
        if census.runs < runs { Err(Error::Cancelled) } else { Ok(census) }
    };
    let goal = plan.questions[0].condition().expect("a page waits for a goal");
    // The bits of a time rise with it, so the groups come in order of time.
    let arrivals = count(goal.clone(), &|state| {
        let bits = machine.time(state).unwrap_or(0.0).to_bits();
        vec![(bits >> 32) as usize, bits as u32 as usize]
    })?;
    let mut confidence = Confidence::new(options.settings(&plan.questions[0])?.alpha);
    let mut share = |hits: u64, census: &Census| Bounded {
        value: hits as f64 / runs as f64,
        low: confidence.at_least(hits, runs),
        high: confidence.at_most(hits + census.undecided, runs),
    };

    let mut successes = 0;
    let by_then = Vec::from_iter(arrivals.groups.iter().map(|group| {
        successes += group.runs;
        (f64::from_bits((group.nodes[0] as u64) << 32 | group.nodes[1] as u64), successes)
    }));
    let quantile = |part: f64| {
        by_then
            .iter()
            .find(|&&(_, hits)| hits as f64 >= part * successes as f64)
            .map(|&(time, _)| time)
    };
    let end = quantile(SHOWN).filter(|&end| end > 0.0);
    let times = end.into_iter().flat_map(|end| {
        (0..=POINTS).map(move |point| end * (f64::from(point) / f64::from(POINTS)))
    });
    let hits_by = |time: f64| {
        by_then[..by_then.partition_point(|own| own.0 <= time)].last().map_or(0, |own| own.1)
    };
    let curve = times.map(|time| (time, share(hits_by(time), &arrivals))).collect();

    let model = machine.model();
    let can_evict = model
        .deferred()
        .any(|node| model.nodes[node].eviction.is_some() && !machine.binding.absent[node]);
    let evictions = can_evict.then(|| {
        count(Measure::of_op(&machine.executable, "evicted", timing.evicted), &|_| Vec::new())
    });
    let evicted = evictions
        .transpose()?
        .map(|census| share(census.groups.iter().map(|group| group.runs).sum(), &census));
    Ok(Some(Timeline { runs, curve, median: quantile(0.5), evicted }))
}
