//! The dependency graph between commands: which weights a command can change.
//!
//! A command writes flags and registers, and a group of commands reads some. After a step, only the groups
//! that read what it wrote need weighing again, as in Gibson and Bruck's next reaction method.

use risq_language::program::{Field, Program, fields_read};
use std::collections::{HashMap, HashSet};
use std::ops::Range;

/// A field with more readers than this keeps one list of them, or the lists would grow quadratically.
const MOST_COPIED: usize = 16;

#[derive(Clone, Debug)]
struct Consequences {
    /// In `Readers::groups`.
    groups: Range<usize>,
    /// In `Readers::shared`.
    shared: Range<usize>,
    changes_fits: bool,
}

#[derive(Default)]
pub struct Readers {
    commands: Vec<Consequences>,
    groups: Vec<u32>,
    /// Ranges of `groups`.
    shared: Vec<Range<usize>>,
}

impl Readers {
    pub fn new(program: &Program, attacker: usize) -> Self {
        let behaviour = &program.attackers[attacker];
        let mut by_field: HashMap<Field, Vec<u32>> = HashMap::new();
        for (group, commands) in (0..).zip(behaviour.groups()) {
            let roots = commands.iter().flat_map(|command| [command.guard, command.weight]);
            for field in fields_read(&program.ops, roots) {
                by_field.entry(field).or_default().push(group);
            }
        }
        let fits = behaviour.commands.iter().map(|command| command.fits);
        let read_by_fits: HashSet<Field> = fields_read(&program.ops, fits).collect();

        let mut readers = Self::default();
        let mut long_lists = HashMap::new();
        for command in &behaviour.commands {
            let mut own = Vec::new();
            let first_shared = readers.shared.len();
            for (field, _) in command.updates() {
                match by_field.get(&field) {
                    Some(groups) if groups.len() > MOST_COPIED => {
                        let list = long_lists.entry(field).or_insert_with(|| readers.store(groups));
                        readers.shared.push(list.clone());
                    }
                    groups => own.extend(groups.into_iter().flatten()),
                }
            }
            own.sort_unstable();
            own.dedup();
            let consequences = Consequences {
                groups: readers.store(&own),
                shared: first_shared..readers.shared.len(),
                changes_fits: command.updates().any(|(field, _)| read_by_fits.contains(&field)),
            };
            readers.commands.push(consequences);
        }
        readers
    }

    fn store(&mut self, groups: &[u32]) -> Range<usize> {
        self.groups.extend(groups);
        self.groups.len() - groups.len()..self.groups.len()
    }

    /// Calls `visit` with each group whose guards or weights read what the command writes.
    #[inline]
    pub fn for_each_stale_group(&self, command: usize, mut visit: impl FnMut(usize)) {
        let Consequences { groups, shared, .. } = &self.commands[command];
        self.groups[groups.clone()].iter().for_each(|&group| visit(group as usize));
        for list in &self.shared[shared.clone()] {
            self.groups[list.clone()].iter().for_each(|&group| visit(group as usize));
        }
    }

    /// Whether taking the command can change which commands keep the constraints.
    #[inline]
    pub fn changes_fits(&self, command: usize) -> bool {
        self.commands[command].changes_fits
    }
}
