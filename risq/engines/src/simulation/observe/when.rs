//! Observes a `when` query: whether each run meets the condition, and its properties when it first does.
//!
//! A run ends when the condition holds, or when it is shown that it never will: by a deadlock, by the
//! formula `out_of_reach`, which is tested at every step, or by the run's `Outlook`, which is searched
//! whenever the step count has doubled, and before a run is given up as undecided.

use super::lookahead::{Claim, Lookahead};
use super::{Observer, checked_sum};
use crate::Error;

use crate::core::question::{Measure, Probe};
use crate::core::ranges::{Interval, Knowledge};
use crate::simulation::batch::Batch;
use crate::simulation::stats::Sum;
use crate::simulation::tally::Tally;
use rand_chacha::ChaCha8Rng;
use risq_language::program::OpId;
use std::ops::Range;

/// Most runs end before this step, and need no search.
const FIRST_SEARCH: u64 = 16;
/// In a program with no more operations than this, a search costs too little to put off.
const FEW_OPERATIONS: usize = 160;

/// The runs at these positions met the condition at this step.
type Hits = (Range<usize>, u64);

enum Fate {
    Reached(u64),
    Missed,
    Undecided,
}

#[derive(Default)]
pub(in crate::simulation) struct Endings {
    pub hits: Vec<Hits>,
    /// The positions of the runs that were cut off.
    pub undecided: Vec<usize>,
}

impl Observer<'_> {
    fn is_search_cheap(&self) -> bool {
        self.machine.program().ops.len() <= FEW_OPERATIONS
    }

    pub(super) fn when(
        &self,
        condition: &Measure,
        batch: &mut Batch<'_>,
        random: &mut ChaCha8Rng,
        lookahead: &mut Lookahead,
    ) -> Result<Tally, Error> {
        let Endings { hits, undecided } = self.run_until(condition, batch, random, lookahead)?;
        let measures = self.question.measures.iter().zip(&self.reads_steps);
        Ok(Tally {
            reached: hits.iter().map(|(positions, _)| positions.len() as u64).sum(),
            undecided: undecided.len() as u64,
            in_time: self.in_time(batch, &hits),
            samples: measures
                .map(|(measure, &reads_steps)| sample_hits(measure, reads_steps, batch, &hits))
                .collect::<Result<_, _>>()?,
            ..Tally::default()
        })
    }

    fn in_time(&self, batch: &mut Batch<'_>, hits: &[Hits]) -> Vec<Sum> {
        let within = &self.question.within;
        if within.is_empty() {
            return Vec::new();
        }
        let positions = hits.iter().flat_map(|(positions, _)| positions.clone());
        let times = Vec::from_iter(
            positions.filter_map(|position| self.machine.time(batch.state(position))),
        );
        let by = |&limit: &f64| times.iter().filter(|&&time| time <= limit).count() as u32;
        within.iter().map(|limit| Sum::of_hits(by(limit), times.len())).collect()
    }

    /// Leaves each run in the state where it was decided.
    pub(in crate::simulation) fn run_until(
        &self,
        condition: &Measure,
        batch: &mut Batch<'_>,
        random: &mut ChaCha8Rng,
        lookahead: &mut Lookahead,
    ) -> Result<Endings, Error> {
        let mut endings = Endings::default();
        let mut steps_credited = 0;
        let mut live_before = batch.live;
        for now in 0..=self.max_steps {
            let waiting = batch.live;
            self.look_for_deadlocks(batch, random);
            self.settle(condition, batch, waiting, now, &mut endings);

            let waiting = batch.live;
            batch.retire_where(&condition.probe, now);
            if batch.live < waiting {
                endings.hits.push((batch.live..waiting, now));
            }
            if let Some(out_of_reach) = &self.out_of_reach {
                batch.retire_by(out_of_reach, now.saturating_add(1));
            }
            if now.is_power_of_two() || now == self.max_steps {
                let steps =
                    batch.steps_taken - std::mem::replace(&mut steps_credited, batch.steps_taken);
                lookahead.earn(steps * batch.step_cost());
                // While runs end by themselves at this pace, a search would save only a few steps.
                let is_dwindling = 3 * batch.live < 2 * live_before;
                if self.is_search_cheap()
                    || now >= FIRST_SEARCH && !is_dwindling
                    || now == self.max_steps
                {
                    self.retire_hopeless(condition, batch, now, lookahead)?;
                }
                live_before = batch.live;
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
            if self.condition_reads_steps {
                self.settle(condition, batch, going, now.saturating_add(1), &mut endings);
            }
        }
        endings.undecided.extend(0..batch.live);
        Ok(endings)
    }

    /// What it saves, in nanoseconds, to end a run that has lasted until now. Most runs would soon have ended by
    /// themselves, so a run is taken to last only a few times as long again.
    pub(super) fn saving(&self, now: u64, batch: &Batch<'_>) -> u64 {
        (self.max_steps - now).min(now.saturating_mul(4)).saturating_mul(batch.step_cost())
    }

    /// Ends the runs for which a search shows that the condition cannot come to hold.
    fn retire_hopeless(
        &self,
        condition: &Measure,
        batch: &mut Batch<'_>,
        now: u64,
        lookahead: &mut Lookahead,
    ) -> Result<(), Error> {
        /// How many searches in a batch may find nothing at the last step, whatever they cost.
        const LAST_TRIES: usize = 2;
        let step = if self.condition_reads_steps { now.saturating_add(1) } else { 0 };
        let claim = Claim { watched: condition.probe.op(), allowed: Interval::FALSE, step };
        let saving = self.saving(now, batch);
        // Beside many steps one search costs little, and a find pays for more.
        let many_steps = ((self.machine.program().ops.len() as u64).pow(2) / 64).max(256);
        let steps_until_next_search = (batch.live as u64).saturating_mul(now);
        let mut hopeless = Vec::new();
        let mut free_tries = usize::from(
            (self.is_search_cheap() || now >= 4 * FIRST_SEARCH)
                && steps_until_next_search >= many_steps,
        );
        if now == self.max_steps && batch.live > 0 {
            // An undecided run widens the answer, so here searches may take as long as the steps did.
            lookahead.grant(batch.steps_taken * batch.step_cost());
            free_tries = LAST_TRIES;
        }
        for position in 0..batch.live {
            let can_afford = lookahead.can_afford(self.machine.program().ops.len());
            if !can_afford && free_tries == 0 {
                break;
            }
            self.hooks.check()?;
            if lookahead.proves(self.outlook(), batch.state(position), claim) {
                hopeless.push(position);
                lookahead.grant(saving);
            } else if !can_afford {
                free_tries -= 1;
            }
        }
        batch.retire_at(&hopeless);
        Ok(())
    }

    /// Decides the runs from `batch.live` up to `end`, which have just deadlocked, from step `first` on.
    fn settle(
        &self,
        condition: &Measure,
        batch: &mut Batch<'_>,
        end: usize,
        first: u64,
        endings: &mut Endings,
    ) {
        for position in batch.live..end {
            let fate = match condition.probe {
                Probe::Op(op) if self.condition_reads_steps => {
                    self.idle(op, batch.state(position), first)
                }
                _ if batch.value(&condition.probe, first, position) != 0.0 => Fate::Reached(first),
                _ => Fate::Missed,
            };
            match fate {
                Fate::Reached(step) => endings.hits.push((position..position + 1, step)),
                Fate::Undecided => endings.undecided.push(position),
                Fate::Missed => {}
            }
        }
    }

    /// Steps go on counting in a deadlock, so a condition that reads them may yet come to hold.
    fn idle(&self, condition: OpId, state: &[u64], first: u64) -> Fate {
        let machine = self.machine;
        let may_hold = |first: u64, last: f64| {
            Knowledge::of_state(machine, state, Interval::new(first as f64, last)).range(condition)
                != Interval::FALSE
        };
        let mut spans = vec![(first, self.max_steps)];
        while let Some((first, last)) = spans.pop() {
            if last.saturating_sub(first) < 256 {
                if let Some(step) =
                    (first..=last).find(|&step| machine.value(condition, state, step as f64) != 0.0)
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
