//! Tells routes as a person would: in the order in which they happen, without the gates that only join steps, and with
//! near copies as one.

use risq_language::model::{Action, Model};
use std::collections::{BTreeSet, HashMap};

/// A story offers no more ways through its one open stretch.
const MOST_WAYS: usize = 4;
/// Longer ways than this are stories of their own.
const LONGEST_WAY: usize = 2;

/// Routes that differ in one stretch at most.
pub struct Story {
    /// Each has nodes in order. There is at least one.
    routes: Vec<Vec<usize>>,
    /// Of them all together.
    pub weight: f64,
}

pub struct Teller<'a> {
    numbers: HashMap<&'a str, usize>,
    /// By node, in the order written.
    children: Vec<Vec<usize>>,
    is_plain_gate: Vec<bool>,
    model: &'a Model,
}

impl<'a> Teller<'a> {
    pub fn new(model: &'a Model) -> Self {
        let mut children = vec![Vec::new(); model.nodes.len()];
        model.edges.iter().for_each(|edge| children[edge.parent].extend(&edge.children));
        let charged = model.attributes.iter().flat_map(|attribute| &attribute.values);
        let mut is_step = BTreeSet::from_iter(charged.map(|&(node, _)| node));
        let written = model.attackers.iter().filter(|attacker| !attacker.follows_diagram);
        is_step.extend(written.flat_map(|attacker| &attacker.transitions).filter_map(|each| {
            match each.action {
                Action::Fail(attack) => Some(attack),
                _ => None,
            }
        }));
        let is_plain = |(index, node): (usize, &risq_language::model::Node)| {
            let is_refined = children[index].iter().any(|&child| model.is_attack(child));
            let has_figures = !node.chances.is_empty()
                || !node.durations.is_empty()
                || node.detection_rate.is_some();
            is_refined && !has_figures && !is_step.contains(&index)
        };
        Self {
            numbers: model
                .nodes
                .iter()
                .enumerate()
                .map(|(index, node)| (&*node.name.text, index))
                .collect(),
            is_plain_gate: model.nodes.iter().enumerate().map(is_plain).collect(),
            children,
            model,
        }
    }

    /// The steps among these nodes, each after all that it needs, and each branch told to its end before the next.
    /// `through_all` is for a list that leaves out the gates between its steps and the goal.
    pub fn in_order(&self, goal: usize, names: &[String], through_all: bool) -> Vec<usize> {
        let members =
            BTreeSet::from_iter(names.iter().filter_map(|name| self.numbers.get(&**name).copied()));
        let mut seen = BTreeSet::from([goal]);
        let mut order = Vec::new();
        let mut path = vec![(goal, 0)];
        while let Some((node, next)) = path.pop() {
            let Some(&child) = self.children[node].get(next) else {
                order.extend(members.contains(&node).then_some(node));
                continue;
            };
            path.push((node, next + 1));
            let leads_on = through_all || members.contains(&child) || !self.model.is_attack(child);
            path.extend((leads_on && seen.insert(child)).then_some((child, 0)));
        }
        let mut steps = Vec::from_iter(members.difference(&seen).copied().chain(order));
        if steps.iter().any(|&node| !self.is_plain_gate[node]) {
            steps.retain(|&node| !self.is_plain_gate[node]);
        }
        steps
    }
}

/// The routes must come heaviest first. So do the stories.
pub fn stories(routes: impl IntoIterator<Item = (Vec<usize>, f64)>) -> Vec<Story> {
    let mut stories: Vec<Story> = Vec::new();
    for (route, weight) in routes {
        match stories.iter_mut().find(|story| story.takes(&route)) {
            Some(story) => {
                story.weight += weight;
                story.routes.extend((!story.routes.contains(&route)).then_some(route));
            }
            None => stories.push(Story { routes: vec![route], weight }),
        }
    }
    stories.sort_by(|a, b| b.weight.total_cmp(&a.weight));
    stories
}

/// How many steps all these routes share at their start and at their end. Each keeps a step of its own between.
fn shared(routes: &[&[usize]]) -> [usize; 2] {
    let room = routes.iter().map(|route| route.len().saturating_sub(1)).min().unwrap_or(0);
    let agree = |step: &dyn Fn(&[usize]) -> usize| {
        routes.iter().all(|route| step(route) == step(routes[0]))
    };
    let start = (0..room).take_while(|&at| agree(&|route| route[at])).count();
    let end =
        (0..room - start).take_while(|&at| agree(&|route| route[route.len() - 1 - at])).count();
    [start, end]
}

impl Story {
    /// Whether the route is told already, or would leave all but a short stretch, and half of every route, in common.
    fn takes(&self, route: &[usize]) -> bool {
        let all = Vec::from_iter(self.routes.iter().map(Vec::as_slice).chain([route]));
        let [start, end] = shared(&all);
        let longest = all.iter().map(|each| each.len()).max().unwrap_or(0);
        self.routes.iter().any(|own| own == route)
            || all.len() <= MOST_WAYS && longest - start - end <= LONGEST_WAY.min(start + end)
    }

    pub fn first(&self) -> &[usize] {
        &self.routes[0]
    }

    /// Its stretches in order, each with its ways through, and each way with its steps.
    pub fn stretches(&self) -> Vec<Vec<&[usize]>> {
        let all = Vec::from_iter(self.routes.iter().map(Vec::as_slice));
        let first = all[0];
        let [start, end] = if all.len() > 1 { shared(&all) } else { [first.len(), 0] };
        let open = Vec::from_iter(
            all.iter().map(|route| &route[start..route.len() - end]).filter(|way| !way.is_empty()),
        );
        let before = (0..start).map(|at| vec![&first[at..=at]]);
        let after = (first.len() - end..first.len()).map(|at| vec![&first[at..=at]]);
        before.chain((!open.is_empty()).then_some(open)).chain(after).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn near_copies_are_one_story_and_keep_their_weight() {
        let routes = [
            (vec![1, 5, 6], 0.3),
            (vec![7, 8], 0.25),
            (vec![2, 3, 5, 6], 0.2),
            (vec![1, 9, 4], 0.1),
            (vec![7, 8], 0.05),
        ];
        let told = stories(routes);
        assert_eq!(Vec::from_iter(told.iter().map(|story| story.weight)), [0.5, 0.3, 0.1]);
        assert_eq!(told[0].stretches(), [vec![&[1][..], &[2, 3]], vec![&[5]], vec![&[6]]]);
        assert_eq!(told[1].stretches(), [[[7]], [[8]]]);
    }
}
