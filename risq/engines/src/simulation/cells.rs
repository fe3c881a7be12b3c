//! Decides, before any run, how each row's interval will be found.

use super::options::{Delta, Settings};
use super::stats::{Confidence, Sum};
use super::tally::Tally;
use crate::core::machine::Machine;
use crate::core::question::{Measure, Question, Timing};
use crate::core::ranges::{Interval, Ranges, largest_jump, rarest_step};

/// A bound this wide is no use, and comes from growth such as `x = 2 * x`.
const WIDEST_RANGE: f64 = 1e15;
/// A range is costly if it alone, with no spread in the samples, would take more runs than this.
const COSTLY_RUNS: f64 = 1e9;
/// A range that this many of the largest steps would cross is as narrow as the model can make it.
const FEW_JUMPS: f64 = 10.0;

#[derive(Clone, Copy)]
pub(super) enum Bound {
    ClopperPearson,
    /// If the range is costly, the interval may stay wider than its delta.
    Bernstein {
        is_costly: bool,
    },
    /// `reach` is how far from the others the model suggests that an unseen run could end.
    Student {
        reach: f64,
    },
}

/// A row before any run.
pub(super) struct Cell<'a> {
    pub property: usize,
    pub measure: &'a Measure,
    pub step: Option<u64>,
    pub delta: Delta,
    /// The values that are possible.
    pub range: Interval,
    pub bound: Bound,
}

pub(super) struct Cells<'a> {
    pub question: &'a Question,
    pub settings: Settings,
    /// Property by property, and for each, step by step.
    cells: Vec<Cell<'a>>,
    /// See `rarest_step`. It is 1 if every interval is sound, and so allows for any rarity.
    pub rarest_step: f64,
}

impl<'a> Cells<'a> {
    pub fn new(machine: &Machine, question: &'a Question, settings: Settings) -> Self {
        let (steps, horizon): (Vec<Option<u64>>, _) = match question.timing {
            Timing::Steps(steps) => (steps.iter().map(Some).collect(), Some(steps.last())),
            _ => (vec![None], None),
        };
        let ranges = std::cell::LazyCell::new(|| Ranges::new(machine, horizon));
        let confidence = Confidence::new(settings.alpha);
        let mut cells = Vec::new();
        for (property, measure) in question.measures.iter().enumerate() {
            let op = measure.probe.op();
            let delta = settings.delta(measure);
            let jump = std::cell::LazyCell::new(|| op.map(|op| largest_jump(machine, &ranges, op)));
            cells.extend(steps.iter().map(|&step| {
                let proved = match op {
                    _ if measure.is_condition => Interval::EITHER,
                    Some(op) => ranges.of(op, step),
                    None => Interval::ALL,
                };
                let range = measure
                    .range
                    .map_or(proved, |(low, high)| proved.meet(Interval::new(low, high)));
                let is_costly = || {
                    settings.runs.is_none()
                        && confidence.samples_for_bounded_mean(0.0, range, delta.width)
                            > COSTLY_RUNS
                };
                // A budget that is never approached must not put a delta out of reach.
                let is_generous =
                    || is_costly() && jump.is_none_or(|jump| range.width() > FEW_JUMPS * jump);
                let bound = match question.timing {
                    Timing::SteadyState if measure.is_condition => Bound::Student { reach: 1.0 },
                    _ if measure.is_condition => Bound::ClopperPearson,
                    _ if !(0.0..=WIDEST_RANGE).contains(&range.width()) || is_generous() => {
                        Bound::Student { reach: jump.unwrap_or(0.0) }
                    }
                    Timing::SteadyState => Bound::Student { reach: range.width() },
                    _ => Bound::Bernstein { is_costly: is_costly() },
                };
                Cell { property, measure, step, delta, range, bound }
            }));
        }
        let is_asymptotic = cells.iter().any(|cell| matches!(cell.bound, Bound::Student { .. }));
        Self {
            question,
            settings,
            cells,
            rarest_step: if is_asymptotic { rarest_step(machine) } else { 1.0 },
        }
    }

    /// Whether the number of runs follows from the deltas alone.
    pub fn need_no_pilot(&self) -> bool {
        let is_plain =
            |cell: &Cell<'_>| matches!(cell.bound, Bound::ClopperPearson) && cell.step.is_some();
        self.settings.relative.is_none() && self.cells.iter().all(is_plain)
    }

    /// Whether somebody chose the width of any row. For `P(reached)` that is the default delta.
    pub fn have_asked_delta(&self) -> bool {
        let has_reached = self.question.condition().is_some();
        has_reached && self.settings.default_delta().is_asked
            || self.cells.iter().any(|cell| cell.delta.is_asked)
    }

    /// Whether the number of runs depends on the spread of the samples.
    pub fn need_variances(&self) -> bool {
        self.cells.iter().any(|cell| !matches!(cell.bound, Bound::ClopperPearson))
    }

    /// Each cell with its samples.
    pub fn with_sums<'t>(&'t self, tally: &'t Tally) -> impl Iterator<Item = (&'t Cell<'a>, Sum)> {
        let by_property = self.cells.chunk_by(|a, b| a.property == b.property);
        by_property.flat_map(|cells| {
            cells.iter().zip(tally.series(cells[0].property, self.question.measures.len()))
        })
    }
}

impl Cell<'_> {
    /// Whether a run could end further out than its interval allows for.
    pub fn has_open_tail(&self) -> bool {
        matches!(self.bound, Bound::Student { reach } if reach < self.range.width())
    }

    /// Whether neither the model nor the samples say anything of how far out a run could end.
    pub fn is_blind(&self, sum: &Sum) -> bool {
        self.has_open_tail()
            && matches!(self.bound, Bound::Student { reach: 0.0 })
            && sum.span() == 0.0
    }

    /// How far out Student's interval allows an unseen run to end.
    pub fn reach(&self, sum: &Sum) -> f64 {
        match self.bound {
            // Only so that samples that all agree do not give an interval of no width.
            _ if self.is_blind(sum) => sum.greatest.abs().max(1.0).min(self.range.width()),
            Bound::Student { reach } => reach.max(sum.span()),
            _ => self.range.width(),
        }
    }
}
