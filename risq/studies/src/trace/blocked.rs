//! What an explanation of a blocked transition is made of.

use serde::{Deserialize, Serialize};

/// A transition, or one branch of it, that is not on offer.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Blocked {
    /// Such as `start -(succ(Rob), 2)-> done`.
    pub transition: String,
    /// Whether this is about the detected or the undetected attempt alone; absent if about both.
    pub detected: Option<bool>,
    /// Each of these is enough to block it.
    pub reasons: Vec<Reason>,
}

/// One thing that blocks a transition.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reason {
    /// Its kind.
    pub obstacle: Obstacle,
    /// The rule at fault, in words.
    pub text: String,
    /// The numbers that the rule reads, such as `value(Cost) would go from 95 to 105`; or empty.
    pub numbers: String,
}

/// The kinds of thing that block transitions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Obstacle {
    /// The step would break a quantitative constraint, such as a budget.
    Constraint,
    /// A fully effective defence stops the attempt.
    Defence,
    /// The rate is 0.
    Rate,
    /// An action constraint does not hold.
    ActionConstraint,
    /// The transition's guard does not hold.
    Guard,
    /// A node's refinement does not hold, or would cease to.
    Refinement,
    /// The node is active already, or is to be removed and is not active.
    Activity,
    /// No transition leaves the attacker's state.
    NoTransition,
    /// All tries at the node have failed.
    Tries,
    /// The attacker follows the diagram, and the node serves no goal that is still open.
    Unwanted,
    /// The attacker chooses well, and has stopped because it can gain nothing more.
    Strategy,
    /// A countermeasure has ended the campaign.
    Eviction,
    /// The attacker's patience has ended it.
    Patience,
}

impl Obstacle {
    /// How far from being offered it leaves a transition.
    pub(super) fn distance(self) -> (Self, bool) {
        match self {
            Self::Tries => (Self::Guard, true),
            Self::Unwanted => (Self::Refinement, true),
            other => (other, false),
        }
    }
}
