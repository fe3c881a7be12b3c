//! The brief's parts on the yearly loss, what to buy, and how sure all that is.

use super::wording::{BoardNames, amount, amount_at_least, percent, words};
use crate::draw::plot::decisions::{Room, exceedance, front, tornado};
use risq_engines::core::words::counted;
use risq_studies::assessment::Assessment;
use risq_studies::defend::Purchases;
use risq_studies::loss::YearlyLoss;
use risq_studies::objective::Measured;
use risq_studies::render::findings::unit;
use risq_studies::render::html::{Html, element, note, optional};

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

pub fn loss(loss: &YearlyLoss, board: &BoardNames) -> Html {
    let lead = if loss.expected.is_unseen() {
        Html::from(
            "The average cost is unknown, as no simulated campaign caused a loss. It could be up to ",
        ) + element("b", amount(loss.expected.high))
            + " a year."
    } else {
        Html::from("On average, attacks cost ")
            + element("b", amount(loss.expected.value))
            + " a year."
    };
    // Many years may cost exactly a percentile, so far more than its share can reach it, and far fewer exceed it.
    let mut bad_years = Vec::from_iter(
        [("90", "ten"), ("99", "a hundred")].into_iter().filter_map(|(percent, years)| {
            let &(_, cost) =
                loss.percentiles.iter().find(|(own, cost)| own == percent && *cost > 0.0)?;
            Some((years, amount_at_least(cost)))
        }),
    );
    bad_years.dedup_by(|next, kept| next.1 == kept.1);
    let bad_years = bad_years
        .into_iter()
        .map(|(years, cost)| format!("At least one year in {years} costs {cost} or more. "));
    let largest = loss
        .by_attack
        .iter()
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .filter(|_| loss.by_attack.len() > 1 && loss.expected.value > 0.0);
    let largest = largest.map(|(name, part)| {
        format!(
            "“{}” makes up {} of the average.",
            board.show(name),
            percent(part / loss.expected.value)
        )
    });
    let [low, high] = [loss.expected.low, loss.expected.high].map(amount);
    let error = match loss.solved {
        true => "The average is exact for the numbers in the model.".to_owned(),
        false if loss.expected.is_unseen() => "That bound covers sampling error alone.".to_owned(),
        false if low == high => "Sampling error is too small to show in the average.".to_owned(),
        false => format!("Sampling error alone puts the average between {low} and {high}."),
    } + " Amounts are in the model’s unit of money.";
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
fn objective(measured: &Measured, assessment: &Assessment) -> (&'static str, fn(f64) -> String) {
    match measured.is_probability {
        true => ("the chance of a successful attack", percent),
        false if assessment.has_losses => ("the average yearly loss", amount),
        false => ("the cost of the cheapest attack", amount),
    }
}

pub fn purchases(purchases: &Purchases, assessment: &Assessment, board: &BoardNames) -> Html {
    let Purchases { best, nothing, .. } = purchases;
    let (objective, show) = objective(&purchases.measured, assessment);
    let within = purchases.budget.map_or("With no limit on the budget".to_owned(), |budget| {
        format!("Within a budget of {}", amount(budget))
    });
    let has_figures = !assessment.attackers.is_empty() || purchases.higher_is_better;
    // The loss has been measured more closely, and one page should not give two figures for it.
    let before = assessment.loss.as_ref().filter(|_| {
        purchases.setting.absent.len() + purchases.worth.len()
            == assessment.machine.binding.absent.count_ones(..)
    });
    let possible = purchases.possible_gain.map(show);
    let is_sampled = purchases.measured.is_sampled();
    let effect = match before.map(|loss| loss.expected.value).or(nothing.value).zip(best.value) {
        _ if possible.is_some() => format!(
            "The simulation is too coarse to measure the gain. It could be up to {}. ",
            possible.as_deref().unwrap_or_default()
        ),
        _ if best.defenses.is_empty() => String::new(),
        Some((before, 0.0)) if is_sampled => format!(
            "Against buying nothing, that takes {objective} from {} to at most {}. ",
            show(before),
            show(best.high.unwrap_or(0.0))
        ),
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
    let is_open = possible.is_some() || purchases.interrupted && !purchases.complete;
    let lead = if best.defenses.is_empty() && is_open {
        Html::from(format!("{within}, it is unknown what the defences do to {objective}."))
    } else if best.defenses.is_empty() {
        Html::from(format!("{within}, nothing on offer improves {objective}."))
    } else {
        Html::from(format!("{within}, {} ", if is_open { "the best found is" } else { "buy" }))
            + element("b", board.list(&best.defenses, 120))
            + format!(", for {}.", amount(best.price))
    };
    let payback = best.net_return.filter(|_| possible.is_none()).map(|net| {
        format!(
            "If prices are for a year, each 1 spent saves {}. ",
            amount(((net + 1.0) * 10.0).round() / 10.0)
        )
    });
    let cheapest = purchases.cheapest_overall().map(|(set, more, saved)| {
        let bought =
            if set.defenses.is_empty() { "nothing".into() } else { board.list(&set.defenses, 70) };
        format!(
            "If prices are for a year, the last {} saves only {}, so buying {bought} pays better. ",
            amount(more),
            amount(saved)
        )
    });
    let smart = purchases
        .against_optimal
        .as_ref()
        .filter(|check| !best.defenses.is_empty() && !check.nothing.is_unseen())
        .map(|check| {
            let bound = if check.measured.is_sampled() { "at least " } else { "" };
            let who = if assessment.machine.model().attackers.len() > 1 {
                board.show(&check.attacker)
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
        best.ties.first().map(|other| {
            let more = if best.ties.len() > 1 { ", among others," } else { "" };
            let verdict = if is_sampled { "may be" } else { "is" };
            format!(
                "There is a tie: {}{more} {verdict} as good, at the same price.",
                board.list(other, 50)
            )
        }),
        (!purchases.harmful.is_empty()).then(|| {
            format!("Alone, {} would help the attacker.", board.list(&purchases.harmful, 50))
        }),
        (!purchases.free.is_empty()).then(|| {
            format!(
                "No {} is known for {}.",
                words(&purchases.price_attribute).to_lowercase(),
                board.list(&purchases.free, 50)
            )
        }),
        purchases.unjudged().map(|(names, most)| {
            format!("The gain from {} is unknown, up to {}.", board.list(names, 30), show(most))
        }),
        has_unassessed.then(|| "Some defences could not be assessed.".to_owned()),
        (!purchases.complete).then(|| "Not every combination was tried.".to_owned()),
        best.low.zip(best.high).filter(|_| is_sampled).map(|(low, high)| {
            format!(
                "Sampling error alone puts the result between {} and {}.",
                show(low),
                show(high)
            )
        }),
    ];
    let text = element("p class=lead", lead)
        + optional(
            "p",
            effect + &cheapest.or(payback).unwrap_or_default() + &smart.unwrap_or_default(),
        )
        + note(Vec::from_iter(remarks.into_iter().flatten()).join(" "));
    let title = format!("What money does to {objective}");
    beside(
        "section id=defend",
        "What should we buy?",
        text,
        (has_figures && purchases.front.len() > 1)
            .then(|| front(purchases, title, unit(&purchases.measured).in_pictures(), Room::Brief)),
    )
}

pub fn guesses(assessment: &Assessment, board: &BoardNames) -> Html {
    let Some(spread) = &assessment.spread else {
        return beside(
            "section id=guesses",
            "How sure are we?",
            element("p", without_guesses(assessment, board)),
            None,
        );
    };
    let (objective, show) = objective(&spread.measured, assessment);
    let ranked = spread.ranked();
    let [low, high] = [0, 2].map(|index| spread.percentiles.get(index).map(|&(_, end)| show(end)));
    let Some((low, high)) = low.zip(high).filter(|_| !spread.unknown) else {
        let why = match spread.percentiles.last() {
            Some(&(_, most)) => format!(
                "The simulation is too coarse to show it. It could take the figure up to {}.",
                show(most)
            ),
            None => "The work was interrupted.".to_owned(),
        };
        let lead = format!("How far our guesses move {objective} is unknown.");
        let text = element("p class=lead", lead) + element("p", why);
        return beside("section id=guesses", "How sure are we?", text, None);
    };
    let lead = if low == high {
        Html::from(format!("At least nine times in ten, our guesses leave {objective} at about "))
            + element("b", low)
            + "."
    } else {
        Html::from(format!("Nine times in ten, our guesses put {objective} between "))
            + element("b", format!("{low} and {high}"))
            + "."
    };
    let most = ranked.first().filter(|(_, guess)| guess.total > 0.0).map(|(name, guess)| {
        let share = match guess.total {
            ..0.95 => format!("about {}", percent((guess.total * 20.0).round().max(1.0) / 20.0)),
            _ => "nearly all".to_owned(),
        };
        format!("The guess that matters most is “{}”: it lies behind {share} of that spread, so it is the one to check first.", board.show(name))
    });
    let cover = format!(
        "This range covers the {} that the model marks as uncertain, with today’s defences. It takes all other numbers as given.{}",
        counted(ranked.len() as u64, "number"),
        certain_steps(assessment, board, 60)
    );
    let bars = Vec::from_iter(
        ranked.iter().take(MOST_BARS).map(|(name, guess)| (board.show(name), guess)),
    );
    let plot = tornado(
        &bars,
        spread.at_defaults,
        "What each guess alone does to it",
        unit(&spread.measured).in_pictures(),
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
fn certain_steps(assessment: &Assessment, board: &BoardNames, room: usize) -> String {
    let rests_on_chances =
        assessment.machine.attacker().follows_diagram && !assessment.attackers.is_empty();
    let certain = assessment
        .attacks
        .as_ref()
        .map(|attacks| &attacks.assumed_certain)
        .filter(|steps| rests_on_chances && !steps.is_empty());
    certain
        .map(|steps| {
            format!(
                " These steps have no stated chance, and count as certain: {}.",
                board.list(steps, room)
            )
        })
        .unwrap_or_default()
}

fn without_guesses(assessment: &Assessment, board: &BoardNames) -> String {
    let certain = certain_steps(assessment, board, 200);
    match assessment.attackers[..] {
        _ if assessment.is_interrupted || assessment.has_guesses() => "This was not worked out.".to_owned(),
        [] => "Only as sure as the diagram is complete. To learn how likely the attacks are, give each step a chance of success.".to_owned(),
        _ => format!("The model does not say how uncertain its own numbers are, so no figure here allows for that. The real uncertainty is wider than any sampling error.{certain}"),
    }
}
