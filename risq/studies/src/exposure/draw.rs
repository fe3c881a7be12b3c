//! Random counts and losses, at a cost that does not grow with the count.

use libm::{erfc, exp, log, pow};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use risq_engines::core::variates::{self, log_shape};
use risq_engines::simulation::stats::distribution::{mean, quantile};
use risq_engines::simulation::stats::normal_quantile;
use risq_language::distribution::Distribution;
use std::f64::consts::SQRT_2;

/// Up to this many losses are drawn one by one.
pub(crate) const MOST_DRAWN: f64 = 32.0;
/// Of more lognormal losses, about this many of the largest are still drawn one by one.
const LARGEST: f64 = 12.0;
/// Up to this mean, a Poisson count is found by multiplying uniform numbers.
const SMALL_MEAN: f64 = 64.0;
/// Beyond this mean, the Poisson and normal distributions differ by less than a millionth.
const HUGE_MEAN: f64 = 1e12;

pub(crate) struct Dice(pub ChaCha8Rng);

/// Draws from one distribution, ready to be added up.
pub(crate) struct Losses {
    each: Distribution<f64>,
    /// The share of losses too large to be treated as a mass, and the normal score at which they begin.
    tail: Option<(f64, f64)>,
    /// The mean, the standard deviation and the skewness of the others.
    body: [f64; 3],
}

impl Dice {
    /// Dice of different numbers are independent.
    pub fn new(seed: u64, number: usize) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        // No stage of a simulation has these streams.
        random.set_stream(u64::MAX - number as u64);
        Self(random)
    }

    /// Strictly between 0 and 1.
    pub fn uniform(&mut self) -> f64 {
        variates::uniform(&mut self.0)
    }

    fn exponential(&mut self) -> f64 {
        variates::exponential(&mut self.0)
    }

    fn normal(&mut self) -> f64 {
        variates::normal(&mut self.0)
    }

    /// A normal number above `least`, which is positive, by Marsaglia's method for the tail.
    fn normal_above(&mut self, least: f64) -> f64 {
        loop {
            let score = (least * least + 2.0 * self.exponential()).sqrt();
            if self.uniform() * score < least {
                return score;
            }
        }
    }

    fn gamma(&mut self, shape: f64) -> f64 {
        variates::gamma(shape, &mut self.0)
    }

    /// The arrivals of a Poisson process of rate 1 within this time.
    pub fn poisson(&mut self, mut time: f64) -> f64 {
        if time > HUGE_MEAN {
            return (time + time.sqrt() * self.normal()).round();
        }
        let mut count = 0.0;
        while time > SMALL_MEAN {
            // The time of a late arrival has a gamma distribution, so those before it need not be drawn.
            let mut arrivals = (time - 5.0 * time.sqrt()).floor();
            let mut last = self.gamma(arrivals);
            if last > time {
                // It came too late. The earlier ones are uniform before it, so walk back through them.
                while last > time && arrivals > 0.0 {
                    arrivals -= 1.0;
                    last *= pow(self.uniform(), 1.0 / arrivals);
                }
                return count + arrivals;
            }
            count += arrivals;
            time -= last;
        }
        let least = exp(-time);
        let mut product = self.uniform();
        while product > least {
            product *= self.uniform();
            count += 1.0;
        }
        count
    }

    /// One loss.
    pub fn draw(&mut self, distribution: Distribution<f64>) -> f64 {
        match distribution {
            Distribution::Pert([least, likeliest, most]) if least < most => {
                let lean = 4.0 * (likeliest - least) / (most - least);
                let below = self.gamma(1.0 + lean);
                least + (most - least) * below / (below + self.gamma(5.0 - lean))
            }
            Distribution::Lognormal(ends) => {
                let (centre, spread) = log_shape(ends);
                exp(centre + spread * self.normal())
            }
            Distribution::Beta(shapes) => variates::beta(shapes, &mut self.0),
            plain => quantile(plain, self.uniform()),
        }
    }
}

impl Losses {
    /// `usual` is about how many will be added up at a time.
    pub fn new(each: Distribution<f64>, usual: f64) -> Self {
        let average = mean(each);
        let body = match each {
            Distribution::Uniform([low, high]) => [average, (high - low) / 12.0_f64.sqrt(), 0.0],
            Distribution::Pert([least, _, most]) if least < most => {
                let deviation = ((average - least) / 7.0).sqrt() * (most - average).sqrt();
                [average, deviation, (least + most - 2.0 * average) / (4.0 * deviation)]
            }
            Distribution::Lognormal(ends) if ends[0] < ends[1] => {
                return Self::with_tail(ends, LARGEST / usual.max(MOST_DRAWN));
            }
            Distribution::Exponential(_) => [average, average, 2.0],
            Distribution::Beta([a, b]) => {
                let deviation = (average * (1.0 - average) / (a + b + 1.0)).sqrt();
                [average, deviation, 2.0 * (1.0 - 2.0 * average) / (deviation * (a + b + 2.0))]
            }
            _ => [average, 0.0, 0.0],
        };
        Self { each, tail: None, body }
    }

    /// A few large losses can outweigh all the others, and then no sum of them is nearly normal.
    fn with_tail(ends: [f64; 2], share: f64) -> Self {
        let (centre, spread) = log_shape(ends);
        let score = normal_quantile(share);
        let below = |score: f64| erfc(-score / SQRT_2) / 2.0;
        // These are the moments of the others, in units of the largest of them, so that none overflows.
        let [first, second, third] = [1.0, 2.0, 3.0].map(|power: f64| {
            let shift = power * spread;
            exp(shift * (shift / 2.0 - score) + log(below(score - shift) / below(score)))
        });
        let variance = (second - first * first).max(0.0);
        let skewness =
            (third - 3.0 * first * variance - first * first * first) / pow(variance, 1.5);
        // Where the losses hardly vary, rounding is all that is left of the third moment.
        let skewness = if variance > 1e-6 * second { skewness } else { 0.0 };
        let unit = exp(centre + spread * score);
        Self {
            each: Distribution::Lognormal(ends),
            tail: Some((share, score)),
            body: [unit * first, unit * variance.sqrt(), skewness],
        }
    }

    /// The total of `count` independent losses. The mass of many is drawn at once, with its true mean, variance and
    /// skewness, by Cornish and Fisher's expansion.
    pub fn total(&self, dice: &mut Dice, count: f64) -> f64 {
        if let Distribution::Fixed(loss) = self.each {
            return count * loss;
        }
        if count <= MOST_DRAWN {
            return (0..count as u32).fold(0.0, |total, _| total + dice.draw(self.each));
        }
        let mut mass = count;
        let mut total = 0.0;
        if let (Some((share, score)), Distribution::Lognormal(ends)) = (self.tail, self.each) {
            let (centre, spread) = log_shape(ends);
            // The gaps between the large losses are geometric.
            let gap = |dice: &mut Dice| (dice.exponential() / -libm::log1p(-share)).floor() + 1.0;
            let mut place = gap(dice);
            while place <= count {
                total += exp(centre + spread * dice.normal_above(score));
                mass -= 1.0;
                place += gap(dice);
            }
        }
        let [average, deviation, skewness] = self.body;
        let score = dice.normal();
        let lean = skewness * (score * score - 1.0) / 6.0;
        let [least, most] = self.each.ends();
        let rest = mass * average + deviation * (mass.sqrt() * score + lean);
        total + rest.min(mass * most).max(mass * least)
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;

    const DRAWS: usize = 20_000;

    /// Kolmogorov and Smirnov's test of two samples, at a level of one in ten thousand.
    #[track_caller]
    pub fn assert_alike(mut fast: impl FnMut(&mut Dice) -> f64, plain: impl Fn(&mut Dice) -> f64) {
        let dice = &mut Dice::new(1, 0);
        let mut samples = [
            Vec::from_iter((0..DRAWS).map(|_| fast(dice))),
            Vec::from_iter((0..DRAWS).map(|_| plain(dice))),
        ];
        samples.iter_mut().for_each(|sample| sample.sort_by(f64::total_cmp));
        let ranks = |at: f64| samples.each_ref().map(|all| all.partition_point(|&own| own <= at));
        let gaps = samples.iter().flatten().map(|&at| ranks(at)).map(|[a, b]| a.abs_diff(b));
        let gap = gaps.max().unwrap() as f64;
        assert!(gap < 2.23 * (2.0 * DRAWS as f64).sqrt(), "the ranks differ by {gap}");
    }

    #[test]
    fn poisson_counts_match_arrivals_drawn_one_by_one() {
        for mean in [0.3, 40.0, 70.0, 500.0] {
            let arrivals = |dice: &mut Dice| {
                let mut time = 0.0;
                let is_in_time = |_: &u32| {
                    time += dice.exponential();
                    time < mean
                };
                (0..).take_while(is_in_time).count() as f64
            };
            assert_alike(|dice| dice.poisson(mean), arrivals);
        }
        assert_alike(|dice| dice.poisson(1e9), |dice| 1e9 + 1e9_f64.sqrt() * dice.normal());
    }

    #[test]
    fn totals_match_quantiles_added_one_by_one() {
        for each in [
            Distribution::Uniform([1.0, 4.0]),
            Distribution::Pert([10.0, 10.0, 60.0]),
            Distribution::Beta([2.0, 9.0]),
            Distribution::Lognormal([100.0, 400.0]),
            Distribution::Lognormal([1.0, 1e6]),
        ] {
            let losses = Losses::new(each, 100.0);
            assert_alike(|dice| losses.total(dice, 1.0), |dice| quantile(each, dice.uniform()));
            assert_alike(
                |dice| losses.total(dice, 100.0),
                |dice| (0..100).map(|_| dice.draw(each)).sum(),
            );
        }
    }
}
