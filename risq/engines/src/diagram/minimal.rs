//! The minimal attacks of each module as a ZDD, by Rauzy's algorithm.
//!
//! The minimal sets without a variable are those of the low branch. Those with it are the minimal sets of
//! the high branch that do not satisfy the low one. The function is monotone, so a set of the first kind that
//! did would itself be minimal there, and a plain difference removes it.

use super::solved::{Module, Solved};
use super::store::{Budget, ONE, Stop, Store, TERMINALS, ZERO, with_stack_for};

/// Like `Solved`, with ZDDs. A module stands for any one of its own minimal attacks.
pub struct Minimal(pub(super) Vec<Module>);

impl Solved {
    pub fn minimal(self, mut budget: Budget<'_>) -> Result<Minimal, Stop> {
        let widest = self.0.iter().map(|module| module.variables.len()).max().unwrap_or(0);
        let convert = move |Module { variables, nodes }| {
            let mut store = Store::new(budget);
            let mut families = vec![ZERO, ONE];
            for node in nodes.iter().skip(TERMINALS.len()) {
                let without = families[node.low as usize];
                let with = store.difference(families[node.high as usize], without)?;
                families.push(store.family(node.level, without, with));
            }
            let nodes = store.extract(families[nodes.len() - 1]);
            budget.nodes = budget.nodes.saturating_sub(nodes.len());
            Ok(Module { variables, nodes })
        };
        with_stack_for(widest, || {
            self.0.into_iter().map(convert).collect::<Result<_, _>>().map(Minimal)
        })
    }
}
