//! Quantitative security risk analysis: the RisQFLan language, compiled into Rust.
