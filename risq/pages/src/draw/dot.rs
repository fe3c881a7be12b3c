//! A graph in Graphviz's DOT language.

use super::graph::{Graph, Kind, Link, Look, Paint, Sample, Stroke, TINT};
use super::layout::Precedence;
use super::text::Line;
use risq_studies::render::html::printable;

/// Graphviz refuses a quoted string above 16 kB, but joins any number of them.
const LONGEST_PIECE: usize = 8000;

pub fn write(graph: &Graph) -> String {
    let heading = format!("{}\n{}", graph.title, graph.subtitle);
    let mut dot = format!(
        "digraph {} {{\n  graph [label={}, labelloc=t, fontname=Helvetica];\n  \
         node [fontname=Helvetica, fontsize=12];\n  edge [fontname=Helvetica, fontsize=10];\n",
        quote(&graph.title),
        quote(&heading)
    );
    for node in &graph.nodes {
        dot += &format!(
            "  {} [label={}, tooltip={}, {}];\n",
            quote(&node.id),
            quote(&join(&node.lines)),
            // Graphviz reads the escapes of a tooltip twice.
            quote(&node.tooltip.replace('\\', "\\\\")),
            node_style(node.kind, &node.kind.paint(node.shade, node.look))
        );
    }
    dot.extend(graph.links.iter().map(|each| link(graph, each)));
    dot + &sequences(graph) + &legend(graph) + "}\n"
}

fn link(graph: &Graph, link: &Link) -> String {
    let from = &graph.nodes[link.from];
    let to = &graph.nodes[link.to];
    let mut attributes = link_style(link.stroke);
    if !link.label.is_empty() {
        // Graphviz has one style to a label, so indents set the details off.
        let indented = |Line { text, style }: &Line| {
            format!("{}{text}\n", if style.is_bold() { " " } else { "     " })
        };
        let text: String = link.label.iter().flatten().map(indented).collect();
        attributes += &format!(", label={}", quote_with(&text, "\\l"));
    }
    let closes_loop = matches!(link.stroke, Stroke::RefinementAbove | Stroke::OppositionAbove);
    if closes_loop || link.stroke == Stroke::Trigger && from.depth > to.depth {
        // It must not pull a node below its children, as a countermeasure below the attacks that oppose it.
        attributes += ", constraint=false";
    }
    format!("  {} -> {} [{attributes}];\n", quote(&from.id), quote(&to.id))
}

/// Graphviz draws an edge within a rank from left to right, so unseen ones put the ends of a sequence in order.
/// Where those cannot share a rank, the links at least leave their gate in order.
fn sequences(graph: &Graph) -> String {
    let id = |node: usize| quote(&graph.nodes[node].id);
    let row = |link: &Link| graph.nodes[link.to].row.unwrap_or(link.to);
    let runs = || graph.sequences.iter().map(|run| &graph.links[run.clone()]);
    let ends = runs().map(|links| links.iter().map(|link| (link.to, row(link))).collect());
    let mut dot = String::new();
    for (first, second) in Precedence::new(graph.nodes.len(), ends).pairs() {
        dot += &format!("  {{ rank=same; {} -> {} [style=invis]; }}\n", id(first), id(second));
    }
    for links in runs().filter(|links| links.iter().any(|link| row(link) != row(&links[0]))) {
        dot += &format!("  {} [ordering=out];\n", id(links[0].from));
    }
    dot
}

/// A column of samples, chained by invisible edges where there is no stroke to show.
fn legend(graph: &Graph) -> String {
    let mut dot = "  subgraph cluster_legend {\n    graph [label=Legend, color=gray];\n".to_owned();
    for (index, &(sample, words)) in graph.legend.iter().enumerate() {
        let id = format!("\"legend {index}\"");
        let node = |label: &str, kind: Kind| {
            format!(
                "    {id} [label={}, {}];\n",
                quote(label),
                node_style(kind, &kind.paint(TINT, Look::Plain))
            )
        };
        dot += &match sample {
            Sample::Shape(kind) => node(words, kind),
            Sample::Look(look) => {
                let (kind, paint) = look.sample();
                format!("    {id} [label={}, {}];\n", quote(words), node_style(kind, &paint))
            }
            Sample::Gate(gate) => node(&format!("{gate}: {words}"), Kind::Gate),
            Sample::Stroke(stroke) => format!(
                "    {{ rank=same; \"legend {index} start\" [shape=point]; \
                 {id} [shape=plaintext, label={}]; \"legend {index} start\" -> {id} [minlen=2, {}]; }}\n",
                quote(words),
                link_style(stroke)
            ),
        };
        if index % 4 != 0 {
            dot += &format!("    \"legend {}\" -> {id} [style=invis];\n", index - 1);
        }
    }
    dot + "  }\n"
}

fn node_style(kind: Kind, Paint { fill, border, weight, is_dashed }: &Paint) -> String {
    let shape = match kind {
        Kind::Attack => "shape=ellipse, style=filled",
        Kind::Defence => "shape=box, style=filled",
        Kind::Countermeasure => "shape=diamond, style=filled",
        Kind::Gate => "shape=box, style=\"filled,rounded\", width=0, height=0, fontsize=10",
        Kind::InitialState => "shape=box, style=\"filled,rounded\", peripheries=2",
        Kind::State => "shape=box, style=\"filled,rounded\"",
    };
    let dashes = if *is_dashed { ", style=\"filled,dashed\"" } else { "" };
    format!("{shape}, color=\"{border}\", fillcolor=\"{fill}\", penwidth={weight}{dashes}")
}

fn link_style(stroke: Stroke) -> String {
    let style = match stroke {
        Stroke::Refinement | Stroke::RefinementAbove | Stroke::Transition => "solid",
        Stroke::Opposition | Stroke::OppositionAbove => "dashed",
        Stroke::Trigger => "dotted",
    };
    let direction = if stroke.has_arrow() { "forward" } else { "none" };
    format!("style={style}, dir={direction}, color=\"{}\"", stroke.colour())
}

fn join(lines: &[Line]) -> String {
    lines.iter().map(|line| line.text.as_str()).collect::<Vec<_>>().join("\n")
}

fn quote(text: &str) -> String {
    quote_with(text, "\\n")
}

fn quote_with(text: &str, line_end: &str) -> String {
    let mut quoted = String::from('"');
    let mut piece_start = 0;
    for letter in text.chars().map(printable) {
        if quoted.len() - piece_start > LONGEST_PIECE {
            quoted += "\" + \"";
            piece_start = quoted.len();
        }
        match letter {
            '\n' => quoted += line_end,
            '"' => quoted += "\\\"",
            '\\' => quoted += "\\\\",
            // Graphviz reads entities in plain strings too.
            '&' => quoted += "&amp;",
            _ => quoted.push(letter),
        }
    }
    quoted + "\""
}
