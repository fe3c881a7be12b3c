//! Solves what is cheap to solve, simulates the rest, and sums it up: at the parameters' values, and over the guesses.

use super::figures::Figures;
use super::pilot::{Need, simulate};
use super::result::YearlyLoss;
use super::years::{Order, Years};
use super::{gated, guessed};
use crate::budget::{self, Allowance};
use crate::exposure::Evidence;
use crate::exposure::Solved;
use crate::exposure::{Exposure, Watch};
use crate::findings::{Bounded, Findings, Setting, for_each_scenario, was_interrupted};
use crate::money::Money;
use crate::plan::Plan;
use crate::scarce::{self, Guide};
use crate::sweep::fingerprint;
use crate::{Error, Estimate};
use risq_engines::core::cluster::AsJson;
use risq_engines::core::machine::Machine;
use risq_engines::core::question::{Question, Timing};
use risq_engines::core::task::Task;
use risq_engines::core::workers::Workers;
use risq_engines::simulation::rare;
use serde::{Deserialize, Serialize};

/// The width of a probability's interval. That of the mean is twice as much, as a share of the mean.
const DEFAULT_DELTA: f64 = 0.005;
const MOST_YEARS: u64 = 20_000_000;

/// As much as was cheap to solve.
#[derive(Serialize, Deserialize)]
struct Solution(Option<Vec<Solved>>);

impl AsJson for Solution {}

/// `over` has the amounts whose exceedance is wanted.
pub fn run(plan: &Plan, over: &[f64], options: &Estimate) -> Result<Findings<YearlyLoss>, Error> {
    Exposure::check(&plan.executable.model)?;
    options.validate()?;
    gated::check_loss(plan)?;
    if let Some(amount) = over.iter().find(|amount| !amount.is_finite()) {
        return Err(Error::request(format!("the amount {amount} is not a finite number")));
    }
    plan.cluster
        .iter()
        .try_for_each(|cluster| cluster.agree_on(&fingerprint(plan, &(over, options))))?;
    let plan = plan.for_all_attackers().smart_if(options.is_optimal);
    let alpha = options.settings(&Question::internal(Timing::SteadyState, Vec::new()))?.alpha;
    let usual = (alpha, options.delta.unwrap_or(DEFAULT_DELTA));
    let findings = for_each_scenario(&plan, "loss", |machine, results| {
        results.push(gated::decide_loss(&plan, options, usual, |options| {
            analyse(&plan, machine, over, options)
        })?);
        Ok(())
    })?;
    Ok(Findings { requirements: gated::of_losses(&plan, &findings), ..findings })
}

/// One scenario. The model needs campaign rates, but without losses there are still the chances a year.
pub(crate) fn analyse(
    plan: &Plan,
    machine: &Machine,
    over: &[f64],
    asked: &Estimate,
) -> Result<YearlyLoss, Error> {
    let exposure = Exposure::new(machine, Watch::GoalsToo)?;
    let question = &exposure.question.clone();
    let workers = plan.workers(question)?;
    let is_precision_given = budget::is_precision_given(asked, question);
    let options = &asked.clone().delta(asked.delta.unwrap_or(DEFAULT_DELTA * plan.thrift as f64));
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
    let solved = if budget::may_solve(options) { solve(plan, task, &exposure)? } else { None };
    let mut evidence = Evidence { solved, sampled: Vec::new() };
    let mut guides = Vec::new();
    if !evidence.has_solved_endings() {
        let wants_mean = evidence.solved.is_none();
        let need =
            Need { years: wanted_years, wants_mean, is_precision_given, thrift: plan.thrift };
        evidence.sampled = simulate(task, &exposure, options, need)?;
    }
    if options.runs.is_none() && !evidence.has_solved_endings() {
        let sampled = &mut evidence.sampled;
        let work = 2.0 * budget::SIMULATION / plan.thrift as f64;
        let followed = exposure.guides(task, options, sampled, work).and_then(|found| {
            guides = found;
            exposure.follow(
                task,
                options,
                sampled,
                &guides,
                (scarce::FEW_HITS, |guide: &Guide| guide.runs),
            )
        });
        match followed {
            Err(Error::Cancelled) => {}
            other => other?,
        }
    }
    let order = Order {
        count: wanted_years,
        is_binding: is_precision_given,
        seed: settings.seed,
        alpha: settings.alpha,
        hooks: &plan.hooks,
    };
    let mut years = Years::new(&exposure, &evidence, order);
    let expected = exposure.expected(&evidence, settings.alpha);
    let Figures { percentiles, percentile_intervals, exceeds, curve } =
        Figures::new(&mut years, over)?;
    let model = machine.model();
    let parts = exposure.parts(&evidence);
    let of_attack = |(place, &attack): (usize, &usize)| {
        let node = &model.nodes[attack];
        let part = parts.iter().fold(0.0, |sum, own| sum + own[place].value);
        node.loss.is_some().then(|| (node.name.text.clone(), part))
    };
    let of_attacker = |(machine, own): (&Machine, &Vec<_>)| {
        let part: Bounded = own.iter().copied().sum();
        (machine.attacker().name.text.clone(), part.value)
    };
    let names = exposure.attacks.iter().map(|&attack| model.nodes[attack].name.text.clone());

    let mut warnings = Vec::new();
    let over_guesses = match guessed::run(plan, machine, over, asked, order, &mut warnings) {
        Err(Error::Cancelled) => None,
        Err(Error::InvalidRequest { reason, .. } | Error::InvalidScenario { reason, .. }) => {
            warnings.push(format!("the loss over the guesses is missing: {reason}"));
            None
        }
        other => other?,
    };
    let runs = evidence.runs();
    let cut_off = evidence.cut_off();
    let is_solved = evidence.solved.is_some();
    let is_interrupted = was_interrupted(plan);
    let heeds_delta = options.runs.is_none() && !is_interrupted && !evidence.is_tilted();
    let is_wide =
        expected.high - expected.low > 2.0 * settings.default_delta().width * expected.value;
    let doubts = [
        is_interrupted.then(|| "it was interrupted, so figures may be missing, or rest on fewer campaigns and years than planned".to_owned()),
        (cut_off > 0).then(|| format!("{cut_off} campaigns were cut off after {} steps, so later losses are missing; raise max-steps", settings.max_steps)),
        expected.is_unseen().then(|| format!("none of {runs} simulated campaigns caused a loss, so the expected loss is unknown, and only its upper bound holds; take more runs")),
        (heeds_delta && cut_off == 0 && is_wide && expected.value > 0.0 && !is_solved && plan.thrift == 1)
            .then(|| "the interval of the expected loss is wider than was asked for, because losses are rare or campaigns long; take more runs".to_owned()),
        guides.iter().any(|guide| guide.tilt.is_doubtful).then(|| rare::DOUBT.to_owned()),
        (years.are_extrapolated() && !evidence.is_tilted()).then(|| "the simulated campaigns would fill few years, so years were drawn from their estimated chances; rely on the intervals of percentiles and probabilities, or take more runs".to_owned()),
        (heeds_delta && !years.are_extrapolated() && years.count() < wanted_years && plan.thrift == 1)
            .then(|| format!("there was work for only {} years, so the intervals of probabilities are wider than was asked for; take more runs", years.count())),
    ];
    Ok(YearlyLoss {
        setting: Setting::for_all_attackers(machine).played_by(plan, &exposure.attackers),
        money: Money::of(model),
        expected,
        by_attacker: exposure.attackers.iter().zip(&parts).map(of_attacker).collect(),
        by_attack: exposure.attacks.iter().enumerate().filter_map(of_attack).collect(),
        yearly_chance: names.zip(exposure.yearly_chances(&evidence, settings.alpha)).collect(),
        percentiles,
        percentile_intervals,
        exceeds,
        curve,
        over_guesses,
        solved: is_solved,
        asymptotic: evidence.is_tilted(),
        runs,
        cut_off,
        years: years.count(),
        alpha: settings.alpha,
        warnings: doubts.into_iter().flatten().chain(warnings).collect(),
    })
}

/// One rank solves, and tells the others.
fn solve(plan: &Plan, task: Task<'_>, exposure: &Exposure) -> Result<Option<Vec<Solved>>, Error> {
    fn if_cheap<T>(result: Result<T, Error>) -> Result<Option<T>, Error> {
        match result {
            Err(error) if budget::leaves_simulation(&error) => Ok(None),
            other => other.map(Some),
        }
    }
    let hooks = &plan.hooks.silent();
    let solution = |_| {
        let task = Task { workers: &Workers::new(Some(1))?, hooks, cluster: None, ..task };
        let allowance = |figures: usize| Allowance::for_each_of(figures).part(plan.thrift);
        let mut solved = if_cheap(exposure.solve(task, &mut allowance(1), &[]))?;
        if let Some(all) = &mut solved {
            if_cheap(exposure.solve_endings(task, allowance(all.len()), all))?;
        }
        Ok(Solution(solved))
    };
    Ok(plan.share_out(task.workers, 1, solution)?.pop().ok_or(Error::Cancelled)?.0)
}
