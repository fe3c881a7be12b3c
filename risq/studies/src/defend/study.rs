//! Measures the chosen sets again, on runs that had no part in choosing them, and what each defence is worth.

use super::market::{Market, Set, TIE, front, toggled};
use super::result::{Purchase, Purchases, Worth};
use super::select::{Readings, full_effort, is_allowed, read_all, risk, select, sets_to_read};
use super::smart::{against_optimal, smart_options};
use super::ties::alternatives;
use crate::Error;
use crate::attacks;
use crate::findings::{Bounded, Findings, for_each_scenario, was_interrupted};
use crate::guesses::{Guesses, across};
use crate::measurer::Measurer;
use crate::money::Money;
use crate::objective::{Effort, Objective, Reading, gather_warnings, shortfall_warning};
use crate::plan::Plan;
use fixedbitset::FixedBitSet;
use risq_engines::diagram::{Event, Structure};
use risq_language::model::NodeKind;
use risq_language::text::list;

const MOST_NAMED: usize = 12;

#[derive(Clone, Debug)]
pub struct Options {
    /// The attribute that gives the prices.
    pub price: usize,
    pub budget: Option<f64>,
    pub objective: Objective,
    /// For the loss: whether it is the one over the guesses.
    pub over_guesses: bool,
}

pub fn run(plan: &Plan, request: &Options) -> Result<Findings<Purchases>, Error> {
    let plan =
        request.objective.prepare(plan, &(request.price, request.budget, request.over_guesses))?;
    for_each_scenario(&plan, "defend", |machine, results| {
        let market = Market::new(&plan, machine, request.price, request.budget)?;
        // The design is a rule of integration, and not noise to be shown, so every seed has the same one.
        let guesses = Guesses::new(&plan, machine, &[], 0)?;
        for mut measurer in Measurer::all(&plan, &request.objective, machine)? {
            if request.over_guesses && !guesses.all.is_empty() {
                guesses.check_ends(&plan.hooks)?;
                measurer = measurer.over(guesses.clone())?;
            }
            // Runs tend to be longest, and chains largest, with none of the defences or with all.
            let extremes = [&[][..], &market.candidates];
            let allowed = extremes
                .into_iter()
                .filter(|set| set.is_empty() || is_allowed(&measurer, &market, set));
            let probes = Vec::from_iter(allowed.map(|set| market.binding(set)));
            // Each candidate is measured alone and dropped from the best set, and about as many sets are on the front.
            let figures = 3 * market.candidates.len();
            let readings = sets_to_read(&market) + figures;
            results.push(measurer.analyse(readings, figures, &probes, |measurer| {
                analyse(measurer, &market, request)
            })?);
        }
        Ok(())
    })
}

fn analyse(
    measurer: &Measurer<'_>,
    market: &Market<'_>,
    request: &Options,
) -> Result<Purchases, Error> {
    let mut selection = select(measurer, market)?;
    let mut readings = std::mem::take(&mut selection.readings);
    let full = full_effort(measurer, market)?;
    let is_sampled = measurer.sampling().is_some();
    if selection.front.is_empty() {
        selection.front.push(Set::new());
        selection.boosts.push(1.0);
    }
    let chosen = || selection.front.iter().cloned().chain([Set::new()]);
    // Noise may yet drop some from the front, so their intervals must all hold at once. A gain needs two.
    let effort = Effort { alpha: full.alpha / (selection.front.len() + 1).max(2) as f64, ..full };
    let is_fixed = measurer.sampling().is_some_and(|options| options.runs.is_some());
    let boosted = |set: &Set| {
        let place = selection.front.iter().position(|own| own == set).filter(|_| !is_fixed);
        Effort {
            runs: (effort.runs as f64 * place.map_or(1.0, |place| selection.boosts[place])) as u64,
            ..effort
        }
    };
    measure(measurer, market, chosen(), &boosted, &mut readings)?;
    let unread = Vec::from_iter(chosen().filter(|set| !readings.contains_key(set)));
    if !unread.is_empty() {
        let bindings = Vec::from_iter(unread.iter().map(|set| market.binding(set)));
        readings.extend(unread.iter().cloned().zip(measurer.read_hastily(&bindings, effort)?));
    }
    let measured = selection.front.iter().filter(|set| readings.contains_key(*set));
    let sets =
        front(measured.collect(), |set| (market.price(set), risk(measurer, &readings[*set])));
    let best = *sets.last().ok_or(Error::Cancelled)?;
    let nothing = readings.get(&Set::new()).cloned().ok_or(Error::Cancelled)?;
    let variants = market
        .candidates
        .iter()
        .map(|&node| vec![node])
        .chain(best.iter().map(|&node| toggled(best, node)));
    measure(
        measurer,
        market,
        variants.filter(|set| is_allowed(measurer, market, set)),
        &|set| if set.len() > 1 { boosted(best) } else { effort },
        &mut readings,
    )?;

    let net_return = |price: f64, after: &Reading| {
        let (before, after) = nothing
            .value
            .zip(after.value)
            .filter(|_| matches!(measurer.objective, Objective::Loss(_)) && price > 0.0)?;
        // Where simulation saw no difference, the return is unknown, and not the loss of the whole price.
        (!is_sampled || before.value != after.value)
            .then(|| (before.value - after.value - price) / price)
    };
    let purchase = |set: &Set| {
        let reading = &readings[set];
        let price = market.price(set);
        let [value, low, high] = reading
            .value
            .map_or([None; 3], |bounded| [bounded.value, bounded.low, bounded.high].map(Some));
        Purchase {
            defenses: market.names(set),
            price,
            value,
            low,
            high,
            ceiling: reading.ceiling,
            ties: alternatives(set, selection.ties.get(set).cloned().unwrap_or_default())
                .iter()
                .map(|other| market.names(other))
                .collect(),
            net_return: net_return(price, reading),
        }
    };
    let beyond_judging = beyond_judging(measurer, market);
    let mut worth = Vec::new();
    let mut harmful = Vec::new();
    for (&node, name) in market.candidates.iter().zip(market.names(&market.candidates)) {
        let alone = readings.get(&vec![node]);
        let dropped = if best.contains(&node) {
            readings
                .get(&toggled(best, node))
                .map(|without| gain(measurer, without, &readings[best]))
        } else {
            Some(Some(Bounded::exactly(0.0)))
        };
        let gains = [alone.map(|with| gain(measurer, &nothing, with)), dropped];
        let shows_nothing =
            gains.iter().flatten().all(|gain| gain.is_some_and(|gain| gain.value == 0.0));
        let assessed =
            gains.iter().all(Option::is_some) && !(beyond_judging.contains(&node) && shows_nothing);
        let [alone_gain, in_best] = gains.map(|gain| gain.flatten().filter(|_| assessed));
        harmful.extend(
            alone_gain
                // A search that fell short without the defence would make it look harmful too.
                .filter(|_| nothing.shortfall == 0.0)
                .filter(|gain| {
                    gain.high < -TIE * nothing.value.map_or(0.0, |before| before.value.abs())
                })
                .map(|_| name.clone()),
        );
        let [alone_interval, in_best_interval] =
            [alone_gain, in_best].map(|gain| gain.map(|gain| (gain.low, gain.high)));
        let price = market.prices[node];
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
    warnings.extend(shortfall_warning(readings.values()));
    if let Objective::Diagram(request) = measurer.objective {
        warnings.extend(attacks::unnumbered_steps(measurer.machine, request.by));
    }
    let price = measurer.machine.model().attributes[request.price].name.text.clone();
    if market.unpriced == market.candidates {
        warnings.push(format!("no defence on offer has a `{price}`, so all count as free"));
    }
    let measured = measurer.describe(readings.values())?;
    let possible_gain = nothing.value.zip(readings[best].value).filter(|_| is_sampled).and_then(
        |(before, after)| {
            let least = selection.least_risk.min(after.low);
            // A chance or a loss is never below 0, and a set that was not tried might take it there.
            let least =
                match measured.is_probability || matches!(measurer.objective, Objective::Loss(_)) {
                    true if selection.is_complete => least.max(0.0),
                    true => 0.0,
                    false => least,
                };
            (before.low <= after.high && least < before.high).then_some(before.high - least)
        },
    );
    if possible_gain.is_some() && best.is_empty() {
        warnings.push("the runs were too few to show a gain, so what the defences are worth is unknown; take more runs".to_owned());
    }
    warnings.extend(measurer.screens_at_means().then(|| "sets were compared with some guesses at their means, and only those listed were measured over the guesses".to_owned()));
    let alpha = measurer.level()?;
    let is_alike = |set: &&&Set| is_alike(&readings[**set], &readings[best], is_sampled, alpha);
    let cheapest_alike =
        sets.iter().find(is_alike).filter(|set| **set != best).map(|set| purchase(set));
    let against_optimal = against_optimal(measurer, market, best, &mut warnings)?;
    let interrupted = was_interrupted(measurer.plan);
    if interrupted {
        let unassessed =
            Vec::from_iter(worth.iter().filter(|(_, worth)| !worth.assessed).map(|(name, _)| name));
        let gaps = [
            (!selection.is_complete).then(|| "the rest of the comparison of sets".to_owned()),
            (!unread.is_empty()).then(|| "the full measurement of the front".to_owned()),
            (!unassessed.is_empty())
                .then(|| format!("the worth of {}", list(unassessed, MOST_NAMED))),
            (against_optimal.is_none() && smart_options(measurer).is_some())
                .then(|| "the check against the optimal attacker".to_owned()),
        ];
        let gaps = Vec::from_iter(gaps.into_iter().flatten());
        warnings.extend(
            (!gaps.is_empty())
                .then(|| format!("it was interrupted, so this is missing: {}", gaps.join("; "))),
        );
    }
    let mut setting = measurer.setting()?;
    setting.absent.retain(|name| worth.iter().all(|(candidate, _)| candidate != name));
    Ok(Purchases {
        setting,
        measured,
        higher_is_better: measurer.objective.is_raised(),
        price_attribute: price,
        budget: request.budget,
        front: sets.iter().copied().map(purchase).collect(),
        best: purchase(best),
        cheapest_alike,
        nothing: purchase(&Set::new()),
        price_units: Money::of(measurer.machine.model()),
        complete: selection.is_complete,
        possible_gain,
        interrupted,
        against_optimal,
        worth,
        free: market.names(&market.unpriced),
        harmful,
        warnings,
    })
}

/// Whether the measurements cannot show that the best set is better than a cheaper one.
fn is_alike(cheaper: &Reading, best: &Reading, is_sampled: bool, alpha: f64) -> bool {
    /// Two searches for a strategy may fall short by amounts that differ by this share.
    const SEARCH_NOISE: f64 = 0.02;
    let Some((more, less)) = cheaper.value.zip(best.value) else { return false };
    let is_searched = cheaper.shortfall > 0.0 || best.shortfall > 0.0;
    let pairs = cheaper.replicates.iter().zip(&best.replicates);
    let is_blurred = match &Vec::from_iter(pairs.map(|(more, less)| more - less))[..] {
        [] => is_sampled && more.low <= less.high,
        differences => across(differences, alpha).low <= 0.0,
    };
    is_blurred || is_searched && more.value - less.value <= SEARCH_NOISE * more.value
}

/// Adds the sets that are new to `readings`.
fn measure(
    measurer: &Measurer<'_>,
    market: &Market<'_>,
    sets: impl Iterator<Item = Set>,
    effort: &(dyn Fn(&Set) -> Effort + Sync),
    readings: &mut Readings,
) -> Result<(), Error> {
    if measurer.plan.is_stopped() {
        return Ok(());
    }
    let sets =
        std::collections::BTreeSet::from_iter(sets.filter(|set| !readings.contains_key(set)));
    let listed = Vec::from_iter(&sets);
    let found = read_all(measurer, market, &listed, &|index| effort(listed[index]))?;
    readings.extend(sets.into_iter().zip(found));
    Ok(())
}

/// How much better `after` is for the defender; `None` if it stops the last attack, which has no bound.
fn gain(measurer: &Measurer<'_>, before: &Reading, after: &Reading) -> Option<Bounded> {
    let (more, less) = if measurer.objective.is_raised() {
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

/// The candidates whose worth the diagram alone cannot show. It triggers no countermeasure. And when attacks are
/// ranked by cost, a defence that works only partly changes nothing, since the cheapest attack may get past it.
fn beyond_judging(measurer: &Measurer<'_>, market: &Market<'_>) -> Set {
    let Objective::Diagram(request) = measurer.objective else { return Set::new() };
    let model = measurer.machine.model();
    let formula = Structure::new(
        measurer.machine,
        &FixedBitSet::from_iter(market.candidates.iter().copied()),
    );
    let mut is_beyond: Vec<bool> =
        model.nodes.iter().map(|node| node.kind == NodeKind::Countermeasure).collect();
    measurer.machine.binding.assumed.iter().for_each(|&node| is_beyond[node] = false);
    // A defence under countermeasures alone guards nothing until they are triggered.
    let mut is_reactive = is_beyond.clone();
    let mut is_standing = vec![false; is_beyond.len()];
    let refinements = model.refinements();
    model
        .edges
        .iter()
        .filter(|edge| model.is_attack(edge.parent))
        .flat_map(|edge| &edge.children)
        .for_each(|&child| is_standing[child] = !is_beyond[child]);
    for &node in model.children_first.iter().rev().filter(|&&node| !model.is_attack(node)) {
        is_beyond[node] |= is_reactive[node] && !is_standing[node];
        for &child in refinements[node].iter().flat_map(|edge| &edge.children) {
            is_reactive[child] |= is_reactive[node];
            is_standing[child] |= is_standing[node];
        }
    }
    for event in formula.events.iter().filter(|_| request.by.is_some()) {
        if let Event::Lapse { defence, .. } = *event {
            is_beyond[defence] = true;
        }
    }
    market.candidates.iter().copied().filter(|&node| is_beyond[node]).collect()
}
