//! Measures an objective in many variations of one scenario. This module shares out a budget of work among the readings,
//! and `read` takes one of them. `guide` prepares for scenarios in which hits are scarce, `guessing` for a loss over the
//! guesses, and `describe` says what was measured.

mod describe;
mod guessing;
mod guide;
mod read;

use crate::attacks;
use crate::budget::{self, Allowance, SearchCost};
use crate::engine::Engine;
use crate::exposure::{Exposure, Watch};
use crate::objective::{Effort, Objective, Reading};
use crate::plan::Plan;
use crate::scarce::Guide;
use crate::{Error, Estimate, Players};
use guessing::Guessing;
use risq_engines::core::hooks::Hooks;
use risq_engines::core::machine::Machine;
use risq_engines::core::question::{Question, Steps, Timing};
use risq_engines::core::task::Task;
use risq_engines::core::workers::Workers;
use risq_engines::exact::Chains;
use risq_language::binding::Binding;
use std::collections::BTreeSet;

/// Measures the objective in variations of one scenario.
pub(super) struct Measurer<'a> {
    pub plan: &'a Plan,
    pub objective: &'a Objective,
    pub machine: &'a Machine,
    /// Cut down to the one row that counts.
    pub question: Question,
    /// For the diagram alone.
    pub goal: usize,
    pub workers: Workers,
    hooks: Hooks,
    /// One for each question. For the loss, one for each attacker and each attack that is watched.
    chains: Vec<Chains>,
    watch: Watch,
    guessing: Option<Guessing<'a>>,
    /// For where plain runs have too few hits.
    guides: Vec<Guide>,
    /// About how many nanoseconds a reading takes beside its runs, for a final figure and in screening.
    overhead: [u64; 2],
    /// Present while an objective that was to be estimated is being solved: what one reading may spend.
    allowance: Option<Allowance>,
    /// How many runs a few seconds allow, as a pilot found.
    affordable: u64,
    search_cost: SearchCost,
    /// The players of final figures, and those of readings that only screen scenarios.
    players: [Players; 2],
}

impl<'a> Measurer<'a> {
    /// One for each goal of an objective on the diagram, and else one.
    pub fn all(
        plan: &'a Plan,
        objective: &'a Objective,
        machine: &'a Machine,
    ) -> Result<Vec<Self>, Error> {
        let goals = if let Objective::Diagram(request) = objective {
            attacks::goals(machine, request.goal)?
        } else {
            vec![0]
        };
        goals.into_iter().map(|goal| Self::new(plan, objective, machine, goal)).collect()
    }

    pub fn new(
        plan: &'a Plan,
        objective: &'a Objective,
        machine: &'a Machine,
        goal: usize,
    ) -> Result<Self, Error> {
        let own = plan.questions.first().filter(|_| objective.engine().is_some());
        let mut question =
            own.cloned().unwrap_or_else(|| Question::internal(Timing::SteadyState, Vec::new()));
        question.measures.truncate(usize::from(question.condition().is_none()));
        question.within.clear();
        if let Timing::Steps(steps) = &mut question.timing {
            *steps = Steps { from: steps.last(), to: steps.last(), by: 1 };
        }
        let chains = match objective {
            Objective::Loss(_) => loss_chains(machine, Watch::Losses)?,
            Objective::Greatest(targets, _) => targets.len(),
            _ => 1,
        };
        Ok(Self {
            plan,
            objective,
            machine,
            workers: plan.workers(&question)?,
            question,
            goal,
            hooks: plan.hooks.silent(),
            chains: std::iter::repeat_with(Chains::default).take(chains).collect(),
            watch: Watch::Losses,
            guessing: None,
            guides: Vec::new(),
            overhead: [0; 2],
            allowance: None,
            affordable: u64::MAX,
            search_cost: SearchCost::default(),
            players: [plan.players.clone(), plan.players.clone()],
        })
    }

    /// For the loss: readings will be of these attacks, and will know which of them happen together.
    pub fn watching(mut self, watch: Watch) -> Result<Self, Error> {
        self.chains.resize_with(loss_chains(self.machine, watch)?, Chains::default);
        Ok(Self { watch, ..self })
    }

    /// Does an analysis of about this many readings, of which `figures` are final. One that is to be estimated is solved
    /// instead, if that proves cheap for every reading. `probes` are scenarios as hard as any.
    pub fn analyse<T>(
        mut self,
        readings: usize,
        figures: usize,
        probes: &[Binding],
        analysis: impl Fn(&Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        const SETTING_UP_AN_OP: u64 = 300;
        let thrift = self.plan.thrift as usize;
        let guessing = self.guessing.take();
        self.search_cost = self.search_cost()?;
        let readings = readings.min(self.most_readings().max(figures));
        let counts =
            [figures * guessing.as_ref().map_or(1, |own| own.fewest_cases(thrift)), readings];
        // Searches take most of a page's time, so they are cut further than its other work.
        let counts_for_searches = counts.map(|count| count * thrift * thrift);
        self.players = counts_for_searches.map(|count| match self.search_cost.share(count) {
            Some(work) => self.plan.players.in_variations(&self.machine.binding, work),
            None => self.plan.players.clone(),
        });
        let setting_up = SETTING_UP_AN_OP * self.machine.program().ops.len() as u64;
        let overhead =
            counts_for_searches.map(|count| setting_up + self.search_cost.each_of(count));
        let fit =
            |measurer: &Self| guessing.clone().map(|own| own.fitted(measurer, [figures, readings]));
        if self.sampling().is_some_and(budget::may_solve) {
            self.allowance =
                Some(Allowance::for_each_of(counts[0].max(readings)).part(self.plan.thrift));
            let screening = Effort { is_screening: true, ..Effort::NONE };
            let solved = self.read_each(probes, screening).and_then(|probed| {
                let solving = probed.iter().map(|each| each.solving).max().unwrap_or(0);
                self.overhead = overhead.map(|own| own + solving);
                self.guessing = fit(&self);
                analysis(&self)
            });
            match solved {
                Err(error) if budget::leaves_simulation(&error) => self.allowance = None,
                solved => return solved,
            }
        }
        self.overhead = overhead;
        self.guessing = None;
        let mut measurer = self.piloted(probes)?.guided(probes)?;
        measurer.guessing = fit(&measurer);
        analysis(&measurer)
    }

    /// About how many readings the searches for strategies leave time for.
    pub fn most_readings(&self) -> usize {
        self.search_cost.most_scenarios() / self.plan.thrift.pow(2) as usize
    }

    /// How many cases of the guesses each of this many readings can afford, up to `most`. It is a power of two.
    pub fn affordable_cases(&self, readings: usize, most: usize, is_screening: bool) -> usize {
        let each = budget::SEARCHING / self.plan.thrift.pow(2) / readings.max(1) as u64;
        let cases = each / self.overhead[usize::from(is_screening)].max(1);
        1 << (cases as usize).min(most).max(1).ilog2()
    }

    /// Campaigns a year, of all attackers.
    pub fn total_rate(&self) -> Result<f64, Error> {
        Ok(Exposure::new(self.machine, Watch::Losses)?.total_rate())
    }

    /// An exact analysis needs the optimum in every scenario, so it has no budget for searches.
    fn search_cost(&self) -> Result<SearchCost, Error> {
        let mut cost = SearchCost::default();
        let Some(options) = self.objective.sampling() else { return Ok(cost) };
        let is_pursuing = options.is_optimal && self.objective.engine().is_some();
        let hooks = &self.task().hooks_of_each_rank();
        for machine in self.attackers()?.iter().filter(|machine| machine.attacker().follows_diagram)
        {
            if is_pursuing || self.plan.players.plays_strategy(machine) {
                let question = is_pursuing.then_some(&self.question);
                let [thorough, least] =
                    self.plan.players.strategies.work_for(machine, question, hooks)?;
                cost = SearchCost {
                    searches: cost.searches + 1,
                    thorough: cost.thorough + thorough,
                    least: cost.least + least,
                };
            }
        }
        Ok(cost)
    }

    /// The scenario, once for each attacker whose runs the objective counts.
    pub fn attackers(&self) -> Result<Vec<Machine>, Error> {
        Ok(match self.objective {
            Objective::Loss(_) => Exposure::new(self.machine, Watch::Losses)?.attackers,
            Objective::Greatest(targets, _) => {
                let Machine { executable, binding, .. } = self.machine;
                let attackers = BTreeSet::from_iter(targets.iter().map(|&(attacker, _)| attacker));
                let machine = |attacker| Machine::new(executable, attacker, binding.clone());
                attackers.into_iter().map(machine).collect::<Result<_, _>>()?
            }
            Objective::Query(_) => vec![self.machine.clone()],
            Objective::Diagram(_) => Vec::new(),
        })
    }

    /// Whether a reading may have to search for a written behaviour's strategy, which takes many runs.
    fn searches_by_simulation(&self) -> bool {
        let attackers = &self.machine.model().attackers;
        let is_written = match self.objective {
            Objective::Loss(_) => {
                attackers.iter().any(|each| each.campaign_rate.is_some() && !each.follows_diagram)
            }
            Objective::Greatest(targets, _) => {
                targets.iter().any(|&(each, _)| !attackers[each].follows_diagram)
            }
            _ => !self.machine.attacker().follows_diagram,
        };
        is_written
            && self
                .sampling()
                .is_some_and(|options| options.is_optimal || self.plan.players.are_smart)
    }

    /// The scenario's own task, which all ranks take up together.
    fn task(&self) -> Task<'_> {
        let cluster = self.plan.cluster.as_deref();
        Task {
            machine: self.machine,
            question: &self.question,
            workers: &self.workers,
            hooks: &self.plan.hooks,
            cluster,
        }
    }

    /// Finds out how many runs are affordable in the scenarios `probes`.
    pub fn piloted(mut self, probes: &[Binding]) -> Result<Self, Error> {
        let Some(options) = self.sampling() else { return Ok(self) };
        // The length of runs hardly depends on a strategy that is searched by simulation, so the pilot goes without.
        let is_searched = self.searches_by_simulation();
        let options =
            Estimate { is_optimal: options.is_optimal && !is_searched, ..options.clone() };
        let objective = match self.objective {
            Objective::Loss(_) => Objective::Loss(options),
            Objective::Greatest(targets, _) => Objective::Greatest(targets.clone(), options),
            _ => Objective::Query(Engine::Estimate(options)),
        };
        let mut pilot = Measurer::new(self.plan, &objective, self.machine, self.goal)?;
        pilot.players.clone_from(&self.players);
        pilot.players[1].are_smart &= !is_searched;
        let effort =
            Effort { runs: budget::PILOT_RUNS, stream: u64::MAX, alpha: 0.5, is_screening: true };
        let pilots = pilot.read_each(probes, effort)?;
        let steps = pilots.iter().map(|pilot| pilot.steps).max().ok_or(Error::Cancelled)?;
        let runs = budget::affordable_runs(self.machine, steps, effort.runs) / self.plan.thrift;
        self.affordable = if is_searched { runs / budget::SEARCH } else { runs };
        Ok(self)
    }

    /// The options of simulation, unless readings are exact.
    pub fn sampling(&self) -> Option<&'a Estimate> {
        self.objective.sampling().filter(|_| self.allowance.is_none())
    }

    /// The runs that each of this many readings can afford. There is no limit to a precision that was asked for.
    pub fn share_of_runs(&self, readings: u64) -> u64 {
        match self.sampling() {
            Some(options) if !budget::is_precision_given(options, &self.question) => {
                self.affordable / readings.max(1)
            }
            _ => u64::MAX,
        }
    }

    /// The same for readings that take the runs of the deltas even if the runs are fixed. They can afford those too.
    pub fn share_beside_fixed_runs(&self, readings: u64) -> u64 {
        match self.sampling().and_then(|options| options.runs) {
            Some(fixed) => fixed.max(self.affordable / readings.max(1)),
            None => self.share_of_runs(readings),
        }
    }

    /// Fewer runs than this make a reading no cheaper, or of no use.
    pub fn fewest_runs(&self) -> u64 {
        if self.searches_by_simulation() { 128 } else { 16 }
    }

    /// After an interrupt: rough readings that take a moment and heed no signal, or none if even those would take long.
    pub fn read_hastily(
        &self,
        bindings: &[Binding],
        effort: Effort,
    ) -> Result<Vec<Reading>, Error> {
        const MOST_RUNS: u64 = 4096;
        const MOMENTS_IN_A_BUDGET: u64 = 16;
        let runs = self.affordable / (MOMENTS_IN_A_BUDGET * bindings.len().max(1) as u64);
        if self.sampling().is_none()
            || self.guessing.is_some()
            || runs < self.fewest_runs()
            || self.search_cost.searches > 0
        {
            return Ok(Vec::new());
        }
        let plan = Plan { hooks: Hooks::default(), cluster: None, ..self.plan.clone() };
        let effort = Effort { runs: runs.min(MOST_RUNS).min(effort.runs), ..effort };
        Measurer::new(&plan, self.objective, self.machine, self.goal)?.read_each(bindings, effort)
    }

    /// Fewer after an interrupt.
    pub fn read_each(&self, bindings: &[Binding], effort: Effort) -> Result<Vec<Reading>, Error> {
        self.plan.share_out(&self.workers, bindings.len(), |index| {
            self.read(bindings[index].clone(), effort)
        })
    }

    /// The effort behind a final figure.
    pub fn full_effort(&self) -> Result<Effort, Error> {
        let Some(options) = self.sampling() else { return Ok(Effort::NONE) };
        Ok(Effort {
            runs: options.runs_for_probability(&self.question)?,
            stream: 0,
            alpha: options.settings(&self.question)?.alpha,
            is_screening: false,
        })
    }

    /// The runs that the deltas ask for, even if the number of runs is fixed.
    pub fn without_fixed_runs(&self) -> Result<u64, Error> {
        self.sampling().map_or(Ok(0), |options| {
            Estimate { runs: None, ..options.clone() }.runs_for_probability(&self.question)
        })
    }
}

/// How many chains the loss takes.
fn loss_chains(machine: &Machine, watch: Watch) -> Result<usize, Error> {
    Ok(machine.model().attackers.len() * Exposure::new(machine, watch)?.attacks.len())
}
