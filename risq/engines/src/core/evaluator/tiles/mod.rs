//! Runs kernels over columns of runs: vectorised interpretation, as in columnar databases.
//!
//! The runs are cut into tiles. For each tile, every instruction is decoded once and then applied to
//! all its runs, with the same `Lanes` operations that compiled kernels call.

mod choose;
mod interpret;
mod scratch;

pub use scratch::Scratch;

use super::slots::{Allocated, allocate};
use crate::core::vector::{Bitmap, Column, Columns, InstructionSet, Moment};
use choose::{Choices, Chooser};
use interpret::{Inputs, interpret};
use risq_language::kernel::{self, StepKernel, UpdateKernel};
use risq_language::program::{Op, OpId, Program};
use scratch::TILE;
use std::ops::Range;

/// Stands in for a `Kernel`.
pub struct TiledStep {
    choice: Allocated,
    chooser: Chooser,
    update: Allocated,
    /// The index of each half or register that is updated, and the slot of its new value.
    halves: Vec<(usize, usize)>,
    registers: Vec<(usize, usize)>,
}

/// Stands in for a `VectorFormula`.
pub struct TiledFormula {
    code: Allocated,
    result: usize,
    pub is_condition: bool,
}

fn tiles(runs: usize) -> impl Iterator<Item = Range<usize>> {
    (0..runs).step_by(TILE).map(move |first| first..runs.min(first + TILE))
}

/// Makes room for the code's slots, and fills those of its constants.
fn prepare(
    set: InstructionSet,
    code: &Allocated,
    inputs: &Inputs<'_>,
    runs: usize,
    scratch: &mut Scratch,
) {
    scratch.make_room(code.counts);
    interpret(set, &code.constants, inputs, 0..runs.min(TILE), scratch);
}

impl TiledStep {
    /// `None` for a behaviour that is too large for lanes.
    pub fn new(program: &Program, attacker: usize) -> Option<Self> {
        let StepKernel { choice, update, .. } =
            kernel::step(program, &program.attackers[attacker])?;
        let mut chooser = Chooser::new(&choice, program.attackers[attacker].code_shift());
        let choice = allocate(&program.ops, choice.code, chooser.operands_mut());
        let UpdateKernel { code, mut halves, mut registers } = update;
        let results = halves.iter_mut().chain(&mut registers).map(|(_, value)| value);
        let update = allocate(&program.ops, code, results);
        Some(Self { choice, chooser, update, halves, registers })
    }

    /// As `Kernel::choose`.
    pub fn choose(
        &self,
        set: InstructionSet,
        frame: Frame<'_>,
        draws: &Column<u16>,
        codes: &mut Column<u32>,
        special: &mut Bitmap,
        scratch: &mut Scratch,
    ) {
        let inputs = Inputs::new(frame.columns, frame.constants);
        let mut choices = Choices { codes, special };
        prepare(set, &self.choice, &inputs, frame.runs, scratch);
        for tile in tiles(frame.runs) {
            interpret(set, &self.choice.body, &inputs, tile.clone(), scratch);
            choose::choose(set, &self.chooser, frame.columns, draws, tile, scratch, &mut choices);
        }
    }

    /// As `Kernel::update`: returns how many positions it got through before a value that is not finite.
    pub fn update(
        &self,
        set: InstructionSet,
        columns: &mut Columns,
        constants: &[f64],
        runs: usize,
        codes: &Column<u32>,
        scratch: &mut Scratch,
    ) -> usize {
        if self.update.body.is_empty() {
            return runs;
        }
        prepare(set, &self.update, &Inputs::new(columns, constants), runs, scratch);
        for tile in tiles(runs) {
            let inputs = Inputs { codes: &codes.0, ..Inputs::new(columns, constants) };
            interpret(set, &self.update.body, &inputs, tile.clone(), scratch);
            if !interpret::commit(
                set,
                &self.halves,
                &self.registers,
                scratch,
                tile.clone(),
                columns,
            ) {
                return tile.start;
            }
        }
        runs
    }
}

impl TiledFormula {
    /// `None` if the operation is too large.
    pub fn new(ops: &[Op], varies: &[bool], op: OpId) -> Option<Self> {
        let kernel::FormulaKernel { code, mut result } = kernel::formula(ops, varies, op)?;
        let code = allocate(ops, code, [&mut result]);
        Some(Self { code, result, is_condition: ops[op].is_condition() })
    }

    /// Calls `store` with each tile, once its results are in the scratch memory.
    fn run(
        &self,
        set: InstructionSet,
        inputs: &Inputs<'_>,
        runs: usize,
        scratch: &mut Scratch,
        mut store: impl FnMut(Range<usize>, &Scratch),
    ) {
        prepare(set, &self.code, inputs, runs, scratch);
        for tile in tiles(runs) {
            interpret(set, &self.code.body, inputs, tile.clone(), scratch);
            store(tile, scratch);
        }
    }

    /// For a condition. Bits past `runs` are arbitrary.
    pub fn holds(
        &self,
        set: InstructionSet,
        frame: Frame<'_>,
        holds: &mut Bitmap,
        scratch: &mut Scratch,
    ) {
        let inputs = Inputs { moment: frame.moment, ..Inputs::new(frame.columns, frame.constants) };
        self.run(set, &inputs, frame.runs, scratch, |tile, scratch| {
            holds[tile.start / 64..][..TILE / 64].copy_from_slice(&scratch.masks[self.result]);
        });
    }

    /// For a number.
    pub fn values(
        &self,
        set: InstructionSet,
        frame: Frame<'_>,
        values: &mut Column<f64>,
        scratch: &mut Scratch,
    ) {
        let inputs = Inputs { moment: frame.moment, ..Inputs::new(frame.columns, frame.constants) };
        self.run(set, &inputs, frame.runs, scratch, |tile, scratch| {
            values.0[tile.clone()].copy_from_slice(&scratch.numbers[self.result].0[..tile.len()]);
        });
    }
}

/// The first `runs` runs of a batch, as code sees them.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    pub columns: &'a Columns,
    /// The value of each constant operation.
    pub constants: &'a [f64],
    pub moment: Moment,
    pub runs: usize,
}
