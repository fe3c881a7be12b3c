//! Help, mistakes, and running without a command.

use crate::common::{Cli, assert_contains};

#[test]
fn help_names_the_attackers_parameters_and_queries() {
    for arguments in ["--help", "estimate -h"] {
        let help = Cli::new("Door").stdout(arguments);
        assert_contains(&help, &["Eve (default)", "Max", "Budget = 10", "2  when has(Open)"]);
    }
}

#[test]
fn wrong_usage_exits_with_2_and_names_the_cause() {
    let cli = Cli::new("Door");
    for (arguments, words) in [
        ("estimat", &["estimate"][..]),
        ("estimate --attacker Nobody", &["`Nobody`", "Eve, Max"]),
        ("estimate --set budgt=3", &["did you mean `Budget`"]),
        ("estimate --set Budget", &["NAME=VALUE"]),
        ("estimate --set Budget=1 --set Budget=2", &["twice"]),
        ("estimate --set Budget=0:1:0", &["never ends"]),
        ("estimate --set Budget=nan", &["finite"]),
        ("estimate --set Budget=0:9999:1 --set Skill=0:9999:1", &["100000000 scenarios"]),
        ("estimate --query 4", &["from 1 to 3"]),
        ("estimate --delta -1", &["delta"]),
        ("estimate --alpha 1", &["alpha"]),
        ("estimate --runs 0", &["runs"]),
        ("estimate --runs 1.5", &["whole number"]),
        ("estimate --threads 0", &["threads"]),
        ("estimate --format xml", &["table|markdown|json|csv"]),
        ("exact --alpha 0.1", &["--alpha"]),
        ("exact --delta 0", &["delta"]),
    ] {
        cli.fails(arguments, 2, words);
    }
}

#[test]
fn without_a_command_the_blocks_of_the_model_run() {
    let cli = Cli::new("Obstacles");
    let results = cli.results("--runs 10");
    assert_eq!(results.outcomes.len(), 2);
    assert_eq!(cli.files(), ["first.csv", "run.txt", "second.csv"]);
    assert_eq!(cli.read("run.txt"), cli.stdout("simulate --seed 7 --steps 3"));
}

#[test]
fn a_simulate_block_does_not_stand_in_the_way_of_a_large_sweep() {
    let finished = Cli::new("Obstacles").run("--query 1 --runs 1 --set Budget=1:200:1");
    assert_eq!(finished.status, Some(0));
    assert_contains(&finished.stdout, &["200 scenarios"]);
    assert_contains(&finished.stderr, &["the simulate block is left out"]);
}

#[test]
fn newcomers_slips_get_a_way_out() {
    let cli = Cli::new("Door");
    cli.fails("--set Budget=4 exact", 2, &["put the command before its options"]);
    cli.fails("draw diagram --output door.PNG", 2, &["door.PNG", "does not write"]);
    cli.fails("exact --set Budget=1,000", 2, &["a comma separates values"]);
    assert!(cli.files().is_empty());
}
