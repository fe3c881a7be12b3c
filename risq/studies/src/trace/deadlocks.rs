//! Where runs deadlock, and why.

use super::explain::Explainer;
use super::{Blocked, Obstacle};
use crate::{Error, Phase};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use risq_engines::core::arrange::Arrange;
use risq_engines::core::hooks::Hooks;
use risq_engines::core::machine::{Branches, Machine};
use serde::{Deserialize, Serialize};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// How many final states have their cause remembered.
const MOST_REMEMBERED: usize = 100_000;
const MOST_REASONS: usize = 3;

/// Where many runs ended.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Deadlocks {
    /// How many runs were followed.
    pub runs: u64,
    /// For how many steps at most.
    pub steps: u64,
    /// The seed.
    pub seed: u64,
    /// How many runs could still go on after those steps.
    pub running: u64,
    /// The other runs by attacker state and cause, the most common first.
    pub groups: Vec<Deadlock>,
}

/// The runs that deadlock in one attacker state for one cause, with the same root or none reached.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Deadlock {
    /// The attacker's state.
    pub state: String,
    /// The attacker's goal, or else the root of the diagram, that these runs have reached, if any. They are then finished, not stuck.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reached: Option<String>,
    /// The kind of the cause.
    pub obstacle: Obstacle,
    /// What blocks the transitions that came nearest to being offered, in words.
    pub cause: String,
    /// How many runs end so.
    pub runs: u64,
    /// Their share of all runs, from 0 to 1.
    pub share: f64,
}

impl Deadlocks {
    /// The share of all runs that deadlock on this kind of obstacle.
    #[must_use]
    pub fn share(&self, obstacle: Obstacle) -> f64 {
        let groups = self.groups.iter().filter(|group| group.obstacle == obstacle);
        groups.map(|group| group.runs).sum::<u64>() as f64 / self.runs as f64
    }
}

/// How far a summary follows runs, even beside a short trace or query, or an endless one.
pub fn horizon(steps: u64) -> u64 {
    steps.clamp(500, 100_000)
}

/// As many runs as take well under a second even if none deadlocks, and never under 100.
pub fn affordable_runs(machine: &Machine, steps: u64) -> u64 {
    // Costs are counted in commands looked at.
    const BUDGET: u64 = 100_000_000;
    const STEP: u64 = 16;
    const OPERATION: u64 = 8;
    let widest = machine.behaviour().by_state().map(<[_]>::len).max().unwrap_or(0) as u64;
    let explaining = OPERATION * machine.program().ops.len() as u64;
    let runs = BUDGET / steps.saturating_mul(STEP + widest).saturating_add(explaining).max(1);
    [10_000, 5000, 2000, 1000, 500, 200].into_iter().find(|&round| round <= runs).unwrap_or(100)
}

/// Follows `runs` runs for up to `steps` steps each.
pub fn survey(
    machine: &Machine,
    runs: u64,
    steps: u64,
    seed: u64,
    hooks: &Hooks,
) -> Result<Deadlocks, Error> {
    if runs == 0 {
        return Err(Error::request("the number of runs must be at least 1"));
    }
    let untimed = machine.untimed();
    let mut explainer = Explainer::new(&untimed);
    let roots = machine.model().attack_goals(machine.attacker_index);
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut causes = HashMap::new();
    let mut counts = BTreeMap::new();
    for run in 0..runs {
        hooks.report(Phase::Simulating, run, Some(runs));
        let Some(state) = deadlock(machine, steps, &mut random, hooks)? else { continue };
        if causes.len() == MOST_REMEMBERED {
            causes.clear();
        }
        let at = machine.at(&state);
        let reached = roots.iter().copied().find(|&root| machine.is_active(root, &state));
        let cause =
            causes.entry(state).or_insert_with_key(|state| match machine.could_go_on(state) {
                true => (Obstacle::Strategy, "the attacker can gain nothing more".into()),
                false if machine.is_evicted(state) => {
                    (Obstacle::Eviction, "the attacker was evicted".into())
                }
                false if machine.has_ended(state) => {
                    (Obstacle::Patience, "the attacker's patience ran out".into())
                }
                false => cause(&explainer.blocked(state)),
            });
        *counts.entry((at, reached, cause.clone())).or_insert(0) += 1;
    }
    let running = runs - counts.values().sum::<u64>();
    let mut groups: Vec<Deadlock> = counts
        .into_iter()
        .map(|((at, reached, (obstacle, cause)), count)| Deadlock {
            reached: reached.map(|root| machine.model().nodes[root].name.text.clone()),
            state: machine.attacker().states[at].text.clone(),
            obstacle,
            cause,
            runs: count,
            share: count as f64 / runs as f64,
        })
        .collect();
    groups.arrange_by_key(|group| Reverse(group.runs));
    Ok(Deadlocks { runs, steps, seed, running, groups })
}

/// The state in which one more run deadlocks, if it does so within `steps` steps.
fn deadlock(
    machine: &Machine,
    steps: u64,
    random: &mut ChaCha8Rng,
    hooks: &Hooks,
) -> Result<Option<Vec<u64>>, Error> {
    let mut state = machine.initial.clone();
    let mut branches = Branches::default();
    for taken in 0..=steps {
        hooks.check()?;
        match branches.draw(machine, &mut state, random) {
            None => return Ok(Some(state)),
            Some((command, _)) if taken < steps => machine.apply(command, &mut state)?,
            Some(_) => {}
        }
    }
    Ok(None)
}

/// A transition that only the budget stops says more than one whose node is long since active, so
/// the cause is the earliest kind of `Obstacle` that is found.
fn cause(blocked: &[Blocked]) -> (Obstacle, String) {
    let deepest = blocked
        .iter()
        .filter_map(|each| each.reasons.iter().max_by_key(|reason| reason.obstacle.distance()));
    let reasons: BTreeSet<_> = deepest.map(|reason| (reason.obstacle, &*reason.text)).collect();
    let Some(obstacle) = reasons.iter().map(|&(kind, _)| kind).min_by_key(|kind| kind.distance())
    else {
        return (Obstacle::NoTransition, "no transition leaves the state".into());
    };
    let mut texts = reasons.iter().filter(|(kind, _)| *kind == obstacle).map(|(_, text)| *text);
    let named: Vec<&str> = texts.by_ref().take(MOST_REASONS).collect();
    let more = match texts.count() {
        0 => String::new(),
        more => format!("; and {more} more like these"),
    };
    (obstacle, named.join("; ") + &more)
}
