//! Code for one state at a time: a few small functions for each group of commands.
//!
//! In it, `s` is the state, `c` the table of constants and `t` an `rt::Moment`.

use super::body::Body;
use super::inventory::Inventory;
use super::outline::{Placement, placements};
use risq_language::expr::Operator;
use risq_language::program::flags::{WordTest, named_operands, split};
use risq_language::program::{Behaviour, Command, GROUP, Op, OpId, Program, flag_test};
use std::collections::{BTreeSet, HashMap};
use std::fmt::Write;

/// rustc compiles modules side by side, so large models are spread over several.
const MODULE_BYTES: usize = 48_000;
const INPUTS: &str = "s: &[u64], c: &[f64]";

pub struct Scalar<'a> {
    inventory: &'a Inventory<'a>,
    program: &'a Program,
    placements: Vec<Placement>,
    remembered: usize,
    /// Operations whose own function is called, and those for which it is still to be written.
    called: BTreeSet<OpId>,
    unwritten: Vec<OpId>,
    /// Equal functions are written once.
    paths: HashMap<String, String>,
    modules: Vec<String>,
}

/// A body, and the names that it has given to operations.
#[derive(Default)]
struct Function {
    body: Body,
    names: HashMap<OpId, String>,
    needs_memory: bool,
    has_moment: bool,
}

impl<'a> Scalar<'a> {
    pub fn new(inventory: &'a Inventory<'a>) -> Self {
        let (placements, remembered) = placements(inventory);
        let modules = vec![String::new()];
        Self {
            inventory,
            program: inventory.program,
            placements,
            remembered,
            called: BTreeSet::new(),
            unwritten: Vec::new(),
            paths: HashMap::new(),
            modules,
        }
    }

    /// The items of a list of `rt::Group`.
    pub fn groups(&mut self, behaviour: &Behaviour) -> String {
        let optional =
            |path: Option<String>| path.map_or("None".to_owned(), |path| format!("Some({path})"));
        let groups = behaviour.groups().map(|commands| {
            let weights = self.weights(commands);
            let fits = self.fits(commands);
            let update = self.update(commands);
            format!(
                "rt::Group {{ weights: {weights}, fits: {}, update: {} }},",
                optional(fits),
                optional(update)
            )
        });
        groups.collect()
    }

    pub fn formula(&mut self, op: OpId) -> String {
        let mut function = Function { has_moment: true, ..Function::default() };
        let value = self.name(&mut function, op);
        self.define(
            &format!("({INPUTS}, t: rt::Moment) -> f64"),
            &function,
            &format!("f64::from({value})"),
        )
    }

    fn weights(&mut self, commands: &[Command]) -> String {
        let mut function = Function::default();
        let mut weights = vec!["0.0".to_owned(); GROUP];
        for (weight, command) in weights.iter_mut().zip(commands) {
            let [guard, value] =
                [command.guard, command.weight].map(|op| self.name(&mut function, op));
            *weight = function.body.bind(format!("rt::pick({guard}, {value}, 0.0)"));
        }
        self.define(
            &format!("({INPUTS}) -> [f64; {GROUP}]"),
            &function,
            &format!("[{}]", weights.join(", ")),
        )
    }

    fn fits(&mut self, commands: &[Command]) -> Option<String> {
        let mut function = Function::default();
        let mut certain = u8::MAX;
        let mut terms = String::new();
        for (place, command) in commands.iter().enumerate() {
            if self.program.ops[command.fits] != Op::Bool(true) {
                certain &= !(1 << place);
                let _ = write!(
                    terms,
                    " | ({} as u8) << {place}u8",
                    self.name(&mut function, command.fits)
                );
            }
        }
        (certain != u8::MAX).then(|| {
            self.define(&format!("({INPUTS}) -> u8"), &function, &format!("{certain}u8{terms}"))
        })
    }

    fn update(&mut self, commands: &[Command]) -> Option<String> {
        let mut arms = String::new();
        let mut outer = Function::default();
        for (place, command) in commands.iter().enumerate() {
            let mut arm = Function::default();
            let mut checks = String::new();
            let mut writes = String::new();
            for (register, update) in self.program.computed_registers(command) {
                let value = self.name(&mut arm, update);
                let _ = write!(checks, "if !{value}.is_finite() {{ return false; }}");
                // Adding zero turns -0 into 0, so that equal numbers are equal words.
                let _ = write!(
                    writes,
                    "s[{}] = ({value} + 0.0).to_bits();",
                    self.program.bit_words + register
                );
            }
            for (bit, update) in self.program.computed_bits(command) {
                let value = self.name(&mut arm, update);
                let word = bit / 64;
                let shift = bit % 64;
                let _ = write!(
                    writes,
                    "s[{word}] = s[{word}] & {:#x}u64 | ({value} as u64) << {shift}u32;",
                    !(1_u64 << shift)
                );
            }
            outer.needs_memory |= arm.needs_memory;
            if !writes.is_empty() {
                let _ = write!(arms, "{place} => {{ {}{checks}{writes} }}", arm.body.text);
            }
        }
        let signature = "(place: usize, s: &mut [u64], c: &[f64]) -> bool";
        (!arms.is_empty()).then(|| {
            self.define(signature, &outer, &format!("match place {{ {arms} _ => {{}} }} true"))
        })
    }

    /// Writes a function that the runtime calls, and returns its path.
    fn define(&mut self, signature: &str, function: &Function, result: &str) -> String {
        let mut start = String::new();
        if function.needs_memory {
            start.push_str("let m = &mut Memory::new();");
        }
        let text = self.complete(signature, &format!("{start}{}{result}", function.body.text));
        if let Some(path) = self.paths.get(&text) {
            return path.clone();
        }
        let name = format!("f{}", self.paths.len());
        let path = self.write(&name, &text);
        self.paths.insert(text, path.clone());
        path
    }

    /// One assertion up front lets the optimiser drop every bounds check.
    fn complete(&self, signature: &str, code: &str) -> String {
        let constants = self.inventory.size_constants(code);
        format!(
            "{signature} {{ rt::sized::<u64, {}>(s); {constants} {code} }}",
            self.program.words()
        )
    }

    fn write(&mut self, name: &str, text: &str) -> String {
        if self.modules.last().is_some_and(|module| module.len() > MODULE_BYTES) {
            self.modules.push(String::new());
        }
        let index = self.modules.len() - 1;
        // Inlining would undo the splitting, and the optimiser's time grows faster than a function.
        let _ = writeln!(self.modules[index], "#[inline(never)] pub fn {name}{text}");
        format!("part{index}::{name}")
    }

    /// All functions, as items.
    pub fn finish(mut self) -> String {
        let values = self.remembered;
        let words = self.remembered.div_ceil(64);
        let mut imports = format!("type Memory = rt::Memory<{values}, {words}>;\n");
        while let Some(id) = self.unwritten.pop() {
            let mut function = Function { has_moment: true, ..Function::default() };
            for operand in named_operands(&self.program.ops, id, 64) {
                self.name(&mut function, operand);
            }
            let value = format!("f64::from({})", self.operation(id, &function.names));
            let (memory, code) = match self.placements[id] {
                Placement::Remembered(index) => (
                    ", m: &mut Memory",
                    format!(
                        "if let Some(v) = m.get({index}) {{ return v; }} {} m.set({index}, {value})",
                        function.body.text
                    ),
                ),
                _ => ("", format!("{}{value}", function.body.text)),
            };
            let text = self.complete(&format!("({INPUTS}, t: rt::Moment{memory}) -> f64"), &code);
            let _ = writeln!(imports, "use {};", self.write(&format!("op{id}"), &text));
        }
        let modules = self.modules.iter().enumerate();
        modules.fold(imports, |all, (index, items)| {
            all + &format!("mod part{index} {{ use super::{{Memory, rt}}; {items} }}\n")
        })
    }

    /// The recursion ends at operations with functions of their own, so it is shallow.
    fn name(&mut self, function: &mut Function, id: OpId) -> String {
        if let Some(name) = function.names.get(&id) {
            return name.clone();
        }
        let op = &self.program.ops[id];
        let typed =
            |number: String| if op.is_condition() { format!("({number} != 0.0)") } else { number };
        let name = if let Op::Bool(truth) = op {
            truth.to_string()
        } else if let Some(number) = self.inventory.constant(id) {
            typed(number)
        } else if self.placements[id] == Placement::Inline {
            for operand in named_operands(&self.program.ops, id, 64) {
                self.name(function, operand);
            }
            function.body.bind(self.operation(id, &function.names))
        } else {
            if self.called.insert(id) {
                self.unwritten.push(id);
            }
            let remembers = self.placements[id] != Placement::Function;
            function.needs_memory |= remembers;
            let moment = if function.has_moment { "t" } else { "rt::Moment::START" };
            let memory = if remembers { ", m" } else { "" };
            function.body.bind(typed(format!("super::op{id}(s, c, {moment}{memory})")))
        };
        function.names.insert(id, name.clone());
        name
    }

    /// Uses `&` and `|`, which do not branch: guards are as good as random to the processor.
    fn operation(&self, id: OpId, names: &HashMap<OpId, String>) -> String {
        let ops = &self.program.ops;
        let joined = |conditions: &[OpId],
                      word: fn(usize, WordTest) -> String,
                      other: fn(&str) -> String,
                      by: &str| {
            let split = split(ops, conditions, 64);
            let words = split.words.into_iter().map(|(index, test)| word(index, test));
            words
                .chain(split.others.iter().map(|id| other(&names[id])))
                .collect::<Vec<_>>()
                .join(by)
        };
        let all_match = |index, WordTest { mask, value }| {
            format!("(s[{index}] & {mask:#x}u64 == {value:#x}u64)")
        };
        if flag_test(ops, id).is_some() {
            return joined(&[id], all_match, str::to_owned, "");
        }
        match &ops[id] {
            Op::All(conditions) => joined(conditions, all_match, str::to_owned, " & "),
            Op::Any(conditions) => {
                let one_matches = |index, WordTest { mask, value }| {
                    format!("(s[{index}] & {mask:#x}u64 != {:#x}u64)", mask & !value)
                };
                joined(conditions, one_matches, str::to_owned, " | ")
            }
            Op::AtLeast(k, conditions) => {
                let matches = |index, WordTest { mask, value }| {
                    format!("((s[{index}] ^ {:#x}u64) & {mask:#x}u64).count_ones()", !value & mask)
                };
                format!(
                    "{} >= {k}u32",
                    joined(conditions, matches, |name| format!("({name} as u32)"), " + ")
                )
            }
            Op::Not(a) => format!("!{}", names[a]),
            Op::Compare(comparison, a, b) => {
                format!("{} {} {}", names[a], comparison.symbol(), names[b])
            }
            Op::NotFinite(a) => format!("!{}.is_finite()", names[a]),
            Op::Register(register) => {
                format!("f64::from_bits(s[{}])", self.program.bit_words + register)
            }
            Op::Steps => "t.steps".to_owned(),
            Op::Deadlocked => "t.deadlocked".to_owned(),
            Op::Rate(a) => format!("rt::usable_rate({})", names[a]),
            Op::Negate(a) => format!("-{}", names[a]),
            Op::Arithmetic(operator @ (Operator::Power | Operator::Min | Operator::Max), a, b) => {
                format!("rt::Operator::{operator:?}.apply({}, {})", names[a], names[b])
            }
            Op::Arithmetic(operator, a, b) => {
                format!("{} {} {}", names[a], operator.symbol(), names[b])
            }
            Op::Select(condition, yes, no) => {
                format!("rt::pick({}, {}, {})", names[condition], names[yes], names[no])
            }
            Op::Bool(_)
            | Op::Bit(_)
            | Op::Literal(_)
            | Op::Parameter(_)
            | Op::Present(_)
            | Op::Assumed(_)
            | Op::CanMove { .. }
            | Op::Scale(_)
            | Op::Units(..) => {
                unreachable!("constants and flags are named without an operation")
            }
        }
    }
}
