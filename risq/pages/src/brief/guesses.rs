//! The brief's part on how sure its figures are.

use super::Part;
use super::money::Yardstick;
use super::wording::{self, BoardNames};
use crate::draw::plot::decisions::{Room, tornado};
use risq_engines::core::words::counted;
use risq_studies::assessment::Assessment;
use risq_studies::render::html::{Html, element, note, optional};
use risq_studies::sensitivity::Swing;

const MOST_BARS: usize = 4;

pub fn guesses(assessment: &Assessment, board: &BoardNames) -> Part {
    let part = |lead| Part::new("section id=guesses", "How sure are we?", lead);
    let Some(swings) = &assessment.swings else {
        return Part {
            details: element("p", without_guesses(assessment, board)),
            ..part(Html::default())
        };
    };
    let yardstick = Yardstick::new(&swings.measured, assessment);
    let objective = &yardstick.words;
    if swings.is_drowned {
        let why = format!(
            "The simulation is too coarse to show it. It could take the figure up to {}.",
            yardstick.at_most(swings.range.1)
        );
        return Part {
            details: element("p", why),
            ..part(format!("How far our guesses move {objective} is unknown.").into())
        };
    }
    let [low, high] = [swings.range.0, swings.range.1].map(|end| yardstick.about(end));
    let lead = if low == high {
        Html::from(format!("Our guesses hardly move {objective}."))
    } else {
        Html::from(format!("Nine times in ten, our guesses put {objective} between "))
            + element("b", format!("{low} and {high}"))
            + "."
    };
    let name =
        |swing: &Swing| wording::name(&assessment.machine.model().parameters[swing.parameter].name);
    let most = swings.guesses.first().filter(|_| low != high).map(|first| match swings.guesses.get(1) {
        Some(second) if second.width() > 0.9 * first.width() => {
            format!("The guesses that matter most are “{}” and “{}”, so they are the ones to check first.", name(first), name(second))
        }
        _ => format!("The guess that matters most is “{}”, so it is the one to check first.", name(first)),
    });
    let left_out = swings.guesses.len().saturating_sub(MOST_BARS);
    let cover = format!(
        "This range covers the {} that the model marks as uncertain, with today’s defences. It takes all other numbers as given.{}{}",
        if swings.guesses.len() == 1 {
            "one number".to_owned()
        } else {
            counted(swings.guesses.len() as u64, "number")
        },
        if left_out > 0 {
            format!(" The picture leaves out the {left_out} that matter least.")
        } else {
            String::new()
        },
        certain_steps(assessment, board, 60)
    );
    let names = Vec::from_iter(swings.guesses.iter().take(MOST_BARS).map(name));
    Part {
        details: optional("p", most.unwrap_or_default()) + note(cover),
        plot: (low != high)
            .then(|| tornado(swings, &names, "What each guess alone does to it", Room::Brief)),
        ..part(lead)
    }
}

/// A sentence after a space, or nothing. `room` is for the names.
fn certain_steps(assessment: &Assessment, board: &BoardNames, room: usize) -> String {
    let rests_on_chances =
        assessment.machine.attacker().follows_diagram && !assessment.threats.is_empty();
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
    match assessment.threats[..] {
        _ if assessment.is_interrupted || assessment.has_guesses() => "This was not worked out.".to_owned(),
        [] => "Only as sure as the diagram is complete. To learn how likely the attacks are, give each step a chance of success.".to_owned(),
        _ => format!("The model does not say how uncertain its own numbers are, so no figure here allows for that. The real uncertainty is wider than any sampling error.{certain}"),
    }
}
