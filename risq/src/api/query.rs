//! Queries built in Rust.

use super::model::{Model, Named};
use super::state::State;
use risq_engines::core::machine::Machine;
use risq_engines::core::question::{Measure, Probe, Question, Steps, Timing};
use risq_language::program::OpId;
use std::fmt;
use std::marker::PhantomData;
use std::ops::RangeInclusive;
use std::sync::Arc;

/// A function of the state whose expected value is wanted.
///
/// The exact engine cannot see what a closure reads, so with one it keeps every counter in the
/// state. Prefer the other constructors where they serve.
///
/// ```
/// # risq::include_risqflan!(concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/models/office.bbt"));
/// use risq::{Node, Property};
///
/// let both = Property::<Office>::condition("both", |state| {
///     state.has(Node::<Office>::Phish) && state.has(Node::<Office>::Guess)
/// });
/// # Ok::<(), risq::Error>(())
/// ```
#[must_use]
pub struct Property<M: Model>(Measure, PhantomData<fn() -> M>);

impl<M: Model> Property<M> {
    /// Whether a node is active: its expected value is a probability.
    pub fn node(node: M::Node) -> Self {
        Self::of_op(node.name(), M::compiled().executable().program.active[node.index()])
    }

    /// The value of a variable.
    pub fn variable(variable: M::Variable) -> Self {
        Self::of_op(variable.name(), M::compiled().executable().program.variables[variable.index()])
    }

    /// `value(attribute)`.
    pub fn value(attribute: M::Attribute) -> Self {
        Self::of_op(
            &format!("value({attribute})"),
            M::compiled().executable().program.attributes[attribute.index()].value,
        )
    }

    /// `defender_value(attribute)`.
    pub fn defender_value(attribute: M::Attribute) -> Self {
        let totals = M::compiled().executable().program.attributes[attribute.index()];
        Self::of_op(&format!("defender_value({attribute})"), totals.defender_value)
    }

    /// Whether a closure holds: its expected value is a probability.
    pub fn condition(
        name: impl Into<String>,
        holds: impl Fn(&State<M>) -> bool + Send + Sync + 'static,
    ) -> Self {
        let mut property = Self::number(name, move |state| f64::from(holds(state)));
        property.0.is_condition = true;
        property
    }

    /// The value of a closure. Its interval is sound only if you bound it with [`within`](Self::within).
    pub fn number(
        name: impl Into<String>,
        value: impl Fn(&State<M>) -> f64 + Send + Sync + 'static,
    ) -> Self {
        let probe = Probe::Closure(Arc::new(move |machine: &Machine, words: &[u64]| {
            value(&State::new(machine, words))
        }));
        Self(
            Measure { name: name.into(), probe, is_condition: false, range: None, delta: None },
            PhantomData,
        )
    }

    /// Vouches that a number stays in this range. An estimate that meets a value outside it fails.
    pub fn within(mut self, range: RangeInclusive<f64>) -> Self {
        self.0.range = Some(range.into_inner());
        self
    }

    /// Sets the full width of this property's interval, like `[delta = …]`.
    pub fn delta(mut self, delta: f64) -> Self {
        self.0.delta = Some(delta);
        self
    }

    fn of_op(name: &str, op: OpId) -> Self {
        Self(Measure::of_op(M::compiled().executable(), name, op), PhantomData)
    }
}

/// When to look at the state, and which properties to look at.
///
/// ```
/// # risq::include_risqflan!(concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/models/office.bbt"));
/// use risq::{Exact, Node, Property, Query, Study};
///
/// let cost = Property::<Office>::value(risq::Attribute::<Office>::Cost);
/// let query = Query::when(Property::node(Node::<Office>::Steal)).property(cost);
/// println!("{}", Study::new().query(query).exact(&Exact::new())?);
/// # Ok::<(), risq::Error>(())
/// ```
#[must_use]
pub struct Query<M: Model> {
    timing: Timing,
    measures: Vec<Measure>,
    model: PhantomData<fn() -> M>,
}

impl<M: Model> Query<M> {
    /// After exactly this many steps.
    pub fn at_step(step: u64) -> Self {
        Self::steps(step..=step, 1)
    }

    /// `from … to … by …`: at the range's start and every `by` steps after it.
    pub fn steps(range: RangeInclusive<u64>, by: u64) -> Self {
        let (from, to) = range.into_inner();
        Self::new(Timing::Steps(Steps { from, to, by }))
    }

    /// `when …`: in the first state where the property is not 0. It reports `P(reached)`, and so needs no
    /// further property.
    pub fn when(condition: Property<M>) -> Self {
        Self::new(Timing::When(condition.0))
    }

    /// `at steady-state`: averaged over the long run.
    pub fn steady_state() -> Self {
        Self::new(Timing::SteadyState)
    }

    /// Adds a property.
    pub fn property(mut self, property: Property<M>) -> Self {
        self.measures.push(property.0);
        self
    }

    fn new(timing: Timing) -> Self {
        Self { timing, measures: Vec::new(), model: PhantomData }
    }

    pub(super) fn into_question(self) -> Question {
        Question::internal(self.timing, self.measures)
    }
}

impl<M: Model> Clone for Property<M> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}

impl<M: Model> Clone for Query<M> {
    fn clone(&self) -> Self {
        Self { timing: self.timing.clone(), measures: self.measures.clone(), model: PhantomData }
    }
}

impl<M: Model> fmt::Debug for Property<M> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Property").field(&self.0.name).finish()
    }
}

impl<M: Model> fmt::Debug for Query<M> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<&str> = self.measures.iter().map(|measure| measure.name.as_str()).collect();
        formatter.debug_struct("Query").field("properties", &names).finish_non_exhaustive()
    }
}
