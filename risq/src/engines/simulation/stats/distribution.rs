//! The means and quantiles of a model's distributions.

use super::beta::{beta_quantile, normal_quantile};
use libm::{exp, log};
use risq_language::distribution::Distribution;

/// The 95th percentile of the standard normal distribution.
const Z_95: f64 = 1.644_853_626_951_472_2;

/// The mean and the standard deviation of the logarithm.
fn log_shape([low, high]: [f64; 2]) -> (f64, f64) {
    (f64::midpoint(log(low), log(high)), (log(high) - log(low)) / (2.0 * Z_95))
}

pub(crate) fn mean(distribution: Distribution<f64>) -> f64 {
    match distribution {
        Distribution::Fixed(value) => value,
        Distribution::Uniform([low, high]) => low.midpoint(high),
        Distribution::Pert([least, likeliest, most]) => (least + 4.0 * likeliest + most) / 6.0,
        Distribution::Lognormal(ends) => {
            let (centre, spread) = log_shape(ends);
            exp(centre + spread * spread / 2.0)
        }
    }
}

/// The value with `share` of the distribution below it, for a share strictly between 0 and 1.
pub(crate) fn quantile(distribution: Distribution<f64>, share: f64) -> f64 {
    let between = |low: f64, high: f64, part: f64| (low + part * (high - low)).clamp(low, high);
    match distribution {
        Distribution::Fixed(value) => value,
        Distribution::Uniform([low, high]) => between(low, high, share),
        Distribution::Pert([least, _, most]) if least == most => least,
        Distribution::Pert([least, likeliest, most]) => {
            let lean = 4.0 * (likeliest - least) / (most - least);
            let (a, b) = (1.0 + lean, 5.0 - lean);
            between(
                least,
                most,
                if share <= 0.5 {
                    beta_quantile(a, b, share, 0.0)
                } else {
                    1.0 - beta_quantile(b, a, 1.0 - share, 0.0)
                },
            )
        }
        Distribution::Lognormal(ends) => {
            let (centre, spread) = log_shape(ends);
            exp(centre + spread * normal_quantile(share.min(1.0 - share)).copysign(share - 0.5))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
