//! Orders each rank so that few wires cross.
//!
//! Sweeps go down and up the ranks, and sort each by where its items' neighbours lie in the rank before:
//! the barycentre heuristic.

use super::Precedence;
use super::layers::{Item, Layers};
use risq_engines::core::arrange::Arrange;

const SWEEPS: usize = 12;

/// Starts depth first, which draws a tree without crossings and with children as they were written,
/// and departs from that only where it saves a crossing. Every order that it tries obeys the precedence.
pub fn untangle(layers: &mut Layers, precedence: &Precedence) {
    fill_depth_first(layers);
    layers.ranks.iter_mut().for_each(|rank| precedence.enforce(rank));
    let items = &layers.items;
    let mut ranks = layers.ranks.clone();
    let mut places = vec![0; items.len()];
    ranks.iter().for_each(|rank| number(rank, &mut places));
    let mut fewest = crossings(items, &ranks, &places);
    for sweep in 0..SWEEPS {
        if fewest == 0 {
            break;
        }
        // Every other pair of sweeps turns ties round, to get out of a local minimum.
        let turn_ties = sweep % 4 >= 2;
        if sweep % 2 == 0 {
            for rank in &mut ranks {
                sort_by_neighbours(
                    rank,
                    |item| &items[item].above,
                    turn_ties,
                    precedence,
                    &mut places,
                );
            }
        } else {
            for rank in ranks.iter_mut().rev() {
                sort_by_neighbours(
                    rank,
                    |item| &items[item].below,
                    turn_ties,
                    precedence,
                    &mut places,
                );
            }
        }
        let count = crossings(items, &ranks, &places);
        if count < fewest {
            fewest = count;
            layers.ranks.clone_from(&ranks);
        }
    }
}

fn fill_depth_first(layers: &mut Layers) {
    let items = &layers.items;
    let mut seen = vec![false; items.len()];
    let mut pending: Vec<usize> =
        (0..items.len()).rev().filter(|&item| items[item].above.is_empty()).collect();
    while let Some(item) = pending.pop() {
        if !std::mem::replace(&mut seen[item], true) {
            layers.ranks[items[item].rank].push(item);
            pending.extend(items[item].below.iter().rev());
        }
    }
}

fn number(rank: &[usize], places: &mut [usize]) {
    for (place, &item) in rank.iter().enumerate() {
        places[item] = place;
    }
}

/// Sorts by the mean place of an item's neighbours. An item that has none stays where it is.
fn sort_by_neighbours<'a>(
    rank: &mut [usize],
    neighbours: impl Fn(usize) -> &'a Vec<usize>,
    turn_ties: bool,
    precedence: &Precedence,
    places: &mut [usize],
) {
    let mean = |of: &[usize]| of.iter().map(|&n| places[n] as f64).sum::<f64>() / of.len() as f64;
    let moves = |item: usize| !neighbours(item).is_empty();
    let mut moving: Vec<(f64, usize)> = rank
        .iter()
        .filter(|&&item| moves(item))
        .map(|&item| (mean(neighbours(item)), item))
        .collect();
    if turn_ties {
        moving.reverse();
    }
    moving.arrange_by(|a, b| a.0.total_cmp(&b.0));
    for (slot, (_, item)) in rank.iter_mut().filter(|item| moves(**item)).zip(moving) {
        *slot = item;
    }
    precedence.enforce(rank);
    number(rank, places);
}

/// Counts inversions with a Fenwick tree, as Barth, Jünger and Mutzel do.
fn crossings(items: &[Item], ranks: &[Vec<usize>], places: &[usize]) -> u64 {
    let mut count = 0;
    for pair in ranks.windows(2) {
        // Indexed from the far end, so that a prefix is what lies beyond a place.
        let mut tree = vec![0_u64; pair[1].len() + 1];
        let index_of = |&lower: &usize| pair[1].len() - places[lower];
        for &upper in &pair[0] {
            for mut index in items[upper].below.iter().map(|lower| index_of(lower) - 1) {
                while index > 0 {
                    count += tree[index];
                    index &= index - 1;
                }
            }
            for mut index in items[upper].below.iter().map(index_of) {
                while index < tree.len() {
                    tree[index] += 1;
                    index += index & index.wrapping_neg();
                }
            }
        }
    }
    count
}
