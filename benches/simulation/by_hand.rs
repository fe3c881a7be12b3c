//! The bank robbery's first query as a careful programmer would write it: one run at a time.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub const HORIZON: usize = 100;
const BUDGET: u32 = 100;

// The queried nodes, as bit positions. `FindCode1` is always held and `LaserCutter` never.
const ROB_BANK: u8 = 1;
const OPEN_VAULT: u8 = 1 << 1;
const BLOW_UP: u8 = 1 << 2;
const LEARN_COMBO: u8 = 1 << 3;
const GET_TO_VAULT: u8 = 1 << 4;
const FIND_CODE_2: u8 = 1 << 5;
const FIND_CODE_3: u8 = 1 << 6;
const LOCK_DOWN: u8 = 1 << 7;

#[derive(Clone, Copy)]
enum At {
    Planning,
    Sneaking,
    Blasting,
    Cracking,
    Learning,
    Searching,
    Done,
}

/// A weight in tenths, the next state, the nodes gained and the cost.
type Branch = (u32, At, u8, u32);

pub struct Counts {
    pub steps: u64,
    /// By step and node: in how many runs it is active.
    pub active: [[u32; 8]; HORIZON + 1],
}

#[inline(always)]
fn pick<const N: usize>(branches: [Branch; N], random: &mut ChaCha8Rng) -> Option<Branch> {
    let total: u32 = branches.iter().map(|branch| branch.0).sum();
    let mut point = ((u64::from(random.next_u32()) * u64::from(total)) >> 32) as u32;
    branches.into_iter().find(|branch| {
        let is_chosen = point < branch.0;
        point = point.wrapping_sub(branch.0);
        is_chosen
    })
}

#[inline(always)]
fn step(at: At, nodes: u8, cost: u32, random: &mut ChaCha8Rng) -> Option<Branch> {
    let has = |node: u8| nodes & node != 0;
    let when = |condition: bool, weight: u32| u32::from(condition) * weight;
    let attempt = |possible: bool,
                   refined: bool,
                   weights: [u32; 2],
                   next: At,
                   gained: [u8; 2],
                   price: u32| {
        let possible = possible && cost + price <= BUDGET;
        [
            (when(possible && refined, weights[0]), next, gained[0], price),
            (when(possible, weights[1]), next, gained[1], price),
        ]
    };
    match at {
        At::Planning => {
            let inside = has(OPEN_VAULT | BLOW_UP);
            let [rob, botch] = attempt(
                inside,
                true,
                [if has(LOCK_DOWN) { 14 } else { 20 }, 10],
                At::Done,
                [ROB_BANK, 0],
                0,
            );
            let plan = |wanted: bool, next: At| (when(wanted, 40), next, 0, 0);
            pick(
                [
                    rob,
                    botch,
                    plan(!has(GET_TO_VAULT), At::Sneaking),
                    plan(!inside, At::Blasting),
                    plan(!inside, At::Cracking),
                ],
                random,
            )
        }
        At::Sneaking => {
            pick(attempt(true, true, [20, 10], At::Planning, [GET_TO_VAULT, 0], 0), random)
        }
        At::Blasting => pick(
            attempt(
                true,
                has(GET_TO_VAULT),
                [20, 10],
                At::Planning,
                [BLOW_UP | LOCK_DOWN, LOCK_DOWN],
                90,
            ),
            random,
        ),
        At::Cracking if !has(LEARN_COMBO) => Some((0, At::Learning, 0, 0)),
        At::Cracking if !has(GET_TO_VAULT) => Some((0, At::Planning, 0, 0)),
        At::Cracking => {
            pick(attempt(true, true, [20, 10], At::Planning, [OPEN_VAULT, 0], 0), random)
        }
        At::Learning => {
            let [learn, forget] = attempt(
                true,
                has(FIND_CODE_2 | FIND_CODE_3),
                [50, 10],
                At::Cracking,
                [LEARN_COMBO, 0],
                0,
            );
            pick(
                [
                    learn,
                    forget,
                    (when(!has(FIND_CODE_2) || !has(FIND_CODE_3), 50), At::Searching, 0, 0),
                ],
                random,
            )
        }
        At::Searching => {
            let [found_2, missed_2] =
                attempt(!has(FIND_CODE_2), true, [5, 50], At::Learning, [FIND_CODE_2, 0], 5);
            let [found_3, missed_3] =
                attempt(!has(FIND_CODE_3), true, [10, 50], At::Learning, [FIND_CODE_3, 0], 5);
            pick([found_2, missed_2, found_3, missed_3], random)
        }
        At::Done => None,
    }
}

pub fn estimate(runs: u32) -> Counts {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let mut counts = Counts { steps: 0, active: [[0; 8]; HORIZON + 1] };
    for _ in 0..runs {
        let (mut at, mut nodes, mut cost) = (At::Planning, 0, 0);
        for now in 1..=HORIZON {
            let Some((_, next, gained, price)) = step(at, nodes, cost, &mut random) else { break };
            // No node is ever lost, so counting activations and summing them afterwards is enough.
            let mut new = gained & !nodes;
            while new != 0 {
                counts.active[now][new.trailing_zeros() as usize] += 1;
                new &= new - 1;
            }
            (at, nodes, cost) = (next, nodes | gained, cost + price);
            counts.steps += 1;
        }
    }
    for now in 1..=HORIZON {
        counts.active[now] =
            std::array::from_fn(|node| counts.active[now][node] + counts.active[now - 1][node]);
    }
    counts
}
