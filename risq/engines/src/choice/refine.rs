//! Counts tries only where the bound needs it, by counterexample-guided refinement.
//!
//! The first process takes all tries to be unlimited. Runs of its best strategy show which limits that strategy
//! oversteps most, and the next process heeds those too. Each process bounds the one after it closely, so the search
//! prunes well. Its value is also a proved ceiling, which is what remains if the means run out on the way.

use super::effort::Stop;
use super::optimum::{NO_THRESHOLD, Search};
use super::positions::State;
use crate::core::arrange::Arrange;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use risq_language::program::Field;

/// So many runs show which limits are overstepped, and they take no more steps than this together.
const RUNS: usize = 400;
const MOST_STEPS: usize = 20_000;
/// Each process heeds at least this many more limits.
const FEWEST_ADDED: usize = 3;
/// A process that took less work than this is no reason to go slowly.
const LITTLE_WORK: u64 = 2_000_000;
/// A process is taken to need at least this many times the work of the one before. While it is still above a
/// ceiling that is known otherwise, at least three more are to come.
const GROWTH: u64 = 2;

/// Solves the true process, and lowers `ceiling` on the way.
pub(super) fn solve(
    search: &mut Search<'_, '_>,
    start: State,
    ceiling: &mut f64,
) -> Result<f64, Stop> {
    let problem = search.positions.problem;
    let nodes = &problem.diagram.nodes;
    // A total that is kept but has no limit could take new values without end, if tries were unlimited.
    let has_free_total = problem.keeps_all()
        && problem.budgets.kept.iter().any(|field| matches!(field, Field::Register(_)));
    // Without a budget, unlimited tries get everywhere, and bound nothing. A single try needs no count.
    let can_relax = !problem.budgets.is_empty() && problem.gains_from_tries() && !has_free_total;
    let mut is_counted =
        Vec::from_iter(nodes.iter().map(|node| !can_relax || node.tries == Some(1)));
    loop {
        let counting = search.positions.counting(|attack| is_counted[attack]);
        let is_complete = counting.is_complete;
        search.add_level(counting);
        let before = search.positions.meter.work;
        let value = search.solve(start, NO_THRESHOLD)?.value;
        let is_far_off = value > *ceiling;
        *ceiling = ceiling.min(value);
        if is_complete {
            return Ok(value);
        }
        let work = search.positions.meter.work - before;
        if work * if is_far_off { GROWTH.pow(3) } else { GROWTH }
            > search.positions.meter.work_left()
        {
            return Err(Stop::Spent);
        }
        let overstepped = overstepped(search, start)?;
        let added = FEWEST_ADDED.max(search.levels.len()) * if work < LITTLE_WORK { 2 } else { 1 };
        if overstepped.len() <= added.min(FEWEST_ADDED) && search.levels.len() > 1
            || overstepped.is_empty()
        {
            is_counted.fill(true);
        }
        overstepped.into_iter().take(added).for_each(|attack| is_counted[attack] = true);
    }
}

/// The attacks that the last level's strategy tries too often on runs that gain something, the commonest first.
fn overstepped(search: &mut Search<'_, '_>, start: State) -> Result<Vec<usize>, Stop> {
    let heeded = &search.levels[search.levels.len() - 1].counting;
    let counting = search.positions.counting(|attack| heeded.is_counted[attack]);
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let mut runs_over = vec![0_u32; counting.is_counted.len()];
    let mut steps = 0;
    for _ in 0..RUNS {
        let mut attempts = vec![0; runs_over.len()];
        let mut state = start;
        let mut has_gained = false;
        while steps < MOST_STEPS
            && let Some(index) = search.solve(state, NO_THRESHOLD)?.choice()
        {
            let outcomes = search.positions.outcomes(state, index, &counting)?.unwrap_or_default();
            let mut fraction: f64 = random.random();
            let drawn = outcomes.iter().find(|(branch, _)| {
                fraction -= branch.probability;
                fraction < 0.0
            });
            let Some(&(branch, next)) = drawn else { break };
            attempts[search.positions.moves[index].attack] += 1;
            has_gained |= branch.gain > 0.0;
            state = next;
            steps += 1;
        }
        for (attack, counter) in search.positions.counters.iter().enumerate() {
            let is_over = counter.is_some_and(|counter| attempts[attack] > counter.tries);
            runs_over[attack] += u32::from(is_over && has_gained);
        }
    }
    let mut attacks = Vec::from_iter((0..runs_over.len()).filter(|&attack| runs_over[attack] > 0));
    attacks.arrange_by_key(|&attack| std::cmp::Reverse(runs_over[attack]));
    Ok(attacks)
}
