//! Diagrams with cycles, in which nothing may support itself.

use crate::diagram::{ATTACKS, Diagram, EFFECTIVENESS, Edge, NODES, is_attack, names};
use crate::pursuit::{assert_chances_follow_the_rules, assert_offers_follow_the_rules, request};
use crate::rules::State;
use crate::{assert_near, load, solve};
use risq::runtime::LoadedModel;
use risq::{Estimate, Exact, ExportFormat, Node, PictureFormat, Study};
use std::collections::{BTreeMap, BTreeSet};

risq::risqflan! {
    begin model Pair
        loops = allowed
        begin attack nodes Goal Left Right Phish Vpn end attack nodes
        begin attack diagram
            Goal -AND-> {Left, Right}  Left -> {Right, Phish}  Right -> {Left, Vpn}
        end attack diagram
        begin success probabilities Phish = 0.5  Vpn = 0.2  Left = 0.9  Right = 0.8 end success probabilities
    end model
}

impl Diagram {
    /// Event `n` is the step of attack `n`, or the lapse of defence `n`, which guards one attack.
    fn chance_of_event(&self, event: usize) -> Option<f64> {
        if !is_attack(event) {
            return Some(1.0 - EFFECTIVENESS);
        }
        self.chances[event].or(self.edges_of(event, true).next().is_none().then_some(1.0))
    }

    /// Applies the rules of `attacks`, from nothing, until nothing more holds. A defence holds when it is off.
    fn holding(&self, events: usize) -> [bool; NODES] {
        let occurs = |event: usize| events >> event & 1 == 1;
        let mut holds = [false; NODES];
        for _ in 0..NODES {
            for node in 0..NODES {
                let edge_holds = |edge: &Edge| {
                    edge.children.iter().filter(|&&child| holds[child]).count() >= edge.needed()
                };
                let is_passed = |edge: &Edge| holds[edge.children[0]] || occurs(edge.children[0]);
                let is_leaf = self.edges_of(node, true).next().is_none();
                holds[node] = if is_attack(node) {
                    self.held.contains(&node)
                        || (self.chance_of_event(node).is_none() || occurs(node))
                            && (is_leaf || self.edges_of(node, true).any(edge_holds))
                            && self.edges_of(node, false).all(is_passed)
                } else {
                    self.edges_of(node, false).any(edge_holds)
                };
            }
        }
        holds
    }

    /// Adds the probability of each route from this state on.
    fn add_routes(
        &self,
        goal: usize,
        state: &State,
        weight: f64,
        routes: &mut BTreeMap<Vec<String>, f64>,
    ) {
        if !self.is_active(goal, state) {
            for (attack, succeeds, probability) in self.branches(state) {
                self.add_routes(goal, &state.after(attack, succeeds), weight * probability, routes);
            }
            return;
        }
        let mut support = BTreeSet::from([goal]);
        for _ in 0..ATTACKS {
            let edges = support.iter().flat_map(|&node| self.edges_of(node, true));
            let children =
                edges.filter(|edge| self.holds(edge, state)).flat_map(|edge| &edge.children);
            support.extend(Vec::from_iter(children.filter(|&&child| self.is_active(child, state))));
        }
        *routes.entry(names(&Vec::from_iter(support))).or_default() += weight;
    }
}

#[test]
fn what_is_wanted_is_the_least_fixed_point() {
    let steps =
        (0..600).map(|seed| assert_offers_follow_the_rules(&Diagram::with_loops(seed), seed));
    assert!(steps.sum::<usize>() > 5000);
}

#[test]
fn both_engines_give_the_chances_that_the_rules_do() {
    let uncertain =
        (0..200).map(|seed| assert_chances_follow_the_rules(&Diagram::with_loops(seed), seed));
    assert!(uncertain.sum::<usize>() > 50);
}

#[test]
fn attacks_agrees_with_trying_every_set_of_events() {
    let mut several = 0;
    for seed in 0..400 {
        let diagram = Diagram::with_loops(seed);
        let (request, context) = request(&diagram, seed);
        let holding = Vec::from_iter((0..1 << NODES).map(|events| diagram.holding(events)));
        let weight = |events: usize| -> f64 {
            let chance = |event| diagram.chance_of_event(event).unwrap_or(0.0);
            (0..NODES)
                .map(
                    |event| {
                        if events >> event & 1 == 1 { chance(event) } else { 1.0 - chance(event) }
                    },
                )
                .product()
        };
        for goal in 0..NODES {
            let reaching =
                Vec::from_iter((0..holding.len()).filter(|&events| holding[events][goal]));
            let is_minimal = |&&events: &&usize| {
                (0..NODES)
                    .all(|event| events >> event & 1 == 0 || !holding[events ^ 1 << event][goal])
            };
            let count = reaching.iter().filter(is_minimal).count();
            let found =
                request.clone().goal(&format!("N{goal}")).attacks().unwrap().results.remove(0);
            assert_eq!(found.count, count.to_string(), "N{goal} {context}");
            assert_near(found.probability, reaching.into_iter().map(weight).sum(), &context);
            several += usize::from(count > 1);
        }
    }
    assert!(several > 500, "{several}");
}

#[test]
fn routes_agree_with_following_every_run() {
    let mut count = 0;
    for seed in 0..250 {
        let mut diagram = Diagram::with_loops(seed);
        diagram.tries.fill(1);
        let (request, context) = request(&diagram, seed);
        let mut expected = BTreeMap::new();
        diagram.add_routes(0, &State::initial(&diagram), 1.0, &mut expected);
        let found = request.goal("N0").top(100).routes(Exact::new()).unwrap().results.remove(0);
        assert_eq!(found.routes.len(), expected.len(), "{context}");
        for route in found.routes {
            assert_near(route.probability.value, expected[&route.attacks], &context);
            count += 1;
        }
    }
    assert!(count > 100, "{count}");
}

#[test]
fn a_compiled_loop_has_its_closed_form() {
    // One way in is enough, since either host then gives the other.
    let expected = (1.0 - 0.5 * 0.8) * 0.9 * 0.8;
    let study = Study::<Pair>::new();
    for options in [Exact::new(), Exact::new().optimal()] {
        assert_near(
            study.exact(&options).unwrap().outcomes[0].rows[0].value.unwrap(),
            expected,
            "exactly",
        );
    }
    let estimate = study.estimate(&Estimate::new().runs(100_000)).unwrap();
    assert!((estimate.outcomes[0].rows[0].value.unwrap() - expected).abs() < 0.01);
    let assumed = study.assume([Node::<Pair>::Left]).exact(&Exact::new()).unwrap();
    assert_near(assumed.outcomes[0].rows[0].value.unwrap(), 0.8, "from the left");
    let request = LoadedModel::of::<Pair>().request();
    assert_near(request.attacks().unwrap().results[0].probability, expected, "on the diagram");
    assert!(
        request.export(ExportFormat::Prism, &Exact::new()).unwrap().to_string().contains("dtmc")
    );
    assert!(request.report(Exact::new()).unwrap().contains("needs, in a loop"));
}

#[test]
fn every_link_is_drawn_and_those_that_lead_back_have_arrows() {
    for seed in 0..200 {
        let diagram = Diagram::with_loops(seed);
        let text = diagram.text(0);
        let svg = load(&text).draw_diagram(&[], PictureFormat::Svg).unwrap();
        let document = roxmltree::Document::parse(&svg).unwrap();
        let is_link = |node: &roxmltree::Node<'_, '_>| {
            node.attribute("class").is_some_and(|class| class.starts_with("link"))
        };
        let links = Vec::from_iter(document.descendants().filter(is_link));
        let wires = diagram
            .edges
            .iter()
            .map(|edge| edge.children.len() + usize::from(edge.children.len() > 1));
        assert_eq!(links.len(), wires.sum::<usize>(), "{text}");
        let has_arrow =
            links.iter().any(|link| link.children().any(|part| part.has_tag_name("polygon")));
        let has_cycle = LoadedModel::parse(&text.replace("loops = allowed", "")).is_err();
        assert_eq!(has_arrow, has_cycle, "{text}");
        assert!(!svg.contains("NaN"), "{text}");
    }
}

/// Hosts `H0`, `H1`, …, of which each is reached from its neighbours, and `H0` also from outside.
fn network(hosts: usize, goal: usize, neighbours: impl Fn(usize) -> Vec<usize>) -> String {
    let each = |text: &dyn Fn(usize) -> String| String::from_iter((0..hosts).map(text));
    let children =
        |host| String::from_iter(neighbours(host).iter().map(|other| format!("H{other} ")));
    format!(
        "begin model Network loops = allowed
        begin attack nodes Goal Phish {} end attack nodes
        begin attack diagram Goal -> {{H{goal}}}  H0 -> {{Phish}} {} end attack diagram
        begin success probabilities Phish = 0.5 {} end success probabilities end model",
        each(&|host| format!("H{host} ")),
        each(&|host| format!("H{host} -> {{{}}} ", children(host))),
        each(&|host| format!("H{host} = 0.999 ")),
    )
}

#[test]
fn a_ring_of_2000_hosts_is_simulated_counted_and_drawn() {
    const HOSTS: usize = 2000;
    let before = |host| (host + HOSTS - 1) % HOSTS;
    let half = 0.999_f64.powi(HOSTS as i32 / 2 - 1);
    let one_way = (network(HOSTS, HOSTS / 2, |host| vec![before(host)]), half, "1");
    let both_ways = network(HOSTS, HOSTS / 2, |host| vec![before(host), (host + 1) % HOSTS]);
    for (text, between, count) in [one_way, (both_ways, 1.0 - (1.0 - half).powi(2), "2")] {
        let expected = 0.5 * 0.999 * between * 0.999;
        let request = load(&text).ask("when has(Goal)");
        let attacks = request.attacks().unwrap().results.remove(0);
        assert_near(attacks.probability, expected, count);
        assert_eq!(attacks.count, count);
        let estimate = request.estimate(&Estimate::new().runs(400).alpha(1e-6)).unwrap();
        let row = &estimate.outcomes[0].rows[0];
        assert!((row.low.unwrap()..row.high.unwrap()).contains(&expected), "{row:?}");
        assert!(request.draw_diagram(&[], PictureFormat::Svg).unwrap().contains(">H1999<"));
    }
}

#[test]
fn a_full_mesh_is_solved_and_a_tangle_is_refused() {
    let mesh =
        |hosts| network(hosts, 1, |host| (0..hosts).filter(|&other| other != host).collect());
    assert_near(solve(&load(&mesh(150)))[0], 0.5 * 0.999 * 0.999, "straight from the first host");

    let scattered = |host| BTreeSet::from([1, 7, 31].map(|factor| (host * factor + 1) % 3001));
    let tangle = network(3001, 1, |host| scattered(host).into_iter().collect());
    assert!(LoadedModel::parse(&tangle).unwrap_err().to_string().contains("too tangled"));
    let written = "begin attacker behaviour begin attack attacker = Eve states = s
        transitions = s -(succ(Phish), 1)-> s end attack end attacker behaviour end model";
    let request = load(&tangle.replace("end model", written));
    assert!(request.attacks().unwrap_err().to_string().contains("too tangled"));
    assert_near(
        request.goal("Phish").attacks().unwrap().results[0].probability,
        0.5,
        "below the loop",
    );
}
