//! A lowered model with the code that runs it.
//!
//! A model from the macros brings compiled code. One that the `risq` command has read from a file
//! brings none, and the evaluator fills the same places. The engines cannot tell the two apart.

mod formula;
pub mod generated;
mod readers;
mod tables;

pub use formula::{Constants, Formula, Vectorised};
pub use readers::Readers;
pub use tables::{Mask, Tables};

use crate::Error;
use crate::core::evaluator::{GroupTapes, TiledStep};
use crate::core::vector::Kernel;
use fixedbitset::FixedBitSet;
use generated::{Code, Group, Text};
use risq_language::binding::{Binding, evaluate};
use risq_language::diagnostic::Diagnostic;
use risq_language::model::Model;
use risq_language::program::conjuncts::{Conjunct, conjuncts, vast_conditions};
use risq_language::program::{OpId, Program, reachable_through};
use risq_language::source::{Source, render};
use risq_language::{Accepted, analyse, ask, kernel};
use std::sync::{Arc, OnceLock};

/// What a macro call leaves in the user's program.
pub struct Compiled {
    text: Text,
    code: &'static Code,
    loaded: OnceLock<Arc<Executable>>,
}

pub struct Executable {
    pub source: Source,
    pub model: Model,
    pub program: Program,
    pub warnings: Vec<Diagnostic>,
    pub notes: Vec<Diagnostic>,
    /// The queries that were asked beside the model's own, and come after them in `model`.
    pub asked: Asked,
    code: Option<&'static Code>,
    /// By attacker.
    behaviours: Vec<Prepared>,
    /// By operation.
    formulas: Vec<OnceLock<Box<Formula>>>,
    vast: OnceLock<FixedBitSet>,
    with_all_defences: OnceLock<Constants>,
}

#[derive(Default)]
pub struct Asked {
    pub text: String,
    pub count: usize,
    /// Rendered with their excerpts.
    pub warnings: Vec<String>,
}

/// What is worked out for an attacker on first use.
#[derive(Default)]
struct Prepared {
    tables: OnceLock<Arc<Tables>>,
    tapes: OnceLock<Arc<[OnceLock<GroupTapes>]>>,
    tiled: OnceLock<Option<Arc<TiledStep>>>,
    kernel_size: OnceLock<usize>,
}

/// The scalar code of a behaviour, a group of commands at a time.
#[derive(Clone)]
pub enum Groups {
    Compiled(&'static [Group]),
    /// Each is made on first use, since drawing or exporting a large model needs none.
    Evaluated(Arc<[OnceLock<GroupTapes>]>),
}

/// The vector code of a small behaviour.
#[derive(Clone)]
pub enum StepCode {
    Compiled(&'static Kernel),
    Evaluated(Arc<TiledStep>),
}

impl Compiled {
    /// The code must have been generated from the text.
    #[must_use]
    pub const fn new(text: Text, code: &'static Code) -> Self {
        Self { text, code, loaded: OnceLock::new() }
    }

    #[inline]
    pub fn executable(&self) -> &Arc<Executable> {
        self.loaded.get_or_init(|| {
            let owned = |entries: &[(usize, &str)]| {
                entries.iter().map(|&(at, text)| (at, text.to_owned())).collect()
            };
            let Text { text, strings, docs } = self.text;
            let source =
                Source { text: text.to_owned(), strings: owned(strings), docs: owned(docs) };
            let accepted = analyse(&source).expect("the macro accepted this text");
            assert_eq!(accepted.program.ops.len(), self.code.operations, "lowering is repeatable");
            Arc::new(Executable::new(source, accepted, Some(self.code)))
        })
    }
}

impl Executable {
    /// Without `code`, everything is evaluated.
    pub fn new(source: Source, accepted: Accepted, code: Option<&'static Code>) -> Self {
        let Accepted { model, program, warnings, notes, .. } = accepted;
        Self { warnings, notes, ..Self::of(source, model, program, code) }
    }

    fn of(source: Source, model: Model, program: Program, code: Option<&'static Code>) -> Self {
        Self {
            behaviours: program.attackers.iter().map(|_| Prepared::default()).collect(),
            formulas: program.ops.iter().map(|_| OnceLock::new()).collect(),
            vast: OnceLock::new(),
            with_all_defences: OnceLock::new(),
            asked: Asked::default(),
            source,
            model,
            program,
            warnings: Vec::new(),
            notes: Vec::new(),
            code,
        }
    }

    /// This model with the queries in `text` after its own. Steps still run its compiled code.
    /// `origin` names the text in diagnostics.
    pub fn asking(&self, text: &str, origin: &str) -> Result<Self, Error> {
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
        let accepted =
            Accepted { warnings: self.warnings.clone(), notes: self.notes.clone(), ..accepted };
        Ok(Self { asked, ..Self::new(self.source.clone(), accepted, self.code) })
    }

    /// This model with more operations, which `extend` adds to its program. Steps still run its compiled code.
    pub fn extended<T>(&self, extend: impl FnOnce(&mut Program) -> T) -> (Self, T) {
        let mut program = self.program.clone();
        let added = extend(&mut program);
        (Self::of(self.source.clone(), self.model.clone(), program, self.code), added)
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

    /// Whether the operation is a condition over too many flags to take apart for each command that reads it.
    pub fn is_vast(&self, op: OpId) -> bool {
        self.vast()[op]
    }

    fn vast(&self) -> &FixedBitSet {
        self.vast.get_or_init(|| vast_conditions(&self.program))
    }

    /// The parts that must all hold for the condition to hold. A vast part stays whole.
    pub fn conjuncts(&self, condition: OpId) -> Vec<Conjunct> {
        conjuncts(&self.program.ops, self.vast(), condition)
    }

    /// The operations that `roots` depend on, ascending, without the parts of vast conditions.
    pub fn outline(&self, roots: impl IntoIterator<Item = OpId>) -> Vec<OpId> {
        reachable_through(&self.program.ops, roots, |op| !self.is_vast(op))
    }

    pub fn tables(&self, attacker: usize) -> &Arc<Tables> {
        self.behaviours[attacker]
            .tables
            .get_or_init(|| Arc::new(Tables::new(&self.program, attacker)))
    }

    pub fn groups(&self, attacker: usize) -> Groups {
        match self.code {
            Some(code) => Groups::Compiled(code.behaviours[attacker].groups),
            None => {
                Groups::Evaluated(Arc::clone(self.behaviours[attacker].tapes.get_or_init(|| {
                    self.program.attackers[attacker].groups().map(|_| OnceLock::new()).collect()
                })))
            }
        }
    }

    /// How many vector operations a step in lanes takes, for a behaviour that has such code.
    pub fn kernel_size(&self, attacker: usize) -> usize {
        let kernel = || kernel::step(&self.program, &self.program.attackers[attacker]);
        *self.behaviours[attacker].kernel_size.get_or_init(|| kernel().map_or(0, |own| own.size))
    }

    /// `None` for a behaviour that is too large for lanes.
    pub fn step_code(&self, attacker: usize) -> Option<StepCode> {
        match self.code {
            Some(code) => code.behaviours[attacker].kernel.as_ref().map(StepCode::Compiled),
            None => {
                let tiled = self.behaviours[attacker]
                    .tiled
                    .get_or_init(|| TiledStep::new(&self.program, attacker).map(Arc::new));
                tiled.clone().map(StepCode::Evaluated)
            }
        }
    }
}
