//! Sums up weighted samples of a `when` query, and turns them into rows.
//!
//! A sample is one run under a tilt, or one whole population of splitting. Samples are independent of each other.

use crate::core::cluster::AsJson;
use crate::core::question::{Measure, Question};
use crate::core::results::{REACHED, within};
use crate::core::task::Task;
use crate::simulation::blocks::Summary;
use crate::simulation::stats::{Confidence, Sum};
use crate::{Error, Guarantee, Row};
use serde::{Deserialize, Serialize};

const ROUNDING: f64 = 1e-6;

/// Weights are kept as multiples of about the chance, so that their squares are numbers of a usual size.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Weighted {
    /// How many samples there are.
    pub runs: u64,
    pub steps: u64,
    pub work: u64,
    /// The weights of the samples that met the condition, and then of those that did by each time of `Question::within`.
    pub hits: Vec<Sum>,
    pub undecided: Sum,
    /// By property.
    moments: Vec<Moments>,
}

/// The sums of `w * x`, `w * w * x` and `w * w * x * x` over the hits, for a weight `w` and a property `x`.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Moments {
    sums: [f64; 3],
    values: Sum,
}

impl AsJson for Weighted {}

impl Summary for Weighted {
    fn merge(&mut self, later: Self) {
        self.runs += later.runs;
        self.steps += later.steps;
        self.work += later.work;
        self.undecided.merge(&later.undecided);
        self.hits.resize(self.hits.len().max(later.hits.len()), Sum::default());
        self.hits.iter_mut().zip(&later.hits).for_each(|(own, more)| own.merge(more));
        self.moments.resize(self.moments.len().max(later.moments.len()), Moments::default());
        for (own, more) in self.moments.iter_mut().zip(later.moments) {
            own.sums.iter_mut().zip(more.sums).for_each(|(sum, more)| *sum += more);
            own.values.merge(&more.values);
        }
    }
}

impl Weighted {
    /// For this many samples, whose hits are yet to be added.
    pub fn new(question: &Question, runs: u64, steps: u64) -> Self {
        let hits = vec![Sum::default(); 1 + question.within.len()];
        let moments = vec![Moments::default(); question.measures.len()];
        Self { runs, steps, hits, moments, ..Self::default() }
    }

    /// Adds one sample's hits, each as its state, its step and its weight.
    pub fn add<'s>(
        &mut self,
        Task { machine, question, .. }: Task<'_>,
        hits: impl IntoIterator<Item = (&'s [u64], u64, f64)>,
    ) -> Result<(), Error> {
        let mut weights = vec![0.0; self.hits.len()];
        let mut totals = vec![0.0; self.moments.len()];
        for (state, step, weight) in hits {
            let limits = [f64::INFINITY].iter().chain(&question.within);
            let in_time =
                weights.iter_mut().zip(limits).filter(|(_, by)| machine.time(state) <= Some(**by));
            in_time.for_each(|(total, _)| *total += weight);
            for (total, measure) in totals.iter_mut().zip(&question.measures) {
                let value = measure.probe.value(machine, state, step as f64);
                if !value.is_finite() {
                    let state = machine.describe_state(state);
                    let reason =
                        format!("is {value}, which is not a finite number, in the state: {state}");
                    return Err(Error::property(&measure.name, reason));
                }
                *total += weight * value;
            }
        }
        for (hits, &weight) in self.hits.iter_mut().zip(&weights).filter(|(_, of)| **of > 0.0) {
            hits.merge(&Sum::of_equal(weight, 1));
        }
        for (moments, total) in self.moments.iter_mut().zip(totals).filter(|_| weights[0] > 0.0) {
            let terms = [total, weights[0] * total, total * total];
            moments.sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
            moments.values.merge(&Sum::of_equal(total / weights[0], 1));
        }
        Ok(())
    }

    pub fn rows(&self, question: &Question, alpha: f64, unit: f64) -> Vec<Row> {
        let mut confidence = Confidence::new(alpha);
        let row = |property: String, [value, low, high]: [Option<f64>; 3]| Row {
            property,
            step: None,
            value,
            low,
            high,
            guarantee: Guarantee::Asymptotic,
        };
        let mut chance = |name: String, hits: &Sum| {
            let own = if hits.count > 0 { hits } else { &self.hits[0] };
            let least = if hits.count == self.runs { hits.least } else { 0.0 };
            // Rounding is all that separates populations that hold the whole chain.
            let reach = (own.greatest - least).max(ROUNDING * own.total);
            let seen = confidence.weighted_share(hits, reach, self.runs);
            let open = self.undecided.total / self.runs as f64;
            // Samples of which none met the condition say nothing of it.
            let high = if self.hits[0].count == 0 { f64::INFINITY } else { seen.high + open };
            let ends = [hits.total / self.runs as f64, seen.low, high];
            row(name, ends.map(|end| Some((end * unit).min(1.0))))
        };
        let mut rows = vec![chance(REACHED.to_owned(), &self.hits[0])];
        let in_time = question.within.iter().zip(&self.hits[1..]);
        let in_time = Vec::from_iter(in_time.map(|(&time, hits)| chance(within(time), hits)));
        for (measure, moments) in question.measures.iter().zip(&self.moments) {
            let ends = moments.given_a_hit(measure, &self.hits[0], &mut confidence);
            rows.push(row(measure.name.clone(), ends.map_or([None; 3], |ends| ends.map(Some))));
        }
        rows.extend(in_time);
        rows
    }
}

impl Moments {
    /// The mean of the property among the hits, and its interval. It is a ratio, so its variance is the delta method's.
    fn given_a_hit(
        &self,
        measure: &Measure,
        hits: &Sum,
        confidence: &mut Confidence,
    ) -> Option<[f64; 3]> {
        let [first, mixed, second] = self.sums;
        let mean = (first / hits.total).max(self.values.least).min(self.values.greatest);
        let count = hits.effective_count();
        let residual = second - 2.0 * mean * mixed + mean * mean * hits.total * hits.total / count;
        let variance = residual.max(0.0) / (hits.total * hits.total) * count;
        let effective = count as u64;
        let sample = Sum { squares: variance * count, ..Sum::of_equal(mean, effective) };
        let (least, most) = match measure.range {
            _ if measure.is_condition => (0.0, 1.0),
            range => range.unwrap_or((f64::MIN, f64::MAX)),
        };
        let reach = match self.values.span() {
            _ if measure.is_condition => 1.0,
            0.0 => mean.abs().max(1.0),
            span => span,
        };
        let interval = confidence.mean(&sample, reach)?;
        Some([mean, interval.low.max(least), interval.high.min(most)])
    }
}
