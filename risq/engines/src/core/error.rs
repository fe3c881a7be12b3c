//! The one error type.

use super::diagnostic::Diagnostic;
use super::option_names::OptionName;

/// Why a model could not be loaded, or an analysis could not be done.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A text or a file holds no valid model. Its message has each error with the lines that it points at.
    #[error("{}", Vec::from_iter(diagnostics.iter().map(ToString::to_string)).join("\n\n"))]
    #[non_exhaustive]
    InvalidModel {
        /// There is at least one error. Before those come any notes on importing the file.
        diagnostics: Vec<Diagnostic>,
    },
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
    #[error("the chain of {scenario} outgrew the limit of {limit}: {cause}; {remedy}")]
    #[non_exhaustive]
    TooManyStates {
        /// The attacker and the parameter values.
        scenario: String,
        /// The limit that it passed.
        limit: String,
        /// What keeps growing.
        cause: String,
        /// What works in place of the analysis that failed.
        remedy: String,
    },
    /// The decision diagram behind an analysis of the diagram alone is too large to build.
    #[error(
        "the decision diagram for `{goal}` outgrew the limit of {limit} nodes, because too many steps are shared \
         between distant parts of the diagram; {remedy}"
    )]
    #[non_exhaustive]
    TooManyNodes {
        /// The goal's name.
        goal: String,
        /// The limit that it passed.
        limit: u64,
        /// What works in place of the analysis that failed.
        remedy: String,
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
    /// A file could not be read, output could not be written, or threads could not be started.
    #[error(transparent)]
    Io(#[from] std::io::Error),
}

impl Error {
    #[doc(hidden)]
    pub fn invalid_model(diagnostics: Vec<Diagnostic>) -> Self {
        Self::InvalidModel { diagnostics }
    }

    #[doc(hidden)]
    pub fn too_many_nodes(
        goal: &str,
        limit: u64,
        name: impl Fn(OptionName) -> &'static str,
    ) -> Self {
        let [lower, raise] = [OptionName::Goal, OptionName::MaxNodes].map(name);
        let remedy = format!("choose a lower {lower}, raise {raise}, or use `estimate`");
        Self::TooManyNodes { goal: goal.to_owned(), limit, remedy }
    }

    #[doc(hidden)]
    pub fn request(reason: impl Into<String>) -> Self {
        Self::InvalidRequest { reason: reason.into() }
    }

    #[doc(hidden)]
    pub fn unsolved(reason: impl Into<String>) -> Self {
        Self::Unsolved { reason: reason.into() }
    }

    #[doc(hidden)]
    pub fn property(property: &str, reason: impl Into<String>) -> Self {
        Self::Property { property: property.to_owned(), reason: reason.into() }
    }
}
