//! The protocol's names and numbers for the things of a model, and its encoding of colours.

use super::document::Document;
use risq_language::editor::{Colour, Sort};
use serde_json::{Value, json};

/// All are standard types, so that every theme colours them.
const TYPES: [&str; 15] = [
    "keyword",
    "comment",
    "string",
    "number",
    "operator",
    "namespace",
    "parameter",
    "variable",
    "function",
    "type",
    "macro",
    "property",
    "method",
    "class",
    "enumMember",
];

pub struct Kinds {
    token: &'static str,
    /// A `SymbolKind`.
    pub symbol: u8,
    /// A `CompletionItemKind`.
    pub completion: u8,
}

pub fn kinds(sort: Sort) -> Kinds {
    let (token, symbol, completion) = match sort {
        Sort::Model => ("namespace", 2, 9),
        Sort::Parameter => ("parameter", 14, 21),
        Sort::Variable => ("variable", 13, 6),
        Sort::Attack => ("function", 12, 3),
        Sort::Defence => ("type", 11, 8),
        Sort::Countermeasure => ("macro", 24, 23),
        Sort::Attribute => ("property", 7, 10),
        Sort::Action => ("method", 6, 2),
        Sort::Attacker => ("class", 5, 7),
        Sort::State => ("enumMember", 22, 20),
    };
    Kinds { token, symbol, completion }
}

pub fn legend() -> Value {
    json!({ "tokenTypes": TYPES, "tokenModifiers": ["declaration"] })
}

/// Five numbers a token, of which the first two count from the token before.
pub fn semantic_tokens(document: &Document) -> Value {
    let (mut data, mut last_line, mut last_start) = (Vec::new(), 0, 0);
    for (place, colour) in document.survey().colours() {
        let (name, is_declaration) = match colour {
            Colour::Keyword => ("keyword", false),
            Colour::Comment => ("comment", false),
            Colour::String => ("string", false),
            Colour::Number => ("number", false),
            Colour::Operator => ("operator", false),
            Colour::Name { sort, is_declaration } => (kinds(sort).token, is_declaration),
        };
        let (line, line_start) = document.line(place.start);
        let gap = document.columns(last_start.max(line_start), place.start);
        let kind = TYPES.iter().take_while(|&&other| other != name).count();
        data.extend([
            line - last_line,
            gap,
            document.columns(place.start, place.end),
            kind,
            is_declaration.into(),
        ]);
        (last_line, last_start) = (line, place.start);
    }
    json!({ "data": data })
}
