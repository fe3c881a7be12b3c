//! Counts minimal attacks exactly.

use super::minimal::Minimal;
use super::solved::Variable;
use super::store::fold;
use num_bigint::BigUint;

/// In decimal.
pub fn count(minimal: &Minimal) -> String {
    let small = total(
        minimal,
        |count| Some(u128::from(count)),
        |low, ways, high| (*low)?.checked_add((*ways)?.checked_mul((*high)?)?),
    );
    small.map_or_else(
        || total(minimal, BigUint::from, |low, ways, high| low + ways * high).to_string(),
        |count| count.to_string(),
    )
}

/// `sum` gives `low + ways × high`.
fn total<T: Clone>(minimal: &Minimal, number: fn(u8) -> T, sum: impl Fn(&T, &T, &T) -> T) -> T {
    let (mut counts, one): (Vec<T>, _) = (Vec::new(), number(1));
    for module in &minimal.0 {
        let ways = |level: u32| match module.variables[level as usize] {
            Variable::Event(_) => &one,
            Variable::Module(inner) => &counts[inner],
        };
        let count = fold(&module.nodes, [number(0), number(1)], |level, low, high| {
            sum(low, ways(level), high)
        })
        .pop();
        counts.extend(count);
    }
    counts.pop().unwrap_or(number(0))
}
