//! One run, explained step by step.

use super::explain::Explainer;
use super::{Blocked, Obstacle, Reason};
use crate::{Error, Parameters};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use risq_engines::core::hooks::Hooks;
use risq_engines::core::machine::{Branches, Machine};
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
    /// The model's own value of every parameter. Tables name only the parameters that differ from it.
    #[serde(default)]
    pub defaults: Parameters,
    /// The defensive nodes that the scenario lacks.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub absent: Vec<String>,
    /// The attacks and countermeasures that the scenario takes as given at the start.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub assumed: Vec<String>,
    /// The seed that gives this run.
    pub seed: u64,
    /// The initial state, in words.
    pub start: String,
    /// Each step, and then the deadlock if the run ends in one.
    pub moments: Vec<Moment>,
    /// Whether the attacker could go on, but its strategy ends here.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub stops: bool,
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
    /// The time before it, in a model with time.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time: Option<f64>,
    /// The responses that were under way then.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub pending: Vec<Pending>,
    /// What was on offer; nothing at a deadlock. Where durations are drawn, a transition is one choice with all its
    /// outcomes, and only the one that was taken tells how it went.
    pub choices: Vec<Choice>,
    /// The other transitions from that state.
    pub blocked: Vec<Blocked>,
    /// What the step did to nodes, variables and totals.
    pub changes: Vec<Change>,
}

/// A countermeasure that a detection has set off, and that is not yet in effect.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Pending {
    /// Its name.
    pub node: String,
    /// The time at which it will be triggered, if the campaign lasts that long.
    pub due: f64,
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
    /// What time does to it, such as `evicted by Soc before its end`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub setback: Option<String>,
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
    /// A countermeasure became pending.
    Pending(Pending),
    /// A countermeasure ended the campaign.
    Evicted,
    /// The attacker's patience ended it.
    OutOfPatience,
    /// A variable, a total or the time took a new value.
    Number {
        /// Such as `Attempts` or `value(Cost)`.
        name: String,
        /// Its value before the step.
        before: f64,
        /// Its value after the step.
        after: f64,
    },
}

/// The run follows the machine's strategy, if it has one.
pub fn trace(machine: &Machine, seed: u64, steps: u64, hooks: &Hooks) -> Result<Trace, Error> {
    let untimed = machine.untimed();
    let mut explainer = Explainer::new(&untimed);
    let mut branches = Branches::default();
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut state = machine.initial.clone();
    let mut moments = Vec::new();
    let mut entries = 0;
    let mut stops = false;
    for step in 1..=steps.saturating_add(1) {
        hooks.check()?;
        let taken = branches.draw(machine, &mut state, &mut random).map(|(command, _)| command);
        stops = taken.is_none() && machine.could_go_on(&state);
        if stops || machine.has_ended(&state) {
            break;
        }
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
            time: machine.time(&before),
            pending: pending(machine, &before),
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
        defaults: crate::results::defaults(machine.model()),
        absent: machine.absent_names(),
        assumed: machine.assumed_names(),
        seed,
        start: machine.describe_state(&machine.initial),
        moments,
        stops,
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
    let choice = |(branch, probability): (usize, f64)| {
        let own = match machine.schedule().filter(|_| machine.is_drawn()) {
            Some(schedule) => taken.filter(|taken| (branch..schedule.ends[branch]).contains(taken)),
            None => Some(branch),
        };
        Choice {
            transition: machine
                .model()
                .transition_text(machine.attacker(), machine.transition(branch)),
            detected: own.is_some_and(|command| machine.command(command).detected),
            succeeds: own.and_then(|command| machine.attempt_succeeds(command)),
            setback: own.and_then(|command| machine.describe_setback(command)),
            probability,
            taken: own.is_some() && own == taken,
        }
    };
    branches.iter().map(choice).collect()
}

fn pending(machine: &Machine, state: &[u64]) -> Vec<Pending> {
    let named = |(node, due): (usize, f64)| Pending {
        node: machine.model().nodes[node].name.text.clone(),
        due,
    };
    machine.pending(state).into_iter().map(named).collect()
}

fn changes(machine: &Machine, before: &[u64], after: &[u64]) -> Vec<Change> {
    let model = machine.model();
    let program = machine.program();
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
    let numbers = (0..program.registers.len())
        .filter(|&register| machine.is_told(register))
        .filter_map(|register| {
            let [before, after] =
                [before, after].map(|state| machine.register_value(register, state));
            (before != after).then(|| Change::Number {
                name: machine.register_name(register),
                before,
                after,
            })
        });
    let earlier = pending(machine, before);
    let alarms = pending(machine, after)
        .into_iter()
        .filter(|own| earlier.iter().all(|other| other.node != own.node));
    let ending = machine
        .has_ended(after)
        .then(|| if machine.is_evicted(after) { Change::Evicted } else { Change::OutOfPatience });
    triggers.chain(nodes).chain(numbers).chain(alarms.map(Change::Pending)).chain(ending).collect()
}
