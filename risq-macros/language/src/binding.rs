//! Gives parameters their values and checks what depends on them: at compile time for the defaults,
//! and at run time for each scenario.

use crate::expr::{ExprId, constant_values, constants};
use crate::model::Model;
use crate::program::counter::LARGEST_AMOUNT;
use crate::program::{Op, Program, combine, is_set};

/// Leaves room to add up the rates of the largest model without overflow.
const LARGEST_RATE: f64 = 1e300;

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
    // A rate that reads the state is checked in each state where it is used.
    let is_constant = constants(&model.exprs);
    for attacker in &model.attackers {
        for transition in attacker.transitions.iter().filter(|each| is_constant[each.rate.expr]) {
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
/// It serves set-up and explanations, and takes `deadlocked` to be false.
pub fn evaluate(program: &Program, parameters: &[f64], state: &[u64]) -> Vec<f64> {
    let mut values: Vec<f64> = Vec::with_capacity(program.ops.len());
    for op in &program.ops {
        values.push(match *op {
            Op::Bit(bit) => f64::from(is_set(state, bit)),
            Op::Register(register) => program.register(register, state),
            Op::Parameter(parameter) => parameters[parameter],
            Op::Steps | Op::Deadlocked => 0.0,
            _ => combine(op, |operand| values[operand]),
        });
    }
    values
}
