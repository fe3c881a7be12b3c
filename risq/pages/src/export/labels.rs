//! The labels of an export, which are the same in every format.

use super::names::Names;
use risq_engines::core::machine::Machine;
use risq_language::program::OpId;
use std::collections::HashSet;

/// PRISM and Storm keep `deadlock` for states with no transition at all, and ours have a self-loop.
const DEADLOCKED: &str = "deadlocked";

pub(super) struct Label {
    /// A valid identifier.
    pub name: String,
    /// The name as the model has it.
    pub wanted: String,
    pub holds: Holds,
}

#[derive(Clone, Copy)]
pub(super) enum Holds {
    When(OpId),
    AtDeadlock,
}

/// The model's own labels, then one for each node and one for deadlocks unless the model has its
/// own of that name.
pub(super) fn labels(machine: &Machine) -> Vec<Label> {
    let model = machine.model();
    let program = machine.program();
    let own = model.export.iter().flat_map(|export| &export.labels).map(|(name, _)| name.as_str());
    let nodes = model.nodes.iter().map(|node| node.name.text.as_str());
    let when = |ops: &[OpId]| Vec::from_iter(ops.iter().copied().map(Holds::When)).into_iter();

    let mut wanted: Vec<(&str, Holds)> = own.zip(when(&program.labels)).collect();
    let mut taken: HashSet<&str> = wanted.iter().map(|(name, _)| *name).collect();
    let extra = nodes.zip(when(&program.active)).chain([(DEADLOCKED, Holds::AtDeadlock)]);
    wanted.extend(extra.filter(|(name, _)| taken.insert(name)));

    let texts: Vec<&str> = wanted.iter().map(|(name, _)| *name).collect();
    let names = Names::default().claim_all(&texts);
    let label =
        |(name, (wanted, holds)): (_, (&str, _))| Label { name, wanted: wanted.to_owned(), holds };
    names.into_iter().zip(wanted).map(label).collect()
}
