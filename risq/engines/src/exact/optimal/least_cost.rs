//! Among the strategies that attain the greatest probability, the one that spends least on the runs that succeed.
//!
//! Only choices that keep the greatest probability are allowed. An amount spent on a step counts in proportion to the
//! chance of success after it, so the total is the conditional mean times that probability. The strategy must also
//! get on, since circling keeps the probability for ever and attains nothing.

use super::local::Local;
use super::mdp::{Arrow, Choice, Process, plain_register};
use crate::Error;
use crate::core::question::Measure;
use crate::exact::Job;
use crate::exact::memory::filled;
use crate::exact::solve::Components;
use risq_language::program::Op;
use risq_language::program::counter::addends;

/// What is spent.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cost {
    Steps,
    /// By its place among the counters.
    Counter(usize),
    /// By its word's place in a state's key.
    Kept(usize),
}

impl Cost {
    /// The property, if it is a total or a variable that only ever rises by addition; else the steps.
    pub fn of(process: Process<'_>, property: Option<&Measure>) -> Self {
        let Process { machine, graph } = process;
        let program = process.machine.program();
        let Some(register) =
            property.and_then(|measure| plain_register(machine, measure.probe.op()?))
        else {
            return Self::Steps;
        };
        let mut updates =
            machine.behaviour().commands.iter().flat_map(|command| &command.registers);
        let is_added_to = updates.all(|&(other, update)| {
            other != register || addends(&program.ops, register, update).is_some()
        });
        let kept = graph.packing.kept.iter().position(|&word| word == program.bit_words + register);
        let cost = graph
            .slice
            .counter_index(&Op::Register(register))
            .map(Self::Counter)
            .or(kept.map(Self::Kept));
        let only_rises = |cost: &Self| {
            (0..graph.states())
                .all(|state| graph.span(state).all(|edge| cost.at(process, state, edge) >= 0.0))
        };
        cost.filter(|cost| is_added_to && only_rises(cost)).unwrap_or(Self::Steps)
    }

    fn at(self, process: Process<'_>, state: usize, edge: usize) -> f64 {
        let graph = process.graph;
        let number = |state: usize, place: usize| {
            f64::from_bits(graph.keys[state * graph.packing.width() + place])
        };
        match self {
            Self::Steps => 1.0,
            Self::Counter(counter) => process.amount(counter, edge),
            Self::Kept(place) => number(graph.targets[edge] as usize, place) - number(state, place),
        }
    }
}

/// For each state, the place of its choice. `chances` are the greatest probabilities, and a choice keeps
/// one if it comes within `tie` of it, relatively.
pub(super) fn solve(
    job: Job<'_>,
    process: Process<'_>,
    components: &Components,
    chances: &[f64],
    cost: Cost,
    tie: f64,
) -> Result<Vec<u32>, Error> {
    // Savings are costs with their sign turned, so that more is better.
    let mut savings = filled(0.0, chances.len())?;
    let mut places = filled(0, chances.len())?;
    let saving =
        |state: usize, arrow: Arrow| -cost.at(process, state, arrow.edge) * chances[arrow.target];
    let allowed = |state: usize| {
        let keeps_chance = move |choice: &Choice| {
            process
                .worth(state, choice, chances, |_| 0.0)
                .is_some_and(|worth| worth >= chances[state] * (1.0 - tie))
        };
        process.choices(state).enumerate().filter(move |(_, choice)| keeps_chance(choice))
    };
    for members in
        components.downstream().rev().filter(|members| chances[members[0] as usize] > 0.0)
    {
        job.hooks.check()?;
        if let [state] = *members {
            let state = state as usize;
            let worths = allowed(state).filter_map(|(place, choice)| {
                Some((
                    place,
                    process.worth(state, &choice, &savings, |arrow| saving(state, arrow))?,
                ))
            });
            let best = worths
                .reduce(|best, next| if next.1 - best.1 > tie * best.1.abs() { next } else { best })
                .unwrap_or((0, 0.0));
            (places[state], savings[state]) = (best.0 as u32, best.1);
            continue;
        }
        let mut local = Local::new(members.len());
        for (member, state) in members.iter().map(|&state| state as usize).enumerate() {
            for (place, choice) in allowed(state) {
                local.add(
                    member,
                    place,
                    process.arrows(&choice).map(|arrow| {
                        match members.binary_search(&(arrow.target as u32)) {
                            Ok(target) => (Some(target), arrow.probability, saving(state, arrow)),
                            Err(_) => (
                                None,
                                arrow.probability,
                                saving(state, arrow) + savings[arrow.target],
                            ),
                        }
                    }),
                );
            }
        }
        let (values, strategy) = local.solve(job.hooks)?;
        for (member, &state) in members.iter().enumerate() {
            (places[state as usize], savings[state as usize]) =
                (local.choices[member][strategy[member]].place as u32, values[member]);
        }
    }
    Ok(places)
}
