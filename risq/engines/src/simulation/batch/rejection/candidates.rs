//! Proposes from lists of the commands that may be on offer, by composition and rejection (Slepoy, Thompson and
//! Plimpton).
//!
//! Invariant: every bundle that is on offer, its switch aside, is in its run's list. A step adds the bundles that it
//! may have enabled. Those that it has disabled stay until a draw finds them out, so nothing is ever reweighed.
//! The bounds of lists are whole numbers, so their sums never drift.

use super::catalogue::{Bundle, Catalogue, LISTS, Switch};
use super::dependents::{Dependents, ToRecheck, gather};
use super::proposer::{CONFIRM, Proposer, REDRAW, Round, SLOTS, STRIKE, STUCK, Slot, Slots};
use super::random_buffer::RandomBuffer;
use crate::core::machine::Machine;
use rand_chacha::ChaCha8Rng;
use std::hint::{black_box, select_unpredictable};

// Costs in nanoseconds, roughly.
const DEPENDENT_COST: u64 = 3;
const ENTRY_COST: u64 = 10;

/// One run's lists for one pool of commands.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct Lists {
    /// The weight of each list together with those before it. A list behind a closed switch has none.
    ends: [i32; LISTS],
    counts: [u16; LISTS],
    is_closed: [bool; LISTS],
}

/// What a run's last draw found.
#[derive(Clone, Copy, Default)]
struct Drawn {
    place: u16,
    bundle: u16,
    /// The part of the draw that is still unused.
    rest: u64,
}

/// Each vector has a stretch for each slot, and then one as it is at the start.
pub(super) struct Candidates<'a> {
    machine: &'a Machine,
    catalogue: &'a Catalogue,
    slots: usize,
    run_lists: Vec<Lists>,
    /// The bundles in the lists.
    places: Vec<u16>,
    is_listed: Vec<bool>,
    /// By slot.
    drawn: [Drawn; SLOTS],
    buffer: RandomBuffer<u64>,
    to_recheck: ToRecheck,
}

impl Lists {
    #[inline(always)]
    fn total(&self) -> i32 {
        self.ends[LISTS - 1]
    }

    /// Adds `times` the weight of one bundle, given as it counts towards each end.
    #[inline(always)]
    fn weigh(&mut self, bundle: &[i32; LISTS], times: i32) {
        self.ends = std::array::from_fn(|list| self.ends[list] + times * bundle[list]);
    }
}

/// Splits a uniform draw into a whole number below `count`, and a uniform rest.
#[inline(always)]
fn split(bits: u64, count: u64) -> (usize, u64) {
    let product = u128::from(bits) * u128::from(count);
    ((product >> 64) as usize, product as u64)
}

impl<'a> Candidates<'a> {
    pub fn bytes_a_run(catalogue: &Catalogue) -> usize {
        3 * catalogue.bundles.len() + size_of::<Lists>() * catalogue.pools.len()
    }

    pub fn new(machine: &'a Machine, catalogue: &'a Catalogue, slots: usize) -> Self {
        let mut proposer = Self {
            machine,
            catalogue,
            slots,
            run_lists: vec![Lists::default(); (slots + 1) * catalogue.pools.len()],
            places: vec![0; (slots + 1) * catalogue.bundles.len()],
            is_listed: vec![false; (slots + 1) * catalogue.bundles.len()],
            drawn: [Drawn::default(); SLOTS],
            buffer: RandomBuffer::new(),
            to_recheck: ToRecheck::default(),
        };
        let state = [&machine.initial[..], &[0]].concat();
        catalogue
            .switches
            .iter()
            .for_each(|switch| proposer.test_switch(switch, &[0], &state, state.len()));
        proposer
            .to_recheck
            .add(0, &Dependents::new((0..catalogue.bundles.len() as u16).collect(), 0));
        proposer.admit::<true>(&state, state.len());
        proposer.copy_run(0, slots);
        proposer
    }

    fn copy_run(&mut self, from: usize, to: usize) {
        fn copy<T: Copy>(items: &mut [T], slots: usize, from: usize, to: usize) {
            let length = items.len() / (slots + 1);
            items.copy_within(from * length..(from + 1) * length, to * length);
        }
        copy(&mut self.run_lists, self.slots, from, to);
        copy(&mut self.places, self.slots, from, to);
        copy(&mut self.is_listed, self.slots, from, to);
    }

    /// Lists those of the bundles to recheck that may be on offer. Gives the cost.
    #[inline(never)]
    fn admit<const HAS_RANGES: bool>(&mut self, states: &[u64], stride: usize) -> u64 {
        let Catalogue { bundles, entries, pools, .. } = self.catalogue;
        let to_recheck = self.to_recheck.take();
        let is_listed = &mut self.is_listed[..];
        let state = |slot: usize| &states[slot * stride..][..stride];
        let mut cost = DEPENDENT_COST * to_recheck.len() as u64;
        let passed = gather(to_recheck, |slot, number| {
            // SAFETY: that is a whole state with its spare word.
            let passes = unsafe { bundles[number].test.passes_at::<HAS_RANGES>(state(slot), 0) };
            passes & !is_listed[slot * bundles.len() + number]
        });
        let plain = gather(&mut to_recheck[..passed], |_, number| !bundles[number].has_entry);
        let entered = gather(&mut to_recheck[plain..passed], |slot, number| {
            entries[number].holds(self.machine, state(slot))
        });
        cost += DEPENDENT_COST * passed as u64 + ENTRY_COST * (passed - plain) as u64;
        for (slot, number) in
            to_recheck[..plain + entered].iter().map(|&pair| ToRecheck::parts(pair))
        {
            let first = slot * bundles.len();
            let bundle = &bundles[number];
            let (pool, list) = bundle.home();
            let lists = &mut self.run_lists[slot * pools.len() + pool];
            let pool = &pools[pool];
            self.places[first + usize::from(pool.starts[list] + lists.counts[list])] =
                number as u16;
            is_listed[first + number] = true;
            lists.counts[list] += 1;
            lists.weigh(
                select_unpredictable(lists.is_closed[list], &[0; LISTS], &pool.weights[list]),
                1,
            );
        }
        cost
    }

    /// Opens or closes the lists behind a switch, as the states of these slots ask.
    #[inline(never)]
    fn test_switch(&mut self, switch: &Switch, slots: &[Slot], states: &[u64], stride: usize) {
        let pools = &self.catalogue.pools;
        let (first_pool, first_list) = switch.lists[0];
        let mut turned = Slots::EMPTY;
        for &slot in slots {
            let state = &states[usize::from(slot) * stride..][..stride];
            let is_open = match &switch.test {
                // SAFETY: that is a whole state with its spare word.
                Some(test) => unsafe { test.passes_at::<true>(state, 0) },
                None => switch.condition.holds(self.machine, state),
            };
            let lists = &self.run_lists[usize::from(slot) * pools.len() + first_pool];
            turned.push_if(slot, lists.is_closed[first_list] == is_open);
        }
        for &(pool, list) in &switch.lists {
            for &slot in turned.as_slice() {
                let lists = &mut self.run_lists[usize::from(slot) * pools.len() + pool];
                lists.is_closed[list] ^= true;
                let sign = 1 - 2 * i32::from(lists.is_closed[list]);
                lists.weigh(&pools[pool].weights[list], sign * i32::from(lists.counts[list]));
            }
        }
    }

    /// Draws a bundle for each pending run. `pool` gives the pool that a slot draws from.
    #[inline(never)]
    fn aim(
        &mut self,
        round: &mut Round,
        random: &mut ChaCha8Rng,
        pool: impl Fn(&Round, &[Lists], usize) -> usize,
    ) {
        let pools = &self.catalogue.pools[..];
        let run_lists = &self.run_lists[..];
        let places = &self.places[..];
        let count = std::mem::take(&mut round.pending.count);
        let bundles = self.catalogue.bundles.len();
        for (index, &bits) in self.buffer.take(count, random).iter().enumerate() {
            let slot = usize::from(round.pending.items[index % SLOTS]);
            let pool = pool(round, run_lists, slot);
            let lists = &run_lists[slot * pools.len() + pool];
            if lists.total() == 0 {
                (round.commands[slot], round.is_any_stuck) = (STUCK, true);
                continue;
            }
            let (point, bits) = split(bits, lists.total() as u64);
            let halve = |list: usize, half: usize| {
                list + half * usize::from(point as i32 >= lists.ends[(list + half - 1) % LISTS])
            };
            let list = halve(halve(halve(0, 4), 2), 1);
            let (rank, rest) = split(bits, lists.counts[list].into());
            let place = usize::from(pools[pool].starts[list]) + rank;
            self.drawn[slot] =
                Drawn { place: place as u16, bundle: places[slot * bundles + place], rest };
            round.pending.push_if(slot as Slot, true);
        }
    }

    /// Tests what `aim` found, and lists the runs whose bundles are to be struck.
    #[inline(never)]
    fn test<const HAS_RANGES: bool>(&self, round: &mut Round, struck: &mut Slots) {
        let bundles = &self.catalogue.bundles[..];
        let states = &round.states[..];
        let stride = round.stride;
        let tested = round.pending;
        let mut verdicts = [0; SLOTS];
        let mut asked = 0;
        for (&slot, verdict) in tested.as_slice().iter().zip(&mut verdicts) {
            let Drawn { bundle, rest, .. } = self.drawn[usize::from(slot)];
            let Bundle { test, ends, commands, sequels, .. } = &bundles[usize::from(bundle)];
            let member: usize = ends.iter().map(|&end| usize::from(rest > end)).sum();
            // SAFETY: a round has a state for every slot.
            let passes =
                unsafe { test.passes_at::<HAS_RANGES>(states, usize::from(slot) * stride) };
            // An opaque mask, because the compiler turns a choice between these into a branch.
            let failure = black_box(u8::from(passes).wrapping_sub(1));
            *verdict = sequels[member] & !failure | (REDRAW | STRIKE) & failure;
            asked |= *verdict;
            round.commands[usize::from(slot)] = commands[member];
        }
        round.pending.count = 0;
        let lists =
            [(&mut round.pending, REDRAW), (&mut round.doubtful, CONFIRM), (struck, STRIKE)];
        for (list, sequel) in lists {
            if asked & sequel != 0 {
                list.add_judged(tested.as_slice(), &verdicts, sequel);
            }
        }
    }
}

impl Proposer for Candidates<'_> {
    const DRAW_COST: u64 = 12;

    fn round(&mut self, round: &mut Round, random: &mut ChaCha8Rng) {
        if self.machine.behaviour().priority.is_some() {
            self.aim(round, random, |_, run_lists, slot| {
                usize::from(run_lists[2 * slot].total() == 0)
            });
        } else if self.catalogue.pools.len() == 1 {
            self.aim(round, random, |_, _, _| 0);
        } else {
            self.aim(round, random, |round, _, slot| {
                (round.states[slot * round.stride] & round.at_mask) as usize
            });
        }
        let mut struck = Slots::EMPTY;
        if self.machine.program().registers.is_empty() {
            self.test::<false>(round, &mut struck);
        } else {
            self.test::<true>(round, &mut struck);
        }
        struck.as_slice().iter().for_each(|&slot| self.strike(slot.into()));
    }

    /// A draw strikes bundles from the lists, among them the one that it takes.
    fn fork(&self) -> Option<Self> {
        Some(Self {
            run_lists: self.run_lists.clone(),
            places: self.places.clone(),
            is_listed: self.is_listed.clone(),
            buffer: RandomBuffer::new(),
            to_recheck: ToRecheck::default(),
            ..*self
        })
    }

    fn start(&mut self, slot: usize) -> u64 {
        self.copy_run(self.slots, slot);
        Self::bytes_a_run(self.catalogue) as u64 / 32
    }

    #[inline]
    fn verdict(&self, slot: usize, state: &[u64]) -> Option<bool> {
        let number = usize::from(self.drawn[slot].bundle);
        let has_rest = || self.catalogue.rests[number].holds(self.machine, state);
        (!self.catalogue.bundles[number].needs_code).then(has_rest)
    }

    fn was_exact(&self, slot: usize) -> bool {
        self.catalogue.bundles[usize::from(self.drawn[slot].bundle)].is_exact
    }

    #[inline(always)]
    fn strike(&mut self, slot: usize) {
        let Catalogue { bundles, pools, .. } = self.catalogue;
        let first = slot * bundles.len();
        let Drawn { place, bundle, .. } = self.drawn[slot];
        let (pool, list) = bundles[usize::from(bundle)].home();
        let lists = &mut self.run_lists[slot * pools.len() + pool];
        let pool = &pools[pool];
        lists.counts[list] -= 1;
        lists.weigh(&pool.weights[list], -1);
        self.places[first + usize::from(place)] =
            self.places[first + usize::from(pool.starts[list] + lists.counts[list])];
        self.is_listed[first + usize::from(bundle)] = false;
    }

    fn heeds(&self, command: usize) -> bool {
        let dependents = &self.catalogue.dependents[command];
        dependents.switches != 0 || !dependents.bundles.is_empty()
    }

    #[inline(never)]
    fn follow(&mut self, slots: &[Slot], round: &Round) -> u64 {
        let catalogue = self.catalogue;
        let mut cost = 0;
        let dependents =
            |slot: Slot| &catalogue.dependents[round.commands[usize::from(slot)] as usize];
        for (index, switch) in catalogue.switches.iter().enumerate() {
            let mut moved = Slots::EMPTY;
            slots
                .iter()
                .for_each(|&slot| moved.push_if(slot, dependents(slot).switches >> index & 1 == 1));
            self.test_switch(switch, moved.as_slice(), &round.states, round.stride);
            cost += moved.count as u64
                * if switch.test.is_some() { DEPENDENT_COST } else { ENTRY_COST };
        }
        slots.iter().for_each(|&slot| self.to_recheck.add(slot, dependents(slot)));
        cost + if self.machine.program().registers.is_empty() {
            self.admit::<false>(&round.states, round.stride)
        } else {
            self.admit::<true>(&round.states, round.stride)
        }
    }
}
