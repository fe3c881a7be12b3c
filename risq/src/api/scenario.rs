//! One attacker with one set of parameter values, a step at a time.

use super::chain::Chain;
use super::model::{Model, Named};
use super::state::State;
use crate::core::hooks::Hooks;
use crate::core::machine::{Branches, Machine};
use crate::core::workers::Workers;
use crate::engines::exact::{Slice, StateSpace};
use crate::engines::trace::{self, Deadlocks, Trace};
use crate::presentation::draw;
use crate::presentation::export::export;
use crate::studies::Plan;
use crate::{Error, Exact, Export, ExportFormat, PictureFormat};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use risq_language::binding::Binding;
use std::fmt;
use std::marker::PhantomData;

/// A model with its attacker and parameter values chosen, which makes it a Markov chain.
///
/// The default has the model's default attacker and parameters.
pub struct Scenario<M: Model> {
    machine: Machine,
    model: PhantomData<fn() -> M>,
}

/// One way to go on from a state.
#[non_exhaustive]
pub struct Step<M: Model> {
    /// The action as the model writes it, such as `succ(OpenVault)`.
    pub action: &'static str,
    /// Whether the attempt was detected.
    pub detected: bool,
    /// For an `attempt`, whether it succeeded.
    pub succeeded: Option<bool>,
    /// The probability of this step from the state before it.
    pub probability: f64,
    /// The state after it.
    pub state: State<M>,
}

/// A random run: an iterator over its steps, which ends at a deadlock or after an error.
#[must_use = "a run takes no step until it is iterated"]
pub struct Run<'a, M: Model> {
    scenario: &'a Scenario<M>,
    state: Option<State<M>>,
    random: ChaCha8Rng,
    branches: Branches,
}

impl<M: Model> Scenario<M> {
    /// Parameters that are not listed keep their defaults.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidScenario`] if a value puts a rate or probability out of range, or makes the
    /// initial state break a constraint.
    pub fn new(attacker: M::Attacker, parameters: &[(M::Parameter, f64)]) -> Result<Self, Error> {
        let mut binding = Binding::new(&M::compiled().executable().model);
        for &(parameter, value) in parameters {
            binding.parameters[parameter.index()] = value;
        }
        Ok(Self {
            machine: Machine::new(M::compiled().executable(), attacker.index(), binding)?,
            model: PhantomData,
        })
    }

    /// This scenario with these defensive nodes brought in.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidRequest`] for an attack, and [`Error::InvalidScenario`] if the initial state
    /// then breaks a constraint.
    pub fn with(self, defences: impl IntoIterator<Item = M::Node>) -> Result<Self, Error> {
        self.deciding(defences, true)
    }

    /// This scenario with these defensive nodes left out.
    ///
    /// # Errors
    ///
    /// Those of [`with`](Self::with).
    pub fn without(self, defences: impl IntoIterator<Item = M::Node>) -> Result<Self, Error> {
        self.deciding(defences, false)
    }

    fn deciding(
        self,
        defences: impl IntoIterator<Item = M::Node>,
        is_present: bool,
    ) -> Result<Self, Error> {
        let mut plan = Plan::of(&self.machine);
        defences.into_iter().try_for_each(|node| plan.decide(node.index(), is_present))?;
        Ok(Self { machine: plan.machine(0)?, model: PhantomData })
    }

    /// The attacker.
    #[must_use]
    pub fn attacker(&self) -> M::Attacker {
        M::Attacker::ALL[self.machine.attacker_index]
    }

    /// The value of a parameter.
    #[must_use]
    pub fn parameter(&self, parameter: M::Parameter) -> f64 {
        self.machine.binding.parameters[parameter.index()]
    }

    /// The state at step 0.
    #[must_use]
    pub fn initial_state(&self) -> State<M> {
        State::new(&self.machine, &self.machine.initial)
    }

    /// Every step on offer in a state, in the order of the transitions; none at a deadlock.
    /// Several steps may lead to the same state.
    ///
    /// # Errors
    ///
    /// [`Error::Effect`] if an effect is not finite, and [`Error::InvalidRequest`] for a state from a
    /// scenario so different that it means nothing here.
    pub fn successors(&self, state: &State<M>) -> Result<Vec<Step<M>>, Error> {
        if !state.belongs_to(&self.machine) {
            return Err(Error::request("the state belongs to another scenario"));
        }
        let mut branches = Branches::default();
        let offered = branches.find(&self.machine, state.words()).iter();
        offered.map(|(command, probability)| self.take(*state, command, probability)).collect()
    }

    /// The run that this seed gives, from the initial state. It may never end, so use `take`.
    pub fn run(&self, seed: u64) -> Run<'_, M> {
        Run {
            scenario: self,
            state: Some(self.initial_state()),
            random: ChaCha8Rng::seed_from_u64(seed),
            branches: Branches::default(),
        }
    }

    /// The first `steps` steps of [`run(seed)`](Self::run), or fewer if it deadlocks: what was on
    /// offer, why the rest was blocked, and what changed.
    ///
    /// # Errors
    ///
    /// [`Error::Effect`] if an effect is not finite, and [`Error::InvalidRequest`] if the trace
    /// would grow too large to hold.
    pub fn trace(&self, seed: u64, steps: u64) -> Result<Trace, Error> {
        trace::trace(&self.machine, None, seed, steps, &Hooks::default())
    }

    /// Follows `runs` runs for up to `steps` steps each, and counts where and why they deadlock.
    ///
    /// # Errors
    ///
    /// [`Error::Effect`] if an effect is not finite, and [`Error::InvalidRequest`] if `runs` is 0.
    pub fn deadlocks(&self, runs: u64, steps: u64, seed: u64) -> Result<Deadlocks, Error> {
        trace::survey(&self.machine, runs, steps, seed, &Hooks::default())
    }

    /// Builds the Markov chain.
    ///
    /// # Errors
    ///
    /// [`Error::TooManyStates`] or [`Error::OutOfMemory`] if it is too large, and [`Error::Effect`]
    /// if an effect is not finite.
    pub fn explore(&self, options: &Exact) -> Result<Chain<M>, Error> {
        if options.is_optimal {
            return Err(Error::request(
                "the optimal attacker has a decision process and no chain; use `export`",
            ));
        }
        let (slice, workers) = (Slice::without_counters(&self.machine), Workers::new(None)?);
        let graph = StateSpace::build(&self.machine, &slice, options, &workers, &Hooks::default())?;
        Ok(Chain::new(self.machine.clone(), graph))
    }

    /// The Markov chain for another checker, with the labels of the model's `exportDTMC` block, a
    /// label for each node, and `deadlocked`. Counters that neither the behaviour nor a label reads
    /// become rewards. `options` limits the chain, if it has to be built. With [`Exact::optimal`] it is the
    /// decision process, in any format but the PRISM language.
    ///
    /// # Errors
    ///
    /// [`Error::TooManyStates`] or [`Error::OutOfMemory`] if the chain is too large, and
    /// [`Error::Effect`] if an effect is not finite.
    pub fn export(&self, format: ExportFormat, options: &Exact) -> Result<Export, Error> {
        export(&self.machine, format, options, &Hooks::default())
    }

    /// The attack-defence diagram, with this scenario's attributes, detection rates and
    /// effectiveness on the nodes.
    #[must_use]
    pub fn draw_diagram(&self, format: PictureFormat) -> String {
        draw::diagram(&self.machine, &[], format)
    }

    /// The diagram with these nodes marked, such as the steps of an attack, and the others faint.
    #[must_use]
    pub fn draw_marked(
        &self,
        nodes: impl IntoIterator<Item = M::Node>,
        format: PictureFormat,
    ) -> String {
        draw::diagram(&self.machine, &Vec::from_iter(nodes.into_iter().map(Named::index)), format)
    }

    /// The attacker's states and transitions, with their actions, rates, guards and effects.
    #[must_use]
    pub fn draw_behaviour(&self, format: PictureFormat) -> String {
        draw::behaviour(&self.machine, format)
    }

    fn take(
        &self,
        mut state: State<M>,
        command: usize,
        probability: f64,
    ) -> Result<Step<M>, Error> {
        self.machine.apply(command, state.words_mut())?;
        let (succeeded, command) =
            (self.machine.attempt_succeeds(command), self.machine.command(command));
        let action = &self.machine.behaviour().actions[command.transition];
        Ok(Step { action, detected: command.detected, succeeded, probability, state })
    }
}

impl<M: Model> Iterator for Run<'_, M> {
    type Item = Result<Step<M>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let state = self.state.take()?;
        let (command, probability) = self
            .branches
            .find(&self.scenario.machine, state.words())
            .choose(self.random.next_u32())?;
        let step = self.scenario.take(state, command, probability);
        self.state = step.as_ref().ok().map(|step| step.state);
        Some(step)
    }
}

impl<M: Model> Default for Scenario<M> {
    fn default() -> Self {
        let attacker = M::Attacker::ALL[M::compiled().executable().model.default_attacker];
        Self::new(attacker, &[]).expect("the compiler checked the defaults")
    }
}

impl<M: Model> Clone for Scenario<M> {
    fn clone(&self) -> Self {
        Self { machine: self.machine.clone(), model: PhantomData }
    }
}

impl<M: Model> fmt::Debug for Scenario<M> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Scenario").field(&self.machine.describe_scenario()).finish()
    }
}

impl<M: Model> Clone for Step<M> {
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}

impl<M: Model> fmt::Debug for Step<M> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Step");
        fields
            .field("action", &self.action)
            .field("detected", &self.detected)
            .field("succeeded", &self.succeeded);
        fields.field("probability", &self.probability).field("state", &self.state).finish()
    }
}

impl<M: Model> fmt::Debug for Run<'_, M> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Run").field("state", &self.state).finish_non_exhaustive()
    }
}
