//! Solves a `when` query layer by layer, for a chain too large to hold.
//!
//! A layer is all states of one `Rank`. No step leads to a lower rank, so once the layers below are done, all that
//! flows into a layer is known. It is explored, solved like a chain of its own and let go. What flows out of it waits
//! in the layers above.

use super::Job;
use super::explore::{Builder, Expansion, Index, Layout, Scope, Size, fill};
use super::memory::{extend, reserve};
use super::observe::{Reader, Solved, Tally};
use super::rank::Rank;
use super::solve::{Arrivals, Components, Loads};
use super::state_space::StateSpace;
use super::when;
use super::wide::Wide;
use crate::Error;
use crate::core::question::Measure;
use fixedbitset::FixedBitSet;
use std::collections::BTreeMap;

/// States with what has flowed into them, as `Arrivals` holds it.
struct Waiting {
    index: Index,
    values: Vec<f64>,
}

pub(super) fn solve(
    job: Job<'_>,
    measures: &[Measure],
    layout: &Layout,
    scope: &Scope<'_>,
    rank: &Rank,
) -> Result<Solved, Error> {
    let counters = layout.packing.counters.len();
    let loads =
        Loads::all(measures.iter().any(|measure| measure.reads_steps(job.machine)), counters);
    let index = Builder::at_start(layout)?.index;
    let first = rank.of(&index.keys);
    let mut waiting = BTreeMap::from([(first, Waiting { index, values: loads.at_start(1)? })]);
    let mut expansion = Expansion::new(job.machine, layout, scope);
    let mut amounts = vec![(0.0, 0.0); counters];
    let mut states = 0;
    let mut transitions = 0;
    let mut layers = 0;
    let mut error = 0.0;
    let mut reached = None;
    let mut tallies = vec![Tally::default(); measures.len()];
    while let Some((layer, Waiting { index, mut values })) = waiting.pop_first() {
        let bytes = waiting.values().map(|later| later.index.bytes() + 8 * later.values.len());
        let job = job.using(bytes.sum())?;
        let mut builder = Builder::at(layout, index);
        builder.beside = waiting.values().map(|later| later.index.len).sum();
        (builder.finished, builder.graph.edges.amounts, expansion.layer) =
            (states, amounts, Some((rank, layer)));
        fill(job, &expansion, &mut builder, Size::ANY)?;
        let graph = builder.finish()?;

        let ends = graph.ends();
        let hooks = &job.hooks.silent();
        let job = Job { hooks, ..job.using(graph.bytes())? };
        let room = graph.states() * loads.columns();
        let new = room - values.len();
        reserve(&mut values, new)?;
        values.resize(room, 0.0);
        let components = Components::new(&graph, hooks)?;
        let passing = components.leading_to(&graph, &ends);
        let arrivals = Arrivals::resume(job, &graph, &components, &passing, loads.clone(), values)?;

        let goals = pass_on(
            &graph,
            &ends,
            &arrivals,
            |key| Some(rank.of(key)).filter(|&rank| rank != layer),
            &mut waiting,
        )?;
        for goal in goals.ones() {
            reached = Some(
                reached.unwrap_or(Wide::default()) + arrivals.probability(&[goal as u32]).into(),
            );
        }
        for (measure, tally) in measures.iter().zip(&mut tallies) {
            when::tally_arrivals(
                tally,
                Reader::new(job.machine, &graph, measure),
                &goals,
                &arrivals,
            )?;
        }
        states += graph.states() - ends.count_ones(..) + goals.count_ones(..);
        (transitions, layers, error) =
            (transitions + graph.transitions(), layers + 1, error + arrivals.error);
        amounts = graph.edges.amounts;
    }
    let answers = match reached {
        None => when::never(measures),
        Some(reached) => {
            let tallies = tallies.into_iter().map(|tally| (tally, 2.0 * error));
            when::answers(when::usable(reached.value())?, error, tallies.collect())
        }
    };
    let algorithm = format!("merged states, solved in {layers} layers");
    Ok(Solved { states, transitions, counters, answers, algorithm })
}

/// Adds what arrives at the ends that have a `later` layer to that layer. Gives the other ends, which are goals.
fn pass_on(
    graph: &StateSpace,
    ends: &FixedBitSet,
    arrivals: &Arrivals<'_>,
    later: impl Fn(&[u64]) -> Option<usize>,
    waiting: &mut BTreeMap<usize, Waiting>,
) -> Result<FixedBitSet, Error> {
    let mut goals = FixedBitSet::with_capacity(graph.states());
    // Layer by layer, so that slots can be prefetched.
    let mut leaving: Vec<(Vec<u64>, Vec<f64>)> = Vec::new();
    for state in ends.ones() {
        let Some(layer) = later(graph.key(state)) else {
            goals.insert(state);
            continue;
        };
        if leaving.len() <= layer {
            leaving.resize_with(layer + 1, Default::default);
        }
        extend(&mut leaving[layer].0, graph.key(state))?;
        extend(&mut leaving[layer].1, arrivals.at(state))?;
    }
    let columns = arrivals.at(0).len();
    for (layer, (keys, brought)) in
        leaving.into_iter().enumerate().filter(|(_, (keys, _))| !keys.is_empty())
    {
        let Waiting { index, values } = waiting
            .entry(layer)
            .or_insert_with(|| Waiting { index: Index::new(), values: Vec::new() });
        index.number_all(&keys, graph.packing.width(), |place, number| {
            let brought = &brought[place * columns..][..columns];
            let Some(known) = values.get_mut(number * columns..(number + 1) * columns) else {
                return extend(values, brought);
            };
            known.iter_mut().zip(brought).for_each(|(known, more)| *known += more);
            Ok(())
        })?;
    }
    Ok(goals)
}
