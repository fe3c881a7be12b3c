//! Describes the yearly loss: its mean, its percentiles, the chance of exceeding given amounts, and where it
//! comes from.

use super::{Finding, cell, headings};
use crate::findings::{Bounded, Setting};
use crate::loss::{Annual, YearlyLoss};
use crate::render::blocks::{Block, Column, table};
use crate::render::number::{Scale, Unit, significant};
use crate::render::section::confidence;
use crate::titles::Titles;
use risq_engines::core::words::counted;

impl Finding for YearlyLoss {
    const TITLE: &str = "the loss in a year";

    fn setting(&self) -> &Setting {
        &self.setting
    }

    fn blocks(&self, titles: &Titles) -> Vec<Block> {
        let money = Scale::from(&self.money);
        let annual = self.annual();
        let expected = annual.expected;
        let parts = |heading: &str, parts: &[(String, f64)], titles: &Titles| {
            let is_unseen = |part: f64| part == 0.0 && !self.solved && expected.high > 0.0;
            let amounts = parts.iter().map(|&(_, part)| {
                if is_unseen(part) { "none seen".to_owned() } else { money.show(part) }
            });
            let shares = parts.iter().map(|(_, part)| {
                if expected.value > 0.0 && !is_unseen(*part) {
                    Unit::Percent.show(part / expected.value)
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
        let chances = |first: Column, chances: Vec<Bounded>| {
            let unit = Unit::Probability;
            let value = |each: &Bounded| {
                if each.is_unseen() { "none seen".to_owned() } else { unit.show(each.value) }
            };
            table(vec![
                first,
                Column::of("probability", &chances, value),
                Column::of("interval", &chances, |each| unit.show_if_wide(each.low, each.high)),
            ])
        };
        let yearly = chances(
            Column::of("at least once in a year", annual.yearly_chance, |(name, _)| {
                titles.show(name).to_owned()
            }),
            annual.yearly_chance.iter().map(|&(_, chance)| chance).collect(),
        );
        let exceeds = chances(
            Column::right(
                "a year costs more than",
                annual.exceeds.iter().map(|each| money.show_whole(each.loss)),
            ),
            annual.exceeds.iter().map(|each| each.probability).collect(),
        );
        let percentiles = table(vec![
            Column::of("share of years", annual.percentiles, |(percent, _)| format!("{percent}%")),
            Column::of("cost at most", annual.percentiles, |&(_, loss)| self.percentile(loss)),
            Column::of("interval", annual.percentile_intervals, |&(_, (low, high))| match high {
                Some(high) => money.show_if_wide(low, high),
                None => format!("{} or more", money.show(low)),
            }),
        ]);
        let over = if self.over_guesses.is_some() { " over the guesses" } else { "" };
        let lead = if expected.is_unseen() {
            format!(
                "No simulated campaign caused a loss, so the expected loss is unknown. It could be up to {} a year.",
                money.show(expected.high)
            )
        } else {
            format!("The expected loss{over} is {} a year.", money.show_bounded(expected))
        };
        let guessed = self.over_guesses.as_ref().map(|own| {
            let at_values = match self.expected {
                unseen if unseen.is_unseen() => format!("at most {}", money.show(unseen.high)),
                seen => money.show_bounded(seen),
            };
            let (low, high) = own.expected_range;
            let range = (low < high).then(|| {
                format!(
                    "Nine times in ten, the guesses put it from {}. ",
                    money.show_interval(low, high)
                )
            });
            Block::Text(format!(
                "{}With every guess at its default it is {at_values}.",
                range.unwrap_or_default()
            ))
        });
        let mut blocks = vec![Block::Lead(lead)];
        blocks.extend(guessed);
        blocks.extend([
            yearly,
            percentiles,
            exceeds,
            parts("attacker", annual.by_attacker, &Titles::default()),
            parts("attack", annual.by_attack, titles),
            Block::Note(self.method()),
        ]);
        blocks
    }

    fn records(&self) -> (Vec<String>, Vec<Vec<String>>) {
        let bounded = |figure: &str, of: String, Bounded { value, low, high }| {
            vec![figure.to_owned(), of, cell(value), cell(low), cell(high)]
        };
        let of = |annual: Annual<'_>, suffix: &str| {
            let named = |figure: &str| format!("{figure}{suffix}");
            let mut rows = vec![bounded(&named("expected"), String::new(), annual.expected)];
            for (figure, parts) in [
                ("attacker", annual.by_attacker),
                ("attack", annual.by_attack),
                ("percentile", annual.percentiles),
            ] {
                rows.extend(parts.iter().map(|(name, value)| {
                    vec![named(figure), name.clone(), cell(*value), String::new(), String::new()]
                }));
            }
            rows.extend(
                annual
                    .exceeds
                    .iter()
                    .map(|each| bounded(&named("exceeds"), cell(each.loss), each.probability)),
            );
            rows.extend(
                annual
                    .yearly_chance
                    .iter()
                    .map(|(name, chance)| bounded(&named("yearly_chance"), name.clone(), *chance)),
            );
            rows
        };
        let mut rows = of(self.at_values(), "");
        rows.extend(self.over_guesses.iter().flat_map(|_| of(self.annual(), "_over_guesses")));
        (headings(["figure", "of", "value", "low", "high"], []), rows)
    }

    fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl YearlyLoss {
    /// What the figures that lead rest on.
    fn method(&self) -> String {
        let level = confidence(self.alpha);
        if let Some(own) = &self.over_guesses {
            let [samples, years] = [(own.samples as u64, "value"), (own.years, "year")]
                .map(|(count, noun)| counted(count, noun));
            return format!(
                "Each year first draws the guesses. From {samples} of them and {years}. Intervals are asymptotic and cover sampling error only, with {level}; a sensitivity analysis of the loss tells which guess matters most."
            );
        }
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
        let tilted = if self.asymptotic {
            " Rare attacks were counted by importance sampling, whose intervals are asymptotic."
        } else {
            ""
        };
        format!("{source} Intervals cover sampling error only, with {level}.{tilted}")
    }

    /// With many campaigns all years are much alike, and it takes more digits to tell the percentiles apart.
    fn percentile(&self, loss: f64) -> String {
        let percentiles = self.annual().percentiles;
        let [least, most] =
            [percentiles.first(), percentiles.last()].map(|end| end.map_or(0.0, |(_, loss)| *loss));
        let money = Scale::from(&self.money);
        if least < most && most - least < most / 10.0 {
            let digits = 2.0 + libm::log10(most / (most - least)).ceil().min(10.0);
            money.show_whole(significant(loss, digits as _).parse().unwrap_or(loss))
        } else {
            money.show(loss)
        }
    }
}
