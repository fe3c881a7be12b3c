//! The engines. Each answers one question in one scenario, and none is generic over the model.

pub mod diagram;
pub mod exact;
pub mod simulation;
pub mod trace;
