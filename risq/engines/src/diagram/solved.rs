//! A goal's formula as BDDs, one for each module.

use super::build::{Built, build, plain};
use super::formula::{Structure, Term};
use super::modules::Modules;
use super::store::{Budget, Node, Stop, with_stack_for};
use foldhash::HashMap;

#[derive(Clone, Copy)]
pub(super) enum Variable {
    /// An index into `Structure::events`.
    Event(usize),
    /// An earlier module.
    Module(usize),
}

pub(super) struct Module {
    /// By level.
    pub variables: Vec<Variable>,
    /// The root is the last.
    pub nodes: Vec<Node>,
}

/// The last module is the goal.
pub struct Solved(pub(super) Vec<Module>);

impl Solved {
    pub fn new(formula: &Structure, goal: usize, mut budget: Budget<'_>) -> Result<Self, Stop> {
        let modules = Modules::new(formula, goal)?;
        with_stack_for(modules.terms.len(), move || {
            let mut solved = Vec::new();
            let mut places = HashMap::default();
            for &top in &modules.tops {
                let Built { leaves, nodes } = build(&modules, top, &plain, budget)?;
                let variable = |leaf| match modules.terms[leaf] {
                    Term::Event(event) => Variable::Event(event),
                    _ => Variable::Module(places[&leaf]),
                };
                budget.nodes = budget.nodes.saturating_sub(nodes.len());
                solved
                    .push(Module { variables: leaves.into_iter().map(variable).collect(), nodes });
                places.insert(top, solved.len() - 1);
            }
            Ok(Self(solved))
        })
    }

    /// The events that the goal's formula mentions.
    pub fn events(&self) -> impl Iterator<Item = usize> {
        let variables = self.0.iter().flat_map(|module| &module.variables);
        variables.filter_map(|variable| {
            if let Variable::Event(event) = *variable { Some(event) } else { None }
        })
    }
}
