//! Groups the commands of a scenario into bundles that are on offer together, and takes their guards apart.
//!
//! A *switch* is a condition that many bundles share and that comes and goes. It opens and closes their lists
//! whole, so it costs a step one test. An *entry* condition can never cease to hold, so it is tested only when a
//! bundle is listed. What is left of the guard is tested at each draw.

use super::condition::{Conjunct, Test, conjuncts};
use super::envelope::Envelope;
use crate::core::machine::Machine;
use crate::core::ranges::{Moves, possible_moves};
use risq_language::program::{Op, OpId, combine};
use std::collections::{BTreeMap, BTreeSet, HashMap};

pub(super) const BUNDLE: usize = 4;
const MOST_SWITCHES: usize = 3;
const FEWEST_BEHIND_A_SWITCH: usize = 8;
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
                    guard: conjuncts(machine, guard),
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

    /// Takes the most widely shared conditions out of the guards, if they can both come and go. A vast one need only be
    /// able to go, since testing it at each draw would cost more than the rest of the step.
    pub fn take_switches(&self, drafts: &mut [Draft]) -> Vec<Conjunct> {
        let mut switches = Vec::new();
        while switches.len() < MOST_SWITCHES {
            let mut users: BTreeMap<Conjunct, usize> = BTreeMap::new();
            for draft in drafts.iter().filter(|draft| draft.switch.is_none()) {
                BTreeSet::from_iter(&draft.guard)
                    .into_iter()
                    .for_each(|&conjunct| *users.entry(conjunct).or_default() += 1);
            }
            users.retain(|&(id, value), count| {
                *count >= FEWEST_BEHIND_A_SWITCH
                    && self.can_bring((id, !value))
                    && (self.can_bring((id, value)) || self.machine.executable.is_vast(id))
            });
            let Some((switch, _)) = users.into_iter().max_by_key(|&(_, count)| count) else {
                break;
            };
            for draft in drafts
                .iter_mut()
                .filter(|draft| draft.switch.is_none() && draft.guard.contains(&switch))
            {
                draft.guard.retain(|&conjunct| conjunct != switch);
                draft.switch = Some(switches.len());
            }
            switches.push(switch);
        }
        switches
    }
}
