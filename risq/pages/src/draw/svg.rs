//! A graph as SVG.

use super::canvas::{Image, Picture, SAMPLE_WIDTH};
use super::graph::{Graph, Kind, Link, Look, Node, Sample, Stroke, TINT};
use super::layout::{Figure, Frame, Layout, Point, Size, Wire};
use super::shapes::{self, Card};
use super::text::{Line, Style};
use risq_studies::render::html::escape;

/// Leaves the heading and the legend of a small graph some room.
const LEAST_WIDTH: f64 = 560.0;

pub fn image(graph: &Graph) -> Image {
    let cards: Vec<Option<Card<'_>>> = (graph.links.iter())
        .map(|link| (!link.label.is_empty()).then(|| Card::new(&link.label)))
        .collect();
    let figures: Vec<Figure> = graph.nodes.iter().map(figure).collect();
    let wires: Vec<Wire> = graph
        .links
        .iter()
        .zip(&cards)
        .map(|(link, card)| wire(graph, link, card.as_ref()))
        .collect();
    let layout = Layout::new(&figures, &wires, &graph.sequences);

    let mut body = String::new();
    for (link, route) in graph.links.iter().zip(&layout.routes) {
        let wire = shapes::wire(link.stroke, &route.points, layout.sideways);
        body += &format!("<g class=\"link {}\">{wire}</g>\n", link.stroke.word());
    }
    for (card, route) in cards.iter().zip(&layout.routes) {
        if let (Some(card), Some(frame)) = (card, route.label) {
            body += &format!("<g class=\"label\">{}</g>\n", card.svg(frame));
        }
    }
    for (node, &frame) in graph.nodes.iter().zip(&layout.figures) {
        body += &format!(
            "<g class=\"node {}\"><title>{}</title>{}</g>\n",
            node.kind.word(),
            escape(&node.tooltip),
            shapes::node(node.kind, &node.kind.paint(node.shade, node.look), frame, &node.lines)
        );
    }
    let legend = graph.legend.iter().map(|&(of, words)| (sample(of), words.to_owned())).collect();
    let Graph { title, subtitle, .. } = graph;
    Picture { class: "graph", title, subtitle, size: layout.size, body, legend }.image(LEAST_WIDTH)
}

fn figure(node: &Node) -> Figure {
    let size = shapes::node_size(node.kind, &node.lines);
    Figure { size, outline: shapes::outline(node.kind), depth: node.depth, row: node.row }
}

/// A level of a diagram takes three ranks: for its nodes, their gates, and the numbers of an OAND.
fn wire(graph: &Graph, link: &Link, card: Option<&Card<'_>>) -> Wire {
    let is_gate = |node: usize| graph.nodes[node].kind == Kind::Gate;
    let span = match link.stroke {
        _ if is_gate(link.to) => 1,
        _ if is_gate(link.from) => 2,
        Stroke::Transition => 2,
        _ => 3,
    };
    Wire { from: link.from, to: link.to, span, label: card.map(|card| card.size) }
}

fn sample(sample: Sample) -> String {
    let frame = |width| Frame { centre: Point::default(), size: Size { width, height: 18.0 } };
    match sample {
        Sample::Shape(kind) => shapes::node(kind, &kind.paint(TINT, Look::Plain), frame(32.0), &[]),
        Sample::Look(look) => {
            let (kind, paint) = look.sample();
            shapes::node(kind, &paint, frame(32.0), &[])
        }
        Sample::Gate(text) => shapes::node(
            Kind::Gate,
            &Kind::Gate.paint(TINT, Look::Plain),
            frame(SAMPLE_WIDTH),
            &[Line::new(text, Style::Strong)],
        ),
        Sample::Stroke(stroke) => {
            shapes::wire(stroke, &[-18.0, 18.0].map(|x| Point { x, y: 0.0 }), true)
        }
    }
}
