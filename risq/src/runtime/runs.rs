//! The single runs that a request can follow and explain.

use super::Request;
use crate::{Error, Estimate, Exact};
use risq_engines::core::machine::Machine;
use risq_studies::Plan;
use risq_studies::trace::{self, Deadlocks, Trace};

/// Runs. These give a result for each scenario.
impl Request {
    /// The first `steps` steps of the run that this seed gives, or fewer if it deadlocks: what was on offer, why the
    /// rest was blocked, and what changed.
    ///
    /// # Errors
    ///
    /// [`Error::Effect`] if an effect is not finite, and [`Error::InvalidRequest`] if a trace would grow too large.
    ///
    /// ```
    /// # let model = risq::runtime::LoadedModel::open("../tests/models/office.bbt")?;
    /// println!("{}", model.request().traces(7, 10)?[0]);
    /// # Ok::<(), risq::Error>(())
    /// ```
    pub fn traces(&self, seed: u64, steps: u64) -> Result<Vec<Trace>, Error> {
        self.for_each_machine(&|plan, machine| {
            trace::trace(&plan.player(machine, &Estimate::new().into())?, seed, steps, &self.hooks)
        })
    }

    /// Like [`traces`](Self::traces), for the optimal attacker, until the first `when` query is decided.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidRequest`] if there is no such query, and those of [`exact`](Self::exact).
    ///
    /// ```
    /// # let model = risq::runtime::LoadedModel::open("../tests/models/office.bbt")?;
    /// println!("{}", model.request().optimal_traces(&risq::Exact::new(), 7, 10)?[0]);
    /// # Ok::<(), risq::Error>(())
    /// ```
    pub fn optimal_traces(
        &self,
        options: &Exact,
        seed: u64,
        steps: u64,
    ) -> Result<Vec<Trace>, Error> {
        self.for_each_machine(&|plan, machine| {
            trace::trace(&plan.pursuer(machine, options)?, seed, steps, &self.hooks)
        })
    }

    /// Follows runs for up to `steps` steps each, and counts where and why they deadlock. Without a number of `runs`,
    /// it takes as many as a moment allows.
    ///
    /// # Errors
    ///
    /// [`Error::Effect`] if an effect is not finite, and [`Error::InvalidRequest`] if `runs` is 0.
    ///
    /// ```
    /// # let model = risq::runtime::LoadedModel::open("../tests/models/office.bbt")?;
    /// assert_eq!(model.request().deadlocks(Some(100), 10, 7)?[0].running, 0);
    /// # Ok::<(), risq::Error>(())
    /// ```
    pub fn deadlocks(
        &self,
        runs: Option<u64>,
        steps: u64,
        seed: u64,
    ) -> Result<Vec<Deadlocks>, Error> {
        self.for_each_machine(&|plan, machine| {
            let machine = &plan.player(machine, &Estimate::new().into())?;
            let runs = runs.unwrap_or_else(|| trace::affordable_runs(machine, steps));
            trace::survey(machine, runs, steps, seed, &self.hooks)
        })
    }

    fn for_each_machine<T>(
        &self,
        work: &dyn Fn(&Plan, &Machine) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        let plan = self.plan()?;
        (0..plan.counted_scenarios()?)
            .map(|scenario| work(&plan, &plan.machine(scenario)?))
            .collect()
    }
}
