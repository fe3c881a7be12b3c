//! `attacks`: what the diagram allows.

use super::findings::{Findings, Setting, for_each_scenario};
use super::plan::Plan;
use crate::Error;
use fixedbitset::FixedBitSet;
use risq_engines::core::arrange::Arrange;
use risq_engines::core::in_order;
use risq_engines::core::machine::Machine;
use risq_engines::diagram::{self, Budget, Event, Score, Scoring, Solved, Stop, Structure};
use risq_language::model::{Attribute, Combiner};
use serde::{Deserialize, Serialize};

pub const DEFAULT_TOP: usize = 10;
const MOST_LISTED: usize = 10_000;

#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// `None` stands for each of the attacker's `goals`, or else each root.
    pub goal: Option<usize>,
    /// The attribute to rank by; `None` for the probability.
    pub by: Option<usize>,
    pub top: usize,
    pub max_nodes: Option<u64>,
}

/// The minimal attacks on one goal: the sets of events that reach it, while no part of them does.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MinimalAttacks {
    /// The attack that is to hold, or the defensive node that is to be inactive.
    pub goal: String,
    /// Whether the goal is a defensive node, which holds with 1 minus `probability`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_defence: bool,
    /// The scenario.
    #[serde(flatten)]
    pub setting: Setting,
    /// How many there are, exactly, in decimal.
    pub count: String,
    /// That the goal is reached when every event has its chance once.
    pub probability: f64,
    /// Whether any step has a success probability. Without one, the probabilities say little.
    pub has_probabilities: bool,
    /// The attribute that `attacks` are ranked by; absent for the probability.
    pub by: Option<String>,
    /// The best ones, the best first.
    pub attacks: Vec<Attack>,
    /// With `by`: one for each pair of value and probability that no other beats, by rising value.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub front: Option<Vec<Attack>>,
    /// For each step, `probability` with the step certain, less that with it impossible.
    #[serde(with = "in_order")]
    pub importance: Vec<(String, f64)>,
    /// The goal's unrefined steps that have no success probability, and so count as certain.
    pub assumed_certain: Vec<String>,
    /// For each attribute of attacks, the goal's unrefined steps that have no value, and so count as free.
    #[serde(with = "in_order")]
    pub assumed_free: Vec<(String, Vec<String>)>,
}

/// One minimal attack.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Attack {
    /// The attacks that must be carried out, in order of declaration.
    pub steps: Vec<String>,
    /// Each guard that must fail, with the attack that it must let through.
    pub lapses: Vec<(String, String)>,
    /// That all of those happen.
    pub probability: f64,
    /// The total of each attribute.
    #[serde(with = "in_order")]
    pub values: Vec<(String, f64)>,
}

impl Default for Options {
    fn default() -> Self {
        Self { goal: None, by: None, top: DEFAULT_TOP, max_nodes: None }
    }
}

pub fn run(plan: &Plan, request: Options) -> Result<Findings<MinimalAttacks>, Error> {
    if request.top > MOST_LISTED {
        return Err(Error::request(format!(
            "top is {}, but must be at most {MOST_LISTED}",
            request.top
        )));
    }
    let budget = Budget::new(request.max_nodes, &plan.hooks);
    for_each_scenario(plan, "attacks", |machine, results| {
        let reader = Reader::new(machine);
        for goal in goals(machine, request.goal)? {
            results.push(
                reader
                    .analyse(goal, request, budget)
                    .map_err(|stop| stopped(stop, machine, goal, budget))?,
            );
        }
        Ok(())
    })
}

/// The goal that was named, or else each node that the attacker pursues.
pub(super) fn goals(machine: &Machine, goal: Option<usize>) -> Result<Vec<usize>, Error> {
    let goals =
        goal.map_or_else(|| machine.model().pursued(machine.attacker_index), |goal| vec![goal]);
    if goals.is_empty() {
        Err(Error::request("the model has no node to take as a goal"))
    } else {
        Ok(goals)
    }
}

pub(super) fn stopped(stop: Stop, machine: &Machine, goal: usize, budget: Budget<'_>) -> Error {
    match stop {
        Stop::Cancelled => Error::Cancelled,
        Stop::TooTangled => Error::unsolved(format!(
            "the loops below `{}` are too tangled for a decision diagram; simulate the attacker instead",
            machine.model().nodes[goal].name.text
        )),
        Stop::TooLarge => Error::too_many_nodes(
            &machine.model().nodes[goal].name.text,
            budget.nodes as u64,
            |option| budget.hooks.name(option),
        ),
    }
}

/// For each node, its value of the attribute, if it has one.
pub(super) fn values_by_node(machine: &Machine, attribute: &Attribute) -> Vec<Option<f64>> {
    let numbers = machine.numbers();
    let mut values = vec![None; machine.model().nodes.len()];
    attribute.values.iter().for_each(|&(node, value)| values[node] = Some(numbers[value]));
    values
}

/// A warning that names the unrefined steps that have no value of the attribute, or without one no success probability.
pub(super) fn unnumbered_steps(machine: &Machine, by: Option<usize>) -> Option<String> {
    const MOST_NAMED: usize = 12;
    let model = machine.model();
    let attribute = by.map(|by| &machine.model().attributes[by]);
    let values = attribute.map(|attribute| values_by_node(machine, attribute));
    let refinements = model.refinements();
    let lacks = |node: usize| {
        values.as_ref().map_or_else(
            || model.chance(machine.attacker_index, node).is_none(),
            |values| values[node].is_none(),
        )
    };
    let steps = (0..model.nodes.len())
        .filter(|&node| model.is_attack(node) && refinements[node].is_empty() && lacks(node));
    let names = risq_language::text::list(
        steps.map(|step| format!("`{}`", model.nodes[step].name.text)),
        MOST_NAMED,
    );
    let what = attribute
        .map_or("success probability, and count as certain".to_owned(), |attribute| {
            format!("{}, and count as 0", attribute.name.text)
        });
    (!names.is_empty()).then(|| format!("these steps have no {what}: {names}"))
}

/// For each event, what it charges.
pub(super) fn values_by_event(formula: &Structure, by_node: &[Option<f64>]) -> Vec<f64> {
    formula
        .events
        .iter()
        .map(
            |event| if let Event::Step(node) = *event { by_node[node].unwrap_or(0.0) } else { 0.0 },
        )
        .collect()
}

struct Reader<'a> {
    machine: &'a Machine,
    formula: Structure,
    /// By attribute, and then by node.
    values: Vec<Vec<Option<f64>>>,
    is_unrefined: Vec<bool>,
}

impl<'a> Reader<'a> {
    fn new(machine: &'a Machine) -> Self {
        let model = machine.model();
        Self {
            machine,
            formula: Structure::new(machine, &FixedBitSet::new()),
            values: model
                .attributes
                .iter()
                .map(|attribute| values_by_node(machine, attribute))
                .collect(),
            is_unrefined: model.refinements().iter().map(Vec::is_empty).collect(),
        }
    }

    fn analyse(
        &self,
        goal: usize,
        request: Options,
        budget: Budget<'_>,
    ) -> Result<MinimalAttacks, Stop> {
        let model = self.machine.model();
        let chances = &self.formula.chances;
        let solved = Solved::new(&self.formula, goal, budget)?;
        let probability = diagram::probability(&solved, chances);
        let importance = self.importance(&solved);
        let mut steps: Vec<usize> = solved.events().filter_map(|event| self.step(event)).collect();
        steps.sort_unstable();
        let has_chance = |step: usize| model.chance(self.machine.attacker_index, step).is_some();
        let lacking = |has: &dyn Fn(usize) -> bool| {
            Vec::from_iter(
                steps
                    .iter()
                    .filter(|&&step| self.is_unrefined[step] && !has(step))
                    .map(|&step| self.name(step)),
            )
        };
        let of_attacks = model.attributes.iter().zip(&self.values).enumerate();
        let of_attacks = of_attacks.filter(|(index, (attribute, _))| {
            request.by == Some(*index)
                || attribute.values.iter().any(|&(node, _)| model.is_attack(node))
        });

        let minimal = solved.minimal(budget)?;
        let scoring = self.scoring(request.by);
        let described = |attacks: Vec<Vec<usize>>| {
            Vec::from_iter(attacks.into_iter().map(|events| self.attack(events)))
        };
        Ok(MinimalAttacks {
            goal: self.name(goal),
            is_defence: !model.is_attack(goal),
            setting: Setting::of(self.machine),
            count: diagram::count(&minimal),
            probability,
            has_probabilities: (0..model.nodes.len()).any(has_chance),
            by: request.by.map(|attribute| model.attributes[attribute].name.text.clone()),
            attacks: described(diagram::best(&minimal, &scoring, request.top, budget)?),
            front: request
                .by
                .map(|_| diagram::front(&minimal, &scoring, budget))
                .transpose()?
                .map(described),
            importance,
            assumed_certain: lacking(&has_chance),
            assumed_free: of_attacks
                .map(|(_, (attribute, values))| {
                    (attribute.name.text.clone(), lacking(&|step| values[step].is_some()))
                })
                .collect(),
        })
    }

    /// A step that is held from the start is no event, and has none.
    fn importance(&self, solved: &Solved) -> Vec<(String, f64)> {
        let model = self.machine.model();
        let by_event = diagram::importance(solved, &self.formula.chances);
        let mut by_node = vec![0.0; model.nodes.len()];
        let have_numbers = model.have_numbers();
        for (event, importance) in by_event.into_iter().enumerate() {
            self.step(event).into_iter().for_each(|step| by_node[step] = importance);
        }
        let steps = (0..by_node.len()).filter(|&node| {
            model.is_attack(node) && (self.is_unrefined[node] || have_numbers[node])
        });
        steps.map(|step| (self.name(step), by_node[step])).collect()
    }

    fn scoring(&self, by: Option<usize>) -> Scoring {
        let combiner = by
            .map_or(Combiner::Sum, |attribute| self.machine.model().attributes[attribute].combiner);
        let values = by.map_or_else(
            // Where all attacks are certain, the shortest come first.
            || {
                vec![
                    f64::from(self.formula.chances.iter().all(|&chance| chance == 1.0));
                    self.formula.events.len()
                ]
            },
            |attribute| values_by_event(&self.formula, &self.values[attribute]),
        );
        let events = values
            .into_iter()
            .zip(&self.formula.chances)
            .map(|(value, &probability)| Score { value, probability });
        Scoring { combiner, events: events.collect() }
    }

    fn attack(&self, mut events: Vec<usize>) -> Attack {
        events.arrange_by_key(|&event| self.formula.events[event]);
        let steps = || events.iter().filter_map(|&event| self.step(event));
        let lapse = |&event: &usize| match self.formula.events[event] {
            Event::Lapse { defence, attack } => Some((self.name(defence), self.name(attack))),
            _ => None,
        };
        let total = |(attribute, values): (&Attribute, &Vec<Option<f64>>)| {
            let total = steps()
                .filter_map(|step| values[step])
                .fold(0.0, |total, value| attribute.combiner.apply(total, value));
            (attribute.name.text.clone(), total)
        };
        Attack {
            steps: steps().map(|step| self.name(step)).collect(),
            lapses: events.iter().filter_map(lapse).collect(),
            probability: events.iter().map(|&event| self.formula.chances[event]).product(),
            values: self.machine.model().attributes.iter().zip(&self.values).map(total).collect(),
        }
    }

    fn step(&self, event: usize) -> Option<usize> {
        if let Event::Step(node) = self.formula.events[event] { Some(node) } else { None }
    }

    fn name(&self, node: usize) -> String {
        self.machine.model().nodes[node].name.text.clone()
    }
}
