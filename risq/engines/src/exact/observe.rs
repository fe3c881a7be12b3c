//! Reads properties off the states of a chain.
//!
//! A property is affine in the counters, so its mean in a state is its value at their means there.

use super::packing::Packing;
use super::state_space::StateSpace;
use super::wide::Wide;
use crate::Error;
use crate::core::machine::Machine;
use crate::core::question::Measure;
use risq_language::program::{Op, OpId, reachable};

/// An expected value, with the size of the terms that it is made of. Errors are in proportion to
/// that size, which exceeds the value when terms cancel.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Mean {
    pub value: f64,
    pub size: f64,
}

/// A weighted sum of means.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    value: Wide,
    size: f64,
}

/// The answer in one row.
#[derive(Clone, Copy, Debug)]
pub(super) struct Answer {
    pub mean: Mean,
    /// A bound on its distance from the truth, apart from the rounding of a few operations.
    pub error: f64,
}

/// The answers to a question, and what it took.
pub(super) struct Solved {
    pub states: usize,
    pub transitions: usize,
    pub counters: usize,
    /// In the order of the rows.
    pub answers: Vec<Option<Answer>>,
    pub algorithm: String,
}

/// Evaluates one property.
pub(super) struct Reader<'a> {
    pub machine: &'a Machine,
    pub measure: &'a Measure,
    graph: &'a StateSpace,
    /// The operations that it depends on, ascending; none for a closure.
    pub ids: Vec<OpId>,
    /// The counters that it reads.
    pub counters: Vec<usize>,
    pub reads_steps: bool,
    /// The state last loaded.
    pub words: Vec<u64>,
}

impl Mean {
    pub fn of(value: f64) -> Self {
        Self { value, size: value.abs() }
    }

    /// A number that no computation has blurred.
    pub fn exactly(value: f64) -> Self {
        Self { value, size: 0.0 }
    }

    pub fn with_error(self, relative: f64) -> Answer {
        Answer { mean: self, error: relative * self.size }
    }
}

impl Tally {
    pub fn add(&mut self, weight: f64, mean: Mean) {
        self.value = self.value + (weight * mean.value).into();
        self.size += weight * mean.size;
    }

    pub fn over(self, divisor: f64) -> Mean {
        Mean { value: self.value.value() / divisor, size: self.size / divisor }
    }
}

impl<'a> Reader<'a> {
    pub fn new(machine: &'a Machine, graph: &'a StateSpace, measure: &'a Measure) -> Self {
        let program = machine.program();
        let ids = reachable(&program.ops, measure.probe.op());
        let reads = |op: Op| ids.iter().any(|&id| program.ops[id] == op);
        let counters = (0..graph.counters())
            .filter(|&index| reads(Op::Register(graph.packing.counters[index] - program.bit_words)))
            .collect();
        let reads_steps = measure.reads_steps(machine);
        let words = machine.initial.clone();
        Self { machine, measure, graph, ids, counters, reads_steps, words }
    }

    /// Whether the kept state alone decides its value.
    pub fn is_static(&self) -> bool {
        self.counters.is_empty() && !self.reads_steps
    }

    /// Puts a state into `words`, with the mean that has been `added` to each counter.
    pub fn load(&mut self, state: usize, added: impl Fn(usize) -> Mean) {
        self.graph.unpack(state, &mut self.words);
        for &counter in &self.counters {
            let word = self.graph.packing.counters[counter];
            let value = f64::from_bits(self.machine.initial[word]) + added(counter).value;
            self.words[word] = value.to_bits();
        }
    }

    /// The mean in a state, given the means of the step count and of what counters have gained.
    pub fn read(
        &mut self,
        state: usize,
        steps: Mean,
        added: impl Fn(usize) -> Mean,
    ) -> Result<Mean, Error> {
        self.load(state, &added);
        let value = self.finite(self.value(steps.value))?;
        // Each input adds its own size, times its coefficient.
        let mut size = value.abs();
        if self.reads_steps && steps.size > 0.0 {
            size += (self.value(steps.value + steps.size) - value).abs();
        }
        for &counter in &self.counters {
            let word = self.graph.packing.counters[counter];
            let (least, greatest) = self.graph.edges.amounts[counter];
            // Gains and losses may have cancelled within a transition, where no size shows it.
            let hidden = greatest.min(-least);
            let mean = self.words[word];
            self.words[word] = (f64::from_bits(mean) + added(counter).size + hidden).to_bits();
            size += (self.value(steps.value) - value).abs();
            self.words[word] = mean;
        }
        Ok(Mean { value, size: size.min(f64::MAX) })
    }

    /// Passes on a value of the state last loaded, unless it is NaN or infinite.
    pub fn finite(&self, value: f64) -> Result<f64, Error> {
        finite(self.machine, &self.graph.packing, self.measure, &self.words, value)
    }

    /// The value of a static property, finite or not.
    pub fn peek(&mut self, state: usize) -> f64 {
        self.graph.unpack(state, &mut self.words);
        self.value(0.0)
    }

    fn value(&self, steps: f64) -> f64 {
        self.measure.probe.value(self.machine, &self.words, steps)
    }
}

/// Passes on a property's value in a state, unless it is NaN or infinite.
#[inline]
pub(super) fn finite(
    machine: &Machine,
    packing: &Packing,
    measure: &Measure,
    state: &[u64],
    value: f64,
) -> Result<f64, Error> {
    if value.is_finite() {
        return Ok(value);
    }
    let kept = packing.registers().into_iter().map(|word| word - machine.program().bit_words);
    let state = machine.describe_part(state, kept);
    let doubt =
        if packing.is_merged { " (nodes that no longer matter may show as active)" } else { "" };
    Err(Error::property(
        &measure.name,
        format!("is not a finite number in the state: {state}{doubt}"),
    ))
}
