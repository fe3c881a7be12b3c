//! Sorts the words of an analysis into the model's file, this command's options, and the rest.
//!
//! `risq run M.bbt exact` and `risq exact M.bbt` come to the same request.

use crate::messages::{Failure, typed};
use clap::{Arg, ArgAction};
use risq::__private::hosted::grammar;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

const COMPILE: &str = "compile";
const NO_COMPILE: &str = "no-compile";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Compiling {
    IfItPays,
    Always,
    Never,
}

#[derive(Debug, PartialEq)]
pub struct Request {
    pub model: PathBuf,
    /// As a model binary takes them.
    pub arguments: Vec<OsString>,
    pub compiling: Compiling,
}

/// The options that are taken out here, for the help.
pub fn own_options() -> Vec<Arg> {
    let flag = |name, help| {
        Arg::new(name).long(name).action(ArgAction::SetTrue).help(help).display_order(900)
    };
    vec![
        flag(COMPILE, "Compile the model first, which needs cargo [default: if the job is long]"),
        flag(NO_COMPILE, "Never compile the model, nor use a compiled one"),
    ]
}

pub fn is_model_command(word: &OsString) -> bool {
    grammar().find_subcommand(word).is_some()
}

pub fn asks_for_help(words: &[OsString]) -> bool {
    words.iter().any(|word| word == "--help" || word == "-h")
        || words.first().is_some_and(|word| word == "help")
}

/// Whether the word is an option whose value is the next word.
fn takes_value(word: &OsString) -> bool {
    let (grammar, word) = (grammar(), word.to_string_lossy());
    let mut options = grammar.get_subcommands().flat_map(clap::Command::get_arguments);
    options.any(|option| {
        let long = option.get_long().map(|name| format!("--{name}"));
        let short = option.get_short().map(|letter| format!("-{letter}"));
        option.get_action().takes_values() && long.into_iter().chain(short).any(|name| name == word)
    })
}

impl Request {
    /// `command` is the one before the file, as in `risq exact M.bbt`; `None` stands for `run`.
    pub fn parse(command: Option<&str>, words: &[OsString]) -> Result<Self, Failure> {
        let mut arguments: Vec<OsString> = command.iter().map(OsString::from).collect();
        let (mut model, mut flags, mut words) = (None, Vec::new(), words.iter());
        while let Some(word) = words.next() {
            let text = word.to_string_lossy();
            let is_subject =
                command == Some("draw") && matches!(&*text, "diagram" | "behaviour" | "behavior");
            match text.strip_prefix("--") {
                Some(COMPILE) => flags.push(Compiling::Always),
                Some(NO_COMPILE) => flags.push(Compiling::Never),
                _ if text.starts_with('-') || is_subject || model.is_some() => {
                    arguments.push(word.clone());
                    if text.starts_with('-') && takes_value(word) {
                        arguments.extend(words.next().cloned());
                    }
                }
                _ => model = Some(word),
            }
        }
        let command = command.unwrap_or("run");
        let model =
            model.ok_or_else(|| format!("name a model file: `risq {command} MODEL.bbt`"))?;
        if is_model_command(model) && !Path::new(model).is_file() {
            return Err(misplaced(&model.to_string_lossy(), &arguments));
        }
        if flags.iter().any(|&flag| flag != flags[0]) {
            return Err(format!("--{COMPILE} and --{NO_COMPILE} contradict each other"));
        }
        Ok(Self {
            model: model.into(),
            arguments,
            compiling: flags.pop().unwrap_or(Compiling::IfItPays),
        })
    }
}

/// For `risq run exact M.bbt`.
fn misplaced(command: &str, rest: &[OsString]) -> Failure {
    let rest: Vec<String> = rest.iter().map(|word| typed(Path::new(word))).collect();
    let rest = if rest.is_empty() { "MODEL.bbt".to_owned() } else { rest.join(" ") };
    format!(
        "`{command}` is a command, but the model file is needed here\nhelp: type `risq {command} {rest}`"
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(command: Option<&str>, line: &str) -> Result<Request, Failure> {
        Request::parse(command, &line.split(' ').map(OsString::from).collect::<Vec<_>>())
    }

    #[test]
    fn the_file_may_stand_anywhere_among_the_options() {
        let usual = parse(None, "M.bbt exact --query 2 -o out --compile").unwrap();
        assert_eq!((usual.model.to_str(), usual.compiling), (Some("M.bbt"), Compiling::Always));
        assert_eq!(usual.arguments, ["exact", "--query", "2", "-o", "out"]);
        assert_eq!(parse(Some("exact"), "--compile --query 2 -o out M.bbt").unwrap(), usual);
        assert_eq!(parse(Some("draw"), "diagram M.bbt"), parse(Some("draw"), "M.bbt diagram"));
    }
}
