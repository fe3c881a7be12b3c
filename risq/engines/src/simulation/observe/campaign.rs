//! Runs to their very end, for the sake of the attacks that become active in them.

use super::Observer;
use super::lookahead::{Claim, Lookahead};
use crate::Error;
use crate::core::ranges::Interval;
use crate::simulation::batch::Batch;
use rand_chacha::ChaCha8Rng;

/// Most runs deadlock long before this step, and need no search.
const FIRST_SEARCH: u64 = 64;

impl Observer<'_> {
    /// The question's properties must be the activity of so many `attacks`, and then of defensive nodes. A run ends at a
    /// deadlock, or once no further one of those attacks can become active and none of those nodes can change. The runs that are still live afterwards were cut off.
    pub(in crate::simulation) fn run_out(
        &self,
        batch: &mut Batch<'_>,
        random: &mut ChaCha8Rng,
        lookahead: &mut Lookahead,
        attacks: usize,
    ) -> Result<(), Error> {
        for now in 1..=self.max_steps {
            self.step(batch, random)?;
            if now == self.max_steps {
                batch.retire_stuck(random);
            }
            if batch.live > 0
                && (now >= FIRST_SEARCH && now.is_power_of_two() || now == self.max_steps)
            {
                lookahead.earn(batch.steps_taken * batch.step_cost());
                self.retire_harmless(batch, self.saving(now, batch), lookahead, attacks);
            }
            if batch.live == 0 {
                break;
            }
        }
        Ok(())
    }

    fn retire_harmless(
        &self,
        batch: &mut Batch<'_>,
        saving: u64,
        lookahead: &mut Lookahead,
        attacks: usize,
    ) {
        let machine = self.machine;
        let mut harmless = Vec::new();
        for position in 0..batch.live {
            if position > 0 && !lookahead.can_afford(machine.program().ops.len()) {
                break;
            }
            let state = batch.state(position);
            let is_settled = self.question.measures.iter().enumerate().all(|(place, measure)| {
                let [was_held, is_active] = [&machine.initial[..], state]
                    .map(|state| measure.probe.value(machine, state, 0.0) != 0.0);
                let allowed = Interval::point(f64::from(is_active));
                place < attacks && is_active && !was_held
                    || lookahead.proves(
                        self.outlook(),
                        state,
                        Claim { watched: measure.probe.op(), allowed, step: 0 },
                    )
            });
            if is_settled {
                harmless.push(position);
                lookahead.grant(saving);
            }
        }
        batch.retire_at(&harmless);
    }
}
