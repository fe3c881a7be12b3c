//! Takes one reading of an objective, by whichever engine gives it.

use super::Measurer;
use crate::attacks::{Options, stopped, values_by_event, values_by_node};
use crate::engine::Engine;
use crate::exposure::{Evidence, Exposure, Watch};
use crate::findings::Bounded;
use crate::guesses::Case;
use crate::objective::{Effort, Objective, Reading};
use crate::scarce::Guide;
use crate::{Error, Estimate, Exact, Outcome};
use fixedbitset::FixedBitSet;
use risq_engines::choice;
use risq_engines::core::machine::Machine;
use risq_engines::core::question::Question;
use risq_engines::core::task::Task;
use risq_engines::core::workers::Workers;
use risq_engines::diagram::{self, Budget, Criterion, Structure};
use risq_engines::simulation::{self, rare};
use risq_language::binding::Binding;

impl Measurer<'_> {
    /// Uses one thread, and its share of the memory, so that many can run side by side.
    pub fn read(&self, binding: Binding, effort: Effort) -> Result<Reading, Error> {
        let machine = |attacker| Machine::new(&self.machine.executable, attacker, binding.clone());
        let workers = &Workers::new(Some(1))?;
        let alone = Task { workers, hooks: &self.hooks, cluster: None, ..self.task() };
        let players = &self.players[usize::from(effort.is_screening)];
        match self.objective {
            Objective::Diagram(request) => {
                self.read_diagram(&machine(self.machine.attacker_index)?, *request)
            }
            Objective::Loss(_) => self.read_loss(&binding, effort),
            Objective::Query(Engine::Estimate(options)) | Objective::Greatest(_, options) => {
                let options =
                    if self.allowance.is_some() { options } else { &fixed(options, effort) };
                let read = |(target, (attacker, question))| {
                    let task = Task { machine: &machine(attacker)?, question, ..alone };
                    self.read_estimate(task, target, options, effort)
                };
                let all = self.targets().into_iter().enumerate().map(read);
                all.reduce(|most, other| Ok(greater(most?, other?))).expect("there is a target")
            }
            Objective::Query(Engine::Exact(options)) => {
                let whole = Engine::Exact(Exact { delta: None, ..options.clone() });
                self.reading(whole.answer(
                    Task { machine: &machine(self.machine.attacker_index)?, ..alone },
                    players,
                    self.workers.threads(),
                    self.chains.first(),
                    None,
                )?)
            }
        }
    }

    /// The attackers and the questions of which the objective is the greatest answer.
    pub(super) fn targets(&self) -> Vec<(usize, &Question)> {
        match self.objective {
            Objective::Greatest(targets, _) => {
                targets.iter().map(|(attacker, question)| (*attacker, question)).collect()
            }
            _ => vec![(self.machine.attacker_index, &self.question)],
        }
    }

    fn read_estimate(
        &self,
        task: Task<'_>,
        target: usize,
        options: &Estimate,
        effort: Effort,
    ) -> Result<Reading, Error> {
        let players = &self.players[usize::from(effort.is_screening)];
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
                self.reading(allowance.solve(task, false, self.chains.get(target))?)?
            }
            (None, _) => self.simulate(task, target, options, effort)?,
        };
        let seen = reading.value.zip(worth).map(|(chance, worth)| chance.low * worth);
        reading.shortfall = shortfall(machine, seen);
        let unproved = standing.filter(|standing| !standing.is_optimal);
        reading.ceiling =
            unproved.zip(worth).map(|(standing, worth)| (standing.ceiling / worth).min(1.0));
        Ok(reading)
    }

    /// By plain runs, or by tilted ones if those have too few hits.
    fn simulate(
        &self,
        task: Task<'_>,
        target: usize,
        options: &Estimate,
        effort: Effort,
    ) -> Result<Reading, Error> {
        let plain = self.reading(simulation::estimate(task, options, None)?)?;
        let is_scarce = plain
            .value
            .is_some_and(|chance| chance.value * (effort.runs as f64) < effort.few_hits() as f64);
        let Some(guide) = self.guides.iter().find(|guide| guide.subject == target && is_scarce)
        else {
            return Ok(plain);
        };
        let options = options.clone().runs(effort.tilted_runs(guide));
        let mut outcome = rare::under_tilt(task, &options, &guide.tilt, f64::INFINITY)?;
        // The interval shows that the runs are few, so only a doubt about the tilt itself is news.
        outcome.warnings.retain(|warning| guide.tilt.is_doubtful || warning != rare::DOUBT);
        let tilted = self.reading(outcome)?;
        Ok(if tilted.value.is_some_and(|chance| chance.value > 0.0) { tilted } else { plain })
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

    /// For the loss: what is at stake in one case of the scenario, how its campaigns end, and the reading of that.
    pub fn expose(
        &self,
        binding: &Binding,
        case: &Case,
        effort: Effort,
    ) -> Result<(Exposure, Evidence, Reading), Error> {
        let binding = Binding { parameters: case[0].clone(), ..binding.clone() };
        let machine =
            &Machine::new(&self.machine.executable, self.machine.attacker_index, binding)?;
        let workers = &Workers::new(Some(1))?;
        let task = Task { machine, workers, hooks: &self.hooks, cluster: None, ..self.task() };
        let asked = self.objective.sampling().expect("the loss has options");
        // While readings are solved they have no runs, but a search by simulation needs some.
        let options = if self.allowance.is_some() { asked } else { &fixed(asked, effort) };
        let players = &self.players[usize::from(effort.is_screening)];
        let exposure = Exposure::over(machine, case, self.watch)?.played(task, players, options)?;
        let mut evidence = Evidence::default();
        let mut solving = 0;
        if let Some(allowance) = self.allowance {
            let mut left = allowance;
            let mut solved = exposure.solve(task, &mut left, &self.chains)?;
            solving = allowance.spent(left);
            if self.watch == Watch::GoalsToo {
                exposure.solve_endings(task, allowance, &mut solved)?;
                solving *= 2;
            }
            evidence.solved = Some(solved);
        } else {
            evidence.sampled = exposure.sample(task, options, 0, effort.runs)?;
            let tilting = (effort.few_hits(), |guide: &Guide| effort.tilted_runs(guide));
            exposure.follow(task, options, &mut evidence.sampled, &self.guides, tilting)?;
            self.hooks.check()?;
        }
        let doubts = [
            (evidence.cut_off() > 0).then_some(
                "some campaigns were cut off, so later losses are missing; raise max-steps",
            ),
            (evidence.is_tilted() && self.guides.iter().any(|guide| guide.tilt.is_doubtful))
                .then_some(rare::DOUBT),
        ];
        let reading = Reading {
            value: Some(exposure.expected(&evidence, effort.alpha)),
            steps: evidence.steps(),
            solving,
            shortfall: exposure
                .attackers
                .iter()
                .map(|machine| shortfall(machine, None))
                .fold(0.0, f64::max),
            warnings: doubts.into_iter().flatten().map(str::to_owned).collect(),
            ..Reading::default()
        };
        Ok((exposure, evidence, reading))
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

/// The options for just the runs of this effort.
fn fixed(options: &Estimate, effort: Effort) -> Estimate {
    let seed = options.seed.wrapping_add(effort.stream.wrapping_mul(0x9E37_79B9_7F4A_7C15));
    options.clone().runs(effort.runs).alpha(effort.alpha).seed(seed)
}

/// The reading of the greater of two probabilities.
fn greater(first: Reading, second: Reading) -> Reading {
    let [a, b] = [first.value, second.value].map(Option::unwrap_or_default);
    Reading {
        value: Some(Bounded {
            value: a.value.max(b.value),
            low: a.low.max(b.low),
            high: a.high.max(b.high),
        }),
        steps: first.steps + second.steps,
        shortfall: first.shortfall.max(second.shortfall),
        warnings: [first.warnings, second.warnings].concat(),
        ..Reading::default()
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
