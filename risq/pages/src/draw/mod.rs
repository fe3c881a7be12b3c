//! Pictures: the diagram and the attacker's behaviour as SVG or DOT, and plots of results as SVG.
//!
//! `diagram` and `behaviour` say what to show, as a `Graph`; `svg` and `dot` print one.

mod acyclic;
mod behaviour;
mod canvas;
mod diagram;
mod dot;
mod graph;
mod layout;
mod levels;
mod plain_dot;
pub mod plot;
mod shapes;
mod svg;
pub mod text;

pub use canvas::Image;

use risq_engines::core::machine::Machine;

use risq_language::model::Node;

/// The format of a picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PictureFormat {
    /// A finished image, which browsers show.
    #[default]
    Svg,
    /// A description for Graphviz to lay out.
    Dot,
    /// DOT for programs to read, such as process-mining scripts: a line for each edge, and no legend.
    PlainDot,
}

pub fn diagram(machine: &Machine, marked: &[usize], format: PictureFormat) -> String {
    match format {
        PictureFormat::Svg => svg::image(&diagram::graph(machine, None, marked)).svg,
        PictureFormat::Dot => dot::write(&diagram::graph(machine, None, marked)),
        PictureFormat::PlainDot => plain_dot::diagram(machine),
    }
}

pub fn behaviour(machine: &Machine, format: PictureFormat) -> String {
    match format {
        PictureFormat::Svg => svg::image(&behaviour::graph(machine)).svg,
        PictureFormat::Dot => dot::write(&behaviour::graph(machine)),
        PictureFormat::PlainDot => plain_dot::behaviour(machine),
    }
}

/// `shading` has each node's probability, and a caption that explains them.
pub fn diagram_image(machine: &Machine, shading: Option<(&[f64], &str)>) -> Image {
    let (chances, caption) = shading.unzip();
    let mut graph = diagram::graph(machine, chances, &[]);
    graph.subtitle.extend(caption.map(|caption| format!(". {caption}")));
    svg::image(&graph)
}

pub fn marked_image(machine: &Machine, marked: &[usize], title: &str) -> Image {
    svg::image(&graph::Graph { title: title.to_owned(), ..diagram::graph(machine, None, marked) })
}

/// The diagram with nothing on its nodes but these `labels`, and the first route marked.
pub fn sketch(machine: &Machine, marked: &[usize], label: impl Fn(usize) -> String) -> Image {
    const LABEL_WIDTH: f64 = 110.0;
    let mut graph = diagram::graph(machine, None, marked);
    for (index, node) in graph.nodes.iter_mut().enumerate().take(machine.model().nodes.len()) {
        (node.lines, node.tooltip) =
            (text::Line::wrapped(&label(index), text::Style::Name, LABEL_WIDTH, 4), label(index));
    }
    let title = if marked.is_empty() {
        "The attacks and defences"
    } else {
        "The attacks and defences, with the first of those ways marked"
    };
    svg::image(&graph::Graph { title: title.to_owned(), subtitle: String::new(), ..graph })
}

pub fn behaviour_image(machine: &Machine) -> Image {
    svg::image(&behaviour::graph(machine))
}

/// Such as `attack`.
pub fn kind_of(node: &Node) -> &'static str {
    diagram::kind(node.kind).word()
}
