//! Reads off a strategy's table which attacks its campaigns end with, which is far quicker than building its chain.

use crate::core::machine::Machine;
use risq_language::model::Action;
use std::collections::BTreeMap;

/// The probability of each set of these attacks that a campaign gains, the empty one too. `None` unless the machine
/// plays a table that has every run, and no cycle longer than a step.
pub fn endings(machine: &Machine, attacks: &[usize]) -> Option<Vec<(Vec<usize>, f64)>> {
    /// Many attacks can make very many sets, so each decision may carry this many on average.
    const SETS_A_DECISION: usize = 64;
    let strategy = machine.strategy.as_deref().filter(|strategy| strategy.is_all_table())?;
    let count = strategy.decisions.len();
    if machine.is_drawn() || count == 0 || attacks.len() > 64 {
        return None;
    }
    let branches = |decision: usize| strategy.branches_of(decision as u32).unwrap_or_default();
    let mut waiting = vec![0_u32; count];
    for decision in 0..count {
        for branch in branches(decision).iter().filter(|branch| branch.next as usize != decision) {
            *waiting.get_mut(branch.next as usize)? += 1;
        }
    }
    let gained = |command: u32| match machine.command(command as usize).outcome {
        Action::Succeed(attack) => attacks.binary_search(&attack).map_or(0, |place| 1 << place),
        _ => 0,
    };
    let mut arrivals: Vec<Vec<(u64, f64)>> = vec![Vec::new(); count];
    arrivals[0].push((0, 1.0));
    let mut ready = Vec::from_iter((waiting[0] == 0).then_some(0));
    let mut ends = BTreeMap::new();
    let mut left = count;
    let mut room = SETS_A_DECISION * count;
    while let Some(decision) = ready.pop() {
        left -= 1;
        let here = std::mem::take(&mut arrivals[decision]);
        room = room.checked_sub(here.len())?;
        let onward = || branches(decision).iter().filter(|branch| branch.next as usize != decision);
        // A step that comes back here is repeated until it goes on.
        let total: f64 = onward().map(|branch| branch.probability).sum();
        for &(set, chance) in here.iter().filter(|_| total == 0.0) {
            *ends.entry(set).or_insert(0.0) += chance;
        }
        for branch in onward() {
            let next = branch.next as usize;
            let more = gained(branch.command);
            for &(set, chance) in here.iter().filter(|_| total > 0.0) {
                let chance = chance * (branch.probability / total);
                match arrivals[next].iter_mut().find(|(other, _)| *other == set | more) {
                    Some((_, sum)) => *sum += chance,
                    None => arrivals[next].push((set | more, chance)),
                }
            }
            waiting[next] -= 1;
            ready.extend((waiting[next] == 0).then_some(next));
        }
    }
    let members = |set: u64| (0..attacks.len()).filter(move |place| set >> place & 1 == 1);
    let named = |(set, chance)| (members(set).map(|place| attacks[place]).collect(), chance);
    (left == 0).then(|| ends.into_iter().map(named).collect())
}
