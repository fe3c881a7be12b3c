//! Number literals.

use super::cursor::{Parsed, Parser};
use crate::diagnostic::{Diagnostic, brief};
use crate::lexer::{Kind, Token, token_at};
use std::iter::successors;

/// More groups of digits than a message can quote, so that a long list is not read over and over.
const MOST_GROUPS: usize = 32;

impl Parser<'_> {
    /// Takes the current token, which starts with a digit.
    pub(super) fn literal(&mut self) -> Parsed<f64> {
        let Token { text, place, .. } = self.advance();
        let error = |problem| Diagnostic::new(place, format!("`{}` is {problem}", brief(text)));
        let Ok(value) = text.replace('_', "").parse::<f64>() else {
            let help = "numbers look like `2`, `0.5` or `1e-9`, and names start with a letter";
            return Err(error("not a number").help(help));
        };
        if value.is_infinite() {
            return Err(error("too large").help("numbers go up to about 1.8e308"));
        }
        let mut mantissa = text.chars().take_while(|c| !matches!(c, 'e' | 'E'));
        if value == 0.0 && mantissa.any(|c| matches!(c, '1'..='9')) {
            return Err(error("too small to tell from 0").help("numbers go down to about 5e-324"));
        }
        Ok(value)
    }

    /// The complaint about `0,5` or `1,500,000`, if a comma and digits follow the literal just taken.
    pub(super) fn decimal_comma(&self) -> Option<Diagnostic> {
        let text = &self.source.text;
        let next_group = |before: &Token| {
            let end = before.place.end;
            let group = text[end..].starts_with(',').then(|| token_at(text, end + 1))?;
            (group.kind == Kind::Number && group.place.start == end + 1).then_some(group)
        };
        let first = token_at(text, self.previous.start);
        let groups: Vec<_> = successors(next_group(&first), next_group).take(MOST_GROUPS).collect();
        let last = groups.last()?;
        let place = first.place.to(last.place);
        let whole = first.text;
        let digits = last.text;
        if groups.len() > 1 || digits.contains('.') {
            let written = brief(&text[place.start..place.end]);
            let message = format!("`{written}` is not one number, because commas separate items");
            let help = format!("write `{}`", written.replace(',', "_"));
            return Some(Diagnostic::new(place, message).help(help));
        }
        let message = format!("`{whole},{digits}` has a decimal comma, but commas separate items");
        let help = match digits.len() {
            3 if whole != "0" => {
                format!(
                    "write `{whole}{digits}` for thousands, or `{whole}.{digits}` for a fraction"
                )
            }
            _ => format!("write `{whole}.{digits}`"),
        };
        Some(Diagnostic::new(place, message).help(help))
    }

    /// Whether the comma ahead is the only one between the parentheses around it.
    pub(super) fn is_in_only_pair(&self) -> bool {
        let (before, after) = self.source.text.split_at(self.token.place.start);
        let has_comma = |mut bytes: &mut dyn Iterator<Item = u8>, [open, close]: [u8; 2]| {
            let mut depth = 0_usize;
            (&mut bytes).find_map(|byte| {
                match byte {
                    b',' if depth == 0 => return Some(true),
                    _ if byte == open => depth += 1,
                    _ if byte == close && depth == 0 => return Some(false),
                    _ if byte == close => depth -= 1,
                    _ => {}
                }
                None
            }) == Some(true)
        };
        !has_comma(&mut before.bytes().rev(), *b")(")
            && !has_comma(&mut after.bytes().skip(1), *b"()")
    }

    /// Not an expression, because an `f64` would lose the low bits.
    pub(super) fn seed(&mut self) -> Parsed<u64> {
        let seed = self.token.text.replace('_', "").parse();
        let seed = seed.map_err(|_| self.expected("a whole number from 0 to 2^64 - 1"))?;
        self.advance();
        self.decimal_comma().map_or(Ok(seed), Err)
    }
}
