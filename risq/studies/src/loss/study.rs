//! Solves what is cheap to solve. For the rest it decides how many campaigns to simulate, from a pilot whose runs are
//! thrown away, and sums them up.

use super::exposure::{Exposure, Frequency};
use super::result::{Exceedance, YearlyLoss};
use super::solve::Chances;
use super::years::{Order, Years};
use crate::budget::{self, Allowance};
use crate::findings::{Findings, Setting, for_each_scenario, was_interrupted};
use crate::plan::Plan;
use crate::sweep::fingerprint;
use crate::{Error, Estimate};
use risq_engines::core::cluster::AsJson;
use risq_engines::core::machine::Machine;
use risq_engines::core::task::Task;
use risq_engines::core::workers::Workers;
use risq_engines::simulation::census::Census;
use risq_engines::simulation::stats::Confidence;
use serde::{Deserialize, Serialize};

/// The width of a probability's interval. That of the mean is twice as much, as a share of the mean.
const DEFAULT_DELTA: f64 = 0.005;
const FIRST_PILOT: u64 = 4096;
/// The pilot grows until it is this share of the runs that it plans.
const PILOT_SHARE: f64 = 1.0 / 32.0;
/// Even for a delta that was asked for, no more steps than this are planned. The intervals then stay wider, and say so.
const MOST_STEPS: f64 = 1e9;
const MOST_YEARS: u64 = 20_000_000;
const PERCENTILES: [u8; 6] = [5, 50, 75, 90, 95, 99];
const CURVE_POINTS: u32 = 40;

/// As much as was cheap to solve.
#[derive(Default, Serialize, Deserialize)]
struct Solution {
    chances: Option<Chances>,
    frequencies: Option<Vec<Frequency>>,
}

impl AsJson for Solution {}

/// What the simulated campaigns must be enough for.
#[derive(Clone, Copy)]
struct Need {
    years: u64,
    wants_mean: bool,
    is_precision_given: bool,
}

/// `over` has the amounts whose exceedance is wanted.
pub fn run(plan: &Plan, over: &[f64], options: &Estimate) -> Result<Findings<YearlyLoss>, Error> {
    Exposure::check(&plan.executable.model)?;
    options.validate()?;
    if let Some(amount) = over.iter().find(|amount| !amount.is_finite()) {
        return Err(Error::request(format!("the amount {amount} is not a finite number")));
    }
    plan.cluster
        .iter()
        .try_for_each(|cluster| cluster.agree_on(&fingerprint(plan, &(over, options))))?;
    let plan = plan.for_all_attackers().smart_if(options.is_optimal);
    for_each_scenario(&plan, "loss", |machine, results| {
        results.push(analyse(&plan, machine, over, options)?);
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
    let question = &exposure.question.clone();
    let workers = plan.workers(question)?;
    let is_precision_given = budget::is_precision_given(options, question);
    let options = &options.clone().delta(options.delta.unwrap_or(DEFAULT_DELTA));
    let task = Task {
        machine,
        question,
        workers: &workers,
        hooks: &plan.hooks,
        cluster: plan.cluster.as_deref(),
    };
    let exposure = exposure.played(task, &plan.players, options)?;
    let settings = options.settings(question)?;
    let wanted_years =
        Estimate { runs: None, ..options.clone() }.runs_for_probability(question)?.min(MOST_YEARS);
    let Solution { chances, frequencies } = if budget::may_solve(options) {
        solve(plan, task, &exposure)?
    } else {
        Solution::default()
    };
    let need = Need { years: wanted_years, wants_mean: chances.is_none(), is_precision_given };
    let censuses = match frequencies {
        Some(_) => Vec::new(),
        None => simulate(task, &exposure, options, need)?,
    };
    let order = Order {
        count: wanted_years,
        is_binding: is_precision_given,
        seed: settings.seed,
        alpha: settings.alpha,
        hooks: &plan.hooks,
    };
    let mut years = match &frequencies {
        Some(frequencies) => Years::from_frequencies(&exposure, frequencies, order),
        None => Years::from_campaigns(&exposure, &censuses, order),
    };
    let expected = chances.as_ref().map_or_else(
        || exposure.expected(&censuses, settings.alpha),
        |chances| exposure.expected_from(chances),
    );
    let parts = parts(&exposure, chances.as_ref(), &censuses);
    let of_attack = |(place, &attack): (usize, &usize)| {
        let name = machine.model().nodes[attack].name.text.clone();
        (name, parts.iter().fold(0.0, |sum, own| sum + own[place]))
    };
    let of_attacker = |((machine, _), own): (&(Machine, f64), &Vec<f64>)| {
        (machine.attacker().name.text.clone(), own.iter().fold(0.0, |sum, part| sum + part))
    };

    let [cheap, rare] = [0.001, 0.999].map(|share| years.within(share).unwrap_or(0.0));
    if !rare.is_finite() {
        return Err(Error::request("the loss of a bad year is too large for 64-bit numbers"));
    }
    let amounts = if over.is_empty() { round_amounts(cheap, rare) } else { over.to_vec() };
    let [exceeds, curve] = [amounts, curve_amounts(cheap, rare)].map(|amounts| {
        let exceeding = |loss| Exceedance { loss, probability: years.exceeding(loss) };
        amounts.into_iter().map(exceeding).collect()
    });
    let shares = PERCENTILES.map(|percent| (percent.to_string(), f64::from(percent) / 100.0));
    let percentiles =
        shares.iter().filter_map(|(name, share)| Some((name.clone(), years.within(*share)?)));
    let percentiles = Vec::from_iter(percentiles);
    let percentile_intervals = shares.map(|(name, share)| (name, years.interval(share))).into();

    let runs: u64 = censuses.iter().map(|census| census.runs).sum();
    let cut_off = censuses.iter().map(|census| census.undecided).sum();
    let is_interrupted = was_interrupted(plan);
    let heeds_delta = options.runs.is_none() && !is_interrupted;
    let is_wide =
        expected.high - expected.low > 2.0 * settings.default_delta().width * expected.value;
    let doubts = [
        is_interrupted.then(|| "it was interrupted, so the figures may rest on fewer campaigns and years than planned".to_owned()),
        (cut_off > 0).then(|| format!("{cut_off} campaigns were cut off after {} steps, so later losses are missing; raise max-steps", settings.max_steps)),
        expected.is_unseen().then(|| format!("none of {runs} simulated campaigns caused a loss, so the expected loss is unknown, and only its upper bound holds; take more runs")),
        (heeds_delta && cut_off == 0 && is_wide && expected.value > 0.0 && chances.is_none())
            .then(|| "the interval of the expected loss is wider than was asked for, because losses are rare or campaigns long; take more runs".to_owned()),
        years.are_extrapolated().then(|| "the simulated campaigns would fill few years, so years were drawn from their estimated chances; rely on the intervals of percentiles and probabilities, or take more runs".to_owned()),
        (heeds_delta && !years.are_extrapolated() && years.count() < wanted_years)
            .then(|| format!("there was work for only {} years, so the intervals of probabilities are wider than was asked for; take more runs", years.count())),
    ];
    Ok(YearlyLoss {
        setting: Setting::for_all_attackers(machine).played_by(plan, exposure.machines()),
        expected,
        by_attacker: exposure.attackers.iter().zip(&parts).map(of_attacker).collect(),
        by_attack: exposure.attacks.iter().enumerate().map(of_attack).collect(),
        percentiles,
        percentile_intervals,
        exceeds,
        curve,
        solved: chances.is_some(),
        runs,
        cut_off,
        years: years.count(),
        alpha: settings.alpha,
        warnings: doubts.into_iter().flatten().collect(),
    })
}

/// One rank solves, and tells the others.
fn solve(plan: &Plan, task: Task<'_>, exposure: &Exposure) -> Result<Solution, Error> {
    fn if_cheap<T>(result: Result<T, Error>) -> Result<Option<T>, Error> {
        match result {
            Err(error) if budget::leaves_simulation(&error) => Ok(None),
            other => other.map(Some),
        }
    }
    let hooks = &plan.hooks.silent();
    let solution = |_| {
        let task = Task { workers: &Workers::new(Some(1))?, hooks, cluster: None, ..task };
        let chances = if_cheap(exposure.solve(task, Allowance::for_each_of(1), &[]))?;
        let frequencies = chances.as_ref().map(|chances| exposure.solve_frequencies(task, chances));
        Ok(Solution { frequencies: frequencies.map_or(Ok(None), if_cheap)?, chances })
    };
    plan.share_out(task.workers, 1, solution)?.pop().ok_or(Error::Cancelled)
}

/// By attacker and then by attack, its part of the expected loss.
fn parts(exposure: &Exposure, chances: Option<&Chances>, censuses: &[Census]) -> Vec<Vec<f64>> {
    let seen = |census: &Census| {
        let mut hits = vec![0; exposure.attacks.len()];
        for group in &census.groups {
            for attack in &group.nodes {
                hits[exposure.attacks.partition_point(|other| other < attack)] += group.runs;
            }
        }
        Vec::from_iter(hits.into_iter().map(|hits| hits as f64 / census.runs as f64))
    };
    let of_attacker = |(attacker, (_, rate)): (usize, &(Machine, f64))| {
        let chances = chances.map_or_else(
            || seen(&censuses[attacker]),
            |chances| chances[attacker].iter().map(|chance| chance.value).collect(),
        );
        let part = |(&attack, chance): (&usize, f64)| chance * (rate * exposure.mean_of(&[attack]));
        exposure.attacks.iter().zip(chances).map(part).collect()
    };
    exposure.attackers.iter().enumerate().map(of_attacker).collect()
}

/// Some campaigns of each attacker.
fn simulate(
    task: Task<'_>,
    exposure: &Exposure,
    options: &Estimate,
    need: Need,
) -> Result<Vec<Census>, Error> {
    let (pilot, runs) = options.runs.map_or_else(
        || pilot(task, exposure, options, need),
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
    Ok(censuses)
}

/// The pilot's campaigns, and the number of runs that it plans.
fn pilot(
    task: Task<'_>,
    exposure: &Exposure,
    options: &Estimate,
    need: Need,
) -> Result<(Vec<Census>, u64), Error> {
    let settings = options.settings(task.question)?;
    // Enough that no attacker's campaigns run out, but for six standard deviations.
    let for_years = exposure.attackers.iter().map(|(_, rate)| {
        let campaigns = rate * need.years as f64;
        (campaigns + 6.0 * campaigns.sqrt() + 12.0) * (exposure.rate() / rate).min(1e6)
    });
    let for_years = for_years.fold(0.0, f64::max);
    let mut runs = FIRST_PILOT;
    let mut earlier = None;
    for round in 1.. {
        let censuses = exposure.sample(task, options, round, runs)?;
        if censuses.is_empty() || censuses.iter().any(|census| census.runs == 0) {
            return Ok((earlier.unwrap_or(censuses), runs));
        }
        let (sum, range) = exposure.pooled(&censuses);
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
        let steps = censuses.iter().map(|census| census.steps).sum::<u64>();
        let affordable = budget::affordable_runs(task.machine, steps, sum.count) as f64;
        let most = if need.is_precision_given {
            affordable.max(MOST_STEPS / (steps as f64 / sum.count as f64 + 8.0))
        } else {
            affordable
        };
        let planned = for_mean.max(for_years).min(most);
        if runs as f64 >= PILOT_SHARE * planned || task.is_stopped() {
            return Ok((censuses, planned as u64));
        }
        earlier = Some(censuses);
        runs = (4 * runs).max((PILOT_SHARE * PILOT_SHARE * planned) as u64);
    }
    unreachable!("a pilot grows until it is large enough")
}

/// Whether years are so alike that amounts spread from 0 would miss them all.
fn is_narrow(cheap: f64, dear: f64) -> bool {
    cheap < dear && dear < 2.0 * cheap
}

/// 0, and up to six amounts like 200, 500 and 1,000, up to `dear`. Nearly all years cost from `cheap` to `dear`.
fn round_amounts(cheap: f64, dear: f64) -> Vec<f64> {
    const MOST: usize = 6;
    // These are read from text, so that each is the number that a person would write.
    let decimal = |digits: f64, power: i32| format!("{digits}e{power}").parse().unwrap_or(0.0);
    let rounds = |around: f64| {
        let power = libm::log10(around).floor() as i32;
        (power - 2..=power).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| (digit, power)))
    };
    let mut amounts: Vec<f64> = if is_narrow(cheap, dear) {
        let is_long_enough =
            |&(digit, power): &(f64, i32)| decimal(digit, power) * MOST as f64 > dear - cheap;
        let (digit, power) = rounds(dear - cheap).find(is_long_enough).unwrap_or((1.0, 0));
        let first = (cheap / decimal(digit, power)).ceil();
        (0..MOST).map(|step| decimal((first + step as f64) * digit, power)).collect()
    } else if dear > 0.0 {
        rounds(dear).map(|(digit, power)| decimal(digit, power)).collect()
    } else {
        Vec::new()
    };
    amounts.retain(|&amount| amount <= dear);
    [&[0.0], &amounts[amounts.len().saturating_sub(MOST)..]].concat()
}

/// From 0 to `dear`, closest together where the curve falls.
fn curve_amounts(cheap: f64, dear: f64) -> Vec<f64> {
    let amount = |point: u32| {
        let share = f64::from(point) / f64::from(CURVE_POINTS);
        match is_narrow(cheap, dear) {
            true => dear - (1.0 - share) * (dear - cheap),
            false => dear * share * share,
        }
    };
    [0.0].into_iter().chain((1..=CURVE_POINTS).filter(|_| dear > 0.0).map(amount)).collect()
}
