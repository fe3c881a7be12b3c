//! An imported diagram as the text of a model.

use super::diagram::Node;
use super::domains::{Figures, Values};
use crate::model::{Combiner, Gate};
use crate::text::is_command;

const PAGE: usize = 100;

pub fn model(name: &str, nodes: &[Node], figures: &Figures, notes: &[String]) -> String {
    let declared = |is_attack: bool| {
        nodes.iter().filter(|node| node.is_attack == is_attack).flat_map(declaration).collect()
    };
    let assigned = |values: &Values| -> Vec<String> {
        values
            .iter()
            .map(|&(node, value)| format!("{} = {}", nodes[node].name, number(value)))
            .collect()
    };
    let attributes = figures.attributes.iter().flat_map(|(name, combiner, values)| {
        let word = if *combiner == Combiner::Max { "max " } else { "" };
        listed(&format!("{name} = {word}{{"), assigned(values), "}")
    });
    let blocks: [(&str, Vec<String>); 6] = [
        ("attack nodes", declared(true)),
        ("defense nodes", declared(false)),
        ("attack diagram", nodes.iter().flat_map(|node| edges(nodes, node)).collect()),
        ("defense effectiveness", effectiveness(nodes)),
        ("success probabilities", assigned(&figures.chances)),
        ("attributes", attributes.collect()),
    ];
    let mut text = String::from("// Imported from an ADTool file.\n");
    for note in notes {
        let words = one_line(note).split(' ').map(str::to_owned).collect();
        text.extend(filled("// Note:", words, "//  ").iter().map(|line| format!("{line}\n")));
    }
    text += &format!("begin model {name}\n");
    for (title, lines) in
        blocks.iter().filter(|(title, lines)| !lines.is_empty() || *title == "attack nodes")
    {
        let body: String = lines.iter().map(|line| format!("    {line}\n")).collect();
        text += &format!("\n  begin {title}\n{body}  end {title}\n");
    }
    text + "end model\n"
}

fn declaration(node: &Node) -> Vec<String> {
    let mut lines: Vec<String> = node
        .comment
        .lines()
        .map(|line| format!("/// {}", one_line(line)).trim_end().to_owned())
        .collect();
    let title = one_line(&node.label).replace('"', "'");
    lines.push(if title.is_empty() || title == node.name {
        node.name.clone()
    } else {
        format!("{} \"{title}\"", node.name)
    });
    lines
}

fn edges(nodes: &[Node], node: &Node) -> Vec<String> {
    let (arrow, close) = match node.gate {
        Gate::And if node.children.len() > 1 => ("-AND-> {", "}"),
        Gate::Ordered if node.children.len() > 1 => ("-OAND-> [", "]"),
        _ => ("-> {", "}"),
    };
    let both = [(&node.children, arrow, close), (&node.counters, "-> {", "}")];
    let edge = |(children, arrow, close): (&Vec<usize>, _, _)| {
        listed(
            &format!("{} {arrow}", node.name),
            children.iter().map(|&child| nodes[child].name.clone()).collect(),
            close,
        )
    };
    both.into_iter().filter(|(children, ..)| !children.is_empty()).flat_map(edge).collect()
}

/// A counter stops an attack outright. Where one below it works only partly, its children take over that part.
fn effectiveness(nodes: &[Node]) -> Vec<String> {
    let mut is_partial: Vec<bool> = nodes.iter().map(|node| node.effectiveness < 1.0).collect();
    // A child that is not shared comes after its parent, and only such ones work partly.
    for (index, node) in nodes.iter().enumerate().rev() {
        is_partial[index] |= node.children.iter().any(|&child| is_partial[child]);
    }
    let mut pending: Vec<usize> =
        nodes.iter().filter(|node| node.is_attack).flat_map(|node| node.counters.clone()).collect();
    let mut has_entry = vec![false; nodes.len()];
    while let Some(defence) = pending.pop() {
        if is_partial[defence] && !nodes[defence].children.is_empty() {
            pending.extend(&nodes[defence].children);
        } else {
            has_entry[defence] = true;
        }
    }
    let entries = nodes.iter().zip(has_entry).filter(|&(_, has_entry)| has_entry);
    entries
        .map(|(node, _)| format!("{}(ALL, ALL) = {}", node.name, number(node.effectiveness)))
        .collect()
}

/// The items with commas between them, on as many lines as they need.
fn listed(open: &str, mut items: Vec<String>, close: &str) -> Vec<String> {
    let last = items.len() - 1;
    items
        .iter_mut()
        .enumerate()
        .for_each(|(index, item)| *item += if index == last { close } else { "," });
    let first = format!("{open}{}", items.remove(0));
    filled(&first, items, " ")
}

fn filled(first: &str, words: Vec<String>, indent: &str) -> Vec<String> {
    let (mut lines, mut line) = (Vec::new(), first.to_owned());
    for word in words {
        if line.len() + word.len() >= PAGE - 4 {
            lines.push(std::mem::replace(&mut line, indent.to_owned()));
        }
        line += &format!(" {word}");
    }
    lines.push(line);
    lines
}

fn one_line(text: &str) -> String {
    text.replace(is_command, " ").trim().to_owned()
}

fn number(value: f64) -> String {
    format!("{value:?}").trim_end_matches(".0").to_owned()
}
