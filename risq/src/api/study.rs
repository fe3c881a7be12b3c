//! The builder for analyses.

use super::decisions::{
    Attacks, Brief, Defend, Findings, GoalRoutes, MinimalAttacks, Purchases, Routes, Sensitivity,
    Spread, YearlyLoss,
};
use super::model::{Model, Named};
use super::query::Query;
use crate::core::executable::Executable;
use crate::core::question::Question;
use crate::engines::simulation::EventLog;
use crate::engines::trace::Trace;
use crate::presentation::draw::plot;
use crate::presentation::{brief, report};
use crate::studies::{self, Engine, MOST_SCENARIOS, Plan};
use crate::{Cancel, Error, Estimate, Exact, Progress, Results};
use std::fmt;
use std::io::Write;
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
    asked: Vec<String>,
    /// Each node that was brought in or left out.
    presence: Vec<(usize, bool)>,
    price: Option<(usize, Option<f64>)>,
    model: PhantomData<fn() -> M>,
}

enum Chosen<M: Model> {
    Own(usize),
    Built(Query<M>),
}

impl<M: Model> Study<M> {
    /// The study that the model itself describes.
    pub fn new() -> Self {
        Self::of_executable(M::compiled().executable())
    }

    pub(super) fn of_executable(executable: &'static Executable) -> Self {
        Self {
            plan: Plan::new(executable),
            chosen: Vec::new(),
            asked: Vec::new(),
            presence: Vec::new(),
            price: None,
            model: PhantomData,
        }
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

    /// Brings in these defensive nodes, which matters for the model's optional ones.
    pub fn with(mut self, defences: impl IntoIterator<Item = M::Node>) -> Self {
        self.presence.extend(defences.into_iter().map(|node| (node.index(), true)));
        self
    }

    /// Leaves out these defensive nodes: they are never active, triggered or charged.
    pub fn without(mut self, defences: impl IntoIterator<Item = M::Node>) -> Self {
        self.presence.extend(defences.into_iter().map(|node| (node.index(), false)));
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

    /// Adds queries written as in a model, such as `when has(Goal) : {steps}`. They are checked when
    /// the study runs, come after all others, and are numbered right after the model's own.
    ///
    /// Each distinct text keeps a copy of the model in memory for good, so vary parameters, not texts.
    pub fn ask(mut self, queries: &str) -> Self {
        self.asked.push(queries.to_owned());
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

    /// Goes on when a query fails in a scenario, and lists that among the results'
    /// [`failures`](Results::failures). It is then an error only if nothing could be answered. An
    /// [`exact`](Self::exact) analysis that is cancelled also keeps what it has finished.
    pub fn keep_going(mut self) -> Self {
        self.plan.keeps_going = true;
        self
    }

    /// Answers the queries by simulation.
    ///
    /// One seed gives the same bits for any number of threads and on any processor. If the study is
    /// cancelled, the outcomes hold what the finished runs support and are marked `interrupted`.
    /// The model's `logs` setting is for the command line; here, use
    /// [`estimate_with_log`](Self::estimate_with_log).
    ///
    /// # Errors
    ///
    /// Before any work, an invalid option, query or scenario. [`Error::TooManyRuns`] if a delta is out
    /// of reach. [`Error::Effect`] and [`Error::Property`] if a run meets a value that is not finite.
    pub fn estimate(&self, options: &Estimate) -> Result<Results, Error> {
        studies::run(&self.plan()?, Engine::Estimate(options), &mut [])
    }

    /// Like [`estimate`](Self::estimate), with the same results, and writes the runs behind them as
    /// an event log in the CSV format of the original RisQFLan tool.
    ///
    /// # Errors
    ///
    /// Those of `estimate`, and [`Error::Io`] if writing fails.
    pub fn estimate_with_log(
        &self,
        options: &Estimate,
        mut log: impl Write + Send,
    ) -> Result<Results, Error> {
        let plan = self.plan()?;
        let queries = plan.questions.iter().map(|question| question.number).collect();
        studies::run(&plan, Engine::Estimate(options), &mut [EventLog::new(queries, &mut log)])
    }

    /// Builds each scenario's Markov chain and solves it, to 1e-9 (relative above 1).
    ///
    /// # Errors
    ///
    /// [`Error::TooManyStates`] or [`Error::OutOfMemory`] if a chain is too large,
    /// [`Error::Unsolved`] if no method reaches that precision, [`Error::Effect`] or
    /// [`Error::Property`] if a value is not finite, and [`Error::Cancelled`]. An invalid query or
    /// scenario is refused before any work.
    pub fn exact(&self, options: &Exact) -> Result<Results, Error> {
        studies::run(&self.plan()?, Engine::Exact(options), &mut [])
    }

    /// Counts and ranks the minimal attacks that the diagram allows, whatever the behaviours do.
    ///
    /// # Errors
    ///
    /// [`Error::TooManyNodes`] if the decision diagram is too large.
    pub fn attacks(&self, options: &Attacks<M>) -> Result<Findings<MinimalAttacks>, Error> {
        studies::attacks::run(&self.plan()?, options.0)
    }

    /// The likeliest routes by which runs reach a goal.
    ///
    /// # Errors
    ///
    /// Those of [`estimate`](Self::estimate) or of [`exact`](Self::exact).
    pub fn routes(&self, options: &Routes<M>) -> Result<Findings<GoalRoutes>, Error> {
        studies::routes::run(&self.plan()?, &options.0)
    }

    /// The best defences for each price, and what each is worth. The candidates are the model's optional defences, or
    /// without any those that have a price, less the ones given to [`with`](Self::with) and [`without`](Self::without).
    ///
    /// # Errors
    ///
    /// [`Error::InvalidRequest`] if there is no candidate, and those of the objective's analysis.
    pub fn defend(&self, options: &Defend<M>) -> Result<Findings<Purchases>, Error> {
        studies::defend::run(&self.plan()?, &options.0)
    }

    /// How far the uncertain parameters move an objective, and which most.
    ///
    /// # Errors
    ///
    /// Before any work, [`Error::InvalidRequest`] if there is no guess or one can leave its legal range; and those of
    /// the objective's analysis.
    pub fn sensitivity(&self, options: &Sensitivity<M>) -> Result<Findings<Spread>, Error> {
        studies::sensitivity::run(&self.plan()?, &options.0)
    }

    /// The loss in a year from all attackers, and how likely it is to be `over` each of these amounts.
    ///
    /// The delta (0.005) is the width of a probability's interval. That of the mean is twice as much, relatively.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidRequest`] if the model has no losses or no campaign rates, and those of [`estimate`](Self::estimate).
    pub fn loss(&self, over: &[f64], options: &Estimate) -> Result<Findings<YearlyLoss>, Error> {
        studies::loss::run(&self.plan()?, over, options)
    }

    /// One HTML page for people who decide, about the study's attackers. It prints on one sheet.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidRequest`] for a sweep, or for a price that nothing has. A part that cannot be worked out is
    /// left out, and the page says so.
    pub fn brief(&self, options: &Brief<M>) -> Result<String, Error> {
        brief::write(&self.plan()?, &options.0)
    }

    /// One run of the optimal attacker towards the first `when` query, in the first scenario, until that is decided.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidRequest`] if there is no such query, and those of [`exact`](Self::exact).
    pub fn trace_optimal(&self, options: &Exact, seed: u64, steps: u64) -> Result<Trace, Error> {
        let plan = self.plan()?;
        plan.counted_scenarios()?;
        studies::optimal_trace(&plan, &plan.machine(0)?, options, seed, steps)
    }

    /// Makes reports say what to buy, by this attribute and within the budget, if there is one.
    pub fn report_purchases(mut self, price: M::Attribute, budget: Option<f64>) -> Self {
        self.price = Some((price.index(), budget));
        self
    }

    /// Estimates the queries, and sets the results out as an HTML page that loads nothing from
    /// outside: headline numbers, plots, the diagram shaded by probability, deadlocks and warnings.
    ///
    /// A model without queries gets a page without results. If the study is cancelled, the page
    /// has what was finished, and says so.
    ///
    /// # Errors
    ///
    /// Those of [`estimate`](Self::estimate).
    pub fn report(&self, options: &Estimate) -> Result<String, Error> {
        self.page(Engine::Estimate(options))
    }

    /// Like [`report`](Self::report), with exact values.
    ///
    /// # Errors
    ///
    /// Those of [`exact`](Self::exact).
    pub fn report_exact(&self, options: &Exact) -> Result<String, Error> {
        self.page(Engine::Exact(options))
    }

    /// Plots this study's results, each plot as an SVG image: curves over the steps of each step
    /// query, and over the parameter of a sweep. Results that have neither give no plot.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidRequest`] if the study names a query that the model does not have.
    pub fn plot(&self, results: &Results) -> Result<Vec<String>, Error> {
        Ok(plot::all(&self.plan()?, results))
    }

    fn page(&self, engine: Engine<'_>) -> Result<String, Error> {
        let plan = self.plan()?;
        report::write(&plan, engine, self.price, || studies::run(&plan, engine, &mut []))
    }

    pub(super) fn plan(&self) -> Result<Plan, Error> {
        let mut plan = self.plan.clone();
        self.presence.iter().try_for_each(|&(node, is_present)| plan.decide(node, is_present))?;
        let asked = match self.asked[..] {
            [] => Vec::new(),
            _ => plan.ask(&self.asked.join("\n"), "query")?,
        };
        if !(self.chosen.is_empty() && asked.is_empty()) {
            let mut number = plan.executable.model.queries.len();
            let questions = self.chosen.iter().map(|chosen| match chosen {
                Chosen::Own(own) => Question::numbered(plan.executable, *own),
                Chosen::Built(query) => {
                    number += 1;
                    Ok(query.clone().into_question(number))
                }
            });
            plan.questions =
                questions.chain(asked.into_iter().map(Ok)).collect::<Result<_, _>>()?;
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
        Self {
            plan: self.plan.clone(),
            chosen: chosen.collect(),
            asked: self.asked.clone(),
            presence: self.presence.clone(),
            price: self.price,
            model: PhantomData,
        }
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
