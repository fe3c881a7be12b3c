//! What each kind of result must say of itself.

use crate::presentation::number::Unit;
use crate::presentation::sheet::{Block, Titles};
use crate::studies::findings::Setting;
use crate::studies::objective::Measured;
use serde::Serialize;

/// A sentence lists no more names than this.
pub const MOST_NAMED: usize = 12;

pub trait Finding: Serialize {
    /// What the analysis is about.
    const TITLE: &str;

    fn setting(&self) -> &Setting;

    /// For people. It leads with the answer.
    fn sheet(&self, titles: &Titles) -> Vec<Block>;

    /// For CSV: the headings, which are the same for all results of one analysis, and the rows.
    fn records(&self) -> (Vec<String>, Vec<Vec<String>>);

    /// What a reader should know before trusting it.
    fn warnings(&self) -> &[String] {
        &[]
    }
}

pub fn unit(measured: &Measured) -> Unit {
    if measured.is_probability { Unit::Probability } else { Unit::Number }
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
