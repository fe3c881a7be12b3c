//! One scenario's Markov chain, a state at a time: compiled code bound to an attacker and parameters.

#[allow(missing_docs, reason = "public only to generated code")]
pub mod compiled;
mod describe;
pub(crate) mod readers;
pub(crate) mod tables;

use crate::plan::Probe;
use crate::{Error, Parameters};
use compiled::{Compiled, Group};
use risq_language::binding;
use risq_language::model::{Attacker, Model, Transition};
use risq_language::program::{Behaviour, Command, GROUP, Op, OpId, Program, is_set};
use tables::Tables;

/// States are slices of `Program::words()` words, and commands are indices into `Behaviour::commands`.
#[derive(Clone)]
pub(crate) struct Machine {
    pub compiled: &'static Compiled,
    pub attacker_index: usize,
    pub parameters: Vec<f64>,
    pub initial: Vec<u64>,
    /// The value of every operation in the initial state, and so of every constant one.
    pub initial_values: Vec<f64>,
    /// The table that compiled code reads.
    pub constants: Vec<f64>,
    pub groups: &'static [Group],
    pub tables: &'static Tables,
    program: &'static Program,
    behaviour: &'static Behaviour,
}

impl Machine {
    pub fn new(
        compiled: &'static Compiled,
        attacker: usize,
        parameters: Vec<f64>,
    ) -> Result<Self, Error> {
        let program = compiled.program();
        let initial = binding::initial_state(program, attacker, &parameters);
        let initial_values = binding::evaluate(program, &parameters, &initial);
        let machine = Self {
            compiled,
            attacker_index: attacker,
            constants: program.constants.iter().map(|&op| initial_values[op]).collect(),
            parameters,
            initial,
            initial_values,
            groups: compiled.behaviours[attacker].groups,
            tables: compiled.tables(attacker),
            program,
            behaviour: &program.attackers[attacker],
        };
        match machine.fault() {
            Some(reason) => {
                Err(Error::InvalidScenario { scenario: machine.describe_scenario(), reason })
            }
            None => Ok(machine),
        }
    }

    fn fault(&self) -> Option<String> {
        let model = self.model();
        if let Some(index) = self.parameters.iter().position(|value| !value.is_finite()) {
            return Some(format!(
                "`{}` must be a finite number",
                model.parameters[index].name.text
            ));
        }
        let initial =
            binding::initial_faults(model, self.program, self.attacker_index, &self.initial_values);
        let mut faults = binding::range_faults(model, &self.parameters).into_iter().chain(initial);
        faults.next().map(|fault| fault.message)
    }

    pub fn model(&self) -> &'static Model {
        self.compiled.model()
    }

    pub fn program(&self) -> &'static Program {
        self.program
    }

    pub fn attacker(&self) -> &'static Attacker {
        &self.model().attackers[self.attacker_index]
    }

    pub fn behaviour(&self) -> &'static Behaviour {
        self.behaviour
    }

    pub fn command(&self, command: usize) -> &'static Command {
        &self.behaviour.commands[command]
    }

    pub fn transition(&self, command: usize) -> &'static Transition {
        &self.attacker().transitions[self.command(command).transition]
    }

    pub fn named_parameters(&self) -> Parameters {
        let names = self.model().parameters.iter().map(|parameter| parameter.name.text.clone());
        Parameters(names.zip(self.parameters.iter().copied()).collect())
    }

    /// The attacker's state.
    #[inline]
    pub fn at(&self, state: &[u64]) -> usize {
        self.program.at(state)
    }

    /// Calls `visit` with each command on offer and its weight, which is above 0, in order.
    #[inline]
    pub fn for_each_branch(&self, state: &[u64], mut visit: impl FnMut(usize, f64)) {
        let at = self.at(state);
        let groups = &self.groups[self.tables.first_group[at]..self.tables.first_group[at + 1]];
        let first_command = self.behaviour.first_command[at];
        for (index, group) in groups.iter().enumerate() {
            let weights = (group.weights)(state, &self.constants);
            // Comparing as integers keeps these loads as narrow as the stores just made, which spares a stall.
            let mut offered = (0..GROUP).fold(0, |bits, place| {
                bits | u8::from(weights[place].to_bits().cast_signed() > 0) << place
            });
            if let Some(fits) = group.fits
                && offered != 0
            {
                offered &= fits(state, &self.constants);
            }
            while offered != 0 {
                let place = offered.trailing_zeros() as usize;
                visit(first_command + index * GROUP + place, weights[place]);
                offered &= offered - 1;
            }
        }
    }

    /// The command that a uniform draw selects, and its probability; `None` at a deadlock.
    pub fn choose(&self, state: &[u64], draw: u32) -> Option<(usize, f64)> {
        let mut total = 0.0;
        self.for_each_branch(state, |_, weight| total += weight);
        let fraction = (f64::from(draw) + 0.5) / 4_294_967_296.0;
        let (mut passed, mut chosen) = (0.0, None);
        self.for_each_branch(state, |command, weight| {
            if passed / total <= fraction {
                chosen = Some((command, weight / total));
            }
            passed += weight;
        });
        chosen
    }

    /// Takes a command. On an error the state is left as it was.
    #[inline]
    pub fn apply(&self, command: usize, state: &mut [u64]) -> Result<(), Error> {
        let entry = &self.tables.entries[command];
        // Computed updates go first, because they read the state before the step.
        if entry.computed
            && let Some(update) = self.groups[entry.slot / GROUP].update
            && !update(entry.slot % GROUP, state, &self.constants)
        {
            return Err(self.effect_error(command, state));
        }
        for mask in &self.tables.masks[entry.masks.clone()] {
            state[mask.word] = state[mask.word] & mask.keep | mask.set;
        }
        for increment in &self.tables.increments[entry.increments.clone()] {
            let sum = f64::from_bits(state[increment.word]) + self.initial_values[increment.amount];
            state[increment.word] = sum.to_bits();
        }
        Ok(())
    }

    /// The value of a `Bit` or of one of `Program::formulas`.
    #[inline]
    pub fn value(&self, op: OpId, state: &[u64], steps: u64) -> f64 {
        if let Op::Bit(bit) = self.program.ops[op] {
            return f64::from(is_set(state, bit));
        }
        (self.compiled.formula(op).scalar)(state, &self.constants, steps as f64)
    }

    #[inline]
    pub fn probe(&self, probe: &Probe, state: &[u64], steps: u64) -> f64 {
        match probe {
            Probe::Op(op) => self.value(*op, state, steps),
            Probe::Closure(closure) => closure(self, state),
        }
    }

    pub fn is_active(&self, node: usize, state: &[u64]) -> bool {
        self.value(self.program.active[node], state, 0) != 0.0
    }

    /// The value of every operation, for explanations. Far too slow for a step.
    pub fn evaluate(&self, state: &[u64]) -> Vec<f64> {
        binding::evaluate(self.program, &self.parameters, state)
    }
}
