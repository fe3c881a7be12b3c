//! A study without its model's type: the scenarios and questions that an engine is to work through.
//!
//! `Study` builds one from typed values and the command line from names, so engines are compiled
//! once, not once for each model.

use crate::players::lacks_when;
use crate::requirement::Requirement;
use crate::{Engine, Error, Exact, Method, Phase, Players, Results, Semantics};
use fixedbitset::FixedBitSet;
use risq_engines::choice;
use risq_engines::core::cluster::{Cluster, Wire};
use risq_engines::core::executable::Executable;
use risq_engines::core::hooks::Hooks;
use risq_engines::core::machine::Machine;
use risq_engines::core::option_names::OptionName;
use risq_engines::core::question::{Question, Timing};
use risq_engines::core::task::Task;
use risq_engines::core::workers::Workers;
use risq_engines::exact::Limits;
use risq_language::binding::Binding;
use risq_language::model::{self, NodeKind};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

pub const MOST_SCENARIOS: usize = 1_000_000;
pub const MOST_TIMES: usize = 1000;
/// Results are held in memory, at about 100 bytes a row.
const MOST_ROWS: u64 = 50_000_000;

#[derive(Clone)]
pub struct Plan {
    pub executable: Arc<Executable>,
    pub attackers: Vec<usize>,
    /// For each parameter, the values to try.
    pub values: Vec<Vec<f64>>,
    /// The defensive nodes that are absent.
    pub absent: FixedBitSet,
    /// The defensive nodes that were brought in or left out by name, and so are not for `defend` to choose.
    pub decided: FixedBitSet,
    /// The attacks and countermeasures that every scenario takes as given, each once, in the order named.
    pub assumed: Vec<usize>,
    pub questions: Vec<Question>,
    pub players: Players,
    /// What `estimate`, `exact` and `loss` are to decide.
    pub requirements: Vec<Requirement>,
    /// Overrides each question's `parallelism`.
    pub threads: Option<usize>,
    pub hooks: Hooks,
    /// The ranks that estimate this plan together.
    pub cluster: Option<Arc<Cluster>>,
    /// Whether a query that fails, or an interrupt, leaves the other answers standing.
    pub keeps_going: bool,
    /// Each analysis does one of this many parts of its usual work. It is a power of two, and above 1 for a page, which
    /// shows few digits of many analyses.
    pub thrift: u64,
}

impl Plan {
    /// The model's default attacker and parameters, with all its queries.
    pub fn new(executable: &Arc<Executable>) -> Self {
        let model = &executable.model;
        Self {
            executable: Arc::clone(executable),
            attackers: vec![model.default_attacker],
            values: model.parameters.iter().map(|parameter| vec![parameter.default]).collect(),
            absent: Binding::new(model).absent,
            decided: FixedBitSet::with_capacity(model.nodes.len()),
            assumed: Vec::new(),
            questions: (0..model.queries.len())
                .map(|index| Question::own(executable, index))
                .collect(),
            players: Players::default(),
            requirements: Vec::new(),
            threads: None,
            hooks: Hooks::default(),
            cluster: None,
            keeps_going: false,
            thrift: 1,
        }
    }

    /// The plan whose only scenario is the machine's.
    pub fn of(machine: &Machine) -> Self {
        Self::new(&machine.executable).narrowed_to(machine)
    }

    pub fn narrowed_to(&self, machine: &Machine) -> Self {
        let values = machine.binding.parameters.iter().map(|&value| vec![value]).collect();
        Self {
            attackers: vec![machine.attacker_index],
            values,
            absent: machine.binding.absent.clone(),
            assumed: machine.binding.assumed.clone(),
            requirements: Vec::new(),
            ..self.clone()
        }
    }

    /// A swept parameter gets its default value if the sweep includes that, and otherwise its first.
    pub fn at_one_point(&self) -> Self {
        let values = self.values.iter().zip(self.executable.model.default_parameters());
        Self {
            values: values
                .map(|(all, default)| vec![if all.contains(&default) { default } else { all[0] }])
                .collect(),
            ..self.clone()
        }
    }

    /// For an analysis of all attackers together, in which each set of parameter values is one scenario.
    pub fn for_all_attackers(&self) -> Self {
        Self { attackers: vec![self.executable.model.default_attacker], ..self.clone() }
    }

    /// If `is_optimal`, this plan with attackers who all choose well. One who follows the diagram then plays `best`, and a
    /// written behaviour pursues the first `when` query.
    pub fn smart_if(&self, is_optimal: bool) -> Self {
        let mut plan = self.clone();
        if is_optimal && !self.players.are_smart {
            plan.players.are_smart = true;
            plan.players.pursued = self.first_when().cloned();
        }
        plan
    }

    /// Brings a defensive node in, or leaves it out.
    pub fn decide(&mut self, node: usize, is_present: bool) -> Result<(), Error> {
        let name = &self.executable.model.nodes[node].name.text;
        if self.executable.model.is_attack(node) {
            return Err(Error::request(format!(
                "`{name}` is an attack, but only defences and countermeasures can be present or absent"
            )));
        }
        if self.decided.put(node) && self.absent[node] == is_present {
            return Err(Error::request(format!("`{name}` cannot be both present and absent")));
        }
        self.absent.set(node, !is_present);
        Ok(())
    }

    /// Takes an attack or a countermeasure as given. What is absent must have been decided by now.
    pub fn assume(&mut self, node: usize) -> Result<(), Error> {
        let declared = &self.executable.model.nodes[node];
        let name = &declared.name.text;
        let presence = self.hooks.name(OptionName::Presence);
        match declared.kind {
            NodeKind::Defence => {
                return Err(Error::request(format!(
                    "`{name}` is a defence, but only attacks and countermeasures can be assumed; \
                     {presence} say which defences are in place"
                )));
            }
            NodeKind::Countermeasure if self.absent[node] => {
                return Err(Error::request(format!(
                    "`{name}` is absent, so it cannot be assumed to be triggered; \
                     {presence} say what is in place"
                )));
            }
            // What has been triggered is in place, and so no longer for sale.
            NodeKind::Countermeasure => self.decided.insert(node),
            NodeKind::Attack => {}
        }
        if !self.assumed.contains(&node) {
            self.assumed.push(node);
        }
        Ok(())
    }

    /// Puts the queries in `text` to the model, and returns them. `origin` names the text in errors.
    pub fn ask(&mut self, text: &str, origin: &str) -> Result<Vec<Question>, Error> {
        self.executable = Arc::new(self.executable.asking(text, origin)?);
        // A strategy names the commands and flags of one program.
        self.players = Players::default();
        let asked = self.executable.own_queries()..self.executable.model.queries.len();
        Ok(asked.map(|index| Question::own(&self.executable, index)).collect())
    }

    /// Adds to each `when` query a row for each of these times.
    pub fn ask_within(&mut self, times: &[f64]) -> Result<(), Error> {
        let refuse = |reason: &str| {
            Err(Error::request(format!("{} {reason}", self.hooks.name(OptionName::Within))))
        };
        if times.is_empty() {
            return Ok(());
        }
        if times.len() > MOST_TIMES {
            return refuse(&format!("takes at most {MOST_TIMES} times"));
        }
        if let Some(time) = times.iter().find(|time| !(0.0..f64::INFINITY).contains(*time)) {
            return refuse(&format!("takes times of 0 or more, but got {time}"));
        }
        if self.executable.model.durations().next().is_none() {
            return refuse(
                "needs a model in which something takes time; say how long, in `durations`",
            );
        }
        if self.first_when().is_none() {
            return refuse("adds rows to `when` queries, but none was chosen");
        }
        let mut distinct = Vec::new();
        for &time in times {
            distinct.extend((!distinct.contains(&time)).then_some(time + 0.0));
        }
        for question in self.questions.iter_mut().filter(|question| question.condition().is_some())
        {
            question.within.clone_from(&distinct);
        }
        Ok(())
    }

    /// Every combination of an attacker and parameter values is a scenario.
    pub fn scenarios(&self) -> usize {
        self.values
            .iter()
            .fold(self.attackers.len(), |count, values| count.saturating_mul(values.len()))
    }

    /// The last parameter changes fastest, the attacker slowest.
    pub fn machine(&self, mut scenario: usize) -> Result<Machine, Error> {
        let mut parameters = vec![0.0; self.values.len()];
        for (parameter, values) in parameters.iter_mut().zip(&self.values).rev() {
            *parameter = values[scenario % values.len()];
            scenario /= values.len();
        }
        Machine::new(
            &self.executable,
            self.attackers[scenario],
            Binding { parameters, absent: self.absent.clone(), assumed: self.assumed.clone() },
        )
    }

    /// The machine with the strategy that its attacker plays under this engine, for work that needs no other rank.
    pub fn player(&self, machine: &Machine, engine: &Engine) -> Result<Machine, Error> {
        let question = &Question::internal(Timing::SteadyState, Vec::new());
        let workers = &self.workers(question)?;
        let task = Task { machine, question, workers, hooks: &self.hooks, cluster: None };
        Ok(engine.cast(task, &self.players)?.into_owned())
    }

    /// The machine with the optimal strategy for the first `when` query.
    pub fn pursuer(&self, machine: &Machine, options: &Exact) -> Result<Machine, Error> {
        let question = self.first_when().ok_or_else(|| lacks_when(&self.hooks))?;
        let workers = &self.workers(question)?;
        let task = Task { machine, question, workers, hooks: &self.hooks, cluster: None };
        choice::solved_pursuer(task, Limits::new(options)?)
    }

    /// Whether a result should say that this attacker acts at random.
    pub fn acts_at_random(&self, attacker: usize) -> bool {
        !self.players.are_smart
            && !self.players.are_smart_unless_stated
            && self.executable.model.leaves_choice_out(attacker)
    }

    /// The number of scenarios, if it is neither 0 nor above the limit.
    pub fn counted_scenarios(&self) -> Result<usize, Error> {
        let scenarios = self.scenarios();
        if !(1..=MOST_SCENARIOS).contains(&scenarios) {
            let reason = format!(
                "the sweep has {scenarios} scenarios, but must have from 1 to {MOST_SCENARIOS}"
            );
            return Err(Error::request(reason));
        }
        Ok(scenarios)
    }

    /// Refuses the plan before any work if it is empty or too large, or if a scenario is invalid.
    pub fn validate(&self) -> Result<(), Error> {
        let scenarios = self.counted_scenarios()?;
        if self.questions.is_empty() {
            return Err(Error::request("there is nothing to analyse: the model has no query"));
        }
        self.questions.iter().try_for_each(Question::validate)?;
        let rows =
            self.questions.iter().map(Question::rows).sum::<u64>().saturating_mul(scenarios as u64);
        if rows > MOST_ROWS {
            let reason =
                format!("the study would have {rows} result rows, and the limit is {MOST_ROWS}");
            return Err(Error::request(reason));
        }
        let check = |scenario| self.hooks.check().and_then(|()| self.machine(scenario).map(drop));
        if !self.is_sweep() {
            return (0..scenarios).try_for_each(check);
        }
        self.workers(&self.questions[0])?.map((0..scenarios).collect(), check).into_iter().collect()
    }

    pub fn workers(&self, question: &Question) -> Result<Workers, Error> {
        Workers::new(self.threads.or(question.settings.parallelism))
    }

    /// Does `work` on each item, side by side on threads and ranks, and reports each as one analysis. After an
    /// interrupt it returns the results of the first few.
    pub fn share_out<T: Wire + Send>(
        &self,
        workers: &Workers,
        count: usize,
        work: impl Fn(usize) -> Result<T, Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        const MOST_FOR_EACH_WORKER: usize = 64;
        let cluster = self.cluster.as_deref();
        let finished = AtomicU64::new(0);
        let mut results = Vec::new();
        let ranks = cluster.map_or(1, Cluster::ranks);
        let threads =
            cluster.map_or(Ok(workers.threads()), |cluster| cluster.most_threads(workers))?;
        let work = |item| {
            let result = self.hooks.check().and_then(|()| work(item))?;
            let done = (finished.fetch_add(1, Ordering::Relaxed) + 1) * ranks as u64;
            self.hooks.report(Phase::Sweeping, done.min(count as u64), Some(count as u64));
            Ok(result)
        };
        for wave in Vec::from_iter(0..count)
            .chunks(MOST_FOR_EACH_WORKER * ranks * threads)
            .take_while(|_| !self.is_stopped())
        {
            for result in cluster.map_or_else(
                || Ok(workers.map(wave.to_vec(), work)),
                |cluster| cluster.map(workers, wave, work),
            )? {
                match result {
                    Err(Error::Cancelled) => return Ok(results),
                    result => results.push(result?),
                }
            }
        }
        Ok(results)
    }

    /// The model's first `when` query among those chosen.
    pub fn first_when(&self) -> Option<&Question> {
        self.questions.iter().find(|question| question.condition().is_some())
    }

    /// Whether to begin no more work. All ranks get the same answer.
    pub fn is_stopped(&self) -> bool {
        self.cluster
            .as_deref()
            .map_or_else(|| self.hooks.cancel.is_cancelled(), Cluster::is_interrupted)
    }

    /// Whether progress is counted in scenarios, because there are too many to follow each.
    pub fn is_sweep(&self) -> bool {
        self.scenarios() > 8
    }

    /// Results with nothing in them yet.
    pub fn results(&self, method: Method) -> Results {
        let model = &self.executable.model;
        let semantics = match model.semantics {
            model::Semantics::Tool => Semantics::Tool,
            model::Semantics::Paper => Semantics::Paper,
        };
        Results {
            model: model.name.text.clone(),
            semantics,
            method,
            defaults: crate::results::defaults(model),
            outcomes: Vec::new(),
            failures: Vec::new(),
            requirements: Vec::new(),
        }
    }
}
