//! Shows a diagnostic with the lines of text that it points at.

use crate::diagnostic::{Diagnostic, Place};
use crate::text::{harmless, harmless_lines};
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

/// How many bytes of a long line are shown on each side of a place.
const CONTEXT: usize = 80;

/// The message, an excerpt for each of its places, and the help. `origin` names the text.
pub fn render(diagnostic: &Diagnostic, text: &str, origin: &str) -> String {
    let excerpt = |place, label| excerpt(text, origin, place, label);
    let mut lines = vec![diagnostic.message.clone(), excerpt(diagnostic.place, None)];
    lines.extend(diagnostic.related.iter().map(|(place, label)| excerpt(*place, Some(label))));
    lines.extend(diagnostic.help.iter().map(|help| format!("help: {help}")));
    harmless_lines(&lines.join("\n")).into_owned()
}

/// Where a byte of the text lies. Both count from 1, and columns count characters.
pub fn line_and_column(text: &str, offset: usize) -> (usize, usize) {
    let before = &text[..offset];
    (
        1 + before.matches('\n').count(),
        1 + before.chars().rev().take_while(|&letter| letter != '\n').count(),
    )
}

/// `origin:line:column`, then the line with `place` underlined.
fn excerpt(text: &str, origin: &str, place: Place, label: Option<&str>) -> String {
    let line_start = text[..place.start].rfind('\n').map_or(0, |newline| newline + 1);
    let line_end = text[place.start..].find('\n').map_or(text.len(), |n| place.start + n);
    let (line, column) = line_and_column(text, place.start);

    let from = text.floor_char_boundary(place.start.saturating_sub(CONTEXT)).max(line_start);
    let to = text.floor_char_boundary(place.start + 2 * CONTEXT).min(line_end);
    let underlined = place.start - from..place.end.min(to) - from;
    let snippet = Snippet::source(&text[from..to])
        .line_start(line)
        .annotation(AnnotationKind::Primary.span(underlined).label(label));
    let shown = Renderer::plain().render(&[Group::with_level(Level::ERROR).element(snippet)]);
    format!(" --> {}:{line}:{column}\n{shown}", harmless(origin))
}
