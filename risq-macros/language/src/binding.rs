//! Gives parameters their values and checks what depends on them: at compile time for the defaults,
//! and at run time for each scenario.

use crate::distribution::Distribution;
use crate::expr::{ExprId, constant_values, constants};
use crate::loss::Loss;
use crate::model::{Combiner, Model, Node};
use crate::program::counter::LARGEST_AMOUNT;
use crate::program::{Field, Op, OpId, Program, combine, is_set, reachable_through};
use fixedbitset::FixedBitSet;

/// Leaves room to add up the rates of the largest model without overflow.
const LARGEST_RATE: f64 = 1e300;

/// What a scenario chooses besides its attacker.
#[derive(Clone, Debug, PartialEq)]
pub struct Binding {
    pub parameters: Vec<f64>,
    /// The defensive nodes that are absent.
    pub absent: FixedBitSet,
    /// Distinct attacks and present countermeasures that the start takes as given. Attacks are activated in this order.
    pub assumed: Vec<usize>,
}

impl Binding {
    /// The model's defaults.
    pub fn new(model: &Model) -> Self {
        let mut absent = FixedBitSet::with_capacity(model.nodes.len());
        absent.extend((0..model.nodes.len()).filter(|&node| model.nodes[node].is_optional));
        Self { parameters: model.default_parameters(), absent, assumed: Vec::new() }
    }
}

/// A value that the model may not have.
#[derive(Clone, Debug)]
pub struct Fault {
    pub expr: ExprId,
    pub message: String,
}

/// Rates, probabilities, worths, attribute values and initial values that are out of range.
pub fn range_faults(model: &Model, parameters: &[f64]) -> Vec<Fault> {
    const PROBABILITY: (f64, f64, &str) = (0.0, 1.0, "between 0 and 1");
    const FINITE: (f64, f64, &str) = (f64::MIN, f64::MAX, "a finite number");
    const AMOUNT: (f64, f64, &str) = (-LARGEST_AMOUNT, LARGEST_AMOUNT, "finite (within ±1e200)");
    const LOSS: (f64, f64, &str) = (0.0, 1e100, "from 0 to 1e100");
    const PART_OF_LOSS: (f64, f64, &str) = (-1e100, 1e100, "finite (within ±1e100)");
    const WORTH: (f64, f64, &str) = (1e-100, 1e100, "above 0 (from 1e-100 to 1e100)");
    const CAMPAIGNS: (f64, f64, &str) = (0.0, 1e15, "from 0 to 1e15");
    const TIME: (f64, f64, &str) = (0.0, 1e15, "from 0 to 1e15");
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
        for chance in &node.chances {
            require(chance.value, PROBABILITY, &|| {
                format!("the success probability of `{}`", node.name.text)
            });
        }
        if let Some(loss @ Loss { steps, .. }) = &node.loss {
            let range = if steps.len() == 1 { LOSS } else { PART_OF_LOSS };
            for &number in loss.draws().flat_map(Distribution::numbers) {
                require(number, range, &|| format!("the loss of `{}`", node.name.text));
            }
        }
        if let Some(chance) = node.eviction {
            require(chance, PROBABILITY, &|| format!("the eviction of `{}`", node.name.text));
        }
        if let Some(rate) = node.detection_rate {
            require(rate, PROBABILITY, &|| format!("the detection rate of `{}`", node.name.text));
        }
    }
    let of_nodes = model.nodes.iter().map(|node| (&node.name, &node.durations));
    for (name, durations) in of_nodes.chain(model.actions.iter().zip(&model.action_durations)) {
        for &number in durations.iter().flat_map(|entry| entry.value.numbers()) {
            require(number, TIME, &|| format!("the duration of `{}`", name.text));
        }
    }
    for entry in &model.effectiveness {
        require(entry.value, PROBABILITY, &|| {
            format!("the effectiveness of `{}`", name(entry.defence))
        });
    }
    for attribute in &model.attributes {
        let range = if attribute.combiner == Combiner::Any { PROBABILITY } else { AMOUNT };
        for &(node, value) in &attribute.values {
            require(value, range, &|| format!("`{}` of `{}`", attribute.name.text, name(node)));
        }
    }
    // A rate that reads the state is checked in each state where it is used.
    let is_constant = constants(&model.exprs);
    for attacker in &model.attackers {
        if let Some(rate) = attacker.campaign_rate {
            require(rate, CAMPAIGNS, &|| format!("the campaign rate of `{}`", attacker.name.text));
        }
        if let Some(patience) = attacker.patience {
            require(patience, TIME, &|| format!("the patience of `{}`", attacker.name.text));
        }
        for goal in attacker.goals.iter().flatten() {
            require(goal.worth, WORTH, &|| {
                format!("the worth of `{}` to `{}`", name(goal.node), attacker.name.text)
            });
        }
        for transition in attacker.transitions.iter().filter(|each| is_constant[each.rate.expr]) {
            let what = || format!("the rate of `{}`", model.transition_text(attacker, transition));
            require(transition.rate.expr, RATE, &what);
        }
    }
    let losses = model.nodes.iter().flat_map(|node| &node.loss).flat_map(Loss::draws);
    for each in losses.chain(model.durations().map(|entry| &entry.value)) {
        let rule = each.map(|&number| values[number]).fault();
        let is_new = faults.iter().all(|fault| fault.expr != each.numbers()[0]);
        faults.extend(
            rule.filter(|_| is_new)
                .map(|rule| Fault { expr: each.numbers()[0], message: rule.to_owned() }),
        );
    }
    faults.extend(
        model
            .nodes
            .iter()
            .filter_map(|node| loss_fault(node, &values, &faults))
            .collect::<Vec<_>>(),
    );
    faults
}

/// A formula whose numbers are each in order may still come out negative. `known` are the faults of single numbers.
fn loss_fault(node: &Node, values: &[f64], known: &[Fault]) -> Option<Fault> {
    let loss = node.loss.as_ref().filter(|loss| loss.steps.len() > 1)?;
    let numbers = || loss.draws().flat_map(Distribution::numbers);
    let least = loss.least(values);
    let fault = match least {
        _ if numbers().any(|&number| !values[number].is_finite()) => {
            "has a part that is not a finite number".to_owned()
        }
        _ if numbers().any(|&number| known.iter().any(|fault| fault.expr == number)) => {
            return None;
        }
        0.0.. => return None,
        f64::NEG_INFINITY => {
            "can be negative, since a distribution without an end is taken off it".to_owned()
        }
        ..0.0 => {
            format!("can be negative, down to {}", format!("{least:.6e}").parse().unwrap_or(least))
        }
        _ => "divides by 0".to_owned(),
    };
    Some(Fault { expr: loss.whole, message: format!("the loss of `{}` {fault}", node.name.text) })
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

/// The state after `init`, and then after what the scenario assumes: first its attacks, then its countermeasures.
pub fn initial_state(
    model: &Model,
    program: &Program,
    attacker: usize,
    binding: &Binding,
) -> Vec<u64> {
    let mut state = vec![0; program.words()];
    let constants = evaluate(program, binding, &state);
    for &bit in &program.attackers[attacker].initial_bits {
        state[bit / 64] |= 1 << (bit % 64);
    }
    for (word, register) in state[program.bit_words..].iter_mut().zip(&program.registers) {
        // Adding zero turns -0 into 0, so that equal numbers are equal words.
        *word = (constants[register.initial] + 0.0).to_bits();
    }
    let (attacks, countermeasures): (Vec<usize>, Vec<usize>) =
        binding.assumed.iter().partition(|&&node| model.is_attack(node));
    let held = FixedBitSet::from_iter(model.attackers[attacker].initial_nodes.iter().copied());
    let mut values = constants;
    for node in attacks.into_iter().chain(countermeasures).filter(|&node| !held.contains(node)) {
        apply(program, &program.assumptions[node], &mut values, &mut state);
    }
    state
}

/// Makes the changes, all of which read the state before them. `values` must hold the scenario's constants.
fn apply(program: &Program, changes: &[(Field, OpId)], values: &mut [f64], state: &mut [u64]) {
    let varies = |id: OpId| program.varies[id];
    let read = reachable_through(&program.ops, changes.iter().map(|&(_, new)| new), varies);
    for id in read.into_iter().filter(|&id| varies(id)) {
        values[id] = match program.ops[id] {
            Op::Bit(bit) => f64::from(is_set(state, bit)),
            Op::Register(register) => program.register(register, state),
            ref op => combine(op, |operand| values[operand]),
        };
    }
    for &(field, new) in changes {
        match field {
            Field::Flag(bit) => {
                state[bit / 64] &= !(1 << (bit % 64));
                state[bit / 64] |= u64::from(values[new] != 0.0) << (bit % 64);
            }
            Field::Register(register) => {
                state[program.bit_words + register] = (values[new] + 0.0).to_bits();
            }
        }
    }
}

/// The value of every operation in one state at step 0, with conditions as 0 and 1.
///
/// It serves set-up and explanations, and takes `deadlocked` to be false.
pub fn evaluate(program: &Program, binding: &Binding, state: &[u64]) -> Vec<f64> {
    let mut values: Vec<f64> = Vec::with_capacity(program.ops.len());
    let assumed = FixedBitSet::from_iter(binding.assumed.iter().copied());
    for op in &program.ops {
        values.push(match *op {
            Op::Bit(bit) => f64::from(is_set(state, bit)),
            Op::Register(register) => program.register(register, state),
            Op::Parameter(parameter) => binding.parameters[parameter],
            Op::Present(node) => f64::from(!binding.absent.contains(node)),
            Op::Assumed(node) => f64::from(assumed.contains(node)),
            Op::Steps | Op::Deadlocked => 0.0,
            _ => combine(op, |operand| values[operand]),
        });
    }
    values
}
