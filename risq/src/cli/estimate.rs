//! The `estimate` command.

use super::context::Context;
use super::options::Selection;
use super::output::Output;
use super::precision::Precision;
use super::printing::{Printing, Verbosity};
use super::provenance::Kind;
use crate::engines::simulation::EventLog;
use crate::studies::{self, Engine, Plan};
use crate::{Error, Estimate, Results};
use clap::Args;
use std::path::{Path, PathBuf};

#[derive(Args)]
#[group(skip)]
pub(super) struct Options {
    #[command(flatten)]
    pub selection: Selection,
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
    /// Let the attacker choose its moves well; without --exact, a search gives a lower bound on the optimum
    #[arg(long, conflicts_with = "logs")]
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
    let plan = options.selection.plan(context)?;
    let output = options.printing.open(context)?;
    options.answer(&plan, output, context)
}

impl Options {
    pub fn answer(&self, plan: &Plan, output: Output, context: &Context) -> Result<(), Error> {
        let results = self.sampling.estimate(plan, context)?;
        self.verbosity.explain(&results, context);
        self.printing.print(&results, output, context)
    }
}

/// Does this rank's share of what [`run`] does on rank 0.
pub(super) fn assist(options: &Options, context: &Context) -> Result<(), Error> {
    options.sampling.assist(&options.selection.plan(context)?, context)
}

impl Sampling {
    /// Does this rank's share of [`estimate`](Self::estimate).
    pub fn assist(&self, plan: &Plan, context: &Context) -> Result<(), Error> {
        if !plan.questions.is_empty() && self.log_paths(plan).is_empty() {
            let plan = Plan { cluster: context.cluster.clone(), ..plan.clone() };
            studies::run(&plan, Engine::Estimate(&self.settings()), &mut [])?;
        }
        Ok(())
    }

    /// Estimates the plan, and writes its event logs.
    pub fn estimate(&self, plan: &Plan, context: &Context) -> Result<Results, Error> {
        let is_chosen = self.force || self.logs.is_some();
        let open = |(path, queries)| {
            Ok(LogFile(context.models_output(path, Kind::EventLog, is_chosen)?, queries))
        };
        let mut files =
            self.log_paths(plan).into_iter().map(open).collect::<Result<Vec<_>, Error>>()?;
        if context.cluster.is_some() && !files.is_empty() {
            context.warn("one process writes an event log, so rank 0 does all the work");
        }
        let plan =
            &Plan { cluster: context.cluster.clone().filter(|_| files.is_empty()), ..plan.clone() };
        let mut logs: Vec<EventLog<'_>> = files
            .iter_mut()
            .map(|LogFile(output, queries)| EventLog::new(queries.clone(), output))
            .collect();
        let results = context.study(plan, Engine::Estimate(&self.settings()), &mut logs)?;
        drop(logs);
        files.into_iter().try_for_each(|LogFile(output, _)| output.finish())?;
        Ok(results)
    }

    pub fn settings(&self) -> Estimate {
        Estimate { is_optimal: self.optimal, ..self.precision.settings() }
    }

    fn log_paths<'a>(&'a self, plan: &'a Plan) -> Vec<(&'a Path, Vec<usize>)> {
        let mut paths: Vec<(&Path, Vec<usize>)> = Vec::new();
        for question in plan.questions.iter().filter(|_| !self.optimal) {
            let own = question.settings.logs.as_deref().map(Path::new);
            let Some(path) = self.logs.as_deref().or(own) else { continue };
            match paths.iter_mut().find(|(other, _)| *other == path) {
                Some((_, queries)) => queries.push(question.number),
                None => paths.push((path, vec![question.number])),
            }
        }
        paths
    }
}
