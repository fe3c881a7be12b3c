//! Proposes from fixed weights, by Walker's alias method as Vose builds it.
//!
//! Nothing is kept for a run, so this is quickest where a good share of the commands is always on offer.
//!
//! Two commands that ask for opposite values of one flag are never on offer together. So they share their weight in one
//! proposal, and the flag says which is meant. That spares many draws where attacks are gained and lost again.

use super::condition::{Test, Tests};
use super::envelope::Envelope;
use super::proposer::{CONFIRM, Proposer, REDRAW, Round, SLOTS, STUCK};
use super::random_buffer::RandomBuffer;
use crate::core::machine::Machine;
use rand::Rng;
use rand_chacha::ChaCha8Rng;
use risq_language::program::{Command, required_flags};
use std::collections::BTreeMap;
use std::hint::select_unpredictable;

/// One table for each attacker state.
pub(in super::super) struct Aliases {
    /// Where each table starts, and its length, which is a power of two.
    tables: Vec<(u32, u32)>,
    cells: Vec<Cell>,
    /// The first are those of the commands by themselves.
    proposals: Vec<Proposal>,
    /// By command.
    checks: Vec<Check>,
}

#[repr(align(64))]
struct Check {
    test: Test,
    /// Whether the test leaves something out, or the weight varies.
    is_doubtful: bool,
}

/// One command where a flag is clear, and one where it is set.
#[derive(Clone, Copy)]
struct Proposal {
    word: u32,
    bit: u32,
    commands: [u32; 2],
}

/// An equal share of a table's weight, split between two proposals.
#[derive(Clone, Copy)]
struct Cell {
    threshold: u64,
    below: u32,
    above: u32,
}

pub(super) struct FixedWeights<'a> {
    aliases: &'a Aliases,
    envelope: &'a Envelope,
    has_doubts: bool,
    buffer: RandomBuffer<u32>,
}

impl Aliases {
    /// `None` if some commands go before others, which fixed weights cannot express.
    pub fn new(machine: &Machine, envelope: &Envelope) -> Option<Self> {
        if machine.behaviour().priority.is_some() {
            return None;
        }
        let mut tests = Tests::new(machine);
        let check = |command: &Command| {
            let mut test = tests.always();
            let all =
                [command.fits, command.guard].map(|op| machine.executable.conjuncts(op)).concat();
            let is_doubtful = !tests.require(&mut test, &all).is_empty()
                || machine.program().varies[command.weight];
            Check { test, is_doubtful }
        };
        let checks = machine.behaviour().commands.iter().map(check).collect();
        let alone = |command: u32| Proposal { word: 0, bit: 0, commands: [command; 2] };
        let proposals = (0..envelope.weights.len() as u32).map(alone).collect();
        let mut aliases = Self { tables: Vec::new(), cells: Vec::new(), proposals, checks };
        for pool in machine.behaviour().pools() {
            let bounds = pool.map(|command| (command as u32, envelope.weights[command].high));
            let shares = aliases.paired(machine, bounds.collect());
            aliases.add_table(shares);
        }
        Some(aliases)
    }

    /// Turns the commands of a pool into proposals, each with its weight. Pairing costs every draw a little, so it is
    /// done only if it takes a good part off the total.
    fn paired(&mut self, machine: &Machine, mut alone: Vec<(u32, f64)>) -> Vec<(u32, f64)> {
        const LEAST_SAVING: f64 = 0.2;
        alone.retain(|&(_, bound)| bound > 0.0);
        let mut by_flag: BTreeMap<usize, [Vec<usize>; 2]> = BTreeMap::new();
        for (place, &(command, _)) in alone.iter().enumerate() {
            // A command that changes a flag has the surest partner in one that changes it back.
            let command = machine.command(command as usize);
            let required = required_flags(&machine.program().ops, command.guard);
            for (bit, value) in
                required.filter(|(bit, _)| command.bits.iter().any(|own| own.0 == *bit))
            {
                by_flag.entry(bit).or_default()[usize::from(value)].push(place);
            }
        }
        let mut shares = alone.clone();
        let mut pairs = Vec::new();
        for (bit, [mut clear, mut set]) in by_flag {
            while let (Some(&first), Some(&second)) = (clear.last(), set.last()) {
                let common = shares[first].1.min(shares[second].1);
                shares[first].1 -= common;
                shares[second].1 -= common;
                let commands = [shares[first].0, shares[second].0];
                pairs.push((
                    Proposal { word: bit as u32 / 64, bit: bit as u32 % 64, commands },
                    common,
                ));
                clear.pop_if(|place| shares[*place].1 == 0.0);
                set.pop_if(|place| shares[*place].1 == 0.0);
            }
        }
        let saving: f64 = pairs.iter().map(|pair| pair.1).sum();
        if saving < LEAST_SAVING * alone.iter().map(|own| own.1).sum::<f64>() {
            return alone;
        }
        for (proposal, weight) in pairs {
            shares.push((self.proposals.len() as u32, weight));
            self.proposals.push(proposal);
        }
        shares.retain(|&(_, weight)| weight > 0.0);
        shares
    }

    fn add_table(&mut self, mut shares: Vec<(u32, f64)>) {
        if shares.is_empty() {
            shares.push((STUCK, 1.0));
        }
        shares.resize(shares.len().next_power_of_two(), (shares[0].0, 0.0));
        self.tables.push((self.cells.len() as u32, shares.len() as u32));
        let total = shares.iter().map(|share| share.1).sum::<f64>();
        let count = shares.len() as f64;
        shares.iter_mut().for_each(|share| share.1 = share.1 / total * count);
        let (mut small, mut large): (Vec<_>, Vec<_>) =
            shares.into_iter().partition(|share| share.1 < 1.0);
        while let Some((below, share)) = small.pop().or_else(|| large.pop()) {
            // What is left without a partner fills its cell, but for rounding.
            let partner = large.pop_if(|_| share < 1.0);
            let above = partner.map_or(below, |(above, _)| above);
            self.cells.push(Cell { threshold: (share * u64::MAX as f64) as u64, below, above });
            if let Some((above, surplus)) = partner {
                let rest = surplus + share - 1.0;
                if rest < 1.0 { &mut small } else { &mut large }.push((above, rest));
            }
        }
    }
}

impl<'a> FixedWeights<'a> {
    pub fn new(aliases: &'a Aliases, envelope: &'a Envelope) -> Self {
        Self {
            aliases,
            envelope,
            has_doubts: aliases.checks.iter().any(|check| check.is_doubtful),
            buffer: RandomBuffer::new(),
        }
    }

    /// Turns each pending run's proposal into a command.
    #[inline(never)]
    fn unpair(&self, round: &mut Round) {
        let proposals = &self.aliases.proposals[..];
        let states = &round.states[..];
        for slot in round.pending.as_slice().iter().map(|&slot| usize::from(slot)) {
            if let Some(proposal) = proposals.get(round.commands[slot] as usize) {
                let flags = states[slot * round.stride + proposal.word as usize];
                round.commands[slot] = proposal.commands[(flags >> proposal.bit & 1) as usize];
            }
        }
    }

    /// Draws a proposal for each pending run. `table` gives the table of the state that starts at a word.
    #[inline(never)]
    fn aim(
        &mut self,
        round: &mut Round,
        random: &mut ChaCha8Rng,
        table: impl Fn(&[u64], usize) -> (u32, u32),
    ) {
        let cells = &self.aliases.cells[..];
        let states = &round.states[..];
        for (&slot, &bits) in
            round.pending.items.iter().zip(self.buffer.take(round.pending.count, random))
        {
            let (start, length) = table(states, usize::from(slot) * round.stride);
            let scaled = u64::from(bits) * u64::from(length);
            let cell = &cells[start as usize + (scaled >> 32) as usize];
            // 32 bits nearly always settle the choice. Where they do not, more are drawn.
            let mut point = scaled << 32;
            let unknown = u64::from(length) << 32;
            if cell.threshold.wrapping_sub(point) < unknown {
                point |= more_bits(random) & (unknown - 1);
            }
            round.commands[usize::from(slot)] =
                select_unpredictable(point < cell.threshold, cell.below, cell.above);
        }
    }

    #[inline(never)]
    fn test<const HAS_RANGES: bool, const HAS_DOUBTS: bool>(&self, round: &mut Round) {
        let checks = &self.aliases.checks[..];
        let states = &round.states[..];
        let stride = round.stride;
        let tested = round.pending;
        let mut sequels = [0; SLOTS];
        for (&slot, sequel) in tested.as_slice().iter().zip(&mut sequels) {
            let Some(check) = checks.get(round.commands[usize::from(slot)] as usize) else {
                round.is_any_stuck = true;
                continue;
            };
            // SAFETY: a round has a state for every slot.
            let passes =
                unsafe { check.test.passes_at::<HAS_RANGES>(states, usize::from(slot) * stride) };
            let is_doubtful = HAS_DOUBTS & passes & check.is_doubtful;
            *sequel = (REDRAW * u8::from(!passes)) | (CONFIRM * u8::from(is_doubtful));
        }
        round.pending.count = 0;
        round.pending.add_judged(tested.as_slice(), &sequels, REDRAW);
        if HAS_DOUBTS {
            round.doubtful.add_judged(tested.as_slice(), &sequels, CONFIRM);
        }
    }
}

#[cold]
fn more_bits(random: &mut ChaCha8Rng) -> u64 {
    random.next_u64()
}

impl Proposer for FixedWeights<'_> {
    const DRAW_COST: u64 = 6;

    fn round(&mut self, round: &mut Round, random: &mut ChaCha8Rng) {
        let tables = &self.aliases.tables[..];
        let at_mask = round.at_mask;
        match *tables {
            [only] => self.aim(round, random, move |_, _| only),
            _ => self.aim(round, random, move |states, first| {
                tables[(states[first] & at_mask) as usize]
            }),
        }
        if self.aliases.proposals.len() > self.aliases.checks.len() {
            self.unpair(round);
        }
        match (self.envelope.has_registers, self.has_doubts) {
            (false, false) => self.test::<false, false>(round),
            (false, true) => self.test::<false, true>(round),
            (true, _) => self.test::<true, true>(round),
        }
    }
}
