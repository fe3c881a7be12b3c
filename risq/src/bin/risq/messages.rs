//! What the command says.

use risq_language::text::{harmless, harmless_lines, shell_word};
use std::io::{self, Write};
use std::path::Path;

/// A message for the user.
pub type Failure = String;

pub fn cannot(verb: &str, path: &Path) -> impl Fn(io::Error) -> Failure {
    move |error| format!("cannot {verb} `{}`: {error}", shown(path))
}

pub fn shown(path: &Path) -> String {
    harmless(&path.to_string_lossy()).into_owned()
}

/// A path as it would be typed in a shell, where it must not pass for an option.
pub fn typed(path: &Path) -> String {
    let text = path.to_string_lossy();
    let folder = if text.starts_with('-') { "./" } else { "" };
    shell_word(&format!("{folder}{text}")).into_owned()
}

/// Writes to standard error. Unlike `eprint!`, it does not panic on a closed pipe.
pub fn say(text: &str) {
    let _ = io::stderr().write_all(harmless_lines(text).as_bytes());
}

/// The same for a line of standard output.
pub fn report(line: &str) {
    let _ = writeln!(io::stdout(), "{}", harmless_lines(line));
}
