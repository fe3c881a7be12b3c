//! What happens without a command: the model's own `analysis`, `simulate` and `exportDTMC` blocks.

use super::context::Context;
use super::destination::shown;
use super::export::Pending;
use super::printing::{Format, format_of};
use super::provenance::{self, Kind};
use super::{estimate, simulate};
use crate::runtime::Request;
use crate::{Error, Exact, ExportFormat};
use risq_language::model::{Export, Simulate};
use std::path::Path;

/// The work of one block. Its outputs are open already, so that none fails after another's work.
type Job<'a> = Box<dyn FnOnce() -> Result<(), Error> + 'a>;

pub(super) fn run(options: &estimate::Options, context: &Context) -> Result<(), Error> {
    let model = context.declarations();
    let request = options.selection.request(context)?;
    let only_queries =
        options.selection.asks() || options.sampling.optimal || options.gate.is_set();
    let mut jobs = Vec::new();
    if !request.plan()?.questions.is_empty() || options.gate.is_set() {
        jobs.push(analysis(options, &request, context)?);
    }
    if let Some(block) = model.simulate.as_ref().filter(|_| !only_queries) {
        jobs.extend(simulation(block, options, &request, context)?);
    }
    if let Some(block) = model.export.as_ref().filter(|_| !only_queries) {
        jobs.extend(export(block, options, &request, jobs.is_empty(), context)?);
    }
    if jobs.is_empty() {
        return Err(Error::request(
            "the model has no analysis, simulate or exportDTMC block; --help lists the commands",
        ));
    }
    for job in jobs {
        match context.hooks.check().and_then(|()| job()) {
            Ok(()) => {}
            Err(
                error @ (Error::Cancelled
                | Error::InvalidRequest { .. }
                | Error::InvalidScenario { .. }
                | Error::Io(_)),
            ) => return Err(error),
            // The other blocks do not depend on this one.
            Err(error) => context.fail(&error.to_string()),
        }
    }
    Ok(())
}

fn analysis<'a>(
    options: &'a estimate::Options,
    request: &'a Request,
    context: &'a Context,
) -> Result<Job<'a>, Error> {
    let output = options.printing.open(context)?;
    Ok(Box::new(move || options.answer(request, output, context)))
}

fn simulation<'a>(
    block: &'a Simulate,
    options: &estimate::Options,
    request: &'a Request,
    context: &'a Context,
) -> Result<Option<Job<'a>>, Error> {
    let plan = request.plan()?;
    if !plan.questions.is_empty() && plan.scenarios() > simulate::MOST_SCENARIOS {
        context.warn("the simulate block is left out, because the sweep is too large to trace");
        return Ok(None);
    }
    simulate::check(request)?;
    let printing = &options.printing;
    let file = block.file.as_deref().map(Path::new);
    let format = match printing.format() {
        Format::Json => Some(simulate::Format::Json),
        Format::Markdown => Some(simulate::Format::Markdown),
        Format::Table | Format::Csv => None,
    };
    let (output, format) = match file {
        Some(path) => {
            (context.models_output(path, Kind::Trace, options.sampling.force)?, format_of(file))
        }
        None if plan.questions.is_empty() => (printing.open(context)?, format),
        None if printing.output.is_some() => (context.output(None)?, None),
        None if matches!(printing.format(), Format::Table | Format::Markdown) => {
            (context.output(None)?, format)
        }
        // A trace after JSON or CSV would spoil it for the program that reads it.
        None => {
            context.warn("the simulate block names no file, so it is left out of JSON and CSV");
            return Ok(None);
        }
    };
    let settings =
        simulate::TraceOptions { seed: options.sampling.precision.seed, ..Default::default() };
    Ok(Some(Box::new(move || {
        simulate::write(request, &settings, None, format, output)?;
        if let Some(file) = file {
            context.console.say(&format!("wrote a run to {}\n", shown(file)));
        }
        Ok(())
    })))
}

/// A block that `is_alone` is what the command line's options speak of, and may use its output.
fn export<'a>(
    block: &'a Export,
    options: &'a estimate::Options,
    request: &Request,
    is_alone: bool,
    context: &'a Context,
) -> Result<Option<Job<'a>>, Error> {
    let output = options.printing.output.as_deref().filter(|_| is_alone);
    let file = output.or(block.file.as_deref().map(Path::new));
    if !is_alone && file.is_none() {
        // It serves to give the `export` command its labels.
        return Ok(None);
    }
    if !is_alone && request.plan()?.scenarios() > 1 {
        context.warn("the exportDTMC block is left out, because its file holds only one scenario");
        return Ok(None);
    }
    if let Some(path) = file.filter(|_| output.is_none() && !options.sampling.force) {
        provenance::check(path, Kind::Export)?;
    }
    let pending = Pending::open(request, ExportFormat::Prism, file, context)?;
    Ok(Some(Box::new(move || {
        pending.write(&Exact::new(), context)?;
        if let Some(file) = file {
            context.console.say(&format!("wrote the chain to {}\n", shown(file)));
        }
        Ok(())
    })))
}
