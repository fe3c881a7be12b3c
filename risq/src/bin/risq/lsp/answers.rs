//! The answers to requests about one document.

use super::document::{Document, Encoding};
use super::tokens::{self, kinds};
use lsp_server::ErrorCode;
use risq_language::diagnostic::{Diagnostic, Place};
use risq_language::editor::{Completion, Declaration, Section, Severity, complete};
use serde_json::{Value, json};

const KEYWORD_COMPLETION: u8 = 14;
const NAMESPACE_SYMBOL: u8 = 3;

pub struct Refusal(pub ErrorCode, pub String);

/// What the editor has said of itself.
pub struct Client {
    pub encoding: Encoding,
    encoding_name: &'static str,
    nests_symbols: bool,
}

type Handler = fn(&Client, &Document, &Value) -> Result<Value, Refusal>;

impl Client {
    pub fn new(capabilities: &Value) -> Self {
        let mut offered =
            capabilities["general"]["positionEncodings"].as_array().into_iter().flatten();
        let known =
            offered.find_map(|name| Encoding::ALL.into_iter().find(|(known, _)| name == known));
        let (encoding_name, encoding) = known.unwrap_or(("utf-16", Encoding::Utf16));
        let nests_symbols = capabilities["textDocument"]["documentSymbol"]["hierarchicalDocumentSymbolSupport"]
            == true;
        Self { encoding, encoding_name, nests_symbols }
    }

    pub fn introduction(&self) -> Value {
        json!({
            "serverInfo": { "name": "risq", "version": env!("CARGO_PKG_VERSION") },
            "capabilities": {
                "positionEncoding": self.encoding_name,
                "textDocumentSync": { "openClose": true, "change": 2 },
                "completionProvider": { "triggerCharacters": ["(", "{", "["] },
                "hoverProvider": true,
                "definitionProvider": true,
                "referencesProvider": true,
                "renameProvider": { "prepareProvider": true },
                "documentSymbolProvider": true,
                "codeActionProvider": { "codeActionKinds": ["quickfix"] },
                "semanticTokensProvider": { "legend": tokens::legend(), "full": true },
            },
        })
    }

    /// Of a document that is not open, nothing is known.
    pub fn answer(
        &self,
        method: &str,
        params: &Value,
        document: Option<&Document>,
    ) -> Result<Value, Refusal> {
        let handler: Handler = match method {
            "textDocument/completion" => |_, document, params| completions(document, params),
            "textDocument/hover" => |_, document, params| {
                at_name(document, params, |place, declaration| {
                    let contents = json!({ "kind": "markdown", "value": document.survey().describe(declaration) });
                    json!({ "contents": contents, "range": document.range(place) })
                })
            },
            "textDocument/definition" => |_, document, params| {
                at_name(document, params, |_, declaration| document.location(declaration.place))
            },
            "textDocument/references" => |_, document, params| {
                at_name(document, params, |_, declaration| {
                    let is_wanted = |place: &Place| {
                        params["context"]["includeDeclaration"] != false
                            || *place != declaration.place
                    };
                    document
                        .survey()
                        .references(declaration)
                        .into_iter()
                        .filter(is_wanted)
                        .map(|place| document.location(place))
                        .collect()
                })
            },
            "textDocument/prepareRename" => {
                |_, document, params| at_name(document, params, |place, _| document.range(place))
            }
            "textDocument/rename" => |_, document, params| rename(document, params),
            "textDocument/documentSymbol" => |client, document, _| Ok(client.outline(document)),
            "textDocument/codeAction" => |_, document, params| fixes(document, params),
            "textDocument/semanticTokens/full" => {
                |_, document, _| Ok(tokens::semantic_tokens(document))
            }
            _ => {
                return Err(Refusal(
                    ErrorCode::MethodNotFound,
                    format!("risq does not answer `{method}`"),
                ));
            }
        };
        document.map_or(Ok(Value::Null), |document| handler(self, document, params))
    }

    fn outline(&self, document: &Document) -> Value {
        let mut symbols = Vec::from_iter(
            document.survey().outline().iter().map(|section| section_symbol(document, section)),
        );
        if !self.nests_symbols {
            let mut flat = Vec::new();
            flatten(&document.uri, &symbols, &Value::Null, &mut flat);
            symbols = flat;
        }
        symbols.into()
    }
}

fn lacking(field: &str) -> Refusal {
    Refusal(ErrorCode::InvalidParams, format!("the request has no valid `{field}`"))
}

fn offset(document: &Document, params: &Value) -> Result<usize, Refusal> {
    document.offset(&params["position"]).ok_or_else(|| lacking("position"))
}

/// Null where there is no name.
fn at_name(
    document: &Document,
    params: &Value,
    answer: impl Fn(Place, &Declaration) -> Value,
) -> Result<Value, Refusal> {
    let name = document.survey().name_at(offset(document, params)?);
    Ok(name.map_or(Value::Null, |(place, declaration)| answer(place, declaration)))
}

fn completions(document: &Document, params: &Value) -> Result<Value, Refusal> {
    let (typed, completions) = complete(&document.text, offset(document, params)?);
    let range = document.range(typed);
    let item = |Completion { text, sort, title }: Completion| {
        let noun = sort.map_or("keyword", |sort| sort.noun());
        json!({
            "label": text,
            "kind": sort.map_or(KEYWORD_COMPLETION, |sort| kinds(sort).completion),
            "detail": if title.is_empty() { noun.to_owned() } else { format!("{noun}: {title}") },
            "textEdit": { "range": range, "newText": text },
        })
    };
    Ok(completions.into_iter().map(item).collect())
}

fn rename(document: &Document, params: &Value) -> Result<Value, Refusal> {
    let (survey, name) =
        (document.survey(), params["newName"].as_str().ok_or_else(|| lacking("newName"))?);
    let found = survey
        .name_at(offset(document, params)?)
        .ok_or("there is no declared name here".to_owned());
    let places = found.and_then(|(_, declaration)| survey.rename(declaration, name));
    places
        .map(|places| document.edit(&places, name))
        .map_err(|reason| Refusal(ErrorCode::RequestFailed, reason))
}

fn fixes(document: &Document, params: &Value) -> Result<Value, Refusal> {
    let asked = document.place(&params["range"]).ok_or_else(|| lacking("range"))?;
    let is_wanted = params["context"]["only"]
        .as_array()
        .is_none_or(|kinds| kinds.iter().any(|kind| kind == "quickfix" || kind == ""));
    let fix = |problem @ (_, Diagnostic { place, fix, .. }): &(Severity, Diagnostic)| {
        let text = fix
            .as_ref()
            .filter(|_| is_wanted && place.start <= asked.end && asked.start <= place.end)?;
        Some(json!({
            "title": format!("Change to `{text}`"),
            "kind": "quickfix",
            "isPreferred": true,
            "diagnostics": [diagnostic(document, problem)],
            "edit": document.edit(&[*place], text),
        }))
    };
    Ok(document.problems().iter().filter_map(fix).collect())
}

pub fn diagnostic(document: &Document, (severity, diagnostic): &(Severity, Diagnostic)) -> Value {
    let severity = match severity {
        Severity::Error => 1,
        Severity::Warning => 2,
        Severity::Note => 3,
    };
    let related = diagnostic
        .related
        .iter()
        .map(|(place, label)| json!({ "location": document.location(*place), "message": label }));
    json!({
        "range": document.range(diagnostic.place),
        "severity": severity,
        "source": "risq",
        "message": diagnostic.sentence(),
        "relatedInformation": Value::from_iter(related),
    })
}

fn section_symbol(document: &Document, section: &Section<'_>) -> Value {
    let symbol = |name: &str, detail: &str, kind: u8, place: Place, children: Vec<Value>| {
        let range = document.range(place);
        json!({ "name": name, "detail": detail, "kind": kind, "range": range, "selectionRange": range, "children": children })
    };
    let names = section.declarations.iter().map(|each| {
        symbol(&each.name, &each.title, kinds(each.sort).symbol, each.place, Vec::new())
    });
    let children =
        names.chain(section.sections.iter().map(|inner| section_symbol(document, inner))).collect();
    symbol(section.title, "", NAMESPACE_SYMBOL, section.place, children)
}

fn flatten(uri: &str, symbols: &[Value], container: &Value, flat: &mut Vec<Value>) {
    for symbol in symbols {
        let location = json!({ "uri": uri, "range": symbol["range"] });
        let mut entry =
            json!({ "name": symbol["name"], "kind": symbol["kind"], "location": location });
        if !container.is_null() {
            entry["containerName"] = container.clone();
        }
        flat.push(entry);
        flatten(
            uri,
            symbol["children"].as_array().map_or(&[], Vec::as_slice),
            &symbol["name"],
            flat,
        );
    }
}
