//! How messages name the options that would help.
//!
//! A program sets an option by calling a method, and a person by typing a flag. Advice must use the words of whoever
//! reads it, so the way in supplies them through its [`Hooks`](super::hooks::Hooks).

/// An option that a message can recommend.
#[derive(Clone, Copy)]
pub enum OptionName {
    Ask,
    /// Proved bounds in place of a whole chain.
    Bounds,
    /// An objective on the diagram alone.
    Diagram,
    Goal,
    MaxNodes,
    MaxStates,
    /// The optimal attacker, solved exactly.
    Optimum,
    /// Bringing defences in and leaving them out.
    Presence,
    Query,
    /// A search for a good strategy.
    Search,
    Vary,
    Within,
}

impl OptionName {
    /// The words of the library.
    pub fn in_rust(self) -> &'static str {
        match self {
            Self::Ask => "`ask`",
            Self::Bounds => "`Exact::delta`",
            Self::Diagram => "an objective on the diagram",
            Self::Goal => "`goal`",
            Self::MaxNodes => "`max_nodes`",
            Self::MaxStates => "`Exact::max_states`",
            Self::Optimum => "`Exact::optimal`",
            Self::Presence => "`with` and `without`",
            Self::Query => "`own_query`",
            Self::Search => "`Estimate::optimal`",
            Self::Vary => "`vary`",
            Self::Within => "`within`",
        }
    }
}
