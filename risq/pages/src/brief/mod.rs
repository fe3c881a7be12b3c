//! One page for people who decide: titles and plain sentences, and no syntax of the language.
//!
//! Each part has a bounded number of items, and no name is cut short. A page with much text is printed smaller, so that it
//! fits one sheet of A4 or Letter.

mod guesses;
mod likelihood;
mod money;
mod routes;
mod stories;
mod wording;

pub(crate) use likelihood::threats;
pub(crate) use wording::BoardNames;

use crate::Error;
use risq_studies::Plan;
use risq_studies::assessment::{self, Assessment, Options};
use risq_studies::objective::FOUND_BY_SEARCH;
use risq_studies::render::html::{Html, document, element, optional};

/// One question, and its answer.
pub(crate) struct Part {
    tag: &'static str,
    question: &'static str,
    /// The answer in one sentence, if it has one.
    pub lead: Html,
    details: Html,
    plot: Option<String>,
}

impl Part {
    fn new(tag: &'static str, question: &'static str, lead: Html) -> Self {
        Self { tag, question, lead, details: Html::default(), plot: None }
    }

    fn html(self) -> Html {
        let text = optional("p class=lead", self.lead) + self.details;
        let content = match self.plot {
            Some(svg) => element(
                "div class=columns",
                element("div", text) + element("figure", Html::trusted(svg)),
            ),
            None => text,
        };
        element(self.tag, element("h2", self.question) + content)
    }

    /// About how many pixels high it comes out.
    fn height(&self) -> f64 {
        const PLOT: f64 = 165.0;
        let width = if self.plot.is_some() { 358.0 } else { 710.0 };
        let text =
            30.0 + lines(&self.lead, 7.0, width) * 19.0 + lines(&self.details, 5.4, width) * 17.0;
        if self.plot.is_some() { text.max(PLOT) } else { text }
    }
}

/// About how many lines this takes, in letters of one width and a column of another.
fn lines(html: &Html, letter: f64, width: f64) -> f64 {
    let markup = html.to_string().replace("</tr>", "</p>").replace("</li>", "</p>");
    let letters = |block: &str| {
        block
            .split('<')
            .filter_map(|piece| piece.rsplit('>').next())
            .map(|text| text.chars().count())
            .sum::<usize>()
    };
    markup.split("</p>").map(|block| (letters(block.trim()) as f64 * letter / width).ceil()).sum()
}

/// The questions that the model has the numbers for, in the order of the page.
pub(crate) fn parts(assessment: &Assessment, board: &BoardNames) -> Vec<Part> {
    let parts = [
        likelihood::chances(assessment, board),
        assessment.loss().map(|loss| money::loss(loss, board)),
        routes::routes(assessment, board),
        likelihood::how_soon(assessment, board),
        assessment.advice.as_ref().map(|advice| money::purchases(advice, assessment, board)),
        Some(guesses::guesses(assessment, board)),
    ];
    parts.into_iter().flatten().collect()
}

/// Does the analyses, and writes the page.
pub fn write(plan: &Plan, request: &Options) -> Result<String, Error> {
    if plan.values.iter().any(|values| values.len() != 1) || plan.attackers.is_empty() {
        return Err(Error::request("a brief is about one scenario: give each parameter one value"));
    }
    let assessment = assessment::compile(plan, request)?
        .ok_or_else(|| Error::request("the model has no attack that could be the goal"))?;
    let model = assessment.machine.model();
    let board = &BoardNames::new(model);
    let title = wording::name(&model.name);
    let state = if assessment.is_interrupted { " · interrupted, and so incomplete" } else { "" };
    let about = optional("p class=about", wording::opening(&model.name.doc, 300));
    let caveats = caveats(&assessment, board);
    let parts = parts(&assessment, board);
    let diagram = routes::diagram(&assessment);
    let height = 30.0
        + 28.0 * lines(&title.as_str().into(), 14.0, 710.0)
        + 16.0 * (lines(&about, 5.6, 710.0) + lines(&caveats, 4.8, 710.0))
        + parts.iter().map(Part::height).sum::<f64>()
        + if diagram.is_some() { 470.0 } else { 0.0 };
    let sheet = match height {
        ..900.0 => "div",
        ..1030.0 => "div class=full",
        ..1180.0 => "div class=fuller",
        ..1400.0 => "div class=fullest",
        _ => "div class=crammed",
    };
    let header = element("p class=kicker", format!("Security risk brief{state}"))
        + element("h1", &title)
        + about;
    let body = element("header", header)
        + element("main", parts.into_iter().map(Part::html).chain(diagram).collect::<Html>())
        + element("footer", caveats);
    Ok(document(&format!("{title}: risk brief"), include_str!("style.css"), element(sheet, body)))
}

/// A goal within a sentence.
fn named_goal(assessment: &Assessment, goal: usize) -> String {
    let model = assessment.machine.model();
    let name = wording::name(&model.nodes[goal].name);
    if model.is_attack(goal) {
        format!("“{name}”")
    } else {
        format!("the defeat of “{name}”")
    }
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
    let of_year = assessment.year.iter().flat_map(|year| &year.warnings);
    let warnings = assessment.threats.iter().flat_map(|threat| &threat.warnings).chain(of_year);
    // That a strategy may fall short has a sentence of its own.
    let (short, others): (Vec<_>, Vec<_>) =
        warnings.partition(|warning| warning.starts_with(FOUND_BY_SEARCH));
    let is_searched = !short.is_empty()
        || assessment.threats.iter().any(|threat| threat.chance.ceiling.is_some());
    let warned = !others.is_empty();
    let (shown, rest) = changed.split_at(changed.len().min(6));
    let changed = Vec::from_iter(
        shown
            .iter()
            .cloned()
            .chain((!rest.is_empty()).then(|| format!("{} more changes", rest.len()))),
    );
    let sentences = [
        assessment.interruption(),
        (warned || !assessment.gaps.is_empty()).then(|| "Some figures are less certain than shown, or could not be worked out; the full report says which.".to_owned()),
        is_searched.then(|| "Attackers’ best plans were searched for, and not all are proved best; better ones would raise the figures.".to_owned()),
        (!absent.is_empty()).then(|| format!("Not in place today: {}.", board.list(&absent, 200))),
        (!assumed.is_empty()).then(|| format!("Taken to have happened already: {}.", board.list(&assumed, 200))),
        (!changed.is_empty()).then(|| format!("With {}.", wording::series(&changed, "and"))),
        Some(format!("All of this follows from the model, and covers no attack that the model leaves out. Made by risq {}.", env!("CARGO_PKG_VERSION"))),
    ];
    Vec::from_iter(sentences.into_iter().flatten()).join(" ").into()
}
