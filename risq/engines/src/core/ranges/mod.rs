//! Facts about all runs of a scenario, proved from its guarded commands without running them.
//!
//! A sound interval needs to know the range of what it measures, a `when` query needs to know when a run has become
//! hopeless, and rejection sampling needs a bound on each rate. All of them ask here, so that users need not state these.

mod bounds;
mod growth;
mod influence;
mod interval;
mod jump;
mod knowledge;
mod limit;
mod monotone;
mod outlook;
mod weights;

pub use bounds::{Ranges, registers};
pub use influence::{Moves, causes, field_moves, possible_moves, raisers, writes};
pub use interval::Interval;
pub use jump::largest_jump;
pub use knowledge::Knowledge;
pub use limit::allowed_range;
pub use monotone::OutOfReach;
pub use outlook::{Future, Outlook};
pub use weights::{rarest_step, weight_extremes};
