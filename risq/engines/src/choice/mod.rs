//! The attacker who chooses well: finds its strategy, and has the other engines play it.
//!
//! The optimum is NP-hard, and the plain decision process of a tree with 25 nodes is too large to build. But an attacker
//! who follows the diagram only ever gains attacks, and most of its past soon ceases to matter. So for such an attacker
//! this module searches a far smaller process. Written behaviours go to `exact::optimal`, or to a search by simulation.
//!
//! `relevance` tells what can still matter, and `positions` builds the process from that and from `budgets`. `optimum`
//! and `refine` solve it, and `least_cost` breaks ties. Where that takes too long, `improve` starts from the rule of
//! `thumb` or from a `precedent`. `independent` and `parallel` need no states at all. `find` chooses among these, and
//! `tabulate` writes the result down for a machine to play. docs/choice.md states what is guaranteed.

mod budgets;
mod diagram;
mod effort;
mod endings;
mod find;
mod improve;
mod independent;
mod least_cost;
mod optimum;
mod parallel;
mod positions;
mod precedent;
mod problem;
mod pursuit;
mod quadrature;
mod refine;
mod relevance;
mod sampled;
mod solved;
mod strategies;
mod tabulate;
mod thumb;

pub use endings::endings;
pub use pursuit::{exact, solved_pursuer};
pub use sampled::{estimate, pursuer};
pub use solved::{solved_best_player, solved_player, worth_of_reaching};
pub use strategies::parameters_read;
pub use strategies::{Strategies, THOROUGH};
