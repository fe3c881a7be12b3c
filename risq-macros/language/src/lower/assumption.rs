//! What it means to assume a node: the changes to the initial state, which a scenario makes when it is bound.

use super::Lowering;
use crate::graph::Changes;
use crate::model::NodeKind;
use crate::program::{Field, Flag, OpId};

impl Lowering<'_> {
    /// An attack is activated as by `init`, free of charge. A countermeasure is triggered and charged.
    pub(super) fn assumption(&mut self, node: usize) -> Vec<(Field, OpId)> {
        let mut changes = Changes::new();
        match self.model.nodes[node].kind {
            NodeKind::Attack => self.diagram.activate(&mut self.graph, node, &mut changes),
            NodeKind::Countermeasure => {
                let always = self.graph.truth(true);
                changes.insert(self.diagram.flag(Flag::Triggered(node)), always);
                self.ledger.charge(&mut self.graph, node, always, &mut changes);
            }
            NodeKind::Defence => {}
        }
        let ops = &self.graph.ops;
        changes.into_iter().filter_map(|(old, new)| Some((ops[old].field()?, new))).collect()
    }
}
