//! How many runs would make the intervals narrow enough.

use super::cells::{Bound, Cell, Cells};
use super::options::Delta;
use super::stats::{Confidence, Sum};
use super::tally::Tally;
use crate::Error;
use crate::core::ranges::Interval;
use crate::core::results::REACHED;

/// Student's t is not trusted with fewer samples, since costs are skewed.
pub(super) const FEWEST_FOR_T: f64 = 1000.0;
/// Where a tail is open, the rarest step gets the chance to show itself this often.
const RARE_SIGHTINGS: f64 = 10.0;
/// More than this would take hours even for a small model, and is more likely a slip than a wish.
const ABSURD_RUNS: f64 = 1e10;
const ABSURD_STEPS: f64 = 1e11;
/// Guarding against what has not been seen may take this many runs or steps, or so many times the runs
/// that the spread of the samples asks for. Beyond that the interval stays wide, and says so.
const UNSEEN_RUNS: f64 = 1e7;
const UNSEEN_STEPS: f64 = 2e8;
const UNSEEN_FACTOR: f64 = 4.0;
/// The work, in rough nanoseconds of one thread, that goes into a precision which nobody asked for.
pub(super) const UNASKED_WORK: f64 = 2e9;
/// The work that may go into a relative width. A probability gets less, since importance sampling can stand in.
const RELATIVE_WORK: f64 = 3e10;
const RELATIVE_WORK_FOR_A_CHANCE: f64 = 3e9;
/// A row with fewer hits than this cannot say how many runs its relative width will take.
const FEWEST_HITS: f64 = 100.0;
/// Even where a single run takes longer than that, an estimate has this many.
pub(super) const FEWEST_RUNS: u64 = 64;
/// Starting a run and reading its properties, in the same unit.
const RUN_COST: f64 = 10.0;

/// What the most demanding property needs.
pub(super) struct Need {
    pub runs: f64,
    property: String,
    delta: f64,
    /// The length of a run, as far as it is known.
    steps_each: f64,
}

/// What one row needs, in runs.
pub(super) struct RowNeed {
    /// To be as narrow as its delta.
    pub whole: f64,
    /// As many of those as it gets.
    pub granted: f64,
}

/// Plans on the assumption that later runs look like those of a tally.
pub(super) struct Planner<'a> {
    cells: &'a Cells<'a>,
    tally: &'a Tally,
    confidence: Confidence,
    /// The share of runs that give a sample.
    share: f64,
    steps_each: f64,
}

impl Need {
    pub fn is_affordable(&self) -> bool {
        self.runs <= ABSURD_RUNS && self.runs * self.steps_each <= ABSURD_STEPS
    }

    /// The number of runs, unless it is out of reach.
    pub fn affordable(self) -> Result<u64, Error> {
        if self.is_affordable() {
            return Ok(self.runs as u64);
        }
        Err(Error::TooManyRuns { property: self.property, delta: self.delta, runs: self.runs })
    }
}

impl<'a> Planner<'a> {
    /// With an empty tally, it gives the least that could do.
    pub fn new(cells: &'a Cells<'a>, tally: &'a Tally, alpha: f64) -> Self {
        let share = match tally.reached {
            reached if cells.question.condition().is_none() || reached == tally.runs => 1.0,
            // No number of runs is known to give the other rows a sample.
            0 => f64::INFINITY,
            reached => Confidence::new(0.05).at_least(reached, tally.runs),
        };
        let steps_each = tally.steps as f64 / tally.runs.max(1) as f64;
        Self { cells, tally, confidence: Confidence::new(alpha), share, steps_each }
    }

    pub fn need(&mut self) -> Need {
        let cells = self.cells;
        let steps_each = self.steps_each;
        let mut need = Need { runs: 1.0, property: String::new(), delta: 0.0, steps_each };
        let mut raise = |runs: f64, property: &str, delta| {
            if runs > need.runs || runs.is_nan() {
                need = Need {
                    runs: runs.ceil().min(f64::MAX),
                    property: property.to_owned(),
                    delta,
                    steps_each,
                };
            }
        };
        if cells.question.condition().is_some() {
            let delta = cells.settings.default_delta();
            for hits in self.tally.chances(cells.question) {
                raise(self.of_chance(delta, &hits).granted, REACHED, delta.width);
            }
        }
        for (cell, sum) in cells.with_sums(self.tally) {
            raise(self.of_row(cell, &sum).granted, &cell.measure.name, cell.delta.width);
        }
        need
    }

    /// Whether some row has too few hits to plan a relative width by.
    pub fn is_unsure(&self) -> bool {
        let is_scant = |(cell, sum): (&Cell<'_>, Sum)| {
            if cell.measure.is_condition {
                sum.total < FEWEST_HITS
            } else {
                (sum.count as f64) < FEWEST_FOR_T
            }
        };
        self.tally.chances(self.cells.question).any(|hits| hits.total < FEWEST_HITS)
            || self.cells.with_sums(self.tally).any(is_scant)
    }

    /// For `P(reached)` or one of the rows like it.
    pub fn of_chance(&mut self, delta: Delta, hits: &Sum) -> RowNeed {
        let whole = self.runs_for_hits(delta, hits);
        RowNeed { whole, granted: self.within_means(delta, whole, RELATIVE_WORK_FOR_A_CHANCE) }
    }

    fn runs_for_hits(&mut self, delta: Delta, hits: &Sum) -> f64 {
        let absolute = self.confidence.runs_for_probability(delta.width.min(1.0));
        let Some(relative) = delta.relative else { return absolute };
        // The true chance may be lower than the one seen, and a second look costs more than a few runs to spare.
        let chance = (hits.total - 1.5 * hits.total.sqrt()).max(0.0) / hits.count.max(1) as f64;
        let runs = self.confidence.runs_for_chance(chance, relative * chance);
        if chance > 0.0 { absolute.max(runs) } else { f64::INFINITY }
    }

    /// As many of these runs as are to be taken. A relative width that would take more than `work` gets no more runs
    /// than have been taken, since nothing but the whole number would help.
    fn within_means(&self, delta: Delta, runs: f64, work: f64) -> f64 {
        let cost = RUN_COST + self.tally.work as f64 / self.tally.runs.max(1) as f64;
        match delta.relative {
            Some(_) if runs * cost <= work => runs,
            Some(_) => self.tally.runs as f64,
            None => runs.min(self.most_runs(delta)),
        }
    }

    /// The most runs to spend on a delta. Before any run has shown its cost, the fewest are all that is sure.
    fn most_runs(&self, delta: Delta) -> f64 {
        let Tally { runs, work, .. } = *self.tally;
        match runs {
            _ if delta.is_asked => f64::INFINITY,
            0 => FEWEST_RUNS as f64,
            _ => (UNASKED_WORK / (RUN_COST + work as f64 / runs as f64)).max(FEWEST_RUNS as f64),
        }
    }

    /// Whether a delta is worth a further look, which makes the sample half as large again.
    pub fn allows_further_look(&self, delta: Delta) -> bool {
        1.5 * self.tally.runs as f64 <= self.most_runs(delta)
    }

    pub fn of_row(&mut self, cell: &Cell<'_>, sum: &Sum) -> RowNeed {
        if cell.delta.relative.is_some() && matches!(cell.bound, Bound::ClopperPearson) {
            let whole = self.runs_for_hits(cell.delta, sum) / self.share;
            let work = if cell.step.is_some() { RELATIVE_WORK_FOR_A_CHANCE } else { RELATIVE_WORK };
            return RowNeed { whole, granted: self.within_means(cell.delta, whole, work) };
        }
        let confidence = &mut self.confidence;
        let variance = padded_variance(sum);
        let delta = cell.delta.at(0.95 * sum.total / sum.count.max(1) as f64);
        let (whole, for_spread) = match cell.bound {
            Bound::ClopperPearson => (confidence.runs_for_probability(delta), None),
            Bound::Bernstein { .. } if cell.range.width() <= delta => (1.0, None),
            _ if delta == 0.0 => (f64::INFINITY, None),
            Bound::Bernstein { is_costly } => {
                let samples = |range| confidence.samples_for_bounded_mean(variance, range, delta);
                (samples(cell.range), is_costly.then(|| samples(Interval::point(0.0))))
            }
            Bound::Student { .. } => {
                let samples =
                    |reach| confidence.samples_for_mean(variance, reach, delta).max(FEWEST_FOR_T);
                (samples(cell.reach(sum)), Some(samples(0.0)))
            }
        };
        let whole = whole / self.share;
        let for_unseen = UNSEEN_RUNS.min(UNSEEN_STEPS / self.steps_each);
        let most = for_spread
            .map_or(f64::INFINITY, |samples| for_unseen.max(UNSEEN_FACTOR * samples / self.share));
        let for_rarity =
            if cell.has_open_tail() { RARE_SIGHTINGS / self.cells.rarest_step } else { 0.0 };
        // If the rarest step cannot be met within that effort, trying would only cost time.
        let granted = whole.min(most).max(if for_rarity <= for_unseen { for_rarity } else { 0.0 });
        RowNeed { whole, granted: self.within_means(cell.delta, granted, RELATIVE_WORK) }
    }
}

/// The variance, with a margin for being wrong about it. Where it rests on a few values, it is much
/// less certain than the size of the sample suggests.
fn padded_variance(sum: &Sum) -> f64 {
    let count = sum.count.max(1) as f64;
    let for_outliers =
        if sum.outliers() < count / 100.0 { (2.5 / sum.outliers().sqrt()).min(1.0) } else { 0.0 };
    sum.variance() * (1.0 + for_outliers.max(6.0 / count.sqrt()))
}
