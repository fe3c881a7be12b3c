//! `risq lsp`: a language server over standard input and output. This file has its life cycle and its documents.
//!
//! Messages are built as JSON. The lsp-types crate would be compiled for every model, and slow each first build.

mod answers;
mod document;
mod tokens;

use crate::messages::Failure;
use answers::{Client, Refusal};
use document::Document;
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};
use std::collections::{BTreeSet, HashMap};

#[derive(Default)]
struct Server {
    /// Present once it has introduced itself.
    client: Option<Client>,
    is_shut_down: bool,
    /// By URI, like `changed`.
    documents: HashMap<String, Document>,
    /// Those whose diagnostics are out of date.
    changed: BTreeSet<String>,
}

/// Gives the exit status, which the protocol wants to be 0 only after a `shutdown`.
pub fn serve() -> Result<u8, Failure> {
    let ((connection, threads), mut server) = (Connection::stdio(), Server::default());
    loop {
        // Of a burst of keystrokes, only the last is checked.
        let reply = match connection.receiver.try_recv() {
            Err(_) if !server.changed.is_empty() => server.publish(),
            waiting => match waiting.or_else(|_| connection.receiver.recv()) {
                Ok(Message::Request(request)) => Some(server.respond(request).into()),
                Ok(Message::Notification(notification)) if notification.method != "exit" => {
                    server.hear(notification)
                }
                Ok(Message::Response(_)) => None,
                _ => break,
            },
        };
        if reply.is_some_and(|reply| connection.sender.send(reply).is_err()) {
            return Err("the editor has stopped listening".to_owned());
        }
    }
    drop(connection);
    threads.join().map_err(|error| format!("cannot follow the editor's messages: {error}"))?;
    Ok(u8::from(!server.is_shut_down))
}

impl Server {
    fn respond(&mut self, Request { id, method, params }: Request) -> Response {
        match self.answer(&method, &params) {
            Ok(result) => Response::new_ok(id, result),
            Err(Refusal(code, message)) => Response::new_err(id, code as i32, message),
        }
    }

    fn answer(&mut self, method: &str, params: &Value) -> Result<Value, Refusal> {
        let refuse = |code, message: &str| Err(Refusal(code, message.to_owned()));
        match (method, &self.client) {
            _ if self.is_shut_down => refuse(ErrorCode::InvalidRequest, "the server is shut down"),
            ("initialize", None) => {
                Ok(self.client.insert(Client::new(&params["capabilities"])).introduction())
            }
            ("initialize", Some(_)) => {
                refuse(ErrorCode::InvalidRequest, "the server is initialised already")
            }
            (_, None) => refuse(ErrorCode::ServerNotInitialized, "`initialize` comes first"),
            ("shutdown", _) => {
                self.is_shut_down = true;
                Ok(Value::Null)
            }
            (_, Some(client)) => {
                let document =
                    params["textDocument"]["uri"].as_str().and_then(|uri| self.documents.get(uri));
                client.answer(method, params, document)
            }
        }
    }

    fn hear(&mut self, Notification { method, params }: Notification) -> Option<Message> {
        let (encoding, item) = (self.client.as_ref()?.encoding, &params["textDocument"]);
        let uri = item["uri"].as_str()?;
        match &*method {
            "textDocument/didOpen" => {
                self.documents
                    .insert(uri.into(), Document::new(uri, item["text"].as_str()?, encoding));
            }
            "textDocument/didChange" => {
                let document = self.documents.get_mut(uri)?;
                params["contentChanges"]
                    .as_array()?
                    .iter()
                    .for_each(|change| document.change(change));
            }
            "textDocument/didClose" => drop(self.documents.remove(uri)),
            _ => return None,
        }
        self.changed.insert(uri.into());
        self.documents.get_mut(uri)?.version = item["version"].as_i64();
        None
    }

    fn publish(&mut self) -> Option<Message> {
        let uri = self.changed.pop_first()?;
        let mut params = json!({ "uri": uri, "diagnostics": [] });
        if let Some(document) = self.documents.get(&uri) {
            params["diagnostics"] = document
                .problems()
                .iter()
                .map(|problem| answers::diagnostic(document, problem))
                .collect();
            document.version.inspect(|&version| params["version"] = version.into());
        }
        Some(Notification::new("textDocument/publishDiagnostics".into(), params).into())
    }
}
