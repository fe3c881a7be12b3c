//! The brief's parts on how likely each goal is, and how soon it comes.

use super::wording::{self, Amounts, BoardNames};
use super::{Part, named_goal};
use crate::draw::plot::decisions::{Room, over_time};
use risq_engines::core::words::{counted, grouped_digits};
use risq_studies::assessment::{Assessment, Chance, Conduct, Threat};
use risq_studies::findings::Bounded;
use risq_studies::money::Money;
use risq_studies::render::html::{Html, bar, element, note, optional, table};

/// The rows that the table has room for.
const MOST_THREATS: usize = 8;

/// The chance of a strategy that is not proved best is only a lower bound.
pub fn figure(chance: Chance) -> String {
    let is_bound =
        chance.ceiling.is_some() && !chance.bounded.is_unseen() && chance.bounded.value < 0.995;
    format!("{}{}", if is_bound { "at least " } else { "" }, wording::chance(chance.bounded))
}

pub fn yearly(assessment: &Assessment, goal: usize) -> Option<Bounded> {
    let name = &assessment.machine.model().nodes[goal].name.text;
    let chances = assessment.year.as_ref()?.annual().yearly_chance;
    chances.iter().find(|(own, _)| own == name).map(|&(_, chance)| chance)
}

/// The attacker as the subject of a sentence, with what follows `before` it.
pub fn who(assessment: &Assessment, board: &BoardNames, threat: &Threat) -> String {
    let name = &assessment.machine.model().attackers[threat.aim.attacker].name;
    match &*name.text {
        "Attacker" if name.title.is_empty() => "the attacker".to_owned(),
        own => format!("“{}”", board.show(own)),
    }
}

pub fn chances(assessment: &Assessment, board: &BoardNames) -> Option<Part> {
    let outcome = named_goal(assessment, assessment.goal);
    let Some(first) = assessment.threats.first() else {
        return without_numbers(assessment, &outcome);
    };
    let by = who(assessment, board, first);
    let rivals =
        assessment.threats.iter().filter(|threat| threat.aim.goal == assessment.goal).count();
    let campaign = |words: String| match first.chance {
        unseen if unseen.bounded.is_unseen() => {
            Html::from(format!("The chance that one campaign by {by} {words} is "))
        }
        _ => Html::from(format!("One campaign by {by} {words} with a chance of ")),
    };
    let (lead, more) = match yearly(assessment, assessment.goal) {
        Some(chance) => {
            let all = if rivals > 1 { ", from all attackers together," } else { "" };
            let lead = Html::from(format!("The chance of {outcome} in a year{all} is "))
                + element("b", wording::chance(chance))
                + ".";
            (lead, campaign("gets there".to_owned()) + figure(first.chance) + ". ")
        }
        None => (
            campaign(format!("ends in {outcome}")) + element("b", figure(first.chance)) + ".",
            Html::default(),
        ),
    };
    let details = optional("p", more + conduct(first, &by));
    let has_table = assessment.threats.len() > 1;
    let table = if has_table { threats(assessment, board, MOST_THREATS) } else { Html::default() };
    Some(Part {
        details: details + table + note(method(assessment, board)),
        ..Part::new("section id=likelihood", "How likely is it?", lead)
    })
}

/// What the figure takes the attacker to do, and what it would be otherwise.
fn conduct(threat: &Threat, by: &str) -> String {
    let at_most = |chance: Chance| match chance.ceiling.filter(|&ceiling| ceiling < 0.95) {
        Some(ceiling) => format!(" No plan could do better than {}.", wording::bound(ceiling)),
        None => String::new(),
    };
    let otherwise = |words: &str| {
        threat
            .aside
            .map(|aside| format!("; {words} it would be {}", figure(aside)))
            .unwrap_or_default()
    };
    match threat.conduct {
        Conduct::Best => format!(
            "That is if {by} chooses its moves well{}.{}",
            otherwise("at random"),
            at_most(threat.chance)
        ),
        Conduct::Random | Conduct::Written => {
            let how = if threat.conduct == Conduct::Random {
                "at random, as the model says"
            } else {
                "as the model describes"
            };
            format!(
                "That is if {by} acts {how}{}.{}",
                otherwise("choosing well"),
                threat.aside.map(at_most).unwrap_or_default()
            )
        }
        Conduct::Indifferent => String::new(),
    }
}

/// A row for each attacker and goal, up to `most`. Every goal gets its first row before any gets a second.
pub fn threats(assessment: &Assessment, board: &BoardNames, most: usize) -> Html {
    let model = assessment.machine.model();
    let all = &assessment.threats;
    let opens = |place: usize| place == 0 || all[place - 1].aim.goal != all[place].aim.goal;
    let mut shown = Vec::from_iter(0..all.len());
    shown.sort_by_key(|&place| !opens(place));
    shown.truncate(most);
    shown.sort_unstable();
    let has_year = assessment.year.is_some();
    let has_aside = shown.iter().any(|&place| all[place].aside.is_some());
    let valued =
        |chance: Bounded, text: String| element("span class=value", bar(chance.value) + text);
    let row = |&place: &usize| {
        let threat = &all[place];
        let goal = threat.aim.goal;
        let name = wording::name(&model.nodes[goal].name);
        let name = if model.is_attack(goal) { name } else { format!("Defeat of {name}") };
        let mut cells = vec![if opens(place) { name.into() } else { Html::default() }];
        let yearly = yearly(assessment, goal).filter(|_| opens(place));
        cells.extend(
            has_year
                .then(|| yearly.map(|own| valued(own, wording::chance(own))).unwrap_or_default()),
        );
        cells.push(board.show(&model.attackers[threat.aim.attacker].name.text).into());
        cells.push(valued(threat.chance.bounded, figure(threat.chance)));
        let how = if threat.conduct == Conduct::Best { "at random" } else { "choosing well" };
        let aside = threat
            .aside
            .map(|aside| element("span class=aside", format!("{} {how}", figure(aside))));
        cells.extend(has_aside.then(|| aside.unwrap_or_default()));
        cells
    };
    let headings = [
        Some("Goal"),
        has_year.then_some("Chance a year"),
        Some("Attacker"),
        Some("Chance in one campaign"),
        has_aside.then_some("Otherwise"),
    ];
    let hidden = (0..all.len()).filter(|place| !shown.contains(place));
    let greatest = hidden.map(|place| all[place].chance.bounded.high).reduce(f64::max);
    let left_out = greatest.map(|greatest| {
        let count = counted((all.len() - shown.len()) as u64, "lesser pair");
        format!("There is no room for {count} of an attacker and a goal, none above {} in one campaign.", wording::bound(greatest))
    });
    table(headings.into_iter().flatten().map(Html::from).collect(), shown.iter().map(row).collect())
        + note(left_out.unwrap_or_default())
}

fn method(assessment: &Assessment, board: &BoardNames) -> String {
    let model = assessment.machine.model();
    let all = || assessment.threats.iter().flat_map(|threat| threat.side_by_side()).flatten();
    let error = all().filter(|chance| chance.runs.is_some()).map(|chance| chance.bounded);
    let error =
        error.map(|each| (each.high - each.value).max(each.value - each.low)).reduce(f64::max);
    let has_rates = assessment.year.is_some();
    let idle = assessment.threats.iter().map(|threat| &model.attackers[threat.aim.attacker]);
    let idle = std::collections::BTreeSet::from_iter(
        idle.filter(|each| has_rates && each.campaign_rate.is_none()).map(|each| &each.name.text),
    );
    let sentences = [
        assessment.year.as_ref().and_then(|year| year.over_guesses.as_ref()).map(|_| {
            "Chances a year allow for the range of each guess in the model; those in one campaign take each at its usual value.".to_owned()
        }),
        (!idle.is_empty()).then(|| format!("No number of campaigns a year is known for {}, so the year leaves that out.", board.list(idle, 80))),
        match error {
            None if all().any(|chance| chance.ceiling.is_some()) => None,
            None => Some("The chances in one campaign are exact for the numbers in the model.".to_owned()),
            Some(..0.0005) => Some("Chances in one campaign come from simulation, and show the digits that it settles.".to_owned()),
            Some(error) => Some(format!("In one campaign’s chance, sampling error alone is within {} percentage points.", (1000.0 * error).ceil() / 10.0)),
        },
        (assessment.unexamined > 0).then(|| format!("{} of an attacker and a goal went unexamined.", counted(assessment.unexamined as u64, "more pair"))),
    ];
    Vec::from_iter(sentences.into_iter().flatten()).join(" ")
}

/// For the threat that leads.
pub fn how_soon(assessment: &Assessment, board: &BoardNames) -> Option<Part> {
    let first = assessment.threats.first()?;
    let timeline = first.timeline.as_ref()?;
    let unit = assessment.machine.model().units.time.as_deref();
    let by = who(assessment, board, first);
    let median = timeline.median.filter(|_| !timeline.curve.is_empty()).map(|median| {
        let time = format!(
            "{} {}",
            Amounts(&Money::default()).about(median),
            unit.unwrap_or("units of time")
        );
        let goal = named_goal(assessment, assessment.goal);
        Html::from(format!("Where {by} gets to {goal}, half of the time it takes no more than "))
            + element("b", time)
            + "."
    });
    let evicted = timeline.evicted.map(|share| match share.is_unseen() {
        true => format!(
            "Our response throws {by} out in at most {} of its campaigns.",
            wording::bound(share.high)
        ),
        false => {
            format!("Our response throws {by} out in {} of its campaigns.", wording::chance(share))
        }
    });
    let mut sentences = median.into_iter().chain(evicted.map(Html::from));
    let part = Part::new("section id=time", "How soon?", sentences.next()?);
    let plot = (!timeline.curve.is_empty())
        .then(|| over_time(&[(String::new(), timeline)], unit, Room::Brief));
    Some(Part { details: sentences.map(|sentence| element("p", sentence)).collect(), plot, ..part })
}

fn without_numbers(assessment: &Assessment, outcome: &str) -> Option<Part> {
    let attacks = assessment.attacks.as_ref()?;
    let count = if attacks.count.len() > 18 {
        format!("over 10 to the power {}", attacks.count.len() - 1)
    } else {
        grouped_digits(&attacks.count)
    };
    let lead = match &*attacks.count {
        "0" => Html::from(format!(
            "With the defences in place, no attack in the model leads to {outcome}."
        )),
        "1" => {
            Html::from("With the defences in place, there is ")
                + element("b", "one way")
                + format!(" to reach {outcome}.")
        }
        _ => {
            Html::from("With the defences in place, there are ")
                + element("b", format!("{count} different ways"))
                + format!(" to reach {outcome}.")
        }
    };
    let caveat = "The model does not say how likely any step is, so this page gives no probability. It takes every step to be possible.";
    Some(Part {
        details: element("p", caveat),
        ..Part::new("section id=likelihood", "Can it happen?", lead)
    })
}
