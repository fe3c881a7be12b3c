//! One attacker with one set of parameter values, a step at a time.

use super::chain::Chain;
use super::model::{Model, Named};
use super::state::State;
use crate::runtime::{LoadedModel, Request};
use crate::trace::{Deadlocks, Trace};
use crate::{Cancel, Error, Estimate, Exact, Export, ExportFormat, PictureFormat, Progress};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use risq_engines::core::machine::{Branches, Machine};
use risq_engines::core::workers::Workers;
use risq_engines::exact::{Slice, StateSpace};
use std::fmt;
use std::marker::PhantomData;
use std::sync::OnceLock;

const VALID: &str = "the scenario was checked when it was made";

/// A model with its attacker and parameter values chosen, which makes it a Markov chain.
///
/// The default has the model's default attacker and parameters.
///
/// ```
/// # risq::include_risqflan!(concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/models/office.bbt"));
/// use risq::{Attacker, Node, Parameter, Scenario};
///
/// let scenario = Scenario::<Office>::new(Attacker::<Office>::Thief, &[(Parameter::<Office>::Lure, 0.4)])?;
/// for step in scenario.run(7).take(10) {
///     let step = step?;
///     println!("{}: {}", step.action, step.state.has(Node::<Office>::Steal));
/// }
/// println!("{}", scenario.trace(7, 10)?);
/// # Ok::<(), risq::Error>(())
/// ```
pub struct Scenario<M: Model> {
    /// For this scenario alone, which is the machine's.
    request: Request,
    machine: Machine,
    /// The machine with the strategy of a `best` attacker, which is searched for when a step first needs it.
    player: OnceLock<Machine>,
    model: PhantomData<fn() -> M>,
}

/// One way to go on from a state.
#[non_exhaustive]
pub struct Step<M: Model> {
    /// The action as the model writes it, such as `succ(OpenVault)`.
    pub action: &'static str,
    /// Whether the attempt was detected.
    pub detected: bool,
    /// For an `attempt`, whether it succeeded. It is `None` if an eviction or patience has cut the attempt short.
    pub succeeded: Option<bool>,
    /// The probability of this step from the state before it. Where durations are drawn, it is that of the whole transition.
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
        let request = LoadedModel::of::<M>().request().attacker(attacker.name());
        Self::of(
            parameters
                .iter()
                .fold(request, |request, &(parameter, value)| request.set(parameter.name(), value)),
        )
    }

    fn of(request: Request) -> Result<Self, Error> {
        Ok(Self {
            machine: request.plan()?.machine(0)?,
            player: OnceLock::new(),
            request,
            model: PhantomData,
        })
    }

    fn player(&self) -> Result<&Machine, Error> {
        if !self.machine.lacks_strategy() {
            return Ok(&self.machine);
        }
        if let Some(known) = self.player.get() {
            return Ok(known);
        }
        let found = self.request.plan()?.player(&self.machine, &Estimate::new().into())?;
        Ok(self.player.get_or_init(|| found))
    }

    /// This scenario with these defensive nodes brought in.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidRequest`] for an attack, and [`Error::InvalidScenario`] if the initial state
    /// then breaks a constraint.
    pub fn with(self, defences: impl IntoIterator<Item = M::Node>) -> Result<Self, Error> {
        let names = Vec::from_iter(defences.into_iter().map(Named::name));
        Self::of(self.request.undecided(&names).with(names))
    }

    /// This scenario with these defensive nodes left out.
    ///
    /// # Errors
    ///
    /// Those of [`with`](Self::with).
    pub fn without(self, defences: impl IntoIterator<Item = M::Node>) -> Result<Self, Error> {
        let names = Vec::from_iter(defences.into_iter().map(Named::name));
        Self::of(self.request.undecided(&names).without(names))
    }

    /// This scenario, starting from what is known. After `init`, these attacks are activated likewise, in this
    /// order, and these countermeasures are triggered and charged.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidRequest`] for a defence or an absent countermeasure, and
    /// [`Error::InvalidScenario`] if the initial state then breaks a constraint.
    pub fn assume(self, nodes: impl IntoIterator<Item = M::Node>) -> Result<Self, Error> {
        Self::of(self.request.assume(nodes.into_iter().map(Named::name)))
    }

    /// Calls `hook` as long work, such as [`explore`](Self::explore), advances: often, and from any thread.
    #[must_use]
    pub fn on_progress(self, hook: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { request: self.request.on_progress(hook), ..self }
    }

    /// Stops such work with [`Error::Cancelled`] when `cancel` is raised.
    #[must_use]
    pub fn cancel_with(self, cancel: &Cancel) -> Self {
        Self { request: self.request.cancel_with(cancel), ..self }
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
    /// Several steps may lead to the same state. A `best` attacker has only the steps of the move that it chooses.
    ///
    /// # Errors
    ///
    /// [`Error::Effect`] if an effect is not finite, [`Error::Unsolved`] if durations are drawn, and
    /// [`Error::InvalidRequest`] for a state from a scenario so different that it means nothing here.
    pub fn successors(&self, state: &State<M>) -> Result<Vec<Step<M>>, Error> {
        self.machine.require_fixed_durations()?;
        let machine = self.player()?;
        if !state.belongs_to(machine) {
            return Err(Error::request("the state belongs to another scenario"));
        }
        let mut branches = Branches::default();
        let offered = state.with_words(machine, |words| branches.find(machine, words)).iter();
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
        Ok(self.request.traces(seed, steps)?.remove(0))
    }

    /// Follows `runs` runs for up to `steps` steps each, and counts where and why they deadlock.
    ///
    /// # Errors
    ///
    /// [`Error::Effect`] if an effect is not finite, and [`Error::InvalidRequest`] if `runs` is 0.
    pub fn deadlocks(&self, runs: u64, steps: u64, seed: u64) -> Result<Deadlocks, Error> {
        Ok(self.request.deadlocks(Some(runs), steps, seed)?.remove(0))
    }

    /// Builds the whole Markov chain, which is within any [`Exact::delta`].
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
        let machine = self.player()?;
        let slice = Slice::without_counters(machine);
        let graph =
            StateSpace::build(machine, &slice, options, &Workers::new(None)?, &self.request.hooks)?;
        Ok(Chain::new(machine.clone(), graph))
    }

    /// The Markov chain for another checker. See [`Request::export`].
    ///
    /// # Errors
    ///
    /// [`Error::TooManyStates`] or [`Error::OutOfMemory`] if the chain is too large, and
    /// [`Error::Effect`] if an effect is not finite.
    pub fn export(&self, format: ExportFormat, options: &Exact) -> Result<Export, Error> {
        self.request.export(format, options)
    }

    /// The attack-defence diagram, with this scenario's attributes, detection rates and
    /// effectiveness on the nodes.
    #[must_use]
    pub fn draw_diagram(&self, format: PictureFormat) -> String {
        self.draw_marked([], format)
    }

    /// The diagram with these nodes marked, such as the steps of an attack, and the others faint.
    #[must_use]
    pub fn draw_marked(
        &self,
        nodes: impl IntoIterator<Item = M::Node>,
        format: PictureFormat,
    ) -> String {
        let marked = Vec::from_iter(nodes.into_iter().map(Named::name));
        self.request.draw_diagram(&marked, format).expect(VALID)
    }

    /// The attacker's states and transitions, with their actions, rates, guards and effects.
    #[must_use]
    pub fn draw_behaviour(&self, format: PictureFormat) -> String {
        self.request.draw_behaviour(format).expect(VALID)
    }

    fn take(&self, state: State<M>, command: usize, probability: f64) -> Result<Step<M>, Error> {
        let state = state.after(self.player()?, command)?;
        let succeeded = self.machine.attempt_succeeds(command);
        let command = self.machine.command(command);
        let behaviour = &M::compiled().executable().program.attackers[self.machine.attacker_index];
        let action = &behaviour.actions[command.transition];
        Ok(Step { action, detected: command.detected, succeeded, probability, state })
    }
}

impl<M: Model> Iterator for Run<'_, M> {
    type Item = Result<Step<M>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut state = self.state.take()?;
        let machine = match self.scenario.player() {
            Ok(machine) => machine,
            Err(error) => return Some(Err(error)),
        };
        let (command, probability) = state.draw(machine, &mut self.branches, &mut self.random)?;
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
        Self {
            request: self.request.clone(),
            machine: self.machine.clone(),
            player: self.player.clone(),
            model: PhantomData,
        }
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
