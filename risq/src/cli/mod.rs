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
mod gate;
mod help;
pub mod hosted;
mod interrupts;
mod launcher;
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
use crate::runtime::LoadedModel;
use commands::Command;
use context::Context;
use std::process::ExitCode;

/// Runs the command line of a model: call it from `main`, and return what it returns.
///
/// The status is 0 when done, 1 if the analysis failed, 2 for wrong usage, 3 or 4 if a requirement is broken or
/// undecided, and 130 after Ctrl-C or a signal to terminate.
///
/// ```no_run
/// risq::risqflan! { begin model Door begin attack nodes Open end attack nodes end model }
///
/// fn main() -> std::process::ExitCode {
///     risq::main::<Door>()
/// }
/// ```
#[must_use]
pub fn main<M: Model>() -> ExitCode {
    ExitCode::from(run(LoadedModel::of::<M>()))
}

// Kept out of the model's crate, which then has no command line to compile.
#[inline(never)]
fn run(model: LoadedModel) -> u8 {
    if std::env::var_os(hosted::IS_HOSTED).is_some() {
        let words = Vec::from_iter(std::env::args_os());
        if let Ok((_, Some(invocation))) = hosted::parse(clap::Command::new("risq"), &words, None) {
            return invocation.run(&model);
        }
    }
    let matches = help::describe(Command::grammar(), &model.executable.model).try_get_matches();
    let parsed = matches.and_then(|matches| Command::of(&matches));
    ranks::with_cluster(Context::new(model, None), |context| session::run(&context, parsed))
}
