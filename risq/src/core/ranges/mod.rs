//! Facts about all runs of a scenario, proved from its guarded commands without running them.

mod bounds;
mod growth;
mod influence;
mod interval;
mod jump;
mod knowledge;
mod monotone;
mod outlook;
mod weights;

pub(crate) use bounds::{Ranges, registers};
pub(crate) use influence::{Field, Moves, raisers, writes};
pub(crate) use interval::Interval;
pub(crate) use jump::largest_jump;
pub(crate) use knowledge::Knowledge;
pub(crate) use monotone::out_of_reach;
pub(crate) use outlook::{Future, Outlook};
pub(crate) use weights::{rarest_step, weight_extremes};
