//! An imported diagram as the text of a model.

use super::defences::Effectiveness;
use super::diagram::Node;
use super::domains::{Entries, Figures};
use super::values::number;
use crate::model::{Combiner, Gate};
use crate::text::is_command;

const PAGE: usize = 100;

pub fn model(name: &str, nodes: &[Node], figures: &Figures, notes: &[String]) -> String {
    let declared = |is_attack: bool| {
        nodes.iter().filter(|node| node.is_attack == is_attack).flat_map(declaration).collect()
    };
    let assigned = |entries: &Entries| -> Vec<String> {
        entries.iter().map(|(node, value)| format!("{} = {value}", nodes[*node].name)).collect()
    };
    let infinities = figures.infinities.iter().flat_map(|(name, value)| {
        let remark =
            "/// Stands for infinity. Keep it above the total of any attack that is within reach.";
        [remark.to_owned(), format!("{name} = {}", number(*value))]
    });
    let attributes = figures.attributes.iter().flat_map(|(name, combiner, values)| {
        let word = if *combiner == Combiner::Max { "max " } else { "" };
        listed(&format!("{name} = {word}{{"), assigned(values), "}")
    });
    let blocks: [(&str, Vec<String>); 7] = [
        ("parameters", infinities.collect()),
        ("attack nodes", declared(true)),
        ("defense nodes", declared(false)),
        ("attack diagram", nodes.iter().flat_map(|node| edges(nodes, node)).collect()),
        (
            "defense effectiveness",
            figures.entries.iter().flat_map(|entry| effectiveness(nodes, entry)).collect(),
        ),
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

/// A shared defence names its attacks, because under another one it may be only a part of a guard.
fn effectiveness(
    nodes: &[Node],
    Effectiveness { defence, attacks, effectiveness }: &Effectiveness,
) -> Vec<String> {
    let Node { name, occurrences, .. } = &nodes[*defence];
    if occurrences.len() <= 1 {
        return vec![format!("{name}(ALL, ALL) = {effectiveness}")];
    }
    let attacks = attacks.iter().map(|&attack| nodes[attack].name.clone()).collect();
    listed(&format!("{name}(ALL, {{"), attacks, &format!("}}) = {effectiveness}"))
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
    let mut lines = Vec::new();
    let mut line = first.to_owned();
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
