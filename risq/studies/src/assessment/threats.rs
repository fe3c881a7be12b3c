//! Each attacker's chance of each of its goals in one campaign, and the order in which a page tells them.

use crate::budget::{self, Allowance};
use crate::engine::Engine;
use crate::findings::Bounded;
use crate::loss::YearlyLoss;
use crate::plan::Plan;
use crate::scarce;
use crate::timeline::Timeline;
use crate::{Error, Estimate, Exact, StrategySummary};
use risq_engines::choice;
use risq_engines::core::arrange::Arrange;
use risq_engines::core::cluster::AsJson;
use risq_engines::core::machine::Machine;
use risq_engines::core::plan::summary;
use risq_engines::core::question::{Measure, Question, Timing};
use risq_engines::core::task::Task;
use risq_engines::core::workers::Workers;
use risq_engines::simulation::{self, rare};
use risq_language::model::Choice;
use risq_language::program::Op;
use serde::{Deserialize, Serialize};

/// No more pairs of an attacker and a goal are looked at.
const MOST_AIMS: usize = 1000;
/// A larger diagram gets no search for the strategy that is only an aside.
const MANY_NODES: usize = 500;
/// A figure gets no more than one of this many parts of an analysis's work, and an aside less still.
const FIGURES: u64 = 4;
const ASIDE: u64 = 8;
const FEW_STATES: u64 = 200_000;

/// An attacker with one of its goals.
#[derive(Clone)]
pub struct Aim {
    pub attacker: usize,
    /// An attack, or a defensive node that is to be defeated.
    pub goal: usize,
    question: Question,
}

pub struct Threat {
    pub aim: Aim,
    pub conduct: Conduct,
    pub chance: Chance,
    /// Of one who chooses well, its chance at random. Of any other, its chance if it chose well.
    pub aside: Option<Chance>,
    /// What it does, or would do, in choosing well.
    pub strategy: Option<StrategySummary>,
    /// If the model has time, and this threat is among the first.
    pub timeline: Option<Timeline>,
    pub warnings: Vec<String>,
}

/// How the attacker behind a page's figures acts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Conduct {
    Best,
    Random,
    Written,
    /// It follows a diagram in which the order of its moves changes nothing.
    Indifferent,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Chance {
    pub bounded: Bounded,
    /// If it was estimated, from how many runs.
    pub runs: Option<u64>,
    /// If it is that of a strategy which is not proved best for this very goal: what no strategy exceeds.
    pub ceiling: Option<f64>,
}

impl AsJson for Chance {}

impl Aim {
    /// The plan of just this attacker and this question.
    pub(super) fn plan(&self, plan: &Plan) -> Plan {
        let mut plan = Plan {
            attackers: vec![self.attacker],
            questions: vec![self.question.clone()],
            ..plan.clone()
        };
        if let Some(pursued) = &mut plan.players.pursued {
            pursued.clone_from(&self.question);
        }
        plan
    }

    pub(super) fn target(&self) -> (usize, Question) {
        (self.attacker, self.question.clone())
    }
}

impl Threat {
    /// The chances at random or as written, and in choosing well, as far as they are known.
    pub fn side_by_side(&self) -> [Option<Chance>; 2] {
        match self.conduct {
            Conduct::Best => [self.aside, Some(self.chance)],
            Conduct::Random | Conduct::Written => [Some(self.chance), self.aside],
            Conduct::Indifferent => [Some(self.chance); 2],
        }
    }
}

impl Chance {
    /// Routes are solved where the chance was, if that stays cheap, and else take as many runs as it did.
    pub(super) fn engine_for_routes(self, sampling: &Estimate) -> Engine {
        const COMMON: f64 = 0.02;
        match self.runs {
            Some(runs) if self.bounded.value > COMMON => sampling.clone().runs(runs),
            _ => sampling.clone(),
        }
        .into()
    }
}

/// The goals of these attackers, and how many more there are. A defensive node counts only if a query waits for its
/// defeat. A goal that a query waits for comes first, with that query.
pub(super) fn aims(machine: &Machine, attackers: &[usize]) -> (Vec<Aim>, usize) {
    let executable = &machine.executable;
    let program = machine.program();
    let model = machine.model();
    let query_for = |goal: usize| {
        let waits = |condition| match model.is_attack(goal) {
            true => condition == program.active[goal],
            false => program.ops[condition] == Op::Not(program.active[goal]),
        };
        program.queries.iter().position(|query| query.condition.is_some_and(waits))
    };
    let mut aims = Vec::new();
    let mut unexamined = 0;
    for &attacker in attackers {
        let defences = model.goals(attacker).into_iter().map(|(goal, _)| goal);
        let defences = defences.filter(|&goal| !model.is_attack(goal) && query_for(goal).is_some());
        let mut goals = Vec::from_iter(
            defences.chain(model.attack_goals(attacker)).map(|goal| (query_for(goal), goal)),
        );
        goals.arrange_by_key(|&(query, _)| query.unwrap_or(usize::MAX));
        // A diagram whose root is a defence has its attacks below that root.
        if goals.first().is_some_and(|&(_, goal)| !model.is_attack(goal)) {
            let roots = model.goals(attacker);
            goals.retain(|(_, goal)| roots.iter().any(|(root, _)| root == goal));
        }
        let room = MOST_AIMS - aims.len();
        unexamined += goals.len().saturating_sub(room);
        aims.extend(goals.into_iter().take(room).map(|(query, goal)| {
            let mut question = match query {
                Some(index) => Question::own(executable, index),
                None => {
                    Question::internal(Timing::When(Measure::of_node(executable, goal)), Vec::new())
                }
            };
            // A query's own precision can cost hours, and says nothing of what a page needs.
            question.settings.delta = None;
            question.measures.clear();
            Aim { attacker, goal, question }
        }));
    }
    (aims, unexamined)
}

/// One search uses one thread, so this starts those of the first few followers together. The plan keeps what they find,
/// and any failure shows again when a strategy is wanted.
pub(super) fn search_side_by_side(plan: &Plan, aims: &[Aim]) -> Result<(), Error> {
    const MOST_TOGETHER: usize = 4;
    let mut attackers = Vec::from_iter(aims.iter().map(|aim| aim.attacker));
    attackers.dedup();
    attackers.truncate(MOST_TOGETHER);
    let search = |attacker: usize| {
        let machine = Plan { attackers: vec![attacker], ..plan.clone() }.machine(0).ok()?;
        let is_wanted = machine.attacker().follows_diagram && plan.players.plays_strategy(&machine);
        is_wanted.then(|| drop(plan.players.strategies.best_player(&machine, &plan.hooks.silent())))
    };
    plan.workers(&aims[0].question)?.map(attackers, search);
    Ok(())
}

/// For one of `count` aims.
pub(super) fn weigh(
    plan: &Plan,
    aim: Aim,
    sampling: &Estimate,
    count: usize,
) -> Result<Threat, Error> {
    let plan = &aim.plan(plan);
    let machine = &plan.machine(0)?;
    let model = machine.model();
    let attacker = machine.attacker();
    let question = &aim.question;
    let workers = &plan.workers(question)?;
    let task =
        Task { machine, question, workers, hooks: &plan.hooks, cluster: plan.cluster.as_deref() };
    let conduct = match attacker.follows_diagram {
        _ if plan.players.plays_strategy(machine) => Conduct::Best,
        false => Conduct::Written,
        true if attacker.is_choice_written && attacker.choice == Choice::Random => Conduct::Random,
        true => Conduct::Indifferent,
    };
    let parts = (count as u64).max(FIGURES);
    let mut warnings = Vec::new();
    let played = &*Engine::from(sampling.clone()).cast(task, &plan.players)?;
    let chance = measure(
        plan,
        Task { machine: played, ..task },
        aim.goal,
        (sampling, parts),
        &mut warnings,
    )?;
    let other = match conduct {
        Conduct::Best => Ok(Some(machine.at_random())),
        Conduct::Random if model.nodes.len() <= MANY_NODES => {
            plan.smart_if(true).player(machine, &sampling.clone().into()).map(Some)
        }
        Conduct::Written if model.nodes.len() <= MANY_NODES => {
            optimal(plan, task, sampling, &chance, parts).map(Some)
        }
        _ => Ok(None),
    };
    let aside = other.and_then(|other| {
        let Some(other) = other else { return Ok(None) };
        let task = Task { machine: &other, ..task };
        let parts = if conduct == Conduct::Best { parts * ASIDE } else { parts };
        Ok(Some((
            measure(plan, task, aim.goal, (sampling, parts), &mut warnings)?,
            summary(&other),
        )))
    });
    let (aside, strategy) = match aside {
        Ok(found) => found.unzip(),
        Err(error @ Error::Io(_)) => return Err(error),
        Err(error) => {
            warnings
                .push(format!("the chance of an attacker who acts otherwise is missing: {error}"));
            (None, None)
        }
    };
    let strategy = if conduct == Conduct::Best { summary(played) } else { strategy.flatten() };
    // The attacker as modelled is one strategy too, so a search that fell below it has found nothing better.
    let aside = aside.map(|own| {
        match conduct != Conduct::Best && own.bounded.value < chance.bounded.value {
            true => Chance { ceiling: own.ceiling, ..chance },
            false => own,
        }
    });
    warnings.dedup();
    Ok(Threat { aim, conduct, chance, aside, strategy, timeline: None, warnings })
}

/// The machine of a written behaviour, with the best strategy that is found for the task's question.
fn optimal(
    plan: &Plan,
    task: Task<'_>,
    sampling: &Estimate,
    as_written: &Chance,
    parts: u64,
) -> Result<Machine, Error> {
    const MOST_RUNS: u64 = 16_384;
    let alone = Plan { cluster: None, hooks: task.hooks_of_each_rank(), ..plan.clone() };
    let is_small = as_written.runs.is_none();
    if is_small
        && let Ok(solved) = alone.pursuer(task.machine, &Exact::new().max_states(FEW_STATES))
    {
        return Ok(solved);
    }
    let affordable = runs(task, sampling, parts * budget::SEARCH / FIGURES)?.min(MOST_RUNS);
    choice::pursuer(
        task,
        &sampling.clone().runs(sampling.runs.unwrap_or(affordable)),
        &plan.players.strategies,
    )
}

/// The runs that the options ask for, or fewer if a precision that nobody asked for would take more than one of so many
/// parts of an analysis's work.
fn runs(task: Task<'_>, options: &Estimate, parts: u64) -> Result<u64, Error> {
    let wanted = options.runs_for_probability(task.question)?;
    if budget::is_precision_given(options, task.question) {
        return Ok(wanted);
    }
    let pilot = simulation::estimate(task, &options.clone().runs(budget::PILOT_RUNS / 4), None)?;
    let affordable =
        budget::affordable_runs(task.machine, pilot.steps.unwrap_or(0), budget::PILOT_RUNS / 4);
    Ok(wanted.min(affordable / parts).max(budget::PILOT_RUNS / 2))
}

/// Exactly where that is quick, else by plain runs, and by tilted ones where those have few hits.
fn measure(
    plan: &Plan,
    task: Task<'_>,
    goal: usize,
    (options, parts): (&Estimate, u64),
    warnings: &mut Vec<String>,
) -> Result<Chance, Error> {
    let Task { machine, question, .. } = task;
    let standing = machine.strategy.as_ref().map(|strategy| &strategy.standing);
    let worth = choice::worth_of_reaching(machine, question);
    let unproved = standing.filter(|standing| !standing.is_optimal && standing.ceiling > 0.0);
    let ceiling =
        unproved.map(|standing| worth.map_or(1.0, |worth| (standing.ceiling / worth).min(1.0)));
    let exactly = |bounded| Chance { bounded, runs: None, ceiling };
    let is_gained = machine.model().is_attack(goal) && !machine.is_active(goal, &machine.initial);
    let from_table = (is_gained && machine.attacker().follows_diagram)
        .then(|| choice::endings(machine, &[goal]));
    if let Some(endings) = from_table.flatten() {
        let with = endings.iter().filter(|(nodes, _)| !nodes.is_empty());
        return Ok(exactly(Bounded::exactly(
            with.fold(0.0, |sum, (_, chance)| sum + chance).min(1.0),
        )));
    }
    if let Some(value) =
        standing.and_then(|standing| standing.value).zip(worth).map(|(value, worth)| value / worth)
    {
        return Ok(exactly(Bounded::exactly(value.min(1.0))));
    }
    // One rank solves, and tells the others.
    let solve = |_| {
        let alone = Task {
            workers: &Workers::new(Some(1))?,
            hooks: &plan.hooks.silent(),
            cluster: None,
            ..task
        };
        match Allowance::for_each_of(1).part((parts / FIGURES).pow(2)).solve(alone, false, None) {
            Err(error) if budget::leaves_simulation(&error) => {
                Ok(Chance { runs: Some(0), ..exactly(Bounded::default()) })
            }
            solved => Ok(exactly(Bounded::of_first_row(&solved?).unwrap_or_default())),
        }
    };
    let solved = plan.share_out(task.workers, 1, solve)?.pop().ok_or(Error::Cancelled)?;
    if solved.runs.is_none() {
        return Ok(solved);
    }
    let runs = runs(task, options, parts)?;
    let mut outcome = simulation::estimate(task, &options.clone().runs(runs), None)?;
    let hits = outcome.rows[0].value.unwrap_or(0.0) * runs as f64;
    if hits < scarce::FEW_HITS as f64 && options.runs.is_none() && outcome.undecided == Some(0) {
        let work = 4.0 * budget::SIMULATION / parts as f64;
        match rare::estimate(task, &options.clone().relative(2.0 * scarce::USUAL_WIDTH), work) {
            Ok(Some(tilted)) if scarce::is_narrower(&tilted.rows[0], &outcome.rows[0]) => {
                outcome = tilted
            }
            Ok(_) | Err(Error::Cancelled) => {}
            Err(error) => return Err(error),
        }
    }
    let bounded = Bounded::of_first_row(&outcome).ok_or(Error::Cancelled)?;
    warnings.extend(outcome.warnings);
    Ok(Chance { bounded, runs: outcome.runs, ceiling })
}

/// Goals go by what they cost a year, then by their chance a year, and then by their greatest chance in one campaign.
/// The attackers of one goal go by how often they reach it.
pub(super) fn rank(threats: &mut [Threat], machine: &Machine, year: Option<&YearlyLoss>) {
    let model = machine.model();
    let numbers = machine.numbers();
    let annual = year.map(YearlyLoss::annual);
    let mut weights = std::collections::BTreeMap::new();
    for Threat { aim, chance, .. } in &*threats {
        let name = &model.nodes[aim.goal].name.text;
        let weight = weights.entry(aim.goal).or_insert_with(|| {
            let cost =
                annual.and_then(|annual| annual.by_attack.iter().find(|(own, _)| own == name));
            let yearly =
                annual.and_then(|annual| annual.yearly_chance.iter().find(|(own, _)| own == name));
            [cost.map_or(0.0, |own| own.1), yearly.map_or(0.0, |own| own.1.value), 0.0]
        });
        weight[2] = chance.bounded.value.max(weight[2]);
    }
    let key = |Threat { aim, chance, .. }: &Threat| {
        let rate = model.attackers[aim.attacker].campaign_rate.map_or(0.0, |rate| numbers[rate]);
        // The bits of a number that is not negative rise with it.
        let [goal, own] =
            [&weights[&aim.goal][..], &[rate * chance.bounded.value, chance.bounded.value]].map(
                |figures| {
                    std::cmp::Reverse(Vec::from_iter(
                        figures.iter().map(|figure| (figure + 0.0).to_bits()),
                    ))
                },
            );
        (goal, aim.goal, own)
    };
    threats.arrange_by_key(key);
}
