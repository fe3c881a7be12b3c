//! Event logs.

use crate::common::Cli;
use crate::records;

#[test]
fn the_log_holds_the_very_runs_of_the_estimate_for_any_number_of_threads() {
    let (cli, arguments) = (Cli::new("Door"), "estimate --query 1 --runs 9000");
    let logged = cli.results(&format!("{arguments} --threads 1 --logs one.csv"));
    cli.stdout(&format!("{arguments} --threads 3 --logs three.csv"));
    assert!(cli.read("one.csv") == cli.read("three.csv"));
    let outcome = &logged.outcomes[0];
    assert_eq!(outcome.rows, cli.results(arguments).outcomes[0].rows);

    let records = records(&cli.read("one.csv"));
    assert_eq!(records[0], ["caseID", "time", "state", "Open", "activity"]);
    let count = |activity| records.iter().filter(|record| record[4] == activity).count() as u64;
    assert_eq!(count("reset"), 9000);
    assert_eq!(Some(count("add(Open)") + count("fail(Open)")), outcome.steps);
    assert_eq!(Some(count("add(Open)") as f64 / 9000.0), outcome.row("Open").unwrap().value);
}

#[test]
fn each_query_logs_to_its_own_file_unless_the_flag_names_one_for_all() {
    let cli = Cli::new("Obstacles");
    cli.stdout("estimate --runs 3 --logs all.csv");
    assert_eq!(cli.files(), ["all.csv"]);
    cli.stdout("estimate --runs 3");
    let runs = |name| cli.read(name).matches(",reset").count();
    assert_eq!(["first.csv", "second.csv", "all.csv"].map(runs), [3, 3, 6]);
}
