//! The defences that can be bought, and the sets of them that a budget allows.

use crate::Error;
use crate::attacks::values_by_node;
use crate::plan::Plan;
use risq_engines::core::arrange::Arrange;
use risq_engines::core::machine::Machine;
use risq_engines::core::option_names::OptionName;
use risq_language::binding::Binding;

/// Differences below this, relatively, are no improvement, and do not break a budget.
pub(super) const TIE: f64 = 1e-9;

/// Nodes, ascending.
pub(super) type Set = Vec<usize>;

pub(super) struct Market<'a> {
    machine: &'a Machine,
    pub candidates: Set,
    /// By node.
    pub prices: Vec<f64>,
    /// The candidates that have no price.
    pub unpriced: Set,
    /// The budget, with room for the rounding of sums.
    pub most: f64,
}

impl<'a> Market<'a> {
    pub fn new(
        plan: &Plan,
        machine: &'a Machine,
        price: usize,
        budget: Option<f64>,
    ) -> Result<Self, Error> {
        let model = machine.model();
        let attribute = &machine.model().attributes[price];
        let prices = values_by_node(machine, attribute);
        let has_optional = model.nodes.iter().any(|node| node.is_optional);
        let is_offered = |node: usize| {
            if has_optional {
                model.nodes[node].is_optional
            } else {
                !model.is_attack(node) && prices[node].is_some()
            }
        };
        let candidates: Set = (0..model.nodes.len())
            .filter(|&node| is_offered(node) && !plan.decided[node])
            .collect();
        let name = &attribute.name.text;
        if candidates.is_empty() {
            return Err(Error::request(format!(
                "there is nothing to buy: list `optional defenses`, or give defensive nodes a `{name}`, and leave some out of {}",
                plan.hooks.name(OptionName::Presence)
            )));
        }
        if let Some(&node) =
            candidates.iter().find(|&&node| prices[node] < Some(0.0) && prices[node].is_some())
        {
            return Err(Error::request(format!(
                "the `{name}` of `{}` is negative, so it is no price",
                model.nodes[node].name.text
            )));
        }
        if let Some(budget) = budget.filter(|budget| !(0.0..).contains(budget)) {
            return Err(Error::request(format!("the budget is {budget}, but must be 0 or more")));
        }
        Ok(Self {
            machine,
            unpriced: candidates.iter().copied().filter(|&node| prices[node].is_none()).collect(),
            candidates,
            prices: prices.into_iter().map(Option::unwrap_or_default).collect(),
            most: budget.map_or(f64::INFINITY, |budget| budget * (1.0 + 1e-12)),
        })
    }

    /// Rounded to 14 digits, so that 0.1 and 0.2 cost the same as 0.3.
    pub fn price(&self, set: &[usize]) -> f64 {
        let sum = set.iter().fold(0.0, |sum, &node| sum + self.prices[node]);
        if sum.fract() == 0.0 { sum } else { format!("{sum:.13e}").parse().unwrap_or(sum) }
    }

    /// The scenario with just these of the candidates.
    pub fn binding(&self, set: &[usize]) -> Binding {
        let mut binding = self.machine.binding.clone();
        self.candidates.iter().for_each(|node| binding.absent.set(*node, !set.contains(node)));
        binding
    }

    pub fn names(&self, set: &[usize]) -> Vec<String> {
        set.iter().map(|&node| self.machine.model().nodes[node].name.text.clone()).collect()
    }

    /// Every affordable set, unless there are more than `most`. The empty one is the first.
    pub fn all_sets(&self, most: usize) -> Option<Vec<Set>> {
        let mut sets = vec![Set::new()];
        for &node in &self.candidates {
            let larger: Vec<Set> = sets
                .iter()
                .map(|set| toggled(set, node))
                .filter(|set| self.price(set) <= self.most)
                .collect();
            sets.extend(larger);
            if sets.len() > most {
                return None;
            }
        }
        Some(sets)
    }

    /// The affordable sets that differ by one defence more or fewer, and then by one exchange.
    pub fn neighbours(&self, set: &[usize], exchanges: bool) -> Vec<Set> {
        let mut sets: Vec<Set> = self.candidates.iter().map(|&node| toggled(set, node)).collect();
        for fewer in set.iter().filter(|_| exchanges).map(|&node| toggled(set, node)) {
            sets.extend(
                self.candidates
                    .iter()
                    .filter(|node| !set.contains(node))
                    .map(|&node| toggled(&fewer, node)),
            );
        }
        sets.retain(|set| self.price(set) <= self.most);
        sets
    }
}

/// The set with the node added, or taken out.
pub(super) fn toggled(set: &[usize], node: usize) -> Set {
    let mut set = set.to_vec();
    match set.binary_search(&node) {
        Ok(place) => drop(set.remove(place)),
        Err(place) => set.insert(place, node),
    }
    set
}

/// Of items with a price and a risk, those that are clearly less risky than all that cost no more, by rising price.
pub(super) fn front<T>(mut items: Vec<T>, point: impl Fn(&T) -> (f64, f64)) -> Vec<T> {
    let improves = |next: f64, kept: f64| {
        next < kept && (next.is_infinite() || kept - next > TIE * kept.abs().max(next.abs()))
    };
    items.arrange_by(|a, b| point(a).0.total_cmp(&point(b).0));
    items.dedup_by(|next, kept| {
        let (next_price, next_risk) = point(next);
        let (price, risk) = point(kept);
        if improves(next_risk, risk) && next_price == price {
            std::mem::swap(next, kept);
        }
        !improves(next_risk, risk) || next_price == price
    });
    items
}
