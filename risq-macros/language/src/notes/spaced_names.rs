//! Names of several words, which white space has split into a node for each word.

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::lexer::{Token, tokens_from};
use crate::syntax::{Name, Syntax};
use std::collections::HashMap;

/// How the text uses two names that are declared side by side.
#[derive(Default)]
struct Uses {
    /// One of them occurs without the other.
    apart: bool,
    /// They occur with only a space between them, next to a comma.
    beside_comma: bool,
}

/// Two words are taken for one name if they never part, and either read like a phrase or stand in a
/// list whose other items have commas.
pub fn find(text: &str, syntax: &Syntax, notes: &mut Diagnostics) {
    let is_space = |from: usize, to: usize| text[from..to].bytes().all(|byte| byte == b' ');
    let lists = [&syntax.attacks, &syntax.defences];
    let pairs = lists.iter().flat_map(|names| names.windows(2));
    let pairs = pairs.filter(|pair| is_space(pair[0].place.end, pair[1].place.start));
    let next: HashMap<&str, &str> = pairs.map(|pair| (&*pair[0].text, &*pair[1].text)).collect();
    if next.is_empty() {
        return;
    }
    let previous: HashMap<&str, &str> =
        next.iter().map(|(&first, &second)| (second, first)).collect();

    // By the first name of each pair.
    let mut uses: HashMap<&str, Uses> = HashMap::new();
    let mut window: [Option<Token>; 4] = [None; 4];
    for token in tokens_from(text, 0) {
        window = [window[1], window[2], window[3], Some(token)];
        let [before, Some(first), Some(second), Some(after)] = window else { continue };
        let is_pair = next.get(first.text) == Some(&second.text)
            && is_space(first.place.end, second.place.start);
        if is_pair {
            let has_comma = after.text == "," || before.is_some_and(|token| token.text == ",");
            uses.entry(first.text).or_default().beside_comma |= has_comma;
        } else {
            let first = next.contains_key(first.text).then_some(first.text);
            for name in first.into_iter().chain(previous.get(second.text).copied()) {
                uses.entry(name).or_default().apart = true;
            }
        }
    }

    let stay_together =
        |first: &Name, _: &Name| uses.get(&*first.text).is_some_and(|uses| !uses.apart);
    for words in lists.iter().flat_map(|names| names.chunk_by(stay_together)) {
        let [first, .., last] = words else { continue };
        let is_phrase =
            first.text.starts_with(char::is_uppercase) && last.text.starts_with(char::is_lowercase);
        let has_comma = words
            .iter()
            .any(|word| uses.get(&*word.text).is_some_and(|uses| uses.beside_comma && !uses.apart));
        if is_phrase || has_comma {
            let texts: Vec<&str> = words.iter().map(|word| word.text.as_str()).collect();
            let message = format!(
                "`{}` declares {} nodes, because a space separates names",
                texts.join(" "),
                words.len()
            );
            let help = format!(
                "for one node, write `{}`; for several, put commas between them",
                texts.join("_")
            );
            notes.push(Diagnostic::new(first.place.to(last.place), message).help(help));
        }
    }
}
