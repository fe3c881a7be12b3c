//! JSON-RPC 2.0: what kind of message a body is, and the form of replies.

use super::unicode;
use serde_json::{Value, json};

#[derive(Clone, Copy, PartialEq)]
pub enum ErrorCode {
    ParseError = -32700,
    InvalidRequest = -32600,
    MethodNotFound = -32601,
    InvalidParams = -32602,
    ServerNotInitialized = -32002,
    RequestFailed = -32803,
}

pub struct Refusal(pub ErrorCode, pub String);

pub enum Message {
    Request {
        id: Value,
        method: String,
        params: Value,
    },
    Notification {
        method: String,
        params: Value,
    },
    /// The server asks nothing, so it ignores these.
    Response,
    /// Its `id` is null if none could be read.
    Invalid {
        id: Value,
        refusal: Refusal,
    },
}

impl Message {
    pub fn unreadable(reason: String) -> Self {
        Self::Invalid { id: Value::Null, refusal: Refusal(ErrorCode::ParseError, reason) }
    }

    pub fn parse(body: &[u8]) -> Self {
        let invalid = |id: Option<Value>, reason: &str| Self::Invalid {
            id: id.unwrap_or_default(),
            refusal: Refusal(ErrorCode::InvalidRequest, reason.to_owned()),
        };
        let mut fields = match serde_json::from_str(&unicode::repaired(body)) {
            Ok(Value::Object(fields)) => fields,
            Ok(_) => return invalid(None, "a message must be a JSON object"),
            Err(error) => return Self::unreadable(format!("the message is not JSON: {error}")),
        };
        let has_outcome = fields.contains_key("result") || fields.contains_key("error");
        let is_other_version = fields.get("jsonrpc").is_some_and(|version| version != "2.0");
        let params = fields.remove("params").unwrap_or_default();
        match (fields.remove("id"), fields.remove("method")) {
            (_, None) if has_outcome => Self::Response,
            (Some(id), _) if !(id.is_number() || id.is_string()) => {
                invalid(None, "an `id` must be a number or a string")
            }
            (id, _) if is_other_version => invalid(id, "`jsonrpc` must be \"2.0\""),
            (Some(id), Some(Value::String(method))) => Self::Request { id, method, params },
            (None, Some(Value::String(method))) => Self::Notification { method, params },
            (id, _) => invalid(id, "the message has no valid `method`"),
        }
    }
}

pub fn lacking(field: &str) -> Refusal {
    Refusal(ErrorCode::InvalidParams, format!("the request has no valid `{field}`"))
}

pub fn response(id: Value, outcome: Result<Value, Refusal>) -> Value {
    let mut response = json!({ "jsonrpc": "2.0", "id": id });
    match outcome {
        Ok(result) => response["result"] = result,
        Err(Refusal(code, message)) => {
            response["error"] = json!({ "code": code as i32, "message": message });
        }
    }
    response
}

pub fn notification(method: &str, params: Value) -> Value {
    json!({ "jsonrpc": "2.0", "method": method, "params": params })
}
