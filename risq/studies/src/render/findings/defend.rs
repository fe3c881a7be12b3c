//! Describes what to buy: the best set of defences, the best set at each price, and what each defence is worth.
//! The wording takes care not to present a gain that simulation failed to see as no gain.

use super::{Finding, MOST_NAMED, cell, headings, unit};
use crate::defend::{Purchase, Purchases, Worth};
use crate::findings::Setting;
use crate::render::blocks::{Block, Column, table};
use crate::render::number::{Scale, Unit};
use crate::render::section::confidence;
use crate::render::thin;
use crate::titles::Titles;

const MOST_ON_FRONT: usize = 40;
const MOST_BOUGHT: usize = 40;
const MOST_TIED: usize = 6;

impl Finding for Purchases {
    const TITLE: &str = "what to buy";

    fn setting(&self) -> &Setting {
        &self.setting
    }

    fn blocks(&self, titles: &Titles) -> Vec<Block> {
        let mut blocks = vec![Block::Lead(self.advice(titles))];
        blocks.extend(
            self.tie(&self.best, titles).map(|tie| Block::Text(format!("There is a tie: {tie}."))),
        );
        blocks.extend(self.cheapest_alike.iter().filter(|set| !set.defenses.is_empty()).map(
            |set| {
                let bought = titles.list(&set.defenses, MOST_BOUGHT);
                Block::Text(format!(
                    "It could not be told from a cheaper set: {bought}, for {}.",
                    self.price(set.price)
                ))
            },
        ));
        blocks.extend(self.cheapest_overall().map(|(set, more, saved)| {
            let bought = if set.defenses.is_empty() { "nothing".into() } else { titles.list(&set.defenses, MOST_BOUGHT) };
            let [price, more, saved] = [set.price, more, saved].map(|amount| unit(&self.measured).show(amount));
            Block::Text(format!("If prices are for a year, it pays better to buy {bought}, for {price}: the other {more} saves only {saved}."))
        }));
        blocks.extend(self.against_optimal.iter().filter(|_| !self.best.defenses.is_empty()).map(
            |check| {
                let [nothing, best] = [check.nothing, check.best]
                    .map(|bounded| unit(&check.measured).show_bounded(bounded));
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
        let cheaper = self.front.iter().rev().skip(1).filter_map(|set| {
            Some(Block::Note(format!(
                "There is a tie at {}: {}.",
                self.price(set.price),
                self.tie(set, titles)?
            )))
        });
        blocks.extend(cheaper.take(MOST_TIED));
        let why_unassessed = if self.interrupted {
            "These are not assessed, which does not make them worthless; the work was interrupted"
        } else {
            "These are not assessed, which does not make them worthless; the diagram alone cannot judge a countermeasure, nor by cost a defence that works only partly"
        };
        let notes = [
            named(&self.harmful, "These help the attacker when bought alone, by turning it to a better route"),
            named(&self.free, &format!("These have no {}, and count as free", self.price_attribute)),
            named(&unassessed, why_unassessed),
            self.unjudged().map(|(names, most)| format!("The runs were too few to show what these gain alone, which may be up to {}: {}.", unit(&self.measured).show(most), titles.list(names, MOST_NAMED))),
            (!self.complete).then(|| "Not every set was tried, so a better one may exist.".to_owned()),
            thin::share(shown, self.front.len(), "sets of the front").map(|share| format!("The table has {share}; JSON and CSV hold all.")),
            self.measured.solved.then(|| "Each set was solved exactly, since that was cheap.".to_owned()),
            self.measured.alpha.filter(|_| self.measured.is_sampled()).map(|alpha| format!("Sets were chosen on some runs and measured on others. Intervals cover sampling error only, with {}; sets whose intervals overlap may be in the wrong order.", confidence(alpha))),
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
    #[doc(hidden)]
    pub fn cheapest_overall(&self) -> Option<(&Purchase, f64, f64)> {
        let total = |set: &Purchase| set.price + set.value.unwrap_or(0.0);
        let set = self.front.iter().min_by(|a, b| total(a).total_cmp(&total(b)))?;
        let more = self.best.price - set.price;
        let saved = set.value? - self.best.value?;
        // A saving that simulation merely failed to see is no reason to buy less.
        let most_saved = set.high? - self.best.low?;
        (self.best.net_return.is_some() && most_saved < more && more > 0.0)
            .then_some((set, more, saved))
    }

    /// The affordable defences outside the best set that simulation could not judge, and the most that one may gain.
    #[doc(hidden)]
    pub fn unjudged(&self) -> Option<(Vec<&String>, f64)> {
        let open = self.worth.iter().filter_map(|(name, worth)| {
            let (low, high) = worth.alone_interval?;
            let is_affordable = self.budget.is_none_or(|budget| worth.price <= budget);
            let is_open = low <= 0.0 && high > 0.0 && !self.best.defenses.contains(name);
            (is_open && is_affordable).then_some((name, high))
        });
        let (names, gains): (Vec<_>, Vec<_>) = open.unzip();
        let is_news = self.measured.is_sampled() && !self.best.defenses.is_empty();
        Some((names, gains.into_iter().reduce(f64::max).filter(|_| is_news)?))
    }

    /// Names the sets that are as good as this one, if there are any.
    fn tie(&self, set: &Purchase, titles: &Titles) -> Option<String> {
        let named = set
            .ties
            .iter()
            .take(MOST_TIED)
            .map(|other| format!("{{{}}}", titles.list(other, MOST_BOUGHT)));
        let more = if set.ties.len() > MOST_TIED { " and others" } else { "" };
        let others = Vec::from_iter(named).join(", ") + more;
        let verdict = match (self.measured.is_sampled(), set.ties.len()) {
            (_, 0) => return None,
            (true, _) => "could not be told from it, at the same price",
            (false, 1) => "is as good and as cheap",
            (false, _) => "are as good and as cheap",
        };
        Some(format!("{others} {verdict}"))
    }

    fn price(&self, amount: f64) -> String {
        Scale::from(&self.price_units).show_whole(amount)
    }

    fn show(&self, purchase: &Purchase) -> String {
        let unit = unit(&self.measured);
        match (purchase.value, purchase.high) {
            (Some(0.0), Some(high)) if high > 0.0 && self.measured.is_sampled() => {
                format!("at most {}", unit.show(high))
            }
            (Some(value), _) => unit.show(value),
            (None, _) => "no attack left".to_owned(),
        }
    }

    fn advice(&self, titles: &Titles) -> String {
        let objective = titles.fill(&self.measured.objective);
        let [before, after] = [&self.nothing, &self.best].map(|each| self.show(each));
        let within = self
            .budget
            .map(|budget| format!(" within a budget of {}", self.price(budget)))
            .unwrap_or_default();
        let possible = self.possible_gain.map(|gain| unit(&self.measured).show(gain));
        if self.best.defenses.is_empty() && self.interrupted && !self.complete {
            return format!(
                "What to buy is unknown, as the work was interrupted. Without the defences, {objective} is {before}."
            );
        }
        if let Some(possible) = possible.as_ref().filter(|_| self.best.defenses.is_empty()) {
            return format!(
                "What to buy is unknown: the runs were too few to show what the defences do to {objective}, which is {before}. A set{within} could lower it by up to {possible}."
            );
        }
        if self.best.defenses.is_empty() && !self.complete {
            return format!(
                "None of the sets that were tried{within} improves on {objective}, which is {before}."
            );
        }
        if self.best.defenses.is_empty()
            && !self.interrupted
            && self.worth.iter().all(|(_, worth)| !worth.assessed)
        {
            return format!(
                "None of the defences can be judged by {objective}, which is {before}."
            );
        }
        if self.best.defenses.is_empty() {
            return format!(
                "Buy nothing: no set{within} improves on {objective}, which is {before}."
            );
        }
        let bought = titles.list(&self.best.defenses, MOST_BOUGHT);
        let price = self.price(self.best.price);
        let doubt = possible.map(|possible| {
            format!(" That is within sampling error, so the true gain is unknown; it could be up to {possible}.")
        });
        let so_far = if self.interrupted && !self.complete { " so far" } else { "" };
        format!(
            "The best set{so_far}{within} is {bought}, for {price}. It takes {objective} from {before} to {after}.{}",
            doubt.unwrap_or_default()
        )
    }

    fn front_table(&self, titles: &Titles) -> Block {
        let shown = thin::evenly(self.front.len(), MOST_ON_FRONT);
        let each = |heading: &str, show: &dyn Fn(&Purchase) -> String| {
            Column::right(heading, shown.iter().map(|&index| show(&self.front[index])))
        };
        table(vec![
            each("the best set at each price", &|set| {
                if set.defenses.is_empty() {
                    "nothing".to_owned()
                } else {
                    titles.list(&set.defenses, MOST_BOUGHT)
                }
            }),
            each("price", &|set| self.price(set.price)),
            each("value", &|set| self.show(set)),
            each("interval", &|set| {
                set.low
                    .zip(set.high)
                    .map(|(low, high)| unit(&self.measured).show_if_wide(low, high))
                    .unwrap_or_default()
            }),
            each("ceiling", &|set| {
                set.ceiling.map(|ceiling| unit(&self.measured).show(ceiling)).unwrap_or_default()
            }),
            each("net return", &|set| percent(set.net_return)),
        ])
    }

    fn worth_table(&self, titles: &Titles) -> Block {
        let unit = unit(&self.measured);
        let each = |heading: &str, show: &dyn Fn(&String, &Worth) -> String| {
            Column::right(heading, self.worth.iter().map(|(name, worth)| show(name, worth)))
        };
        let gain = |worth: &Worth, gain: Option<f64>| {
            gain.map_or_else(
                || if worth.assessed { "stops all" } else { "not assessed" }.to_owned(),
                |gain| match gain == 0.0 && self.measured.is_sampled() {
                    true => "unknown".to_owned(),
                    false => unit.show_change(gain),
                },
            )
        };
        let range = |ends: Option<(f64, f64)>| {
            ends.filter(|_| !self.measured.solved)
                .map(|(low, high)| unit.show_if_wide(low, high))
                .unwrap_or_default()
        };
        let is_bought = |name: &String| self.best.defenses.contains(name);
        table(vec![
            each("defence", &|name, _| titles.show(name).to_owned()),
            each("price", &|_, worth| self.price(worth.price)),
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
