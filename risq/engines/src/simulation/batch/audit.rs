//! Holds a way of stepping against the definition of a step, for this project's tests.
//!
//! The definition is the plain scalar code, `Machine::for_each_branch`. Comparing whole estimates with exact answers
//! is not enough: one wrong weight in a few states moves a probability by less than its sampling error, and wide
//! models have no exact answers. So runs are stepped as usual, which gives a stepper's lists and trees the history
//! that they would really have, and now and then the next choice of each run is drawn many times over.

use super::{Batch, Method, Stepping};
use crate::core::machine::{Branches, Machine};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use std::collections::BTreeMap;

/// Every way of stepping can hold this many runs.
const RUNS: usize = 8;

/// What to audit.
#[derive(Clone, Copy, Debug)]
pub struct Audit<'a> {
    /// The way of stepping.
    pub stepping: Stepping,
    /// The seed of the runs and of the draws.
    pub seed: u64,
    /// After these numbers of steps, which must ascend, the choices are drawn many times.
    pub depths: &'a [u64],
    /// How often the least likely branch should come up.
    pub sightings: f64,
    /// No choice is drawn more often than this.
    pub most_draws: u64,
}

/// What a stepper chose in one state.
#[derive(Clone, Debug)]
pub struct Choices {
    /// The name of the way of stepping.
    pub method: &'static str,
    /// The state, in words.
    pub state: String,
    /// How often the choice was drawn.
    pub draws: u64,
    /// By command: its probability by definition, and how often it was chosen. `None` stands for a deadlock.
    pub branches: BTreeMap<Option<usize>, (f64, u64)>,
}

impl Audit<'_> {
    /// Gives the choices at each depth, or none if this way cannot step the scenario.
    ///
    /// # Panics
    ///
    /// If any step on the way takes a command that is not on offer, misses a deadlock, or leads to another state
    /// than scalar code does.
    pub fn run(&self, machine: &Machine) -> Vec<Choices> {
        let method = Method::all(machine, self.stepping).swap_remove(0);
        if !method.is_of(self.stepping) {
            return Vec::new();
        }
        let mut batch = Batch::new(machine, &method, RUNS, false);
        let mut random = ChaCha8Rng::seed_from_u64(self.seed);
        let mut all = Vec::new();
        batch.start(RUNS);
        for depth in 0..=self.depths.last().copied().unwrap_or(0) {
            if batch.live > 0 && self.depths.contains(&depth) {
                all.extend(self.draw_again_and_again(&mut batch, method.name(), &mut random));
            }
            checked_step(&mut batch, &mut random);
        }
        all
    }

    fn draw_again_and_again(
        &self,
        batch: &mut Batch<'_>,
        method: &'static str,
        random: &mut ChaCha8Rng,
    ) -> Vec<Choices> {
        let machine = batch.machine;
        let runs = batch.live;
        let defined = Vec::from_iter((0..runs).map(|run| defined(machine, batch.state(run))));
        let rarest = defined.iter().flatten().map(|branch| branch.1).fold(1.0, f64::min);
        let draws = ((self.sightings / rarest) as u64).min(self.most_draws);

        // The last place of each run counts deadlocks.
        let commands = machine.behaviour().commands.len();
        let mut counts = vec![vec![0; commands + 1]; runs];
        let mut stuck = Vec::new();
        let mut draw = |stepper: &mut dyn super::Stepper| {
            stuck.clear();
            stepper.choose(runs, random, &mut stuck);
            for (run, counts) in counts.iter_mut().enumerate() {
                counts[if stuck.contains(&run) {
                    commands
                } else {
                    branch_of(machine, stepper.chosen(run))
                }] += 1;
            }
        };
        for _ in 0..draws {
            if batch.stepper.fork().map(|mut fork| draw(&mut *fork)).is_none() {
                draw(&mut *batch.stepper);
            }
        }

        let choices =
            defined.into_iter().zip(counts).enumerate().map(|(run, (defined, counts))| {
                let expected = defined.into_iter().map(|(command, chance)| (command, (chance, 0)));
                let mut branches = BTreeMap::from_iter(expected);
                for (command, count) in counts.into_iter().enumerate().filter(|seen| seen.1 > 0) {
                    branches.entry((command < commands).then_some(command)).or_default().1 = count;
                }
                Choices { method, state: machine.describe_state(batch.state(run)), draws, branches }
            });
        choices.collect()
    }
}

/// Where durations are drawn, only a whole transition has a probability, and its first command stands for it.
fn branch_of(machine: &Machine, command: usize) -> usize {
    let firsts = machine.schedule().filter(|_| machine.is_drawn()).map(|schedule| &schedule.firsts);
    firsts.map_or(command, |firsts| firsts[firsts.partition_point(|&first| first <= command) - 1])
}

/// Each command on offer with its probability, or `None` for certain at a deadlock.
fn defined(machine: &Machine, state: &[u64]) -> Vec<(Option<usize>, f64)> {
    let mut branches = Branches::default();
    let offered = branches.find(machine, state).iter();
    let offered = Vec::from_iter(offered.map(|(command, chance)| (Some(command), chance)));
    if offered.is_empty() { vec![(None, 1.0)] } else { offered }
}

/// Where durations are drawn, the state holds the draws of the step that was chosen.
fn is_on_offer(machine: &Machine, state: &[u64], chosen: Option<usize>) -> bool {
    let mut offered = Vec::new();
    machine.for_each_offer(state, |command, _| offered.push(command));
    chosen.map_or(offered.is_empty(), |command| offered.contains(&command))
}

fn checked_step(batch: &mut Batch<'_>, random: &mut ChaCha8Rng) {
    let machine = batch.machine;
    let going = batch.live;
    batch.retire_stuck(random);
    let mut successors = Vec::new();
    for run in 0..going {
        let chosen = (run < batch.live).then(|| batch.stepper.chosen(run));
        let mut state = batch.state(run).to_vec();
        assert!(
            is_on_offer(machine, &state, chosen),
            "the choice of {chosen:?} is not on offer in the state: {}",
            machine.describe_state(&state)
        );
        if let Some(command) = chosen {
            machine.apply(command, &mut state).expect("an audited model has no faulty step");
            successors.push((command, state));
        }
    }
    batch.step(random).expect("an audited model has no faulty step");
    for (run, (command, successor)) in successors.into_iter().enumerate() {
        assert_eq!(batch.state(run), successor, "command {command} leads to another state");
    }
}
