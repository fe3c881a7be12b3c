//! Observes a query `at steady-state`: the long-run average of each property.

use super::lookahead::{Claim, Lookahead};
use super::{Observer, checked_sum};
use crate::Error;
use crate::core::question::Measure;
use crate::core::ranges::Interval;
use crate::simulation::batch::Batch;
use crate::simulation::stats::Sum;
use crate::simulation::tally::Tally;
use rand_chacha::ChaCha8Rng;

/// A deadlocked run stays as it is, so it can be read where a rate such as `x / steps` has settled.
const FAR_STEPS: [u64; 2] = [1 << 52, 1 << 53];

/// How many runs of a batch are asked whether a property can still change.
const MOST_ASKED: usize = 4;

/// A run is averaged over its last two stretches of this many steps.
pub(in crate::simulation) fn quarter_of(max_steps: u64) -> u64 {
    (max_steps / 4).max(1)
}

impl Observer<'_> {
    /// Each run gives one sample: its average over its second half, or its last value if it deadlocks.
    pub(super) fn in_steady_state(
        &self,
        batch: &mut Batch<'_>,
        random: &mut ChaCha8Rng,
        lookahead: &mut Lookahead,
    ) -> Result<Tally, Error> {
        let measures = &self.question.measures;
        let runs = batch.runs();
        let quarter = quarter_of(self.max_steps);
        let warm_up = self.max_steps.saturating_sub(2 * quarter);
        // By quarter, property and run.
        let mut totals = [(); 2].map(|()| vec![vec![0.0; runs]; measures.len()]);
        for now in 1..=warm_up + 2 * quarter {
            if batch.live == 0 {
                break;
            }
            self.step(batch, random)?;
            self.look_for_deadlocks(batch, random);
            if now > warm_up {
                for (measure, totals) in
                    measures.iter().zip(&mut totals[usize::from(now > warm_up + quarter)])
                {
                    if measure.range.is_some() {
                        super::sample(measure, batch, now, batch.live)?;
                    }
                    batch.add_values(&measure.probe, now, totals);
                }
            }
        }
        let mut tally = Tally::default();
        for (property, measure) in measures.iter().enumerate() {
            let [mut third, mut fourth] =
                FAR_STEPS.map(|step| batch.values(&measure.probe, step, runs).to_vec());
            for (position, &id) in batch.ids[..batch.live].iter().enumerate() {
                let average =
                    |part: usize| totals[part][property][usize::from(id)] / quarter as f64;
                (third[position], fourth[position]) = (average(0), average(1));
            }
            let combined = |combine: fn(f64, f64) -> f64| {
                Vec::from_iter(third.iter().zip(&fourth).map(|(&a, &b)| combine(a, b)))
            };
            let averages = combined(f64::midpoint);
            // Rounding can put an average just outside the property's range, so that is not checked here.
            let unbounded = Measure { range: None, ..measure.clone() };
            tally.samples.push(
                checked_sum(&unbounded, &averages, 0..)
                    .map_err(|value| value.explain(measure, batch))?,
            );
            tally.drift.push(Sum::of(&combined(|third, fourth| fourth - third)));
            let [moved, open] =
                self.movement(measure, batch, &averages, warm_up + 2 * quarter, lookahead);
            tally.moved.push(moved);
            tally.open.push(open);
        }
        Ok(tally)
    }

    /// In how many of the live runs the property has moved while it was averaged, and in how many of a
    /// few it is not proved to stay as it is.
    fn movement(
        &self,
        measure: &Measure,
        batch: &mut Batch<'_>,
        averages: &[f64],
        now: u64,
        lookahead: &mut Lookahead,
    ) -> [Sum; 2] {
        let last = batch.values(&measure.probe, now, batch.live).to_vec();
        let has_moved =
            |(last, average): &(&f64, &f64)| (*last - *average).abs() > 1e-9 * last.abs();
        let moved = last.iter().zip(averages).filter(has_moved).count();
        let asked = last.len().min(MOST_ASKED);
        let is_open = |&position: &usize| {
            let claim = Claim {
                watched: measure.probe.op(),
                allowed: Interval::point(last[position]),
                step: now,
            };
            !lookahead.proves(self.outlook(), batch.state(position), claim)
        };
        let open = if moved > 0 { asked } else { (0..asked).filter(is_open).count() };
        [Sum::of_hits(moved as u32, last.len()), Sum::of_hits(open as u32, asked)]
    }
}
