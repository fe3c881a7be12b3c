//! Finds tilts for the scenarios in which plain runs hardly ever get a hit.
//!
//! They are learned once, in the probes that prove scarce, and a reading turns to them when its own runs are.

use super::Measurer;
use crate::exposure::Exposure;
use crate::objective::{Effort, Objective};
use crate::scarce::Guide;
use crate::{Engine, Error, Estimate, budget};
use risq_engines::core::machine::Machine;
use risq_engines::core::task::Task;
use risq_engines::simulation;
use risq_language::binding::Binding;

/// A probe is scarce if the runs of a final figure have fewer hits than this.
const SCARCE: f64 = 30.0;
/// A probe may take one of this many parts of the affordable runs.
const PROBE_PART: u64 = 64;

impl Effort {
    /// With fewer hits than this, a reading takes tilted runs. Screening can do with less.
    pub(super) fn few_hits(self) -> u64 {
        if self.is_screening { 3 } else { 10 }
    }

    pub(super) fn tilted_runs(self, guide: &Guide) -> u64 {
        let (part, fewest) = if self.is_screening { (16, 64) } else { (4, 500) };
        self.runs.min(guide.runs / part).max(fewest)
    }
}

impl Measurer<'_> {
    /// A fixed number of runs is a request for plain ones. Each rank learns the same tilts for itself.
    pub(super) fn guided(mut self, probes: &[Binding]) -> Result<Self, Error> {
        let Some(options) = self.sampling().filter(|options| options.runs.is_none()) else {
            return Ok(self);
        };
        if self.searches_by_simulation() {
            return Ok(self);
        }
        let runs =
            self.full_effort()?.runs.min(self.share_of_runs(PROBE_PART)).max(budget::PILOT_RUNS);
        let work = budget::SIMULATION / (self.plan.thrift * probes.len() as u64) as f64;
        let mut guides = Vec::new();
        for probe in probes {
            match self.guides_in(probe, options, runs, work) {
                Err(Error::Cancelled) => break,
                found => guides.extend(found?),
            }
        }
        self.guides = Guide::blended(guides);
        Ok(self)
    }

    fn guides_in(
        &self,
        probe: &Binding,
        options: &Estimate,
        runs: u64,
        work: f64,
    ) -> Result<Vec<Guide>, Error> {
        let machine = |attacker| Machine::new(&self.machine.executable, attacker, probe.clone());
        let hooks = &self.task().hooks_of_each_rank().silent();
        let task = Task { hooks, cluster: None, ..self.task() };
        let players = &self.players[1];
        if matches!(self.objective, Objective::Loss(_)) {
            let exposure = Exposure::new(&machine(self.machine.attacker_index)?, self.watch)?;
            let exposure = exposure.played(task, players, options)?;
            let sampled = exposure.sample(task, options, 1, runs)?;
            hooks.check()?;
            return exposure.guides(task, options, &sampled, work);
        }
        let targets = self.targets();
        let mut guides = Vec::new();
        for (subject, &(attacker, question)) in
            targets.iter().enumerate().filter(|(_, of)| of.1.condition().is_some())
        {
            let task = Task { machine: &machine(attacker)?, question, ..task };
            let played = match options.is_optimal {
                true => risq_engines::choice::pursuer(task, options, &players.strategies)?,
                false => Engine::from(options.clone()).cast(task, players)?.into_owned(),
            };
            let task = Task { machine: &played, ..task };
            let outcome = simulation::estimate(task, &options.clone().runs(runs), None)?;
            hooks.check()?;
            if outcome.rows[0].value < Some(SCARCE / runs as f64) && outcome.undecided == Some(0) {
                guides.extend(Guide::learn(task, options, subject, work / targets.len() as f64)?);
            }
        }
        Ok(guides)
    }
}
