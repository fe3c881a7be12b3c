//! Whole documents about a model: pictures, the report, the brief, and exports for other model checkers.
//!
//! All of it returns text. This crate promises no stable API.
#![allow(missing_docs, reason = "public only to risq's own crates, except what `risq` exports")]

pub mod brief;
pub mod draw;
pub mod export;
pub mod report;

use risq_engines::{Error, Estimate, Exact, Form, Guarantee, Method, Outcome, Parameters, Row};
use risq_studies::Results;
