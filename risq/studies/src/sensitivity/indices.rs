//! Sobol' indices from a pick-and-freeze design, by Saltelli's and Jansen's estimators.
//!
//! A sample has the objective at two independent points A and B, and at A with each parameter in turn taken from B. An
//! estimated objective is measured twice there, with independent noise. Every square in the estimators is then a
//! product of the two measurements, in which noise averages to 0, so it cannot pass for the effect of a guess.

use crate::guesses::REPLICATES;
use risq_engines::simulation::stats::Confidence;

/// The objective at A, at B and at each mixed point, each measured twice.
pub(super) type Sample = Vec<[f64; 2]>;

/// An index with its interval.
pub(super) type Index = (f64, (f64, f64));

pub(super) const UNKNOWN: Index = (0.0, (0.0, 1.0));

pub(super) struct Indices<'a> {
    samples: &'a [Sample],
    pub mean: f64,
    /// Of the true objective, without the noise.
    variance: f64,
    /// How far the objective may be off through runs too rare to have been seen.
    unseen: f64,
}

impl<'a> Indices<'a> {
    pub fn new(samples: &'a [Sample], unseen: f64) -> Self {
        let mean = average(samples.iter().flat_map(|sample| sample[..2].as_flattened()).copied());
        let mut indices = Self { samples, mean, variance: 0.0, unseen };
        indices.variance = average(samples.iter().map(|sample| indices.spread(sample)));
        indices
    }

    fn spread(&self, sample: &Sample) -> f64 {
        average(
            sample[..2].iter().map(|[first, second]| (first - self.mean) * (second - self.mean)),
        )
    }

    /// Whether the guesses clearly move the objective, beyond rounding and noise.
    pub fn varies(&self) -> bool {
        // Either bounds how far noise alone scatters a sample's spread. The first is loose if the guesses have a
        // heavy tail, and the second if the noise has.
        let seen = average(
            self.samples.iter().map(|sample| (self.spread(sample) - self.variance).powi(2)),
        );
        let pairs = self.samples.iter().flat_map(|sample| &sample[..2]);
        let of_noise = average(pairs.map(|[first, second]| (first - second).powi(4))) / 8.0;
        let error = (seen.min(of_noise) / self.samples.len() as f64).sqrt();
        self.variance > (1e-10 * self.mean).powi(2).max(3.0 * error)
    }

    /// The share of the measurements' variance that is due to the guesses, and not to noise.
    pub fn signal(&self) -> f64 {
        if self.varies() { (self.variance / self.variance_seen()).min(1.0) } else { 0.0 }
    }

    /// Whether noise, or what no run has shown, may outweigh the guesses.
    pub fn is_drowned(&self) -> bool {
        const FAINTEST: f64 = 0.2;
        self.signal() < FAINTEST || self.percentile(95) - self.percentile(5) <= self.unseen
    }

    fn measurements(&self) -> impl Iterator<Item = f64> {
        let pairs = self.samples.iter().flat_map(|sample| &sample[..2]);
        pairs.map(|[first, second]| first.midpoint(*second))
    }

    fn variance_seen(&self) -> f64 {
        average(self.measurements().map(|value| (value - self.mean).powi(2)))
    }

    pub fn first_order(&self, guess: usize) -> Index {
        self.share(|sample| {
            average([0, 1].into_iter().map(|side| {
                (sample[1][1 - side] - self.mean) * (sample[2 + guess][side] - sample[0][side])
            }))
        })
    }

    pub fn total(&self, guess: usize) -> Index {
        self.share(|sample| {
            (sample[0][0] - sample[2 + guess][0]) * (sample[0][1] - sample[2 + guess][1]) / 2.0
        })
    }

    /// The mean of `part` over the variance. Its interval is Student's, over the replicates, for the ratio's linear part.
    fn share(&self, part: impl Fn(&Sample) -> f64) -> Index {
        if !self.varies() {
            return (0.0, (0.0, 0.0));
        }
        let ratio = average(self.samples.iter().map(&part)) / self.variance;
        let residual = |replicate| {
            average(
                self.samples
                    .iter()
                    .skip(replicate)
                    .step_by(REPLICATES)
                    .map(|sample| part(sample) - ratio * self.spread(sample)),
            ) / self.variance
        };
        let error = (average((0..REPLICATES).map(|replicate| residual(replicate).powi(2)))
            / (REPLICATES - 1) as f64)
            .sqrt();
        let margin = Confidence::new(0.05).t_quantile(REPLICATES as u64 - 1) * error;
        // A guess that changed no run may still change runs too rare to have been seen.
        let margin = margin.max(self.unseen.powi(2) / self.variance);
        let value = ratio.clamp(0.0, 1.0);
        (value, ((value - margin).max(0.0), (value + margin).min(1.0)))
    }

    /// Noise spreads the measurements further than the truth, so they are drawn in to the true variance.
    pub fn percentile(&self, percent: u8) -> f64 {
        self.mean + (percentile(self.measurements(), percent) - self.mean) * self.signal().sqrt()
    }
}

/// There must be some values.
pub(super) fn percentile(values: impl Iterator<Item = f64>, percent: u8) -> f64 {
    let mut values = Vec::from_iter(values);
    let rank = values.len() * usize::from(percent) / 100;
    *values.select_nth_unstable_by(rank, f64::total_cmp).1
}

fn average(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}
