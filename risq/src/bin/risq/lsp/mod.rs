//! `risq lsp`: a language server over standard input and output. This file has its life cycle and its documents.
//!
//! Messages are built as JSON. The lsp-types crate would be compiled for every model, and slow each first build.

mod answers;
mod client;
mod document;
mod rpc;
mod tokens;
mod transport;
mod unicode;

use crate::messages::Failure;
use client::Client;
use document::Document;
use rpc::{ErrorCode, Message, Refusal, lacking};
use serde_json::{Value, json};
use std::collections::{BTreeSet, HashMap};
use std::sync::mpsc::{self, Receiver};
use std::{io, thread};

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
    let messages = listen();
    let mut server = Server::default();
    loop {
        // Of a burst of keystrokes, only the last is checked.
        let reply = match messages.try_recv() {
            Err(_) if !server.changed.is_empty() => server.publish(),
            waiting => match waiting.or_else(|_| messages.recv()) {
                Ok(Ok(Message::Notification { method, .. })) if method == "exit" => break,
                Ok(Ok(message)) => server.receive(message),
                Ok(Err(error)) => {
                    return Err(format!("cannot read the editor's messages: {error}"));
                }
                Err(_) => break,
            },
        };
        if let Some(reply) = reply {
            transport::write(&mut io::stdout().lock(), &reply)
                .map_err(|error| format!("the editor has stopped listening: {error}"))?;
        }
    }
    Ok(u8::from(!server.is_shut_down))
}

/// Reads on a thread of its own, so that the server can see whether another message is waiting.
fn listen() -> Receiver<io::Result<Message>> {
    let (sender, receiver) = mpsc::sync_channel(1);
    thread::spawn(move || {
        let mut input = io::stdin().lock();
        let mut messages = std::iter::from_fn(|| transport::read(&mut input).transpose());
        messages.try_for_each(|message| sender.send(message))
    });
    receiver
}

impl Server {
    /// Gives the reply, if the message calls for one.
    fn receive(&mut self, message: Message) -> Option<Value> {
        match message {
            Message::Request { id, method, params } => {
                Some(rpc::response(id, self.answer(&method, &params)))
            }
            Message::Invalid { id, refusal } => Some(rpc::response(id, Err(refusal))),
            Message::Notification { method, params } => {
                let uri = self.follow(&method, &params);
                self.changed.extend(uri);
                None
            }
            Message::Response => None,
        }
    }

    fn answer(&mut self, method: &str, params: &Value) -> Result<Value, Refusal> {
        let refuse = |code, message: &str| Err(Refusal(code, message.to_owned()));
        match (method, &self.client) {
            _ if self.is_shut_down => refuse(ErrorCode::InvalidRequest, "the server is shut down"),
            ("initialize", None) => match &params["capabilities"] {
                capabilities @ (Value::Object(_) | Value::Null) if params.is_object() => {
                    Ok(self.client.insert(Client::new(capabilities)).introduction())
                }
                _ => Err(lacking("capabilities")),
            },
            ("initialize", Some(_)) => {
                refuse(ErrorCode::InvalidRequest, "the server is initialised already")
            }
            (_, None) => refuse(ErrorCode::ServerNotInitialized, "`initialize` comes first"),
            ("shutdown", _) => {
                self.is_shut_down = true;
                self.changed.clear();
                Ok(Value::Null)
            }
            (_, Some(client)) => self.answer_about_document(client, method, params),
        }
    }

    fn answer_about_document(
        &self,
        client: &Client,
        method: &str,
        params: &Value,
    ) -> Result<Value, Refusal> {
        let unknown =
            || Refusal(ErrorCode::MethodNotFound, format!("risq does not answer `{method}`"));
        let handler = answers::handler(method).ok_or_else(unknown)?;
        let uri = params["textDocument"]["uri"].as_str().ok_or_else(|| lacking("textDocument"))?;
        match self.documents.get(uri) {
            Some(document) => handler(client, document, params),
            // Nothing is known of a document that is not open, but the request can still be wrong.
            None => match handler(client, &Document::new(uri, "", client.encoding), params) {
                Err(refusal @ Refusal(ErrorCode::InvalidParams, _)) => Err(refusal),
                _ => Ok(Value::Null),
            },
        }
    }

    /// Follows a notification, and gives the URI of the document that it has changed. The protocol
    /// has no reply to one that is unknown, malformed or out of turn.
    fn follow(&mut self, method: &str, params: &Value) -> Option<String> {
        let encoding = self.client.as_ref().filter(|_| !self.is_shut_down)?.encoding;
        let item = &params["textDocument"];
        let uri = item["uri"].as_str()?;
        match method {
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
        if let Some(document) = self.documents.get_mut(uri) {
            document.version = item["version"].as_i64();
        }
        Some(uri.to_owned())
    }

    fn publish(&mut self) -> Option<Value> {
        let uri = self.changed.pop_first()?;
        let client = self.client.as_ref()?;
        let mut params = json!({ "uri": uri, "diagnostics": [] });
        if let Some(document) = self.documents.get(&uri) {
            params["diagnostics"] = document
                .problems()
                .iter()
                .map(|problem| answers::diagnostic(client, document, problem))
                .collect();
            if let Some(version) = document.version.filter(|_| client.takes_diagnostic_versions) {
                params["version"] = version.into();
            }
        }
        Some(rpc::notification("textDocument/publishDiagnostics", params))
    }
}
