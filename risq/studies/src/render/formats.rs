//! Gives every kind of result the same public methods, such as `to_table` and `to_markdown`.
//!
//! They are inherent methods and not a trait, so that a user has nothing to import.

use super::blocks::ToBlocks;
use super::csv::ToCsv;
use super::{html, markdown, terminal};
use crate::Results;
use crate::attacks::MinimalAttacks;
use crate::defend::Purchases;
use crate::findings::Findings;
use crate::loss::YearlyLoss;
use crate::routes::GoalRoutes;
use crate::sensitivity::Spread;
use crate::trace::{Deadlocks, Trace};
use serde::Serialize;
use std::fmt;
use std::io::{self, Write};

macro_rules! for_people {
    ($($result:ty),*) => {$(
        impl $result {
            /// Plain text at most 100 columns wide, which is also what `Display` shows. It thins long tables, and
            /// says so.
            #[must_use]
            pub fn to_table(&self) -> String {
                terminal::render(&self.blocks())
            }

            /// What [`to_table`](Self::to_table) says, as Markdown with GitHub's tables. The model's text is escaped.
            #[must_use]
            pub fn to_markdown(&self) -> String {
                markdown::render(&self.blocks())
            }

            /// What [`to_table`](Self::to_table) says, as a fragment of HTML without styles or scripts. The model's
            /// text is escaped.
            #[must_use]
            pub fn to_html(&self) -> String {
                html::render(&self.blocks()).to_string()
            }
        }

        impl fmt::Display for $result {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.write_str(&self.to_table())
            }
        }
    )*};
}

macro_rules! for_people_and_programs {
    ($($result:ty),*) => {$(
        for_people!($result);

        impl $result {
            /// Everything, as the command line's JSON.
            #[must_use]
            pub fn to_json(&self) -> String {
                in_memory(|out| write_json(self, out))
            }

            /// Every row of the main table, as the command line's CSV.
            #[must_use]
            pub fn to_csv(&self) -> String {
                in_memory(|out| self.write_csv(out))
            }
        }
    )*};
}

for_people!(Trace, Deadlocks);
for_people_and_programs!(Results, Findings<MinimalAttacks>, Findings<GoalRoutes>);
for_people_and_programs!(Findings<Purchases>, Findings<Spread>, Findings<YearlyLoss>);

pub fn write_json(value: &impl Serialize, mut out: impl Write) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut out, value)?;
    writeln!(out)
}

fn in_memory(write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).expect("memory accepts every write");
    String::from_utf8(bytes).expect("only text was written")
}
