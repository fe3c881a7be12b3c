//! The options that choose the objective of `defend` and `sensitivity`.

use super::attacks::Reading;
use super::exact::Size;
use super::options::Selection;
use super::precision::{self, Precision};
use crate::studies::objective::Aim;
use crate::{Error, Estimate, Exact, Method};
use clap::Args;
use risq_language::model::Model;

const OF_QUERIES: [&str; 4] = ["query", "ask", "exact", "optimal"];

#[derive(Args)]
#[command(mut_args(|option| match option.get_id().as_str() {
    "by" => option.conflicts_with_all(OF_QUERIES).conflicts_with_all(precision::IDS).conflicts_with("loss"),
    "goal" | "max_nodes" => option.requires("by"),
    "max_states" => option.requires("exact"),
    "query" => option.help("The objective is this query's P(reached), or its first property at the last step [default: 1]"),
    _ => option,
}))]
pub(super) struct Objective {
    #[command(flatten)]
    pub selection: Selection,
    /// Solve the query exactly, in place of estimating it
    #[arg(long, conflicts_with_all = precision::IDS)]
    exact: bool,
    /// Let the attacker choose its moves well; without --exact, a search gives a lower bound on the optimum
    #[arg(long)]
    optimal: bool,
    /// The objective is the expected loss a year, from all attackers
    #[arg(long, conflicts_with_all = OF_QUERIES)]
    loss: bool,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    precision: Precision,
    #[command(flatten)]
    size: Size,
}

impl Objective {
    pub fn aim(&self, model: &Model) -> Result<Aim, Error> {
        Ok(match self {
            Self { reading, .. } if reading.by.is_some() => Aim::Diagram(reading.request(model)?),
            Self { loss: true, .. } => Aim::Loss(self.precision.settings()),
            Self { exact: true, .. } => {
                Aim::Exact(Exact { is_optimal: self.optimal, ..self.size.settings() })
            }
            _ => Aim::Estimated(Estimate { is_optimal: self.optimal, ..self.precision.settings() }),
        })
    }

    /// How the model's code is run, if compiling it would help.
    pub fn method(&self) -> Option<Method> {
        let is_searched = self.optimal && !self.exact;
        (self.reading.by.is_none() && !is_searched).then_some(if self.exact {
            Method::Exact
        } else {
            Method::Estimate
        })
    }
}
