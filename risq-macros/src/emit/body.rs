//! Straight-line code: a function body as a list of `let` statements.

use std::collections::HashMap;
use std::fmt::Write;

#[derive(Default)]
pub struct Body {
    pub text: String,
    names: HashMap<String, String>,
}

impl Body {
    /// The name of a local with this value. Equal text is bound once.
    pub fn bind(&mut self, value: String) -> String {
        let next = self.names.len();
        let name = self.names.entry(value).or_insert_with_key(|value| {
            let _ = writeln!(self.text, "let w{next} = {value};");
            format!("w{next}")
        });
        name.clone()
    }
}
