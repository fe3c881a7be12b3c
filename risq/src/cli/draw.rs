//! The `draw` command.

use super::context::Context;
use super::options::Scenarios;
use super::printing::format_of;
use crate::{Error, PictureFormat};
use clap::{Args, ValueEnum};
use std::io::Write;
use std::path::PathBuf;

#[derive(Args)]
#[group(skip)]
pub(super) struct Options {
    /// What to draw
    #[arg(value_name = "diagram|behaviour")]
    subject: Subject,
    #[command(flatten)]
    scenarios: Scenarios,
    /// Mark these nodes on the diagram, such as the steps of an attack
    #[arg(long, value_name = "NODE", value_delimiter = ',')]
    mark: Vec<String>,
    /// The picture's format [default: what the extension of --output says, or svg]
    #[arg(long)]
    format: Option<Format>,
    /// Write to this file in place of standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Subject {
    /// The attacks, defences and countermeasures
    Diagram,
    /// The attacker's states and transitions
    #[value(alias = "behavior")]
    Behaviour,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// A finished image
    Svg,
    /// For Graphviz to lay out
    #[value(alias = "gv")]
    Dot,
    /// DOT for scripts, such as process mining: a line for each transition, and no legend
    PlainDot,
}

pub(super) fn run(options: &Options, context: &Context) -> Result<(), Error> {
    let request = options.scenarios.request(context)?;
    let format = match options.format.or_else(|| format_of(options.output.as_deref())) {
        Some(Format::Svg) | None => PictureFormat::Svg,
        Some(Format::Dot) => PictureFormat::Dot,
        Some(Format::PlainDot) => PictureFormat::PlainDot,
    };
    let marked = Vec::from_iter(options.mark.iter().map(String::as_str));
    if !marked.is_empty()
        && (matches!(options.subject, Subject::Behaviour) || format == PictureFormat::PlainDot)
    {
        return Err(Error::request("--mark needs the diagram, as svg or dot"));
    }
    let mut output = context.output(options.output.as_deref())?;
    let picture = match options.subject {
        Subject::Diagram => request.draw_diagram(&marked, format)?,
        Subject::Behaviour => request.draw_behaviour(format)?,
    };
    output.write_all(picture.as_bytes())?;
    output.finish()
}
