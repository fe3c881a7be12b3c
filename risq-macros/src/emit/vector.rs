//! Prints kernels as Rust. In them, `l` is an `rt::Lanes`: one vector of runs.

use super::descent;
use super::inventory::Inventory;
use risq_language::kernel::{self, ChoiceKernel, Instruction, StepKernel, UpdateKernel, Value};
use risq_language::program::{Behaviour, OpId, QueryOps};
use std::collections::BTreeSet;
use std::fmt::Write;

/// Each vector formula is compiled for three instruction sets. The runtime evaluates any further ones.
const MOST_FORMULAS: usize = 64;

const SIGNATURE: &str = "<S: rt::Simd>(l: rt::Lanes<'_, S>, c: &[f64]";

pub struct Vector<'a> {
    inventory: &'a Inventory<'a>,
    /// What queries ask for: only that is worth vector code.
    queried: BTreeSet<OpId>,
    kernels: usize,
    formulas: usize,
    items: String,
}

impl<'a> Vector<'a> {
    pub fn new(inventory: &'a Inventory<'a>) -> Self {
        let queried = inventory.program.queries.iter().flat_map(QueryOps::ops).collect();
        Self { inventory, queried, kernels: 0, formulas: 0, items: String::new() }
    }

    pub fn finish(self) -> String {
        self.items
    }

    /// An `Option<rt::Kernel>`.
    pub fn kernel(&mut self, behaviour: &Behaviour) -> String {
        let Some(StepKernel { choice, update, .. }) =
            kernel::step(self.inventory.program, behaviour)
        else {
            return "None".to_owned();
        };
        self.kernels += 1;
        let name = format!("kernel{}", self.kernels);
        let updates = !update.code.is_empty();
        let functions = self.choose(&choice) + &self.update(&update);
        let _ = writeln!(
            self.items,
            "mod {name} {{ use super::rt; pub enum K {{}} \
             impl rt::VectorStep for K {{ const UPDATES: bool = {updates}; {functions} }} }}"
        );
        format!("Some(rt::Kernel::of::<{name}::K>())")
    }

    fn choose(&self, kernel: &ChoiceKernel) -> String {
        self.function(
            "choose",
            "draws: S::u32s) -> rt::Chosen<S>",
            &kernel.code,
            &descent::print(kernel),
        )
    }

    fn update(&self, UpdateKernel { code, halves, registers }: &UpdateKernel) -> String {
        let list = |values: &[(usize, Value)]| -> String {
            values.iter().map(|(index, value)| format!("({index}, v{value}),")).collect()
        };
        let sizes = format!("{}, {}", halves.len(), registers.len());
        let result =
            format!("rt::Updates::<S, {sizes}>([{}], [{}])", list(halves), list(registers));
        self.function("update", "codes: S::u32s) -> impl rt::Commit<S> + use<S>", code, &result)
    }

    /// An `Option<rt::VectorFormula>`. Call this after all kernels: without one it would never be used.
    pub fn formula(&mut self, op: OpId) -> String {
        let program = self.inventory.program;
        let is_wanted =
            self.kernels > 0 && self.formulas < MOST_FORMULAS && self.queried.contains(&op);
        let Some(kernel) =
            is_wanted.then(|| kernel::formula(&program.ops, &program.varies, op)).flatten()
        else {
            return "None".to_owned();
        };
        self.formulas += 1;
        let (kind, lanes) = if program.ops[op].is_condition() {
            ("Condition", "S::mask32s")
        } else {
            ("Number", "rt::Numbers<S>")
        };
        let rest = format!("t: rt::Moment) -> {lanes}");
        let result = format!("v{}", kernel.result);
        let function = self.function("evaluate", &rest, &kernel.code, &result);
        let _ = writeln!(
            self.items,
            "enum Formula{op} {{}} impl rt::Vector{kind} for Formula{op} {{ {function} }}"
        );
        format!("Some(rt::VectorFormula::{}::<Formula{op}>())", kind.to_lowercase())
    }

    fn function(&self, name: &str, rest: &str, code: &[Instruction], result: &str) -> String {
        let mut body = String::new();
        for (value, instruction) in code.iter().enumerate() {
            let _ = writeln!(body, "let v{value} = {};", self.expression(instruction));
        }
        let constants = self.inventory.size_constants(&body);
        format!("#[inline(always)] fn {name}{SIGNATURE}, {rest} {{ {constants} {body}{result} }}")
    }

    fn expression(&self, instruction: &Instruction) -> String {
        use Instruction::*;
        let constant =
            |id: &OpId| self.inventory.constant(*id).expect("the inventory has every constant");
        match instruction {
            Half(index) => format!("l.half({index})"),
            Whole(value) => format!("l.whole({value})"),
            LowBits(count) => format!("l.low_bits({count})"),
            Codes => "codes".to_owned(),
            Assign { half, mask, taken, value } => {
                format!("l.assign(v{half}, {mask:#x}, v{taken}, v{value})")
            }
            Count(count, holds) => format!("l.count(v{count}, v{holds})"),
            Truth(truth) => format!("l.truth({truth})"),
            ConstantTruth(id) => format!("l.truth({} != 0.0)", constant(id)),
            Deadlocked => "l.truth(t.deadlocked)".to_owned(),
            Matches { whole, mask, value } => format!("l.matches(v{whole}, {mask:#x}, {value:#x})"),
            Listed(index, table) => format!("l.listed(v{index}, b\"{}\")", table.escape_ascii()),
            Reaches(count, k) => format!("l.reaches(v{count}, {k})"),
            Not(a) => format!("l.not(v{a})"),
            And(a, b) => format!("l.and(v{a}, v{b})"),
            Or(a, b) => format!("l.or(v{a}, v{b})"),
            Compare(comparison, a, b) => format!("l.{}(v{a}, v{b})", method(comparison)),
            NotFinite(a) => format!("l.not_finite(v{a})"),
            Register(index) => format!("l.register({index})"),
            Number(id) => format!("l.number({})", constant(id)),
            Steps => "l.number(t.steps)".to_owned(),
            Negate(a) => format!("l.negate(v{a})"),
            Rate(a) => format!("l.rate(v{a})"),
            Arithmetic(operator, a, b) => format!("l.{}(v{a}, v{b})", method(operator)),
            Select(condition, yes, no) => format!("l.select(v{condition}, v{yes}, v{no})"),
            Doubt => "l.weight(f64::NAN)".to_owned(),
            Weight(id) => format!("l.weight({})", constant(id)),
            WeightOf(number) => format!("l.weight_of(v{number})"),
            WeightIf(condition, yes, no) => format!("l.weight_if(v{condition}, v{yes}, v{no})"),
            WeightProduct(a, b) => format!("l.weight_product(v{a}, v{b})"),
        }
    }
}

/// The method of `rt::Lanes` for an operator or a comparison: `at_most` for `AtMost`.
fn method(variant: &impl std::fmt::Debug) -> String {
    let mut name = String::new();
    for letter in format!("{variant:?}").chars() {
        if letter.is_uppercase() && !name.is_empty() {
            name.push('_');
        }
        name.push(letter.to_ascii_lowercase());
    }
    name
}
