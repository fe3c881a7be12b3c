//! Analyses for decisions: their options, with typed names, and their results.
//!
//! Each is a method of [`Study`](crate::Study), and gives [`Findings`].

use super::model::{Model, Named};
use crate::runtime::{self, AnalysisOptions, Engine};
use crate::{Estimate, Exact};
use std::fmt;
use std::marker::PhantomData;

pub use risq_studies::attacks::{Attack, MinimalAttacks};
pub use risq_studies::defend::{AgainstOptimal, Purchase, Purchases, Worth};
pub use risq_studies::findings::{Bounded, Findings, Setting};
pub use risq_studies::loss::{Exceedance, OverGuesses, YearlyLoss};
pub use risq_studies::money::Money;
pub use risq_studies::objective::Measured;
pub use risq_studies::requirement::{Status, Verdict};
pub use risq_studies::routes::{GoalRoutes, Route};
pub use risq_studies::sensitivity::{Guess, Spread};

/// Defines a builder of a request's options, and of the `argument` that its analysis takes beside them.
macro_rules! options {
    ($(#[$doc:meta])* $name:ident($argument:ty)) => {
        $(#[$doc])*
        #[must_use]
        pub struct $name<M: Model> {
            pub(super) named: AnalysisOptions,
            pub(super) argument: $argument,
            model: PhantomData<fn() -> M>,
        }

        impl<M: Model> $name<M> {
            fn of(named: AnalysisOptions, argument: $argument) -> Self {
                Self { named, argument, model: PhantomData }
            }
        }

        impl<M: Model> Clone for $name<M> {
            fn clone(&self) -> Self {
                Self::of(self.named.clone(), Clone::clone(&self.argument))
            }
        }

        impl<M: Model> fmt::Debug for $name<M> {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.debug_tuple(stringify!($name)).field(&self.named).field(&self.argument).finish()
            }
        }
    };
}

options! {
    /// The options of [`Study::attacks`](crate::Study::attacks).
    ///
    /// ```
    /// # risq::include_risqflan!(concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/models/office.bbt"));
    /// use risq::{Attribute, Study, decisions::Attacks};
    ///
    /// println!("{}", Study::<Office>::new().attacks(&Attacks::new().by(Attribute::<Office>::Cost).top(3))?);
    /// # Ok::<(), risq::Error>(())
    /// ```
    Attacks(())
}

impl<M: Model> Attacks<M> {
    /// The ten likeliest attacks on each of the attacker's `goals`, or else on each root.
    pub fn new() -> Self {
        Self::of(AnalysisOptions::default(), ())
    }

    /// The attack that is to hold, or the defensive node that is to be inactive.
    pub fn goal(mut self, goal: M::Node) -> Self {
        self.named.goal = Some(goal.name().into());
        self
    }

    /// Ranks attacks by the least total of this attribute, and adds its front against the probability.
    pub fn by(mut self, attribute: M::Attribute) -> Self {
        self.named.by = Some(attribute.name().into());
        self
    }

    /// Lists this many attacks, up to 10,000.
    pub fn top(mut self, count: usize) -> Self {
        self.named.top = Some(count);
        self
    }

    /// Allows the decision diagram this many nodes (20 million), as far as memory goes.
    pub fn max_nodes(mut self, nodes: u64) -> Self {
        self.named.max_nodes = Some(nodes);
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
    ///
    /// ```
    /// # risq::include_risqflan!(concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/models/office.bbt"));
    /// use risq::{Exact, Node, Study, decisions::Routes};
    ///
    /// println!("{}", Study::<Office>::new().routes(&Routes::exact(Exact::new()).goal(Node::<Office>::Steal))?);
    /// # Ok::<(), risq::Error>(())
    /// ```
    Routes(Engine)
}

impl<M: Model> Routes<M> {
    /// The ten likeliest routes to each of the attacker's `goals`, or else to each root, by simulation.
    pub fn estimate(options: Estimate) -> Self {
        Self::of(AnalysisOptions::default(), options.into())
    }

    /// The same, exactly.
    pub fn exact(options: Exact) -> Self {
        Self::of(AnalysisOptions::default(), options.into())
    }

    /// The attack to reach.
    pub fn goal(mut self, goal: M::Node) -> Self {
        self.named.goal = Some(goal.name().into());
        self
    }

    /// Lists this many routes.
    pub fn top(mut self, count: usize) -> Self {
        self.named.top = Some(count);
        self
    }
}

options! {
    /// The one number that [`Defend`] makes best and [`Sensitivity`] takes apart.
    Objective(runtime::Objective)
}

impl<M: Model> Objective<M> {
    /// Of the study's first query, `P(reached)` or the first property at the last step, by simulation. It is
    /// solved exactly instead where that is cheap, unless the options fix the runs or their steps.
    pub fn estimate(options: Estimate) -> Self {
        Self::of(AnalysisOptions::default(), runtime::Objective::Query(options.into()))
    }

    /// The same, always exactly.
    pub fn exact(options: Exact) -> Self {
        Self::of(AnalysisOptions::default(), runtime::Objective::Query(options.into()))
    }

    /// The expected loss a year, from all attackers.
    pub fn loss(options: Estimate) -> Self {
        Self::of(AnalysisOptions::default(), runtime::Objective::Loss(options))
    }

    /// For [`Defend`], that loss where each year first draws the uncertain parameters.
    pub fn loss_over_guesses(options: Estimate) -> Self {
        Self::of(AnalysisOptions::default(), runtime::Objective::LossOverGuesses(options))
    }

    /// On the diagram alone: the goal's probability, or with [`Attacks::by`] the value of the cheapest attack.
    pub fn diagram(options: Attacks<M>) -> Self {
        Self::of(options.named, runtime::Objective::Diagram)
    }
}

options! {
    /// The options of [`Study::defend`](crate::Study::defend).
    ///
    /// ```
    /// # risq::include_risqflan!(concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/models/office.bbt"));
    /// use risq::decisions::{Defend, Objective};
    /// use risq::{Attribute, Estimate, Study};
    ///
    /// let options = Defend::new(Attribute::<Office>::Price, Objective::loss(Estimate::new())).budget(20.0);
    /// println!("{}", Study::<Office>::new().defend(&options)?);
    /// # Ok::<(), risq::Error>(())
    /// ```
    Defend(runtime::Objective)
}

impl<M: Model> Defend<M> {
    /// The attribute `price` says what each defence costs.
    pub fn new(price: M::Attribute, objective: Objective<M>) -> Self {
        Self::of(
            AnalysisOptions { price: Some(price.name().into()), ..objective.named },
            objective.argument,
        )
    }

    /// Spends no more than this.
    pub fn budget(mut self, budget: f64) -> Self {
        self.named.budget = Some(budget);
        self
    }
}

options! {
    /// The options of [`Study::sensitivity`](crate::Study::sensitivity).
    ///
    /// ```
    /// # risq::include_risqflan!(concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/models/office.bbt"));
    /// use risq::decisions::{Objective, Sensitivity};
    /// use risq::{Exact, Parameter, Study};
    ///
    /// let options = Sensitivity::new(Objective::exact(Exact::new())).vary(Parameter::<Office>::Lure, 0.1, 0.9);
    /// println!("{}", Study::<Office>::new().sensitivity(&options)?);
    /// # Ok::<(), risq::Error>(())
    /// ```
    Sensitivity(runtime::Objective)
}

impl<M: Model> Sensitivity<M> {
    /// The parameters that have a distribution in the model are the guesses, unless the study sets them.
    pub fn new(objective: Objective<M>) -> Self {
        Self::of(objective.named, objective.argument)
    }

    /// Makes a parameter a guess that is uniform between these ends.
    pub fn vary(mut self, parameter: M::Parameter, low: f64, high: f64) -> Self {
        self.named.varied.push((parameter.name().into(), [low, high]));
        self
    }

    /// The number of samples (1,024, or fewer if runs are long). Each takes two more evaluations than there are guesses.
    pub fn samples(mut self, samples: usize) -> Self {
        self.named.samples = Some(samples);
        self
    }
}

options! {
    /// The options of [`Study::brief`](crate::Study::brief).
    ///
    /// ```
    /// # risq::include_risqflan!(concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/models/office.bbt"));
    /// use risq::{Attribute, Estimate, Study, decisions::Brief};
    ///
    /// let page = Study::<Office>::new().brief(&Brief::new(Estimate::new()).price(Attribute::<Office>::Price, None))?;
    /// # Ok::<(), risq::Error>(())
    /// ```
    Brief(Estimate)
}

impl<M: Model> Brief<M> {
    /// A page without advice on what to buy. `options` serve wherever it simulates.
    pub fn new(options: Estimate) -> Self {
        Self::of(AnalysisOptions::default(), options)
    }

    /// Adds what to buy, by this attribute and within the budget, if there is one.
    pub fn price(mut self, price: M::Attribute, budget: Option<f64>) -> Self {
        self.named.price = Some(price.name().into());
        self.named.budget = budget;
        self
    }
}
