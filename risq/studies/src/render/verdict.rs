//! Says in one sentence how a requirement stands, and by how much.

use super::number::Unit;
use crate::requirement::{Status, Verdict};

impl std::fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { requirement, place, .. } = self;
        let unit = Unit::Number;
        let (Some(value), Some(excess)) = (self.value, self.excess) else {
            return write!(formatter, "`{requirement}` is undecided: it has no value in {place}");
        };
        let range = self.low.zip(self.high).map(|(low, high)| unit.show_if_wide(low, high));
        let range = range.filter(|range| !range.is_empty()).map(|range| format!(" ({range})"));
        let found = format!("{place} has {}{}", unit.show(value), range.unwrap_or_default());
        match self.status {
            Status::Holds => write!(
                formatter,
                "`{requirement}` holds with {} to spare: {found}",
                unit.show(excess.abs())
            ),
            Status::Undecided => write!(formatter, "`{requirement}` is undecided: {found}"),
            Status::Broken => write!(
                formatter,
                "`{requirement}` is broken by {}: {found}",
                unit.show(excess.abs())
            ),
        }
    }
}
