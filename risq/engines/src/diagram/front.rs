//! The Pareto front of value against probability, over all minimal attacks.
//!
//! Joining scores is monotone, so an attack that is beaten below a node is beaten above it too. Each node
//! therefore keeps only its own front, with the way back to the attack behind each point.

use super::minimal::Minimal;
use super::rank::{Score, Scoring};
use super::solved::Variable;
use super::store::{Budget, Stop, TERMINALS};
use std::ops::Range;

/// Differences below this, relatively, are ties.
const TIE: f64 = 1e-9;
/// Within the diagram, only what rounding explains is a tie, or ties could add up along a path.
const ROUNDING: f64 = 1e-14;

#[derive(Clone, Copy)]
enum Origin {
    Empty,
    Event(usize),
    /// The union of two earlier points.
    Both(u32, u32),
}

#[derive(Clone, Copy)]
struct Point {
    score: Score,
    origin: Origin,
}

/// One attack for each point, as its events, by rising value.
pub fn front(
    minimal: &Minimal,
    scoring: &Scoring,
    budget: Budget<'_>,
) -> Result<Vec<Vec<usize>>, Stop> {
    let mut points = vec![Point { score: Score::EMPTY, origin: Origin::Empty }];
    let (mut of_modules, mut found): (Vec<Range<usize>>, _) = (Vec::new(), Vec::new());
    for module in &minimal.0 {
        let own = |variable: &Variable| match *variable {
            Variable::Module(inner) => of_modules[inner].clone(),
            Variable::Event(event) => {
                points.push(Point { score: scoring.events[event], origin: Origin::Event(event) });
                points.len() - 1..points.len()
            }
        };
        let (own, mut fronts): (Vec<_>, _) =
            (module.variables.iter().map(own).collect(), vec![0..0, 0..1]);
        for node in module.nodes.iter().skip(TERMINALS.len()) {
            found.extend_from_slice(&points[fronts[node.low as usize].clone()]);
            for first in own[node.level as usize].clone() {
                found.extend(fronts[node.high as usize].clone().map(|second| Point {
                    score: scoring.join(points[first].score, points[second].score),
                    origin: Origin::Both(first as u32, second as u32),
                }));
                keep_unbeaten(&mut found, ROUNDING);
                budget.check((points.len() + found.len()) / 2)?;
            }
            fronts.push(points.len()..points.len() + found.len());
            points.append(&mut found);
        }
        of_modules.push(fronts.swap_remove(module.nodes.len() - 1));
    }
    found.extend_from_slice(&points[of_modules.pop().unwrap_or_default()]);
    keep_unbeaten(&mut found, TIE);
    Ok(found.iter().map(|point| events(&points, point.origin)).collect())
}

fn keep_unbeaten(points: &mut Vec<Point>, tie: f64) {
    points.sort_by(|a, b| a.score.rank(&b.score));
    points.dedup_by(|next, kept| {
        let is_likelier =
            next.score.probability - kept.score.probability > tie * next.score.probability;
        let is_dearer = next.score.value - kept.score.value > tie * next.score.value.abs();
        if is_likelier && !is_dearer {
            *kept = *next;
        }
        !(is_likelier && is_dearer)
    });
}

fn events(points: &[Point], origin: Origin) -> Vec<usize> {
    let mut events = Vec::new();
    let mut pending = vec![origin];
    while let Some(origin) = pending.pop() {
        match origin {
            Origin::Empty => {}
            Origin::Event(event) => events.push(event),
            Origin::Both(first, second) => {
                pending.extend([first, second].map(|point| points[point as usize].origin))
            }
        }
    }
    events
}
