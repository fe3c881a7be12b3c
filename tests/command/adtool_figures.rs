//! Imported trees give the figures that ADTool works out from the leaves up.

use crate::{Desk, assert_near};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

struct Node {
    label: usize,
    is_attack: bool,
    refinement: &'static str,
    children: Vec<Node>,
    counters: Vec<Node>,
    chance: f64,
    /// Serves as its cost and as its skill.
    amount: f64,
}

impl Node {
    fn random(random: &mut ChaCha8Rng, labels: &mut usize, is_attack: bool, levels: u32) -> Self {
        *labels += 1;
        let label = *labels;
        let is_gate = levels > 0 && random.random_bool(0.6);
        let children = if is_gate { random.random_range(1..=3) } else { 0 };
        let counters = if levels > 0 { [0, 0, 1, 1, 2][random.random_range(0..5)] } else { 0 };
        let mut below = |count: usize, is_attack: bool| {
            Vec::from_iter((0..count).map(|_| Self::random(random, labels, is_attack, levels - 1)))
        };
        Self {
            label,
            is_attack,
            children: below(children, is_attack),
            counters: below(counters, !is_attack),
            refinement: ["disjunctive", "disjunctive", "conjunctive", "sequential"]
                [random.random_range(0..4)],
            chance: f64::from(random.random_range(0..=10)) / 10.0,
            amount: if !is_attack || random.random_bool(0.15) {
                f64::INFINITY
            } else {
                f64::from(random.random_range(0..50))
            },
        }
    }

    fn xml(&self, switches_role: bool, domains: &[&str]) -> String {
        let role = if switches_role { " switchRole='yes'" } else { "" };
        let mut xml =
            format!("<node refinement='{}'{role}><label>N{}</label>", self.refinement, self.label);
        for &domain in domains.iter().filter(|_| self.children.is_empty()) {
            let value = if domain == "ProbSucc" { self.chance } else { self.amount };
            let text = value.to_string().replace("inf", "Infinity");
            xml += &format!("<parameter domainId='{domain}'>{text}</parameter>");
        }
        xml.extend(self.children.iter().map(|child| child.xml(false, domains)));
        xml.extend(self.counters.iter().map(|counter| counter.xml(true, domains)));
        xml + "</node>"
    }

    fn file(&self, domains: &[&str]) -> String {
        let declared =
            domains.iter().map(|id| format!("<domain id='{id}'><class>a.{id}</class></domain>"));
        format!(
            "<adtree>{}{}</adtree>",
            self.xml(!self.is_attack, domains),
            String::from_iter(declared)
        )
    }

    fn probability(&self) -> f64 {
        let children = self.children.iter().map(Self::probability);
        let own = match self.refinement {
            _ if self.children.is_empty() => self.chance,
            "disjunctive" => children.fold(0.0, |x, y| x + y - x * y),
            _ => children.product(),
        };
        self.counters.iter().fold(own, |own, counter| own * (1.0 - counter.probability()))
    }

    /// What the attacker needs to carry out an attack, or to get past a defence.
    fn least(&self, both: fn(f64, f64) -> f64) -> f64 {
        let needs_all = (self.refinement != "disjunctive") == self.is_attack;
        let children = self.children.iter().map(|child| child.least(both));
        let own = children.reduce(if needs_all { both } else { f64::min }).unwrap_or(self.amount);
        let counters = self.counters.iter().map(|counter| counter.least(both));
        counters.fold(own, if self.is_attack { both } else { f64::min })
    }
}

/// Writes the tree, and the model that is printed for it.
fn both_files(desk: &Desk, xml: &str) -> [&'static str; 2] {
    desk.write("tree.xml", xml);
    desk.write("tree.bbt", &desk.expect("import tree.xml", 0, &[]).stdout);
    ["tree.xml", "tree.bbt"]
}

#[test]
fn generated_trees_have_adtools_probability() {
    let desk = Desk::new();
    let mut solved_exactly = 0;
    for seed in 0..120 {
        let mut nodes = 0;
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let root = Node::random(&mut random, &mut nodes, seed % 4 != 0, 2 + seed as u32 % 3);
        let expected = if root.is_attack { root.probability() } else { 1.0 - root.probability() };
        for file in both_files(&desk, &root.file(&["ProbSucc"])) {
            assert_near(&desk.first(&format!("attacks {file}"))["probability"], expected, 1e-12);
        }
        if nodes <= 14 {
            solved_exactly += 1;
            assert_near(&desk.first("exact tree.xml")["rows"][0]["value"], expected, 1e-9);
        }
    }
    assert!(solved_exactly >= 40, "{solved_exactly}");
}

#[test]
fn generated_trees_have_adtools_least_cost_and_skill() {
    let desk = Desk::new();
    let mut finite = 0;
    for seed in 0..100 {
        let root =
            Node::random(&mut ChaCha8Rng::seed_from_u64(seed), &mut 0, true, 2 + seed as u32 % 2);
        for file in both_files(&desk, &root.file(&["MinCost", "MinSkill"])) {
            for (name, expected) in
                [("Cost", root.least(|x, y| x + y)), ("Skill", root.least(f64::max))]
            {
                let result = desk.first(&format!("attacks {file} --by {name}"));
                let least = &result["attacks"][0]["values"][name];
                if expected.is_finite() {
                    finite += 1;
                    assert_near(least, expected, 0.0);
                } else if let Some(least) = least.as_f64() {
                    assert!(
                        least >= result["parameters"][format!("Infinite{name}")].as_f64().unwrap()
                    );
                }
            }
        }
    }
    assert!(finite >= 100, "{finite}");
}

#[test]
fn defences_work_as_often_as_in_adtool() {
    let desk = Desk::new();
    for (file, expected) in
        [("and", 0.8 * (1.0 - 0.5 * 0.6)), ("countered", 0.8 * (1.0 - 0.5 * 0.7)), ("zero", 0.5)]
    {
        let result = desk.first(&format!("attacks defence_chance_{file}.xml"));
        assert_near(&result["probability"], expected, 1e-12);
    }
    desk.expect("import defence_chance_and.xml", 0, &["Watch(ALL, ALL) = 0.5 * 0.6"]);
    assert_near(
        &desk.first("attacks defence_chance_and.xml --without Camera")["probability"],
        0.8,
        0.0,
    );
}

#[test]
fn a_defensive_root_is_told_with_adtools_figure() {
    let desk = Desk::new();
    desk.write(
        "tree.xml",
        "<adtree><node switchRole='yes'><label>Wall</label><parameter domainId='P'>0.9</parameter></node>
        <domain id='P'><class>ProbSucc</class></domain></adtree>",
    );
    desk.expect("attacks tree.xml", 0, &["1 minus the one here", "holds with 0.9000"]);
}

#[test]
fn every_form_of_infinity_ranks_last_and_is_noted() {
    let desk = Desk::new();
    let cheapest = desk.first("attacks infinite_cost.xml --by Cost");
    assert_near(&cheapest["attacks"][0]["values"]["Cost"], 500.0, 0.0);
    assert!(!desk.expect("import unfilled_skill.xml", 0, &[]).stdout.contains("= 2147483647"));
    for (class, range, name, infinite, finite) in [
        ("MinCost", "", "Cost", "Infinity", "1.0E150"),
        ("MinCost", "", "Cost", "", "7"),
        ("MinTimeSeq", "", "Time", "∞", "7"),
        ("MinTimePar", "", "Time", "+inf", "7"),
        ("MinTime", "", "Time", "1.7976931348623157E308", "7"),
        ("PowerCons", "", "Power", "1e999", "7"),
        ("DiffLMH", "", "Difficulty", "Infinity", "H"),
        ("DiffLMHE", "", "Difficulty", "INFINITY", "E"),
        ("MinSkill", "Infinity", "Skill", "2147483647", "2147483646"),
        ("MinSkill", "", "Skill", "-1", "7"),
        ("ReachSeq", "10", "Time", "10", "9"),
        ("ReachPar", "10", "Time", "11", "9"),
        ("ProbSucc", "", "probability", "Infinity", "0.1"),
    ] {
        let step = |label: &str, value: &str| {
            format!(
                "<node><label>{label}</label><parameter domainId='D'>{value}</parameter></node>"
            )
        };
        let xml = format!(
            "<adtree><node>{}<node refinement='conjunctive'>{}{}</node></node>
            <domain id='D'><class>{class}</class><range>{range}</range></domain></adtree>",
            step("Far", infinite),
            step("A", finite),
            step("B", finite)
        );
        for file in both_files(&desk, &xml) {
            let ranked = desk.first(&format!("attacks {file} --by {name}"))["attacks"].take();
            assert_eq!(ranked[1]["steps"][0], "Far", "{class} {infinite}");
        }
        desk.expect("check tree.xml", 0, &["in D, these steps", ": Far"]);
    }
}

#[test]
fn the_levels_of_difficulty_of_trespass_are_numbers() {
    let desk = Desk::new();
    desk.expect("import rated_difficulty.xml", 0, &["Difficulty = max {A = 2, B = 3}"]);
    desk.write("numbered.xml", &desk.read("rated_difficulty.xml").replace(">M<", ">7<"));
    desk.expect("import numbered.xml", 0, &["Skill = max {A = 7, B = 3}"]);
}

#[test]
fn a_shared_defence_guards_alone_in_one_place_and_as_a_part_in_another() {
    let desk = Desk::new();
    let step = |label: &str, role: &str, chance: f64, below: &str| {
        format!(
            "<node switchRole='{role}'><label>{label}</label><parameter name='likelihood'>{chance}</parameter>{below}</node>"
        )
    };
    let parts = step("Camera", "no", 0.5, "") + &step("Watcher", "no", 0.6, "");
    let watch = format!("<node switchRole='yes' refinement='conjunctive'>{parts}</node>");
    let steps =
        step("A", "no", 0.8, &step("Camera", "yes", 0.5, "")) + &step("B", "no", 0.9, &watch);
    for file in both_files(&desk, &format!("<adtree><node>{steps}</node></adtree>")) {
        for (goal, expected) in [("A", 0.8 * 0.5), ("B", 0.9 * 0.7)] {
            assert_near(
                &desk.first(&format!("attacks {file} --goal {goal}"))["probability"],
                expected,
                1e-12,
            );
        }
    }
}
