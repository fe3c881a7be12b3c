//! A lowered model with the code that runs it.
//!
//! A model from the macros brings compiled code. One that the `risq` command has read from a file
//! brings none, and the evaluator fills the same places. The engines cannot tell the two apart.

mod formula;
#[allow(missing_docs, reason = "public only to generated code")]
pub mod generated;
mod readers;
mod tables;

pub(crate) use formula::{Constants, Formula, Vectorised};
pub(crate) use readers::Readers;
pub(crate) use tables::Tables;

use crate::Error;
use crate::core::evaluator::{GroupTapes, TiledStep};
use crate::core::vector::Kernel;
use generated::{Code, Group, Text};
use risq_language::binding::{Binding, evaluate};
use risq_language::diagnostic::Diagnostic;
use risq_language::model::Model;
use risq_language::program::{OpId, Program};
use risq_language::source::{Source, render};
use risq_language::steer::steerable;
use risq_language::{Accepted, analyse, ask};
use std::collections::HashMap;
use std::sync::{Mutex, OnceLock, PoisonError};

/// What a macro call leaves in the user's program.
pub struct Compiled {
    text: Text,
    code: &'static Code,
    loaded: OnceLock<Executable>,
}

pub(crate) struct Executable {
    pub source: Source,
    pub model: Model,
    pub program: Program,
    /// The compiler's warnings and notes, as plain sentences for reports.
    pub warnings: Vec<String>,
    pub notes: Vec<String>,
    /// The queries that were asked beside the model's own, and come after them in `model`.
    pub asked: Asked,
    code: Option<&'static Code>,
    /// By attacker.
    behaviours: Vec<Prepared>,
    /// By operation.
    formulas: Vec<OnceLock<Box<Formula>>>,
    with_all_defences: OnceLock<Constants>,
    steerable: OnceLock<Box<Self>>,
    /// This model with further queries, by their text.
    extended: Mutex<HashMap<String, &'static Self>>,
}

#[derive(Default)]
pub(crate) struct Asked {
    pub text: String,
    pub count: usize,
    /// Rendered with their excerpts.
    #[cfg_attr(
        not(feature = "cli"),
        expect(dead_code, reason = "only the command line shows them")
    )]
    pub warnings: Vec<String>,
}

/// What is worked out for an attacker on first use.
#[derive(Default)]
struct Prepared {
    tables: OnceLock<Tables>,
    tapes: OnceLock<Vec<GroupTapes>>,
    tiled: OnceLock<Option<TiledStep>>,
}

/// The scalar code of a behaviour, a group of commands at a time.
#[derive(Clone, Copy)]
pub(crate) enum Groups {
    Compiled(&'static [Group]),
    Evaluated(&'static [GroupTapes]),
}

/// The vector code of a small behaviour.
#[derive(Clone, Copy)]
pub(crate) enum StepCode {
    Compiled(&'static Kernel),
    Evaluated(&'static TiledStep),
}

impl Compiled {
    /// The code must have been generated from the text.
    #[must_use]
    pub const fn new(text: Text, code: &'static Code) -> Self {
        Self { text, code, loaded: OnceLock::new() }
    }

    #[inline]
    pub(crate) fn executable(&self) -> &Executable {
        self.loaded.get_or_init(|| {
            let owned = |entries: &[(usize, &str)]| {
                entries.iter().map(|&(at, text)| (at, text.to_owned())).collect()
            };
            let Text { text, strings, docs } = self.text;
            let source =
                Source { text: text.to_owned(), strings: owned(strings), docs: owned(docs) };
            let accepted = analyse(&source).expect("the macro accepted this text");
            assert_eq!(accepted.program.ops.len(), self.code.operations, "lowering is repeatable");
            Executable::new(source, accepted, Some(self.code))
        })
    }
}

impl Executable {
    /// Without `code`, everything is evaluated.
    pub fn new(source: Source, accepted: Accepted, code: Option<&'static Code>) -> Self {
        let Accepted { model, program, warnings, notes, .. } = accepted;
        let [warnings, notes] =
            [warnings, notes].map(|list| list.iter().map(Diagnostic::sentence).collect());
        Self {
            behaviours: program.attackers.iter().map(|_| Prepared::default()).collect(),
            formulas: program.ops.iter().map(|_| OnceLock::new()).collect(),
            extended: Mutex::default(),
            with_all_defences: OnceLock::new(),
            steerable: OnceLock::new(),
            asked: Asked::default(),
            source,
            model,
            program,
            warnings,
            notes,
            code,
        }
    }

    /// This model with the queries in `text` after its own. Steps still run its compiled code.
    /// `origin` names the text in diagnostics.
    ///
    /// Like the model, the result lives as long as the process, so each text is lowered only once.
    pub fn asking(&self, text: &str, origin: &str) -> Result<&'static Self, Error> {
        let mut extended = self.extended.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = extended.get(text) {
            return Ok(known);
        }
        let rendered = |diagnostics: &[Diagnostic]| -> Vec<String> {
            diagnostics.iter().map(|each| render(each, text, origin)).collect()
        };
        let accepted = ask(&self.source, text)
            .map_err(|errors| Error::request(rendered(&errors).join("\n\nerror: ")))?;
        let asked = Asked {
            text: text.to_owned(),
            count: accepted.model.queries.len() - self.model.queries.len(),
            warnings: rendered(&accepted.warnings),
        };
        let (warnings, notes) = (self.warnings.clone(), self.notes.clone());
        let new =
            Self { asked, warnings, notes, ..Self::new(self.source.clone(), accepted, self.code) };
        Ok(extended.entry(text.to_owned()).or_insert(Box::leak(Box::new(new))))
    }

    /// This model with a parameter for the weight of each move. The macro never saw it, so the evaluator runs it.
    pub fn steerable(&self) -> &Self {
        self.steerable.get_or_init(|| {
            let ((model, program), (name_place, warnings, notes)) =
                (steerable(&self.model, &self.program), Default::default());
            Box::new(Self::new(
                Source::default(),
                Accepted { model, name_place, program, warnings, notes },
                None,
            ))
        })
    }

    /// How many queries the model's own text has.
    pub fn own_queries(&self) -> usize {
        self.model.queries.len() - self.asked.count
    }

    pub fn constants(&self, by_op: Vec<f64>) -> Constants {
        let wanted = self.code.iter().flat_map(|code| code.constants);
        Constants { table: wanted.map(|&op| by_op[op]).collect(), by_op }
    }

    /// The constants under the default parameters, when no defensive node is absent.
    pub fn with_all_defences(&self) -> &Constants {
        self.with_all_defences.get_or_init(|| {
            let binding = Binding { absent: Default::default(), ..Binding::new(&self.model) };
            self.constants(evaluate(&self.program, &binding, &vec![0; self.program.words()]))
        })
    }

    /// The code for any operation: compiled if the macro foresaw the need, and else evaluated.
    #[inline]
    pub fn formula(&self, op: OpId) -> &Formula {
        self.formulas[op].get_or_init(|| {
            let compiled = self.code.and_then(|Code { formulas, .. }| {
                Some(&formulas[formulas.binary_search_by_key(&op, |each| each.op).ok()?])
            });
            let Program { ops, varies, bit_words, .. } = &self.program;
            Box::new(Formula::new(ops, varies, *bit_words, op, compiled))
        })
    }

    pub fn tables(&self, attacker: usize) -> &Tables {
        self.behaviours[attacker].tables.get_or_init(|| Tables::new(&self.program, attacker))
    }

    pub fn groups(&'static self, attacker: usize) -> Groups {
        match self.code {
            Some(code) => Groups::Compiled(code.behaviours[attacker].groups),
            None => Groups::Evaluated(self.behaviours[attacker].tapes.get_or_init(|| {
                let groups = self.program.attackers[attacker].groups();
                groups.map(|commands| GroupTapes::new(&self.program, commands)).collect()
            })),
        }
    }

    /// `None` for a behaviour that is too large for lanes.
    pub fn step_code(&'static self, attacker: usize) -> Option<StepCode> {
        match self.code {
            Some(code) => code.behaviours[attacker].kernel.as_ref().map(StepCode::Compiled),
            None => {
                let tiled = self.behaviours[attacker]
                    .tiled
                    .get_or_init(|| TiledStep::new(&self.program, attacker));
                tiled.as_ref().map(StepCode::Evaluated)
            }
        }
    }
}
