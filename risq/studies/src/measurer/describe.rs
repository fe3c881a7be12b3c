//! Says what a measurer's readings are readings of.

use super::Measurer;
use crate::Error;
use crate::attacks::Options;
use crate::engine::Engine;
use crate::findings::Setting;
use crate::money::Money;
use crate::objective::{Measured, Objective, Reading};
use risq_engines::core::question::Timing;
use risq_engines::core::task::Task;

impl Measurer<'_> {
    pub fn setting(&self) -> Result<Setting, Error> {
        let (setting, engine) = match self.objective {
            Objective::Loss(options) => {
                (Setting::for_all_attackers(self.machine), options.clone().into())
            }
            Objective::Greatest(_, options) => (Setting::of(self.machine), options.clone().into()),
            Objective::Query(engine) if !engine.is_optimal() => {
                (Setting::of(self.machine), engine.clone())
            }
            _ => return Ok(Setting::of(self.machine)),
        };
        let mut played = Vec::new();
        // Only the strategies of followers are kept, and a written behaviour's is not worth another search.
        for machine in self.attackers()?.iter().filter(|machine| machine.attacker().follows_diagram)
        {
            played.push(
                engine.cast(Task { machine, ..self.task() }, &self.plan.players)?.into_owned(),
            );
        }
        Ok(setting.played_by(self.plan, &played))
    }

    /// `readings` are those of the final figures.
    pub fn describe<'r>(
        &self,
        readings: impl IntoIterator<Item = &'r Reading>,
    ) -> Result<Measured, Error> {
        let model = self.machine.model();
        let first = self.question.measures.first();
        let goal = || &model.nodes[self.goal].name.text;
        let name = first.map_or("", |measure| &measure.name);
        let (text, is_probability) = match (self.objective, &self.question.timing) {
            (Objective::Loss(_), _) if self.guessing.is_some() => {
                ("the expected loss a year over the guesses".to_owned(), false)
            }
            (Objective::Loss(_), _) => ("the expected loss a year".to_owned(), false),
            (Objective::Greatest(..), _) => {
                ("the greatest chance that an attacker reaches its goal".to_owned(), true)
            }
            (Objective::Diagram(Options { by: Some(by), .. }), _) => (
                format!(
                    "the {} of the cheapest attack on `{}`",
                    model.attributes[*by].name.text,
                    goal()
                ),
                false,
            ),
            (Objective::Diagram(_), _) => {
                (format!("the probability of `{}` on the diagram alone", goal()), true)
            }
            (_, Timing::When(condition)) => {
                (format!("the probability of `{}`", condition.name), true)
            }
            (_, Timing::Steps(steps)) => (
                format!("`{name}` at step {}", steps.to),
                first.is_some_and(|measure| measure.is_condition),
            ),
            (_, Timing::SteadyState) => (
                format!("`{name}` in the long run"),
                first.is_some_and(|measure| measure.is_condition),
            ),
        };
        let attacker = match self.objective.engine().is_some_and(Engine::is_optimal) {
            true if readings.into_iter().all(|reading| reading.shortfall == 0.0) => {
                " for the optimal attacker"
            }
            true => " for a strategy found by search (a lower bound on the optimum)",
            false if self.plan.players.are_smart => " if attackers choose well",
            false => "",
        };
        Ok(Measured {
            objective: text + attacker,
            is_probability,
            money: if matches!(self.objective, Objective::Loss(_)) {
                Money::of(model)
            } else {
                Money::default()
            },
            alpha: self
                .objective
                .sampling()
                .map(|options| options.settings(&self.question).map(|settings| settings.alpha))
                .transpose()?,
            solved: self.allowance.is_some(),
        })
    }
}
