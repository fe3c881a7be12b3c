//! Spaces the ranks along the flow, and leads wires between them.
//!
//! A rank is a band. Within a band a wire runs straight, in its own lane or its own figure's
//! column; it bends only between bands. So it never crosses a figure.
//!
//! All is worked out for a flow from top to bottom, and turned at the end if need be.

use super::layers::{Item, Layers};
use super::{Frame, Layout, Outline, Point, Route, Size, place};
use risq_engines::core::arrange::Arrange;

const PORT_GAP: f64 = 16.0;
/// The part of a side that wires may meet.
const PORT_SHARE: f64 = 0.6;
const WIDEST_GROWTH: f64 = 320.0;
/// How far wires run straight beyond a band, to carry an arrowhead.
const STUB: f64 = 4.0;

pub fn finish(layers: &Layers, sideways: bool) -> Layout {
    let turn_size = |size: Size| {
        if sideways { Size { width: size.height, height: size.width } } else { size }
    };
    let turn = |point: Point| if sideways { Point { x: point.y, y: point.x } } else { point };
    let sizes: Vec<Size> =
        layers.items.iter().map(|item| grown(item, turn_size(item.size))).collect();
    let sheet = Sheet::new(layers, sizes);
    let frame = |item: usize| Frame {
        centre: turn(Point { x: sheet.centres[item], y: sheet.band(item).middle }),
        size: turn_size(sheet.sizes[item]),
    };
    let routes = layers.chains.iter().zip(sheet.ports()).map(|(chain, ports)| Route {
        points: sheet.points(&chain.items, &ports).into_iter().map(turn).collect(),
        label: chain.label.map(frame),
    });
    Layout {
        size: turn_size(sheet.size()),
        sideways,
        figures: (0..layers.figures).map(frame).collect(),
        routes: routes.collect(),
    }
}

fn grown(item: &Item, size: Size) -> Size {
    let gaps = item.above.len().max(item.below.len()).saturating_sub(1) as f64;
    let needed = (gaps * PORT_GAP / PORT_SHARE).min(WIDEST_GROWTH);
    if item.outline == Outline::Box { Size { width: size.width.max(needed), ..size } } else { size }
}

#[derive(Clone, Copy)]
struct Band {
    middle: f64,
    half: f64,
}

struct Sheet<'a> {
    layers: &'a Layers,
    sizes: Vec<Size>,
    centres: Vec<f64>,
    bands: Vec<Band>,
}

impl<'a> Sheet<'a> {
    fn new(layers: &'a Layers, sizes: Vec<Size>) -> Self {
        let breadths: Vec<f64> = sizes.iter().map(|size| size.width).collect();
        let centres = place::centres(layers, &breadths);
        let mut bands = Vec::new();
        let mut top = 0.0;
        for rank in &layers.ranks {
            let half = rank.iter().map(|&item| sizes[item].height / 2.0).fold(0.0, f64::max);
            bands.push(Band { middle: top + half, half });
            let swings = rank.iter().flat_map(|&upper| {
                let centres = &centres;
                let swing = move |&lower: &usize| f64::abs(centres[lower] - centres[upper]);
                layers.items[upper].below.iter().map(swing)
            });
            // Wires that swing far need room to stay apart.
            top += 2.0 * half + (22.0 + 0.13 * swings.fold(0.0, f64::max)).min(160.0);
        }
        Self { layers, sizes, centres, bands }
    }

    fn rank(&self, item: usize) -> usize {
        self.layers.items[item].rank
    }

    fn band(&self, item: usize) -> Band {
        self.bands[self.rank(item)]
    }

    fn size(&self) -> Size {
        let edges = self.centres.iter().zip(&self.sizes).map(|(x, size)| x + size.width / 2.0);
        let height = self.bands.last().map_or(0.0, |band| band.middle + band.half);
        Size { width: edges.fold(0.0, f64::max), height }
    }

    /// For each leg of each chain, how far from the centres of its two items it meets them.
    fn ports(&self) -> Vec<Vec<[f64; 2]>> {
        let chains = &self.layers.chains;
        let mut sides = vec![[Vec::new(), Vec::new()]; self.sizes.len()];
        for (chain, items) in chains.iter().map(|chain| &chain.items).enumerate() {
            for (leg, pair) in items.windows(2).enumerate() {
                for (end, (item, other)) in [(0, (pair[0], pair[1])), (1, (pair[1], pair[0]))] {
                    let side = usize::from(self.rank(other) > self.rank(item));
                    sides[item][side].push((other, (chain, leg, end)));
                }
            }
        }
        let mut ports: Vec<_> = chains.iter().map(|c| vec![[0.0; 2]; c.items.len() - 1]).collect();
        for (item, sides) in sides.into_iter().enumerate() {
            for mut side in sides {
                side.arrange_by(|a, b| self.centres[a.0].total_cmp(&self.centres[b.0]));
                let (others, ends): (Vec<usize>, Vec<_>) = side.into_iter().unzip();
                for ((chain, leg, end), port) in ends.into_iter().zip(self.spread(item, &others)) {
                    ports[chain][leg][end] = port;
                }
            }
        }
        ports
    }

    /// The ports on one side of an item, for legs to these others, which are in order.
    fn spread(&self, item: usize, others: &[usize]) -> Vec<f64> {
        let items = &self.layers.items;
        let is_knot = items[item].outline == Outline::Knot;
        let room = if is_knot { 0.0 } else { PORT_SHARE * self.sizes[item].width };
        let offset = |other: &usize| self.centres[*other] - self.centres[item];
        if others.iter().all(|other| items[*other].is_lane() && offset(other).abs() < room / 2.0) {
            // The lanes run straight in.
            return others.iter().map(offset).collect();
        }
        let gaps = (others.len() - 1) as f64;
        let gap = PORT_GAP.min(room / gaps.max(1.0));
        (0..others.len()).map(|place| gap * (place as f64 - gaps / 2.0)).collect()
    }

    fn points(&self, items: &[usize], ports: &[[f64; 2]]) -> Vec<Point> {
        let mut points: Vec<Point> = Vec::new();
        for (pair, port) in items.windows(2).zip(ports) {
            let down = if self.rank(pair[1]) > self.rank(pair[0]) { 1.0 } else { -1.0 };
            let [start, out] = self.exit(pair[0], port[0], down);
            let [end, into] = self.exit(pair[1], port[1], -down);
            for point in [start, out, into, end] {
                if let [.., a, b] = points[..]
                    && (a.x - b.x).abs() + (b.x - point.x).abs() < 0.05
                {
                    points.pop();
                }
                points.push(point);
            }
        }
        points
    }

    /// Where a wire leaves an item's outline, and then its band; `down` is 1 or -1.
    fn exit(&self, item: usize, port: f64, down: f64) -> [Point; 2] {
        let size = self.sizes[item];
        let band = self.band(item);
        let off_centre = || (2.0 * port / size.width).abs();
        let reach = match self.layers.items[item].outline {
            Outline::Box | Outline::Knot => 1.0,
            Outline::Ellipse => (1.0 - off_centre() * off_centre()).sqrt(),
            Outline::Diamond => 1.0 - off_centre(),
        };
        [reach * size.height / 2.0, band.half + STUB].map(|distance| Point {
            x: self.centres[item] + port,
            y: band.middle + down * distance,
        })
    }
}
