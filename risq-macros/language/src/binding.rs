//! Gives parameters their values and checks what depends on them: at compile time for the defaults,
//! and at run time for each scenario.

use crate::expr::{ExprId, constant_values};
use crate::model::Model;
use crate::program::{LARGEST_AMOUNT, Op, OpId, Program, is_set};

/// Leaves room to add up the rates of the largest model without overflow.
const LARGEST_RATE: f64 = 1e300;
const MOST_DECIMAL_PLACES: u32 = 9;

/// A value that the model may not have.
#[derive(Clone, Debug)]
pub struct Fault {
    pub expr: ExprId,
    pub message: String,
}

/// Rates, probabilities, attribute values and initial values that are out of range.
pub fn range_faults(model: &Model, parameters: &[f64]) -> Vec<Fault> {
    const PROBABILITY: (f64, f64, &str) = (0.0, 1.0, "between 0 and 1");
    const FINITE: (f64, f64, &str) = (f64::MIN, f64::MAX, "a finite number");
    const AMOUNT: (f64, f64, &str) = (-LARGEST_AMOUNT, LARGEST_AMOUNT, "finite (within ±1e200)");
    const RATE: (f64, f64, &str) = (0.0, LARGEST_RATE, "0 or more, and finite (at most 1e300)");

    let values = constant_values(&model.exprs, parameters);
    let mut faults = Vec::new();
    let mut require =
        |expr: ExprId, (low, high, rule): (f64, f64, &str), what: &dyn Fn() -> String| {
            if !(low..=high).contains(&values[expr]) {
                let message = format!("{} is {:?}, but must be {rule}", what(), values[expr]);
                faults.push(Fault { expr, message });
            }
        };
    let name = |node: usize| &model.nodes[node].name.text;
    for variable in &model.variables {
        require(variable.initial, FINITE, &|| {
            format!("the initial value of `{}`", variable.name.text)
        });
    }
    for node in &model.nodes {
        if let Some(rate) = node.detection_rate {
            require(rate, PROBABILITY, &|| format!("the detection rate of `{}`", node.name.text));
        }
    }
    for entry in &model.effectiveness {
        require(entry.value, PROBABILITY, &|| {
            format!("the effectiveness of `{}`", name(entry.defence))
        });
    }
    for attribute in &model.attributes {
        for &(node, value) in &attribute.values {
            require(value, AMOUNT, &|| format!("`{}` of `{}`", attribute.name.text, name(node)));
        }
    }
    for attacker in &model.attackers {
        for transition in &attacker.transitions {
            let what = || format!("the rate of `{}`", model.transition_text(attacker, transition));
            require(transition.rate.expr, RATE, &what);
        }
    }
    faults
}

/// The constraints that the attacker's initial state breaks. `values` are those of that state.
pub fn initial_faults(
    model: &Model,
    program: &Program,
    attacker: usize,
    values: &[f64],
) -> Vec<Fault> {
    let broken =
        model.constraints.iter().zip(&program.constraints).filter(|(_, op)| values[**op] == 0.0);
    broken
        .map(|(constraint, _)| Fault {
            expr: constraint.expr,
            message: format!(
                "the initial state of `{}` breaks the quantitative constraint `{}`",
                model.attackers[attacker].name.text, constraint.text
            ),
        })
        .collect()
}

pub fn initial_state(program: &Program, attacker: usize, parameters: &[f64]) -> Vec<u64> {
    let mut state = vec![0; program.words()];
    let constants = evaluate(program, parameters, &state);
    for &bit in &program.attackers[attacker].initial_bits {
        state[bit / 64] |= 1 << (bit % 64);
    }
    for (word, register) in state[program.bit_words..].iter_mut().zip(&program.registers) {
        // Adding zero turns -0 into 0, so that equal numbers are equal words.
        *word = (constants[register.initial] + 0.0).to_bits();
    }
    state
}

/// The value of every operation in one state at step 0, with conditions as 0 and 1.
///
/// This serves set-up and explanations. Steps run compiled code.
pub fn evaluate(program: &Program, parameters: &[f64], state: &[u64]) -> Vec<f64> {
    let mut values: Vec<f64> = Vec::with_capacity(program.ops.len());
    for op in &program.ops {
        values.push(match *op {
            Op::Bit(bit) => f64::from(is_set(state, bit)),
            Op::Register(register) => program.register(register, state),
            Op::Parameter(parameter) => parameters[parameter],
            Op::Steps => 0.0,
            _ => combine(op, |operand| values[operand]),
        });
    }
    values
}

/// The value of an operation that depends on nothing but its operands.
pub fn combine(op: &Op, value: impl Fn(OpId) -> f64) -> f64 {
    let holds = |operand: &OpId| value(*operand) != 0.0;
    match *op {
        Op::Bool(truth) => f64::from(truth),
        Op::Not(operand) => f64::from(!holds(&operand)),
        Op::All(ref operands) => f64::from(operands.iter().all(holds)),
        Op::Any(ref operands) => f64::from(operands.iter().any(holds)),
        Op::AtLeast(k, ref operands) => {
            f64::from(operands.iter().filter(|o| holds(o)).count() >= k)
        }
        Op::Compare(comparison, a, b) => f64::from(comparison.holds(value(a), value(b))),
        Op::NotFinite(operand) => f64::from(!value(operand).is_finite()),
        Op::Literal(bits) => f64::from_bits(bits),
        Op::Scale(ref constants) => constants
            .iter()
            .filter_map(|&constant| decimal_scale(value(constant)))
            .fold(1.0, f64::max),
        Op::Units(constant, scale) => {
            let units = value(constant) * value(scale);
            if decimal_scale(value(constant)).is_some() { units.round() } else { units }
        }
        Op::Negate(operand) => -value(operand),
        Op::Arithmetic(operator, a, b) => operator.apply(value(a), value(b)),
        Op::Select(condition, yes, no) => value(if holds(&condition) { yes } else { no }),
        Op::Bit(_) | Op::Register(_) | Op::Parameter(_) | Op::Steps => f64::NAN,
    }
}

/// The least power of ten that makes `value` whole, allowing for the rounding in `3 * 0.1`.
fn decimal_scale(value: f64) -> Option<f64> {
    (0..=MOST_DECIMAL_PLACES).map(|places| f64::from(10_u32.pow(places))).find(|scale| {
        let units = value * scale;
        (units - units.round()).abs() <= 2.0 * f64::EPSILON * units.abs()
    })
}
