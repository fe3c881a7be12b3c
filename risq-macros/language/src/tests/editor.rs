//! What the editor offers, finds and refuses. In these texts `§` marks the cursor.

use super::FULL;
use crate::editor::{Colour, Markup, Survey, complete, problems};
use crate::lexer::tokens_from;
use crate::source::Source;

const DECLARATIONS: &str = "begin model M
    begin parameters Skill = 0.3 end parameters
    begin variables heat = 0 end variables
    begin attack nodes
        /// Any way in.
        Door \"The *front* door\" Key
    end attack nodes
    begin defense nodes Lock end defense nodes
    begin attributes Cost = {Door = 4} end attributes
    begin actions wait end actions
    begin attackers Eve end attackers
";

fn marked(rest: &str) -> (String, usize) {
    let text = format!("{DECLARATIONS}{rest}");
    (text.replace('§', ""), text.find('§').unwrap())
}

fn behaviour(transitions: &str) -> String {
    format!(
        "begin attacker behaviour
         begin attack attacker = Bob states = far transitions = far -(wait, 1)-> far end attack
         begin attack attacker = Eve states = Door, out transitions = {transitions}"
    )
}

fn follower(settings: &str) -> String {
    format!("begin attacker behaviour begin attack attacker = Eve {settings}")
}

#[test]
fn completion_offers_what_fits_the_place_and_nothing_else() {
    let cases = [
        ("begin attack diagram Door -> {§".into(), "Door Key Lock"),
        ("begin attack diagram Door -A§N".into(), "OR AND OAND K2"),
        ("begin success probabilities Door = 0.5 §".into(), "Door Key end success probabilities"),
        ("begin success probabilities Door = §".into(), "Skill min max"),
        ("begin defense effectiveness Lock(§".into(), "Eve ALL"),
        ("begin optional defenses L§".into(), "Lock end optional defenses"),
        ("begin attack §".into(), "diagram detection rates"),
        ("begin losses end §".into(), "losses"),
        ("begin analysis query = eval §".into(), "at steady-state by BM from when at"),
        ("begin analysis query = eval when has(Door) : {value(§".into(), "Cost"),
        ("begin analysis query = eval when (has(Door) §".into(), "and or implies"),
        ("begin tries §".into(), "Door Key end tries"),
        ("begin tries Door(§".into(), "Eve ALL"),
        ("begin tries Door = §".into(), "unlimited"),
        (follower("tries = 2 §"), "choice goals patience end attack states ="),
        (follower("choice = §"), "best random"),
        (follower("goals = {Door, §"), "Door Key Lock"),
        (follower("goals = {Door = §"), "Skill min max"),
        (behaviour("out -(succ(§"), "Door Key"),
        (behaviour("out -(§"), "wait succ add fail attempt remove query"),
        (behaviour("out -(wait, 1, {§ = 1})-> out"), "heat"),
        (behaviour("out -(wait, 1, §"), "has allowed true false"),
        (behaviour("out -(wait, 1, {1 < §"), "Skill heat value defender_value min max"),
        (behaviour("out -(oops 1)-> out\n out -(wait, 1)-> §"), "Door out"),
        ("// Do§".into(), ""),
        ("begin simulate file = \"Do§\"".into(), ""),
    ];
    for (rest, expected) in cases {
        let (text, cursor) = marked(&rest);
        let offered = Vec::from_iter(complete(&text, cursor).1.into_iter().map(|each| each.text));
        assert_eq!(offered.join(" "), expected, "{rest}");
    }
}

/// The text with each reference to the name at the cursor renamed.
fn renamed(rest: &str, name: &str) -> Result<String, String> {
    let (mut text, cursor) = marked(rest);
    let survey = Survey::new(Source::from_text(text.clone()));
    for place in survey.rename(survey.name_at(cursor).unwrap().1, name)?.iter().rev() {
        text.replace_range(place.start..place.end, name);
    }
    Ok(text)
}

#[test]
fn renaming_keeps_name_spaces_apart_and_reaches_into_broken_lines() {
    let node = renamed(
        &behaviour("Door -(succ(Door§), 1)-> Door // Door\n out -(wait 1 has(Door)"),
        "Gate",
    )
    .unwrap();
    assert!(
        node.contains("Gate \"The")
            && node.contains("{Gate = 4}")
            && node.contains("states = Door,")
    );
    assert!(
        node.ends_with("Door -(succ(Gate), 1)-> Door // Door\n out -(wait 1 has(Gate)"),
        "{node}"
    );
    let state = renamed(&behaviour("§Door -(succ(Door), 1)-> Door"), "far").unwrap();
    assert!(
        state.ends_with("states = far, out transitions = far -(succ(Door), 1)-> far"),
        "{state}"
    );
    assert_eq!(
        renamed(&behaviour("").replace("= Eve", "= E§ve"), "Mal").unwrap().matches("Mal").count(),
        2
    );
}

#[test]
fn goals_and_limits_on_tries_are_renamed_described_and_coloured() {
    let rest = format!(
        "begin tries Do§or(Eve) = 4 end tries {} end attack end attacker behaviour end model",
        follower("goals = {Door = Skill, Key} choice = best")
    );
    let text = renamed(&rest, "Gate").unwrap();
    assert!(text.contains("Gate(Eve) = 4") && text.contains("{Gate = Skill, Key}"), "{text}");

    let (text, cursor) = marked(&rest);
    let survey = Survey::new(Source::from_text(text.clone()));
    let described = |offset| survey.describe(survey.name_at(offset).unwrap().1, Markup::PlainText);
    let node = described(cursor);
    assert!(node.contains("- tries for Eve: 4\n- a goal of Eve, worth Skill = 0.3\n"), "{node}");
    let attacker = described(text.find("Eve").unwrap());
    let facts = "- chooses as well as it can\n- pursues Door, worth Skill = 0.3\n- pursues Key";
    assert!(attacker.ends_with(facts), "{attacker}");

    let colours = survey.colours();
    for word in ["tries", "goals", "choice", "best"] {
        let start = text.find(word).unwrap();
        let colour = colours.iter().find(|(place, _)| place.start == start);
        assert_eq!(colour.map(|&(_, colour)| colour), Some(Colour::Keyword), "{word}");
    }
}

#[test]
fn a_name_that_would_break_the_model_is_refused() {
    let rest = "begin analysis query = eval when has(Key§) : {Key (1)} end analysis end model";
    for (name, reason) in [
        ("Skill", "taken by a parameter"),
        ("end", "reserved"),
        ("2x", "no name"),
        ("a b", "no name"),
        ("", "no name"),
    ] {
        assert!(renamed(rest, name).unwrap_err().contains(reason), "{name}");
    }
    let rest = "begin analysis query = eval when deadlocked : {Key§} end analysis end model";
    assert!(renamed(rest, "deadlocked").unwrap_err().contains("keyword"));
}

#[test]
fn a_description_gathers_a_node_from_all_blocks() {
    let (text, cursor) = marked(
        "begin attack diagram Do§or -> {Key} Door -> {Lock} end attack diagram
         begin success probabilities Door(Eve) = Skill end success probabilities
         begin losses Door = pert(1, 2, 9) oops",
    );
    let survey = Survey::new(Source::from_text(text));
    let expected = "attack node `Door`: **The \\*front\\* door**\n\nAny way in.\n\n- over `Key`\n- over `Lock`\n\
                    - success probability for `Eve`: `Skill = 0.3`\n- Cost: `4`\n- loss: `pert(1, 2, 9)`";
    assert_eq!(survey.describe(survey.name_at(cursor).unwrap().1, Markup::Markdown), expected);
}

fn described(title: &str, description: &str, markup: Markup) -> String {
    let comment = description.replace('\n', "\n/// ");
    let text = format!(
        "begin model M begin attack nodes\n/// {comment}\nDoor \"{title}\" end attack nodes
         begin attributes _Cost_ = {{Door = 4}} end attributes end model"
    );
    let cursor = text.find("Door").unwrap();
    let survey = Survey::new(Source::from_text(text));
    survey.describe(survey.name_at(cursor).unwrap().1, markup)
}

#[test]
fn the_authors_text_takes_no_effect_as_markdown() {
    for (written, escaped) in [
        ("![a](b.png) <img src=c>", r"!\[a\](b.png) \<img src=c\>"),
        ("*a* _b_ ~c~ `d` $e$ &lt; \\", r"\*a\* \_b\_ \~c\~ \`d\` \$e\$ \&lt; \\"),
        ("a\n===\n# b\n---\n> c", "a\n\\===\n\\# b\n\\---\n\\> c"),
        ("- a\n+ b\n12. c\n3) d\n\n    e", "\\- a\n\\+ b\n12\\. c\n3\\) d\n\ne"),
        ("a | b\n:- | -:", "a \\| b\n\\:- \\| -:"),
        ("see x://a.example or www.example", r"see x\://a.example or www\.example"),
        ("0.5 of well-known doors (or so): true.", "0.5 of well-known doors (or so): true."),
    ] {
        assert_eq!(
            described(" ~T~ ", written, Markup::Markdown),
            format!("attack node `Door`: **\\~T\\~**\n\n{escaped}\n\n- \\_Cost\\_: `4`")
        );
        assert_eq!(
            described("~T~", written, Markup::PlainText),
            format!("attack node Door: ~T~\n\n{written}\n\n- _Cost_: 4")
        );
    }
}

#[test]
fn the_fix_of_a_misspelling_mends_the_model() {
    for (right, wrong) in [
        ("has(Loot)", "has(Lot)"),
        ("begin attack diagram", "begin atack diagram"),
        ("succ(", "suc("),
    ] {
        let mut text = FULL.replacen(right, wrong, 1);
        let (_, error) = problems(&Source::from_text(text.clone())).remove(0);
        text.replace_range(error.place.start..error.place.end, &error.fix.unwrap());
        assert_eq!(text, FULL);
    }
}

#[test]
fn every_word_of_a_valid_model_has_a_colour() {
    let colours = Survey::new(Source::from_text(FULL.to_owned())).colours();
    for word in tokens_from(FULL, 0).filter(|token| token.text.starts_with(char::is_alphabetic)) {
        let (_, colour) = colours.iter().find(|(place, _)| *place == word.place).expect(word.text);
        assert!(word.text != "Loot" || matches!(colour, Colour::Name { .. }));
    }
}

#[test]
fn a_text_cut_off_anywhere_still_gets_answers_within_it() {
    for (cut, _) in FULL.char_indices().step_by(7) {
        let text = &FULL[..cut];
        let survey = Survey::new(Source::from_text(FULL[..cut].to_owned()));
        let sections = survey.outline().into_iter().map(|section| section.place);
        for place in survey
            .colours()
            .into_iter()
            .map(|(place, _)| place)
            .chain(sections)
            .chain([complete(text, cut).0])
        {
            assert!(text.get(place.start..place.end).is_some(), "{place:?} in {text}");
        }
    }
}
