//! The `estimate` command.

use super::context::Context;
use super::gate::Gate;
use super::options::{Selection, Within};
use super::output::Output;
use super::precision::Precision;
use super::printing::{Printing, Verbosity};
use super::provenance::Kind;
use crate::runtime::Request;
use crate::{Error, Estimate, Results};
use clap::Args;
use risq_engines::simulation::EventLog;
use std::path::{Path, PathBuf};

#[derive(Args)]
#[group(skip)]
#[command(mut_arg("require", |option| option.conflicts_with("logs")))]
pub(super) struct Options {
    #[command(flatten)]
    pub selection: Selection,
    #[command(flatten)]
    within: Within,
    #[command(flatten)]
    pub gate: Gate,
    #[command(flatten)]
    pub sampling: Sampling,
    #[command(flatten)]
    pub printing: Printing,
    #[command(flatten)]
    pub verbosity: Verbosity,
}

#[derive(Args)]
pub(super) struct Sampling {
    #[command(flatten)]
    pub precision: Precision,
    /// Make each interval at most this many times as wide as its value, however rare the event
    #[arg(long, value_name = "WIDTH", allow_negative_numbers = true)]
    relative: Option<f64>,
    /// Let the attacker choose its moves well; without --exact, a search gives a lower bound on the optimum
    #[arg(long)]
    pub optimal: bool,
    /// Write every run to this CSV event log [default: the model's]
    #[arg(long, value_name = "FILE")]
    logs: Option<PathBuf>,
    /// Let a path in the model replace a file that is no earlier output of its kind
    #[arg(long)]
    pub force: bool,
}

/// An event log's file, and the numbers of the queries whose runs go there.
pub(super) struct LogFile(Output, Vec<usize>);

pub(super) fn run(options: &Options, context: &Context) -> Result<(), Error> {
    let request = options.within.apply(options.selection.request(context)?)?;
    let output = options.printing.open(context)?;
    options.answer(&request, output, context)
}

impl Options {
    pub fn answer(
        &self,
        request: &Request,
        output: Output,
        context: &Context,
    ) -> Result<(), Error> {
        let results = self.sampling.estimate(&self.gate.apply(request.clone()), context)?;
        self.verbosity.explain(&results, context);
        self.printing.print(&results, output, context)
    }
}

/// Does this rank's share of what [`run`] does on rank 0.
pub(super) fn assist(options: &Options, context: &Context) -> Result<(), Error> {
    let request = options.within.apply(options.selection.request(context)?)?;
    options.sampling.assist(&options.gate.apply(request), context)
}

impl Sampling {
    /// Does this rank's share of [`estimate`](Self::estimate).
    pub fn assist(&self, request: &Request, context: &Context) -> Result<(), Error> {
        if !request.plan()?.questions.is_empty() && self.log_paths(request)?.is_empty() {
            context.shared(request.clone()).estimate(&self.settings())?;
        }
        Ok(())
    }

    /// Estimates the queries, and writes its event logs.
    pub fn estimate(&self, request: &Request, context: &Context) -> Result<Results, Error> {
        let is_chosen = self.force || self.logs.is_some();
        let open = |(path, queries): (PathBuf, _)| {
            Ok(LogFile(context.models_output(&path, Kind::EventLog, is_chosen)?, queries))
        };
        let mut files =
            self.log_paths(request)?.into_iter().map(open).collect::<Result<Vec<_>, Error>>()?;
        if context.cluster.is_some() && !files.is_empty() {
            context.warn("one process writes an event log, so rank 0 does all the work");
        }
        let request = if files.is_empty() { &context.shared(request.clone()) } else { request };
        let mut logs: Vec<EventLog<'_>> = files
            .iter_mut()
            .map(|LogFile(output, queries)| EventLog::new(queries.clone(), output))
            .collect();
        let results = context.answer(request, &self.settings().into(), &mut logs)?;
        drop(logs);
        files.into_iter().try_for_each(|LogFile(output, _)| output.finish())?;
        Ok(results)
    }

    pub fn settings(&self) -> Estimate {
        Estimate { is_optimal: self.optimal, relative: self.relative, ..self.precision.settings() }
    }

    fn log_paths(&self, request: &Request) -> Result<Vec<(PathBuf, Vec<usize>)>, Error> {
        let mut paths: Vec<(PathBuf, Vec<usize>)> = Vec::new();
        let plan = request.plan()?;
        let is_as_modelled = !self.optimal && plan.requirements.is_empty();
        for question in &plan.questions {
            // The model's log is of the attacker as modelled, and other runs must not replace it.
            let own = question.settings.logs.as_deref().filter(|_| is_as_modelled).map(Path::new);
            let Some(path) = self.logs.as_deref().or(own) else { continue };
            match paths.iter_mut().find(|(other, _)| *other == path) {
                Some((_, queries)) => queries.push(question.number),
                None => paths.push((path.to_owned(), vec![question.number])),
            }
        }
        Ok(paths)
    }
}
