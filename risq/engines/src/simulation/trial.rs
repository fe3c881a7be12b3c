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

/// `horizon` is how many steps a run can take.
pub(super) fn cheapest(task: Task<'_>, stepping: Stepping, horizon: u64) -> Method {
    let mut methods = Method::all(task.machine, stepping);
    let mut best = 0;
    let mut least_cost = f64::INFINITY;
    let mut budget = u64::MAX;
    // A closure is the user's code, and sees only the runs that count.
    let goal = task.question.condition().filter(|goal| matches!(goal.probe, Probe::Op(_)));
    for (index, method) in methods.iter().enumerate().filter(|_| methods.len() > 1) {
        let mut batch = Batch::new(task.machine, method, RUNS, false);
        run(&mut batch, goal, horizon.min(MOST_STEPS), budget);
        let cost = batch.work() as f64 / batch.steps_taken.max(1) as f64;
        if batch.work() < budget && cost < least_cost {
            (best, least_cost, budget) = (index, cost, PATIENCE * batch.work());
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
