//! Answers that need no chain, because nothing ties the steps of a tree together, against the chain.

use super::generator::block;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use risq::Exact;
use risq::runtime::LoadedModel;

/// Each attack but the first is a child of an earlier one. Some models have an OAND, a shared attack or a counter.
fn generate(seed: u64) -> String {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let count = random.random_range(2..=10);
    let mut children = vec![Vec::new(); count];
    for node in 1..count {
        children[random.random_range(0..node.min(4))].push(format!("N{node}"));
    }
    let mut edges = vec![format!("N{} -> {{Wall}}", random.random_range(0..count))];
    let (mut chances, mut costs) = (Vec::new(), vec!["Wall = 3".to_owned()]);
    for (node, children) in children.iter().enumerate() {
        for part in children.chunks(random.random_range(2..=4)) {
            edges.push(match (random.random_range(0..10), part.join(", ")) {
                (0, list) if part.len() > 1 => format!("N{node} -OAND-> [{list}]"),
                (1..=3, list) if part.len() > 1 => format!("N{node} -AND-> {{{list}}}"),
                (4..=6, list) if part.len() > 2 => format!("N{node} -K2-> {{{list}}}"),
                (_, list) => format!("N{node} -> {{{list}}}"),
            });
        }
        if children.is_empty() || random.random_bool(0.3) {
            chances.push(format!(
                "N{node} = {}",
                [0.0, 0.001, 0.3, 0.5, 0.8, 0.9, 1.0][random.random_range(0..7)]
            ));
            costs.push(format!("N{node} = {}", [0.0, 0.25, 2.0, 70.0][random.random_range(0..4)]));
        }
    }
    match seed % 8 {
        0 if count > 5 => edges.push(format!("N1 -> {{N{}}}", count - 1)),
        1 => edges.push("Wall -> {Ladder}".into()),
        _ => {}
    }
    let names = Vec::from_iter((0..count).map(|node| format!("N{node}"))).join(" ");
    let blocks = block("attack nodes", [names, if seed % 8 == 1 { "Ladder" } else { "" }.into()])
        + &block("defense nodes", ["Wall".into()])
        + &block("attack diagram", edges)
        + &block("success probabilities", chances)
        + &block("defense effectiveness", ["Wall(ALL, ALL) = 0.4".into()])
        + &block("attributes", [format!("Cost = {{{}}}", costs.join(", "))])
        + &block(
            "attacker behaviour",
            [block("attack", [format!("attacker = Eve tries = {}", 1 + seed % 3)])],
        );
    format!("begin model Untied\nwarnings = off\n{blocks}end model\n")
}

#[test]
fn the_diagram_and_the_clocks_give_the_answers_of_the_chain() {
    let mut without_chain = [0, 0];
    for seed in 1..=200 {
        let text = generate(seed);
        let request =
            LoadedModel::parse(&text).unwrap_or_else(|error| panic!("{error}\n{text}")).request();
        let request = request.ask("when has(N0)").ask("when has(N0) : {steps, value(Cost)}");
        let [plain, quick] = [Exact::new().__plain(), Exact::new().__thresholds(0, usize::MAX)]
            .map(|options| request.exact(&options).unwrap().outcomes);
        for (query, (plain, quick)) in plain.iter().zip(&quick).enumerate() {
            without_chain[query] += usize::from(quick.states.is_none());
            for (truth, row) in plain.rows.iter().zip(&quick.rows) {
                let agrees = match (truth.value, row.value) {
                    (Some(truth), Some(value)) => {
                        (truth - value).abs() <= 1e-11 * truth.abs().max(1.0)
                    }
                    (truth, value) => truth == value,
                };
                assert!(agrees, "{truth:?} against {row:?} in\n{text}");
            }
        }
    }
    assert!(without_chain[0] > 140 && without_chain[1] > 100, "{without_chain:?} needed no chain");
}
