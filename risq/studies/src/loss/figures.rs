//! Reads percentiles, chances of exceeding and the curve off a sample of years.

use super::result::Exceedance;
use crate::Error;
use crate::findings::Bounded;

const PERCENTILES: [u8; 6] = [5, 50, 75, 90, 95, 99];
const CURVE_POINTS: u32 = 40;

/// A sample of years.
pub(super) trait Tail {
    /// The chance that a year costs more than this.
    fn exceeding(&mut self, loss: f64) -> Bounded;
    /// The share of all years that those drawn stand for. The others cost nothing.
    fn weight(&self) -> f64;
    /// The loss that this share of years stays within.
    fn within(&self, share: f64) -> Option<f64>;
    /// An interval for `within`. It has no upper end if the years are too few to show one.
    fn interval(&mut self, share: f64) -> (f64, Option<f64>);
}

pub(super) struct Figures {
    pub percentiles: Vec<(String, f64)>,
    pub percentile_intervals: Vec<(String, (f64, Option<f64>))>,
    pub exceeds: Vec<Exceedance>,
    pub curve: Vec<Exceedance>,
}

impl Figures {
    /// `over` has the amounts whose exceedance is wanted. Without any, it takes round ones.
    pub fn new(years: &mut impl Tail, over: &[f64]) -> Result<Self, Error> {
        let within = |share: f64| years.within(share).unwrap_or(0.0);
        // Where losses are rare, the amounts are those of the few years that have one.
        let harmful = years.weight() * (1.0 - 1e-9);
        let beyond = if within(0.999) > 0.0 { 0.001 } else { 0.01 * harmful };
        let [cheap, dear] = [0.001, 1.0 - beyond].map(within);
        if !dear.is_finite() {
            return Err(Error::request("the loss of a bad year is too large for 64-bit numbers"));
        }
        let with_loss = if dear > 0.0 { years.exceeding(0.0).value } else { 0.0 };
        let small = years.within(1.0 - 0.98 * with_loss).unwrap_or(0.0);
        let amounts = if over.is_empty() { round_amounts(cheap, dear) } else { over.to_vec() };
        let [exceeds, curve] = [amounts, curve_amounts(cheap, small, dear)].map(|amounts| {
            let exceeding = |loss| Exceedance { loss, probability: years.exceeding(loss) };
            amounts.into_iter().map(exceeding).collect()
        });
        let shares = PERCENTILES.map(|percent| (percent.to_string(), f64::from(percent) / 100.0));
        let percentiles =
            shares.iter().filter_map(|(name, share)| Some((name.clone(), years.within(*share)?)));
        Ok(Self {
            percentiles: percentiles.collect(),
            percentile_intervals: shares.map(|(name, share)| (name, years.interval(share))).into(),
            exceeds,
            curve,
        })
    }
}

/// Whether years are so alike that amounts spread from 0 would miss them all.
fn is_narrow(cheap: f64, dear: f64) -> bool {
    cheap < dear && dear < 2.0 * cheap
}

/// 0, and up to six amounts like 200, 500 and 1,000, up to `dear`. Nearly all years cost from `cheap` to `dear`.
fn round_amounts(cheap: f64, dear: f64) -> Vec<f64> {
    const MOST: usize = 6;
    // These are read from text, so that each is the number that a person would write.
    let decimal = |digits: f64, power: i32| format!("{digits}e{power}").parse().unwrap_or(0.0);
    let rounds = |around: f64| {
        let power = libm::log10(around).floor() as i32;
        (power - 2..=power).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| (digit, power)))
    };
    let mut amounts: Vec<f64> = if is_narrow(cheap, dear) {
        let is_long_enough =
            |&(digit, power): &(f64, i32)| decimal(digit, power) * MOST as f64 > dear - cheap;
        let (digit, power) = rounds(dear - cheap).find(is_long_enough).unwrap_or((1.0, 0));
        let first = (cheap / decimal(digit, power)).ceil();
        (0..MOST).map(|step| decimal((first + step as f64) * digit, power)).collect()
    } else if dear > 0.0 {
        rounds(dear).map(|(digit, power)| decimal(digit, power)).collect()
    } else {
        Vec::new()
    };
    amounts.retain(|&amount| amount <= dear);
    [&[0.0], &amounts[amounts.len().saturating_sub(MOST)..]].concat()
}

/// 0, and then up to `dear` by equal factors, from below `small`, which few years with a loss stay under.
fn curve_amounts(cheap: f64, small: f64, dear: f64) -> Vec<f64> {
    let first = (small / 2.0).min(dear / 20.0).max(dear / 1e6);
    let amount = |point: u32| {
        let left = f64::from(CURVE_POINTS - point) / f64::from(CURVE_POINTS - 1);
        match is_narrow(cheap, dear) {
            true => dear - left * (dear - cheap),
            false => dear * libm::pow(first / dear, left),
        }
    };
    [0.0].into_iter().chain((1..=CURVE_POINTS).filter(|_| dear > 0.0).map(amount)).collect()
}
