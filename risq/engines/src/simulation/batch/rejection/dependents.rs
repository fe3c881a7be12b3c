//! The dependency graph of the lists: which bundles a command can put on offer, and so must be rechecked after it.

use super::bundles::{Draft, Movement};
use super::condition::Conjunct;
use super::proposer::Slot;
use crate::core::machine::Machine;
use crate::core::ranges::{Moves, causes, raisers, writes};
use risq_language::program::{Command, Field};
use std::collections::HashMap;
use std::sync::Arc;

/// So many bundles are copied whether a command has them or not, which spares a loop of varying length.
const AT_ONCE: usize = 8;

/// What taking a command can put on offer.
pub(super) struct Dependents {
    first: [u16; AT_ONCE],
    /// Commands that make the same moves share one list.
    pub bundles: Arc<[u16]>,
    /// A bit for each switch that it can open or close.
    pub switches: u8,
}

/// Pairs of a slot and a bundle.
#[derive(Default)]
pub(super) struct ToRecheck {
    pairs: Vec<u32>,
    count: usize,
}

impl Dependents {
    pub fn new(bundles: Arc<[u16]>, switches: u8) -> Self {
        let first = std::array::from_fn(|place| bundles.get(place).copied().unwrap_or(0));
        Self { first, bundles, switches }
    }
}

impl ToRecheck {
    #[inline(always)]
    pub fn add(&mut self, slot: Slot, dependents: &Dependents) {
        let pair = |bundle: u16| u32::from(slot) << 16 | u32::from(bundle);
        let more = dependents.bundles.len();
        if self.pairs.len() < self.count + more + AT_ONCE {
            self.pairs.resize(2 * (self.count + more + AT_ONCE), 0);
        }
        let room = &mut self.pairs[self.count..];
        if more <= AT_ONCE {
            room[..AT_ONCE].copy_from_slice(&dependents.first.map(pair));
        } else {
            room.iter_mut()
                .zip(&*dependents.bundles)
                .for_each(|(place, &bundle)| *place = pair(bundle));
        }
        self.count += more;
    }

    /// Gives the pairs, and forgets them.
    pub fn take(&mut self) -> &mut [u32] {
        &mut self.pairs[..std::mem::take(&mut self.count)]
    }

    #[inline(always)]
    pub fn parts(pair: u32) -> (usize, usize) {
        ((pair >> 16) as usize, usize::from(pair as u16))
    }
}

/// Moves the pairs that `wanted` picks to the front, without a branch, and counts them.
#[inline(always)]
pub(super) fn gather(pairs: &mut [u32], wanted: impl Fn(usize, usize) -> bool) -> usize {
    const STRETCH: usize = 256;
    let mut count = 0;
    let mut verdicts = [false; STRETCH];
    for first in (0..pairs.len()).step_by(STRETCH) {
        // Two loops, for the reason that `Slots::add_judged` gives.
        for (&pair, verdict) in pairs[first..].iter().zip(&mut verdicts) {
            let (slot, bundle) = ToRecheck::parts(pair);
            *verdict = wanted(slot, bundle);
        }
        for (index, &verdict) in (first..pairs.len()).zip(&verdicts) {
            pairs.swap(count, index);
            count += usize::from(verdict);
        }
    }
    count
}

/// The dependents of each command. `None` if nearly every bundle depends on nearly every command.
pub(super) fn link(
    machine: &Machine,
    movement: &Movement<'_>,
    drafts: &[Draft],
    switches: &[Vec<Conjunct>],
) -> Option<Vec<Dependents>> {
    const MOST_LINKS: usize = 1 << 22;
    let ways =
        |moves: Moves| [Moves::UP, Moves::DOWN].into_iter().filter(move |way| way.overlaps(moves));
    let mut waiting_for: HashMap<(Field, Moves), Vec<u16>> = HashMap::new();
    let mut entries = 0;
    for (bundle, draft) in (0..).zip(drafts) {
        let rising = [machine.command(draft.members[0].0).fits].into_iter().chain(draft.fading);
        let wanted = draft.guard.iter().copied().chain(rising.map(|id| (id, true)));
        let wanted = wanted.map(|(id, value)| (id, Moves::towards(value)));
        let causes = causes(machine, wanted, |id| movement.by_op[id]);
        entries += causes.len();
        if entries > MOST_LINKS {
            return None;
        }
        for (field, moves) in causes {
            ways(moves).for_each(|way| waiting_for.entry((field, way)).or_default().push(bundle));
        }
    }
    let switches =
        Vec::from_iter(switches.iter().map(|all| raisers(machine, all.iter().map(|&(id, _)| id))));
    let mut shared = HashMap::<Vec<(Field, Moves)>, Arc<[u16]>>::new();
    let mut links = 0;
    let dependents = |command: &Command| {
        let written = writes(machine, command);
        let moves =
            written.iter().flat_map(|&(field, moves)| ways(moves).map(move |way| (field, way)));
        let bundles = shared
            .entry(moves.filter(|key| waiting_for.contains_key(key)).collect())
            .or_insert_with_key(|moves| {
                let mut all =
                    Vec::from_iter(moves.iter().flat_map(|key| &waiting_for[key]).copied());
                all.sort_unstable();
                all.dedup();
                links += all.len();
                all.into()
            });
        let moves_switch =
            |switch: usize| written.iter().any(|(field, _)| switches[switch].contains_key(field));
        let switches =
            (0..switches.len()).map(|switch| u8::from(moves_switch(switch)) << switch).sum();
        (links <= MOST_LINKS).then(|| Dependents::new(bundles.clone(), switches))
    };
    machine.behaviour().commands.iter().map(dependents).collect()
}
