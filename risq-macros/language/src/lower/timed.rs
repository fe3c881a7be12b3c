//! Builds the behaviours of a model with time from the untimed ones, a transition at a time. `race` has the rules of a step.

use super::Lowering;
use super::race::{Campaign, Pick};
use crate::distribution::Distribution;
use crate::expr::Operator::Add;
use crate::graph::Changes;
use crate::model::Action;
use crate::program::{Behaviour, Command, Lineage, Op, OpId, Priority, Schedule, Timing};

impl Lowering<'_> {
    /// Gives the behaviours as `Program::attackers` lists them.
    pub(super) fn add_time(
        &mut self,
        mut untimed: Vec<Behaviour>,
    ) -> (Vec<Behaviour>, Option<Timing>) {
        if self.clock.is_none() {
            return (untimed, None);
        }
        let count = untimed.len();
        let mut all = Vec::new();
        let mut picks = Vec::new();
        let mut schedules = Vec::new();
        for (attacker, behaviour) in untimed.iter().enumerate() {
            let mut schedule = Schedule {
                picks: count + attacker,
                untimed: 2 * count + attacker,
                ..self.schedule(attacker)
            };
            let [timed, own_picks] = self.timed_behaviour(attacker, behaviour, &mut schedule);
            all.push(timed);
            picks.push(own_picks);
            schedules.push(schedule);
        }
        let goes_on = self.goes_on();
        for command in untimed.iter_mut().flat_map(|behaviour| &mut behaviour.commands) {
            command.guard = self.graph.all([goes_on, command.guard]);
        }
        all.extend(picks.into_iter().chain(untimed));
        let timing = self
            .clock
            .as_ref()
            .map(|clock| clock.timing(&mut self.graph, self.breakable.clone(), schedules));
        (all, timing)
    }

    fn schedule(&mut self, attacker: usize) -> Schedule {
        let model = self.model;
        let own = &model.attackers[attacker];
        let patience = own
            .patience
            .map(|patience| self.span(Some(Distribution::Fixed(patience)), None).length);
        let mut schedule = Schedule { patience, ..Schedule::default() };
        for transition in &own.transitions {
            let span = self.span(model.duration(attacker, transition.action), None);
            schedule.durations.push(span.planned);
            schedule.drawn.push(span.draw);
            let alerts = match transition.action {
                Action::Attempt(attack) | Action::Succeed(attack) | Action::Fail(attack) => {
                    self.deferred_alerts(attacker, attack)
                }
                _ => Vec::new(),
            };
            let delays = alerts
                .into_iter()
                .filter_map(|node| self.span(model.delay(attacker, node), Some(node)).draw);
            schedule.delays.push(delays.collect());
        }
        schedule
    }

    /// The timed behaviour, and that of its picks.
    fn timed_behaviour(
        &mut self,
        attacker: usize,
        untimed: &Behaviour,
        schedule: &mut Schedule,
    ) -> [Behaviour; 2] {
        let model = self.model;
        let delayed =
            Vec::from_iter(model.deferred().filter(|&node| model.delay(attacker, node).is_some()));
        let campaign = Campaign {
            attacker,
            evictions: self.pending_evictions(&delayed),
            delayed,
            patience: schedule.patience,
        };
        let goes_on = self.goes_on();
        let mut timed = Vec::new();
        let mut picks = Vec::new();
        let mut bounds = vec![[0; 2]];
        for (pool, range) in untimed.pools().into_iter().enumerate() {
            let is_urgent = untimed.priority.is_some() && pool == 0;
            let is_alike = |one: &Command, next: &Command| {
                one.transition == next.transition
                    && one.guard == next.guard
                    && one.is_fault == next.is_fault
            };
            for branches in untimed.commands[range].chunk_by(is_alike) {
                let first = &branches[0];
                let transition = &model.attackers[attacker].transitions[first.transition];
                let is_whole_attempt = matches!(transition.action, Action::Attempt(_))
                    && !is_urgent
                    && !first.is_fault;
                let rate = Some(untimed.rates[first.transition]).filter(|&rate| {
                    is_whole_attempt && branches.len() > 1 && !self.graph.varies[rate]
                });
                let guard = self.graph.all([goes_on, first.guard]);
                let pick = Pick {
                    branches,
                    guard,
                    weight: self.total_weight(branches, rate),
                    source: transition.source,
                };
                schedule.firsts.push(timed.len());
                picks.push(self.void(&pick, guard, pick.weight, None, Changes::new()));
                let mut closed = Vec::new();
                for branch in branches {
                    let own = self.close(attacker, branch);
                    let start = timed.len() + closed.len();
                    let is_plain =
                        own.len() == 1 && own[0].updates().eq(branch.updates()) && !branch.is_fault;
                    schedule.lineages.push(Lineage {
                        first: timed.len(),
                        commands: start..start + own.len(),
                        is_plain,
                    });
                    closed.extend(own);
                }
                timed.extend(self.timed_commands(&campaign, &pick, closed));
                schedule.ends.resize(timed.len(), timed.len());
            }
            bounds.push([timed.len(), picks.len()]);
        }
        [(0, timed), (1, picks)].map(|(side, commands)| {
            let priority =
                untimed.priority.map(|priority| Priority { urgent: bounds[1][side], ..priority });
            let first_command = match priority {
                Some(_) => vec![0, commands.len()],
                None => bounds.iter().map(|bound| bound[side]).collect(),
            };
            Behaviour { commands, first_command, priority, ..untimed.clone() }
        })
    }

    fn goes_on(&mut self) -> OpId {
        let clock = self.clock.as_ref().expect("only a timed model has timed steps");
        let has_ended = clock.has_ended(&mut self.graph);
        self.graph.not(has_ended)
    }

    /// `rate` is what the weights add up to, if that is known.
    fn total_weight(&mut self, branches: &[Command], rate: Option<OpId>) -> OpId {
        let zero = self.graph.literal(0.0);
        let counted = Vec::from_iter(branches.iter().map(|branch| self.counts(branch)));
        if let Some(rate) = rate.filter(|_| counted.iter().all(|&each| each == counted[0])) {
            return self.graph.select(counted[0], rate, zero);
        }
        branches.iter().zip(counted).fold(zero, |total, (branch, counts)| {
            let weight = self.graph.select(counts, branch.weight, zero);
            self.graph.arithmetic(Add, total, weight)
        })
    }

    /// The branch's `fits`, less its tests for overflow in variables that no constraint reads. A weight that read those
    /// would force every counter into the states of a chain.
    fn counts(&mut self, branch: &Command) -> OpId {
        let mut ways = vec![self.graph.all(branch.constraints.iter().map(|&(_, holds)| holds))];
        for &(register, update) in &branch.registers {
            let is_read =
                self.constraints_reading.contains_key(&self.graph.add(Op::Register(register)));
            let is_test = |&op: &OpId| self.graph.ops[op] == Op::NotFinite(update);
            ways.extend(
                self.graph.ops[branch.fits]
                    .operands()
                    .iter()
                    .copied()
                    .chain([branch.fits])
                    .filter(|op| is_read && is_test(op)),
            );
        }
        self.graph.any(ways)
    }
}
