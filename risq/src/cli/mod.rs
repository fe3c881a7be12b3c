//! The command line of a model binary. Each command has a file; all of them print and create files
//! through [`Context`].

mod attacks;
mod blocks;
mod brief;
mod commands;
mod console;
mod context;
mod defend;
mod destination;
mod draw;
mod estimate;
mod exact;
mod export;
mod forecast;
mod help;
pub mod hosted;
mod loss;
#[cfg(feature = "mpi")]
mod mpi;
mod objective;
mod options;
mod output;
mod precision;
mod printing;
mod provenance;
mod ranks;
mod report;
mod routes;
mod sensitivity;
mod session;
mod signals;
mod simulate;
mod status;
mod values;

use crate::Model;
use crate::core::executable::Compiled;
use context::Context;
use std::process::ExitCode;

/// Runs the command line of a model: call it from `main`, and return what it returns.
///
/// The status is 0 when done, 1 if the analysis failed, 2 for wrong usage and 130 after Ctrl-C or a
/// signal to terminate.
#[must_use]
pub fn main<M: Model>() -> ExitCode {
    ExitCode::from(run(M::compiled()))
}

// Kept out of the model's crate, which then has no command line to compile.
#[inline(never)]
fn run(compiled: &'static Compiled) -> u8 {
    let file = std::env::var_os(hosted::MODEL_FILE);
    let context = Context::new(compiled.executable(), file.as_ref().map(std::path::Path::new));
    ranks::with_cluster(context, |context| {
        session::run(&context, hosted::grammar(), std::env::args_os())
    })
}
