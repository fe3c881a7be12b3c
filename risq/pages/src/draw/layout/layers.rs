//! Gives figures and labels their ranks, and cuts wires into segments from one rank to the next.

use super::{Figure, Outline, Precedence, Size, Wire};
use std::ops::Range;

/// A wire takes a lane in each rank that it passes, which could make their number quadratic.
/// Beyond this many, the longest wires go straight to their ends, behind whatever is in the way.
const MOST_LANES: usize = 100_000;

/// A figure, a label, or a lane.
pub struct Item {
    pub size: Size,
    pub outline: Outline,
    pub rank: usize,
    /// The items in the rank before that a segment joins it to.
    pub above: Vec<usize>,
    pub below: Vec<usize>,
}

pub struct Chain {
    /// The items that a wire passes, from `from` to `to`.
    pub items: Vec<usize>,
    pub label: Option<usize>,
}

pub struct Layers {
    /// The figures come first.
    pub items: Vec<Item>,
    pub figures: usize,
    pub chains: Vec<Chain>,
    /// The items of each rank, in order across the flow.
    pub ranks: Vec<Vec<usize>>,
    /// Runs of chains from one figure, which are to lie in that order.
    sequences: Vec<Range<usize>>,
}

impl Item {
    pub fn is_lane(&self) -> bool {
        self.size == Size::default()
    }
}

impl Layers {
    pub fn new(figures: &[Figure], wires: &[Wire], sequences: &[Range<usize>]) -> Self {
        let mut layers = Self {
            items: Vec::new(),
            figures: figures.len(),
            chains: Vec::new(),
            ranks: Vec::new(),
            sequences: sequences.to_vec(),
        };
        for (figure, rank) in figures.iter().zip(rank_figures(figures, wires)) {
            layers.add(figure.size, figure.outline, rank);
        }
        for wire in wires {
            layers.add_chain(wire);
        }
        layers.drop_empty_ranks();
        layers.add_lanes();
        layers.join_neighbours();
        layers
    }

    /// The wires of a sequence keep their order in every rank that they pass or end in.
    pub fn precedence(&self) -> Precedence {
        let items = |wires: &Range<usize>| {
            let passed = self.chains[wires.clone()].iter().flat_map(|chain| &chain.items[1..]);
            passed.map(|&item| (item, self.items[item].rank)).collect()
        };
        Precedence::new(self.items.len(), self.sequences.iter().map(items))
    }

    /// The figures that follow each other in a sequence, but lie in different ranks.
    pub fn staggered_pairs(&self) -> impl Iterator<Item = [usize; 2]> {
        let end = |chain: &Chain| chain.items[chain.items.len() - 1];
        let pairs = self.sequences.iter().flat_map(|run| self.chains[run.clone()].windows(2));
        pairs
            .map(move |pair| [end(&pair[0]), end(&pair[1])])
            .filter(|&[first, second]| self.items[first].rank != self.items[second].rank)
    }

    fn add(&mut self, size: Size, outline: Outline, rank: usize) -> usize {
        self.items.push(Item { size, outline, rank, above: Vec::new(), below: Vec::new() });
        self.items.len() - 1
    }

    /// A label lies just before the wire's lower end; that of a loop, just after its figure.
    fn add_chain(&mut self, wire: &Wire) {
        let lower = self.items[wire.from].rank.max(self.items[wire.to].rank);
        let rank = if wire.from == wire.to { lower + 1 } else { lower - 1 };
        let label = wire.label.map(|size| self.add(size, Outline::Box, rank));
        let items = [Some(wire.from), label, Some(wire.to)].into_iter().flatten().collect();
        self.chains.push(Chain { items, label });
    }

    fn drop_empty_ranks(&mut self) {
        let mut used: Vec<usize> = self.items.iter().map(|item| item.rank).collect();
        used.sort_unstable();
        used.dedup();
        for item in &mut self.items {
            item.rank = used.partition_point(|&rank| rank < item.rank);
        }
        self.ranks = vec![Vec::new(); used.len()];
    }

    fn add_lanes(&mut self) {
        let lanes = |chain: &Chain| -> usize {
            let ranks =
                |pair: &[usize]| self.items[pair[0]].rank.abs_diff(self.items[pair[1]].rank);
            chain.items.windows(2).map(|pair| ranks(pair) - 1).sum()
        };
        let mut by_length: Vec<(usize, usize)> = self.chains.iter().map(lanes).zip(0..).collect();
        by_length.sort_unstable();
        let mut total = 0;
        for (lanes, chain) in by_length {
            total += lanes;
            if total > MOST_LANES {
                break;
            }
            let stops = std::mem::take(&mut self.chains[chain].items);
            self.chains[chain].items = self.with_lanes(&stops);
        }
    }

    fn with_lanes(&mut self, stops: &[usize]) -> Vec<usize> {
        let mut items = vec![stops[0]];
        for pair in stops.windows(2) {
            let start = self.items[pair[0]].rank;
            let end = self.items[pair[1]].rank;
            for passed in 1..start.abs_diff(end) {
                let rank = if start < end { start + passed } else { start - passed };
                items.push(self.add(Size::default(), Outline::Knot, rank));
            }
            items.push(pair[1]);
        }
        items
    }

    fn join_neighbours(&mut self) {
        for pair in self.chains.iter().flat_map(|chain| chain.items.windows(2)) {
            for (upper, lower) in [(pair[0], pair[1]), (pair[1], pair[0])] {
                if self.items[upper].rank + 1 == self.items[lower].rank {
                    self.items[upper].below.push(lower);
                    self.items[lower].above.push(upper);
                }
            }
        }
    }
}

/// Puts each figure as early as its wires, and those of its row, allow.
fn rank_figures(figures: &[Figure], wires: &[Wire]) -> Vec<usize> {
    let key = |figure: usize| (figures[figure].depth, figure);
    let mut flows: Vec<_> = (wires.iter().filter(|wire| wire.from != wire.to))
        .map(|wire| (key(wire.from).min(key(wire.to)), key(wire.from).max(key(wire.to)), wire.span))
        .collect();
    flows.sort_unstable();
    let row = |figure: usize| figures[figure].row.unwrap_or(figure);
    let mut ranks = vec![0; figures.len()];
    for ((_, upper), (_, lower), span) in flows {
        ranks[row(lower)] = usize::max(ranks[row(lower)], ranks[row(upper)] + span);
    }
    (0..figures.len()).map(|figure| ranks[row(figure)]).collect()
}
