//! `risq lsp` on the wire. `.ci/editor.lua` drives it with a real editor.

use super::Desk;
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Stdio};

const URI: &str = "file:///door.bbt";
/// The rocket is two UTF-16 units, four bytes and one character.
const TEXT: &str = "begin model M\r\nbegin attack nodes Door \"🚀é\" Key end attack nodes\rbegin attack diagram /* 🚀 */ Door -> {Kye} end attack diagram\nend model";

struct Editor {
    server: Child,
    replies: BufReader<ChildStdout>,
}

impl Editor {
    fn start(desk: &Desk) -> Self {
        let mut server = desk
            .command("lsp --stdio")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        Self { replies: BufReader::new(server.stdout.take().unwrap()), server }
    }

    fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = "2.0".into();
        let text = message.to_string();
        write!(self.server.stdin.as_ref().unwrap(), "Content-Length: {}\r\n\r\n{text}", text.len())
            .unwrap();
    }

    fn receive(&mut self) -> Value {
        let mut header = String::new();
        while !header.ends_with("\r\n\r\n") {
            assert!(self.replies.read_line(&mut header).unwrap() > 0, "the server has gone");
        }
        let mut body =
            vec![0; header.trim().strip_prefix("Content-Length: ").unwrap().parse().unwrap()];
        self.replies.read_exact(&mut body).unwrap();
        serde_json::from_slice(&body).unwrap()
    }

    fn ask(&mut self, method: &str, mut params: Value) -> Value {
        params["textDocument"] = json!({ "uri": URI });
        self.send(json!({ "id": 1, "method": method, "params": params }));
        self.receive()
    }

    /// Gives the diagnostics that follow.
    fn tell(&mut self, method: &str, params: Value) -> Value {
        self.send(json!({ "method": method, "params": params }));
        self.receive()["params"]["diagnostics"].take()
    }

    fn open(&mut self, capabilities: Value) -> Value {
        self.ask("initialize", json!({ "capabilities": capabilities }));
        self.tell(
            "textDocument/didOpen",
            json!({ "textDocument": { "uri": URI, "version": 1, "text": TEXT } }),
        )
    }

    fn exit(mut self) -> Option<i32> {
        self.send(json!({ "method": "exit" }));
        self.server.wait().unwrap().code()
    }
}

fn range(line: u32, start: u32, end: u32) -> Value {
    json!({ "start": { "line": line, "character": start }, "end": { "line": line, "character": end } })
}

#[test]
fn columns_count_what_the_editor_asks_for_and_a_quick_fix_mends_the_text() {
    for (encodings, typo, key) in
        [(json!(null), 39, 30), (json!(["utf-8"]), 41, 33), (json!(["x", "utf-32"]), 38, 29)]
    {
        let mut editor = Editor::start(&Desk::new());
        let diagnostics = editor.open(json!({ "general": { "positionEncodings": encodings } }));
        let typo = range(2, typo, typo + 3);
        assert_eq!((&diagnostics[0]["range"], &diagnostics[0]["severity"]), (&typo, &json!(1)));

        let actions =
            editor.ask("textDocument/codeAction", json!({ "range": typo, "context": {} }));
        let edit = &actions["result"][0]["edit"]["changes"][URI][0];
        let change = json!({ "range": edit["range"], "text": edit["newText"] });
        let params =
            json!({ "textDocument": { "uri": URI, "version": 2 }, "contentChanges": [change] });
        let left = editor.tell("textDocument/didChange", params);
        assert!(left.as_array().unwrap().iter().all(|each| each["severity"] != 1), "{left}");

        let definition = editor.ask("textDocument/definition", json!({ "position": typo["end"] }));
        assert_eq!(definition["result"]["range"], range(1, key, key + 3));
        editor.ask("shutdown", json!({}));
        assert_eq!(editor.exit(), Some(0));
    }
}

#[test]
fn bad_requests_get_errors_and_the_server_goes_on() {
    let mut editor = Editor::start(&Desk::new());
    assert_eq!(editor.ask("textDocument/hover", json!({}))["error"]["code"], -32002);
    editor.open(json!({}));
    assert_eq!(editor.ask("textDocument/dance", json!({}))["error"]["code"], -32601);
    assert_eq!(editor.ask("textDocument/hover", json!({ "position": 7 }))["error"]["code"], -32602);
    let far = json!({ "position": { "line": 99, "character": 99 } });
    assert_eq!(editor.ask("textDocument/hover", far.clone()).get("result"), Some(&Value::Null));
    let clash = json!({ "position": { "line": 1, "character": 20 }, "newName": "Key" });
    assert!(
        editor.ask("textDocument/rename", clash)["error"]["message"]
            .as_str()
            .unwrap()
            .contains("taken")
    );

    assert_eq!(
        editor.tell("textDocument/didClose", json!({ "textDocument": { "uri": URI } })),
        json!([])
    );
    assert_eq!(editor.ask("textDocument/completion", far).get("result"), Some(&Value::Null));
    assert_eq!(editor.exit(), Some(1));
}
