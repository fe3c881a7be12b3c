//! Straight-line code: a function body as a list of `let` statements.

use risq_language::program::{OpId, Program};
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
            let _ = writeln!(self.text, "let v{next} = {value};");
            format!("v{next}")
        });
        name.clone()
    }

    pub fn statements(&self) -> usize {
        self.names.len()
    }
}

/// The Rust for an operation that is the same in every state, as an `f64`; `c` is the constants' table.
pub fn constant(program: &Program, id: OpId) -> Option<String> {
    match program.ops[id].known() {
        Some(value) if value.is_finite() => Some(format!("({value:?}f64)")),
        Some(value) => Some(format!("f64::from_bits({:#x})", value.to_bits())),
        None => program.constants.binary_search(&id).ok().map(|index| format!("c[{index}]")),
    }
}

/// The statement that gives `c` its known length, if the code reads it.
pub fn size_constants(program: &Program, code: &str) -> String {
    if code.contains("c[") {
        format!("let c = rt::sized::<f64, {}>(c);", program.constants.len())
    } else {
        String::new()
    }
}
