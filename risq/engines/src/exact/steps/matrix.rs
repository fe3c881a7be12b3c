//! One step of a whole distribution.
//!
//! Each state gathers from its predecessors. States with about equally many are taken `LANES` at a
//! time (the sliced ELLPACK layout), so sums run side by side and loops end predictably.

use crate::Error;
use crate::exact::Job;
use crate::exact::memory::{filled, reserve};
use crate::exact::observe::Mean;
use crate::exact::state_space::StateSpace;

const LANES: usize = 4;
/// States are sorted only within windows of this many, which keeps neighbours close in memory.
const WINDOW: usize = 1024;
/// How many transitions are worth handing to another thread.
const SHARE: usize = 1 << 18;
/// Smaller values become 0, because subnormal numbers are very slow on some processors.
const SMALLEST: f64 = 1e-290;

/// Where runs are after some steps.
pub(super) struct Distribution {
    pub step: u64,
    /// For each state its probability. Then, for each counter, what runs in that state have added
    /// to it on average, times that probability.
    pub columns: Vec<Vec<f64>>,
}

/// `LANES` states, by their places in their window, and the end of their entries.
#[derive(Clone, Copy)]
struct Band {
    places: [u16; LANES],
    end: usize,
}

pub(super) struct Matrix<'a> {
    job: Job<'a>,
    graph: &'a StateSpace,
    bands: Vec<Band>,
    sources: Vec<[u32; LANES]>,
    /// Probabilities, and then each counter's flows. Padding is 0.
    weights: Vec<Vec<[f64; LANES]>>,
}

impl Distribution {
    pub fn initial(graph: &StateSpace) -> Result<Self, Error> {
        let column = |_| filled(0.0, graph.states().next_multiple_of(LANES));
        let mut columns = (0..=graph.counters()).map(column).collect::<Result<Vec<_>, _>>()?;
        columns[0][0] = 1.0;
        Ok(Self { step: 0, columns })
    }

    pub fn probabilities(&self) -> &[f64] {
        &self.columns[0]
    }

    /// The mean that runs in this state, which must be possible, have added to a counter.
    pub fn added(&self, state: usize, counter: usize) -> Mean {
        Mean::of(self.columns[1 + counter][state] / self.columns[0][state])
    }
}

impl<'a> Matrix<'a> {
    pub fn new(job: Job<'a>, graph: &'a StateSpace) -> Result<Self, Error> {
        let (bands, mut cursors) = lay_out(graph)?;
        let entries = bands.last().map_or(0, |band| band.end);
        job.using(entries * LANES * (12 + 8 * graph.counters()))?;
        let mut sources = filled([0; LANES], entries)?;
        let column = |_| filled([0.0; LANES], entries);
        let mut weights = (0..=graph.counters()).map(column).collect::<Result<Vec<_>, _>>()?;
        for state in 0..graph.states() {
            job.hooks.check()?;
            for edge in graph.span(state) {
                let cursor = &mut cursors[graph.targets[edge] as usize];
                sources.as_flattened_mut()[*cursor] = state as u32;
                weights[0].as_flattened_mut()[*cursor] = graph.edges.probabilities[edge];
                for (weights, flows) in weights[1..].iter_mut().zip(&graph.edges.flows) {
                    weights.as_flattened_mut()[*cursor] = flows[edge];
                }
                *cursor += LANES;
            }
        }
        Ok(Self { job, graph, bands, sources, weights })
    }

    /// About how many multiplications a step takes, counting its overhead.
    pub fn work(&self) -> f64 {
        ((self.sources.len() * LANES + 32) * (1 + 2 * self.graph.counters())) as f64
    }

    /// Writes to `next` the distribution one step after `now`.
    pub fn step(&self, now: &Distribution, next: &mut Distribution) {
        next.step = now.step + 1;
        let reached = self.graph.states_within(next.step).next_multiple_of(WINDOW);
        for (index, column) in next.columns.iter_mut().enumerate() {
            let end = reached.min(column.len());
            self.multiply(0, &now.columns[index], &mut column[..end], |_, sum| sum);
            if index > 0 {
                self.multiply(index, &now.columns[0], &mut column[..end], |old, sum| old + sum);
            }
        }
    }

    fn multiply(
        &self,
        weights: usize,
        input: &[f64],
        output: &mut [f64],
        merge: impl Fn(f64, f64) -> f64 + Sync,
    ) {
        let run = |(first, part): (usize, &mut [f64])| {
            for (window, output) in (first..).zip(part.chunks_mut(WINDOW)) {
                self.gather(window, &self.weights[weights], input, output, &merge);
            }
        };
        let shares = (self.sources.len() * LANES / SHARE).min(4 * self.job.workers.threads());
        if shares < 2 || self.job.workers.threads() == 1 {
            return run((0, output));
        }
        let windows = output.len().div_ceil(WINDOW * shares);
        let parts = (0..).step_by(windows).zip(output.chunks_mut(windows * WINDOW));
        self.job.workers.map(parts.collect(), run);
    }

    fn gather(
        &self,
        window: usize,
        weights: &[[f64; LANES]],
        input: &[f64],
        output: &mut [f64],
        merge: impl Fn(f64, f64) -> f64,
    ) {
        assert!(input.len() >= self.graph.states());
        let first = window * (WINDOW / LANES);
        let mut start = first.checked_sub(1).map_or(0, |band| self.bands[band].end);
        for band in &self.bands[first..][..output.len() / LANES] {
            let mut sums = [0.0; LANES];
            let span = start..band.end;
            for (sources, weights) in self.sources[span.clone()].iter().zip(&weights[span]) {
                for lane in 0..LANES {
                    // SAFETY: each source is a state, and `input` has a value for every state.
                    let value = unsafe { input.get_unchecked(sources[lane] as usize) };
                    sums[lane] += weights[lane] * value;
                }
            }
            for (place, sum) in band.places.into_iter().zip(sums) {
                let value = &mut output[usize::from(place)];
                *value = merge(*value, if sum.abs() < SMALLEST { 0.0 } else { sum });
            }
            start = band.end;
        }
    }
}

/// The bands, and for each state the place of its first entry, counted in lanes.
fn lay_out(graph: &StateSpace) -> Result<(Vec<Band>, Vec<usize>), Error> {
    let mut counts = filled(0, graph.states().next_multiple_of(LANES))?;
    graph.targets.iter().for_each(|&target| counts[target as usize] += 1);
    let mut bands = Vec::new();
    let mut start = 0;
    reserve(&mut bands, counts.len() / LANES)?;
    for window in counts.chunks_mut(WINDOW) {
        let mut order: Vec<u16> = (0..window.len() as u16).collect();
        order.sort_by_key(|&place| window[usize::from(place)]);
        for &places in order.as_chunks::<LANES>().0 {
            let end = start + window[usize::from(places[LANES - 1])];
            for (lane, place) in places.into_iter().enumerate() {
                window[usize::from(place)] = start * LANES + lane;
            }
            bands.push(Band { places, end });
            start = end;
        }
    }
    Ok((bands, counts))
}
