//! The one error type.

/// Why an analysis could not be done.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An option or a query makes no sense, such as a negative delta.
    #[error("{reason}")]
    #[non_exhaustive]
    InvalidRequest {
        /// What is wrong.
        reason: String,
    },
    /// Parameter values make the model invalid.
    #[error("invalid scenario ({scenario}): {reason}")]
    #[non_exhaustive]
    InvalidScenario {
        /// The attacker and the parameter values.
        scenario: String,
        /// The rule that they break.
        reason: String,
    },
    /// An effect gave a variable the value NaN or infinity.
    #[error("the effect `{effect}` of `{transition}` is not a finite number in the state: {state}")]
    #[non_exhaustive]
    Effect {
        /// The assignment at fault.
        effect: String,
        /// The transition that has it.
        transition: String,
        /// The state before the step.
        state: String,
    },
    /// A rate that reads variables or totals is negative, too large or not a number.
    #[error(
        "the rate of `{transition}` is {rate:?}, but must be from 0 to 1e200, in the state: {state}"
    )]
    #[non_exhaustive]
    Rate {
        /// The transition that has the rate.
        transition: String,
        /// Its value.
        rate: f64,
        /// The state, in which the transition's guard holds.
        state: String,
    },

    /// A property has no meaningful value, for instance because it divides by zero.
    #[error("the property `{property}` {reason}")]
    #[non_exhaustive]
    Property {
        /// The property as written.
        property: String,
        /// What is wrong with it.
        reason: String,
    },
    /// The requested precision is out of reach.
    #[error(
        "estimating `{property}` to delta {delta:?} would need about {runs:.1e} runs; \
         choose a larger delta, or fix the number of runs"
    )]
    #[non_exhaustive]
    TooManyRuns {
        /// The property that needs the most runs.
        property: String,
        /// The width that was asked for.
        delta: f64,
        /// How many runs that would take.
        runs: f64,
    },
    /// The Markov chain is too large to build.
    #[error(
        "the chain of {scenario} outgrew the limit of {limit}: {cause}; \
         get bounds from `exact --delta 0.001`, use `estimate`, which builds no chain, or raise `--max-states`"
    )]
    #[non_exhaustive]
    TooManyStates {
        /// The attacker and the parameter values.
        scenario: String,
        /// The limit that it passed.
        limit: String,
        /// What keeps growing.
        cause: String,
    },
    /// The decision diagram behind an analysis of the diagram alone is too large to build.
    #[error(
        "the decision diagram for `{goal}` outgrew the limit of {limit} nodes, because too many steps are shared \
         between distant parts of the diagram; choose a lower --goal, raise --max-nodes, or use `estimate`"
    )]
    #[non_exhaustive]
    TooManyNodes {
        /// The goal's name.
        goal: String,
        /// The limit that it passed.
        limit: u64,
    },
    /// There is not enough memory to build or solve the Markov chain.
    #[error("there is not enough memory for this chain; use `estimate`, which builds no chain")]
    OutOfMemory,
    /// No exact method reaches the promised precision in reasonable time.
    #[error("cannot solve the query exactly: {reason}")]
    #[non_exhaustive]
    Unsolved {
        /// What stands in the way.
        reason: String,
    },
    /// The analysis was cancelled before it had anything to report.
    #[error("interrupted")]
    Cancelled,
    /// Output could not be written, or threads could not be started.
    #[error(transparent)]
    Io(#[from] std::io::Error),
}

impl Error {
    pub(crate) fn request(reason: impl Into<String>) -> Self {
        Self::InvalidRequest { reason: reason.into() }
    }

    pub(crate) fn unsolved(reason: impl Into<String>) -> Self {
        Self::Unsolved { reason: reason.into() }
    }

    pub(crate) fn property(property: &str, reason: impl Into<String>) -> Self {
        Self::Property { property: property.to_owned(), reason: reason.into() }
    }
}
