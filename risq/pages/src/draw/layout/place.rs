//! Places items across the flow: each as near to its neighbours as the order of its rank allows.

use super::layers::Layers;
use super::stagger;

const SWEEPS: usize = 24;
const FIGURE_GAP: f64 = 18.0;
const LANE_GAP: f64 = 14.0;

/// The centre of each item, given how broad each is. The first edge lies at 0.
pub fn centres(layers: &Layers, breadths: &[f64]) -> Vec<f64> {
    let mut centres = vec![0.0; breadths.len()];
    let items = &layers.items;
    // Each sweep ends upwards, which leaves parents centred over their children.
    for _ in 0..SWEEPS {
        for rank in &layers.ranks {
            settle(layers, rank, &|item| &items[item].above, breadths, &mut centres);
        }
        for rank in layers.ranks.iter().rev() {
            settle(layers, rank, &|item| &items[item].below, breadths, &mut centres);
        }
    }
    // A kink shows most in a line that does not fork, so an only child follows its parent.
    let sole_parent = |item: usize| match items[item].above[..] {
        [parent] if items[parent].below.len() == 1 => &items[item].above[..],
        _ => &[],
    };
    for rank in &layers.ranks {
        settle(layers, rank, &sole_parent, breadths, &mut centres);
    }
    let rooms = Vec::from_iter((0..items.len()).map(|item| room(layers, item, breadths)));
    stagger::push_into_order(layers, &rooms, &mut centres);
    let edges = centres.iter().zip(breadths).map(|(centre, breadth)| centre - breadth / 2.0);
    let first_edge = edges.fold(f64::INFINITY, f64::min);
    centres.iter().map(|centre| centre - first_edge).collect()
}

/// Neighbours in a rank that press on each other, and so move as one.
struct Block {
    items: usize,
    weight: f64,
    shift: f64,
}

/// Solves the rank's least-squares problem exactly, by pooling adjacent violators. An item is drawn
/// to the middle of its anchors; one that has none gives way.
fn settle<'a>(
    layers: &Layers,
    rank: &[usize],
    anchors: &dyn Fn(usize) -> &'a [usize],
    breadths: &[f64],
    centres: &mut [f64],
) {
    let packed = packed_centres(layers, rank, breadths);
    let mut blocks: Vec<Block> = Vec::new();
    for (&item, packed) in rank.iter().zip(&packed) {
        let (wanted, weight) = match middle(anchors(item), centres) {
            Some(middle) => (middle, 1.0),
            None => (centres[item], 0.001),
        };
        let mut block = Block { items: 1, weight, shift: wanted - packed };
        while let Some(before) = blocks.pop_if(|before| before.shift > block.shift) {
            let weight = before.weight + block.weight;
            let shift = (before.weight * before.shift + block.weight * block.shift) / weight;
            block = Block { items: before.items + block.items, weight, shift };
        }
        blocks.push(block);
    }
    let shifts = blocks.iter().flat_map(|block| std::iter::repeat_n(block.shift, block.items));
    for ((&item, packed), shift) in rank.iter().zip(packed).zip(shifts) {
        centres[item] = packed + shift;
    }
}

fn middle(items: &[usize], centres: &[f64]) -> Option<f64> {
    let all = items.iter().map(|&item| centres[item]);
    Some(f64::midpoint(all.clone().reduce(f64::min)?, all.reduce(f64::max)?))
}

/// How much of its rank an item takes up.
fn room(layers: &Layers, item: usize, breadths: &[f64]) -> f64 {
    breadths[item] + if layers.items[item].is_lane() { LANE_GAP } else { FIGURE_GAP }
}

fn packed_centres(layers: &Layers, rank: &[usize], breadths: &[f64]) -> Vec<f64> {
    let mut edge = 0.0;
    let centre = |&item: &usize| {
        let room = room(layers, item, breadths);
        edge += room;
        edge - room / 2.0
    };
    rank.iter().map(centre).collect()
}
