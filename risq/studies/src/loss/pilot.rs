//! Decides how many campaigns to simulate, from a pilot whose runs are thrown away, and simulates them.

use crate::exposure::Campaigns;
use crate::exposure::Exposure;
use crate::{Error, Estimate, budget};
use risq_engines::core::task::Task;
use risq_engines::simulation::stats::Confidence;

const FIRST_PILOT: u64 = 4096;
/// The pilot grows until it is this share of the runs that it plans.
const PILOT_SHARE: f64 = 1.0 / 32.0;
/// Even for a delta that was asked for, no more steps than this are planned. The intervals then stay wider, and say so.
const MOST_STEPS: f64 = 1e9;

/// What the simulated campaigns must be enough for.
#[derive(Clone, Copy)]
pub(super) struct Need {
    pub years: u64,
    pub wants_mean: bool,
    pub is_precision_given: bool,
    /// See `Plan::thrift`.
    pub thrift: u64,
}

/// Some campaigns of each attacker.
pub(super) fn simulate(
    task: Task<'_>,
    exposure: &Exposure,
    options: &Estimate,
    need: Need,
) -> Result<Vec<Campaigns>, Error> {
    let (pilot, runs) = options.runs.map_or_else(
        || pilot(task, exposure, options, need),
        |runs| Ok((exposure.sample(task, options, 1, FIRST_PILOT.min(runs))?, runs)),
    )?;
    let mut all = exposure.sample(task, options, 0, runs)?;
    // After an interrupt, an attacker whose turn had not come has its pilot.
    all.iter_mut()
        .zip(pilot)
        .filter(|(own, _)| own.plain.runs == 0)
        .for_each(|(own, pilot)| *own = pilot);
    if all.iter().any(|own| own.plain.runs == 0) {
        return Err(Error::Cancelled);
    }
    Ok(all)
}

/// The pilot's campaigns, and the number of runs that it plans.
fn pilot(
    task: Task<'_>,
    exposure: &Exposure,
    options: &Estimate,
    need: Need,
) -> Result<(Vec<Campaigns>, u64), Error> {
    let settings = options.settings(task.question)?;
    // Enough that no attacker's campaigns run out, but for six standard deviations.
    let for_years = exposure.attackers.iter().map(|machine| {
        let rate = exposure.rate(machine);
        let campaigns = rate * need.years as f64;
        (campaigns + 6.0 * campaigns.sqrt() + 12.0) * (exposure.total_rate() / rate).min(1e6)
    });
    let for_years = for_years.fold(0.0, f64::max);
    let mut runs = FIRST_PILOT;
    let mut earlier = None;
    for round in 1.. {
        let all = exposure.sample(task, options, round, runs)?;
        if all.is_empty() || all.iter().any(|own| own.plain.runs == 0) {
            return Ok((earlier.unwrap_or(all), runs));
        }
        let (sum, range) = exposure.pooled(&all);
        // The mean may be lower than the pilot's, and the spread greater.
        let doubt = 3.0 * (sum.variance() / sum.count as f64).sqrt();
        let spread = sum.variance() * 1.1;
        let width =
            2.0 * settings.default_delta().width * (sum.mean() - doubt).max(sum.mean() / 4.0);
        let for_mean = if !need.wants_mean || range.high == 0.0 {
            0.0
        } else if width > 0.0 {
            Confidence::new(settings.alpha).samples_for_bounded_mean(spread, range, width)
        } else {
            // No loss has been seen, so only more runs can lower the bound.
            f64::INFINITY
        };
        let steps = all.iter().map(|own| own.plain.steps).sum::<u64>();
        let affordable =
            budget::affordable_runs(task.machine, steps, sum.count) as f64 / need.thrift as f64;
        let most = if need.is_precision_given {
            affordable.max(MOST_STEPS / (steps as f64 / sum.count as f64 + 8.0))
        } else {
            affordable
        };
        let planned = for_mean.max(for_years).min(most);
        if runs as f64 >= PILOT_SHARE * planned || task.is_stopped() {
            return Ok((all, planned as u64));
        }
        earlier = Some(all);
        runs = (4 * runs).max((PILOT_SHARE * PILOT_SHARE * planned) as u64);
    }
    unreachable!("a pilot grows until it is large enough")
}
