//! Trees with no behaviour: the attacker who follows them, and `attacks`.

use crate::{Desk, assert_near};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::fmt::Write;

#[test]
fn a_defence_stops_its_share_of_the_attempts_that_tries_allow() {
    let desk = Desk::new();
    for (tries, bought, expected) in [
        ("1", "", 0.9),
        ("1", "--with Lock", 0.9 * 0.2),
        ("3", "--with all", 1.0 - 0.82_f64.powi(3)),
        ("unlimited", "--with Lock", 1.0),
    ] {
        desk.write(
            "m.bbt",
            &format!(
                "begin model M
                begin attack nodes Open \"Open the door\" end attack nodes
                begin defense nodes Lock end defense nodes
                begin optional defenses Lock end optional defenses
                begin attack diagram Open -> {{Lock}} end attack diagram
                begin success probabilities Open = 0.9 end success probabilities
                begin defense effectiveness Lock(ALL, Open) = 0.8 end defense effectiveness
                begin attacker behaviour begin attack attacker = Eve tries = {tries} end attack
                end attacker behaviour end model"
            ),
        );
        assert_near(
            &desk.first(&format!("exact m.bbt {bought}"))["rows"][0]["value"],
            expected,
            1e-9,
        );
    }
    desk.expect("exact m.bbt --with Lock --without Lock", 2, &["Lock"]);
    desk.expect("draw m.bbt diagram", 0, &["Open the door"]);
}

#[test]
fn each_combiner_totals_in_its_own_way() {
    let desk = Desk::new();
    desk.write(
        "m.bbt",
        "begin model M
        begin attack nodes Goal A B end attack nodes
        begin attack diagram Goal -AND-> {A, B} end attack diagram
        begin attributes Cost = sum {A = 2, B = 5} Skill = max {A = 2, B = 5} Seen = any {A = 0.5, B = 0.2}
        end attributes end model",
    );
    let rows = &desk.first("exact m.bbt")["rows"];
    for (row, expected) in [1.0, 3.0, 7.0, 5.0, 0.6].into_iter().enumerate() {
        assert_near(&rows[row]["value"], expected, 1e-9);
    }
}

#[test]
fn a_tree_of_4000_nodes_is_simulated_and_counted() {
    const PAIRS: usize = 1333;
    let each = |text: &dyn Fn(usize) -> String| (0..PAIRS).map(text).collect::<String>();
    let desk = Desk::new();
    desk.write(
        "m.bbt",
        &format!(
            "begin model M begin attack nodes Goal {} end attack nodes
            begin attack diagram Goal -AND-> {{{}}} {} end attack diagram
            begin success probabilities {} end success probabilities end model",
            each(&|i| format!("G{i} A{i} B{i} ")),
            each(&|i| format!("G{i} ")),
            each(&|i| format!("G{i} -> {{A{i}, B{i}}} ")),
            each(&|i| format!("A{i} = 0.98 B{i} = 0.98 ")),
        ),
    );
    let expected = 0.9996_f64.powi(PAIRS as i32);
    let attacks = desk.first("attacks m.bbt");
    assert_near(&attacks["probability"], expected, 1e-9);
    assert_eq!(attacks["count"], (num_bigint::BigUint::from(1_u8) << PAIRS).to_string());
    let row = &desk.first("estimate m.bbt --runs 500 --alpha 1e-6")["rows"][0];
    assert!(row["low"].as_f64() < Some(expected) && Some(expected) < row["high"].as_f64());
}

const STEPS: usize = 7;
const GATES: usize = 5;

/// Steps come first, then gates, whose children may be shared. The last gate is the only root.
struct Diagram {
    chances: Vec<f64>,
    costs: Vec<u32>,
    /// How many of which nodes each gate needs.
    gates: Vec<(usize, Vec<usize>)>,
}

impl Diagram {
    fn random(seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut gates: Vec<(usize, Vec<usize>)> = Vec::new();
        for gate in 0..GATES {
            let mut children: Vec<usize> = (0..STEPS + gate).collect();
            children.shuffle(&mut random);
            if gate + 1 == GATES {
                children.retain(|node| gates.iter().all(|(_, others)| !others.contains(node)));
            } else {
                children.truncate(3);
            }
            gates.push((random.random_range(1..=children.len()), children));
        }
        Self {
            chances: (0..STEPS).map(|_| f64::from(random.random_range(1..10)) / 10.0).collect(),
            costs: (0..STEPS).map(|_| random.random_range(1..20)).collect(),
            gates,
        }
    }

    fn text(&self) -> String {
        let [mut nodes, mut edges, mut chances, mut costs] = [const { String::new() }; 4];
        for step in 0..STEPS {
            write!(nodes, "N{step} ").unwrap();
            write!(chances, "N{step} = {} ", self.chances[step]).unwrap();
            write!(costs, "N{step} = {} ", self.costs[step]).unwrap();
        }
        for (gate, (needed, children)) in (STEPS..).zip(&self.gates) {
            let children: Vec<String> = children.iter().map(|child| format!("N{child}")).collect();
            write!(nodes, "N{gate} ").unwrap();
            write!(edges, "N{gate} -K{needed}-> {{{}}} ", children.join(", ")).unwrap();
        }
        format!(
            "begin model M begin attack nodes {nodes} end attack nodes
            begin attack diagram {edges} end attack diagram
            begin success probabilities {chances} end success probabilities
            begin attributes Cost = {{{costs}}} end attributes end model"
        )
    }

    /// A set of steps is a bit mask.
    fn is_reached_by(&self, set: usize) -> bool {
        let mut holds: Vec<bool> = (0..STEPS).map(|step| set >> step & 1 == 1).collect();
        for (needed, children) in &self.gates {
            holds.push(children.iter().filter(|&&child| holds[child]).count() >= *needed);
        }
        holds[STEPS + GATES - 1]
    }

    fn chance_of(&self, set: usize) -> f64 {
        let each = self.chances.iter().enumerate();
        each.map(|(step, &chance)| if set >> step & 1 == 1 { chance } else { 1.0 - chance })
            .product()
    }
}

#[test]
fn attacks_and_the_optimal_attacker_agree_with_trying_every_set_of_steps() {
    let desk = Desk::new();
    let members = |set: usize| (0..STEPS).filter(move |step| set >> step & 1 == 1);
    for seed in 0..40 {
        let diagram = Diagram::random(seed);
        desk.write("m.bbt", &diagram.text());
        let reaching = || (0..1 << STEPS).filter(|&set| diagram.is_reached_by(set));
        let probability: f64 = reaching().map(|set| diagram.chance_of(set)).sum();
        let mut costs: Vec<u32> = reaching()
            .filter(|&set| members(set).all(|step| !diagram.is_reached_by(set ^ 1 << step)))
            .map(|set| members(set).map(|step| diagram.costs[step]).sum())
            .collect();
        costs.sort_unstable();

        let found = desk.first("attacks m.bbt --by Cost --top 100");
        assert_eq!(found["count"], costs.len().to_string(), "seed {seed}");
        assert_near(&found["probability"], probability, 1e-12);
        for (rank, &cost) in costs.iter().enumerate() {
            assert_near(&found["attacks"][rank]["values"]["Cost"], cost.into(), 1e-12);
        }
        assert_near(&desk.first("exact m.bbt --optimal")["rows"][0]["value"], probability, 1e-9);
    }
}

#[test]
fn a_diagram_that_outgrows_its_limit_is_an_error() {
    let desk = Desk::new();
    desk.write("m.bbt", include_str!("../../examples/invoice_fraud.bbt"));
    desk.expect("attacks m.bbt --max-nodes 5", 1, &["--max-nodes"]);
}

#[test]
fn the_note_on_a_retried_gate_tells_what_the_guard_still_stops() {
    let desk = Desk::new();
    desk.expect(
        "check gate_retry.bbt",
        0,
        &["note", "`Soc` stops 60%", "`Breach`", "stops no attack"],
    );
    desk.write("m.bbt", &desk.read("gate_retry.bbt").replace("unlimited", "2"));
    desk.expect("check m.bbt", 0, &["`Thrice`", "stops only 21.6%"]);
    assert_near(
        &desk.first("exact m.bbt --attacker Thrice")["rows"][0]["value"],
        1.0 - 0.216,
        1e-9,
    );
}

#[test]
fn every_command_starts_from_what_is_assumed() {
    let desk = Desk::new();
    desk.write(
        "m.bbt",
        "begin model M
        begin attack nodes Goal A B end attack nodes
        begin attack diagram Goal -AND-> {A, B} end attack diagram
        begin success probabilities A = 0.5 B = 0.3 end success probabilities end model",
    );
    let result = desk.first("exact m.bbt --assume A --ask 'when has(Goal)'");
    assert_near(&result["rows"][0]["value"], 0.3, 1e-9);
    assert_eq!(result["assumed"][0], "A");
    for command in ["estimate", "exact", "simulate", "attacks", "routes"] {
        desk.expect(&format!("{command} m.bbt --assume A"), 0, &["Assuming A."]);
    }
    desk.expect("draw m.bbt diagram --assume A,B", 0, &["assuming A, B", "held at the start"]);
    desk.expect("report m.bbt --assume B,A --ask 'when has(Goal)' -o r.html", 0, &[]);
    assert!(desk.read("r.html").contains("--assume B,A"));
    desk.expect("exact m.bbt --assume Gaol", 2, &["did you mean `Goal`"]);
}
