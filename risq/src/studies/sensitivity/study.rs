//! Measures the objective at each point of the design, and at each guess's ends.

use super::guesses::{Guesses, REPLICATES};
use super::indices::{Indices, Sample};
use super::result::{Guess, Spread};
use crate::Error;
use crate::core::cluster::AsJson;
use crate::engines::simulation::stats::distribution::quantile;
use crate::studies::attacks::unnumbered_steps;
use crate::studies::findings::{Findings, for_each_scenario};
use crate::studies::objective::{Aim, Effort, Gauge, Reading, gather_warnings};
use crate::studies::plan::Plan;
use risq_language::binding::Binding;

pub(crate) const DEFAULT_SAMPLES: usize = 1024;
/// A bar of the tornado is a difference, so its ends get this many times the runs of a single figure.
const TORNADO_EFFORT: u64 = 4;
const FEWEST_SAMPLES: usize = 2 * REPLICATES;
/// The sequences are 65,536 long.
const MOST_SAMPLES: usize = REPLICATES << 16;
/// Unless the runs are fixed, one measurement takes about this many steps, within `RUNS`.
const STEPS: u64 = 4096;
const RUNS: (u64, u64) = (64, 1024);

#[derive(Clone, Debug)]
pub(crate) struct Request {
    /// Parameters to make uniform, with their ends.
    pub varied: Vec<(usize, [f64; 2])>,
    pub samples: usize,
    pub aim: Aim,
}

impl AsJson for Sample {}

pub(crate) fn run(plan: &Plan, request: &Request) -> Result<Findings<Spread>, Error> {
    if !(FEWEST_SAMPLES..=MOST_SAMPLES).contains(&request.samples) {
        return Err(Error::request(format!(
            "samples is {}, but must be from {FEWEST_SAMPLES} to {MOST_SAMPLES}",
            request.samples
        )));
    }
    let plan = request.aim.prepare(plan, &(&request.varied, request.samples))?;
    let is_fixed = |parameter: usize| {
        plan.values[parameter] != [plan.executable.model.parameters[parameter].default]
    };
    for_each_scenario(&plan, "sensitivity", |machine, results| {
        let guesses = Guesses::new(
            machine,
            &request.varied,
            is_fixed,
            request.aim.sampling().map_or(0, |options| options.seed),
        )?;
        guesses.check_ends()?;
        for gauge in Gauge::all(&plan, &request.aim, machine)? {
            results.push(analyse(&gauge, &guesses, request.samples.next_multiple_of(REPLICATES))?);
        }
        Ok(())
    })
}

fn analyse(gauge: &Gauge<'_>, guesses: &Guesses<'_>, samples: usize) -> Result<Spread, Error> {
    let (plan, count) = (gauge.plan, guesses.all.len());
    // Point 0 is A, 1 is B, and the others are A with one guess from B.
    let point = |values: &[[f64; 2]], point: usize| {
        guesses.binding(|place| Some(values[place][usize::from(point == 1 || point == place + 2)]))
    };
    for values in (0..samples.min(DEFAULT_SAMPLES)).map(|sample| guesses.sample(sample)) {
        plan.hooks
            .check()
            .and_then(|()| guesses.check(point(&values, 0), "the distributions together"))?;
    }
    let ends: Vec<[f64; 2]> = guesses
        .all
        .iter()
        .map(|&(_, guess)| [0.05, 0.95].map(|share| quantile(guess, share)))
        .collect();
    let at_end = |index: usize| {
        guesses.binding(|place| (place == index / 2).then(|| ends[place][index % 2]))
    };
    let full =
        Effort { runs: TORNADO_EFFORT * gauge.without_fixed_runs()?, ..gauge.full_effort()? };
    let tornado =
        plan.share_out(&gauge.workers, 2 * count + 1, |index| gauge.read(at_end(index), full))?;
    let at_defaults = tornado.get(2 * count).ok_or(Error::Cancelled)?;

    let fixed_runs = gauge.aim.sampling().and_then(|options| options.runs);
    let runs = fixed_runs
        .map_or((STEPS * full.runs / at_defaults.steps.max(1)).clamp(RUNS.0, RUNS.1), |runs| {
            runs.div_ceil(2).max(2)
        });
    let twice = |binding: Binding, sample: usize| {
        let read = |side: u64| {
            number(&gauge.read(
                binding.clone(),
                Effort { runs, stream: 1 + 2 * sample as u64 + side, ..full },
            )?)
        };
        let first = read(0)?;
        Ok([first, if full.runs > 0 { read(1)? } else { first }])
    };
    let mut rows: Vec<Sample> = plan.share_out(&gauge.workers, samples, |sample| {
        let values = guesses.sample(sample);
        (0..count + 2).map(|index| twice(point(&values, index), sample)).collect()
    })?;
    rows.truncate(rows.len() / REPLICATES * REPLICATES);
    if rows.len() < FEWEST_SAMPLES {
        return Err(Error::Cancelled);
    }

    let (indices, mut warnings) = (Indices::new(&rows), Vec::new());
    gather_warnings(&mut warnings, &tornado);
    if let Aim::Diagram(request) = gauge.aim {
        warnings.extend(unnumbered_steps(gauge.machine, request.by));
    }
    warnings.extend((!indices.varies()).then(|| "the guesses do not move the objective by more than rounding or simulation noise does, so no index can be told from 0, and no percentile from the mean".to_owned()));
    let guess = |(place, &(parameter, _)): (usize, &(usize, _))| {
        let ((first_order, first_order_interval), (total, total_interval)) =
            (indices.first_order(place), indices.total(place));
        let ([low, high], [at_low, at_high]) =
            (ends[place], [0, 1].map(|side| number(&tornado[2 * place + side])));
        let guess = Guess {
            first_order,
            first_order_interval,
            total,
            total_interval,
            low_guess: low,
            high_guess: high,
            at_low: at_low?,
            at_high: at_high?,
        };
        Ok((gauge.machine.model().parameters[parameter].name.text.clone(), guess))
    };
    Ok(Spread {
        setting: gauge.setting(),
        measured: gauge.describe()?,
        at_defaults: number(at_defaults)?,
        mean: indices.mean,
        percentiles: [5, 50, 95]
            .map(|percent| (percent.to_string(), indices.percentile(percent)))
            .into(),
        guesses: guesses.all.iter().enumerate().map(guess).collect::<Result<_, Error>>()?,
        samples: rows.len(),
        runs: (full.runs > 0).then_some(2 * runs),
        warnings,
    })
}

fn number(reading: &Reading) -> Result<f64, Error> {
    reading.value.map(|bounded| bounded.value).ok_or_else(|| Error::request("for some values of the guesses no attack reaches the goal, so the cheapest has no value"))
}
