//! An axis with round ticks.

/// Keeps the difference of any two numbers on an axis finite.
const LARGEST: f64 = 1e307;

pub struct Axis {
    /// The ends; on a logarithmic axis, their powers of ten.
    low: f64,
    high: f64,
    pub logarithmic: bool,
    pub ticks: Vec<f64>,
}

impl Axis {
    /// For results: it includes 0, and ends on ticks.
    pub fn vertical(values: impl Iterator<Item = f64>) -> Self {
        let (low, high) = ends(values.chain([0.0]));
        let high = if high - low < 1e-300 { 1.0 } else { high };
        let gap = round_gap((high - low) / 5.0);
        // Rounding noise beyond a tick does not earn another.
        let low = (low / gap + 1e-6).floor() * gap;
        let high = (high / gap - 1e-6).ceil() * gap;
        Self { low, high, logarithmic: false, ticks: multiples(low, high, gap) }
    }

    /// For values that need not be near 0: it ends on the ticks around them.
    pub fn around(values: impl Iterator<Item = f64>, most_ticks: f64) -> Self {
        let (low, high) = ends(values);
        let gap = round_gap(((high - low) / most_ticks).max(1e-3 * high.abs()).max(1e-300));
        let low = (low / gap).floor() * gap;
        let high = ((high / gap).floor() + 1.0) * gap;
        Self { low, high, logarithmic: false, ticks: multiples(low, high, gap) }
    }

    /// For steps or a parameter. Values that are spread over powers of ten get a logarithmic axis.
    pub fn horizontal(mut values: Vec<f64>, most_ticks: f64) -> Self {
        values.sort_by(f64::total_cmp);
        values.dedup();
        let (low, high) = ends(values.iter().copied());
        let median = values.get(values.len() / 2).copied().unwrap_or(high);
        if low > 0.0 && high >= 100.0 * low && median <= high / 8.0 {
            let low = libm::log10(low);
            let high = libm::log10(high);
            let powers = multiples(low, high, ((high - low) / most_ticks).ceil());
            let ticks = powers.iter().map(|&power| libm::pow(10.0, power)).collect();
            return Self { low, high, logarithmic: true, ticks };
        }
        if high - low <= (1e-11 * high.abs()).max(1e-300) {
            let room = low.abs().max(1.0);
            return Self {
                low: low - room,
                high: high + room,
                logarithmic: false,
                ticks: vec![low],
            };
        }
        let least_gap = if values.iter().all(|value| value.fract() == 0.0) { 1.0 } else { 0.0 };
        let gap = round_gap((high - low) / most_ticks).max(least_gap);
        // Steps from 1 look better from 0.
        let low = if low > 0.0 && low < gap / 4.0 { 0.0 } else { low };
        Self { low, high, logarithmic: false, ticks: multiples(low, high, gap) }
    }

    /// For values above 0. Ticks lie at 1, 2 and 5 times the powers of ten if there is room. Values that are too close
    /// together for that get an even axis.
    pub fn logarithmic(values: impl Iterator<Item = f64>, most_ticks: f64) -> Self {
        let (least, most) = ends(values);
        if !(least > 0.0 && most >= 5.0 * least) {
            return Self::horizontal(vec![least, most], most_ticks / 1.5);
        }
        let [low, high] = [least, most].map(libm::log10);
        let gap = ((high - low) / most_ticks).ceil();
        let digits: &[f64] =
            if 3.0 * (high - low) < most_ticks { &[1.0, 2.0, 5.0] } else { &[1.0] };
        let powers =
            multiples(low - 1.0, high, gap).into_iter().map(|power| libm::pow(10.0, power));
        let ticks = powers.flat_map(|power| digits.iter().map(move |digit| digit * power));
        let is_within = |tick: &f64| (least * (1.0 - 1e-9)..=most * (1.0 + 1e-9)).contains(tick);
        Self { low, high, logarithmic: true, ticks: ticks.filter(is_within).collect() }
    }

    /// From 0 at the low end to 1 at the high end.
    pub fn share(&self, value: f64) -> f64 {
        let value = if self.logarithmic { libm::log10(value) } else { value };
        ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }
}

fn ends(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let values = values.map(|value| value.clamp(-LARGEST, LARGEST));
    values.fold((LARGEST, -LARGEST), |(low, high), value| (low.min(value), high.max(value)))
}

/// The least of 1, 2 or 5 times a power of ten that is not below `least`.
fn round_gap(least: f64) -> f64 {
    let power = libm::pow(10.0, libm::log10(least).floor());
    let gaps = [1.0, 2.0, 5.0].map(|digit| digit * power);
    gaps.into_iter().find(|&gap| gap >= least * (1.0 - 1e-6)).unwrap_or(10.0 * power)
}

fn multiples(low: f64, high: f64, gap: f64) -> Vec<f64> {
    let first = (low / gap - 1e-6).ceil() as i64;
    let last = (high / gap + 1e-6).floor() as i64;
    (first..=last).map(|multiple| multiple as f64 * gap).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_cover_the_values() {
        assert_eq!(
            Axis::vertical([3.0, 197.0].into_iter()).ticks,
            [0.0, 50.0, 100.0, 150.0, 200.0]
        );
        assert_eq!(Axis::vertical([-3.0, 4.5].into_iter()).ticks, [-4.0, -2.0, 0.0, 2.0, 4.0, 6.0]);
        assert_eq!(Axis::horizontal(vec![1.0, 2.0, 3.0], 10.0).ticks, [1.0, 2.0, 3.0]);
    }

    #[test]
    fn powers_of_ten_are_evenly_spaced() {
        let axis = Axis::horizontal(vec![1.0, 10.0, 100.0], 5.0);
        assert_eq!((axis.share(10.0), axis.ticks), (0.5, vec![1.0, 10.0, 100.0]));
    }

    #[test]
    fn a_logarithmic_axis_has_finer_ticks_where_there_is_room() {
        let ticks = |most: f64| Axis::logarithmic([30.0, most].into_iter(), 7.0).ticks;
        assert_eq!(ticks(1000.0), [50.0, 100.0, 200.0, 500.0, 1000.0]);
        assert_eq!(ticks(2e5), [100.0, 1000.0, 1e4, 1e5]);
    }

    #[test]
    fn constant_and_extreme_values_have_a_place() {
        for values in
            [[0.0, 0.0], [5.0, 5.0], [f64::MIN, f64::MAX], [0.0, 5e-324], [1e18, 1e18 + 256.0]]
        {
            for axis in [Axis::vertical(values.into_iter()), Axis::horizontal(values.to_vec(), 8.0)]
            {
                assert!(values.iter().all(|&value| axis.share(value).is_finite()), "{values:?}");
                assert!((1..12).contains(&axis.ticks.len()), "{values:?}");
            }
        }
    }
}
