//! What an engine is given to work on.

use crate::core::cluster::Cluster;
use crate::core::hooks::Hooks;
use crate::core::machine::Machine;
use crate::core::question::Question;
use crate::core::workers::Workers;

/// One question in one scenario.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub machine: &'a Machine,
    pub question: &'a Question,
    pub workers: &'a Workers,
    pub hooks: &'a Hooks,
    /// The ranks that work on this very task together.
    pub cluster: Option<&'a Cluster>,
}

impl Task<'_> {
    /// For work that each rank does for itself. One that gave it up alone would leave the others waiting for it.
    pub fn hooks_of_each_rank(&self) -> Hooks {
        let mut hooks = self.hooks.clone();
        if self.cluster.is_some() {
            hooks.cancel = crate::Cancel::new();
        }
        hooks
    }

    /// Whether to begin no more shared work. All ranks get the same answer, so that none stops while
    /// others wait for it. Work within a rank stops sooner, on `hooks`.
    pub fn is_stopped(&self) -> bool {
        self.cluster.map_or_else(|| self.hooks.cancel.is_cancelled(), Cluster::is_interrupted)
    }
}
