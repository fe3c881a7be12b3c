//! The typed face of the library: thin generic wrappers that let the compiler check the names of a request.

pub mod chain;
pub mod decisions;
pub mod model;
pub mod query;
pub mod scenario;
pub mod state;
pub mod study;
pub mod testing;
pub mod trace;
