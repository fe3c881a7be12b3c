//! What a program with time has beside its commands.
//!
//! The commands of a timed behaviour spell out whole steps: each way in which a transition, the responses that come due
//! during it, and its outcome can go together. With fixed durations they are a Markov chain like any other. A drawn
//! duration is its mean times a register of luck, which a simulation sets after it has picked the transition.

use super::OpId;
use crate::distribution::Distribution;
use std::ops::Range;

#[derive(Clone, Debug)]
pub struct Timing {
    /// A constant: how many units of the registers make 1, so that fixed durations add up exactly.
    pub scale: OpId,
    /// The register that holds the time.
    pub clock: usize,
    /// The values of `time` and `evicted`.
    pub time: OpId,
    pub evicted: OpId,
    /// Whether an eviction or patience has ended the campaign.
    pub has_ended: OpId,
    /// The countermeasures that can be pending, each with the register of its wait.
    pub waits: Vec<(usize, usize)>,
    /// The registers of luck.
    pub lucks: Range<usize>,
    pub draws: Vec<Draw>,
    /// The constraints that a response can break, since it comes whatever they say.
    pub breakable: Vec<usize>,
    /// By attacker.
    pub schedules: Vec<Schedule>,
}

/// A duration or a delay that is drawn. Its numbers are constants.
#[derive(Clone, Debug, PartialEq)]
pub struct Draw {
    pub distribution: Distribution<OpId>,
    /// What the commands multiply the luck by, without the scale.
    pub mean: OpId,
    /// The register of that luck.
    pub register: usize,
}

/// One attacker's part of the timing.
#[derive(Clone, Debug, Default)]
pub struct Schedule {
    /// In `Program::attackers`: a behaviour with one command for each transition, whose weight is the total of its
    /// branches. It changes nothing, and lets a simulation weigh only the branches of the transition that it picks.
    pub picks: usize,
    /// In `Program::attackers`: the behaviour as it would be if no time passed. It serves explanations, and the steps
    /// during which nothing else happens.
    pub untimed: usize,
    /// By command of that behaviour.
    pub lineages: Vec<Lineage>,
    /// By pick, its first command in the timed behaviour.
    pub firsts: Vec<usize>,
    /// By command of the timed behaviour, where those of its pick end.
    pub ends: Vec<usize>,
    /// By transition: a constant, its duration or the mean of that, in the units of the registers.
    pub durations: Vec<OpId>,
    /// By transition, in `Timing::draws`: its duration, if that is drawn.
    pub drawn: Vec<Option<usize>>,
    /// Likewise, the drawn delays that detecting it can start.
    pub delays: Vec<Vec<usize>>,
    /// A constant, in the units of the registers.
    pub patience: Option<OpId>,
}

/// What has become of an untimed command in the timed behaviour.
#[derive(Clone, Debug)]
pub struct Lineage {
    /// The first command of its whole transition.
    pub first: usize,
    /// Its own commands: it, and then each eviction at its close.
    pub commands: Range<usize>,
    /// Whether it starts or stops no response. If none comes due and patience lasts, it then does just what it did, adds
    /// its duration to the time, and takes that from each wait.
    pub is_plain: bool,
}

/// How time can spoil a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setback {
    /// This countermeasure evicts the attacker before the transition ends.
    Evicted(usize),
    /// The transition is taken, and then this countermeasure evicts the attacker, since it has no delay.
    EvictedAfter(usize),
    OutOfPatience,
    /// A response has left the transition no branch, so only time passes.
    NoBranch,
}
