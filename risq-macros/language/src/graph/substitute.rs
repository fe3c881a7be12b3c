//! Substitution: rewrites an operation to speak of the state after a change.
//!
//! This is the weakest precondition of an assignment. It turns a constraint on the next state into a
//! guard on the present one, so that engines never take a step just to see whether it is allowed.

use super::OpGraph;
use crate::program::{Op, OpId};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::rc::Rc;

/// New values of `Bit` and `Register` operations.
pub type Changes = BTreeMap<OpId, OpId>;

/// The varying operations that a root depends on, itself included, each with its users among them.
type Cone = BTreeMap<OpId, Vec<OpId>>;

#[derive(Default)]
pub(super) struct Memory {
    cones: HashMap<OpId, Rc<Cone>>,
    results: HashMap<(OpId, Changes), OpId>,
}

impl OpGraph {
    pub fn cone(&mut self, root: OpId) -> Rc<Cone> {
        let ops = &self.ops;
        let varies = &self.varies;
        let cone = self.memory.cones.entry(root).or_insert_with(|| {
            let mut cone = Cone::from_iter(varies[root].then(|| (root, Vec::new())));
            let mut pending = vec![root];
            while let Some(user) = pending.pop() {
                for operand in ops[user].operands().into_iter().filter(|&operand| varies[operand]) {
                    let users = cone.entry(operand).or_default();
                    pending.extend(users.is_empty().then_some(operand));
                    users.push(user);
                }
            }
            Rc::new(cone)
        });
        Rc::clone(cone)
    }

    /// What `root` will be once the changes are made, as a function of the state before them.
    /// It visits only the operations above those that change.
    pub fn after(&mut self, root: OpId, changes: &Changes) -> OpId {
        let cone = self.cone(root);
        let relevant = changes.iter().filter(|(id, _)| cone.contains_key(id));
        let key = (root, relevant.map(|(&id, &new)| (id, new)).collect::<Changes>());
        if key.1.is_empty() {
            return root;
        }
        if let Some(&done) = self.memory.results.get(&key) {
            return done;
        }
        let mut replaced = key.1.clone();
        let mut stale: BTreeSet<OpId> = replaced.keys().flat_map(|id| &cone[id]).copied().collect();
        while let Some(id) = stale.pop_first() {
            let operands = self.ops[id].operands();
            let operands = operands.iter().map(|operand| *replaced.get(operand).unwrap_or(operand));
            replaced.insert(id, self.with_operands(&self.ops[id].clone(), operands.collect()));
            stale.extend(&cone[&id]);
        }
        self.memory.results.insert(key, replaced[&root]);
        replaced[&root]
    }

    /// The same kind of operation over other operands, folded where it can be.
    pub fn with_operands(&mut self, op: &Op, new: Vec<OpId>) -> OpId {
        match *op {
            Op::Not(_) => self.not(new[0]),
            Op::All(_) => self.all(new),
            Op::Any(_) => self.any(new),
            Op::AtLeast(k, _) => self.at_least(k, new),
            Op::Compare(comparison, ..) => self.add(Op::Compare(comparison, new[0], new[1])),
            Op::NotFinite(_) => self.add(Op::NotFinite(new[0])),
            Op::Negate(_) => self.add(Op::Negate(new[0])),
            Op::Rate(_) => self.add(Op::Rate(new[0])),
            Op::Arithmetic(operator, ..) => self.arithmetic(operator, new[0], new[1]),
            Op::Select(..) => self.select(new[0], new[1], new[2]),
            // These have no operand that varies.
            Op::Bool(_)
            | Op::Bit(_)
            | Op::Literal(_)
            | Op::Parameter(_)
            | Op::Present(_)
            | Op::Assumed(_)
            | Op::CanMove { .. }
            | Op::Scale(_)
            | Op::Units(..)
            | Op::Register(_)
            | Op::Steps
            | Op::Deadlocked => self.add(op.clone()),
        }
    }
}
