//! Finds the sets on the front of price against risk.
//!
//! Nothing assumes that more defences are better, except on the diagram alone. Estimates race, as in successive
//! halving: all sets get a few runs on common random numbers, and each later round gives the same number of runs
//! in all to those that are least clearly beaten.

use super::market::{Market, Set, front};
use crate::Error;
use crate::core::arrange::Arrange;
use crate::core::machine::Machine;
use crate::studies::attacks;
use crate::studies::objective::{Aim, Effort, Gauge, Reading};
use fixedbitset::FixedBitSet;
use std::collections::BTreeSet;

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

pub(super) struct Selection {
    /// By rising price.
    pub front: Vec<Set>,
    /// For each, how many times the usual runs it takes to tell it from its neighbours.
    pub boosts: Vec<f64>,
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
}

pub(super) fn select(gauge: &Gauge<'_>, market: &Market<'_>) -> Result<Selection, Error> {
    if let Aim::Diagram(request) = gauge.aim {
        match prove(gauge, market, *request) {
            Err(Error::TooManyNodes { .. }) => {}
            proved => return proved,
        }
    }
    let (all, full_runs) = (market.all_sets(MOST_SETS), gauge.full_effort()?.runs);
    let runs_for = |sets: usize| {
        (ROUND_EFFORT * full_runs / sets as u64).clamp(FEWEST_RUNS.min(full_runs), full_runs)
    };
    let (count, runs) =
        (all.as_ref().map(Vec::len), runs_for(all.as_ref().map_or(MOST_SETS, Vec::len)));
    let mut entrants = match all {
        Some(sets) => enter(gauge, market, sets, runs)?,
        None => search(gauge, market, runs)?,
    };
    for round in (2..=ROUNDS).take_while(|_| full_runs > 0 && !gauge.plan.is_stopped()) {
        entrants = survivors(entrants);
        let boosts = boosts(&entrants);
        let share =
            runs_for(entrants.len()) as f64 * entrants.len() as f64 / boosts.iter().sum::<f64>();
        let effort = |index: usize| Effort {
            runs: (share * boosts[index]).ceil() as u64,
            stream: round,
            alpha: ONE_ERROR,
        };
        let readings = read_all(
            gauge,
            market,
            &Vec::from_iter(entrants.iter().map(|entrant| &entrant.set)),
            &effort,
        )?;
        (0..).zip(entrants.iter_mut().zip(&readings)).for_each(|(index, (entrant, reading))| {
            entrant.add(gauge, reading, effort(index).runs)
        });
    }
    let front = front(entrants, Entrant::point);
    let is_complete = count.is_some() && !gauge.plan.is_stopped();
    Ok(Selection {
        boosts: boosts(&front),
        front: front.into_iter().map(|entrant| entrant.set).collect(),
        is_complete,
    })
}

/// Small risks differ by little, and show in few runs. So a set gets more runs the further it lies below the greatest.
fn boosts(entrants: &[Entrant]) -> Vec<f64> {
    let greatest = entrants.iter().map(|entrant| entrant.risk).fold(0.0, f64::max);
    let boost = |entrant: &Entrant| {
        if entrant.risk >= 0.0 && entrant.risk < greatest {
            (greatest / entrant.risk).sqrt().min(MOST_BOOST)
        } else {
            1.0
        }
    };
    entrants.iter().map(boost).collect()
}

fn prove(
    gauge: &Gauge<'_>,
    market: &Market<'_>,
    request: attacks::Request,
) -> Result<Selection, Error> {
    let candidates = FixedBitSet::from_iter(market.candidates.iter().copied());
    let found =
        gauge.purchases(gauge.machine, request, &candidates, &market.prices, market.most)?;
    Ok(Selection {
        front: found.iter().map(|purchase| purchase.defences.ones().collect()).collect(),
        boosts: vec![1.0; found.len()],
        is_complete: true,
    })
}

/// Fewer after an interrupt.
pub(super) fn read_all(
    gauge: &Gauge<'_>,
    market: &Market<'_>,
    sets: &[&Set],
    effort: &(dyn Fn(usize) -> Effort + Sync),
) -> Result<Vec<Reading>, Error> {
    gauge.plan.share_out(&gauge.workers, sets.len(), |index| {
        gauge.read(market.binding(sets[index]), effort(index))
    })
}

/// Whether the model's own constraints, such as one on `defender_value`, allow the set.
pub(super) fn is_allowed(gauge: &Gauge<'_>, market: &Market<'_>, set: &[usize]) -> bool {
    let machine = gauge.machine;
    machine.model().constraints.is_empty()
        || Machine::new(machine.executable, machine.attacker_index, market.binding(set)).is_ok()
}

fn enter(
    gauge: &Gauge<'_>,
    market: &Market<'_>,
    mut sets: Vec<Set>,
    runs: u64,
) -> Result<Vec<Entrant>, Error> {
    sets.retain(|set| set.is_empty() || is_allowed(gauge, market, set));
    let readings = read_all(gauge, market, &Vec::from_iter(&sets), &|_| Effort {
        runs,
        stream: 1,
        alpha: ONE_ERROR,
    })?;
    let entrant = |(set, reading): (Set, &Reading)| {
        let mut entrant =
            Entrant { price: market.price(&set), set, risk: 0.0, spread: 0.0, runs: 0 };
        entrant.add(gauge, reading, runs.max(1));
        entrant
    };
    Ok(sets.into_iter().zip(&readings).map(entrant).collect())
}

/// Pareto local search: tries the neighbours of the sets on the front, until that brings no new ones.
fn search(gauge: &Gauge<'_>, market: &Market<'_>, runs: u64) -> Result<Vec<Entrant>, Error> {
    let (mut entrants, mut seen) =
        (enter(gauge, market, vec![Set::new()], runs)?, BTreeSet::from([Set::new()]));
    // Adding and dropping gets along the whole front soonest, so exchanges have what is left.
    for exchanges in [false, true] {
        while seen.len() < 2 * MOST_SETS && !gauge.plan.is_stopped() {
            let leaders = front(Vec::from_iter(&entrants), |entrant| entrant.point());
            let neighbours =
                leaders.iter().rev().flat_map(|leader| market.neighbours(&leader.set, exchanges));
            let fresh: Vec<Set> = neighbours
                .filter(|set| seen.insert(set.clone()))
                .take(4 * market.candidates.len())
                .collect();
            if fresh.is_empty() {
                break;
            }
            entrants.extend(enter(gauge, market, fresh, runs)?);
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
pub(super) fn risk(gauge: &Gauge<'_>, reading: &Reading) -> f64 {
    let value = reading.value.map_or(f64::INFINITY, |bounded| bounded.value);
    if gauge.aim.is_raised() { -value } else { value }
}

impl Entrant {
    fn add(&mut self, gauge: &Gauge<'_>, reading: &Reading, runs: u64) {
        let error = reading.value.map_or(0.0, |bounded| (bounded.high - bounded.low) / 2.0);
        let share = runs as f64 / (self.runs + runs) as f64;
        self.risk = if self.runs == 0 {
            risk(gauge, reading)
        } else {
            self.risk + share * (risk(gauge, reading) - self.risk)
        };
        self.spread += share * (error * error * runs as f64 - self.spread);
        self.runs += runs;
    }

    fn point(&self) -> (f64, f64) {
        (self.price, self.risk)
    }

    fn variance(&self) -> f64 {
        self.spread / self.runs as f64
    }
}
