//! Which bundles a command can put on offer, and the list of those that a step has woken.

use super::bundles::Draft;
use super::condition::Conjunct;
use super::urn::Slot;
use crate::core::machine::Machine;
use crate::core::ranges::{Field, Moves, raisers};
use std::collections::HashMap;
use std::sync::Arc;

/// So many bundles are copied whether a command has them or not, which spares a loop of varying length.
const AT_ONCE: usize = 8;

/// What taking a command can put on offer.
pub(super) struct Wakes {
    first: [u16; AT_ONCE],
    /// Commands that make the same moves share one list.
    pub bundles: Arc<[u16]>,
    /// A bit for each gate that it can open or close.
    pub gates: u8,
}

/// Pairs of a slot and a bundle.
#[derive(Default)]
pub(super) struct Woken {
    pairs: Vec<u32>,
    count: usize,
}

impl Wakes {
    pub fn new(bundles: Arc<[u16]>, gates: u8) -> Self {
        let first = std::array::from_fn(|place| bundles.get(place).copied().unwrap_or(0));
        Self { first, bundles, gates }
    }
}

impl Woken {
    #[inline(always)]
    pub fn add(&mut self, slot: Slot, wakes: &Wakes) {
        let (pair, more) =
            (|bundle: u16| u32::from(slot) << 16 | u32::from(bundle), wakes.bundles.len());
        if self.pairs.len() < self.count + more + AT_ONCE {
            self.pairs.resize(2 * (self.count + more + AT_ONCE), 0);
        }
        let room = &mut self.pairs[self.count..];
        if more <= AT_ONCE {
            room[..AT_ONCE].copy_from_slice(&wakes.first.map(pair));
        } else {
            room.iter_mut().zip(&*wakes.bundles).for_each(|(place, &bundle)| *place = pair(bundle));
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
    let (mut count, mut verdicts) = (0, [false; STRETCH]);
    for first in (0..pairs.len()).step_by(STRETCH) {
        // Two loops, for the reason that `Slots::add_judged` gives.
        for (&pair, verdict) in pairs[first..].iter().zip(&mut verdicts) {
            let (slot, bundle) = Woken::parts(pair);
            *verdict = wanted(slot, bundle);
        }
        for (index, &verdict) in (first..pairs.len()).zip(&verdicts) {
            pairs.swap(count, index);
            count += usize::from(verdict);
        }
    }
    count
}

/// What each command wakes. `None` if nearly everything wakes nearly everything.
pub(super) fn link(
    machine: &Machine,
    written: &[Vec<(Field, Moves)>],
    drafts: &[Draft],
    gates: &[Conjunct],
) -> Option<Vec<Wakes>> {
    const MOST_LINKS: usize = 1 << 22;
    let ways =
        |moves: Moves| [Moves::UP, Moves::DOWN].into_iter().filter(move |way| way.overlaps(moves));
    let mut sleepers: HashMap<(Field, Moves), Vec<u16>> = HashMap::new();
    for (bundle, draft) in (0..).zip(drafts) {
        let [rising, falling] = [true, false]
            .map(|value| draft.guard.iter().filter(move |part| part.1 == value).map(|part| part.0));
        let rising = raisers(
            machine,
            rising.chain([machine.command(draft.members[0].0).fits]).chain(draft.fading),
        );
        let falling =
            raisers(machine, falling).into_iter().map(|(field, moves)| (field, moves.negated()));
        for (field, moves) in rising.into_iter().chain(falling) {
            ways(moves).for_each(|way| sleepers.entry((field, way)).or_default().push(bundle));
        }
    }
    let gates = Vec::from_iter(gates.iter().map(|&(condition, _)| raisers(machine, [condition])));
    let (mut shared, mut links) = (HashMap::<Vec<(Field, Moves)>, Arc<[u16]>>::new(), 0);
    let wakes = |written: &Vec<(Field, Moves)>| {
        let moves =
            written.iter().flat_map(|&(field, moves)| ways(moves).map(move |way| (field, way)));
        let bundles = shared
            .entry(moves.filter(|key| sleepers.contains_key(key)).collect())
            .or_insert_with_key(|moves| {
                let mut all = Vec::from_iter(moves.iter().flat_map(|key| &sleepers[key]).copied());
                all.sort_unstable();
                all.dedup();
                links += all.len();
                all.into()
            });
        let moves_gate =
            |gate: usize| written.iter().any(|(field, _)| gates[gate].contains_key(field));
        let gates = (0..gates.len()).map(|gate| u8::from(moves_gate(gate)) << gate).sum();
        (links <= MOST_LINKS).then(|| Wakes::new(bundles.clone(), gates))
    };
    written.iter().map(wakes).collect()
}
