//! Name spaces: declaring names once, and finding them again.

use crate::diagnostic::{Diagnostic, Diagnostics, Place, nearest};
use crate::syntax::Name;
use std::collections::HashMap;

/// The names of one space, each with a meaning.
pub struct Names<'a, T> {
    index: HashMap<&'a str, usize>,
    /// In the order declared, so that suggestions do not vary between builds.
    entries: Vec<(&'a Name, T)>,
}

impl<T> Default for Names<'_, T> {
    fn default() -> Self {
        Self { index: HashMap::new(), entries: Vec::new() }
    }
}

impl<'a, T: Copy> Names<'a, T> {
    /// Adds the name, or returns the place where it was added before.
    pub fn add(&mut self, name: &'a Name, meaning: T) -> Result<(), Place> {
        let position = *self.index.entry(&name.text).or_insert(self.entries.len());
        if let Some((first, _)) = self.entries.get(position) {
            return Err(first.place);
        }
        self.entries.push((name, meaning));
        Ok(())
    }

    /// Whether the name is new. If not, the error says that it `is_repeated`, as in "is listed twice".
    pub fn add_once(
        &mut self,
        name: &'a Name,
        meaning: T,
        is_repeated: &str,
        errors: &mut Diagnostics,
    ) -> bool {
        let Err(first) = self.add(name, meaning) else { return true };
        let error =
            Diagnostic::repeated(name.place, first, format!("`{}` {is_repeated}", name.text));
        errors.push(error.help("remove or change one of the two"));
        false
    }

    pub fn declare(&mut self, name: &'a Name, meaning: T, errors: &mut Diagnostics) -> bool {
        self.add_once(name, meaning, "is declared twice", errors)
    }

    pub fn get(&self, name: &Name) -> Option<T> {
        self.index.get(name.text.as_str()).map(|&position| self.entries[position].1)
    }

    /// The meaning of `name`, which should be a `kind` that is declared `home`.
    pub fn find(
        &self,
        name: &Name,
        [kind, home]: [&str; 2],
        errors: &mut Diagnostics,
    ) -> Option<T> {
        let found = self.get(name);
        if found.is_none() && !errors.is_full() {
            let known = self.entries.iter().map(|(name, _)| name.text.as_str());
            let error = Diagnostic::new(name.place, format!("unknown {kind} `{}`", name.text));
            errors.push(match nearest(&name.text, known) {
                Some(known) => error.did_you_mean(known),
                None => error.help(format!("declare it {home}")),
            });
        }
        found
    }
}
