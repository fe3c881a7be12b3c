//! Writes random models with hundreds of flags, which use every feature that bears on a step.
//!
//! Fast paths test flags a word of 64 at a time, and have room for only so many words. Names are therefore declared
//! in shuffled order, so that the flags which one guard or weight reads lie in different words.

use super::generator::block;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const DEFENCES: usize = 8;
const COUNTERMEASURES: usize = 8;
/// Attacks that no defence guards, and that knock defences out. Keeping them apart keeps the diagram free of cycles.
const TOOLS: usize = 4;

struct Generator {
    random: ChaCha8Rng,
    /// The attacks of the tree are `N0`, `N1`, …. Children have higher numbers than their parents.
    attacks: usize,
    leaves: Vec<usize>,
}

/// A model with about `2.5 * attacks` flags, and four attackers: `Once` and `Often` follow the diagram, `Large` has
/// a transition or two for each attack, and `Small` has few enough for vector lanes.
pub fn generate_wide(seed: u64, attacks: usize) -> String {
    let mut generator =
        Generator { random: ChaCha8Rng::seed_from_u64(seed), attacks, leaves: Vec::new() };
    let semantics = if seed.is_multiple_of(2) { "tool" } else { "paper" };
    // Free gates have priority, which rejection from fixed weights cannot express, so half of the models have none.
    let has_free_gates = seed % 4 < 2;
    let blocks = generator.diagram()
        + &generator.declarations()
        + &generator.numbers(has_free_gates)
        + &generator.constraints()
        + &generator.behaviours();
    format!(
        "// Written by tests/differential/wide.rs.\n\
         begin model Wide{seed}\nsemantics = {semantics}\nwarnings = off\n{blocks}end model\n"
    )
}

/// Many short items to a line, which keeps the saved files short.
fn packed(title: &str, items: impl IntoIterator<Item = String>) -> String {
    let items = Vec::from_iter(items);
    block(title, items.chunks(8).map(|line| line.join("  ")))
}

impl Generator {
    fn below(&mut self, bound: usize) -> usize {
        self.random.random_range(0..bound as u32) as usize
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    fn attack(&mut self) -> String {
        format!("N{}", self.below(self.attacks))
    }

    fn leaf(&mut self) -> String {
        let place = self.below(self.leaves.len());
        format!("N{}", self.leaves[place])
    }

    fn defensive_nodes() -> Vec<String> {
        let defences = (0..DEFENCES).map(|defence| format!("D{defence}"));
        defences.chain((0..COUNTERMEASURES).map(|counter| format!("C{counter}"))).collect()
    }

    fn shuffled(&mut self, mut items: Vec<String>) -> Vec<String> {
        for last in (1..items.len()).rev() {
            let other = self.below(last + 1);
            items.swap(last, other);
        }
        items
    }

    fn diagram(&mut self) -> String {
        let mut edges = Vec::new();
        let mut next = 1;
        for parent in 0..self.attacks {
            let count = (2 + self.below(3)).min(self.attacks - next);
            if count == 0 {
                self.leaves.push(parent);
                continue;
            }
            let mut children =
                Vec::from_iter((next..next + count).map(|child| format!("N{child}")));
            next += count;
            if next < self.attacks && self.below(5) == 0 {
                children.push(format!("N{}", next + self.below(self.attacks - next)));
            }
            // An ordered root keeps most of the tree out of sight at any time, so that no branch is very unlikely.
            let gate = match (parent, count) {
                (0, _) => "OAND",
                (_, 1) => "OR",
                _ => self.pick(&["OR", "OR", "AND", "K2", "OAND"]),
            };
            let list = children.join(", ");
            edges.push(match gate {
                "OAND" => format!("N{parent} -OAND-> [{list}]"),
                _ => format!("N{parent} -{gate}-> {{{list}}}"),
            });
        }
        let defensive = Self::defensive_nodes();
        for attack in 0..self.attacks {
            let guards = self.shuffled(defensive.clone());
            match self.below(10) {
                0..5 => edges.push(format!("N{attack} -> {{{}}}", guards[0])),
                5 => edges.push(format!("N{attack} -> {{{}, {}}}", guards[0], guards[1])),
                6 => edges.push(format!("N{attack} -K2-> {{{}}}", guards[..3].join(", "))),
                _ => {}
            }
        }
        let knocked_out = ["D2", "D3", "C1", "C2"].into_iter().enumerate();
        edges.extend(knocked_out.map(|(tool, defence)| format!("{defence} -> {{T{tool}}}")));
        edges.extend(["C3 -> {D4}".to_owned(), "D5 -> {D6, D3}".to_owned()]);
        packed("attack diagram", edges)
    }

    fn declarations(&mut self) -> String {
        let tree = (0..self.attacks).map(|attack| format!("N{attack}"));
        let attacks =
            self.shuffled(tree.chain((0..TOOLS).map(|tool| format!("T{tool}"))).collect());
        let countermeasures = Vec::from_iter((0..COUNTERMEASURES).map(|counter| {
            let triggers = (0..self.attacks).filter(|_| self.below(8) == 0);
            let mut triggers = Vec::from_iter(triggers.map(|attack| format!("N{attack}")));
            triggers.push(format!("T{}", counter % TOOLS));
            format!("C{counter} = {{{}}}", triggers.join(", "))
        }));
        block("parameters", [format!("Skill = 2, Budget = {}", 20 + self.below(40))])
            + &block("variables", ["noise = 0, mood = 0, gain = 1".into()])
            + &packed("attack nodes", attacks)
            + &packed("defense nodes", (0..DEFENCES).map(|defence| format!("D{defence}")))
            + &block("countermeasure nodes", countermeasures)
            + &block("optional defenses", ["D0 C0".into()])
            + &block("actions", ["wait rest".into()])
            + &block("chance actions", ["rest".into()])
    }

    fn numbers(&mut self, has_free_gates: bool) -> String {
        let mut chances = vec![format!("{}(Often) = 0.5", self.leaf())];
        let mut detection = vec!["T0 = 0.5".to_owned()];
        let mut costs = vec!["D1 = 2".to_owned(), "C1 = 0.7".to_owned()];
        for attack in 0..self.attacks {
            if has_free_gates && !self.leaves.contains(&attack) {
                continue;
            }
            chances.push(format!(
                "N{attack} = {}",
                self.pick(&["0.5", "0.7", "0.8", "1", "1 - 0.2 * Skill"])
            ));
            if self.below(2) == 0 {
                detection.push(format!("N{attack} = {}", self.pick(&["0.5", "0.6", "1"])));
            }
            if self.below(2) == 0 {
                costs.push(format!("N{attack} = {}", self.pick(&["0.5", "1", "3", "Skill"])));
            }
        }
        let effectiveness = Vec::from_iter(Self::defensive_nodes().into_iter().map(|defence| {
            let who = self.pick(&["ALL", "ALL", "ALL", "{Once, Large}"]);
            format!("{defence}({who}, ALL) = {}", self.pick(&["0.25", "0.5", "0.5", "0.6", "1"]))
        }));
        let attributes = [
            format!("Cost = {{{}}}", costs.join(", ")),
            format!("Craft = max {{{} = 2, T1 = 3, T2 = 5}}", self.leaf()),
            format!("Noticed = any {{{} = 0.5, T3 = 0.25}}", self.leaf()),
        ];
        packed("success probabilities", chances)
            + &packed("attack detection rates", detection)
            + &packed("defense effectiveness", effectiveness)
            + &block("attributes", attributes)
    }

    fn literal(&mut self) -> String {
        match self.below(8) {
            0 => format!("!has(C{})", self.below(COUNTERMEASURES)),
            1 => format!("allowed({})", self.leaf()),
            2 => format!("{{mood {} 1}}", self.pick(&["<", "<=", "!=", ">="])),
            3 => format!("(has({}) or !has({}))", self.attack(), self.attack()),
            4 => format!("(has({}) implies has({}))", self.attack(), self.attack()),
            _ => format!("!has({})", self.attack()),
        }
    }

    fn constraints(&mut self) -> String {
        let limits = [
            "{value(Cost) <= Budget}".to_owned(),
            "{value(Craft) <= 2 * Skill}".to_owned(),
            format!("!(has({}) and has({}))", self.leaf(), self.leaf()),
        ];
        let actions = ["attempt", "attempt", "succ", "fail"]
            .map(|verb| format!("do({verb}({})) -> {}", self.leaf(), self.literal()));
        block("quantitative constraints", limits) + &block("action constraints", actions)
    }

    fn transition(&mut self, states: &[&str], verb: &str, attack: &str) -> String {
        let rate = self.pick(&["1", "1", "2", "Skill", "1 + mood", "2 - mood", "3 / (2 + noise)"]);
        let mut guards = Vec::from_iter((0..self.below(4)).map(|_| self.literal()));
        let effects = match self.below(6) {
            0 | 1 => {
                // Many guards share this condition, and it comes and goes, so it opens and closes whole lists.
                guards.push("{noise < 3}".to_owned());
                ", {noise = noise + 1}"
            }
            2 => self.pick(&[", {mood = 0}", ", {mood = 1}", ", {mood = 2}"]),
            3 => self.pick(&[", {gain = gain + mood}", ", {gain = mood, mood = 1}", ""]),
            _ => "",
        };
        let guard =
            if guards.is_empty() { String::new() } else { format!(", {}", guards.join(" and ")) };
        let source = self.pick(states);
        let target = self.pick(states);
        format!("{source} -({verb}({attack}), {rate}{effects}{guard})-> {target}")
    }

    fn written(&mut self, attacker: &str, states: &[&str], attacks: Vec<String>) -> String {
        let mut transitions = Vec::new();
        for attack in attacks {
            let verb = self.pick(&["attempt", "attempt", "succ"]);
            transitions.push(self.transition(states, verb, &attack));
            if let Some(verb) = ["remove", "remove", "fail", "query"].get(self.below(6)) {
                transitions.push(self.transition(states, verb, &attack));
            }
        }
        for (source, target) in states.iter().zip(states.iter().cycle().skip(1)) {
            transitions
                .push(format!("{source} -(rest, 4, {{noise = 0}}, {{noise > 0}})-> {target}"));
            transitions.push(format!("{source} -(wait, 1)-> {target}"));
        }
        format!(
            "begin attack\n    attacker = {attacker} tries = 3\n    states = {}\n    transitions =\n      {}\n  end attack",
            states.join(", "),
            transitions.join(",\n      ")
        )
    }

    fn behaviours(&mut self) -> String {
        let tools = (0..TOOLS).map(|tool| format!("T{tool}"));
        let many = (0..self.attacks).map(|attack| format!("N{attack}")).chain(tools).collect();
        let mut few = Vec::from_iter((0..5).map(|_| self.leaf()));
        few.push("T0".to_owned());
        let goal = few[0].clone();
        let behaviours = [
            "begin attack attacker = Once end attack".to_owned(),
            format!(
                "begin attack attacker = Often tries = {} goals = {{N0 = 2, D1, {goal}}} end attack",
                self.pick(&["2", "3", "unlimited"])
            ),
            self.written("Large", &["a0", "a1", "a2"], many),
            self.written("Small", &["b0", "b1"], few),
        ];
        let starts = ["Often", "Small"].map(|who| format!("{who} = {{{}}}", self.attack()));
        let query =
            format!("query = eval from 1 to 3 by 1 : {{{goal}, C0, C4, value(Cost), noise}}");
        let tries = [format!("{goal}(Once) = 3"), format!("{goal} = 5"), "T1 = unlimited".into()];
        block("attacker behaviour", behaviours)
            + &block("tries", tries)
            + &block("init", starts)
            + &block("analysis", [query])
    }
}
