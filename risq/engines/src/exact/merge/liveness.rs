//! Where a flag is dead: no step and no property will ever again depend on it.
//!
//! There are two proofs. One is that no command which reads the flag can be reached from the attacker's state. The
//! other is a cube that does not name the flag, under which each reader is off or blind to it, and that no command
//! can leave.

use super::cubes::{Cube, Cubes, Forcing, MOST_DEPTH, all, always, both, covers, either, join};
use crate::core::machine::Machine;
use fixedbitset::FixedBitSet;
use foldhash::HashMap;
use risq_language::program::{Command, Field, Op, OpId};

/// How often a cube may be strengthened to shut a command out.
const MOST_STRENGTHENINGS: usize = 3;
/// Lists of cubes worked out, after which the remaining flags count as live. That is always safe, and
/// keeps the search to a fraction of a second however wide the model is.
const MOST_WORK: usize = 200_000;

pub(super) struct Liveness<'a> {
    machine: &'a Machine,
    observed: &'a [OpId],
    /// The commands that can be on offer, each with the flags that it reads.
    commands: Vec<(&'a Command, FixedBitSet)>,
    /// By operation: the flags that it reads.
    support: Vec<FixedBitSet>,
    /// By attacker state.
    live: Vec<FixedBitSet>,
}

struct Search<'a> {
    of: &'a Liveness<'a>,
    forcing: Forcing<'a>,
    /// By flag: each guard and new value of the commands that write it.
    writers: HashMap<usize, Vec<(OpId, OpId)>>,
    lasting: HashMap<Cube, Cubes>,
    /// For the flag at hand.
    blind: HashMap<OpId, Cubes>,
    work: usize,
}

/// What the command reads to decide on anything but this flag.
fn reads(command: &Command, flag: Option<usize>) -> impl Iterator<Item = OpId> {
    let others = command.updates().filter(move |&(field, _)| Some(field) != flag.map(Field::Flag));
    [command.guard, command.fits, command.weight]
        .into_iter()
        .chain(others.map(|(_, update)| update))
}

impl<'a> Liveness<'a> {
    pub fn new(machine: &'a Machine, observed: &'a [OpId]) -> Self {
        let program = machine.program();
        let behaviour = machine.behaviour();
        let union = |support: &[FixedBitSet], ops: &mut dyn Iterator<Item = OpId>| {
            let mut flags = FixedBitSet::new();
            ops.for_each(|op| flags.union_with(&support[op]));
            flags
        };
        let mut support: Vec<FixedBitSet> = Vec::new();
        for op in &program.ops {
            let mut flags = union(&support, &mut op.operands().into_iter());
            if let Op::Bit(bit) = *op {
                flags.grow_and_insert(bit);
            }
            support.push(flags);
        }
        let is_zero = |op: OpId| machine.constant(op) == Some(0.0);
        let mut watched = union(&support, &mut observed.iter().copied());
        watched.grow(program.at_bits + program.flags.len());
        let mut commands = Vec::new();
        let mut live = Vec::new();
        let mut moves = Vec::new();
        for (source, own) in behaviour.by_state().enumerate() {
            live.push(watched.clone());
            for command in
                own.iter().filter(|command| !is_zero(command.weight) && !is_zero(command.guard))
            {
                let flags = union(&support, &mut reads(command, None));
                live[source].union_with(&flags);
                commands.push((command, flags));
                moves.push((source, command.target));
            }
        }
        moves.dedup();
        let mut is_growing = true;
        while std::mem::take(&mut is_growing) {
            for &(source, target) in moves.iter().rev().chain(&moves) {
                if !live[target].is_subset(&live[source]) {
                    let later = live[target].clone();
                    live[source].union_with(&later);
                    is_growing = true;
                }
            }
        }
        Self { machine, observed, commands, support, live }
    }

    fn flags(&self) -> std::ops::Range<usize> {
        let program = self.machine.program();
        program.at_bits..program.at_bits + program.flags.len()
    }

    pub fn is_live_at(&self, attacker_state: usize, flag: usize) -> bool {
        self.live[attacker_state].contains(flag)
    }

    pub fn dead_at(&self, attacker_state: usize) -> impl Iterator<Item = usize> {
        let flags = self.flags();
        self.live[attacker_state].zeroes().filter(move |flag| flags.contains(flag))
    }

    /// Cubes, each with a flag that is dead wherever it holds.
    pub fn deaths(&self) -> Vec<(Cube, usize)> {
        let mut search = Search {
            of: self,
            forcing: Forcing::new(self.machine),
            writers: HashMap::default(),
            lasting: HashMap::default(),
            blind: HashMap::default(),
            work: 0,
        };
        for (command, _) in &self.commands {
            for &(bit, update) in &command.bits {
                let writers = search.writers.entry(bit).or_default();
                writers.push((command.guard, update));
                writers.dedup();
            }
        }
        let changing =
            Vec::from_iter(self.flags().filter(|flag| search.writers.contains_key(flag)));
        let cubes = |flag: usize| search.dead_under(flag).into_iter().map(move |cube| (cube, flag));
        changing.into_iter().flat_map(cubes).collect()
    }
}

impl Search<'_> {
    fn dead_under(&mut self, flag: usize) -> Cubes {
        let Liveness { commands, observed, .. } = self.of;
        // Passing over a command that does not read the flag costs far less than working out cubes.
        self.work += commands.len() / 256;
        if self.work > MOST_WORK {
            return Cubes::new();
        }
        self.blind.clear();
        let readers = commands.iter().filter(|(_, flags)| flags.contains(flag));
        let readers = readers
            .map(|(command, _)| (Some(command.guard), Vec::from_iter(reads(command, Some(flag)))));
        all(&mut [(None, observed.to_vec())].into_iter().chain(readers).map(|(guard, ops)| {
            self.work += ops.len();
            if self.work > MOST_WORK {
                return Cubes::new();
            }
            let mut cubes = all(&mut ops.iter().map(|&op| self.blind_to(op, flag, MOST_DEPTH)));
            cubes.extend(guard.into_iter().flat_map(|guard| self.forcing.of(guard, false)));
            let lasting = cubes.iter().flat_map(|cube| self.lasting_within(cube));
            either(without(lasting.collect(), flag))
        }))
    }

    /// Where the operation does not depend on the flag.
    fn blind_to(&mut self, id: OpId, flag: usize, depth: usize) -> Cubes {
        if !self.of.support[id].contains(flag) {
            return always();
        }
        if let Some(cubes) = self.blind.get(&id) {
            return cubes.clone();
        }
        let op = &self.of.machine.program().ops[id];
        let operands = op.operands();
        self.work += 1 + operands.len() / 4;
        if depth == 0 || self.work > MOST_WORK || *op == Op::Bit(flag) {
            return Cubes::new();
        }
        let mut cubes = all(&mut operands.into_iter().map(|id| self.blind_to(id, flag, depth - 1)));
        match *op {
            Op::All(_) => cubes.extend(self.forcing.of(id, false)),
            Op::Any(_) => cubes.extend(self.forcing.of(id, true)),
            Op::Select(condition, yes, no) => {
                for (value, taken) in [(true, yes), (false, no)] {
                    let chosen = self.forcing.of(condition, value);
                    cubes.extend(both(&chosen, &self.blind_to(taken, flag, depth - 1)));
                }
            }
            _ => {}
        }
        let cubes = either(without(cubes, flag));
        self.blind.insert(id, cubes.clone());
        cubes
    }

    /// Cubes within this one that no command can leave.
    fn lasting_within(&mut self, cube: &Cube) -> Cubes {
        if !self.lasting.contains_key(cube) {
            let cubes = self.strengthen(cube, MOST_STRENGTHENINGS);
            self.lasting.insert(cube.clone(), cubes);
        }
        self.lasting[cube].clone()
    }

    fn strengthen(&mut self, cube: &Cube, tries: usize) -> Cubes {
        for &(bit, value) in cube {
            for index in 0..self.writers.get(&bit).map_or(0, Vec::len) {
                let (guard, update) = self.writers[&bit][index];
                self.work += 1;
                let mut remedies = self.forcing.of(update, value);
                remedies.extend(self.forcing.of(guard, false));
                if self.work > MOST_WORK {
                    return Cubes::new();
                }
                if remedies.iter().any(|remedy| covers(remedy, cube)) {
                    continue;
                }
                if tries == 0 {
                    return Cubes::new();
                }
                let stronger = remedies.iter().filter_map(|remedy| join(cube, remedy));
                return either(
                    stronger.flat_map(|cube| self.strengthen(&cube, tries - 1)).collect(),
                );
            }
        }
        vec![cube.clone()]
    }
}

fn without(mut cubes: Cubes, flag: usize) -> Cubes {
    cubes.retain(|cube| cube.iter().all(|&(bit, _)| bit != flag));
    cubes
}
