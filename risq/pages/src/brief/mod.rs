//! One page for people who decide: titles and plain sentences, and no syntax of the language.
//!
//! Each part has a bounded number of lines, so that the page fits one sheet of A4 or Letter whatever the model.

mod likelihood;
mod money;
mod wording;

use crate::Error;
use risq_studies::Plan;
use risq_studies::assessment::{self, Assessment, Options};
use risq_studies::render::html::{Html, document, element, optional};
use wording::BoardNames;

/// Does the analyses, and writes the page.
pub fn write(plan: &Plan, request: &Options) -> Result<String, Error> {
    if plan.values.iter().any(|values| values.len() != 1) || plan.attackers.is_empty() {
        return Err(Error::request("a brief is about one scenario: give each parameter one value"));
    }
    let assessment = assessment::compile(plan, request)?
        .ok_or_else(|| Error::request("the model has no attack that could be the goal"))?;
    let model = assessment.machine.model();
    let board = &BoardNames::new(assessment.machine.model());
    let title = wording::name(&model.name);
    let state = if assessment.is_interrupted { " · interrupted, and so incomplete" } else { "" };
    let header = element("p class=kicker", format!("Security risk brief{state}"))
        + element("h1", &title)
        + optional("p class=about", wording::clipped(&model.name.doc, 230));
    let parts = [
        likelihood::chances(&assessment, board, plan.attackers.len()),
        likelihood::how_soon(&assessment, board),
        assessment.loss.as_ref().map(|loss| money::loss(loss, board)),
        likelihood::routes(&assessment, board),
        assessment
            .purchases
            .as_ref()
            .map(|purchases| money::purchases(purchases, &assessment, board)),
        Some(money::guesses(&assessment, board)),
        likelihood::diagram(&assessment),
    ];
    let body = element("header", header)
        + element("main", parts.into_iter().flatten().collect::<Html>())
        + element("footer", caveats(&assessment, board));
    Ok(document(&format!("{title}: risk brief"), include_str!("style.css"), body))
}

fn caveats(assessment: &Assessment, board: &BoardNames) -> Html {
    let machine = &assessment.machine;
    let model = assessment.machine.model();
    let changed = model
        .parameters
        .iter()
        .zip(&machine.binding.parameters)
        .filter(|(parameter, value)| parameter.default != **value);
    let changed = Vec::from_iter(changed.map(|(parameter, value)| {
        format!(
            "{} at {}",
            wording::name(&parameter.name),
            risq_studies::render::number::constant(*value)
        )
    }));
    let absent = machine.absent_names();
    let assumed = machine.assumed_names();
    let warned = assessment
        .attackers
        .iter()
        .map(|chances| &chances.as_modelled.warnings)
        .chain(assessment.loss.iter().map(|loss| &loss.warnings))
        .any(|warnings| !warnings.is_empty());
    let sentences = [
        assessment.interruption(),
        (warned || !assessment.gaps.is_empty()).then(|| "Some figures are less certain than shown, or could not be worked out; the full report says which.".to_owned()),
        (!absent.is_empty()).then(|| format!("Not in place today: {}.", board.list(&absent, 200))),
        (!assumed.is_empty()).then(|| format!("Taken to have happened already: {}.", board.list(&assumed, 200))),
        (!changed.is_empty()).then(|| format!("With {}.", wording::clipped(&changed.join(", "), 120))),
        Some(format!("All of this follows from the model, and covers no attack that the model leaves out. Made by risq {}.", env!("CARGO_PKG_VERSION"))),
    ];
    Vec::from_iter(sentences.into_iter().flatten()).join(" ").into()
}
