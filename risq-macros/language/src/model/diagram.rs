//! The shape of the diagram: its sides, its loops, its roots and the edges of each node.

use super::{Edge, Model, NodeKind};

/// A strongly connected part of the diagram.
#[derive(Clone, Copy, Debug)]
pub enum Component<'a> {
    /// A node that lies on no cycle.
    Node(usize),
    /// Nodes that all lie below each other.
    Loop(&'a [usize]),
}

impl Model {
    /// The whole diagram, each part after all that lie below it.
    pub fn components(&self) -> Vec<Component<'_>> {
        let order = &self.children_first;
        let mut components = Vec::new();
        let mut next = 0;
        for stretch in &self.loops {
            components.extend(order[next..stretch.start].iter().copied().map(Component::Node));
            components.push(Component::Loop(&order[stretch.clone()]));
            next = stretch.end;
        }
        components.extend(order[next..].iter().copied().map(Component::Node));
        components
    }

    pub fn is_attack(&self, node: usize) -> bool {
        self.nodes[node].kind == NodeKind::Attack
    }

    /// Whether the edge leads to the other side, as opposed to refining its parent.
    pub fn is_opposition(&self, edge: &Edge) -> bool {
        self.is_attack(edge.parent) != self.is_attack(edge.children[0])
    }

    /// The attacks that are no node's child. Where some have a refinement, those that are in no edge at
    /// all do not count.
    pub fn attack_roots(&self) -> Vec<usize> {
        let mut is_child = vec![false; self.nodes.len()];
        let mut is_parent = vec![false; self.nodes.len()];
        for edge in &self.edges {
            is_parent[edge.parent] = true;
            edge.children.iter().for_each(|&child| is_child[child] = true);
        }
        let mut roots: Vec<usize> =
            (0..self.nodes.len()).filter(|&node| self.is_attack(node) && !is_child[node]).collect();
        if self
            .edges
            .iter()
            .any(|edge| !self.is_opposition(edge) && roots.binary_search(&edge.parent).is_ok())
        {
            roots.retain(|&root| is_parent[root]);
        }
        roots
    }

    /// The nodes of either side that are no node's child.
    pub fn roots(&self) -> Vec<usize> {
        let mut is_child = vec![false; self.nodes.len()];
        self.edges.iter().flat_map(|edge| &edge.children).for_each(|&child| is_child[child] = true);
        (0..self.nodes.len()).filter(|&node| !is_child[node]).collect()
    }

    /// For each node, the edges that refine it.
    pub fn refinements(&self) -> Vec<Vec<&Edge>> {
        self.edges_by_parent(false)
    }

    /// For each node, the edges that oppose it.
    pub fn oppositions(&self) -> Vec<Vec<&Edge>> {
        self.edges_by_parent(true)
    }

    fn edges_by_parent(&self, opposing: bool) -> Vec<Vec<&Edge>> {
        let mut edges = vec![Vec::new(); self.nodes.len()];
        for edge in self.edges.iter().filter(|edge| self.is_opposition(edge) == opposing) {
            edges[edge.parent].push(edge);
        }
        edges
    }
}
