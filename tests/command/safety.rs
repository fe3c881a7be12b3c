//! Nothing is lost to a signal or to a stranger's model, and no text is obeyed.

use crate::Desk;
use risq::Results;
use std::io::Read;
use std::process::{Child, Command, Stdio};

fn signal(child: &Child, name: &str) {
    let kill = Command::new("sh").args(["-c", &format!("kill -{name} {}", child.id())]).status();
    assert!(kill.unwrap().success());
}

/// Starts a command that logs to standard output, and waits until that shows it to be at work.
fn start(mut command: Command) -> Child {
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0; 10_000]).unwrap();
    child
}

fn finish(mut child: Child) -> Option<i32> {
    std::io::copy(child.stdout.as_mut().unwrap(), &mut std::io::sink()).unwrap();
    child.wait().unwrap().code()
}

#[test]
fn a_signal_to_terminate_keeps_the_finished_runs() {
    for name in ["TERM", "XCPU"] {
        let desk = Desk::new();
        let child = start(
            desk.command("estimate door.bbt --query 1 --runs 1e11 --logs - --output out.json"),
        );
        signal(&child, name);
        assert_eq!(finish(child), Some(130), "{name}");
        let results: Results = serde_json::from_str(&desk.read("out.json")).unwrap();
        assert!(results.interrupted() && results.outcomes[0].runs > Some(0), "{name}");
        let mut names = desk.path("").read_dir().unwrap().map(|entry| entry.unwrap().file_name());
        assert!(!names.any(|name| name.to_string_lossy().starts_with('.')), "{name}");
    }
}

#[test]
fn a_hangup_ends_the_work_unless_it_is_ignored() {
    use std::os::unix::process::CommandExt;
    for (disposition, status) in [(libc::SIG_DFL, 130), (libc::SIG_IGN, 0)] {
        let desk = Desk::new();
        let mut command =
            desk.command("estimate door.bbt --query 1 --runs 2e5 --logs - --output out.json");
        // SAFETY: `signal` may be called between fork and exec, and sets no handler here.
        unsafe {
            command.pre_exec(move || {
                libc::signal(libc::SIGHUP, disposition);
                Ok(())
            })
        };
        let child = start(command);
        signal(&child, "HUP");
        assert_eq!(finish(child), Some(status));
        assert!(desk.read("out.json").contains("rows"));
    }
}

#[test]
fn a_model_replaces_only_earlier_outputs_of_the_same_kind() {
    let blocks = [
        "begin simulate file = \"../notes.txt\" end simulate",
        "begin exportDTMC file = \"../notes.txt\" end exportDTMC",
        "begin analysis query = eval when has(N) : {} logs = \"../notes.txt\" end analysis",
    ];
    let desk = Desk::new();
    desk.write("../notes.txt", "my thesis");
    for block in blocks {
        let before = desk.read("../notes.txt");
        desk.write("m.bbt", &desk.read("overwrite.bbt").replace(blocks[0], block));
        desk.expect("run m.bbt", 1, &["`../notes.txt`", "--force"]);
        assert_eq!(desk.read("../notes.txt"), before);
        desk.expect("run m.bbt --force", 0, &[]);
        assert_ne!(desk.read("../notes.txt"), before);
        desk.expect("run m.bbt", 0, &[]);
    }
}

#[test]
fn a_link_does_not_hide_what_a_model_would_replace() {
    let desk = Desk::new();
    desk.write("precious", "my thesis");
    std::os::unix::fs::symlink(desk.path("precious"), desk.path("../notes.txt")).unwrap();
    desk.expect("run overwrite.bbt", 1, &["--force"]);
    assert_eq!(desk.read("precious"), "my thesis");
}

#[test]
fn a_path_on_the_command_line_is_obeyed_unless_it_is_the_model() {
    let desk = Desk::new();
    desk.write("mine.csv", "old");
    desk.expect("estimate door.bbt --runs 1 --logs mine.csv", 0, &[]);
    assert!(desk.read("mine.csv").starts_with("caseID"));
    desk.expect("exact door.bbt --output ./door.bbt", 2, &["the model itself"]);
}

#[test]
fn escape_codes_are_shown_and_not_obeyed() {
    let desk = Desk::new();
    let (evil, door) = ("\u{1b}[2J\u{9b}\u{202e}", desk.read("door.bbt"));
    desk.write(&format!("{evil}.bbt"), "begin model");
    desk.write("path.bbt", &desk.read("overwrite.bbt").replace("../notes.txt", evil));
    desk.write(
        "comment.bbt",
        &door.replace("begin model Door", &format!("begin model Door ? // {evil}")),
    );
    for line in [
        "check escape_codes.bbt",
        "check comment.bbt",
        "run path.bbt",
        &format!("check {evil}.bbt"),
        &format!("check missing{evil}"),
        &format!("new New{evil}"),
        evil,
        &format!("exact door.bbt --attacker {evil}"),
        &format!("exact door.bbt --{evil}"),
        &format!("exact door.bbt --ask {evil}"),
        &format!("exact door.bbt -o {evil}/out"),
    ] {
        let finished = desk.run(line);
        let all = finished.stdout + &finished.stderr;
        assert!(
            !all.is_empty() && !all.contains(['\u{1b}', '\u{9b}', '\u{202e}']),
            "{line:?}: {all:?}"
        );
    }
}

/// Preparing this model takes seconds, in which no run is begun.
#[test]
fn a_signal_during_preparations_ends_the_command_and_leaves_no_draft() {
    const DEPTH: usize = 4000;
    let nodes = String::from_iter((0..=DEPTH).map(|depth| format!("G{depth} S{depth} ")));
    let edges = String::from_iter(
        (0..DEPTH).map(|depth| format!("G{depth} -> {{G{}, S{depth}}} ", depth + 1)),
    );
    let desk = Desk::new();
    let blocks = format!(
        "begin attack nodes {nodes} end attack nodes begin attack diagram {edges} end attack diagram
         begin campaign rates Attacker = 1 end campaign rates begin losses G0 = 1 end losses"
    );
    desk.write("deep.bbt", &format!("begin model Deep warnings = off {blocks} end model"));
    // Naming an attacker draws a warning, which shows that the command has begun.
    let mut command = desk.command("loss deep.bbt --attacker Attacker --output out.json");
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    child.stderr.as_mut().unwrap().read_exact(&mut [0; 7]).unwrap();
    signal(&child, "TERM");
    assert_eq!(child.wait().unwrap().code(), Some(130));
    let mut names = desk.path("").read_dir().unwrap().map(|entry| entry.unwrap().file_name());
    assert!(!names.any(|name| name.to_string_lossy().starts_with('.')));
}
