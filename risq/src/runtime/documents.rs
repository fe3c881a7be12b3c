//! The pages, pictures and exports that a request can make.

use super::{Engine, Request};
use crate::{Error, Estimate, Exact, Export, ExportFormat, PictureFormat, Results};
use risq_engines::core::machine::Machine;
use risq_pages::{brief, draw, export, report};
use risq_studies::{Plan, assessment};

/// Pages, which load nothing from outside. If the request is cancelled, a page has what was finished, and says so.
impl Request {
    /// One HTML page for people who decide, about the attackers that were named, or else about all. It prints on one
    /// sheet. `options` serve wherever it simulates.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidRequest`] for a sweep, or for a price that nothing has. A part that cannot be worked out is
    /// left out, and the page says so.
    ///
    /// ```
    /// # let model = risq::runtime::LoadedModel::open("../tests/models/office.bbt")?;
    /// let page = model.request().price("Price").brief(&risq::Estimate::new())?;
    /// assert!(page.contains("Filter"));
    /// # Ok::<(), risq::Error>(())
    /// ```
    pub fn brief(&self, options: &Estimate) -> Result<String, Error> {
        let plan = self.plan()?;
        let plan = Plan { attackers: self.attackers_of_a_page(&plan), ..plan };
        let price = self.purchase()?;
        brief::write(
            &plan,
            &assessment::Options { price, sampling: options.clone(), is_for_report: false },
        )
    }

    /// Those that were named, or else all.
    fn attackers_of_a_page(&self, plan: &Plan) -> Vec<usize> {
        let others =
            (0..self.model.attackers().count()).filter(|other| !plan.attackers.contains(other));
        plan.attackers.iter().copied().chain(others.filter(|_| self.attackers.is_none())).collect()
    }

    /// Answers the queries, and sets the results out as an HTML page: headline numbers, plots, the diagram shaded by
    /// probability, deadlocks and warnings. A model without queries gets a page without results.
    ///
    /// # Errors
    ///
    /// Those of [`estimate`](Self::estimate) or of [`exact`](Self::exact).
    ///
    /// ```
    /// # let model = risq::runtime::LoadedModel::open("../tests/models/office.bbt")?;
    /// assert!(model.request().report(risq::Exact::new())?.contains("</html>"));
    /// # Ok::<(), risq::Error>(())
    /// ```
    pub fn report(&self, engine: impl Into<Engine>) -> Result<String, Error> {
        let engine = engine.into();
        self.report_answers(&engine, &|| self.answer(&engine, &mut []))
    }

    /// Like `report`, for a caller that has its own way to `answer` the queries with this engine.
    pub(crate) fn report_answers(
        &self,
        engine: &Engine,
        answer: &dyn Fn() -> Result<Results, Error>,
    ) -> Result<String, Error> {
        let plan = self.plan()?;
        report::write(&plan, &self.attackers_of_a_page(&plan), engine, self.purchase()?, || {
            match answer() {
                Err(Error::Cancelled) => Ok(plan.results(engine.method())),
                answers => answers,
            }
        })
    }

    /// Plots this request's results, each plot as an SVG image: curves over the steps of each step query, and over
    /// the parameter of a sweep. Results that have neither give no plot.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidRequest`] if the request is invalid.
    ///
    /// ```
    /// # let model = risq::runtime::LoadedModel::open("../tests/models/office.bbt")?;
    /// let request = model.request().ask("from 0 to 5 by 1 : {Steal}");
    /// let plots = request.plot(&request.exact(&risq::Exact::new())?)?;
    /// assert!(plots[0].contains("<svg"));
    /// # Ok::<(), risq::Error>(())
    /// ```
    pub fn plot(&self, results: &Results) -> Result<Vec<String>, Error> {
        Ok(draw::plot::all(&self.plan()?, results))
    }
}

/// Pictures and exports. These hold one scenario, so a request for several is an [`Error::InvalidRequest`].
impl Request {
    /// The Markov chain for another checker, with the labels of the model's `exportDTMC` block, a label for each node,
    /// and `deadlocked`. Counters that neither the behaviour nor a label reads become rewards. `options` limits the
    /// chain, if it has to be built. With [`Exact::optimal`] it is the decision process, in any format but the PRISM
    /// language. Otherwise a `best` attacker plays the strategy that estimates describe.
    ///
    /// # Errors
    ///
    /// [`Error::TooManyStates`] or [`Error::OutOfMemory`] if the chain is too large, and [`Error::Effect`] if an
    /// effect is not finite.
    ///
    /// ```
    /// # let model = risq::runtime::LoadedModel::open("../tests/models/office.bbt")?;
    /// let export = model.request().export(risq::ExportFormat::Prism, &risq::Exact::new())?;
    /// assert!(export.to_string().contains("dtmc"));
    /// # Ok::<(), risq::Error>(())
    /// ```
    pub fn export(&self, format: ExportFormat, options: &Exact) -> Result<Export, Error> {
        let mut machine = self.only_machine("an export holds one chain")?;
        if !options.is_optimal {
            machine = self.plan()?.player(&machine, &Estimate::new().into())?;
        }
        export::export(&machine, format, options, &self.hooks)
    }

    /// The attack-defence diagram, with the scenario's numbers on the nodes. If any nodes are `marked`, such as the
    /// steps of an attack, the others are faint.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidRequest`] if the request is invalid.
    ///
    /// ```
    /// # let model = risq::runtime::LoadedModel::open("../tests/models/office.bbt")?;
    /// let picture = model.request().draw_diagram(&["Steal", "Phish"], risq::PictureFormat::Svg)?;
    /// assert!(picture.contains("<svg"));
    /// # Ok::<(), risq::Error>(())
    /// ```
    pub fn draw_diagram(&self, marked: &[&str], format: PictureFormat) -> Result<String, Error> {
        let machine = self.only_machine("a picture shows one scenario")?;
        let marked: Vec<usize> =
            marked.iter().map(|name| self.model.node_index(name)).collect::<Result<_, _>>()?;
        Ok(draw::diagram(&machine, &marked, format))
    }

    /// The attacker's states and transitions, with their actions, rates, guards and effects.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidRequest`] if the request is invalid.
    ///
    /// ```
    /// # let model = risq::runtime::LoadedModel::open("../tests/models/office.bbt")?;
    /// assert!(model.request().draw_behaviour(risq::PictureFormat::Dot)?.contains("digraph"));
    /// # Ok::<(), risq::Error>(())
    /// ```
    pub fn draw_behaviour(&self, format: PictureFormat) -> Result<String, Error> {
        Ok(draw::behaviour(&self.only_machine("a picture shows one scenario")?, format))
    }

    /// `reason` says why there may be only one.
    pub(crate) fn only_machine(&self, reason: &str) -> Result<Machine, Error> {
        let plan = self.plan()?;
        match plan.scenarios() {
            1 => plan.machine(0),
            count => Err(Error::request(format!(
                "{reason}, but that is {count} scenarios; choose one attacker and one value for each parameter"
            ))),
        }
    }
}
