//! Searches by simulation for a good strategy, by the cross-entropy method over the weights of moves.
//!
//! It is the last resort, for a written behaviour whose decision process is too large to solve.
//!
//! Each round simulates the present strategy and looks at the runs that succeed. A move that they took more often
//! than their states would have led one to expect gains weight, and one that they took less often loses it. The best
//! round's strategy is then measured on fresh runs, so its interval is sound whatever the search did.

use super::batch::Record;
use super::blocks::{Keeping, Runs, Sampler, Summary};
use super::options::Estimate;
use crate::core::cluster::AsJson;
use crate::core::machine::strategy::Rule;
use crate::core::machine::{Machine, Strategy};
use crate::core::task::Task;
use crate::{Error, Phase};
use libm::{exp, log};
use risq_language::program::Command;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The estimate's own stages have lower numbers, and its pilot's higher ones.
const FIRST_STAGE: u16 = 1 << 14;
const ROUNDS: u16 = 48;
/// A search that is to be measured by few runs gets fewer rounds, but no fewer than this.
const FEWEST_ROUNDS: u16 = 8;
const RUNS_A_ROUND: u64 = 4096;
/// Rounds grow, up to this many times, until they have `ENOUGH_SUCCESSES`.
const MOST_GROWTH: u64 = 16;
const ENOUGH_SUCCESSES: u64 = 200;
/// About this many commands are replayed in a round, since replaying is slower than lanes.
const MOST_REPLAYED: u64 = 100_000;
/// How many times the plain update is taken, which alone would creep towards a pure strategy.
const STRIDE: f64 = 4.0;
/// Added to both counts, so that a move seen a few times changes little.
const PRIOR: f64 = 8.0;
/// The limits of one update, and of a weight beside the greatest, as logarithms.
const LONGEST_STEP: f64 = 1.5;
const LIGHTEST: f64 = -14.0;

/// What a round showed. The lists are by move.
#[derive(Default, Serialize, Deserialize)]
struct RoundCounts {
    runs: u64,
    successes: u64,
    taken: Vec<f64>,
    expected: Vec<f64>,
}

impl AsJson for RoundCounts {}

impl Summary for RoundCounts {
    fn merge(&mut self, later: Self) {
        (self.runs, self.successes) = (self.runs + later.runs, self.successes + later.successes);
        for (own, more) in [(&mut self.taken, later.taken), (&mut self.expected, later.expected)] {
            own.resize(own.len().max(more.len()), 0.0);
            own.iter_mut().zip(more).for_each(|(own, more)| *own += more);
        }
    }
}

/// Multiplies the weight of each move by a factor of its own. Chance actions keep their probabilities.
struct Bias {
    /// By command.
    factors: Vec<f64>,
    has_chance: bool,
}

impl Rule for Bias {
    fn steer(&self, machine: &Machine, _: &[u64], offers: &mut Vec<(usize, f64)>) {
        let is_move = |command: usize| machine.command(command).choice.is_some();
        let mut before = 0.0;
        let mut after = 0.0;
        for (command, weight) in offers.iter_mut().filter(|(command, _)| is_move(*command)) {
            before += *weight;
            *weight *= self.factors[*command];
            after += *weight;
        }
        if self.has_chance && before > 0.0 {
            let chance = offers.iter_mut().filter(|(command, _)| !is_move(*command));
            chance.for_each(|(_, weight)| *weight *= after / before);
        }
    }

    fn cost(&self) -> u64 {
        4
    }

    fn factors(&self) -> Option<&[f64]> {
        (!self.has_chance).then_some(&self.factors)
    }
}

/// A good strategy for a `when` query. Nothing is known of its standing.
pub fn search(task: Task<'_>, options: &Estimate) -> Result<Strategy, Error> {
    let weights = best_weights(task, options)?;
    Ok(Strategy {
        preferences: preferences(task.machine, &weights),
        ..biased(task.machine, &weights)
    })
}

/// `weights` are logarithms.
fn biased(machine: &Machine, weights: &[f64]) -> Strategy {
    let commands = &machine.behaviour().commands;
    let factor = |command: &Command| command.choice.map_or(1.0, |choice| exp(weights[choice]));
    let bias = Bias {
        factors: commands.iter().map(factor).collect(),
        has_chance: commands.iter().any(|command| command.choice.is_none() && !command.is_fault),
    };
    Strategy { rule: Some(Box::new(bias)), ..Strategy::default() }
}

fn best_weights(task: Task<'_>, options: &Estimate) -> Result<Vec<f64>, Error> {
    let transitions = &task.machine.attacker().transitions;
    let hooks = task.hooks.silent();
    let first_runs = options.runs.map_or(RUNS_A_ROUND, |runs| (runs / 4).clamp(64, RUNS_A_ROUND));
    let rounds = ((u64::from(ROUNDS) * first_runs / RUNS_A_ROUND) as u16).max(FEWEST_ROUNDS);
    let mut weights = vec![0.0; transitions.len()];
    let mut runs = first_runs;
    let mut best = (f64::MIN, weights.clone());
    for round in (0..rounds).take_while(|_| !task.is_stopped()) {
        let counts = learn(
            Task {
                machine: &task.machine.playing(biased(task.machine, &weights).into()),
                hooks: &hooks,
                ..task
            },
            options,
            round,
            runs,
        )?;
        task.hooks.report(Phase::Searching, u64::from(round) + 1, Some(rounds.into()));
        // A later round is likely to be the better one, so it wins unless it is clearly worse.
        let share = counts.successes as f64 / counts.runs.max(1) as f64;
        if share + 2.0 * (share * (1.0 - share) / counts.runs.max(1) as f64).sqrt() >= best.0 {
            best = (share.max(best.0), weights.clone());
        }
        if counts.successes < ENOUGH_SUCCESSES {
            runs = (2 * runs).min(MOST_GROWTH * first_runs);
        }
        for (weight, (taken, expected)) in
            weights.iter_mut().zip(counts.taken.iter().zip(&counts.expected))
        {
            *weight += (STRIDE * log((taken + PRIOR) / (expected + PRIOR)))
                .clamp(-LONGEST_STEP, LONGEST_STEP);
        }
        let mut greatest = vec![f64::MIN; task.machine.attacker().states.len()];
        transitions
            .iter()
            .zip(&weights)
            .for_each(|(each, &weight)| greatest[each.source] = weight.max(greatest[each.source]));
        transitions
            .iter()
            .zip(&mut weights)
            .for_each(|(each, weight)| *weight = (*weight - greatest[each.source]).max(LIGHTEST));
    }
    Ok(best.1)
}

fn learn(task: Task<'_>, options: &Estimate, round: u16, runs: u64) -> Result<RoundCounts, Error> {
    let machine = task.machine;
    let condition = task.question.condition().expect("a search has a goal");
    let sampler = Sampler::new(task, options)?;
    let mut counts = RoundCounts::default();
    sampler.gather(
        FIRST_STAGE + round,
        runs,
        Keeping::Commands,
        &mut counts,
        &|Runs { batch, random, lookahead }| {
            let hits = sampler.observer.run_until(condition, batch, random, lookahead)?.hits;
            let mut successes: Vec<u16> = hits
                .into_iter()
                .flat_map(|(positions, _)| positions)
                .map(|position| batch.ids[position])
                .collect();
            // Positions favour short runs, and numbers favour none.
            successes.sort_unstable();
            let nothing = vec![0.0; machine.attacker().transitions.len()];
            let mut counts = RoundCounts {
                runs: batch.runs() as u64,
                successes: successes.len() as u64,
                taken: nothing.clone(),
                expected: nothing,
            };
            let mut allowance = (MOST_REPLAYED * counts.runs).div_ceil(runs);
            for record in batch
                .record
                .iter()
                .flat_map(|record| successes.iter().map(|&id| &record[usize::from(id)]))
            {
                counts.replay(machine, record)?;
                allowance = allowance.saturating_sub(record.commands.len() as u64);
                if allowance == 0 {
                    break;
                }
            }
            Ok(counts)
        },
    )?;
    Ok(counts)
}

impl RoundCounts {
    fn replay(&mut self, machine: &Machine, record: &Record) -> Result<(), Error> {
        let mut state = machine.initial.clone();
        let mut offered = Vec::new();
        for (step, &command) in record.commands.iter().enumerate() {
            if let Some(taken) = machine.command(command as usize).choice {
                offered.clear();
                machine.for_each_branch(&state, |command, weight| {
                    offered.extend(machine.command(command).choice.map(|choice| (choice, weight)))
                });
                // A forced move teaches nothing, and would drown what the other steps do.
                if offered.iter().any(|&(choice, _)| choice != taken) {
                    let total: f64 = offered.iter().map(|(_, weight)| weight).sum();
                    offered
                        .iter()
                        .for_each(|&(choice, weight)| self.expected[choice] += weight / total);
                    self.taken[taken] += 1.0;
                }
            }
            record.retake(machine, step, &mut state)?;
        }
        Ok(())
    }
}

/// A command of each move that has a rival, with its weight.
fn preferences(machine: &Machine, weights: &[f64]) -> Vec<(usize, f64)> {
    let commands = machine.behaviour().commands.iter().enumerate();
    let moves =
        BTreeMap::from_iter(commands.filter_map(|(index, command)| Some((command.choice?, index))));
    let mut counts = vec![0; machine.attacker().states.len()];
    moves.values().for_each(|&command| counts[machine.transition(command).source] += 1);
    let rivals =
        moves.into_iter().filter(|&(_, command)| counts[machine.transition(command).source] > 1);
    rivals.map(|(choice, command)| (command, exp(weights[choice]))).collect()
}
