//! Turns a tally into rows.

use super::cells::{Bound, Cell, Cells};
use super::doubts::clear_drift;
use super::need::{FEWEST_FOR_T, Planner};
use super::stats::{Confidence, Sum};
use super::tally::Tally;
use crate::core::ranges::Interval;
use crate::core::results::{REACHED, within};
use crate::{Error, Guarantee, Row};

pub(super) struct Rows<'a> {
    pub rows: Vec<Row>,
    /// The properties whose intervals are wider than their deltas, with the runs that they would take.
    pub too_wide: Vec<(&'a str, f64)>,
    /// Whether any of those is to get more runs than it has had.
    pub wants_more: bool,
}

pub(super) fn build<'a>(
    cells: &'a Cells<'a>,
    tally: &'a Tally,
    alpha: f64,
) -> Result<Rows<'a>, Error> {
    let mut confidence = Confidence::new(alpha);
    let mut planner = Planner::new(cells, tally, alpha);
    let mut built = Rows { rows: Vec::new(), too_wide: Vec::new(), wants_more: false };
    if cells.question.condition().is_some() {
        let delta = cells.settings.default_delta();
        // Without a relative width, what is enough for `P(reached)` is enough for the rows like it.
        let judged = if delta.relative.is_some() { usize::MAX } else { 1 };
        for hits in tally.chances(cells.question).take(judged) {
            if probability(&mut confidence, &hits).width() > delta.at(hits.mean()) {
                let need = planner.of_chance(delta, &hits);
                built.too_wide.push((REACHED, need.whole));
                built.wants_more |= planner.allows_further_look(delta)
                    && (delta.relative.is_none() || need.whole <= need.granted);
            }
        }
        built.rows.push(share_of_runs(&mut confidence, REACHED, tally.reached, tally));
    }
    for (cell, sum) in cells.with_sums(tally) {
        let name = cell.measure.name.as_str();
        if !sum.is_finite() {
            return Err(Error::property(name, "has values too large to average"));
        }
        let is_student = matches!(cell.bound, Bound::Student { .. });
        let sampled = interval(&mut confidence, cell, &sum);
        let is_scant = is_student && (sum.count as f64) < FEWEST_FOR_T;
        if sum.count > 0
            && (is_scant
                || sampled.is_none_or(|interval| interval.width() > cell.delta.at(sum.mean())))
        {
            let need = planner.of_row(cell, &sum);
            let is_hopeless = cell.delta.relative.is_some() && need.granted < need.whole;
            built.wants_more |= planner.allows_further_look(cell.delta)
                && !is_hopeless
                && (is_scant || need.whole <= need.granted || (tally.runs as f64) < need.granted);
            // The default width is one that people expect of a probability, but not of a cost or a count.
            let is_expected = cell.delta.is_asked || cell.measure.is_condition;
            if is_expected && built.too_wide.last().is_none_or(|&(last, _)| last != name) {
                built.too_wide.push((name, need.whole));
            }
        }
        // More runs would mend neither of these, so they do not count against the delta.
        let drift = clear_drift(cells, cell, tally).abs();
        let whole = sampled.map(|sampled| {
            let moved = Interval::new(sampled.low - drift, sampled.high + drift).meet(cell.range);
            moved.join(sampled).join(
                with_undecided(&mut confidence, cell, &sum, tally.undecided).unwrap_or(sampled),
            )
        });
        let guarantee = if is_student || tally.undecided > 0 {
            Guarantee::Asymptotic
        } else {
            Guarantee::Sound
        };
        let mean = if matches!(cell.bound, Bound::ClopperPearson) {
            sum.total.round() / sum.count as f64
        } else {
            sum.mean()
        };
        built.rows.push(row(name, cell.step, (sum.count > 0).then_some(mean), whole, guarantee));
    }
    for (place, &limit) in cells.question.within.iter().enumerate() {
        let hits = tally.in_time.get(place).map_or(0, |sum| sum.total.round() as u64);
        built.rows.push(share_of_runs(&mut confidence, &within(limit), hits, tally));
    }
    Ok(built)
}

/// Undecided runs may go either way.
fn share_of_runs(confidence: &mut Confidence, name: &str, hits: u64, tally: &Tally) -> Row {
    let Tally { runs, undecided, .. } = *tally;
    let interval =
        Interval::new(confidence.at_least(hits, runs), confidence.at_most(hits + undecided, runs));
    row(name, None, (runs > 0).then(|| hits as f64 / runs as f64), Some(interval), Guarantee::Sound)
}

fn probability(confidence: &mut Confidence, sum: &Sum) -> Interval {
    let hits = sum.total.round() as u64;
    Interval::new(confidence.at_least(hits, sum.count), confidence.at_most(hits, sum.count))
}

fn interval(confidence: &mut Confidence, cell: &Cell<'_>, sum: &Sum) -> Option<Interval> {
    match cell.bound {
        _ if sum.count == 0 => None,
        Bound::ClopperPearson => Some(probability(confidence, sum)),
        Bound::Bernstein { .. } => Some(confidence.bounded_mean(sum, cell.range)),
        Bound::Student { .. } => {
            let possible = |end: f64| end.max(cell.range.low).min(cell.range.high);
            confidence
                .mean(sum, cell.reach(sum))
                .map(|Interval { low, high }| Interval::new(possible(low), possible(high)))
        }
    }
}

/// The interval if each undecided run went on to the condition, with the least or the greatest value
/// that is possible. Towards an open end, it has the value of the run that got furthest.
fn with_undecided(
    confidence: &mut Confidence,
    cell: &Cell<'_>,
    sum: &Sum,
    undecided: u64,
) -> Option<Interval> {
    let is_bounded = !matches!(cell.bound, Bound::Student { .. });
    let ends =
        if is_bounded { [cell.range.low, cell.range.high] } else { [sum.least, sum.greatest] };
    let completed = ends.into_iter().filter(|_| undecided > 0).filter_map(|end| {
        let mut all = *sum;
        all.merge(&Sum::of_equal(end, undecided));
        interval(confidence, cell, &all)
    });
    completed.reduce(Interval::join)
}

fn row(
    property: &str,
    step: Option<u64>,
    value: Option<f64>,
    interval: Option<Interval>,
    guarantee: Guarantee,
) -> Row {
    // A mean can stray past a proved bound by rounding. Adding zero turns -0 into 0.
    let value = value.map(|value| {
        interval.map_or(value, |interval| value.max(interval.low).min(interval.high)) + 0.0
    });
    let (low, high) = interval.map(|interval| (interval.low + 0.0, interval.high + 0.0)).unzip();
    Row { property: property.to_owned(), step, value, low, high, guarantee }
}
