//! Vector code that finds the command which a draw selects.
//!
//! It is inverse transform sampling without branches. The weights are summed pairwise into a binary
//! tree, and the draw descends it, which gives one bit of the command's code at each level.

use super::body::Body;
use risq_language::kernel::{ChoiceKernel, Offer};

/// The statements that follow the kernel's own, and the resulting `rt::Chosen`.
pub fn print(ChoiceKernel { places, at, roundings, .. }: &ChoiceKernel) -> String {
    let mut body = Body::default();
    let zero = body.bind("l.weight(0.0)".to_owned());
    let leaf = |offers: &Vec<Offer>| {
        offers.iter().fold(zero.clone(), |otherwise, Offer { condition, weight }| {
            body.bind(format!("l.weight_if(v{condition}, v{weight}, {otherwise})"))
        })
    };
    let (mut levels, mut sums): (Vec<_>, Vec<String>) =
        (Vec::new(), places.iter().map(leaf).collect());
    while sums.len() > 1 {
        let sum = |pair: &[String]| match pair {
            [left, right] => body.bind(format!("l.weight_sum({left}, {right})")),
            only => only[0].clone(),
        };
        let above = sums.chunks(2).map(sum).collect();
        levels.push(std::mem::replace(&mut sums, above));
    }
    let total = &sums[0];
    let mut descent = body.bind(format!("l.aim(draws, {total}, v{at})"));
    let mut turns: Vec<String> = Vec::new();
    for level in levels.iter().rev() {
        let mut lefts: Vec<String> = level.iter().step_by(2).cloned().collect();
        // The earliest turn is applied first, which keeps most of the blending off the critical path.
        for (depth, turn) in turns.iter().enumerate() {
            let rights = lefts.split_off(lefts.len().min(1 << (turns.len() - 1 - depth)));
            for (left, right) in lefts.iter_mut().zip(rights) {
                *left = body.bind(format!("l.weight_if({turn}, {right}, {left})"));
            }
        }
        descent = body.bind(format!("l.descend({descent}, {})", lefts[0]));
        turns.push(format!("{descent}.went_right"));
    }
    // A boundary and the total each carry a weight's roundings and one for each level; the descent
    // adds one for each level, and scaling the draw three. Doubling covers second-order terms.
    let doubt = 2 * (2 * roundings + 3 * levels.len() + 3);
    format!("{}l.choice({descent}, {total}, {doubt})", body.text)
}
