//! The tables behind `candidates`: bundles sorted into lists of about equal weight, and the dependents of each command.

use super::bundles::{BUNDLE, Draft, Movement, drafts};
use super::condition::{Conjunct, Conjunction, Test, Tests};
use super::dependents::{Dependents, link};
use super::envelope::Envelope;
use super::proposer::{CONFIRM, REDRAW, STRIKE};
use crate::core::arrange::Arrange;
use crate::core::machine::Machine;
use risq_language::program::Op;

/// How many lists a pool of commands has.
pub(super) const LISTS: usize = 8;
/// What all bundles of a pool weigh together. The lower it is, the more of a draw is left to choose within a list.
const TOTAL_WEIGHT: f64 = (1 << 28) as f64;

pub(in super::super) struct Catalogue {
    pub(super) bundles: Vec<Bundle>,
    /// By bundle: what must hold for it to be listed, beside its test.
    pub(super) entries: Vec<Conjunction>,
    /// By bundle: what must hold at each draw, beside its test.
    pub(super) rests: Vec<Conjunction>,
    pub(super) pools: Vec<Pool>,
    pub(super) switches: Vec<Switch>,
    /// By command.
    pub(super) dependents: Vec<Dependents>,
}

#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Bundle {
    pub test: Test,
    pool: u16,
    list: u8,
    pub has_entry: bool,
    pub is_exact: bool,
    /// Whether its weights or its constraints are more than its test and its rest can vouch for.
    pub needs_code: bool,
    /// Where the share of each command ends, if the bound of its list is 2⁶⁴.
    pub ends: [u64; BUNDLE],
    /// The last of each is for a draw beyond all ends.
    pub commands: [u32; BUNDLE + 1],
    pub sequels: [u8; BUNDLE + 1],
}

#[derive(Clone, Copy, Default)]
pub(super) struct Pool {
    /// For each list: the bound on its bundles' weights, in its own place and all later ones.
    pub weights: [[i32; LISTS]; LISTS],
    /// Where the room of each list starts among a run's places.
    pub starts: [u16; LISTS],
}

pub(super) struct Switch {
    pub condition: Conjunction,
    /// The same, if a test can tell.
    pub test: Option<Test>,
    /// Each as a pool and a place in it.
    pub lists: Vec<(usize, usize)>,
}

impl Bundle {
    /// Its pool, and its list in that.
    #[inline(always)]
    pub fn home(&self) -> (usize, usize) {
        (self.pool.into(), usize::from(self.list) % LISTS)
    }
}

impl Catalogue {
    /// `None` if there are too many bundles to number in 16 bits.
    pub fn new(machine: &Machine, envelope: &Envelope) -> Option<Self> {
        let behaviour = machine.behaviour();
        let mut drafts = drafts(machine, envelope);
        let mut tests = Tests::new(machine);
        let pools = behaviour.pools().len();
        u16::try_from(drafts.len().max(pools)).ok()?;
        let movement = Movement::new(machine);
        let shared = movement.take_switches(&mut drafts);
        let switches = shared.iter().map(|conjuncts| {
            let mut test = tests.always();
            Switch {
                condition: Conjunction::new(machine, conjuncts),
                test: tests.require(&mut test, conjuncts).is_empty().then_some(test),
                lists: Vec::new(),
            }
        });
        let (bundles, entries, rests, dependents) = Default::default();
        let mut catalogue = Self {
            bundles,
            entries,
            rests,
            dependents,
            pools: vec![Pool::default(); pools],
            switches: switches.collect(),
        };
        drafts.arrange_by(|a, b| {
            (a.pool, a.switch).cmp(&(b.pool, b.switch)).then(b.weight().total_cmp(&a.weight()))
        });
        for lists in drafts.chunk_by(|a, b| a.pool == b.pool).map(split_into_lists) {
            let total: f64 = lists.iter().map(|list| list[0].weight() * list.len() as f64).sum();
            for (list, members) in lists.into_iter().enumerate() {
                let first = &members[0];
                let units = |weight: f64| weight / total * TOTAL_WEIGHT;
                let bound = units(first.weight()).ceil();
                catalogue.pools[first.pool].weights[list][list..].fill(bound as i32);
                catalogue.pools[first.pool].starts[list] = catalogue.bundles.len() as u16;
                first
                    .switch
                    .inspect(|&switch| catalogue.switches[switch].lists.push((first.pool, list)));
                for draft in members {
                    let (bundle, [entry, rest]) =
                        bundle(machine, &mut tests, &movement, draft, |weight| {
                            units(weight) / bound
                        });
                    catalogue.bundles.push(Bundle { list: list as u8, ..bundle });
                    catalogue.entries.push(entry);
                    catalogue.rests.push(rest);
                }
            }
        }

        catalogue.dependents = link(machine, &movement, &drafts, &shared)?;
        Some(catalogue)
    }
}

/// A bundle, with its entry and its rest. `share` gives a weight as a fraction of the list's bound.
fn bundle(
    machine: &Machine,
    tests: &mut Tests<'_>,
    movement: &Movement<'_>,
    draft: &Draft,
    share: impl Fn(f64) -> f64,
) -> (Bundle, [Conjunction; 2]) {
    let program = machine.program();
    let first = draft.members[0].0;
    let mut test = tests.always();
    let is_lasting = |&(id, value): &Conjunct| !movement.can_bring((id, !value));
    // What can cease to hold has the first claim on the test.
    let (lasting, passing): (Vec<Conjunct>, Vec<Conjunct>) =
        draft.guard.iter().partition(|conjunct| is_lasting(conjunct));
    // The model's code can confirm a guard that the test has no room for. It cannot confirm an assumption: where
    // that fails, the command is still on offer through a sibling bundle, and would be proposed twice over.
    let (assumptions, passing): (Vec<Conjunct>, Vec<Conjunct>) =
        passing.into_iter().partition(|conjunct| draft.assumed.contains(conjunct));
    let left_out = tests.require(&mut test, &assumptions);
    assert!(left_out.is_empty(), "an empty test has a word for each assumed flag");
    let constraints =
        tests.require(&mut test, &machine.executable.conjuncts(machine.command(first).fits));
    let untested = tests.require(&mut test, &passing);
    let entry = tests.require(&mut test, &lasting);
    let mut bundle = Bundle {
        test,
        pool: draft.pool as u16,
        list: 0,
        has_entry: !entry.is_empty(),
        is_exact: draft.is_exact,
        needs_code: !draft.is_exact || !constraints.is_empty(),
        ends: [0; _],
        commands: [first as u32; _],
        sequels: [REDRAW; _],
    };
    let mut end = 0.0;
    for (place, &(command, weight)) in draft.members.iter().enumerate() {
        let is_undone = |&(id, value): &Conjunct| {
            let mut bits = machine.command(command).bits.iter();
            bits.any(|&(bit, new)| {
                program.ops[id] == Op::Bit(bit) && program.fixed_bit(new) == Some(!value)
            })
        };
        end += weight;
        bundle.ends[place..].fill((share(end) * u64::MAX as f64) as u64);
        bundle.commands[place] = command as u32;
        bundle.sequels[place] = match !bundle.needs_code && untested.is_empty() {
            true => STRIKE * u8::from(draft.guard.iter().any(is_undone)),
            false => CONFIRM,
        };
    }
    (bundle, [entry, untested].map(|conjuncts| Conjunction::new(machine, &conjuncts)))
}

/// Splits the drafts of a pool, which are sorted by switch and falling weight, as finely as the limit allows.
fn split_into_lists(drafts: &[Draft]) -> Vec<&[Draft]> {
    let mut spread: f64 = 1.05;
    loop {
        let mut lists = Vec::new();
        let mut rest = drafts;
        while let Some(first) = rest.first() {
            let belongs = |draft: &&Draft| {
                draft.switch == first.switch && draft.weight() * spread >= first.weight()
            };
            let (list, later) = rest.split_at(rest.iter().take_while(belongs).count());
            lists.push(list);
            rest = later;
        }
        if lists.len() <= LISTS {
            return lists;
        }
        spread *= spread;
    }
}
