//! Models are compiled only against the sources that the command was built from.

use crate::Desk;
use std::fs;
use std::path::{Path, PathBuf};

/// A copy of all that the library is built from.
fn clone_on(desk: &Desk) -> PathBuf {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let clone = desk.path("my clone");
    let mut pending = Vec::from(["Cargo.toml", "risq", "risq-macros"].map(PathBuf::from));
    fs::create_dir(&clone).unwrap();
    while let Some(path) = pending.pop() {
        if let Ok(entries) = root.join(&path).read_dir() {
            fs::create_dir(clone.join(&path)).unwrap();
            pending.extend(entries.map(|entry| path.join(entry.unwrap().file_name())));
        } else {
            fs::copy(root.join(&path), clone.join(&path)).unwrap();
        }
    }
    clone
}

fn refusal_to_compile(desk: &Desk, clone: &Path) -> String {
    let mut command = desk.command("exact door.bbt --compile");
    let output = command.env("RISQ_SOURCES", clone).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn compiling_against_changed_sources_is_refused_and_the_file_is_named() {
    let desk = Desk::new();
    let clone = clone_on(&desk);
    for file in
        ["risq/engines/src/core/words.rs", "risq-macros/language/src/lexer.rs", "Cargo.toml"]
    {
        let content = fs::read_to_string(clone.join(file)).unwrap();
        fs::write(clone.join(file), content.replacen('e', "E", 1)).unwrap();
        let changed = refusal_to_compile(&desk, &clone);
        assert!(changed.contains(&format!("`{file}` differs")), "{changed}");
        assert!(changed.contains("cargo install --locked --force --path '"), "{changed}");

        fs::remove_file(clone.join(file)).unwrap();
        assert_eq!(refusal_to_compile(&desk, &clone), changed);

        // A newer date is no change, so only the lack of cargo is left to complain of.
        fs::write(clone.join(file), content).unwrap();
        assert!(refusal_to_compile(&desk, &clone).contains("not on the PATH"));
    }
}

#[cfg(unix)]
#[test]
fn a_long_job_says_that_the_sources_changed_and_goes_on_in_the_evaluator() {
    use std::io::{BufRead, BufReader};
    use std::os::unix::fs::PermissionsExt;
    use std::process::Stdio;

    let desk = Desk::new();
    let clone = clone_on(&desk);
    fs::write(clone.join("risq/src/lib.rs"), "").unwrap();
    desk.write("cargo", "#!/bin/sh\necho cargo 1.95.0\n");
    fs::set_permissions(desk.path("cargo"), fs::Permissions::from_mode(0o755)).unwrap();

    let mut command = desk.command("estimate door.bbt --runs 1e12 --threads 1");
    command.env("RISQ_SOURCES", &clone).env("PATH", desk.path("")).stderr(Stdio::piped());
    let mut job = command.spawn().unwrap();
    let lines = BufReader::new(job.stderr.take().unwrap()).lines().map(Result::unwrap);
    let said = Vec::from_iter(lines.take_while(|line| line != "note: going on without compiling"));
    let is_running = job.try_wait().unwrap().is_none();
    job.kill().unwrap();
    job.wait().unwrap();
    assert!(is_running && said[0].contains("`risq/src/lib.rs` differs"), "{said:?}");
}
