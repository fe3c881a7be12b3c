//! Cuts the distribution of a duration into bins, so that drawing it is a choice that can be tilted like any other.
//!
//! The bins narrow towards both ends, since a race is lost or a deadline met through an unusually short or long draw.

use crate::core::variates::uniform;
use crate::simulation::stats::distribution::quantile;
use libm::pow;
use rand_chacha::ChaCha8Rng;
use risq_language::distribution::Distribution;

/// The share of the distribution that lies below each edge, up to the median. The upper half mirrors it.
const LOWER_EDGES: [f64; 11] = [0.0, 1e-8, 1e-6, 1e-4, 1e-3, 4e-3, 0.012, 0.03, 0.07, 0.2, 0.5];
pub(super) const BINS: usize = 2 * (LOWER_EDGES.len() - 1);

pub struct Bins {
    distribution: Distribution<f64>,
    /// The values at which one bin ends and the next begins.
    edges: [f64; BINS - 1],
    /// The word of a state that holds a draw, as a multiple of the mean.
    pub word: usize,
    pub mean: f64,
}

/// The share of the distribution that lies below this bin.
fn share_below(bin: usize) -> f64 {
    LOWER_EDGES.get(bin).copied().unwrap_or_else(|| 1.0 - LOWER_EDGES[BINS - bin])
}

pub(super) fn chance_of(bin: usize) -> f64 {
    let lower = bin.min(BINS - 1 - bin);
    LOWER_EDGES[lower + 1] - LOWER_EDGES[lower]
}

impl Bins {
    /// `None` if the distribution has only one value.
    pub(super) fn new(distribution: Distribution<f64>, word: usize, mean: f64) -> Option<Self> {
        let [least, most] = distribution.ends();
        (least < most && mean > 0.0).then(|| {
            let edges = std::array::from_fn(|bin| quantile(distribution, share_below(bin + 1)));
            Self { distribution, edges, word, mean }
        })
    }

    pub fn bin_of(&self, value: f64) -> usize {
        self.edges.partition_point(|&edge| edge <= value)
    }

    /// A draw from the distribution, given that it falls in this bin.
    pub fn draw_within(&self, bin: usize, random: &mut ChaCha8Rng) -> f64 {
        let Distribution::Pert([least, likeliest, most]) = self.distribution else {
            let share = share_below(bin) + chance_of(bin) * uniform(random);
            return quantile(self.distribution, share.min(1.0_f64.next_down()));
        };
        // A quantile of this distribution takes microseconds, and rejection from a flat bound far less.
        let lean = 4.0 * (likeliest - least) / (most - least);
        let density = |value: f64| {
            let part = ((value - least) / (most - least)).clamp(0.0, 1.0);
            pow(part, lean) * pow(1.0 - part, 4.0 - lean)
        };
        let low = bin.checked_sub(1).map_or(least, |below| self.edges[below]);
        let high = self.edges.get(bin).copied().unwrap_or(most);
        let peak = density(likeliest.max(low).min(high));
        loop {
            let value = low + (high - low) * uniform(random);
            if peak * uniform(random) <= density(value) {
                return value;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simulation::stats::distribution::mean;
    use rand::SeedableRng;

    #[test]
    fn draws_stay_in_their_bins_and_the_bins_together_give_the_mean() {
        const DRAWS: u32 = 20_000;
        let mut random = ChaCha8Rng::seed_from_u64(1);
        for distribution in [
            Distribution::Pert([1.0, 2.0, 9.0]),
            Distribution::Pert([0.0, 0.0, 1.0]),
            Distribution::Uniform([1.0, 4.0]),
            Distribution::Lognormal([1.0, 5.0]),
            Distribution::Exponential([3.0]),
        ] {
            let bins = Bins::new(distribution, 0, 1.0).unwrap();
            let mut total = 0.0;
            for bin in 0..BINS {
                for _ in 0..DRAWS {
                    let value = bins.draw_within(bin, &mut random);
                    assert_eq!(bins.bin_of(value), bin, "{distribution:?}");
                    total += value * chance_of(bin) / f64::from(DRAWS);
                }
            }
            assert!((total / mean(distribution) - 1.0).abs() < 4e-3, "{distribution:?}: {total}");
        }
    }
}
