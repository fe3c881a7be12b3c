//! Describes the results of `attacks`, `routes`, `defend`, `sensitivity` and `loss`.
//!
//! Each kind has a module that implements [`Finding`] for one scenario. This one adds what they share: the title, a
//! heading for each scenario, and what an interrupt left out.

mod attacks;
mod defend;
mod loss;
mod routes;
mod sensitivity;

use super::blocks::{Block, ToBlocks};
use super::number::{Scale, Unit};
use super::plan;
use super::section::{scenario_name, scenario_notes};
use crate::findings::{Findings, Setting};
use crate::objective::Measured;
use crate::titles::Titles;
use risq_engines::core::words::counted;
use serde::Serialize;
use std::collections::BTreeSet;

/// A table shows no more results than this.
const MOST_SHOWN: usize = 50;
/// A sentence lists no more names than this.
pub const MOST_NAMED: usize = 12;

pub trait Finding: Serialize {
    /// What the analysis is about.
    const TITLE: &str;

    fn setting(&self) -> &Setting;

    /// Describes the result to people, with the answer first.
    fn blocks(&self, titles: &Titles) -> Vec<Block>;

    /// For CSV: the headings, which are the same for all results of one analysis, and the rows.
    fn records(&self) -> (Vec<String>, Vec<Vec<String>>);

    /// What a reader should know before trusting it.
    fn warnings(&self) -> &[String] {
        &[]
    }
}

pub fn unit(measured: &Measured) -> Scale<'_> {
    if measured.is_probability { Unit::Probability.into() } else { Scale::from(&measured.money) }
}

pub fn headings<const N: usize>(
    fixed: [&str; N],
    more: impl IntoIterator<Item = String>,
) -> Vec<String> {
    fixed.into_iter().map(str::to_owned).chain(more).collect()
}

/// A cell of CSV that reads back as this number.
pub fn cell(number: impl Into<Option<f64>>) -> String {
    number.into().map(|number| format!("{number:?}")).unwrap_or_default()
}

impl<T: Finding> ToBlocks for Findings<T> {
    fn blocks(&self) -> Vec<Block> {
        let titles = Titles(self.titles.clone());
        // A parameter that is swept is named in every scenario, even where it has its default.
        let mut unchanged = self.defaults.clone();
        unchanged.0.retain(|(name, default)| {
            self.results.iter().all(|each| each.setting().parameters.get(name) == Some(*default))
        });
        let mut blocks = vec![Block::Title(format!("{}: {}", self.model, T::TITLE))];
        for result in self.results.iter().take(MOST_SHOWN) {
            let Setting { attacker, parameters, absent, assumed, .. } = result.setting();
            blocks.push(Block::Heading(scenario_name(attacker, parameters, &unchanged)));
            blocks.extend(result.blocks(&titles));
            blocks.extend(scenario_notes(absent, assumed));
            blocks.extend(
                result
                    .setting()
                    .strategies
                    .iter()
                    .map(|strategy| plan::in_short(strategy, &titles)),
            );
        }
        let random = BTreeSet::from_iter(
            self.results.iter().flat_map(|result| &result.setting().acting_at_random),
        );
        blocks.extend(plan::at_random(&Vec::from_iter(random.into_iter().cloned())));
        let count = self.results.len();
        let unfinished = counted(self.unfinished as u64, "scenario");
        let remarks = [
            (count > MOST_SHOWN).then(|| {
                format!(
                    "These are the first {MOST_SHOWN} of {count} results; JSON and CSV hold all."
                )
            }),
            self.interrupted.then(|| {
                "Interrupted: results may be missing, or rest on less work than planned.".to_owned()
            }),
            (self.unfinished > 0).then(|| format!("Not finished: the last {unfinished}.")),
        ];
        blocks.extend(remarks.into_iter().flatten().map(Block::Text));
        blocks
    }
}
