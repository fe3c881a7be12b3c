//! Searches by simulation for a good strategy, by the cross-entropy method over the weights of moves.
//!
//! Each round simulates the present strategy and looks at the runs that succeed. A move that they took more often
//! than their states would have led one to expect gains weight, and one that they took less often loses it. The best
//! round's strategy is then measured on fresh runs, so its interval is sound whatever the search did.

use super::blocks::{Keeping, Runs, Sampler, Summary};
use super::options::Estimate;
use super::stages;
use crate::core::arrange::Arrange;
use crate::core::cluster::AsJson;
use crate::core::machine::Machine;
use crate::core::task::Task;
use crate::{Error, Optimum, Outcome, Phase};
use libm::{exp, log};
use risq_language::binding::Binding;
use serde::{Deserialize, Serialize};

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
struct Lesson {
    runs: u64,
    successes: u64,
    taken: Vec<f64>,
    expected: Vec<f64>,
}

impl AsJson for Lesson {}

impl Summary for Lesson {
    fn merge(&mut self, later: Self) {
        (self.runs, self.successes) = (self.runs + later.runs, self.successes + later.successes);
        for (own, more) in [(&mut self.taken, later.taken), (&mut self.expected, later.expected)] {
            own.resize(own.len().max(more.len()), 0.0);
            own.iter_mut().zip(more).for_each(|(own, more)| *own += more);
        }
    }
}

/// The question must be a `when` query.
pub(crate) fn search(task: Task<'_>, options: &Estimate) -> Result<Outcome, Error> {
    let weights = best_weights(task, options)?;
    let machine = steered(task.machine, &weights)?;
    let mut outcome = stages::estimate(Task { machine: &machine, ..task }, options, None)?;
    outcome.warnings.extend(task.machine.idle_defences());
    Ok(Outcome {
        optimum: Some(Optimum::LowerBound),
        preferences: preferences(task.machine, &weights),
        ..outcome
    })
}

/// `weights` are logarithms.
fn steered(machine: &Machine, weights: &[f64]) -> Result<Machine, Error> {
    let (executable, own) = (machine.executable.steerable(), &machine.binding);
    let mut parameters = Vec::from_iter(
        own.parameters.iter().copied().chain(weights.iter().map(|&weight| exp(weight))),
    );
    parameters.resize(executable.model.parameters.len(), 1.0);
    Machine::new(
        executable,
        machine.attacker_index,
        Binding { parameters, absent: own.absent.clone() },
    )
}

fn best_weights(task: Task<'_>, options: &Estimate) -> Result<Vec<f64>, Error> {
    let (transitions, hooks) = (&task.machine.attacker().transitions, task.hooks.silent());
    let first_runs = options.runs.map_or(RUNS_A_ROUND, |runs| (runs / 4).clamp(64, RUNS_A_ROUND));
    let rounds = ((u64::from(ROUNDS) * first_runs / RUNS_A_ROUND) as u16).max(FEWEST_ROUNDS);
    let (mut weights, mut runs) = (vec![0.0; transitions.len()], first_runs);
    let mut best = (f64::MIN, weights.clone());
    for round in (0..rounds).take_while(|_| !task.is_stopped()) {
        let lesson = learn(
            Task { machine: &steered(task.machine, &weights)?, hooks: &hooks, ..task },
            options,
            round,
            runs,
        )?;
        task.hooks.report(Phase::Searching, u64::from(round) + 1, Some(rounds.into()));
        // A later round is likely to be the better one, so it wins unless it is clearly worse.
        let share = lesson.successes as f64 / lesson.runs.max(1) as f64;
        if share + 2.0 * (share * (1.0 - share) / lesson.runs.max(1) as f64).sqrt() >= best.0 {
            best = (share.max(best.0), weights.clone());
        }
        if lesson.successes < ENOUGH_SUCCESSES {
            runs = (2 * runs).min(MOST_GROWTH * first_runs);
        }
        for (weight, (taken, expected)) in
            weights.iter_mut().zip(lesson.taken.iter().zip(&lesson.expected))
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

fn learn(task: Task<'_>, options: &Estimate, round: u16, runs: u64) -> Result<Lesson, Error> {
    let (machine, condition) =
        (task.machine, task.question.condition().expect("a search has a goal"));
    let (sampler, mut lesson) =
        (Sampler::new(task, options.settings(task.question)?), Lesson::default());
    sampler.gather(
        FIRST_STAGE + round,
        runs,
        Keeping::Commands,
        &mut lesson,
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
            let mut lesson = Lesson {
                runs: batch.runs() as u64,
                successes: successes.len() as u64,
                taken: nothing.clone(),
                expected: nothing,
            };
            let mut allowance = (MOST_REPLAYED * lesson.runs).div_ceil(runs);
            for commands in batch
                .record
                .iter()
                .flat_map(|record| successes.iter().map(|&id| &record[usize::from(id)]))
            {
                lesson.replay(machine, commands)?;
                allowance = allowance.saturating_sub(commands.len() as u64);
                if allowance == 0 {
                    break;
                }
            }
            Ok(lesson)
        },
    )?;
    Ok(lesson)
}

impl Lesson {
    fn replay(&mut self, machine: &Machine, commands: &[u32]) -> Result<(), Error> {
        let (mut state, mut offered) = (machine.initial.clone(), Vec::new());
        for &command in commands {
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
            machine.apply(command as usize, &mut state)?;
        }
        Ok(())
    }
}

fn preferences(machine: &Machine, weights: &[f64]) -> Vec<(String, f64)> {
    let (commands, states) = (&machine.behaviour().commands, &machine.attacker().states);
    let moves: std::collections::BTreeMap<usize, usize> = commands
        .iter()
        .enumerate()
        .filter_map(|(index, command)| Some((command.choice?, index)))
        .collect();
    let mut counts = vec![0; states.len()];
    moves.values().for_each(|&command| counts[machine.transition(command).source] += 1);
    let has_rival = |&(_, command): &(usize, usize)| counts[machine.transition(command).source] > 1;
    let describe = |(choice, command): (usize, usize)| {
        let place = if states.len() > 1 {
            format!("at {}, ", states[machine.transition(command).source].text)
        } else {
            String::new()
        };
        (place + &machine.describe_move(command, false), exp(weights[choice]))
    };
    let mut all: Vec<(String, f64)> = moves
        .iter()
        .map(|(&choice, &command)| (choice, command))
        .filter(has_rival)
        .map(describe)
        .collect();
    all.arrange_by(|a, b| b.1.total_cmp(&a.1));
    all
}
