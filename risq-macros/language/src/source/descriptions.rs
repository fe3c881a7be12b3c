//! The `///` comments of a model file. Inside the macro, rustc finds them.

use crate::lexer::tokens_from;
use std::collections::BTreeMap;

/// By the offset of the token that they stand before.
pub fn find(text: &str) -> BTreeMap<usize, String> {
    let mut found = BTreeMap::new();
    let mut end = 0;
    for token in tokens_from(if text.contains("///") { text } else { "" }, 0) {
        // What shares a line with the token before is a remark on that one.
        let lines = text[end..token.place.start].lines().skip(usize::from(end > 0));
        let comments = lines.filter_map(|line| line.trim_start().strip_prefix("///"));
        let sentences = comments
            .filter(|rest| !rest.starts_with('/'))
            .map(|rest| rest.strip_prefix(' ').unwrap_or(rest));
        let description = sentences.collect::<Vec<_>>().join("\n");
        if !description.trim().is_empty() {
            found.insert(token.place.start, description.trim().to_owned());
        }
        end = token.place.end;
    }
    found
}
