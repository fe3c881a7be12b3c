//! What to analyse: scenarios, queries and options, all by name.

use super::LoadedModel;
use crate::{Cancel, Error, Progress};
use risq_engines::core::cluster::Cluster;
use risq_engines::core::hooks::Hooks;
use risq_engines::core::option_names::OptionName;
use risq_engines::core::question::Question;
use risq_studies::requirement::Requirement;
use risq_studies::{MOST_SCENARIOS, MOST_TIMES, Plan, Players};
use std::fmt;
use std::sync::Arc;

/// Scenarios and queries of a model, with a method for each analysis of them.
///
/// Each combination of an attacker and parameter values is a scenario, and gives the same bits as it would alone.
/// Names are looked up when an analysis starts, and one that the model lacks is an [`Error::InvalidRequest`] that
/// suggests the nearest. An analysis ignores the options that it has no use for.
///
/// ```
/// # let model = risq::runtime::LoadedModel::open("../tests/models/office.bbt")?;
/// let request = model.request().all_attackers().sweep("Lure", [0.25, 0.5]).with(["Filter"]);
/// assert_eq!(request.exact(&risq::Exact::new())?.outcomes.len(), 4);
/// # Ok::<(), risq::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Request {
    pub(crate) model: LoadedModel,
    /// `None` until some are named.
    pub(super) attackers: Option<Vec<String>>,
    /// A later entry for a parameter replaces an earlier one.
    values: Vec<(String, Vec<f64>)>,
    /// Each node that was brought in or left out.
    presence: Vec<(String, bool)>,
    assumed: Vec<String>,
    pub(crate) queries: Vec<ChosenQuery>,
    asked: Vec<String>,
    within: Vec<f64>,
    required: Vec<String>,
    pub(crate) options: AnalysisOptions,
    pub(crate) threads: Option<usize>,
    pub(crate) hooks: Hooks,
    /// The ranks that work on it together.
    pub(crate) cluster: Option<Arc<Cluster>>,
    keeps_going: bool,
    /// The strategies that were found last, which the analyses of this request and of its clones share.
    players: Players,
}

#[derive(Clone)]
pub(crate) enum ChosenQuery {
    /// By its number in the model.
    Own(usize),
    /// In Rust. It gets its number when the request is resolved.
    Built(Box<Question>),
}

/// The options of single analyses. The methods of `Request` with these names describe them.
#[derive(Clone, Debug, Default)]
pub(crate) struct AnalysisOptions {
    pub goal: Option<String>,
    pub by: Option<String>,
    pub top: Option<usize>,
    pub max_nodes: Option<u64>,
    pub price: Option<String>,
    pub budget: Option<f64>,
    pub varied: Vec<(String, [f64; 2])>,
    pub samples: Option<usize>,
}

impl LoadedModel {
    /// A request for the model's default attacker and parameters, and for all its queries.
    pub fn request(&self) -> Request {
        Request::new(self.clone())
    }
}

/// Scenarios and queries.
impl Request {
    pub(super) fn new(model: LoadedModel) -> Self {
        Self {
            model,
            attackers: None,
            values: Vec::new(),
            presence: Vec::new(),
            assumed: Vec::new(),
            queries: Vec::new(),
            asked: Vec::new(),
            within: Vec::new(),
            required: Vec::new(),
            options: AnalysisOptions::default(),
            threads: None,
            hooks: Hooks::default(),
            cluster: None,
            keeps_going: false,
            players: Players::default(),
        }
    }

    /// Studies this attacker.
    pub fn attacker(self, name: &str) -> Self {
        self.attackers([name])
    }

    /// Compares these attackers.
    pub fn attackers(mut self, names: impl IntoIterator<Item: AsRef<str>>) -> Self {
        self.attackers = Some(names.into_iter().map(|name| name.as_ref().to_owned()).collect());
        self
    }

    /// Compares all attackers.
    pub fn all_attackers(self) -> Self {
        let model = self.model.clone();
        self.attackers(model.attackers())
    }

    /// Gives a parameter a value.
    pub fn set(self, parameter: &str, value: f64) -> Self {
        self.sweep(parameter, [value])
    }

    /// Tries each of these values for a parameter. The parameter declared last changes fastest.
    pub fn sweep(mut self, parameter: &str, values: impl IntoIterator<Item = f64>) -> Self {
        self.values.retain(|(other, _)| other != parameter);
        // One more than the limit is enough to refuse an endless iterator.
        self.values
            .push((parameter.to_owned(), values.into_iter().take(MOST_SCENARIOS + 1).collect()));
        self
    }

    /// Brings in these defensive nodes, which matters for the model's optional ones.
    pub fn with(mut self, defences: impl IntoIterator<Item: AsRef<str>>) -> Self {
        self.presence.extend(defences.into_iter().map(|name| (name.as_ref().to_owned(), true)));
        self
    }

    /// Leaves out these defensive nodes: they are never active, triggered or charged.
    pub fn without(mut self, defences: impl IntoIterator<Item: AsRef<str>>) -> Self {
        self.presence.extend(defences.into_iter().map(|name| (name.as_ref().to_owned(), false)));
        self
    }

    /// Starts from what is known. After `init`, these attacks are activated likewise, in this order, and these
    /// countermeasures are triggered and charged.
    ///
    /// ```
    /// # let model = risq::runtime::LoadedModel::open("../tests/models/office.bbt")?;
    /// let results = model.request().assume(["Phish"]).exact(&risq::Exact::new())?;
    /// assert_eq!(results.outcomes[0].assumed, ["Phish"]);
    /// # Ok::<(), risq::Error>(())
    /// ```
    pub fn assume(mut self, nodes: impl IntoIterator<Item: AsRef<str>>) -> Self {
        self.assumed.extend(nodes.into_iter().map(|name| name.as_ref().to_owned()));
        self
    }

    /// Adds the model's query with this number, counted from 1. Until a query is added, all its own are answered.
    pub fn own_query(mut self, number: usize) -> Self {
        self.queries.push(ChosenQuery::Own(number));
        self
    }

    /// Adds queries written as in a model. They come after all others, and are numbered right after the model's own.
    ///
    /// ```
    /// # let model = risq::runtime::LoadedModel::open("../tests/models/office.bbt")?;
    /// let results = model.request().ask("when has(Guess) : {steps}").exact(&risq::Exact::new())?;
    /// assert_eq!(results.outcomes[0].condition.as_deref(), Some("has(Guess)"));
    /// # Ok::<(), risq::Error>(())
    /// ```
    pub fn ask(mut self, queries: &str) -> Self {
        self.asked.push(queries.to_owned());
        self
    }

    /// Gives each `when` query a further row for each of these times, such as `P(within 7)`: the probability that its
    /// condition holds after a step that ends by then.
    ///
    /// ```
    /// # let model = risq::runtime::LoadedModel::open("../tests/models/race.bbt")?;
    /// let results = model.request().within([2.0, 7.0]).exact(&risq::Exact::new())?;
    /// assert_eq!(results.outcomes[0].rows.last().unwrap().property, "P(within 7)");
    /// # Ok::<(), risq::Error>(())
    /// ```
    pub fn within(mut self, times: impl IntoIterator<Item = f64>) -> Self {
        // One more than the limit is enough to refuse an endless iterator.
        self.within.extend(times.into_iter().take(MOST_TIMES + 1));
        self
    }

    /// Makes `estimate`, `exact` or `loss` decide a requirement, such as `P(reached) < 0.05` or `expected <= 500`. It
    /// binds every row of that name. Sampling goes on until the matter is decided, and stops as soon as it is.
    ///
    /// ```
    /// # let model = risq::runtime::LoadedModel::open("../tests/models/office.bbt")?;
    /// let results = model.request().require("P(reached) < 0.5").estimate(&risq::Estimate::new())?;
    /// assert_eq!(results.requirements[0].status, risq::decisions::Status::Broken);
    /// # Ok::<(), risq::Error>(())
    /// ```
    pub fn require(mut self, requirement: &str) -> Self {
        self.required.push(requirement.to_owned());
        self
    }

    /// Takes back what `with` and `without` said of these nodes.
    pub(crate) fn undecided(mut self, names: &[&str]) -> Self {
        self.presence.retain(|(name, _)| !names.contains(&name.as_str()));
        self
    }

    /// This request with only the first of its attackers, and of each parameter's values.
    pub(crate) fn first_scenario(&self) -> Self {
        let mut first = self.clone();
        first.attackers.iter_mut().for_each(|names| names.truncate(1));
        first.values.iter_mut().for_each(|(_, values)| values.truncate(1));
        first
    }

    /// The request by places in the model, as the studies take it.
    pub(crate) fn plan(&self) -> Result<Plan, Error> {
        let model = &self.model;
        let mut plan = Plan {
            threads: self.threads,
            hooks: self.hooks.clone(),
            cluster: self.cluster.clone(),
            keeps_going: self.keeps_going,
            players: self.players.clone(),
            ..Plan::new(&model.executable)
        };
        if let Some(names) = &self.attackers {
            plan.attackers =
                names.iter().map(|name| model.attacker_index(name)).collect::<Result<_, _>>()?;
        }
        for (name, values) in &self.values {
            plan.values[model.parameter_index(name)?].clone_from(values);
        }
        for (name, is_present) in &self.presence {
            plan.decide(model.node_index(name)?, *is_present)?;
        }
        for name in &self.assumed {
            plan.assume(model.node_index(name)?)?;
        }
        if !(self.queries.is_empty() && self.asked.is_empty()) {
            plan.questions = self.questions(&mut plan)?;
        }
        plan.ask_within(&self.within)?;
        plan.requirements =
            self.required.iter().map(|text| Requirement::parse(text)).collect::<Result<_, _>>()?;
        Ok(plan)
    }

    fn questions(&self, plan: &mut Plan) -> Result<Vec<Question>, Error> {
        let asked = match self.asked[..] {
            [] => Vec::new(),
            _ => plan
                .ask(&self.asked.join("\n"), self.hooks.name(OptionName::Ask).trim_matches('`'))?,
        };
        let mut number = plan.executable.model.queries.len();
        let chosen = self.queries.iter().map(|query| match query {
            ChosenQuery::Own(own) => Question::numbered(&plan.executable, *own),
            ChosenQuery::Built(question) => {
                number += 1;
                Ok(Question { number, ..Question::clone(question) })
            }
        });
        chosen.chain(asked.into_iter().map(Ok)).collect()
    }
}

/// How the work is done.
impl Request {
    /// Uses this many threads, in place of the model's `parallelism` or all cores.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads);
        self
    }

    /// Calls `hook` as the work advances: often, and from any thread.
    pub fn on_progress(mut self, hook: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.hooks.progress = Some(Arc::new(hook));
        self
    }

    /// Stops the work when `cancel` is raised. An analysis then gives what it has finished, marked as interrupted, or
    /// else [`Error::Cancelled`].
    ///
    /// ```
    /// # let model = risq::runtime::LoadedModel::open("../tests/models/office.bbt")?;
    /// let cancel = risq::Cancel::new();
    /// let request = model.request().cancel_with(&cancel).on_progress(move |_| cancel.cancel());
    /// assert!(request.estimate(&risq::Estimate::new().runs(1 << 50))?.interrupted());
    /// # Ok::<(), risq::Error>(())
    /// ```
    pub fn cancel_with(mut self, cancel: &Cancel) -> Self {
        self.hooks.cancel = cancel.clone();
        self
    }

    /// Goes on when a query fails in a scenario, and lists that among the results'
    /// [`failures`](crate::Results::failures). It is then an error only if nothing could be answered. An
    /// [`exact`](Self::exact) analysis that is cancelled also keeps what it has finished.
    pub fn keep_going(mut self) -> Self {
        self.keeps_going = true;
        self
    }
}

/// Options of single analyses.
impl Request {
    /// The node that [`attacks`](Self::attacks), [`routes`](Self::routes) and an objective on the diagram are about,
    /// in place of each of the attacker's `goals`, or of each root.
    pub fn goal(mut self, node: &str) -> Self {
        self.options.goal = Some(node.to_owned());
        self
    }

    /// On the diagram alone, judges attacks by their least total of this attribute, in place of their probability.
    pub fn by(mut self, attribute: &str) -> Self {
        self.options.by = Some(attribute.to_owned());
        self
    }

    /// Lists this many attacks or routes (10).
    pub fn top(mut self, count: usize) -> Self {
        self.options.top = Some(count);
        self
    }

    /// Allows a decision diagram this many nodes (20 million), as far as memory goes.
    pub fn max_nodes(mut self, nodes: u64) -> Self {
        self.options.max_nodes = Some(nodes);
        self
    }

    /// The attribute that says what each defence costs. [`defend`](Self::defend) needs it, and with it
    /// [`brief`](Self::brief) and [`report`](Self::report) say what to buy.
    pub fn price(mut self, attribute: &str) -> Self {
        self.options.price = Some(attribute.to_owned());
        self
    }

    /// Spends no more than this on defences.
    pub fn budget(mut self, budget: f64) -> Self {
        self.options.budget = Some(budget);
        self
    }

    /// For [`sensitivity`](Self::sensitivity), makes a parameter a guess that is uniform between these ends.
    pub fn vary(mut self, parameter: &str, low: f64, high: f64) -> Self {
        self.options.varied.push((parameter.to_owned(), [low, high]));
        self
    }

    /// How many samples of the guesses [`sensitivity`](Self::sensitivity) takes (1,024, or fewer if runs are long).
    pub fn samples(mut self, samples: usize) -> Self {
        self.options.samples = Some(samples);
        self
    }
}

impl fmt::Debug for Request {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Request");
        fields
            .field("model", &self.model.name())
            .field("attackers", &self.attackers)
            .field("values", &self.values);
        fields.finish_non_exhaustive()
    }
}
