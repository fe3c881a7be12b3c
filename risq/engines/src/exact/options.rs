//! The options of an exact analysis.

/// Options for `Study::exact` and `Scenario::explore`.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Exact {
    #[doc(hidden)]
    pub max_states: Option<u64>,
    #[doc(hidden)]
    pub most_explored: Option<u64>,
    #[doc(hidden)]
    pub is_optimal: bool,
    #[doc(hidden)]
    pub delta: Option<f64>,
    #[doc(hidden)]
    pub thresholds: Option<(usize, usize)>,
    #[doc(hidden)]
    pub is_plain: bool,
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

    /// Lets `Study::exact` leave out improbable states, so that chains may be huge or infinite.
    ///
    /// Each row's `low` and `high` still enclose the truth. They come within this width, or else the outcome has a
    /// warning. For an attacker who chooses, it bounds the optimum of a `when` query. The analyses for decisions take
    /// no notice of this.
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

    /// For this project's tests: holds every state as it is, and takes no short cut through the diagram.
    #[doc(hidden)]
    pub fn __plain(mut self) -> Self {
        self.is_plain = true;
        self
    }

    /// Gives up after this many states in all, though a chain in layers holds far fewer at once.
    #[doc(hidden)]
    pub fn most_explored(mut self, states: u64) -> Self {
        self.most_explored = Some(states);
        self
    }

    /// Allows this many states to be held at once, and three quarters of the machine's memory.
    pub fn max_states(mut self, states: u64) -> Self {
        self.max_states = Some(states);
        self
    }
}
