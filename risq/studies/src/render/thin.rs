//! A query may have thousands of steps, and a sweep thousands of scenarios. This module picks evenly spaced ones
//! for a table or a plot, and words the note that says so.

use super::blocks::Block;
use risq_engines::core::words::grouped;

/// At most `most` indices below `count`: the first, the last and evenly spaced ones between.
/// `most` is at least 3.
pub fn evenly(count: usize, most: usize) -> Vec<usize> {
    spaced(count, most, |_| 0)
}

/// Like [`evenly`], but prefers round steps: 1, 10, 20 … 100 to 1, 11, 21 … 100.
pub fn steps(steps: &[u64], most: usize) -> Vec<usize> {
    spaced(steps.len(), most, |stride| match *steps {
        [from, next, ..] => (from / (next - from) % stride as u64) as usize,
        _ => 0,
    })
}

fn spaced(count: usize, most: usize, offset: impl Fn(usize) -> usize) -> Vec<usize> {
    let pick = |stride: usize| {
        let offset = offset(stride);
        let between = (stride - offset..count.saturating_sub(1)).step_by(stride).take(most);
        let mut indices: Vec<usize> = [0].into_iter().chain(between).collect();
        indices.extend((count > 1).then(|| count - 1));
        indices
    };
    let strides = (0..9).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_usize.pow(power)));
    let fitting = strides.map(pick).find(|indices| indices.len() <= most);
    fitting.filter(|_| count > 0).unwrap_or_default()
}

/// `4 of 100 steps`, if any are left out.
pub fn share(shown: usize, count: usize, things: &str) -> Option<String> {
    (shown < count)
        .then(|| format!("{} of {} {things}", grouped(shown as u64), grouped(count as u64)))
}

/// Tells the reader what is left out, if anything is.
pub fn note(shares: impl IntoIterator<Item = Option<String>>) -> Option<Block> {
    let shares = Vec::from_iter(shares.into_iter().flatten()).join(" and ");
    let text = format!("Thinned to {shares}; JSON and CSV hold every row.");
    (!shares.is_empty()).then_some(Block::Note(text))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ends_and_round_steps_are_kept() {
        let all: Vec<u64> = (1..=100).collect();
        let kept: Vec<u64> = steps(&all, 6).iter().map(|&index| all[index]).collect();
        assert_eq!(kept, [1, 20, 40, 60, 80, 100]);
        assert_eq!(evenly(12, 4), [0, 5, 10, 11]);
        assert_eq!(evenly(3, 3), [0, 1, 2]);
        assert_eq!(evenly(1, 3), [0]);
        assert!(evenly(0, 3).is_empty());
    }
}
