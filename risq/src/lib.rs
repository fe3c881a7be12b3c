//! Quantitative security risk analysis: the RisQFLan language, compiled into Rust.
//!
//! ```
//! use risq::{Exact, Parameter, Study};
//!
//! risq::risqflan! {
//!     begin model Door
//!     begin parameters Skill = 1 end parameters
//!     begin attack nodes Open end attack nodes
//!     begin attacker behaviour
//!         begin attack
//!             attacker = Thief
//!             states = trying
//!             transitions = trying -(succ(Open), Skill)-> trying, trying -(fail(Open), 3)-> trying
//!         end attack
//!     end attacker behaviour
//!     begin analysis query = eval from 2 to 2 by 1 : {Open} end analysis
//!     end model
//! }
//!
//! let results = Study::<Door>::new().set(Parameter::<Door>::Skill, 3.0).exact(&Exact::new())?;
//! assert_eq!(results.outcomes[0].rows[0].value, Some(0.75));
//! # Ok::<(), risq::Error>(())
//! ```
//!
//! | To | Start at |
//! |---|---|
//! | Compile a model | [`risqflan!`], [`include_risqflan!`], and the [`Model`] that they define |
//! | Give it a command line | `risq::main`, with the default feature `cli` |
//! | Estimate, solve, sweep and report | [`Study`], which gives [`Results`] |
//! | Load a model while the program runs | [`runtime::LoadedModel`] and its [`runtime::Request`] |
//! | Ask your own questions | [`Query`] and [`Property`] |
//! | Step, explain, explore, export and draw | [`Scenario`] and its [`State`] |
//!
//! The language and the methods are in the manual, in the repository's `docs` folder.

mod api;
#[cfg(feature = "cli")]
mod cli;
pub mod runtime;

pub use api::chain::Chain;
pub use api::decisions;
pub use api::model::{Attacker, AttackerState, Attribute, Model, Named, Node, Parameter, Variable};
pub use api::query::{Property, Query};
pub use api::scenario::{Run, Scenario, Step};
pub use api::state::State;
pub use api::study::Study;
pub use api::trace;
#[cfg(feature = "cli")]
pub use cli::main;

pub use risq_engines::{
    Cancel, Error, Estimate, Exact, Form, Guarantee, Method, Optimum, Outcome, Parameters, Phase,
    PlanBranch, PlanStep, Progress, Row, Semantics, StrategySummary,
};
pub use risq_pages::draw::PictureFormat;
pub use risq_pages::export::{Export, ExportFormat};
pub use risq_studies::{Failure, Results};

/// Compiles a model written in place, and defines a type of its name that implements [`Model`].
///
/// ```
/// risq::risqflan! {
///     begin model Door
///     begin attack nodes Open Pick end attack nodes
///     begin attack diagram Open -> {Pick} end attack diagram
///     end model
/// }
///
/// assert_eq!(risq::Node::<Door>::Pick.to_string(), "Pick");
/// ```
#[macro_export]
macro_rules! risqflan {
    ($($model:tt)*) => {
        $crate::__private::compile! { $crate; $($model)* }
    };
}

/// Like [`risqflan!`], for a model in a file. The path is relative to the source file that names it.
///
/// ```
/// risq::include_risqflan!(concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/models/office.bbt"));
///
/// assert_eq!(<Office as risq::Model>::NAME, "Office");
/// ```
#[macro_export]
macro_rules! include_risqflan {
    ($($path:tt)*) => {
        $crate::__private::compile_file! { $crate; $($path)* }
    };
}

/// What generated code needs. Not part of the API.
#[doc(hidden)]
pub mod __private {
    pub use crate::api::testing;
    #[cfg(feature = "cli")]
    pub use crate::cli::hosted;
    pub use risq_engines::core::executable::Compiled;
    pub use risq_engines::core::executable::generated::*;
    pub use risq_engines::core::vector::*;
    pub use risq_engines::simulation::Stepping;
    pub use risq_macros::{compile, compile_file, compile_program};
}
