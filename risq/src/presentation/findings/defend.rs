//! What to buy, in words and tables.

use super::finding::{Finding, MOST_NAMED, cell, headings, unit};
use crate::presentation::number::{Unit, constant, with_separators};
use crate::presentation::section::confidence;
use crate::presentation::sheet::{Block, Titles, column, interval, table, with_interval};
use crate::presentation::thin;
use crate::studies::defend::{Purchase, Purchases, Worth};
use crate::studies::findings::Setting;

const MOST_ON_FRONT: usize = 40;
const MOST_BOUGHT: usize = 40;

impl Finding for Purchases {
    const TITLE: &str = "what to buy";

    fn setting(&self) -> &Setting {
        &self.setting
    }

    fn sheet(&self, titles: &Titles) -> Vec<Block> {
        let mut blocks = vec![Block::Lead(self.advice(titles))];
        blocks.extend(self.thriftiest().map(|(set, more, saved)| {
            let bought = if set.defenses.is_empty() { "nothing".into() } else { titles.list(&set.defenses, MOST_BOUGHT) };
            let [price, more, saved] = [set.price, more, saved].map(|amount| Unit::Number.show(amount));
            Block::Text(format!("If prices are for a year, it pays better to buy {bought}, for {price}: the other {more} saves only {saved}."))
        }));
        blocks.extend(self.against_optimal.iter().filter(|_| !self.best.defenses.is_empty()).map(
            |check| {
                let [nothing, best] = [check.nothing, check.best]
                    .map(|bounded| with_interval(unit(&check.measured), bounded));
                Block::Text(format!(
                    "If {} chooses well, {} goes from {nothing} to {best}.",
                    check.attacker,
                    titles.fill(&check.measured.objective)
                ))
            },
        ));
        blocks.extend([self.front_table(titles), self.worth_table(titles)]);
        let named = |names: &[String], remark: &str| {
            (!names.is_empty()).then(|| format!("{remark}: {}.", titles.list(names, MOST_NAMED)))
        };
        let unassessed: Vec<String> = self
            .worth
            .iter()
            .filter(|(_, worth)| !worth.assessed)
            .map(|(name, _)| name.clone())
            .collect();
        let shown = thin::evenly(self.front.len(), MOST_ON_FRONT).len();
        let notes = [
            named(&self.harmful, "These help the attacker when bought alone, by turning it to a better route"),
            named(&self.free, &format!("These have no {}, and count as free", self.price_attribute)),
            named(&unassessed, "These are not assessed, which does not make them worthless; the diagram alone cannot judge a countermeasure, nor by cost a defence that works only partly"),
            (!self.complete).then(|| "Not every set was tried, so a better one may exist.".to_owned()),
            thin::share(shown, self.front.len(), "sets of the front").map(|share| format!("The table has {share}; JSON and CSV hold all.")),
            self.measured.alpha.map(|alpha| format!("Sets were chosen on some runs and measured on others. Intervals cover sampling error only, with {}; sets whose intervals overlap may be in the wrong order.", confidence(alpha))),
        ];
        blocks.extend(notes.into_iter().flatten().map(Block::Note));
        blocks
    }

    fn records(&self) -> (Vec<String>, Vec<Vec<String>>) {
        let row = |each: &Purchase| {
            vec![
                self.measured.objective.clone(),
                each.defenses.join(" "),
                cell(each.price),
                cell(each.value),
                cell(each.low),
                cell(each.high),
            ]
        };
        (
            headings(["objective", "defenses", "price", "value", "low", "high"], []),
            self.front.iter().map(row).collect(),
        )
    }

    fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl Purchases {
    /// For a yearly loss: the set with the least price and loss together, if that is not the best. With it, how much
    /// more the best costs, and how much more it saves.
    pub(in crate::presentation) fn thriftiest(&self) -> Option<(&Purchase, f64, f64)> {
        let total = |set: &Purchase| set.price + set.value.unwrap_or(0.0);
        let set = self.front.iter().min_by(|a, b| total(a).total_cmp(&total(b)))?;
        let (more, saved) = (self.best.price - set.price, set.value? - self.best.value?);
        (self.best.net_return.is_some() && saved < more).then_some((set, more, saved))
    }

    fn show(&self, purchase: &Purchase) -> String {
        purchase.value.map_or("no attack left".to_owned(), |value| unit(&self.measured).show(value))
    }

    fn advice(&self, titles: &Titles) -> String {
        let (objective, [before, after]) = (
            titles.fill(&self.measured.objective),
            [&self.nothing, &self.best].map(|each| self.show(each)),
        );
        let within = self
            .budget
            .map(|budget| format!(" within a budget of {}", money(budget)))
            .unwrap_or_default();
        if self.best.defenses.is_empty() && self.worth.iter().all(|(_, worth)| !worth.assessed) {
            return format!(
                "None of the defences can be judged by {objective}, which is {before}."
            );
        }
        if self.best.defenses.is_empty() {
            return format!(
                "Buy nothing: no set{within} improves on {objective}, which is {before}."
            );
        }
        let (bought, price) =
            (titles.list(&self.best.defenses, MOST_BOUGHT), money(self.best.price));
        format!(
            "The best set{within} is {bought}, for {price}. It takes {objective} from {before} to {after}."
        )
    }

    fn front_table(&self, titles: &Titles) -> Block {
        let shown = thin::evenly(self.front.len(), MOST_ON_FRONT);
        let each = |heading: &str, show: &dyn Fn(&Purchase) -> String| {
            column(heading, shown.iter().map(|&index| show(&self.front[index])))
        };
        table(vec![
            each("the best set at each price", &|set| {
                if set.defenses.is_empty() {
                    "nothing".to_owned()
                } else {
                    titles.list(&set.defenses, MOST_BOUGHT)
                }
            }),
            each("price", &|set| money(set.price)),
            each("value", &|set| self.show(set)),
            each("interval", &|set| {
                set.low
                    .zip(set.high)
                    .map(|(low, high)| interval(unit(&self.measured), low, high))
                    .unwrap_or_default()
            }),
            each("net return", &|set| percent(set.net_return)),
        ])
    }

    fn worth_table(&self, titles: &Titles) -> Block {
        let unit = unit(&self.measured);
        let each = |heading: &str, show: &dyn Fn(&String, &Worth) -> String| {
            column(heading, self.worth.iter().map(|(name, worth)| show(name, worth)))
        };
        let gain = |worth: &Worth, gain: Option<f64>| {
            gain.map_or_else(
                || if worth.assessed { "stops all" } else { "not assessed" }.to_owned(),
                |gain| unit.show_change(gain),
            )
        };
        let range = |ends: Option<(f64, f64)>| {
            ends.map(|(low, high)| interval(unit, low, high)).unwrap_or_default()
        };
        let is_bought = |name: &String| self.best.defenses.contains(name);
        table(vec![
            each("defence", &|name, _| titles.show(name).to_owned()),
            each("price", &|_, worth| money(worth.price)),
            each("gain alone", &|_, worth| gain(worth, worth.alone)),
            each("interval", &|_, worth| range(worth.alone_interval)),
            each("net return\nalone", &|_, worth| percent(worth.net_return)),
            each("gain in best", &|name, worth| {
                if is_bought(name) { gain(worth, worth.in_best) } else { String::new() }
            }),
            each("interval", &|_, worth| range(worth.in_best_interval)),
        ])
    }
}

fn percent(share: Option<f64>) -> String {
    share
        .map(|share| format!("{}%", Unit::Number.show((100.0 * share).round())))
        .unwrap_or_default()
}

fn money(amount: f64) -> String {
    with_separators(&constant(amount))
}
