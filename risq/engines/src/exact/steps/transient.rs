//! Moves a distribution forward: step by step at first, and by a short cut if the way is long.

use super::matrix::{Distribution, Matrix};
use super::power::{self, Power};
use super::settle::{NEGLIGIBLE, Settled};
use crate::exact::Job;
use crate::exact::observe::{Answer, Mean};
use crate::exact::state_space::StateSpace;
use crate::{Error, Phase};

/// Rounding grows with each step taken, and beyond this many could pass the promised precision.
const MOST_STEPS: u64 = 10_000_000;
/// Multiplications: some minutes' worth.
const MOST_WORK: f64 = 2e12;
/// Multiplications or steps after which a distribution is no longer expected to settle.
const PATIENCE: (f64, u64) = (2e10, 1 << 20);
const FIRST_REVIEW: u64 = 1 << 8;
const WORK_A_REPORT: f64 = 1e6;

enum Method {
    Stepping,
    Skipping(Settled),
    /// With the power last used.
    Squaring(Option<Power>),
}

pub(super) struct Transient<'a> {
    job: Job<'a>,
    graph: &'a StateSpace,
    matrix: Matrix<'a>,
    pub now: Distribution,
    spare: Distribution,
    method: Method,
    /// How many times the distribution has been rewritten, and so rounded.
    moves: u64,
    moves_a_report: u64,
    /// The step at which it will end, if that is known.
    last: Option<u64>,
}

impl<'a> Transient<'a> {
    pub fn new(job: Job<'a>, graph: &'a StateSpace, last: Option<u64>) -> Result<Self, Error> {
        let matrix = Matrix::new(job, graph)?;
        let moves_a_report = (WORK_A_REPORT / matrix.work()) as u64 + 1;
        let now = Distribution::initial(graph)?;
        let spare = Distribution::initial(graph)?;
        let method = Method::Stepping;
        Ok(Self { job, graph, matrix, now, spare, method, moves: 0, moves_a_report, last })
    }

    /// Whether this many steps can be taken one by one.
    pub fn can_afford(&self, steps: u64) -> bool {
        steps <= MOST_STEPS && steps as f64 * self.matrix.work() <= MOST_WORK
    }

    /// The relative error that rounding and skipping may have caused so far.
    pub fn error(&self) -> f64 {
        let skipping =
            if let Method::Skipping(settled) = &self.method { settled.error } else { 0.0 };
        self.moves as f64 * f64::EPSILON / 2.0 + 2.0 * skipping
    }

    /// Attaches the error to a mean of the present distribution.
    pub fn answer(&self, mean: Mean) -> Answer {
        let answer = mean.with_error(self.error());
        let neglected = if matches!(self.method, Method::Stepping) { 0.0 } else { NEGLIGIBLE };
        Answer { error: answer.error + neglected * self.graph.states() as f64, ..answer }
    }

    pub fn step(&mut self) -> Result<(), Error> {
        self.matrix.step(&self.now, &mut self.spare);
        std::mem::swap(&mut self.now, &mut self.spare);
        self.count_move()
    }

    /// Goes on to `target`. The same distance will be asked for `repeats` times in all.
    pub fn advance(&mut self, target: u64, mut repeats: u64) -> Result<(), Error> {
        while self.now.step < target {
            let gap = target - self.now.step;
            let is_far = self.is_worth_squaring(gap, repeats);
            match &self.method {
                Method::Skipping(settled) if gap >= settled.period => {
                    settled.skip(&mut self.now, gap - gap % settled.period);
                    self.count_move()?;
                }
                Method::Squaring(Some(power)) if power.steps == gap => {
                    power.apply(&self.now, &mut self.spare);
                    std::mem::swap(&mut self.now, &mut self.spare);
                    self.count_move()?;
                }
                Method::Squaring(_) if is_far => {
                    self.method = Method::Squaring(None);
                    self.method = Method::Squaring(Some(Power::new(self.job, self.graph, gap)?));
                }
                _ => {
                    self.step()?;
                    self.review()?;
                    repeats = 1;
                }
            }
        }
        Ok(())
    }

    fn is_worth_squaring(&self, gap: u64, repeats: u64) -> bool {
        let steps = gap.saturating_mul(repeats);
        let applying = repeats as f64 * (self.graph.states() as f64).powi(2);
        matches!(self.method, Method::Squaring(_))
            && gap > 1
            && (steps > PATIENCE.1
                || steps as f64 * self.matrix.work() > Power::work(self.graph, gap) + applying)
    }

    fn count_move(&mut self) -> Result<(), Error> {
        self.moves += 1;
        if self.moves.is_multiple_of(self.moves_a_report) {
            self.job.hooks.report(Phase::Solving, self.now.step, self.last);
        }
        self.job.hooks.check()
    }

    /// Looks for a short cut whenever the steps have doubled, if most of the way is still ahead.
    fn review(&mut self) -> Result<(), Error> {
        let step = self.now.step;
        let last = self.last.unwrap_or(0);
        let is_due = step >= FIRST_REVIEW && step.is_power_of_two() && last / 16 > step;
        if !is_due || !matches!(self.method, Method::Stepping) {
            return Ok(());
        }
        let graph = self.graph;
        let spent = step as f64 * self.matrix.work();
        let is_impatient = spent >= PATIENCE.0 || step >= PATIENCE.1;
        // Short cuts need every row, and a horizon may have left the last ones out.
        let is_whole = !graph.span(graph.states() - 1).is_empty();
        if is_whole && let Some(settled) = Settled::check(self.job, graph, &self.matrix, &self.now)?
        {
            self.method = Method::Skipping(settled);
        } else if is_whole && graph.states() <= power::MOST_STATES {
            if is_impatient || Power::work(graph, last) <= 4.0 * spent {
                self.method = Method::Squaring(None);
            }
        } else if (is_impatient || !is_whole) && !self.can_afford(last) {
            return Err(Error::unsolved(format!(
                "the chain has {} states and has not settled after {step} steps, so step {last} \
                 is out of reach; ask for an earlier step, or for the steady state",
                graph.states()
            )));
        }
        Ok(())
    }
}
