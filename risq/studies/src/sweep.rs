//! Works through a plan: each question in every scenario.
//!
//! A few scenarios are answered in turn, each with all threads and ranks. Many run side by side in
//! lanes, which take the next scenario as they finish one. Results are put in the plan's order, so
//! neither they nor the error that is reported depend on timing.

use super::engine::Engine;
use super::plan::Plan;
use crate::{Error, Failure, Method, Outcome, Results, gate};
use risq_engines::core::arrange::Arrange;
use risq_engines::core::cluster::Cluster;
use risq_engines::core::hooks::Phase;
use risq_engines::core::question::Question;
use risq_engines::core::task::Task;
use risq_engines::core::workers::Workers;
use risq_engines::exact::{Chains, Limits};
use risq_engines::simulation::{self, EventLog};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::Instant;

/// With fewer scenarios for each rank, ranks share the runs of one scenario at a time.
const FEWEST_FOR_EACH_RANK: usize = 4;
/// Ranks compare notes after this many scenarios each.
const MOST_FOR_EACH_RANK: usize = 256;

/// A scenario's index, with its outcome or the reason that it has none.
type Answer = (usize, Result<Outcome, Error>);

/// One question's part of the work.
struct Sweep<'a, 'log> {
    plan: &'a Plan,
    question: &'a Question,
    engine: &'a Engine,
    workers: Workers,
    chains: Option<Chains>,
    log: Option<Mutex<&'a mut EventLog<'log>>>,
    /// How many tasks of the whole plan are done.
    finished: &'a AtomicU64,
    /// By the model's attackers, whether a result should say that it acts at random. Each is worked out when first needed.
    at_random: Vec<OnceLock<bool>>,
}

/// Each log gets the runs of the queries that it covers.
pub fn run(plan: &Plan, engine: &Engine, logs: &mut [EventLog<'_>]) -> Result<Results, Error> {
    plan.questions.iter().try_for_each(|question| engine.accepts(question, &plan.hooks))?;
    check(plan, engine)?;
    gate::check_rows(plan)?;
    let finished = AtomicU64::new(0);
    let mut answers = Vec::new();
    for question in &plan.questions {
        let log = logs.iter_mut().find(|log| log.covers(question)).map(Mutex::new);
        let sweep = Sweep {
            plan,
            question,
            engine,
            workers: plan.workers(question)?,
            chains: plan.is_sweep().then(Chains::default),
            log,
            finished: &finished,
            at_random: vec![OnceLock::new(); plan.executable.model.attackers.len()],
        };
        for (scenario, answer) in sweep.answer_all()? {
            match answer {
                Err(error) if is_fatal(plan, &error) => return Err(error),
                Err(Error::Cancelled) => {}
                answer => answers.push((scenario, question.number, answer)),
            }
        }
    }
    logs.iter_mut().try_for_each(EventLog::flush)?;
    answers.arrange_by_key(|&(scenario, ..)| scenario);
    let results = gather(plan, engine.method(), answers)?;
    Ok(Results { requirements: gate::of_results(plan, &results), ..results })
}

/// Refuses what can be refused before any work.
fn check(plan: &Plan, engine: &Engine) -> Result<(), Error> {
    let options = match engine {
        Engine::Exact(options) => return Limits::new(options).and_then(|_| plan.validate()),
        Engine::Estimate(options) => options,
    };
    if let Some(cluster) = &plan.cluster {
        cluster.agree_on(&fingerprint(plan, options))?;
    }
    options.validate()?;
    plan.validate()?;
    let first = plan.machine(0)?;
    let mut errors = plan
        .questions
        .iter()
        .filter_map(|question| simulation::check(&first, question, options).err());
    errors.find(|error| is_fatal(plan, error)).map_or(Ok(()), Err)
}

/// Ranks that differ in this would merge runs that have nothing to do with each other.
pub(super) fn fingerprint(plan: &Plan, options: &dyn std::fmt::Debug) -> String {
    let queries: Vec<usize> = plan.questions.iter().map(|question| question.number).collect();
    // The `Debug` form of a bit set shows an address, which differs between ranks.
    let nodes = [&plan.absent, &plan.decided].map(|set| Vec::from_iter(set.ones()));
    let scenarios = (&plan.attackers, &plan.values, nodes, &plan.assumed, plan.players.are_smart);
    let request = format!("{:?}", (scenarios, queries, &plan.requirements, options));
    let model = (&plan.executable.source, &plan.executable.asked.text);
    let mut hasher = DefaultHasher::new();
    (env!("CARGO_PKG_VERSION"), model, request).hash(&mut hasher);
    hasher.finish().to_string()
}

/// Whether the error ends the whole study, and not just one query in one scenario.
fn is_fatal(plan: &Plan, error: &Error) -> bool {
    !plan.keeps_going || matches!(error, Error::InvalidRequest { .. } | Error::Io(_))
}

fn gather(
    plan: &Plan,
    method: Method,
    answers: Vec<(usize, usize, Result<Outcome, Error>)>,
) -> Result<Results, Error> {
    let is_complete = answers.len() == plan.scenarios() * plan.questions.len();
    let mut results = plan.results(method);
    let mut first_error = None;
    for (scenario, query, answer) in answers {
        match answer {
            Ok(outcome) => results.outcomes.push(outcome),
            Err(error) => {
                let machine = plan.machine(scenario)?;
                let attacker = machine.attacker().name.text.clone();
                let parameters = machine.named_parameters();
                results.failures.push(Failure {
                    attacker,
                    query,
                    parameters,
                    error: error.to_string(),
                });
                first_error.get_or_insert(error);
            }
        }
    }
    let last = results.outcomes.last_mut().ok_or(first_error.unwrap_or(Error::Cancelled))?;
    if !is_complete {
        if method == Method::Exact && !plan.keeps_going {
            return Err(Error::Cancelled);
        }
        last.interrupted = true;
        last.warnings.push("scenarios and queries that were not finished when the work was interrupted are left out".into());
    }
    Ok(results)
}

impl Sweep<'_, '_> {
    /// In order, for every scenario that begins before an interrupt or a fatal error.
    fn answer_all(&self) -> Result<Vec<Answer>, Error> {
        let plan = self.plan;
        let cluster = self.plan.cluster.as_deref();
        let lanes = match (self.engine, cluster) {
            (Engine::Exact(_), _) => self.workers.threads(),
            (_, Some(cluster)) if plan.scenarios() >= FEWEST_FOR_EACH_RANK * cluster.ranks() => {
                return self.among_ranks(cluster);
            }
            (_, None) if plan.is_sweep() && self.log.is_none() => self.workers.threads(),
            // A log is written in order, and only the main thread may reach other ranks.
            _ => 1,
        };
        self.among_threads(lanes.min(plan.scenarios()))
    }

    /// Exact scenarios each get an equal share of the memory. If one outgrows its share, it is
    /// tried again, and half as many run at once from then on.
    fn among_threads(&self, mut lanes: usize) -> Result<Vec<Answer>, Error> {
        let one_thread = Workers::new(Some(1))?;
        let mut pending = Vec::from_iter(0..self.plan.scenarios());
        let mut answers = Vec::new();
        while !pending.is_empty() && !self.plan.is_stopped() {
            let is_crowded =
                matches!(self.engine, Engine::Exact(_)) && lanes == self.workers.threads();
            let workers = if is_crowded { &one_thread } else { &self.workers };
            let wants_room = |error: &Error| {
                lanes > 1 && matches!(error, Error::TooManyStates { .. } | Error::OutOfMemory)
            };
            let work =
                |scenario| self.answer(scenario, workers, self.plan.cluster.as_deref(), lanes);
            let done = self.in_lanes(lanes, &pending, work, |error| {
                wants_room(error) || is_fatal(self.plan, error)
            });
            let mut again = pending.split_off(done.len());
            for (scenario, answer) in done {
                match answer {
                    Err(error) if wants_room(&error) => again.push(scenario),
                    Err(error) if is_fatal(self.plan, &error) => {
                        // Only an earlier scenario could still have the error to report.
                        again.retain(|&other| other < scenario);
                        answers.push((scenario, Err(error)));
                        break;
                    }
                    answer => answers.push((scenario, answer)),
                }
            }
            again.sort_unstable();
            (pending, lanes) = (again, (lanes / 2).max(1));
        }
        answers.arrange_by_key(|&(scenario, _)| scenario);
        Ok(answers)
    }

    /// The answers of a prefix of the scenarios. None is begun after an error that `halts`.
    fn in_lanes(
        &self,
        lanes: usize,
        scenarios: &[usize],
        work: impl Fn(usize) -> Result<Outcome, Error> + Sync,
        halts: impl Fn(&Error) -> bool + Sync,
    ) -> Vec<Answer> {
        let next = AtomicUsize::new(0);
        let lane = |()| {
            let mut answers = Vec::new();
            while !self.plan.is_stopped()
                && let Some(&scenario) = scenarios.get(next.fetch_add(1, Ordering::Relaxed))
            {
                let answer = work(scenario);
                if answer.as_ref().is_err_and(&halts) {
                    next.store(scenarios.len(), Ordering::Relaxed);
                }
                answers.push((scenario, answer));
            }
            answers
        };
        let mut answers: Vec<Answer> =
            self.workers.map(vec![(); lanes], lane).into_iter().flatten().collect();
        answers.arrange_by_key(|&(scenario, _)| scenario);
        answers
    }

    fn among_ranks(&self, cluster: &Cluster) -> Result<Vec<Answer>, Error> {
        let scenarios = Vec::from_iter(0..self.plan.scenarios());
        let mut answers = Vec::new();
        for wave in scenarios
            .chunks(MOST_FOR_EACH_RANK * cluster.ranks())
            .take_while(|_| !self.plan.is_stopped())
        {
            let work = |scenario| {
                self.plan.hooks.check().and_then(|()| self.answer(scenario, &self.workers, None, 1))
            };
            answers.extend(wave.iter().copied().zip(cluster.map(&self.workers, wave, work)?));
        }
        Ok(answers)
    }

    /// `lanes` scenarios are at work at once.
    fn answer(
        &self,
        scenario: usize,
        workers: &Workers,
        cluster: Option<&Cluster>,
        lanes: usize,
    ) -> Result<Outcome, Error> {
        let Self { plan, question, .. } = *self;
        let machine = plan.machine(scenario)?;
        let hooks = if plan.is_sweep() { plan.hooks.silent() } else { plan.hooks.clone() };
        let task = Task { machine: &machine, question, workers, hooks: &hooks, cluster };
        let start = Instant::now();
        let mut log =
            self.log.as_ref().map(|log| log.lock().unwrap_or_else(PoisonError::into_inner));
        let mut answer = |engine: &Engine| {
            let log = log.as_mut().map(|log| &mut ***log);
            engine.answer(task, &plan.players, lanes, self.chains.as_ref(), log)
        };
        let mut outcome = match self.engine {
            Engine::Estimate(options) => {
                gate::decide_rows(plan, (&machine, question), options, |look| {
                    answer(&look.clone().into())
                })?
            }
            exact => answer(exact)?,
        };
        if plan.is_sweep() {
            let total = (plan.scenarios() * plan.questions.len()) as u64;
            plan.hooks.report(
                Phase::Sweeping,
                self.finished.fetch_add(1, Ordering::Relaxed) + 1,
                Some(total),
            );
        }
        outcome.attacker = machine.attacker().name.text.clone();
        outcome.query = question.number;
        outcome.form = question.form();
        outcome.condition = question.condition().map(|condition| condition.name.clone());
        outcome.parameters = machine.named_parameters();
        outcome.absent = machine.absent_names();
        outcome.assumed = machine.assumed_names();
        outcome.unlisted = question.unlisted(&plan.executable);
        let at_random = || !self.engine.is_optimal() && plan.acts_at_random(machine.attacker_index);
        outcome.acts_at_random = *self.at_random[machine.attacker_index].get_or_init(at_random);
        outcome.seconds = start.elapsed().as_secs_f64();
        Ok(outcome)
    }
}
