//! Measures the chosen sets again, on runs that had no part in choosing them, and what each defence is worth.

use super::market::{Market, Set, TIE, front, toggled};
use super::result::{AgainstOptimal, Purchase, Purchases, Worth};
use super::select::{Readings, full_effort, is_allowed, read_all, risk, select, sets_to_read};
use super::ties::alternatives;
use crate::attacks;
use crate::engine::Engine;
use crate::findings::{Bounded, Findings, for_each_scenario, was_interrupted};
use crate::measurer::Measurer;
use crate::objective::{Effort, Objective, Reading, gather_warnings, shortfall_warning};
use crate::plan::Plan;
use crate::{Error, Estimate, Exact};
use fixedbitset::FixedBitSet;
use risq_engines::diagram::{Event, Structure};
use risq_language::model::NodeKind;
use risq_language::text::list;

/// Beside an estimate, the optimal attacker is solved for only if its process is this small.
const FEW_STATES: u64 = 200_000;
/// The runs of a search beside an estimate.
const SEARCH_RUNS: u64 = 8192;
/// That search may take one of this many parts of the affordable runs, for each of its two figures.
const SEARCH_PART: u64 = 4;
const MOST_NAMED: usize = 12;

#[derive(Clone, Debug)]
pub struct Options {
    /// The attribute that gives the prices.
    pub price: usize,
    pub budget: Option<f64>,
    pub objective: Objective,
}

pub fn run(plan: &Plan, request: &Options) -> Result<Findings<Purchases>, Error> {
    let plan = request.objective.prepare(plan, &(request.price, request.budget))?;
    for_each_scenario(&plan, "defend", |machine, results| {
        let market = Market::new(&plan, machine, request.price, request.budget)?;
        for measurer in Measurer::all(&plan, &request.objective, machine)? {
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
        nothing: purchase(&Set::new()),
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

/// How to solve for the optimal attacker, and else to search for one; `None` if the objective needs no such check.
fn smart_options(measurer: &Measurer<'_>) -> Option<(Exact, Estimate)> {
    match measurer.objective {
        _ if measurer.plan.players.plays_strategy(measurer.machine) => None,
        Objective::Query(Engine::Exact(options)) if !options.is_optimal => {
            Some((options.clone(), Estimate::new()))
        }
        Objective::Query(Engine::Estimate(options)) | Objective::Loss(options)
            if !options.is_optimal =>
        {
            Some((Exact::new().max_states(FEW_STATES), options.clone()))
        }
        _ => None,
    }
}

/// A decoy that only wastes a random attacker's budget gains nothing against one who chooses.
fn against_optimal(
    measurer: &Measurer<'_>,
    market: &Market<'_>,
    best: &Set,
    warnings: &mut Vec<String>,
) -> Result<Option<AgainstOptimal>, Error> {
    let Some((exact, sampling)) = smart_options(measurer) else { return Ok(None) };
    let question = if matches!(measurer.objective, Objective::Loss(_)) {
        measurer.plan.first_when()
    } else {
        measurer.plan.questions.first()
    };
    let plan = Plan { questions: Vec::from_iter(question.cloned()), ..measurer.plan.clone() };
    let searched = sampling.clone().optimal();
    let probes = [&Set::new(), best].map(|set| market.binding(set));
    for objective in [
        Objective::Query(Engine::Exact(exact.optimal())),
        Objective::Query(Engine::Estimate(searched)),
    ]
    .iter()
    .take_while(|_| !plan.is_stopped())
    {
        let check = objective.prepare(&plan, &()).and_then(|plan| {
            let smart = Measurer::new(&plan, objective, measurer.machine, 0)?.piloted(&probes)?;
            let full = smart.full_effort()?;
            let affordable =
                smart.share_of_runs(SEARCH_PART).clamp(smart.fewest_runs(), SEARCH_RUNS);
            let effort =
                Effort { runs: sampling.runs.unwrap_or(full.runs.min(affordable)), ..full };
            let readings = smart.read_each(&probes, effort)?;
            Ok((smart.describe(&readings)?, readings))
        });
        match check {
            Ok((measured, readings)) => {
                gather_warnings(warnings, &readings);
                let [nothing, best] =
                    [0, 1].map(|index| readings.get(index).and_then(|reading| reading.value));
                return Ok(nothing.zip(best).map(|(nothing, best)| AgainstOptimal {
                    attacker: measurer.machine.attacker().name.text.clone(),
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
            Err(Error::Cancelled) => return Ok(None),
            Err(error) => return Err(error),
        }
    }
    warnings.extend((!plan.is_stopped()).then(|| "the best set was not measured against the optimal attacker; that takes a `when` query, or a smaller model".to_owned()));
    Ok(None)
}
