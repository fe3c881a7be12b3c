//! What an attack costs: a formula over numbers, draws and defensive nodes.
//!
//! Each draw stands in it once, and is only added, subtracted and multiplied. So the formula's mean is its value at the
//! means of the draws, and its least value lies at their ends.

use crate::distribution::Distribution;
use crate::expr::{ExprId, Operator};

/// Up to this many defensive nodes are tried in every combination, to see whether a loss can be negative.
const MOST_COMBINED: usize = 12;

#[derive(Clone, Debug)]
pub struct Loss {
    /// Each operator follows its two operands.
    pub steps: Vec<Step<ExprId>>,
    /// The expression that errors point to.
    pub whole: ExprId,
}

/// `T` is a number, or what stands for one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step<T> {
    /// A plain number is a fixed distribution.
    Draw(Distribution<T>),
    /// 1 if this defensive node is active when the campaign ends, and else 0.
    Active(usize),
    Apply(Operator),
}

/// Works out a formula. `leaf` values each step that is no operator, and both get the step's place.
pub fn fold<T, V>(
    steps: &[Step<T>],
    mut leaf: impl FnMut(usize, &Step<T>) -> V,
    mut join: impl FnMut(usize, Operator, V, V) -> V,
) -> V {
    const WELL_FORMED: &str = "each operator follows its operands";
    if let [only] = steps {
        return leaf(0, only);
    }
    let mut stack = Vec::new();
    for (place, step) in steps.iter().enumerate() {
        let value = if let Step::Apply(operator) = *step {
            let right = stack.pop().expect(WELL_FORMED);
            join(place, operator, stack.pop().expect(WELL_FORMED), right)
        } else {
            leaf(place, step)
        };
        stack.push(value);
    }
    stack.pop().expect(WELL_FORMED)
}

impl Loss {
    pub fn draws(&self) -> impl Iterator<Item = &Distribution<ExprId>> {
        self.steps.iter().filter_map(|step| if let Step::Draw(of) = step { Some(of) } else { None })
    }

    /// The defensive nodes that it reads, some perhaps more than once.
    pub fn nodes(&self) -> impl Iterator<Item = usize> {
        self.steps
            .iter()
            .filter_map(|step| if let Step::Active(of) = *step { Some(of) } else { None })
    }

    /// With numbers in place of expressions, which have these `values`.
    pub fn bound(&self, values: &[f64]) -> Vec<Step<f64>> {
        let bound = |step: &Step<ExprId>| match *step {
            Step::Draw(distribution) => Step::Draw(distribution.map(|&number| values[number])),
            Step::Active(node) => Step::Active(node),
            Step::Apply(operator) => Step::Apply(operator),
        };
        self.steps.iter().map(bound).collect()
    }

    /// The least that it can come to, whichever of its defensive nodes are active. Beyond a dozen of them it may be a
    /// lower bound. It is not a number if the formula divides by 0.
    pub fn least(&self, values: &[f64]) -> f64 {
        let steps = self.bound(values);
        let [least, _] = ends(&steps, |_| [0.0, 1.0]);
        let nodes = Vec::from_iter(std::collections::BTreeSet::from_iter(self.nodes()));
        if least >= 0.0 || least.is_nan() || nodes.len() > MOST_COMBINED {
            return least;
        }
        let with = |active: u32| {
            let bit = |node: usize| nodes.partition_point(|&other| other < node);
            ends(&steps, |node| [f64::from(active >> bit(node) & 1); 2])[0]
        };
        (0..1 << nodes.len()).map(with).fold(f64::INFINITY, f64::min)
    }
}

/// The least and the greatest value of a formula, given those of each defensive node.
pub fn ends(steps: &[Step<f64>], of_node: impl Fn(usize) -> [f64; 2]) -> [f64; 2] {
    /// A difference that is this small beside its terms is 0, as in `1 - 0.9 - 0.1`.
    const ROUNDING: f64 = 1e-12;
    let leaf = |_, step: &Step<f64>| match *step {
        Step::Draw(distribution) => distribution.ends(),
        Step::Active(node) => of_node(node),
        Step::Apply(_) => unreachable!("an operator is no leaf"),
    };
    let sum = |a: f64, b: f64| if (a + b).abs() < ROUNDING * a.abs() { 0.0 } else { a + b };
    fold(steps, leaf, |_, operator, [a, b], [c, d]| match operator {
        _ if a.is_nan() || c.is_nan() || operator == Operator::Divide && c == 0.0 => [f64::NAN; 2],
        Operator::Add => [sum(a, c), sum(b, d)],
        Operator::Subtract => [sum(a, -d), sum(b, -c)],
        _ => {
            // An end that is infinite is never drawn, so 0 times it is 0.
            let corner =
                |(x, y): (f64, f64)| if x == 0.0 || y == 0.0 { 0.0 } else { operator.apply(x, y) };
            let corners = [(a, c), (a, d), (b, c), (b, d)].map(corner);
            [f64::min, f64::max].map(|pick| corners.into_iter().fold(corners[0], pick))
        }
    })
}
