//! Ways in for this project's own tests and benchmarks. Not part of the API.

use super::model::Model;
use super::study::Study;
use crate::core::executable::Executable;
use risq_language::source::Source;

/// The model's own study, run by the evaluator as the `risq` command would.
pub fn evaluated<M: Model>() -> Study<M> {
    evaluating(M::compiled().executable().source.clone())
}

/// A study of any valid text, run by the evaluator. The names of `M` mean nothing in it.
///
/// # Panics
///
/// If the text has errors.
pub fn of_text<M: Model>(text: &str) -> Study<M> {
    evaluating(Source::from_text(text.to_owned()))
}

fn evaluating<M: Model>(source: Source) -> Study<M> {
    let accepted = risq_language::analyse(&source).expect("the text is a valid model");
    Study::of_executable(Box::leak(Box::new(Executable::new(source, accepted, None))))
}

/// For each attacker, whether the macro generated a vector kernel.
#[must_use]
pub fn kernels<M: Model>() -> Vec<bool> {
    let executable = M::compiled().executable();
    (0..executable.model.attackers.len())
        .map(|attacker| executable.step_code(attacker).is_some())
        .collect()
}
