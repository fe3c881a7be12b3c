//! The `export` command, and the model's `exportDTMC` block.

use super::context::Context;
use super::destination::Destination;
use super::exact::Size;
use super::options::Scenarios;
use super::output::Output;
use super::printing::format_of;
use crate::runtime::Request;
use crate::{Error, Exact, ExportFormat};
use clap::{Args, ValueEnum};
use std::io::Write;
use std::path::{Path, PathBuf};

#[derive(Args)]
#[group(skip)]
pub(super) struct Options {
    #[command(flatten)]
    scenarios: Scenarios,
    /// What to write [default: drn if --output ends in .drn, else prism]
    #[arg(long)]
    format: Option<Format>,
    /// Write to this file in place of standard output; X.tra gets its labels in X.lab
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    size: Size,
    /// Write the decision process, in which the attacker picks its moves; the default format is then drn
    #[arg(long)]
    optimal: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// Guarded commands in the PRISM language, for PRISM and Storm
    Prism,
    /// The built chain as .tra and .lab files for PRISM
    PrismExplicit,
    /// The built chain as .tra and .lab files for Storm
    StormExplicit,
    /// The built chain with rewards, in one file for Storm
    Drn,
}

/// An export whose files are open.
pub(super) struct Pending {
    request: Request,
    format: ExportFormat,
    output: Output,
    labels: Option<Output>,
}

pub(super) fn run(options: &Options, context: &Context) -> Result<(), Error> {
    let request = options.scenarios.request(context)?;
    let path = options.output.as_deref();
    let is_tra = path.and_then(Path::extension).is_some_and(|extension| extension == "tra");
    let format = match options.format.or_else(|| format_of(path)) {
        None if is_tra => {
            return Err(Error::request(
                "PRISM and Storm differ on .tra files: add --format prism-explicit or storm-explicit",
            ));
        }
        None if options.optimal => ExportFormat::Drn,
        None | Some(Format::Prism) => ExportFormat::Prism,
        Some(Format::PrismExplicit) => ExportFormat::PrismExplicit,
        Some(Format::StormExplicit) => ExportFormat::StormExplicit,
        Some(Format::Drn) => ExportFormat::Drn,
    };
    Pending::open(&request, format, path, context)?
        .write(&Exact { is_optimal: options.optimal, ..options.size.settings() }, context)
}

impl Pending {
    pub fn open(
        request: &Request,
        format: ExportFormat,
        path: Option<&Path>,
        context: &Context,
    ) -> Result<Self, Error> {
        request.only_machine("an export holds one chain")?;
        let labels = format.has_label_file().then(|| context.output(Some(&label_path(path)?)));
        Ok(Self {
            request: request.clone(),
            format,
            labels: labels.transpose()?,
            output: context.output(path)?,
        })
    }

    pub fn write(mut self, limits: &Exact, context: &Context) -> Result<(), Error> {
        let export = self.request.export(self.format, limits)?;
        write!(self.output, "{export}")?;
        self.output.flush()?;
        // Both files are written in full before either takes its place.
        if let Some((output, labels)) = self.labels.as_mut().zip(export.label_file()) {
            write!(output, "{labels}")?;
            output.flush()?;
        }
        context.hooks.check()?;
        self.labels.into_iter().chain([self.output]).try_for_each(Output::finish)?;
        for note in export.notes() {
            context.console.say(&format!("note: {note}\n"));
        }
        Ok(())
    }
}

fn label_path(path: Option<&Path>) -> Result<PathBuf, Error> {
    match path {
        Some(path) if matches!(Destination::of(path)?, Destination::File(_)) => {
            Ok(path.with_extension("lab"))
        }
        _ => Err(Error::request(
            "this format has two files: add --output NAME.tra, and NAME.lab is written beside it",
        )),
    }
}
