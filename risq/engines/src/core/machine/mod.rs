//! One scenario's Markov chain, a state at a time: a model's code bound to an attacker and parameters.

mod branches;
mod describe;
pub mod strategy;
mod timed;
mod updates;

pub use branches::Branches;
pub use strategy::Strategy;
pub use timed::place_at;
pub use updates::{Rest, UpdateParts};

use crate::core::evaluator::GroupTapes;
use crate::core::executable::{Constants, Executable, Groups, Tables};
use crate::core::vector::Moment;
use crate::{Error, Parameters};
use risq_language::binding::{self, Binding};
use risq_language::expr::constant_values;
use risq_language::model::{Action, Attacker, Model, Transition};
use risq_language::program::{Behaviour, Command, GROUP, Op, OpId, Program, is_set};
use std::collections::HashSet;
use std::sync::{Arc, OnceLock};
use timed::Timed;

/// States are slices of `Program::words()` words, and one more under a strategy. Commands are indices into
/// `Behaviour::commands`.
#[derive(Clone)]
pub struct Machine {
    pub executable: Arc<Executable>,
    pub attacker_index: usize,
    /// In `Program::attackers`. It is the attacker's index, but for the parts of a machine with time.
    behaviour_index: usize,
    pub binding: Binding,
    /// The state after `init` and after what the scenario assumes.
    pub initial: Vec<u64>,
    pub constants: Constants,
    groups: Groups,
    pub tables: Arc<Tables>,
    /// Without one, the attacker picks among the commands on offer by their weights.
    pub strategy: Option<Arc<Strategy>>,
    timed: Option<Arc<Timed>>,
}

impl Machine {
    pub fn new(
        executable: &Arc<Executable>,
        attacker: usize,
        binding: Binding,
    ) -> Result<Self, Error> {
        let program = &executable.program;
        let initial = binding::initial_state(&executable.model, program, attacker, &binding);

        let machine = Self {
            executable: Arc::clone(executable),
            attacker_index: attacker,
            behaviour_index: attacker,
            constants: executable.constants(binding::evaluate(program, &binding, &initial)),
            binding,
            initial,
            groups: executable.groups(attacker),
            tables: Arc::clone(executable.tables(attacker)),
            strategy: None,
            timed: None,
        };
        match machine.fault() {
            Some(reason) => {
                Err(Error::InvalidScenario { scenario: machine.describe_scenario(), reason })
            }
            None => Ok(Self { timed: Timed::new(&machine).map(Arc::new), ..machine }),
        }
    }

    fn with_behaviour(&self, index: usize) -> Self {
        Self {
            behaviour_index: index,
            groups: self.executable.groups(index),
            tables: Arc::clone(self.executable.tables(index)),
            timed: None,
            ..self.clone()
        }
    }

    fn fault(&self) -> Option<String> {
        let model = self.model();
        if let Some(index) = self.binding.parameters.iter().position(|value| !value.is_finite()) {
            return Some(format!(
                "`{}` must be a finite number",
                model.parameters[index].name.text
            ));
        }
        let initial = binding::initial_faults(
            model,
            self.program(),
            self.attacker_index,
            &self.constants.by_op,
        );
        let mut faults =
            binding::range_faults(model, &self.binding.parameters).into_iter().chain(initial);
        faults.next().map(|fault| fault.message)
    }

    pub fn model(&self) -> &Model {
        &self.executable.model
    }

    #[inline]
    pub fn program(&self) -> &Program {
        &self.executable.program
    }

    pub fn attacker(&self) -> &Attacker {
        &self.model().attackers[self.attacker_index]
    }

    #[inline]
    pub fn behaviour(&self) -> &Behaviour {
        &self.executable.program.attackers[self.behaviour_index]
    }

    pub fn command(&self, command: usize) -> &Command {
        &self.behaviour().commands[command]
    }

    pub fn transition(&self, command: usize) -> &Transition {
        &self.attacker().transitions[self.command(command).transition]
    }

    /// Whether the command is the success or the failure of an `attempt`. `None` for other actions, and if it comes to nothing.
    pub fn attempt_succeeds(&self, command: usize) -> Option<bool> {
        let Action::Attempt(attack) = self.transition(command).action else { return None };
        let command = self.command(command);
        (!command.is_void()).then_some(command.outcome == Action::Succeed(attack))
    }

    pub fn named_parameters(&self) -> Parameters {
        let names = self.model().parameters.iter().map(|parameter| parameter.name.text.clone());
        Parameters(names.zip(self.binding.parameters.iter().copied()).collect())
    }

    /// The names of the defensive nodes that this scenario lacks.
    pub fn absent_names(&self) -> Vec<String> {
        self.binding.absent.ones().map(|node| self.model().nodes[node].name.text.clone()).collect()
    }

    /// The names of the attacks and countermeasures that this scenario assumes, in the order given.
    pub fn assumed_names(&self) -> Vec<String> {
        let nodes = &self.model().nodes;
        self.binding.assumed.iter().map(|&node| nodes[node].name.text.clone()).collect()
    }

    /// The attacks that are active at the start, in the order of activation: those of `init`, then the assumed.
    pub fn held(&self) -> Vec<usize> {
        let assumed = self.binding.assumed.iter().filter(|&&node| self.model().is_attack(node));
        let mut seen = HashSet::new();
        let nodes = self.attacker().initial_nodes.iter().chain(assumed);
        nodes.copied().filter(|&node| seen.insert(node)).collect()
    }

    /// The value of each of the model's expressions that is a constant of the scenario.
    pub fn numbers(&self) -> Vec<f64> {
        constant_values(&self.model().exprs, &self.binding.parameters)
    }

    /// The operation's value, if it is the same in all states of this scenario.
    pub fn constant(&self, op: OpId) -> Option<f64> {
        (!self.program().varies[op]).then(|| self.constants.by_op[op])
    }

    /// The attacker's state.
    #[inline]
    pub fn at(&self, state: &[u64]) -> usize {
        self.program().at(state)
    }

    #[inline(always)]
    fn tapes<'t>(&self, groups: &'t [OnceLock<GroupTapes>], group: usize) -> &'t GroupTapes {
        groups[group].get_or_init(|| {
            let commands = self.behaviour().groups().nth(group).expect("each group has its place");
            GroupTapes::new(self.program(), commands)
        })
    }

    /// The weight of each command of a group, or 0 where its guard fails.
    #[inline(always)]
    pub fn weights(&self, group: usize, state: &[u64]) -> [f64; GROUP] {
        match &self.groups {
            Groups::Compiled(groups) => (groups[group].weights)(state, &self.constants.table),
            Groups::Evaluated(groups) => {
                self.tapes(groups, group).weights(state, &self.constants.by_op)
            }
        }
    }

    /// A bit for each command of a group that would keep the constraints.
    #[inline(always)]
    pub fn fits(&self, group: usize, state: &[u64]) -> u8 {
        match &self.groups {
            Groups::Compiled(groups) => {
                groups[group].fits.map_or(u8::MAX, |fits| fits(state, &self.constants.table))
            }
            Groups::Evaluated(groups) if self.tables.constrained[group] => {
                self.tapes(groups, group).fits(state, &self.constants.by_op)
            }
            Groups::Evaluated(_) => u8::MAX,
        }
    }

    /// The weights of a group, and a bit for each of its commands that is on offer.
    #[inline(always)]
    fn offers(&self, group: usize, state: &[u64]) -> ([f64; GROUP], u8) {
        let weights = self.weights(group, state);
        // Comparing as integers keeps these loads as narrow as the stores just made, which spares a stall.
        let weighty = (0..GROUP).fold(0, |bits, place| {
            bits | u8::from(weights[place].to_bits().cast_signed() > 0) << place
        });
        (weights, if weighty == 0 { 0 } else { weighty & self.fits(group, state) })
    }

    #[inline(always)]
    fn groups_of(&self, pool: usize) -> std::ops::Range<usize> {
        self.tables.first_group[pool]..self.tables.first_group[pool + 1]
    }

    /// An attacker who stops is deadlocked too.
    pub fn is_deadlocked(&self, state: &[u64]) -> bool {
        if let Some(strategy) = &self.strategy {
            let mut stops = true;
            self.for_each_planned(strategy, state, &mut |_, _| stops = false);
            return stops;
        }
        let pools = [self.at(state)].into_iter().chain(self.behaviour().priority.map(|_| 1));
        pools.flat_map(|pool| self.groups_of(pool)).all(|group| self.offers(group, state).1 == 0)
    }

    /// Calls `visit` with each command that can come next and its weight, which is above 0. Where durations are drawn,
    /// each stands for its whole transition, and must go through `resolve`.
    #[inline]
    pub fn for_each_branch(&self, state: &[u64], mut visit: impl FnMut(usize, f64)) {
        match &self.strategy {
            None if self.is_drawn() => self.for_each_pick(state, visit),
            None => self.for_each_offer(state, visit),
            Some(strategy) => self.for_each_planned(strategy, state, &mut visit),
        }
    }

    /// The same for each command on offer, in order, whatever a strategy would make of them.
    #[inline]
    pub fn for_each_offer(&self, state: &[u64], mut visit: impl FnMut(usize, f64)) {
        let mut pool = self.at(state);
        let mut first_command = self.behaviour().first_command[pool];
        loop {
            let mut any_offered = 0;
            for (index, group) in self.groups_of(pool).enumerate() {
                let (weights, mut offered) = self.offers(group, state);
                any_offered |= offered;
                while offered != 0 {
                    let place = offered.trailing_zeros() as usize;
                    visit(first_command + index * GROUP + place, weights[place]);
                    offered &= offered - 1;
                }
            }
            match self.behaviour().priority {
                Some(priority) if pool == 0 && any_offered == 0 => {
                    (pool, first_command) = (1, priority.urgent)
                }
                _ => return,
            }
        }
    }

    /// Takes a command. On an error the state is left as it was.
    #[inline]
    pub fn apply(&self, command: usize, state: &mut [u64]) -> Result<(), Error> {
        self.update(command, state)?;
        if let Some(strategy) = &self.strategy {
            self.remember(strategy, command, state);
        }
        Ok(())
    }

    /// Does a command's updates, and leaves a strategy's word as it is.
    #[inline]
    pub fn update(&self, command: usize, state: &mut [u64]) -> Result<(), Error> {
        let entry = &self.tables.entries[command];
        // Computed updates go first, because they read the state before the step.
        if entry.computed {
            self.apply_computed(command, entry.slot, state)?;
        }
        for mask in &self.tables.masks[entry.masks.clone()] {
            state[mask.word] = (state[mask.word] & mask.keep).wrapping_add(mask.add);
        }
        for increment in &self.tables.increments[entry.increments.clone()] {
            let sum =
                f64::from_bits(state[increment.word]) + self.constants.by_op[increment.amount];
            state[increment.word] = sum.to_bits();
        }
        Ok(())
    }

    fn apply_computed(&self, command: usize, slot: usize, state: &mut [u64]) -> Result<(), Error> {
        if self.command(command).is_fault {
            return Err(self.rate_error(command, state));
        }
        let group = slot / GROUP;
        let place = slot % GROUP;
        let is_finite = match &self.groups {
            Groups::Compiled(groups) => groups[group]
                .update
                .is_none_or(|update| update(place, state, &self.constants.table)),
            Groups::Evaluated(groups) => {
                self.tapes(groups, group).update(place, state, &self.constants.by_op)
            }
        };
        if is_finite { Ok(()) } else { Err(self.effect_error(command, state)) }
    }

    /// The value of an operation in a state, after this many steps.
    #[inline]
    pub fn value(&self, op: OpId, state: &[u64], steps: f64) -> f64 {
        if let Op::Bit(bit) = self.program().ops[op] {
            return f64::from(is_set(state, bit));
        }
        let formula = self.executable.formula(op);
        let deadlocked = formula.reads_deadlocked && self.is_deadlocked(state);
        formula.value(state, &self.constants, Moment { steps, deadlocked })
    }

    pub fn is_active(&self, node: usize, state: &[u64]) -> bool {
        self.value(self.program().active[node], state, 0.0) != 0.0
    }

    /// The value of every operation, for explanations. Far too slow for a step.
    pub fn evaluate(&self, state: &[u64]) -> Vec<f64> {
        binding::evaluate(self.program(), &self.binding, state)
    }
}
