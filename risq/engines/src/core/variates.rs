//! Draws from a model's distributions.
//!
//! They are written here, on libm, because a seed must give the same bits on every processor and in every release.

use libm::{cos, exp, log, pow};
use rand::Rng;
use rand_chacha::ChaCha8Rng;
use risq_language::distribution::Distribution;
use std::f64::consts::TAU;
use std::sync::Arc;

/// The 95th percentile of the standard normal distribution.
const Z_95: f64 = 1.644_853_626_951_472_2;
/// The size of the grid that covers a PERT density.
const COLUMNS: usize = 128;
const ROWS: usize = 64;

/// A distribution that is ready for many draws.
pub enum Variate {
    Uniform { least: f64, width: f64 },
    Pert { least: f64, width: f64, shape: Arc<Pert> },
    Lognormal { centre: f64, spread: f64 },
    Exponential { mean: f64 },
    Beta([f64; 2]),
}

/// A beta distribution, drawn by rejection from the cells of a grid that cover its density. Most cells lie wholly under
/// it, and a draw from one of those needs no further number and no logarithm.
pub struct Pert {
    /// The density is `x ^ lean * (1 - x) ^ (4 - lean)`, times a constant.
    lean: f64,
    peak: f64,
    cells: Vec<Cell>,
}

#[derive(Clone, Copy)]
struct Cell {
    column: u8,
    row: u8,
    is_inside: bool,
}

/// The mean and the standard deviation of the logarithm.
pub fn log_shape([low, high]: [f64; 2]) -> (f64, f64) {
    (f64::midpoint(log(low), log(high)), (log(high) - log(low)) / (2.0 * Z_95))
}

#[inline]
fn fraction(bits: u64) -> f64 {
    ((bits >> 12).cast_signed() as f64 + 0.5) / (1_u64 << 52) as f64
}

/// Strictly between 0 and 1.
#[inline]
pub fn uniform(random: &mut ChaCha8Rng) -> f64 {
    fraction(random.next_u64())
}

/// With a mean of 1.
pub fn exponential(random: &mut ChaCha8Rng) -> f64 {
    -log(uniform(random))
}

/// By Box and Muller's transform.
pub fn normal(random: &mut ChaCha8Rng) -> f64 {
    (2.0 * exponential(random)).sqrt() * cos(TAU * uniform(random))
}

/// By Marsaglia and Tsang's method, for a shape of 1 or more.
pub fn gamma(shape: f64, random: &mut ChaCha8Rng) -> f64 {
    let centre = shape - 1.0 / 3.0;
    loop {
        let score = normal(random);
        let root = 1.0 + score / (9.0 * centre).sqrt();
        let cube = root * root * root;
        if cube > 0.0
            && -exponential(random) < score * score / 2.0 + centre * (1.0 - cube + log(cube))
        {
            return centre * cube;
        }
    }
}

/// From the ratio of two gamma numbers. Those of small shapes can be too small for a number, so it takes their logarithms.
#[inline(never)]
pub fn beta(shapes: [f64; 2], random: &mut ChaCha8Rng) -> f64 {
    let [first, second] =
        shapes.map(|shape| log(gamma(shape + 1.0, random)) - exponential(random) / shape);
    1.0 / (1.0 + exp(second - first))
}

impl Variate {
    /// `others` lend their tables, since a model's durations often have one shape, and few tables stay in the cache.
    pub fn new(distribution: Distribution<f64>, others: &[Self]) -> Self {
        match distribution {
            Distribution::Pert([least, likeliest, most]) if least < most => {
                let width = most - least;
                let lean = 4.0 * (likeliest - least) / width;
                let known = others.iter().find_map(|other| match other {
                    Self::Pert { shape, .. } if shape.lean == lean => Some(Arc::clone(shape)),
                    _ => None,
                });
                Self::Pert {
                    least,
                    width,
                    shape: known.unwrap_or_else(|| Arc::new(Pert::new(lean))),
                }
            }
            Distribution::Fixed(least) | Distribution::Pert([least, ..]) => {
                Self::Uniform { least, width: 0.0 }
            }
            Distribution::Uniform([least, most]) => Self::Uniform { least, width: most - least },
            Distribution::Lognormal(ends) => {
                let (centre, spread) = log_shape(ends);
                Self::Lognormal { centre, spread }
            }
            Distribution::Exponential([mean]) => Self::Exponential { mean },
            Distribution::Beta(shapes) => Self::Beta(shapes),
        }
    }

    #[inline(always)]
    pub fn draw(&self, random: &mut ChaCha8Rng) -> f64 {
        match self {
            Self::Uniform { least, width } => least + width * uniform(random),
            Self::Pert { least, width, shape } => least + width * shape.draw(random),
            Self::Lognormal { centre, spread } => exp(centre + spread * normal(random)),
            Self::Exponential { mean } => mean * exponential(random),
            Self::Beta(shapes) => beta(*shapes, random),
        }
    }
}

impl Pert {
    fn new(lean: f64) -> Self {
        let mut shape = Self { lean, peak: 1.0, cells: Vec::new() };
        let mode = lean / 4.0;
        shape.peak = shape.height(mode);
        let heights =
            Vec::from_iter((0..=COLUMNS).map(|edge| shape.height(edge as f64 / COLUMNS as f64)));
        for (column, sides) in heights.windows(2).enumerate() {
            let holds_mode = column == (mode * COLUMNS as f64) as usize;
            let highest =
                if holds_mode { ROWS as f64 } else { sides[0].max(sides[1]) * ROWS as f64 };
            let lowest = sides[0].min(sides[1]) * ROWS as f64;
            shape.cells.extend((0..(highest.ceil() as u8).min(ROWS as u8)).map(|row| Cell {
                column: column as u8,
                row,
                is_inside: f64::from(row + 1) <= lowest,
            }));
        }
        shape
    }

    /// The density as a share of its greatest value.
    fn height(&self, x: f64) -> f64 {
        pow(x, self.lean) * pow(1.0 - x, 4.0 - self.lean) / self.peak
    }

    /// Logarithms cost much less than powers. `x` lies strictly between 0 and 1.
    #[cold]
    fn is_under(&self, x: f64, height: f64) -> bool {
        log(height * self.peak) < self.lean * log(x) + (4.0 - self.lean) * log(1.0 - x)
    }

    #[inline(always)]
    fn draw(&self, random: &mut ChaCha8Rng) -> f64 {
        loop {
            // The high half of the product picks a cell, and the low half a place in it.
            let product = u128::from(random.next_u64()) * self.cells.len() as u128;
            let cell = self.cells[(product >> 64) as usize];
            let x = (f64::from(cell.column) + fraction(product as u64)) / COLUMNS as f64;
            if cell.is_inside
                || self.is_under(x, (f64::from(cell.row) + uniform(random)) / ROWS as f64)
            {
                return x;
            }
        }
    }
}
