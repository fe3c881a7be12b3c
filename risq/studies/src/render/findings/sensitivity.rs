//! Describes how far the uncertain parameters move the answer, and ranks them. Where simulation noise hides their
//! effect, it says "unknown" in place of a number.

use super::{Finding, cell, headings, unit};
use crate::findings::Setting;
use crate::render::blocks::{Block, Column, table};
use crate::render::number::Unit;
use crate::sensitivity::{Guess, Spread};
use crate::titles::Titles;
use risq_engines::core::arrange::Arrange;
use risq_engines::core::words::counted;

impl Finding for Spread {
    const TITLE: &str = "how far the guesses move the answer";

    fn setting(&self) -> &Setting {
        &self.setting
    }

    fn blocks(&self, titles: &Titles) -> Vec<Block> {
        let unit = unit(&self.measured);
        let ranked = self.ranked();
        let [low, median, high] = [0, 1, 2].map(|index| {
            self.percentiles.get(index).map(|&(_, value)| unit.show(value)).unwrap_or_default()
        });
        let most = ranked
            .first()
            .filter(|(_, guess)| guess.total > 0.0)
            .map(|(name, _)| format!(" The guess that matters most is {}.", titles.show(name)));
        let objective = titles.fill(&self.measured.objective);
        let lead = if self.percentiles.is_empty() {
            format!("How far the guesses move {objective} is unknown, as the work was interrupted.")
        } else if self.unknown {
            format!(
                "How far the guesses move {objective} is unknown, as simulation noise hides it. At least nine times in ten it lies from {low} to {high}, but the true range may be far narrower."
            )
        } else if low == high {
            format!(
                "At least nine times in ten, the guesses leave {objective} at about {low}.{}",
                most.unwrap_or_default()
            )
        } else {
            format!(
                "Nine times in ten, {objective} lies from {low} to {high}.{}",
                most.unwrap_or_default()
            )
        };
        // An estimate of 0 says only that no run showed anything else.
        let seen = |value: f64| match value == 0.0 && self.unknown && self.measured.is_sampled() {
            true => "unknown".to_owned(),
            false => unit.show(value),
        };
        let at_defaults =
            format!("With every guess at its default it is {}.", seen(self.at_defaults));
        let centre = match self.unknown {
            true if self.percentiles.is_empty() => at_defaults,
            true => format!("Its mean is {}. {at_defaults}", seen(self.mean)),
            false => format!(
                "Its mean is {}, and its median {median}. {at_defaults}",
                unit.show(self.mean)
            ),
        };
        let each = |heading: &str, show: &dyn Fn(&Guess) -> String| {
            Column::right(heading, ranked.iter().map(|(_, guess)| show(guess)))
        };
        let index = |value: f64, (low, high): (f64, f64)| {
            let value = if self.unknown { "unknown".to_owned() } else { format!("{value:.2}") };
            format!(
                "{value} [{:.2}, {:.2}]",
                (low * 100.0).floor() / 100.0,
                (high * 100.0).ceil() / 100.0
            )
        };
        let columns = vec![
            Column::right("guess", ranked.iter().map(|(name, _)| titles.show(name).to_owned())),
            each("its 5% to 95%", &|guess| {
                format!(
                    "{} to {}",
                    Unit::Number.show(guess.low_guess),
                    Unit::Number.show(guess.high_guess)
                )
            }),
            each("moves the answer", &|guess| match self.is_drowned() {
                true => "unknown".to_owned(),
                false => format!("{} to {}", seen(guess.at_low), seen(guess.at_high)),
            }),
            each("first order", &|guess| index(guess.first_order, guess.first_order_interval)),
            each("total", &|guess| index(guess.total, guess.total_interval)),
        ];
        let runs = self
            .runs
            .map(|runs| format!(", with {} at each point", counted(runs, "run")))
            .unwrap_or_else(|| {
                if self.measured.solved { ", each solved exactly" } else { "" }.to_owned()
            });
        vec![
            Block::Lead(lead),
            Block::Text(centre),
            table(columns),
            Block::Note(format!(
                "The last two columns are Sobol' indices: the share of the variance that a guess causes alone, and with others. Their intervals are asymptotic, at 95%, from {}{runs}.",
                counted(self.samples as u64, "sample")
            )),
        ]
    }

    fn records(&self) -> (Vec<String>, Vec<Vec<String>>) {
        let row = |(name, guess): &(String, Guess)| {
            let numbers = [guess.low_guess, guess.high_guess, guess.at_low, guess.at_high];
            let indices =
                [guess.first_order, guess.total].map(|index| (!self.unknown).then_some(index));
            [self.measured.objective.clone(), name.clone()]
                .into_iter()
                .chain(numbers.map(cell))
                .chain(indices.map(cell))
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
    /// Whether it is noise, and not an interrupt, that hides the guesses.
    #[doc(hidden)]
    pub fn is_drowned(&self) -> bool {
        self.unknown && !self.percentiles.is_empty()
    }

    /// The guess that matters most comes first.
    #[doc(hidden)]
    pub fn ranked(&self) -> Vec<&(String, Guess)> {
        let mut ranked = Vec::from_iter(&self.guesses);
        ranked.arrange_by(|a, b| b.1.total.total_cmp(&a.1.total));
        ranked
    }
}
