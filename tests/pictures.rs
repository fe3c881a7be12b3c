//! Pictures and reports through the library. `.ci/pictures.py` checks how they render.

use risq::{
    Attacker, Cancel, Error, Estimate, Exact, Model, Node, Parameter, PictureFormat, Property,
    Query, Scenario, Study,
};
use roxmltree::Document;

risq::risqflan! {
    /// A <b>bold</b> plan.
    begin model Heist
    begin parameters Skill = 1, Price = 3 end parameters
    begin variables Tries = 0 end variables
    begin attack nodes
        /// </script></svg><script>alert("x")</script> & 'quotes' \N \
        Enter
        Loot Pick Drill 金庫
    end attack nodes
    begin defense nodes Lock end defense nodes
    begin countermeasure nodes Alarm = {Drill} end countermeasure nodes
    begin attack diagram
        Loot -OAND-> [金庫, Enter]
        金庫 -K2-> {Enter, Pick, Drill}
        Pick -> {Lock}
        Loot -> {Alarm}
    end attack diagram
    begin defense effectiveness
        Lock(Novice, Pick) = 0.75, Lock(ALL, ALL) = 0.25, Alarm(ALL, Loot) = 0.5
    end defense effectiveness
    begin attack detection rates Drill = 0.4 end attack detection rates
    begin attributes Cost = {Enter = Price * 2} end attributes
    begin actions rest end actions
    begin action constraints do(rest) -> !has(Loot) end action constraints
    begin attacker behaviour
        begin attack
            attacker = Novice
            states = outside, inside
            transitions =
                outside -(succ(Enter), Skill)-> inside,
                outside -(fail(Enter), 1, {Tries = Tries + 1}, {Tries < 50})-> outside
        end attack
        begin attack
            attacker = Expert
            states = busy
            transitions =
                busy -(succ(Enter), 1)-> busy, busy -(succ(Pick), 1)-> busy,
                busy -(succ(Drill), 1)-> busy, busy -(succ(金庫), 1)-> busy,
                busy -(succ(Loot), 1)-> busy, busy -(rest, 1)-> busy
        end attack
    end attacker behaviour
    begin analysis query = eval from 0 to 2 by 1 : {Enter, Pick, value(Cost)[delta = 1]} end analysis
    begin analysis query = eval when has(Loot) : {steps} end analysis
    end model
}

risq::risqflan! {
    begin model Unasked
    begin attack nodes Goal end attack nodes
    begin attacker behaviour
        begin attack
            attacker = Eve
            states = start, won, lost
            transitions = start -(succ(Goal), 1)-> won, start -(fail(Goal), 3)-> lost
        end attack
    end attacker behaviour
    end model
}

const HOSTILE: &str = r#"</script></svg><script>alert("x")</script> & 'quotes' \N \"#;

type Who = Attacker<Heist>;
type Knob = Parameter<Heist>;

fn heist(attacker: Who) -> Scenario<Heist> {
    Scenario::new(attacker, &[(Knob::Price, 4.0)]).unwrap()
}

/// What is drawn in each group of a class: its first shape, and then each line of text.
fn drawn(svg: &str, class: &str) -> Vec<String> {
    let document = Document::parse(svg).unwrap();
    let groups = document.descendants().filter(|node| node.attribute("class") == Some(class));
    let describe = |group: roxmltree::Node<'_, '_>| {
        let mut parts = group.children().filter(|child| !child.has_tag_name("title"));
        let shape = parts.next().map(|shape| shape.tag_name().name());
        shape.into_iter().chain(parts.filter_map(|part| part.text())).collect::<Vec<_>>().join("|")
    };
    groups.map(describe).collect()
}

/// The words of a page or a picture, without markup.
fn words(markup: &str) -> String {
    let texts = markup.split('<').filter_map(|part| Some(part.split_once('>')?.1));
    texts.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_says(markup: &str, phrases: &[&str]) {
    let words = words(markup);
    for phrase in phrases {
        assert!(words.contains(phrase), "`{phrase}` is not in: {words}");
    }
}

fn exact_report<M: Model>(study: &Study<M>) -> String {
    study.report_exact(&Exact::new()).unwrap()
}

#[test]
fn shapes_tell_the_kinds_of_node_apart_and_carry_the_scenarios_values() {
    let svg = heist(Who::Expert).draw_diagram(PictureFormat::Svg);
    let attacks = ["Enter|Cost = 8", "Loot", "Pick", "Drill|detection 40%", "金庫"];
    assert_eq!(drawn(&svg, "node attack"), attacks.map(|text| format!("ellipse|{text}")));
    assert_eq!(drawn(&svg, "node defence"), ["rect|Lock|25% against any attack"]);
    assert_eq!(drawn(&svg, "node countermeasure"), ["polygon|Alarm|50% against Loot"]);
    assert_eq!(drawn(&svg, "node gate"), ["rect|OAND", "rect|2 of 3"]);
    let links = ["refinement", "opposition", "trigger"];
    assert_eq!(links.map(|link| drawn(&svg, &format!("link {link}")).len()), [7, 2, 1]);
}

#[test]
fn a_defence_shows_the_first_effectiveness_that_matches_the_attacker() {
    let svg = heist(Who::Novice).draw_diagram(PictureFormat::Svg);
    let lock = "rect|Lock|75% against Pick|25% against other attacks";
    assert_eq!(drawn(&svg, "node defence"), [lock]);
}

#[test]
fn dot_numbers_ordered_children_dashes_oppositions_and_points_triggers() {
    let dot = heist(Who::Expert).draw_diagram(PictureFormat::Dot);
    let has = |edge: &str, mark: &str| dot.lines().any(|l| l.contains(edge) && l.contains(mark));
    assert!(has(r#""gate 7" -> "金庫""#, r#"label=" 1\l""#), "{dot}");
    assert!(has(r#""gate 7" -> "Enter""#, r#"label=" 2\l""#));
    assert!(has(r#""Pick" -> "Lock""#, "style=dashed, dir=none"));
    assert!(has(r#""Drill" -> "Alarm""#, "dir=forward"));
}

#[test]
fn transitions_show_action_rate_guard_and_effects() {
    let svg = heist(Who::Novice).draw_behaviour(PictureFormat::Svg);
    let failure = "rect|fail(Enter), 1|if {Tries < 50}|then Tries = Tries + 1";
    assert_eq!(drawn(&svg, "label"), [failure, "rect|succ(Enter), Skill = 1"]);
    assert_eq!(drawn(&svg, "node initial state"), ["rect|outside"]);
}

#[test]
fn the_loops_of_a_state_share_one_arrow() {
    let svg = heist(Who::Expert).draw_behaviour(PictureFormat::Svg);
    assert_eq!(drawn(&svg, "link transition").len(), 1);
    assert_says(&svg, &["succ(Enter), 1 succ(Pick), 1", "rest, 1 if !has(Loot)"]);
}

#[test]
fn a_comment_stays_text_in_every_format() {
    let svg = heist(Who::Novice).draw_diagram(PictureFormat::Svg);
    let document = Document::parse(&svg).unwrap();
    assert!(document.descendants().any(|node| node.text().is_some_and(|t| t.contains(HOSTILE))));

    let dot = heist(Who::Novice).draw_diagram(PictureFormat::Dot);
    assert!(dot.contains(r#"alert(\"x\")</script> &amp; 'quotes' \\\\N \\\\\nCost"#), "{dot}");

    let page = exact_report(&Study::<Heist>::new());
    assert!(!page.contains("<script") && !page.contains("<b>bold"));
    assert_says(&page, &["A &lt;b&gt;bold&lt;/b&gt; plan.", "&lt;script&gt;alert(&quot;x&quot;)"]);
}

#[test]
fn a_property_named_with_control_characters_gives_a_well_formed_plot() {
    let property = Property::<Heist>::condition("\0\u{1b}]]></text>\u{ffff}", |_| true);
    let study = Study::new().query(Query::steps(0..=3, 1).property(property));
    let plots = study.plot(&study.exact(&Exact::new()).unwrap()).unwrap();
    let document = Document::parse(&plots[0]).unwrap();
    let title = "Probability of \u{fffd}\u{fffd}]]></text>\u{fffd} by step";
    assert!(document.descendants().any(|node| node.text() == Some(title)));
}

#[test]
fn probabilities_share_a_plot_and_a_cost_has_its_own_even_below_one() {
    let study = Study::<Heist>::new().set(Knob::Price, 0.1);
    let plots = study.plot(&study.estimate(&Estimate::new().runs(500)).unwrap()).unwrap();
    let counts = |class| plots.iter().map(|svg| drawn(svg, class).len()).collect::<Vec<_>>();
    assert_eq!(counts("curve"), [2, 1]);
    assert_eq!(plots[0].matches("class=\"band\"").count(), 2);
    assert_says(&plots[1], &["Expected value(Cost) by step", "95% confidence"]);
}

#[test]
fn a_curve_passes_through_its_values() {
    let enter = Query::steps(0..=2, 1).property(Property::node(Node::<Heist>::Enter));
    let study = Study::<Heist>::new().query(enter);
    let plots = study.plot(&study.exact(&Exact::new()).unwrap()).unwrap();
    let document = Document::parse(&plots[0]).unwrap();
    let dots = document.descendants().filter(|node| node.has_tag_name("circle"));
    let y: Vec<f64> = dots.map(|dot| dot.attribute("cy").unwrap().parse().unwrap()).collect();
    // The values are 0, 1/2 and 3/4, and y grows downwards.
    assert!(y[2] < y[0] && ((y[0] - y[1]) / (y[0] - y[2]) - 2.0 / 3.0).abs() < 1e-3, "{y:?}");
}

#[test]
fn a_report_has_the_numbers_and_what_reproduces_them() {
    let page = exact_report(&Study::<Heist>::new().set(Knob::Skill, 3.0));
    // Two tries at odds of 3 to 1 succeed with 15/16, and cost 6 for each of the 1.25 that are made.
    assert_says(
        &page,
        &[
            "93.8% Probability of Enter at step 2",
            "7.5 Expected value(Cost) at step 2",
            "Enter 93.8% Cost = 6",
            "P(reached) 0.000000 steps n/a",
            "100% 10,000 inside no transition leaves the state",
            "Semantics tool",
            "report --set Skill=3 --exact",
            concat!("risq ", env!("CARGO_PKG_VERSION")),
        ],
    );
}

#[test]
fn an_estimated_report_repeats_the_estimate_on_any_number_of_threads() {
    let (study, options) =
        (Study::<Heist>::new().attacker(Who::Expert), Estimate::new().runs(1000).seed(7));
    let page = study.clone().threads(1).report(&options).unwrap();
    assert_eq!(page, study.clone().threads(2).report(&options).unwrap());
    let enter = study.estimate(&options).unwrap().outcomes[0].row("Enter").unwrap().value.unwrap();
    let percent = format!("{}%", (enter * 1000.0).round() / 10.0);
    let (headline, node) =
        (format!("{percent} Probability of Enter"), format!("Enter {percent} Cost"));
    assert_says(&page, &[&headline, &node, "--attacker Expert --runs 1000 --seed 7"]);
}

#[test]
fn asymptotic_values_are_marked() {
    let tries =
        Property::<Heist>::number("unbounded", |state| f64::from(state.has(Node::<Heist>::Enter)));
    let study = Study::new().query(Query::steps(0..=2, 1).property(tries));
    let page = study.report(&Estimate::new().runs(1000)).unwrap();
    assert_says(
        &page,
        &["~ Expected unbounded", "~ marks an asymptotic", "intervals are asymptotic"],
    );
}

#[test]
fn attackers_are_compared_on_one_plot() {
    let study = Study::<Heist>::new().all_attackers();
    let plots = study.plot(&study.exact(&Exact::new()).unwrap()).unwrap();
    assert_eq!(plots.len(), 3);
    assert_eq!(drawn(&plots[0], "legend"), ["polyline|Novice", "polyline|Expert"]);
}

#[test]
fn a_large_sweep_is_plotted_against_its_longest_parameter_and_thinned() {
    let study = Study::<Heist>::new().own_query(1).sweep(Knob::Price, [1.0, 2.0]);
    let page = exact_report(&study.sweep(Knob::Skill, (0..100).map(f64::from)));
    assert_says(
        &page,
        &[
            "Lowest: Skill = 0, Price = 1 0%",
            "Highest: Skill = 99, Price = 1 99.99%",
            "Probability of Enter at step 2, by Skill",
            "of 200 scenarios",
            "--query 1 --set Skill=0:99:1 --set Price=1,2",
        ],
    );
}

#[test]
fn a_model_without_queries_is_still_described() {
    let page = exact_report(&Study::<Unasked>::new());
    assert_says(&page, &["The model has no query", "Goal 25%", "active at step 100"]);
}

#[test]
fn an_empty_study_is_refused() {
    let refused = Study::<Unasked>::new().attackers([]).report(&Estimate::new());
    assert!(matches!(refused, Err(Error::InvalidRequest { .. })));
}

#[test]
fn an_interrupted_report_says_so() {
    let cancel = Cancel::new();
    let study = Study::<Heist>::new().cancel_with(&cancel).on_progress(move |progress| {
        if progress.done > 0 {
            cancel.cancel();
        }
    });
    let page = study.report(&Estimate::new().runs(100_000_000)).unwrap();
    assert_says(&page, &["The analysis was interrupted", "could not be shaded"]);
}
