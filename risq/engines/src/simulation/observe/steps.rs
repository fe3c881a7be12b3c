//! Observes a query `from … to … by …`: each property of every run, at each of the steps asked for.

use super::{Observer, sample, sample_ranges};
use crate::Error;
use crate::core::question::Steps;
use crate::simulation::batch::Batch;
use crate::simulation::tally::{Tally, add};
use rand_chacha::ChaCha8Rng;

impl Observer<'_> {
    /// A deadlocked run is looked at once, at the end, unless a property reads the step count.
    pub(super) fn at_steps(
        &self,
        steps: Steps,
        batch: &mut Batch<'_>,
        random: &mut ChaCha8Rng,
    ) -> Result<Tally, Error> {
        let measures = &self.question.measures;
        let mut tally = Tally::default();
        // The positions of the runs that deadlocked since the step observed before, by observation.
        let mut observations = Vec::new();
        let mut ended = Vec::new();
        let mut now = 0;
        for (observation, step) in steps.iter().enumerate() {
            let live_before = batch.live;
            while now < step && batch.live > 0 {
                self.step(batch, random)?;
                now += 1;
            }
            self.look_for_deadlocks(batch, random);
            if batch.live < live_before {
                observations.push(observation);
                ended.push(batch.live..live_before);
            }
            if batch.live == 0 {
                if !self.reads_steps.contains(&true) {
                    break;
                }
                self.hooks.check()?;
            }
            for (measure, &reads_steps) in measures.iter().zip(&self.reads_steps) {
                let runs = if reads_steps { batch.runs() } else { batch.live };
                tally.samples.push(sample(measure, batch, step, runs)?);
            }
        }
        for (property, measure) in measures.iter().enumerate() {
            if !self.reads_steps[property] && !ended.is_empty() {
                for (observation, sum) in
                    observations.iter().zip(sample_ranges(measure, batch, &ended)?).rev()
                {
                    add(&mut tally.settled, observation * measures.len() + property, &sum);
                }
            }
        }
        Ok(tally)
    }
}
