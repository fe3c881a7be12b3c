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
        self.send_body(message.to_string().as_bytes());
    }

    fn send_body(&mut self, body: &[u8]) {
        self.send_bytes(format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes());
        self.send_bytes(body);
    }

    fn send_bytes(&mut self, bytes: &[u8]) {
        self.server.stdin.as_ref().unwrap().write_all(bytes).unwrap();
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
        self.show(TEXT)["diagnostics"].take()
    }

    /// Gives all that is published on the text.
    fn show(&mut self, text: &str) -> Value {
        let params = json!({ "textDocument": { "uri": URI, "version": 1, "text": text } });
        self.send(json!({ "method": "textDocument/didOpen", "params": params }));
        self.receive()["params"].take()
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
        let diagnostics = editor.open(json!({
            "general": { "positionEncodings": encodings },
            "textDocument": { "codeAction": { "codeActionLiteralSupport": {} } },
        }));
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

/// All that the server says to an editor with these capabilities for text documents.
fn conversation(features: Value) -> Value {
    let text = "begin model M begin attack nodes Door \"*a*\" Key\nKey end attack nodes
begin countermeasure nodes Alarm = {Dor} end countermeasure nodes end model";
    let mut editor = Editor::start(&Desk::new());
    let capabilities = json!({ "capabilities": { "textDocument": features } });
    let mut said = editor.ask("initialize", capabilities)["result"].take();
    said["published"] = editor.show(text);
    for (method, params) in [
        ("hover", json!({ "position": range(0, 34, 34)["start"] })),
        ("codeAction", json!({ "range": range(2, 37, 37), "context": { "diagnostics": [] } })),
        ("documentSymbol", json!({})),
        ("semanticTokens/full", json!({})),
    ] {
        said[method] = editor.ask(&format!("textDocument/{method}"), params)["result"].take();
    }
    editor.show("begin model M begin parameters P = 1 end parameters begin variables v = \n");
    let end = json!({ "position": range(1, 0, 0)["start"] });
    said["completion"] = editor.ask("textDocument/completion", end)["result"].take();
    editor.exit();
    said
}

fn kind_of(items: &Value, field: &str, name: &str) -> Value {
    items.as_array().unwrap().iter().find(|item| item[field] == name).unwrap()["kind"].clone()
}

#[test]
fn an_editor_that_offers_nothing_gets_the_plain_protocol() {
    let said = conversation(json!({}));
    assert_eq!(said["capabilities"]["renameProvider"], true);
    assert_eq!(said["capabilities"]["codeActionProvider"], false);
    assert_eq!(said["codeAction"], json!([]));
    let hover = json!({ "kind": "plaintext", "value": "attack node Door: *a*" });
    assert_eq!(said["hover"]["contents"], hover);
    assert_eq!(kind_of(&said["documentSymbol"], "name", "Alarm"), 13);
    assert_eq!(kind_of(&said["completion"], "label", "P"), 6);
    let published = said["published"].to_string();
    assert!(published.contains("(line 1: the first one is here)"), "{published}");
    assert!(!published.contains("relatedInformation") && !published.contains("version"));
}

#[test]
fn an_editor_gets_what_it_offers_to_take() {
    let kinds = json!({ "valueSet": Vec::from_iter(1..=25) });
    let said = conversation(json!({
        "rename": { "prepareSupport": true },
        "codeAction": { "codeActionLiteralSupport": {}, "isPreferredSupport": true },
        "hover": { "contentFormat": ["markdown", "plaintext"] },
        "documentSymbol": { "symbolKind": kinds },
        "completion": { "completionItemKind": kinds },
        "publishDiagnostics": { "relatedInformation": true, "versionSupport": true },
        "semanticTokens": { "tokenTypes": ["string", "other"], "tokenModifiers": [] },
    }));
    assert_eq!(said["capabilities"]["renameProvider"], json!({ "prepareProvider": true }));
    assert_eq!(said["codeAction"][0]["isPreferred"], true);
    let hover = json!({ "kind": "markdown", "value": r"attack node `Door`: **\*a\***" });
    assert_eq!(said["hover"]["contents"], hover);
    assert_eq!(kind_of(&said["documentSymbol"], "name", "Alarm"), 24);
    assert_eq!(kind_of(&said["completion"], "label", "P"), 21);
    assert_eq!(said["published"]["version"], 1);
    assert!(said["published"].to_string().contains("relatedInformation"));
    let legend = json!({ "tokenTypes": ["string"], "tokenModifiers": [] });
    assert_eq!(said["capabilities"]["semanticTokensProvider"]["legend"], legend);
    assert_eq!(said["semanticTokens/full"]["data"], json!([0, 38, 5, 0, 0]));

    let said = conversation(json!({
        "hover": { "contentFormat": ["plaintext", "markdown"] },
        "codeAction": { "codeActionLiteralSupport": {} },
    }));
    assert_eq!(said["hover"]["contents"]["kind"], "plaintext");
    assert_eq!(said["codeAction"][0]["kind"], "quickfix");
    assert_eq!(said["codeAction"][0].get("isPreferred"), None);
}

#[test]
fn no_message_ends_the_server() {
    let mut editor = Editor::start(&Desk::new());
    editor.open(json!({}));
    let deep = "[".repeat(100_000);
    for (body, code, id) in [
        ("{oops", -32700, json!(null)),
        ("", -32700, json!(null)),
        (&deep, -32700, json!(null)),
        ("[]", -32600, json!(null)),
        (r#"{"id": {}, "method": "shutdown"}"#, -32600, json!(null)),
        (r#"{"id": "a", "method": 7}"#, -32600, json!("a")),
        (r#"{"jsonrpc": "1.0", "id": 2, "method": "shutdown"}"#, -32600, json!(2)),
        (r#"{"id": 3, "method": "initialize", "params": {}}"#, -32600, json!(3)),
        (r#"{"id": 9007199254740991, "method": "$/x"}"#, -32601, json!(9_007_199_254_740_991_u64)),
        (r#"{"id": 4, "method": "textDocument/documentSymbol", "params": 7}"#, -32602, json!(4)),
    ] {
        editor.send_body(body.as_bytes());
        let reply = editor.receive();
        assert_eq!((&reply["error"]["code"], reply.get("id")), (&json!(code), Some(&id)), "{body}");
    }
    let long_line = "x".repeat(100_000) + "\r\n\r\n";
    for bytes in [
        "Content-Length: 99999999999999\r\n\r\n{}",
        "Content-Length: 999999999999999999999999\r\n\r\n",
        "Content-Length: -1\r\n\r\n{}",
        "Content-Type: text\r\n\r\n{}",
        "Content-Length: 2\r\nContent-Type: text; charset=latin1\r\n\r\n{}",
        &long_line,
    ] {
        editor.send_bytes(bytes.as_bytes());
        assert_eq!(editor.receive()["error"]["code"], -32700, "{bytes}");
        assert!(editor.ask("textDocument/documentSymbol", json!({}))["result"].is_array());
    }

    // Neither a response nor a notification gets a reply, and a bad change leaves the text alone.
    let outline = editor.ask("textDocument/documentSymbol", json!({}));
    editor.send(json!({ "id": null, "error": { "code": 1, "message": "" } }));
    editor.send(json!({ "method": "$/cancelRequest", "params": { "id": 1 } }));
    let change = json!({ "range": { "start": 1 }, "text": "x" });
    let params = json!({ "textDocument": { "uri": URI }, "contentChanges": [change] });
    editor.tell("textDocument/didChange", params);
    assert_eq!(editor.ask("textDocument/documentSymbol", json!({})), outline);

    assert_eq!(editor.ask("shutdown", json!({})).get("result"), Some(&Value::Null));
    let opened = json!({ "textDocument": { "uri": URI, "text": "x" } });
    editor.send(json!({ "method": "textDocument/didOpen", "params": opened }));
    assert_eq!(editor.ask("textDocument/hover", json!({}))["error"]["code"], -32600);
    assert_eq!(editor.exit(), Some(0));
}

#[test]
fn text_that_is_not_unicode_keeps_its_columns() {
    let mut editor = Editor::start(&Desk::new());
    editor.open(json!({}));
    let start = format!(
        r#"{{"method": "textDocument/didOpen", "params": {{"textDocument": {{"uri": "{URI}", "text": "/*"#
    );
    for (comment, units) in [
        (&br"\ud83d"[..], 1),
        (br"\ude80\ud83d", 2),
        (br"\ud83d\ud83d\ude80", 3),
        (br"\\ud83d", 6),
        (b"\xed\xa0\xbd", 1),
        (b"\xff", 1),
    ] {
        editor.send_body(&[start.as_bytes(), comment, br#"*/oops"}}}"#].concat());
        let found = &editor.receive()["params"]["diagnostics"][0]["range"];
        assert_eq!(found, &range(0, 4 + units, 8 + units), "{comment:?}");
    }
    assert_eq!(editor.exit(), Some(1));
}
