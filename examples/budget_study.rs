//! How does the chance of a robbery move with the thief's budget and the lock-down's effectiveness?
//!
//! This asks through the library: a sweep over typed parameters, with a Rust closure as a property.
//!
//! ```sh
//! cargo run --example budget_study
//! ```

#[expect(dead_code, reason = "only the model is wanted, not its `main`")]
#[path = "bank_robbery.rs"]
mod bank_robbery;

use bank_robbery::BankRobbery;
use risq::{Error, Exact, Outcome, Property, Query, State, Study};

type Node = risq::Node<BankRobbery>;
type Parameter = risq::Parameter<BankRobbery>;

const BUDGETS: [f64; 7] = [25.0, 50.0, 100.0, 150.0, 200.0, 300.0, 400.0];
const EFFECTS: [f64; 5] = [0.0, 0.3, 0.6, 0.9, 1.0];
const STEPS: u64 = 100;

const ROBBED: &str = "RobBank";
const UNNOTICED: &str = "unnoticed";

fn main() -> Result<(), Error> {
    // A misspelt node or parameter here is a compile error.
    let unnoticed =
        |state: &State<BankRobbery>| state.has(Node::RobBank) && !state.has(Node::LockDown);
    let query = Query::at_step(STEPS)
        .property(Property::node(Node::RobBank))
        .property(Property::condition(UNNOTICED, unnoticed));
    let results = Study::new()
        .sweep(Parameter::Budget, BUDGETS)
        .sweep(Parameter::LockDownEffect, EFFECTS)
        .query(query)
        .exact(&Exact::new())?;

    // The parameter declared last changes fastest, so each chunk holds one budget.
    let by_budget: Vec<&[Outcome]> = results.outcomes.chunks(EFFECTS.len()).collect();
    print_table(&by_budget);
    print_answer(&by_budget);
    Ok(())
}

fn percent(outcome: &Outcome, property: &str) -> f64 {
    100.0 * outcome.row(property).and_then(|row| row.value).expect("the query asks for it")
}

fn print_table(by_budget: &[&[Outcome]]) {
    println!("Chance of a robbery within {STEPS} steps, by the lock-down's effectiveness\n");
    let heads = EFFECTS.map(|effect| format!("{effect:>8.1}")).concat();
    println!("Budget{heads}   with no alarm");
    for (budget, outcomes) in BUDGETS.iter().zip(by_budget) {
        print!("{budget:>6}");
        for outcome in *outcomes {
            print!("{:>7.1}%", percent(outcome, ROBBED));
        }
        // The lock-down has no bearing on a robbery that never sets it off, so any column will do.
        println!("{:>15.1}%", percent(&outcomes[0], UNNOTICED));
    }
}

fn print_answer(by_budget: &[&[Outcome]]) {
    let (poor, rich, perfect) = (0, BUDGETS.len() - 1, EFFECTS.len() - 1);
    let robbed = |budget: usize, effect: usize| percent(&by_budget[budget][effect], ROBBED);
    println!(
        "\nIf the lock-down does nothing, a budget of {} in place of {} takes the chance from \
         {:.1}% to {:.1}%.",
        BUDGETS[rich],
        BUDGETS[poor],
        robbed(poor, 0),
        robbed(rich, 0),
    );
    for budget in [poor, rich] {
        println!(
            "Against a budget of {}, a perfect lock-down takes {:.1} points off that.",
            BUDGETS[budget],
            robbed(budget, 0) - robbed(budget, perfect),
        );
    }
}
