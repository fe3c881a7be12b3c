//! Sufficient conditions, as short lists of cubes of which any will do.
//!
//! Leaving a cube out is always safe, so every list is cut short.

use crate::core::arrange::Arrange;
use crate::core::machine::Machine;
use foldhash::HashMap;
use risq_language::program::{Op, OpId};

const MOST_CUBES: usize = 12;
const MOST_LITERALS: usize = 6;
pub(super) const MOST_DEPTH: usize = 48;

/// Flags by bit position, ascending, each with the value that it must have.
pub(super) type Cube = Vec<(usize, bool)>;
pub(super) type Cubes = Vec<Cube>;

pub(super) fn always() -> Cubes {
    vec![Cube::new()]
}

/// Whether `general` holds wherever `special` does.
pub(super) fn covers(general: &Cube, special: &Cube) -> bool {
    general.iter().all(|literal| special.contains(literal))
}

/// `None` if they contradict each other, or are too long together.
pub(super) fn join(a: &Cube, b: &Cube) -> Option<Cube> {
    let mut cube = a.clone();
    for &(bit, value) in b {
        match cube.binary_search_by_key(&bit, |&(bit, _)| bit) {
            Ok(place) if cube[place].1 != value => return None,
            Ok(_) => {}
            Err(place) => cube.insert(place, (bit, value)),
        }
    }
    (cube.len() <= MOST_LITERALS).then_some(cube)
}

/// The shortest of the cubes that no other covers.
pub(super) fn either(mut cubes: Cubes) -> Cubes {
    let mut kept = Cubes::new();
    cubes.arrange_by_key(Vec::len);
    for cube in cubes {
        if kept.len() < MOST_CUBES && !kept.iter().any(|other| covers(other, &cube)) {
            kept.push(cube);
        }
    }
    kept
}

pub(super) fn both(a: &Cubes, b: &Cubes) -> Cubes {
    either(a.iter().flat_map(|a| b.iter().filter_map(|b| join(a, b))).collect())
}

/// Takes no more conditions once none is left.
pub(super) fn all(conditions: &mut dyn Iterator<Item = Cubes>) -> Cubes {
    let mut cubes = always();
    while !cubes.is_empty()
        && let Some(more) = conditions.next()
    {
        cubes = both(&cubes, &more);
    }
    cubes
}

/// Finds the cubes that force conditions.
pub(super) struct Forcing<'a> {
    machine: &'a Machine,
    known: HashMap<(OpId, bool), Cubes>,
}

impl<'a> Forcing<'a> {
    pub fn new(machine: &'a Machine) -> Self {
        Self { machine, known: HashMap::default() }
    }

    /// Where the condition has this value, whatever the other flags and the registers are.
    pub fn of(&mut self, condition: OpId, value: bool) -> Cubes {
        self.within(condition, value, MOST_DEPTH)
    }

    fn within(&mut self, id: OpId, value: bool, depth: usize) -> Cubes {
        let machine = self.machine;
        if !machine.program().varies[id] {
            return if (machine.constants.by_op[id] != 0.0) == value {
                always()
            } else {
                Cubes::new()
            };
        }
        let Some(depth) = depth.checked_sub(1) else { return Cubes::new() };
        if let Some(cubes) = self.known.get(&(id, value)) {
            return cubes.clone();
        }
        let cubes = match (&machine.program().ops[id], value) {
            (&Op::Bit(bit), _) => vec![vec![(bit, value)]],
            (&Op::Not(inner), _) => self.within(inner, !value, depth),
            (Op::All(parts), false) | (Op::Any(parts), true) => {
                either(parts.iter().flat_map(|&part| self.within(part, value, depth)).collect())
            }
            (Op::All(parts) | Op::Any(parts), _) => {
                all(&mut parts.iter().map(|&part| self.within(part, value, depth)))
            }
            _ => Cubes::new(),
        };
        self.known.insert((id, value), cubes.clone());
        cubes
    }
}
