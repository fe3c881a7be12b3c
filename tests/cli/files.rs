//! Where output goes.

use crate::ENDLESS;
use crate::common::{Cli, Finished};
use std::fs::{self, File, Permissions};
use std::io;
use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
use std::process::Command;

const QUICK: &str = "estimate --query 1 --runs 100 --format csv";

#[test]
fn an_unwritable_output_fails_before_the_work() {
    let cli = Cli::new("Door");
    for option in ["--output", "--logs"] {
        cli.fails(
            &format!("estimate {ENDLESS} {option} no/out.csv"),
            1,
            &["`no/out.csv`", "folder does not exist"],
        );
        cli.fails(&format!("estimate {ENDLESS} {option} ."), 1, &["names a folder"]);
    }
    let cli = Cli::new("Obstacles");
    fs::create_dir(cli.path("run.txt")).unwrap();
    cli.fails(ENDLESS, 1, &["`run.txt`"]);
    assert_eq!(cli.files(), ["run.txt"]);
}

#[test]
fn a_failed_analysis_leaves_an_earlier_file_as_it_was() {
    let cli = Cli::new("Door");
    fs::write(cli.path("out.csv"), "earlier").unwrap();
    cli.fails("estimate --delta 1e-9 --output out.csv --logs log.csv", 1, &["runs"]);
    assert_eq!(cli.files(), ["out.csv"]);
    assert_eq!(cli.read("out.csv"), "earlier");
}

#[test]
fn new_files_get_ordinary_permissions_and_replaced_ones_keep_theirs() {
    let cli = Cli::new("Door");
    let mode = |name| cli.path(name).metadata().unwrap().permissions().mode() & 0o777;
    File::create(cli.path("ordinary")).unwrap();
    assert_eq!(cli.stdout("estimate --query 1 --runs 100 --output out.csv"), "");
    assert_eq!(cli.read("out.csv"), cli.stdout(QUICK));
    assert_eq!(mode("out.csv"), mode("ordinary"));
    fs::set_permissions(cli.path("out.csv"), Permissions::from_mode(0o640)).unwrap();
    cli.stdout(&format!("{QUICK} --output out.csv"));
    assert_eq!(mode("out.csv"), 0o640);
}

#[test]
fn a_link_stays_and_its_target_is_written() {
    let cli = Cli::new("Door");
    symlink("target.csv", cli.path("link.csv")).unwrap();
    cli.stdout(&format!("{QUICK} --output link.csv"));
    assert!(cli.path("link.csv").is_symlink());
    assert_eq!(cli.read("target.csv"), cli.stdout(QUICK));
}

#[test]
fn two_outputs_cannot_share_a_file_under_any_name() {
    let cli = Cli::new("Door");
    symlink("out.csv", cli.path("link.csv")).unwrap();
    for other in ["out.csv", "./out.csv", "link.csv"] {
        cli.fails(&format!("{QUICK} --output out.csv --logs {other}"), 2, &["two outputs"]);
    }
    assert_eq!(cli.files(), ["link.csv"]);
    cli.stdout(&format!("{QUICK} --output /dev/null --logs /dev/null"));
}

#[test]
fn dev_stdout_adds_to_a_redirected_file() {
    let cli = Cli::new("Door");
    fs::write(cli.path("all.txt"), "earlier\n").unwrap();
    let file = File::options().append(true).open(cli.path("all.txt")).unwrap();
    assert!(
        cli.command(&format!("{QUICK} --output /dev/stdout"))
            .stdout(file)
            .status()
            .unwrap()
            .success()
    );
    assert_eq!(cli.read("all.txt"), format!("earlier\n{}", cli.stdout(QUICK)));
}

#[test]
fn a_named_pipe_is_written_to_and_not_replaced() {
    let cli = Cli::new("Door");
    assert!(Command::new("mkfifo").arg(cli.path("pipe")).status().unwrap().success());
    let mut child = cli.command(&format!("{QUICK} --output pipe")).spawn().unwrap();
    assert_eq!(cli.read("pipe"), cli.stdout(QUICK));
    assert!(child.wait().unwrap().success());
    assert!(cli.path("pipe").metadata().unwrap().file_type().is_fifo());
}

#[test]
fn a_closed_pipe_is_no_error_and_spoils_no_file() {
    let closed = || io::pipe().unwrap().1;
    let cli = Cli::new("Obstacles");
    for arguments in ["--help", "simulate", "exact --format csv", "--runs 10 --format json"] {
        let status = cli.command(arguments).stdout(closed()).stderr(closed()).status().unwrap();
        assert_eq!(status.code(), Some(0), "{arguments}");
    }
    assert_eq!(cli.files(), ["first.csv", "run.txt", "second.csv"]);
    assert_eq!(cli.command("--query 9").stderr(closed()).status().unwrap().code(), Some(2));
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let full = File::options().write(true).open("/dev/full").unwrap();
    let finished = Finished::from(Cli::new("Door").command(QUICK).stdout(full).output().unwrap());
    assert_eq!(finished.status, Some(1));
    assert!(finished.stderr.contains("cannot write to standard output"), "{finished:?}");
}
