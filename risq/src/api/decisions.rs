//! Analyses for decisions: their options, with typed names, and their results.
//!
//! Each is a method of [`Study`](crate::Study), and gives [`Findings`].

use super::model::{Model, Named};
use crate::studies::objective::Aim;
use crate::studies::{attacks, defend, dossier, routes, sensitivity};
use crate::{Estimate, Exact};
use std::fmt;
use std::marker::PhantomData;

pub use crate::studies::attacks::{Attack, MinimalAttacks};
pub use crate::studies::defend::{AgainstOptimal, Purchase, Purchases, Worth};
pub use crate::studies::findings::{Bounded, Findings, Setting};
pub use crate::studies::loss::{Exceedance, YearlyLoss};
pub use crate::studies::objective::Measured;
pub use crate::studies::routes::{GoalRoutes, Route};
pub use crate::studies::sensitivity::{Guess, Spread};

/// Defines a builder around an untyped request.
macro_rules! options {
    ($(#[$doc:meta])* $name:ident($request:ty)) => {
        $(#[$doc])*
        #[must_use]
        pub struct $name<M: Model>(pub(super) $request, PhantomData<fn() -> M>);

        impl<M: Model> Clone for $name<M> {
            fn clone(&self) -> Self {
                Self(Clone::clone(&self.0), PhantomData)
            }
        }

        impl<M: Model> fmt::Debug for $name<M> {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.debug_tuple(stringify!($name)).field(&self.0).finish()
            }
        }
    };
}

options! {
    /// The options of [`Study::attacks`](crate::Study::attacks).
    Attacks(attacks::Request)
}

impl<M: Model> Attacks<M> {
    /// The ten likeliest attacks on each root.
    pub fn new() -> Self {
        Self(attacks::Request::default(), PhantomData)
    }

    /// The attack that is to hold, or the defensive node that is to be inactive.
    pub fn goal(mut self, goal: M::Node) -> Self {
        self.0.goal = Some(goal.index());
        self
    }

    /// Ranks attacks by the least total of this attribute, and adds its front against the probability.
    pub fn by(mut self, attribute: M::Attribute) -> Self {
        self.0.by = Some(attribute.index());
        self
    }

    /// Lists this many attacks, up to 10,000.
    pub fn top(mut self, count: usize) -> Self {
        self.0.top = count;
        self
    }

    /// Allows the decision diagram this many nodes (20 million), as far as memory goes.
    pub fn max_nodes(mut self, nodes: u64) -> Self {
        self.0.max_nodes = Some(nodes);
        self
    }
}

impl<M: Model> Default for Attacks<M> {
    fn default() -> Self {
        Self::new()
    }
}

options! {
    /// The options of [`Study::routes`](crate::Study::routes).
    Routes(routes::Request)
}

impl<M: Model> Routes<M> {
    /// The ten likeliest routes to each root, by simulation.
    pub fn estimate(options: Estimate) -> Self {
        Self(
            routes::Request {
                goal: None,
                top: attacks::DEFAULT_TOP,
                sampling: options,
                exact: None,
            },
            PhantomData,
        )
    }

    /// The same, exactly.
    pub fn exact(options: Exact) -> Self {
        Self(
            routes::Request { exact: Some(options), ..Self::estimate(Estimate::new()).0 },
            PhantomData,
        )
    }

    /// The attack to reach.
    pub fn goal(mut self, goal: M::Node) -> Self {
        self.0.goal = Some(goal.index());
        self
    }

    /// Lists this many routes.
    pub fn top(mut self, count: usize) -> Self {
        self.0.top = count;
        self
    }
}

options! {
    /// The one number that [`Defend`] makes best and [`Sensitivity`] takes apart.
    Objective(Aim)
}

impl<M: Model> Objective<M> {
    /// Of the study's first query, `P(reached)` or the first property at the last step, by simulation.
    pub fn estimate(options: Estimate) -> Self {
        Self(Aim::Estimated(options), PhantomData)
    }

    /// The same, exactly.
    pub fn exact(options: Exact) -> Self {
        Self(Aim::Exact(options), PhantomData)
    }

    /// The expected loss a year, from all attackers.
    pub fn loss(options: Estimate) -> Self {
        Self(Aim::Loss(options), PhantomData)
    }

    /// On the diagram alone: the goal's probability, or with [`Attacks::by`] the value of the cheapest attack.
    pub fn diagram(options: Attacks<M>) -> Self {
        Self(Aim::Diagram(options.0), PhantomData)
    }
}

options! {
    /// The options of [`Study::defend`](crate::Study::defend).
    Defend(defend::Request)
}

impl<M: Model> Defend<M> {
    /// The attribute `price` says what each defence costs.
    pub fn new(price: M::Attribute, objective: Objective<M>) -> Self {
        Self(defend::Request { price: price.index(), budget: None, aim: objective.0 }, PhantomData)
    }

    /// Spends no more than this.
    pub fn budget(mut self, budget: f64) -> Self {
        self.0.budget = Some(budget);
        self
    }
}

options! {
    /// The options of [`Study::sensitivity`](crate::Study::sensitivity).
    Sensitivity(sensitivity::Request)
}

impl<M: Model> Sensitivity<M> {
    /// The parameters that have a distribution in the model are the guesses, unless the study sets them.
    pub fn new(objective: Objective<M>) -> Self {
        Self(
            sensitivity::Request {
                varied: Vec::new(),
                samples: sensitivity::DEFAULT_SAMPLES,
                aim: objective.0,
            },
            PhantomData,
        )
    }

    /// Makes a parameter a guess that is uniform between these ends.
    pub fn vary(mut self, parameter: M::Parameter, low: f64, high: f64) -> Self {
        self.0.varied.push((parameter.index(), [low, high]));
        self
    }

    /// The number of samples (1,024). Each takes two more evaluations than there are guesses.
    pub fn samples(mut self, samples: usize) -> Self {
        self.0.samples = samples;
        self
    }
}

options! {
    /// The options of [`Study::brief`](crate::Study::brief).
    Brief(dossier::Request)
}

impl<M: Model> Brief<M> {
    /// A page without advice on what to buy. `options` serve wherever it simulates.
    pub fn new(options: Estimate) -> Self {
        Self(dossier::Request { price: None, sampling: options }, PhantomData)
    }

    /// Adds what to buy, by this attribute and within the budget, if there is one.
    pub fn price(mut self, price: M::Attribute, budget: Option<f64>) -> Self {
        self.0.price = Some((price.index(), budget));
        self
    }
}
