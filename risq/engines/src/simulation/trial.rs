//! Chooses how to step, by trying each method on a few runs.
//!
//! The methods count their work and read no clock, and the trial has a seed of its own. So the choice, and
//! with it every bit of a result, is the same on every machine.

use super::batch::{Batch, Method, Stepping};
use crate::core::question::{Measure, Probe};
use crate::core::task::Task;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

const RUNS: usize = 8;
const MOST_STEPS: u64 = 2048;
/// A trial ends once it has taken this many times the work of the best so far.
const PATIENCE: u64 = 2;

/// No other way takes less for a step, so lanes that cost less need no trial.
const LEAST_COST: f64 = 12.0;
/// Setting the other ways up takes a few milliseconds, so lanes also keep a job of less work than this.
const SMALL_JOB: f64 = 3e7;
/// Beside fewer runs than this, even the trial of lanes would be felt.
const FEW_RUNS: u64 = 500;

/// `horizon` is how many steps a run can take, and `runs` about how many there will be.
pub(super) fn cheapest(task: Task<'_>, stepping: Stepping, horizon: u64, runs: u64) -> Method {
    let machine = task.machine;
    let mut methods = Method::all(machine, stepping);
    // A closure is the user's code, and sees only the runs that count.
    let goal = task.question.condition().filter(|goal| matches!(goal.probe, Probe::Op(_)));
    let attempt = |method: &Method, budget: u64| {
        let mut batch = Batch::new(machine, method, RUNS, false);
        run(&mut batch, goal, horizon.min(MOST_STEPS), budget);
        (batch.work(), batch.steps_taken.max(1) as f64)
    };
    let mut least_cost = f64::INFINITY;
    let mut budget = u64::MAX;
    let mut first = 0;
    if let Some((cost, rivals)) = methods[0].rivals(machine) {
        let is_small = |steps: f64| cost * steps * (runs as f64) < SMALL_JOB;
        // A trial takes only the start of a long run, unless a goal ends the run first.
        let times = if goal.is_some() { 1 } else { (horizon / MOST_STEPS).max(1) };
        if cost < LEAST_COST || is_small(horizon as f64) || runs.saturating_mul(times) < FEW_RUNS {
            return methods.swap_remove(0);
        }
        let (_, steps) = attempt(&methods[0], u64::MAX);
        if is_small(steps / RUNS as f64 * times as f64) {
            return methods.swap_remove(0);
        }
        methods.extend(rivals());
        least_cost = cost;
        budget = PATIENCE * (cost * steps) as u64;
        first = 1;
    }
    let mut best = 0;
    for (index, method) in methods.iter().enumerate().skip(first).filter(|_| methods.len() > 1) {
        let (work, steps) = attempt(method, budget);
        if work < budget && (work as f64 / steps) < least_cost {
            best = index;
            least_cost = work as f64 / steps;
            budget = PATIENCE * work;
        }
    }
    methods.swap_remove(best)
}

fn run(batch: &mut Batch<'_>, goal: Option<&Measure>, steps: u64, budget: u64) {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    batch.start(RUNS);
    for now in 0..steps {
        goal.inspect(|goal| batch.retire_where(&goal.probe, now));
        // The real runs report an error if they meet it too.
        if batch.live == 0 || batch.work() >= budget || batch.step(&mut random).is_err() {
            return;
        }
    }
}
