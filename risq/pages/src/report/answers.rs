//! The report opens with the brief's answers, and with each attacker at random and choosing well, side by side.

use crate::brief::{self, BoardNames};
use risq_studies::assessment::{Assessment, Chance, Conduct, Threat};
use risq_studies::render::blocks::{Block, Column, table};
use risq_studies::render::html::{self, Html, element, optional};
use risq_studies::render::number::Unit;
use risq_studies::render::thin;

const MOST_THREATS: usize = 40;

pub fn opening(assessment: &Assessment) -> Html {
    let board = &BoardNames::new(assessment.machine.model());
    let leads = brief::parts(assessment, board).into_iter().map(|part| optional("li", part.lead));
    let threats = if assessment.threats.len() > 1 {
        brief::threats(assessment, board, MOST_THREATS)
    } else {
        Html::default()
    };
    optional("section id=answers", optional("ul class=lead", leads.collect::<Html>()) + threats)
}

/// `None` if no attacker's choices matter.
pub fn side_by_side(assessment: &Assessment) -> Option<Html> {
    let model = assessment.machine.model();
    let all = Vec::from_iter(
        assessment.threats.iter().filter(|threat| threat.conduct != Conduct::Indifferent),
    );
    let shown = all.get(..all.len().min(MOST_THREATS)).filter(|shown| !shown.is_empty())?;
    let side = |heading: &str, side: usize| {
        let show = |chance: Chance| match chance.bounded {
            unseen if unseen.is_unseen() => {
                format!("unknown, at most {}", Unit::Probability.show(unseen.high))
            }
            seen => Unit::Probability.show_bounded(seen),
        };
        Column::right(
            heading,
            shown
                .iter()
                .map(|threat| threat.side_by_side()[side].map_or("unknown".to_owned(), show)),
        )
    };
    let ceiling = |threat: &&Threat| {
        threat.side_by_side()[1]?.ceiling.map(|ceiling| Unit::Probability.show(ceiling))
    };
    let rests_on = |threat: &&Threat| {
        if threat.conduct == Conduct::Best { "choosing well" } else { "as modelled" }.to_owned()
    };
    let is_any_written = shown.iter().any(|threat| threat.conduct == Conduct::Written);
    let columns = vec![
        Column::left(
            "goal",
            shown.iter().map(|threat| model.nodes[threat.aim.goal].name.shown().to_owned()),
        ),
        Column::left(
            "attacker",
            shown.iter().map(|threat| model.attackers[threat.aim.attacker].name.shown().to_owned()),
        ),
        side(if is_any_written { "at random, or as written" } else { "at random" }, 0),
        side("choosing well", 1),
        Column::right(
            "no strategy exceeds",
            shown.iter().map(|threat| ceiling(threat).unwrap_or_default()),
        ),
        Column::left("answers rest on", shown.iter().map(rests_on)),
    ];
    let left_out = thin::share(shown.len(), all.len(), "pairs")
        .map(|share| format!(" The table has the first {share}."));
    let remark = format!(
        "The chance in one campaign. An attacker whose choice the model leaves open chooses well in the answers above and in the analyses below, but acts at random in the model’s own queries and in the shaded diagram.{}",
        left_out.unwrap_or_default()
    );
    let content = element("h2", "At random, and choosing well")
        + html::render(&[table(columns), Block::Note(remark)]);
    Some(element("section id=smart", content))
}
