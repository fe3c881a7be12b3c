//! Pictures: the diagram and the attacker's behaviour as SVG or DOT, and plots of results as SVG.
//!
//! `diagram` and `behaviour` say what to show, as a `Graph`; `svg` and `dot` print one.

mod behaviour;
mod canvas;
mod diagram;
mod dot;
mod graph;
mod layout;
pub(crate) mod number;
pub(crate) mod plot;
mod shapes;
mod svg;
pub(crate) mod text;

pub(crate) use canvas::Image;

use crate::machine::Machine;
use crate::{Model, Scenario};
use graph::Graph;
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
}

impl<M: Model> Scenario<M> {
    /// The attack-defence diagram, with this scenario's attributes, detection rates and
    /// effectiveness on the nodes.
    #[must_use]
    pub fn draw_diagram(&self, format: PictureFormat) -> String {
        diagram(&self.machine, format)
    }

    /// The attacker's states and transitions, with their actions, rates, guards and effects.
    #[must_use]
    pub fn draw_behaviour(&self, format: PictureFormat) -> String {
        behaviour(&self.machine, format)
    }
}

pub(crate) fn diagram(machine: &Machine, format: PictureFormat) -> String {
    write(&diagram::graph(machine, None), format)
}

pub(crate) fn behaviour(machine: &Machine, format: PictureFormat) -> String {
    write(&behaviour::graph(machine), format)
}

/// `shading` has each node's probability, and a caption that explains them.
pub(crate) fn diagram_image(machine: &Machine, shading: Option<(&[f64], &str)>) -> Image {
    let (chances, caption) = shading.unzip();
    let mut graph = diagram::graph(machine, chances);
    graph.subtitle.extend(caption.map(|caption| format!(". {caption}")));
    svg::image(&graph)
}

pub(crate) fn behaviour_image(machine: &Machine) -> Image {
    svg::image(&behaviour::graph(machine))
}

/// Such as `attack`.
pub(crate) fn kind_of(node: &Node) -> &'static str {
    diagram::kind(node.kind).word()
}

fn write(graph: &Graph, format: PictureFormat) -> String {
    match format {
        PictureFormat::Svg => svg::image(graph).svg,
        PictureFormat::Dot => dot::write(graph),
    }
}
