//! Results and models for people and for other programs: tables, JSON, CSV, pictures, reports and
//! exports. All of it returns text, or writes to what it is given.

pub mod brief;
mod csv;
pub mod draw;
pub mod export;
pub mod findings;
mod grid;
mod html;
pub mod number;
mod plan;
pub mod report;
pub mod results;
mod section;
mod sheet;
mod sparkline;
mod table;
pub mod text;
mod thin;
mod trace;
