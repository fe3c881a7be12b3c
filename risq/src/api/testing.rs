//! Ways in for this project's own tests and benchmarks. Not part of the API.

use super::model::Model;
use super::study::Study;
use crate::core::executable::Executable;

/// The model's own study, run by the evaluator as the `risq` command would.
pub fn evaluated<M: Model>() -> Study<M> {
    let source = M::compiled().executable().source.clone();
    let accepted = risq_language::analyse(&source).expect("the macro accepted this text");
    Study::new().with_executable(Box::leak(Box::new(Executable::new(source, accepted, None))))
}

/// For each attacker, whether the macro generated a vector kernel.
#[must_use]
pub fn kernels<M: Model>() -> Vec<bool> {
    let executable = M::compiled().executable();
    (0..executable.model.attackers.len())
        .map(|attacker| executable.step_code(attacker).is_some())
        .collect()
}
