//! The command line for a model that the `risq` command has read from a file, and that the evaluator
//! runs. Not part of the API.

use super::commands::Arguments;
use super::context::Context;
use super::forecast::CompileTime;
use super::{ranks, session};
use crate::Cancel;
use crate::core::executable::Executable;
use clap::CommandFactory;
use risq_language::Accepted;
use risq_language::source::Source;
use std::ffi::OsString;
use std::path::Path;
use std::sync::Arc;

/// The variable in which the `risq` command tells a compiled model where its file is.
pub const MODEL_FILE: &str = "RISQ_MODEL_FILE";

/// What can turn the model into a program.
pub trait Compiler: Send + Sync {
    /// How long that would take; `None` if it cannot be done.
    fn seconds(&self) -> Option<f64>;
    /// Compiles the model and becomes its program, so it returns only if that fails. `seconds_left`
    /// is how long the evaluator would have taken.
    fn take_over(&self, seconds_left: f64, cancel: &Cancel);
}

/// One use of the `risq` command.
pub struct Invocation<'a> {
    /// The model's file, which no output may replace.
    pub file: &'a Path,
    /// What the user typed before the arguments, such as `risq run Office.bbt`.
    pub name: &'a str,
    /// As a model binary would get them.
    pub arguments: &'a [OsString],
    /// The command's own options, which are shown in the help but are not among the `arguments`.
    pub own_options: Vec<clap::Arg>,
    /// Without one, the evaluator does the job however long it takes.
    pub compiler: Option<Arc<dyn Compiler>>,
}

/// The commands and options of a model binary.
#[must_use]
pub fn grammar() -> clap::Command {
    Arguments::command()
}

/// Runs the command line, and returns its exit status.
#[must_use]
pub fn run(source: Source, accepted: Accepted, invocation: Invocation<'_>) -> u8 {
    let Invocation { file, name, arguments, own_options, compiler } = invocation;
    let executable: &Executable = Box::leak(Box::new(Executable::new(source, accepted, None)));
    let own_options = own_options.into_iter().map(|option| option.global(true));
    let grammar = grammar().bin_name(name).args(own_options);
    let words = || [OsString::from(name)].into_iter().chain(arguments.iter().cloned());
    let new_context = || Context::new(executable, Some(file));

    // Ranks would each decide for themselves, and then wait for each other for ever.
    if let Some(compiler) = compiler.filter(|_| !ranks::is_launched()) {
        let asked = Arc::clone(&compiler);
        let mut context = new_context();
        context.compile_time = Some(Arc::new(move || asked.seconds()) as CompileTime);
        let status = session::run(&context, grammar.clone(), words());
        let Some(seconds_left) = context.abandoned_at() else { return status };
        let context = new_context();
        compiler.take_over(seconds_left, &context.hooks.cancel);
        return session::run(&context, grammar, words());
    }
    ranks::with_cluster(new_context(), |context| session::run(&context, grammar, words()))
}
