//! Makes years out of simulated campaigns.
//!
//! Each campaign is used at most once, in random order. So the years are independent draws from the true
//! distribution, and the interval of a share of them needs no further allowance.

use super::exposure::Exposure;
use crate::core::arrange::Arrange;
use crate::engines::simulation::census::Census;
use crate::engines::simulation::stats::distribution::quantile;
use rand::{Rng, RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// No stage of a simulation has this stream.
const STREAM: u64 = u64::MAX;

/// One attacker's campaigns that no year has used yet.
struct Urn<'a> {
    left: u64,
    /// The campaigns with a loss, the most common first.
    groups: Vec<(&'a [usize], u64)>,
    harmful: u64,
}

/// The loss of each year, ascending: `most` years, or as many as the campaigns last for.
pub(super) fn simulate(exposure: &Exposure, censuses: &[Census], most: u64, seed: u64) -> Vec<f64> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    random.set_stream(STREAM);
    let mut urns: Vec<Urn<'_>> = censuses.iter().map(Urn::new).collect();
    let year = |_| {
        let mut loss = 0.0;
        for ((_, rate), urn) in exposure.attackers.iter().zip(&mut urns) {
            // The gaps between the campaigns of a Poisson process are exponential.
            let mut time = -libm::log(uniform(&mut random));
            while time < *rate {
                for &attack in urn.draw(&mut random)? {
                    loss += quantile(exposure.losses[attack], uniform(&mut random));
                }
                time -= libm::log(uniform(&mut random));
            }
        }
        Some(loss)
    };
    let mut years: Vec<f64> = (0..most).map_while(year).collect();
    years.sort_by(f64::total_cmp);
    years
}

/// Strictly between 0 and 1.
fn uniform(random: &mut ChaCha8Rng) -> f64 {
    ((random.next_u64() >> 12) as f64 + 0.5) / (1_u64 << 52) as f64
}

impl<'a> Urn<'a> {
    fn new(census: &'a Census) -> Self {
        let mut groups: Vec<_> =
            census.groups.iter().map(|group| (&group.nodes[..], group.runs)).collect();
        groups.arrange_by_key(|&(_, runs)| std::cmp::Reverse(runs));
        Self { left: census.runs, harmful: groups.iter().map(|(_, runs)| runs).sum(), groups }
    }

    /// The attacks of one campaign; `None` if there is none left.
    fn draw(&mut self, random: &mut ChaCha8Rng) -> Option<&'a [usize]> {
        self.left = self.left.checked_sub(1)?;
        let mut place = random.random_range(0..=self.left);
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
