//! The rules of the brief and of the report's opening: whom a page covers, what it leads with, and what it advises.

use crate::Desk;

/// The costliest goal is neither the first nor the likeliest.
const GOALS: &str = r#"begin model Shop
    begin attack nodes Skim Lock "Lock every file on every server that the whole company has, backups included" Lure end attack nodes
    begin attack diagram Skim -> {Lure}  Lock -> {Lure} end attack diagram
    begin success probabilities Lure = 0.5  Skim = 0.8  Lock = 0.2 end success probabilities
    begin attacker behaviour
        begin attack attacker = Clerk goals = {Skim} end attack
        begin attack attacker = Gang goals = {Lock} end attack
    end attacker behaviour
    begin campaign rates Clerk = 2  Gang = 3 end campaign rates
    begin losses Skim = 10  Lock = 4000 end losses
    begin units currency = "GBP"  scale = 1000 end units
    end model"#;

/// One try is affordable, and the two ways in are near copies.
const CHOICE: &str = "begin model Site
    begin attack nodes Steal Inside Badge Window Copy Leave end attack nodes
    begin attack diagram Steal -OAND-> [Inside, Copy, Leave]  Inside -> {Window, Badge} end attack diagram
    begin success probabilities Badge = 0.6  Window = 0.2  Copy = 1  Leave = 1 end success probabilities
    begin attributes Cost = {Badge = 1, Window = 1} end attributes
    begin quantitative constraints {value(Cost) <= 1} end quantitative constraints
    end model";

fn text(desk: &Desk, line: &str) -> String {
    let page = desk.expect(line, 0, &[]).stdout;
    let body = page.split("</style>").nth(1).unwrap();
    body.split('<').filter_map(|piece| piece.split_once('>')).map(|(_, text)| text).collect()
}

#[track_caller]
fn assert_in_order(text: &str, phrases: &[&str]) {
    let mut rest = text;
    for phrase in phrases {
        rest = rest
            .split_once(phrase)
            .unwrap_or_else(|| panic!("no `{phrase}` in its place: {text}"))
            .1;
    }
}

#[test]
fn a_page_opens_with_the_chance_a_year_of_what_costs_most_and_covers_the_rest() {
    let desk = Desk::new();
    desk.write("shop.bbt", GOALS);
    // 1 - exp(-0.3) is 26%, and 1 - exp(-0.8) is 55%.
    let lead = "The chance of “Lock every file on every server that the whole company has, backups included” in a year is 26%.";
    let page = text(&desk, "brief shop.bbt");
    assert_in_order(
        &page,
        &[
            lead,
            "Gang",
            "10%",
            "Skim",
            "55%",
            "Clerk",
            "40%",
            "1.2 million GBP a year",
            "How “Gang” gets to",
        ],
    );
    assert!(!page.contains('…'), "{page}");
    assert_in_order(
        &text(&desk, "report shop.bbt"),
        &[lead, "1.2 million GBP a year", "Attacks and defences"],
    );
}

#[test]
fn the_least_important_attackers_make_room_and_the_page_says_so() {
    let desk = Desk::new();
    let names = Vec::from_iter((1..=12).map(|number| format!("A{number}")));
    let chances = Vec::from_iter(
        (1..=12).map(|number| format!("Breach(A{number}) = {}", f64::from(number) / 20.0)),
    );
    desk.write("many.bbt", &format!(
        "begin model Many begin attack nodes Breach end attack nodes begin attackers {} end attackers
         begin success probabilities {} end success probabilities end model",
        names.join(" "),
        chances.join(" ")
    ));
    assert_in_order(
        &text(&desk, "brief many.bbt"),
        &["“A12”", "60%", "A5", "25%", "no room for 4 lesser pairs"],
    );
}

#[test]
fn an_attacker_whose_choice_is_left_open_chooses_well_and_the_random_one_is_an_aside() {
    let desk = Desk::new();
    desk.write("site.bbt", CHOICE);
    let page = text(&desk, "brief site.bbt");
    assert_in_order(
        &page,
        &["a chance of 60%.", "at random it would be 40%", "100%Badge → Copy → Leave"],
    );
    assert_in_order(
        &text(&desk, "report site.bbt"),
        &["At random, and choosing well", "0.4000", "0.6000"],
    );

    let stated = |choice: &str| {
        let behaviour = format!(
            "begin attacker behaviour begin attack attacker = Thief choice = {choice} end attack end attacker behaviour end model"
        );
        desk.write("stated.bbt", &CHOICE.replace("end model", &behaviour));
        text(&desk, "brief stated.bbt")
    };
    let routes = "100%Badge or Window → Copy → Leave";
    assert_in_order(
        &stated("random"),
        &["a chance of 40%.", "choosing well it would be 60%", routes],
    );
    assert_in_order(&stated("best"), &["a chance of 60%.", "at random it would be 40%"]);
}

/// The lock does most against the first attacker, and the bars against the worse one. A sign gains next to nothing.
#[test]
fn purchases_serve_all_attackers_and_noise_does_not_choose_them() {
    let desk = Desk::new();
    desk.write("two.bbt", "begin model Two
        begin attack nodes Breach Door Window end attack nodes
        begin defense nodes Lock Bars Sign end defense nodes
        begin optional defenses Lock Bars Sign end optional defenses
        begin attack diagram Breach -> {Door, Window}  Door -> {Lock}  Window -> {Bars, Sign} end attack diagram
        begin defense effectiveness Lock(ALL, Door) = 0.99  Bars(ALL, Window) = 0.5  Sign(ALL, Window) = 0.001 end defense effectiveness
        begin attributes Price = {Lock = 10, Bars = 10, Sign = 1} end attributes
        begin attackers Kid Pro end attackers
        begin success probabilities Door(Kid) = 0.3  Window(Kid) = 0  Door(Pro) = 0  Window(Pro) = 0.8 end success probabilities
        end model");
    for seed in 0..10 {
        let page = text(
            &desk,
            &format!("brief two.bbt --price Price --budget 11 --runs 20000 --seed {seed}"),
        );
        assert_in_order(
            &page,
            &["buy Bars, for 10.", "the greatest chance of any attacker from 80% to 4"],
        );
    }
}
