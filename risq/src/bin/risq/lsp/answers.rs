//! The answers to requests about one document.

use super::client::{Client, markup_kind};
use super::document::Document;
use super::rpc::{ErrorCode, Refusal, lacking};
use super::tokens::{self, kinds};
use risq_language::diagnostic::{Diagnostic, Place};
use risq_language::editor::{Completion, Declaration, Section, Severity, complete};
use serde_json::{Value, json};

const KEYWORD_COMPLETION: u8 = 14;
const NAMESPACE_SYMBOL: u8 = 3;
/// These stand in for the kinds that an editor does not know.
const VARIABLE_COMPLETION: u8 = 6;
const VARIABLE_SYMBOL: u8 = 13;

type Handler = fn(&Client, &Document, &Value) -> Result<Value, Refusal>;

pub fn handler(method: &str) -> Option<Handler> {
    Some(match method {
        "textDocument/completion" => completions,
        "textDocument/hover" => hover,
        "textDocument/definition" => |_, document, params| {
            at_name(document, params, |_, declaration| document.location(declaration.place))
        },
        "textDocument/references" => |_, document, params| references(document, params),
        "textDocument/prepareRename" => {
            |_, document, params| at_name(document, params, |place, _| document.range(place))
        }
        "textDocument/rename" => |_, document, params| rename(document, params),
        "textDocument/documentSymbol" => |client, document, _| Ok(outline(client, document)),
        "textDocument/codeAction" => fixes,
        "textDocument/semanticTokens/full" => {
            |client, document, _| Ok(tokens::semantic_tokens(document, &client.legend))
        }
        _ => return None,
    })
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

fn hover(client: &Client, document: &Document, params: &Value) -> Result<Value, Refusal> {
    at_name(document, params, |place, declaration| {
        let text = document.survey().describe(declaration, client.hover_markup);
        let contents = json!({ "kind": markup_kind(client.hover_markup), "value": text });
        json!({ "contents": contents, "range": document.range(place) })
    })
}

fn references(document: &Document, params: &Value) -> Result<Value, Refusal> {
    let wants_declaration = params["context"]["includeDeclaration"] != false;
    at_name(document, params, |_, declaration| {
        let places = document.survey().references(declaration).into_iter();
        let wanted = places.filter(|&place| wants_declaration || place != declaration.place);
        wanted.map(|place| document.location(place)).collect()
    })
}

fn completions(client: &Client, document: &Document, params: &Value) -> Result<Value, Refusal> {
    let (typed, completions) = complete(&document.text, offset(document, params)?);
    let range = document.range(typed);
    let item = |Completion { text, sort, title }: Completion| {
        let noun = sort.map_or("keyword", |sort| sort.noun());
        let kind = sort.map_or(KEYWORD_COMPLETION, |sort| kinds(sort).completion);
        json!({
            "label": text,
            "kind": if client.completion_kinds.contains(kind) { kind } else { VARIABLE_COMPLETION },
            "detail": if title.is_empty() { noun.to_owned() } else { format!("{noun}: {title}") },
            "textEdit": { "range": range, "newText": text },
        })
    };
    Ok(completions.into_iter().map(item).collect())
}

fn rename(document: &Document, params: &Value) -> Result<Value, Refusal> {
    let survey = document.survey();
    let name = params["newName"].as_str().ok_or_else(|| lacking("newName"))?;
    let found = survey
        .name_at(offset(document, params)?)
        .ok_or("there is no declared name here".to_owned());
    let places = found.and_then(|(_, declaration)| survey.rename(declaration, name));
    places
        .map(|places| document.edit(&places, name))
        .map_err(|reason| Refusal(ErrorCode::RequestFailed, reason))
}

fn fixes(client: &Client, document: &Document, params: &Value) -> Result<Value, Refusal> {
    let asked = document.place(&params["range"]).ok_or_else(|| lacking("range"))?;
    let is_wanted = client.takes_code_actions
        && params["context"]["only"]
            .as_array()
            .is_none_or(|kinds| kinds.iter().any(|kind| kind == "quickfix" || kind == ""));
    let fix = |problem @ (_, Diagnostic { place, fix, .. }): &(Severity, Diagnostic)| {
        let text = fix
            .as_ref()
            .filter(|_| is_wanted && place.start <= asked.end && asked.start <= place.end)?;
        let mut action = json!({
            "title": format!("Change to `{text}`"),
            "kind": "quickfix",
            "diagnostics": [diagnostic(client, document, problem)],
            "edit": document.edit(&[*place], text),
        });
        if client.takes_preferred_actions {
            action["isPreferred"] = true.into();
        }
        Some(action)
    };
    Ok(document.problems().iter().filter_map(fix).collect())
}

pub fn diagnostic(
    client: &Client,
    document: &Document,
    (severity, diagnostic): &(Severity, Diagnostic),
) -> Value {
    let severity = match severity {
        Severity::Error => 1,
        Severity::Warning => 2,
        Severity::Note => 3,
    };
    let mut item = json!({ "range": document.range(diagnostic.place), "severity": severity, "source": "risq" });
    let mut message = diagnostic.sentence();
    match &diagnostic.related {
        Some((place, label)) if client.takes_related_information => {
            item["relatedInformation"] =
                json!([{ "location": document.location(*place), "message": label }]);
        }
        Some((place, label)) => {
            let (line, _) = document.line(place.start);
            message += &format!(" (line {}: {label})", line + 1);
        }
        None => {}
    }
    item["message"] = message.into();
    item
}

fn outline(client: &Client, document: &Document) -> Value {
    let sections = document.survey().outline();
    let symbols =
        Vec::from_iter(sections.iter().map(|section| section_symbol(client, document, section)));
    if client.nests_symbols {
        return symbols.into();
    }
    let mut flat = Vec::new();
    flatten(&document.uri, &symbols, &Value::Null, &mut flat);
    flat.into()
}

fn section_symbol(client: &Client, document: &Document, section: &Section<'_>) -> Value {
    let symbol = |name: &str, detail: &str, kind: u8, place: Place, children: Vec<Value>| {
        let kind = if client.symbol_kinds.contains(kind) { kind } else { VARIABLE_SYMBOL };
        let range = document.range(place);
        json!({ "name": name, "detail": detail, "kind": kind, "range": range, "selectionRange": range, "children": children })
    };
    let names = section.declarations.iter().map(|each| {
        symbol(&each.name, &each.title, kinds(each.sort).symbol, each.place, Vec::new())
    });
    let children = names
        .chain(section.sections.iter().map(|inner| section_symbol(client, document, inner)))
        .collect();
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
