//! The least solution of a system in which each unknown holds if one of its sources does, or if an unknown that
//! holds has an open link to it. So nothing in a loop supports itself.
//!
//! The result is formulas without a circle, which every back end can already run. They come from Gaussian
//! elimination with `or` and `and` for sum and product. Taking the unknown with the fewest links first keeps them
//! linear in size for rings, chains of meshes and other narrow networks, where unrolling would be quadratic.

use std::collections::{BTreeMap, BTreeSet};

/// What making one formula costs, where looking at a pair of links costs 1.
const FORMULA_COST: usize = 64;

/// A store of formulas, each known by a number.
pub trait Logic {
    /// False if there are no parts.
    fn any(&mut self, parts: Vec<usize>) -> usize;
    /// True if there are no parts.
    fn all(&mut self, parts: Vec<usize>) -> usize;
}

/// How much more work may be done. A tangled network needs formulas that grow with the cube of its size.
pub struct Allowance(usize);

/// The allowance ran out.
#[derive(Clone, Copy, Debug)]
pub struct TooTangled;

/// The unknowns are numbered from 0.
#[derive(Clone, Copy)]
pub struct Link {
    pub from: usize,
    pub to: usize,
    /// The formula that says whether it is open.
    pub is_open: usize,
}

/// A network whose unknowns have been put in order. It can be solved for any sources.
pub struct Eliminated(Vec<Pivot>);

/// An unknown, with its links from and to those that come later.
struct Pivot {
    unknown: usize,
    inward: Vec<(usize, usize)>,
    outward: Vec<(usize, usize)>,
}

/// The unknowns that are left.
struct Network {
    /// For each unknown, where it leads, with the formulas of which any opens that link.
    outward: Vec<BTreeMap<usize, Vec<usize>>>,
    inward: Vec<BTreeSet<usize>>,
    /// How deeply the formulas of each unknown's links are nested.
    depths: Vec<usize>,
}

impl Allowance {
    /// Enough for about this many formulas.
    pub fn new(formulas: usize) -> Self {
        Self(formulas * FORMULA_COST)
    }

    fn spend(&mut self, cost: usize) -> Result<(), TooTangled> {
        self.0 = self.0.checked_sub(cost).ok_or(TooTangled)?;
        Ok(())
    }
}

impl Eliminated {
    pub fn new(
        unknowns: usize,
        links: &[Link],
        logic: &mut impl Logic,
        allowance: &mut Allowance,
    ) -> Result<Self, TooTangled> {
        let mut network = Network {
            outward: vec![BTreeMap::new(); unknowns],
            inward: vec![BTreeSet::new(); unknowns],
            depths: vec![0; unknowns],
        };
        let never = logic.any(Vec::new());
        for &link in links.iter().filter(|link| link.from != link.to && link.is_open != never) {
            network.add(link);
        }
        let mut turns = Vec::from_iter((0..unknowns).map(|unknown| network.turn(unknown)));
        let mut queue = BTreeSet::from_iter(turns.iter().copied());
        let mut pivots = Vec::new();
        while let Some((.., unknown)) = queue.pop_first() {
            let pivot = network.remove(unknown, logic);
            network.bridge(&pivot, logic, allowance)?;
            for &(neighbour, _) in pivot.inward.iter().chain(&pivot.outward) {
                network.depths[neighbour] =
                    network.depths[neighbour].max(network.depths[unknown] + 1);
                queue.remove(&turns[neighbour]);
                turns[neighbour] = network.turn(neighbour);
                queue.insert(turns[neighbour]);
            }
            pivots.push(pivot);
        }
        Ok(Self(pivots))
    }

    /// A formula for each unknown. `sources` has, for each, the formulas that make it hold by themselves.
    pub fn solve(
        &self,
        mut sources: Vec<Vec<usize>>,
        logic: &mut impl Logic,
        allowance: &mut Allowance,
    ) -> Result<Vec<usize>, TooTangled> {
        let mut solution = vec![0; sources.len()];
        for Pivot { unknown, inward, outward } in &self.0 {
            allowance.spend((1 + inward.len() + outward.len()) * FORMULA_COST)?;
            let early = logic.any(std::mem::take(&mut sources[*unknown]));
            for &(later, is_open) in outward {
                sources[later].push(logic.all(vec![early, is_open]));
            }
            solution[*unknown] = early;
        }
        for Pivot { unknown, inward, .. } in self.0.iter().rev() {
            let ways =
                inward.iter().map(|&(later, is_open)| logic.all(vec![solution[later], is_open]));
            let ways = ways.chain([solution[*unknown]]).collect();
            solution[*unknown] = logic.any(ways);
        }
        Ok(solution)
    }
}

impl Network {
    fn add(&mut self, Link { from, to, is_open }: Link) {
        self.outward[from].entry(to).or_default().push(is_open);
        self.inward[to].insert(from);
    }

    /// The least goes first. Among equals the shallowest does, which halves a ring again and again.
    fn turn(&self, unknown: usize) -> (usize, usize, usize) {
        (self.inward[unknown].len() * self.outward[unknown].len(), self.depths[unknown], unknown)
    }

    fn remove(&mut self, unknown: usize, logic: &mut impl Logic) -> Pivot {
        let mut pivot = Pivot { unknown, inward: Vec::new(), outward: Vec::new() };
        for from in std::mem::take(&mut self.inward[unknown]) {
            let ways = self.outward[from].remove(&unknown).unwrap_or_default();
            pivot.inward.push((from, logic.any(ways)));
        }
        for (to, ways) in std::mem::take(&mut self.outward[unknown]) {
            self.inward[to].remove(&unknown);
            pivot.outward.push((to, logic.any(ways)));
        }
        pivot
    }

    /// Adds a link for each way that led through the pivot. One that leads back to its start can add nothing.
    fn bridge(
        &mut self,
        pivot: &Pivot,
        logic: &mut impl Logic,
        allowance: &mut Allowance,
    ) -> Result<(), TooTangled> {
        let always = logic.all(Vec::new());
        allowance.spend(pivot.inward.len() * pivot.outward.len())?;
        for &(from, first) in &pivot.inward {
            for &(to, second) in pivot.outward.iter().filter(|&&(to, _)| to != from) {
                // In a mesh the direct link is open whenever the detour is.
                let direct = self.outward[from].get(&to).map(|ways| ways[0]);
                if !direct.is_some_and(|direct| [always, first, second].contains(&direct)) {
                    allowance.spend(FORMULA_COST)?;
                    self.add(Link { from, to, is_open: logic.all(vec![first, second]) });
                }
            }
        }
        Ok(())
    }
}
