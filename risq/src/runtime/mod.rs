//! Models that are loaded while the program runs, and analyses that are requested by names.
//!
//! A [`LoadedModel`] comes from a file, from text or from a macro's type. A [`Request`] on it chooses scenarios and
//! queries, and has a method for each analysis. [`Study`](crate::Study), the command line and the `risq` command are
//! all thin layers over these two. Prefer `Study` where the model is part of the program, since the compiler then
//! checks each name.
//!
//! ```
//! use risq::Exact;
//! use risq::runtime::LoadedModel;
//!
//! let model = LoadedModel::parse(
//!     "begin model Door
//!      begin parameters Skill = 0.5 end parameters
//!      begin attack nodes Open end attack nodes
//!      begin success probabilities Open = Skill end success probabilities
//!      end model",
//! )?;
//! let results = model.request().set("Skill", 0.25).exact(&Exact::new())?;
//! assert_eq!(results.outcomes[0].rows[0].value, Some(0.25));
//! # Ok::<(), risq::Error>(())
//! ```

mod analyses;
mod documents;
mod model;
mod names;
mod request;
mod runs;

pub use analyses::Objective;
pub use model::LoadedModel;
pub use request::Request;
pub use risq_engines::core::diagnostic::{Diagnostic, Location, Severity};
pub use risq_studies::Engine;

pub(crate) use request::{AnalysisOptions, ChosenQuery};
