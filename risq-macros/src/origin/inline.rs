//! Models inside the macro: Rust tokens spelt out as text again, each with its span.

use super::{Located, Origin};
use proc_macro2::{Delimiter, Group, LineColumn, Literal, Spacing, Span, TokenStream, TokenTree};
use risq_language::diagnostic::{Diagnostic, Place};
use risq_language::source::Source;
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};

/// rustc counts a column from the start of its line, so asking along a huge line takes quadratic time.
const LAST_COLUMN_ASKED: usize = 2_000;

#[derive(Default)]
pub struct Inline {
    source: Source,
    /// The offset at which each token starts, ascending.
    spans: Vec<(usize, Span)>,
    /// Where the latest token ended in the Rust file.
    end: Option<LineColumn>,
    /// Whether the latest token is the first half of a symbol such as `->`.
    joint: bool,
    /// The lines of the `///` comment that awaits its token.
    doc: Vec<String>,
}

impl Inline {
    pub fn new(tokens: TokenStream) -> Self {
        let mut inline = Self::default();
        let mut open = vec![(tokens.into_iter().peekable(), None)];
        while let Some((trees, close)) = open.last_mut() {
            match trees.next() {
                Some(TokenTree::Group(group)) => {
                    let pair = delimiters(&group);
                    if let Some((left, _)) = pair {
                        inline.push(left, group.span_open());
                    }
                    let close = pair.map(|(_, right)| (right, group.span_close()));
                    open.push((group.stream().into_iter().peekable(), close));
                }
                Some(TokenTree::Punct(punct)) => {
                    if punct.as_char() == '#' {
                        // The `!` of a `//!` comment.
                        trees.next_if(|tree| is_one_of(tree, "!"));
                        if let Some(line) = trees.peek().and_then(doc_line) {
                            inline.doc.push(line);
                            trees.next();
                            continue;
                        }
                    }
                    inline.push(punct.as_char().encode_utf8(&mut [0; 4]), punct.span());
                    inline.joint = punct.spacing() == Spacing::Joint;
                }
                Some(TokenTree::Ident(name)) => inline.push(&name.unraw().to_string(), name.span()),
                Some(TokenTree::Literal(literal)) => inline.push_literal(&literal),
                None => {
                    if let Some((right, span)) = *close {
                        inline.push(right, span);
                    }
                    open.pop();
                }
            }
        }
        inline
    }

    fn push_literal(&mut self, literal: &Literal) {
        let text = literal.to_string();
        if text.starts_with(['"', 'r'])
            && let syn::Lit::Str(string) = syn::Lit::new(literal.clone())
        {
            // The stand-in is only for messages, and must not end the string early.
            let value = string.value();
            let stand_in = format!("\"{}\"", value.replace(['"', '\n'], " "));
            self.push(&stand_in, literal.span());
            self.source.strings.insert(self.source.text.len() - stand_in.len(), value);
        } else {
            self.push(&text, literal.span());
        }
    }

    fn push(&mut self, text: &str, span: Span) {
        let gap = self.gap_before(text, span);
        self.source.text += gap;
        let offset = self.source.text.len();
        if !self.doc.is_empty() {
            let doc = std::mem::take(&mut self.doc).join("\n");
            self.source.docs.insert(offset, doc.trim().to_owned());
        }
        self.spans.push((offset, span));
        self.source.text += text;
        self.joint = false;
    }

    /// The user's own spacing where positions tell it, so that expressions keep their spelling.
    fn gap_before(&mut self, text: &str, span: Span) -> &'static str {
        let previous = self.spans.last().map_or("(", |&(offset, _)| &self.source.text[offset..]);
        let usual = if self.joint { "" } else { usual_gap(previous, text) };
        if self.end.is_some_and(|end| end.column > LAST_COLUMN_ASKED) {
            return usual;
        }
        let start = span.start();
        let Some(end) = self.end.replace(span.end()) else { return "" };
        if self.joint || Some(start) == self.end {
            // Some editors give every token the same empty position.
            usual
        } else if start == end {
            ""
        } else if start.line > end.line && !usual.is_empty() {
            "\n"
        } else {
            usual
        }
    }

    fn located(&self, place: Place, message: String) -> Located {
        let last = self.span_at(place.end.saturating_sub(1).max(place.start));
        Located { first: self.span(place), last, message }
    }

    fn span_at(&self, offset: usize) -> Span {
        let before = &self.spans[..self.spans.partition_point(|&(start, _)| start <= offset)];
        before.last().map_or_else(Span::call_site, |&(_, span)| span)
    }
}

impl Origin for Inline {
    fn source(&self) -> &Source {
        &self.source
    }

    fn span(&self, place: Place) -> Span {
        self.span_at(place.start)
    }

    fn locate(&self, diagnostic: &Diagnostic) -> Vec<Located> {
        let help = diagnostic.help.iter().map(|help| format!("\nhelp: {help}"));
        let message = diagnostic.message.clone() + &help.collect::<String>();
        // On stable Rust a macro's message has one span, so the other place gets its own message.
        let related =
            diagnostic.related.iter().map(|(place, label)| (*place, format!("… {label}")));
        let messages = std::iter::once((diagnostic.place, message)).chain(related);
        messages.map(|(place, message)| self.located(place, message)).collect()
    }
}

fn usual_gap(previous: &str, next: &str) -> &'static str {
    let calls = matches!(next, "(" | "[")
        && previous.ends_with(char::is_alphanumeric)
        && !matches!(previous, "and" | "or" | "implies");
    let hugs = matches!(previous, "(" | "[" | "{") || matches!(next, ")" | "]" | "}" | ",");
    if calls || hugs { "" } else { " " }
}

fn delimiters(group: &Group) -> Option<(&'static str, &'static str)> {
    match group.delimiter() {
        Delimiter::Parenthesis => Some(("(", ")")),
        Delimiter::Brace => Some(("{", "}")),
        Delimiter::Bracket => Some(("[", "]")),
        // An `$x:expr` of the user's own macro stays one operand, as it would in Rust.
        Delimiter::None => {
            let has_operator = group.stream().into_iter().any(|tree| is_one_of(&tree, "+-*/^"));
            has_operator.then_some(("(", ")"))
        }
    }
}

fn is_one_of(tree: &TokenTree, symbols: &str) -> bool {
    matches!(tree, TokenTree::Punct(punct) if symbols.contains(punct.as_char()))
}

/// The text of `[doc = "…"]`, which is how one line of a `///` comment arrives.
fn doc_line(tree: &TokenTree) -> Option<String> {
    syn::custom_keyword!(doc);
    let attribute = |input: ParseStream| {
        let content;
        syn::bracketed!(content in input);
        content.parse::<doc>()?;
        content.parse::<syn::Token![=]>()?;
        content.parse::<syn::LitStr>()
    };
    let line = attribute.parse2(tree.clone().into()).ok()?.value();
    Some(line.strip_prefix(' ').unwrap_or(&line).to_owned())
}
