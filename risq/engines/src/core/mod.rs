//! The ground floor: a program bound to a scenario, the code that steps it, and the errors, results
//! and progress that all floors above share.

pub mod arrange;
pub mod cluster;
pub mod diagnostic;
pub mod error;
pub mod evaluator;
pub mod executable;
pub mod hooks;
pub mod host;
pub mod in_order;
pub mod machine;
pub mod option_names;
pub mod plan;
pub mod question;
pub mod ranges;
pub mod results;
pub mod task;
pub mod variates;
pub mod vector;
pub mod whole;
pub mod words;
pub mod workers;
