//! Describes the minimal attacks on a goal: how many there are, the best ones, and the steps that matter most.
//! It also names the steps whose numbers had to be assumed.

use super::{Finding, MOST_NAMED, cell, headings};
use crate::attacks::{Attack, MinimalAttacks};
use crate::findings::Setting;
use crate::render::blocks::{Block, Column, table};
use crate::render::number::{Unit, constant};
use crate::titles::Titles;
use risq_engines::core::arrange::Arrange;
use risq_engines::core::words::grouped_digits;

const MOST_STEPS: usize = 40;
const MOST_ON_FRONT: usize = 30;
const MOST_IMPORTANT: usize = 10;

impl Finding for MinimalAttacks {
    const TITLE: &str = "what the diagram allows";

    fn setting(&self) -> &Setting {
        &self.setting
    }

    fn blocks(&self, titles: &Titles) -> Vec<Block> {
        let mut blocks = vec![Block::Lead(self.answer(titles))];
        if !self.attacks.is_empty() {
            let best = match &self.by {
                Some(attribute) => format!("least {attribute} first"),
                None if self.has_probabilities => "likeliest first".to_owned(),
                None if self.attacks.iter().all(|attack| attack.lapses.is_empty()) => {
                    "shortest first".to_owned()
                }
                None => "steps".to_owned(),
            };
            blocks.push(self.table(&format!("attacks: {best}"), &self.attacks, titles));
        }
        if let (Some(front), Some(by), true) =
            (self.front.as_ref().filter(|front| front.len() > 1), &self.by, self.has_probabilities)
        {
            let shown = if front.len() > MOST_ON_FRONT {
                format!(" (the first {MOST_ON_FRONT} of {})", front.len())
            } else {
                String::new()
            };
            blocks.push(self.table(
                &format!("front: more {by} buys a better chance{shown}"),
                &front[..front.len().min(MOST_ON_FRONT)],
                titles,
            ));
        }
        blocks.extend(self.important_steps(titles));
        blocks.extend(self.assumptions(titles).map(Block::Note));
        blocks.push(Block::Note("This reads the diagram alone. It leaves out behaviours, constraints, the order of steps, detection and time.".into()));
        blocks
    }

    fn records(&self) -> (Vec<String>, Vec<Vec<String>>) {
        let attributes = || self.assumed_free.iter().map(|(name, _)| name);
        let lists =
            [("best", &self.attacks[..]), ("front", self.front.as_deref().unwrap_or_default())];
        let mut rows = Vec::new();
        for (list, attack) in lists
            .into_iter()
            .flat_map(|(list, attacks)| attacks.iter().map(move |attack| (list, attack)))
        {
            let lapses = attack.lapses.iter().map(|(guard, attack)| format!("{guard}:{attack}"));
            let assumed = attack.steps.iter().filter(|step| {
                self.assumed_certain.contains(step)
                    || self.assumed_free.iter().any(|(_, free)| free.contains(step))
            });
            let fixed = [
                self.goal.clone(),
                self.count.clone(),
                list.to_owned(),
                attack.steps.join(" "),
                Vec::from_iter(lapses).join(" "),
                Vec::from_iter(assumed.cloned()).join(" "),
                cell(attack.probability),
            ];
            rows.push(
                fixed
                    .into_iter()
                    .chain(attributes().map(|name| cell(attack.value(name))))
                    .collect(),
            );
        }
        (
            headings(
                ["goal", "count", "list", "steps", "lapses", "assumed", "probability"],
                attributes().map(|name| format!("value({name})")),
            ),
            rows,
        )
    }
}

impl Attack {
    /// The total of the attribute with this name.
    #[must_use]
    pub fn value(&self, attribute: &str) -> Option<f64> {
        self.values.iter().find(|(name, _)| name == attribute).map(|&(_, value)| value)
    }

    pub(in crate::render) fn describe(&self, titles: &Titles) -> String {
        let mut guards: Vec<&String> = self.lapses.iter().map(|(guard, _)| guard).collect();
        guards.dedup();
        match (&self.steps[..], &guards[..]) {
            ([], []) => "nothing is needed".to_owned(),
            (_, []) => titles.list(&self.steps, MOST_STEPS),
            _ => format!(
                "{}; past {}",
                titles.list(&self.steps, MOST_STEPS),
                titles.list(guards, MOST_STEPS)
            ),
        }
    }
}

impl MinimalAttacks {
    fn answer(&self, titles: &Titles) -> String {
        let goal = titles.show(&self.goal);
        let count = grouped_digits(&self.count);
        let show = |probability: f64| Unit::Probability.show(probability);
        let chance = match (self.has_probabilities, self.is_defence) {
            (false, _) => String::new(),
            (true, false) => format!(
                " With one try at each step, it is reached with probability {}.",
                show(self.probability)
            ),
            (true, true) => format!(
                " With one try at each step, this defence is defeated with probability {}, and holds with {}.",
                show(self.probability),
                show(1.0 - self.probability)
            ),
        };
        match &*self.count {
            "0" => format!("{goal}: no attack reaches this goal."),
            "1" => format!("{goal}: 1 minimal attack.{chance}"),
            _ => format!("{goal}: {count} minimal attacks.{chance}"),
        }
    }

    fn table(&self, heading: &str, attacks: &[Attack], titles: &Titles) -> Block {
        let described =
            (1..).zip(attacks).map(|(rank, attack)| format!("{rank}. {}", attack.describe(titles)));
        let chances = attacks.iter().map(|attack| Unit::Probability.show(attack.probability));
        let mut columns = vec![Column::right(heading, described)];
        columns.extend(self.has_probabilities.then(|| Column::right("probability", chances)));
        for (name, _) in &self.assumed_free {
            columns.push(Column::right(
                name,
                attacks.iter().map(|attack| attack.value(name).map(constant).unwrap_or_default()),
            ));
        }
        table(columns)
    }

    fn important_steps(&self, titles: &Titles) -> Option<Block> {
        let mut steps =
            Vec::from_iter(self.importance.iter().filter(|(_, importance)| *importance > 0.0));
        steps.arrange_by(|a, b| b.1.total_cmp(&a.1));
        steps.truncate(MOST_IMPORTANT);
        let names = Column::right(
            "steps that matter most",
            steps.iter().map(|(name, _)| titles.show(name).to_owned()),
        );
        let gaps = Column::right(
            "its effect on the goal",
            steps.iter().map(|(_, importance)| Unit::Probability.show(*importance)),
        );
        (self.has_probabilities && !steps.is_empty()).then_some(table(vec![names, gaps]))
    }

    pub(in crate::render) fn assumptions(&self, titles: &Titles) -> impl Iterator<Item = String> {
        let certain =
            ("success probability, and count as certain".to_owned(), &self.assumed_certain);
        let free = self
            .assumed_free
            .iter()
            .map(|(attribute, steps)| (format!("{attribute}, and count as 0"), steps));
        let lacks = self
            .has_probabilities
            .then_some(certain)
            .into_iter()
            .chain(free)
            .filter(|(_, steps)| !steps.is_empty());
        lacks.map(|(what, steps)| {
            format!("These steps have no {what}: {}.", titles.list(steps, MOST_NAMED))
        })
    }
}
