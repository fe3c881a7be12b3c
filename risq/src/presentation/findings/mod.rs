//! The results of `attacks` and the other analyses for decisions, as tables, JSON and CSV.

mod attacks;
mod defend;
mod finding;
mod loss;
mod routes;
mod sensitivity;

pub use finding::{Finding, unit};

use super::csv::as_text;
use super::results::{in_memory, write_json};
use super::sheet::{Block, Titles, to_text};
use super::text::paragraph;
use crate::core::words::without;
use crate::studies::attacks::MinimalAttacks;
use crate::studies::defend::Purchases;
use crate::studies::findings::Findings;
use crate::studies::loss::YearlyLoss;
use crate::studies::routes::GoalRoutes;
use crate::studies::sensitivity::Spread;
use std::fmt;

/// A table shows no more results than this.
const MOST_SHOWN: usize = 50;

pub fn table<T: Finding>(findings: &Findings<T>) -> String {
    let mut text = paragraph("", &format!("{}: {}", findings.model, T::TITLE));
    for result in findings.results.iter().take(MOST_SHOWN) {
        let setting = result.setting();
        let scenario =
            setting.parameters.describe_with(&setting.attacker) + &without(&setting.absent);
        let mut blocks = result.sheet(&Titles::default());
        blocks.insert(0, Block::Text(scenario));
        text += &format!("\n{}", to_text(&blocks));
    }
    if findings.results.len() > MOST_SHOWN {
        text += &format!(
            "\nThese are the first {MOST_SHOWN} of {} results; JSON and CSV hold all.\n",
            findings.results.len()
        );
    }
    if findings.interrupted {
        text += "\nInterrupted: results may be missing, or rest on less work than planned.\n";
    }
    text
}

/// The attacker comes first, and the parameters last, as for an estimate.
pub fn csv<T: Finding>(findings: &Findings<T>) -> String {
    in_memory(|out| {
        let mut writer = csv::Writer::from_writer(out);
        for (index, result) in findings.results.iter().enumerate() {
            let (setting, (mut headings, rows)) = (result.setting(), result.records());
            headings.insert(0, "attacker".to_owned());
            for (name, _) in setting.parameters.iter() {
                let is_taken = headings.iter().any(|heading| heading == name);
                headings.push(if is_taken {
                    format!("{name} (parameter)")
                } else {
                    as_text(name).into()
                });
            }
            if index == 0 {
                writer.write_record(headings)?;
            }
            let values: Vec<String> =
                setting.parameters.iter().map(|(_, value)| format!("{value:?}")).collect();
            for row in rows {
                writer.write_record([&setting.attacker].into_iter().chain(&row).chain(&values))?;
            }
        }
        writer.flush()
    })
}

macro_rules! outputs {
    ($($result:ty),*) => {$(
        impl Findings<$result> {
            /// Sentences and tables at most 100 columns wide, which is also what `Display` shows.
            #[must_use]
            pub fn to_table(&self) -> String {
                table(self)
            }

            /// Everything, as the command line's JSON.
            #[must_use]
            pub fn to_json(&self) -> String {
                in_memory(|out| write_json(self, out))
            }

            /// The main table of each result, as the command line's CSV.
            #[must_use]
            pub fn to_csv(&self) -> String {
                csv(self)
            }
        }

        impl fmt::Display for Findings<$result> {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.write_str(&self.to_table())
            }
        }
    )*};
}

outputs!(MinimalAttacks, GoalRoutes, Purchases, Spread, YearlyLoss);
