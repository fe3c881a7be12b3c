//! Ctrl-C.

use crate::common::{Cli, assert_contains};
use crate::{ENDLESS, assert_covers, open_at, records};
use risq::Results;
use std::io::{self, Read};
use std::os::unix::fs::symlink;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

/// Starts a command that logs to standard output, and waits until that shows it to be at work.
fn start(cli: &Cli, arguments: &str) -> Child {
    let mut child =
        cli.command(arguments).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0; 10_000]).unwrap();
    child
}

fn interrupt(child: &Child) {
    let kill = Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status();
    assert!(kill.unwrap().success());
}

fn interrupted(output: &str) -> String {
    let cli = Cli::new("Door");
    let mut child = start(
        &cli,
        &format!("estimate --query 1 {ENDLESS} --alpha 1e-9 --logs - --output {output}"),
    );
    interrupt(&child);
    io::copy(child.stdout.as_mut().unwrap(), &mut io::sink()).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!(cli.files(), [output]);
    cli.read(output)
}

#[test]
fn an_interrupted_estimate_gives_what_its_finished_runs_support() {
    let results: Results = serde_json::from_str(&interrupted("out.json")).unwrap();
    let outcome = &results.outcomes[0];
    assert!(outcome.interrupted && outcome.runs > Some(0), "{:?}", outcome.runs);
    assert_covers(outcome.row("Open").unwrap(), open_at(outcome, 40));
}

#[test]
fn tables_and_csv_are_marked_as_interrupted() {
    assert_contains(&interrupted("out.txt"), &["! interrupted"]);
    let records = records(&interrupted("out.csv"));
    assert_eq!(records.len(), 1 + 2 * 41);
    assert!(records[1..].iter().all(|record| record[7].ends_with(" (interrupted)")));
}

#[test]
fn a_second_interrupt_quits_and_leaves_no_draft() {
    let cli = Cli::new("Obstacles");
    // One log fills a pipe that nobody empties, so that the first Ctrl-C cannot end the work.
    symlink("/dev/stdout", cli.path("second.csv")).unwrap();
    let mut child = start(&cli, "estimate --runs 50000");
    assert!(cli.files()[0].starts_with(".risq-"), "{:?}", cli.files());
    while child.try_wait().unwrap().is_none() {
        interrupt(&child);
        std::thread::sleep(Duration::from_millis(100));
    }
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!(cli.files(), ["second.csv"]);
}
