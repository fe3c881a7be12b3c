//! Takes one reading of an objective, by whichever engine gives it.

use super::Measurer;
use crate::attacks::{Options, stopped, values_by_event, values_by_node};
use crate::engine::Engine;
use crate::findings::Bounded;
use crate::loss::Exposure;
use crate::objective::{Effort, Objective, Reading};
use crate::{Error, Estimate, Exact, Outcome, Players};
use fixedbitset::FixedBitSet;
use risq_engines::choice;
use risq_engines::core::machine::Machine;
use risq_engines::core::task::Task;
use risq_engines::core::workers::Workers;
use risq_engines::diagram::{self, Budget, Criterion, Structure};
use risq_engines::simulation;
use risq_language::binding::Binding;

impl Measurer<'_> {
    /// Uses one thread, and its share of the memory, so that many can run side by side.
    pub fn read(&self, binding: Binding, effort: Effort) -> Result<Reading, Error> {
        let machine = Machine::new(&self.machine.executable, self.machine.attacker_index, binding)?;
        let task = Task {
            machine: &machine,
            question: &self.question,
            workers: &Workers::new(Some(1))?,
            hooks: &self.hooks,
            cluster: None,
        };
        let fixed =
            |options: &Estimate| {
                options.clone().runs(effort.runs).alpha(effort.alpha).seed(
                    options.seed.wrapping_add(effort.stream.wrapping_mul(0x9E37_79B9_7F4A_7C15)),
                )
            };
        let players = &self.players[usize::from(effort.is_screening)];
        match self.objective {
            Objective::Diagram(request) => self.read_diagram(&machine, *request),
            Objective::Loss(options) => self.read_loss(task, players, &fixed(options), effort),
            Objective::Query(Engine::Estimate(options)) if self.allowance.is_some() => {
                self.read_estimate(task, players, options)
            }
            Objective::Query(Engine::Estimate(options)) => {
                self.read_estimate(task, players, &fixed(options))
            }
            Objective::Query(Engine::Exact(options)) => {
                let whole = Engine::Exact(Exact { delta: None, ..options.clone() });
                self.reading(whole.answer(
                    task,
                    players,
                    self.workers.threads(),
                    self.chains.first(),
                    None,
                )?)
            }
        }
    }

    fn read_estimate(
        &self,
        task: Task<'_>,
        players: &Players,
        options: &Estimate,
    ) -> Result<Reading, Error> {
        let machine = match (options.is_optimal, self.allowance) {
            (false, _) => &*Engine::from(options.clone()).cast(task, players)?,
            (true, Some(mut allowance)) if !task.machine.attacker().follows_diagram => {
                return self.reading(allowance.solve(task, true, None)?);
            }
            (true, _) => &choice::pursuer(task, options, &players.strategies)?,
        };
        let task = Task { machine, ..task };
        let standing = machine.strategy.as_ref().map(|strategy| &strategy.standing);
        let is_own = options.is_optimal || machine.attacker().follows_diagram;
        let worth = choice::worth_of_reaching(machine, task.question).filter(|_| is_own);
        let attained =
            standing.zip(worth).and_then(|(standing, worth)| Some(standing.value? / worth));
        let mut reading = match (self.allowance, attained) {
            // The search has worked out this very number.
            (Some(_), Some(chance)) => {
                Reading { value: Some(Bounded::exactly(chance.min(1.0))), ..Reading::default() }
            }
            (Some(mut allowance), None) => {
                self.reading(allowance.solve(task, false, self.chains.first())?)?
            }
            (None, _) => self.reading(simulation::estimate(task, options, None)?)?,
        };
        let seen = reading.value.zip(worth).map(|(chance, worth)| chance.low * worth);
        reading.shortfall = shortfall(machine, seen);
        let unproved = standing.filter(|standing| !standing.is_optimal);
        reading.ceiling =
            unproved.zip(worth).map(|(standing, worth)| (standing.ceiling / worth).min(1.0));
        Ok(reading)
    }

    fn reading(&self, outcome: Outcome) -> Result<Reading, Error> {
        self.hooks.check()?;
        let value = Bounded::of_first_row(&outcome)
            .ok_or_else(|| Error::request("an interval needs more runs than that"))?;
        Ok(Reading {
            value: Some(value),
            steps: outcome.steps.unwrap_or(0),
            warnings: outcome.warnings,
            ..Reading::default()
        })
    }

    fn read_loss(
        &self,
        task: Task<'_>,
        players: &Players,
        options: &Estimate,
        effort: Effort,
    ) -> Result<Reading, Error> {
        // While readings are solved they have no runs, but a search by simulation needs some.
        let searching =
            self.objective.sampling().filter(|_| self.allowance.is_some()).unwrap_or(options);
        let exposure = Exposure::new(task.machine)?.played(task, players, searching)?;
        let shortfall =
            exposure.machines().map(|machine| shortfall(machine, None)).fold(0.0, f64::max);
        if let Some(allowance) = self.allowance {
            let chances = exposure.solve(task, allowance, &self.chains)?;
            return Ok(Reading {
                value: Some(exposure.expected_from(&chances)),
                shortfall,
                ..Reading::default()
            });
        }
        let censuses = exposure.sample(task, options, 0, effort.runs)?;
        self.hooks.check()?;
        let is_cut_off = censuses.iter().any(|census| census.undecided > 0);
        Ok(Reading {
            value: Some(exposure.expected(&censuses, effort.alpha)),
            steps: censuses.iter().map(|census| census.steps).sum(),
            shortfall,
            ceiling: None,
            warnings: Vec::from_iter(is_cut_off.then(|| {
                "some campaigns were cut off, so later losses are missing; raise max-steps"
                    .to_owned()
            })),
        })
    }

    fn read_diagram(&self, machine: &Machine, request: Options) -> Result<Reading, Error> {
        let only = self.purchases(machine, request, &FixedBitSet::new(), &[], 0.0)?.swap_remove(0);
        Ok(Reading {
            value: only.value.is_finite().then_some(Bounded::exactly(only.value)),
            ..Reading::default()
        })
    }

    /// The front on the diagram alone, up to the price `most`. `prices` is by node.
    pub fn purchases(
        &self,
        machine: &Machine,
        request: Options,
        candidates: &FixedBitSet,
        prices: &[f64],
        most: f64,
    ) -> Result<Vec<diagram::Purchase>, Error> {
        let formula = Structure::new(machine, candidates);
        let budget = Budget::new(request.max_nodes, &self.hooks);
        let criterion = match request.by.map(|by| &machine.model().attributes[by]) {
            None => Criterion::Probability,
            Some(attribute) => {
                let values = values_by_event(&formula, &values_by_node(machine, attribute));
                if values.iter().any(|&value| value < 0.0) {
                    return Err(Error::request(format!(
                        "a step has a negative `{}`, so that cannot measure how hard an attack is",
                        attribute.name.text
                    )));
                }
                Criterion::Cheapest(attribute.combiner, values)
            }
        };
        diagram::purchases(&formula, self.goal, &criterion, prices, most, budget)
            .map_err(|stop| stopped(stop, machine, self.goal, budget))
    }
}

/// The share of its ceiling by which the machine's strategy may fall short. `seen` stands in for a value that is unknown.
fn shortfall(machine: &Machine, seen: Option<f64>) -> f64 {
    let standing = machine.strategy.as_ref().map(|strategy| &strategy.standing);
    let unproved = standing.filter(|standing| !standing.is_optimal && standing.ceiling > 0.0);
    unproved.map_or(0.0, |standing| {
        (1.0 - standing.value.or(seen).unwrap_or(0.0) / standing.ceiling).max(f64::MIN_POSITIVE)
    })
}
