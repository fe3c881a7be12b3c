//! Builds the BDD of one module.
//!
//! Its size depends on the order of the variables, and no rule finds a good order for all diagrams. So
//! two depth-first orders race: each gets a budget in turn, the budgets grow, and the first to finish wins.

use super::formula::{Term, TermId};
use super::modules::{Junction, Modules};
use super::store::{Budget, Id, Node, ONE, Stop, Store, ZERO};
use crate::core::arrange::Arrange;
use foldhash::HashMap;
use std::cmp::Reverse;

const FIRST_BUDGET: usize = 8192;

/// How a depth-first search takes the inputs of a gate.
#[derive(Clone, Copy, Debug)]
enum Order {
    Backwards,
    LargestFirst,
}

pub(super) struct Built {
    /// The module's events and inner modules, in the order chosen.
    pub leaves: Vec<TermId>,
    pub nodes: Vec<Node>,
}

/// Makes the BDD of each of these leaves, which are in order.
pub(super) type Encoding<'e> = &'e dyn Fn(&mut Store<'_>, &[TermId]) -> Vec<Id>;

struct Attempt<'a> {
    leaves: Vec<TermId>,
    /// The gates still to build, the last one first.
    pending: Vec<TermId>,
    done: HashMap<TermId, Id>,
    store: Store<'a>,
}

/// One variable for each leaf.
pub(super) fn plain(store: &mut Store<'_>, leaves: &[TermId]) -> Vec<Id> {
    (0..leaves.len() as u32).map(|level| store.decision(level, ZERO, ONE)).collect()
}

pub(super) fn build(
    modules: &Modules,
    top: TermId,
    encoding: Encoding<'_>,
    budget: Budget<'_>,
) -> Result<Built, Stop> {
    let orders = [Order::Backwards, Order::LargestFirst];
    let (mut attempts, mut allowed): (Vec<Attempt<'_>>, _) = (Vec::new(), FIRST_BUDGET);
    loop {
        allowed = allowed.min(budget.nodes / orders.len());
        for (index, &order) in orders.iter().enumerate() {
            if attempts.len() == index {
                attempts.push(Attempt::new(modules, top, order, encoding, budget));
            }
            attempts[index].store.budget.nodes = allowed;
            match attempts[index].advance(modules) {
                Ok(()) => {
                    let Attempt { leaves, done, store, .. } = attempts.swap_remove(index);
                    drop(attempts);
                    return Ok(Built { leaves, nodes: store.extract(done[&top]) });
                }
                Err(Stop::TooLarge) => {}
                Err(stop) => return Err(stop),
            }
        }
        if allowed == budget.nodes / orders.len() {
            return Err(Stop::TooLarge);
        }
        allowed += allowed / 2;
    }
}

impl<'a> Attempt<'a> {
    fn new(
        modules: &Modules,
        top: TermId,
        order: Order,
        encoding: Encoding<'_>,
        budget: Budget<'a>,
    ) -> Self {
        let (leaves, gates) = search(modules, top, |inputs| inputs.to_vec());
        let mut sizes: HashMap<TermId, u64> = leaves.iter().map(|&leaf| (leaf, 1)).collect();
        for &gate in &gates {
            let inputs = modules.terms[gate].inputs();

            sizes.insert(
                gate,
                inputs.iter().fold(0, |size, input| size.saturating_add(sizes[input])),
            );
        }
        let (leaves, mut pending) = search(modules, top, |inputs| {
            let mut inputs = inputs.to_vec();
            match order {
                Order::Backwards => inputs.reverse(),
                Order::LargestFirst => inputs.arrange_by_key(|input| Reverse(sizes[input])),
            }
            inputs
        });
        pending.reverse();
        let mut store = Store::new(budget);
        let done = leaves.iter().copied().zip(encoding(&mut store, &leaves)).collect();
        Self { leaves, pending, done, store }
    }

    /// If the budget runs out within a gate, the cache makes that gate quick to take up again.
    fn advance(&mut self, modules: &Modules) -> Result<(), Stop> {
        while let Some(&gate) = self.pending.last() {
            let id = self.gate(&modules.terms[gate])?;
            self.done.insert(gate, id);
            self.pending.pop();
        }
        Ok(())
    }

    fn gate(&mut self, gate: &Term) -> Result<Id, Stop> {
        let store = &mut self.store;
        let mut inputs: Vec<Id> = gate.inputs().iter().map(|input| self.done[input]).collect();
        // From the bottom up, each input goes on top of the result so far, which is cheapest.
        inputs.arrange_by_key(|&input| Reverse(store.nodes[input as usize].level));
        match (gate.junction(), gate) {
            (Some(Junction::And), _) => {
                inputs.into_iter().try_fold(ONE, |all, input| store.apply::<true>(all, input))
            }
            (None, &Term::Gate { k, .. }) => {
                // `reached[j]`: at least `j` of the inputs so far hold. Counts that can no longer get to `k` are skipped.
                let mut reached = vec![ZERO; k + 1];
                reached[0] = ONE;
                for (taken, &input) in (1..).zip(&inputs) {
                    for count in
                        ((k + taken).saturating_sub(inputs.len()).max(1)..=k.min(taken)).rev()
                    {
                        let with_it = store.apply::<true>(input, reached[count - 1])?;
                        reached[count] = store.apply::<false>(reached[count], with_it)?;
                    }
                }
                Ok(reached[k])
            }
            _ => inputs.into_iter().try_fold(ZERO, |any, input| store.apply::<false>(any, input)),
        }
    }
}

/// The module's leaves as a depth-first search meets them, and its gates as it leaves them.
fn search(
    modules: &Modules,
    top: TermId,
    arranged: impl Fn(&[TermId]) -> Vec<TermId>,
) -> (Vec<TermId>, Vec<TermId>) {
    if matches!(modules.terms[top], Term::Event(_)) {
        return (vec![top], Vec::new());
    }
    let mut leaves = Vec::new();
    let mut gates = Vec::new();
    let mut seen = foldhash::HashSet::default();
    let mut path = vec![(top, arranged(modules.terms[top].inputs()).into_iter())];
    while let Some((gate, inputs)) = path.last_mut() {
        match inputs.find(|&input| seen.insert(input)) {
            Some(leaf) if modules.is_leaf[leaf] => leaves.push(leaf),
            Some(inner) => path.push((inner, arranged(modules.terms[inner].inputs()).into_iter())),
            None => {
                gates.push(*gate);
                path.pop();
            }
        }
    }
    (leaves, gates)
}
