//! Finds the sets that are as good and as cheap as those on the front.

use super::market::{Market, Set, TIE};
use crate::Error;
use crate::attacks;
use crate::measurer::Measurer;
use fixedbitset::FixedBitSet;
use risq_engines::core::arrange::Arrange;
use risq_engines::diagram::Purchase;
use std::collections::{BTreeMap, BTreeSet, VecDeque};

/// No more are listed for one set.
const MOST_TIES: usize = 32;
/// A proof costs about the diagram's nodes times the square of the front's length. This bounds the sum of that.
const WORK: usize = 20_000_000;
const MOST_PROOFS: usize = 512;
const MOST_NODES: u64 = 1_000_000;

/// For sets on the front, those that tie with them.
pub(super) type Ties = BTreeMap<Set, Vec<Set>>;

pub(super) fn is_tie(first: f64, second: f64) -> bool {
    let size = first.abs().max(second.abs());
    first == second || size.is_finite() && (first - second).abs() <= TIE * size
}

/// Leaves out those that only add a free and useless defence to another, as they offer no choice.
pub(super) fn alternatives(set: &Set, mut equals: Vec<Set>) -> Vec<Set> {
    let holds = |whole: &Set, part: &Set| part.iter().all(|node| whole.contains(node));
    equals.arrange_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
    let mut kept: Vec<Set> = Vec::new();
    for other in equals {
        let is_new = !holds(set, &other) && kept.iter().chain([set]).all(|own| !holds(&other, own));
        kept.extend((is_new && kept.len() < MOST_TIES).then_some(other));
    }
    kept
}

/// A set that ties with another lacks one of its defences. So the front is proved again with each of those barred in
/// turn, and likewise for each tie that this finds. The best set comes first, in case the work runs out.
pub(super) fn on_diagram(
    measurer: &Measurer<'_>,
    market: &Market<'_>,
    request: attacks::Options,
    front: &[Purchase],
) -> Result<Ties, Error> {
    let set_of = |purchase: &Purchase| Set::from_iter(purchase.defences.ones());
    let Some(best) = front.last() else { return Ok(Ties::new()) };
    let candidates = FixedBitSet::from_iter(market.candidates.iter().copied());
    let max_nodes = Some(request.max_nodes.map_or(MOST_NODES, |own| own.min(MOST_NODES)));
    let prove = |barred: &BTreeSet<usize>| {
        let mut prices = market.prices.clone();
        barred.iter().for_each(|&node| prices[node] = f64::INFINITY);
        let request = attacks::Options { max_nodes, ..request };
        measurer.purchases(
            measurer.machine,
            request,
            &candidates,
            &prices,
            best.price * (1.0 + TIE),
        )
    };
    let cost = measurer.machine.model().nodes.len() * front.len() * front.len();
    let most_proofs = (WORK / cost).clamp(set_of(best).len().min(MOST_TIES), MOST_PROOFS);
    let mut proofs = BTreeMap::from([(BTreeSet::new(), front.to_vec())]);
    let mut ties = Ties::new();
    for purchase in front.iter().rev() {
        let mut pending = VecDeque::from([BTreeSet::new()]);
        let mut seen = BTreeSet::new();
        let mut equals = BTreeSet::new();
        while let Some(barred) = pending.pop_front().filter(|_| equals.len() <= MOST_TIES) {
            if !proofs.contains_key(&barred) && proofs.len() <= most_proofs {
                match measurer.plan.hooks.check().and_then(|()| prove(&barred)) {
                    Err(Error::TooManyNodes { .. } | Error::Cancelled) => {
                        ties.insert(set_of(purchase), Vec::from_iter(equals));
                        return Ok(ties);
                    }
                    proved => proofs.insert(barred.clone(), proved?),
                };
            }
            let is_equal = |other: &&Purchase| {
                is_tie(other.price, purchase.price) && is_tie(other.value, purchase.value)
            };
            let Some(equal) = proofs.get(&barred).and_then(|own| own.iter().find(is_equal)) else {
                continue;
            };
            let with = |node| BTreeSet::from_iter(barred.iter().copied().chain([node]));
            pending
                .extend(equal.defences.ones().map(with).filter(|next| seen.insert(next.clone())));
            equals.insert(set_of(equal));
        }
        ties.insert(set_of(purchase), Vec::from_iter(equals));
    }
    Ok(ties)
}
