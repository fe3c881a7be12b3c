//! Steps runs one by one under a tilt, and keeps the likelihood ratio of each.
//!
//! The ratio needs the total weight on offer, so every step weighs all commands. That costs more than any other way to
//! step, and is chosen only where a tilt saves far more runs.

use super::stepper::{Stepper, retire};
use crate::Error;
use crate::core::machine::{Machine, place_at};
use crate::core::variates::uniform;
use crate::simulation::tilt::{
    Bins, Choices, Decider, FIXED_COMPONENTS, FLAT, Mixture, Offer, PLAIN, flattened,
};
use rand_chacha::ChaCha8Rng;

pub(super) const CAPACITY: usize = 64;

#[derive(Clone, Default)]
struct Run {
    state: Vec<u64>,
    /// For each component, how many times as likely the run is under it as it is in truth.
    gains: Vec<f64>,
    /// The component that it follows. It is drawn with the first step.
    component: Option<usize>,
    /// Whether the tilt has ended for it.
    is_released: bool,
    command: usize,
}

pub(super) struct Tilted<'a> {
    machine: &'a Machine,
    mixture: &'a Mixture,
    choices: Choices<'a>,
    runs: Vec<Run>,
    totals: Vec<f64>,
    work: u64,
}

/// Makes the choices of one step of one run.
struct Sampling<'s> {
    mixture: &'s Mixture,
    /// `None` once the tilt has ended.
    component: Option<usize>,
    gains: &'s mut [f64],
    totals: &'s mut [f64],
    random: &'s mut ChaCha8Rng,
}

impl Decider for Sampling<'_> {
    fn command(&mut self, offers: &[Offer]) -> usize {
        if offers.len() == 1 {
            return 0;
        }
        let mixture = self.mixture;
        let fraction = uniform(self.random);
        let all = offers.iter();
        let place = match self.component {
            None | Some(PLAIN) => place_at(all.map(|offer| offer.chance), fraction),
            Some(FLAT) => place_at(all.map(|each| flattened(each.chance, offers.len())), fraction),
            Some(learned) => {
                let factor = |of: &Offer| {
                    mixture.factors(of.alternative, offers.len())[learned - FIXED_COMPONENTS]
                };
                place_at(all.map(|offer| offer.chance * factor(offer)), fraction)
            }
        };
        let place = place.expect("the likeliest offer keeps a weight under any factor");
        if self.component.is_some() {
            mixture.total(offers, self.totals);
            mixture.account(offers, place, self.totals, self.gains);
        }
        place
    }

    fn value(&mut self, offers: &[Offer], bins: &Bins) -> f64 {
        let bin = self.command(offers);
        bins.draw_within(bin, self.random)
    }
}

impl<'a> Tilted<'a> {
    pub fn new(machine: &'a Machine, mixture: &'a Mixture) -> Self {
        Self {
            machine,
            mixture,
            choices: Choices::new(machine),
            runs: vec![Run::default(); CAPACITY],
            totals: vec![0.0; mixture.shares.len() - FIXED_COMPONENTS],
            work: 0,
        }
    }

    fn draw(&mut self, position: usize, random: &mut ChaCha8Rng) -> Option<usize> {
        let Self { machine, mixture, choices, totals, .. } = self;
        let run = &mut self.runs[position];
        if run.component.is_none() {
            run.component = place_at(mixture.shares.iter().copied(), uniform(random));
        }
        run.is_released = run.is_released
            || mixture.until.as_ref().is_some_and(|end| end.value(machine, &run.state, 0.0) != 0.0);
        let component = run.component.filter(|_| !run.is_released);
        let mut sampling = Sampling { mixture, component, gains: &mut run.gains, totals, random };
        let offers = choices.begin(&run.state);
        let count = offers.len();
        let first = (count > 0).then(|| offers[sampling.command(offers)].alternative);
        self.work += choices.cost(&run.state, count);
        choices.finish(first?, &mut run.state, &mut sampling)
    }
}

impl Stepper for Tilted<'_> {
    fn start(&mut self, runs: usize) {
        for run in &mut self.runs[..runs] {
            run.state.clone_from(&self.machine.initial);
            run.gains.clear();
            run.gains.resize(self.mixture.shares.len(), 1.0);
            run.component = None;
            run.is_released = false;
        }
    }

    fn choose(&mut self, runs: usize, random: &mut ChaCha8Rng, stuck: &mut Vec<usize>) {
        for position in 0..runs {
            match self.draw(position, random) {
                Some(command) => self.runs[position].command = command,
                None => stuck.push(position),
            }
        }
    }

    fn chosen(&self, position: usize) -> usize {
        self.runs[position].command
    }

    fn advance(&mut self, runs: usize) -> Result<(), Error> {
        let mut live = self.runs[..runs].iter_mut();
        live.try_for_each(|run| self.machine.apply(run.command, &mut run.state))
    }

    fn retire(&mut self, positions: &[usize], runs: usize) {
        retire(&mut self.runs[..runs], positions);
    }

    fn state(&mut self, position: usize) -> &[u64] {
        &self.runs[position].state
    }

    fn work(&self) -> u64 {
        self.work
    }

    fn likelihood_ratio(&self, position: usize) -> f64 {
        self.mixture.ratio(&self.runs[position].gains)
    }
}
