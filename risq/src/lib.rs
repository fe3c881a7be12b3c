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
//! | Ask your own questions | [`Query`] and [`Property`] |
//! | Step, explain, explore, export and draw | [`Scenario`] and its [`State`] |
//!
//! The language and the methods are in the manual, in the repository's `docs` folder.

// The floors, from the top down. Each uses only those below it; tests/floors.rs holds that.
#[cfg(feature = "cli")]
mod cli;

mod api;

mod presentation;

mod studies;

mod engines;

mod core;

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
pub use core::error::Error;
pub use core::hooks::{Cancel, Phase, Progress};
pub use core::results::{
    Failure, Form, Guarantee, Method, Optimum, Outcome, Parameters, PlanBranch, PlanStep, Results,
    Row, Semantics,
};
pub use engines::exact::Exact;
pub use engines::simulation::Estimate;
pub use presentation::draw::PictureFormat;
pub use presentation::export::{Export, ExportFormat};

/// Compiles a model written in place, and defines a type of its name that implements [`Model`].
#[macro_export]
macro_rules! risqflan {
    ($($model:tt)*) => {
        $crate::__private::compile! { $crate; $($model)* }
    };
}

/// Like [`risqflan!`], for a model in a file. The path is relative to the source file that names it.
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
    pub use crate::core::executable::Compiled;
    pub use crate::core::executable::generated::*;
    pub use crate::core::vector::*;
    pub use crate::engines::simulation::Stepping;
    pub use risq_macros::{compile, compile_file, compile_program};
}
