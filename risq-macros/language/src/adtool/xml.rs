//! Reads the elements of an ADTool file, and nothing of their meaning.

use super::doctype::{Doctype, unparsed_length};
use crate::diagnostic::{Diagnostic, Place, brief};
use crate::limits::XML_NESTING;
use crate::model::Gate;
use roxmltree::{Document, Node, ParsingOptions};

pub struct Tree {
    /// In the order of the file, so parents come before their children.
    pub elements: Vec<Element>,
    pub domains: Vec<Domain>,
    pub notes: Vec<String>,
}

#[derive(Clone)]
pub struct Domain {
    pub id: String,
    /// The last part of its Java class.
    pub class: String,
    /// Its greatest value, or empty.
    pub range: String,
    /// Whether it is a `domain` of the file, and no parameter of the TREsPASS dialect.
    pub is_declared: bool,
}

/// One `node` of the file.
pub struct Element {
    pub place: Place,
    pub parent: Option<usize>,
    /// On one line.
    pub label: String,
    pub comment: String,
    pub gate: Gate,
    pub switches_role: bool,
    /// The basic values, each with its domain's id or, in the TREsPASS dialect, its name.
    pub values: Vec<(String, String)>,
}

pub fn read(text: &str) -> Result<Tree, Diagnostic> {
    let doctype = Doctype::read(text)?;
    let text = &doctype.removed_from(text);
    check_nesting(text)?;
    // The parser recurses with the nesting, and a macro's stack may be small.
    let reader = std::thread::Builder::new().stack_size(64 << 20);
    std::thread::scope(|scope| match reader.spawn_scoped(scope, || parse(text, &doctype)) {
        Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(error) => {
            Err(Diagnostic::new(Place::default(), format!("cannot read the XML: {error}")))
        }
    })
}

fn at(start: usize) -> Place {
    Place { start, end: start }
}

fn check_nesting(text: &str) -> Result<(), Diagnostic> {
    // A root, a label and markup within it come on top of the nodes.
    const SLACK: usize = 8;
    let mut depth = 0_usize;
    let mut from = 0;
    while let Some(start) = text[from..].find('<').map(|found| from + found) {
        let rest = &text[start..];
        if let Some(length) = unparsed_length(rest) {
            from = start + length;
            continue;
        }
        // What is left of these is malformed, and the parser stops there too.
        if rest.starts_with("<!") || rest.starts_with("<?") {
            break;
        }
        let mut quote = None;
        let is_tag_end = |letter: char| {
            if matches!(letter, '"' | '\'') && quote.is_none_or(|open| open == letter) {
                quote = quote.xor(Some(letter));
            }
            letter == '>' && quote.is_none()
        };
        let Some(length) = rest.find(is_tag_end) else { break };
        if rest.starts_with("</") {
            depth = depth.saturating_sub(1);
        } else if !rest[..length].ends_with('/') {
            depth += 1;
        }
        if depth > XML_NESTING + SLACK {
            return Err(too_deep(at(start)));
        }
        from = start + length;
    }
    Ok(())
}

fn too_deep(place: Place) -> Diagnostic {
    Diagnostic::new(place, format!("the tree is over the limit of {XML_NESTING} levels"))
}

fn parse(whole: &str, doctype: &Doctype<'_>) -> Result<Tree, Diagnostic> {
    // XML allows nothing before its declaration, but editors put blank lines there.
    let text = whole.trim_start();
    let skipped = whole.len() - text.len();
    // Only a document type can declare an entity, so this is what keeps them from being expanded.
    let options = ParsingOptions { allow_dtd: false, ..ParsingOptions::default() };
    let document = Document::parse_with_options(text, options)
        .map_err(|error| malformed(text, skipped, &error))?;
    let root = document.root_element();
    if !matches!(root.tag_name().name(), "adtree" | "sandtree") {
        let message = format!(
            "the root element is `{}`, but an ADTool file has `adtree` or `sandtree`",
            brief(root.tag_name().name())
        );
        let error = Diagnostic::new(at(skipped + root.range().start), message);
        return Err(error.help("risq reads no other kind of XML; `risq new NAME` writes a model into which you can copy the tree"));
    }
    let domain = |domain: Node| {
        let class = content(domain, "class");
        Domain {
            id: attribute(domain, "id", doctype).unwrap_or_default().to_owned(),
            class: class.trim().rsplit('.').next().unwrap_or_default().to_owned(),
            range: content(domain, "range").trim().to_owned(),
            is_declared: true,
        }
    };
    let mut tree = Tree {
        elements: Vec::new(),
        domains: named(root, "domain").map(domain).collect(),
        notes: Vec::from_iter(doctype.external.map(|file| {
            format!(
                "the DTD {} is not read, so any defaults that it gives are ignored",
                brief(file)
            )
        })),
    };
    let mut pending: Vec<_> = named(root, "node").rev().map(|node| (node, None, 1)).collect();
    if pending.is_empty() {
        return Err(Diagnostic::new(at(skipped + root.range().start), "the tree has no `node`"));
    }
    while let Some((node, parent, level)) = pending.pop() {
        let place = at(skipped + node.range().start);
        if level > XML_NESTING {
            return Err(too_deep(place));
        }
        pending.extend(
            named(node, "node").rev().map(|child| (child, Some(tree.elements.len()), level + 1)),
        );
        tree.elements.push(element(node, parent, place, doctype)?);
    }
    Ok(tree)
}

fn malformed(text: &str, skipped: usize, error: &roxmltree::Error) -> Diagnostic {
    use roxmltree::Error::{UnclosedRootNode, UnexpectedEndOfStream};
    let position = error.pos();
    let line_start: usize =
        text.split_inclusive('\n').take(position.row as usize - 1).map(str::len).sum();
    let column: usize =
        text[line_start..].chars().take(position.col as usize - 1).map(char::len_utf8).sum();
    let offset = if matches!(error, UnclosedRootNode | UnexpectedEndOfStream) {
        text.trim_end().len()
    } else {
        line_start + column
    };
    let reason = error.to_string().replace(&format!(" at {position}"), "");
    Diagnostic::new(at(skipped + offset), format!("the XML is not well formed: {reason}"))
}

fn element(
    node: Node,
    parent: Option<usize>,
    place: Place,
    doctype: &Doctype<'_>,
) -> Result<Element, Diagnostic> {
    let word =
        |name: &str| attribute(node, name, doctype).unwrap_or_default().trim().to_ascii_lowercase();
    let gate = match word("refinement").as_str() {
        "" | "disjunctive" | "or" => Gate::Or,
        "conjunctive" | "and" => Gate::And,
        "sequential" | "sand" => Gate::Ordered,
        other => {
            let error = Diagnostic::new(place, format!("unknown refinement `{}`", brief(other)));
            return Err(error.help("a refinement is `disjunctive`, `conjunctive` or `sequential`"));
        }
    };
    let basic = named(node, "parameter").filter(|each| {
        attribute(*each, "category", doctype)
            .is_none_or(|category| category.trim().eq_ignore_ascii_case("basic"))
    });
    let value = |each: Node| {
        Some((
            attribute(each, "domainId", doctype).or(attribute(each, "name", doctype))?.to_owned(),
            text_of(each).trim().to_owned(),
        ))
    };
    Ok(Element {
        place,
        parent,
        label: content(node, "label").split_whitespace().collect::<Vec<_>>().join(" "),
        comment: content(node, "comment").trim().to_owned(),
        gate,
        switches_role: matches!(word("switchRole").as_str(), "yes" | "true"),
        values: basic.filter_map(value).collect(),
    })
}

fn attribute<'a>(element: Node<'a, '_>, name: &str, doctype: &Doctype<'a>) -> Option<&'a str> {
    element.attribute(name).or_else(|| doctype.default_of(element.tag_name().name(), name))
}

fn named<'a, 'x>(
    parent: Node<'a, 'x>,
    name: &'static str,
) -> impl DoubleEndedIterator<Item = Node<'a, 'x>> {
    parent.children().filter(move |child| child.tag_name().name() == name)
}

fn content(parent: Node, name: &'static str) -> String {
    named(parent, name).next().map(text_of).unwrap_or_default()
}

fn text_of(element: Node) -> String {
    element.descendants().filter(Node::is_text).filter_map(|part| part.text()).collect()
}
