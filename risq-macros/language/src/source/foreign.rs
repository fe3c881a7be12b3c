//! Tells what a file seems to be when it is no model, and what to do about that.

use crate::lexer::tokens_from;
use std::path::Path;

const FROM_ADTOOL: &str = "open it in ADTool, export the tree as XML, and give risq that file";
const START: &str = "`risq new NAME` writes a model to start from";
const REWRITE: &str = "risq reads `.bbt` models and ADTool's XML; `risq new NAME` writes a model \
                       into which you can copy the tree";
const GIVE_MODEL: &str = "give the `.bbt` model or ADTool's XML that it was made from";
const UNPACK: &str =
    "unpack it, and give the model inside; if ADTool saved it, export the tree as XML there";

/// How binary files start, each with its kind and the advice for it.
const SIGNATURES: [(&[u8], &str, &str); 9] = [
    (b"\xac\xed\x00\x05", "ADTool's own binary format (`.adt`)", FROM_ADTOOL),
    (b"\x1f\x8b", "a gzip archive", UNPACK),
    (b"PK\x03\x04", "a zip archive, or a spreadsheet or document such as `.xlsx`", REWRITE),
    (b"\xd0\xcf\x11\xe0", "a spreadsheet or document of Microsoft Office", REWRITE),
    (b"%PDF-", "a PDF document", REWRITE),
    (b"\x89PNG", "a PNG picture", REWRITE),
    (b"\xff\xd8\xff", "a JPEG picture", REWRITE),
    (b"GIF8", "a GIF picture", REWRITE),
    (b"\x7fELF", "a program", "run it by itself, or give its `.bbt` model"),
];

/// A sentence about "it", with the advice on a line of its own.
pub fn by_signature(bytes: &[u8]) -> Option<String> {
    let (_, kind, advice) = SIGNATURES.iter().find(|(start, ..)| bytes.starts_with(start))?;
    Some(seems(kind, advice))
}

/// Likewise. It is `None` for XML and for what may be a model, whose readers can say more.
pub fn by_text(text: &str, path: &Path) -> Option<String> {
    let Some(first) = tokens_from(text, 0).next() else {
        let content = if text.trim().is_empty() { "is empty" } else { "holds only comments" };
        return Some(format!("it {content}\nhelp: {START}"));
    };
    if matches!(&text[first.place.start..first.place.end], "begin" | "update") {
        return None;
    }
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let (kind, advice) = kind(&text.trim_start().to_lowercase(), &extension)?;
    Some(seems(kind, advice))
}

fn seems(kind: &str, advice: &str) -> String {
    format!("it seems to be {kind}, and not a model\nhelp: {advice}")
}

/// `text` is in lower case.
fn kind(text: &str, extension: &str) -> Option<(&'static str, &'static str)> {
    let lines = || text.lines().map(str::trim);
    let has_line = |starts: &[&str]| lines().any(|line| starts.iter().any(|s| line.starts_with(s)));
    let is_remark = |line: &str| line.is_empty() || line.starts_with('#') || line.starts_with("//");
    let first = lines().find(|line| !is_remark(line)).unwrap_or_default();
    let first_word = first.split([' ', '{']).next().unwrap_or_default();
    let is_key = |word: &str| {
        word.starts_with(char::is_alphabetic)
            && word.chars().all(|letter| letter.is_alphanumeric() || "_-. ".contains(letter))
    };
    let is_heading =
        first.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).is_some_and(is_key);
    let has_key = first.split_once(':').is_some_and(|(key, _)| is_key(key));
    let is_html = ["<!doctype html", "<html", "<head", "<body"].iter().any(|s| text.starts_with(s));
    Some(match extension {
        _ if is_html => (
            "an HTML page",
            "if it shows a model, download the raw file; if it is a report, give the `.bbt` model that it was made from",
        ),
        _ if text.starts_with('<') => return None,
        "adt" => ("ADTool's own format (`.adt`)", FROM_ADTOOL),
        _ if text.contains('\0') => ("a binary file", REWRITE),
        _ if extension == "rs" || text.contains("risqflan!") || has_line(&["fn main("]) => (
            "Rust source",
            "run it with `cargo run`, or put the text from `begin model` to `end model` into a `.bbt` file",
        ),
        _ if text.starts_with("{\\rtf") => ("rich text (RTF)", "save it as plain text"),
        _ if extension == "md" || has_line(&["```"]) => {
            ("Markdown", "put only the text from `begin model` to `end model` into a `.bbt` file")
        }
        // This is a model with a slip at its start, which the parser will point at.
        _ if has_line(&["begin ", "end model"]) => return None,
        _ if extension == "toml" || is_heading => ("a TOML or INI file", REWRITE),
        _ if extension == "json" || first.starts_with(['{', '[']) => ("JSON", REWRITE),
        "yaml" | "yml" => ("YAML", REWRITE),
        _ if matches!(first_word, "digraph" | "graph" | "strict") => {
            ("a Graphviz picture (DOT)", REWRITE)
        }
        _ if matches!(first_word, "dtmc" | "mdp" | "ctmc") => ("in the PRISM language", GIVE_MODEL),
        "csv" | "tsv" => ("a table (CSV)", REWRITE),
        _ if has_key || matches!(first_word, "---" | "-" | "%yaml") => ("YAML", REWRITE),
        _ => return None,
    })
}
