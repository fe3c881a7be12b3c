//! The loss that one attack causes in one scenario: its mean, one draw of it, and the total of many.

use super::draw::{Dice, Losses, MOST_DRAWN};
use risq_engines::simulation::stats::distribution::mean;
use risq_language::distribution::Distribution;
use risq_language::expr::Operator;
use risq_language::loss::{Step, ends, fold};
use std::ops::Range;

/// Of more products of draws than this, only this many are drawn.
const MOST_PRODUCTS: f64 = 256.0;

/// A formula with its numbers. It has no steps if the attack costs nothing in itself.
#[derive(Clone, Default)]
pub(crate) struct Amount(pub Vec<Step<f64>>);

/// An amount as a constant and multiples of parts that are independent, so that many can be added up part by part.
pub(crate) struct Totals {
    constant: f64,
    parts: Vec<(f64, Part)>,
}

enum Part {
    Draw(Losses),
    Product(Amount),
}

impl Amount {
    pub fn is_given(&self) -> bool {
        !self.0.is_empty()
    }

    /// With each defensive node replaced by its value, if `value` knows it.
    pub fn settled(mut self, value: impl Fn(usize) -> Option<f64>) -> Self {
        for step in &mut self.0 {
            if let Step::Active(node) = *step {
                *step = value(node).map_or(*step, |value| Step::Draw(Distribution::Fixed(value)));
            }
        }
        self
    }

    /// In a campaign that ends with these `nodes`, where each draw comes out as `draw` says.
    fn value(&self, nodes: &[usize], mut draw: impl FnMut(Distribution<f64>) -> f64) -> f64 {
        let leaf = |_, step: &Step<f64>| match *step {
            Step::Draw(distribution) => draw(distribution),
            Step::Active(node) => f64::from(nodes.contains(&node)),
            Step::Apply(_) => unreachable!("an operator is no leaf"),
        };
        if self.is_given() {
            fold(&self.0, leaf, |_, operator, a, b| operator.apply(a, b))
        } else {
            0.0
        }
    }

    pub fn mean(&self, nodes: &[usize]) -> f64 {
        self.value(nodes, mean).max(0.0)
    }

    pub fn draw(&self, nodes: &[usize], dice: &mut Dice) -> f64 {
        self.value(nodes, |distribution| dice.draw(distribution)).max(0.0)
    }

    /// No campaign has a greater mean than this, however it ends.
    pub fn greatest_mean(&self) -> f64 {
        let at_mean = |step: &Step<f64>| match *step {
            Step::Draw(distribution) => Step::Draw(Distribution::Fixed(mean(distribution))),
            other => other,
        };
        let steps = Vec::from_iter(self.0.iter().map(at_mean));
        if self.is_given() { ends(&steps, |_| [0.0, 1.0])[1] } else { 0.0 }
    }
}

impl Totals {
    /// The amount must be given, and read no defensive node. `usual` is about how many will be added up at a time.
    pub fn new(amount: &Amount, usual: f64) -> Self {
        let of = |part: Part| Self { constant: 0.0, parts: vec![(1.0, part)] };
        let leaf = |place: usize, step: &Step<f64>| match *step {
            Step::Draw(Distribution::Fixed(constant)) => {
                (place, Self { constant, parts: Vec::new() })
            }
            Step::Draw(distribution) => (place, of(Part::Draw(Losses::new(distribution, usual)))),
            _ => unreachable!("the defensive nodes are settled"),
        };
        let product = |steps: Range<usize>| of(Part::Product(Amount(amount.0[steps].to_vec())));
        let join =
            |last: usize, operator, (first, left): (usize, Self), (_, right): (usize, Self)| {
                let whole = match operator {
                    Operator::Add => left.plus(right),
                    Operator::Subtract => left.plus(right.times(-1.0)),
                    Operator::Divide => left.times(1.0 / right.constant),
                    _ if right.parts.is_empty() => left.times(right.constant),
                    _ if left.parts.is_empty() => right.times(left.constant),
                    _ => product(first..last + 1),
                };
                (first, whole)
            };
        fold(&amount.0, leaf, join).1
    }

    fn plus(mut self, other: Self) -> Self {
        self.constant += other.constant;
        self.parts.extend(other.parts);
        self
    }

    fn times(mut self, factor: f64) -> Self {
        self.constant *= factor;
        self.parts.iter_mut().for_each(|(own, _)| *own *= factor);
        self
    }

    /// About how many random numbers a total of this many takes.
    pub fn cost(&self, count: f64) -> f64 {
        let of_part = |(_, part): &(f64, Part)| match part {
            Part::Draw(_) => count.min(MOST_DRAWN),
            Part::Product(amount) => count.min(MOST_PRODUCTS) * amount.0.len() as f64,
        };
        self.parts.iter().map(of_part).sum()
    }

    /// The total of `count` independent losses.
    pub fn draw(&self, dice: &mut Dice, count: f64) -> f64 {
        let mut total = count * self.constant;
        for (factor, part) in self.parts.iter().filter(|_| count > 0.0) {
            total += factor
                * match part {
                    Part::Draw(losses) => losses.total(dice, count),
                    Part::Product(amount) => {
                        // The deviation of those drawn is stretched, which keeps the true mean and variance.
                        let drawn = count.min(MOST_PRODUCTS);
                        let one = |_| amount.value(&[], |distribution| dice.draw(distribution));
                        let average = amount.value(&[], mean);
                        let deviation = (0..drawn as u32).map(one).sum::<f64>() - drawn * average;
                        count * average + deviation * (count / drawn).sqrt()
                    }
                };
        }
        total.max(0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exposure::draw::tests::assert_alike;
    use Operator::{Add, Divide, Multiply, Subtract};

    #[test]
    fn totals_of_a_formula_match_its_draws_added_one_by_one() {
        let fixed = |value| Step::Draw(Distribution::Fixed(value));
        let uniform = |low, high| Step::Draw(Distribution::Uniform([low, high]));
        let apply = Step::Apply;
        // This is `(uniform(1, 3) + 2) * uniform(0, 5) / 4 + (9 - uniform(-2, 8))`.
        let amount = Amount(vec![
            uniform(1.0, 3.0),
            fixed(2.0),
            apply(Add),
            uniform(0.0, 5.0),
            apply(Multiply),
            fixed(4.0),
            apply(Divide),
            fixed(9.0),
            uniform(-2.0, 8.0),
            apply(Subtract),
            apply(Add),
        ]);
        assert_eq!(amount.mean(&[]), 8.5);
        for count in [1, 40, 300] {
            let totals = Totals::new(&amount, count.into());
            let plain = |dice: &mut Dice| (0..count).map(|_| amount.draw(&[], dice)).sum();
            assert_alike(|dice| totals.draw(dice, count.into()), plain);
        }
    }
}
