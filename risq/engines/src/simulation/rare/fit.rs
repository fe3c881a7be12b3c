//! Fits the factors of a tilt to weighted runs that meet the condition.
//!
//! The best tilt is the one under which runs look like those that meet the condition in truth. So this is a fit by
//! maximum likelihood: expectation-maximisation shares the runs among the components, and each factor becomes how often
//! its alternative was taken over how often it would have been without the factor (Hunter, 2004).

use crate::Error;
use crate::core::machine::Machine;
use crate::simulation::batch::{Record, luck_words};
use crate::simulation::tilt::{
    Bins, Choices, Decider, FIXED_COMPONENTS, LARGEST_FACTOR, Mixture, Offer, SIZES, Tilt, place_of,
};
use libm::pow;

/// An alternative that no run took is still drawn about this many times in as many runs, since the sample is small and it
/// may lie on a road of its own.
const BENEFIT_OF_DOUBT: f64 = 0.5;
/// Up to this many sightings pull a factor towards 1, so that alternatives which do not matter add little noise.
const PRIOR: f64 = 3.0;
const LEAST_SHARE: f64 = 0.05;
/// A fit takes its runs for at least this many. Fewer would be drowned by the two numbers above, and leave the factors
/// too timid to find those runs again.
const FEWEST_RUNS: f64 = 40.0;

/// The choices that one run made, with all that was on offer.
#[derive(Default)]
pub(super) struct Trail {
    offers: Vec<Offer>,
    /// For each choice, how many offers it had and which it took.
    choices: Vec<(u32, u32)>,
}

#[derive(Clone, Copy, Default)]
struct Counts {
    taken: f64,
    /// How often it would have been taken with a factor of 1.
    expected: f64,
    /// How often it would have been taken if all offers were equally likely.
    offered: f64,
}

/// Makes the choices that a record shows.
struct Replay<'r> {
    trail: &'r mut Trail,
    /// The alternative to take next.
    wanted: usize,
    /// A state with the draws of this step.
    drawn: &'r [u64],
}

impl Decider for Replay<'_> {
    fn command(&mut self, offers: &[Offer]) -> usize {
        // Rounding a draw can move it across a deadline. The run then teaches a little less, and does no harm.
        let place = offers.iter().position(|offer| offer.alternative == self.wanted);
        place.inspect(|&place| self.trail.push(offers, place)).unwrap_or(0)
    }

    fn value(&mut self, offers: &[Offer], bins: &Bins) -> f64 {
        let value = f64::from_bits(self.drawn[bins.word]) * bins.mean;
        self.trail.push(offers, bins.bin_of(value));
        value
    }
}

impl Trail {
    /// Also gives the work that the replay took.
    pub fn of(
        machine: &Machine,
        choices: &mut Choices<'_>,
        record: &Record,
    ) -> Result<(Self, u64), Error> {
        let mut trail = Self::default();
        let mut work = 0;
        let mut state = machine.initial.clone();
        let mut drawn = state.clone();
        for (step, &command) in record.commands.iter().enumerate() {
            drawn[luck_words(machine)].copy_from_slice(record.lucks_of(machine, step));
            let first = choices.leading_to(command as usize);
            let mut replay = Replay { trail: &mut trail, wanted: first, drawn: &drawn };
            let offers = choices.begin(&state);
            let count = offers.len();
            replay.command(offers);
            replay.wanted = command as usize;
            choices.finish(first, &mut state, &mut replay);
            work += choices.cost(&state, count);
            record.retake(machine, step, &mut state)?;
        }
        Ok((trail, work))
    }

    pub fn size(&self) -> usize {
        self.offers.len()
    }

    fn push(&mut self, offers: &[Offer], taken: usize) {
        if offers.len() > 1 {
            self.offers.extend_from_slice(offers);
            self.choices.push((offers.len() as u32, taken as u32));
        }
    }

    fn choices(&self) -> impl Iterator<Item = (&[Offer], usize)> {
        let mut rest = &self.offers[..];
        self.choices.iter().map(move |&(count, taken)| {
            (rest.split_off(..count as usize).expect("each choice has its offers"), taken as usize)
        })
    }

    /// For each component, how many times as likely it makes this run.
    pub fn gains(&self, mixture: &Mixture) -> Vec<f64> {
        let mut gains = vec![1.0; mixture.shares.len()];
        let mut totals = vec![0.0; gains.len() - FIXED_COMPONENTS];
        for (offers, taken) in self.choices() {
            mixture.total(offers, &mut totals);
            mixture.account(offers, taken, &totals, &mut gains);
        }
        gains
    }
}

/// How many runs of equal weight would tell as much as these.
pub(super) fn effective_runs(weights: &[f64]) -> f64 {
    let greatest = weights.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    let scaled = || weights.iter().map(|weight| weight / greatest);
    let squares: f64 = scaled().map(|weight| weight * weight).sum();
    scaled().sum::<f64>().powi(2) / squares.max(f64::MIN_POSITIVE)
}

/// Weights that add up to their effective number of runs. If a few outweigh the others, they are first evened out by a
/// power, so that a fit moves only part of the way and does not stake all on those few.
pub(super) fn tempered(weights: &[f64]) -> Vec<f64> {
    let wanted = (weights.len() as f64 / 10.0).clamp(2.0, 50.0);
    let greatest = weights.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    let raised =
        |power: f64| Vec::from_iter(weights.iter().map(|each| pow(each / greatest, power)));
    let powers = std::iter::successors(Some(1.0), |power| Some(power * 0.8)).take(24);
    let even = powers.map(raised).find(|raised| effective_runs(raised) >= wanted);
    let even = even.unwrap_or_else(|| vec![1.0; weights.len()]);
    let scale = effective_runs(&even).max(FEWEST_RUNS) / even.iter().sum::<f64>();
    even.iter().map(|weight| weight * scale).collect()
}

/// One round of expectation-maximisation over all learned components.
pub(super) fn improve(tilt: &mut Tilt, machine: &Machine, trails: &[&Trail], weights: &[f64]) {
    let mut parts = vec![Vec::new(); tilt.components.len()];
    let mixture = tilt.mixture(machine);
    for (trail, weight) in trails.iter().zip(weights) {
        let gains = if parts.len() > 1 { trail.gains(&mixture) } else { vec![1.0; 3] };
        let learned = gains.iter().zip(&mixture.shares).skip(FIXED_COMPONENTS);
        let claims = learned.map(|(gain, share)| (gain * share).clamp(f64::MIN_POSITIVE, 1e300));
        let total: f64 = claims.clone().sum();
        parts.iter_mut().zip(claims).for_each(|(part, claim)| part.push(weight * (claim / total)));
    }
    let kinds = Choices::kinds(machine);
    let whole: f64 = weights.iter().sum();
    for (component, part) in tilt.components.iter_mut().zip(&parts) {
        let share = part.iter().sum::<f64>() / whole;
        component.share = share.max(LEAST_SHARE);
        let scale = (FEWEST_RUNS / (share * whole)).max(1.0);
        if scale.is_finite() {
            let part = Vec::from_iter(part.iter().map(|weight| weight * scale));
            refit(&mut component.factors, &kinds, trails, &part);
        }
    }
    let total: f64 = tilt.components.iter().map(|component| component.share).sum();
    tilt.components.iter_mut().for_each(|component| component.share /= total);
}

/// One step towards the factors that make these runs likeliest.
pub(super) fn refit(factors: &mut [f64], kinds: &[usize], trails: &[&Trail], weights: &[f64]) {
    const NEGLIGIBLE: f64 = 1e-4;
    let mut counts = vec![Counts::default(); factors.len()];
    for (trail, &weight) in trails.iter().zip(weights).filter(|(_, weight)| **weight > NEGLIGIBLE) {
        for (offers, taken) in trail.choices() {
            let place = |offer: &Offer| place_of(offer.alternative, offers.len());
            let total: f64 = offers.iter().map(|each| each.chance * factors[place(each)]).sum();
            let for_chance = weight / total;
            let for_each = weight / offers.len() as f64;
            for offer in offers {
                counts[place(offer)].expected += offer.chance * for_chance;
                counts[place(offer)].offered += for_each;
            }
            counts[place(&offers[taken])].taken += weight;
        }
    }
    let by_size = counts.as_chunks::<SIZES>().0;
    let effects = effects_of_size(by_size, kinds);
    let whole =
        |(counts, &kind): (&[Counts; SIZES], &usize)| Counts::joined(counts, &effects[kind]);
    let mut counts = Vec::from_iter(by_size.iter().zip(kinds).map(whole));
    pool(&mut counts, kinds);
    for (alternative, counts) in counts.iter().enumerate().filter(|(_, of)| of.expected > 0.0) {
        // The prior fades where the counts speak against it, or it would halve the factor of whatever is rare.
        let prior = counts.expected.min(PRIOR) * (counts.expected / counts.taken).min(1.0);
        let doubt = (counts.offered / 4.0).min(BENEFIT_OF_DOUBT);
        let own = (counts.taken + prior).max(doubt) / (counts.expected + prior);
        for (factor, effect) in
            factors[alternative * SIZES..].iter_mut().zip(effects[kinds[alternative]])
        {
            *factor = (own * effect).clamp(1.0 / LARGEST_FACTOR, LARGEST_FACTOR);
        }
    }
}

impl Counts {
    /// Over all sizes of a choice, each of which has this effect on the factor.
    fn joined(by_size: &[Self; SIZES], effects: &[f64; SIZES]) -> Self {
        by_size.iter().zip(effects).fold(Self::default(), |all, (more, effect)| Self {
            taken: all.taken + more.taken,
            expected: all.expected + more.expected * effect,
            offered: all.offered + more.offered,
        })
    }
}

/// By kind and size of the choice, how many times as often the kind was taken as one factor for all sizes would have it.
fn effects_of_size(by_size: &[[Counts; SIZES]], kinds: &[usize]) -> Vec<[f64; SIZES]> {
    let mut sums = vec![[(PRIOR, PRIOR); SIZES]; kinds.len()];
    for (counts, &kind) in by_size.iter().zip(kinds) {
        let all = Counts::joined(counts, &[1.0; SIZES]);
        for (sum, own) in sums[kind].iter_mut().zip(counts).filter(|_| all.expected > 0.0) {
            *sum = (sum.0 + own.taken, sum.1 + all.taken * (own.expected / all.expected));
        }
    }
    sums.iter().map(|sums| sums.map(|(taken, foreseen)| taken / foreseen)).collect()
}

/// Draws the counts of each kind of alternative towards one common factor, as far as noise explains their differences.
/// A large model has hundreds of like steps, and the noise in as many separate factors would add up.
fn pool(counts: &mut [Counts], kinds: &[usize]) {
    /// Runs share their early steps or differ in weight, so counts scatter more than Poisson's law says.
    const NOISE: f64 = 2.0;
    const STRONGEST: f64 = 1000.0;
    let mut members = vec![Vec::new(); counts.len()];
    for (alternative, _) in counts.iter().enumerate().filter(|(_, of)| of.expected > 0.0) {
        members[kinds[alternative]].push(alternative);
    }
    for members in members.iter().filter(|members| members.len() > 2) {
        let all = || members.iter().map(|&alternative| counts[alternative]);
        let taken: f64 = all().map(|each| each.taken).sum();
        let common = taken / all().map(|each| each.expected).sum::<f64>();
        let misfit =
            |of: Counts| (of.taken - common * of.expected).powi(2) / (common * of.expected);
        let excess = all().map(misfit).sum::<f64>() - NOISE * members.len() as f64;
        // This is the posterior mean under a gamma prior, whose strength comes from the method of moments.
        let strength = (taken / excess.max(0.0)).min(STRONGEST);
        for &alternative in members.iter().filter(|_| common.is_normal()) {
            let own = &mut counts[alternative];
            own.taken = own.expected * (own.taken + strength) / (own.expected + strength / common);
        }
    }
}
