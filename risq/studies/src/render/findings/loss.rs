//! Describes the yearly loss: its mean, its percentiles, the chance of exceeding given amounts, and where it
//! comes from.

use super::{Finding, cell, headings};
use crate::findings::{Bounded, Setting};
use crate::loss::YearlyLoss;
use crate::render::blocks::{Block, Column, table};
use crate::render::number::{Unit, constant, significant, with_separators};
use crate::render::section::confidence;
use crate::titles::Titles;
use risq_engines::core::words::counted;

impl Finding for YearlyLoss {
    const TITLE: &str = "the loss in a year";

    fn setting(&self) -> &Setting {
        &self.setting
    }

    fn blocks(&self, titles: &Titles) -> Vec<Block> {
        let money = Unit::Number;
        let chance = Unit::Probability;
        let parts = |heading: &str, parts: &[(String, f64)], titles: &Titles| {
            let is_unseen = |part: f64| part == 0.0 && !self.solved && self.expected.high > 0.0;
            let amounts = parts.iter().map(|&(_, part)| {
                if is_unseen(part) { "none seen".to_owned() } else { money.show(part) }
            });
            let shares = parts.iter().map(|(_, part)| {
                if self.expected.value > 0.0 && !is_unseen(*part) {
                    Unit::Percent.show(part / self.expected.value)
                } else {
                    String::new()
                }
            });
            table(vec![
                Column::of(heading, parts, |(name, _)| titles.show(name).to_owned()),
                Column::right("expected loss", amounts),
                Column::right("share", shares),
            ])
        };
        let percentiles = table(vec![
            Column::of("share of years", &self.percentiles, |(percent, _)| format!("{percent}%")),
            Column::of("cost at most", &self.percentiles, |&(_, loss)| self.percentile(loss)),
            Column::of("interval", &self.percentile_intervals, |&(_, (low, high))| match high {
                Some(high) => money.show_if_wide(low, high),
                None => format!("{} or more", money.show(low)),
            }),
        ]);
        let thresholds = self.exceeds.iter().map(|each| with_separators(&constant(each.loss)));
        let chances = Vec::from_iter(self.exceeds.iter().map(|each| each.probability));
        let exceeds = table(vec![
            Column::right("a year costs more than", thresholds),
            Column::of("probability", &chances, |each| {
                if each.is_unseen() { "none seen".to_owned() } else { chance.show(each.value) }
            }),
            Column::of("interval", &chances, |each| chance.show_if_wide(each.low, each.high)),
        ]);
        let lead = if self.expected.is_unseen() {
            format!(
                "No simulated campaign caused a loss, so the expected loss is unknown. It could be up to {} a year.",
                money.show(self.expected.high)
            )
        } else {
            format!("The expected loss is {} a year.", money.show_bounded(self.expected))
        };
        let campaigns = counted(self.runs, "simulated campaign");
        let years = counted(self.years, "year");
        let source = match (self.solved, self.runs) {
            (true, 0) => format!(
                "The expected loss is exact. The rest is from {years}, drawn with exact chances."
            ),
            (true, _) => {
                format!("The expected loss is exact. The rest is from {campaigns} and {years}.")
            }
            (false, _) => format!("From {campaigns} and {years}."),
        };
        vec![
            Block::Lead(lead),
            percentiles,
            exceeds,
            parts("attacker", &self.by_attacker, &Titles::default()),
            parts("attack", &self.by_attack, titles),
            Block::Note(format!(
                "{source} Intervals cover sampling error only, with {}; a sensitivity analysis of the loss adds the guesses.",
                confidence(self.alpha)
            )),
        ]
    }

    fn records(&self) -> (Vec<String>, Vec<Vec<String>>) {
        let bounded = |figure: &str, of: String, Bounded { value, low, high }| {
            vec![figure.to_owned(), of, cell(value), cell(low), cell(high)]
        };
        let mut rows = vec![bounded("expected", String::new(), self.expected)];
        for (figure, parts) in [
            ("attacker", &self.by_attacker),
            ("attack", &self.by_attack),
            ("percentile", &self.percentiles),
        ] {
            rows.extend(parts.iter().map(|(name, value)| {
                vec![figure.to_owned(), name.clone(), cell(*value), String::new(), String::new()]
            }));
        }
        rows.extend(
            self.exceeds.iter().map(|each| bounded("exceeds", cell(each.loss), each.probability)),
        );
        (headings(["figure", "of", "value", "low", "high"], []), rows)
    }

    fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl YearlyLoss {
    /// With many campaigns all years are much alike, and it takes more digits to tell the percentiles apart.
    fn percentile(&self, loss: f64) -> String {
        let [least, most] = [self.percentiles.first(), self.percentiles.last()]
            .map(|end| end.map_or(0.0, |(_, loss)| *loss));
        if least < most && most - least < most / 10.0 {
            let digits = 2.0 + libm::log10(most / (most - least)).ceil().min(12.0);
            with_separators(&significant(loss, digits as _))
        } else {
            Unit::Number.show(loss)
        }
    }
}
