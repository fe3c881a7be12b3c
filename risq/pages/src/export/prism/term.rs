//! Expressions in the PRISM language, with no more parentheses than they need.

use risq_language::expr::{Comparison, Operator};
use std::fmt;

/// PRISM's integers have 32 bits.
pub(super) const LARGEST_INT: f64 = i32::MAX as f64;

/// Storm cannot evaluate an expression with a number between 0 and this.
pub(super) const SMALLEST: f64 = 1e-307;

/// Checkers recurse once for each operand of a chain, so longer ones are split into groups.
const LONGEST_CHAIN: usize = 64;

/// How tightly a term's outermost operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Atom,
}

#[derive(Clone)]
pub(super) struct Term {
    text: String,
    binding: Binding,
    /// If PRISM takes the term for an integer, a bound on its absolute value.
    magnitude: Option<f64>,
}

impl Term {
    /// The name of a Boolean, or of a real number.
    pub fn name(text: impl Into<String>) -> Self {
        Self::atom(text.into(), None)
    }

    pub fn integer(name: &str, magnitude: f64) -> Self {
        Self::atom(name.to_owned(), Some(magnitude))
    }

    pub fn truth(value: bool) -> Self {
        Self::name(value.to_string())
    }

    /// A finite number, in digits that read back as the same `f64`.
    pub fn number(value: f64) -> Self {
        let size = value.abs();
        let term = if is_int(value) {
            Self::atom(size.to_string(), Some(size))
        } else {
            Self::atom(format!("{size:?}"), None)
        };
        if value < 0.0 { term.negated() } else { term }
    }

    /// The name of a formula or constant that is defined as this term.
    pub fn called(&self, name: String) -> Self {
        Self::atom(name, self.magnitude)
    }

    pub fn is_int(&self) -> bool {
        self.magnitude.is_some()
    }

    pub fn width(&self) -> usize {
        self.text.len()
    }

    pub fn inverted(&self) -> Self {
        Self::name(format!("!{}", self.within(Binding::Atom)))
    }

    pub fn negated(&self) -> Self {
        Self::atom(format!("(-{})", self.within(Binding::Atom)), self.magnitude)
    }

    pub fn all(terms: impl IntoIterator<Item = Self>) -> Self {
        let terms = terms.into_iter().filter(|term| term.text != "true");
        Self::chain(terms.collect(), " & ", Binding::And).unwrap_or_else(|| Self::truth(true))
    }

    pub fn any(terms: impl IntoIterator<Item = Self>) -> Self {
        let terms = terms.into_iter().filter(|term| term.text != "false");
        Self::chain(terms.collect(), " | ", Binding::Or).unwrap_or_else(|| Self::truth(false))
    }

    pub fn sum(terms: impl IntoIterator<Item = Self>) -> Self {
        let mut terms: Vec<Self> = terms.into_iter().collect();
        let mut magnitude: Option<f64> = terms.iter().map(|term| term.magnitude).sum();
        if magnitude.take_if(|magnitude| *magnitude > LARGEST_INT).is_some() {
            terms = terms.iter().map(Self::real).collect();
        }
        let sum = Self::chain(terms, " + ", Binding::Sum).unwrap_or_else(|| Self::number(0.0));
        Self { magnitude, ..sum }
    }

    pub fn compare(&self, comparison: Comparison, right: &Self) -> Self {
        let symbol = if comparison == Comparison::Equal { "=" } else { comparison.symbol() };
        let text = format!("{}{symbol}{}", self.within(Binding::Sum), right.within(Binding::Sum));
        Self { text, binding: Binding::Comparison, magnitude: None }
    }

    pub fn apply(&self, operator: Operator, right: &Self) -> Self {
        let sizes = self.magnitude.zip(right.magnitude);
        let (binding, tighter, magnitude) = match operator {
            Operator::Add if self.text == "0" => return right.clone(),
            Operator::Multiply if self.text == "1" => return right.clone(),
            Operator::Multiply | Operator::Divide if right.text == "1" => return self.clone(),
            // PRISM refuses a negative power of an integer.
            Operator::Power => return Self::name(format!("pow({}, {right})", self.real())),
            Operator::Min | Operator::Max => {
                return Self::atom(
                    format!("{}({self}, {right})", operator.symbol()),
                    sizes.map(|(a, b)| a.max(b)),
                );
            }
            Operator::Divide => (Binding::Product, Binding::Atom, None),
            Operator::Multiply => (Binding::Product, Binding::Atom, sizes.map(|(a, b)| a * b)),
            Operator::Add | Operator::Subtract => {
                (Binding::Sum, Binding::Product, sizes.map(|(a, b)| a + b))
            }
        };
        if magnitude.is_some_and(|magnitude| magnitude > LARGEST_INT) {
            return self.real().apply(operator, right);
        }
        let text =
            format!("{}{}{}", self.within(binding), operator.symbol(), right.within(tighter));
        Self { text, binding, magnitude }
    }

    /// `yes` where this condition holds, else `no`.
    pub fn select(&self, yes: &Self, no: &Self) -> Self {
        match self.text.as_str() {
            "true" => yes.clone(),
            "false" => no.clone(),
            _ => Self::atom(
                format!("({self} ? {yes} : {no})"),
                yes.magnitude.zip(no.magnitude).map(|(yes, no)| yes.max(no)),
            ),
        }
    }

    /// The nearest integer, which the caller knows to be within `magnitude`.
    pub fn rounded(&self, magnitude: f64) -> Self {
        if self.is_int() {
            self.clone()
        } else {
            Self::atom(format!("round({self})"), Some(magnitude))
        }
    }

    fn real(&self) -> Self {
        if !self.is_int() {
            return self.clone();
        }
        let text = format!("1.0*{}", self.within(Binding::Atom));
        Self { text, binding: Binding::Product, magnitude: None }
    }

    fn atom(text: String, magnitude: Option<f64>) -> Self {
        Self { text, binding: Binding::Atom, magnitude }
    }

    fn within(&self, binding: Binding) -> String {
        if self.binding < binding { format!("({})", self.text) } else { self.text.clone() }
    }

    fn chain(mut terms: Vec<Self>, symbol: &str, binding: Binding) -> Option<Self> {
        let join = |terms: &[Self]| {
            terms.iter().map(|term| term.within(binding)).collect::<Vec<_>>().join(symbol)
        };
        while terms.len() > LONGEST_CHAIN {
            let groups = terms.chunks(LONGEST_CHAIN);
            terms = groups.map(|group| Self::name(format!("({})", join(group)))).collect();
        }
        match terms.len() {
            0 | 1 => terms.pop(),
            _ => Some(Self { text: join(&terms), binding, magnitude: None }),
        }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

/// Whether PRISM's `int` can hold the number.
pub(super) fn is_int(value: f64) -> bool {
    value.fract() == 0.0 && value.abs() <= LARGEST_INT
}
