//! Rust tokens give the same model as a file does.

use super::Origin;
use super::inline::Inline;
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use risq_language::analyse;
use risq_language::model::Model;
use risq_language::source::Source;

/// A model that uses every block.
const FULL: &str = include_str!("../../language/src/tests/full.bbt");

/// A small model with these further blocks, whose attacker has this transition.
fn model_text(blocks: &str, transition: &str) -> String {
    format!(
        "begin model M {blocks} begin attacker behaviour begin attack attacker = Eve states = s \
         transitions = {transition} end attack end attacker behaviour end model"
    )
}

fn fingerprint(source: &Source) -> String {
    format!("{:?}", analyse(source).unwrap().model)
}

fn inline(tokens: TokenStream) -> Model {
    analyse(Inline::new(tokens).source()).unwrap().model
}

fn tokens(blocks: &str, transition: &str) -> TokenStream {
    model_text(&format!("begin attack nodes A end attack nodes {blocks}"), transition)
        .parse()
        .unwrap()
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
    let blocks = "begin attack nodes /// The prize,\n/// at last.\nGoal A /** Brute force. */ B \
        end attack nodes begin attackers /// Listens in.\nEve end attackers";
    let text = model_text(blocks, "/// Not a declaration.\ns -(succ(A), 1)-> s");
    let model = inline(format!("/// A heist.\n{text}").parse().unwrap());
    let docs: Vec<_> = model.nodes.iter().take(3).map(|node| node.name.doc.as_str()).collect();
    assert_eq!(docs, ["The prize,\nat last.", "", "Brute force."]);
    assert_eq!(model.name.doc, "A heist.");
    assert_eq!(model.attackers[0].name.doc, "Listens in.");
}

#[test]
fn strings_and_raw_names_follow_the_rules_of_rust() {
    let model = inline(tokens(
        r#"begin simulate file = "a\\b \"c\"" end simulate
           begin exportDTMC file = r"C:\new" end exportDTMC
           begin actions go r#try end actions"#,
        "s -(go, 1)-> s",
    ));
    assert_eq!(model.simulate.unwrap().file.unwrap(), r#"a\b "c""#);
    assert_eq!(model.export.unwrap().file.unwrap(), r"C:\new");
    assert_eq!(model.actions[1].text, "try");
}

#[test]
fn a_fragment_of_another_macro_is_one_operand() {
    let model = inline(fill(tokens("begin parameters p = 3 * HOLE end parameters", ""), "1 + 1"));
    assert_eq!(model.default_parameters(), [6.0]);

    let model = inline(fill(tokens("", "s -(HOLE, 1)-> s"), "fail(A)"));
    assert_eq!(model.action_text(model.attackers[0].transitions[0].action), "fail(A)");
}
