//! The warnings of an estimate: each says what its runs cannot vouch for, and what to do about it.

use super::cells::{Bound, Cell, Cells};
use super::observe::quarter_of;
use super::stats::{Confidence, Sum};
use super::tally::Tally;
use crate::core::ranges::Interval;
use crate::core::words::shortest;
use std::collections::HashSet;

const FEWEST_SAMPLES: u64 = 100;
/// A spread that fewer values than this account for comes from a tail that has hardly been sampled.
const FEWEST_OUTLIERS: f64 = 4.0;
/// Fewer expected sightings of a step than this, and it may well not have been seen.
const FEWEST_SIGHTINGS: f64 = 5.0;
/// A drift is clear at this many standard errors.
const CLEAR: f64 = 4.0;
/// A property stands still if it moved in fewer than this share of the runs.
const STILL: f64 = 0.05;

const OR_EXACT: &str = "or use the exact analysis";

pub(super) fn warnings(cells: &Cells<'_>, tally: &Tally, too_wide: &[(&str, f64)]) -> Vec<String> {
    let mut warnings = Vec::new();
    if tally.undecided > 0 {
        warnings.push(format!(
            "{} of {} runs were undecided after {} steps, so P(reached) lies in a wider interval and the other \
             rows are only asymptotic; raise max-steps, {OR_EXACT}",
            tally.undecided, tally.runs, cells.settings.max_steps
        ));
    }
    warnings.extend(too_wide.iter().map(|(property, runs)| format!(
        "the interval of `{property}` falls short of its delta, which would take about {runs:.1e} runs; \
         choose a larger delta, fix the number of runs, {OR_EXACT}"
    )));
    // Of a property's rows, the first that gives cause speaks for all.
    let mut said = HashSet::new();
    for (cell, sum) in cells.with_sums(tally) {
        if sum.count == 0 || !matches!(cell.bound, Bound::Student { .. }) {
            continue;
        }
        let doubts = [
            unused_range(cells, cell),
            unseen_tail(cells, cell, &sum, tally),
            unsettled(cells, cell, tally),
        ];
        for (kind, doubt) in doubts.into_iter().enumerate() {
            let doubt = doubt.filter(|_| said.insert((cell.property, kind)));
            warnings.extend(doubt.map(|doubt| format!("`{}` {doubt}", cell.measure.name)));
        }
    }
    warnings
}

fn unused_range(cells: &Cells<'_>, cell: &Cell<'_>) -> Option<String> {
    let Interval { low, high } = cell.range;
    (cell.has_open_tail() && cell.range.width().is_finite()).then(|| {
        let runs = Confidence::new(cells.settings.alpha).samples_for_bounded_mean(0.0, cell.range, cell.delta.width);
        let cost = match cells.settings.runs {
            None => format!("would take at least {runs:.1e} runs"),
            Some(_) => "would be too wide to use".to_owned(),
        };
        format!(
            "can lie anywhere from {} to {}, and an interval that allows for all that {cost}, so this one does not; \
             bound it more tightly, {OR_EXACT}",
            shortest(low), shortest(high)
        )
    })
}

fn unseen_tail(cells: &Cells<'_>, cell: &Cell<'_>, sum: &Sum, tally: &Tally) -> Option<String> {
    let rarest = cells.rarest_step;
    Some(match cell.bound {
        _ if sum.count < FEWEST_SAMPLES => format!(
            "has only {} samples, too few for its interval to be trusted; take more runs",
            sum.count
        ),
        _ if !cell.has_open_tail() => return None,
        _ if cell.is_blind(sum) => format!(
            "was the same in every run and has no known range, so nothing bounds what a rare run would add; \
             give it a range, {OR_EXACT}"
        ),
        _ if rarest * (tally.runs as f64) < FEWEST_SIGHTINGS => format!(
            "may depend on a step whose chance is as low as {rarest:.1e}, which these runs may never have taken; \
             take {:.0e} runs or more, {OR_EXACT}",
            2.0 * FEWEST_SIGHTINGS / rarest
        ),
        // One of the model's own large steps is no news: the interval allows for more of those.
        Bound::Student { reach }
            if sum.outliers() < FEWEST_OUTLIERS
                && sum.span() > 2.0 * reach
                && sum.outliers() < sum.count as f64 / 100.0 =>
        {
            format!(
                "owes most of its spread to a few runs, so rarer ones may add far more than its interval allows for; \
             take more runs, {OR_EXACT}"
            )
        }
        _ => return None,
    })
}

/// How far a steady-state average moved between the last two quarters of the runs, if that is more
/// than chance explains; else 0.
pub(super) fn clear_drift(cells: &Cells<'_>, cell: &Cell<'_>, tally: &Tally) -> f64 {
    let Some(drift) = tally.drift.get(cell.property).filter(|drift| drift.count > 1) else {
        return 0.0;
    };
    let size = tally.samples[cell.property].greatest.abs();
    let quarter = quarter_of(cells.settings.max_steps) as f64;
    let noise = CLEAR * (drift.variance() / drift.count as f64).sqrt() + 1e-12 * size;
    // Where all runs go round one cycle, a quarter can hold one step more of it than the next.
    let in_step = match cell.bound {
        Bound::Student { reach } if drift.span() == 0.0 && !cell.has_open_tail() => {
            1.01 * reach / quarter
        }
        _ => 0.0,
    };
    if drift.mean().abs() > noise + in_step { drift.mean() } else { 0.0 }
}

fn unsettled(cells: &Cells<'_>, cell: &Cell<'_>, tally: &Tally) -> Option<String> {
    let (moved, open) = tally.moved.get(cell.property).zip(tally.open.get(cell.property))?;
    let steps = cells.settings.max_steps;
    let rarest = cells.rarest_step;
    Some(if clear_drift(cells, cell, tally) != 0.0 {
        format!(
            "was still changing after {steps} steps, so its long-run average may be off or may not exist; raise max-steps, {OR_EXACT}"
        )
    } else if open.total == 0.0 {
        return None;
    } else if rarest * (steps as f64 / 2.0) < FEWEST_SIGHTINGS {
        format!(
            "may depend on a step whose chance is as low as {rarest:.1e}, so runs of {steps} steps may not have reached the \
             long run; raise max-steps to {:.0e} or more, {OR_EXACT}",
            4.0 * FEWEST_SIGHTINGS / rarest
        )
    } else if moved.mean() < STILL {
        format!(
            "stood still in nearly all runs, though it may be able to change, so runs of {steps} steps may not have reached \
             the long run; raise max-steps, {OR_EXACT}"
        )
    } else {
        return None;
    })
}
