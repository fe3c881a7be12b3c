//! What a model says about one name, gathered from all its blocks.

use super::survey::{Declaration, Survey};
use crate::diagnostic::{Place, brief};
use crate::distribution::Distribution;
use crate::lexer::as_written;
use crate::model::Gate;
use crate::parse::Sort;
use crate::syntax::{Assignment, Edge, Expression, Name, Term};

const MOST_FACTS: usize = 24;
const MOST_LISTED: usize = 12;

impl Survey {
    /// In Markdown.
    pub fn describe(&self, declaration: &Declaration) -> String {
        let Declaration { name, title, sort, place, .. } = declaration;
        let title =
            if title.is_empty() { String::new() } else { format!(": **{}**", escaped(title)) };
        let mut paragraphs = vec![format!("{} `{name}`{title}", sort.noun())];
        paragraphs.extend(self.source.docs.get(&place.start).cloned());
        let mut facts = match sort {
            Sort::Attack | Sort::Defence | Sort::Countermeasure => self.of_node(name),
            _ => self.of_other(name, *sort),
        };
        if facts.len() > MOST_FACTS {
            let more = facts.split_off(MOST_FACTS).len();
            facts.push(format!("and {more} more"));
        }
        let list = Vec::from_iter(facts.iter().map(|fact| format!("- {fact}"))).join("\n");
        paragraphs.extend(Some(list).filter(|list| !list.is_empty()));
        paragraphs.join("\n\n")
    }

    fn of_node(&self, node: &str) -> Vec<String> {
        let (syntax, is_it) = (&self.syntax, |name: &Name| name.text == node);
        let mut facts =
            Vec::from_iter(syntax.edges.iter().filter(|edge| is_it(&edge.parent)).map(edge_text));
        let parents = syntax.edges.iter().filter(|edge| edge.children.iter().any(is_it));
        let parents = Vec::from_iter(parents.map(|edge| edge.parent.clone()));
        facts.extend((!parents.is_empty()).then(|| format!("under {}", listed(&parents))));
        facts.extend(
            syntax
                .optional
                .iter()
                .any(is_it)
                .then(|| "optional: absent unless it is brought in".to_owned()),
        );
        for (_, triggers) in syntax.countermeasures.iter().filter(|(name, _)| is_it(name)) {
            facts.push(format!("triggered by {}", listed(triggers)));
        }
        let whose = |attackers: &Option<Vec<Name>>| {
            attackers.as_ref().map_or(String::new(), |names| format!(" for {}", listed(names)))
        };
        for chance in syntax.chances.iter().filter(|chance| is_it(&chance.attack)) {
            facts.push(format!(
                "success probability{}: {}",
                whose(&chance.attackers),
                self.number(&chance.value)
            ));
        }
        facts.extend(self.values("detection rate", &syntax.detection_rates, node));
        for entry in syntax.effectiveness.iter().filter(|entry| is_it(&entry.defence)) {
            let against = entry
                .attacks
                .as_ref()
                .map_or(String::new(), |names| format!(" against {}", listed(names)));
            facts.push(format!(
                "effectiveness{against}{}: {}",
                whose(&entry.attackers),
                self.number(&entry.value)
            ));
        }
        for attribute in &syntax.attributes {
            facts.extend(self.values(&attribute.name.text, &attribute.values, node));
        }
        let losses = syntax.losses.iter().filter(|(name, _)| is_it(name));
        facts.extend(losses.map(|(_, loss)| format!("loss: {}", self.distribution(loss))));
        facts
    }

    fn of_other(&self, name: &str, sort: Sort) -> Vec<String> {
        let syntax = &self.syntax;
        match sort {
            Sort::Parameter => {
                let guesses = syntax
                    .guesses
                    .iter()
                    .filter(|(index, _)| syntax.parameters[*index].name.text == name);
                let guesses =
                    guesses.map(|(_, guess)| format!("uncertain: {}", self.distribution(guess)));
                self.values("default", &syntax.parameters, name).chain(guesses).collect()
            }
            Sort::Variable => self.values("starts at", &syntax.variables, name).collect(),
            Sort::Attacker => {
                self.values("campaigns a year", &syntax.campaign_rates, name).collect()
            }
            Sort::Attribute => {
                let values = syntax
                    .attributes
                    .iter()
                    .filter(|each| each.name.text == name)
                    .flat_map(|each| &each.values);
                values
                    .map(|each| format!("`{}`: {}", each.name.text, self.number(&each.value)))
                    .collect()
            }
            _ => Vec::new(),
        }
    }

    fn values(
        &self,
        label: &str,
        assignments: &[Assignment],
        name: &str,
    ) -> impl Iterator<Item = String> {
        let own = assignments.iter().filter(move |each| each.name.text == name);
        own.map(move |each| format!("{label}: {}", self.number(&each.value)))
    }

    /// As written, and for a bare parameter with its default.
    fn number(&self, number: &Expression) -> String {
        let parameter = match &number.terms[..] {
            [Term::Name(name)] => {
                self.syntax.parameters.iter().find(|each| each.name.text == name.text)
            }
            _ => None,
        };
        let default = parameter
            .map_or(String::new(), |each| format!(" = {}", self.written(each.value.place)));
        format!("`{}{default}`", self.written(number.place))
    }

    fn distribution(&self, distribution: &Distribution<Expression>) -> String {
        let (shape, numbers) = match distribution {
            Distribution::Fixed(number) => return self.number(number),
            Distribution::Uniform(numbers) => ("uniform", &numbers[..]),
            Distribution::Pert(numbers) => ("pert", &numbers[..]),
            Distribution::Lognormal(numbers) => ("lognormal", &numbers[..]),
        };
        format!(
            "`{shape}({})`",
            Vec::from_iter(numbers.iter().map(|number| self.written(number.place))).join(", ")
        )
    }

    fn written(&self, place: Place) -> String {
        brief(&as_written(&self.source.text, place))
    }
}

fn edge_text(edge: &Edge) -> String {
    let how = match edge.gate {
        _ if edge.children.len() == 1 => String::new(),
        Gate::Or => "any of ".into(),
        Gate::And => "all of ".into(),
        Gate::Ordered => "the sequence ".into(),
        Gate::AtLeast(count) => format!("{count} of "),
    };
    format!("over {how}{}", listed(&edge.children))
}

fn listed(names: &[Name]) -> String {
    let shown =
        Vec::from_iter(names.iter().take(MOST_LISTED).map(|name| format!("`{}`", name.text)));
    shown.join(", ") + if names.len() > MOST_LISTED { ", …" } else { "" }
}

/// A title is plain text, unlike a description.
fn escaped(text: &str) -> String {
    text.chars()
        .flat_map(|letter| {
            "\\`*_[]<>&".contains(letter).then_some('\\').into_iter().chain([letter])
        })
        .collect()
}
