//! The SVG of single nodes, labels and wires, and how much room each needs.

use super::canvas::{Anchor, paragraph};
use super::graph::{Kind, Paint, Stroke};
use super::layout::{Frame, Outline, Point, Size};
use super::text::{Line, height, widest};

const ARROW: f64 = 8.0;
const COLUMN_GAP: f64 = 14.0;
const PARAGRAPH_GAP: f64 = 3.0;
const CARD_PADDING: Size = Size { width: 6.0, height: 2.0 };
const WIDEST_CARD: f64 = 900.0;

pub fn outline(kind: Kind) -> Outline {
    match kind {
        Kind::Attack => Outline::Ellipse,
        Kind::Countermeasure => Outline::Diamond,
        Kind::Gate => Outline::Knot,
        Kind::Defence | Kind::InitialState | Kind::State => Outline::Box,
    }
}

/// The size at which the outline clears the corners of every line.
pub fn node_size(kind: Kind, lines: &[Line]) -> Size {
    let text = height(lines);
    let around = |height: f64, share_at: fn(f64) -> f64| {
        let mut top = -text / 2.0;
        let needs = lines.iter().map(|line| {
            let bottom = top + line.style.line_height();
            let corner = f64::max(-top, bottom) / (height / 2.0);
            top = bottom;
            (line.width() + 6.0) / share_at(corner)
        });
        Size { width: needs.fold(1.3 * height, f64::max), height }
    };
    match outline(kind) {
        Outline::Ellipse => around(1.3 * text + 14.0, |corner| (1.0 - corner * corner).sqrt()),
        Outline::Diamond => around(2.1 * text + 14.0, |corner| 1.0 - corner),
        Outline::Box => Size { width: widest(lines) + 24.0, height: text + 18.0 },
        Outline::Knot => Size { width: widest(lines) + 12.0, height: text + 4.0 },
    }
}

pub fn node(
    kind: Kind,
    Paint { fill, border, weight, is_dashed }: &Paint,
    frame: Frame,
    lines: &[Line],
) -> String {
    let Frame { centre: Point { x, y }, size } = frame;
    let rx = size.width / 2.0;
    let ry = size.height / 2.0;
    let dashes = if *is_dashed { " stroke-dasharray=\"5 3\"" } else { "" };
    let paint = |fill: &str| {
        format!("fill=\"{fill}\" stroke=\"{border}\" stroke-width=\"{weight}\"{dashes}")
    };
    let filled = paint(fill);
    let shape = match kind {
        Kind::Attack => {
            format!("<ellipse cx=\"{x:.1}\" cy=\"{y:.1}\" rx=\"{rx:.1}\" ry=\"{ry:.1}\" {filled}/>")
        }
        Kind::Countermeasure => {
            let corners = [(x - rx, y), (x, y - ry), (x + rx, y), (x, y + ry)];
            format!("<polygon points=\"{}\" {filled}/>", coordinates(corners))
        }
        Kind::Defence => rectangle(frame, 0.0, &filled),
        Kind::Gate | Kind::State => rectangle(frame, ry.min(9.0), &filled),
        Kind::InitialState => {
            let size = Size { width: size.width - 7.0, height: size.height - 7.0 };
            rectangle(frame, 9.0, &filled)
                + &rectangle(Frame { size, ..frame }, 6.0, &paint("none"))
        }
    };
    shape + &paragraph(lines, Point { x, y: y - height(lines) / 2.0 }, Anchor::Middle)
}

fn rectangle(Frame { centre, size }: Frame, radius: f64, paint: &str) -> String {
    format!(
        "<rect x=\"{:.1}\" y=\"{:.1}\" width=\"{:.1}\" height=\"{:.1}\" rx=\"{radius}\" {paint}/>",
        centre.x - size.width / 2.0,
        centre.y - size.height / 2.0,
        size.width,
        size.height
    )
}

pub fn coordinates(points: impl IntoIterator<Item = (f64, f64)>) -> String {
    points.into_iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect::<Vec<_>>().join(" ")
}

/// A wire's label: its paragraphs, in as many columns as keep it compact.
pub struct Card<'a> {
    columns: Vec<&'a [Vec<Line>]>,
    pub size: Size,
}

impl<'a> Card<'a> {
    pub fn new(paragraphs: &'a [Vec<Line>]) -> Self {
        let most = (WIDEST_CARD / column_width(paragraphs)).floor().max(1.0);
        let square = (column_height(paragraphs) / column_width(paragraphs)).sqrt();
        let count = if paragraphs.len() > 8 { square.ceil().min(most) as usize } else { 1 };
        let columns: Vec<_> = paragraphs.chunks(paragraphs.len().div_ceil(count)).collect();
        let width = columns.iter().map(|column| column_width(column)).sum::<f64>() - COLUMN_GAP;
        let height = columns.iter().map(|column| column_height(column)).fold(0.0, f64::max);
        let size = Size {
            width: width + 2.0 * CARD_PADDING.width,
            height: height - PARAGRAPH_GAP + 2.0 * CARD_PADDING.height,
        };
        Self { columns, size }
    }

    pub fn svg(&self, frame: Frame) -> String {
        let mut svg = rectangle(frame, 4.0, "fill=\"#fff\" stroke=\"#b9c1cc\"");
        let mut x = frame.centre.x - self.size.width / 2.0 + CARD_PADDING.width;
        for column in &self.columns {
            let mut y = frame.centre.y - self.size.height / 2.0 + CARD_PADDING.height;
            for lines in *column {
                svg += &paragraph(lines, Point { x, y }, Anchor::Start);
                y += height(lines) + PARAGRAPH_GAP;
            }
            x += column_width(column);
        }
        svg
    }
}

fn column_width(paragraphs: &[Vec<Line>]) -> f64 {
    paragraphs.iter().map(|lines| widest(lines)).fold(0.0, f64::max) + COLUMN_GAP
}

fn column_height(paragraphs: &[Vec<Line>]) -> f64 {
    paragraphs.iter().map(|lines| height(lines) + PARAGRAPH_GAP).sum()
}

/// Joins two or more points by curves that start and end along the flow.
pub fn wire(stroke: Stroke, points: &[Point], sideways: bool) -> String {
    let mut path = format!("M{}", coordinates([(points[0].x, points[0].y)]));
    for leg in points.windows(2) {
        let a = leg[0];
        let b = leg[1];
        let x = f64::midpoint(a.x, b.x);
        let y = f64::midpoint(a.y, b.y);
        path += &match sideways {
            _ if a.x == b.x || a.y == b.y => format!("L{}", coordinates([(b.x, b.y)])),
            true => format!("C{}", coordinates([(x, a.y), (x, b.y), (b.x, b.y)])),
            false => format!("C{}", coordinates([(a.x, y), (b.x, y), (b.x, b.y)])),
        };
    }
    let dashes = match stroke {
        Stroke::Refinement | Stroke::RefinementAbove | Stroke::Transition => "",
        Stroke::Opposition | Stroke::OppositionAbove => " stroke-dasharray=\"7 4\"",
        Stroke::Trigger => " stroke-dasharray=\"2 2.5\"",
    };
    let colour = stroke.colour();
    let line = format!(
        "<path d=\"{path}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"1.3\"{dashes}/>"
    );
    match points {
        [.., before, tip] if stroke.has_arrow() => {
            line + &arrowhead(*before, *tip, sideways, colour)
        }
        _ => line,
    }
}

fn arrowhead(before: Point, Point { x, y }: Point, sideways: bool, colour: &str) -> String {
    let (dx, dy) = if sideways {
        (ARROW.copysign(x - before.x), 0.0)
    } else {
        (0.0, ARROW.copysign(y - before.y))
    };
    let wing = |side: f64| (x - dx + side * dy, y - dy + side * dx);
    format!(
        "<polygon points=\"{}\" fill=\"{colour}\"/>",
        coordinates([(x, y), wing(0.5), wing(-0.5)])
    )
}
