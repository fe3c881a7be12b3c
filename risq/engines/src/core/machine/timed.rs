//! Steps that take time, in two halves: a transition is picked, and then its durations are drawn and a command is taken.
//!
//! With fixed durations this is only a quicker way to choose among the commands, which weighs those of one transition
//! in place of all. With drawn ones it is the only way, since the commands' weights depend on the draws.

use super::{Machine, Strategy};
use crate::Error;
use crate::core::variates::{Variate, uniform};
use rand_chacha::ChaCha8Rng;
use risq_language::program::{Behaviour, GROUP, Schedule, Timing};
use std::ops::Range;
use std::sync::OnceLock;

/// What a machine with time has beside its commands.
pub(super) struct Timed {
    /// The same scenario, with a command for each transition; see `Schedule::picks`.
    picker: Machine,
    /// By `Timing::draws`. They are made on first use.
    variates: OnceLock<Vec<Variate>>,
    is_drawn: bool,
}

impl Timed {
    pub fn new(machine: &Machine) -> Option<Self> {
        let (timing, schedule) = machine.timing().zip(machine.schedule())?;
        let is_present = |&draw: &usize| {
            let owner =
                machine.program().registers[timing.draws[draw].register].holds.countermeasure();
            owner.is_none_or(|node| !machine.binding.absent.contains(node))
        };
        Some(Self {
            picker: machine.with_behaviour(schedule.picks),
            variates: OnceLock::new(),
            is_drawn: schedule
                .drawn
                .iter()
                .flatten()
                .chain(schedule.delays.iter().flatten())
                .any(is_present),
        })
    }
}

impl Machine {
    /// Present if the model has time.
    #[inline]
    pub fn timing(&self) -> Option<&Timing> {
        self.program().timing.as_ref()
    }

    #[inline]
    pub fn schedule(&self) -> Option<&Schedule> {
        Some(&self.timing()?.schedules[self.attacker_index])
    }

    /// The commands as they would be if no time passed.
    pub fn untimed_behaviour(&self) -> &Behaviour {
        self.schedule()
            .map_or(self.behaviour(), |schedule| &self.program().attackers[schedule.untimed])
    }

    /// This scenario with those commands.
    #[must_use]
    pub fn untimed(&self) -> Self {
        self.with_behaviour(
            self.schedule().map_or(self.behaviour_index, |schedule| schedule.untimed),
        )
    }

    /// Whether some duration or delay of this scenario is drawn.
    #[inline]
    pub fn is_drawn(&self) -> bool {
        self.timed.as_ref().is_some_and(|timed| timed.is_drawn)
    }

    /// For all that needs a Markov chain.
    pub fn require_fixed_durations(&self) -> Result<(), Error> {
        if self.is_drawn() {
            return Err(Error::unsolved(
                "some durations are drawn from distributions, so there is no Markov chain; use `estimate`, or write fixed durations",
            ));
        }
        Ok(())
    }

    /// The registers that draws are written to. There are none unless the scenario has draws.
    pub fn lucks(&self) -> Range<usize> {
        self.timing().filter(|_| self.is_drawn()).map_or(0..0, |timing| timing.lucks.clone())
    }

    /// The time, or `None` if the model has none.
    pub fn time(&self, state: &[u64]) -> Option<f64> {
        Some(self.register_value(self.timing()?.clock, state))
    }

    /// Whether an eviction or patience has ended the campaign.
    pub fn has_ended(&self, state: &[u64]) -> bool {
        self.timing().is_some_and(|timing| self.value(timing.has_ended, state, 0.0) != 0.0)
    }

    pub fn is_evicted(&self, state: &[u64]) -> bool {
        self.timing().is_some_and(|timing| self.value(timing.evicted, state, 0.0) != 0.0)
    }

    /// The countermeasures that are pending, each with the time at which it is due.
    pub fn pending(&self, state: &[u64]) -> Vec<(usize, f64)> {
        let Some(timing) = self.timing() else { return Vec::new() };
        let units = |register: usize| self.program().register(register, state);
        let due = |wait: usize| (units(timing.clock) + units(wait)) / self.register_scale(wait);
        timing
            .waits
            .iter()
            .filter(|&&(_, wait)| units(wait) > 0.0)
            .map(|&(node, wait)| (node, due(wait)))
            .collect()
    }

    /// Calls `visit` with each transition on offer, named by its first command, and with its total weight.
    #[inline]
    pub fn for_each_pick(&self, state: &[u64], mut visit: impl FnMut(usize, f64)) {
        if let Some((timed, schedule)) = self.timed.as_ref().zip(self.schedule()) {
            timed.picker.for_each_offer(state, |pick, weight| visit(schedule.firsts[pick], weight));
        }
    }

    /// Leaves in `picks` those that the strategy allows. Its table was made for the means of the durations, so its move
    /// counts only while that is on offer and there is time for it. Otherwise the rule decides, and this says so.
    pub(super) fn steer_picks(
        &self,
        strategy: &Strategy,
        state: &[u64],
        picks: &mut Vec<(usize, f64)>,
    ) -> bool {
        let planned = strategy.branches_of(self.decision(state)).and_then(<[_]>::first);
        let planned = planned.map(|branch| self.command(branch.command as usize).transition);
        let is_planned =
            |&(first, _): &(usize, f64)| Some(self.command(first).transition) == planned;
        if planned.is_some_and(|transition| self.has_time_for(transition, state))
            && picks.iter().any(is_planned)
        {
            picks.retain(is_planned);
            return false;
        }
        self.steer_by_rule(strategy, state, picks)
    }

    fn has_time_for(&self, transition: usize, state: &[u64]) -> bool {
        let constants = &self.constants.by_op;
        self.timing().zip(self.schedule()).is_none_or(|(timing, schedule)| {
            let end = self.program().register(timing.clock, state)
                + constants[schedule.durations[transition]];
            schedule.patience.is_none_or(|patience| end <= constants[patience])
        })
    }

    /// The command that a pick comes to. What it draws is left in the state, where that command's updates read it.
    #[inline]
    pub fn resolve(
        &self,
        first: usize,
        state: &mut [u64],
        random: &mut ChaCha8Rng,
    ) -> Option<usize> {
        let schedule = self.schedule()?;
        let transition = self.command(first).transition;
        if let Some(draw) = schedule.drawn[transition] {
            self.draw_luck(draw, state, random);
        }
        let commands = first..schedule.ends[first];
        let command =
            if commands.len() == 1 { first } else { self.choose_among(commands, state, random)? };
        self.delays_of(command).iter().for_each(|&draw| self.draw_luck(draw, state, random));
        Some(command)
    }

    /// In `Timing::draws`: the delays that the command may start.
    #[inline]
    pub fn delays_of(&self, command: usize) -> &[usize] {
        let command = self.command(command);
        self.schedule()
            .filter(|_| command.detected)
            .map_or(&[], |schedule| &schedule.delays[command.transition])
    }

    #[inline]
    fn draw_luck(&self, draw: usize, state: &mut [u64], random: &mut ChaCha8Rng) {
        if let Some((register, variate, per_mean)) = self.source_of_luck(draw) {
            state[self.program().bit_words + register] =
                (variate.draw(random) * per_mean).to_bits();
        }
    }

    /// For one of `Timing::draws`: its register, what to draw from, and what to multiply that by. `None` if it is always 0.
    #[inline]
    pub fn source_of_luck(&self, index: usize) -> Option<(usize, &Variate, f64)> {
        let draws = &self.timing()?.draws;
        let constants = &self.constants.by_op;
        let variates = self.timed.as_ref()?.variates.get_or_init(|| {
            draws.iter().fold(Vec::new(), |mut all, draw| {
                all.push(Variate::new(draw.distribution.map(|&op| constants[op]), &all));
                all
            })
        });
        let (draw, variate) = (&draws[index], &variates[index]);
        (constants[draw.mean] > 0.0).then_some((draw.register, variate, 1.0 / constants[draw.mean]))
    }

    /// One of these commands, which lie in one pool, by weight.
    #[inline]
    pub fn choose_among(
        &self,
        commands: Range<usize>,
        state: &[u64],
        random: &mut ChaCha8Rng,
    ) -> Option<usize> {
        // A transition seldom has more commands than fit here.
        let mut few = [0.0; 4 * GROUP];
        let mut many;
        let first_slot = self.tables.entries[commands.start].slot;
        let groups = first_slot / GROUP..(first_slot + commands.len()).div_ceil(GROUP);
        let weights = match few.get_mut(..groups.len() * GROUP) {
            Some(weights) => weights,
            None => {
                many = vec![0.0; groups.len() * GROUP];
                &mut many
            }
        };
        for (group, own) in groups.zip(weights.as_chunks_mut::<GROUP>().0) {
            *own = self.weights(group, state);
            let fits = self.fits(group, state);
            if fits != u8::MAX {
                (0..GROUP)
                    .filter(|place| fits >> place & 1 == 0)
                    .for_each(|place| own[place] = 0.0);
            }
        }
        let weights = weights[first_slot % GROUP..][..commands.len()].iter().copied();
        Some(commands.start + place_at(weights, uniform(random))?)
    }
}

/// The place of the weight whose share of their total holds this fraction of it, which is below 1. `None` if all are 0.
#[inline]
pub fn place_at(weights: impl Iterator<Item = f64> + Clone, fraction: f64) -> Option<usize> {
    let total: f64 = weights.clone().sum();
    let point = (fraction * total).min(total.next_down());
    let mut so_far = 0.0;
    let passed = weights.filter(|weight| {
        so_far += weight;
        so_far <= point
    });
    (total > 0.0).then(|| passed.count())
}
