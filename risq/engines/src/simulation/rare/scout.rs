//! Finds runs that meet a rare condition, by splitting, and knowing nothing of what leads there.
//!
//! A population of weighted runs goes forward step by step. Each has a few children, drawn so that unlikely branches get
//! their turn, and then the children are thinned out. A child is the likelier to stay the less weight shares its traits,
//! such as an active attack or the value of a variable. So whatever is new gets followed, however unlikely it is. Weights
//! make up for both draws, so the weight of the hits is an unbiased estimate of the chance, road by road.

use crate::Error;
use crate::core::hooks::Hooks;
use crate::core::machine::{Machine, place_at};
use crate::core::question::Measure;
use crate::core::ranges::OutOfReach;
use crate::core::variates::uniform;
use crate::core::vector::Moment;
use crate::simulation::batch::{Record, luck_words};
use crate::simulation::tilt::{Bins, Choices, Decider, Offer, flattened};
use foldhash::HashMap;
use rand_chacha::ChaCha8Rng;
use risq_language::program::{Flag, Quantity};
use std::hash::BuildHasher;

/// How many children a run has, on average and at most, once the population is full. Fewer runs have more each.
const CHILDREN: f64 = 4.0;
/// What a child costs beside its step, in rough nanoseconds.
const CHILD_COST: u64 = 250;
/// Below this, the squares of weights are no numbers any more.
const LIGHTEST: f64 = 1e-150;
const NO_STEP: usize = usize::MAX;
/// In place of a command: a deadlocked run waits, since its condition reads the step count.
const IDLE: u32 = u32::MAX;
/// A run that is lighter than this share of the hits so far can add little, and is thinned out further.
const NEGLIGIBLE: f64 = 1e-3;

/// A run that meets the condition, with the probability that it stands for.
pub(super) type Hit = (Record, f64);

#[derive(Clone)]
pub(super) struct Run {
    pub state: Vec<u64>,
    pub weight: f64,
    /// Its last step, in `Scout::steps`.
    step: usize,
}

/// What one population came to.
#[derive(Default)]
pub(super) struct Search {
    /// The runs that met the condition, each with the step at which it did.
    pub hits: Vec<(Run, u64)>,
    /// The weight of the runs that were still going at the end.
    pub undecided: f64,
    pub steps: u64,
}

struct Step {
    before: usize,
    command: u32,
    lucks: Box<[u64]>,
}

/// A run whose last step has not been written down, since most are dropped.
struct Child {
    state: Vec<u64>,
    weight: f64,
    before: usize,
    command: u32,
}

/// Traits come in families, and each family gets the same share of the population.
#[derive(Default)]
struct Family {
    /// By trait, the weight of the children that have it.
    masses: HashMap<u64, f64>,
}

pub(super) struct Scout<'a> {
    machine: &'a Machine,
    condition: &'a Measure,
    hooks: &'a Hooks,
    choices: Choices<'a>,
    reads_steps: bool,
    out_of_reach: Option<OutOfReach>,
    /// By word of flags, those that stand for active attacks.
    attacks: Vec<u64>,
    steps: Vec<Step>,
    pub work: u64,
    /// Whether any run has been left out, so that a larger population might find more.
    pub was_crowded: bool,
}

/// Makes the later choices of a step from the flat component.
struct Flat<'r> {
    random: &'r mut ChaCha8Rng,
    ratio: f64,
}

impl Decider for Flat<'_> {
    fn command(&mut self, offers: &[Offer]) -> usize {
        let flat = |offer: &Offer| flattened(offer.chance, offers.len());
        let place = place_at(offers.iter().map(flat), uniform(self.random)).unwrap_or(0);
        self.ratio *= offers[place].chance / flat(&offers[place]);
        place
    }

    fn value(&mut self, offers: &[Offer], bins: &Bins) -> f64 {
        let bin = self.command(offers);
        bins.draw_within(bin, self.random)
    }
}

impl<'a> Scout<'a> {
    pub fn new(machine: &'a Machine, condition: &'a Measure, hooks: &'a Hooks) -> Self {
        let program = machine.program();
        let mut attacks = vec![0; program.bit_words];
        for (bit, flag) in (program.at_bits..).zip(&program.flags) {
            attacks[bit / 64] |= u64::from(matches!(flag, Flag::Active(_))) << (bit % 64);
        }
        let choices = Choices::new(machine);
        let reads_steps = condition.reads_steps(machine);
        let out_of_reach = condition.probe.op().and_then(|op| OutOfReach::new(machine, op));
        Self {
            machine,
            condition,
            hooks,
            choices,
            reads_steps,
            out_of_reach,
            attacks,
            steps: Vec::new(),
            work: 0,
            was_crowded: false,
        }
    }

    /// Follows a population until it dies out, or `work` has passed `most_work`. With `is_hasty`, it also ends once its
    /// hits stop adding weight.
    pub fn search(
        &mut self,
        population: usize,
        max_steps: u64,
        (most_work, is_hasty): (u64, bool),
        random: &mut ChaCha8Rng,
    ) -> Result<Search, Error> {
        const FEWEST_STEPS: u64 = 256;
        self.steps.clear();
        let mut runs =
            vec![Run { state: self.machine.initial.clone(), weight: 1.0, step: NO_STEP }];
        let mut search = Search::default();
        let mut found = 0.0;
        let mut found_earlier = 0.0;
        for now in 1..=max_steps {
            self.hooks.check()?;
            let mut children = Vec::new();
            let brood = CHILDREN * (population as f64 / runs.len() as f64).max(1.0);
            for run in runs.drain(..) {
                self.branch(&run, brood, random, &mut children)?;
            }
            search.steps += children.len() as u64;
            let later = Moment { steps: now as f64 + 1.0, deadlocked: false };
            let mut going = Vec::new();
            for child in children {
                if self.condition.probe.value(self.machine, &child.state, now as f64) != 0.0 {
                    found += child.weight;
                    search.hits.push((self.keep(child), now));
                } else if self
                    .out_of_reach
                    .as_ref()
                    .is_none_or(|lost| !lost.holds(&child.state, later))
                {
                    going.push(child);
                }
            }
            let going = merged(going, random);
            self.was_crowded |= going.len() > population;
            let inclusions = inclusions(&self.claims(&going), population as f64);
            let light = NEGLIGIBLE * found / population as f64;
            let mut mark = uniform(random);
            for (child, inclusion) in going.into_iter().zip(inclusions) {
                let inclusion = inclusion.min(child.weight / light);
                mark -= inclusion;
                if mark < 0.0 {
                    mark += 1.0;
                    runs.push(self.keep(Child { weight: child.weight / inclusion, ..child }));
                }
            }
            let has_settled = now.is_power_of_two()
                && found < 1.05 * std::mem::replace(&mut found_earlier, found)
                && now >= FEWEST_STEPS;
            if runs.is_empty() || is_hasty && has_settled || self.work > most_work {
                break;
            }
        }
        search.undecided = runs.iter().fold(0.0, |total, run| total + run.weight);
        Ok(search)
    }

    /// Draws the children by systematic sampling, so that no branch is drawn twice where only one state can follow it.
    fn branch(
        &mut self,
        run: &Run,
        brood: f64,
        random: &mut ChaCha8Rng,
        children: &mut Vec<Child>,
    ) -> Result<(), Error> {
        let machine = self.machine;
        let offers = self.choices.begin(&run.state).to_vec();
        self.work += self.choices.cost(&run.state, offers.len());
        if offers.is_empty() && self.reads_steps {
            let state = run.state.clone();
            children.push(Child { state, weight: run.weight, before: run.step, command: IDLE });
        }
        let mut mark = uniform(random);
        for offer in &offers {
            let wanted = brood * flattened(offer.chance, offers.len());
            let inclusion = if machine.is_drawn() { wanted } else { wanted.min(1.0) };
            self.was_crowded |= machine.is_drawn() || inclusion < 1.0;
            mark -= inclusion;
            while mark < 0.0 {
                mark += 1.0;
                self.work += CHILD_COST;
                let mut state = run.state.clone();
                let mut flat = Flat { random, ratio: offer.chance / inclusion };
                let command = self.choices.finish(offer.alternative, &mut state, &mut flat);
                let weight = run.weight * flat.ratio;
                if let Some(command) = command.filter(|_| weight >= LIGHTEST) {
                    machine.apply(command, &mut state)?;
                    children.push(Child {
                        state,
                        weight,
                        before: run.step,
                        command: command as u32,
                    });
                }
            }
        }
        Ok(())
    }

    fn keep(&mut self, Child { state, weight, before, command }: Child) -> Run {
        self.steps.push(Step { before, command, lucks: state[luck_words(self.machine)].into() });
        Run { state, weight, step: self.steps.len() - 1 }
    }

    /// Calls `visit` with the family and the name of each trait of a state.
    fn for_each_trait(&self, state: &[u64], mut visit: impl FnMut(usize, u64)) {
        // Times and totals take too many values, so only the first three bits of their mantissas count.
        const COARSE: u32 = 49;
        let program = self.machine.program();
        let mut active = 0;
        for (index, (&word, &attacks)) in state.iter().zip(&self.attacks).enumerate() {
            let mut left = word & attacks;
            active += u64::from(left.count_ones());
            while left != 0 {
                visit(0, 64 * index as u64 + u64::from(left.trailing_zeros()));
                left &= left - 1;
            }
        }
        let at = program.at(state) as u64;
        visit(1, active);
        let hasher = foldhash::fast::FixedState::default();
        let mut together = hasher.hash_one((at, active));
        for (index, register) in program.registers.iter().enumerate() {
            let word = state[program.bit_words + index];
            match register.holds {
                Quantity::Variable(_) => {
                    together = hasher.hash_one((together, word));
                    visit(2, hasher.hash_one((index, word)));
                }
                Quantity::Luck(_) => {}
                _ => visit(3, hasher.hash_one((index, active, word >> COARSE))),
            }
        }
        visit(4, together);
        visit(5, at);
    }

    /// For each child, its share of the weight of each of its traits, added up.
    fn claims(&mut self, children: &[Child]) -> Vec<f64> {
        const TRAIT_COST: u64 = 20;
        let mut families: [Family; 6] = Default::default();
        let mut traits = 0;
        for child in children {
            self.for_each_trait(&child.state, |family, name| {
                *families[family].masses.entry(name).or_default() += child.weight;
                traits += 1;
            });
        }
        self.work += TRAIT_COST * traits;
        let claim = |child: &Child| {
            let mut claim = 0.0;
            self.for_each_trait(&child.state, |family, name| {
                let masses = &families[family].masses;
                claim += child.weight / masses[&name] / masses.len() as f64;
            });
            claim
        };
        children.iter().map(claim).collect()
    }

    /// Some of the last search's hits, with their steps. Light ones keep a chance, since they may be all that is known of
    /// a road.
    pub fn records(&self, search: &Search, random: &mut ChaCha8Rng) -> Vec<Hit> {
        let hits = Vec::from_iter(search.hits.iter().map(|(hit, _)| hit));
        const MOST_HITS: f64 = 400.0;
        let claims = Vec::from_iter(hits.iter().map(|hit| hit.weight.sqrt()));
        let mut records = Vec::new();
        let mut mark = uniform(random);
        for (hit, inclusion) in hits.iter().zip(inclusions(&claims, MOST_HITS)) {
            mark -= inclusion;
            if mark < 0.0 {
                mark += 1.0;
                let before = |step: &&Step| self.steps.get(step.before);
                let mut steps =
                    Vec::from_iter(std::iter::successors(self.steps.get(hit.step), before));
                steps.retain(|step| step.command != IDLE);
                steps.reverse();
                let record = Record {
                    commands: steps.iter().map(|step| step.command).collect(),
                    lucks: steps.iter().flat_map(|step| &step.lucks).copied().collect(),
                };
                records.push((record, hit.weight / inclusion));
            }
        }
        records
    }
}

/// Joins the children that are in the same state. One of their pasts stands for all, drawn by weight.
fn merged(children: Vec<Child>, random: &mut ChaCha8Rng) -> Vec<Child> {
    let mut places: HashMap<&[u64], usize> = HashMap::default();
    let place_of = |child| {
        let next = places.len();
        *places.entry(child).or_insert(next)
    };
    let homes = Vec::from_iter(children.iter().map(|child| &child.state[..]).map(place_of));
    let mut distinct: Vec<Child> = Vec::new();
    for (child, home) in children.into_iter().zip(homes) {
        let Some(kept) = distinct.get_mut(home) else {
            distinct.push(child);
            continue;
        };
        let weight = kept.weight + child.weight;
        if uniform(random) * weight < child.weight {
            *kept = child;
        }
        kept.weight = weight;
    }
    distinct
}

/// Probabilities in proportion to the claims, but at most 1, that add up to about `count`.
pub(super) fn inclusions(claims: &[f64], count: f64) -> Vec<f64> {
    const ROUNDS: usize = 8;
    if claims.len() as f64 <= count {
        return vec![1.0; claims.len()];
    }
    let mut scale = 0.0;
    for _ in 0..ROUNDS {
        let is_sure = |claim: f64| claim * scale >= 1.0;
        let sure = claims.iter().filter(|&&claim| is_sure(claim)).count() as f64;
        let others: f64 = claims.iter().filter(|&&claim| !is_sure(claim)).sum();
        scale = ((count - sure) / others.max(f64::MIN_POSITIVE)).min(f64::MAX).max(scale);
    }
    claims.iter().map(|claim| (claim * scale).min(1.0)).collect()
}
