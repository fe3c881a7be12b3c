//! What the editor has said that it understands, and what the server offers it in return.

use super::document::Encoding;
use super::tokens::Legend;
use risq_language::editor::Markup;
use serde_json::{Value, json};

/// An editor that lists no kinds of symbols or completions knows those up to this one.
const LAST_BASIC_KIND: u8 = 18;

pub struct Client {
    pub encoding: Encoding,
    pub hover_markup: Markup,
    pub legend: Legend,
    pub symbol_kinds: KnownKinds,
    pub completion_kinds: KnownKinds,
    pub nests_symbols: bool,
    pub takes_code_actions: bool,
    pub takes_preferred_actions: bool,
    pub takes_related_information: bool,
    pub takes_diagnostic_versions: bool,
    prepares_renames: bool,
    encoding_name: &'static str,
}

/// The `valueSet` of a capability.
pub struct KnownKinds(Option<Vec<Value>>);

impl KnownKinds {
    fn new(capability: &Value) -> Self {
        Self(capability["valueSet"].as_array().cloned())
    }

    pub fn contains(&self, kind: u8) -> bool {
        self.0.as_ref().map_or(kind <= LAST_BASIC_KIND, |kinds| kinds.contains(&kind.into()))
    }
}

impl Client {
    pub fn new(capabilities: &Value) -> Self {
        let (encoding_name, encoding) =
            first_known(&capabilities["general"]["positionEncodings"], &Encoding::ALL)
                .unwrap_or(("utf-16", Encoding::Utf16));
        let features = &capabilities["textDocument"];
        let markups = [Markup::Markdown, Markup::PlainText].map(|each| (markup_kind(each), each));
        let hover_markup = first_known(&features["hover"]["contentFormat"], &markups);
        let symbols = &features["documentSymbol"];
        let actions = &features["codeAction"];
        let diagnostics = &features["publishDiagnostics"];
        Self {
            encoding,
            encoding_name,
            hover_markup: hover_markup.map_or(Markup::PlainText, |(_, markup)| markup),
            legend: Legend::new(&features["semanticTokens"]),
            symbol_kinds: KnownKinds::new(&symbols["symbolKind"]),
            completion_kinds: KnownKinds::new(&features["completion"]["completionItemKind"]),
            nests_symbols: symbols["hierarchicalDocumentSymbolSupport"] == true,
            takes_code_actions: actions["codeActionLiteralSupport"].is_object(),
            takes_preferred_actions: actions["isPreferredSupport"] == true,
            takes_related_information: diagnostics["relatedInformation"] == true,
            takes_diagnostic_versions: diagnostics["versionSupport"] == true,
            prepares_renames: features["rename"]["prepareSupport"] == true,
        }
    }

    /// The result of `initialize`.
    pub fn introduction(&self) -> Value {
        let renames =
            if self.prepares_renames { json!({ "prepareProvider": true }) } else { json!(true) };
        let fixes = if self.takes_code_actions {
            json!({ "codeActionKinds": ["quickfix"] })
        } else {
            json!(false)
        };
        json!({
            "serverInfo": { "name": "risq", "version": env!("CARGO_PKG_VERSION") },
            "capabilities": {
                "positionEncoding": self.encoding_name,
                "textDocumentSync": { "openClose": true, "change": 2 },
                "completionProvider": { "triggerCharacters": ["(", "{", "["] },
                "hoverProvider": true,
                "definitionProvider": true,
                "referencesProvider": true,
                "renameProvider": renames,
                "documentSymbolProvider": true,
                "codeActionProvider": fixes,
                "semanticTokensProvider": { "legend": self.legend.to_json(), "full": true },
            },
        })
    }
}

/// The protocol's `MarkupKind`.
pub fn markup_kind(markup: Markup) -> &'static str {
    match markup {
        Markup::PlainText => "plaintext",
        Markup::Markdown => "markdown",
    }
}

/// An editor lists names in its order of preference.
fn first_known<T: Copy>(names: &Value, known: &[(&'static str, T)]) -> Option<(&'static str, T)> {
    names.as_array()?.iter().find_map(|name| known.iter().copied().find(|(own, _)| name == own))
}
