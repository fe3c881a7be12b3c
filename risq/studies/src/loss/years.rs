//! Makes years out of campaigns, and reads percentiles and chances off them.
//!
//! Where simulated campaigns last for enough years, each is used at most once, in random order. So the years are
//! independent draws from the true distribution, and the interval of a share of them needs no further allowance.
//!
//! Otherwise years are drawn from how often each set of attacks happens, which costs the same at any rate of campaigns.
//! If those frequencies are estimates, years are also drawn with all at their least and all at their greatest. A more
//! frequent loss never makes a year cheaper, so the truth lies between the two.

use super::figures::Tail;
use super::year::Year;
use crate::exposure::Campaigns;
use crate::exposure::Dice;
use crate::exposure::Endings;
use crate::exposure::Evidence;
use crate::exposure::Exposure;
use crate::findings::Bounded;
use rand::RngExt;
use risq_engines::core::arrange::Arrange;
use risq_engines::core::hooks::Hooks;
use risq_engines::simulation::census::Census;
use risq_engines::simulation::stats::Confidence;

/// Fewer years than this say little about the bad ones.
pub(super) const FEWEST_YEARS: u64 = 1000;
/// Unless a precision was asked for, years are drawn from frequencies with no more random numbers than this.
pub(super) const MOST_DRAWS: f64 = 2e7;
/// What a solved frequency may be off by, relatively.
const ROUNDING: f64 = 1e-9;

pub(super) struct Years {
    best: Sample,
    /// Years that are cheaper and dearer than the true ones, if `best` rests on estimated frequencies.
    bounds: Option<[Sample; 2]>,
    confidence: Confidence,
}

/// What is wanted of the years.
#[derive(Clone, Copy)]
pub(super) struct Order<'a> {
    pub count: u64,
    /// Whether the count must be met, however much work it is.
    pub is_binding: bool,
    pub seed: u64,
    pub alpha: f64,
    pub hooks: &'a Hooks,
}

struct Sample {
    /// Ascending.
    losses: Vec<f64>,
    /// The share of all years that these stand for. The others cost nothing.
    weight: f64,
}

/// One attacker's campaigns that no year has used yet.
struct Unused<'a> {
    left: u64,
    /// The campaigns with a loss, the most common first.
    groups: Vec<(&'a [usize], u64)>,
    harmful: u64,
}

impl Order<'_> {
    /// After an interrupt the years so far serve, once there are a few.
    fn goes_on(&self, years: usize) -> bool {
        const FEW: usize = 100;
        (years as u64) < self.count && (years < FEW || !self.hooks.cancel.is_cancelled())
    }
}

impl Years {
    pub fn new(exposure: &Exposure, evidence: &Evidence, order: Order<'_>) -> Self {
        let alone = |best| Self { best, bounds: None, confidence: Confidence::new(order.alpha) };
        let endings =
            || Vec::from_iter((0..exposure.attackers.len()).map(|each| evidence.endings(each)));
        if evidence.has_solved_endings() {
            return alone(Sample::drawn(exposure, &endings(), order));
        }
        let lasting = exposure.attackers.iter().zip(&evidence.sampled);
        let lasting = lasting.map(|(machine, own)| own.plain.runs as f64 / exposure.rate(machine));
        let lasts = lasting.fold(f64::INFINITY, f64::min) >= FEWEST_YEARS.min(order.count) as f64;
        if lasts && !evidence.is_tilted() {
            return alone(Sample::dealt(exposure, &evidence.sampled, order));
        }
        // Half of alpha is for the frequencies, and half for the years. The former matter far more, so few years do.
        let alpha = order.alpha / 2.0;
        let order = Order { count: order.count.min(20 * FEWEST_YEARS), ..order };
        let bounds = exposure.bounds_of_endings(&evidence.sampled, alpha);
        Self {
            best: Sample::drawn(exposure, &endings(), order),
            bounds: Some(bounds.map(|endings| Sample::drawn(exposure, &endings, order))),
            confidence: Confidence::new(alpha),
        }
    }

    pub fn count(&self) -> u64 {
        self.best.losses.len() as u64
    }

    /// Whether the frequencies behind the years are themselves in doubt.
    pub fn are_extrapolated(&self) -> bool {
        self.bounds.is_some()
    }
}

impl Tail for Years {
    fn exceeding(&mut self, loss: f64) -> Bounded {
        if loss < 0.0 {
            return Bounded::exactly(1.0);
        }
        let best = self.best.exceeding(loss, &mut self.confidence);
        let Some([least, greatest]) = &self.bounds else { return best };
        Bounded {
            value: best.value,
            low: least.exceeding(loss, &mut self.confidence).low.min(best.value),
            high: greatest.exceeding(loss, &mut self.confidence).high.max(best.value),
        }
    }

    fn weight(&self) -> f64 {
        self.best.weight
    }

    fn within(&self, share: f64) -> Option<f64> {
        self.best.rank(share).map_or(Some(0.0), |rank| self.best.losses.get(rank).copied())
    }

    fn interval(&mut self, share: f64) -> (f64, Option<f64>) {
        let [least, greatest] =
            self.bounds.as_ref().map_or([&self.best; 2], |bounds| bounds.each_ref());
        let low = least.interval(share, &mut self.confidence).0;
        (low, greatest.interval(share, &mut self.confidence).1)
    }
}

impl Sample {
    fn new(mut losses: Vec<f64>, weight: f64) -> Self {
        losses.sort_unstable_by(f64::total_cmp);
        Self { losses, weight }
    }

    /// As many years as the campaigns last for.
    fn dealt(exposure: &Exposure, all: &[Campaigns], order: Order<'_>) -> Self {
        let stakes = &exposure.stakes[0];
        let mut dice = Dice::new(order.seed, 0);
        let mut supplies = Vec::from_iter(all.iter().map(|own| Unused::new(&own.plain)));
        let year = |_| {
            let mut loss = 0.0;
            for (machine, unused) in exposure.attackers.iter().zip(&mut supplies) {
                for _ in 0..dice.poisson(stakes.rates[machine.attacker_index]) as u64 {
                    let nodes = unused.draw(&mut dice)?;
                    exposure
                        .places(nodes)
                        .for_each(|place| loss += stakes.amounts[place].draw(nodes, &mut dice));
                }
            }
            Some(loss)
        };
        Self::new((0..).take_while(|&years| order.goes_on(years)).map_while(year).collect(), 1.0)
    }

    fn drawn(exposure: &Exposure, endings: &[Endings], mut order: Order<'_>) -> Self {
        let year = Year::new(exposure, &exposure.stakes[0], endings);
        if !order.is_binding {
            order.count = order.count.min(((MOST_DRAWS / year.cost()) as u64).max(FEWEST_YEARS));
        }
        let mut dice = Dice::new(order.seed, 0);
        let years = (0..).take_while(|&years| order.goes_on(years)).map(|_| year.draw(&mut dice));
        Self::new(years.collect(), year.weight)
    }

    fn exceeding(&self, loss: f64, confidence: &mut Confidence) -> Bounded {
        let beyond = self.losses.len() - self.losses.partition_point(|&year| year <= loss);
        let share = Bounded::share(confidence, beyond as u64, 0, self.losses.len() as u64);
        let chance = share.times(self.weight);
        // If every year drawn costs more, the upper end is the weight itself, which has been rounded.
        Bounded { high: (chance.high * (1.0 + ROUNDING)).min(1.0), ..chance }
    }

    /// The place of the year that has this share of all years below it; `None` if that year costs nothing.
    fn rank(&self, share: f64) -> Option<usize> {
        let beyond = (1.0 - share) / self.weight;
        (beyond < 1.0).then_some(((1.0 - beyond) * self.losses.len() as f64) as usize)
    }

    /// Between two order statistics, whose ranks come from Clopper and Pearson's bounds.
    fn interval(&self, share: f64, confidence: &mut Confidence) -> (f64, Option<f64>) {
        let Some(rank) = self.rank(share) else { return (0.0, Some(0.0)) };
        let count = self.losses.len() as u64;
        let ranks = Bounded::share(confidence, rank as u64, 0, count).times(count as f64);
        let low = (ranks.low as usize).checked_sub(1).map_or(0.0, |rank| self.losses[rank]);
        (low, self.losses.get(ranks.high.ceil() as usize).copied())
    }
}

impl<'a> Unused<'a> {
    fn new(census: &'a Census) -> Self {
        let mut groups: Vec<_> =
            census.groups.iter().map(|group| (&group.nodes[..], group.runs)).collect();
        groups.arrange_by_key(|&(_, runs)| std::cmp::Reverse(runs));
        Self { left: census.runs, harmful: groups.iter().map(|(_, runs)| runs).sum(), groups }
    }

    /// The nodes of one campaign; `None` if there is none left.
    fn draw(&mut self, dice: &mut Dice) -> Option<&'a [usize]> {
        self.left = self.left.checked_sub(1)?;
        let mut place = dice.0.random_range(0..=self.left);
        if place >= self.harmful {
            return Some(&[]);
        }
        let (attacks, runs) = self
            .groups
            .iter_mut()
            .find(|(_, runs)| place.checked_sub(*runs).map(|beyond| place = beyond).is_none())?;
        (*runs, self.harmful) = (*runs - 1, self.harmful - 1);
        Some(attacks)
    }
}
