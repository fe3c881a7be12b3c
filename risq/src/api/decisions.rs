//! Analyses for decisions: their options, with typed names, and their results.
//!
//! Each is a method of [`Study`](crate::Study), and gives [`Findings`].

use super::model::{Model, Named};
use crate::studies::attacks;
use std::fmt;
use std::marker::PhantomData;

pub use crate::studies::attacks::{Attack, MinimalAttacks};
pub use crate::studies::findings::{Findings, Setting};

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
