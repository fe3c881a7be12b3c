//! Writes down what a policy does in the states that it reaches, as the table of a `Strategy`.

use super::effort::{LOOK_UP, Stop};
use super::positions::{Positions, State};
use super::precedent::Precedent;
use crate::Error;
use crate::core::machine::Strategy;
use crate::core::machine::strategy::{BY_RULE, Branch, Decision};
use foldhash::HashMap;
use std::collections::BinaryHeap;

pub(super) trait Policy<'a> {
    fn positions(&mut self) -> &mut Positions<'a>;
    /// The move, or `None` to stop, and what can then be expected.
    fn decide(&mut self, state: State) -> Result<(Option<usize>, f64), Stop>;
}

/// The likeliest states come first. If the means run out, the others are left to a rule, and the second result is false.
/// Each move is noted in `precedent` too.
pub(super) fn tabulate<'a>(
    policy: &mut dyn Policy<'a>,
    start: State,
    mut precedent: Option<&mut Precedent>,
) -> Result<(Strategy, bool), Error> {
    let counting = policy.positions().counting(|_| true);
    let mut strategy = Strategy::default();
    // States are numbered as they are found, and their decisions as they are made.
    let mut states = vec![start];
    let mut numbers = HashMap::from_iter([(start, 0)]);
    let mut decisions = vec![BY_RULE];
    // The bits of a positive number rise with it.
    let mut pending = BinaryHeap::from([(1.0_f64.to_bits(), 0)]);
    let mut situations = HashMap::default();
    let mut is_whole = true;
    while let Some((reach, number)) = pending.pop() {
        let state = states[number as usize];
        let decided = policy.positions().meter.check(0).and_then(|()| policy.decide(state));
        let outcomes = decided.and_then(|(choice, value)| {
            if let Some((precedent, index)) = precedent.as_mut().zip(choice) {
                precedent.record(policy.positions(), state, index);
            }
            let outcomes = choice.map(|index| policy.positions().outcomes(state, index, &counting));
            Ok((outcomes.transpose()?.flatten().unwrap_or_default(), value))
        });
        let (outcomes, value) = match outcomes {
            Ok(found) => found,
            Err(Stop::Failed(error)) => return Err(error),
            Err(Stop::Spent) => {
                is_whole = false;
                break;
            }
        };
        policy.positions().meter.work += LOOK_UP * (2 + outcomes.len() as u64);
        let first = strategy.branches.len() as u32;
        for (branch, next) in outcomes {
            let next = *numbers.entry(next).or_insert_with(|| {
                pending.push((
                    (f64::from_bits(reach) * branch.probability).to_bits(),
                    states.len() as u32,
                ));
                states.push(next);
                decisions.push(BY_RULE);
                states.len() as u32 - 1
            });
            let super::positions::Branch { command, probability, gain, .. } = branch;
            strategy.branches.push(Branch { command, next, probability, gain });
        }
        decisions[number as usize] = strategy.decisions.len() as u32;
        let branches = first..strategy.branches.len() as u32;
        let fresh = situations.len() as u32;
        let situation = *situations.entry((state.position, state.failures)).or_insert(fresh);
        strategy.decisions.push(Decision { branches, value, situation });
    }
    strategy.branches.iter_mut().for_each(|branch| branch.next = decisions[branch.next as usize]);
    Ok((strategy, is_whole))
}
