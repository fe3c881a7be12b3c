//! A model at each limit is accepted, one beyond it is refused, and no length overflows the stack.

use super::{accept, analyse_text, model_text};
use crate::front::analyse;
use crate::limits::{ENTRIES, NESTING, NODES, TOKENS, TRANSITIONS};
use crate::source;

#[track_caller]
fn assert_limit(limit: usize, blocks: impl Fn(usize) -> String) {
    accept(&blocks(limit));
    let errors = analyse_text(&model_text(&blocks(limit + 1))).unwrap_err();
    assert_eq!(errors.len(), 1, "{errors:#?}");
    assert!(errors[0].message.contains(&format!("limit of {limit}")), "{errors:#?}");
}

/// Attacks that form one path down from `Goal`, which with the five usual nodes are `nodes` in all.
fn deep_diagram(nodes: usize, last_child: &str) -> String {
    let names: Vec<_> = (5..nodes).map(|index| format!("N{index}")).collect();
    let edges: String = names.iter().map(|name| format!("{name}}}\n{name} -> {{")).collect();
    format!(
        "attack nodes: Goal A B {} | attack diagram: Goal -> {{{edges}{last_child}}}",
        names.join(" ")
    )
}

#[test]
fn nodes_are_limited_but_may_form_one_path() {
    assert_limit(NODES, |nodes| deep_diagram(nodes, "A"));
}

#[test]
fn transitions_are_limited() {
    assert_limit(TRANSITIONS, |count| format!("transitions: {}", "s -(go, 1)-> s\n".repeat(count)));
}

#[test]
fn entries_are_limited() {
    assert_limit(ENTRIES, |count| format!("quantitative constraints: {}", "true ".repeat(count)));
}

#[test]
fn a_flood_of_tokens_is_refused_before_it_is_parsed() {
    let errors =
        analyse_text(&model_text(&format!("parameters: P = {}1", "1+".repeat(TOKENS / 2))))
            .unwrap_err();
    assert!(
        matches!(&errors[..], [only] if only.message.contains(&format!("limit of {TOKENS}"))),
        "{errors:#?}"
    );
}

#[test]
fn nesting_is_limited() {
    let nested = |open: &str, core: &str, depth| {
        format!("{}{core}{}", open.repeat(depth), ")".repeat(depth))
    };
    assert_limit(NESTING, |depth| format!("variables: x = {}", nested("1 + (", "1", depth)));
    assert_limit(NESTING, |depth| {
        format!("query: when true : {{{}}}", nested("(", "has(A)", depth))
    });
    assert_limit(NESTING, |depth| {
        format!("query: when {} : {{A}}", nested("has(A) or !(", "has(B)", depth))
    });
}

#[test]
fn result_rows_are_limited() {
    assert_limit(10_000_000, |rows| format!("query: from 1 to {rows} by 1 : {{A}}"));
    let two_properties = model_text("query: from 0 to 10000000 by 2 : {A, B}");
    assert!(analyse_text(&two_properties).unwrap_err()[0].message.contains("10000002 result rows"));
}

#[test]
fn the_size_of_a_file_is_limited() {
    let open = |size: usize| {
        let mut bytes = model_text("").into_bytes();
        bytes.resize(size, b' ');
        source::read(&bytes[..])
    };
    assert!(analyse(&open(16 << 20).unwrap()).is_ok());
    assert!(open((16 << 20) + 1).unwrap_err().to_string().contains("limit of 16 MB"));
}

#[test]
fn a_huge_line_is_shown_in_part() {
    let padding = "\u{a0}".repeat(100_000);
    let text = model_text(&format!("variables: {padding}x = unknown{padding}"));
    let line = 1 + text.lines().position(|line| line.contains("unknown")).unwrap();
    let shown = source::render(&analyse_text(&text).unwrap_err()[0], &text, "m.bbt");
    assert!(
        shown.contains(&format!("m.bbt:{line}:100005\n"))
            && shown.contains("x = unknown")
            && shown.len() < 1_000
    );
}

#[test]
fn long_chains_need_no_stack() {
    let long = |piece: &str| piece.repeat(100_000);
    let model = accept(&format!(
        "parameters: p = {}1, q = {}1 | transitions: s -(go, 1, {{x = {}1}}, {}{}true)-> s",
        long("1 + "),
        long("-"),
        long("y + "),
        long("has(A) and "),
        long("!"),
    ));
    assert_eq!(model.default_parameters(), [100_001.0, 1.0]);
}

#[test]
fn a_long_cycle_is_printed_short() {
    let errors = analyse_text(&model_text(&deep_diagram(1_000, "Goal"))).unwrap_err();
    assert!(errors[0].message.contains("N9 -> (984 more) -> N994"), "{errors:#?}");
}

#[test]
fn a_flood_of_errors_is_cut_off() {
    let blocks = format!("transitions: {}", "s -(unknown, 1)-> s\n".repeat(1_000));
    let errors = analyse_text(&model_text(&blocks)).unwrap_err();
    assert_eq!(errors.len(), 20);
    assert!(errors[19].message.contains("there are more"));
}
