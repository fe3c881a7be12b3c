//! `when …`

use super::{Observer, checked_sum};
use crate::Error;
use crate::batch::Batch;
use crate::estimate::tally::Tally;
use crate::machine::Machine;
use crate::plan::{Measure, Probe};
use crate::ranges::{Interval, Knowledge};
use crate::stats::Sum;
use rand_chacha::ChaCha8Rng;
use risq_language::program::OpId;
use std::ops::Range;

/// The runs at these positions met the condition at this step.
type Hits = (Range<usize>, u64);

enum Fate {
    Reached(u64),
    Missed,
    Undecided,
}

impl Observer<'_> {
    pub(super) fn when(
        &self,
        condition: &Measure,
        batch: &mut Batch<'_>,
        random: &mut ChaCha8Rng,
    ) -> Result<Tally, Error> {
        let (mut hits, mut undecided): (Vec<Hits>, _) = (Vec::new(), 0);
        for now in 0..=self.max_steps {
            let waiting = batch.live;
            batch.retire_where(&condition.probe, now);
            if batch.live < waiting {
                hits.push((batch.live..waiting, now));
            }
            let going = batch.live;
            if going == 0 {
                break;
            }
            if now < self.max_steps {
                self.step(batch, random)?;
            } else {
                // A run that has deadlocked at the very last step is decided too.
                batch.retire_stuck(random);
            }
            if let (true, &Probe::Op(op)) = (self.condition_reads_steps, &condition.probe) {
                for position in batch.live..going {
                    match self.idle(batch.machine, op, batch.state(position), now) {
                        Fate::Reached(step) => hits.push((position..position + 1, step)),
                        Fate::Undecided => undecided += 1,
                        Fate::Missed => {}
                    }
                }
            }
        }
        let measures = self.question.measures.iter().zip(&self.reads_steps);
        Ok(Tally {
            reached: hits.iter().map(|(positions, _)| positions.len() as u64).sum(),
            undecided: undecided + batch.live as u64,
            samples: measures
                .map(|(measure, &reads_steps)| sample_hits(measure, reads_steps, batch, &hits))
                .collect::<Result<_, _>>()?,
            ..Tally::default()
        })
    }

    /// Steps go on counting in a deadlock, so a condition that reads them may yet come to hold.
    fn idle(&self, machine: &Machine, condition: OpId, state: &[u64], now: u64) -> Fate {
        let may_hold = |first: u64, last: f64| {
            Knowledge::of_state(machine, state, Interval::new(first as f64, last)).range(condition)
                != Interval::FALSE
        };
        let mut spans = vec![(now.saturating_add(1), self.max_steps)];
        while let Some((first, last)) = spans.pop() {
            if last.saturating_sub(first) < 256 {
                if let Some(step) =
                    (first..=last).find(|&step| machine.value(condition, state, step) != 0.0)
                {
                    return Fate::Reached(step);
                }
            } else if may_hold(first, last as f64) {
                let middle = first.midpoint(last);
                spans.extend([(middle + 1, last), (first, middle)]);
            }
        }
        if may_hold(self.max_steps.saturating_add(1), f64::INFINITY) {
            Fate::Undecided
        } else {
            Fate::Missed
        }
    }
}

fn sample_hits(
    measure: &Measure,
    reads_steps: bool,
    batch: &mut Batch<'_>,
    hits: &[Hits],
) -> Result<Sum, Error> {
    let mut values = Vec::with_capacity(batch.runs());
    // A closure must not be shown states that miss the condition: it may rely on it.
    if reads_steps || matches!(measure.probe, Probe::Closure(_)) {
        for (positions, step) in hits {
            values.extend(
                positions.clone().map(|position| batch.value(&measure.probe, *step, position)),
            );
        }
    } else {
        let all = batch.values(&measure.probe, 0, batch.runs());
        hits.iter().for_each(|(positions, _)| values.extend_from_slice(&all[positions.clone()]));
    }
    let positions = hits.iter().flat_map(|(positions, _)| positions.clone());
    checked_sum(measure, &values, positions).map_err(|value| value.explain(measure, batch))
}
