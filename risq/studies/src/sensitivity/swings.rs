//! What a page says of the guesses: the range that they give the objective, and what each alone does to it.
//!
//! That takes far fewer readings than Sobol's indices do.

use super::indices::percentile;
use crate::Error;
use crate::findings::Bounded;
use crate::guesses::{Guesses, REPLICATES};
use crate::measurer::Measurer;
use crate::objective::{Effort, Measured, Objective, Reading};
use crate::plan::Plan;
use risq_engines::core::arrange::Arrange;
use risq_engines::core::machine::Machine;
use risq_engines::simulation::stats::distribution::quantile;

const MOST_SAMPLES: usize = 256;
/// The guesses must spread the readings this many times as far as the noise in one does.
const CLEAR: f64 = 2.0;

pub struct Swings {
    pub measured: Measured,
    pub at_defaults: f64,
    /// The 5th and the 95th percentile of the objective. If it `is_drowned`, they are outer bounds.
    pub range: (f64, f64),
    /// Whether simulation noise hides what the guesses do.
    pub is_drowned: bool,
    /// The widest first.
    pub guesses: Vec<Swing>,
}

/// The objective with one guess at its 5th and at its 95th percentile, and the others at their defaults.
pub struct Swing {
    pub parameter: usize,
    pub at_low: f64,
    pub at_high: f64,
}

impl Swing {
    pub fn width(&self) -> f64 {
        (self.at_high - self.at_low).abs()
    }
}

/// `None` if nothing is a guess. The `range` is sampled unless it is known already.
pub(crate) fn swings(
    plan: &Plan,
    machine: &Machine,
    objective: &Objective,
    range: Option<(f64, f64)>,
) -> Result<Option<Swings>, Error> {
    let guesses =
        Guesses::new(plan, machine, &[], objective.sampling().map_or(0, |options| options.seed))?;
    if guesses.all.is_empty() {
        return Ok(None);
    }
    guesses.check_ends(&plan.hooks)?;
    let at_end = |index: usize| {
        let value = quantile(guesses.all[index / 2].1, [0.05, 0.95][index % 2]);
        guesses.binding(|place| (place == index / 2).then_some(value))
    };
    let mut bars = Vec::from_iter((0..2 * guesses.all.len()).map(at_end));
    bars.push(guesses.binding(|_| None));
    let readings = bars.len() + if range.is_some() { 0 } else { 4 * REPLICATES };
    let measurer = Measurer::all(plan, objective, machine)?.swap_remove(0);
    measurer.analyse(4 * readings, 1, &guesses.extremes(), |measurer| {
        let full = Effort { is_screening: true, ..measurer.full_effort()? };
        let among = |count: usize| Effort {
            runs: full
                .runs
                .min(measurer.share_beside_fixed_runs(2 * count as u64))
                .max(measurer.fewest_runs()),
            ..full
        };
        let values = |readings: &[Reading], count: usize| {
            let values: Option<Vec<Bounded>> = readings.iter().map(|each| each.value).collect();
            let values = values.ok_or_else(|| {
                Error::unsolved("for some values of the guesses no attack reaches the goal")
            })?;
            if values.len() < count { Err(Error::Cancelled) } else { Ok(values) }
        };
        let tornado = measurer.read_each(&bars, among(bars.len()))?;
        let ends = values(&tornado, bars.len())?;
        let centre = ends[bars.len() - 1];
        let swing = |(&(parameter, _), ends): (&(usize, _), &[Bounded])| Swing {
            parameter,
            at_low: ends[0].value,
            at_high: ends[1].value,
        };
        let mut swings = Vec::from_iter(guesses.all.iter().zip(ends.chunks_exact(2)).map(swing));
        swings.arrange_by(|a, b| b.width().total_cmp(&a.width()));
        let noise = if measurer.sampling().is_some() { centre.high - centre.low } else { 0.0 };
        let mut is_drowned = noise > 0.0 && swings[0].width() < noise;
        let range = match range {
            Some(known) => known,
            None => {
                let count = measurer.affordable_cases(1, MOST_SAMPLES, true).max(4 * REPLICATES);
                let point = |values: Vec<[f64; 2]>| guesses.binding(|place| Some(values[place][0]));
                let points = Vec::from_iter((0..count).map(|sample| point(guesses.sample(sample))));
                // On common random numbers, noise shifts the range and hardly widens it.
                let all = values(&measurer.read_each(&points, among(count))?, count)?;
                let between = |low: fn(&Bounded) -> f64, high: fn(&Bounded) -> f64| {
                    (percentile(all.iter().map(low), 5), percentile(all.iter().map(high), 95))
                };
                let (low, high) = between(|each| each.value, |each| each.value);
                let error =
                    all.iter().map(|each| each.high - each.low).sum::<f64>() / (2 * count) as f64;
                is_drowned |= noise > 0.0 && high - low < CLEAR * error;
                if is_drowned { between(|each| each.low, |each| each.high) } else { (low, high) }
            }
        };
        let measured = measurer.describe(&tornado)?;
        Ok(Some(Swings { measured, at_defaults: centre.value, range, is_drowned, guesses: swings }))
    })
}
