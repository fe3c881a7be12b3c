//! Choosing among the commands on offer in one state, by inverse transform sampling.

use super::Machine;
use rand::Rng;
use rand_chacha::ChaCha8Rng;

/// The commands on offer in a state, in order. One value can serve many states in turn.
#[derive(Clone, Default)]
pub struct Branches {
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

    /// Finds the branches of a state, and draws the command that comes next. The probability is that of its branch, which
    /// is its whole transition where durations are drawn. Those draws are left in the state, for the command to read.
    pub fn draw(
        &mut self,
        machine: &Machine,
        state: &mut [u64],
        random: &mut ChaCha8Rng,
    ) -> Option<(usize, f64)> {
        let fraction = (f64::from(random.next_u32()) + 0.5) / 4_294_967_296.0;
        let (command, probability) = self.find(machine, state).at(fraction)?;
        Some((
            if machine.is_drawn() { machine.resolve(command, state, random)? } else { command },
            probability,
        ))
    }
}
