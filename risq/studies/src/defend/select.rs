//! Finds the sets on the front of price against risk.
//!
//! Nothing assumes that more defences are better, except on the diagram alone. Estimates race, as in successive
//! halving: all sets get a few runs on common random numbers, and each later round gives the same number of runs
//! in all to those that are least clearly beaten.

use super::market::{Market, Set, front};
use super::ties::{self, Ties, is_tie};
use crate::Error;
use crate::attacks;
use crate::findings::Bounded;
use crate::measurer::Measurer;
use crate::objective::{Effort, Objective, Reading};
use fixedbitset::FixedBitSet;
use risq_engines::core::arrange::Arrange;
use risq_engines::core::machine::Machine;
use std::collections::{BTreeMap, BTreeSet};

/// As many as 12 candidates have.
const MOST_SETS: usize = 4096;
const ROUNDS: u64 = 3;
/// A round takes this many times the runs of one final figure.
const ROUND_EFFORT: u64 = 8;
const FEWEST_RUNS: u64 = 256;
const MOST_BOOST: f64 = 3.0;
/// A set is clearly beaten at this many standard errors.
const CLEAR: f64 = 3.0;
/// The level at which an interval reaches about one standard error to each side.
const ONE_ERROR: f64 = 0.32;

/// The sets that have been measured.
pub(super) type Readings = BTreeMap<Set, Reading>;

pub(super) struct Selection {
    /// By rising price.
    pub front: Vec<Set>,
    /// For each, how many times the usual runs it takes to tell it from its neighbours.
    pub boosts: Vec<f64>,
    pub ties: Ties,
    /// Those that need not be taken again, because they are exact, and rest on no hasty search.
    pub readings: Readings,
    /// The least risk that any of the sets still in the race may have.
    pub least_risk: f64,
    pub is_complete: bool,
}

struct Entrant {
    set: Set,
    price: f64,
    /// Less is better.
    risk: f64,
    /// The variance of one run, as the rounds so far show it.
    spread: f64,
    runs: u64,
    latest: Reading,
}

/// About how many sets the selection reads.
pub(super) fn sets_to_read(market: &Market<'_>) -> usize {
    market.all_sets(MOST_SETS).map_or(2 * MOST_SETS, |sets| sets.len())
}

/// Every set is tried if there are no more than this. Where each needs a long search for strategies, that is fewer.
fn most_sets(measurer: &Measurer<'_>, market: &Market<'_>) -> usize {
    const FEWEST_A_CANDIDATE: usize = 8;
    let fewest = FEWEST_A_CANDIDATE * market.candidates.len() / haste(measurer);
    measurer.most_readings().max(fewest).min(MOST_SETS)
}

/// A page has its search look at this many times fewer sets, most of them near the end of the budget.
fn haste(measurer: &Measurer<'_>) -> usize {
    measurer.plan.thrift.isqrt() as usize
}

/// The runs behind a final figure. All that follows the first round takes about this many for each candidate and round.
pub(super) fn full_effort(measurer: &Measurer<'_>, market: &Market<'_>) -> Result<Effort, Error> {
    const FIGURES_A_CANDIDATE: u64 = 4;
    let figures = ROUNDS * ROUND_EFFORT + FIGURES_A_CANDIDATE * market.candidates.len() as u64;
    let full = measurer.full_effort()?;
    Ok(Effort {
        runs: full.runs.min(measurer.share_of_runs(figures).max(measurer.fewest_runs())),
        ..full
    })
}

pub(super) fn select(measurer: &Measurer<'_>, market: &Market<'_>) -> Result<Selection, Error> {
    if let Objective::Diagram(request) = measurer.objective {
        match prove(measurer, market, *request) {
            Err(Error::TooManyNodes { .. }) => {}
            proved => return proved,
        }
    }
    let most = most_sets(measurer, market);
    let all = market.all_sets(most);
    let full_runs = full_effort(measurer, market)?.runs;
    let runs_for = |sets: usize| {
        let fewest = measurer.share_of_runs(2 * sets as u64).clamp(2, FEWEST_RUNS);
        (ROUND_EFFORT * full_runs / sets.max(1) as u64).clamp(fewest.min(full_runs), full_runs)
    };
    let count = all.as_ref().map(Vec::len);
    let runs = runs_for(all.as_ref().map_or(most, Vec::len));
    let mut entrants = match all {
        Some(sets) => enter(measurer, market, sets, runs)?,
        None => search(measurer, market, runs)?,
    };
    for round in (2..=ROUNDS).take_while(|_| full_runs > 0 && !measurer.plan.is_stopped()) {
        entrants = survivors(entrants);
        let boosts = boosts(&Vec::from_iter(&entrants));
        let share =
            runs_for(entrants.len()) as f64 * entrants.len() as f64 / boosts.iter().sum::<f64>();
        let effort = |index: usize| Effort {
            runs: (share * boosts[index]).ceil() as u64,
            stream: round,
            alpha: ONE_ERROR,
            is_screening: true,
        };
        let readings = read_all(
            measurer,
            market,
            &Vec::from_iter(entrants.iter().map(|entrant| &entrant.set)),
            &effort,
        )?;
        (0..).zip(entrants.iter_mut().zip(&readings)).for_each(|(index, (entrant, reading))| {
            entrant.add(measurer, reading, effort(index).runs)
        });
    }
    let front = front(Vec::from_iter(&entrants), |entrant| entrant.point());
    let is_sampled = measurer.sampling().is_some();
    let equals = |leader: &&Entrant| {
        let is_equal = |other: &&Entrant| {
            let noise = CLEAR * (leader.variance() + other.variance()).sqrt();
            let is_blurred = is_sampled && (other.risk - leader.risk).abs() < noise;
            is_tie(other.price, leader.price) && (is_tie(other.risk, leader.risk) || is_blurred)
        };
        let equals = entrants.iter().filter(is_equal).map(|other| other.set.clone());
        (leader.set.clone(), equals.collect())
    };
    let exact = entrants.iter().filter(|entrant| {
        !is_sampled && !measurer.is_guessing() && entrant.latest.shortfall == 0.0
    });
    let least = entrants.iter().map(|entrant| entrant.risk - CLEAR * entrant.variance().sqrt());
    Ok(Selection {
        boosts: boosts(&front),
        ties: front.iter().map(equals).collect(),
        front: front.iter().map(|entrant| entrant.set.clone()).collect(),
        readings: exact.map(|entrant| (entrant.set.clone(), entrant.latest.clone())).collect(),
        least_risk: least.fold(f64::INFINITY, f64::min),
        is_complete: count.is_some() && !measurer.plan.is_stopped(),
    })
}

/// Small risks differ by little, and show in few runs. So a set gets more runs the further it lies below the greatest.
fn boosts(entrants: &[&Entrant]) -> Vec<f64> {
    let greatest = entrants.iter().map(|entrant| entrant.risk).fold(0.0, f64::max);
    let boost = |entrant: &&Entrant| {
        if entrant.risk >= 0.0 && entrant.risk < greatest {
            (greatest / entrant.risk).sqrt().min(MOST_BOOST)
        } else {
            1.0
        }
    };
    entrants.iter().map(boost).collect()
}

fn prove(
    measurer: &Measurer<'_>,
    market: &Market<'_>,
    request: attacks::Options,
) -> Result<Selection, Error> {
    let candidates = FixedBitSet::from_iter(market.candidates.iter().copied());
    let found =
        measurer.purchases(measurer.machine, request, &candidates, &market.prices, market.most)?;
    // The proof's own values stand in only if an interrupt leaves no time to read the sets.
    let proved = found.iter().map(|purchase| {
        let value = purchase.value.is_finite().then_some(Bounded::exactly(purchase.value));
        (purchase.defences.ones().collect(), Reading { value, ..Reading::default() })
    });
    let ties = ties::on_diagram(measurer, market, request, &found)?;
    Ok(Selection {
        ties,
        readings: proved.filter(|_| measurer.plan.is_stopped()).collect(),
        least_risk: f64::NEG_INFINITY,
        front: found.iter().map(|purchase| purchase.defences.ones().collect()).collect(),
        boosts: vec![1.0; found.len()],
        is_complete: true,
    })
}

/// Fewer after an interrupt.
pub(super) fn read_all(
    measurer: &Measurer<'_>,
    market: &Market<'_>,
    sets: &[&Set],
    effort: &(dyn Fn(usize) -> Effort + Sync),
) -> Result<Vec<Reading>, Error> {
    measurer.plan.share_out(&measurer.workers, sets.len(), |index| {
        measurer.read(market.binding(sets[index]), effort(index))
    })
}

/// Whether the model's own constraints, such as one on `defender_value`, allow the set.
pub(super) fn is_allowed(measurer: &Measurer<'_>, market: &Market<'_>, set: &[usize]) -> bool {
    let machine = measurer.machine;
    machine.model().constraints.is_empty()
        || Machine::new(&machine.executable, machine.attacker_index, market.binding(set)).is_ok()
}

fn enter(
    measurer: &Measurer<'_>,
    market: &Market<'_>,
    mut sets: Vec<Set>,
    runs: u64,
) -> Result<Vec<Entrant>, Error> {
    // After an interrupt nothing is read, so there is no need to check what is allowed.
    let is_moot = || measurer.plan.cluster.is_none() && measurer.plan.is_stopped();
    sets.retain(|set| set.is_empty() || is_moot() || is_allowed(measurer, market, set));
    let readings = read_all(measurer, market, &Vec::from_iter(&sets), &|_| Effort {
        runs,
        stream: 1,
        alpha: ONE_ERROR,
        is_screening: true,
    })?;
    let entrant = |(set, reading): (Set, &Reading)| {
        let mut entrant = Entrant {
            price: market.price(&set),
            set,
            risk: 0.0,
            spread: 0.0,
            runs: 0,
            latest: Reading::default(),
        };
        entrant.add(measurer, reading, runs.max(1));
        entrant
    };
    Ok(sets.into_iter().zip(&readings).map(entrant).collect())
}

/// Pareto local search: tries the neighbours of the sets on the front, until that brings no new ones.
fn search(measurer: &Measurer<'_>, market: &Market<'_>, runs: u64) -> Result<Vec<Entrant>, Error> {
    let mut entrants = enter(measurer, market, vec![Set::new()], runs)?;
    let mut seen = BTreeSet::from([Set::new()]);
    // Adding and dropping gets along the whole front soonest, so exchanges have only what is left.
    let most = most_sets(measurer, market);
    for (exchanges, most) in [(false, 3 * most / 2), (true, 2 * most)] {
        while seen.len() < most && !measurer.plan.is_stopped() {
            let leaders = front(Vec::from_iter(&entrants), |entrant| entrant.point());
            let neighbours =
                leaders.iter().rev().flat_map(|leader| market.neighbours(&leader.set, exchanges));
            let fresh: Vec<Set> = neighbours
                .filter(|set| seen.insert(set.clone()))
                .take(4 * market.candidates.len() / haste(measurer).pow(2))
                .collect();
            if fresh.is_empty() {
                break;
            }
            entrants.extend(enter(measurer, market, fresh, runs)?);
        }
    }
    Ok(entrants)
}

/// The front, and of the others those that a cheaper set beats least clearly.
fn survivors(entrants: Vec<Entrant>) -> Vec<Entrant> {
    let leaders: Vec<(f64, f64, f64)> = front(Vec::from_iter(&entrants), |entrant| entrant.point())
        .iter()
        .map(|leader| (leader.price, leader.risk, leader.variance()))
        .collect();
    let lag = |entrant: &Entrant| {
        let (price, risk, variance) =
            leaders[leaders.partition_point(|leader| leader.0 <= entrant.price).saturating_sub(1)];
        let is_leader = (price, risk) == entrant.point();
        if is_leader {
            -1.0
        } else {
            (entrant.risk - risk) / (variance + entrant.variance() + f64::MIN_POSITIVE).sqrt()
        }
    };
    let room = (entrants.len() / 5).max(3 * leaders.len());
    let mut ranked: Vec<(f64, Entrant)> = entrants
        .into_iter()
        .map(|entrant| (lag(&entrant), entrant))
        .filter(|(lag, _)| *lag < CLEAR)
        .collect();
    ranked.arrange_by(|a, b| a.0.total_cmp(&b.0));
    let mut kept: Vec<Entrant> =
        ranked.into_iter().take(room).map(|(_, entrant)| entrant).collect();
    kept.arrange_by_key(|entrant| entrant.set.len());
    kept
}

/// The reading as a risk.
pub(super) fn risk(measurer: &Measurer<'_>, reading: &Reading) -> f64 {
    let value = reading.value.map_or(f64::INFINITY, |bounded| bounded.value);
    if measurer.objective.is_raised() { -value } else { value }
}

impl Entrant {
    fn add(&mut self, measurer: &Measurer<'_>, reading: &Reading, runs: u64) {
        let error = reading.value.map_or(0.0, |bounded| (bounded.high - bounded.low) / 2.0);
        let share = runs as f64 / (self.runs + runs) as f64;
        self.risk = if self.runs == 0 {
            risk(measurer, reading)
        } else {
            self.risk + share * (risk(measurer, reading) - self.risk)
        };
        self.spread += share * (error * error * runs as f64 - self.spread);
        self.runs += runs;
        self.latest = reading.clone();
    }

    fn point(&self) -> (f64, f64) {
        (self.price, self.risk)
    }

    fn variance(&self) -> f64 {
        self.spread / self.runs as f64
    }
}
