//! Effectiveness entries that never count.

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::model::Model;
use crate::syntax::Syntax;
use fixedbitset::FixedBitSet;
use std::collections::{HashMap, HashSet};

/// Bounds the search for hidden entries, since two long lists make very many pairs.
const MOST_PAIRS: usize = 200_000;

/// Where a defensive node stands in the diagram.
#[derive(Clone)]
struct Post {
    /// The attacks that it can guard.
    attacks: FixedBitSet,
    /// A topmost defensive node above it, or the node itself.
    top: usize,
}

/// Entries whose defence is not under the attack that they name.
pub fn out_of_reach(syntax: &Syntax, model: &Model, warnings: &mut Diagnostics) {
    let posts = posts(model);
    let name = |node: usize| &model.nodes[node].name.text;
    let from_defences = model.edges.iter().filter(|edge| !model.is_attack(edge.parent));
    let links: HashSet<_> = from_defences
        .flat_map(|edge| edge.children.iter().map(|&child| (edge.parent, child)))
        .collect();
    for (entry, written) in model.effectiveness.iter().zip(&syntax.effectiveness) {
        let defence = name(entry.defence);
        let post = &posts[entry.defence];
        let top = name(post.top);
        if entry.attacks.is_none() && post.attacks.is_clear() {
            let message = format!(
                "the effectiveness of `{defence}` never applies, because no edge leads from an attack \
                 to `{defence}`"
            );
            let help =
                format!("add the edge `Attack -> {{{top}}}` for each attack that it hinders");
            warnings.push(Diagnostic::new(written.defence.place, message).help(help));
        }
        for &attack in entry.attacks.iter().flatten().filter(|&&a| !post.attacks.contains(a)) {
            let above =
                [entry.defence, post.top].into_iter().find(|&d| links.contains(&(d, attack)));
            let attack = name(attack);
            let message = format!(
                "the effectiveness of `{defence}` against `{attack}` never applies, because no edge \
                 leads from `{attack}` to `{defence}`"
            );
            let help = match above.map(name) {
                Some(above) => format!(
                    "`{above} -> {{{attack}}}` lets the attack switch the defence off; reverse it: \
                     `{attack} -> {{{top}}}`"
                ),
                None => format!("add the edge `{attack} -> {{{top}}}` to the attack diagram"),
            };
            warnings.push(Diagnostic::new(written.defence.place, message).help(help));
        }
    }
}

fn posts(model: &Model) -> Vec<Post> {
    let mut defensive_children = vec![Vec::new(); model.nodes.len()];
    for edge in model.edges.iter().filter(|edge| !model.is_attack(edge.children[0])) {
        defensive_children[edge.parent].extend_from_slice(&edge.children);
    }
    let mut posts: Vec<_> =
        (0..model.nodes.len()).map(|top| Post { attacks: FixedBitSet::new(), top }).collect();
    for &parent in model.children_first.iter().rev() {
        let above = posts[parent].clone();
        for &child in &defensive_children[parent] {
            if model.is_attack(parent) {
                posts[child].attacks.grow_and_insert(parent);
            } else {
                posts[child].attacks.union_with(&above.attacks);
                posts[child].top = above.top;
            }
        }
    }
    posts
}

/// Entries for which earlier ones match every pair of an attacker and an attack.
pub fn hidden(syntax: &Syntax, model: &Model, warnings: &mut Diagnostics) {
    // `None` is `ALL`, here as in the entries.
    let choices = |list: &Option<Vec<usize>>| match list {
        Some(list) => list.iter().copied().map(Some).collect(),
        None => vec![None],
    };
    let mut first_entry = HashMap::new();
    let mut budget = MOST_PAIRS;
    for (index, entry) in model.effectiveness.iter().enumerate() {
        let attackers = choices(&entry.attackers);
        let attacks = choices(&entry.attacks);
        let Some(left) = budget.checked_sub(attackers.len() * attacks.len()) else { continue };
        budget = left;
        let pairs = attackers.iter().flat_map(|&who| attacks.iter().map(move |&what| (who, what)));
        let earlier = pairs.clone().map(|(who, what)| {
            let wider = [(who, what), (who, None), (None, what), (None, None)];
            wider.iter().filter_map(|&pair| first_entry.get(&(entry.defence, pair)).copied()).min()
        });
        if let Some(&first) = earlier.collect::<Option<Vec<usize>>>().unwrap_or_default().first() {
            let [this, first] = [index, first].map(|entry| &syntax.effectiveness[entry].defence);
            let message =
                format!("this effectiveness of `{}` is hidden by an earlier entry", this.text);
            let help = "the first match counts, so put the narrower entry first, or remove one";
            let warning = Diagnostic::new(this.place, message).help(help);
            warnings.push(warning.related(first.place, "the earlier entry is here"));
        }
        for pair in pairs {
            first_entry.entry((entry.defence, pair)).or_insert(index);
        }
    }
}
