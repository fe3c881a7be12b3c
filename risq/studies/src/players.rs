//! Decides which strategy each attacker plays, so that every analysis of a study describes the same attacker.

use crate::Error;
use risq_engines::choice::Strategies;
use risq_engines::core::hooks::Hooks;
use risq_engines::core::machine::Machine;
use risq_engines::core::option_names::OptionName;
use risq_engines::core::question::Question;
use risq_engines::core::task::Task;
use risq_language::binding::Binding;
use std::sync::Arc;

/// Clones share the strategies that have been found.
#[derive(Clone, Default)]
pub struct Players {
    pub(crate) strategies: Arc<Strategies>,
    /// Whether every attacker chooses well, whatever the model says of it.
    pub(crate) are_smart: bool,
    /// Whether a follower chooses well where the model does not say how it chooses, as on a page.
    pub(crate) are_smart_unless_stated: bool,
    /// The `when` query that a written behaviour then pursues, since it has no goals of its own.
    pub(crate) pursued: Option<Question>,
}

impl Players {
    /// Whether the machine needs a strategy before it is run.
    pub(crate) fn plays_strategy(&self, machine: &Machine) -> bool {
        let is_unstated = || {
            self.are_smart_unless_stated
                && machine.model().leaves_choice_out(machine.attacker_index)
        };
        machine.lacks_strategy() || machine.strategy.is_none() && (self.are_smart || is_unstated())
    }

    /// The players of many scenarios like `base`, whose searches may each do only this much work.
    pub(crate) fn in_variations(&self, base: &Binding, work: u64) -> Self {
        Self { strategies: self.strategies.variations(base, work).into(), ..self.clone() }
    }

    pub(crate) fn pursuit<'a>(&'a self, task: Task<'a>) -> Result<Task<'a>, Error> {
        let question = self.pursued.as_ref().ok_or_else(|| lacks_when(task.hooks))?;
        Ok(Task { question, ..task })
    }
}

pub(crate) fn lacks_when(hooks: &Hooks) -> Error {
    Error::request(format!(
        "the optimal attacker needs a `when` query to pursue; choose one, or put one with {}",
        hooks.name(OptionName::Ask)
    ))
}
