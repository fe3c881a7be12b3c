//! Puts the figures of a sequence in order across the flow where they lie in different ranks.

use super::layers::Layers;

/// Moves each such figure past the one before it, and the rest of its rank along with it. All ranks are swept
/// together, and one halts at a figure until those before that are settled. If all halt, the order of the
/// ranks rules a pair out, and it is given up.
pub fn push_into_order(layers: &Layers, rooms: &[f64], centres: &mut [f64]) {
    let mut later = vec![Vec::new(); centres.len()];
    let mut awaited = vec![0_usize; centres.len()];
    for [first, second] in layers.staggered_pairs() {
        later[first].push(second);
        awaited[second] += 1;
    }
    if later.iter().all(Vec::is_empty) {
        return;
    }
    let mut is_settled = vec![false; centres.len()];
    // How far each rank has got.
    let mut places = vec![0; layers.ranks.len()];
    let mut pending = Vec::from_iter(0..layers.ranks.len());
    let mut halted = Vec::new();
    while let Some((rank, may_halt)) =
        pending.pop().map(|rank| (rank, true)).or_else(|| Some((halted.pop()?, false)))
    {
        let items = &layers.ranks[rank];
        let Some(&item) = items.get(places[rank]) else { continue };
        if may_halt && awaited[item] > 0 {
            halted.push(rank);
            continue;
        }
        is_settled[item] = true;
        places[rank] += 1;
        pending.push(rank);
        let mut push = |other: usize, share: f64| {
            centres[other] =
                centres[other].max(centres[item] + share * (rooms[item] + rooms[other]));
        };
        if let Some(&neighbour) = items.get(places[rank]) {
            push(neighbour, 0.5);
        }
        for &second in later[item].iter().filter(|&&second| !is_settled[second]) {
            push(second, 0.25);
            awaited[second] -= 1;
            pending.push(layers.items[second].rank);
        }
    }
}
