//! A built chain in the PRISM language: one variable, and a command for each state.

use super::label_line;
use super::term::{SMALLEST, Term};
use crate::export::built::Built;
use crate::export::names::title;
use crate::export::rewards::rewards;
use std::fmt::{Formatter, Result};
use std::ops::RangeInclusive;

pub(in crate::export) fn states(built: &Built, out: &mut Formatter<'_>) -> Result {
    let states = built.graph.states();
    writeln!(out, "{}", title(&built.machine))?;
    writeln!(out, "// This is the built chain, with a number for each state.\ndtmc\n")?;
    writeln!(out, "module chain\n  s : [0..{}] init 0;\n", (states - 1).max(1))?;
    for state in 0..states {
        let branch = |(target, probability)| format!("{:?} : (s'={target})", readable(probability));
        let branches: Vec<String> = built.row(state).into_iter().map(branch).collect();
        writeln!(out, "  [] s={state} -> {};", branches.join(" + "))?;
    }
    writeln!(out, "endmodule\n")?;
    for (label, spans) in built.labels.iter().zip(labelled_spans(built)) {
        writeln!(out, "{}", label_line(label, &Term::any(spans.into_iter().map(among))))?;
    }
    for (place, reward) in rewards(&built.machine, &built.graph.slice).iter().enumerate() {
        writeln!(out, "\n{}\nrewards \"{}\"", reward.comment, reward.name)?;
        for state in 0..states {
            let amount = built.reward((place, reward), state);
            // Storm refuses a reward structure with no line.
            if amount != 0.0 || state == 0 {
                writeln!(out, "  s={state} : {:?};", readable(amount))?;
            }
        }
        writeln!(out, "endrewards")?;
    }
    Ok(())
}

/// The nearest number that Storm can read and that is 0 only if this one is.
fn readable(number: f64) -> f64 {
    if number == 0.0 { number } else { number.abs().max(SMALLEST).copysign(number) }
}

/// For each label, the runs of consecutive states in which it holds.
fn labelled_spans(built: &Built) -> Vec<Vec<RangeInclusive<usize>>> {
    let mut spans: Vec<Vec<RangeInclusive<usize>>> = vec![Vec::new(); built.labels.len()];
    for state in 0..built.graph.states() {
        for label in built.labels_of(state) {
            let continued = spans[label].pop_if(|span| span.end() + 1 == state);
            spans[label].push(continued.map_or(state, |span| *span.start())..=state);
        }
    }
    spans
}

fn among(span: RangeInclusive<usize>) -> Term {
    Term::name(match span.into_inner() {
        (first, last) if first == last => format!("s={first}"),
        (first, last) => format!("(s>={first} & s<={last})"),
    })
}
