//! Gives each scenario's attacker its strategy, and keeps the latest, so that all analyses of a study describe the same one.

use super::find::{Found, Order, find};
use super::problem::{Problem, Target};
use crate::Error;
use crate::core::hooks::Hooks;
use crate::core::machine::Machine;
use crate::core::question::Question;
use foldhash::HashMap;
use risq_language::binding::Binding;
use risq_language::expr::Expr;
use risq_language::program::{Op, reachable};
use std::borrow::Cow;
use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// What a search for the strategy of one scenario may do, in rough nanoseconds, and how many states it may hold.
pub const THOROUGH: u64 = 3_000_000_000;
pub(super) const STATES: u64 = 4_000_000;
const MOST_KEPT: usize = 32;

/// What a strategy depends on.
#[derive(Clone, PartialEq)]
struct Key {
    attacker: usize,
    target: Target,
    /// With the parameters that this attacker's steps do not read at 0.
    binding: Binding,
}

/// Whoever locks it first searches, and the others wait for that.
type Slot = Arc<Mutex<Option<Arc<Found>>>>;

/// The strategies of one model. What it gives depends on the scenario alone, and not on what was asked before.
pub struct Strategies {
    work: u64,
    /// The scenario that these are variations of, with its own strategies.
    base: Option<(Binding, Arc<Strategies>)>,
    kept: Mutex<VecDeque<(Key, Slot)>>,
    /// By attacker, whether each parameter bears on its steps or its goals.
    parameters_read: Mutex<HashMap<usize, Arc<[bool]>>>,
}

impl Default for Strategies {
    fn default() -> Self {
        Self {
            work: THOROUGH,
            base: None,
            kept: Mutex::default(),
            parameters_read: Mutex::default(),
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Strategies {
    /// For many scenarios like `base`. Each search starts from the strategy there, and does only this much work.
    #[must_use]
    pub fn variations(self: &Arc<Self>, base: &Binding, work: u64) -> Self {
        Self { work, base: Some((base.clone(), Arc::clone(self))), ..Self::default() }
    }

    /// The machine as the model means it: with its strategy, if its attacker has `choice = best`.
    pub fn player<'m>(
        &self,
        machine: &'m Machine,
        hooks: &Hooks,
    ) -> Result<Cow<'m, Machine>, Error> {
        if machine.lacks_strategy() {
            self.best_player(machine, hooks).map(Cow::Owned)
        } else {
            Ok(Cow::Borrowed(machine))
        }
    }

    /// The machine of a follower as if it had `choice = best`.
    pub fn best_player(&self, machine: &Machine, hooks: &Hooks) -> Result<Machine, Error> {
        let found = self.find(machine, Target::Goals, hooks)?.expect("goals read only the state");
        Ok(machine.playing(Arc::clone(&found.strategy)))
    }

    /// The machine of a follower that pursues the question's condition. `None` for any other attacker or question, and
    /// for a condition that reads more than the state.
    pub fn pursuer(
        &self,
        machine: &Machine,
        question: &Question,
        hooks: &Hooks,
    ) -> Result<Option<Machine>, Error> {
        let Some(target) = target_of(machine, question) else { return Ok(None) };
        Ok(self
            .find(machine, target, hooks)?
            .map(|found| machine.playing(Arc::clone(&found.strategy))))
    }

    /// The work that a follower's strategy took, and about the least that one in a similar scenario will take. It
    /// pursues the question's condition if there is one, and else its goals.
    pub fn work_for(
        &self,
        machine: &Machine,
        question: Option<&Question>,
        hooks: &Hooks,
    ) -> Result<[u64; 2], Error> {
        let target = question.map_or(Some(Target::Goals), |question| target_of(machine, question));
        let found = target.map(|target| self.find(machine, target, hooks)).transpose()?.flatten();
        // An optimal strategy is valued again at a few look-ups for each of its branches.
        let revaluing =
            |found: &Found| found.least_work.min(1000 * found.strategy.branches.len() as u64);
        Ok(found.map_or([0; 2], |found| [found.work, revaluing(&found)]))
    }

    fn find(
        &self,
        machine: &Machine,
        target: Target,
        hooks: &Hooks,
    ) -> Result<Option<Arc<Found>>, Error> {
        let key = self.key(machine, target, &machine.binding);
        let mut like = None;
        if let Some((binding, strategies)) = &self.base {
            let base = Machine::new(&machine.executable, machine.attacker_index, binding.clone())?;
            like = strategies.find(&base, target, hooks)?;
            if key == self.key(machine, target, binding) {
                return Ok(like);
            }
        }
        let slot = self.slot(key);
        let mut slot = lock(&slot);
        if slot.is_none()
            && let Some(problem) = Problem::new(machine, target)
        {
            let order = Order {
                work: self.work,
                states: STATES,
                accepts_less: true,
                costs: None,
                like: like.as_deref(),
            };
            *slot = find(machine, &Arc::new(problem), order, hooks)?.ok().map(Arc::new);
        }
        Ok(slot.clone())
    }

    fn slot(&self, key: Key) -> Slot {
        let mut kept = lock(&self.kept);
        let known =
            kept.iter().position(|(other, _)| *other == key).and_then(|place| kept.remove(place));
        let entry = known.unwrap_or_else(|| (key, Slot::default()));
        let slot = Arc::clone(&entry.1);
        kept.push_front(entry);
        kept.truncate(MOST_KEPT);
        slot
    }

    fn key(&self, machine: &Machine, target: Target, binding: &Binding) -> Key {
        let attacker = machine.attacker_index;
        let is_read = Arc::clone(
            lock(&self.parameters_read).entry(attacker).or_insert_with(|| parameters_read(machine)),
        );
        let mut binding = binding.clone();
        for (parameter, value) in binding.parameters.iter_mut().enumerate() {
            let is_asked = || matches!(target, Target::Condition(op) if machine.program().reads(op, &Op::Parameter(parameter)));
            if !is_read[parameter] && !is_asked() {
                *value = 0.0;
            }
        }
        Key { attacker, target, binding }
    }
}

pub(super) fn target_of(machine: &Machine, question: &Question) -> Option<Target> {
    let condition = question.condition()?.probe.op()?;
    machine.attacker().follows_diagram.then_some(Target::Condition(condition))
}

/// By parameter, whether it bears on the steps or the goals of the machine's attacker.
pub fn parameters_read(machine: &Machine) -> Arc<[bool]> {
    let model = machine.model();
    let program = machine.program();
    let mut is_read = vec![false; model.parameters.len()];
    // Worths are no operations.
    let mut worths =
        Vec::from_iter(machine.attacker().goals.iter().flatten().map(|goal| goal.worth));
    while let Some(expr) = worths.pop() {
        match model.exprs[expr] {
            Expr::Parameter(parameter) => is_read[parameter] = true,
            Expr::Negate(operand) => worths.push(operand),
            Expr::Arithmetic(_, left, right) => worths.extend([left, right]),
            _ => {}
        }
    }
    let of_commands = machine.behaviour().commands.iter().flat_map(|command| {
        [command.guard, command.weight, command.fits]
            .into_iter()
            .chain(command.updates().map(|(_, update)| update))
    });
    let roots = of_commands.chain(program.registers.iter().map(|register| register.initial));
    for op in reachable(&program.ops, roots.chain(program.constraints.iter().copied())) {
        if let Op::Parameter(parameter) = program.ops[op] {
            is_read[parameter] = true;
        }
    }
    is_read.into()
}
