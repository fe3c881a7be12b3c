//! Draws the loss of one year from how often campaigns end in each way, at a cost that does not grow with their rate.
//!
//! Only years with a loss are drawn, so that rare losses are measured as well as common ones.

use crate::exposure::Endings;
use crate::exposure::Totals;
use crate::exposure::{Dice, MOST_DRAWN};
use crate::exposure::{Exposure, Stakes};
use std::collections::BTreeMap;

pub(super) struct Year {
    /// For each kind of campaign with a loss: how many come in a year, and which of `totals` it adds to.
    kinds: Vec<(f64, Vec<usize>)>,
    /// One for each attack and each set of responses that it comes with, and how many of those a year has.
    totals: Vec<(Totals, f64)>,
    rate: f64,
    /// The share of all years that those drawn stand for. The others cost nothing.
    pub weight: f64,
}

impl Year {
    /// `endings` are by attacker.
    pub fn new(exposure: &Exposure, stakes: &Stakes, endings: &[Endings]) -> Self {
        let mut numbers: BTreeMap<(usize, &[usize]), usize> = BTreeMap::new();
        let mut kinds: BTreeMap<Vec<usize>, f64> = BTreeMap::new();
        for (machine, endings) in exposure.attackers.iter().zip(endings) {
            for (nodes, chance) in endings {
                let responses = &nodes[exposure.places(nodes).count()..];
                let costly =
                    exposure.places(nodes).filter(|&place| stakes.amounts[place].is_given());
                let own = Vec::from_iter(costly.map(|place| {
                    let next = numbers.len();
                    *numbers.entry((place, responses)).or_insert(next)
                }));
                *kinds.entry(own).or_default() += stakes.rates[machine.attacker_index] * chance;
            }
        }
        let kinds = kinds.into_iter().filter(|(own, a_year)| !own.is_empty() && *a_year > 0.0);
        let kinds = Vec::from_iter(kinds.map(|(own, a_year)| (a_year, own)));
        let mut usual = vec![0.0; numbers.len()];
        for (a_year, own) in &kinds {
            own.iter().for_each(|&number| usual[number] += a_year);
        }
        let by_number = BTreeMap::from_iter(numbers.into_iter().map(|(key, number)| (number, key)));
        let totals = by_number.into_values().zip(usual).map(|((place, responses), usual)| {
            let amount = stakes.amounts[place]
                .clone()
                .settled(|node| Some(f64::from(responses.contains(&node))));
            (Totals::new(&amount, usual), usual)
        });
        let rate = kinds.iter().fold(0.0, |rate, (a_year, _)| rate + a_year);
        Self { totals: totals.collect(), kinds, rate, weight: -libm::expm1(-rate) }
    }

    /// About how many random numbers a year takes.
    pub fn cost(&self) -> f64 {
        let counts = self.kinds.iter().map(|(a_year, _)| 1.0 + a_year.min(MOST_DRAWN));
        let amounts = self.totals.iter().map(|(totals, usual)| 1.0 + totals.cost(*usual));
        counts.chain(amounts).sum::<f64>().max(1.0)
    }

    pub fn draw(&self, dice: &mut Dice) -> f64 {
        if self.kinds.is_empty() {
            return 0.0;
        }
        // The first loss comes at an exponential time within the year, and the rest of the year is as any other time.
        let rest = (1.0 + libm::log1p(-self.weight * dice.uniform()) / self.rate).max(0.0);
        let mut mark = self.rate * dice.uniform();
        let first = self.kinds.iter().position(|(a_year, _)| {
            mark -= a_year;
            mark <= 0.0
        });
        let mut counts = vec![0.0; self.totals.len()];
        for (index, (a_year, own)) in self.kinds.iter().enumerate() {
            let count = dice.poisson(a_year * rest) + f64::from(index == first.unwrap_or(0));
            own.iter().filter(|_| count > 0.0).for_each(|&number| counts[number] += count);
        }
        self.totals.iter().zip(counts).map(|((totals, _), count)| totals.draw(dice, count)).sum()
    }
}
