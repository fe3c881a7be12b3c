//! A change of measure for importance sampling, under which runs meet a rare condition often.
//!
//! A step is a few choices among alternatives, which `choices` lists. A tilt multiplies the probability of each
//! alternative by a factor. A run is then weighed by its likelihood ratio, which is its true probability over its
//! probability under the tilt, and so the weighted mean of anything is right whatever the factors are.
//!
//! One set of factors may suit only one road to the goal. So a tilt is a mixture, and each run draws one component
//! to follow. Two components are always there, in case a road was overlooked: the true probabilities, and a flat one
//! that gives every alternative on offer a fair chance. `rare` finds the others.

mod bins;
mod choices;

pub(super) use bins::Bins;
pub(super) use choices::{Choices, Decider, Offer};

use crate::core::machine::Machine;
use crate::core::question::Probe;
use std::fmt;
use std::sync::Arc;

/// The places of the two components that every mixture has. The learned ones follow.
pub(super) const PLAIN: usize = 0;
pub(super) const FLAT: usize = 1;
pub(super) const FIXED_COMPONENTS: usize = 2;

/// No factor is further from 1, so that products of factors and probabilities stay finite.
pub(super) const LARGEST_FACTOR: f64 = 1e120;

/// An alternative has a factor for each of this many sizes of the choice that it is part of. The fewer ways a run has
/// left, the more it depends on luck with the next one.
pub(super) const SIZES: usize = 8;

/// Where the factor of an alternative is, in a choice among this many offers.
#[inline]
pub(super) fn place_of(alternative: usize, offers: usize) -> usize {
    alternative * SIZES + ((offers / 2).max(1).ilog2() as usize).min(SIZES - 1)
}

#[derive(Clone)]
pub struct Tilt {
    /// The share of runs that follow each of the two fixed components.
    pub(super) fixed_share: f64,
    pub(super) components: Vec<Component>,
    /// Once this holds in a run, the run goes on with its true probabilities.
    pub(super) until: Option<Probe>,
    /// The chance of the condition, as the last round of learning saw it.
    pub chance: f64,
    /// The variance of one weighted run, over the square of that chance.
    pub relative_variance: f64,
    /// What one run costs, in rough nanoseconds.
    pub run_cost: f64,
    /// Whether some road to the condition is known that runs under it would hardly ever take.
    pub is_doubtful: bool,
}

#[derive(Clone)]
pub(super) struct Component {
    /// Its share of the runs that follow a learned component.
    pub share: f64,
    /// By `place_of`.
    pub factors: Vec<f64>,
    /// By alternative, its weight in the scenario that the factors were learned in; see `Choices::nominal_weights`.
    pub nominal: Arc<[f64]>,
}

/// A tilt laid out for one scenario.
pub(super) struct Mixture {
    /// By component, the fixed ones included. They add up to 1.
    pub shares: Vec<f64>,
    /// By `place_of`, and then by learned component.
    factors: Vec<f64>,
    pub until: Option<Probe>,
}

impl Tilt {
    /// One tilt for the many scenarios that a study compares, from those that were learned in a few. Roads change
    /// between scenarios, so the fixed components get more of the runs. There must be at least one tilt.
    pub fn blend(tilts: &[Self]) -> Self {
        const FIXED_SHARE: f64 = 0.15;
        let thinned = |component: &Component| Component {
            share: component.share / tilts.len() as f64,
            ..component.clone()
        };
        let greatest = |read: fn(&Self) -> f64| tilts.iter().map(read).fold(0.0, f64::max);
        Self {
            fixed_share: FIXED_SHARE,
            components: tilts.iter().flat_map(|tilt| &tilt.components).map(thinned).collect(),
            until: tilts[0].until.clone(),
            chance: greatest(|tilt| tilt.chance),
            relative_variance: greatest(|tilt| tilt.relative_variance) * tilts.len() as f64,
            run_cost: greatest(|tilt| tilt.run_cost),
            is_doubtful: tilts.iter().any(|tilt| tilt.is_doubtful),
        }
    }

    /// For runs that go on after the condition has come to hold.
    #[must_use]
    pub fn until(self, condition: Probe) -> Self {
        Self { until: Some(condition), ..self }
    }

    /// An alternative that is less likely in this scenario gets a greater factor, so runs look alike in all scenarios.
    pub(super) fn mixture(&self, machine: &Machine) -> Mixture {
        let nominal = Choices::nominal_weights(machine);
        let mut factors = Vec::with_capacity(SIZES * nominal.len() * self.components.len());
        for place in 0..SIZES * nominal.len() {
            let here = nominal[place / SIZES];
            factors.extend(self.components.iter().map(|component| {
                let there = component.nominal[place / SIZES];
                let change = if here > 0.0 && there > 0.0 { there / here } else { 1.0 };
                (component.factors[place] * change).clamp(1.0 / LARGEST_FACTOR, LARGEST_FACTOR)
            }));
        }
        let fixed = if self.components.is_empty() { 0.5 } else { self.fixed_share };
        let learned = self.components.iter().map(|each| each.share * (1.0 - 2.0 * fixed));
        Mixture {
            shares: [fixed; FIXED_COMPONENTS].into_iter().chain(learned).collect(),
            factors,
            until: self.until.clone(),
        }
    }
}

impl Mixture {
    /// The alternative's factor in each learned component, in a choice among this many offers.
    #[inline]
    pub fn factors(&self, alternative: usize, offers: usize) -> &[f64] {
        let learned = self.shares.len() - FIXED_COMPONENTS;
        &self.factors[place_of(alternative, offers) * learned..][..learned]
    }

    /// Puts in `totals` what the offers' tilted probabilities add up to, for each learned component.
    #[inline]
    pub fn total(&self, offers: &[Offer], totals: &mut [f64]) {
        for (component, total) in totals.iter_mut().enumerate() {
            let tilted = |offer: &Offer| {
                offer.chance * self.factors(offer.alternative, offers.len())[component]
            };
            *total = offers.iter().map(tilted).sum();
        }
    }

    /// Multiplies each component's entry in `gains` by how many times as likely it makes the offer that was taken.
    #[inline]
    pub fn account(&self, offers: &[Offer], taken: usize, totals: &[f64], gains: &mut [f64]) {
        let taken = offers[taken];
        gains[FLAT] *= flattened(taken.chance, offers.len()) / taken.chance;
        let learned = gains[FIXED_COMPONENTS..].iter_mut().zip(totals);
        for ((gain, total), factor) in learned.zip(self.factors(taken.alternative, offers.len())) {
            *gain *= factor / total;
        }
    }

    /// The likelihood ratio of a run with these gains.
    pub fn ratio(&self, gains: &[f64]) -> f64 {
        1.0 / self.shares.iter().zip(gains).map(|(share, gain)| share * gain).sum::<f64>()
    }
}

/// The probability of one of `count` offers under the flat component.
#[inline]
pub(super) fn flattened(chance: f64, count: usize) -> f64 {
    f64::midpoint(chance, 1.0 / count as f64)
}

impl fmt::Debug for Tilt {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Tilt").field("chance", &self.chance).finish_non_exhaustive()
    }
}
