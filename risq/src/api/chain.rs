//! A typed view of an explored chain.

use super::model::Model;
use super::state::State;
use risq_engines::core::machine::Machine;
use risq_engines::exact::StateSpace;
use std::fmt;
use std::marker::PhantomData;

/// Every state that a scenario can reach, numbered breadth first from the initial state, 0.
///
/// A counter is a variable or total that steps only add to or subtract from. One that nothing else
/// depends on is left out, since it could make the chain infinite: in every state here it reads as
/// its initial value.
///
/// ```
/// # risq::include_risqflan!(concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/models/office.bbt"));
/// let chain = risq::Scenario::<Office>::default().explore(&risq::Exact::new())?;
/// let total: f64 = chain.successors(0).map(|(_, probability)| probability).sum();
/// assert!((total - 1.0).abs() < 1e-12);
/// # Ok::<(), risq::Error>(())
/// ```
pub struct Chain<M: Model> {
    machine: Machine,
    graph: StateSpace,
    model: PhantomData<fn() -> M>,
}

impl<M: Model> Chain<M> {
    pub(super) fn new(machine: Machine, graph: StateSpace) -> Self {
        Self { machine, graph, model: PhantomData }
    }
    /// How many states there are.
    #[must_use]
    pub fn state_count(&self) -> usize {
        self.graph.states()
    }

    /// How many pairs of a state and a successor there are.
    #[must_use]
    pub fn transition_count(&self) -> usize {
        self.graph.transitions()
    }

    /// The state with this number, if there is one.
    #[must_use]
    pub fn state(&self, index: usize) -> Option<State<M>> {
        (index < self.state_count()).then(|| State::new(&self.machine, &self.graph.words(index)))
    }

    /// The number and probability of each distinct successor of a state. A deadlock is its own
    /// successor, and a number that no state has gives none.
    pub fn successors(&self, index: usize) -> impl Iterator<Item = (usize, f64)> {
        (index < self.state_count()).then(|| self.graph.row(index)).into_iter().flatten()
    }

    /// Whether the state with this number offers no step.
    #[must_use]
    pub fn is_deadlock(&self, index: usize) -> bool {
        self.graph.deadlocks.contains(index)
    }
}

impl<M: Model> fmt::Debug for Chain<M> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Chain");
        fields.field("states", &self.state_count()).field("transitions", &self.transition_count());
        fields.finish_non_exhaustive()
    }
}
