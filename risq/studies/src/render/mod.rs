//! Shows results to people and writes them for programs.
//!
//! Every result first becomes a list of [`blocks`], which settles what is said and how numbers are rounded. Then
//! [`terminal`], [`markdown`] or [`html`] lays the blocks out, so the three forms cannot disagree. JSON and CSV skip
//! the blocks, because they hold every row at full precision. Nothing here prints.

pub mod blocks;
pub mod csv;
pub mod findings;
pub mod formats;
pub mod html;
pub mod markdown;
pub mod number;
pub mod plan;
pub mod section;
mod sparkline;
pub mod table;
pub mod terminal;
pub mod text;
pub mod thin;
mod trace;
mod verdict;
