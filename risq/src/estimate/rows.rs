//! Turns a tally into rows, and says how many runs would make them narrow enough.

use super::options::Settings;
use super::tally::Tally;
use crate::machine::Machine;
use crate::plan::{Measure, Probe, Question, Timing};
use crate::ranges::{Interval, Ranges};
use crate::results::REACHED;
use crate::stats::{Confidence, Sum};
use crate::{Error, Guarantee, Row};

/// A bound this wide is no use, and comes from growth such as `x = 2 * x`.
const WIDEST_RANGE: f64 = 1e15;
/// Student's t is not trusted with fewer samples, since costs are skewed.
const FEWEST_FOR_T: f64 = 1000.0;

/// More than this would take hours even for a small model, and is more likely a slip than a wish.
const ABSURD_RUNS: f64 = 1e10;
const ABSURD_STEPS: f64 = 1e11;

/// How a row's interval is found.
#[derive(Clone, Copy)]
enum Bound {
    ClopperPearson,
    Bernstein(Interval),
    Student,
}

/// A row before any run.
struct Cell {
    measure: usize,
    step: Option<u64>,
    bound: Bound,
}

/// What the most demanding property needs.
pub(super) struct Need {
    runs: f64,
    property: String,
    delta: f64,
    /// The length of a run, as far as it is known.
    steps_each: f64,
}

impl Need {
    /// The number of runs, unless it is out of reach.
    pub fn affordable(self) -> Result<u64, Error> {
        let Self { runs, property, delta, steps_each } = self;
        if runs <= ABSURD_RUNS && runs * steps_each <= ABSURD_STEPS {
            Ok(runs as u64)
        } else {
            Err(Error::TooManyRuns { property, delta, runs })
        }
    }
}

pub(super) struct Rows<'a> {
    question: &'a Question,
    settings: Settings,
    cells: Vec<Cell>,
}

impl<'a> Rows<'a> {
    pub fn new(machine: &Machine, question: &'a Question, settings: Settings) -> Self {
        let (steps, horizon): (Vec<Option<u64>>, _) = match question.timing {
            Timing::Steps(steps) => (steps.iter().map(Some).collect(), Some(steps.last())),
            _ => (vec![None], None),
        };
        let (mut ranges, confidence) = (None, Confidence::new(settings.alpha));
        let mut bound = |measure: &Measure, step| {
            let proved = match measure.probe {
                _ if matches!(question.timing, Timing::SteadyState) => return Bound::Student,
                _ if measure.is_condition => return Bound::ClopperPearson,
                Probe::Op(op) => {
                    ranges.get_or_insert_with(|| Ranges::new(machine, horizon)).of(op, step)
                }
                Probe::Closure(_) => Interval::ALL,
            };
            let range =
                measure.range.map_or(proved, |(low, high)| proved.meet(Interval::new(low, high)));
            // A budget that is never approached must not put a delta out of reach.
            let least = confidence.samples_for_bounded_mean(0.0, range, settings.delta(measure));
            let is_usable = settings.runs.is_some() || least <= ABSURD_RUNS / 10.0;
            if is_usable && (0.0..=WIDEST_RANGE).contains(&range.width()) {
                Bound::Bernstein(range)
            } else {
                Bound::Student
            }
        };
        let mut cells = Vec::new();
        for (index, measure) in question.measures.iter().enumerate() {
            cells.extend(steps.iter().map(|&step| Cell {
                measure: index,
                step,
                bound: bound(measure, step),
            }));
        }
        Self { question, settings, cells }
    }

    /// Whether the number of runs follows from the deltas alone.
    pub fn need_no_pilot(&self) -> bool {
        let is_fixed =
            |cell: &Cell| matches!(cell.bound, Bound::ClopperPearson) && cell.step.is_some();
        self.cells.iter().all(is_fixed)
    }

    /// A property whose interval leans on Student's t with too few samples to trust it.
    pub fn scant(&self, tally: &Tally) -> Option<(&str, u64)> {
        let is_scant = |cell: &Cell, sum: &Sum| {
            matches!(cell.bound, Bound::Student)
                && (1..FEWEST_FOR_T as u64 / 10).contains(&sum.count)
        };
        let (cell, _, sum) = self.with_sums(tally).find(|(cell, _, sum)| is_scant(cell, sum))?;
        Some((&self.question.measures[cell.measure].name, sum.count))
    }

    fn with_sums<'t>(
        &'t self,
        tally: &'t Tally,
    ) -> impl Iterator<Item = (&'t Cell, &'t Measure, Sum)> {
        let measures = &self.question.measures;
        let by_measure = self.cells.chunk_by(|a, b| a.measure == b.measure);
        by_measure.flat_map(move |cells| {
            let sums = tally.series(cells[0].measure, measures.len());
            cells.iter().zip(sums).map(move |(cell, sum)| (cell, &measures[cell.measure], sum))
        })
    }

    /// The runs needed if later ones look like the `pilot`'s, with a margin for being wrong about that.
    /// With an empty pilot it is the least that could do.
    pub fn need(&self, pilot: &Tally, alpha: f64) -> Need {
        let mut confidence = Confidence::new(alpha);
        let steps_each = pilot.steps as f64 / pilot.runs.max(1) as f64;
        let (mut need, mut share) =
            (Need { runs: 1.0, property: String::new(), delta: 0.0, steps_each }, 1.0);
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
        if self.question.condition().is_some() {
            let delta = self.settings.default_delta;
            raise(confidence.runs_for_probability(delta), REACHED, delta);
            share = match pilot.reached {
                reached if reached == pilot.runs => 1.0,
                // No number of runs is known to give the other rows a sample.
                0 => f64::INFINITY,
                reached => Confidence::new(0.05).at_least(reached, pilot.runs),
            };
        }
        for (cell, measure, sum) in self.with_sums(pilot) {
            let delta = self.settings.delta(measure);
            let variance = sum.variance() * (1.0 + 6.0 / (sum.count.max(1) as f64).sqrt());
            let samples = match cell.bound {
                Bound::ClopperPearson => confidence.runs_for_probability(delta),
                Bound::Bernstein(range) if range.width() <= delta => 1.0,
                Bound::Bernstein(range) => {
                    confidence.samples_for_bounded_mean(variance, range, delta)
                }
                Bound::Student => confidence.samples_for_mean(variance, delta).max(FEWEST_FOR_T),
            };
            raise(samples / share, &measure.name, delta);
        }
        need
    }

    /// The rows, and the name of a property that has samples but needs more.
    pub fn build(&self, tally: &Tally, alpha: f64) -> Result<(Vec<Row>, Option<&'a str>), Error> {
        let (mut confidence, mut rows, mut too_wide) = (Confidence::new(alpha), Vec::new(), None);
        if self.question.condition().is_some() {
            // Undecided runs may go either way.
            let low = confidence.at_least(tally.reached, tally.runs);
            let high = confidence.at_most(tally.reached + tally.undecided, tally.runs);
            let value = (tally.runs > 0).then(|| tally.reached as f64 / tally.runs as f64);
            rows.push(row(REACHED, None, value, Some(Interval::new(low, high)), Guarantee::Sound));
        }
        for (cell, measure, sum) in self.with_sums(tally) {
            if !sum.is_finite() {
                return Err(Error::property(&measure.name, "has values too large to average"));
            }
            let (hits, delta) = (sum.total.round() as u64, self.settings.delta(measure));
            let interval = match cell.bound {
                _ if sum.count == 0 => None,
                Bound::ClopperPearson => Some(Interval::new(
                    confidence.at_least(hits, sum.count),
                    confidence.at_most(hits, sum.count),
                )),
                Bound::Bernstein(range) => Some(confidence.bounded_mean(&sum, range)),
                Bound::Student => {
                    let possible =
                        if measure.is_condition { Interval::EITHER } else { Interval::ALL };
                    confidence.mean(&sum, delta).map(|interval| interval.meet(possible))
                }
            };
            let is_scant =
                matches!(cell.bound, Bound::Student) && (sum.count as f64) < FEWEST_FOR_T;
            if sum.count > 0
                && (is_scant || interval.is_none_or(|interval| interval.width() > delta))
            {
                too_wide = Some(self.question.measures[cell.measure].name.as_str());
            }
            let value = match cell.bound {
                Bound::ClopperPearson => hits as f64 / sum.count as f64,
                _ => sum.mean(),
            };
            let is_sound = tally.undecided == 0 && !matches!(cell.bound, Bound::Student);
            let guarantee = if is_sound { Guarantee::Sound } else { Guarantee::Asymptotic };
            rows.push(row(
                &measure.name,
                cell.step,
                (sum.count > 0).then_some(value),
                interval,
                guarantee,
            ));
        }
        Ok((rows, too_wide))
    }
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
