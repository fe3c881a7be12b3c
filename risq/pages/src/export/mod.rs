//! A scenario's Markov chain in the formats of PRISM and Storm.

mod built;
mod decisions;
mod explicit;
mod labels;
mod names;
mod prism;
mod rewards;

use crate::{Error, Exact};
use built::Built;
use labels::Label;
use risq_engines::core::hooks::Hooks;
use risq_engines::core::machine::Machine;
use risq_engines::core::workers::Workers;
use risq_engines::exact::{Role, Slice, StateSpace};
use risq_language::text::list;
use std::fmt::{self, Display};

const MOST_NAMES_LISTED: usize = 12;

/// A file format that another model checker reads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ExportFormat {
    /// The PRISM language, which Storm reads too: guarded commands, with a variable for each node.
    #[default]
    Prism,
    /// PRISM's `.tra` and `.lab` files.
    PrismExplicit,
    /// Storm's `.tra` and `.lab` files.
    StormExplicit,
    /// Storm's DRN format.
    Drn,
}

impl ExportFormat {
    #[doc(hidden)]
    pub fn has_label_file(self) -> bool {
        matches!(self, Self::PrismExplicit | Self::StormExplicit)
    }
}

/// A scenario ready to be written out. `Display` gives the main file, a piece at a time, so
/// `write!(file, "{export}")` never holds the text of a large chain in memory.
pub struct Export {
    format: ExportFormat,
    content: Content,
    notes: Vec<String>,
}

enum Content {
    Commands(String),
    Chain(Box<Built>),
}

pub fn export(
    machine: &Machine,
    format: ExportFormat,
    options: &Exact,
    hooks: &Hooks,
) -> Result<Export, Error> {
    if options.is_optimal && format == ExportFormat::Prism {
        return Err(Error::request(
            "a decision process is exported as drn, prism-explicit or storm-explicit",
        ));
    }
    machine.require_fixed_durations()?;
    let labels = labels::labels(machine);
    let slice = Slice::with_all_counters(machine, &machine.program().labels);
    let renamed = renamed(&labels);
    let finish = |content, slice: &Slice, more: Vec<String>| {
        let notes = [renamed, left_out(machine, slice, format)].into_iter().flatten().chain(more);
        Ok(Export { format, content, notes: notes.collect() })
    };
    if format == ExportFormat::Prism
        && let Ok((text, note)) = prism::commands(machine, &slice, &labels, None)
    {
        return finish(Content::Commands(text), &slice, note);
    }
    let graph = StateSpace::build(machine, &slice, options, &Workers::new(None)?, hooks)?;
    let slice = graph.slice.clone();
    let built = Box::new(Built { machine: machine.clone(), graph, labels });
    let note = match format {
        ExportFormat::Prism => {
            match prism::commands(machine, &slice, &built.labels, Some(&built.graph)) {
                Ok((text, note)) => return finish(Content::Commands(text), &slice, note),
                Err(misfit) => Some(format!(
                    "{misfit}, so this export lists the built chain state by state; \
                     the other formats load much faster when there are many states"
                )),
            }
        }
        ExportFormat::Drn => {
            note("DRN cannot declare labels that hold in no state", built.unused())
        }
        ExportFormat::PrismExplicit | ExportFormat::StormExplicit => None,
    };
    finish(Content::Chain(built), &slice, note.into_iter().collect())
}

fn renamed(labels: &[Label]) -> Option<String> {
    let changed = labels.iter().filter(|label| label.name != label.wanted);
    let changes = changed.map(|label| format!("{:?} is {:?}", label.wanted, label.name));
    note("labels were renamed to suit PRISM and Storm", changes.collect())
}

/// Names the quantities that the file has neither in its states nor as rewards.
fn left_out(machine: &Machine, slice: &Slice, format: ExportFormat) -> Option<String> {
    let mut registers = slice.registers(Role::Dropped);
    if format.has_label_file() {
        registers.extend(slice.registers(Role::Counter));
    }
    let names = registers
        .into_iter()
        .filter(|&register| machine.is_told(register))
        .map(|register| machine.register_name(register));
    note("left out, because neither the behaviour nor a label reads them", names.collect())
}

fn note(text: &str, names: Vec<String>) -> Option<String> {
    (!names.is_empty()).then(|| format!("{text}: {}", list(names, MOST_NAMES_LISTED)))
}

impl Export {
    /// The `.lab` file, in the formats that have one.
    #[must_use]
    pub fn label_file(&self) -> Option<impl Display + '_> {
        let Content::Chain(built) = &self.content else { return None };
        self.format.has_label_file().then_some(fmt::from_fn(|out| match self.format {
            ExportFormat::PrismExplicit => explicit::prism_labels(built, out),
            _ => explicit::storm_labels(built, out),
        }))
    }

    /// What a reader of the files should know, such as which labels were renamed, what was left
    /// out, and why PRISM text lists states in place of guarded commands.
    #[must_use]
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl Display for Export {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.content {
            Content::Commands(text) => out.write_str(text),
            Content::Chain(built) if built.is_decision_process() => match self.format {
                ExportFormat::PrismExplicit => decisions::prism_transitions(built, out),
                ExportFormat::StormExplicit => decisions::storm_transitions(built, out),
                ExportFormat::Drn | ExportFormat::Prism => decisions::drn(built, out),
            },
            Content::Chain(built) => match self.format {
                ExportFormat::Prism => prism::states(built, out),
                ExportFormat::PrismExplicit => explicit::prism_transitions(built, out),
                ExportFormat::StormExplicit => explicit::storm_transitions(built, out),
                ExportFormat::Drn => explicit::drn(built, out),
            },
        }
    }
}

impl fmt::Debug for Export {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Export");
        fields.field("format", &self.format).field("notes", &self.notes).finish_non_exhaustive()
    }
}
