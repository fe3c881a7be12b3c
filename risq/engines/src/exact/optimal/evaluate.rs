//! What each state collects under one fixed strategy that is sure to leave: `x = reward + P x`.
//!
//! Gauss-Seidel iteration serves where it settles soon. Otherwise states are eliminated, in the manner of
//! Grassmann, Taksar and Heyman, which subtracts nothing and so copes with any rates.

use crate::Error;
use crate::core::hooks::Hooks;
use std::collections::{BTreeMap, BTreeSet};

const QUICK_SWEEPS: usize = 300;
/// So few states are eliminated at once.
const FEW_STATES: usize = 48;
/// In entries touched.
const MOST_ELIMINATION: usize = 30_000_000;
const MOST_ITERATION: usize = 3_000_000_000;

/// One state's equation. Its probabilities and its exit add up to 1, and none leads to the state itself.
#[derive(Clone, Copy)]
pub(super) struct Equation<'a> {
    pub reward: f64,
    pub exit: f64,
    pub edges: &'a [(u32, f64)],
}

impl Equation<'_> {
    pub fn value(&self, values: &[f64]) -> f64 {
        self.edges.iter().fold(self.reward, |sum, &(target, probability)| {
            sum + probability * values[target as usize]
        })
    }
}

/// `values` holds a first guess.
pub(super) fn evaluate(
    equations: &[Equation<'_>],
    values: &mut [f64],
    hooks: &Hooks,
) -> Result<(), Error> {
    let entries: usize = equations.iter().map(|equation| 1 + equation.edges.len()).sum();
    let is_solved = equations.len() > FEW_STATES
        && iterate(equations, values, QUICK_SWEEPS, hooks)?
        || eliminate(equations, values, hooks)?
        || iterate(equations, values, MOST_ITERATION / entries, hooks)?;
    is_solved.then_some(()).ok_or_else(|| {
        Error::unsolved(format!(
            "{} states all lead to each other, which is too many to eliminate, and they mix too slowly to iterate; \
             bring the rates closer together, or search for a strategy by simulation",
            equations.len()
        ))
    })
}

fn iterate(
    equations: &[Equation<'_>],
    values: &mut [f64],
    sweeps: usize,
    hooks: &Hooks,
) -> Result<bool, Error> {
    for _ in 0..sweeps {
        hooks.check()?;
        let mut has_moved = false;
        for (state, equation) in equations.iter().enumerate().rev() {
            let value = equation.value(values);
            has_moved |= (value - values[state]).abs() > f64::EPSILON * value.abs();
            values[state] = value;
        }
        if !has_moved {
            return Ok(true);
        }
    }
    Ok(false)
}

/// From the last state to the first, which leaves each row with earlier states only.
fn eliminate(equations: &[Equation<'_>], values: &mut [f64], hooks: &Hooks) -> Result<bool, Error> {
    let mut rows = vec![BTreeMap::new(); equations.len()];
    let mut sources = vec![BTreeSet::new(); equations.len()];
    for (state, equation) in equations.iter().enumerate() {
        for &(target, probability) in equation.edges {
            *rows[state].entry(target as usize).or_insert(0.0) += probability;
            sources[target as usize].insert(state);
        }
    }
    let (mut ends, mut work): (Vec<[f64; 2]>, usize) =
        (equations.iter().map(|each| [each.reward, each.exit]).collect(), 0);
    for state in (0..equations.len()).rev() {
        hooks.check()?;
        let mut row = std::mem::take(&mut rows[state]);
        row.remove(&state);
        let outflow = ends[state][1] + row.values().sum::<f64>();
        row.values_mut().for_each(|probability| *probability /= outflow);
        let own = ends[state].map(|part| part / outflow);
        for source in
            std::mem::take(&mut sources[state]).into_iter().filter(|&source| source < state)
        {
            let share = rows[source].remove(&state).unwrap_or(0.0);
            ends[source] = [0, 1].map(|part| ends[source][part] + share * own[part]);
            for (&target, probability) in &row {
                *rows[source].entry(target).or_insert(0.0) += share * probability;
                sources[target].insert(source);
            }
            work += row.len();
            if work > MOST_ELIMINATION {
                return Ok(false);
            }
        }
        (rows[state], ends[state]) = (row, own);
    }
    for (state, row) in rows.iter().enumerate() {
        values[state] = row
            .iter()
            .fold(ends[state][0], |sum, (&target, probability)| sum + probability * values[target]);
    }
    Ok(values.iter().all(|value| value.is_finite()))
}
