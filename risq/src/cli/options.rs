//! The options that choose scenarios and queries.

use super::context::Context;
use super::values;
use crate::Error;
use crate::runtime::Request;
use clap::Args;
use std::collections::HashSet;
use std::hash::Hash;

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
    /// Start with these attacks done and these countermeasures triggered
    #[arg(long, value_name = "NODE", value_delimiter = ',')]
    assume: Vec<String>,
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
    /// A request for the chosen scenarios. Its names are checked here, so that a slip is refused before a file is opened.
    pub fn request(&self, context: &Context) -> Result<Request, Error> {
        let mut request = context.request();
        if self.names_attackers() {
            let expand =
                |name| if is_all(name) { context.model.attackers().collect() } else { vec![name] };
            request = request.attackers(each_once(
                self.attacker.iter().map(|name| name.trim()).flat_map(expand),
            ));
        }

        let mut already_set = HashSet::new();
        for setting in &self.set {
            let refuse = |reason: &str| Error::request(format!("--set {setting}: {reason}"));
            let (name, text) = setting
                .split_once('=')
                .ok_or_else(|| refuse("write NAME=VALUE, NAME=a,b,c or NAME=from:to:by"))?;
            if !already_set.insert(name.trim()) {
                return Err(refuse("it is set twice; to try several values, write NAME=a,b"));
            }
            request = request
                .sweep(name.trim(), values::numbers(text).map_err(|reason| refuse(&reason))?);
        }

        if [&self.with, &self.without].iter().all(|names| names.iter().any(|name| is_all(name))) {
            return Err(Error::request("--with all and --without all contradict each other"));
        }
        request = request.with(defences(&self.with, &self.without, context));
        request = request.without(defences(&self.without, &self.with, context));
        request = request.assume(&self.assume);
        request.plan().map(|_| request)
    }

    pub fn names_attackers(&self) -> bool {
        !self.attacker.is_empty()
    }
}

/// The nodes that an option names. `all` stands for those that the opposite option does not name.
fn defences<'a>(names: &'a [String], opposite: &[String], context: &'a Context) -> Vec<&'a str> {
    let is_free = |node: &&str| opposite.iter().all(|name| name.trim() != *node);
    let expand = |name| {
        if is_all(name) { context.model.defences().filter(is_free).collect() } else { vec![name] }
    };
    names.iter().map(|name| name.trim()).flat_map(expand).collect()
}

impl Threads {
    pub fn apply(&self, mut request: Request, context: &Context) -> Request {
        request.threads = context.threads.or(self.threads);
        request
    }
}

impl Selection {
    /// A request for the chosen scenarios, queries and threads.
    pub fn request(&self, context: &Context) -> Result<Request, Error> {
        let request = self.threads.apply(self.scenarios.request(context)?, context);
        if self.ask.iter().any(|query| query.trim().is_empty()) {
            return Err(Error::request("--ask needs a query, such as 'when has(Goal) : {steps}'"));
        }
        let request = each_once(self.query.iter().copied()).fold(request, Request::own_query);
        let request = self.ask.iter().fold(request, |request, query| request.ask(query));
        let plan = request.plan()?;
        if context.leads() {
            plan.executable.asked.warnings.iter().for_each(|warning| context.warn(warning));
        }
        Ok(request)
    }

    /// Whether any query was chosen in place of the model's own.
    pub fn chooses_queries(&self) -> bool {
        self.asks() || !self.query.is_empty()
    }

    pub fn asks(&self) -> bool {
        !self.ask.is_empty()
    }
}

fn is_all(name: &str) -> bool {
    matches!(name.trim(), "all" | "ALL")
}

fn each_once<T: Copy + Eq + Hash>(items: impl Iterator<Item = T>) -> impl Iterator<Item = T> {
    let mut seen = HashSet::new();
    items.filter(move |&item| seen.insert(item))
}

#[derive(Args)]
pub(super) struct Smart {
    /// Let every attacker choose well: a follower plays `best`, and a written behaviour pursues the first `when` query
    #[arg(long)]
    pub optimal: bool,
}

#[derive(Args)]
pub(super) struct Within {
    /// Add to each `when` query the chance that it holds by these times: `a,b,c` or `from:to:by`
    #[arg(long, value_name = "TIMES", allow_hyphen_values = true)]
    within: Vec<String>,
}

impl Within {
    pub fn apply(&self, mut request: Request) -> Result<Request, Error> {
        for text in &self.within {
            let refuse = |reason| Error::request(format!("--within {text}: {reason}"));
            request = request.within(values::numbers(text).map_err(refuse)?);
        }
        request.plan().map(|_| request)
    }
}
