//! Files that are given as a model, but are something else.

use crate::Desk;

#[test]
fn the_error_says_what_a_file_seems_to_be_and_what_to_do() {
    let desk = Desk::new();
    let files: [(&str, &[u8], &str, &str); 16] = [
        ("tree.adt", b"\xac\xed\x00\x05sr\x00", "ADTool", "export the tree as XML"),
        ("renamed.xml", b"\xac\xed\x00\x05sr\x00", "ADTool", "export the tree as XML"),
        ("other.adt", b"\x00\x00\x00\x02\x00\x05", "ADTool", "export the tree as XML"),
        ("m.bbt", b"", "is empty", "risq new"),
        ("m.bbt", b"\xef\xbb\xbf \r\n", "is empty", "risq new"),
        ("m.bbt", b"// later\n", "only comments", "risq new"),
        ("m.bbt", b"# A tree\ngoal: Enter\nsteps:\n  - Pick\n", "YAML", "risq new"),
        ("m.bbt", b"---\n- Pick\n", "YAML", "risq new"),
        ("m.bbt", b"{\"goal\": \"Enter\"}", "JSON", "risq new"),
        ("m.xlsx", b"PK\x03\x04\x14\x00", "spreadsheet", "risq new"),
        ("m.bbt", b"%PDF-1.7\n", "PDF", "risq new"),
        ("m.xml", b"\n<!DOCTYPE html>\n<html><br>", "HTML", "raw file"),
        ("m.rs", b"risq::risqflan! {\nbegin model M\nend model\n}", "Rust", "cargo run"),
        ("m.txt", b"```\nbegin model M\nend model\n```", "Markdown", "`.bbt` file"),
        ("m.dot", b"digraph { a -> b }", "Graphviz", "risq new"),
        ("m.svg", b"<svg/>", "`svg`", "risq new"),
    ];
    for (name, bytes, kind, advice) in files {
        std::fs::write(desk.path(name), bytes).unwrap();
        for command in ["check", "import", "attacks"] {
            desk.expect(&format!("{command} {name}"), 1, &[name, kind, advice]);
        }
    }
    desk.expect("check .", 1, &["is a folder", "`.bbt` file"]);
}

#[test]
fn a_model_is_not_taken_for_another_kind_of_file() {
    let desk = Desk::new();
    let model = "begin model M\nbegin attack nodes A end attack nodes\nend model\n";
    for name in ["m.json", "m.adt", "m.rs"] {
        desk.write(name, &format!("// for risqflan!\n{model}"));
        desk.expect(&format!("check {name}"), 0, &[]);
    }
    desk.write("m.bbt", &format!("author: me\n{model}"));
    desk.expect("check m.bbt", 1, &["m.bbt:1:1"]);
}
