//! What the random attacker spends on a tree whose parts nothing ties together, without building its chain.
//!
//! Picking among the wanted attacks with equal chances is the same as giving each a clock that rings at rate 1. In that
//! time, the subtrees of a node run independently until it is refined. So each subtree is summed up by a few functions of
//! time, and those of a node follow from its children's. The work grows with the tree, and not with its states.

use super::budgets::charges_to;
use super::diagram::{Diagram, Edge, Node};
use super::problem::Problem;
use super::quadrature::Grid;
use crate::Error;
use crate::core::hooks::Hooks;
use crate::core::machine::Machine;
use crate::core::question::Measure;
use crate::exact::plain_register;
use risq_language::model::Combiner;
use risq_language::program::Op;
use std::ops::{Add, Mul};

/// Subtrees are summed up by recursion, so a deeper tree is left to its chain.
const DEEPEST: usize = 200;
/// The points of a grid, times the functions that are worked out on it.
const MOST_WORK: usize = 200_000_000;
/// A mean is accepted once halving the panels moves it by less than this, relatively above 1.
pub(super) const TOLERANCE: f64 = 1e-10;

/// A probability or a density, with the mean of what has been spent in those runs, times that probability. The product
/// of two is that of independent events, whose spending adds up.
#[derive(Clone, Copy, Default)]
struct Mass {
    chance: f64,
    spent: f64,
}

/// By the points of the grid, for a subtree that nothing from outside stops.
struct Course {
    /// The density of being finished just then.
    finishing: Vec<Mass>,
    unfinished: Vec<Mass>,
}

struct Tree<'a> {
    diagram: &'a Diagram,
    root: usize,
    /// By node, the probability that an attempt succeeds.
    successes: Vec<f64>,
    attacks: usize,
    /// The most attempts along any path from a leaf to the root.
    longest: u64,
    /// How many functions of time one pass works out.
    functions: usize,
}

struct Pass<'a> {
    tree: &'a Tree<'a>,
    grid: Grid,
    /// By attack, what an attempt costs.
    costs: &'a [f64],
    hooks: &'a Hooks,
}

/// Each measure's mean on reaching the problem's goal, which has this probability. `None` unless all that the attacker
/// pursues is one tree without an OAND, and each measure is a sum of charges.
pub(super) fn means(
    machine: &Machine,
    problem: &Problem,
    measures: &[Measure],
    chance: f64,
    hooks: &Hooks,
) -> Result<Option<Vec<f64>>, Error> {
    let Some(tree) = Tree::new(machine, problem).filter(|_| chance > 0.0) else { return Ok(None) };
    let mut means = Vec::new();
    for measure in measures {
        let mean =
            match (measure.probe.op().and_then(|op| machine.constant(op)), costs(machine, measure))
            {
                (Some(constant), _) => Some(constant),
                (None, Some(costs)) => tree.mean(&costs, chance, hooks)?,
                (None, None) => None,
            };
        let Some(mean) = mean else { return Ok(None) };
        means.push(mean);
    }
    Ok(Some(means))
}

fn costs(machine: &Machine, measure: &Measure) -> Option<Vec<f64>> {
    let op = measure.probe.op()?;
    if machine.program().ops[op] == Op::Steps {
        return Some(vec![1.0; machine.attacker().transitions.len()]);
    }
    let register = plain_register(machine, op)?;
    let (charges, combiner) = charges_to(machine, register)?;
    let unscaled = charges.into_iter().map(|charge| charge / machine.register_scale(register));
    (combiner == Combiner::Sum).then(|| unscaled.collect())
}

impl<'a> Tree<'a> {
    fn new(machine: &Machine, problem: &'a Problem) -> Option<Self> {
        let diagram = &problem.diagram;
        let [(root, _)] = problem.goals[..] else { return None };
        let success = |node: &Node| {
            let weights =
                node.successes.iter().map(|&weight| machine.value(weight, &machine.initial, 0.0));
            if node.is_possible { weights.sum() } else { 0.0 }
        };
        let successes = diagram.nodes.iter().map(success).collect();
        let mut tree = Self { diagram, root, successes, attacks: 0, longest: 0, functions: 0 };
        let mut is_seen = vec![false; diagram.nodes.len()];
        let mut pending = vec![(root, 0, 0_u64)];
        while let Some((index, depth, above)) = pending.pop() {
            let node = &diagram.nodes[index];
            let edges = &diagram.edges[node.refinements.clone()];
            let is_shared =
                std::mem::replace(&mut is_seen[index], true) || index != root && node.is_pursued;
            let is_ordered = edges.iter().any(|edge| !edge.in_order.is_empty());
            let attempts = u32::try_from(node.most_attempts()).ok()?;
            if is_shared || is_ordered || !node.is_attack() || depth > DEEPEST {
                return None;
            }
            let path = above + u64::from(attempts);
            tree.attacks += 1;
            tree.longest = tree.longest.max(path);
            tree.functions += 2
                + attempts as usize
                + edges.iter().map(|edge| edge.needed * edge.children.len()).sum::<usize>();
            pending
                .extend(diagram.children(&node.refinements).map(|child| (child, depth + 1, path)));
        }
        let pursued =
            diagram.order.iter().filter(|&&node| diagram.nodes[node as usize].is_attack());
        (pursued.count() == tree.attacks && machine.held().is_empty()).then_some(tree)
    }

    /// `None` if no affordable grid is fine enough. The `chance` is known from the decision diagram, and checks the grid.
    fn mean(&self, costs: &[f64], chance: f64, hooks: &Hooks) -> Result<Option<f64>, Error> {
        // By then the clocks on every path have rung often enough in all but a negligible share of runs.
        let longest = self.longest as f64;
        let end = longest + 10.0 * longest.sqrt() + 40.0 + 2.0 * libm::log(self.attacks as f64);
        let mut coarser: Option<f64> = None;
        let mut widest = 1.0;
        while end / widest * self.functions as f64 <= MOST_WORK as f64 {
            let pass = Pass {
                tree: self,
                grid: Grid::new(widest / self.attacks as f64, widest, end),
                costs,
                hooks,
            };
            if pass.grid.points() * self.functions > MOST_WORK {
                break;
            }
            let (_, total) =
                pass.grid.level(Mass::default(), &pass.attack(self.root)?.finishing, 0.0);
            let mean = total.spent / total.chance;
            let is_settled = coarser
                .is_some_and(|coarser| (mean - coarser).abs() <= TOLERANCE * mean.abs().max(1.0));
            if is_settled && (total.chance - chance).abs() <= TOLERANCE * chance {
                return Ok(Some(mean));
            }
            (coarser, widest) = (Some(mean), widest / 2.0);
        }
        Ok(None)
    }
}

impl Pass<'_> {
    fn zero(&self) -> Vec<Mass> {
        vec![Mass::default(); self.grid.points()]
    }

    fn integral(&self, density: &[Mass]) -> Vec<Mass> {
        self.grid.level(Mass::default(), density, 0.0).0
    }

    fn attack(&self, index: usize) -> Result<Course, Error> {
        self.hooks.check()?;
        let node = &self.tree.diagram.nodes[index];
        let edges = &self.tree.diagram.edges[node.refinements.clone()];
        let edge = |edge: &Edge| {
            self.at_least(
                edge.needed,
                &mut edge.children.iter().map(|&child| self.attack(child as usize)),
            )
        };
        // A leaf is ready at once, and any other attack when one of its refinements holds.
        let (mut ready_at_once, Course { finishing: mut arriving, mut unfinished }) = match edges {
            [] => (Mass::CERTAIN, Course { finishing: self.zero(), unfinished: self.zero() }),
            [only] => (Mass::default(), edge(only)?),
            _ => (Mass::default(), self.at_least(1, &mut edges.iter().map(edge))?),
        };
        let success = self.tree.successes[index];
        let attempt = Mass { chance: 1.0, spent: self.costs[index] };
        if node.is_plain_gate && !node.can_fail && success > 0.0 {
            return Ok(Course {
                finishing: arriving.iter().map(|&mass| mass * attempt).collect(),
                unfinished,
            });
        }
        let mut finishing = self.zero();
        for _ in 0..if success > 0.0 { node.most_attempts() } else { 0 } {
            let (trying, _) = self.grid.level(std::mem::take(&mut ready_at_once), &arriving, 1.0);
            for (point, trying) in trying.into_iter().enumerate() {
                unfinished[point] = unfinished[point] + trying;
                finishing[point] = finishing[point] + trying * attempt * success;
                arriving[point] = trying * attempt * (1.0 - success);
            }
        }
        let (given_up, _) = self.grid.level(ready_at_once, &arriving, 0.0);
        let unfinished = unfinished.into_iter().zip(given_up).map(|(going, stuck)| going + stuck);
        Ok(Course { finishing, unfinished: unfinished.collect() })
    }

    /// The course of waiting for this many of the parts.
    fn at_least(
        &self,
        needed: usize,
        parts: &mut dyn Iterator<Item = Result<Course, Error>>,
    ) -> Result<Course, Error> {
        // Entry `j` is about the runs in which exactly `j` of the parts so far have finished earlier.
        let mut counts = Vec::from_iter(
            (0..needed).map(|_| Course { finishing: self.zero(), unfinished: self.zero() }),
        );
        counts[0].unfinished.fill(Mass::CERTAIN);
        for part in parts {
            let part = part?;
            let finished = if needed > 1 { self.integral(&part.finishing) } else { Vec::new() };
            for count in (0..needed).rev() {
                let (fewer, own) = counts.split_at_mut(count);
                let own = &mut own[0];
                for (point, &still_open) in part.unfinished.iter().enumerate() {
                    let [mut finishing, mut unfinished] =
                        [own.finishing[point], own.unfinished[point]].map(|mass| mass * still_open);
                    finishing = finishing + own.unfinished[point] * part.finishing[point];
                    if let Some(fewer) = fewer.last() {
                        finishing = finishing + fewer.finishing[point] * finished[point];
                        unfinished = unfinished + fewer.unfinished[point] * finished[point];
                    }
                    (own.finishing[point], own.unfinished[point]) = (finishing, unfinished);
                }
            }
        }
        let mut last = counts.pop().expect("an edge needs at least one child");
        for (point, fewer) in counts.iter().flat_map(|fewer| fewer.unfinished.iter().enumerate()) {
            last.unfinished[point] = last.unfinished[point] + *fewer;
        }
        Ok(last)
    }
}

impl Mass {
    const CERTAIN: Self = Self { chance: 1.0, spent: 0.0 };
}

impl Add for Mass {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { chance: self.chance + other.chance, spent: self.spent + other.spent }
    }
}

impl Mul for Mass {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self {
            chance: self.chance * other.chance,
            spent: self.chance * other.spent + self.spent * other.chance,
        }
    }
}

impl Mul<f64> for Mass {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { chance: self.chance * factor, spent: self.spent * factor }
    }
}
