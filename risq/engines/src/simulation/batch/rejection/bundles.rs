//! Groups the commands of a scenario into bundles that are on offer together, and takes their guards apart.
//!
//! A *switch* is a condition that many bundles share and that comes and goes. It opens and closes their lists
//! whole, so it costs a step one test. An *entry* condition can never cease to hold, so it is tested only when a
//! bundle is listed. What is left of the guard is tested at each draw.

use super::condition::{Conjunct, Test};
use super::envelope::Envelope;
use crate::core::machine::Machine;
use crate::core::ranges::{Moves, possible_moves};
use risq_language::program::{Op, OpId, combine};
use std::collections::{BTreeMap, BTreeSet, HashMap};

pub(super) const BUNDLE: usize = 4;
const MOST_SWITCHES: usize = 3;
const FEWEST_BEHIND_A_SWITCH: usize = 8;
/// So many conjuncts are unlikely to fit in a `Test` beside the others.
const WIDE: usize = 8;
/// A bundle whose weights read so few flags, and no register, becomes one bundle for each of their values.
/// Each flag may lie in a word of its own, and a `Test` must have room for them all.
const MOST_FLAGS_SPLIT: usize = Test::WORDS;

/// A bundle on its way into a list.
#[derive(Clone)]
pub(super) struct Draft {
    pub pool: usize,
    /// Each command with the bound on its weight.
    pub members: Vec<(usize, f64)>,
    /// Whether those bounds are the weights themselves.
    pub is_exact: bool,
    pub guard: Vec<Conjunct>,
    /// The values of flags under which an exact draft has these weights. They are part of `guard` too.
    pub assumed: Vec<Conjunct>,
    /// Its weight, if that can fall to 0 and rise again.
    pub fading: Option<OpId>,
    pub switch: Option<usize>,
}

/// The ways in which any command can move each operation.
pub(super) struct Movement<'a> {
    machine: &'a Machine,
    pub by_op: Vec<Moves>,
}

impl Draft {
    pub fn weight(&self) -> f64 {
        self.members.iter().map(|member| member.1).sum()
    }

    /// Drafts of constant weight that together stand for this one.
    fn split(self, machine: &Machine) -> Vec<Self> {
        let program = machine.program();
        let weight = |command: usize| machine.command(command).weight;
        let cone = machine.executable.outline(self.members.iter().map(|member| weight(member.0)));
        let flags = Vec::from_iter(
            cone.iter().copied().filter(|&id| matches!(program.ops[id], Op::Bit(_))),
        );
        if flags.len() > MOST_FLAGS_SPLIT
            || cone.iter().any(|&id| matches!(program.ops[id], Op::Register(_)))
            || cone.iter().any(|&id| machine.executable.is_vast(id))
        {
            return vec![self];
        }
        let case = |bits: usize| {
            let assumed = Vec::from_iter(
                flags.iter().enumerate().map(|(place, &id)| (id, bits >> place & 1 == 1)),
            );
            let mut values: HashMap<OpId, f64> =
                assumed.iter().map(|&(id, value)| (id, value.into())).collect();
            for &id in cone.iter().filter(|id| !flags.contains(id)) {
                let value = machine
                    .constant(id)
                    .unwrap_or_else(|| combine(&program.ops[id], |operand| values[&operand]));
                values.insert(id, value);
            }
            let members =
                self.members.iter().map(|&(command, _)| (command, values[&weight(command)]));
            let members = members.filter(|member| member.1 > 0.0).collect();
            Self {
                members,
                is_exact: true,
                guard: [&self.guard[..], &assumed].concat(),
                assumed,
                fading: None,
                ..self
            }
        };
        (0..1 << flags.len()).map(case).filter(|draft| !draft.members.is_empty()).collect()
    }
}

pub(super) fn drafts(machine: &Machine, envelope: &Envelope) -> Vec<Draft> {
    let mut drafts = Vec::new();
    for (pool, commands) in machine.behaviour().pools().into_iter().enumerate() {
        let mut alike: BTreeMap<_, Vec<(usize, f64)>> = BTreeMap::new();
        for index in commands.filter(|&index| envelope.weights[index].high > 0.0) {
            let command = machine.command(index);
            let range = envelope.weights[index];
            let fading = (range.low <= 0.0).then_some(command.weight);
            alike
                .entry((command.guard, command.fits, fading))
                .or_default()
                .push((index, range.high));
        }
        for ((guard, _, fading), members) in alike {
            for members in members.chunks(BUNDLE).map(<[_]>::to_vec) {
                let draft = Draft {
                    pool,
                    members,
                    is_exact: false,
                    guard: machine.executable.conjuncts(guard),
                    assumed: Vec::new(),
                    fading,
                    switch: None,
                };
                drafts.extend(draft.split(machine));
            }
        }
    }
    drafts
}

impl<'a> Movement<'a> {
    pub fn new(machine: &'a Machine) -> Self {
        Self { machine, by_op: possible_moves(machine) }
    }

    /// Whether some step can give the condition this value.
    pub fn can_bring(&self, (condition, value): Conjunct) -> bool {
        self.by_op[condition].overlaps(Moves::towards(value))
    }

    /// Takes the most widely shared conditions out of the guards. Those with just the same users make one switch. It must
    /// be able both to come and to go. A wide one need only go, since testing it at each draw would cost more than the
    /// rest of the step.
    pub fn take_switches(&self, drafts: &mut [Draft]) -> Vec<Vec<Conjunct>> {
        let mut switches = Vec::new();
        while switches.len() < MOST_SWITCHES {
            let mut users: BTreeMap<Conjunct, Vec<usize>> = BTreeMap::new();
            for (index, draft) in drafts.iter().enumerate().filter(|(_, of)| of.switch.is_none()) {
                let passing = BTreeSet::from_iter(&draft.guard).into_iter();
                for &conjunct in passing.filter(|&&(id, value)| self.can_bring((id, !value))) {
                    users.entry(conjunct).or_default().push(index);
                }
            }
            let mut together: BTreeMap<Vec<usize>, Vec<Conjunct>> = BTreeMap::new();
            for (conjunct, users) in users {
                together.entry(users).or_default().push(conjunct);
            }
            together.retain(|users, conjuncts| {
                let is_worth_it = |&(id, value): &Conjunct| {
                    self.can_bring((id, value)) || self.machine.executable.is_vast(id)
                };
                users.len() >= FEWEST_BEHIND_A_SWITCH
                    && (conjuncts.len() >= WIDE || conjuncts.iter().any(is_worth_it))
            });
            let Some((users, switch)) = together.into_iter().max_by_key(|(users, _)| users.len())
            else {
                break;
            };
            for index in users {
                drafts[index].guard.retain(|conjunct| switch.binary_search(conjunct).is_err());
                drafts[index].switch = Some(switches.len());
            }
            switches.push(switch);
        }
        switches
    }
}
