//! Nodes of decision diagrams, each stored once, with a cache of operations (Brace, Rudell and Bryant).
//!
//! No crate offers minimal sets, rankings and fronts, and these need only AND, OR and difference. Nothing is
//! ever freed: a store serves one module, and only its result is kept.

use crate::core::hooks::Hooks;
use crate::core::host;

/// An index into a list of nodes. Children come before their parents.
pub(super) type Id = u32;
/// False, and the family with no set.
pub(super) const ZERO: Id = 0;
/// True, and the family whose only set is empty.
pub(super) const ONE: Id = 1;

const DEFAULT_NODES: u64 = 20_000_000;
const MOST_NODES: u64 = 2_000_000_000;
/// With its share of both tables, of their growth, and of the passes over the result.
const BYTES_A_NODE: u64 = 64;
const FIRST_SLOTS: usize = 64;
const MOST_CACHED: usize = 1 << 22;
/// Work that makes few nodes is bounded too, by this many operations for each node allowed.
const OPERATIONS_A_NODE: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Node {
    /// The variable's place in the order. Both terminals have `u32::MAX`.
    pub level: u32,
    pub low: Id,
    pub high: Id,
}

pub(super) const TERMINALS: [Node; 2] = [
    Node { level: u32::MAX, low: ZERO, high: ZERO },
    Node { level: u32::MAX, low: ONE, high: ONE },
];

/// What an analysis may use.
#[derive(Clone, Copy)]
pub struct Budget<'a> {
    pub nodes: usize,
    pub hooks: &'a Hooks,
}

/// Why an analysis ended early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    TooLarge,
    /// The loops below the goal could not be written as a formula of bearable size.
    TooTangled,
    Cancelled,
}

pub(super) struct Store<'a> {
    pub nodes: Vec<Node>,
    /// Open addressing; `ZERO` is vacant.
    unique: Vec<Id>,
    /// Two operands and their result. A newer entry replaces an older one.
    cache: Vec<[Id; 3]>,
    operations: usize,
    pub budget: Budget<'a>,
}

impl<'a> Budget<'a> {
    pub fn new(nodes: Option<u64>, hooks: &'a Hooks) -> Self {
        let fitting = host::memory().map_or(MOST_NODES, |bytes| bytes / 4 * 3 / BYTES_A_NODE);
        Self { nodes: nodes.unwrap_or(DEFAULT_NODES).min(fitting).min(MOST_NODES) as usize, hooks }
    }

    pub(super) fn check(self, nodes: usize) -> Result<(), Stop> {
        match self.hooks.cancel.is_cancelled() {
            true => Err(Stop::Cancelled),
            false if nodes > self.nodes => Err(Stop::TooLarge),
            false => Ok(()),
        }
    }
}

#[inline(always)]
fn hash(a: u32, b: u32, c: u32) -> usize {
    let mixed =
        (u64::from(a) << 32 | u64::from(b)) ^ u64::from(c).wrapping_mul(0xC2B2_AE3D_27D4_EB4F);
    ((mixed ^ mixed >> 29).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as usize
}

impl<'a> Store<'a> {
    pub fn new(budget: Budget<'a>) -> Self {
        Self {
            nodes: TERMINALS.into(),
            unique: vec![ZERO; FIRST_SLOTS],
            cache: vec![[ZERO; 3]; FIRST_SLOTS / 2],
            operations: 0,
            budget,
        }
    }

    /// A node of a BDD.
    #[inline]
    pub fn decision(&mut self, level: u32, low: Id, high: Id) -> Id {
        if low == high { low } else { self.intern(Node { level, low, high }) }
    }

    /// A node of a ZDD: the sets of `low`, and those of `high` with the variable added.
    #[inline]
    pub fn family(&mut self, level: u32, low: Id, high: Id) -> Id {
        if high == ZERO { low } else { self.intern(Node { level, low, high }) }
    }

    #[inline]
    fn intern(&mut self, node: Node) -> Id {
        let mask = self.unique.len() - 1;
        let mut slot = hash(node.low, node.high, node.level) & mask;
        while self.unique[slot] != ZERO {
            if self.nodes[self.unique[slot] as usize] == node {
                return self.unique[slot];
            }
            slot = (slot + 1) & mask;
        }
        self.unique[slot] = self.nodes.len() as Id;
        self.nodes.push(node);
        if 2 * self.nodes.len() > mask {
            self.grow();
        }
        self.nodes.len() as Id - 1
    }

    #[cold]
    fn grow(&mut self) {
        let mask = 2 * self.unique.len() - 1;
        self.unique = vec![ZERO; mask + 1];
        for (id, node) in (0..).zip(&self.nodes).skip(TERMINALS.len()) {
            let mut slot = hash(node.low, node.high, node.level) & mask;
            while self.unique[slot] != ZERO {
                slot = (slot + 1) & mask;
            }
            self.unique[slot] = id;
        }
        if self.cache.len() < MOST_CACHED {
            // An entry belongs in the same place of one half or the other, and does no harm in the wrong one.
            self.cache.extend_from_within(..);
        }
    }

    /// Nodes made, or the equal in operations.
    pub fn effort(&self) -> usize {
        self.nodes.len().max(self.operations / OPERATIONS_A_NODE)
    }

    #[inline(always)]
    fn cached(
        &mut self,
        [a, b]: [Id; 2],
        work: impl FnOnce(&mut Self) -> Result<Id, Stop>,
    ) -> Result<Id, Stop> {
        let hash = hash(a, b, 0);
        let [first, second, result] = self.cache[hash & (self.cache.len() - 1)];
        if [first, second] == [a, b] {
            return Ok(result);
        }
        self.operations += 1;
        if self.operations.is_multiple_of(256) {
            self.budget.check(self.effort())?;
        }
        let result = work(self)?;
        let slot = hash & (self.cache.len() - 1);
        self.cache[slot] = [a, b, result];
        Ok(result)
    }

    /// The AND of two BDDs, or else their OR.
    pub fn apply<const AND: bool>(&mut self, a: Id, b: Id) -> Result<Id, Stop> {
        let (a, b) = (a.min(b), a.max(b));
        if a <= ONE || a == b {
            return Ok(if a == Id::from(!AND) { a } else { b });
        }
        // The order of the operands tells the two operations apart in the cache.
        self.cached(if AND { [a, b] } else { [b, a] }, |store| {
            let first = store.nodes[a as usize];
            let second = store.nodes[b as usize];
            let level = first.level.min(second.level);
            let cofactors = |node: Node, id: Id| {
                if node.level == level { (node.low, node.high) } else { (id, id) }
            };
            let first = cofactors(first, a);
            let second = cofactors(second, b);
            let low = store.apply::<AND>(first.0, second.0)?;
            let high = store.apply::<AND>(first.1, second.1)?;
            Ok(store.decision(level, low, high))
        })
    }

    /// The sets of one ZDD that are not in another. A store that has this must have no `apply`.
    pub fn difference(&mut self, kept: Id, mut dropped: Id) -> Result<Id, Stop> {
        if kept == ZERO {
            return Ok(ZERO);
        }
        let own = self.nodes[kept as usize];
        while self.nodes[dropped as usize].level < own.level {
            dropped = self.nodes[dropped as usize].low;
        }
        if dropped == ZERO || kept == dropped {
            return Ok(if dropped == ZERO { kept } else { ZERO });
        }
        self.cached([kept, dropped], |store| {
            let other = store.nodes[dropped as usize];
            let (low, high) = if other.level == own.level {
                (store.difference(own.low, other.low)?, store.difference(own.high, other.high)?)
            } else {
                (store.difference(own.low, dropped)?, own.high)
            };
            Ok(if (low, high) == (own.low, own.high) {
                kept
            } else {
                store.family(own.level, low, high)
            })
        })
    }

    /// The nodes that the root reaches, renumbered. The root is the last.
    pub fn extract(self, root: Id) -> Vec<Node> {
        let mut nodes = self.nodes;
        let root = root as usize;
        let mut numbers = vec![ZERO; root + 1];
        numbers[root] = ONE;
        for id in (TERMINALS.len()..=root).rev() {
            if numbers[id] != ZERO {
                [nodes[id].low, nodes[id].high]
                    .into_iter()
                    .filter(|&child| child != ZERO)
                    .for_each(|child| numbers[child as usize] = ONE);
            }
        }
        let mut count = TERMINALS.len().min(root + 1);
        for id in TERMINALS.len()..=root {
            if numbers[id] != ZERO {
                let Node { level, low, high } = nodes[id];
                nodes[count] =
                    Node { level, low: numbers[low as usize], high: numbers[high as usize] };
                numbers[id] = count as Id;
                count += 1;
            }
        }
        nodes.truncate(count);
        nodes.shrink_to_fit();
        nodes
    }
}

/// Operations recurse once for each variable, so many variables get a thread with a stack to match.
pub(super) fn with_stack_for<T: Send>(
    variables: usize,
    work: impl FnOnce() -> Result<T, Stop> + Send,
) -> Result<T, Stop> {
    crate::core::workers::with_stack_for(variables, work).unwrap_or(Err(Stop::TooLarge))
}

/// A value for each node, from those of the two terminals upwards.
pub(super) fn fold<T>(
    nodes: &[Node],
    terminals: [T; 2],
    mut value: impl FnMut(u32, &T, &T) -> T,
) -> Vec<T> {
    let mut values = Vec::with_capacity(nodes.len());
    values.extend(terminals.into_iter().take(nodes.len()));
    for node in nodes.iter().skip(TERMINALS.len()) {
        values.push(value(node.level, &values[node.low as usize], &values[node.high as usize]));
    }
    values
}
