//! Choosing among the commands on offer in one state, by inverse transform sampling.

use super::Machine;

/// The commands on offer in a state, in order. One value can serve many states in turn.
#[derive(Clone, Default)]
pub(crate) struct Branches {
    list: Vec<Branch>,
    total: f64,
}

#[derive(Clone, Copy)]
struct Branch {
    command: usize,
    weight: f64,
    /// The weight of the branches before it.
    before: f64,
}

impl Branches {
    pub fn find(&mut self, machine: &Machine, state: &[u64]) -> &Self {
        self.list.clear();
        self.total = 0.0;
        machine.for_each_branch(state, |command, weight| {
            self.list.push(Branch { command, weight, before: self.total });
            self.total += weight;
        });
        self
    }

    /// Replaces the commands by these, with their weights.
    pub fn set(&mut self, commands: impl Iterator<Item = (usize, f64)>) {
        (self.list, self.total) = Default::default();
        for (command, weight) in commands {
            self.list.push(Branch { command, weight, before: self.total });
            self.total += weight;
        }
    }

    /// Each command with its probability.
    pub fn iter(&self) -> impl Iterator<Item = (usize, f64)> {
        self.list.iter().map(|branch| (branch.command, branch.weight / self.total))
    }

    /// The command whose share of the total weight holds this fraction of it, and its probability.
    /// `None` at a deadlock.
    pub fn at(&self, fraction: f64) -> Option<(usize, f64)> {
        let passed = self.list.partition_point(|branch| branch.before / self.total <= fraction);
        self.list[..passed].last().map(|branch| (branch.command, branch.weight / self.total))
    }

    /// What a uniform draw of 32 bits selects.
    pub fn choose(&self, draw: u32) -> Option<(usize, f64)> {
        self.at((f64::from(draw) + 0.5) / 4_294_967_296.0)
    }
}
