//! The effect of the guesses, in words and tables.

use super::finding::{Finding, cell, headings, unit};
use crate::core::arrange::Arrange;
use crate::core::words::counted;
use crate::presentation::number::Unit;
use crate::presentation::sheet::{Block, Titles, column};
use crate::studies::findings::Setting;
use crate::studies::sensitivity::{Guess, Spread};

impl Finding for Spread {
    const TITLE: &str = "how far the guesses move the answer";

    fn setting(&self) -> &Setting {
        &self.setting
    }

    fn sheet(&self, titles: &Titles) -> Vec<Block> {
        let (unit, ranked) = (unit(&self.measured), self.ranked());
        let [low, median, high] = [0, 1, 2].map(|index| {
            self.percentiles.get(index).map(|&(_, value)| unit.show(value)).unwrap_or_default()
        });
        let most = ranked
            .first()
            .filter(|(_, guess)| guess.total > 0.0)
            .map(|(name, _)| format!(" The guess that matters most is {}.", titles.show(name)));
        let lead = format!(
            "Nine times in ten, {} lies from {low} to {high}.{}",
            titles.fill(&self.measured.objective),
            most.unwrap_or_default()
        );
        let each = |heading: &str, show: &dyn Fn(&Guess) -> String| {
            column(heading, ranked.iter().map(|(_, guess)| show(guess)))
        };
        let index = |value: f64, (low, high): (f64, f64)| {
            format!(
                "{value:.2} [{:.2}, {:.2}]",
                (low * 100.0).floor() / 100.0,
                (high * 100.0).ceil() / 100.0
            )
        };
        let columns = vec![
            column("guess", ranked.iter().map(|(name, _)| titles.show(name).to_owned())),
            each("its 5% to 95%", &|guess| {
                format!(
                    "{} to {}",
                    Unit::Number.show(guess.low_guess),
                    Unit::Number.show(guess.high_guess)
                )
            }),
            each("moves the answer", &|guess| {
                format!("{} to {}", unit.show(guess.at_low), unit.show(guess.at_high))
            }),
            each("first order", &|guess| index(guess.first_order, guess.first_order_interval)),
            each("total", &|guess| index(guess.total, guess.total_interval)),
        ];
        let runs = self
            .runs
            .map(|runs| format!(", with {} at each point", counted(runs, "run")))
            .unwrap_or_default();
        vec![
            Block::Lead(lead),
            Block::Text(format!(
                "Its mean is {}, and its median {median}. With every guess at its default it is {}.",
                unit.show(self.mean),
                unit.show(self.at_defaults)
            )),
            Block::Table(columns),
            Block::Note(format!(
                "The last two columns are Sobol' indices: the share of the variance that a guess causes alone, and with others. Their intervals are asymptotic, at 95%, from {}{runs}.",
                counted(self.samples as u64, "sample")
            )),
        ]
    }

    fn records(&self) -> (Vec<String>, Vec<Vec<String>>) {
        let row = |(name, guess): &(String, Guess)| {
            let numbers = [
                guess.low_guess,
                guess.high_guess,
                guess.at_low,
                guess.at_high,
                guess.first_order,
                guess.total,
            ];
            [self.measured.objective.clone(), name.clone()]
                .into_iter()
                .chain(numbers.map(cell))
                .collect()
        };
        (
            headings(
                [
                    "objective",
                    "guess",
                    "low_guess",
                    "high_guess",
                    "at_low",
                    "at_high",
                    "first_order",
                    "total",
                ],
                [],
            ),
            self.guesses.iter().map(row).collect(),
        )
    }

    fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl Spread {
    /// The guess that matters most comes first.
    pub(in crate::presentation) fn ranked(&self) -> Vec<&(String, Guess)> {
        let mut ranked = Vec::from_iter(&self.guesses);
        ranked.arrange_by(|a, b| b.1.total.total_cmp(&a.1.total));
        ranked
    }
}
