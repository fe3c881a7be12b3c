//! Decides the requirements on the expected loss, in looks like those of `gate`.

use super::result::YearlyLoss;
use crate::findings::Findings;
use crate::gate::look;
use crate::plan::Plan;
use crate::requirement::{Status, Verdict};
use crate::{Error, Estimate};

/// The one figure of `loss` that can be required of.
const EXPECTED: &str = "expected";
/// Each further look at the loss halves the width of its intervals.
const LOOKS_AT_A_LOSS: u32 = 3;

/// Refuses a requirement that is not about the expected loss.
pub(super) fn check_loss(plan: &Plan) -> Result<(), Error> {
    plan.requirements.iter().try_for_each(|each| each.refuse_unless_among(&[EXPECTED.to_owned()]))
}

/// The loss in one scenario, by `analyse`, whose usual `delta` this is.
pub(super) fn decide_loss(
    plan: &Plan,
    options: &Estimate,
    (asked, delta): (f64, f64),
    analyse: impl Fn(&Estimate) -> Result<YearlyLoss, Error>,
) -> Result<YearlyLoss, Error> {
    if plan.requirements.is_empty() {
        return analyse(options);
    }
    let alpha = asked / plan.scenarios() as f64;
    let mut loss = analyse(&look(options, alpha, 0))?;
    for number in 1..LOOKS_AT_A_LOSS {
        let [value, low, high] = required_loss(plan, &loss);
        let is_open =
            plan.requirements.iter().any(|each| each.judge(low, high) == Status::Undecided);
        if !is_open || value.is_none() || options.runs.is_some() || plan.is_stopped() {
            break;
        }
        match analyse(&look(options, alpha, number).delta(delta / f64::from(1 << number))) {
            Err(Error::Cancelled) => break,
            other => loss = other?,
        }
    }
    Ok(YearlyLoss { alpha: asked, ..loss })
}

pub(super) fn of_losses(plan: &Plan, findings: &Findings<YearlyLoss>) -> Vec<Verdict> {
    let row = |loss: &YearlyLoss| {
        let scenario = loss
            .setting
            .parameters
            .describe_briefly(&loss.setting.attacker, &plan.executable.model);
        let expected = required_loss(plan, loss);
        let over = if loss.over_guesses.is_some() { " over the guesses" } else { "" };
        (format!("the loss{over} ({scenario})"), expected)
    };
    let missing = (findings.unfinished > 0).then(|| (format!("the {EXPECTED} loss"), [None; 3]));
    plan.requirements
        .iter()
        .map(|each| each.verdict(findings.results.iter().map(row).chain(missing.clone())))
        .collect()
}

/// The value and the ends of the expected loss over the guesses. The one at their defaults cannot stand in for it.
fn required_loss(plan: &Plan, loss: &YearlyLoss) -> [Option<f64>; 3] {
    let mut parameters = plan.executable.model.parameters.iter().zip(&plan.values);
    let has_guesses = parameters
        .any(|(parameter, values)| parameter.guess.is_some() && values[..] == [parameter.default]);
    let expected = loss.annual().expected;
    [expected.value, expected.low, expected.high]
        .map(|end| Some(end).filter(|_| has_guesses == loss.over_guesses.is_some()))
}
