//! What a number of runs have shown.

use crate::core::cluster::Wire;
use crate::core::question::Question;
use crate::simulation::stats::Sum;

/// The lists hold one `Sum` for each property, over and over, and end where the rest would be empty.
#[derive(Clone, Debug, Default)]
pub(super) struct Tally {
    pub runs: u64,
    pub steps: u64,
    /// What the steps cost, in rough nanoseconds. It is counted and not timed, so it is the same on every machine.
    pub work: u64,
    /// `when`: the runs in which the condition came to hold, and those cut off before.
    pub reached: u64,
    pub undecided: u64,
    /// The samples; in a step query, those of each step in turn.
    pub samples: Vec<Sum>,
    /// `when`: for each time of `Question::within`, whether the runs that met the condition did so by then.
    pub in_time: Vec<Sum>,
    /// Step queries: runs that deadlocked just before each step, and so count for all later ones too.
    pub settled: Vec<Sum>,
    /// Steady state: how much each run's average moved between the last two quarters of the run.
    pub drift: Vec<Sum>,
    /// Steady state: whether the property changed late in a run that did not deadlock.
    pub moved: Vec<Sum>,
    /// Steady state: whether it might have changed after the end, for a few of those runs.
    pub open: Vec<Sum>,
}

/// Adds to the `Sum` at an index, making the list longer if need be.
pub(super) fn add(sums: &mut Vec<Sum>, index: usize, sum: &Sum) {
    if sums.len() <= index {
        sums.resize(index + 1, Sum::default());
    }
    sums[index].merge(sum);
}

impl Tally {
    pub fn merge(&mut self, other: Self) {
        self.runs += other.runs;
        self.steps += other.steps;
        self.work += other.work;
        self.reached += other.reached;
        self.undecided += other.undecided;
        for (own, other) in [
            (&mut self.samples, other.samples),
            (&mut self.in_time, other.in_time),
            (&mut self.settled, other.settled),
            (&mut self.drift, other.drift),
            (&mut self.moved, other.moved),
            (&mut self.open, other.open),
        ] {
            if own.is_empty() {
                *own = other;
            } else {
                other.iter().enumerate().for_each(|(index, sum)| add(own, index, sum));
            }
        }
    }

    /// For a `when` query: the hits of `P(reached)`, and of each row for a time.
    pub fn chances(&self, question: &Question) -> impl Iterator<Item = Sum> {
        let in_time = |place: usize| self.in_time.get(place).map_or(0.0, |sum| sum.total.round());
        let reached = question.condition().map(|_| self.reached as f64);
        let totals = reached.into_iter().chain((0..question.within.len()).map(in_time));
        totals.map(|total| Sum { count: self.runs, total, ..Sum::default() })
    }

    /// The samples of one of `properties` properties, at each step in turn, without end.
    pub fn series(&self, property: usize, properties: usize) -> impl Iterator<Item = Sum> {
        (property..).step_by(properties).scan(Sum::default(), |settled, index| {
            self.settled.get(index).inspect(|sum| settled.merge(sum));
            let mut all = self.samples.get(index).copied().unwrap_or_default();
            all.merge(settled);
            Some(all)
        })
    }
}

impl Wire for Tally {
    fn encode(&self) -> Vec<u8> {
        let mut words = vec![self.runs, self.steps, self.work, self.reached, self.undecided];
        for sums in
            [&self.samples, &self.in_time, &self.settled, &self.drift, &self.moved, &self.open]
        {
            words.push(sums.len() as u64);
            words.extend(sums.iter().flat_map(|sum| {
                let numbers = [sum.total, sum.squares, sum.least, sum.greatest];
                [sum.count].into_iter().chain(numbers.map(f64::to_bits))
            }));
        }
        words.into_iter().flat_map(u64::to_le_bytes).collect()
    }

    fn decode(bytes: &[u8]) -> Option<Self> {
        let mut words = bytes.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word));
        let mut next = || words.next();
        let mut tally = Self {
            runs: next()?,
            steps: next()?,
            work: next()?,
            reached: next()?,
            undecided: next()?,
            ..Self::default()
        };
        for sums in [
            &mut tally.samples,
            &mut tally.in_time,
            &mut tally.settled,
            &mut tally.drift,
            &mut tally.moved,
            &mut tally.open,
        ] {
            for _ in 0..next()? {
                sums.push(Sum {
                    count: next()?,
                    total: f64::from_bits(next()?),
                    squares: f64::from_bits(next()?),
                    least: f64::from_bits(next()?),
                    greatest: f64::from_bits(next()?),
                });
            }
        }
        Some(tally)
    }
}
