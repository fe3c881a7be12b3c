//! Steps a small behaviour by weighing all its commands in vector lanes.
//!
//! `choose_exactly` defines the step. The kernel is a filter in front of it, which leaves it the few
//! draws that are too close to call, so every instruction set gives the same runs.

use super::fixed_updates::FixedUpdates;
use super::{Stepper, members, retire};
use crate::Error;
use crate::machine::Machine;
use crate::plan::Probe;
use crate::vector::{
    Bitmap, Column, Columns, InstructionSet, Kernel, SLICE, STUCK, VectorFormula, count_flag,
    flag_holds,
};
use rand::{Rng, RngExt};
use rand_chacha::ChaCha8Rng;
use risq_language::expr::Operator;
use risq_language::program::{Op, reachable};
use std::collections::HashMap;

/// Within this range the kernel's `f32` arithmetic neither overflows nor loses precision.
const WEIGHT_RANGE: std::ops::RangeInclusive<f64> = 1e-25..=1e30;

pub(super) struct Scan<'a> {
    machine: &'a Machine,
    kernel: &'a Kernel,
    set: InstructionSet,
    /// Whether the kernel can be trusted to choose.
    filters: bool,
    code_shift: u32,
    fixed: FixedUpdates,
    columns: Columns,
    draws: Box<Column<u16>>,
    codes: Box<Column<u32>>,
    state: Vec<u64>,
    /// Each command on offer, with the weight of those before it.
    branches: Vec<(usize, f64)>,
}

/// Whether every weight, and every partial product in one, is 0 or within `WEIGHT_RANGE`.
fn weights_fit_lanes(machine: &Machine) -> bool {
    let (ops, weights) =
        (&machine.program().ops, machine.behaviour().commands.iter().map(|command| command.weight));
    // The least value above 0 and the greatest.
    let mut extremes: HashMap<usize, (f64, f64)> = HashMap::new();
    for id in reachable(ops, weights.clone()) {
        let value = machine.initial_values[id];
        let own = match ops[id] {
            Op::Select(_, a, b) => {
                (extremes[&a].0.min(extremes[&b].0), extremes[&a].1.max(extremes[&b].1))
            }
            Op::Arithmetic(Operator::Multiply, a, b)
                if machine.program().constants.binary_search(&id).is_err() =>
            {
                let (a, b) = (extremes[&a], extremes[&b]);
                // Taking in the factors' own extremes makes a weight answer for its parts.
                ((a.0 * b.0).min(a.0).min(b.0), (a.1 * b.1).max(a.1).max(b.1))
            }
            _ => (if value > 0.0 { value } else { 1.0 }, value),
        };
        extremes.insert(id, own);
    }
    weights
        .map(|id| extremes[&id])
        .all(|(least, most)| least >= *WEIGHT_RANGE.start() && most <= *WEIGHT_RANGE.end())
}

impl<'a> Scan<'a> {
    pub fn new(machine: &'a Machine, kernel: &'a Kernel, set: InstructionSet) -> Self {
        let (program, code_shift) = (machine.program(), machine.behaviour().code_shift());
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
            branches: Vec::with_capacity(1 << code_shift),
        }
    }

    /// 16 random bits nearly always settle the choice. Where they do not, 32 more are drawn.
    #[cold]
    fn choose_exactly(&mut self, position: usize, random: &mut ChaCha8Rng) {
        self.columns.read(position, &mut self.state);
        self.branches.clear();
        let mut total = 0.0;
        self.machine.for_each_branch(&self.state, |command, weight| {
            self.branches.push((command, total));
            total += weight;
        });
        let high_bits = f64::from(self.draws.0[position]);
        let branches_up_to = |low_bits: u32| {
            let fraction = (high_bits + f64::from(low_bits) / 4_294_967_296.0) * SLICE;
            self.branches.partition_point(|&(_, before)| before / total <= fraction)
        };
        let first = branches_up_to(0);
        let passed = if first == branches_up_to(u32::MAX) {
            first
        } else {
            branches_up_to(random.next_u32())
        };
        let at = self.machine.at(&self.state);
        self.codes.0[position] = self.branches[..passed].last().map_or(STUCK, |&(command, _)| {
            (at << self.code_shift | (command - self.machine.behaviour().first_command[at])) as u32
        });
    }

    fn vector_formula(&self, probe: &Probe) -> &'a VectorFormula {
        match *probe {
            Probe::Op(op) if self.set != InstructionSet::Scalar => {
                &self.machine.compiled.formula(op).vector
            }
            _ => &VectorFormula::None,
        }
    }

    fn flag(&self, probe: &Probe) -> Option<usize> {
        probe.flag(self.machine).filter(|_| self.set != InstructionSet::Scalar)
    }
}

impl Stepper for Scan<'_> {
    fn start(&mut self, runs: usize) {
        self.columns.write(0..runs, &self.machine.initial);
    }

    fn choose(&mut self, runs: usize, random: &mut ChaCha8Rng, stuck: &mut Vec<usize>) {
        random.fill(&mut self.draws.0[..runs]);
        let mut special = [u64::MAX; _];
        if self.filters {
            (self.kernel.choose)(
                self.set,
                &self.columns,
                &self.machine.constants,
                runs,
                &self.draws,
                &mut self.codes,
                &mut special,
            );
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
        let done = match self.kernel.update {
            _ if self.set == InstructionSet::Scalar => 0,
            Some(update) => {
                update(self.set, &mut self.columns, &self.machine.constants, runs, &self.codes)
            }
            None => runs,
        };
        self.fixed.apply(self.set, &mut self.columns, done, &self.codes);
        // Where the kernel met a value that is not finite, scalar code finds it again and explains it.
        for position in done..runs {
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

    fn count(&self, probe: &Probe, runs: usize) -> Option<u32> {
        self.flag(probe)
            .map(|bit| count_flag(self.set, &self.columns.halves[bit / 32], bit as u32 % 32, runs))
    }

    fn holds(&self, probe: &Probe, steps: u64, runs: usize, holds: &mut Bitmap) -> bool {
        if let Some(bit) = self.flag(probe) {
            flag_holds(self.set, &self.columns, bit, runs, holds);
            return true;
        }
        let VectorFormula::Condition(evaluate) = self.vector_formula(probe) else { return false };
        evaluate(self.set, &self.columns, &self.machine.constants, steps as f64, runs, holds);
        true
    }

    fn values(&self, probe: &Probe, steps: u64, runs: usize, values: &mut Column<f64>) -> bool {
        if self.flag(probe).is_some() {
            return false;
        }
        let VectorFormula::Number(evaluate) = self.vector_formula(probe) else { return false };
        evaluate(self.set, &self.columns, &self.machine.constants, steps as f64, runs, values);
        true
    }
}
