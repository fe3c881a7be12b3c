//! What a model says about one name, gathered from all its blocks.

use super::markup::Markup;
use super::survey::{Declaration, Survey};
use crate::diagnostic::{Place, brief};
use crate::distribution::Distribution;
use crate::lexer::as_written;
use crate::model::{Choice, Gate};
use crate::parse::Sort;
use crate::syntax::{Assignment, Edge, Expression, Goal, Name, Settings, Term};

const MOST_FACTS: usize = 24;
const MOST_LISTED: usize = 12;

impl Survey {
    pub fn describe(&self, declaration: &Declaration, markup: Markup) -> String {
        let Declaration { name, title, sort, place, .. } = declaration;
        let mut heading = markup.sentence(&format!("{} `{name}`", sort.noun()));
        if !title.trim().is_empty() {
            heading += &format!(": {}", markup.strong(title));
        }
        let mut paragraphs = vec![heading];
        paragraphs.extend(self.source.docs.get(&place.start).map(|text| markup.text(text)));
        let mut facts = match sort {
            Sort::Attack | Sort::Defence | Sort::Countermeasure => self.of_node(name, markup),
            _ => self.of_other(name, *sort),
        };
        if facts.len() > MOST_FACTS {
            let more = facts.split_off(MOST_FACTS).len();
            facts.push(format!("and {more} more"));
        }
        let items = facts.iter().map(|fact| format!("- {}", markup.sentence(fact)));
        let list = Vec::from_iter(items).join("\n");
        paragraphs.extend(Some(list).filter(|list| !list.is_empty()));
        paragraphs.join("\n\n")
    }

    fn of_node(&self, node: &str, markup: Markup) -> Vec<String> {
        let syntax = &self.syntax;
        let is_it = |name: &Name| name.text == node;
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
        for entry in syntax.tries.iter().filter(|entry| is_it(&entry.attack)) {
            facts.push(format!("tries{}: {}", whose(&entry.attackers), limit_text(entry.limit)));
        }
        for behaviour in &syntax.behaviours {
            let goals = behaviour.settings.goals.iter().flat_map(|(_, goals)| goals);
            facts.extend(goals.filter(|goal| is_it(&goal.node)).map(|goal| {
                format!("a goal of `{}`{}", behaviour.attacker.text, self.worth(goal))
            }));
        }
        for entry in syntax.durations.iter().filter(|entry| is_it(&entry.subject)) {
            facts.push(format!(
                "takes{}: {}",
                whose(&entry.attackers),
                self.distribution(&entry.value)
            ));
        }
        facts.extend(self.values("chance of an eviction", &syntax.evictions, node));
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
            facts.extend(self.values(&markup.text(&attribute.name.text), &attribute.values, node));
        }
        let losses = syntax.losses.iter().filter(|loss| is_it(&loss.name));
        facts.extend(losses.map(|loss| format!("loss: {}", self.number(&loss.value))));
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
                let own = syntax.behaviours.iter().filter(|each| each.attacker.text == name);
                let settings = own.flat_map(|behaviour| self.of_settings(&behaviour.settings));
                settings
                    .chain(self.values("campaigns a year", &syntax.campaign_rates, name))
                    .collect()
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

    fn of_settings(&self, settings: &Settings) -> Vec<String> {
        let choice = settings.choice.map(|(_, choice)| match choice {
            Choice::Random => "chooses at random".to_owned(),
            Choice::Best => "chooses as well as it can".to_owned(),
        });
        let goals = settings.goals.iter().flat_map(|(_, goals)| goals);
        let goals = goals.map(|goal| format!("pursues `{}`{}", goal.node.text, self.worth(goal)));
        let tries = settings.tries.map(|(_, limit)| format!("tries: {}", limit_text(limit)));
        choice.into_iter().chain(tries).chain(goals).collect()
    }

    fn worth(&self, goal: &Goal) -> String {
        goal.worth.as_ref().map_or(String::new(), |worth| format!(", worth {}", self.number(worth)))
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
        match distribution {
            Distribution::Fixed(number) => self.number(number),
            _ => format!("`{}`", distribution.text(|number| self.written(number.place))),
        }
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

fn limit_text(limit: Option<u32>) -> String {
    limit.map_or("`unlimited`".to_owned(), |tries| format!("`{tries}`"))
}

fn listed(names: &[Name]) -> String {
    let shown =
        Vec::from_iter(names.iter().take(MOST_LISTED).map(|name| format!("`{}`", name.text)));
    shown.join(", ") + if names.len() > MOST_LISTED { ", …" } else { "" }
}
