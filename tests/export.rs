//! Exports, read back without a checker. `.ci/storm.py` gives them to a real one.

#[expect(dead_code, reason = "only the model is wanted, not its `main`")]
#[path = "../examples/bank_robbery.rs"]
mod bank_robbery;
mod common;

use bank_robbery::BankRobbery;
use common::{Cli, assert_contains};
use risq::{Exact, Export, ExportFormat, Property, Query, Scenario, Study, Variable};

/// Source, target and probability.
type Transition = (usize, usize, f64);

fn bank(format: ExportFormat) -> Export {
    Scenario::<BankRobbery>::default().export(format, &Exact::new()).unwrap()
}

fn read_tra(text: &str) -> Vec<Transition> {
    let read = |line: &str| match line.split(' ').collect::<Vec<_>>()[..] {
        [from, to, chance] => (from.parse().unwrap(), to.parse().unwrap(), chance.parse().unwrap()),
        _ => panic!("`{line}` is no transition"),
    };
    text.lines().skip(1).map(read).collect()
}

/// The transitions, and what follows the number of each state.
fn read_drn(text: &str) -> (Vec<Transition>, Vec<&str>) {
    let (mut transitions, mut states) = (Vec::new(), Vec::new());
    for line in text.split_once("@model\n").unwrap().1.lines() {
        if let Some(rest) = line.strip_prefix(&format!("state {}", states.len())) {
            states.push(rest);
        } else if let Some((to, chance)) = line.trim().split_once(" : ") {
            transitions.push((states.len() - 1, to.parse().unwrap(), chance.parse().unwrap()));
        }
    }
    (transitions, states)
}

/// The distribution over states at step 0, 1, 2, …
fn distributions(transitions: &[Transition]) -> impl Iterator<Item = Vec<f64>> {
    let mut start = vec![0.0; transitions.last().unwrap().0 + 1];
    start[0] = 1.0;
    std::iter::successors(Some(start), move |now| {
        let mut next = vec![0.0; now.len()];
        transitions.iter().for_each(|&(from, to, chance)| next[to] += now[from] * chance);
        Some(next)
    })
}

/// The probability at step 100 of the states whose line in a `.lab` file has this word.
fn labelled_mass(export: &Export, word: &str) -> f64 {
    let at_end = distributions(&read_tra(&export.to_string())).nth(100).unwrap();
    let mass = |line: &str| {
        let mut words = line.split(' ');
        let state: usize = words.next()?.trim_end_matches(':').parse().ok()?;
        words.any(|each| each == word).then(|| at_end[state])
    };
    export.label_file().unwrap().to_string().lines().filter_map(mass).sum()
}

#[test]
fn every_explicit_format_holds_the_chain_bit_for_bit_in_order() {
    let chain = Scenario::<BankRobbery>::default().explore(&Exact::new()).unwrap();
    let mut expected: Vec<Transition> = (0..chain.state_count())
        .flat_map(|from| chain.successors(from).map(move |(to, chance)| (from, to, chance)))
        .collect();
    expected.sort_by_key(|&(from, to, _)| (from, to));

    let prism = bank(ExportFormat::PrismExplicit).to_string();
    let storm = bank(ExportFormat::StormExplicit).to_string();
    assert!(prism.starts_with(&format!("1156 {}\n", expected.len())));
    assert!(storm.starts_with("dtmc\n"));
    assert_eq!(read_tra(&prism), expected);
    assert_eq!(read_tra(&storm), expected);
    assert_eq!(read_drn(&bank(ExportFormat::Drn).to_string()).0, expected);
}

#[test]
fn each_state_has_one_row_that_sums_to_one_and_names_no_target_twice() {
    let transitions = read_tra(&bank(ExportFormat::StormExplicit).to_string());
    let rows: Vec<_> = transitions.chunk_by(|a, b| a.0 == b.0).collect();
    assert_eq!(rows.len(), 1156);
    for row in rows {
        assert!((row.iter().map(|&(.., chance)| chance).sum::<f64>() - 1.0).abs() < 1e-15);
        assert!(row.is_sorted_by(|a, b| a.1 < b.1));
    }
}

#[test]
fn both_label_files_mark_the_states_of_a_robbery() {
    let (prism, storm) = (bank(ExportFormat::PrismExplicit), bank(ExportFormat::StormExplicit));
    let labels = prism.label_file().unwrap().to_string();
    assert!(labels.starts_with(r#"0="init" 1="deadlock" 2="RobBank" "#));
    assert_eq!(labels.lines().nth(1), Some("0: 0 7 11"), "init, FindCode1 and Memo");
    assert!(storm.label_file().unwrap().to_string().contains("\n#END\n0 init FindCode1 Memo\n"));
    for mass in [labelled_mass(&prism, "2"), labelled_mass(&storm, "RobBank")] {
        assert!((mass - 0.166667).abs() < 1e-6, "{mass}");
    }
    assert!(labelled_mass(&storm, "deadlocked") > 0.999);
    assert!(storm.notes()[0].ends_with("reads them: AttackAttempts"));
}

#[test]
fn a_drn_reward_adds_up_to_the_counter_that_it_replaces() {
    let text = bank(ExportFormat::Drn).to_string();
    assert!(text.contains("@reward_models\nAttackAttempts\n"));
    let (transitions, states) = read_drn(&text);
    let reward = |state: &&str| state.split(['[', ']']).nth(1).unwrap().parse::<f64>().unwrap();
    let step = |now: Vec<f64>| now.iter().zip(&states).map(|(p, s)| p * reward(s)).sum::<f64>();
    let total: f64 = distributions(&transitions).take(30).map(step).sum();

    // A closure keeps the counter in the state, so this answer owes nothing to rewards.
    let attempts = Property::number("attempts", |state| {
        state.variable(Variable::<BankRobbery>::AttackAttempts)
    });
    let study = Study::<BankRobbery>::new().query(Query::at_step(30).property(attempts));
    let expected = study.exact(&Exact::new()).unwrap().outcomes[0].rows[0].value.unwrap();
    assert!((total - expected).abs() < 1e-9, "{total} against {expected}");
}

#[test]
fn prism_text_has_guarded_commands_and_needs_no_chain() {
    let options = Exact::new().max_states(1);
    let export = Scenario::<BankRobbery>::default().export(ExportFormat::Prism, &options).unwrap();
    let text = export.to_string();
    for line in [
        "const int p_Budget = 100;",
        "const double p_LockDownEffect = 0.3;",
        "formula has_LockDown = triggered_LockDown & !has_LaserCutter;",
        "formula total_sneaking = w_sneaking_1 + w_sneaking_2;",
        "has_FindCode1 : bool init true;",
        "units_value_Cost : [0..20] init 0;",
        "formula value_Cost = 5*units_value_Cost;",
        "[] at=1 & total_sneaking=0 -> true;",
        "label \"RobBank\" = has_RobBank;",
        "rewards \"AttackAttempts\"",
    ] {
        assert!(text.lines().any(|each| each.trim() == line), "no `{line}` in\n{text}");
    }
    assert!(export.notes().is_empty() && export.label_file().is_none());
}

#[test]
fn hostile_labels_become_distinct_identifiers_and_the_user_is_told() {
    let expected = "x____true__label__injected a_b_2 a_b _END__0_init _1st true_ A_ init_ \
                    deadlock_ T_r_2 T_r_3 T_r __ _ label_ endmodule_ ma_ deadlocked";
    let cli = Cli::new("Awkward");
    let finished = cli.run("export --format storm-explicit --output x.tra");
    assert_eq!(cli.files(), ["x.lab", "x.tra"]);
    assert!(cli.read("x.lab").starts_with(&format!("#DECLARATION\ninit {expected}\n#END\n")));
    assert_contains(&finished.stderr, &[r#""a b" is "a_b_2""#]);

    let text = cli.stdout("export");
    let labels = text.lines().filter_map(|line| line.strip_prefix("label \"")?.split('"').next());
    assert_eq!(labels.collect::<Vec<_>>().join(" "), expected);
    assert!(text.chars().all(|character| matches!(character, ' '..='~' | '\n')));
}

#[test]
fn the_extension_drn_picks_that_format_which_loses_labels_that_never_hold() {
    let cli = Cli::new("Awkward");
    let finished = cli.run("export --output x.drn");
    assert_contains(&cli.read("x.drn"), &["@type: DTMC"]);
    assert_contains(&finished.stderr, &["hold in no state: _END__0_init, true_\n"]);
}

#[test]
fn a_range_that_the_commands_do_not_show_comes_from_the_chain() {
    let text = Cli::new("Awkward").stdout("export --attacker Whole");
    assert_contains(&text, &["  v__ : [1..16] init 1;\n"]);
}

#[test]
fn a_decimal_budget_is_compared_in_whole_units_and_other_fractions_draw_a_note() {
    let cli = Cli::new("Awkward");
    let finished = cli.run("export");
    assert_contains(&finished.stdout, &["value_Cost+10<=round(p_max*100)"]);
    assert_contains(&finished.stderr, &["compares fractions"]);
    assert!(!cli.run("export --attacker Whole").stderr.contains("compares fractions"));
    // One unit in the last place below 0.9, so a total of 90 is over budget.
    assert_contains(&cli.stdout("export --set max=0.8999999999999999"), &["value_Cost+10<=89.5"]);
}

#[test]
fn what_prism_cannot_express_falls_back_to_the_built_chain_and_says_why() {
    for (scenario, cause) in
        [("--attacker Fractions", "`half` does not fit"), ("--set Tiny=0", "divides by zero")]
    {
        let finished = Cli::new("Awkward").run(&format!("export {scenario}"));
        assert_contains(&finished.stderr, &[cause, "state by state"]);
        assert_contains(&finished.stdout, &["  [] s=0 -> ", "rewards \"formula_\""]);
    }
}

#[test]
fn without_a_command_the_block_writes_what_export_prints() {
    let cli = Cli::new("Awkward");
    cli.stdout("--runs 10 --attacker all");
    assert!(cli.files().is_empty(), "one file cannot hold three chains");
    cli.stdout("--runs 10 --set max=0.5");
    assert_contains(&cli.read("awkward.pm"), &["const double p_max = 0.5;"]);
    assert_eq!(cli.read("awkward.pm"), cli.stdout("export --set max=0.5"));
}

#[test]
fn a_failed_export_names_the_cause_and_leaves_no_file() {
    let cli = Cli::new("Awkward");
    for (arguments, status, cause) in [
        ("--format storm-explicit -o x.tra --max-states 3", 1, "3 states"),
        ("--format prism-explicit", 2, "two files"),
        ("--format prism-explicit -o -", 2, "two files"),
        ("--format prism-explicit -o x.lab", 2, "two outputs"),
        ("-o x.tra", 2, "--format prism-explicit or storm-explicit"),
        ("-o x.pm --attacker all", 2, "3 scenarios"),
        ("-o x.pm --set max=-1", 2, "breaks the quantitative constraint"),
        ("-o nowhere/x.pm", 1, "its folder does not exist"),
    ] {
        cli.fails(&format!("export {arguments}"), status, &[cause]);
        assert!(cli.files().is_empty(), "{arguments}");
    }
}
