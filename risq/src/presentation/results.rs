//! Results as text: a table for people, JSON and CSV for programs.

use super::table;
use crate::Results;
use serde::Serialize;
use std::fmt;
use std::io::{self, Write};

pub(crate) use super::csv::write_csv;

impl Results {
    /// A table at most 100 columns wide, which is also what `Display` shows. It thins long step
    /// ranges and large sweeps, and says so.
    #[must_use]
    pub fn to_table(&self) -> String {
        table::render(self)
    }

    /// Every row, as the command line's JSON.
    #[must_use]
    pub fn to_json(&self) -> String {
        in_memory(|out| write_json(self, out))
    }

    /// Every row, as the command line's CSV.
    #[must_use]
    pub fn to_csv(&self) -> String {
        in_memory(|out| write_csv(self, out))
    }
}

impl fmt::Display for Results {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.to_table())
    }
}

pub(crate) fn write_json(value: &impl Serialize, mut out: impl Write) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut out, value)?;
    writeln!(out)
}

pub(super) fn in_memory(write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).expect("memory accepts every write");
    String::from_utf8(bytes).expect("only text was written")
}
