//! Counts runs by the set of attacks that they end with: their route to a goal, or all that causes a loss.

use super::batch::Batch;
use super::blocks::{Keeping, Runs, Sampler, Summary};
use super::options::Estimate;
use super::stats::{Confidence, Sum};
use crate::Error;
use crate::core::arrange::Arrange;
use crate::core::cluster::AsJson;
use crate::core::ranges::Interval;
use crate::core::task::Task;
use risq_language::model::Action;
use serde::{Deserialize, Serialize};

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Census {
    pub runs: u64,
    /// The runs that were cut off by the limit on steps.
    pub undecided: u64,
    /// Under a tilt, the likelihood ratios of those runs.
    pub undecided_ratios: Option<Sum>,
    pub steps: u64,
    /// Ascending by their nodes.
    pub groups: Vec<Group>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Group {
    /// Ascending.
    pub nodes: Vec<usize>,
    pub runs: u64,
    /// The likelihood ratios of its runs. They are all 1 unless the runs were tilted.
    pub ratios: Sum,
    /// For a route, the sum of each property over its runs, each times its likelihood ratio.
    pub totals: Vec<f64>,
}

impl AsJson for Census {}

impl Summary for Census {
    fn merge(&mut self, later: Self) {
        self.runs += later.runs;
        self.undecided += later.undecided;
        self.steps += later.steps;
        if let Some(ratios) = &later.undecided_ratios {
            self.undecided_ratios.get_or_insert_default().merge(ratios);
        }
        self.groups.extend(later.groups);
        self.groups.arrange_by(|a, b| a.nodes.cmp(&b.nodes));
        self.groups.dedup_by(|next, kept| {
            let is_same = next.nodes == kept.nodes;
            if is_same {
                kept.runs += next.runs;
                kept.ratios.merge(&next.ratios);
                kept.totals.iter_mut().zip(&next.totals).for_each(|(total, more)| *total += more);
            }
            is_same
        });
    }
}

impl Census {
    /// With a group for each run, which merging joins. `undecided` has the positions of the runs that were cut off.
    fn of(batch: &Batch<'_>, options: &Estimate, undecided: &[usize], groups: Vec<Group>) -> Self {
        let ratios = undecided.iter().map(|&position| batch.likelihood_ratio(position));
        Self {
            runs: batch.runs() as u64,
            undecided: undecided.len() as u64,
            undecided_ratios: options.tilt.as_ref().map(|_| Sum::of(&Vec::from_iter(ratios))),
            steps: batch.steps_taken,
            groups,
        }
    }

    pub fn is_tilted(&self) -> bool {
        self.undecided_ratios.is_some()
    }

    /// The estimated probability that a run is cut off.
    pub fn undecided_share(&self) -> f64 {
        self.undecided_ratios.map_or(self.undecided as f64, |sum| sum.total) / self.runs as f64
    }

    /// The estimated probability of these groups, and its interval, which allows for the runs that were
    /// cut off. It is Clopper and Pearson's, unless the runs were tilted.
    pub fn share<'g>(
        &self,
        confidence: &mut Confidence,
        groups: impl IntoIterator<Item = &'g Group>,
    ) -> (f64, Interval) {
        let mut hits = Sum::default();
        groups.into_iter().for_each(|group| hits.merge(&group.ratios));
        let interval = if self.is_tilted() {
            let heaviest =
                || self.groups.iter().map(|group| group.ratios.greatest).reduce(f64::max);
            let own =
                if hits.count > 0 { hits.greatest } else { heaviest().unwrap_or(self.runs as f64) };
            let seen = confidence.weighted_share(&hits, own, self.runs);
            Interval::new(seen.low.min(1.0), (seen.high + self.undecided_share()).min(1.0))
        } else {
            let most = hits.count + self.undecided;
            Interval::new(
                confidence.at_least(hits.count, self.runs),
                confidence.at_most(most.min(self.runs), self.runs),
            )
        };
        ((hits.total / self.runs.max(1) as f64).min(1.0), interval)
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
    let sampler = Sampler::new(task, options)?;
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
                let ratio = batch.likelihood_ratio(position);
                let state = batch.state(position);
                groups.push(Group {
                    nodes: route(state),
                    runs: 1,
                    ratios: Sum::of_equal(ratio, 1),
                    totals: question
                        .measures
                        .iter()
                        .map(|measure| ratio * measure.probe.value(machine, state, 0.0))
                        .collect(),
                });
            }
            Ok(Census::of(batch, options, &endings.undecided, groups))
        },
    )?;
    Ok(census)
}

/// Whole runs, by which attacks among `nodes` became active in them, and which of the others are active at their end. The
/// question's properties are those nodes' activity. Runs with none of the attacks are in no group. Stages of different numbers are independent.
pub fn campaigns(
    task: Task<'_>,
    options: &Estimate,
    stage: u16,
    runs: u64,
    nodes: &[usize],
) -> Result<Census, Error> {
    let Task { machine, question, .. } = task;
    let sampler = Sampler::new(task, options)?;
    let mut census = Census::default();
    let attacks = nodes.partition_point(|&node| machine.model().is_attack(node));
    let is_watched = |attack: &usize| nodes.binary_search(attack).is_ok();
    // An attack that can be lost again may leave no trace in the last state.
    let can_be_lost = machine
        .attacker()
        .transitions
        .iter()
        .any(|each| matches!(&each.action, Action::Remove(attack) if is_watched(attack)));
    let keeping = if can_be_lost { Keeping::Commands } else { Keeping::States };
    sampler.gather(stage, runs, keeping, &mut census, &|Runs { batch, random, lookahead }| {
        sampler.observer.run_out(batch, random, lookahead, attacks)?;
        let mut sets = vec![Vec::new(); batch.runs()];
        let records =
            batch.record.iter().flat_map(|all| batch.ids.iter().map(|&id| &all[usize::from(id)]));
        for (set, record) in sets.iter_mut().zip(records) {
            let gained = record.commands.iter().filter_map(|&command| {
                if let Action::Succeed(attack) = machine.command(command as usize).outcome {
                    Some(attack)
                } else {
                    None
                }
            });
            set.extend(std::collections::BTreeSet::from_iter(gained.filter(is_watched)));
        }
        for (&node, measure) in nodes.iter().zip(&question.measures) {
            let is_attack = machine.model().is_attack(node);
            if !is_attack || !can_be_lost && !machine.is_active(node, &machine.initial) {
                let values = batch.values(&measure.probe, 0, sets.len());
                sets.iter_mut()
                    .zip(values)
                    .filter(|(set, value)| **value != 0.0 && (is_attack || !set.is_empty()))
                    .for_each(|(set, _)| set.push(node));
            }
        }
        let harmful = sets.into_iter().enumerate().filter(|(_, nodes)| !nodes.is_empty());
        let groups = harmful.map(|(position, nodes)| Group {
            nodes,
            runs: 1,
            ratios: Sum::of_equal(batch.likelihood_ratio(position), 1),
            totals: Vec::new(),
        });
        Ok(Census::of(batch, options, &Vec::from_iter(0..batch.live), groups.collect()))
    })?;
    Ok(census)
}
