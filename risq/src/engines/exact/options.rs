//! The options of an exact analysis.

/// Options for [`Study::exact`](crate::Study::exact) and [`Scenario::explore`](crate::Scenario::explore).
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Exact {
    pub(crate) max_states: Option<u64>,
    pub(crate) is_optimal: bool,
    pub(crate) delta: Option<f64>,
    pub(crate) thresholds: Option<(usize, usize)>,
}

impl Exact {
    /// Allows a chain ten million states and 3 GiB, or half the machine's memory if that is less.
    pub fn new() -> Self {
        Self::default()
    }

    /// Lets the attacker choose its moves as well as can be, in place of at random.
    pub fn optimal(mut self) -> Self {
        self.is_optimal = true;
        self
    }

    /// Lets [`Study::exact`](crate::Study::exact) leave out improbable states, so that chains may be huge or infinite.
    ///
    /// Each row's `low` and `high` still enclose the truth. They come within this width, or else the outcome has a
    /// warning. The optimal attacker and the other analyses need whole chains, and take no notice of this.
    pub fn delta(mut self, width: f64) -> Self {
        self.delta = Some(width);
        self
    }

    /// For this project's tests: beyond how many states a chain is merged, and is solved in layers.
    #[doc(hidden)]
    pub fn __thresholds(mut self, plain_states: usize, whole_states: usize) -> Self {
        self.thresholds = Some((plain_states, whole_states));
        self
    }

    /// Allows this many states to be held at once, and three quarters of the machine's memory.
    pub fn max_states(mut self, states: u64) -> Self {
        self.max_states = Some(states);
        self
    }
}
