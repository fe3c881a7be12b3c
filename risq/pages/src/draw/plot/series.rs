//! One curve and its confidence band.

use crate::draw::shapes::coordinates;
use crate::{Guarantee, Row};
use risq_engines::core::arrange::Arrange;

/// A longer curve keeps the least and the greatest value of each of this many stretches.
const STRETCHES: usize = 500;
/// A curve of no more points than this has a dot on each.
const MOST_DOTS: usize = 25;

/// Most colours are Okabe and Ito's, which colour-blind readers can tell apart. Dashes serve paper.
pub const LOOKS: [(&str, &str); 8] = [
    ("#d55e00", "none"),
    ("#0072b2", "8 3"),
    ("#009e73", "2 3"),
    ("#cc79a7", "9 3 2 3"),
    ("#1c2430", "4 4"),
    ("#e69f00", "14 4"),
    ("#56b4e9", "20 3 4 3"),
    ("#7a4fc9", "2 3 2 7"),
];

pub struct Series {
    pub name: String,
    /// From left to right.
    pub samples: Vec<Sample>,
    pub asymptotic: bool,
    pub thinned: bool,
    /// Whether each value holds until the next sample.
    pub is_staircase: bool,
}

#[derive(Clone, Copy)]
pub struct Sample {
    pub x: f64,
    pub value: Option<f64>,
    /// Exact values have none.
    pub band: Option<(f64, f64)>,
}

impl Series {
    pub fn new<'a>(name: String, rows: impl Iterator<Item = (f64, &'a Row)>) -> Self {
        let mut asymptotic = false;
        let samples = rows.map(|(x, row)| {
            asymptotic |= row.guarantee == Guarantee::Asymptotic;
            let band = row.low.zip(row.high).filter(|_| !row.is_point());
            Sample { x, value: row.value, band }
        });
        let mut samples: Vec<Sample> = samples.collect();
        samples.arrange_by(|a, b| a.x.total_cmp(&b.x));
        let thinned = samples.len() > 2 * STRETCHES;
        Self {
            name,
            samples: if thinned { extremes(&samples) } else { samples },
            asymptotic,
            thinned,
            is_staircase: false,
        }
    }

    /// Every number that the vertical axis must cover.
    pub fn heights(&self) -> impl Iterator<Item = f64> {
        let heights = |sample: &Sample| {
            let (low, high) = sample.band.unzip();
            [sample.value, low, high]
        };
        self.samples.iter().flat_map(heights).flatten()
    }

    /// `place` turns a position and a value into coordinates.
    pub fn band(&self, colour: &str, place: &dyn Fn(f64, f64) -> (f64, f64)) -> String {
        let stretches =
            self.samples.split(|sample| sample.band.is_none()).filter(|s| !s.is_empty());
        let polygon = |stretch: &[Sample]| {
            let lows = stretch.iter().filter_map(|sample| Some(place(sample.x, sample.band?.0)));
            let highs = stretch.iter().filter_map(|sample| Some(place(sample.x, sample.band?.1)));
            // A single interval has no area, so its outline shows it.
            let outline = if stretch.len() == 1 { 6 } else { 0 };
            format!(
                "<polygon class=\"band\" points=\"{}\" fill=\"{colour}\" stroke=\"{colour}\" \
                 stroke-width=\"{outline}\" opacity=\"0.2\"/>\n",
                coordinates(lows.chain(highs.rev()))
            )
        };
        stretches.map(polygon).collect()
    }

    /// The line breaks where a value is absent.
    pub fn curve(&self, look: (&str, &str), place: &dyn Fn(f64, f64) -> (f64, f64)) -> String {
        let mut svg = String::new();
        for stretch in self.samples.split(|sample| sample.value.is_none()) {
            let points: Vec<(f64, f64)> =
                stretch.iter().filter_map(|sample| Some(place(sample.x, sample.value?))).collect();
            if points.len() > 1 {
                let corners =
                    points.windows(2).flat_map(|pair| [pair[0], (pair[1].0, pair[0].1), pair[1]]);
                svg += &if self.is_staircase {
                    line(look, &Vec::from_iter(corners))
                } else {
                    line(look, &points)
                };
            }
            if points.len() == 1 || self.samples.len() <= MOST_DOTS {
                let dot = |(x, y): &(f64, f64)| {
                    format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"3\" fill=\"{}\"/>", look.0)
                };
                svg.extend(points.iter().map(dot));
            }
        }
        svg
    }
}

pub fn line((colour, dashes): (&str, &str), points: &[(f64, f64)]) -> String {
    format!(
        "<polyline points=\"{}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"2\" \
         stroke-linejoin=\"round\" stroke-dasharray=\"{dashes}\"/>",
        coordinates(points.iter().copied())
    )
}

/// Unlike every hundredth sample, the extremes still show a spike or an oscillation.
fn extremes(samples: &[Sample]) -> Vec<Sample> {
    let length = samples.len().div_ceil(STRETCHES);
    let by_value = |a: &usize, b: &usize| {
        samples[*a].value.partial_cmp(&samples[*b].value).unwrap_or(std::cmp::Ordering::Equal)
    };
    let mut kept = vec![0, samples.len() - 1];
    for start in (0..samples.len()).step_by(length) {
        let stretch = start..samples.len().min(start + length);
        kept.extend([stretch.clone().min_by(by_value), stretch.max_by(by_value)].iter().flatten());
    }
    kept.sort_unstable();
    kept.dedup();
    kept.iter().map(|&index| samples[index]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_the_ends_and_a_lone_spike() {
        let sample = |x: u32| Sample { x: x.into(), value: Some((x == 54_321).into()), band: None };
        let kept = extremes(&(0..100_000).map(sample).collect::<Vec<_>>());
        let has = |x: f64| kept.iter().any(|sample| sample.x == x);
        assert!(kept.len() <= 1002 && has(0.0) && has(54_321.0) && has(99_999.0));
    }
}
