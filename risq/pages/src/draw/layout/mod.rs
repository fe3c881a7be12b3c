//! Layered layout, after Sugiyama, Tagawa and Toda: rank, order, place, route.
//!
//! A library will not do here. Models may be 10,000 nodes deep, so no pass may recurse or take
//! quadratic time; and labels must take up room as nodes do, so that nothing can overlap.

mod layers;
mod order;
mod place;
mod precedence;
mod route;
mod stagger;
#[cfg(test)]
mod tests;

pub use precedence::Precedence;

use layers::Layers;
use std::ops::Range;

/// A picture wider than this is turned to flow from left to right, if that makes it narrower.
const COMFORTABLE_WIDTH: f64 = 1400.0;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Size {
    pub width: f64,
    pub height: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Frame {
    pub centre: Point,
    pub size: Size,
}

/// Decides where wires meet a figure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outline {
    /// Grows to give each wire room.
    Box,
    Ellipse,
    Diamond,
    /// All wires meet in the middle of a side.
    Knot,
}

#[derive(Clone, Copy, Debug)]
pub struct Figure {
    pub size: Size,
    pub outline: Outline,
    /// A wire flows from its end of lesser depth, or else of lesser index.
    pub depth: usize,
    /// If it must be level with others of its depth, one figure that stands for them all.
    pub row: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
pub struct Wire {
    pub from: usize,
    pub to: usize,
    /// The fewest ranks from end to end: at least 1, or 2 with a label.
    pub span: usize,
    /// A loop must have one.
    pub label: Option<Size>,
}

pub struct Route {
    /// From `from` to `to`. Each leg leaves and arrives in the direction of the flow, or against it.
    pub points: Vec<Point>,
    pub label: Option<Frame>,
}

pub struct Layout {
    pub size: Size,
    /// Whether the flow is from left to right, not from top to bottom.
    pub sideways: bool,
    pub figures: Vec<Frame>,
    pub routes: Vec<Route>,
}

impl Layout {
    /// Each of the `sequences` is a run of wires from one figure, which are to lie in that order.
    pub fn new(figures: &[Figure], wires: &[Wire], sequences: &[Range<usize>]) -> Self {
        let mut layers = Layers::new(figures, wires, sequences);
        let precedence = layers.precedence();
        order::untangle(&mut layers, &precedence);
        let upright = route::finish(&layers, false);
        if upright.size.width <= COMFORTABLE_WIDTH {
            return upright;
        }
        let sideways = route::finish(&layers, true);
        if sideways.size.width < upright.size.width { sideways } else { upright }
    }
}
