//! The one number that `defend` makes best and `sensitivity` takes apart, by whichever engine gives it.

use super::attacks::{self, Request, stopped, values_by_event, values_by_node};
use super::engine::Engine;
use super::findings::{Bounded, Setting};
use super::loss::Exposure;
use super::plan::Plan;
use super::sweep::fingerprint;
use crate::core::cluster::AsJson;
use crate::core::hooks::Hooks;
use crate::core::machine::Machine;
use crate::core::question::{Question, Steps, Timing};
use crate::core::task::Task;
use crate::core::workers::Workers;
use crate::engines::diagram::{self, Budget, Formula, Yardstick};
use crate::engines::exact::Chains;
use crate::{Error, Estimate, Exact};
use fixedbitset::FixedBitSet;
use risq_language::binding::Binding;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug)]
pub(crate) enum Aim {
    /// `P(reached)`, or the first property at the last step, of the plan's first question.
    Estimated(Estimate),
    Exact(Exact),
    Loss(Estimate),
    Diagram(Request),
}

/// What a result says of its objective.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Measured {
    /// In words. Backticks mark the model's own.
    pub objective: String,
    /// Whether its values are probabilities.
    pub is_probability: bool,
    /// If it was estimated, one minus the confidence of each interval.
    pub alpha: Option<f64>,
}

/// How much to simulate. Equal seeds give common random numbers.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    pub runs: u64,
    /// Added to the seed.
    pub stream: u64,
    pub alpha: f64,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Reading {
    /// `None` if there is no attack to put a value on.
    pub value: Option<Bounded>,
    pub steps: u64,
    pub warnings: Vec<String>,
}

impl AsJson for Reading {}

/// Measures the objective in variations of one scenario.
pub(super) struct Gauge<'a> {
    pub plan: &'a Plan,
    pub aim: &'a Aim,
    pub machine: &'a Machine,
    /// Cut down to the one row that counts.
    pub question: Question,
    /// For the diagram alone.
    pub goal: usize,
    pub workers: Workers,
    hooks: Hooks,
    chains: Chains,
}

impl Aim {
    /// Refuses what can be refused before any work, and gives the plan whose scenarios are to be analysed.
    pub(super) fn prepare(
        &self,
        plan: &Plan,
        request: &dyn std::fmt::Debug,
    ) -> Result<Plan, Error> {
        plan.cluster
            .iter()
            .try_for_each(|cluster| cluster.agree_on(&fingerprint(plan, &(self, request))))?;
        self.sampling().map(Estimate::validate).transpose()?;
        match (self, self.engine()) {
            (Self::Loss(options), _) if options.is_optimal => {
                Err(Error::request("the yearly loss is that of the random attackers"))
            }
            (Self::Loss(_), _) => {
                Exposure::check(&plan.executable.model).map(|()| plan.for_all_attackers())
            }
            (_, Some(engine)) => {
                let question = plan.questions.first().ok_or_else(|| {
                    Error::request("the model has no query; put one with --ask, or use --by")
                })?;
                question.validate().and_then(|()| engine.accepts(question)).map(|()| plan.clone())
            }
            (_, None) => Ok(plan.clone()),
        }
    }

    fn engine(&self) -> Option<Engine<'_>> {
        match self {
            Self::Estimated(options) => Some(Engine::Estimate(options)),
            Self::Exact(options) => Some(Engine::Exact(options)),
            Self::Loss(_) | Self::Diagram(_) => None,
        }
    }

    pub(super) fn sampling(&self) -> Option<&Estimate> {
        if let Self::Estimated(options) | Self::Loss(options) = self { Some(options) } else { None }
    }

    /// Whether the defender wants it high.
    pub(super) fn is_raised(&self) -> bool {
        matches!(self, Self::Diagram(Request { by: Some(_), .. }))
    }
}

impl<'a> Gauge<'a> {
    /// One for each goal of an objective on the diagram, and else one.
    pub fn all(plan: &'a Plan, aim: &'a Aim, machine: &'a Machine) -> Result<Vec<Self>, Error> {
        let goals = if let Aim::Diagram(request) = aim {
            attacks::goals(machine.model(), request.goal)?
        } else {
            vec![0]
        };
        goals.into_iter().map(|goal| Self::new(plan, aim, machine, goal)).collect()
    }

    pub fn new(
        plan: &'a Plan,
        aim: &'a Aim,
        machine: &'a Machine,
        goal: usize,
    ) -> Result<Self, Error> {
        let own = plan.questions.first().filter(|_| aim.engine().is_some());
        let mut question =
            own.cloned().unwrap_or_else(|| Question::internal(Timing::SteadyState, Vec::new()));
        question.measures.truncate(usize::from(question.condition().is_none()));
        if let Timing::Steps(steps) = &mut question.timing {
            *steps = Steps { from: steps.last(), to: steps.last(), by: 1 };
        }
        Ok(Self {
            plan,
            aim,
            machine,
            workers: plan.workers(&question)?,
            question,
            goal,
            hooks: plan.hooks.silent(),
            chains: Chains::default(),
        })
    }

    pub fn setting(&self) -> Setting {
        if matches!(self.aim, Aim::Loss(_)) {
            Setting::for_all_attackers(self.machine)
        } else {
            Setting::of(self.machine)
        }
    }

    /// The effort behind a final figure.
    pub fn full_effort(&self) -> Result<Effort, Error> {
        let Some(options) = self.aim.sampling() else {
            return Ok(Effort { runs: 0, stream: 0, alpha: 0.0 });
        };
        Ok(Effort {
            runs: options.runs_for_probability(&self.question)?,
            stream: 0,
            alpha: options.settings(&self.question)?.alpha,
        })
    }

    /// The runs that the deltas ask for, even if the number of runs is fixed.
    pub fn without_fixed_runs(&self) -> Result<u64, Error> {
        self.aim.sampling().map_or(Ok(0), |options| {
            Estimate { runs: None, ..options.clone() }.runs_for_probability(&self.question)
        })
    }

    pub fn describe(&self) -> Result<Measured, Error> {
        let (model, first) = (self.machine.model(), self.question.measures.first());
        let (goal, name) =
            (|| &model.nodes[self.goal].name.text, first.map_or("", |measure| &measure.name));
        let (objective, is_probability) = match (self.aim, &self.question.timing) {
            (Aim::Loss(_), _) => ("the expected loss a year".to_owned(), false),
            (Aim::Diagram(Request { by: Some(by), .. }), _) => (
                format!(
                    "the {} of the cheapest attack on `{}`",
                    model.attributes[*by].name.text,
                    goal()
                ),
                false,
            ),
            (Aim::Diagram(_), _) => {
                (format!("the probability of `{}` on the diagram alone", goal()), true)
            }
            (_, Timing::When(condition)) => {
                (format!("the probability of `{}`", condition.name), true)
            }
            (_, Timing::Steps(steps)) => (
                format!("`{name}` at step {}", steps.to),
                first.is_some_and(|measure| measure.is_condition),
            ),
            (_, Timing::SteadyState) => (
                format!("`{name}` in the long run"),
                first.is_some_and(|measure| measure.is_condition),
            ),
        };
        let attacker = match self.aim {
            Aim::Exact(options) if options.is_optimal => " for the optimal attacker",
            Aim::Estimated(options) if options.is_optimal => {
                " for a strategy found by search (a lower bound on the optimum)"
            }
            _ => "",
        };
        Ok(Measured {
            objective: objective + attacker,
            is_probability,
            alpha: self
                .aim
                .sampling()
                .map(|_| self.full_effort().map(|effort| effort.alpha))
                .transpose()?,
        })
    }

    /// Uses one thread, and its share of the memory, so that many can run side by side.
    pub fn read(&self, binding: Binding, effort: Effort) -> Result<Reading, Error> {
        let machine = Machine::new(self.machine.executable, self.machine.attacker_index, binding)?;
        let task = Task {
            machine: &machine,
            question: &self.question,
            workers: &Workers::new(Some(1))?,
            hooks: &self.hooks,
            cluster: None,
        };
        let fixed =
            |options: &Estimate| {
                options.clone().runs(effort.runs).alpha(effort.alpha).seed(
                    options.seed.wrapping_add(effort.stream.wrapping_mul(0x9E37_79B9_7F4A_7C15)),
                )
            };
        let outcome = match self.aim {
            Aim::Diagram(request) => return self.read_diagram(&machine, *request),
            Aim::Loss(options) => return self.read_loss(task, &fixed(options), effort),
            Aim::Estimated(options) => {
                Engine::Estimate(&fixed(options)).answer(task, 1, None, None)?
            }
            Aim::Exact(options) => {
                let whole = Exact { delta: None, ..options.clone() };
                Engine::Exact(&whole).answer(
                    task,
                    self.workers.threads(),
                    Some(&self.chains),
                    None,
                )?
            }
        };
        self.hooks.check()?;
        let value = Bounded::of_first_row(&outcome)
            .ok_or_else(|| Error::request("an interval needs more runs than that"))?;
        Ok(Reading {
            value: Some(value),
            steps: outcome.steps.unwrap_or(0),
            warnings: outcome.warnings,
        })
    }

    fn read_loss(
        &self,
        task: Task<'_>,
        options: &Estimate,
        effort: Effort,
    ) -> Result<Reading, Error> {
        let exposure = Exposure::new(task.machine)?;
        let censuses = exposure.sample(task, options, 0, effort.runs)?;
        self.hooks.check()?;
        let is_cut_off = censuses.iter().any(|census| census.undecided > 0);
        Ok(Reading {
            value: Some(exposure.expected(&censuses, effort.alpha)),
            steps: censuses.iter().map(|census| census.steps).sum(),
            warnings: Vec::from_iter(is_cut_off.then(|| {
                "some campaigns were cut off, so later losses are missing; raise max-steps"
                    .to_owned()
            })),
        })
    }

    fn read_diagram(&self, machine: &Machine, request: Request) -> Result<Reading, Error> {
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
        request: Request,
        candidates: &FixedBitSet,
        prices: &[f64],
        most: f64,
    ) -> Result<Vec<diagram::Purchase>, Error> {
        let (formula, budget) =
            (Formula::new(machine, candidates), Budget::new(request.max_nodes, &self.hooks));
        let yardstick = match request.by.map(|by| &machine.model().attributes[by]) {
            None => Yardstick::Probability,
            Some(attribute) => {
                let values = values_by_event(&formula, &values_by_node(machine, attribute));
                if values.iter().any(|&value| value < 0.0) {
                    return Err(Error::request(format!(
                        "a step has a negative `{}`, so that cannot measure how hard an attack is",
                        attribute.name.text
                    )));
                }
                Yardstick::Cheapest(attribute.combiner, values)
            }
        };
        diagram::purchases(&formula, self.goal, &yardstick, prices, most, budget)
            .map_err(|stop| stopped(stop, machine, self.goal, budget))
    }
}

/// Each distinct warning once, but only the first few: most differ in their numbers alone.
pub(super) fn gather_warnings<'a>(
    into: &mut Vec<String>,
    readings: impl IntoIterator<Item = &'a Reading>,
) {
    const MOST_WARNINGS: usize = 3;
    let words = |text: &str| text.replace(|letter: char| letter.is_ascii_digit(), "");
    for warning in readings.into_iter().flat_map(|reading| &reading.warnings) {
        if into.len() < MOST_WARNINGS && into.iter().all(|known| words(known) != words(warning)) {
            into.push(warning.clone());
        }
    }
}
