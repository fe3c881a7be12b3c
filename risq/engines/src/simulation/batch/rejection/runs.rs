//! The runs of a batch under rejection sampling: the rounds of a choice, and the updates.

use super::super::stepper::{Stepper, retire};
use super::envelope::Envelope;
use super::proposer::{Proposer, Round, SLOTS, STUCK, Slot, Slots};
use crate::Error;
use crate::core::machine::{Branches, Machine, Rest};
use crate::core::vector::Bitmap;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use risq_language::program::{GROUP, is_set};

// Costs in nanoseconds, roughly.
const CALL_COST: u64 = 12;
const UPDATE_COST: u64 = 3;

pub(super) struct Runs<'a, U> {
    machine: &'a Machine,
    envelope: &'a Envelope,
    proposer: U,
    round: Round,
    /// By position. A run keeps its slot when it changes its position.
    slots: [Slot; SLOTS],
    /// By command: whether the proposer must hear of it.
    is_heeded: Vec<bool>,
    /// After so many rounds, weighing all commands has become the cheaper way.
    most_rounds: usize,
    branches: Branches,
    work: u64,
}

impl<'a, U: Proposer> Runs<'a, U> {
    pub fn new(machine: &'a Machine, envelope: &'a Envelope, proposer: U) -> Self {
        let stride = machine.program().words() + 1;
        let widest = machine.behaviour().by_state().map(<[_]>::len).max().unwrap_or(0);
        let round = Round {
            states: vec![0; SLOTS * stride],
            stride,
            at_mask: !(u64::MAX << machine.program().at_bits),
            commands: [0; SLOTS],
            pending: Slots::EMPTY,
            doubtful: Slots::EMPTY,
            is_any_stuck: false,
        };
        Self {
            machine,
            envelope,
            round,
            slots: [0; SLOTS],
            is_heeded: (0..envelope.updates.len()).map(|command| proposer.heeds(command)).collect(),
            proposer,
            most_rounds: 8 + widest / 4,
            branches: Branches::default(),
            work: 0,
        }
    }

    /// Whether a doubtful proposal stands.
    #[inline]
    fn confirms(&mut self, slot: usize, random: &mut ChaCha8Rng) -> bool {
        let command = self.round.commands[slot] as usize;
        let state = self.round.state(slot);
        if let Some(stands) = self.proposer.verdict(slot, state) {
            if !stands {
                self.proposer.strike(slot);
            }
            return stands;
        }
        let compiled_at = self.machine.tables.entries[command].slot;
        let bound = self.envelope.weights[command].high;
        let group = compiled_at / GROUP;
        let place = compiled_at % GROUP;
        let weight = self.machine.weights(group, state)[place];
        debug_assert!(weight <= bound);
        if weight == 0.0 || self.machine.fits(group, state) >> place & 1 == 0 {
            self.proposer.strike(slot);
            return false;
        }
        weight == bound || self.proposer.was_exact(slot) || random.random::<f64>() * bound < weight
    }

    /// Chooses among all commands.
    #[cold]
    fn scan(&mut self, slot: usize, random: &mut ChaCha8Rng) {
        let state = self.round.state(slot);
        let chosen = self.branches.find(self.machine, state).at(random.random());
        let commands = self.machine.behaviour().commands_at(self.machine.at(state)).len();
        self.work += CALL_COST * commands.div_ceil(GROUP) as u64;
        self.round.commands[slot] = chosen.map_or(STUCK, |(command, _)| command as u32);
        self.round.is_any_stuck |= chosen.is_none();
    }

    /// Does the plain updates. Lists the runs that need more, and those that the proposer must hear of.
    #[inline(never)]
    fn update<const HAS_REGISTERS: bool>(
        &mut self,
        runs: usize,
        computed: &mut Slots,
        heeded: &mut Slots,
    ) {
        let updates = &self.envelope.updates[..];
        let states = &mut self.round.states[..];
        let stride = self.round.stride;
        let is_heeded = &self.is_heeded[..updates.len()];
        for &slot in &self.slots[..runs] {
            let command = self.round.commands[usize::from(slot)] as usize;
            // SAFETY: a round has a state for every slot.
            unsafe {
                updates[command].apply_at::<HAS_REGISTERS>(states, usize::from(slot) * stride)
            };
            computed.push_if(slot, !matches!(updates[command].rest, Rest::Nothing));
            heeded.push_if(slot, is_heeded[command]);
        }
    }
}

impl<U: Proposer> Stepper for Runs<'_, U> {
    fn start(&mut self, runs: usize) {
        self.slots = std::array::from_fn(|slot| slot as Slot);
        for slot in 0..runs {
            self.round.state_mut(slot).copy_from_slice(&self.machine.initial);
            self.work += self.proposer.start(slot);
        }
    }

    fn choose(&mut self, runs: usize, random: &mut ChaCha8Rng, stuck: &mut Vec<usize>) {
        self.round.pending = Slots { items: self.slots, count: runs };
        for _ in 0..self.most_rounds {
            self.work += self.round.pending.count as u64 * U::DRAW_COST;
            self.proposer.round(&mut self.round, random);
            for index in 0..std::mem::take(&mut self.round.doubtful.count) {
                let slot = self.round.doubtful.items[index];
                let is_turned_down = !self.confirms(slot.into(), random);
                self.round.pending.push_if(slot, is_turned_down);
                self.work += CALL_COST;
            }
            if self.round.pending.count == 0 {
                break;
            }
        }
        for index in 0..self.round.pending.count {
            self.scan(self.round.pending.items[index].into(), random);
        }
        if std::mem::take(&mut self.round.is_any_stuck) {
            stuck.extend((0..runs).filter(|&position| self.chosen(position) == STUCK as usize));
        }
    }

    fn chosen(&self, position: usize) -> usize {
        self.round.commands[usize::from(self.slots[position])] as usize
    }

    fn advance(&mut self, runs: usize) -> Result<(), Error> {
        let mut computed = Slots::EMPTY;
        let mut heeded = Slots::EMPTY;
        if self.envelope.has_registers {
            self.update::<true>(runs, &mut computed, &mut heeded);
        } else {
            self.update::<false>(runs, &mut computed, &mut heeded);
        }
        for slot in computed.as_slice().iter().map(|&slot| usize::from(slot)) {
            let command = self.round.commands[slot] as usize;
            let state = self.round.state_mut(slot);
            if let Rest::Copy { from, to } = self.envelope.updates[command].rest {
                let value = is_set(state, from as usize);
                let word = &mut state[to as usize / 64];
                *word = *word & !(1 << (to % 64)) | u64::from(value) << (to % 64);
            } else {
                self.machine.apply(command, state)?;
                self.work += CALL_COST;
            }
        }
        self.work += runs as u64 * UPDATE_COST;
        self.work += self.proposer.follow(heeded.as_slice(), &self.round);
        Ok(())
    }

    fn retire(&mut self, positions: &[usize], runs: usize) {
        retire(&mut self.slots[..runs], positions);
    }

    fn state(&mut self, position: usize) -> &[u64] {
        self.round.state(self.slots[position].into())
    }

    fn fork(&self) -> Option<Box<dyn Stepper + '_>> {
        Some(Box::new(Self {
            proposer: self.proposer.fork()?,
            round: self.round.clone(),
            is_heeded: self.is_heeded.clone(),
            branches: Branches::default(),
            ..*self
        }))
    }

    fn work(&self) -> u64 {
        self.work
    }

    fn flag_holds(&self, bit: usize, runs: usize, holds: &mut Bitmap) -> bool {
        let column = &self.round.states[bit / 64..];
        for (word, slots) in holds.iter_mut().zip(self.slots[..runs].chunks(64)) {
            let add = |word: u64, &slot: &Slot| {
                word << 1 | column[usize::from(slot) * self.round.stride] >> (bit % 64) & 1
            };
            *word = slots.iter().rev().fold(0, add);
        }
        true
    }
}
