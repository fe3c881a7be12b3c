//! Random diagrams as data, and as the text of a model.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// The nodes are `N0`, `N1`, …: first the attacks, and then the defences.
pub const ATTACKS: usize = 7;
pub const NODES: usize = ATTACKS + 2;
pub const EFFECTIVENESS: f64 = 0.75;

#[derive(Clone, Copy, PartialEq)]
pub enum Gate {
    Or,
    And,
    Two,
    Ordered,
}

#[derive(Clone)]
pub struct Edge {
    pub parent: usize,
    pub gate: Gate,
    pub children: Vec<usize>,
}

#[derive(Clone)]
pub struct Diagram {
    pub edges: Vec<Edge>,
    pub chances: Vec<Option<f64>>,
    pub tries: Vec<u8>,
    /// Empty if the attacker pursues the roots.
    pub goals: Vec<usize>,
    /// The attacks that the attacker starts with, in order.
    pub held: Vec<usize>,
    is_paper: bool,
    allows_loops: bool,
}

pub fn is_attack(node: usize) -> bool {
    node < ATTACKS
}

pub fn names(nodes: &[usize]) -> Vec<String> {
    nodes.iter().map(|node| format!("N{node}")).collect()
}

fn some_of(random: &mut ChaCha8Rng, nodes: impl Iterator<Item = usize>, most: usize) -> Vec<usize> {
    let mut nodes = Vec::from_iter(nodes);
    nodes.shuffle(random);
    nodes.truncate(most);
    nodes
}

impl Edge {
    /// An edge to a few of these attacks.
    fn among(random: &mut ChaCha8Rng, parent: usize, attacks: impl Iterator<Item = usize>) -> Self {
        let most = random.random_range(1..=3);
        let children = some_of(random, attacks, most);
        let gates = [Gate::Or, Gate::Or, Gate::And, Gate::Two, Gate::Ordered];
        let gate = if children.len() > 1 { gates[random.random_range(0..5)] } else { Gate::Or };
        Self { parent, gate, children }
    }

    pub fn is_refinement(&self) -> bool {
        is_attack(self.parent) == is_attack(self.children[0])
    }

    /// How many of the children must be active.
    pub fn needed(&self) -> usize {
        match self.gate {
            Gate::Or => 1,
            Gate::Two => 2,
            Gate::And | Gate::Ordered => self.children.len(),
        }
    }

    fn text(&self) -> String {
        let children = names(&self.children).join(", ");
        let rest = match self.gate {
            Gate::Or => format!("-> {{{children}}}"),
            Gate::And => format!("-AND-> {{{children}}}"),
            Gate::Two => format!("-K2-> {{{children}}}"),
            Gate::Ordered => format!("-OAND-> [{children}]"),
        };
        format!("N{} {rest}", self.parent)
    }
}

impl Diagram {
    /// Children have higher numbers than their parents, and a defence is attacked only from below what it guards.
    pub fn acyclic(seed: u64) -> Self {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let mut edges = Vec::new();
        for parent in 0..4 {
            for _ in 0..[1, 1, 1, 2][random.random_range(0..4)] {
                edges.push(Edge::among(random, parent, parent + 1..ATTACKS));
            }
        }
        for defence in ATTACKS..NODES {
            let guarded = random.random_range(0..5);
            edges.push(Edge { parent: guarded, gate: Gate::Or, children: vec![defence] });
            edges.push(Edge::among(random, defence, guarded + 1..ATTACKS));
        }
        Self::with_numbers(random, edges)
    }

    /// Any attack may lie below any node, itself included, except that `N0` is a root in half of the diagrams.
    pub fn with_loops(seed: u64) -> Self {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let first_child = seed as usize % 2;
        let mut edges = Vec::new();
        for parent in 0..5 {
            for _ in 0..[1, 1, 2][random.random_range(0..3)] {
                edges.push(Edge::among(random, parent, first_child..ATTACKS));
            }
        }
        for defence in ATTACKS..NODES {
            let guarded = random.random_range(0..ATTACKS);
            edges.push(Edge { parent: guarded, gate: Gate::Or, children: vec![defence] });
            edges.push(Edge::among(random, defence, first_child..ATTACKS));
        }
        let mut diagram = Self { allows_loops: true, ..Self::with_numbers(random, edges) };
        if diagram.pursued().is_empty() {
            diagram.goals.push(0);
        }
        diagram
    }

    fn with_numbers(random: &mut ChaCha8Rng, edges: Vec<Edge>) -> Self {
        let chances = [None, None, Some(0.5), Some(0.8)];
        let [goals, held] = [3, 3].map(|bound| random.random_range(0..bound));
        Self {
            edges,
            chances: (0..ATTACKS).map(|_| chances[random.random_range(0..4)]).collect(),
            tries: (0..ATTACKS).map(|_| [1, 1, 2, 3][random.random_range(0..4)]).collect(),
            goals: some_of(random, 0..NODES, goals),
            held: some_of(random, 1..ATTACKS, held),
            is_paper: random.random(),
            allows_loops: false,
        }
    }

    /// The stated goals, or else the roots.
    pub fn pursued(&self) -> Vec<usize> {
        let is_root = |node: &usize| self.edges.iter().all(|edge| !edge.children.contains(node));
        if self.goals.is_empty() {
            (0..NODES).filter(is_root).collect()
        } else {
            self.goals.clone()
        }
    }

    /// A model whose `init` has only the first few of the held attacks.
    pub fn text(&self, in_init: usize) -> String {
        let attacks = Vec::from_iter(0..ATTACKS);
        let defences = Vec::from_iter(ATTACKS..NODES);
        let chance = |&node: &usize| Some(format!("N{node} = {}", self.chances[node]?));
        let tries = |&node: &usize| {
            (self.tries[node] != 2).then(|| format!("N{node} = {}", self.tries[node]))
        };
        let effectiveness = |node: &usize| format!("N{node}(ALL, ALL) = {EFFECTIVENESS}");
        let goals = match self.goals[..] {
            [] => String::new(),
            _ => format!("goals = {{{}}}", names(&self.goals).join(", ")),
        };
        let blocks = [
            ("attack nodes", names(&attacks)),
            ("defense nodes", names(&defences)),
            ("attack diagram", self.edges.iter().map(Edge::text).collect()),
            ("success probabilities", attacks.iter().filter_map(chance).collect()),
            ("tries", attacks.iter().filter_map(tries).collect()),
            ("defense effectiveness", defences.iter().map(effectiveness).collect()),
            (
                "attacker behaviour",
                vec![format!("begin attack attacker = Eve tries = 2 {goals} end attack")],
            ),
            ("init", vec![format!("Eve = {{{}}}", names(&self.held[..in_init]).join(", "))]),
        ];
        let blocks = blocks
            .map(|(title, items)| format!("begin {title} {} end {title}\n", items.join("  ")));
        let semantics = if self.is_paper { "paper" } else { "tool" };
        let loops = if self.allows_loops { "loops = allowed" } else { "" };
        format!("begin model M semantics = {semantics} {loops}\n{}end model", blocks.concat())
    }
}
