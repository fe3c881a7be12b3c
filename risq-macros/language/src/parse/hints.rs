//! Words a syntax error, and names its cause where that is a known slip.

use crate::diagnostic::{Diagnostic, Place, brief, nearest};
use crate::lexer::{Kind, Token, as_written, tokens_from};
use crate::syntax::{DEADLOCKED, EVICTED};

pub const NAME_RULE: &str =
    "a name has only letters, digits and `_`, and does not start with a digit";

pub fn is_reserved(word: &str) -> bool {
    matches!(word, "begin" | "end" | "ALL" | "true" | "false" | "steps" | "states" | "transitions")
        || is_connective(word)
}

pub fn is_connective(word: &str) -> bool {
    matches!(word, "and" | "or" | "implies")
}

/// "`a`, `b` or `c`".
pub fn one_of(words: &[&str]) -> String {
    match words {
        [first @ .., last] if !first.is_empty() => format!("`{}` or `{last}`", first.join("`, `")),
        _ => format!("`{}`", words.concat()),
    }
}

/// `found` stands where `what` should.
pub fn unexpected(found: Token, previous: Place, what: &str) -> Diagnostic {
    let error =
        |shown: &str| Diagnostic::new(found.place, format!("expected {what}, found {shown}"));
    let first = found.text.chars().next().unwrap_or_default();
    match found.kind {
        Kind::EndOfInput => {
            Diagnostic::new(previous, format!("expected {what}, but the text ends"))
        }
        Kind::Invalid if first == '/' => {
            Diagnostic::new(found.place, "this comment is never closed").help("end it with `*/`")
        }
        Kind::Invalid if matches!(first, '"' | '\'') => {
            Diagnostic::new(found.place, "this quote is not closed on its line")
                .help(format!("end the text with `{first}`"))
        }
        Kind::Invalid => {
            let (shown, help) = stray(found.text, first);
            Diagnostic { help: help.map(str::to_owned), ..error(&shown) }
        }
        _ => error(&format!("`{}`", brief(found.text))),
    }
}

/// Adds the word that `found` was probably meant to be.
pub fn misspelt(error: Diagnostic, found: Token, words: &[&str]) -> Diagnostic {
    match nearest(found.text, words.iter().copied()).filter(|_| found.kind == Kind::Word) {
        Some(word) if word.eq_ignore_ascii_case(found.text) => {
            error.help(format!("upper and lower case differ: write `{word}`")).fixed_by(word)
        }
        Some(word) if words.len() > 1 => error.did_you_mean(word),
        _ => error,
    }
}

/// How to write a gate that `word` names in another notation.
pub fn foreign_gate(word: &str) -> Option<String> {
    let word = word.to_ascii_uppercase();
    if word == "SAND" || word.starts_with("SEQ") {
        return Some("for children in sequence, write `-OAND-> [A, B]`".to_owned());
    }
    let count = word.trim_start_matches('K').split(|c: char| !c.is_ascii_digit()).next()?;
    (!count.is_empty())
        .then(|| format!("for at least {count} of the children, write `-K{count}->`"))
}

/// Whether a behaviour lists `word` as a state. It may be one that has not been parsed yet.
pub fn is_state(text: &str, word: Token) -> bool {
    let mut in_list = false;
    let mut listed = tokens_from(text, 0).filter(|token| {
        if is_reserved(token.text) {
            in_list = token.text == "states";
            return false;
        }
        in_list
    });
    word.kind == Kind::Word && listed.any(|state| state.text == word.text)
}

/// The condition from `offset` on with each bare name put in `has(…)`, if it has a bare name.
pub fn with_has(text: &str, offset: usize) -> Option<String> {
    const MOST_TOKENS: usize = 60;
    let mut tokens = tokens_from(text, offset).take(MOST_TOKENS).peekable();
    let mut written = String::new();
    let mut depth = 0_usize;
    let mut has_bare_name = false;
    loop {
        while let Some(prefix) = tokens.next_if(|token| matches!(token.text, "!" | "(")) {
            depth += usize::from(prefix.text == "(");
            written += prefix.text;
        }
        let first = tokens.next()?;
        let is_call = tokens.peek().is_some_and(|next| next.text == "(");
        if first.text == "{" || is_call {
            let last =
                tokens.find(|token| token.text == if first.text == "{" { "}" } else { ")" })?;
            written += &as_written(text, first.place.to(last.place));
        } else if matches!(first.text, "true" | "false" | DEADLOCKED | EVICTED) {
            written += first.text;
        } else if first.kind == Kind::Word && !is_reserved(first.text) {
            has_bare_name = true;
            written += &format!("has({})", first.text);
        } else {
            return None;
        }
        while depth > 0 && tokens.next_if(|token| token.text == ")").is_some() {
            depth -= 1;
            written.push(')');
        }
        match tokens.next_if(|token| is_connective(token.text)) {
            Some(connective) => written += &format!(" {} ", connective.text),
            None => return (has_bare_name && depth == 0).then_some(written),
        }
    }
}

/// What to call a character that is no part of the language, and what to write in its place.
fn stray(text: &str, character: char) -> (String, Option<&'static str>) {
    let code = format!("U+{:04X}", u32::from(character));
    let (name, help) = match character {
        '“' | '”' | '„' | '‘' | '’' | '‚' | '«' | '»' => (
            "the curly quote ",
            "write a straight quote, `\"`; word processors swap them as you type",
        ),
        '‐'..='―' | '−' => ("the typographic dash ", "write a plain `-`"),
        '→' | '⟶' | '➔' => ("the arrow ", "write `->`"),
        '≤' | '≥' | '≠' => ("", "write `<=`, `>=` or `!=`"),
        '×' | '·' | '÷' => ("", "write `*` or `/`"),
        '！'..='～' => ("the full-width ", "write its ASCII form"),
        '&' | '∧' => ("", "write `and`"),
        '|' | '∨' => ("", "write `or`"),
        '=' if text == "=<" => ("", "write `<=`"),
        '=' | '⇒' => ("", "write `->` for an arrow, `>=` to compare, or `implies`"),
        ';' => ("", "separate items with commas or white space"),
        '#' => ("", "comments start with `//`"),
        '%' => ("", "there are no percentages: write 50% as `0.5`"),
        '.' => ("", "a number starts with a digit, as in `0.5`, and a name has no dots"),
        _ if character.is_control() || character == char::REPLACEMENT_CHARACTER => {
            let help = "the file is damaged or is not plain text; save it as UTF-8 text";
            return (format!("the character {code}"), Some(help));
        }
        _ if character.is_ascii() => return (format!("`{text}`"), None),
        _ => return (format!("`{}` ({code})", character.escape_debug()), None),
    };
    (format!("{name}`{text}`"), Some(help))
}
