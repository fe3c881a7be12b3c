//! What docs/architecture.md says of the layout within crates, which the compiler cannot hold: no circles among
//! neighbours, input and output only at the top, and each typed method in one place.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

const FACADE: &str = "risq/src/lib.rs";
const ENGINES: &str = "risq/engines/src/lib.rs";
const STUDIES: &str = "risq/studies/src/lib.rs";
const RUNTIME: [&str; 4] = [ENGINES, STUDIES, "risq/pages/src/lib.rs", FACADE];
const OTHERS: [&str; 3] =
    ["risq/src/bin/risq/main.rs", "risq-macros/src/lib.rs", "risq-macros/language/src/lib.rs"];

type Module = Vec<String>;

/// The code of each module of a crate, without comments and tests.
struct Crate(BTreeMap<Module, String>);

impl Crate {
    fn read(root: &str) -> Self {
        let mut modules = BTreeMap::new();
        let mut pending =
            vec![(Module::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(root))];
        while let Some((module, file)) = pending.pop() {
            let text = std::fs::read_to_string(&file).unwrap();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
            let code =
                Vec::from_iter(code.lines().filter(|line| !line.trim_start().starts_with("//")))
                    .join("\n");
            let declared =
                code.lines().filter_map(|line| line.split_once("mod ")?.1.strip_suffix(';'));
            for name in declared.filter(|&name| name != "tests") {
                let folder = file.with_file_name(name);
                let file = if folder.is_dir() {
                    folder.join("mod.rs")
                } else {
                    folder.with_extension("rs")
                };
                pending.push(([&module[..], &[name.to_owned()]].concat(), file));
            }
            modules.insert(module, code);
        }
        Self(modules)
    }

    /// The module that defines what a path in `from` names, following re-exports.
    fn resolve(&self, from: &Module, path: &[String]) -> Module {
        let mut module = from.clone();
        for name in path {
            let child = [&module[..], std::slice::from_ref(name)].concat();
            match name.as_str() {
                "crate" => module.clear(),
                "super" => drop(module.pop()),
                _ if self.0.contains_key(&child) => module = child,
                _ => {
                    let mut imports = paths_after(&self.0[&module], "use ").into_iter();
                    let import = imports
                        .find(|import| import.last() == Some(name) && self.is_own(&module, import));
                    return import.map_or(module.clone(), |import| self.resolve(&module, &import));
                }
            }
        }
        module
    }

    fn is_own(&self, module: &Module, path: &[String]) -> bool {
        matches!(&*path[0], "crate" | "super")
            || self.0.contains_key(&[&module[..], &path[..1]].concat())
    }

    /// Pairs of neighbours, that is, modules with one parent, of which the first uses the second.
    fn uses(&self) -> BTreeSet<(Module, Module)> {
        let mut uses = BTreeSet::new();
        for (user, code) in &self.0 {
            for start in ["crate", "super"] {
                for path in paths_after(code, &format!("{start}::")) {
                    let used = self.resolve(user, &[&[start.to_owned()], &path[..]].concat());
                    let shared = user.iter().zip(&used).take_while(|(a, b)| a == b).count();
                    uses.extend(
                        user.get(..=shared)
                            .zip(used.get(..=shared))
                            .map(|(a, b)| (a.to_vec(), b.to_vec())),
                    );
                }
            }
        }
        uses
    }
}

/// Every path that follows `start` in the code, with braces multiplied out.
fn paths_after(code: &str, start: &str) -> Vec<Module> {
    let mut paths = Vec::new();
    for (place, _) in
        code.match_indices(start).filter(|&(place, _)| !code[..place].ends_with([':', '$']))
    {
        let (mut path, mut open) = (vec![String::new()], Vec::new());
        for letter in code[place + start.len()..].replace("::", ":").chars() {
            match letter {
                ':' => path.push(String::new()),
                '{' if path.last().unwrap().is_empty() => open.push(path.clone()),
                _ if letter.is_alphanumeric() || letter == '_' => {
                    path.last_mut().unwrap().push(letter)
                }
                _ if letter.is_whitespace() && !open.is_empty() => {}
                _ => {
                    paths.extend(Some(path).filter(|path| !path.last().unwrap().is_empty()));
                    if letter == '}' {
                        open.pop();
                    }
                    let Some(prefix) = open.last() else { break };
                    path = prefix.clone();
                }
            }
        }
    }
    paths
}

/// The uses that lie on or between circles.
fn circles(mut uses: BTreeSet<(Module, Module)>) -> BTreeSet<(Module, Module)> {
    loop {
        let (users, used): (BTreeSet<_>, BTreeSet<_>) = uses.iter().cloned().unzip();
        let before = uses.len();
        uses.retain(|(a, b)| used.contains(a) && users.contains(b));
        if uses.len() == before {
            return uses;
        }
    }
}

#[test]
fn no_modules_use_each_other_in_a_circle() {
    for root in RUNTIME.into_iter().chain(OTHERS) {
        let uses = Crate::read(root).uses();
        assert!(!uses.is_empty(), "{root}");
        assert_eq!(circles(uses), BTreeSet::new(), "{root}");
    }
}

#[test]
fn a_circle_is_seen_through_a_re_export() {
    let files = [
        ("", "pub use b::Thing;"),
        ("a", "use crate::{\n Other, Thing};"),
        ("b", "super::a::f()"),
        ("c", "use crate::a;"),
    ];
    let module = |name: &str| name.split_terminator(' ').map(String::from).collect();
    let found =
        circles(Crate(files.map(|(name, code)| (module(name), code.to_owned())).into()).uses());
    assert_eq!(found, BTreeSet::from([(module("a"), module("b")), (module("b"), module("a"))]));
}

#[test]
fn only_the_command_line_touches_files_and_terminals() {
    for (module, code) in RUNTIME.into_iter().flat_map(|root| Crate::read(root).0) {
        let is_allowed = module.first().is_some_and(|floor| floor == "cli")
            || module == ["core", "host"]
            || module == ["runtime", "model"];
        for word in [
            "fs::",
            "File::",
            "stdout(",
            "stderr(",
            "stdin(",
            "println!",
            "std::env",
            "process::",
            "net::",
        ] {
            assert!(is_allowed || !code.contains(word), "{module:?} has `{word}`");
        }
    }
}

#[test]
fn each_typed_handle_has_its_methods_in_one_place() {
    let runtime = Crate::read(FACADE);
    for name in ["Study", "Scenario", "State", "Query", "Property", "Chain"] {
        let block = format!("impl<M: Model> {name}<M> {{");
        let places = Vec::from_iter(
            runtime.0.iter().flat_map(|(module, code)| code.matches(&block).map(move |_| module)),
        );
        assert!(matches!(places[..], [module] if module[0] == "api"), "{name}: {places:?}");
    }
}
