//! Rust tokens give the same model as a file does.

use super::{FULL, fingerprint, model_text};
use crate::front::analyse;
use crate::shared::model::Model;
use crate::source::inline::Inline;
use crate::source::{Origin, Source};
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};

fn inline(tokens: TokenStream) -> Model {
    analyse(Inline::new(tokens).source()).1.unwrap().model
}

fn tokens(blocks: &str) -> TokenStream {
    model_text(blocks).parse().unwrap()
}

/// Puts `fragment` in the place of each `HOLE`, as `macro_rules!` does with a `$hole:expr`.
fn fill(tokens: TokenStream, fragment: &str) -> TokenStream {
    let filled = tokens.into_iter().map(|tree| match tree {
        TokenTree::Ident(name) if name == "HOLE" => {
            Group::new(Delimiter::None, fragment.parse().unwrap()).into()
        }
        TokenTree::Group(group) => {
            Group::new(group.delimiter(), fill(group.stream(), fragment)).into()
        }
        other => other,
    });
    filled.collect::<TokenStream>()
}

#[test]
fn tokens_give_the_model_of_the_file() {
    // Rust's comments nest.
    let text = FULL.replace("/* at all", "at all");
    let from_tokens = fingerprint(Inline::new(text.parse().unwrap()).source());
    assert_eq!(from_tokens, fingerprint(&Source::from_bytes(text.as_bytes())));
}

#[test]
fn a_doc_comment_documents_the_next_declaration() {
    let blocks = "attack nodes: /// The prize,\n/// at last.\nGoal A /** Brute force. */ B | \
                  attackers: /// Listens in.\nEve | \
                  transitions: /// Not a declaration.\ns -(go, 1)-> s";
    let model = inline(format!("/// A heist.\n{}", model_text(blocks)).parse().unwrap());
    let docs: Vec<_> = model.nodes.iter().take(3).map(|node| node.name.doc.as_str()).collect();
    assert_eq!(docs, ["The prize,\nat last.", "", "Brute force."]);
    assert_eq!(model.name.doc, "A heist.");
    assert_eq!(model.attackers[0].name.doc, "Listens in.");
}

#[test]
fn strings_and_raw_names_follow_the_rules_of_rust() {
    let model = inline(tokens(
        r#"simulate: file = "a\\b \"c\"" | exportDTMC: file = r"C:\new" | actions: go r#try"#,
    ));
    assert_eq!(model.simulate.unwrap().file.unwrap(), r#"a\b "c""#);
    assert_eq!(model.export.unwrap().file.unwrap(), r"C:\new");
    assert_eq!(model.actions[1].text, "try");
}

#[test]
fn a_fragment_of_another_macro_is_one_operand() {
    let model = inline(fill(tokens("parameters: p = 3 * HOLE"), "1 + 1"));
    assert_eq!(model.default_parameters(), [6.0]);

    let model = inline(fill(tokens("transitions: s -(HOLE, 1)-> s"), "fail(A)"));
    assert_eq!(model.action_text(model.attackers[0].transitions[0].action), "fail(A)");
}
