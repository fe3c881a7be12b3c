//! `when` properties that are not affine in `steps`: summed arrival time by arrival time, until the
//! runs still under way provably cannot matter.

use super::transient::Transient;
use crate::Error;
use crate::core::ranges::{Interval, Knowledge};
use crate::exact::Job;
use crate::exact::memory::filled;
use crate::exact::observe::{Mean, Reader, Tally};
use crate::exact::state_space::StateSpace;
use fixedbitset::FixedBitSet;
use risq_language::program::{Op, OpId};

const TOLERANCE: f64 = 1e-13;
/// A sum takes about this many half-lives, so no half-life may cost more than that share.
const USUAL_HALF_LIVES: u64 = 64;
/// Below this, runs may vanish by underflow, not by arriving.
const LEAST_PROBABILITY: f64 = 1e-250;

pub(in crate::exact) struct FirstPassage<'a> {
    pub job: Job<'a>,
    pub graph: &'a StateSpace,
    /// Their rows are empty, so a run is there only at the step when it arrives.
    pub goals: &'a FixedBitSet,
    /// The other states from which a goal can be reached.
    pub passing: &'a FixedBitSet,
    pub reached: f64,
}

/// From any state, at most the share `left` of the runs, a half or less, is under way after `steps`.
#[derive(Clone, Copy)]
struct HalfLife {
    steps: u64,
    left: f64,
}

impl FirstPassage<'_> {
    /// The property's mean over the runs that arrive, times their probability; and its relative error.
    pub fn tally(&self, mut reader: Reader<'_>, op: OpId) -> Result<(Tally, f64), Error> {
        let mut transient = Transient::new(self.job, self.graph, None)?;
        let name = &reader.measure.name;
        let refusal = || {
            Error::unsolved(format!(
                "`{name}` is not linear in `steps`, and runs end too slowly to bound its mean, \
                 which may be infinite"
            ))
        };
        let half_life = self.half_life(&transient)?.ok_or_else(refusal)?;
        let registers = self.registers();
        let mut tally = Tally::default();
        loop {
            let now = &transient.now;
            let step = transient.now.step;
            let probabilities = now.probabilities();
            for goal in self.goals.ones().filter(|&goal| probabilities[goal] > 0.0) {
                let added = |counter| now.added(goal, counter);
                tally.add(
                    probabilities[goal],
                    reader.read(goal, Mean::exactly(step as f64), added)?,
                );
            }
            let under_way: f64 = self.passing.ones().map(|state| probabilities[state]).sum();
            if under_way == 0.0 {
                return Ok((tally, transient.error()));
            }
            if step.is_multiple_of(4 * half_life.steps) && under_way <= TOLERANCE * self.reached {
                let rest = under_way * self.bound(op, &registers, step, half_life);
                if rest <= TOLERANCE * tally.over(1.0).size.max(TOLERANCE * self.reached) {
                    tally.add(1.0, Mean { value: 0.0, size: rest / TOLERANCE });
                    return Ok((tally, transient.error() + TOLERANCE));
                }
            }
            if under_way < LEAST_PROBABILITY || !transient.can_afford(step) {
                return Err(refusal());
            }
            transient.step()?;
        }
    }

    fn half_life(&self, transient: &Transient<'_>) -> Result<Option<HalfLife>, Error> {
        let states = self.graph.states();
        let mut staying = filled(0.0, states)?;
        let mut next = filled(0.0, states)?;
        self.passing.ones().for_each(|state| staying[state] = 1.0);
        for steps in (1..).take_while(|steps| transient.can_afford(steps * USUAL_HALF_LIVES)) {
            self.job.hooks.check()?;
            for state in self.passing.ones() {
                next[state] = self.graph.row(state).map(|(target, p)| p * staying[target]).sum();
            }
            std::mem::swap(&mut staying, &mut next);
            let left = staying.iter().copied().fold(0.0, f64::max);
            if left <= 0.5 {
                return Ok(Some(HalfLife { steps, left }));
            }
        }
        Ok(None)
    }

    /// The range of each register over the goals. Counters have their initial values.
    fn registers(&self) -> Vec<Interval> {
        let program = self.job.machine.program();
        let mut ranges =
            vec![Interval::new(f64::INFINITY, f64::NEG_INFINITY); program.registers.len()];
        for words in self.goals.ones().map(|goal| self.graph.words(goal)) {
            for (register, range) in ranges.iter_mut().enumerate() {
                *range = range.join(Interval::point(program.register(register, &words)));
            }
        }
        ranges
    }

    /// A bound on the property's mean size for a run that is still under way at this step.
    fn bound(&self, op: OpId, registers: &[Interval], step: u64, half_life: HalfLife) -> f64 {
        let size = |half_lives: u32| {
            let passed = step as f64 + f64::from(half_lives) * half_life.steps as f64;
            let steps = Interval::new(passed + 1.0, passed + half_life.steps as f64);
            let registers = registers.iter().enumerate().map(|(register, start)| {
                let counter = self.graph.slice.counter_index(&Op::Register(register));
                let (least, greatest) = counter.map_or((0.0, 0.0), |c| self.graph.edges.amounts[c]);
                Interval::new(start.low + least * steps.high, start.high + greatest * steps.high)
            });
            let range = Knowledge::new(self.job.machine, registers.collect(), steps).range(op);
            range.low.abs().max(range.high.abs())
        };
        let shares = std::iter::successors(Some(1.0), |share| Some(share * half_life.left));
        let shares = shares.take_while(|&share| share >= LEAST_PROBABILITY);
        shares.zip(0..).map(|(share, half_lives)| share * size(half_lives)).sum()
    }
}
