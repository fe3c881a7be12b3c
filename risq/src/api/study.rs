//! A request with typed names.

use super::decisions::{
    Attacks, Brief, Defend, Findings, GoalRoutes, MinimalAttacks, Purchases, Routes, Sensitivity,
    Spread, YearlyLoss,
};
use super::model::{Model, Named};
use super::query::Query;
use crate::runtime::{AnalysisOptions, ChosenQuery, LoadedModel, Request};
use crate::trace::Trace;
use crate::{Cancel, Error, Estimate, Exact, Progress, Results};
use std::fmt;
use std::io::Write;
use std::marker::PhantomData;

/// Queries to answer in one or many scenarios: a [`Request`] whose names the compiler checks.
///
/// It starts with the model's default attacker and parameters, and with the model's own queries unless you add any.
/// The methods of `Request` say more on each analysis and its errors.
///
/// ```
/// # risq::include_risqflan!(concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/models/office.bbt"));
/// use risq::{Exact, Node, Parameter, Study};
///
/// let study = Study::<Office>::new().sweep(Parameter::<Office>::Lure, [0.25, 0.5]).with([Node::<Office>::Filter]);
/// println!("{}", study.exact(&Exact::new())?);
/// # Ok::<(), risq::Error>(())
/// ```
#[must_use]
pub struct Study<M: Model> {
    pub(super) request: Request,
    model: PhantomData<fn() -> M>,
}

impl<M: Model> Study<M> {
    /// The study that the model itself describes.
    pub fn new() -> Self {
        Self::of(&LoadedModel::of::<M>())
    }

    pub(super) fn of(model: &LoadedModel) -> Self {
        Self { request: model.request().attacker(model.default_attacker()), model: PhantomData }
    }

    fn map(self, change: impl FnOnce(Request) -> Request) -> Self {
        Self { request: change(self.request), ..self }
    }

    /// Studies this attacker.
    pub fn attacker(self, attacker: M::Attacker) -> Self {
        self.attackers([attacker])
    }

    /// Compares these attackers.
    pub fn attackers(self, attackers: impl IntoIterator<Item = M::Attacker>) -> Self {
        self.map(|request| request.attackers(attackers.into_iter().map(Named::name)))
    }

    /// Compares all attackers.
    pub fn all_attackers(self) -> Self {
        self.map(Request::all_attackers)
    }

    /// Gives a parameter a value.
    pub fn set(self, parameter: M::Parameter, value: f64) -> Self {
        self.sweep(parameter, [value])
    }

    /// Tries each of these values for a parameter. The parameter declared last changes fastest.
    pub fn sweep(self, parameter: M::Parameter, values: impl IntoIterator<Item = f64>) -> Self {
        self.map(|request| request.sweep(parameter.name(), values))
    }

    /// Brings in these defensive nodes, which matters for the model's optional ones.
    pub fn with(self, defences: impl IntoIterator<Item = M::Node>) -> Self {
        self.map(|request| request.with(defences.into_iter().map(Named::name)))
    }

    /// Leaves out these defensive nodes: they are never active, triggered or charged.
    pub fn without(self, defences: impl IntoIterator<Item = M::Node>) -> Self {
        self.map(|request| request.without(defences.into_iter().map(Named::name)))
    }

    /// Starts from what is known. After `init`, these attacks are activated likewise, in this order, and these
    /// countermeasures are triggered and charged.
    pub fn assume(self, nodes: impl IntoIterator<Item = M::Node>) -> Self {
        self.map(|request| request.assume(nodes.into_iter().map(Named::name)))
    }

    /// Gives each `when` query a further row for each of these times, such as `P(within 7)`: the probability that its
    /// condition holds after a step that ends by then.
    pub fn within(self, times: impl IntoIterator<Item = f64>) -> Self {
        self.map(|request| request.within(times))
    }

    /// Makes the analysis decide a requirement, such as `P(reached) < 0.05`. See [`Request::require`].
    pub fn require(self, requirement: &str) -> Self {
        self.map(|request| request.require(requirement))
    }

    /// Adds the model's query with this number, counted from 1.
    pub fn own_query(self, number: usize) -> Self {
        self.map(|request| request.own_query(number))
    }

    /// Adds a query built in Rust. Such queries are numbered after the model's own.
    pub fn query(mut self, query: Query<M>) -> Self {
        self.request.queries.push(ChosenQuery::Built(query.into_question().into()));
        self
    }

    /// Adds queries written as in a model. See [`Request::ask`].
    pub fn ask(self, queries: &str) -> Self {
        self.map(|request| request.ask(queries))
    }

    /// Uses this many threads, in place of the model's `parallelism` or all cores.
    pub fn threads(self, threads: usize) -> Self {
        self.map(|request| request.threads(threads))
    }

    /// Calls `hook` as the work advances: often, and from any thread.
    pub fn on_progress(self, hook: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.map(|request| request.on_progress(hook))
    }

    /// Stops the work when `cancel` is raised. See [`Request::cancel_with`].
    pub fn cancel_with(self, cancel: &Cancel) -> Self {
        self.map(|request| request.cancel_with(cancel))
    }

    /// Goes on when a query fails in a scenario. See [`Request::keep_going`].
    pub fn keep_going(self) -> Self {
        self.map(Request::keep_going)
    }

    /// Makes reports say what to buy, by this attribute and within the budget, if there is one.
    pub fn report_purchases(mut self, price: M::Attribute, budget: Option<f64>) -> Self {
        self.request.options.budget = budget;
        self.map(|request| request.price(price.name()))
    }

    /// Answers the queries by simulation. See [`Request::estimate`].
    pub fn estimate(&self, options: &Estimate) -> Result<Results, Error> {
        self.request.estimate(options)
    }

    /// The same, and writes the runs as an event log. See [`Request::estimate_with_log`].
    pub fn estimate_with_log(
        &self,
        options: &Estimate,
        log: impl Write + Send,
    ) -> Result<Results, Error> {
        self.request.estimate_with_log(options, log)
    }

    /// Builds each scenario's Markov chain and solves it. See [`Request::exact`].
    pub fn exact(&self, options: &Exact) -> Result<Results, Error> {
        self.request.exact(options)
    }

    /// Counts and ranks the minimal attacks that the diagram allows. See [`Request::attacks`].
    pub fn attacks(&self, options: &Attacks<M>) -> Result<Findings<MinimalAttacks>, Error> {
        self.with_options(&options.named).attacks()
    }

    /// The likeliest routes by which runs reach a goal. See [`Request::routes`].
    pub fn routes(&self, options: &Routes<M>) -> Result<Findings<GoalRoutes>, Error> {
        self.with_options(&options.named).routes(options.argument.clone())
    }

    /// The best defences for each price, and what each is worth. See [`Request::defend`].
    pub fn defend(&self, options: &Defend<M>) -> Result<Findings<Purchases>, Error> {
        self.with_options(&options.named).defend(&options.argument)
    }

    /// How far the uncertain parameters move an objective, and which most. See [`Request::sensitivity`].
    pub fn sensitivity(&self, options: &Sensitivity<M>) -> Result<Findings<Spread>, Error> {
        self.with_options(&options.named).sensitivity(&options.argument)
    }

    /// The loss in a year, and how likely it is to be `over` each of these amounts. See [`Request::loss`].
    pub fn loss(&self, over: &[f64], options: &Estimate) -> Result<Findings<YearlyLoss>, Error> {
        self.request.loss(over, options)
    }

    /// One HTML page for people who decide, about the study's attackers. See [`Request::brief`].
    pub fn brief(&self, options: &Brief<M>) -> Result<String, Error> {
        self.with_options(&options.named).brief(&options.argument)
    }

    /// One run of the optimal attacker, in the first scenario. See [`Request::optimal_traces`].
    pub fn trace_optimal(&self, options: &Exact, seed: u64, steps: u64) -> Result<Trace, Error> {
        Ok(self.request.first_scenario().optimal_traces(options, seed, steps)?.remove(0))
    }

    /// Estimates the queries, and sets the results out as an HTML page. See [`Request::report`].
    pub fn report(&self, options: &Estimate) -> Result<String, Error> {
        self.request.report(options.clone())
    }

    /// Like [`report`](Self::report), with exact values.
    pub fn report_exact(&self, options: &Exact) -> Result<String, Error> {
        self.request.report(options.clone())
    }

    /// Plots this study's results, each plot as an SVG image. See [`Request::plot`].
    pub fn plot(&self, results: &Results) -> Result<Vec<String>, Error> {
        self.request.plot(results)
    }

    fn with_options(&self, options: &AnalysisOptions) -> Request {
        let mut request = self.request.clone();
        request.options.clone_from(options);
        request
    }
}

impl<M: Model> Default for Study<M> {
    fn default() -> Self {
        Self::new()
    }
}

impl<M: Model> Clone for Study<M> {
    fn clone(&self) -> Self {
        Self { request: self.request.clone(), model: PhantomData }
    }
}

impl<M: Model> fmt::Debug for Study<M> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Study").field(&self.request).finish()
    }
}
