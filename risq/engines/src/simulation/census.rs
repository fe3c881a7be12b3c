//! Counts runs by the set of attacks that they end with: their route to a goal, or all that causes a loss.

use super::batch::Batch;
use super::blocks::{Keeping, Runs, Sampler, Summary};
use super::options::Estimate;
use crate::Error;
use crate::core::arrange::Arrange;
use crate::core::cluster::AsJson;
use crate::core::task::Task;
use risq_language::model::Action;
use serde::{Deserialize, Serialize};

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Census {
    pub runs: u64,
    /// The runs that were cut off by the limit on steps.
    pub undecided: u64,
    pub steps: u64,
    /// Ascending by their nodes.
    pub groups: Vec<Group>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Group {
    /// Ascending.
    pub nodes: Vec<usize>,
    pub runs: u64,
    /// For a route, the sum of each property over its runs.
    pub totals: Vec<f64>,
}

impl AsJson for Census {}

impl Summary for Census {
    fn merge(&mut self, later: Self) {
        (self.runs, self.undecided, self.steps) =
            (self.runs + later.runs, self.undecided + later.undecided, self.steps + later.steps);
        self.groups.extend(later.groups);
        self.groups.arrange_by(|a, b| a.nodes.cmp(&b.nodes));
        self.groups.dedup_by(|next, kept| {
            let is_same = next.nodes == kept.nodes;
            if is_same {
                kept.runs += next.runs;
                kept.totals.iter_mut().zip(&next.totals).for_each(|(total, more)| *total += more);
            }
            is_same
        });
    }
}

impl Census {
    /// With a group for each run, which merging joins.
    fn of(batch: &Batch<'_>, undecided: u64, groups: Vec<Group>) -> Self {
        Self { runs: batch.runs() as u64, undecided, steps: batch.steps_taken, groups }
    }
}

/// The runs of a `when` query that meet its condition, by the `route` of the state where they do.
pub fn routes(
    task: Task<'_>,
    options: &Estimate,
    runs: u64,
    route: &(dyn Fn(&[u64]) -> Vec<usize> + Sync),
) -> Result<Census, Error> {
    let Task { machine, question, .. } = task;
    let sampler = Sampler::new(task, options.settings(question)?);
    let mut census = Census::default();
    let condition = question.condition().expect("routes lead to a goal");
    sampler.gather(
        0,
        runs,
        Keeping::States,
        &mut census,
        &|Runs { batch, random, lookahead }| {
            let endings = sampler.observer.run_until(condition, batch, random, lookahead)?;
            let mut groups = Vec::new();
            for position in endings.hits.into_iter().flat_map(|(positions, _)| positions) {
                let state = batch.state(position);
                groups.push(Group {
                    nodes: route(state),
                    runs: 1,
                    totals: question
                        .measures
                        .iter()
                        .map(|measure| measure.probe.value(machine, state, 0.0))
                        .collect(),
                });
            }
            Ok(Census::of(batch, endings.undecided, groups))
        },
    )?;
    Ok(census)
}

/// Whole runs, by which of `attacks` became active in them. The question's properties are those attacks' activity.
/// Runs with none of them are in no group. Stages of different numbers are independent.
pub fn campaigns(
    task: Task<'_>,
    options: &Estimate,
    stage: u16,
    runs: u64,
    attacks: &[usize],
) -> Result<Census, Error> {
    let Task { machine, question, .. } = task;
    let sampler = Sampler::new(task, options.settings(question)?);
    let mut census = Census::default();
    let is_watched = |attack: &usize| attacks.binary_search(attack).is_ok();
    // An attack that can be lost again may leave no trace in the last state.
    let can_be_lost = machine
        .attacker()
        .transitions
        .iter()
        .any(|each| matches!(&each.action, Action::Remove(attack) if is_watched(attack)));
    let keeping = if can_be_lost { Keeping::Commands } else { Keeping::States };
    sampler.gather(stage, runs, keeping, &mut census, &|Runs { batch, random, lookahead }| {
        sampler.observer.run_out(batch, random, lookahead)?;
        let mut sets = vec![Vec::new(); batch.runs()];
        for (set, record) in sets.iter_mut().zip(batch.record.iter().flatten()) {
            let gained = record.commands.iter().filter_map(|&command| {
                if let Action::Succeed(attack) = machine.command(command as usize).outcome {
                    Some(attack)
                } else {
                    None
                }
            });
            set.extend(std::collections::BTreeSet::from_iter(gained.filter(is_watched)));
        }
        for (&attack, measure) in attacks.iter().zip(&question.measures) {
            if !can_be_lost && !machine.is_active(attack, &machine.initial) {
                let values = batch.values(&measure.probe, 0, sets.len());
                sets.iter_mut()
                    .zip(values)
                    .filter(|(_, value)| **value != 0.0)
                    .for_each(|(set, _)| set.push(attack));
            }
        }
        let groups = sets.into_iter().filter(|nodes| !nodes.is_empty()).map(|nodes| Group {
            nodes,
            runs: 1,
            totals: Vec::new(),
        });
        Ok(Census::of(batch, batch.live as u64, groups.collect()))
    })?;
    Ok(census)
}
