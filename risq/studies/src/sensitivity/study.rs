//! Measures the objective at each point of the design, and at each guess's ends.

use super::indices::{Indices, Sample, UNKNOWN, percentile};
use super::result::{Guess, Spread};
use crate::Error;
use crate::attacks::unnumbered_steps;
use crate::findings::{Bounded, Findings, for_each_scenario, was_interrupted};
use crate::guesses::{Guesses, REPLICATES};
use crate::measurer::Measurer;
use crate::objective::{Effort, Objective, Reading, gather_warnings, shortfall_warning};
use crate::plan::Plan;
use risq_engines::simulation::stats::distribution::quantile;
use risq_language::binding::Binding;
use risq_language::text::list;

const DEFAULT_SAMPLES: usize = 1024;
/// A bar of the tornado is a difference, so its ends get this many times the runs of a single figure.
const TORNADO_EFFORT: u64 = 4;
const FEWEST_SAMPLES: usize = 2 * REPLICATES;
/// The sequences are 65,536 long.
const MOST_SAMPLES: usize = REPLICATES << 16;
/// Unless the runs are fixed, one measurement takes about this many steps, within `RUNS`.
const STEPS: u64 = 4096;
const RUNS: (u64, u64) = (64, 1024);
/// If the guesses cause less than this share of the variance seen, the design is measured again with more runs.
const CLEAR_SIGNAL: f64 = 0.5;
const MOST_GROWTH: u64 = 64;
/// The tornado may take one of this many parts of the affordable runs.
const TORNADO_PART: u64 = 3;
const MOST_NAMED: usize = 12;

/// How many points the design has.
#[derive(Clone, Copy, Debug)]
pub enum Samples {
    Exactly(usize),
    /// Fewer if runs are long, or strategies hard to find.
    AtMost(usize),
}

impl Default for Samples {
    fn default() -> Self {
        Self::AtMost(DEFAULT_SAMPLES)
    }
}

#[derive(Clone, Debug)]
pub struct Options {
    /// Parameters to make uniform, with their ends.
    pub varied: Vec<(usize, [f64; 2])>,
    pub samples: Samples,
    pub objective: Objective,
}

/// The measurements at each point of the design.
struct Design {
    rows: Vec<Sample>,
    /// The first measurement of each row, with its interval.
    bounds: Vec<Bounded>,
    /// The runs of one measurement.
    runs: u64,
}

pub fn run(plan: &Plan, request: &Options) -> Result<Findings<Spread>, Error> {
    let (Samples::Exactly(samples) | Samples::AtMost(samples)) = request.samples;
    if !(FEWEST_SAMPLES..=MOST_SAMPLES).contains(&samples) {
        return Err(Error::request(format!(
            "samples is {samples}, but must be from {FEWEST_SAMPLES} to {MOST_SAMPLES}"
        )));
    }
    let plan = request.objective.prepare(plan, &(&request.varied, request.samples))?;
    for_each_scenario(&plan, "sensitivity", |machine, results| {
        let seed = request.objective.sampling().map_or(0, |options| options.seed);
        let guesses = Guesses::new(&plan, machine, &request.varied, seed)?.wanted(&plan.hooks)?;
        guesses.check_ends(&plan.hooks)?;
        let usual = samples.min(DEFAULT_SAMPLES);
        for values in (0..usual).map(|sample| guesses.sample(sample)) {
            plan.hooks.check()?;
            guesses.check(point(&guesses, &values, 0), "the distributions together")?;
        }
        let readings = usual * (guesses.all.len() + 2);
        let probes = guesses.extremes();
        for measurer in Measurer::all(&plan, &request.objective, machine)? {
            let analysis = |measurer: &Measurer<'_>| analyse(measurer, &guesses, request.samples);
            results.push(measurer.analyse(
                readings,
                2 * guesses.all.len() + 1,
                &probes,
                analysis,
            )?);
        }
        Ok(())
    })
}

/// Point 0 is A, 1 is B, and the others are A with one guess from B.
fn point(guesses: &Guesses<'_>, values: &[[f64; 2]], point: usize) -> Binding {
    guesses.binding(|place| Some(values[place][usize::from(point == 1 || point == place + 2)]))
}

fn analyse(
    measurer: &Measurer<'_>,
    guesses: &Guesses<'_>,
    samples: Samples,
) -> Result<Spread, Error> {
    let ends: Vec<[f64; 2]> = guesses
        .all
        .iter()
        .map(|&(_, guess)| [0.05, 0.95].map(|share| quantile(guess, share)))
        .collect();
    let at_end = |index: usize| {
        guesses.binding(|place| (place == index / 2).then(|| ends[place][index % 2]))
    };
    let bars = [guesses.binding(|_| None)].into_iter().chain((0..2 * ends.len()).map(at_end));
    let bars = Vec::from_iter(bars);
    let affordable = measurer
        .share_beside_fixed_runs(TORNADO_PART * bars.len() as u64)
        .max(measurer.fewest_runs());
    let runs = (TORNADO_EFFORT * measurer.without_fixed_runs()?).min(affordable);
    let full = Effort { runs, ..measurer.full_effort()? };
    let mut tornado = measurer.read_each(&bars, full)?;
    let is_hasty = tornado.len() < bars.len();
    if is_hasty {
        tornado.extend(measurer.read_hastily(&bars[tornado.len()..], full)?);
    }
    let at_defaults = tornado.first().ok_or(Error::Cancelled)?;
    let centre = number(at_defaults)?;

    let is_sampled = measurer.sampling().is_some();
    let design = design(measurer, guesses, samples, full, at_defaults.steps)?;
    let unseen = if is_sampled { (centre.high - centre.low) / 2.0 } else { 0.0 };
    let indices = (!design.rows.is_empty()).then(|| Indices::new(&design.rows, unseen));
    let known = indices.as_ref().filter(|indices| !(is_sampled && indices.is_drowned()));
    let mean = indices.as_ref().map_or(centre.value, |indices| indices.mean);
    let percentiles = match (known, &indices) {
        (Some(indices), _) => [5, 50, 95].map(|percent| indices.percentile(percent)).into(),
        // Each interval holds the truth at its own point, so their ends spread further than the truth does.
        (None, Some(_)) => vec![
            percentile(design.bounds.iter().map(|each| each.low), 5).min(mean),
            mean,
            percentile(design.bounds.iter().map(|each| each.high), 95).max(mean),
        ],
        (None, None) => Vec::new(),
    };

    let name = |place: usize| &measurer.machine.model().parameters[guesses.all[place].0].name.text;
    let guess = |(place, bar): (usize, &[Reading])| {
        let (first_order, first_order_interval) =
            known.map_or(UNKNOWN, |indices| indices.first_order(place));
        let (total, total_interval) = known.map_or(UNKNOWN, |indices| indices.total(place));
        let guess = Guess {
            first_order,
            first_order_interval,
            total,
            total_interval,
            low_guess: ends[place][0],
            high_guess: ends[place][1],
            at_low: number(&bar[0])?.value,
            at_high: number(&bar[1])?.value,
        };
        Ok((name(place).clone(), guess))
    };
    let measured: Vec<_> =
        tornado[1..].chunks_exact(2).enumerate().map(guess).collect::<Result<_, Error>>()?;

    let mut warnings = Vec::new();
    gather_warnings(&mut warnings, &tornado);
    warnings.extend(shortfall_warning(&tornado));
    if let Objective::Diagram(request) = measurer.objective {
        warnings.extend(unnumbered_steps(measurer.machine, request.by));
    }
    let left_out = list((measured.len()..ends.len()).map(name), MOST_NAMED);
    let doubts = [
        indices.is_none().then(|| "it was interrupted before the guesses were sampled, so the percentiles and the indices are missing, and the mean is only the value at the defaults".to_owned()),
        (indices.is_some() && was_interrupted(measurer.plan)).then(|| format!("it was interrupted, so it rests on {} samples, and those after them are missing", design.rows.len())),
        (is_hasty && is_sampled).then(|| "the values at the ends of the guesses rest on few runs".to_owned()),
        (measured.len() < ends.len()).then(|| format!("these guesses are missing: {left_out}")),
        (indices.is_some() && known.is_none()).then(|| "simulation noise hides what the guesses do, so the indices are unknown and the percentiles are only outer bounds; take more runs".to_owned()),
        known.is_some_and(|indices| !indices.varies()).then(|| "the guesses do not move the objective by more than rounding does, so every index is 0".to_owned()),
    ];
    warnings.extend(doubts.into_iter().flatten());
    Ok(Spread {
        setting: measurer.setting()?,
        measured: measurer.describe(&tornado)?,
        at_defaults: centre.value,
        mean,
        percentiles: ["5", "50", "95"].map(str::to_owned).into_iter().zip(percentiles).collect(),
        guesses: measured,
        unknown: known.is_none(),
        samples: design.rows.len(),
        runs: is_sampled.then_some(2 * design.runs),
        warnings,
    })
}

/// Chooses the samples and their runs, and measures them. `steps` is what a reading took with the effort `full`.
fn design(
    measurer: &Measurer<'_>,
    guesses: &Guesses<'_>,
    samples: Samples,
    full: Effort,
    steps: u64,
) -> Result<Design, Error> {
    let for_each_point = measurer.share_of_runs(2 * (guesses.all.len() as u64 + 2));
    let least = RUNS.0.max(measurer.fewest_runs());
    let samples = match samples {
        Samples::Exactly(samples) => samples,
        Samples::AtMost(most) => {
            let searched = measurer.most_readings() / (guesses.all.len() + 2);
            (for_each_point / least).min(searched as u64).clamp(FEWEST_SAMPLES as u64, most as u64)
                as usize
        }
    };
    let samples = samples.next_multiple_of(REPLICATES);
    let affordable = (for_each_point / samples as u64).max(measurer.fewest_runs());
    let fixed_runs = measurer.sampling().and_then(|options| options.runs);
    let usual = (STEPS.saturating_mul(full.runs) / steps.max(1)).clamp(RUNS.0, RUNS.1);
    let runs = fixed_runs.map_or(usual.min(affordable), |runs| runs.div_ceil(2).max(2));
    let first = measure(measurer, guesses, samples, Effort { runs, ..full })?;
    let more = affordable.min(runs.saturating_mul(MOST_GROWTH));
    let may_grow = measurer.sampling().is_some() && fixed_runs.is_none() && more >= 2 * runs;
    if !may_grow || first.rows.is_empty() || Indices::new(&first.rows, 0.0).signal() >= CLEAR_SIGNAL
    {
        return Ok(first);
    }
    let second = measure(measurer, guesses, samples, Effort { runs: more, ..full })?;
    Ok(if second.rows.len() < first.rows.len() { first } else { second })
}

/// After an interrupt it has fewer samples, or none if they would be too few to use.
fn measure(
    measurer: &Measurer<'_>,
    guesses: &Guesses<'_>,
    samples: usize,
    effort: Effort,
) -> Result<Design, Error> {
    let twice = |binding: Binding, sample: usize| {
        let read = |side: u64| {
            let stream = 1 + 2 * sample as u64 + side;
            number(
                &measurer.read(binding.clone(), Effort { stream, is_screening: true, ..effort })?,
            )
        };
        let first = read(0)?;
        Ok([first, if measurer.sampling().is_some() { read(1)? } else { first }])
    };
    let mut found: Vec<(Sample, Bounded)> =
        measurer.plan.share_out(&measurer.workers, samples, |sample| {
            let values = guesses.sample(sample);
            let points =
                (0..values.len() + 2).map(|index| twice(point(guesses, &values, index), sample));
            let points = points.collect::<Result<Vec<_>, Error>>()?;
            Ok((points.iter().map(|pair| pair.map(|each| each.value)).collect(), points[0][0]))
        })?;
    let usable = found.len() / REPLICATES * REPLICATES;
    found.truncate(if usable < FEWEST_SAMPLES { 0 } else { usable });
    let (rows, bounds) = found.into_iter().unzip();
    Ok(Design { rows, bounds, runs: effort.runs })
}

fn number(reading: &Reading) -> Result<Bounded, Error> {
    reading.value.ok_or_else(|| Error::request("for some values of the guesses no attack reaches the goal, so the cheapest has no value"))
}
