//! The builder for analyses.

use super::model::{Model, Named};
use super::query::Query;
use crate::plan::{MOST_SCENARIOS, Plan, Question};
use crate::{Cancel, Error, Progress};
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

/// Queries to answer in one or many scenarios.
///
/// It starts with the model's default attacker and parameters, and with the model's own queries
/// unless you add any. Each combination of an attacker and parameter values is a scenario, and gives
/// the same bits as it would alone.
#[must_use]
pub struct Study<M: Model> {
    plan: Plan,
    chosen: Vec<Chosen<M>>,
    model: PhantomData<fn() -> M>,
}

enum Chosen<M: Model> {
    Own(usize),
    Built(Query<M>),
}

impl<M: Model> Study<M> {
    /// The study that the model itself describes.
    pub fn new() -> Self {
        Self { plan: Plan::new(M::compiled()), chosen: Vec::new(), model: PhantomData }
    }

    /// Studies this attacker.
    pub fn attacker(self, attacker: M::Attacker) -> Self {
        self.attackers([attacker])
    }

    /// Compares these attackers.
    pub fn attackers(mut self, attackers: impl IntoIterator<Item = M::Attacker>) -> Self {
        self.plan.attackers = attackers.into_iter().map(Named::index).collect();
        self
    }

    /// Compares all attackers.
    pub fn all_attackers(self) -> Self {
        self.attackers(M::Attacker::ALL.iter().copied())
    }

    /// Gives a parameter a value.
    pub fn set(self, parameter: M::Parameter, value: f64) -> Self {
        self.sweep(parameter, [value])
    }

    /// Tries each of these values for a parameter. The parameter declared last changes fastest.
    pub fn sweep(mut self, parameter: M::Parameter, values: impl IntoIterator<Item = f64>) -> Self {
        // One more than the limit is enough to refuse an endless iterator.
        self.plan.values[parameter.index()] = values.into_iter().take(MOST_SCENARIOS + 1).collect();
        self
    }

    /// Adds the model's query with this number, counted from 1.
    pub fn own_query(mut self, number: usize) -> Self {
        self.chosen.push(Chosen::Own(number));
        self
    }

    /// Adds a query built in Rust. Such queries are numbered after the model's own.
    pub fn query(mut self, query: Query<M>) -> Self {
        self.chosen.push(Chosen::Built(query));
        self
    }

    /// Uses this many threads, in place of the model's `parallelism` or all cores.
    pub fn threads(mut self, threads: usize) -> Self {
        self.plan.threads = Some(threads);
        self
    }

    /// Calls `hook` as the work advances: often, and from any thread.
    pub fn on_progress(mut self, hook: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.plan.hooks.progress = Some(Arc::new(hook));
        self
    }

    /// Stops the work when `cancel` is raised.
    pub fn cancel_with(mut self, cancel: &Cancel) -> Self {
        self.plan.hooks.cancel = cancel.clone();
        self
    }

    pub(crate) fn plan(&self) -> Result<Plan, Error> {
        let mut plan = self.plan.clone();
        if !self.chosen.is_empty() {
            let mut number = plan.questions.len();
            let questions = self.chosen.iter().map(|chosen| match chosen {
                Chosen::Own(own) => Question::numbered(plan.compiled, *own),
                Chosen::Built(query) => {
                    number += 1;
                    Ok(query.clone().into_question(number))
                }
            });
            plan.questions = questions.collect::<Result<_, _>>()?;
        }
        Ok(plan)
    }
}

impl<M: Model> Default for Study<M> {
    fn default() -> Self {
        Self::new()
    }
}

impl<M: Model> Clone for Study<M> {
    fn clone(&self) -> Self {
        let chosen = self.chosen.iter().map(|chosen| match chosen {
            Chosen::Own(number) => Chosen::Own(*number),
            Chosen::Built(query) => Chosen::Built(query.clone()),
        });
        Self { plan: self.plan.clone(), chosen: chosen.collect(), model: PhantomData }
    }
}

impl<M: Model> fmt::Debug for Study<M> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Study");
        fields
            .field("model", &M::NAME)
            .field("scenarios", &self.plan.scenarios())
            .finish_non_exhaustive()
    }
}
