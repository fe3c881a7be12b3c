//! The analyses that a request can start. Each looks up its names, and hands over to a study.

use super::{Engine, Request};
use crate::{Error, Estimate, Exact, Results};
use risq_engines::simulation::EventLog;
use risq_studies::attacks::MinimalAttacks;
use risq_studies::defend::Purchases;
use risq_studies::findings::Findings;
use risq_studies::loss::YearlyLoss;
use risq_studies::routes::GoalRoutes;
use risq_studies::sensitivity::Samples;
use risq_studies::sensitivity::Spread;
use risq_studies::{attacks, defend, loss, objective, routes, sensitivity};
use std::io::Write;

/// The one number that [`Request::defend`] makes best and [`Request::sensitivity`] takes apart.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Objective {
    /// Of the request's first query, `P(reached)` or the first property at the last step. An estimate is solved
    /// exactly instead where that is cheap, unless its options fix the runs or their steps.
    Query(Engine),
    /// The expected loss a year, from all attackers.
    Loss(Estimate),
    /// For `defend`, that loss where each year first draws the uncertain parameters.
    LossOverGuesses(Estimate),
    /// On the diagram alone: the goal's probability, or with [`Request::by`] the value of the cheapest attack.
    Diagram,
}

/// Answers to queries. Before any work, each analysis refuses an invalid name, option, query or scenario.
impl Request {
    /// Answers the queries by simulation. One seed gives the same bits for any number of threads and on any processor.
    ///
    /// # Errors
    ///
    /// [`Error::TooManyRuns`] if a delta is out of reach. [`Error::Effect`] and [`Error::Property`] if a run meets a
    /// value that is not finite.
    ///
    /// ```
    /// # let model = risq::runtime::LoadedModel::open("../tests/models/office.bbt")?;
    /// let results = model.request().estimate(&risq::Estimate::new().delta(0.02))?;
    /// let chance = &results.outcomes[0].rows[0];
    /// assert!(chance.low < Some(0.6) && Some(0.6) < chance.high);
    /// # Ok::<(), risq::Error>(())
    /// ```
    pub fn estimate(&self, options: &Estimate) -> Result<Results, Error> {
        self.answer(&options.clone().into(), &mut [])
    }

    /// Like [`estimate`](Self::estimate), with the same results, and writes the runs behind them as an event log in
    /// the CSV format of the original RisQFLan tool. The model's `logs` setting is for the command line only.
    ///
    /// # Errors
    ///
    /// Those of `estimate`, and [`Error::Io`] if writing fails.
    ///
    /// ```
    /// # let model = risq::runtime::LoadedModel::open("../tests/models/office.bbt")?;
    /// let mut log = Vec::new();
    /// model.request().estimate_with_log(&risq::Estimate::new().runs(10), &mut log)?;
    /// assert!(log.starts_with(b"caseID"));
    /// # Ok::<(), risq::Error>(())
    /// ```
    pub fn estimate_with_log(
        &self,
        options: &Estimate,
        mut log: impl Write + Send,
    ) -> Result<Results, Error> {
        let queries = self.plan()?.questions.iter().map(|question| question.number).collect();
        self.answer(&options.clone().into(), &mut [EventLog::new(queries, &mut log)])
    }

    /// Builds each scenario's Markov chain and solves it, to 1e-9 (relative above 1).
    ///
    /// # Errors
    ///
    /// [`Error::TooManyStates`] or [`Error::OutOfMemory`] if a chain is too large, [`Error::Unsolved`] if no method
    /// reaches that precision, and [`Error::Effect`] or [`Error::Property`] if a value is not finite.
    ///
    /// ```
    /// # let model = risq::runtime::LoadedModel::open("../tests/models/office.bbt")?;
    /// let results = model.request().exact(&risq::Exact::new())?;
    /// assert!((results.outcomes[0].rows[0].value.unwrap() - 0.6).abs() < 1e-9);
    /// # Ok::<(), risq::Error>(())
    /// ```
    pub fn exact(&self, options: &Exact) -> Result<Results, Error> {
        self.answer(&options.clone().into(), &mut [])
    }

    /// Each log gets the runs of the queries that it covers.
    pub(crate) fn answer(
        &self,
        engine: &Engine,
        logs: &mut [EventLog<'_>],
    ) -> Result<Results, Error> {
        risq_studies::run(&self.plan()?, engine, logs)
    }
}

/// Analyses for decisions.
impl Request {
    /// Counts and ranks the minimal attacks that the diagram allows, whatever the behaviours do.
    ///
    /// # Errors
    ///
    /// [`Error::TooManyNodes`] if the decision diagram is too large.
    ///
    /// ```
    /// # let model = risq::runtime::LoadedModel::open("../tests/models/office.bbt")?;
    /// let findings = model.request().by("Cost").top(1).attacks()?;
    /// assert_eq!(findings.results[0].attacks[0].steps, ["Guess"]);
    /// # Ok::<(), risq::Error>(())
    /// ```
    pub fn attacks(&self) -> Result<Findings<MinimalAttacks>, Error> {
        attacks::run(&self.plan()?, self.diagram_options()?)
    }

    /// The likeliest routes by which runs reach a goal. If the engine's options ask for the optimal attacker, one who
    /// follows the diagram plays `best`, and a written behaviour pursues the first `when` query. The same holds for
    /// [`loss`](Self::loss) and [`brief`](Self::brief).
    ///
    /// # Errors
    ///
    /// Those of [`estimate`](Self::estimate) or of [`exact`](Self::exact).
    ///
    /// ```
    /// # let model = risq::runtime::LoadedModel::open("../tests/models/office.bbt")?;
    /// let findings = model.request().goal("Steal").routes(risq::Exact::new())?;
    /// assert_eq!(findings.results[0].routes[0].attacks, ["Steal", "Phish"]);
    /// # Ok::<(), risq::Error>(())
    /// ```
    pub fn routes(&self, engine: impl Into<Engine>) -> Result<Findings<GoalRoutes>, Error> {
        let attacks::Options { goal, top, .. } = self.diagram_options()?;
        routes::run(&self.plan()?, &routes::Options { goal, top, engine: engine.into() })
    }

    /// The best defences for each [`price`](Self::price), and what each is worth. The candidates are the model's
    /// optional defences, or without any those that have a price, less the ones given to [`with`](Self::with) and
    /// [`without`](Self::without).
    ///
    /// # Errors
    ///
    /// [`Error::InvalidRequest`] if there is no price or no candidate, and those of the objective's analysis.
    ///
    /// ```
    /// # let model = risq::runtime::LoadedModel::open("../tests/models/office.bbt")?;
    /// use risq::runtime::Objective;
    ///
    /// let findings = model.request().price("Price").budget(20.0).defend(&Objective::Diagram)?;
    /// assert_eq!(findings.results[0].best.defenses, ["Filter"]);
    /// # Ok::<(), risq::Error>(())
    /// ```
    pub fn defend(&self, objective: &Objective) -> Result<Findings<Purchases>, Error> {
        let plan = self.plan()?;
        let lacks_price = || Error::request("name the attribute that gives each defence its price");
        let (price, budget) = self.purchase()?.ok_or_else(lacks_price)?;
        let over_guesses = matches!(objective, Objective::LossOverGuesses(_));
        defend::run(
            &plan,
            &defend::Options { price, budget, objective: self.resolve(objective)?, over_guesses },
        )
    }

    /// How far the uncertain parameters move an objective, and which most. They are those with a distribution in the
    /// model, unless the request sets them, and those given to [`vary`](Self::vary).
    ///
    /// # Errors
    ///
    /// [`Error::InvalidRequest`] if there is no guess or one can leave its legal range, and those of the objective's
    /// analysis.
    ///
    /// ```
    /// # let model = risq::runtime::LoadedModel::open("../tests/models/office.bbt")?;
    /// use risq::runtime::Objective;
    ///
    /// let findings = model.request().sensitivity(&Objective::Query(risq::Exact::new().into()))?;
    /// assert_eq!(findings.results[0].guesses[0].0, "Lure");
    /// # Ok::<(), risq::Error>(())
    /// ```
    pub fn sensitivity(&self, objective: &Objective) -> Result<Findings<Spread>, Error> {
        let plan = self.plan()?;
        let varied = self
            .options
            .varied
            .iter()
            .map(|(name, ends)| Ok((self.model.parameter_index(name)?, *ends)));
        let options = sensitivity::Options {
            varied: varied.collect::<Result<_, Error>>()?,
            samples: self.options.samples.map(Samples::Exactly).unwrap_or_default(),
            objective: self.resolve(objective)?,
        };
        sensitivity::run(&plan, &options)
    }

    /// The loss in a year from all attackers, and how likely it is to be `over` each of these amounts.
    ///
    /// If some parameters are guesses, the result also has the loss [over them](YearlyLoss::over_guesses).
    ///
    /// The delta (0.005) is the width of a probability's interval. That of the mean is twice as much, relatively.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidRequest`] if the model has no losses or no campaign rates, and those of
    /// [`estimate`](Self::estimate).
    ///
    /// ```
    /// # let model = risq::runtime::LoadedModel::open("../tests/models/office.bbt")?;
    /// let findings = model.request().loss(&[2500.0], &risq::Estimate::new())?;
    /// assert!((findings.results[0].expected.value - 2.0 * 0.6 * 1000.0).abs() < 12.0);
    /// # Ok::<(), risq::Error>(())
    /// ```
    pub fn loss(&self, over: &[f64], options: &Estimate) -> Result<Findings<YearlyLoss>, Error> {
        loss::run(&self.plan()?, over, options)
    }

    fn diagram_options(&self) -> Result<attacks::Options, Error> {
        let options = &self.options;
        Ok(attacks::Options {
            goal: options.goal.as_deref().map(|name| self.model.node_index(name)).transpose()?,
            by: options.by.as_deref().map(|name| self.model.attribute_index(name)).transpose()?,
            top: options.top.unwrap_or(attacks::DEFAULT_TOP),
            max_nodes: options.max_nodes,
        })
    }

    /// The attribute with the prices and the budget, if there is anything to buy.
    pub(super) fn purchase(&self) -> Result<Option<(usize, Option<f64>)>, Error> {
        let price = self.options.price.as_deref();
        price.map(|name| Ok((self.model.attribute_index(name)?, self.options.budget))).transpose()
    }

    fn resolve(&self, objective: &Objective) -> Result<objective::Objective, Error> {
        Ok(match objective.clone() {
            Objective::Query(engine) => objective::Objective::Query(engine),
            Objective::Loss(options) | Objective::LossOverGuesses(options) => {
                objective::Objective::Loss(options)
            }
            Objective::Diagram => objective::Objective::Diagram(self.diagram_options()?),
        })
    }
}
