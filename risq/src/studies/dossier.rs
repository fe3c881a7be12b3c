//! All that bears on a decision about one scenario, as far as the model has what it takes. Reports and briefs show it.

use super::attacks::{self, MinimalAttacks};
use super::defend::{self, Purchases};
use super::engine::Engine;
use super::findings::Findings;
use super::loss::{self, Exposure, YearlyLoss};
use super::objective::Aim;
use super::plan::Plan;
use super::routes::{self, GoalRoutes};
use super::sensitivity::{self, Spread};
use super::sweep;
use crate::core::machine::Machine;
use crate::core::question::{Measure, Question, Timing};
use crate::{Error, Estimate, Exact, Outcome};
use risq_language::program::Op;

const MOST_ATTACKERS: usize = 4;
const MOST_ROUTES: usize = 5;
/// The limits beyond which a part is estimated, or left out, and not waited for.
const FEW_STATES: u64 = 200_000;
const FEW_NODES: u64 = 4_000_000;
/// A page shows two digits, so it takes fewer samples of the guesses than `sensitivity` does.
const SAMPLES: usize = 256;
/// A larger diagram gets no search for a strategy, and fewer runs.
const MANY_NODES: usize = 500;
const FEW_RUNS: u64 = 2000;

#[derive(Clone, Debug, Default)]
pub(crate) struct Request {
    /// The attribute that gives the prices, and the budget.
    pub price: Option<(usize, Option<f64>)>,
    pub sampling: Estimate,
}

/// How one attacker fares.
pub(crate) struct Prospect {
    pub attacker: usize,
    pub as_modelled: Outcome,
    pub optimal: Option<Outcome>,
}

pub(crate) struct Dossier {
    /// With the first attacker, whom the routes are about.
    pub machine: Machine,
    /// A root of the diagram.
    pub goal: usize,
    /// Empty if the model has no numbers that a probability could rest on.
    pub prospects: Vec<Prospect>,
    pub attacks: Option<MinimalAttacks>,
    pub routes: Option<GoalRoutes>,
    pub loss: Option<YearlyLoss>,
    pub purchases: Option<Purchases>,
    pub spread: Option<Spread>,
    /// What is missing, and why.
    pub gaps: Vec<String>,
    pub is_interrupted: bool,
}

/// The plan must have one value for each parameter. `None` if the diagram has no goal.
pub(crate) fn compile(plan: &Plan, request: &Request) -> Result<Option<Dossier>, Error> {
    request.sampling.validate()?;
    let machine = plan.machine(0)?;
    let Some((goal, question)) = goal(&machine) else { return Ok(None) };
    let (model, attackers) = (machine.model(), plan.attackers.iter().copied().take(MOST_ATTACKERS));
    let (plan, mut gaps) = (
        Plan { questions: vec![question], keeps_going: false, ..plan.narrowed_to(&machine) },
        Vec::new(),
    );
    let is_large = model.nodes.len() > MANY_NODES;
    let sampling = Estimate {
        runs: request.sampling.runs.or(is_large.then_some(FEW_RUNS)),
        is_optimal: false,
        ..request.sampling.clone()
    };

    let has_chances = model.nodes.iter().any(|node| !node.chances.is_empty())
        || model.attackers.iter().any(|attacker| !attacker.follows_diagram);
    let has_losses = Exposure::check(model).is_ok();

    let mut prospects = Vec::new();
    for attacker in attackers.filter(|_| has_chances) {
        prospects.extend(part(
            &mut gaps,
            "the probability",
            prospect(&Plan { attackers: vec![attacker], ..plan.clone() }, &sampling, is_large),
        )?);
    }
    let on_diagram = attacks::Request {
        goal: Some(goal),
        by: None,
        top: MOST_ROUTES,
        max_nodes: Some(FEW_NODES),
    };
    let attacks =
        part(&mut gaps, "the list of attacks", attacks::run(&plan, on_diagram).and_then(only))?;
    let mut dossier = Dossier {
        machine,
        goal,
        prospects,
        attacks,
        routes: None,
        loss: None,
        purchases: None,
        spread: None,
        gaps: Vec::new(),
        is_interrupted: false,
    };
    if has_chances && model.is_attack(goal) {
        let (exact, is_small) = (
            Exact::new().max_states(FEW_STATES),
            dossier.prospects.first().is_some_and(|first| first.as_modelled.states.is_some()),
        );
        let find = |exact| {
            routes::run(
                &plan,
                &routes::Request {
                    goal: Some(goal),
                    top: MOST_ROUTES,
                    sampling: sampling.clone(),
                    exact,
                },
            )
            .and_then(only)
        };
        let found = if is_small { find(Some(exact)).ok() } else { None };
        dossier.routes =
            part(&mut gaps, "the list of routes", found.map_or_else(|| find(None), Ok))?;
    }
    if has_losses {
        dossier.loss =
            part(&mut gaps, "the yearly loss", loss::run(&plan, &[], &sampling).and_then(only))?;
    }
    let aim = match dossier.prospects.first().and_then(|first| first.as_modelled.states) {
        _ if has_losses => Aim::Loss(sampling.clone()),
        _ if !has_chances => Aim::Diagram(on_diagram),
        Some(states) if states < FEW_STATES / 50 => Aim::Exact(Exact::new()),
        _ => Aim::Estimated(sampling.clone()),
    };
    if let Some((price, budget)) = request.price {
        // Without probabilities, what counts is the effort that the attacker is put to.
        let is_charged =
            model.attributes[price].values.iter().any(|&(node, _)| model.is_attack(node));
        let aim = if matches!(aim, Aim::Diagram(_)) && is_charged {
            Aim::Diagram(attacks::Request { by: Some(price), ..on_diagram })
        } else {
            aim.clone()
        };
        dossier.purchases = part(
            &mut gaps,
            "what to buy",
            defend::run(&plan, &defend::Request { price, budget, aim }).and_then(only),
        )?;
    }
    let parameters = model.parameters.iter().zip(&dossier.machine.binding.parameters);
    if parameters
        .into_iter()
        .any(|(parameter, &value)| parameter.guess.is_some() && parameter.default == value)
    {
        let request = sensitivity::Request { varied: Vec::new(), samples: SAMPLES, aim };
        dossier.spread = part(
            &mut gaps,
            "the effect of the guesses",
            sensitivity::run(&plan, &request).and_then(only),
        )?;
    }
    Ok(Some(Dossier { gaps, is_interrupted: plan.is_stopped(), ..dossier }))
}

/// The first root that a query waits for, with that query; or else the first attack that is a root.
fn goal(machine: &Machine) -> Option<(usize, Question)> {
    let (executable, program, roots) =
        (machine.executable, machine.program(), machine.model().roots());
    let asked = program.queries.iter().enumerate().find_map(|(index, query)| {
        let condition = query.condition?;
        let is_goal = |&root: &usize| match machine.model().is_attack(root) {
            true => condition == program.active[root],
            false => program.ops[condition] == Op::Not(program.active[root]),
        };
        Some((roots.iter().copied().find(is_goal)?, Question::own(executable, index)))
    });
    asked.or_else(|| {
        let root = *machine.model().attack_roots().first()?;
        Some((
            root,
            Question::internal(Timing::When(Measure::of_node(executable, root)), Vec::new()),
        ))
    })
}

/// Exactly where that is quick, and else by simulation.
fn prospect(plan: &Plan, sampling: &Estimate, is_large: bool) -> Result<Prospect, Error> {
    let answer = |measures: usize, engine: Engine<'_>| {
        let (mut plan, is_exact) = (plan.clone(), matches!(engine, Engine::Exact(_)));
        plan.questions[0].measures.truncate(measures);
        // Each rank solves for itself.
        plan.cluster.take_if(|_| is_exact);
        sweep::run(&plan, engine, &mut [])?.outcomes.pop().ok_or(Error::Cancelled)
    };
    let exact = Exact::new().max_states(if is_large { FEW_STATES / 100 } else { FEW_STATES });
    let as_modelled =
        answer(0, Engine::Exact(&exact)).or_else(|_| answer(0, Engine::Estimate(sampling)))?;
    // Only the plan's thrift needs the first property, and that may take many more states.
    let solved = [1, 0]
        .into_iter()
        .filter(|_| as_modelled.states.is_some())
        .find_map(|measures| answer(measures, Engine::Exact(&exact.clone().optimal())).ok());
    let optimal = solved.or_else(|| {
        (!is_large).then(|| answer(0, Engine::Estimate(&sampling.clone().optimal())).ok())?
    });
    Ok(Prospect {
        attacker: plan.attackers[0],
        as_modelled,
        optimal: optimal.filter(|outcome| !outcome.interrupted),
    })
}

fn only<T>(findings: Findings<T>) -> Result<T, Error> {
    findings.results.into_iter().next().ok_or(Error::Cancelled)
}

/// A part that fails leaves the others standing, unless it was asked for wrongly.
fn part<T>(
    gaps: &mut Vec<String>,
    what: &str,
    result: Result<T, Error>,
) -> Result<Option<T>, Error> {
    match result {
        Ok(found) => return Ok(Some(found)),
        Err(error @ (Error::InvalidRequest { .. } | Error::Io(_))) => return Err(error),
        Err(Error::Cancelled) => {}
        Err(error) => gaps.push(format!("{what} is missing: {error}")),
    }
    Ok(None)
}
