//! OANDs whose children are shared: on import, in notes and in pictures.

use crate::{Desk, assert_near};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const CHANCES: [f64; 4] = [0.5, 0.8, 0.9, 0.3];

/// A tree over a few repeated steps, and for each set of those whether it reaches the root.
fn random_tree(random: &mut ChaCha8Rng, levels: u32) -> (String, Vec<bool>) {
    let sets = 0..1_usize << CHANCES.len();
    if levels == 0 {
        let step = random.random_range(0..CHANCES.len());
        let xml = format!(
            "<node><label>S{step}</label><parameter name='likelihood'>{}</parameter></node>",
            CHANCES[step]
        );
        return (xml, sets.map(|set| set >> step & 1 == 1).collect());
    }
    let refinement = ["or", "conjunctive", "sequential", "sequential"][random.random_range(0..4)];
    let mut child = |levels| random_tree(random, levels);
    let mut children = [child(0), child(levels - 1), child(levels / 2)];
    children.shuffle(random);
    let holds = |set: usize| {
        let mut each = children.iter().map(|(_, holds)| holds[set]);
        if refinement == "or" { each.any(|holds| holds) } else { each.all(|holds| holds) }
    };
    let below = String::from_iter(children.iter().map(|(xml, _)| &**xml));
    (format!("<node refinement='{refinement}'>{below}</node>"), sets.map(holds).collect())
}

#[test]
fn merging_steps_never_spoils_a_sequence() {
    let desk = Desk::new();
    assert_near(&desk.first("exact repeated_step.xml")["rows"][0]["value"], 0.5 * 0.8 * 0.9, 1e-9);
    desk.expect(
        "import repeated_step.xml",
        0,
        &["became AND: OpenTheCabinet", "GetTheKey -OAND->"],
    );
    for seed in 0..100 {
        let (xml, holds) = random_tree(&mut ChaCha8Rng::seed_from_u64(seed), 2 + seed as u32 % 2);
        desk.write("tree.xml", &format!("<sandtree>{xml}</sandtree>"));
        let weight = |set: usize| -> f64 {
            let factor =
                |(step, &chance)| if set >> step & 1_usize == 1 { chance } else { 1.0 - chance };
            CHANCES.iter().enumerate().map(factor).product()
        };
        let expected = (0..holds.len()).filter(|&set| holds[set]).map(weight).sum();
        assert_near(&desk.first("exact tree.xml")["rows"][0]["value"], expected, 1e-9);
    }
}

#[test]
fn the_advice_on_a_step_out_of_turn_restores_the_chance() {
    let desk = Desk::new();
    let advice = "do(attempt(Second)) -> has(First)";
    desk.expect("check shared_step_in_order.bbt", 0, &["note", advice]);
    let constraint = format!("begin action constraints {advice} end action constraints end model");
    desk.write("m.bbt", &desk.read("shared_step_in_order.bbt").replace("end model", &constraint));
    assert!(!desk.expect("check m.bbt", 0, &[]).stderr.contains("note"));
    assert_near(&desk.first("exact m.bbt")["rows"][0]["value"], 0.5 * 0.4, 1e-9);
}

fn write_diagram(desk: &Desk, nodes: usize, edges: &str) {
    let names = String::from_iter((0..nodes).map(|node| format!("N{node} ")));
    desk.write(
        "m.bbt",
        &format!(
            "begin model M begin attack nodes {names} end attack nodes
            begin attack diagram {edges} end attack diagram end model"
        ),
    );
}

fn centre(svg: &str, node: usize) -> [f64; 2] {
    let shape = svg.split_once(&format!("<title>N{node}</title>")).unwrap().1;
    ["cx=\"", "cy=\""]
        .map(|key| shape.split_once(key).unwrap().1.split_once('"').unwrap().0.parse().unwrap())
}

#[test]
fn shared_children_of_an_oand_are_drawn_in_order() {
    const LAYER: usize = 5;
    let desk = Desk::new();
    for seed in 0..60 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        // All sequences follow one hidden order within a layer, so they can all be satisfied.
        let mut layers =
            [0, 1, 2, 3].map(|layer| Vec::from_iter(layer * LAYER..(layer + 1) * LAYER));
        layers.iter_mut().for_each(|layer| layer.shuffle(&mut random));
        let mut edges = String::new();
        let mut sequences = Vec::new();
        for parent in 0..3 * LAYER {
            let layer = &layers[random.random_range(parent / LAYER + 1..4)];
            let children =
                Vec::from_iter(layer.iter().copied().filter(|_| random.random_bool(0.5)));
            let names = String::from_iter(children.iter().map(|child| format!("N{child},")));
            if children.len() > 1 && random.random_bool(0.5) {
                edges += &format!("N{parent} -OAND-> [{names}]\n");
                sequences.push(children);
            } else if !children.is_empty() {
                edges += &format!("N{parent} -> {{{names}}}\n");
            }
        }
        write_diagram(&desk, 4 * LAYER, &edges);
        let svg = desk.expect("draw m.bbt diagram", 0, &[]).stdout;
        let dot = desk.expect("draw m.bbt diagram --format dot", 0, &[]).stdout;
        for pair in sequences.iter().flat_map(|children| children.windows(2)) {
            let [first, second] = [pair[0], pair[1]].map(|node| centre(&svg, node));
            // A picture that is turned sideways has its order from top to bottom.
            let is_in_order = |across: usize| {
                first[across] < second[across] && first[1 - across] == second[1 - across]
            };
            assert!(is_in_order(0) || is_in_order(1), "{seed}: {pair:?}");
            assert!(dot.contains(&format!("rank=same; \"N{}\" -> \"N{}\"", pair[0], pair[1])));
        }
    }
}

#[test]
fn numbers_tell_the_order_where_no_placement_can() {
    let desk = Desk::new();
    for edges in [
        "N0 -> {N1, N2}  N1 -OAND-> [N3, N4]  N2 -OAND-> [N4, N3]",
        "N0 -OAND-> [N1, N2]  N2 -OAND-> [N3, N4]  N4 -> {N1}",
    ] {
        write_diagram(&desk, 5, edges);
        let svg = desk.expect("draw m.bbt diagram", 0, &["in numbered order"]).stdout;
        assert_eq!([">1</text>", ">2</text>"].map(|number| svg.matches(number).count()), [2, 2]);
        assert_eq!(centre(&svg, 3)[1], centre(&svg, 4)[1]);
        let dot = desk.expect("draw m.bbt diagram --format dot", 0, &[]).stdout;
        assert_eq!(dot.matches("rank=same; \"N").count(), 1, "{dot}");
    }
}

#[test]
fn a_child_that_lies_below_its_sibling_keeps_its_side() {
    let desk = Desk::new();
    for below in ["N1 -> {N2}", "N2 -> {N1}", "N1 -> {N3, N4}", "N3 -> {N4} N4 -> {N1, N2}"] {
        write_diagram(&desk, 5, &format!("N0 -OAND-> [N1, N2, N3] {below}"));
        let svg = desk.expect("draw m.bbt diagram", 0, &[]).stdout;
        let across = [1, 2, 3].map(|node| centre(&svg, node)[0]);
        assert!(across.is_sorted_by(|a, b| a < b), "{below}: {across:?}");
    }
}
