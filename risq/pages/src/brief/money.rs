//! The brief's parts on the yearly loss, and on what to buy.

use super::Part;
use super::wording::{self, Amounts, BoardNames, percent, words};
use crate::draw::plot::decisions::{Room, exceedance, front};
use risq_studies::assessment::{Advice, Assessment, Conduct};
use risq_studies::defend::Purchases;
use risq_studies::findings::Bounded;
use risq_studies::loss::YearlyLoss;
use risq_studies::objective::Measured;
use risq_studies::render::html::{Html, element, note, optional};

pub fn loss(loss: &YearlyLoss, board: &BoardNames) -> Part {
    let amounts = Amounts(&loss.money);
    let annual = loss.annual();
    let expected = annual.expected;
    let whose =
        if annual.by_attacker.len() > 1 { "all attackers together cost" } else { "attacks cost" };
    let lead = if expected.is_unseen() {
        Html::from(
            "The average cost is unknown, as no simulated campaign caused a loss. It could be up to ",
        ) + element("b", amounts.at_most(expected.high))
    } else {
        Html::from(format!("On average, {whose} ")) + element("b", amounts.measured(expected))
    } + " a year.";
    // Many years may cost exactly a percentile, so far more than its share can reach it, and far fewer exceed it.
    let mut bad_years = Vec::from_iter(
        [("90", "ten"), ("99", "a hundred")].into_iter().filter_map(|(percent, years)| {
            let &(_, cost) =
                annual.percentiles.iter().find(|(own, cost)| own == percent && *cost > 0.0)?;
            Some((years, amounts.at_least(cost)))
        }),
    );
    bad_years.dedup_by(|next, kept| next.1 == kept.1);
    let rare = (bad_years.is_empty() && expected.value > 0.0).then(|| {
        "Over 99 years in a hundred cost nothing: the average comes from rare, large losses. "
            .to_owned()
    });
    let bad_years = bad_years
        .into_iter()
        .map(|(years, cost)| format!("At least one year in {years} costs {cost} or more. "));
    let largest = |parts: &[(String, f64)], verb: &str| {
        let (name, part) = parts
            .iter()
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .filter(|_| parts.len() > 1 && expected.value > 0.0)?;
        Some(format!(
            "“{}” {verb} {} of the average. ",
            board.show(name),
            percent(part / expected.value)
        ))
    };
    let shares = [largest(annual.by_attack, "makes up"), largest(annual.by_attacker, "causes")];
    let [low, high] = [amounts.at_least(expected.low), amounts.at_most(expected.high)];
    let error = match loss.over_guesses {
        None if loss.solved => "The average is exact for the numbers in the model.".to_owned(),
        _ if expected.is_unseen() => "That bound covers sampling error alone.".to_owned(),
        _ if expected.high - expected.low < 0.03 * expected.value => {
            "Sampling error is too small to matter in the average.".to_owned()
        }
        _ => format!("Sampling error alone puts the average between {low} and {high}."),
    };
    let remarks = [
        loss.over_guesses.as_ref().map(|_| "These figures allow for the range of each guess. "),
        Some(&error),
        loss.money.currency.is_none().then_some(" The model names no currency."),
    ];
    let sentences = bad_years.chain(rare).chain(shares.into_iter().flatten());
    Part {
        details: optional("p", String::from_iter(sentences))
            + note(String::from_iter(remarks.into_iter().flatten())),
        plot: exceedance(loss, Room::Brief),
        ..Part::new("section id=loss", "What does it cost?", lead)
    }
}

/// What purchases and guesses are judged by, in words and in figures.
pub struct Yardstick<'a> {
    pub words: String,
    measured: &'a Measured,
}

impl<'a> Yardstick<'a> {
    pub fn new(measured: &'a Measured, assessment: &Assessment) -> Self {
        let words = match measured.is_probability {
            true if assessment.threats.len() > 1 => "the greatest chance of any attacker",
            true => "the chance of a successful attack",
            false if assessment.has_losses => "the average yearly loss",
            false => "the cost of the cheapest attack",
        };
        Self { words: words.to_owned(), measured }
    }

    pub fn about(&self, value: f64) -> String {
        self.show(Bounded::exactly(value))
    }

    pub fn at_most(&self, value: f64) -> String {
        if self.measured.is_probability {
            wording::bound(value)
        } else {
            Amounts(&self.measured.money).at_most(value)
        }
    }

    fn show(&self, value: Bounded) -> String {
        match self.measured.is_probability {
            _ if value.is_unseen() => format!("at most {}", self.at_most(value.high)),
            true => wording::chance(value),
            false => Amounts(&self.measured.money).measured(value),
        }
    }
}

pub fn purchases(advice: &Advice, assessment: &Assessment, board: &BoardNames) -> Part {
    let Advice { purchases, defences, price, before, after, .. } = advice;
    let yardstick = Yardstick::new(&purchases.measured, assessment);
    let objective = &yardstick.words;
    let prices = Amounts(&purchases.price_units);
    let within = purchases.budget.map_or("With no limit on the budget".to_owned(), |budget| {
        format!("Within a budget of {}", prices.whole(budget))
    });
    let has_figures = !assessment.threats.is_empty() || purchases.higher_is_better;
    let possible = purchases.possible_gain.map(|gain| yardstick.at_most(gain));
    let effect = match before.zip(*after) {
        _ if possible.is_some() => format!(
            "The simulation is too coarse to measure the gain. It could be up to {}. ",
            possible.as_deref().unwrap_or_default()
        ),
        _ if defences.is_empty() => String::new(),
        Some((before, after)) if has_figures => {
            format!(
                "That takes {objective} from {} to {}. ",
                yardstick.show(before),
                yardstick.show(after)
            )
        }
        Some((_, after)) if after.value > 0.0 => {
            "That hinders the attacks, though it does not stop them all. ".to_owned()
        }
        _ => "That leaves no attack in the model. ".to_owned(),
    };
    let is_open = possible.is_some() || purchases.interrupted && !purchases.complete;
    let lead = if defences.is_empty() && is_open {
        Html::from(format!("{within}, it is unknown what the defences do to {objective}."))
    } else if defences.is_empty() {
        let clearly = if purchases.cheapest_alike.is_some() { " clearly" } else { "" };
        Html::from(format!("{within}, nothing on offer{clearly} improves {objective}."))
    } else {
        Html::from(format!("{within}, {} ", if is_open { "the best found is" } else { "buy" }))
            + element("b", board.list(defences, 400))
            + format!(", for {}.", prices.whole(*price))
    };
    let saved = before
        .zip(*after)
        .filter(|(before, after)| before.low > after.high && *price > 0.0 && assessment.has_losses);
    let payback = saved.map(|(before, after)| {
        let times = Amounts(&Default::default()).about((before.value - after.value) / price);
        format!("If prices are for a year, it saves {times} times what it costs. ")
    });
    let cheapest =
        purchases.cheapest_overall().filter(|(set, ..)| set.price < *price).map(|(set, ..)| {
            let dropped =
                Vec::from_iter(defences.iter().filter(|name| !set.defenses.contains(name)));
            let instead = match &set.defenses[..] {
                [] => "buy nothing".to_owned(),
                kept if kept.iter().all(|name| defences.contains(name)) => {
                    format!("leave out {}", board.list(dropped, 120))
                }
                other => format!("buy only {}", board.list(other, 160)),
            };
            format!(
                "The last {} saves less than it costs, so it pays better to {instead}. ",
                prices.whole(price - set.price)
            )
        });
    let smart = purchases.against_optimal.as_ref().filter(|check| {
        *defences == purchases.best.defenses && !defences.is_empty() && !check.nothing.is_unseen()
    });
    let is_news =
        assessment.threats.first().is_some_and(|first| first.conduct != Conduct::Indifferent);
    let smart = smart.filter(|_| is_news).map(|check| {
        let bound = if check.measured.is_sampled() { "at least " } else { "" };
        format!(
            "If “{}” chooses well, its chance is then {bound}{}.",
            board.show(&check.attacker),
            wording::chance(check.best)
        )
    });
    let sentences = [Some(effect), payback, cheapest, smart];
    Part {
        details: optional("p", String::from_iter(sentences.into_iter().flatten()))
            + note(remarks(advice, &yardstick, board)),
        plot: (has_figures && purchases.front.len() > 1)
            .then(|| front(purchases, &format!("What money does to {objective}"), Room::Brief)),
        ..Part::new("section id=defend", "What should we buy?", lead)
    }
}

fn remarks(advice: &Advice, yardstick: &Yardstick<'_>, board: &BoardNames) -> String {
    let Purchases { harmful, free, worth, measured, .. } = &advice.purchases;
    let purchases = &advice.purchases;
    let alike =
        advice.alike.first().filter(|_| purchases.possible_gain.is_none()).map(|(other, price)| {
            let added = Vec::from_iter(other.iter().filter(|name| !advice.defences.contains(name)));
            let dropped =
                Vec::from_iter(advice.defences.iter().filter(|name| !other.contains(name)));
            let change = match dropped.len() {
                0 => format!("Adding {}", board.list(added, 120)),
                _ => format!("{} in place of {}", board.list(added, 120), board.list(dropped, 120)),
            };
            let more = if advice.alike.len() > 1 { ", among other sets," } else { "" };
            match *price > advice.price {
                true => format!("{change}{more} costs more, and cannot be told from this."),
                false if measured.is_sampled() => format!(
                    "There is a tie: {change}{more} cannot be told from this, at the same price."
                ),
                false => format!("There is a tie: {change}{more} is as good, at the same price."),
            }
        });
    let remarks = [
        alike,
        (!harmful.is_empty())
            .then(|| format!("Alone, {} would help the attacker.", board.list(harmful, 80))),
        (!free.is_empty()).then(|| {
            format!(
                "No {} is known for {}.",
                words(&purchases.price_attribute).to_lowercase(),
                board.list(free, 80)
            )
        }),
        purchases.unjudged().map(|(names, most)| {
            format!(
                "The gain from {} is unknown, up to {}.",
                board.list(names, 60),
                yardstick.at_most(most)
            )
        }),
        worth
            .iter()
            .any(|(_, worth)| !worth.assessed)
            .then(|| "Some defences could not be assessed.".to_owned()),
        (!purchases.complete).then(|| "Not every combination was tried.".to_owned()),
    ];
    Vec::from_iter(remarks.into_iter().flatten()).join(" ")
}
