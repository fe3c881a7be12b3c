//! Steps a small behaviour by weighing all its commands in vector lanes.
//!
//! With few commands it is quicker to weigh them all, for many runs at once and without a branch, than to keep track of
//! which are on offer. It is chosen whenever the behaviour is small enough to have a vector kernel.
//!
//! `choose_exactly` defines the step. The kernel is a filter in front of it, which leaves it the few
//! draws that are too close to call, so every instruction set gives the same runs.

use super::bitmap::members;
use super::fixed_updates::FixedUpdates;
use super::stepper::{Stepper, retire};
use crate::Error;
use crate::core::evaluator::{Frame, Scratch};
use crate::core::executable::{Constants, Formula, StepCode, Vectorised};
use crate::core::machine::{Branches, Machine};
use crate::core::ranges::{Interval, weight_extremes};
use crate::core::vector::{
    Bitmap, Column, Columns, InstructionSet, Moment, RATES_IN_LANES, SLICE, STUCK, VectorFormula,
    count_flag, flag_holds,
};
use rand::{Rng, RngExt};
use rand_chacha::ChaCha8Rng;

/// Within this range the kernel's `f32` arithmetic neither overflows nor loses precision.
const WEIGHT_RANGE: Interval = Interval::new(1e-25, 1e30);

pub(super) struct Scan<'a> {
    machine: &'a Machine,
    kernel: &'a StepCode,
    set: InstructionSet,
    /// Whether the kernel can be trusted to choose.
    filters: bool,
    code_shift: u32,
    fixed: FixedUpdates,
    pub columns: Columns,
    draws: Box<Column<u16>>,
    /// A run that is given `STUCK` after choosing is left as it is.
    pub codes: Box<Column<u32>>,
    state: Vec<u64>,
    branches: Branches,
    /// Whether some run has chosen a command that reports a bad rate.
    has_fault: bool,
    scratch: Scratch,
    work: u64,
}

/// Whether every weight, and every partial product in one, is 0 or within `WEIGHT_RANGE`.
fn weights_fit_lanes(machine: &Machine) -> bool {
    let extremes = weight_extremes(machine, |_| Interval::new(RATES_IN_LANES.0, RATES_IN_LANES.1));
    extremes.values().all(|each| each.low >= WEIGHT_RANGE.low && each.high <= WEIGHT_RANGE.high)
}

/// About how many nanoseconds a step of one run takes. Every command is weighed, whatever the state.
pub(super) fn step_cost(machine: &Machine) -> u64 {
    6 + machine.behaviour().commands.len() as u64 / 3
}

impl<'a> Scan<'a> {
    pub fn new(machine: &'a Machine, kernel: &'a StepCode, set: InstructionSet) -> Self {
        let program = machine.program();
        let code_shift = machine.behaviour().code_shift();
        Self {
            machine,
            kernel,
            set,
            filters: set != InstructionSet::Scalar && weights_fit_lanes(machine),
            code_shift,
            fixed: FixedUpdates::new(machine, machine.attacker().states.len() << code_shift),
            columns: Columns::new(program.at_bits + program.flags.len(), program.registers.len()),
            draws: Column::boxed(),
            codes: Column::boxed(),
            state: machine.initial.clone(),
            branches: Branches::default(),
            has_fault: false,
            scratch: Scratch::default(),
            work: 0,
        }
    }

    /// 16 random bits nearly always settle the choice. Where they do not, 32 more are drawn.
    #[cold]
    fn choose_exactly(&mut self, position: usize, random: &mut ChaCha8Rng) {
        self.columns.read(position, &mut self.state);
        let branches = self.branches.find(self.machine, &self.state);
        let high_bits = f64::from(self.draws.0[position]);
        let command_at = |low_bits: u32| {
            let fraction = (high_bits + f64::from(low_bits) / 4_294_967_296.0) * SLICE;
            branches.at(fraction).map(|(command, _)| command)
        };
        // A fault can leave a sliver of the total to the commands before it, and is still the choice.
        let fault = branches
            .iter()
            .map(|(command, _)| command)
            .find(|&command| self.machine.command(command).is_fault);
        self.has_fault |= fault.is_some();
        let first = command_at(0);
        let chosen = fault.or_else(|| {
            if first == command_at(u32::MAX) { first } else { command_at(random.next_u32()) }
        });
        let at = self.machine.at(&self.state);
        self.codes.0[position] = chosen.map_or(STUCK, |command| {
            (at << self.code_shift | (command - self.machine.behaviour().first_command[at])) as u32
        });
    }

    fn is_vector(&self) -> bool {
        self.set != InstructionSet::Scalar
    }

    fn vectorised<'f>(&self, formula: &'f Formula) -> Option<Vectorised<'f>> {
        let program = self.machine.program();
        self.is_vector().then(|| formula.vectorised(&program.ops, &program.varies))?
    }

    /// Lets the kernel choose, and marks the runs that it leaves to `choose_exactly`.
    fn filter(&mut self, runs: usize, special: &mut Bitmap) {
        let Self { set, columns, draws, codes, scratch, machine, .. } = self;
        match self.kernel {
            StepCode::Compiled(kernel) => (kernel.choose)(
                *set,
                columns,
                &machine.constants.table,
                runs,
                draws,
                codes,
                special,
            ),
            StepCode::Evaluated(kernel) => {
                let frame = Frame {
                    columns,
                    constants: &machine.constants.by_op,
                    moment: Moment::START,
                    runs,
                };
                kernel.choose(*set, frame, draws, codes, special, scratch);
            }
        }
    }

    /// Does the computed updates, and says for how many of the first runs it could.
    fn update(&mut self, runs: usize) -> usize {
        let Self { set, columns, codes, scratch, machine, .. } = self;
        match self.kernel {
            StepCode::Compiled(kernel) => kernel.update.map_or(runs, |update| {
                update(*set, columns, &machine.constants.table, runs, codes)
            }),
            StepCode::Evaluated(kernel) => {
                kernel.update(*set, columns, &machine.constants.by_op, runs, codes, scratch)
            }
        }
    }
}

impl Stepper for Scan<'_> {
    fn start(&mut self, runs: usize) {
        self.columns.write(0..runs, &self.machine.initial);
    }

    fn choose(&mut self, runs: usize, random: &mut ChaCha8Rng, stuck: &mut Vec<usize>) {
        self.work += runs as u64 * step_cost(self.machine);
        random.fill(&mut self.draws.0[..runs]);
        let mut special = [u64::MAX; _];
        if self.filters {
            self.filter(runs, &mut special);
        }
        members(&special, runs, |position| {
            if !self.filters || self.codes.0[position] != STUCK {
                self.choose_exactly(position, random);
            }
            if self.codes.0[position] == STUCK {
                stuck.push(position);
            }
        });
    }

    fn chosen(&self, position: usize) -> usize {
        let code = self.codes.0[position] as usize;
        self.machine.behaviour().first_command[code >> self.code_shift]
            + code % (1 << self.code_shift)
    }

    fn advance(&mut self, runs: usize) -> Result<(), Error> {
        // The last vector reaches into runs that have ended, which must take no command.
        self.codes.0[runs..runs.next_multiple_of(16)].fill(STUCK);
        let done = if self.is_vector() && !std::mem::take(&mut self.has_fault) {
            self.update(runs)
        } else {
            0
        };
        self.fixed.apply(self.set, &mut self.columns, done, &self.codes);
        // Where there is a fault or a value that is not finite, scalar code finds it again and explains it.
        for position in (done..runs).filter(|&position| self.codes.0[position] != STUCK) {
            self.columns.read(position, &mut self.state);
            self.machine.apply(self.chosen(position), &mut self.state)?;
            self.columns.write(position..position + 1, &self.state);
        }
        Ok(())
    }

    fn retire(&mut self, positions: &[usize], runs: usize) {
        retire(&mut self.codes.0[..runs], positions);
        self.columns.halves.iter_mut().for_each(|column| retire(&mut column.0[..runs], positions));
        self.columns
            .registers
            .iter_mut()
            .for_each(|column| retire(&mut column.0[..runs], positions));
    }

    fn state(&mut self, position: usize) -> &[u64] {
        self.columns.read(position, &mut self.state);
        &self.state
    }

    fn work(&self) -> u64 {
        self.work
    }

    fn count_flag(&self, bit: usize, runs: usize) -> Option<u32> {
        self.is_vector()
            .then(|| count_flag(self.set, &self.columns.halves[bit / 32], bit as u32 % 32, runs))
    }

    fn flag_holds(&self, bit: usize, runs: usize, holds: &mut Bitmap) -> bool {
        if self.is_vector() {
            flag_holds(self.set, &self.columns, bit, runs, holds);
        }
        self.is_vector()
    }

    fn holds(
        &mut self,
        formula: &Formula,
        constants: &Constants,
        moment: Moment,
        runs: usize,
        holds: &mut Bitmap,
    ) -> bool {
        let columns = &self.columns;
        match self.vectorised(formula) {
            Some(Vectorised::Compiled(VectorFormula::Condition(evaluate))) => {
                evaluate(self.set, columns, &constants.table, moment, runs, holds);
            }
            Some(Vectorised::Evaluated(tiled)) if tiled.is_condition => {
                let frame = Frame { columns, constants: &constants.by_op, moment, runs };
                tiled.holds(self.set, frame, holds, &mut self.scratch);
            }
            _ => return false,
        }
        true
    }

    fn values(
        &mut self,
        formula: &Formula,
        moment: Moment,
        runs: usize,
        values: &mut Column<f64>,
    ) -> bool {
        let columns = &self.columns;
        let constants = &self.machine.constants;
        match self.vectorised(formula) {
            Some(Vectorised::Compiled(VectorFormula::Number(evaluate))) => {
                evaluate(self.set, columns, &constants.table, moment, runs, values);
            }
            Some(Vectorised::Evaluated(tiled)) if !tiled.is_condition => {
                let frame = Frame { columns, constants: &constants.by_op, moment, runs };
                tiled.values(self.set, frame, values, &mut self.scratch);
            }
            _ => return false,
        }
        true
    }
}
