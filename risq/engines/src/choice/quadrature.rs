//! Integrates smooth functions of time that are known at the points of one grid.
//!
//! The grid is a row of panels, each with the points of a Gauss–Legendre rule. A function is taken to be the polynomial
//! through a panel's points, which gives its integral up to each of them.

use std::ops::{Add, Mul};

const POINTS: usize = 12;

pub(super) struct Grid {
    widths: Vec<f64>,
    /// Where the points lie in a panel of width 1. The last entry is the panel's end.
    places: [f64; POINTS + 1],
    /// For each of those places, the weights that give the integral up to it.
    weights: [[f64; POINTS]; POINTS + 1],
}

/// The Legendre polynomials up to the degree `POINTS`, at one place from -1 to 1.
fn legendre(x: f64) -> [f64; POINTS + 1] {
    let mut values = [1.0; POINTS + 1];
    values[1] = x;
    for degree in 1..POINTS {
        let k = degree as f64;
        values[degree + 1] =
            ((2.0 * k + 1.0) * x * values[degree] - k * values[degree - 1]) / (k + 1.0);
    }
    values
}

/// A root of the last polynomial by Newton's method, and its weight in the rule.
fn root(index: usize) -> (f64, f64) {
    let count = POINTS as f64;
    let mut x = -libm::cos(std::f64::consts::PI * (index as f64 + 0.75) / (count + 0.5));
    let mut slope = 1.0;
    for _ in 0..8 {
        let values = legendre(x);
        slope = count * (x * values[POINTS] - values[POINTS - 1]) / (x * x - 1.0);
        x -= values[POINTS] / slope;
    }
    (x, 2.0 / ((1.0 - x * x) * slope * slope))
}

impl Grid {
    /// Panels grow from the width `first` to the width `widest`, until they cover the times up to `end`.
    pub fn new(first: f64, widest: f64, end: f64) -> Self {
        let mut widths = Vec::new();
        let mut covered = 0.0;
        while covered < end {
            let width = (covered * widest).max(first).min(widest);
            widths.push(width);
            covered += width;
        }
        let roots: [(f64, f64); POINTS] = std::array::from_fn(root);
        let ends: [f64; POINTS + 1] =
            std::array::from_fn(|index| roots.get(index).map_or(1.0, |root| root.0));
        let weights = ends.map(|end| {
            let at_end = legendre(end);
            roots.map(|(x, weight)| {
                let at_root = legendre(x);
                let terms = (1..POINTS).map(|k| at_root[k] * (at_end[k + 1] - at_end[k - 1]));
                weight * (end + 1.0 + terms.sum::<f64>()) / 4.0
            })
        });
        Self { widths, places: ends.map(|end| (end + 1.0) / 2.0), weights }
    }

    pub fn points(&self) -> usize {
        self.widths.len() * POINTS
    }

    /// The level of a store that holds `start` at time 0, gains `inflow`, and loses `decay` times its level. The second
    /// result is its level at the end of the grid.
    pub fn level<T>(&self, mut start: T, inflow: &[T], decay: f64) -> (Vec<T>, T)
    where
        T: Copy + Default + Add<Output = T> + Mul<f64, Output = T>,
    {
        let mut levels = Vec::with_capacity(inflow.len());
        let mut known_width = 0.0;
        let mut growth = [1.0; POINTS + 1];
        for (&width, inflow) in self.widths.iter().zip(inflow.chunks_exact(POINTS)) {
            if decay != 0.0 && width != known_width {
                (known_width, growth) =
                    (width, self.places.map(|place| libm::exp(decay * width * place)));
            }
            let grown: [T; POINTS] =
                std::array::from_fn(|point| inflow[point] * (growth[point] * width));
            let at = |place: usize| {
                let terms = grown.iter().zip(&self.weights[place]);
                terms.fold(start, |sum, (&value, &weight)| sum + value * weight)
                    * growth[place].recip()
            };
            levels.extend((0..POINTS).map(at));
            start = at(POINTS);
        }
        (levels, start)
    }
}
