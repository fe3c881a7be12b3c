//! The means and quantiles of a model's distributions.

use super::beta::{beta_quantile, normal_quantile};
use crate::core::variates::log_shape;
use libm::{exp, log1p};
use risq_language::distribution::Distribution;

pub fn mean(distribution: Distribution<f64>) -> f64 {
    match distribution {
        Distribution::Fixed(value) | Distribution::Exponential([value]) => value,
        Distribution::Uniform([low, high]) => low.midpoint(high),
        Distribution::Pert([least, likeliest, most]) => (least + 4.0 * likeliest + most) / 6.0,
        Distribution::Beta([a, b]) => a / (a + b),
        Distribution::Lognormal(ends) => {
            let (centre, spread) = log_shape(ends);
            exp(centre + spread * spread / 2.0)
        }
    }
}

/// The value with `share` of the distribution below it, for a share strictly between 0 and 1.
pub fn quantile(distribution: Distribution<f64>, share: f64) -> f64 {
    let between = |low: f64, high: f64, part: f64| (low + part * (high - low)).clamp(low, high);
    match distribution {
        Distribution::Fixed(value) => value,
        Distribution::Exponential([mean]) => -mean * log1p(-share),
        Distribution::Uniform([low, high]) => between(low, high, share),
        Distribution::Pert([least, _, most]) if least == most => least,
        Distribution::Pert([least, likeliest, most]) => {
            let lean = 4.0 * (likeliest - least) / (most - least);
            between(least, most, quantile(Distribution::Beta([1.0 + lean, 5.0 - lean]), share))
        }
        Distribution::Beta([a, b]) if share <= 0.5 => beta_quantile(a, b, share, 0.0),
        Distribution::Beta([a, b]) => 1.0 - beta_quantile(b, a, 1.0 - share, 0.0),
        Distribution::Lognormal(ends) => {
            let (centre, spread) = log_shape(ends);
            exp(centre + spread * normal_quantile(share.min(1.0 - share)).copysign(share - 0.5))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::core::variates::Variate;
    use rand::SeedableRng;

    #[test]
    fn draws_fall_below_each_quantile_as_often_as_they_should() {
        const DRAWS: usize = 400_000;
        let perts = [[1.0, 2.0, 9.0], [0.0, 0.0, 1.0], [2.0, 5.0, 5.0], [0.0, 0.003, 1.0]]
            .map(Distribution::Pert);
        let others = [
            Distribution::Uniform([1.0, 4.0]),
            Distribution::Lognormal([0.1, 3.0]),
            Distribution::Exponential([3.0]),
            Distribution::Beta([4.0, 18.0]),
            Distribution::Beta([0.5, 0.5]),
            Distribution::Beta([0.2, 3000.0]),
        ];
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for distribution in perts.into_iter().chain(others) {
            let variate = Variate::new(distribution, &[]);
            let draws = Vec::from_iter((0..DRAWS).map(|_| variate.draw(&mut random)));
            for share in [0.001, 0.02, 0.2, 0.5, 0.8, 0.98, 0.999] {
                let limit = quantile(distribution, share);
                let seen = draws.iter().filter(|&&draw| draw < limit).count() as f64 / DRAWS as f64;
                let deviation = (share * (1.0 - share) / DRAWS as f64).sqrt();
                assert!(
                    (seen - share).abs() < 4.5 * deviation,
                    "{distribution:?}: {seen} below {share}"
                );
            }
        }
    }

    #[test]
    fn quantiles_average_to_the_mean_and_match_closed_forms() {
        let lognormal = Distribution::Lognormal([100.0, 400.0]);
        for distribution in
            [Distribution::Uniform([1.0, 4.0]), Distribution::Pert([1.0, 2.0, 9.0]), lognormal]
        {
            let average = (0..20_000)
                .map(|i| quantile(distribution, (f64::from(i) + 0.5) / 20_000.0))
                .sum::<f64>()
                / 20_000.0;
            assert!(
                (average / mean(distribution) - 1.0).abs() < 1e-4,
                "{distribution:?}: {average}"
            );
        }
        assert!((quantile(lognormal, 0.95) - 400.0).abs() < 1e-6);
        // With its mode at 0, PERT is Beta(1, 5), whose upper tail is (1 - x)^5.
        assert!(
            (quantile(Distribution::Pert([0.0, 0.0, 1.0]), 1.0 - 0.5_f64.powi(5)) - 0.5).abs()
                < 1e-8
        );
    }
}
