//! The report and the brief both need every analysis that bears on a decision about one scenario. An [`Assessment`]
//! runs those that the model has the numbers for, within limits of effort, and records which failed or were cut short.

use super::attacks::{self, MinimalAttacks};
use super::budget;
use super::defend::{self, Purchases};
use super::engine::Engine;
use super::findings::{Findings, was_interrupted};
use super::loss::{self, Exposure, YearlyLoss};
use super::measurer::Measurer;
use super::objective::Objective;
use super::plan::Plan;
use super::routes::{self, GoalRoutes};
use super::sensitivity::{self, Samples, Spread};
use super::sweep;
use super::timeline::{self, Timeline};
use crate::{Error, Estimate, Exact, Optimum, Outcome};
use risq_engines::choice;
use risq_engines::core::machine::Machine;
use risq_engines::core::question::{Measure, Question, Timing};
use risq_language::program::Op;

const MOST_ATTACKERS: usize = 4;
const MOST_ROUTES: usize = 5;
/// The limits beyond which a part is estimated, or left out, and not waited for.
const FEW_STATES: u64 = 200_000;
const FEW_IN_LAYERS: u64 = 5_000_000;
const FEW_NODES: u64 = 4_000_000;
/// A page shows two digits, so it takes fewer samples of the guesses than `sensitivity` does.
const SAMPLES: usize = 256;
/// A larger diagram gets no search for a strategy, and fewer runs.
const MANY_NODES: usize = 500;
const FEW_RUNS: u64 = 2000;
/// No more runs than this go into a curve over time.
const TIMED_RUNS: u64 = 40_000;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The attribute that gives the prices, and the budget.
    pub price: Option<(usize, Option<f64>)>,
    pub sampling: Estimate,
}

/// One attacker's chance of reaching the goal, as modelled and when choosing well.
pub struct AttackerChances {
    pub attacker: usize,
    pub as_modelled: Outcome,
    pub optimal: Option<Outcome>,
    /// As modelled, if the model has time.
    pub timeline: Option<Timeline>,
}

pub struct Assessment {
    /// With the first attacker, whom the routes are about.
    pub machine: Machine,
    /// One of the attacker's goals, or else a root of the diagram.
    pub goal: usize,
    /// Empty if the model has no numbers that a probability could rest on.
    pub attackers: Vec<AttackerChances>,
    /// Whether the model has a yearly loss, which purchases and guesses are then judged by.
    pub has_losses: bool,
    pub attacks: Option<MinimalAttacks>,
    pub routes: Option<GoalRoutes>,
    pub loss: Option<YearlyLoss>,
    pub purchases: Option<Purchases>,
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
}

/// The plan must have one value for each parameter. `None` if the diagram has no goal.
pub fn compile(plan: &Plan, request: &Options) -> Result<Option<Assessment>, Error> {
    request.sampling.validate()?;
    let machine = plan.machine(0)?;
    let Some((goal, mut question)) = goal(&machine) else { return Ok(None) };
    // A query's own precision can cost hours, and says nothing of what a page needs.
    question.settings.delta = None;
    let model = machine.model();
    let attackers = plan.attackers.iter().copied().take(MOST_ATTACKERS);
    let plan = Plan { questions: vec![question], keeps_going: false, ..plan.narrowed_to(&machine) };
    let plan = plan.smart_if(request.sampling.is_optimal);
    let is_large = model.nodes.len() > MANY_NODES;
    let sampling = Estimate {
        runs: request.sampling.runs.or(is_large.then_some(FEW_RUNS)),
        is_optimal: false,
        ..request.sampling.clone()
    };

    let has_chances = model.nodes.iter().any(|node| !node.chances.is_empty())
        || model.attackers.iter().any(|attacker| !attacker.follows_diagram);
    let has_losses = Exposure::check(model).is_ok();

    let mut assessment = Assessment {
        machine: machine.clone(),
        goal,
        attackers: Vec::new(),
        has_losses,
        attacks: None,
        routes: None,
        loss: None,
        purchases: None,
        spread: None,
        gaps: Vec::new(),
        is_interrupted: false,
        missing: Vec::new(),
        rough: Vec::new(),
    };
    for attacker in attackers.filter(|_| has_chances) {
        let alone = Plan { attackers: vec![attacker], ..plan.clone() };
        let what = if assessment.attackers.is_empty() {
            "the probability"
        } else {
            "the other attackers’ chances"
        };
        let found =
            assessment.part(&plan, what, || attacker_chances(&alone, &sampling, is_large))?;
        let lacks_optimal = found.as_ref().is_some_and(|found| found.optimal.is_none());
        if lacks_optimal && was_interrupted(&plan) {
            assessment.missing.push("the smart attacker’s chance");
        }
        let Some(found) = found else { continue };
        let runs = found.as_modelled.runs.or(sampling.runs).unwrap_or(TIMED_RUNS).min(TIMED_RUNS);
        let timeline = match model.is_timed() {
            true => assessment
                .part(&plan, "the course over time", || timeline::run(&alone, &sampling, runs))?
                .flatten(),
            false => None,
        };
        assessment.attackers.push(AttackerChances { timeline, ..found });
    }
    let on_diagram = attacks::Options {
        goal: Some(goal),
        by: None,
        top: MOST_ROUTES,
        max_nodes: Some(FEW_NODES),
    };
    assessment.attacks = assessment
        .part(&plan, "the list of attacks", || attacks::run(&plan, on_diagram).and_then(only))?;
    if has_chances && model.is_attack(goal) {
        let exact = Exact::new().max_states(FEW_STATES);
        let is_small =
            assessment.attackers.first().is_some_and(|first| first.as_modelled.states.is_some());
        let find = |engine: Engine| {
            routes::run(&plan, &routes::Options { goal: Some(goal), top: MOST_ROUTES, engine })
                .and_then(only)
        };
        assessment.routes = assessment.part(&plan, "the list of routes", || {
            let solved = is_small.then(|| find(exact.into()).ok()).flatten();
            solved.map_or_else(|| find(affordable(&plan, &sampling)?.into()), Ok)
        })?;
    }
    if has_losses {
        assessment.loss = assessment
            .part(&plan, "the yearly loss", || loss::run(&plan, &[], &sampling).and_then(only))?;
    }
    let objective = match assessment.attackers.first().and_then(|first| first.as_modelled.states) {
        _ if has_losses => Objective::Loss(sampling.clone()),
        _ if !has_chances => Objective::Diagram(on_diagram),
        // Without fixed runs, an estimate is solved anyway where that is cheap.
        Some(states) if states < FEW_STATES / 50 && !budget::may_solve(&sampling) => {
            Objective::Query(Engine::Exact(Exact::new()))
        }
        _ => Objective::Query(Engine::Estimate(sampling.clone())),
    };
    if let Some((price, budget)) = request.price {
        // Without probabilities, what counts is the effort that the attacker is put to.
        let is_charged =
            model.attributes[price].values.iter().any(|&(node, _)| model.is_attack(node));
        let objective = if matches!(objective, Objective::Diagram(_)) && is_charged {
            Objective::Diagram(attacks::Options { by: Some(price), ..on_diagram })
        } else {
            objective.clone()
        };
        let request = defend::Options { price, budget, objective };
        assessment.purchases = assessment
            .part(&plan, "what to buy", || defend::run(&plan, &request).and_then(only))?;
    }
    if assessment.has_guesses() {
        let request = sensitivity::Options {
            varied: Vec::new(),
            samples: Samples::AtMost(SAMPLES),
            objective,
        };
        assessment.spread = assessment.part(&plan, "the effect of the guesses", || {
            sensitivity::run(&plan, &request).and_then(only)
        })?;
    }
    Ok(Some(Assessment { is_interrupted: was_interrupted(&plan), ..assessment }))
}

/// The first of the attacker's goals that a query waits for, with that query; or else the first that is an attack.
fn goal(machine: &Machine) -> Option<(usize, Question)> {
    let executable = &machine.executable;
    let program = machine.program();
    let model = machine.model();
    let attacker = machine.attacker_index;
    let goals = Vec::from_iter(model.goals(attacker).into_iter().map(|(node, _)| node));
    let asked = program.queries.iter().enumerate().find_map(|(index, query)| {
        let condition = query.condition?;
        let is_goal = |&goal: &usize| match model.is_attack(goal) {
            true => condition == program.active[goal],
            false => program.ops[condition] == Op::Not(program.active[goal]),
        };
        Some((goals.iter().copied().find(is_goal)?, Question::own(executable, index)))
    });
    asked.or_else(|| {
        let goal = *model.attack_goals(attacker).first()?;
        Some((
            goal,
            Question::internal(Timing::When(Measure::of_node(executable, goal)), Vec::new()),
        ))
    })
}

/// Exactly where that is quick, and else by simulation.
fn attacker_chances(
    plan: &Plan,
    sampling: &Estimate,
    is_large: bool,
) -> Result<AttackerChances, Error> {
    let answer = |measures: usize, engine: &Engine| {
        let mut plan = plan.clone();
        let is_exact = matches!(engine, Engine::Exact(_));
        plan.questions[0].measures.truncate(measures);
        // Each rank solves for itself.
        plan.cluster.take_if(|_| is_exact);
        sweep::run(&plan, engine, &mut [])?.outcomes.pop().ok_or(Error::Cancelled)
    };
    let exact = Exact::new().max_states(if is_large { FEW_STATES / 100 } else { FEW_STATES });
    let exact = exact.most_explored(FEW_IN_LAYERS);
    let estimate = |options: &Estimate| answer(0, &affordable(plan, options)?.into());
    let as_modelled = answer(0, &exact.clone().into()).or_else(|_| estimate(sampling))?;
    let machine = plan.machine(0)?;
    let is_optimum = !as_modelled.goals.is_empty()
        && choice::worth_of_reaching(
            &plan.player(&machine, &sampling.clone().into())?,
            &plan.questions[0],
        )
        .is_some();
    if is_optimum || plan.players.are_smart && !machine.attacker().follows_diagram {
        let is_proved = as_modelled.strategy().is_some_and(|strategy| strategy.is_optimal());
        let mut optimal = as_modelled.clone();
        optimal.optimum = Some(if is_proved { Optimum::OneStrategy } else { Optimum::LowerBound });
        return Ok(AttackerChances {
            attacker: plan.attackers[0],
            as_modelled,
            optimal: Some(optimal),
            timeline: None,
        });
    }
    // Only the choice of the cheapest among equally good plans needs the first property, and that may take many more states.
    let solved = [1, 0]
        .into_iter()
        .filter(|_| as_modelled.runs.is_none())
        .find_map(|measures| answer(measures, &exact.clone().optimal().into()).ok());
    let optimal =
        solved.or_else(|| (!is_large).then(|| estimate(&sampling.clone().optimal()).ok())?);
    Ok(AttackerChances {
        attacker: plan.attackers[0],
        as_modelled,
        optimal: optimal.filter(|outcome| !outcome.interrupted),
        timeline: None,
    })
}

/// The options, with fewer runs of the plan's question if a precision that nobody asked for would take long.
fn affordable(plan: &Plan, options: &Estimate) -> Result<Estimate, Error> {
    // A page has this many such figures for the work of one analysis.
    const FIGURES: u64 = 4;
    let machine = plan.machine(0)?;
    let objective = Objective::Query(Engine::Estimate(options.clone()));
    let measurer = Measurer::new(plan, &objective, &machine, 0)?
        .piloted(std::slice::from_ref(&machine.binding))?;
    let runs = measurer.share_of_runs(FIGURES).max(measurer.fewest_runs());
    Ok(if runs < measurer.full_effort()?.runs {
        options.clone().runs(runs)
    } else {
        options.clone()
    })
}

fn only<T>(findings: Findings<T>) -> Result<T, Error> {
    findings.results.into_iter().next().ok_or(Error::Cancelled)
}
