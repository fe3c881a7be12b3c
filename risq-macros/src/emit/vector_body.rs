//! Operations as vector code. In it, `l` is an `rt::Lanes`: one vector of runs.

use super::body::{Body, constant};
use risq_language::expr::{Comparison, Operator};
use risq_language::flags::{Split, WordTest, split};
use risq_language::program::{Op, OpId, Program, flag_test};
use std::collections::HashMap;

/// Lanes are this wide, so the state's bit words are kept as halves.
pub const LANE_BITS: usize = 32;

/// The recursion here is bounded because only small behaviours get vector code.
pub struct VectorBody<'a> {
    program: &'a Program,
    pub body: Body,
    names: HashMap<OpId, String>,
    weights: HashMap<OpId, (String, usize)>,
}

impl<'a> VectorBody<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self { program, body: Body::default(), names: HashMap::new(), weights: HashMap::new() }
    }

    pub fn call(&mut self, method: &str, arguments: &[&str]) -> String {
        self.body.bind(format!("l.{method}({})", arguments.join(", ")))
    }

    /// Joins the values pairwise with a method; `None` if there are none.
    pub fn fold(&mut self, method: &str, values: Vec<String>) -> Option<String> {
        values.into_iter().reduce(|left, right| self.call(method, &[&left, &right]))
    }

    pub fn half(&mut self, index: usize) -> String {
        self.call("half", &[&index.to_string()])
    }

    /// A mask for a condition, and `f64` lanes for a number.
    pub fn name(&mut self, id: OpId) -> String {
        if !self.names.contains_key(&id) {
            let name = self.operation(id);
            self.names.insert(id, name);
        }
        self.names[&id].clone()
    }

    fn operation(&mut self, id: OpId) -> String {
        let ops = &self.program.ops;
        if let Some(number) = constant(self.program, id) {
            return if ops[id].is_condition() {
                self.call("truth", &[&format!("{number} != 0.0")])
            } else {
                self.call("number", &[&number])
            };
        }
        let method = match &ops[id] {
            _ if flag_test(ops, id).is_some() => return self.all(split(ops, &[id], LANE_BITS)),
            Op::All(conditions) => return self.all(split(ops, conditions, LANE_BITS)),
            Op::Any(conditions) => return self.any(split(ops, conditions, LANE_BITS)),
            Op::AtLeast(k, conditions) => return self.at_least(*k, conditions),
            Op::Register(register) => return self.call("register", &[&register.to_string()]),
            Op::Steps => return self.call("number", &["t"]),
            Op::Not(_) => "not",
            Op::NotFinite(_) => "not_finite",
            Op::Negate(_) => "negate",
            Op::Select(..) => "select",
            Op::Compare(Comparison::Less, ..) => "less",
            Op::Compare(Comparison::AtMost, ..) => "at_most",
            Op::Compare(Comparison::Greater, ..) => "greater",
            Op::Compare(Comparison::AtLeast, ..) => "at_least",
            Op::Compare(Comparison::Equal, ..) => "equal",
            Op::Compare(Comparison::NotEqual, ..) => "not_equal",
            Op::Arithmetic(Operator::Add, ..) => "add",
            Op::Arithmetic(Operator::Subtract, ..) => "subtract",
            Op::Arithmetic(Operator::Multiply, ..) => "multiply",
            Op::Arithmetic(Operator::Divide, ..) => "divide",
            Op::Arithmetic(Operator::Power, ..) => "power",
            Op::Bool(_)
            | Op::Bit(_)
            | Op::Literal(_)
            | Op::Parameter(_)
            | Op::Scale(_)
            | Op::Units(..) => {
                unreachable!("constants and flags are matched above")
            }
        };
        let operands: Vec<String> =
            ops[id].operands().into_iter().map(|operand| self.name(operand)).collect();
        self.call(method, &[&operands.join(", ")])
    }

    fn matches(&mut self, half: usize, WordTest { mask, value }: WordTest) -> String {
        let half = self.half(half);
        self.call("matches", &[&half, &format!("{mask:#x}, {value:#x}")])
    }

    pub fn all(&mut self, split: Split) -> String {
        let mut masks: Vec<String> =
            split.words.into_iter().map(|(half, test)| self.matches(half, test)).collect();
        masks.extend(split.others.into_iter().map(|id| self.name(id)));
        self.fold("and", masks).unwrap_or_else(|| self.call("truth", &["true"]))
    }

    fn any(&mut self, split: Split) -> String {
        let mut masks = Vec::new();
        for (half, WordTest { mask, value }) in split.words {
            let none = self.matches(half, WordTest { mask, value: mask & !value });
            masks.push(self.call("not", &[&none]));
        }
        masks.extend(split.others.into_iter().map(|id| self.name(id)));
        self.fold("or", masks).unwrap_or_else(|| self.call("truth", &["false"]))
    }

    fn at_least(&mut self, k: usize, conditions: &[OpId]) -> String {
        let mut count = self.call("whole", &["0"]);
        for &condition in conditions {
            let holds = self.name(condition);
            count = self.call("count", &[&count, &holds]);
        }
        self.call("reaches", &[&count, &k.to_string()])
    }

    /// A weight in `f32` lanes, and how many roundings it may have suffered.
    pub fn weight(&mut self, id: OpId) -> (String, usize) {
        if let Some(known) = self.weights.get(&id) {
            return known.clone();
        }
        let weight = match (constant(self.program, id), &self.program.ops[id]) {
            (Some(number), _) => (self.call("weight", &[&number]), 1),
            (None, &Op::Select(condition, yes, no)) => {
                let (condition, yes, no) =
                    (self.name(condition), self.weight(yes), self.weight(no));
                (self.call("weight_if", &[&condition, &yes.0, &no.0]), yes.1.max(no.1))
            }
            (None, &Op::Arithmetic(Operator::Multiply, left, right)) => {
                let (left, right) = (self.weight(left), self.weight(right));
                (self.call("weight_product", &[&left.0, &right.0]), left.1 + right.1 + 1)
            }
            _ => unreachable!("a weight is a product of selected constants"),
        };
        self.weights.insert(id, weight.clone());
        weight
    }
}
