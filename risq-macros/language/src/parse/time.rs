//! The blocks `durations` and `units`.

use super::cursor::{Parsed, Parser};
use super::role::Role;
use crate::syntax::{Duration, Units};

impl Parser<'_> {
    /// `name = duration`, perhaps with attackers in parentheses after the name.
    pub(super) fn duration(&mut self) -> Parsed<Duration> {
        let (subject, attackers) = self.name_by_attackers(Role::TIMED)?;
        Ok(Duration { subject, attackers, value: self.number_or_distribution()? })
    }

    pub(super) fn units(&mut self, title: &str) -> Units {
        let mut units = Units::default();
        let mut given = Vec::new();
        self.items(title, |parser| {
            match parser.setting(&["currency", "scale", "time"], &mut given)? {
                "currency" => units.currency = Some(parser.string("a currency in quotes")?.text),
                "scale" => units.scale = Some(parser.number()?),
                _ => units.time = Some(parser.string("a unit of time in quotes")?.text),
            }
            Ok(())
        });
        units
    }
}
