//! Reads properties off the runs of a batch.
//!
//! The batch knows which runs are deadlocked, so `deadlocked` costs no search for a command. For the
//! live runs it knows that only after `retire_stuck`.

use super::Batch;
use super::bitmap::{count_members, is_member, members};
use crate::core::executable::{Constants, Formula};
use crate::core::question::Probe;
use crate::core::vector::{Bitmap, Moment};

impl Batch<'_> {
    pub fn value(&mut self, probe: &Probe, steps: u64, position: usize) -> f64 {
        match *probe {
            Probe::Op(op) => {
                self.formula_value(self.machine.executable.formula(op), steps, position)
            }
            Probe::Closure(_) => {
                probe.value(self.machine, self.stepper.state(position), steps as f64)
            }
        }
    }

    fn formula_value(&mut self, formula: &Formula, steps: u64, position: usize) -> f64 {
        let moment = Moment { steps: steps as f64, deadlocked: self.is_stuck(position) };
        formula.value(self.stepper.state(position), &self.machine.constants, moment)
    }

    /// In how many of the first runs the condition holds.
    pub fn count(&mut self, condition: &Probe, steps: u64, runs: usize) -> u32 {
        let of_flag =
            condition.flag(self.machine).and_then(|bit| self.stepper.count_flag(bit, runs));
        of_flag.unwrap_or_else(|| count_members(self.holds(condition, steps, runs), 0..runs))
    }

    /// In which of the first runs the probe is not 0. Later bits are arbitrary.
    pub fn holds(&mut self, probe: &Probe, steps: u64, runs: usize) -> &Bitmap {
        match (probe.flag(self.machine), probe.op()) {
            (Some(bit), _) if self.stepper.flag_holds(bit, runs, &mut self.bitmap) => {}
            (_, Some(op)) => {
                let machine = self.machine;
                self.formula_holds(machine.executable.formula(op), &machine.constants, steps, runs)
            }
            _ => self.mark_each(runs, |batch, position| batch.value(probe, steps, position)),
        }
        &self.bitmap
    }

    pub(super) fn formula_holds(
        &mut self,
        formula: &Formula,
        constants: &Constants,
        steps: u64,
        runs: usize,
    ) {
        let moment = Moment { steps: steps as f64, deadlocked: false };
        if !self.stepper.holds(formula, constants, moment, runs, &mut self.bitmap) {
            self.mark_each(runs, |batch, position| {
                let moment = Moment { deadlocked: batch.is_stuck(position), ..moment };
                formula.value(batch.stepper.state(position), constants, moment)
            });
        } else if formula.reads_deadlocked && runs > self.live {
            let mut if_stuck = [0; _];
            self.stepper.holds(
                formula,
                constants,
                Moment { deadlocked: true, ..moment },
                runs,
                &mut if_stuck,
            );
            for ((word, if_stuck), stuck) in self.bitmap.iter_mut().zip(if_stuck).zip(self.stuck) {
                *word = *word & !stuck | if_stuck & stuck;
            }
        }
    }

    fn mark_each(&mut self, runs: usize, value: impl Fn(&mut Self, usize) -> f64) {
        self.bitmap[..runs.div_ceil(64)].fill(0);
        for position in 0..runs {
            self.bitmap[position / 64] |=
                u64::from(value(self, position) != 0.0) << (position % 64);
        }
    }

    /// Adds the probe's value in each live run to that run's total.
    pub fn add_values(&mut self, probe: &Probe, steps: u64, totals: &mut [f64]) {
        if probe.op().is_some_and(|op| self.machine.program().ops[op].is_condition()) {
            self.holds(probe, steps, self.live);
            return members(&self.bitmap, self.live, |at| totals[usize::from(self.ids[at])] += 1.0);
        }
        self.values(probe, steps, self.live);
        for (&id, value) in self.ids[..self.live].iter().zip(&self.values.0) {
            totals[usize::from(id)] += value;
        }
    }

    /// The probe's value in each of the first runs.
    pub fn values(&mut self, probe: &Probe, steps: u64, runs: usize) -> &[f64] {
        let executable = &self.machine.executable;
        match probe.op() {
            Some(op) if executable.program.ops[op].is_condition() => {
                self.holds(probe, steps, runs);
                for (position, value) in self.values.0[..runs].iter_mut().enumerate() {
                    *value = f64::from(is_member(&self.bitmap, position));
                }
            }
            Some(op) if self.vector_values(executable.formula(op), steps, runs) => {}
            _ => (0..runs)
                .for_each(|position| self.values.0[position] = self.value(probe, steps, position)),
        }
        &self.values.0[..runs]
    }

    fn vector_values(&mut self, formula: &Formula, steps: u64, runs: usize) -> bool {
        let moment = Moment { steps: steps as f64, deadlocked: false };
        if !self.stepper.values(formula, moment, runs, &mut self.values) {
            return false;
        }
        if formula.reads_deadlocked && runs > self.live {
            let stuck = self.stuck;
            members(&stuck, runs, |position| {
                self.values.0[position] = self.formula_value(formula, steps, position)
            });
        }
        true
    }
}
