//! A study without its model's type: the scenarios and questions that an engine is to work through.
//!
//! `Study` builds one from typed values and the command line from names, so engines are compiled
//! once, not once for each model.

use crate::core::cluster::{Cluster, Wire};
use crate::core::executable::Executable;
use crate::core::hooks::Hooks;
use crate::core::machine::Machine;
use crate::core::question::Question;
use crate::core::workers::Workers;
use crate::{Error, Method, Phase, Results, Semantics};
use fixedbitset::FixedBitSet;
use risq_language::binding::Binding;
use risq_language::model;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

pub(crate) const MOST_SCENARIOS: usize = 1_000_000;
/// Results are held in memory, at about 100 bytes a row.
const MOST_ROWS: u64 = 50_000_000;

#[derive(Clone)]
pub(crate) struct Plan {
    pub executable: &'static Executable,
    pub attackers: Vec<usize>,
    /// For each parameter, the values to try.
    pub values: Vec<Vec<f64>>,
    /// The defensive nodes that are absent.
    pub absent: FixedBitSet,
    /// The defensive nodes that were brought in or left out by name, and so are not for `defend` to choose.
    pub decided: FixedBitSet,
    pub questions: Vec<Question>,
    /// Overrides each question's `parallelism`.
    pub threads: Option<usize>,
    pub hooks: Hooks,
    /// The ranks that estimate this plan together.
    pub cluster: Option<Arc<Cluster>>,
    /// Whether a query that fails, or an interrupt, leaves the other answers standing.
    pub keeps_going: bool,
}

impl Plan {
    /// The model's default attacker and parameters, with all its queries.
    pub fn new(executable: &'static Executable) -> Self {
        let model = &executable.model;
        Self {
            executable,
            attackers: vec![model.default_attacker],
            values: model.parameters.iter().map(|parameter| vec![parameter.default]).collect(),
            absent: Binding::new(model).absent,
            decided: FixedBitSet::with_capacity(model.nodes.len()),
            questions: (0..model.queries.len())
                .map(|index| Question::own(executable, index))
                .collect(),
            threads: None,
            hooks: Hooks::default(),
            cluster: None,
            keeps_going: false,
        }
    }

    /// The plan whose only scenario is the machine's.
    pub fn of(machine: &Machine) -> Self {
        Self::new(machine.executable).narrowed_to(machine)
    }

    pub fn narrowed_to(&self, machine: &Machine) -> Self {
        let values = machine.binding.parameters.iter().map(|&value| vec![value]).collect();
        Self {
            attackers: vec![machine.attacker_index],
            values,
            absent: machine.binding.absent.clone(),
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

    /// Puts the queries in `text` to the model, and returns them. `origin` names the text in errors.
    pub fn ask(&mut self, text: &str, origin: &str) -> Result<Vec<Question>, Error> {
        self.executable = self.executable.asking(text, origin)?;
        let asked = self.executable.own_queries()..self.executable.model.queries.len();
        Ok(asked.map(|index| Question::own(self.executable, index)).collect())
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
            self.executable,
            self.attackers[scenario],
            Binding { parameters, absent: self.absent.clone() },
        )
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
        let (cluster, finished, mut results) =
            (self.cluster.as_deref(), AtomicU64::new(0), Vec::new());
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
            outcomes: Vec::new(),
            failures: Vec::new(),
        }
    }
}
