//! Putting the user's own text into messages.

use std::borrow::Cow;

/// Whether a terminal or a browser would act on the character instead of showing it.
pub fn is_command(character: char) -> bool {
    character.is_control() || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// The text with each such character spelt out, as in `\u{1b}`. Line feeds stay.
pub fn harmless_lines(text: &str) -> Cow<'_, str> {
    spelt_out(text, |character| is_command(character) && character != '\n')
}

/// Like [`harmless_lines`], for a name that must not start a line of its own.
pub fn harmless(text: &str) -> Cow<'_, str> {
    spelt_out(text, is_command)
}

fn spelt_out(text: &str, is_spelt: impl Fn(char) -> bool) -> Cow<'_, str> {
    if !text.contains(&is_spelt) {
        return text.into();
    }
    let mut shown = String::new();
    for character in text.chars() {
        if is_spelt(character) {
            shown.extend(character.escape_default())
        } else {
            shown.push(character)
        }
    }
    shown.into()
}

/// The text as one word of a POSIX shell's command line. Every command that risq prints for the
/// user to type gets its words from here.
pub fn shell_word(text: &str) -> Cow<'_, str> {
    let is_plain =
        |character: char| character.is_alphanumeric() || "_-+=.,:/@%".contains(character);
    // zsh takes a word that starts with `=` for the name of a program.
    if !text.is_empty() && !text.starts_with('=') && text.chars().all(is_plain) {
        return text.into();
    }
    if !text.contains(is_command) {
        return format!("'{}'", text.replace('\'', r"'\''")).into();
    }
    // Only `$'…'` can spell out a character that must not reach the terminal.
    let mut word = String::from("$'");
    for character in text.chars() {
        if is_command(character) || matches!(character, '\'' | '\\') {
            word.extend(character.to_string().bytes().map(|byte| format!("\\{byte:03o}")));
        } else {
            word.push(character);
        }
    }
    (word + "'").into()
}

/// `a, b, c and 4 more`, if there are more than `most`.
pub fn list(items: impl IntoIterator<Item = impl AsRef<str>>, most: usize) -> String {
    let mut items = items.into_iter();
    let shown: Vec<String> = items.by_ref().take(most).map(|item| item.as_ref().into()).collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
