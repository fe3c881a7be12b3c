//! The yearly loss in words and tables.

use super::finding::{Finding, cell, headings};
use crate::core::words::counted;
use crate::presentation::number::{Unit, constant, with_separators};
use crate::presentation::section::confidence;
use crate::presentation::sheet::{Block, Titles, column, interval, table, with_interval};
use crate::studies::findings::{Bounded, Setting};
use crate::studies::loss::YearlyLoss;

impl Finding for YearlyLoss {
    const TITLE: &str = "the loss in a year";

    fn setting(&self) -> &Setting {
        &self.setting
    }

    fn sheet(&self, titles: &Titles) -> Vec<Block> {
        let (money, chance) = (Unit::Number, Unit::Probability);
        let parts = |heading: &str, parts: Vec<(&str, f64)>| {
            let shares = parts.iter().map(|(_, part)| {
                if self.expected.value > 0.0 {
                    chance.show(part / self.expected.value)
                } else {
                    String::new()
                }
            });
            table(vec![
                column(heading, parts.iter().map(|(name, _)| (*name).to_owned())),
                column("expected loss", parts.iter().map(|(_, part)| money.show(*part))),
                column("share", shares),
            ])
        };
        let percentiles = table(vec![
            column(
                "share of years",
                self.percentiles.iter().map(|(percent, _)| format!("{percent}%")),
            ),
            column("cost at most", self.percentiles.iter().map(|&(_, loss)| money.show(loss))),
        ]);
        vec![
            Block::Lead(format!(
                "The expected loss is {} a year.",
                with_interval(money, self.expected)
            )),
            percentiles,
            table(vec![
                column(
                    "a year costs more than",
                    self.exceeds.iter().map(|each| with_separators(&constant(each.loss))),
                ),
                column(
                    "probability",
                    self.exceeds.iter().map(|each| chance.show(each.probability.value)),
                ),
                column(
                    "interval",
                    self.exceeds
                        .iter()
                        .map(|each| interval(chance, each.probability.low, each.probability.high)),
                ),
            ]),
            parts(
                "attacker",
                self.by_attacker.iter().map(|(name, part)| (&**name, *part)).collect(),
            ),
            parts(
                "attack",
                self.by_attack.iter().map(|(name, part)| (titles.show(name), *part)).collect(),
            ),
            Block::Note(format!(
                "From {} in {}. Intervals cover sampling error only, with {}; `sensitivity --loss` adds the guesses.",
                counted(self.runs, "simulated campaign"),
                counted(self.years, "year"),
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
