//! What the campaigns of one scenario put at stake, and how they end.
//!
//! `stakes` has the rates and each attack's `amount`. How campaigns end is found by `solve` or by `sample`, which makes the
//! `evidence` that the expected loss and the chances a year follow from.

mod amount;
mod draw;
mod evidence;
mod sample;
mod solve;
mod stakes;

pub(crate) use amount::Totals;
pub(crate) use draw::{Dice, MOST_DRAWN};
pub(crate) use evidence::Evidence;
pub(crate) use sample::Campaigns;
pub(crate) use solve::{Endings, Solved};
pub(crate) use stakes::{Exposure, Stakes, Watch};
