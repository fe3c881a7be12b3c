//! A query as the engines see it, whether it was written in the model or built in Rust.

use crate::core::executable::Executable;
use crate::core::machine::Machine;
use crate::{Error, Form};
use risq_language::expr::{Comparison, Expr, Written};
use risq_language::model::{AnalysisSettings, MOST_ROWS, QueryForm};
use risq_language::program::{Op, OpId, Program};
use std::sync::Arc;

#[derive(Clone)]
pub struct Question {
    pub number: usize,
    pub timing: Timing,
    pub measures: Vec<Measure>,
    /// For a `when` query: the times by which the condition is to hold. Each gets a row after the properties.
    pub within: Vec<f64>,
    pub settings: AnalysisSettings,
}

#[derive(Clone)]
pub enum Timing {
    Steps(Steps),
    When(Measure),
    SteadyState,
}

#[derive(Clone, Copy, Debug)]
pub struct Steps {
    pub from: u64,
    pub to: u64,
    pub by: u64,
}

/// A property, or the condition of a `when` query.
#[derive(Clone)]
pub struct Measure {
    pub name: String,
    pub probe: Probe,
    /// Whether its only values are 0 and 1.
    pub is_condition: bool,
    /// Bounds that the user vouches for.
    pub range: Option<(f64, f64)>,
    pub delta: Option<f64>,
}

type Closure = dyn Fn(&Machine, &[u64]) -> f64 + Send + Sync;

/// A function of the state.
#[derive(Clone)]
pub enum Probe {
    Op(OpId),
    /// It may read any part of the state, but not the step count.
    Closure(Arc<Closure>),
}

impl Probe {
    #[inline]
    pub fn value(&self, machine: &Machine, state: &[u64], steps: f64) -> f64 {
        match self {
            Self::Op(op) => machine.value(*op, state, steps),
            Self::Closure(closure) => closure(machine, state),
        }
    }

    /// `None` for a closure.
    pub fn op(&self) -> Option<OpId> {
        if let Self::Op(op) = *self { Some(op) } else { None }
    }
    /// The position of the flag, if the probe is just that.
    #[inline]
    pub fn flag(&self, machine: &Machine) -> Option<usize> {
        let Self::Op(op) = *self else { return None };
        if let Op::Bit(bit) = machine.program().ops[op] { Some(bit) } else { None }
    }
}

impl Steps {
    pub fn count(self) -> u64 {
        ((self.to - self.from) / self.by).saturating_add(1)
    }

    pub fn last(self) -> u64 {
        self.to - (self.to - self.from) % self.by
    }

    pub fn iter(self) -> impl Iterator<Item = u64> {
        (0..self.count()).map(move |index| self.from + index * self.by)
    }
}

impl Measure {
    pub fn of_op(executable: &Executable, name: &str, op: OpId) -> Self {
        let is_condition = executable.program.ops[op].is_condition();
        Self { name: name.to_owned(), probe: Probe::Op(op), is_condition, range: None, delta: None }
    }

    /// Whether the node is active.
    pub fn of_node(executable: &Executable, node: usize) -> Self {
        Self::of_op(
            executable,
            &executable.model.nodes[node].name.text,
            executable.program.active[node],
        )
    }

    pub fn reads_steps(&self, machine: &Machine) -> bool {
        matches!(self.probe, Probe::Op(op) if machine.program().reads_steps(op))
    }

    fn validate(&self) -> Result<(), Error> {
        match (self.delta, self.range) {
            (Some(delta), _) if !(delta > 0.0 && delta.is_finite()) => Err(Error::request(
                format!("the delta of `{}` is {delta}, but must be above 0", self.name),
            )),
            (_, Some((low, high))) if !(low <= high && (high - low).is_finite()) => {
                Err(Error::request(format!("`{}` cannot lie from {low} to {high}", self.name)))
            }
            _ => Ok(()),
        }
    }
}

impl std::fmt::Debug for Question {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let condition = self.condition().map(|condition| &condition.name);
        formatter.debug_struct("Question").field("condition", &condition).finish_non_exhaustive()
    }
}

impl Question {
    /// The model's own query at this index.
    pub fn own(executable: &Executable, index: usize) -> Self {
        let query = &executable.model.queries[index];
        let ops = &executable.program.queries[index];
        let timing = match (&query.form, ops.condition) {
            (&QueryForm::Steps { from, to, by }, _) => Timing::Steps(Steps { from, to, by }),
            (QueryForm::When(condition), Some(op)) => {
                Timing::When(Measure::of_op(executable, &condition.text, op))
            }
            _ => Timing::SteadyState,
        };
        let measures =
            query.properties.iter().zip(&ops.properties).map(|(property, &op)| Measure {
                delta: property.delta,
                ..Measure::of_op(executable, &property.value.text, op)
            });
        Self {
            number: index + 1,
            timing,
            measures: measures.collect(),
            within: Vec::new(),
            settings: query.settings.clone(),
        }
    }

    /// A query that an analysis puts for its own purposes.
    pub fn internal(timing: Timing, measures: Vec<Measure>) -> Self {
        Self {
            number: 0,
            timing,
            measures,
            within: Vec::new(),
            settings: AnalysisSettings::default(),
        }
    }

    /// The model's own query with this number, counted from 1.
    pub fn numbered(executable: &Executable, number: usize) -> Result<Self, Error> {
        match executable.model.queries.len() {
            count if (1..=count).contains(&number) => Ok(Self::own(executable, number - 1)),
            0 => Err(Error::request(format!("there is no query {number}: the model has no query"))),
            count => Err(Error::request(format!(
                "there is no query {number}: they are numbered from 1 to {count}"
            ))),
        }
    }

    /// The properties that nobody asked for and that say nothing; see `Outcome::unlisted`.
    pub fn unlisted(&self, executable: &Executable) -> Vec<String> {
        let Executable { model, program, .. } = executable;
        if !(1..=model.default_queries).contains(&self.number) {
            return Vec::new();
        }
        let is_never_charged = |value: &&Written| matches!(model.exprs[value.expr], Expr::Value(attribute) if program.attributes[attribute].attacker.is_none());
        let values = model.queries[self.number - 1].properties.iter().map(|each| &each.value);
        values.filter(is_never_charged).map(|value| value.text.clone()).collect()
    }

    /// For a `when` query in a model with time: the bare query whether its condition holds by this time, and the machine
    /// whose program has the operations for that.
    pub fn by_time(&self, machine: &Machine, time: f64) -> Result<(Machine, Self), Error> {
        let (condition, timing) =
            self.condition().zip(machine.timing()).expect("a request has checked both");
        Self::whether(machine, condition, |program| {
            let limit = program.push(Op::Literal(time.to_bits()));
            program.push(Op::Compare(Comparison::AtMost, timing.time, limit))
        })
    }

    /// The same for whether a condition holds at this step. A closure cannot read the steps, so it has no such query.
    pub fn at_step(
        machine: &Machine,
        condition: &Measure,
        step: u64,
    ) -> Result<Option<(Machine, Self)>, Error> {
        let is_then = |program: &mut Program| {
            let steps = program.push(Op::Steps);
            program.varies[steps] = true;
            let then = program.push(Op::Literal((step as f64).to_bits()));
            program.push(Op::Compare(Comparison::Equal, steps, then))
        };
        condition.probe.op().map(|_| Self::whether(machine, condition, is_then)).transpose()
    }

    /// The bare query whether a condition comes to hold together with one that `add` puts in the program.
    fn whether(
        machine: &Machine,
        condition: &Measure,
        add: impl FnOnce(&mut Program) -> OpId,
    ) -> Result<(Machine, Self), Error> {
        let (executable, [added, both]) = machine.executable.extended(|program| {
            let added = add(program);
            [
                added,
                program.push(Op::All(condition.probe.op().into_iter().chain([added]).collect())),
            ]
        });
        let probe = match condition.probe.clone() {
            Probe::Op(_) => Probe::Op(both),
            Probe::Closure(closure) => Probe::Closure(Arc::new(move |machine, state| {
                f64::from(machine.value(added, state, 0.0) != 0.0 && closure(machine, state) != 0.0)
            })),
        };
        let extended =
            Machine::new(&Arc::new(executable), machine.attacker_index, machine.binding.clone())?;
        let extended = machine
            .strategy
            .iter()
            .fold(extended, |own, strategy| own.playing(Arc::clone(strategy)));
        Ok((
            extended,
            Self::internal(Timing::When(Measure { probe, ..condition.clone() }), Vec::new()),
        ))
    }

    pub fn form(&self) -> Form {
        match self.timing {
            Timing::Steps(_) => Form::Steps,
            Timing::When(_) => Form::When,
            Timing::SteadyState => Form::SteadyState,
        }
    }

    pub fn condition(&self) -> Option<&Measure> {
        if let Timing::When(condition) = &self.timing { Some(condition) } else { None }
    }

    /// Whether a run's next command must be chosen before the run can be observed.
    pub fn reads_deadlocked(&self, machine: &Machine) -> bool {
        let mut ops =
            self.measures.iter().chain(self.condition()).filter_map(|measure| measure.probe.op());
        ops.any(|op| machine.program().reads(op, &Op::Deadlocked))
    }

    pub fn rows(&self) -> u64 {
        let measures = self.measures.len() as u64;
        match self.timing {
            Timing::Steps(steps) => measures.saturating_mul(steps.count()),
            Timing::When(_) => measures + 1 + self.within.len() as u64,
            Timing::SteadyState => measures,
        }
    }

    pub fn validate(&self) -> Result<(), Error> {
        let refuse =
            |reason: String| Err(Error::request(format!("query {}: {reason}", self.number)));
        match self.timing {
            Timing::Steps(Steps { by: 0, .. }) => {
                refuse("the distance between steps must be at least 1".into())
            }
            Timing::Steps(Steps { from, to, .. }) if from > to => {
                refuse(format!("its first step, {from}, comes after its last, {to}"))
            }
            _ if self.rows() == 0 => refuse("it has no property".into()),
            _ if self.rows() > MOST_ROWS => {
                refuse(format!("it has more than the limit of {MOST_ROWS} rows"))
            }
            _ => self.measures.iter().try_for_each(Measure::validate),
        }
    }
}
