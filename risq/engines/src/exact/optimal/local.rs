//! One strongly connected component as a small decision process of its own, solved by Howard's policy iteration.
//!
//! It finds the greatest total reward among the strategies that are sure to leave. It starts from one of those,
//! and changes a choice only for a strictly better one, which keeps it so.

use super::evaluate::{Equation, evaluate};
use crate::Error;
use crate::core::hooks::Hooks;
use std::ops::Range;

/// A choice must be better by this much, relatively, or rounding could send the iteration in circles.
const BETTER: f64 = 8.0 * f64::EPSILON;
const MOST_ROUNDS: usize = 10_000;

pub(super) struct Local {
    /// By state.
    pub choices: Vec<Vec<LocalChoice>>,
    edges: Vec<(u32, f64)>,
}

/// Loops are left out, and the rest is scaled to add up to 1.
pub(super) struct LocalChoice {
    /// Its place among the choices of its state in the whole process.
    pub place: usize,
    pub reward: f64,
    pub exit: f64,
    edges: Range<usize>,
}

impl Local {
    pub fn new(states: usize) -> Self {
        Self { choices: std::iter::repeat_with(Vec::new).take(states).collect(), edges: Vec::new() }
    }

    /// Each arrow has its target here, or `None` if it leaves; its probability; and its reward. A choice that only loops is dropped.
    pub fn add(
        &mut self,
        state: usize,
        place: usize,
        arrows: impl Iterator<Item = (Option<usize>, f64, f64)>,
    ) {
        let start = self.edges.len();
        let mut reward = 0.0;
        let mut exit = 0.0;
        for (target, probability, gain) in arrows {
            reward += probability * gain;
            match target {
                Some(target) if target == state => {}
                Some(target) => self.edges.push((target as u32, probability)),
                None => exit += probability,
            }
        }
        let outflow =
            exit + self.edges[start..].iter().map(|(_, probability)| probability).sum::<f64>();
        if outflow > 0.0 {
            self.edges[start..].iter_mut().for_each(|(_, probability)| *probability /= outflow);
            self.choices[state].push(LocalChoice {
                place,
                reward: reward / outflow,
                exit: exit / outflow,
                edges: start..self.edges.len(),
            });
        }
    }

    pub fn equation(&self, choice: &LocalChoice) -> Equation<'_> {
        Equation {
            reward: choice.reward,
            exit: choice.exit,
            edges: &self.edges[choice.edges.clone()],
        }
    }

    /// Each state's value, and the index of its choice.
    pub fn solve(&self, hooks: &Hooks) -> Result<(Vec<f64>, Vec<usize>), Error> {
        let mut values = vec![0.0; self.choices.len()];
        let mut strategy = self.leaving(None)?;
        for _ in 0..MOST_ROUNDS {
            let chosen = strategy
                .iter()
                .zip(&self.choices)
                .map(|(&choice, choices)| self.equation(&choices[choice]));
            evaluate(&Vec::from_iter(chosen), &mut values, hooks)?;
            // Rounding could close a circle that exact numbers would not.
            let improved =
                self.leaving(Some([&self.improved(&strategy, values.clone()), &strategy]))?;
            if improved == strategy {
                break;
            }
            strategy = improved;
        }
        Ok((values, strategy))
    }

    /// A gain counts at once for the states that come next, which saves rounds.
    fn improved(&self, strategy: &[usize], mut values: Vec<f64>) -> Vec<usize> {
        let mut improved = strategy.to_vec();
        for (state, choices) in self.choices.iter().enumerate().rev() {
            let mut best = self.equation(&choices[strategy[state]]).value(&values);
            for (index, choice) in choices.iter().enumerate() {
                let value = self.equation(choice).value(&values);
                if value - best > BETTER * (best.abs() + choice.reward.abs()) {
                    (best, improved[state]) = (value, index);
                }
            }
            values[state] = values[state].max(best);
        }
        improved
    }

    /// A strategy that is sure to leave, by a search backwards from the exits. It takes any choices, or else
    /// those of a first strategy wherever they lead out, and those of a second elsewhere.
    fn leaving(&self, preferred: Option<[&[usize]; 2]>) -> Result<Vec<usize>, Error> {
        let mut strategy = vec![None; self.choices.len()];
        for candidates in preferred.map_or(vec![None], |both| both.map(Some).into()) {
            let mut sources = vec![Vec::new(); strategy.len()];
            let mut ready = std::collections::VecDeque::new();
            for (state, choices) in
                self.choices.iter().enumerate().filter(|&(state, _)| strategy[state].is_none())
            {
                for (index, choice) in choices
                    .iter()
                    .enumerate()
                    .filter(|&(index, _)| candidates.is_none_or(|own| own[state] == index))
                {
                    let targets =
                        self.equation(choice).edges.iter().map(|&(target, _)| target as usize);
                    if choice.exit > 0.0 || targets.clone().any(|target| strategy[target].is_some())
                    {
                        ready.push_back((state, index));
                    }
                    targets.for_each(|target| sources[target].push((state, index)));
                }
            }
            while let Some((state, index)) = ready.pop_front() {
                strategy[state].get_or_insert(index);
                ready.extend(std::mem::take(&mut sources[state]));
            }
        }
        strategy.into_iter().collect::<Option<_>>().ok_or_else(|| {
            Error::unsolved("rounding hides which moves are best; bring the rates closer together")
        })
    }
}
