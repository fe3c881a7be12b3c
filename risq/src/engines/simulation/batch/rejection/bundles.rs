//! Groups the commands of a scenario into bundles that are on offer together, and takes their guards apart.
//!
//! A *gate* is a condition that many bundles share and that comes and goes. It opens and closes their lists
//! whole, so it costs a step one test. An *entry* condition can never cease to hold, so it is tested only when a
//! bundle is listed. What is left of the guard is tested at each draw.

use super::condition::{Conjunct, conjuncts};
use super::rules::Rules;
use crate::core::machine::Machine;
use crate::core::ranges::{Field, Moves, raisers};
use risq_language::program::{Op, OpId, combine, reachable};
use std::collections::{BTreeMap, BTreeSet, HashMap};

pub(super) const BUNDLE: usize = 4;
const MOST_GATES: usize = 3;
const FEWEST_BEHIND_A_GATE: usize = 8;
/// A bundle whose weights read so few flags, and no register, becomes one bundle for each of their values.
const MOST_FLAGS_SPLIT: usize = 2;

/// A bundle on its way into a list.
#[derive(Clone)]
pub(super) struct Draft {
    pub pool: usize,
    /// Each command with the bound on its weight.
    pub members: Vec<(usize, f64)>,
    /// Whether those bounds are the weights themselves.
    pub is_exact: bool,
    pub guard: Vec<Conjunct>,
    /// Its weight, if that can fall to 0 and rise again.
    pub fading: Option<OpId>,
    pub gate: Option<usize>,
}

/// The ways in which any command can move each field.
pub(super) struct Movement<'a> {
    machine: &'a Machine,
    by_field: HashMap<Field, Moves>,
}

impl Draft {
    pub fn weight(&self) -> f64 {
        self.members.iter().map(|member| member.1).sum()
    }

    /// Drafts of constant weight that together stand for this one.
    fn split(self, machine: &Machine) -> Vec<Self> {
        let program = machine.program();
        let weight = |command: usize| machine.command(command).weight;
        let cone = reachable(&program.ops, self.members.iter().map(|member| weight(member.0)));
        let flags = Vec::from_iter(
            cone.iter().copied().filter(|&id| matches!(program.ops[id], Op::Bit(_))),
        );
        if flags.len() > MOST_FLAGS_SPLIT
            || cone.iter().any(|&id| matches!(program.ops[id], Op::Register(_)))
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
                let value = match program.varies[id] {
                    true => combine(&program.ops[id], |operand| values[&operand]),
                    false => machine.constants.by_op[id],
                };
                values.insert(id, value);
            }
            let members =
                self.members.iter().map(|&(command, _)| (command, values[&weight(command)]));
            let members = members.filter(|member| member.1 > 0.0).collect();
            Self {
                members,
                is_exact: true,
                guard: [&self.guard[..], &assumed].concat(),
                fading: None,
                ..self
            }
        };
        (0..1 << flags.len()).map(case).filter(|draft| !draft.members.is_empty()).collect()
    }
}

pub(super) fn drafts(machine: &Machine, rules: &Rules) -> Vec<Draft> {
    let mut drafts = Vec::new();
    for (pool, commands) in machine.behaviour().pools().into_iter().enumerate() {
        let mut alike: BTreeMap<_, Vec<(usize, f64)>> = BTreeMap::new();
        for index in commands.filter(|&index| rules.weights[index].high > 0.0) {
            let (command, range) = (machine.command(index), rules.weights[index]);
            let fading = (range.low <= 0.0).then_some(command.weight);
            alike
                .entry((command.guard, command.fits, fading))
                .or_default()
                .push((index, range.high));
        }
        for ((guard, _, fading), members) in alike {
            for members in members.chunks(BUNDLE).map(<[_]>::to_vec) {
                let guard = conjuncts(machine, guard);
                drafts.extend(
                    Draft { pool, members, is_exact: false, guard, fading, gate: None }
                        .split(machine),
                );
            }
        }
    }
    drafts
}

impl<'a> Movement<'a> {
    pub fn new(machine: &'a Machine, written: &[Vec<(Field, Moves)>]) -> Self {
        let mut by_field: HashMap<Field, Moves> = HashMap::new();
        for &(field, moves) in written.iter().flatten() {
            by_field.entry(field).and_modify(|known| *known = known.or(moves)).or_insert(moves);
        }
        Self { machine, by_field }
    }

    /// Whether some step can give the condition this value.
    pub fn can_bring(&self, (condition, value): Conjunct) -> bool {
        raisers(self.machine, [condition]).into_iter().any(|(field, moves)| {
            let wanted = if value { moves } else { moves.negated() };
            self.by_field.get(&field).is_some_and(|known| known.overlaps(wanted))
        })
    }

    /// Takes the most widely shared conditions that can both come and go out of the guards.
    pub fn take_gates(&self, drafts: &mut [Draft]) -> Vec<Conjunct> {
        let mut gates = Vec::new();
        while gates.len() < MOST_GATES {
            let mut users: BTreeMap<Conjunct, usize> = BTreeMap::new();
            for draft in drafts.iter().filter(|draft| draft.gate.is_none()) {
                BTreeSet::from_iter(&draft.guard)
                    .into_iter()
                    .for_each(|&conjunct| *users.entry(conjunct).or_default() += 1);
            }
            users.retain(|&(id, _), count| {
                *count >= FEWEST_BEHIND_A_GATE
                    && self.can_bring((id, true))
                    && self.can_bring((id, false))
            });
            let Some((gate, _)) = users.into_iter().max_by_key(|&(_, count)| count) else { break };
            for draft in drafts
                .iter_mut()
                .filter(|draft| draft.gate.is_none() && draft.guard.contains(&gate))
            {
                draft.guard.retain(|&conjunct| conjunct != gate);
                draft.gate = Some(gates.len());
            }
            gates.push(gate);
        }
        gates
    }
}
