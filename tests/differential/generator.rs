//! Writes random models that are valid, finite once their counters are sliced, and lively.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const DEFENSIVE: [&str; 5] = ["D0", "D1", "D2", "C0", "C1"];

struct Generator {
    random: ChaCha8Rng,
    /// The attacks are `N0`, `N1`, …. Children have higher numbers, so the diagram has no cycle.
    attacks: usize,
}

/// Every sixth model has an attacker with hundreds of transitions.
pub fn generate(seed: u64) -> String {
    let mut generator =
        Generator { random: ChaCha8Rng::seed_from_u64(seed), attacks: 5 + seed as usize % 3 };
    let semantics = if seed % 4 < 2 { "tool" } else { "paper" };
    let blocks = generator.declarations()
        + &generator.diagram()
        + &generator.numbers()
        + &generator.constraints()
        + &generator.behaviours(if seed.is_multiple_of(6) { 300 } else { 4 })
        + &generator.analyses();
    format!(
        "// Written by tests/differential/generator.rs.\n\
         begin model Random{seed}\nsemantics = {semantics}\nwarnings = off\n{blocks}end model\n"
    )
}

/// A diagram with no behaviour, for attackers who follow it.
pub fn generate_tree(seed: u64) -> String {
    let mut generator =
        Generator { random: ChaCha8Rng::seed_from_u64(seed), attacks: 6 + seed as usize % 4 };
    let semantics = if seed % 4 < 2 { "tool" } else { "paper" };
    let chances = (0..generator.attacks).map(|attack| format!("N{attack} = 0.{}", 9 - attack % 5));
    // These come from the seed, so that they leave the random numbers to the diagram.
    let [inner, limited] = [1 + seed % 5, seed % 6];
    let goals = format!("goals = {{N0 = Skill, N{inner}, D{}}}", seed % 2);
    let bob =
        format!("attacker = Bob tries = 3 {}", if seed.is_multiple_of(3) { "" } else { &goals });
    let attackers = ["attacker = Ann".to_owned(), bob].map(|line| block("attack", [line]));
    let tries = [format!("N{limited}(Bob) = 1"), format!("N{limited} = 2")];
    let blocks = generator.declarations()
        + &generator.diagram()
        + &generator.numbers()
        + &block("success probabilities", chances)
        + &block("tries", tries)
        + &block("attacker behaviour", attackers)
        + &block("analysis", ["query = eval when has(N0) : {steps, value(Cost), C0}".into()])
        + &block(
            "analysis",
            [format!("query = eval from 2 to 8 by 3 : {{N0, {}}}", generator.attack())],
        )
        + &block("analysis", ["query = eval at steady-state by BM : {N0, value(Noise)}".into()]);
    format!("begin model Tree{seed}\nsemantics = {semantics}\nwarnings = off\n{blocks}end model\n")
}

/// The seed of the model of [`generate_chooser`] that is compiled.
pub const COMPILED_CHOOSER: u64 = 1;

/// A tree whose attackers choose well, under each kind of constraint in turn: none, budgets, a total that can fall, a
/// rule on nodes and a rule on attempts.
pub fn generate_chooser(seed: u64) -> String {
    let limits = [
        "",
        "{value(Cost) <= Budget - 2}",
        "{value(Cost) < Budget - 1} {defender_value(Cost) <= 2.5}",
        "{value(Cost) <= Budget} {value(Noise) <= 4}",
        "!(has(N3) and has(N4))",
        "{value(Cost) <= Budget - 3}",
        "",
    ];
    let rule = if seed % 7 == 6 { "do(attempt(N2)) -> has(N5) or has(C0)" } else { "" };
    let constraints = block("quantitative constraints", [limits[seed as usize % 7].into()])
        + &block("action constraints", [rule.into()]);
    generate_tree(seed)
        .replace("attacker = Ann", "attacker = Ann choice = best goals = {N0}")
        .replace("attacker = Bob", "attacker = Bob choice = best")
        .replace("begin attacker behaviour", &(constraints + "begin attacker behaviour"))
}

/// How the durations of [`with_time`] are written.
#[derive(Clone, Copy, PartialEq)]
pub enum Durations {
    Fixed,
    /// As distributions of no width, so that the answers are those of fixed ones.
    AsIfDrawn,
    Drawn,
}

/// Any generated model, with durations, delays, evictions and patience. The seed picks among the corners: a delay of 0
/// or none, a delay for one attacker only, and a response that cannot evict.
pub fn with_time(text: &str, seed: u64, durations: Durations) -> String {
    let mut generator = Generator { random: ChaCha8Rng::seed_from_u64(seed), attacks: 5 };
    let written = |length: &str, place: u64| match (durations, place % 4) {
        (Durations::Fixed, _) | (_, 3) => length.to_owned(),
        (Durations::AsIfDrawn, _) => format!("uniform({length}, {length})"),
        (Durations::Drawn, 0) => format!("exponential({length})"),
        (Durations::Drawn, 1) => format!("pert(0, {length}, 3 * {length})"),
        (Durations::Drawn, _) => format!("lognormal(0.1, 0.1 + {length})"),
    };
    let is_declared = |name: &String| {
        text.split(|letter: char| !letter.is_alphanumeric()).any(|word| word == name)
    };
    let subjects =
        (0..200).map(|attack| format!("N{attack}")).chain(["wait".to_owned()]).filter(is_declared);
    let mut lines = Vec::new();
    for (place, subject) in (seed..).zip(subjects) {
        let length = generator.pick(&["", "0.5", "1", "1", "2"]);
        lines.extend(
            (!length.is_empty()).then(|| format!("{subject} = {}", written(length, place))),
        );
    }
    let attacker = if text.contains("Bob") { "Bob" } else { "Often" };
    let first = generator.pick(&["0.5", "1", "1.5", "Skill - 1"]);
    lines.push(format!("C0 = {}", written(first, seed)));
    lines.extend(match seed % 4 {
        0 => None,
        1 => Some(format!("C1({attacker}) = {}", written("1", seed + 1))),
        _ => Some(format!("C1 = {}", written(generator.pick(&["0", "1", "2"]), seed + 1))),
    });
    let evictions =
        generator.pick(&["C0 = 0.5", "C1 = 0.25", "C0 = 0.75  C1 = 0.5", "C0 = 1 / Skill"]);
    let blocks = block("durations", lines) + &block("evictions", [evictions.to_owned()]);
    let patience = generator.pick(&["3", "4.5", "6"]);
    let patience = if text.contains("Wide") { "25" } else { patience };
    text.replace("attacker = ", &format!("patience = {patience} attacker = "))
        .replace("end model", &(blocks + "end model"))
}

pub fn block(title: &str, lines: impl IntoIterator<Item = String>) -> String {
    let body: String = lines.into_iter().map(|line| format!("  {line}\n")).collect();
    format!("begin {title}\n{body}end {title}\n")
}

impl Generator {
    fn below(&mut self, bound: usize) -> usize {
        self.random.next_u32() as usize % bound
    }

    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.below(choices.len())]
    }

    fn attack(&mut self) -> String {
        format!("N{}", self.below(self.attacks))
    }

    fn node(&mut self) -> String {
        if self.below(3) == 0 { self.pick(&DEFENSIVE).to_owned() } else { self.attack() }
    }

    /// Up to `count` distinct attacks from number `first` on, in random order.
    fn some_attacks(&mut self, first: usize, count: usize) -> Vec<String> {
        let mut left: Vec<usize> = (first..self.attacks).collect();
        (0..count.min(left.len()))
            .map(|_| format!("N{}", left.swap_remove(self.below(left.len()))))
            .collect()
    }

    fn declarations(&mut self) -> String {
        let parameters = format!("Skill = {}, Budget = {}", 1 + self.below(4), 4 + self.below(5));
        let countermeasures =
            ["C0", "C1"].map(|name| format!("{name} = {{{}}}", self.some_attacks(1, 2).join(", ")));
        let attacks: Vec<String> = (0..self.attacks).map(|attack| format!("N{attack}")).collect();
        block("parameters", [parameters])
            + &block("variables", ["tries = 0, gain = 1.5, mood = 0".into()])
            + &block("attack nodes", [attacks.join(" ")])
            + &block("defense nodes", ["D0 D1 D2".into()])
            + &block("countermeasure nodes", countermeasures)
            + &block("actions", ["wait".into()])
    }

    fn edge(&mut self, parent: &str, children: &[String], may_be_ordered: bool) -> String {
        let gates = &["OR", "AND", "K2", "OAND"][..3 + usize::from(may_be_ordered)];
        match (self.pick(gates), children.join(", ")) {
            (_, list) if children.len() == 1 => format!("{parent} -> {{{list}}}"),
            ("OAND", list) => format!("{parent} -OAND-> [{list}]"),
            (gate, list) => format!("{parent} -{gate}-> {{{list}}}"),
        }
    }

    /// Defences guard the first three attacks, and only the others can knock defences out.
    fn diagram(&mut self) -> String {
        let mut edges = Vec::new();
        for (parent, first, most) in [("N0", 1, 3), ("N1", 2, 3), ("D0", 3, 2), ("C0", 3, 2)] {
            let count = most - self.below(2);
            let children = self.some_attacks(first, count);
            edges.push(self.edge(parent, &children, true));
        }
        let guards: [(&str, &[&str]); 4] =
            [("N0", &["C1"]), ("N1", &["D0", "D1"]), ("N2", &["C0", "D0"]), ("C1", &["D2"])];
        for (parent, children) in guards {
            let children: Vec<String> = children.iter().map(|&child| child.to_owned()).collect();
            edges.push(self.edge(parent, &children, false));
        }
        block("attack diagram", edges)
    }

    fn numbers(&mut self) -> String {
        let effectiveness = DEFENSIVE.map(|defence| {
            let (who, value) =
                (self.pick(&["ALL", "ALL", "Ann"]), self.pick(&["0.25", "0.5", "0.9"]));
            format!("{defence}({who}, ALL) = {value}")
        });
        let mut list = |count, values: &[&'static str]| {
            let attacks = self.some_attacks(0, count);
            let entries = attacks.iter().map(|attack| format!("{attack} = {}", self.pick(values)));
            entries.collect::<Vec<_>>().join(", ")
        };
        let detection = list(5, &["0.2", "0.5", "1", "1 / (1 + Skill)"]);
        let (cost, noise) = (list(3, &["0.5", "1", "1.5"]), list(3, &["0.1", "3", "-1", "Skill"]));
        let attributes =
            [format!("Cost = {{{cost}, D0 = 2, C0 = 0.7}}"), format!("Noise = {{{noise}}}")];
        block("defense effectiveness", effectiveness)
            + &block("attack detection rates", [detection])
            + &block("attributes", attributes)
    }

    fn condition(&mut self, depth: usize) -> String {
        match self.below(if depth == 0 { 4 } else { 7 }) {
            0 => format!("has({})", self.node()),
            1 => format!("!has({})", self.node()),
            2 => format!("allowed({})", self.attack()),
            3 => format!("{{mood {} 1}}", self.pick(&["<", "<=", "==", "!=", ">="])),
            _ => {
                let (left, right) = (self.condition(depth - 1), self.condition(depth - 1));
                format!("({left} {} {right})", self.pick(&["and", "or", "implies"]))
            }
        }
    }

    fn constraints(&mut self) -> String {
        let mut limits = vec![format!("!(has({}) and {{mood == 2}})", self.attack())];
        if self.below(3) > 0 {
            limits.push("{value(Cost) <= Budget}".into());
        }
        let actions = ["succ", "fail"]
            .map(|verb| format!("do({verb}({})) -> {}", self.attack(), self.condition(1)));
        block("quantitative constraints", limits) + &block("action constraints", actions)
    }

    fn transition(&mut self, (source, target): (&str, &str), action: &str) -> String {
        let rate = self.pick(&["1", "2", "0.5", "1/3", "5", "Skill"]);
        let effects = [
            ", {tries = tries + 1}",
            ", {mood = 2 - mood, gain = gain - 0.5}",
            ", {mood = 1, gain = gain + mood}",
        ];
        let effects = effects.get(self.below(6)).copied().unwrap_or_default();
        let guard =
            if self.below(4) == 0 { format!(", {}", self.condition(1)) } else { String::new() };
        format!("{source} -({action}, {rate}{effects}{guard})-> {target}")
    }

    fn behaviour(&mut self, attacker: &str, states: &[&'static str], extra: usize) -> String {
        let mut transitions = Vec::new();
        for attack in 0..self.attacks {
            for verb in ["succ", self.pick(&["fail", "remove"])] {
                let ends = (self.pick(states), self.pick(states));
                transitions.push(self.transition(ends, &format!("{verb}(N{attack})")));
            }
        }
        for _ in 0..extra {
            let verb = self.pick(&["succ", "succ", "fail", "remove", "query"]);
            let (action, target) = (format!("{verb}({})", self.attack()), self.pick(states));
            transitions.push(self.transition((states[0], target), &action));
        }
        let round = states.iter().zip(states.iter().cycle().skip(1)).filter(|(a, b)| a != b);
        transitions.extend(round.map(|(from, to)| format!("{from} -(wait, 1)-> {to}")));
        // Every run ends in time, because one that the simulator cuts off would bias its means.
        let rate = (2 * self.attacks + extra) as f64 / 40.0;
        transitions.extend(states.iter().map(|state| format!("{state} -(wait, {rate})-> gone")));
        format!(
            "begin attack\n    attacker = {attacker}\n    states = {}, gone\n    transitions =\n      {}\n  end attack",
            states.join(", "),
            transitions.join(",\n      ")
        )
    }

    fn behaviours(&mut self, extra: usize) -> String {
        let states = &["a0", "a1", "a2"][..2 + self.below(2)];
        let behaviours = [self.behaviour("Ann", states, extra), self.behaviour("Bob", &["b0"], 2)];
        block("attacker behaviour", behaviours)
            + &block("init", ["Ann".into(), format!("Bob = {{{}}}", self.attack())])
    }

    fn analyses(&mut self) -> String {
        let attacks: Vec<String> = (0..self.attacks).map(|attack| format!("N{attack}")).collect();
        let numbers = "value(Cost), value(Noise), defender_value(Cost), tries, gain, mood";
        let (attacks, factor, goal) = (attacks.join(", "), self.attack(), self.attack());
        let deadline = 5 + self.below(10);
        let queries = [
            format!("from 3 to 27 by 12 : {{{attacks}, D0, C0, C1, {numbers}, {factor} * gain}}"),
            format!("when has({goal}) or has(C0) : {{C0, mood, steps, tries, value(Noise)}}"),
            format!("when has(N1) or {{steps >= {deadline}}} : {{N1, steps * steps, gain}}"),
        ];
        queries.map(|query| block("analysis", [format!("query = eval {query}")])).concat()
    }
}
