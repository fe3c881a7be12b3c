//! The options of an exact analysis.

/// Options for [`Study::exact`](crate::Study::exact) and [`Scenario::explore`](crate::Scenario::explore).
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Exact {
    pub(crate) max_states: Option<u64>,
    pub(crate) is_optimal: bool,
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

    /// Allows a chain this many states, and three quarters of the machine's memory.
    pub fn max_states(mut self, states: u64) -> Self {
        self.max_states = Some(states);
        self
    }
}
