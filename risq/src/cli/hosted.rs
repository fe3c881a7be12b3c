//! The command line of the `risq` command, which names a model's file. Not part of the API.
//!
//! Its grammar is that of a model binary, with a place for the file in each command. So `risq exact M.bbt` and
//! `risq run M.bbt exact` come to the same arguments as `exact` does for a binary.

use super::context::Context;
pub use super::context::GivesUp;
use super::{commands, help, ranks, session};
use crate::Cancel;
use crate::runtime::LoadedModel;
use clap::error::ErrorKind;
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use std::ffi::OsString;
use std::path::PathBuf;

/// The variable which tells a compiled model that its arguments are those of the `risq` command.
pub const IS_HOSTED: &str = "RISQ_HOSTED";

const FILE: &str = "MODEL.bbt";
const RUN: &str = "run";
const COMPILE: &str = "compile";
const NO_COMPILE: &str = "no-compile";

/// An analysis of a model file.
pub struct Invocation {
    /// The model's file, which no output may replace.
    pub file: PathBuf,
    /// Whether to compile the model, if the user has said.
    pub compiles: Option<bool>,
    /// Those of a model binary, and more.
    matches: ArgMatches,
}

/// Reads `words` by the commands of `own` and those of a model. A `model` describes itself in their help.
///
/// # Errors
///
/// If the words are wrong, or ask for help.
pub fn parse(
    own: Command,
    words: &[OsString],
    model: Option<&LoadedModel>,
) -> Result<(ArgMatches, Option<Invocation>), clap::Error> {
    let mut grammar = commands::Command::grammar();
    if let Some(model) = model {
        grammar = help::describe(grammar, &model.executable.model);
    }
    let with_file = |file_is_first: bool| {
        let direct =
            grammar.get_subcommands().map(|command| add_file(command.clone(), file_is_first));
        let run =
            grammar.clone().name(RUN).display_name("risq").args_conflicts_with_subcommands(false);
        let run = run.about("Run the model's own analysis, or any command given after the file");
        let all = [add_file(run, true)].into_iter().chain(direct);
        own.clone().subcommands(all.zip(10..).map(|(command, place)| command.display_order(place)))
    };
    // What `draw` is to draw may stand on either side of the file.
    let matches = with_file(false).try_get_matches_from(words);
    let matches = matches
        .or_else(|mistake| with_file(true).try_get_matches_from(words).map_err(|_| mistake))?;

    let Some((name, given)) = matches.subcommand() else { return Ok((matches, None)) };
    if name != RUN && grammar.find_subcommand(name).is_none() {
        return Ok((matches, None));
    }
    let is_typed = |option: &Arg| {
        given.value_source(option.get_id().as_str()) == Some(ValueSource::CommandLine)
    };
    if name == RUN && given.subcommand().is_some() && grammar.get_arguments().any(is_typed) {
        return Err(Command::new("risq run <MODEL.bbt> [COMMAND] [OPTIONS]")
            .error(ErrorKind::ArgumentConflict, "put the command before its options"));
    }
    let compiles = match [COMPILE, NO_COMPILE].map(|flag| given.get_flag(flag)) {
        [true, true] => {
            return Err(clap::Error::raw(
                ErrorKind::ArgumentConflict,
                "--compile and --no-compile contradict each other\n",
            ));
        }
        [false, false] => None,
        [compiles, _] => Some(compiles),
    };
    let file = given.get_one::<PathBuf>(FILE).expect("the file is required").clone();
    let invocation =
        Invocation { file, compiles, matches: if name == RUN { given } else { &matches }.clone() };
    Ok((matches, Some(invocation)))
}

fn add_file(command: Command, is_first: bool) -> Command {
    let others = command.get_positionals().count();
    let file =
        Arg::new(FILE).help("The model file").required(true).value_parser(value_parser!(PathBuf));
    let flag = |name, help| {
        Arg::new(name)
            .long(name)
            .action(ArgAction::SetTrue)
            .help(help)
            .global(true)
            .display_order(900)
    };
    command
        .mut_args(|other| {
            if other.is_positional() { other.index(1 + usize::from(is_first)) } else { other }
        })
        .arg(file.index(if is_first { 1 } else { 1 + others }))
        .arg(flag(
            COMPILE,
            "Compile the model first, which needs cargo [default: if the job is long]",
        ))
        .arg(flag(NO_COMPILE, "Never compile the model, nor use a compiled one"))
}

impl Invocation {
    /// Does the analysis, and returns its exit status.
    #[must_use]
    pub fn run(&self, model: &LoadedModel) -> u8 {
        ranks::with_cluster(self.context(model), |context| self.run_in(&context))
    }

    /// Like `run`, unless the analysis is given up. Then it returns a flag that the next signal raises.
    ///
    /// # Errors
    ///
    /// If it was given up.
    pub fn run_or_give_up(&self, model: &LoadedModel, gives_up: GivesUp) -> Result<u8, Cancel> {
        // Ranks would each decide for themselves, and then wait for each other for ever.
        if super::launcher::is_launched() {
            return Ok(self.run(model));
        }
        let mut context = self.context(model);
        context.gives_up = Some(gives_up);
        let status = self.run_in(&context);
        if context.has_given_up() { Err(self.context(model).hooks.cancel) } else { Ok(status) }
    }

    fn context(&self, model: &LoadedModel) -> Context {
        Context::new(model.clone(), Some(&self.file))
    }

    fn run_in(&self, context: &Context) -> u8 {
        session::run(context, commands::Command::of(&self.matches))
    }
}

/// How many operations the model's program has, which tells how long it takes to compile.
#[must_use]
pub fn operations(model: &LoadedModel) -> usize {
    model.executable.program.ops.len()
}
