//! What a picture shows, before it has a format or any coordinates.

use super::text::Line;
use std::ops::Range;

pub struct Graph {
    pub title: String,
    pub subtitle: String,
    pub nodes: Vec<Node>,
    pub links: Vec<Link>,
    /// Runs of links from one node, whose ends are to be drawn in that order.
    pub sequences: Vec<Range<usize>>,
    pub legend: Vec<(Sample, &'static str)>,
}

pub struct Node {
    /// Unique in the graph.
    pub id: String,
    pub kind: Kind,
    pub lines: Vec<Line>,
    pub tooltip: String,
    /// From 0 for white to 1 for the kind's full colour.
    pub shade: f64,
    pub look: Look,
    /// Of two linked nodes, the one of lesser depth is drawn first along the flow.
    pub depth: usize,
    /// If it must be level with others of its depth, one node that stands for them all.
    pub row: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Look {
    Plain,
    /// Grey, with a dashed border.
    Absent,
    /// With a heavy border.
    Marked,
}

/// How a node is filled and outlined.
pub struct Paint {
    pub fill: String,
    pub border: &'static str,
    pub weight: f64,
    pub is_dashed: bool,
}

pub struct Link {
    pub from: usize,
    pub to: usize,
    pub stroke: Stroke,
    /// Paragraphs, each of which stays in one column.
    pub label: Vec<Vec<Line>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Attack,
    Defence,
    Countermeasure,
    Gate,
    InitialState,
    State,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stroke {
    Refinement,
    Opposition,
    /// A refinement that closes a loop. It runs against the flow, and so needs an arrow.
    RefinementAbove,
    OppositionAbove,
    Trigger,
    Transition,
}

/// What a legend's entry shows beside its words.
#[derive(Clone, Copy, Debug)]
pub enum Sample {
    Shape(Kind),
    Look(Look),
    Gate(&'static str),
    Stroke(Stroke),
}

/// The shade of a node that stands for no probability.
pub const TINT: f64 = 0.25;

impl Kind {
    pub fn word(self) -> &'static str {
        match self {
            Self::Attack => "attack",
            Self::Defence => "defence",
            Self::Countermeasure => "countermeasure",
            Self::Gate => "gate",
            Self::InitialState => "initial state",
            Self::State => "state",
        }
    }

    pub fn paint(self, shade: f64, look: Look) -> Paint {
        let weight = if self == Self::Gate { 1.0 } else { 1.5 };
        let plain =
            Paint { fill: self.fill(shade), border: self.border(), weight, is_dashed: false };
        match look {
            Look::Plain => plain,
            Look::Absent => {
                Paint { fill: "#f0f1f3".to_owned(), border: "#8d96a3", is_dashed: true, ..plain }
            }
            Look::Marked => Paint { weight: 3.5, ..plain },
        }
    }

    fn border(self) -> &'static str {
        match self {
            Self::Attack => "#c0271d",
            Self::Defence | Self::Countermeasure => "#1a7f37",
            Self::Gate => "#4a5565",
            Self::InitialState | Self::State => "#1f5fa8",
        }
    }

    /// Light enough at any shade to carry dark text.
    fn fill(self, shade: f64) -> String {
        let full: [f64; 3] = match self {
            Self::Attack => [249.0, 152.0, 140.0],
            Self::Defence | Self::Countermeasure => [126.0, 211.0, 148.0],
            Self::Gate => [200.0, 206.0, 216.0],
            Self::InitialState | Self::State => [130.0, 180.0, 240.0],
        };
        let [red, green, blue] = full.map(|full| (255.0 + shade * (full - 255.0)).round() as u8);
        format!("#{red:02x}{green:02x}{blue:02x}")
    }
}

impl Look {
    /// How a legend shows it.
    pub fn sample(self) -> (Kind, Paint) {
        let kind = if self == Self::Absent { Kind::Defence } else { Kind::Attack };
        (kind, kind.paint(1.0, self))
    }
}

impl Stroke {
    pub fn word(self) -> &'static str {
        match self {
            Self::Refinement | Self::RefinementAbove => "refinement",
            Self::Opposition | Self::OppositionAbove => "opposition",
            Self::Trigger => "trigger",
            Self::Transition => "transition",
        }
    }

    pub fn colour(self) -> &'static str {
        if self == Self::Trigger { "#1f5fa8" } else { "#4a5565" }
    }

    pub fn has_arrow(self) -> bool {
        !matches!(self, Self::Refinement | Self::Opposition)
    }
}
