//! Readings of the expected loss over the guesses. Every scenario is read at the same cases, so differences between
//! scenarios are far more precise than their values.

use super::Measurer;
use crate::Error;
use crate::guesses::{Case, Guesses, REPLICATES, over_cases, replicate_means};
use crate::objective::{Effort, Reading};
use risq_language::binding::Binding;

const MOST_CASES: usize = 256;
/// The points of all cases together, for a final figure and for one that only screens scenarios.
const POINTS: [usize; 2] = [512, 32];

#[derive(Clone)]
pub(super) struct Guessing<'a> {
    guesses: Guesses<'a>,
    in_campaigns: Vec<bool>,
    /// For final figures, and for screening. A lone case has the guesses that bear on campaigns at their means.
    cases: [Vec<Case>; 2],
}

impl Guessing<'_> {
    /// A page measures its one figure apart, so it needs no more than a lone case here.
    pub fn fewest_cases(&self, thrift: usize) -> usize {
        if thrift == 1 && self.in_campaigns.contains(&true) { 2 * REPLICATES } else { 1 }
    }

    /// With as many cases as so many final and screening readings can afford.
    pub fn fitted(mut self, measurer: &Measurer<'_>, readings: [usize; 2]) -> Self {
        let most = if self.in_campaigns.contains(&true) { MOST_CASES } else { REPLICATES };
        let fewest = [self.fewest_cases(measurer.plan.thrift as usize), 1];
        self.cases = [0, 1].map(|kind| {
            let count =
                measurer.affordable_cases(readings[kind], most, kind == 1).max(fewest[kind]);
            let has_others = self.in_campaigns.contains(&false);
            let case = |number, count: usize| {
                let points = if has_others { (POINTS[kind] / count).max(1) } else { 1 };
                self.guesses.case(number, points, &self.in_campaigns)
            };
            match count {
                ..REPLICATES => vec![case(None, 1)],
                _ => (0..count).map(|number| case(Some(number), count)).collect(),
            }
        });
        self
    }
}

impl<'a> Measurer<'a> {
    /// The loss is to be read over the guesses, of which there must be some.
    pub fn over(self, guesses: Guesses<'a>) -> Result<Self, Error> {
        let in_campaigns = guesses.in_campaigns()?;
        Ok(Self {
            guessing: Some(Guessing { guesses, in_campaigns, cases: Default::default() }),
            ..self
        })
    }

    /// Whether readings are over the guesses, so that one that screens a scenario cannot serve as a final figure.
    pub fn is_guessing(&self) -> bool {
        self.guessing.is_some()
    }

    /// Whether scenarios are screened with some guesses at their means.
    pub fn screens_at_means(&self) -> bool {
        let guessing = self.guessing.as_ref();
        guessing.is_some_and(|own| own.cases[1].len() == 1 && own.in_campaigns.contains(&true))
    }

    pub(super) fn read_loss(&self, binding: &Binding, effort: Effort) -> Result<Reading, Error> {
        let Some(guessing) = &self.guessing else {
            return Ok(self.expose(binding, &vec![binding.parameters.clone()], effort)?.2);
        };
        let cases = &guessing.cases[usize::from(effort.is_screening)];
        let read = |(number, case): (u64, &Case)| {
            let runs = (effort.runs / cases.len() as u64).max(2);
            let effort = Effort { runs, stream: effort.stream ^ number << 32, ..effort };
            Ok(self.expose(binding, case, effort)?.2)
        };
        let mut all = (0..).zip(cases).map(read).collect::<Result<Vec<Reading>, Error>>()?;
        if all.len() == 1 {
            return Ok(all.swap_remove(0));
        }
        let values = Vec::from_iter(all.iter().map(|each| each.value.unwrap_or_default()));
        // A reading that is solved has no level of its own.
        let alpha = if effort.alpha > 0.0 { effort.alpha } else { self.level()? };
        Ok(Reading {
            value: Some(over_cases(&values, alpha)),
            replicates: replicate_means(&Vec::from_iter(values.iter().map(|each| each.value)))
                .into(),
            steps: all.iter().map(|each| each.steps).sum(),
            shortfall: all.iter().map(|each| each.shortfall).fold(0.0, f64::max),
            warnings: all
                .into_iter()
                .map(|each| each.warnings)
                .find(|own| !own.is_empty())
                .unwrap_or_default(),
            ..Reading::default()
        })
    }

    /// The alpha that was asked for.
    pub fn level(&self) -> Result<f64, Error> {
        let options = self.objective.sampling();
        options.map_or(Ok(0.0), |options| Ok(options.settings(&self.question)?.alpha))
    }
}
