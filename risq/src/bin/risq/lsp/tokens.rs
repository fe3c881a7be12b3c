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
const DECLARATION: &str = "declaration";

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

/// The token types and modifiers that both sides know.
pub struct Legend {
    types: Vec<&'static str>,
    marks_declarations: bool,
}

impl Legend {
    /// An editor that asks for tokens without having listed any gets them all.
    pub fn new(capability: &Value) -> Self {
        let is_known = |list: &str, name: &str| {
            capability[list].as_array().is_none_or(|names| names.iter().any(|each| each == name))
        };
        Self {
            types: TYPES.into_iter().filter(|name| is_known("tokenTypes", name)).collect(),
            marks_declarations: is_known("tokenModifiers", DECLARATION),
        }
    }

    pub fn to_json(&self) -> Value {
        let modifiers = Vec::from_iter(self.marks_declarations.then_some(DECLARATION));
        json!({ "tokenTypes": self.types, "tokenModifiers": modifiers })
    }
}

/// Five numbers a token, of which the first two count from the token before.
pub fn semantic_tokens(document: &Document, legend: &Legend) -> Value {
    let mut data = Vec::new();
    let mut last_line = 0;
    let mut last_start = 0;
    for (place, colour) in document.survey().colours() {
        let (name, is_declaration) = match colour {
            Colour::Keyword => ("keyword", false),
            Colour::Comment => ("comment", false),
            Colour::String => ("string", false),
            Colour::Number => ("number", false),
            Colour::Operator => ("operator", false),
            Colour::Name { sort, is_declaration } => (kinds(sort).token, is_declaration),
        };
        let Some(kind) = legend.types.iter().position(|&other| other == name) else { continue };
        let (line, line_start) = document.line(place.start);
        let gap = document.columns(last_start.max(line_start), place.start);
        data.extend([
            line - last_line,
            gap,
            document.columns(place.start, place.end),
            kind,
            (is_declaration && legend.marks_declarations).into(),
        ]);
        (last_line, last_start) = (line, place.start);
    }
    json!({ "data": data })
}
