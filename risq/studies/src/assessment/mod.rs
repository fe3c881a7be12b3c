//! The report and the brief both need every analysis that bears on a decision about one scenario. An [`Assessment`]
//! runs those that the model has the numbers for, within limits of effort, and records which failed or were cut short.
//!
//! All its figures rest on the same attackers. One who follows the diagram chooses well unless the model says otherwise.

mod advice;
mod threats;

pub use advice::Advice;
pub use threats::{Chance, Conduct, Threat};

use crate::attacks::{self, MinimalAttacks};
use crate::engine::Engine;
use crate::exposure::Exposure;
use crate::findings::{Findings, was_interrupted};
use crate::loss::{self, YearlyLoss};
use crate::objective::Objective;
use crate::plan::Plan;
use crate::routes::{self, GoalRoutes};
use crate::sensitivity::{self, Samples, Spread, Swings};
use crate::{Error, Estimate, timeline};
use risq_engines::core::machine::Machine;

/// A page shows two digits, so each of its analyses does one of this many parts of the usual work.
const THRIFT: u64 = 4;
/// Near copies among so many routes are told as one.
const MOST_ROUTES: usize = 24;
const MOST_ATTACKS: usize = 8;
const FEW_NODES: u64 = 4_000_000;
/// The samples of the guesses behind Sobol's indices.
const SAMPLES: usize = 256;
/// No more runs than this go into a curve over time, and no more threats get one.
const TIMED_RUNS: u64 = 40_000;
const MOST_TIMELINES: usize = 4;
/// Without losses, purchases are judged by the greatest chance among this many threats.
const MOST_TARGETS: usize = 32;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The attribute that gives the prices, and the budget.
    pub price: Option<(usize, Option<f64>)>,
    pub sampling: Estimate,
    /// Whether to work out what only the report shows.
    pub is_for_report: bool,
}

pub struct Assessment {
    /// With the attacker of the threat that leads, whom the routes are about.
    pub machine: Machine,
    /// That threat's goal.
    pub goal: usize,
    /// Each attacker with each of its goals, the most important first. It is empty if the model has no numbers that a
    /// probability could rest on.
    pub threats: Vec<Threat>,
    /// How many attackers and goals were too many to look at.
    pub unexamined: usize,
    /// Whether the model has a yearly loss, which purchases and guesses are then judged by.
    pub has_losses: bool,
    pub attacks: Option<MinimalAttacks>,
    pub routes: Option<GoalRoutes>,
    /// If the model has campaign rates. Without losses, only its chances a year mean anything.
    pub year: Option<YearlyLoss>,
    pub advice: Option<Advice>,
    pub swings: Option<Swings>,
    /// Only for the report.
    pub spread: Option<Spread>,
    /// The parts that failed, and why.
    pub gaps: Vec<String>,
    pub is_interrupted: bool,
    /// The parts that an interrupt left out.
    missing: Vec<&'static str>,
    /// The parts that an interrupt cut short.
    rough: Vec<&'static str>,
}

impl Assessment {
    /// Keeps track of what is missing. A part that fails leaves the others standing, unless it was asked for wrongly.
    fn part<T>(
        &mut self,
        plan: &Plan,
        what: &'static str,
        analyse: impl FnOnce() -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        match if plan.is_stopped() { Err(Error::Cancelled) } else { analyse() } {
            Ok(found) => {
                self.rough.extend(was_interrupted(plan).then_some(what));
                return Ok(Some(found));
            }
            Err(error @ (Error::InvalidRequest { .. } | Error::Io(_))) => return Err(error),
            Err(Error::Cancelled) if self.missing.contains(&what) => {}
            Err(Error::Cancelled) => self.missing.push(what),
            Err(error) => self.gaps.push(format!("{what} is missing: {error}")),
        }
        Ok(None)
    }

    /// Sentences that say what an interrupt has cost, if there was one.
    pub fn interruption(&self) -> Option<String> {
        let named = [("Missing", &self.missing), ("Cut short", &self.rough)]
            .into_iter()
            .filter(|(_, parts)| !parts.is_empty())
            .map(|(state, parts)| format!(" {state}: {}.", parts.join(", ")));
        self.is_interrupted
            .then(|| format!("The analysis was interrupted.{}", String::from_iter(named)))
    }

    /// Whether some parameter is a guess that this scenario leaves open.
    pub fn has_guesses(&self) -> bool {
        let mut all = self.machine.model().parameters.iter().zip(&self.machine.binding.parameters);
        all.any(|(parameter, &value)| parameter.guess.is_some() && parameter.default == value)
    }

    /// The year, if the model says what attacks cost.
    pub fn loss(&self) -> Option<&YearlyLoss> {
        self.year.as_ref().filter(|_| self.has_losses)
    }

    /// Finds each threat's chances and the year, and puts the threats in order.
    fn weigh_threats(
        &mut self,
        plan: &Plan,
        aims: Vec<threats::Aim>,
        sampling: &Estimate,
    ) -> Result<(), Error> {
        let count = aims.len();
        threats::search_side_by_side(plan, &aims)?;
        for aim in aims {
            let what = if self.threats.is_empty() {
                "the probability"
            } else {
                "the other attackers’ chances"
            };
            let found = self.part(plan, what, || threats::weigh(plan, aim, sampling, count))?;
            self.threats.extend(found);
        }
        let machine = self.machine.clone();
        if Exposure::has_rates(machine.model()) {
            let plan = &plan.for_all_attackers();
            self.year = self
                .part(plan, "the yearly loss", || loss::analyse(plan, &machine, &[], sampling))?;
        }
        threats::rank(&mut self.threats, &machine, self.year.as_ref());
        Ok(())
    }

    fn follow_in_time(
        &mut self,
        plan: &Plan,
        sampling: &Estimate,
        most: usize,
    ) -> Result<(), Error> {
        for place in 0..self.threats.len().min(most) {
            let Threat { aim, chance, .. } = &self.threats[place];
            let runs = sampling.runs.or(chance.runs).unwrap_or(TIMED_RUNS).min(TIMED_RUNS);
            let alone = aim.plan(plan);
            let found =
                self.part(plan, "the course over time", || timeline::run(&alone, sampling, runs))?;
            self.threats[place].timeline = found.flatten();
        }
        Ok(())
    }

    /// What purchases and guesses are judged by.
    fn objective(&self, sampling: &Estimate, on_diagram: attacks::Options) -> Objective {
        match &self.threats[..] {
            _ if self.has_losses => Objective::Loss(sampling.clone()),
            [] => Objective::Diagram(on_diagram),
            [_] => Objective::Query(Engine::Estimate(sampling.clone())),
            all => Objective::Greatest(
                all.iter().take(MOST_TARGETS).map(|each| each.aim.target()).collect(),
                sampling.clone(),
            ),
        }
    }
}

/// The plan must have one value for each parameter. `None` if the diagram has no goal.
pub fn compile(plan: &Plan, request: &Options) -> Result<Option<Assessment>, Error> {
    request.sampling.validate()?;
    let machine = plan.machine(0)?;
    let model = machine.model();
    let (aims, unexamined) = threats::aims(&machine, &plan.attackers);
    let Some(first) = aims.first() else { return Ok(None) };
    let mut plan =
        first.plan(&Plan { keeps_going: false, thrift: THRIFT, ..plan.narrowed_to(&machine) });
    plan.players.are_smart_unless_stated = true;
    let plan = plan.smart_if(request.sampling.is_optimal);
    let sampling = &Estimate { is_optimal: false, ..request.sampling.clone() };
    let has_chances = model.nodes.iter().any(|node| !node.chances.is_empty())
        || model.attackers.iter().any(|attacker| !attacker.follows_diagram);
    let mut assessment = Assessment {
        machine: plan.machine(0)?,
        goal: first.goal,
        threats: Vec::new(),
        unexamined,
        has_losses: Exposure::check(model).is_ok(),
        attacks: None,
        routes: None,
        year: None,
        advice: None,
        swings: None,
        spread: None,
        gaps: Vec::new(),
        is_interrupted: false,
        missing: Vec::new(),
        rough: Vec::new(),
    };
    if has_chances || assessment.has_losses {
        assessment.weigh_threats(&plan, aims, sampling)?;
    }
    if model.is_timed() {
        assessment.follow_in_time(
            &plan,
            sampling,
            if request.is_for_report { MOST_TIMELINES } else { 1 },
        )?;
    }
    let lead = assessment.threats.first().map(|threat| (threat.aim.clone(), threat.chance));
    let plan = &lead.as_ref().map_or(plan.clone(), |(aim, _)| aim.plan(&plan));
    let machine = &plan.machine(0)?;
    let goal = lead.as_ref().map_or(assessment.goal, |(aim, _)| aim.goal);
    (assessment.machine, assessment.goal) = (machine.clone(), goal);

    let on_diagram = attacks::Options {
        goal: Some(goal),
        by: None,
        top: MOST_ATTACKS,
        max_nodes: Some(FEW_NODES),
    };
    assessment.attacks = assessment
        .part(plan, "the list of attacks", || attacks::run(plan, on_diagram).and_then(only))?;
    if let Some((_, chance)) = lead.filter(|_| model.is_attack(goal)) {
        let options = routes::Options {
            goal: Some(goal),
            top: MOST_ROUTES,
            engine: chance.engine_for_routes(sampling),
        };
        assessment.routes = assessment
            .part(plan, "the list of routes", || routes::run(plan, &options).and_then(only))?;
    }
    let objective = assessment.objective(sampling, on_diagram);
    if let Some(price) = request.price {
        let year = assessment.loss().cloned();
        let before = assessment
            .threats
            .iter()
            .map(|threat| threat.chance.bounded)
            .reduce(|a, b| if b.value > a.value { b } else { a });
        assessment.advice = assessment.part(plan, "what to buy", || {
            advice::find(plan, &objective, price, year.as_ref(), before)
        })?;
    }
    let guessed = assessment.loss().and_then(|loss| loss.over_guesses.as_ref());
    let range = guessed.map(|own| own.expected_range);
    let prepared = &objective.prepare(plan, &())?;
    let swings = assessment.part(plan, "the effect of the guesses", || {
        sensitivity::swings(prepared, machine, &objective, range)
    })?;
    assessment.swings = swings.flatten();
    if request.is_for_report && assessment.swings.is_some() {
        let request = sensitivity::Options {
            varied: Vec::new(),
            samples: Samples::AtMost(SAMPLES),
            objective,
        };
        assessment.spread = assessment.part(plan, "the indices of the guesses", || {
            sensitivity::run(plan, &request).and_then(only)
        })?;
    }
    Ok(Some(Assessment { is_interrupted: was_interrupted(plan), ..assessment }))
}

fn only<T>(findings: Findings<T>) -> Result<T, Error> {
    findings.results.into_iter().next().ok_or(Error::Cancelled)
}
