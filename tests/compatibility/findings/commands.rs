use crate::common::{Cli, assert_contains};
use risq::Results;
use risq::decisions::{Findings, GoalRoutes, MinimalAttacks, Purchases, Spread, YearlyLoss};
use risq::trace::{Deadlocks, Trace};
use serde_json::Value;

/// Calls `compare` on each saved value and on what now stands in its place. Later releases may add fields.
#[track_caller]
fn walk(saved: &Value, now: &Value, compare: fn(&Value, &Value)) {
    match saved {
        Value::Object(fields) => {
            fields.iter().for_each(|(name, value)| walk(value, &now[name], compare));
        }
        Value::Array(items) => {
            items.iter().enumerate().for_each(|(index, item)| walk(item, &now[index], compare));
        }
        _ => compare(saved, now),
    }
}

fn assert_same(saved: &Value, now: &Value) {
    assert_eq!(saved, now);
}

fn assert_same_kind(saved: &Value, now: &Value) {
    assert_eq!(std::mem::discriminant(saved), std::mem::discriminant(now), "{saved} and {now}");
}

/// The saved file opens whole, and its command still gives its fields and these first columns.
macro_rules! saved {
    ($($name:ident: $type:ty = $arguments:literal, $columns:literal;)*) => {$(
        #[test]
        fn $name() {
            let text = include_str!(concat!(stringify!($name), ".json"));
            let saved: Value = serde_json::from_str(text).unwrap();
            let opened: $type = serde_json::from_str(text).unwrap();
            walk(&saved, &serde_json::to_value(opened).unwrap(), assert_same);

            let cli = Cli::new("Shed");
            let mut fields = saved;
            // These lists are as long as the runs make them.
            for list in ["curve", "preferences"] {
                if let Some(Value::Array(items)) = fields["results"][0].get_mut(list) {
                    items.truncate(1);
                }
            }
            let now = cli.stdout(concat!($arguments, " --format json"));
            walk(&fields, &serde_json::from_str(&now).unwrap(), assert_same_kind);
            let csv = cli.stdout(concat!($arguments, " --format csv"));
            assert!(csv.starts_with($columns), "{csv}");
        }
    )*};
}

saved! {
    attacks: Findings<MinimalAttacks> = "attacks --goal Enter --by Skill --top 2 --with Bolt --max-nodes 999",
        "attacker,goal,count,list,steps,lapses,assumed,probability,value(Time)";
    routes: Findings<GoalRoutes> = "routes --goal Enter --top 2 --exact",
        "attacker,goal,attacks,value,low,high,share,value(Time)";
    defend: Findings<Purchases> = "defend --price Price --budget 10 --exact",
        "attacker,objective,defenses,price,value,low,high";
    defend_loss: Findings<Purchases> = "defend --price Price --loss",
        "attacker,objective,defenses,price,value,low,high";
    sensitivity: Findings<Spread> = "sensitivity --exact --samples 64 --vary Latch=0.2:0.9",
        "attacker,objective,guess,low_guess,high_guess,at_low,at_high,first_order,total";
    loss: Findings<YearlyLoss> = "loss --over 50 --runs 1000", "attacker,figure,of,value,low,high";
    optimal: Results = "exact --optimal --without all", "attacker,query,property,step,value,low,high";
    search: Results = "estimate --optimal --runs 1000", "attacker,query,property,step,value,low,high";
}

#[test]
fn a_saved_trace_of_attempts_opens_whole() {
    let document: Value = serde_json::from_str(include_str!("trace.json")).unwrap();
    let saved = &document["results"][0];
    let trace: Trace = serde_json::from_value(saved.clone()).unwrap();
    let deadlocks: Deadlocks = serde_json::from_value(saved["deadlocks"].clone()).unwrap();
    let mut reopened = serde_json::to_value(trace).unwrap();
    reopened["deadlocks"] = serde_json::to_value(deadlocks).unwrap();
    walk(saved, &reopened, assert_same);
}

#[test]
fn the_other_options_are_kept() {
    let cli = Cli::new("Shed");
    for (arguments, content) in [
        ("exact --delta 0.001 --verbose", "P(reached)"),
        ("simulate --optimal", "Door"),
        ("defend --price Price --goal Enter --by Skill", "Bolt"),
        ("defend --price Price --exact --optimal", "Bolt"),
    ] {
        assert_contains(&cli.stdout(arguments), &[content]);
    }
    for command in ["brief", "report"] {
        cli.stdout(&format!("{command} --price Price --budget 10 -o {command}.html"));
        assert_contains(&cli.read(&format!("{command}.html")), &["Bolt", "</html>"]);
    }
}
