//! The loss over the guesses: each year first draws the uncertain parameters, and then its campaigns.
//!
//! The parameters come from a few scrambled Sobol' sequences. Each point's campaigns are solved or simulated like a
//! reading of `sensitivity`, and some years are drawn from them. The sequences are independent, so the spread between them
//! gives the intervals, which are asymptotic.

use super::figures::{Figures, Tail};
use super::result::OverGuesses;
use super::year::Year;
use super::years::{MOST_DRAWS, Order};
use crate::exposure::Dice;
use crate::exposure::Watch;
use crate::findings::Bounded;
use crate::guesses::{Case, Guesses, REPLICATES, across, over_cases};
use crate::measurer::Measurer;
use crate::objective::{Effort, Objective, Reading, gather_warnings, shortfall_warning};
use crate::plan::Plan;
use crate::{Error, Estimate};
use risq_engines::core::arrange::Arrange;
use risq_engines::core::cluster::AsJson;
use risq_engines::core::machine::Machine;
use risq_engines::core::question::{Question, Timing};
use risq_engines::simulation::stats::Confidence;
use risq_language::binding::Binding;
use serde::{Deserialize, Serialize};

/// The points of all cases together.
const POINTS: usize = 4096;
const MOST_CASES: usize = 512;
const MOST_RUNS: u64 = 1 << 26;
/// With fewer simulated campaigns than fill this many years, the noise in a case's chances would spread its years.
const YEARS_OF_RUNS: f64 = 128.0;

/// What one case came to.
#[derive(Serialize, Deserialize)]
struct Found {
    reading: Reading,
    /// By the model's attacker, and by watched attack, its part of the expected loss.
    by_attacker: Vec<f64>,
    by_attack: Vec<(usize, f64)>,
    yearly_chances: Vec<Bounded>,
    /// By point, the expected loss.
    means: Vec<f64>,
    /// By point, years with a loss, and the share of all years that they stand for.
    years: Vec<(Vec<f64>, f64)>,
}

impl AsJson for Found {}

/// Years with a loss, ascending, each with the probability of it and all after it.
struct Ladder(Vec<(f64, f64)>);

struct GuessedYears {
    all: Ladder,
    replicates: Vec<Ladder>,
    alpha: f64,
}

/// `None` if nothing is a guess.
pub(super) fn run(
    plan: &Plan,
    machine: &Machine,
    over: &[f64],
    options: &Estimate,
    order: Order<'_>,
    warnings: &mut Vec<String>,
) -> Result<Option<OverGuesses>, Error> {
    if Guesses::new(plan, machine, &[], 0)?.all.is_empty() {
        return Ok(None);
    }
    let (found, is_thin) = all_cases(plan, machine, &machine.binding, options, order)?;
    gather_warnings(warnings, found.iter().map(|case| &case.reading));
    warnings.extend(shortfall_warning(found.iter().map(|case| &case.reading)));
    warnings.extend(is_thin.then(|| "over the guesses, simulation noise may spread the years more than is true, which overstates the bad ones; take more runs".to_owned()));
    summary(machine, &found, over, order.alpha).map(Some)
}

/// The expected loss in a variation of the machine's scenario, on the same design as that scenario's own. There must be
/// guesses.
pub(crate) fn expected(
    plan: &Plan,
    machine: &Machine,
    variation: &Binding,
    options: &Estimate,
) -> Result<Bounded, Error> {
    let alpha = options.settings(&Question::internal(Timing::SteadyState, Vec::new()))?.alpha;
    let order =
        Order { count: 0, is_binding: false, seed: options.seed, alpha, hooks: &plan.hooks };
    let (found, _) = all_cases(plan, machine, variation, options, order)?;
    Ok(over_cases(
        &Vec::from_iter(found.iter().map(|case| case.reading.value.unwrap_or_default())),
        alpha,
    ))
}

/// Also says whether the cases have too few runs for their years.
fn all_cases(
    plan: &Plan,
    machine: &Machine,
    variation: &Binding,
    options: &Estimate,
    order: Order<'_>,
) -> Result<(Vec<Found>, bool), Error> {
    let thrift = plan.thrift as usize;
    let guesses = Guesses::new(plan, machine, &[], options.seed)?;
    guesses.check_ends(&plan.hooks)?;
    let in_campaigns = guesses.in_campaigns()?;
    let most = if in_campaigns.contains(&true) { MOST_CASES / thrift } else { REPLICATES };
    let objective = Objective::Loss(options.clone());
    let measurer = Measurer::new(plan, &objective, machine, 0)?.watching(Watch::GoalsToo)?;
    let probes = guesses
        .extremes()
        .map(|probe| Binding { parameters: probe.parameters, ..variation.clone() });
    // Fewer cases that are solved tell more than many that are simulated.
    measurer.analyse(most.min(8 * REPLICATES / thrift), 1, &probes, |measurer| {
        let for_years = (YEARS_OF_RUNS * measurer.total_rate()?) as u64;
        let full = Effort { alpha: order.alpha, ..measurer.full_effort()? };
        let wanted = (16 * full.runs / plan.thrift).max(for_years.saturating_mul(most as u64));
        let runs = options.runs.unwrap_or(wanted.min(measurer.share_of_runs(2)).min(MOST_RUNS));
        let lasting =
            if measurer.sampling().is_some() { runs / for_years.max(1) } else { u64::MAX };
        let cases = measurer
            .affordable_cases(1, most.min(lasting as usize), true)
            .max(2 * REPLICATES)
            .min(most);
        let runs = (runs / cases as u64).max(measurer.fewest_runs());
        let points = if in_campaigns.contains(&false) { POINTS / thrift / cases } else { 1 };
        let found = plan.share_out(&measurer.workers, cases, |number| {
            let case = guesses.case(Some(number), points, &in_campaigns);
            let effort = Effort { runs, stream: 1 + number as u64, is_screening: true, ..full };
            measure(measurer, (variation, &case), effort, order, (number, cases))
        })?;
        let is_thin = measurer.sampling().is_some() && runs < for_years / 4;
        if found.len() < cases { Err(Error::Cancelled) } else { Ok((found, is_thin)) }
    })
}

fn measure(
    measurer: &Measurer<'_>,
    (variation, case): (&Binding, &Case),
    effort: Effort,
    order: Order<'_>,
    (number, cases): (usize, usize),
) -> Result<Found, Error> {
    let (exposure, evidence, reading) = measurer.expose(variation, case, effort)?;
    let parts = exposure.parts(&evidence);
    let mut by_attacker = vec![0.0; measurer.machine.model().attackers.len()];
    for (machine, own) in exposure.attackers.iter().zip(&parts) {
        by_attacker[machine.attacker_index] = own.iter().map(|part| part.value).sum();
    }
    let of_attack = |(place, &attack): (usize, &usize)| {
        (attack, parts.iter().map(|own| own[place].value).sum())
    };
    let endings = Vec::from_iter((0..exposure.attackers.len()).map(|each| evidence.endings(each)));
    let points = (cases * case.len()) as f64;
    let mut dice = Dice::new(order.seed, 1 + number);
    let mut means = Vec::new();
    let mut years = Vec::new();
    for stakes in &exposure.stakes {
        order.hooks.check()?;
        let year = Year::new(&exposure, stakes, &endings);
        let affordable = if order.is_binding { f64::INFINITY } else { MOST_DRAWS / year.cost() };
        let count = (affordable.min(order.count as f64) / points).ceil() as u64;
        years.push(((0..count).map(|_| year.draw(&mut dice)).collect(), year.weight));
        let mut mean = 0.0;
        for (machine, endings) in exposure.attackers.iter().zip(&endings) {
            for (nodes, chance) in endings {
                let each: f64 =
                    exposure.places(nodes).map(|place| stakes.amounts[place].mean(nodes)).sum();
                mean += stakes.rates[machine.attacker_index] * chance * each;
            }
        }
        means.push(mean);
    }
    Ok(Found {
        reading,
        by_attacker,
        by_attack: exposure.attacks.iter().enumerate().map(of_attack).collect(),
        yearly_chances: exposure.yearly_chances(&evidence, effort.alpha),
        means,
        years,
    })
}

fn summary(
    machine: &Machine,
    found: &[Found],
    over: &[f64],
    alpha: f64,
) -> Result<OverGuesses, Error> {
    let model = machine.model();
    let mean = |figure: &dyn Fn(&Found) -> f64| {
        found.iter().fold(0.0, |sum, case| sum + figure(case)) / found.len() as f64
    };
    let bounded = |figure: &dyn Fn(&Found) -> Bounded| {
        over_cases(&Vec::from_iter(found.iter().map(figure)), alpha)
    };
    let campaigning =
        model.attackers.iter().enumerate().filter(|(_, each)| each.campaign_rate.is_some());
    let attacks = || found[0].by_attack.iter().map(|&(attack, _)| &model.nodes[attack]).enumerate();
    let replicate =
        |first: usize| Ladder::new(&Vec::from_iter(found[first..].iter().step_by(REPLICATES)));
    let mut years = GuessedYears {
        all: Ladder::new(&Vec::from_iter(found)),
        replicates: (0..REPLICATES).map(replicate).collect(),
        alpha,
    };
    let Figures { percentiles, percentile_intervals, exceeds, curve } =
        Figures::new(&mut years, over)?;
    let mut means = Vec::from_iter(found.iter().flat_map(|case| &case.means).copied());
    means.sort_unstable_by(f64::total_cmp);
    Ok(OverGuesses {
        expected: bounded(&|case| case.reading.value.unwrap_or_default()),
        expected_range: [5, 95].map(|percent| means[means.len() * percent / 100]).into(),
        by_attacker: campaigning
            .map(|(index, each)| (each.name.text.clone(), mean(&|case| case.by_attacker[index])))
            .collect(),
        by_attack: attacks()
            .filter(|(_, node)| node.loss.is_some())
            .map(|(place, node)| (node.name.text.clone(), mean(&|case| case.by_attack[place].1)))
            .collect(),
        yearly_chance: attacks()
            .map(|(place, node)| {
                (
                    node.name.text.clone(),
                    bounded(&|case| case.yearly_chances[place]).map(|chance| chance.min(1.0)),
                )
            })
            .collect(),
        percentiles,
        percentile_intervals,
        exceeds,
        curve,
        samples: means.len(),
        years: years.all.0.len() as u64,
    })
}

impl Ladder {
    fn new(cases: &[&Found]) -> Self {
        let points = Vec::from_iter(cases.iter().flat_map(|case| &case.years));
        let mut rungs = Vec::from_iter(points.iter().flat_map(|(years, weight)| {
            let each = weight / (points.len() * years.len()) as f64;
            years.iter().map(move |&loss| (loss, each))
        }));
        rungs.arrange_by(|a, b| a.0.total_cmp(&b.0));
        let mut beyond = 0.0;
        for (_, probability) in rungs.iter_mut().rev() {
            beyond += *probability;
            *probability = beyond;
        }
        Self(rungs)
    }

    fn exceeding(&self, loss: f64) -> f64 {
        let first = self.0.partition_point(|rung| rung.0 <= loss);
        self.0.get(first).map_or(0.0, |rung| rung.1.min(1.0))
    }
}

impl Tail for GuessedYears {
    fn exceeding(&mut self, loss: f64) -> Bounded {
        if loss < 0.0 {
            return Bounded::exactly(1.0);
        }
        let seen = across(
            &Vec::from_iter(self.replicates.iter().map(|own| own.exceeding(loss))),
            self.alpha,
        );
        // Replicates that agree only because none has such a year prove little.
        let unseen =
            self.weight() * Confidence::new(self.alpha).at_most(0, self.all.0.len() as u64);
        Bounded {
            value: seen.value,
            low: (seen.low - unseen).max(0.0),
            high: (seen.high + unseen).min(1.0),
        }
    }

    fn weight(&self) -> f64 {
        self.all.exceeding(-1.0)
    }

    fn within(&self, share: f64) -> Option<f64> {
        let dearer = self.all.0.partition_point(|rung| rung.1 > 1.0 - share);
        Some(dearer.checked_sub(1).map_or(0.0, |last| self.all.0[last].0))
    }

    /// From how far the replicates differ in the share of years beyond the percentile.
    fn interval(&mut self, share: f64) -> (f64, Option<f64>) {
        let Bounded { value, high, .. } = self.exceeding(self.within(share).unwrap_or(0.0));
        let margin = high - value;
        let upper = self.within(share + margin).filter(|_| share + margin < 1.0);
        (self.within(share - margin).unwrap_or(0.0), upper)
    }
}
