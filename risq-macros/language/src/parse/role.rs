//! What a name is for, as its place in the grammar tells.

/// What a name can stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Model,
    Parameter,
    Variable,
    Attack,
    Defence,
    Countermeasure,
    Attribute,
    Action,
    Attacker,
    State,
}

#[derive(Clone, Copy)]
pub struct Role {
    /// What an error calls it.
    pub phrase: &'static str,
    /// What fits. All are of one name space.
    pub sorts: &'static [Sort],
    pub declares: bool,
}

impl Role {
    pub const MODEL: Self = Self::new("the model's name", &[Sort::Model]).declared();
    pub const PARAMETER: Self = Self::new("a parameter", &[Sort::Parameter]);
    pub const VARIABLE: Self = Self::new("a variable", &[Sort::Variable]);
    pub const NODE: Self =
        Self::new("a node", &[Sort::Attack, Sort::Defence, Sort::Countermeasure]);
    pub const ATTACK: Self = Self::new("an attack node", &[Sort::Attack]);
    pub const DEFENSIVE: Self =
        Self::new("a defensive node", &[Sort::Defence, Sort::Countermeasure]);
    pub const COUNTERMEASURE: Self = Self::new("a countermeasure", &[Sort::Countermeasure]);
    /// What can have a duration. Actions have a name space of their own, but a node wins over one.
    pub const TIMED: Self = Self::new(
        "an attack, a countermeasure or an action",
        &[Sort::Attack, Sort::Countermeasure, Sort::Action],
    );
    pub const ATTRIBUTE: Self = Self::new("an attribute", &[Sort::Attribute]);
    pub const ACTION: Self = Self::new("an action", &[Sort::Action]);
    pub const ATTACKER: Self = Self::new("an attacker", &[Sort::Attacker]);
    pub const STATE: Self = Self::new("a state", &[Sort::State]);

    const fn new(phrase: &'static str, sorts: &'static [Sort]) -> Self {
        Self { phrase, sorts, declares: false }
    }

    pub const fn declared(self) -> Self {
        Self { declares: true, ..self }
    }

    pub const fn called(self, phrase: &'static str) -> Self {
        Self { phrase, ..self }
    }

    pub const fn new_node(sort: &'static [Sort; 1]) -> Self {
        Self::new("the name of a node", sort).declared()
    }

    /// A name in a number, in the block of this title. The checker has the last word.
    pub fn number(block: &str) -> Self {
        use Sort::{Attack, Countermeasure, Defence, Parameter, Variable};
        let sorts: &[Sort] = match block {
            "analysis" | "exportDTMC" => &[Parameter, Variable, Attack, Defence, Countermeasure],
            "attacker behaviour" | "quantitative constraints" | "action constraints" => {
                &[Parameter, Variable]
            }
            "losses" => &[Parameter, Defence, Countermeasure],
            _ => &[Parameter],
        };
        Self::new("a number", sorts)
    }
}

impl Sort {
    /// Whether two names of these sorts must differ.
    pub fn shares_space(self, other: Self) -> bool {
        let is_symbol = |sort| Role::number("analysis").sorts.contains(&sort);
        self == other || is_symbol(self) && is_symbol(other)
    }

    pub fn noun(self) -> &'static str {
        match self {
            Self::Model => "model",
            Self::Parameter => "parameter",
            Self::Variable => "variable",
            Self::Attack => "attack node",
            Self::Defence => "defence",
            Self::Countermeasure => "countermeasure",
            Self::Attribute => "attribute",
            Self::Action => "action",
            Self::Attacker => "attacker",
            Self::State => "state",
        }
    }
}
