//! The options that choose scenarios and queries.

use super::context::Context;
use super::values;
use crate::Error;
use crate::core::question::Question;
use crate::studies::Plan;
use clap::Args;
use risq_language::model::Model;
use risq_language::text::list;
use std::collections::HashSet;

const MOST_NAMES_LISTED: usize = 20;

#[derive(Args)]
pub(super) struct Scenarios {
    /// The attacker to study; name several, or `all`, to compare
    #[arg(long, value_name = "NAME|all", value_delimiter = ',')]
    attacker: Vec<String>,
    /// Set a parameter, or sweep it over `a,b,c` or `from:to:by`
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,
    /// Bring in these optional defences
    #[arg(long, value_name = "NODE|all", value_delimiter = ',')]
    with: Vec<String>,
    /// Leave out these defences or countermeasures
    #[arg(long, value_name = "NODE|all", value_delimiter = ',')]
    without: Vec<String>,
}

#[derive(Args)]
pub(super) struct Selection {
    #[command(flatten)]
    scenarios: Scenarios,
    /// Answer only this query, counted from 1; may be repeated
    #[arg(long, value_name = "N", value_delimiter = ',', allow_negative_numbers = true)]
    query: Vec<usize>,
    /// Answer this query, such as 'when has(Goal) : {steps}', in place of the model's; may be repeated
    #[arg(long, value_name = "QUERY")]
    ask: Vec<String>,
    #[command(flatten)]
    threads: Threads,
}

#[derive(Args)]
pub(super) struct Threads {
    /// How many threads to use [default: the model's, or all cores]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    threads: Option<usize>,
}

impl Scenarios {
    /// The chosen scenarios with all the model's queries, wired to Ctrl-C and the progress bar.
    pub fn plan(&self, context: &Context) -> Result<Plan, Error> {
        let model = &context.executable.model;
        let mut plan = Plan {
            hooks: context.hooks.clone(),
            keeps_going: true,
            ..Plan::new(context.executable)
        };
        if !self.attacker.is_empty() {
            plan.attackers = self.attackers(model)?;
        }

        let mut already_set = HashSet::new();
        for setting in &self.set {
            let refuse = |reason: &str| Error::request(format!("--set {setting}: {reason}"));
            let (name, text) = setting
                .split_once('=')
                .ok_or_else(|| refuse("write NAME=VALUE, NAME=a,b,c or NAME=from:to:by"))?;
            let parameter = parameter(model, name)?;
            if !already_set.insert(parameter) {
                return Err(refuse("it is set twice; to try several values, write NAME=a,b"));
            }
            plan.values[parameter] = values::numbers(text).map_err(|reason| refuse(&reason))?;
        }
        self.choose_defences(&mut plan)?;
        Ok(plan)
    }

    /// Like `plan`, for an analysis that all ranks do together.
    pub fn shared_plan(&self, threads: &Threads, context: &Context) -> Result<Plan, Error> {
        Ok(Plan {
            threads: context.threads.or(threads.threads),
            cluster: context.cluster.clone(),
            ..self.plan(context)?
        })
    }

    pub fn names_attackers(&self) -> bool {
        !self.attacker.is_empty()
    }

    /// `all` stands for those that the other option does not name.
    fn choose_defences(&self, plan: &mut Plan) -> Result<(), Error> {
        let model = &plan.executable.model;
        let options = [(&self.with, true), (&self.without, false)];
        for (names, is_present) in options {
            for name in names.iter().filter(|name| !is_all(name)) {
                plan.decide(node(model, name)?, is_present)?;
            }
        }
        let mut for_the_rest =
            options.iter().filter(|(names, _)| names.iter().any(|name| is_all(name)));
        match (for_the_rest.next(), for_the_rest.next()) {
            (Some(_), Some(_)) => {
                Err(Error::request("--with all and --without all contradict each other"))
            }
            (Some(&(_, is_present)), None) => {
                let rest: Vec<usize> =
                    plan.decided.zeroes().filter(|&node| !model.is_attack(node)).collect();
                rest.into_iter().try_for_each(|node| plan.decide(node, is_present))
            }
            (None, _) => Ok(()),
        }
    }

    fn attackers(&self, model: &Model) -> Result<Vec<usize>, Error> {
        let names: Vec<&str> = model.attackers.iter().map(|each| &*each.name.text).collect();
        let mut chosen = Vec::new();
        for name in &self.attacker {
            match name.as_str() {
                "all" | "ALL" => chosen.extend(0..names.len()),
                name => chosen.push(find("attacker", name, &names)?),
            }
        }
        Ok(each_once(&chosen).collect())
    }
}

impl Selection {
    /// The chosen scenarios, queries and threads, wired to Ctrl-C and the progress bar.
    pub fn plan(&self, context: &Context) -> Result<Plan, Error> {
        let mut plan = Plan {
            threads: context.threads.or(self.threads.threads),
            ..self.scenarios.plan(context)?
        };
        if self.ask.iter().any(|query| query.trim().is_empty()) {
            return Err(Error::request("--ask needs a query, such as 'when has(Goal) : {steps}'"));
        }
        let asked = if self.asks() { plan.ask(&self.ask.join("\n"), "--ask")? } else { Vec::new() };
        if context.leads() {
            plan.executable.asked.warnings.iter().for_each(|warning| context.warn(warning));
        }
        if self.asks() || !self.query.is_empty() {
            let own =
                each_once(&self.query).map(|number| Question::numbered(context.executable, number));
            plan.questions = own.chain(asked.into_iter().map(Ok)).collect::<Result<_, _>>()?;
        }
        Ok(plan)
    }

    /// Like `plan`, for an analysis that all ranks do together, of at most one query.
    pub fn shared_plan(&self, context: &Context) -> Result<Plan, Error> {
        let plan = self.plan(context)?;
        if plan.questions.len() > 1 && (self.asks() || !self.query.is_empty()) {
            return Err(Error::request("the objective is one query, but several were chosen"));
        }
        Ok(Plan { cluster: context.cluster.clone(), ..plan })
    }

    pub fn asks(&self) -> bool {
        !self.ask.is_empty()
    }
}

fn is_all(name: &str) -> bool {
    matches!(name.trim(), "all" | "ALL")
}

pub(super) fn parameter(model: &Model, name: &str) -> Result<usize, Error> {
    find("parameter", name, &Vec::from_iter(model.parameters.iter().map(|each| &*each.name.text)))
}

pub(super) fn node(model: &Model, name: &str) -> Result<usize, Error> {
    find("node", name, &Vec::from_iter(model.nodes.iter().map(|each| &*each.name.text)))
}

pub(super) fn attribute(model: &Model, name: &str) -> Result<usize, Error> {
    find("attribute", name, &Vec::from_iter(model.attributes.iter().map(|each| &*each.name.text)))
}

fn each_once(items: &[usize]) -> impl Iterator<Item = usize> {
    let mut seen = HashSet::new();
    items.iter().copied().filter(move |&item| seen.insert(item))
}

fn find(kind: &str, name: &str, names: &[&str]) -> Result<usize, Error> {
    let name = name.trim();
    names.iter().position(|&known| known == name).ok_or_else(|| {
        let likeness = |known: &str| strsim::jaro(&known.to_lowercase(), &name.to_lowercase());
        let nearest = names.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
        let hint = nearest.filter(|known| likeness(known) > 0.7);
        let hint = hint.map(|known| format!(" (did you mean `{known}`?)")).unwrap_or_default();
        let known = if names.is_empty() { "none".into() } else { list(names, MOST_NAMES_LISTED) };
        Error::request(format!("there is no {kind} `{name}`{hint}; the model has {known}"))
    })
}
