use crate::Shed;
use risq::decisions::{
    AgainstOptimal, Attack, Bounded, Exceedance, Findings, GoalRoutes, Guess, Measured,
    MinimalAttacks, Purchase, Purchases, Route, Setting, Spread, Worth, YearlyLoss,
};
use risq::trace::{Choice, Deadlock, Obstacle, Trace};
use risq::{
    Error, Exact, Failure, Optimum, Outcome, Parameters, Phase, PictureFormat, PlanBranch,
    PlanStep, Results, Scenario, Step, Study,
};

type Node = risq::Node<Shed>;
type Named<T> = Vec<(String, T)>;
type Names = Vec<String>;

/// Compiles only while each field is public and has its type.
macro_rules! fields {
    ($($type:ty { $($field:ident: $kind:ty),* $(,)? })*) => {
        $($(const _: fn(&$type) -> &$kind = |value| &value.$field;)*)*
    };
}

fields! {
    Findings<Spread> { model: String, method: String, results: Vec<Spread>, interrupted: bool }
    Setting { attacker: String, parameters: Parameters, absent: Names }
    Bounded { value: f64, low: f64, high: f64 }
    Measured { objective: String, is_probability: bool, alpha: Option<f64> }
    MinimalAttacks {
        goal: String, setting: Setting, count: String, probability: f64, has_probabilities: bool,
        by: Option<String>, attacks: Vec<Attack>, front: Option<Vec<Attack>>, importance: Named<f64>,
        assumed_certain: Names, assumed_free: Named<Names>,
    }
    Attack { steps: Names, lapses: Named<String>, probability: f64, values: Named<f64> }
    GoalRoutes {
        goal: String, setting: Setting, reached: Bounded, attributes: Names, count: usize,
        routes: Vec<Route>, runs: Option<u64>, alpha: Option<f64>, warnings: Names,
    }
    Route { attacks: Names, probability: Bounded, share: f64, means: Named<f64> }
    Purchases {
        setting: Setting, measured: Measured, higher_is_better: bool, price_attribute: String,
        budget: Option<f64>, front: Vec<Purchase>, best: Purchase, nothing: Purchase, complete: bool,
        worth: Named<Worth>, free: Names, harmful: Names, against_optimal: Option<AgainstOptimal>,
        warnings: Names,
    }
    Purchase {
        defenses: Names, price: f64, value: Option<f64>, low: Option<f64>, high: Option<f64>,
        net_return: Option<f64>,
    }
    Worth {
        price: f64, assessed: bool, alone: Option<f64>, alone_interval: Option<(f64, f64)>,
        in_best: Option<f64>, in_best_interval: Option<(f64, f64)>, net_return: Option<f64>,
    }
    AgainstOptimal { attacker: String, measured: Measured, nothing: Bounded, best: Bounded }
    YearlyLoss {
        setting: Setting, expected: Bounded, by_attacker: Named<f64>, by_attack: Named<f64>,
        percentiles: Named<f64>, exceeds: Vec<Exceedance>, curve: Vec<Exceedance>, runs: u64,
        cut_off: u64, years: u64, alpha: f64, warnings: Names,
    }
    Exceedance { loss: f64, probability: Bounded }
    Spread {
        setting: Setting, measured: Measured, at_defaults: f64, mean: f64, percentiles: Named<f64>,
        guesses: Named<Guess>, samples: usize, runs: Option<u64>, warnings: Names,
    }
    Guess {
        first_order: f64, first_order_interval: (f64, f64), total: f64, total_interval: (f64, f64),
        low_guess: f64, high_guess: f64, at_low: f64, at_high: f64,
    }
    Results { failures: Vec<Failure> }
    Failure { attacker: String, query: usize, parameters: Parameters, error: String }
    Outcome {
        absent: Names, algorithm: Option<String>, optimum: Option<Optimum>, least: Option<String>,
        plan: Vec<PlanStep>, preferences: Named<f64>,
    }
    PlanStep { moves: Names, chance: f64, branches: Vec<PlanBranch> }
    PlanBranch { event: String, probability: f64, next: Option<usize>, chance: f64, ends: bool }
    Step<Shed> { succeeded: Option<bool> }
    Trace { absent: Names }
    Choice { succeeds: Option<bool> }
    Deadlock { reached: Option<String> }
}

const _: [Optimum; 3] = [Optimum::OneStrategy, Optimum::EachRow, Optimum::LowerBound];
const _: [Obstacle; 2] = [Obstacle::Tries, Obstacle::Unwanted];
const _: Phase = Phase::Searching;
const _: fn(Error) -> Option<(String, f64, String)> = |error| match error {
    Error::Rate { transition, rate, state, .. } => Some((transition, rate, state)),
    _ => None,
};
const _: fn(Error) -> Option<(String, u64)> = |error| match error {
    Error::TooManyNodes { goal, limit, .. } => Some((goal, limit)),
    _ => None,
};

#[test]
fn a_study_takes_queries_as_text_and_goes_on_after_a_failure() -> Result<(), Error> {
    let study = Study::<Shed>::new().sweep(risq::Parameter::<Shed>::Latch, [0.5, 0.0]);
    let results = study
        .ask("from 1 to 1 by 1 : {Door, 1 / Latch}")
        .keep_going()
        .exact(&Exact::new().delta(1e-6))?;
    assert!(results.outcomes[0].rows[0].value.is_some_and(|door| (door - 0.25).abs() < 1e-6));
    assert_eq!(results.failures[0].parameters.get("Latch"), Some(0.0));

    let study = Study::<Shed>::new().report_purchases(risq::Attribute::<Shed>::Price, Some(10.0));
    assert!(study.report_exact(&Exact::new())?.contains("--price Price --budget 10"));
    Ok(())
}

#[test]
fn a_scenario_gains_and_loses_defences_and_marks_attacks() -> Result<(), Error> {
    let scenario = || Scenario::<Shed>::new(risq::Attacker::<Shed>::Thief, &[]);
    assert!(scenario()?.with([Node::Bolt])?.trace(0, 1)?.absent.is_empty());
    assert_eq!(scenario()?.without([Node::Bolt])?.trace(0, 1)?.absent, ["Bolt"]);
    assert_ne!(
        scenario()?.draw_marked([Node::Door], PictureFormat::Svg),
        scenario()?.draw_diagram(PictureFormat::Svg)
    );
    Ok(())
}
