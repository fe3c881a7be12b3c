//! Breaking the circles of a graph, so that its items can be put in order.

/// For each item, its successors, without those by which a depth-first search comes back to its own path. The search
/// tries the `starts` in order, and each item's successors from the last to the first.
pub fn without_circles(
    mut successors: Vec<Vec<usize>>,
    starts: impl Iterator<Item = usize>,
) -> Vec<Vec<usize>> {
    let mut kept = vec![Vec::new(); successors.len()];
    let mut is_on_path = vec![false; successors.len()];
    for start in starts {
        let mut path = vec![start];
        while let Some(&item) = path.last() {
            is_on_path[item] = true;
            match successors[item].pop() {
                Some(next) if is_on_path[next] => {}
                Some(next) => {
                    kept[item].push(next);
                    path.push(next);
                }
                None => {
                    is_on_path[item] = false;
                    path.pop();
                }
            }
        }
    }
    kept
}
