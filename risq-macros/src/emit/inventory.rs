//! What generated code has functions for, and which constants it reads from a table.

use fixedbitset::FixedBitSet;
use risq_language::program::conjuncts::odd_conjuncts;
use risq_language::program::{Op, OpId, Program, QueryOps};

pub struct Inventory<'a> {
    pub program: &'a Program,
    /// The operations that get functions of their own, ascending: the activity of nodes, variables,
    /// totals, properties, `when` conditions, labels and the odd parts of guards, except plain `Bit`s.
    pub formulas: Vec<OpId>,
    /// The constants that depend on parameters, ascending. The runtime works them out for each
    /// scenario, and passes them as `c`.
    pub constants: Vec<OpId>,
}

impl<'a> Inventory<'a> {
    pub fn new(program: &'a Program) -> Self {
        let formulas = formulas(program);
        Self { program, constants: constants(program, &formulas), formulas }
    }

    /// The Rust for an operation that is the same in every state, as an `f64`.
    pub fn constant(&self, id: OpId) -> Option<String> {
        match self.program.ops[id].known() {
            Some(value) if value.is_finite() => Some(format!("({value:?}f64)")),
            Some(value) => Some(format!("f64::from_bits({:#x})", value.to_bits())),
            None => self.constants.binary_search(&id).ok().map(|index| format!("c[{index}]")),
        }
    }

    /// The statement that gives `c` its known length, if the code reads it.
    pub fn size_constants(&self, code: &str) -> String {
        if code.contains("c[") {
            format!("let c = rt::sized::<f64, {}>(c);", self.constants.len())
        } else {
            String::new()
        }
    }
}

fn formulas(program: &Program) -> Vec<OpId> {
    let mut wanted = FixedBitSet::with_capacity(program.ops.len());
    wanted.extend(program.active.iter().chain(&program.variables).chain(&program.labels).copied());
    wanted
        .extend(program.attributes.iter().flat_map(|totals| [totals.value, totals.defender_value]));
    wanted.extend(program.timing.iter().flat_map(|timing| [timing.time, timing.has_ended]));
    wanted.extend(program.queries.iter().flat_map(QueryOps::ops));
    wanted.extend(odd_conjuncts(program));
    wanted.ones().filter(|&id| !matches!(program.ops[id], Op::Bit(_))).collect()
}

fn constants(program: &Program, formulas: &[OpId]) -> Vec<OpId> {
    let mut used = FixedBitSet::with_capacity(program.ops.len());
    used.extend(formulas.iter().copied());
    for command in program.attackers.iter().flat_map(|behaviour| &behaviour.commands) {
        used.extend([command.guard, command.fits, command.weight]);
        used.extend(command.bits.iter().chain(&command.registers).map(|&(_, update)| update));
    }
    used.extend(program.attackers.iter().filter_map(|behaviour| Some(behaviour.priority?.is_calm)));
    for id in (0..program.ops.len()).rev() {
        if used.contains(id) && program.varies[id] {
            used.extend(program.ops[id].operands());
        }
    }
    used.ones().filter(|&id| !program.varies[id] && program.ops[id].known().is_none()).collect()
}
