//! The Markov chain that a decision process becomes under one strategy.

use super::mdp::{Choice, Process};
use crate::Error;
use crate::core::arrange::Arrange;
use crate::exact::memory::{extend, filled, push};
use crate::exact::state_space::{Edges, StateSpace};
use fixedbitset::FixedBitSet;

const UNSEEN: u32 = u32::MAX;

/// Only the states that the strategy reaches, numbered breadth first.
pub(super) fn chain(
    process: Process<'_>,
    chosen: impl Fn(usize) -> Option<Choice>,
) -> Result<StateSpace, Error> {
    let graph = process.graph;
    let width = process.graph.packing.width();
    let mut chain = StateSpace {
        slice: graph.slice.clone(),
        packing: graph.packing.clone(),
        keys: Vec::new(),
        starts: vec![0],
        targets: Vec::new(),
        edges: Edges { amounts: graph.edges.amounts.clone(), ..Edges::zeroed(0, graph.counters()) },
        deadlocks: FixedBitSet::new(),
        within: vec![1],
    };
    let mut numbers = filled(UNSEEN, graph.states())?;
    let mut found = vec![0];
    numbers[0] = 0;
    while let Some(&state) = found.get(chain.states()) {
        extend(&mut chain.keys, &graph.keys[state * width..][..width])?;
        let mut arrows =
            Vec::from_iter(chosen(state).iter().flat_map(|choice| process.arrows(choice)));
        arrows.arrange_by_key(|arrow| arrow.target);
        for arrows in arrows.chunk_by(|one, next| one.target == next.target) {
            let target = arrows[0].target;
            if numbers[target] == UNSEEN {
                numbers[target] = found.len() as u32;
                push(&mut found, target)?;
            }
            push(&mut chain.targets, numbers[target])?;
            push(
                &mut chain.edges.probabilities,
                arrows.iter().map(|arrow| arrow.probability).sum(),
            )?;
            for (counter, flows) in chain.edges.flows.iter_mut().enumerate() {
                push(
                    flows,
                    arrows
                        .iter()
                        .map(|arrow| arrow.probability * process.amount(counter, arrow.edge))
                        .sum(),
                )?;
            }
        }
        chain.deadlocks.grow(found.len());
        let own = chain.states();
        chain.deadlocks.set(own, graph.deadlocks.contains(state));
        push(&mut chain.starts, chain.targets.len())?;
        if chain.within.last() == Some(&(chain.states() as u32)) {
            push(&mut chain.within, found.len() as u32)?;
        }
    }
    Ok(chain)
}
