//! The Pareto front of the defender's price against the attacker's prospects, on the diagram alone.
//!
//! Each module has a front of its own, since the whole can only gain from a better part. Independent inputs
//! of an AND or an OR combine their fronts directly. Any other module gets a BDD in which the defender's
//! choices come first, as in Copae's work on attack-defence trees: below them each node has one value, and
//! among them each has a front.

use super::build::{Built, build};
use super::formula::{Event, Structure, Term, TermId};
use super::modules::{Junction, Modules};
use super::store::{Budget, Id, ONE, Stop, Store, TERMINALS, ZERO, with_stack_for};
use crate::core::arrange::Arrange;
use fixedbitset::FixedBitSet;
use foldhash::HashMap;
use risq_language::model::Combiner;

/// What is measured of the attacker's prospects.
pub enum Criterion {
    Probability,
    /// The value of the cheapest attack, from those of the events, none of which is negative.
    Cheapest(Combiner, Vec<f64>),
}

#[derive(Clone, Debug)]
pub struct Purchase {
    pub price: f64,
    /// A probability, or the value of the cheapest attack, which is infinite if there is none.
    pub value: f64,
    pub defences: FixedBitSet,
}

/// By rising price, each better than the one before.
type Front = Vec<Purchase>;

struct Market<'a> {
    criterion: &'a Criterion,
    most: f64,
    budget: Budget<'a>,
}

/// A variable of the BDD.
enum Level<'a> {
    /// Whether the defender stops at this point of a leaf's front.
    Choice(&'a [Purchase], usize),
    Value(f64),
}

/// `prices` is by node. No purchase costs more than `most`.
pub fn purchases(
    formula: &Structure,
    goal: usize,
    criterion: &Criterion,
    prices: &[f64],
    most: f64,
    budget: Budget<'_>,
) -> Result<Front, Stop> {
    let modules = Modules::new(formula, goal)?;
    let market = Market { criterion, most, budget };
    let mut fronts: HashMap<TermId, Front> = HashMap::default();
    for (term, kind) in modules.terms.iter().enumerate() {
        let Term::Event(event) = *kind else { continue };
        let front = match (formula.events[event], criterion) {
            (Event::Missing(node), _) => {
                let bought = Purchase {
                    price: prices[node],
                    value: criterion.of(false),
                    defences: FixedBitSet::from_iter([node]),
                };
                market.unbeaten(vec![Purchase::free(criterion.of(true)), bought])
            }
            (_, Criterion::Probability) => vec![Purchase::free(formula.chances[event])],
            (_, Criterion::Cheapest(_, values)) => vec![Purchase::free(values[event])],
        };
        fronts.insert(term, front);
    }
    let mut last = Vec::new();
    for &top in &modules.tops {
        let gate = &modules.terms[top];
        let inputs = modules.terms[top].inputs();
        last = match gate
            .junction()
            .filter(|_| !inputs.is_empty() && inputs.iter().all(|&input| modules.is_leaf[input]))
        {
            Some(junction) => {
                inputs[1..].iter().try_fold(fronts[&inputs[0]].clone(), |all, input| {
                    market.combined(junction, &all, &fronts[input])
                })?
            }
            None => with_stack_for(fronts.values().map(Vec::len).sum::<usize>() * 2, || {
                market.by_diagram(&modules, top, &fronts)
            })?,
        };
        fronts.insert(top, last.clone());
    }
    Ok(last)
}

impl Purchase {
    fn free(value: f64) -> Self {
        Self { price: 0.0, value, defences: FixedBitSet::new() }
    }

    fn with(&self, other: &Self, value: f64) -> Self {
        Self { price: self.price + other.price, value, defences: &self.defences | &other.defences }
    }
}

impl Criterion {
    /// The value of a goal that is reached for nothing, or that cannot be reached.
    fn of(&self, is_reached: bool) -> f64 {
        match self {
            Self::Probability => f64::from(is_reached),
            Self::Cheapest(..) if is_reached => 0.0,
            Self::Cheapest(..) => f64::INFINITY,
        }
    }

    /// The value of a decision on an event of value `own`.
    fn decide(&self, own: f64, low: f64, high: f64) -> f64 {
        match self {
            Self::Probability => low + own * (high - low),
            Self::Cheapest(..) if own.is_infinite() || high.is_infinite() => low,
            Self::Cheapest(combiner, _) => low.min(combiner.apply(own, high)),
        }
    }

    /// Less is better for the defender.
    fn risk(&self, value: f64) -> f64 {
        if matches!(self, Self::Probability) { value } else { -value }
    }
}

impl Market<'_> {
    fn unbeaten(&self, mut purchases: Vec<Purchase>) -> Front {
        let risk = |purchase: &Purchase| self.criterion.risk(purchase.value);
        purchases.retain(|purchase| purchase.price <= self.most);
        purchases.arrange_by(|a, b| a.price.total_cmp(&b.price).then(risk(a).total_cmp(&risk(b))));
        purchases.dedup_by(|next, kept| risk(next) >= risk(kept));
        purchases
    }

    fn combined(
        &self,
        junction: Junction,
        first: &[Purchase],
        second: &[Purchase],
    ) -> Result<Front, Stop> {
        let criterion = self.criterion;
        let mut all = Vec::new();
        for a in first {
            all.extend(second.iter().map(|b| match junction {
                Junction::And => a.with(b, criterion.decide(a.value, criterion.of(false), b.value)),
                Junction::Or => a.with(b, criterion.decide(a.value, b.value, criterion.of(true))),
            }));
            all = self.unbeaten(all);
            self.budget.check(first.len() * all.len())?;
        }
        Ok(all)
    }

    fn by_diagram(
        &self,
        modules: &Modules,
        top: TermId,
        fronts: &HashMap<TermId, Front>,
    ) -> Result<Front, Stop> {
        let encoding =
            |store: &mut Store<'_>, leaves: &[TermId]| self.encode(store, leaves, fronts);
        let Built { leaves, nodes } = build(modules, top, &encoding, self.budget)?;
        let own = || leaves.iter().map(|leaf| &fronts[leaf][..]);
        let choices = own()
            .flat_map(|front| (0..front.len() - 1).map(move |point| Level::Choice(front, point)));
        let levels: Vec<Level<'_>> =
            choices.chain(own().flatten().map(|point| Level::Value(point.value))).collect();

        // Below the choices a node has one value, and needs no front.
        let mut values = vec![self.criterion.of(false), self.criterion.of(true)];
        let (mut below, mut held): (HashMap<usize, Front>, usize) = Default::default();
        let front_of = |below: &HashMap<usize, Front>, values: &[f64], id: usize| {
            below.get(&id).cloned().unwrap_or_else(|| vec![Purchase::free(values[id])])
        };
        for (id, node) in nodes.iter().enumerate().skip(TERMINALS.len()) {
            let low = node.low as usize;
            let high = node.high as usize;
            values.push(match levels[node.level as usize] {
                Level::Value(own) => self.criterion.decide(own, values[low], values[high]),
                Level::Choice(front, point) => {
                    let paying = |chosen: &Purchase, id| {
                        Vec::from_iter(
                            front_of(&below, &values, id)
                                .iter()
                                .map(|rest| rest.with(chosen, rest.value)),
                        )
                    };
                    let further = if point + 2 == front.len() {
                        paying(&front[point + 1], low)
                    } else {
                        front_of(&below, &values, low)
                    };
                    let own = self.unbeaten([paying(&front[point], high), further].concat());
                    held += own.len();
                    self.budget.check(held)?;
                    below.insert(id, own);
                    f64::NAN
                }
            });
        }
        // A leaf with no choice may still hold defences that cost nothing.
        let given = own()
            .filter(|front| front.len() == 1)
            .fold(Purchase::free(0.0), |all, front| all.with(&front[0], 0.0));
        Ok(front_of(&below, &values, nodes.len() - 1)
            .iter()
            .map(|rest| rest.with(&given, rest.value))
            .collect())
    }

    /// A leaf with a front of `n` points becomes `n - 1` choices, which pick one of `n` events.
    fn encode(
        &self,
        store: &mut Store<'_>,
        leaves: &[TermId],
        fronts: &HashMap<TermId, Front>,
    ) -> Vec<Id> {
        let mut first_choice = 0;
        let mut first_value = leaves.iter().map(|leaf| fronts[leaf].len() as u32 - 1).sum::<u32>();
        let leaf = |leaf: &TermId| {
            let front = &fronts[leaf];
            let mut rest = None;
            for (point, purchase) in front.iter().enumerate().rev() {
                let event = match [false, true]
                    .map(|is_reached| purchase.value == self.criterion.of(is_reached))
                {
                    [true, _] => ZERO,
                    [_, true] => ONE,
                    _ => store.decision(first_value + point as u32, ZERO, ONE),
                };
                rest = Some(rest.map_or(event, |rest| {
                    store.decision(first_choice + point as u32, rest, event)
                }));
            }
            (first_choice, first_value) =
                (first_choice + front.len() as u32 - 1, first_value + front.len() as u32);
            rest.unwrap_or(ZERO)
        };
        leaves.iter().map(leaf).collect()
    }
}
