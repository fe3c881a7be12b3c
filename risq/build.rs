//! Records what the `risq` command is built from, so that it can compile models against just that:
//! a digest of each of the library's source files, and the versions of its dependencies.

#[path = "src/bin/risq/digest.rs"]
mod digest;

use std::path::{Path, PathBuf};
use std::{env, fs, io};

/// From this package's folder. A packaged crate has only the first two.
const SOURCES: [&str; 10] = [
    "Cargo.toml",
    "src",
    "engines",
    "pages",
    "studies",
    "../Cargo.toml",
    "../risq-macros/Cargo.toml",
    "../risq-macros/src",
    "../risq-macros/language/Cargo.toml",
    "../risq-macros/language/src",
];
const EXTENSIONS: [&str; 3] = ["rs", "toml", "css"];
/// No compiled model holds any of these, so a change to them need not rebuild the library.
const LEFT_OUT: [&str; 4] = ["bin", "target", "tests", "tests.rs"];
/// A packaged crate has its own, and a clone has that of the workspace.
const LOCK_FILES: [&str; 2] = ["Cargo.lock", "../Cargo.lock"];

fn main() -> io::Result<()> {
    watch("build.rs");
    if env::var_os("CARGO_FEATURE_COMMAND").is_none() {
        return Ok(());
    }
    let output = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets this for build scripts"));

    let mut lines = Vec::new();
    for source in SOURCES {
        record(source, &mut lines)?;
    }
    lines.sort();
    fs::write(output.join("digests.txt"), lines.concat())?;

    let lock_file = LOCK_FILES.into_iter().find(|file| Path::new(file).is_file());
    let versions = lock_file.inspect(|file| watch(file)).map(fs::read).transpose()?;
    fs::write(output.join("versions.lock"), versions.unwrap_or_default())
}

/// Adds a line with the digest and the path of each source file at or under `path`.
fn record(path: &str, lines: &mut Vec<String>) -> io::Result<()> {
    let place = Path::new(path);
    let is_source = place.extension().is_some_and(|own| EXTENSIONS.iter().any(|each| own == *each));
    if place.is_dir() {
        for entry in fs::read_dir(place)? {
            let name = entry?.file_name();
            let name = name.to_string_lossy();
            if !name.starts_with('.') && !LEFT_OUT.contains(&&*name) {
                record(&format!("{path}/{name}"), lines)?;
            }
        }
    } else if is_source && place.is_file() {
        watch(path);
        lines.push(format!("{} {path}\n", digest::of_file(place)?));
    }
    Ok(())
}

fn watch(path: &str) {
    println!("cargo::rerun-if-changed={path}");
}
