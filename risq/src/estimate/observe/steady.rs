//! `at steady-state`

use super::{Observer, checked_sum};
use crate::Error;
use crate::batch::Batch;
use crate::estimate::tally::Tally;
use crate::stats::Sum;
use rand_chacha::ChaCha8Rng;

/// A deadlocked run stays as it is, so it can be read where a rate such as `x / steps` has settled.
const FAR_STEPS: [u64; 2] = [1 << 52, 1 << 53];

impl Observer<'_> {
    /// Each run gives one sample: its average over its second half, or its last value if it deadlocks.
    pub(super) fn in_steady_state(
        &self,
        batch: &mut Batch<'_>,
        random: &mut ChaCha8Rng,
    ) -> Result<Tally, Error> {
        let (measures, runs) = (&self.question.measures, batch.runs());
        let quarter = (self.max_steps / 4).max(1);
        let warm_up = self.max_steps.saturating_sub(2 * quarter);
        // By quarter, property and run.
        let mut totals = [(); 2].map(|()| vec![vec![0.0; runs]; measures.len()]);
        for now in 1..=warm_up + 2 * quarter {
            if batch.live == 0 {
                break;
            }
            self.step(batch, random)?;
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
            let (mut averages, mut drifts) = (Vec::new(), Vec::new());
            for position in 0..runs {
                let [third, fourth] = if position < batch.live {
                    [0, 1].map(|part| {
                        totals[part][property][usize::from(batch.ids[position])] / quarter as f64
                    })
                } else {
                    FAR_STEPS.map(|step| batch.value(&measure.probe, step, position))
                };
                averages.push(f64::midpoint(third, fourth));
                drifts.push(fourth - third);
            }
            // Rounding can put an average just outside the property's range, so that is not checked here.
            let unbounded = crate::plan::Measure { range: None, ..measure.clone() };
            tally.samples.push(
                checked_sum(&unbounded, &averages, 0..)
                    .map_err(|value| value.explain(measure, batch))?,
            );
            tally.drift.push(Sum::of(&drifts));
        }
        Ok(tally)
    }
}
