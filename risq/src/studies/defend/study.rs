//! Measures the chosen sets again, on runs that had no part in choosing them, and what each defence is worth.

use super::market::{Market, Set, TIE, front, toggled};
use super::result::{AgainstOptimal, Purchase, Purchases, Worth};
use super::select::{is_allowed, read_all, risk, select};
use crate::engines::diagram::{Event, Formula};
use crate::studies::attacks;
use crate::studies::findings::{Bounded, Findings, for_each_scenario};
use crate::studies::objective::{Aim, Effort, Gauge, Reading, gather_warnings};
use crate::studies::plan::Plan;
use crate::{Error, Exact};
use fixedbitset::FixedBitSet;
use risq_language::model::NodeKind;
use std::collections::BTreeMap;

/// Beside an estimate, the optimal attacker is solved for only if its process is this small.
const FEW_STATES: u64 = 200_000;
/// The runs of a search beside an estimate.
const SEARCH_RUNS: u64 = 8192;
/// After an interrupt, the sets chosen so far are measured with this many runs.
const HASTY_RUNS: u64 = 256;

#[derive(Clone, Debug)]
pub(crate) struct Request {
    /// The attribute that gives the prices.
    pub price: usize,
    pub budget: Option<f64>,
    pub aim: Aim,
}

/// The sets that have been measured.
type Readings = BTreeMap<Set, Reading>;

pub(crate) fn run(plan: &Plan, request: &Request) -> Result<Findings<Purchases>, Error> {
    let plan = request.aim.prepare(plan, &(request.price, request.budget))?;
    for_each_scenario(&plan, "defend", |machine, results| {
        let market = Market::new(&plan, machine, request.price, request.budget)?;
        for gauge in Gauge::all(&plan, &request.aim, machine)? {
            results.push(analyse(&gauge, &market, request)?);
        }
        Ok(())
    })
}

fn analyse(gauge: &Gauge<'_>, market: &Market<'_>, request: &Request) -> Result<Purchases, Error> {
    let (selection, mut readings, full) =
        (select(gauge, market)?, Readings::new(), gauge.full_effort()?);
    let chosen = || selection.front.iter().cloned().chain([Set::new()]);
    // Noise may yet drop some from the front, so their intervals must all hold at once. A gain needs two.
    let effort = Effort { alpha: full.alpha / (selection.front.len() + 1).max(2) as f64, ..full };
    let is_fixed = gauge.aim.sampling().is_some_and(|options| options.runs.is_some());
    let boosted = |set: &Set| {
        let place = selection.front.iter().position(|own| own == set).filter(|_| !is_fixed);
        Effort {
            runs: (effort.runs as f64 * place.map_or(1.0, |place| selection.boosts[place])) as u64,
            ..effort
        }
    };
    measure(gauge, market, chosen(), &boosted, &mut readings)?;
    if gauge.plan.is_stopped() && gauge.aim.sampling().is_some() && !selection.front.is_empty() {
        let plan = Plan { hooks: Default::default(), cluster: None, ..gauge.plan.clone() };
        measure(
            &Gauge::new(&plan, gauge.aim, gauge.machine, gauge.goal)?,
            market,
            chosen(),
            &|_| Effort { runs: HASTY_RUNS, ..effort },
            &mut readings,
        )?;
    }
    let measured = selection.front.iter().filter(|set| readings.contains_key(*set));
    let sets = front(measured.collect(), |set| (market.price(set), risk(gauge, &readings[*set])));
    let (&best, nothing) =
        sets.last().zip(readings.get(&Set::new()).cloned()).ok_or(Error::Cancelled)?;
    let variants = market
        .candidates
        .iter()
        .map(|&node| vec![node])
        .chain(best.iter().map(|&node| toggled(best, node)));
    measure(
        gauge,
        market,
        variants.filter(|set| is_allowed(gauge, market, set)),
        &|set| if set.len() > 1 { boosted(best) } else { effort },
        &mut readings,
    )?;

    let net_return = |price: f64, after: &Reading| {
        let (before, after) = nothing
            .value
            .zip(after.value)
            .filter(|_| matches!(gauge.aim, Aim::Loss(_)) && price > 0.0)?;
        Some((before.value - after.value - price) / price)
    };
    let purchase = |set: &Set| {
        let (reading, price) = (&readings[set], market.price(set));
        let [value, low, high] = reading
            .value
            .map_or([None; 3], |bounded| [bounded.value, bounded.low, bounded.high].map(Some));
        Purchase {
            defenses: market.names(set),
            price,
            value,
            low,
            high,
            net_return: net_return(price, reading),
        }
    };
    let (beyond_judging, mut worth, mut harmful) =
        (beyond_judging(gauge, market), Vec::new(), Vec::new());
    for (&node, name) in market.candidates.iter().zip(market.names(&market.candidates)) {
        let alone = readings.get(&vec![node]);
        let dropped = if best.contains(&node) {
            readings.get(&toggled(best, node)).map(|without| gain(gauge, without, &readings[best]))
        } else {
            Some(Some(Bounded::exactly(0.0)))
        };
        let gains = [alone.map(|with| gain(gauge, &nothing, with)), dropped];
        let shows_nothing =
            gains.iter().flatten().all(|gain| gain.is_some_and(|gain| gain.value == 0.0));
        let assessed =
            gains.iter().all(Option::is_some) && !(beyond_judging.contains(&node) && shows_nothing);
        let [alone_gain, in_best] = gains.map(|gain| gain.flatten().filter(|_| assessed));
        harmful.extend(
            alone_gain
                .filter(|gain| {
                    gain.high < -TIE * nothing.value.map_or(0.0, |before| before.value.abs())
                })
                .map(|_| name.clone()),
        );
        let ([alone_interval, in_best_interval], price) = (
            [alone_gain, in_best].map(|gain| gain.map(|gain| (gain.low, gain.high))),
            market.prices[node],
        );
        let [alone_value, in_best] = [alone_gain, in_best].map(|gain| gain.map(|gain| gain.value));
        worth.push((
            name,
            Worth {
                price,
                assessed,
                alone: alone_value,
                alone_interval,
                in_best,
                in_best_interval,
                net_return: alone.and_then(|alone| net_return(price, alone)),
            },
        ));
    }
    let mut warnings = Vec::new();
    gather_warnings(&mut warnings, readings.values());
    if let Aim::Diagram(request) = gauge.aim {
        warnings.extend(attacks::unnumbered_steps(gauge.machine, request.by));
    }
    let price = gauge.machine.model().attributes[request.price].name.text.clone();
    if market.unpriced == market.candidates {
        warnings.push(format!("no defence on offer has a `{price}`, so all count as free"));
    }
    let mut setting = gauge.setting();
    setting.absent.retain(|name| worth.iter().all(|(candidate, _)| candidate != name));
    Ok(Purchases {
        setting,
        measured: gauge.describe()?,
        higher_is_better: gauge.aim.is_raised(),
        price_attribute: price,
        budget: request.budget,
        front: sets.iter().copied().map(purchase).collect(),
        best: purchase(best),
        nothing: purchase(&Set::new()),
        complete: selection.is_complete,
        against_optimal: against_optimal(gauge, market, best, &mut warnings)?,
        worth,
        free: market.names(&market.unpriced),
        harmful,
        warnings,
    })
}

/// Adds the sets that are new to `readings`.
fn measure(
    gauge: &Gauge<'_>,
    market: &Market<'_>,
    sets: impl Iterator<Item = Set>,
    effort: &(dyn Fn(&Set) -> Effort + Sync),
    readings: &mut Readings,
) -> Result<(), Error> {
    let sets =
        std::collections::BTreeSet::from_iter(sets.filter(|set| !readings.contains_key(set)));
    let listed = Vec::from_iter(&sets);
    let found = read_all(gauge, market, &listed, &|index| effort(listed[index]))?;
    readings.extend(sets.into_iter().zip(found));
    Ok(())
}

/// How much better `after` is for the defender; `None` if it stops the last attack, which has no bound.
fn gain(gauge: &Gauge<'_>, before: &Reading, after: &Reading) -> Option<Bounded> {
    let (more, less) = if gauge.aim.is_raised() {
        (after.value, before.value)
    } else {
        (before.value, after.value)
    };
    match (more, less) {
        (None, None) => Some(Bounded::exactly(0.0)),
        (Some(more), Some(less)) => Some(Bounded {
            value: more.value - less.value,
            low: more.low - less.high,
            high: more.high - less.low,
        }),
        _ => None,
    }
}

/// The diagram alone triggers no countermeasure, and the cheapest attack simply hopes that a partial defence lapses.
fn beyond_judging(gauge: &Gauge<'_>, market: &Market<'_>) -> Set {
    let Aim::Diagram(request) = gauge.aim else { return Set::new() };
    let (model, formula) = (
        gauge.machine.model(),
        Formula::new(gauge.machine, &FixedBitSet::from_iter(market.candidates.iter().copied())),
    );
    let mut is_beyond: Vec<bool> =
        model.nodes.iter().map(|node| node.kind == NodeKind::Countermeasure).collect();
    // A defence under countermeasures alone guards nothing until they are triggered.
    let (mut is_reactive, mut is_standing, refinements) =
        (is_beyond.clone(), vec![false; is_beyond.len()], model.refinements());
    model
        .edges
        .iter()
        .filter(|edge| model.is_attack(edge.parent))
        .flat_map(|edge| &edge.children)
        .for_each(|&child| is_standing[child] = !is_beyond[child]);
    for &node in model.children_first.iter().rev().filter(|&&node| !model.is_attack(node)) {
        is_beyond[node] |= is_reactive[node] && !is_standing[node];
        for &child in refinements[node].iter().flat_map(|edge| &edge.children) {
            (is_reactive[child], is_standing[child]) =
                (is_reactive[child] || is_reactive[node], is_standing[child] || is_standing[node]);
        }
    }
    for event in formula.events.iter().filter(|_| request.by.is_some()) {
        if let Event::Lapse { guard, .. } = *event {
            is_beyond[guard] = true;
        }
    }
    market.candidates.iter().copied().filter(|&node| is_beyond[node]).collect()
}

/// A decoy that only wastes a random attacker's budget gains nothing against one who chooses.
fn against_optimal(
    gauge: &Gauge<'_>,
    market: &Market<'_>,
    best: &Set,
    warnings: &mut Vec<String>,
) -> Result<Option<AgainstOptimal>, Error> {
    let (exact, sampling) = match gauge.aim {
        Aim::Exact(options) if !options.is_optimal => (options.clone(), crate::Estimate::new()),
        Aim::Estimated(options) | Aim::Loss(options) if !options.is_optimal => {
            (Exact::new().max_states(FEW_STATES), options.clone())
        }
        _ => return Ok(None),
    };
    let question = if matches!(gauge.aim, Aim::Loss(_)) {
        gauge.plan.first_when()
    } else {
        gauge.plan.questions.first()
    };
    let plan = Plan { questions: Vec::from_iter(question.cloned()), ..gauge.plan.clone() };
    let searched = sampling.clone().runs(sampling.runs.unwrap_or(SEARCH_RUNS)).optimal();
    for aim in [Aim::Exact(exact.optimal()), Aim::Estimated(searched)]
        .iter()
        .take_while(|_| !plan.is_stopped())
    {
        let check = aim.prepare(&plan, &()).and_then(|plan| {
            let smart = Gauge::new(&plan, aim, gauge.machine, 0)?;
            let effort = smart.full_effort()?;
            Ok((smart.describe()?, read_all(&smart, market, &[&Set::new(), best], &|_| effort)?))
        });
        match check {
            Ok((measured, readings)) => {
                gather_warnings(warnings, &readings);
                let [nothing, best] =
                    [0, 1].map(|index| readings.get(index).and_then(|reading| reading.value));
                return Ok(nothing.zip(best).map(|(nothing, best)| AgainstOptimal {
                    attacker: gauge.machine.attacker().name.text.clone(),
                    measured,
                    nothing,
                    best,
                }));
            }
            Err(
                Error::TooManyStates { .. }
                | Error::OutOfMemory
                | Error::Unsolved { .. }
                | Error::InvalidRequest { .. },
            ) => {}
            Err(error) => return Err(error),
        }
    }
    warnings.extend((!plan.is_stopped()).then(|| "the best set was not measured against the optimal attacker; that takes a `when` query, or a smaller model".to_owned()));
    Ok(None)
}
