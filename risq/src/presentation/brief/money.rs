//! The brief's parts on the yearly loss, what to buy, and how sure all that is.

use super::plain::{Plain, amount, percent, words};
use crate::core::words::counted;
use crate::presentation::draw::plot::decisions::{Room, exceedance, front, tornado};
use crate::presentation::findings::unit;
use crate::presentation::html::{Html, element, note, optional};
use crate::studies::defend::Purchases;
use crate::studies::dossier::Dossier;
use crate::studies::loss::YearlyLoss;
use crate::studies::objective::Measured;

const MOST_BARS: usize = 4;

fn beside(tag: &'static str, heading: &str, text: Html, plot: Option<String>) -> Html {
    let content = match plot {
        Some(svg) => element(
            "div class=columns",
            element("div", text) + element("figure", Html::trusted(svg)),
        ),
        None => text,
    };
    element(tag, element("h2", heading) + content)
}

pub fn loss(loss: &YearlyLoss, plain: &Plain) -> Html {
    let lead = Html::from("On average, attacks cost ")
        + element("b", amount(loss.expected.value))
        + " a year.";
    let bad_years =
        [("90", "ten"), ("99", "a hundred")].into_iter().filter_map(|(percent, years)| {
            let &(_, cost) =
                loss.percentiles.iter().find(|(own, cost)| own == percent && *cost > 0.0)?;
            Some(format!("One year in {years} costs more than {}. ", amount(cost)))
        });
    let largest = loss
        .by_attack
        .iter()
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .filter(|_| loss.by_attack.len() > 1 && loss.expected.value > 0.0);
    let largest = largest.map(|(name, part)| {
        format!(
            "“{}” makes up {} of the average.",
            plain.show(name),
            percent(part / loss.expected.value)
        )
    });
    let error = format!(
        "Sampling error alone puts the average between {} and {}. Amounts are in the model’s unit of money.",
        amount(loss.expected.low),
        amount(loss.expected.high)
    );
    let text = element("p class=lead", lead)
        + optional("p", bad_years.chain(largest).collect::<String>())
        + note(error);
    beside(
        "section id=loss",
        "What does it cost?",
        text,
        (loss.curve.len() > 1).then(|| exceedance(loss, Room::Brief)),
    )
}

/// The objective in words, and how to show its values.
fn objective(measured: &Measured, dossier: &Dossier) -> (&'static str, fn(f64) -> String) {
    match measured.is_probability {
        true => ("the chance of a successful attack", percent),
        false if dossier.loss.is_some() => ("the average yearly loss", amount),
        false => ("the cost of the cheapest attack", amount),
    }
}

pub fn purchases(purchases: &Purchases, dossier: &Dossier, plain: &Plain) -> Html {
    let (Purchases { best, nothing, .. }, (objective, show)) =
        (purchases, objective(&purchases.measured, dossier));
    let within = purchases.budget.map_or("With no limit on the budget".to_owned(), |budget| {
        format!("Within a budget of {}", amount(budget))
    });
    let has_figures = !dossier.prospects.is_empty() || purchases.higher_is_better;
    // The loss has been measured more closely, and one page should not give two figures for it.
    let before = dossier.loss.as_ref().filter(|_| {
        purchases.setting.absent.len() + purchases.worth.len()
            == dossier.machine.binding.absent.count_ones(..)
    });
    let effect = match before.map(|loss| loss.expected.value).or(nothing.value).zip(best.value) {
        _ if best.defenses.is_empty() => String::new(),
        Some((before, after)) if has_figures => {
            format!(
                "Against buying nothing, that takes {objective} from {} to {}. ",
                show(before),
                show(after)
            )
        }
        Some((_, 1e-300..)) => {
            "That hinders the attacks, though it does not stop them all. ".to_owned()
        }
        _ => "That leaves no attack in the model. ".to_owned(),
    };
    let lead = if best.defenses.is_empty() {
        Html::from(format!("{within}, nothing on offer improves {objective}."))
    } else {
        Html::from(format!("{within}, buy "))
            + element("b", plain.list(&best.defenses, 120))
            + format!(", for {}.", amount(best.price))
    };
    let payback = best.net_return.map(|net| {
        format!(
            "If prices are for a year, each 1 spent saves {}. ",
            amount(((net + 1.0) * 10.0).round() / 10.0)
        )
    });
    let thrift = purchases.thriftiest().map(|(set, more, saved)| {
        let bought =
            if set.defenses.is_empty() { "nothing".into() } else { plain.list(&set.defenses, 70) };
        format!(
            "If prices are for a year, the last {} saves only {}, so buying {bought} pays better. ",
            amount(more),
            amount(saved)
        )
    });
    let smart =
        purchases.against_optimal.as_ref().filter(|_| !best.defenses.is_empty()).map(|check| {
            let bound = if check.measured.alpha.is_some() { "at least " } else { "" };
            let who = if dossier.machine.model().attackers.len() > 1 {
                plain.show(&check.attacker)
            } else {
                "the attacker".to_owned()
            };
            format!(
                "If {who} chooses well, its chance goes from {bound}{} to {bound}{}.",
                percent(check.nothing.value),
                percent(check.best.value)
            )
        });
    let has_unassessed = purchases.worth.iter().any(|(_, worth)| !worth.assessed);
    let remarks = [
        (!purchases.harmful.is_empty()).then(|| {
            format!("Alone, {} would help the attacker.", plain.list(&purchases.harmful, 50))
        }),
        (!purchases.free.is_empty()).then(|| {
            format!(
                "No {} is known for {}.",
                words(&purchases.price_attribute).to_lowercase(),
                plain.list(&purchases.free, 50)
            )
        }),
        has_unassessed.then(|| "Some defences could not be assessed.".to_owned()),
        (!purchases.complete).then(|| "Not every combination was tried.".to_owned()),
        best.low.zip(best.high).filter(|_| purchases.measured.alpha.is_some()).map(
            |(low, high)| {
                format!(
                    "Sampling error alone puts the result between {} and {}.",
                    show(low),
                    show(high)
                )
            },
        ),
    ];
    let text = element("p class=lead", lead)
        + optional(
            "p",
            effect + &thrift.or(payback).unwrap_or_default() + &smart.unwrap_or_default(),
        )
        + note(Vec::from_iter(remarks.into_iter().flatten()).join(" "));
    let title = format!("What money does to {objective}");
    beside(
        "section id=defend",
        "What should we buy?",
        text,
        (has_figures && purchases.front.len() > 1)
            .then(|| front(purchases, title, unit(&purchases.measured), Room::Brief)),
    )
}

pub fn guesses(dossier: &Dossier, plain: &Plain) -> Html {
    let Some(spread) = &dossier.spread else {
        return beside(
            "section id=guesses",
            "How sure are we?",
            element("p", without_guesses(dossier, plain)),
            None,
        );
    };
    let ((objective, show), ranked) = (objective(&spread.measured, dossier), spread.ranked());
    let [low, high] = [0, 2].map(|index| show(spread.percentiles[index].1));
    let lead = Html::from(format!("Nine times in ten, our guesses put {objective} between "))
        + element("b", format!("{low} and {high}"))
        + ".";
    let most = ranked.first().filter(|(_, guess)| guess.total > 0.0).map(|(name, guess)| {
        let share = match guess.total {
            ..0.95 => format!("about {}", percent((guess.total * 20.0).round().max(1.0) / 20.0)),
            _ => "nearly all".to_owned(),
        };
        format!("The guess that matters most is “{}”: it lies behind {share} of that spread, so it is the one to check first.", plain.show(name))
    });
    let cover = format!(
        "This range covers the {} that the model marks as uncertain, with today’s defences. It takes all other numbers as given.{}",
        counted(ranked.len() as u64, "number"),
        certain_steps(dossier, plain, 60)
    );
    let bars = Vec::from_iter(
        ranked.iter().take(MOST_BARS).map(|(name, guess)| (plain.show(name), guess)),
    );
    let plot = tornado(
        &bars,
        spread.at_defaults,
        "What each guess alone does to it",
        unit(&spread.measured),
        Room::Brief,
    );
    beside(
        "section id=guesses",
        "How sure are we?",
        element("p class=lead", lead) + optional("p", most.unwrap_or_default()) + note(cover),
        Some(plot),
    )
}

/// A sentence after a space, or nothing. `room` is for the names.
fn certain_steps(dossier: &Dossier, plain: &Plain, room: usize) -> String {
    let rests_on_chances =
        dossier.machine.attacker().follows_diagram && !dossier.prospects.is_empty();
    let certain = dossier
        .attacks
        .as_ref()
        .map(|attacks| &attacks.assumed_certain)
        .filter(|steps| rests_on_chances && !steps.is_empty());
    certain
        .map(|steps| {
            format!(
                " These steps have no stated chance, and count as certain: {}.",
                plain.list(steps, room)
            )
        })
        .unwrap_or_default()
}

fn without_guesses(dossier: &Dossier, plain: &Plain) -> String {
    let certain = certain_steps(dossier, plain, 200);
    match dossier.prospects[..] {
        [] => "Only as sure as the diagram is complete. To learn how likely the attacks are, give each step a chance of success.".to_owned(),
        _ if dossier.is_interrupted => "This was not worked out.".to_owned(),
        _ => format!("The model does not say how uncertain its own numbers are, so no figure here allows for that. The real uncertainty is wider than any sampling error.{certain}"),
    }
}
