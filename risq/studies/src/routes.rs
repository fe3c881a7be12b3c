//! `routes`: how the goal is reached.

use super::budget::{self, Allowance};
use super::engine::Engine;
use super::findings::{Bounded, Findings, Setting, for_each_scenario};
use super::plan::Plan;
use super::sweep::fingerprint;
use crate::scarce::{self, Guide};
use crate::{Error, Estimate, Exact};
use risq_engines::core::arrange::Arrange;
use risq_engines::core::in_order;
use risq_engines::core::machine::Machine;
use risq_engines::core::option_names::OptionName;
use risq_engines::core::question::{Measure, Question, Timing};
use risq_engines::core::task::Task;
use risq_engines::exact::{self, Limits};
use risq_engines::simulation::census::{self, Group};
use risq_engines::simulation::rare;
use risq_engines::simulation::stats::Confidence;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// What exact probabilities may be off by through rounding, relatively.
const ROUNDING: f64 = 1e-11;

/// The ways in which runs reach one goal.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct GoalRoutes {
    /// The attack to reach.
    pub goal: String,
    /// The scenario.
    #[serde(flatten)]
    pub setting: Setting,
    /// The probability of reaching it by any route.
    pub reached: Bounded,
    /// The attributes that each route has a mean of.
    pub attributes: Vec<String>,
    /// How many routes were found, listed or not.
    pub count: usize,
    /// The likeliest, the likeliest first.
    pub routes: Vec<Route>,
    /// Estimates: how many runs they rest on.
    pub runs: Option<u64>,
    /// Estimates: one minus the confidence of each interval.
    pub alpha: Option<f64>,
    /// Whether they come from importance sampling, whose intervals reach their confidence only as runs grow many.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub asymptotic: bool,
    /// What a reader should know before trusting them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

/// The goal, with the active children of its refinements that hold, and theirs, in the first state where it is active.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Route {
    /// In order of declaration.
    pub attacks: Vec<String>,
    /// The probability of reaching the goal by this route.
    #[serde(flatten)]
    pub probability: Bounded,
    /// Its share of the runs that reach the goal.
    pub share: f64,
    /// The mean of each attribute's total on arrival, detours included.
    #[serde(with = "in_order")]
    pub means: Vec<(String, f64)>,
}

/// A route's nodes, its probability, and the mean of each attribute.
type Found = (Vec<usize>, Bounded, Vec<f64>);

#[derive(Clone, Debug)]
pub struct Options {
    /// `None` stands for each attack among the attacker's `goals`, or else among the roots.
    pub goal: Option<usize>,
    pub top: usize,
    pub engine: Engine,
}

pub fn run(plan: &Plan, request: &Options) -> Result<Findings<GoalRoutes>, Error> {
    plan.cluster.iter().try_for_each(|cluster| cluster.agree_on(&fingerprint(plan, request)))?;
    let Options { goal, top, .. } = *request;
    let engine = &request.engine;
    let model = &plan.executable.model;
    let goals = |attacker| goal.map_or_else(|| model.attack_goals(attacker), |goal| vec![goal]);
    let has_attack = |&attacker: &usize| goals(attacker).iter().any(|&goal| model.is_attack(goal));
    if !plan.attackers.iter().all(has_attack) {
        return Err(Error::request(format!(
            "a route leads to an attack; name one with {}",
            plan.hooks.name(OptionName::Goal)
        )));
    }
    let plan = &plan.smart_if(engine.is_optimal());
    for_each_scenario(plan, "routes", |machine, results| {
        let question = &Question::internal(Timing::SteadyState, Vec::new());
        let cluster = plan.cluster.as_deref();
        let task = Task {
            machine,
            question,
            workers: &plan.workers(question)?,
            hooks: &plan.hooks,
            cluster,
        };
        let machine = &*engine.cast(task, &plan.players)?;
        for goal in goals(machine.attacker_index) {
            results.push(analyse(plan, machine, goal, top, engine)?);
        }
        Ok(())
    })
}

fn analyse(
    plan: &Plan,
    machine: &Machine,
    goal: usize,
    top: usize,
    engine: &Engine,
) -> Result<GoalRoutes, Error> {
    let model = machine.model();
    let executable = &machine.executable;
    let charged = model
        .attributes
        .iter()
        .zip(&machine.program().attributes)
        .filter(|(_, totals)| totals.attacker.is_some());
    let measures = charged
        .map(|(attribute, totals)| Measure::of_op(executable, &attribute.name.text, totals.value));
    let question =
        Question::internal(Timing::When(Measure::of_node(executable, goal)), measures.collect());
    let workers = plan.workers(&question)?;
    let task = Task {
        machine,
        question: &question,
        workers: &workers,
        hooks: &plan.hooks,
        cluster: plan.cluster.as_deref(),
    };
    let name = |node: &usize| model.nodes[*node].name.text.clone();
    let mut result = GoalRoutes {
        goal: name(&goal),
        setting: Setting::of(machine).played_by(plan, [machine]),
        reached: Bounded::default(),
        attributes: question.measures.iter().map(|measure| measure.name.clone()).collect(),
        count: 0,
        routes: Vec::new(),
        runs: None,
        alpha: None,
        asymptotic: false,
        warnings: Vec::new(),
    };
    let support = support(machine, goal);
    let is_page = plan.thrift > 1;
    let mut found = match engine {
        Engine::Exact(options) => solve(task, options, &support, &mut result)?,
        Engine::Estimate(options) => match is_page
            .then(|| solve_cheaply(task, options, &support, &mut result, plan.thrift))
            .flatten()
        {
            Some(solved) => solved,
            None => sample(task, options, &support, &mut result)?,
        },
    };
    if let Engine::Estimate(options) = engine {
        let hits = result.reached.value * result.runs.unwrap_or(0) as f64;
        if hits < scarce::FEW_HITS as f64 && options.runs.is_none() && result.runs.is_some() {
            found = find_scarce(task, options, &support, &mut result)?.unwrap_or(found);
        }
        if found.is_empty() && result.runs.is_some() {
            // Not seeing a route is not seeing that there is none.
            result.warnings.push(format!("no run reached `{}`, so its probability and its routes are unknown, and only the upper bound holds; take more runs", result.goal));
        }
    }
    found.arrange_by(|a, b| b.1.value.total_cmp(&a.1.value));
    result.count = found.len();
    for (nodes, probability, means) in found.into_iter().take(top) {
        let means =
            question.measures.iter().map(|measure| measure.name.clone()).zip(means).collect();
        result.routes.push(Route {
            attacks: nodes.iter().map(name).collect(),
            probability,
            share: probability.value / result.reached.value,
            means,
        });
    }
    if machine.attacker().follows_diagram && !model.pursued(machine.attacker_index).contains(&goal)
    {
        let pursued = if machine.attacker().goals.is_some() { "its `goals`" } else { "roots" };
        result.warnings.push(format!("this attacker pursues {pursued} alone, so these are only the chances that it takes `{}` on its way", result.goal));
    }
    Ok(result)
}

/// Gives the goal's support in a state, ascending.
fn support(machine: &Machine, goal: usize) -> impl Fn(&[u64]) -> Vec<usize> + Sync {
    let model = machine.model();
    let mut refinements = vec![Vec::new(); model.nodes.len()];
    for (edge, &holds) in model
        .edges
        .iter()
        .zip(&machine.program().holds)
        .filter(|(edge, _)| !model.is_opposition(edge))
    {
        refinements[edge.parent].push((holds, &edge.children));
    }
    move |state| {
        let mut found = BTreeSet::from([goal]);
        let mut pending = vec![goal];
        while let Some(node) = pending.pop() {
            let holding = refinements[node]
                .iter()
                .filter(|&&(holds, _)| machine.value(holds, state, 0.0) != 0.0);
            pending.extend(
                holding
                    .flat_map(|&(_, children)| children)
                    .filter(|&&child| machine.is_active(child, state) && found.insert(child)),
            );
        }
        found.into_iter().collect()
    }
}

fn solve(
    task: Task<'_>,
    options: &Exact,
    support: &dyn Fn(&[u64]) -> Vec<usize>,
    result: &mut GoalRoutes,
) -> Result<Vec<Found>, Error> {
    let mut routes: BTreeMap<Vec<usize>, (f64, Vec<f64>)> = BTreeMap::new();
    let error = ROUNDING
        + exact::arrivals(
            task,
            Limits {
                remedy: |_| "estimate the routes in place of solving for them".to_owned(),
                ..Limits::new(options)?
            },
            |state, probability, means| {
                let (total, sums) =
                    routes.entry(support(state)).or_insert_with(|| (0.0, vec![0.0; means.len()]));
                *total += probability;
                sums.iter_mut().zip(means).for_each(|(sum, mean)| *sum += probability * mean);
            },
        )?;
    let bounded = |value: f64| Bounded {
        value: value.min(1.0),
        low: value * (1.0 - error),
        high: (value * (1.0 + error)).min(1.0),
    };
    result.reached = bounded(routes.values().fold(0.0, |all, (probability, _)| all + probability));
    Ok(routes
        .into_iter()
        .map(|(nodes, (total, sums))| {
            (nodes, bounded(total), sums.iter().map(|sum| sum / total).collect())
        })
        .collect())
}

/// In place of an estimate, within one of so many `parts` of the usual allowance.
fn solve_cheaply(
    task: Task<'_>,
    options: &Estimate,
    support: &(dyn Fn(&[u64]) -> Vec<usize> + Sync),
    result: &mut GoalRoutes,
    parts: u64,
) -> Option<Vec<Found>> {
    let cheaply = Allowance::for_each_of(1).part(parts).options();
    let alone = Task { hooks: &task.hooks_of_each_rank(), cluster: None, ..task };
    let solved =
        budget::may_solve(options).then(|| solve(alone, &cheaply, support, result))?.ok()?;
    result.runs = None;
    result.alpha = None;
    result.warnings.clear();
    Some(solved)
}

/// For a goal that few plain runs reach: solves the chain if that is cheap, and else takes tilted runs.
fn find_scarce(
    task: Task<'_>,
    options: &Estimate,
    support: &(dyn Fn(&[u64]) -> Vec<usize> + Sync),
    result: &mut GoalRoutes,
) -> Result<Option<Vec<Found>>, Error> {
    if let Some(solved) = solve_cheaply(task, options, support, result, 1) {
        return Ok(Some(solved));
    }
    let tilted = Guide::learn(task, options, 0, budget::SIMULATION).and_then(|guide| {
        let Some(Guide { tilt, runs, .. }) = guide else { return Ok(None) };
        let options = options.clone().runs(runs).tilted(&tilt);
        let mut fresh = GoalRoutes { warnings: Vec::new(), asymptotic: true, ..result.clone() };
        let found = sample(task, &options, support, &mut fresh)?;
        fresh.warnings.extend(tilt.is_doubtful.then(|| rare::DOUBT.to_owned()));
        Ok((!found.is_empty()).then(|| {
            *result = fresh;
            found
        }))
    });
    match tilted {
        Err(Error::Cancelled) => Ok(None),
        other => other,
    }
}

fn sample(
    task: Task<'_>,
    options: &Estimate,
    support: &(dyn Fn(&[u64]) -> Vec<usize> + Sync),
    result: &mut GoalRoutes,
) -> Result<Vec<Found>, Error> {
    let runs = options.runs_for_probability(task.question)?;
    let settings = options.settings(task.question)?;
    let census = census::routes(task, options, runs, support)?;
    let mut confidence = Confidence::new(settings.alpha);
    if census.runs == 0 {
        return Err(Error::Cancelled);
    }
    result.runs = Some(census.runs);
    result.alpha = Some(settings.alpha);
    result.reached = census.share(&mut confidence, &census.groups).into();
    if census.undecided > 0 {
        result.warnings.push(format!("{} runs were undecided after {} steps, which widens the intervals upwards; raise max-steps", census.undecided, settings.max_steps));
    }
    let found = |group: &Group| {
        let means = group.totals.iter().map(|total| total / group.ratios.total);
        (group.nodes.clone(), census.share(&mut confidence, [group]).into(), means.collect())
    };
    Ok(census.groups.iter().filter(|group| group.ratios.total > 0.0).map(found).collect())
}
