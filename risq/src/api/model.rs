//! The traits that the macros implement.

use crate::runtime::LoadedModel;
use risq_engines::core::executable::Compiled;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::sync::Arc;

/// A compiled model. [`risqflan!`](crate::risqflan) and [`include_risqflan!`](crate::include_risqflan)
/// implement it; do not implement it yourself, since it may gain items.
///
/// Each associated type is an enum with a variant for each name in the model, spelt as there. Rust
/// keywords become raw identifiers (`r#try`); `self`, `Self`, `crate`, `super` and `_` get a trailing `_`.
/// The aliases [`Node`], [`Attacker`] and so on are the short way to them.
pub trait Model: Sized + 'static {
    /// The name after `begin model`.
    const NAME: &'static str;
    /// Its attacks, defences and countermeasures.
    type Node: Named;
    /// Its attackers.
    type Attacker: Named;
    /// The states of its attackers. Those of one name share a variant.
    type AttackerState: Named;
    /// Its variables.
    type Variable: Named;
    /// Its attributes.
    type Attribute: Named;
    /// Its parameters.
    type Parameter: Named;

    #[doc(hidden)]
    type Words: Copy
        + Eq
        + Hash
        + AsRef<[u64]>
        + AsMut<[u64]>
        + for<'a> TryFrom<&'a [u64]>
        + Send
        + Sync;
    #[doc(hidden)]
    type Places: Copy + Eq + Hash + AsRef<[u8]> + AsMut<[u8]> + Send + Sync;
    /// A bit for each defensive node.
    #[doc(hidden)]
    type Absent: Copy + Eq + AsRef<[u8]> + AsMut<[u8]> + Send + Sync;
    #[doc(hidden)]
    const NONE_ABSENT: Self::Absent;
    #[doc(hidden)]
    const NO_PLACES: Self::Places;
    #[doc(hidden)]
    fn compiled() -> &'static Compiled;
}

/// An enum of names from a model. Only the macros implement it.
pub trait Named: Copy + Ord + Hash + Debug + Display + Send + Sync + 'static {
    /// Every variant, in the order declared; for nodes, attacks first and countermeasures last.
    const ALL: &'static [Self];

    /// The variant's place in [`ALL`](Self::ALL).
    fn index(self) -> usize;

    /// The name as the model spells it.
    fn name(self) -> &'static str;

    /// The variant that the model spells this way.
    #[must_use]
    fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|variant| variant.name() == name)
    }
}

/// The enum of a model's nodes: `Node::<Bank>::OpenVault`.
pub type Node<M> = <M as Model>::Node;
/// The enum of a model's attackers.
pub type Attacker<M> = <M as Model>::Attacker;
/// The enum of the states of a model's attackers.
pub type AttackerState<M> = <M as Model>::AttackerState;
/// The enum of a model's variables.
pub type Variable<M> = <M as Model>::Variable;
/// The enum of a model's attributes.
pub type Attribute<M> = <M as Model>::Attribute;
/// The enum of a model's parameters.
pub type Parameter<M> = <M as Model>::Parameter;

impl LoadedModel {
    /// The model that a macro compiled.
    ///
    /// ```
    /// risq::risqflan! { begin model Door begin attack nodes Open end attack nodes end model }
    ///
    /// assert_eq!(risq::runtime::LoadedModel::of::<Door>().name(), "Door");
    /// ```
    #[must_use]
    pub fn of<M: Model>() -> Self {
        Self::of_executable(Arc::clone(M::compiled().executable()))
    }
}
