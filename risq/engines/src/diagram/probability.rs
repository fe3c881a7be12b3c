//! The probability of a goal, and how much each event matters to it.

use super::solved::{Solved, Variable};
use super::store::{TERMINALS, fold};

/// For each module, the probability of each variable and of each node.
fn upwards(solved: &Solved, chances: &[f64]) -> Vec<(Vec<f64>, Vec<f64>)> {
    let mut modules: Vec<(Vec<f64>, Vec<f64>)> = Vec::new();
    for module in &solved.0 {
        let chance = |variable: &Variable| match *variable {
            Variable::Event(event) => chances[event],
            Variable::Module(inner) => of_root(&modules[inner].1),
        };
        let own: Vec<f64> = module.variables.iter().map(chance).collect();
        let nodes = fold(&module.nodes, [0.0, 1.0], |level, low, high| {
            low + own[level as usize] * (high - low)
        });
        modules.push((own, nodes));
    }
    modules
}

fn of_root(nodes: &[f64]) -> f64 {
    nodes[nodes.len() - 1]
}

/// `chances` has the probability of each event.
pub fn probability(solved: &Solved, chances: &[f64]) -> f64 {
    of_root(&upwards(solved, chances)[solved.0.len() - 1].1)
}

/// Birnbaum's importance of each event: the goal's probability with it certain, less that with it impossible.
///
/// That is a derivative, so one pass back down gives all of them.
pub fn importance(solved: &Solved, chances: &[f64]) -> Vec<f64> {
    let mut of_events = vec![0.0; chances.len()];
    let mut of_modules = vec![0.0; solved.0.len()];
    of_modules[solved.0.len() - 1] = 1.0;
    for (index, (module, (own, values))) in
        solved.0.iter().zip(upwards(solved, chances)).enumerate().rev()
    {
        let mut reached = vec![0.0; module.nodes.len()];
        reached[module.nodes.len() - 1] = of_modules[index];
        for (id, node) in module.nodes.iter().enumerate().skip(TERMINALS.len()).rev() {
            let here = reached[id];
            let level = node.level as usize;
            let low = node.low as usize;
            let high = node.high as usize;
            reached[low] += here * (1.0 - own[level]);
            reached[high] += here * own[level];
            *match module.variables[level] {
                Variable::Event(event) => &mut of_events[event],
                Variable::Module(inner) => &mut of_modules[inner],
            } += here * (values[high] - values[low]).max(0.0);
        }
    }
    of_events
}
