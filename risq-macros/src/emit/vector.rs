//! Kernels that step a vector of runs at once, for behaviours small enough to scan at every step.

use super::body::{constant, size_constants};
use super::vector_body::{LANE_BITS, VectorBody};
use risq_language::flags::split;
use risq_language::program::{Behaviour, Command, Op, OpId, Program, QueryOps};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

/// Beyond this many vector operations a step, keeping a tree of weights up to date is quicker.
const LARGEST_KERNEL: usize = 1200;
/// Limits on the runtime's columns and tables.
const MOST_WORDS: usize = 64;
const MOST_CODES: usize = 4096;
/// Each vector formula is compiled for three instruction sets. Any further ones run as scalar code.
const MOST_FORMULAS: usize = 64;
/// Up to this many codes are compared one by one, and more are looked up.
const MOST_COMPARED: usize = 12;
const SIGNATURE: &str = "<S: rt::Simd>(l: rt::Lanes<'_, S>, c: &[f64]";

pub struct Vector<'a> {
    program: &'a Program,
    /// What queries ask for: only that is worth vector code.
    queried: BTreeSet<OpId>,
    kernels: usize,
    formulas: usize,
    items: String,
}

impl<'a> Vector<'a> {
    pub fn new(program: &'a Program) -> Self {
        let queried = program.queries.iter().flat_map(QueryOps::ops).collect();
        Self { program, queried, kernels: 0, formulas: 0, items: String::new() }
    }

    pub fn finish(self) -> String {
        self.items
    }

    /// An `Option<rt::Kernel>`.
    pub fn kernel(&mut self, behaviour: &Behaviour) -> String {
        self.kernel_items(behaviour).map_or("None".to_owned(), |items| {
            self.kernels += 1;
            let name = format!("kernel{}", self.kernels);
            let _ = writeln!(self.items, "mod {name} {{ use super::rt; pub enum K {{}} impl rt::VectorStep for K {{ {items} }} }}");
            format!("Some(rt::Kernel::of::<{name}::K>())")
        })
    }

    fn kernel_items(&self, behaviour: &Behaviour) -> Option<String> {
        let codes = (behaviour.first_command.len() - 1) << behaviour.code_shift();
        let roots = behaviour.commands.iter().flat_map(|command| {
            let updates = command.bits.iter().chain(&command.registers).map(|&(_, update)| update);
            updates.chain([command.guard, command.fits, command.weight])
        });
        let fits = (1..LARGEST_KERNEL).contains(&behaviour.commands.len())
            && codes <= MOST_CODES
            && self.program.words() <= MOST_WORDS
            && self.is_small(roots);
        if !fits {
            return None;
        }
        let (choose, choose_size) = self.choose(behaviour);
        let (update, update_size) = self.update(behaviour, codes);
        (choose_size + update_size <= LARGEST_KERNEL)
            .then(|| format!("const UPDATES: bool = {}; {choose} {update}", update_size > 0))
    }

    /// Gives up early, so that a large model costs nothing here.
    fn is_small(&self, roots: impl IntoIterator<Item = OpId>) -> bool {
        let (mut found, mut pending): (_, Vec<_>) = (BTreeSet::new(), roots.into_iter().collect());
        while let Some(id) = pending.pop() {
            if found.insert(id) && self.program.constants.binary_search(&id).is_err() {
                pending.extend(self.program.ops[id].operands());
            }
            if found.len() > LARGEST_KERNEL {
                return false;
            }
        }
        true
    }

    fn function(&self, name: &str, rest: &str, vector: &VectorBody<'_>, result: &str) -> String {
        let code = format!("{}{result}", vector.body.text);
        format!(
            "#[inline(always)] fn {name}{SIGNATURE}, {rest} {{ {} {code} }}",
            size_constants(self.program, &code)
        )
    }

    /// A run is in one attacker state, so the `i`th commands of all states share one place.
    fn choose(&self, behaviour: &Behaviour) -> (String, usize) {
        let mut vector = VectorBody::new(self.program);
        let zero = vector.call("weight", &["0.0"]);
        let (mut places, mut roundings) = (Vec::new(), 0);
        for (source, commands) in behaviour.by_state().enumerate() {
            places.resize(places.len().max(commands.len()), zero.clone());
            for (place, command) in places.iter_mut().zip(commands) {
                let offered = self.offered(&mut vector, behaviour, source, command);
                let (weight, own_roundings) = vector.weight(command.weight);
                *place = vector.call("weight_if", &[&offered, &weight, place]);
                roundings = roundings.max(own_roundings);
            }
        }
        let at = match behaviour.first_command.len() - 1 {
            1 => vector.call("whole", &["0"]),
            _ => vector.call("low_bits", &[&self.program.at_bits.to_string()]),
        };
        let result = descend(&mut vector, places, &at, roundings);
        (
            self.function("choose", "draws: S::u32s) -> rt::Choice<S>", &vector, &result),
            vector.body.statements(),
        )
    }

    fn offered(
        &self,
        vector: &mut VectorBody<'_>,
        behaviour: &Behaviour,
        source: usize,
        command: &Command,
    ) -> String {
        let ops = &self.program.ops;
        let conditions: Vec<OpId> = [command.guard, command.fits]
            .into_iter()
            .flat_map(|id| match &ops[id] {
                Op::All(conditions) if constant(self.program, id).is_none() => conditions.clone(),
                Op::Bool(true) => Vec::new(),
                _ => vec![id],
            })
            .collect();
        let mut split = split(ops, &conditions, LANE_BITS);
        if behaviour.first_command.len() > 2 {
            // The attacker's state lies beside the first flags, so one comparison tests both.
            let first = split.words.entry(0).or_default();
            first.mask |= !(u64::MAX << self.program.at_bits);
            first.value |= source as u64;
        }
        vector.all(split)
    }

    fn update(&self, behaviour: &Behaviour, codes: usize) -> (String, usize) {
        let (mut bits, mut registers) =
            (BTreeMap::<_, Vec<_>>::new(), BTreeMap::<_, Vec<_>>::new());
        for (code, command) in behaviour.codes() {
            let command = &behaviour.commands[command];
            self.program
                .computed_bits(command)
                .into_iter()
                .for_each(|update| bits.entry(update).or_default().push(code));
            self.program
                .computed_registers(command)
                .into_iter()
                .for_each(|update| registers.entry(update).or_default().push(code));
        }
        let mut vector = VectorBody::new(self.program);
        let (mut halves, mut numbers) = (BTreeMap::new(), BTreeMap::new());
        for ((bit, update), takers) in bits {
            let (taken, value) = (among(&mut vector, &takers, codes), vector.name(update));
            let so_far =
                halves.remove(&(bit / LANE_BITS)).unwrap_or_else(|| vector.half(bit / LANE_BITS));
            let mask = format!("{:#x}", 1_u32 << (bit % LANE_BITS));
            halves
                .insert(bit / LANE_BITS, vector.call("assign", &[&so_far, &mask, &taken, &value]));
        }
        for ((register, update), takers) in registers {
            let (taken, value) = (among(&mut vector, &takers, codes), vector.name(update));
            let so_far = numbers
                .remove(&register)
                .unwrap_or_else(|| vector.call("register", &[&register.to_string()]));
            numbers.insert(register, vector.call("select", &[&taken, &value, &so_far]));
        }
        let list = |values: BTreeMap<usize, String>| -> String {
            values.iter().map(|(index, value)| format!("({index}, {value}),")).collect()
        };
        let (half_count, number_count) = (halves.len(), numbers.len());
        let result = format!(
            "rt::Updates::<S, {half_count}, {number_count}>([{}], [{}])",
            list(halves),
            list(numbers)
        );
        let rest = "codes: S::u32s) -> impl rt::Commit<S> + use<S>";
        (self.function("update", rest, &vector, &result), vector.body.statements())
    }

    /// An `rt::VectorFormula`. Call this after all kernels: without one it would never be used.
    pub fn formula(&mut self, op: OpId) -> String {
        if self.kernels == 0
            || self.formulas == MOST_FORMULAS
            || !self.queried.contains(&op)
            || !self.is_small([op])
        {
            return "rt::VectorFormula::None".to_owned();
        }
        self.formulas += 1;
        let mut vector = VectorBody::new(self.program);
        let value = vector.name(op);
        let (kind, lanes) = if self.program.ops[op].is_condition() {
            ("Condition", "S::mask32s")
        } else {
            ("Number", "rt::Numbers<S>")
        };
        let function = self.function("evaluate", &format!("t: f64) -> {lanes}"), &vector, &value);
        let _ = writeln!(
            self.items,
            "enum Formula{op} {{}} impl rt::Vector{kind} for Formula{op} {{ {function} }}"
        );
        format!("rt::VectorFormula::{}::<Formula{op}>()", kind.to_lowercase())
    }
}

/// The mask of the runs whose code is one of `takers`.
fn among(vector: &mut VectorBody<'_>, takers: &[usize], codes: usize) -> String {
    if takers.len() <= MOST_COMPARED {
        let masks = takers
            .iter()
            .map(|code| vector.call("matches", &[&format!("codes, !0, {code}")]))
            .collect();
        return vector.fold("or", masks).expect("an update has a command");
    }
    let table: String = (0..(codes + 1).next_power_of_two())
        .map(|code| if takers.contains(&code) { '1' } else { '0' })
        .collect();
    vector.call("listed", &[&format!("codes, b\"{table}\"")])
}

/// Adds the weights up pairwise and walks back down that tree, a bit of the code at each level.
fn descend(vector: &mut VectorBody<'_>, places: Vec<String>, at: &str, roundings: usize) -> String {
    let (mut levels, mut sums) = (Vec::new(), places);
    while sums.len() > 1 {
        let above =
            sums.chunks(2).filter_map(|pair| vector.fold("weight_sum", pair.to_vec())).collect();
        levels.push(std::mem::replace(&mut sums, above));
    }
    let mut descent = vector.call("aim", &["draws", &sums[0], at]);
    let mut turns: Vec<String> = Vec::new();
    for level in levels.iter().rev() {
        let mut lefts: Vec<String> = level.iter().step_by(2).cloned().collect();
        // The earliest turn is applied first, which keeps most of the blending off the critical path.
        for (depth, turn) in turns.iter().enumerate() {
            let rights = lefts.split_off(lefts.len().min(1 << (turns.len() - 1 - depth)));
            for (left, right) in lefts.iter_mut().zip(rights) {
                *left = vector.call("weight_if", &[turn, &right, left]);
            }
        }
        descent = vector.call("descend", &[&descent, &lefts[0]]);
        turns.push(format!("{descent}.went_right"));
    }
    // A boundary and the total each carry a weight's roundings and one for each level; the descent
    // adds one for each level, and scaling the draw three. Doubling covers second-order terms.
    let doubt = 2 * (2 * roundings + 3 * levels.len() + 3);
    format!("l.choice({descent}, {}, {doubt})", sums[0])
}
