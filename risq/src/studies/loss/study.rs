//! Decides how many campaigns to simulate, from a pilot whose runs are thrown away, and sums them up.

use super::exposure::Exposure;
use super::result::{Exceedance, YearlyLoss};
use super::years;
use crate::core::machine::Machine;
use crate::core::task::Task;
use crate::engines::simulation::census::Census;
use crate::engines::simulation::stats::Confidence;
use crate::studies::findings::{Bounded, Findings, Setting, for_each_scenario};
use crate::studies::plan::Plan;
use crate::studies::sweep::fingerprint;
use crate::{Error, Estimate};

/// The width of a probability's interval. That of the mean is twice as much, as a share of the mean.
const DEFAULT_DELTA: f64 = 0.005;
const FIRST_PILOT: u64 = 4096;
/// The pilot grows until it is this share of the runs that it plans.
const PILOT_SHARE: f64 = 1.0 / 32.0;
/// Unless the runs are fixed, no more steps than this are planned. The intervals then stay wider, and say so.
const MOST_STEPS: f64 = 1e9;
const MOST_YEARS: u64 = 20_000_000;
const PERCENTILES: [u8; 6] = [5, 50, 75, 90, 95, 99];
const CURVE_POINTS: u32 = 40;

/// `over` has the amounts whose exceedance is wanted.
pub(crate) fn run(
    plan: &Plan,
    over: &[f64],
    options: &Estimate,
) -> Result<Findings<YearlyLoss>, Error> {
    Exposure::check(&plan.executable.model)?;
    options.validate()?;
    if options.is_optimal {
        return Err(Error::request("the yearly loss is that of the random attackers"));
    }
    if let Some(amount) = over.iter().find(|amount| !amount.is_finite()) {
        return Err(Error::request(format!("the amount {amount} is not a finite number")));
    }
    plan.cluster
        .iter()
        .try_for_each(|cluster| cluster.agree_on(&fingerprint(plan, &(over, options))))?;
    let (plan, options) =
        (plan.for_all_attackers(), options.clone().delta(options.delta.unwrap_or(DEFAULT_DELTA)));
    for_each_scenario(&plan, "loss", |machine, results| {
        results.push(analyse(&plan, machine, over, &options)?);
        Ok(())
    })
}

fn analyse(
    plan: &Plan,
    machine: &Machine,
    over: &[f64],
    options: &Estimate,
) -> Result<YearlyLoss, Error> {
    let exposure = Exposure::new(machine)?;
    let (question, workers) = (&exposure.question, plan.workers(&exposure.question)?);
    let (task, settings) = (
        Task {
            machine,
            question,
            workers: &workers,
            hooks: &plan.hooks,
            cluster: plan.cluster.as_deref(),
        },
        options.settings(question)?,
    );
    let wanted_years =
        Estimate { runs: None, ..options.clone() }.runs_for_probability(question)?.min(MOST_YEARS);
    let (pilot, runs) = options.runs.map_or_else(
        || pilot(task, &exposure, options, wanted_years),
        |runs| Ok((exposure.sample(task, options, 1, FIRST_PILOT.min(runs))?, runs)),
    )?;
    let mut censuses = exposure.sample(task, options, 0, runs)?;
    // After an interrupt, an attacker whose turn had not come has its pilot.
    censuses
        .iter_mut()
        .zip(pilot)
        .filter(|(census, _)| census.runs == 0)
        .for_each(|(census, pilot)| *census = pilot);
    if censuses.iter().any(|census| census.runs == 0) {
        return Err(Error::Cancelled);
    }
    let (years, expected) = (
        years::simulate(&exposure, &censuses, wanted_years, settings.seed),
        exposure.expected(&censuses, settings.alpha),
    );
    let mut confidence = Confidence::new(settings.alpha);
    let mut exceeding = |loss: f64| {
        let beyond = years.len() - years.partition_point(|&year| year <= loss);
        Exceedance {
            loss,
            probability: Bounded::share(&mut confidence, beyond as u64, 0, years.len() as u64),
        }
    };
    let within = |share: f64| years.get((share * years.len() as f64) as usize).copied();
    let (rare, cut_off) =
        (within(0.999).unwrap_or(0.0), censuses.iter().map(|census| census.undecided).sum());
    let part = |attacker: usize, attacks: &[usize]| {
        let (census, (_, rate)) = (&censuses[attacker], &exposure.attackers[attacker]);
        let lost = |nodes: &[usize]| {
            exposure.mean_of(&Vec::from_iter(
                nodes.iter().copied().filter(|node| attacks.contains(node)),
            ))
        };
        rate * census
            .groups
            .iter()
            .fold(0.0, |sum, group| sum + group.runs as f64 * lost(&group.nodes))
            / census.runs as f64
    };
    let of_attack = |&attack: &usize| {
        (
            machine.model().nodes[attack].name.text.clone(),
            (0..censuses.len()).fold(0.0, |sum, attacker| sum + part(attacker, &[attack])),
        )
    };
    let doubts = [
        (cut_off > 0).then(|| format!("{cut_off} campaigns were cut off after {} steps, so later losses are missing; raise max-steps", settings.max_steps)),
        (options.runs.is_none() && !plan.is_stopped() && cut_off == 0 && expected.high - expected.low > 2.0 * settings.default_delta * expected.value)
            .then(|| "the interval of the expected loss is wider than was asked for, because losses are rare; take more runs".to_owned()),
        (options.runs.is_none() && !plan.is_stopped() && (years.len() as u64) < wanted_years)
            .then(|| format!("the campaigns lasted for only {} years, so the intervals of probabilities are wider than was asked for; take more runs", years.len())),
    ];
    Ok(YearlyLoss {
        setting: Setting::for_all_attackers(machine),
        expected,
        by_attacker: exposure
            .attackers
            .iter()
            .enumerate()
            .map(|(index, (machine, _))| {
                (machine.attacker().name.text.clone(), part(index, &exposure.attacks))
            })
            .collect(),
        by_attack: exposure.attacks.iter().map(of_attack).collect(),
        percentiles: PERCENTILES
            .iter()
            .filter_map(|&percent| Some((percent.to_string(), within(f64::from(percent) / 100.0)?)))
            .collect(),
        exceeds: if over.is_empty() { round_amounts(rare) } else { over.to_vec() }
            .into_iter()
            .map(&mut exceeding)
            .collect(),
        curve: (0..=if rare > 0.0 { CURVE_POINTS } else { 0 })
            .map(|point| exceeding(rare * (f64::from(point) / f64::from(CURVE_POINTS)).powi(2)))
            .collect(),
        runs: censuses.iter().map(|census| census.runs).sum(),
        cut_off,
        years: years.len() as u64,
        alpha: settings.alpha,
        warnings: doubts.into_iter().flatten().collect(),
    })
}

/// The pilot's campaigns, and the number of runs that it plans.
fn pilot(
    task: Task<'_>,
    exposure: &Exposure,
    options: &Estimate,
    years: u64,
) -> Result<(Vec<Census>, u64), Error> {
    let settings = options.settings(task.question)?;
    // Enough that no attacker's campaigns run out, but for six standard deviations.
    let for_years = exposure.attackers.iter().map(|(_, rate)| {
        let campaigns = rate * years as f64;
        (campaigns + 6.0 * campaigns.sqrt() + 12.0) * (exposure.rate() / rate).min(1e6)
    });
    let (for_years, mut runs) = (for_years.fold(0.0, f64::max), FIRST_PILOT);
    for round in 1.. {
        let censuses = exposure.sample(task, options, round, runs)?;
        if censuses.is_empty() || censuses.iter().any(|census| census.runs == 0) {
            return Ok((censuses, runs));
        }
        let (sum, range) = exposure.pooled(&censuses);
        // The mean may be lower than the pilot's, and the spread greater.
        let (doubt, spread) =
            (3.0 * (sum.variance() / sum.count as f64).sqrt(), sum.variance() * 1.1);
        let width = 2.0 * settings.default_delta * (sum.mean() - doubt).max(sum.mean() / 4.0);
        let for_mean = if width > 0.0 {
            Confidence::new(settings.alpha).samples_for_bounded_mean(spread, range, width)
        } else {
            0.0
        };
        let steps_a_run =
            censuses.iter().map(|census| census.steps).sum::<u64>() as f64 / sum.count as f64;
        let planned = for_mean.max(for_years).min(MOST_STEPS / (steps_a_run + 8.0));
        if runs as f64 >= PILOT_SHARE * planned || task.is_stopped() {
            return Ok((censuses, planned as u64));
        }
        runs = (4 * runs).max((PILOT_SHARE * PILOT_SHARE * planned) as u64);
    }
    unreachable!("a pilot grows until it is large enough")
}

/// 0, and up to six amounts like 200, 500 and 1,000, up to `most`.
fn round_amounts(most: f64) -> Vec<f64> {
    let power = if most > 0.0 { libm::log10(most).floor() as i32 } else { return vec![0.0] };
    let amounts = (power - 2..=power)
        .flat_map(|power| [1, 2, 5].map(|digit| format!("{digit}e{power}").parse().unwrap_or(0.0)));
    let amounts: Vec<f64> = amounts.filter(|&amount| amount <= most).collect();
    [&[0.0], &amounts[amounts.len().saturating_sub(6)..]].concat()
}
