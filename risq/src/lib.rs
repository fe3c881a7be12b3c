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

mod api;
mod batch;
#[cfg(feature = "cli")]
mod cli;
mod cluster;
mod draw;
mod error;
mod estimate;
mod exact;
mod export;
mod hooks;
mod machine;
mod output;
mod plan;
mod ranges;
mod report;
mod results;
mod stats;
pub mod trace;
#[allow(missing_docs, reason = "public only to generated code")]
mod vector;
mod workers;

pub use api::chain::Chain;
pub use api::model::{Attacker, AttackerState, Attribute, Model, Named, Node, Parameter, Variable};
pub use api::query::{Property, Query};
pub use api::scenario::{Run, Scenario, Step};
pub use api::state::State;
pub use api::study::Study;
#[cfg(feature = "cli")]
pub use cli::main;
pub use draw::PictureFormat;
pub use error::Error;
pub use estimate::Estimate;
pub use exact::Exact;
pub use export::{Export, ExportFormat};
pub use hooks::{Cancel, Phase, Progress};
pub use results::{Form, Guarantee, Method, Outcome, Parameters, Results, Row, Semantics};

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
    pub use crate::batch::Stepping;
    pub use crate::machine::compiled::*;
    pub use crate::vector::*;
    pub use risq_macros::{compile, compile_file, compile_program};
}
