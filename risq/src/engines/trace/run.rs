//! One run, explained step by step.

use super::explain::Explainer;
use super::{Blocked, Obstacle, Reason};
use crate::core::hooks::Hooks;
use crate::core::machine::{Branches, Machine};
use crate::engines::exact::optimal::Strategy;
use crate::{Error, Parameters};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use risq_language::program::Flag;
use serde::{Deserialize, Serialize};

/// A trace is held in memory, at a few hundred bytes for each choice and blocked transition.
const MOST_ENTRIES: usize = 2_000_000;

/// One run, with all that a person needs to see why it went as it did.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Trace {
    /// The attacker's name.
    pub attacker: String,
    /// The value of every parameter.
    pub parameters: Parameters,
    /// The defensive nodes that the scenario lacks.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub absent: Vec<String>,
    /// The seed that gives this run.
    pub seed: u64,
    /// The initial state, in words.
    pub start: String,
    /// Each step, and then the deadlock if the run ends in one.
    pub moments: Vec<Moment>,
    /// The final state, in words.
    pub end: String,
}

/// One step of a [`Trace`], or its deadlock.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Moment {
    /// The number of the step, from 1.
    pub step: u64,
    /// The attacker's state before it.
    pub at: String,
    /// What was on offer; nothing at a deadlock.
    pub choices: Vec<Choice>,
    /// The other transitions from that state.
    pub blocked: Vec<Blocked>,
    /// What the step did to nodes, variables and totals.
    pub changes: Vec<Change>,
}

/// A step that was on offer.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Choice {
    /// Such as `start -(succ(Rob), 2)-> done`.
    pub transition: String,
    /// Whether it is an attempt that is detected.
    pub detected: bool,
    /// For an `attempt`, whether this is its success.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub succeeds: Option<bool>,
    /// Its chance of being taken.
    pub probability: f64,
    /// Whether this run took it.
    pub taken: bool,
}

/// One thing that a step changed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Change {
    /// A node became active.
    Activated {
        /// Its name.
        node: String,
    },
    /// A node ceased to be active.
    Deactivated {
        /// Its name.
        node: String,
    },
    /// A countermeasure was triggered, whether or not that made it active.
    Triggered {
        /// Its name.
        node: String,
    },
    /// A variable or a total took a new value.
    Number {
        /// Such as `Attempts` or `value(Cost)`.
        name: String,
        /// Its value before the step.
        before: f64,
        /// Its value after the step.
        after: f64,
    },
}

/// With a `strategy`, the run follows it, and ends where the strategy does.
pub(crate) fn trace(
    machine: &Machine,
    strategy: Option<&Strategy>,
    seed: u64,
    steps: u64,
    hooks: &Hooks,
) -> Result<Trace, Error> {
    let (mut explainer, mut branches) = (Explainer::new(machine), Branches::default());
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let (mut state, mut moments, mut entries) = (machine.initial.clone(), Vec::new(), 0);
    let mut place = 0;
    for step in 1..=steps.saturating_add(1) {
        hooks.check()?;
        let is_deadlocked = branches.find(machine, &state).iter().next().is_none();
        let planned = strategy.map(|strategy| strategy.steps(machine, place));
        if let Some(planned) = &planned {
            if planned.is_empty() && !is_deadlocked {
                break;
            }
            branches.set(planned.iter().map(|&(command, probability, _)| (command, probability)));
        }
        let taken = branches.choose(random.next_u32()).map(|(command, _)| command);
        place = planned
            .iter()
            .flatten()
            .find(|(command, ..)| Some(*command) == taken)
            .map_or(0, |&(.., next)| next);
        // The look beyond the last step is only to see whether that led into a deadlock.
        if step > steps && taken.is_some() {
            break;
        }
        let before = state.clone();
        if let Some(command) = taken {
            machine.apply(command, &mut state)?;
        }
        let moment = Moment {
            step,
            at: machine.attacker().states[machine.at(&before)].text.clone(),
            choices: choices(machine, &branches, taken),
            blocked: worth_telling(machine, explainer.blocked(&before)),
            changes: changes(machine, &before, &state),
        };
        entries += moment.choices.len() + moment.blocked.len();
        if entries > MOST_ENTRIES {
            return Err(Error::request(format!(
                "a trace may list {MOST_ENTRIES} transitions; ask for fewer than {step} steps"
            )));
        }
        moments.push(moment);
        if taken.is_none() {
            break;
        }
    }
    Ok(Trace {
        attacker: machine.attacker().name.text.clone(),
        parameters: machine.named_parameters(),
        absent: machine.absent_names(),
        seed,
        start: machine.describe_state(&machine.initial),
        moments,
        end: machine.describe_state(&state),
    })
}

/// An attacker who follows the diagram has a transition for every attack, and most are not its concern.
fn worth_telling(machine: &Machine, mut blocked: Vec<Blocked>) -> Vec<Blocked> {
    let is_beside_the_point = |reason: &Reason| {
        matches!(reason.obstacle, Obstacle::Activity | Obstacle::Refinement | Obstacle::Unwanted)
    };
    if machine.attacker().follows_diagram {
        blocked.retain(|each| !each.reasons.iter().any(is_beside_the_point));
    }
    blocked
}

fn choices(machine: &Machine, branches: &Branches, taken: Option<usize>) -> Vec<Choice> {
    let choice = |(command, probability)| Choice {
        transition: machine
            .model()
            .transition_text(machine.attacker(), machine.transition(command)),
        detected: machine.command(command).detected,
        succeeds: machine.attempt_succeeds(command),
        probability,
        taken: taken == Some(command),
    };
    branches.iter().map(choice).collect()
}

fn changes(machine: &Machine, before: &[u64], after: &[u64]) -> Vec<Change> {
    let (model, program) = (machine.model(), machine.program());
    let name = |node: usize| model.nodes[node].name.text.clone();
    let is_new = |bit: usize| (after[bit / 64] & !before[bit / 64]) >> (bit % 64) & 1 != 0;
    let triggers = (program.at_bits..).zip(&program.flags).filter_map(|(bit, flag)| match *flag {
        Flag::Triggered(node) if is_new(bit) && !machine.binding.absent.contains(node) => {
            Some(Change::Triggered { node: name(node) })
        }
        _ => None,
    });
    let nodes = (0..model.nodes.len()).filter_map(|node| {
        match [before, after].map(|state| machine.is_active(node, state)) {
            [false, true] => Some(Change::Activated { node: name(node) }),
            [true, false] => Some(Change::Deactivated { node: name(node) }),
            _ => None,
        }
    });
    let numbers = (0..program.registers.len()).filter_map(|register| {
        let [before, after] = [before, after].map(|state| machine.register_value(register, state));
        (before != after).then(|| Change::Number {
            name: machine.register_name(register),
            before,
            after,
        })
    });
    triggers.chain(nodes).chain(numbers).collect()
}
