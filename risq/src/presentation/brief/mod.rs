//! One page for people who decide: titles and plain sentences, and no syntax of the language.
//!
//! Each part has a bounded number of lines, so that the page fits one sheet of A4 or Letter whatever the model.

mod likelihood;
mod money;
mod plain;

use super::html::{Html, document, element, optional};
use crate::Error;
use crate::studies::Plan;
use crate::studies::dossier::{self, Dossier, Request};
use plain::Plain;

/// Does the analyses, and writes the page.
pub(crate) fn write(plan: &Plan, request: &Request) -> Result<String, Error> {
    if plan.values.iter().any(|values| values.len() != 1) || plan.attackers.is_empty() {
        return Err(Error::request("a brief is about one scenario: give each parameter one value"));
    }
    let dossier = dossier::compile(plan, request)?
        .ok_or_else(|| Error::request("the model has no attack that could be the goal"))?;
    if dossier.is_interrupted && dossier.prospects.is_empty() && dossier.attacks.is_none() {
        return Err(Error::Cancelled);
    }
    let (model, plain) = (dossier.machine.model(), &Plain::new(dossier.machine.model()));
    let title = plain::name(&model.name);
    let header = element("p class=kicker", "Security risk brief")
        + element("h1", &title)
        + optional("p class=about", plain::clipped(&model.name.doc, 230));
    let parts = [
        likelihood::chances(&dossier, plain, plan.attackers.len()),
        dossier.loss.as_ref().map(|loss| money::loss(loss, plain)),
        likelihood::routes(&dossier, plain),
        dossier.purchases.as_ref().map(|purchases| money::purchases(purchases, &dossier, plain)),
        Some(money::guesses(&dossier, plain)),
        likelihood::diagram(&dossier),
    ];
    let body = element("header", header)
        + element("main", parts.into_iter().flatten().collect::<Html>())
        + element("footer", caveats(&dossier, plain));
    Ok(document(&format!("{title}: risk brief"), include_str!("style.css"), body))
}

fn caveats(dossier: &Dossier, plain: &Plain) -> Html {
    let (machine, model) = (&dossier.machine, dossier.machine.model());
    let changed = model
        .parameters
        .iter()
        .zip(&machine.binding.parameters)
        .filter(|(parameter, value)| parameter.default != **value);
    let changed = Vec::from_iter(changed.map(|(parameter, value)| {
        format!("{} at {}", plain::name(&parameter.name), super::number::constant(*value))
    }));
    let absent = machine.absent_names();
    let warned = dossier
        .prospects
        .iter()
        .map(|prospect| &prospect.as_modelled.warnings)
        .chain(dossier.loss.iter().map(|loss| &loss.warnings))
        .any(|warnings| !warnings.is_empty());
    let sentences = [
        dossier.is_interrupted.then(|| "The analysis was interrupted, so parts are missing or rough.".to_owned()),
        (warned || !dossier.gaps.is_empty()).then(|| "Some figures are less certain than shown, or could not be worked out; the full report says which.".to_owned()),
        (!absent.is_empty()).then(|| format!("Not in place today: {}.", plain.list(&absent, 200))),
        (!changed.is_empty()).then(|| format!("With {}.", plain::clipped(&changed.join(", "), 120))),
        Some(format!("All of this follows from the model, and covers no attack that the model leaves out. Made by risq {}.", env!("CARGO_PKG_VERSION"))),
    ];
    Vec::from_iter(sentences.into_iter().flatten()).join(" ").into()
}
