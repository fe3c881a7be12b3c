//! The options that choose the objective of `defend` and `sensitivity`.

use super::attacks::DiagramOptions;
use super::context::Context;
use super::exact::Size;
use super::options::Selection;
use super::precision::{self, Precision};
use crate::runtime::{Engine, Objective, Request};
use crate::{Error, Estimate, Exact};
use clap::Args;

const OF_QUERIES: [&str; 4] = ["query", "ask", "exact", "optimal"];

#[derive(Args)]
#[command(mut_args(|option| match option.get_id().as_str() {
    "by" => option.conflicts_with_all(OF_QUERIES).conflicts_with_all(precision::IDS).conflicts_with("loss"),
    "goal" | "max_nodes" => option.requires("by"),
    "max_states" => option.requires("exact"),
    "query" => option.help("The objective is this query's P(reached), or its first property at the last step [default: 1]"),
    _ => option,
}))]
pub(super) struct ObjectiveOptions {
    #[command(flatten)]
    selection: Selection,
    /// Solve the query exactly, even where that is not cheap
    #[arg(long, conflicts_with_all = precision::IDS)]
    exact: bool,
    /// Let the attacker choose its moves well; where that is not solved, a search gives a lower bound on the optimum
    #[arg(long)]
    optimal: bool,
    /// The objective is the expected loss a year, from all attackers
    #[arg(long, conflicts_with_all = ["query", "ask", "exact"])]
    loss: bool,
    #[command(flatten)]
    diagram: DiagramOptions,
    #[command(flatten)]
    precision: Precision,
    #[command(flatten)]
    size: Size,
}

impl ObjectiveOptions {
    /// A request of at most one query, for all ranks to work on together.
    pub fn request(&self, context: &Context) -> Result<Request, Error> {
        let request = self.selection.request(context)?;
        if self.selection.chooses_queries() && request.plan()?.questions.len() > 1 {
            return Err(Error::request("the objective is one query, but several were chosen"));
        }
        Ok(context.shared(self.diagram.apply(request)))
    }

    /// Does the analysis, unless it is given up for compiled code.
    pub fn analyse<T>(
        &self,
        request: &Request,
        context: &Context,
        analysis: impl Fn(&Request, &Objective) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let engine: Engine = match self.exact {
            true => Exact { is_optimal: self.optimal, ..self.size.settings() }.into(),
            false => Estimate { is_optimal: self.optimal, ..self.precision.settings() }.into(),
        };
        let (objective, engine) = match self {
            Self { diagram, .. } if diagram.by.is_some() => (Objective::Diagram, None),
            Self { loss: true, .. } => (
                Objective::Loss(Estimate { is_optimal: self.optimal, ..self.precision.settings() }),
                Some(&engine),
            ),
            _ => (Objective::Query(engine.clone()), Some(&engine)),
        };
        context.watch(request, engine, |request| analysis(request, &objective))
    }
}
