//! What the checker refuses.

use super::{Level, behaviour, check};

#[test]
fn an_unknown_name_gets_the_nearest_match_or_its_home() {
    check(
        Level::Error,
        &[
            ("attack diagram: ⟦Gaol⟧ -> {A}", "unknown node `Gaol`; did you mean `Goal`?"),
            ("attack diagram: Goal -> {⟦a⟧}", "did you mean `A`?"),
            ("attack diagram: Goal -> {⟦Dynamite⟧}", "declare it in `attack nodes`"),
            ("transitions: s -(⟦og⟧, 1)-> s", "unknown action `og`; did you mean `go`?"),
            ("transitions: s -(go, 1)-> ⟦t⟧", "unknown state `t`"),
            ("transitions: s -(go, 1, {⟦count⟧ = 1})-> s", "declare it in `variables`"),
            ("transitions: s -(go, 1 / ⟦speed⟧)-> s", "in `variables` or `parameters`"),
            ("quantitative constraints: {value(⟦Costs⟧) < 1}", "did you mean `Cost`?"),
            ("quantitative constraints: {⟦Cost⟧ < 1}", "write `value(Cost)`"),
            ("defense effectiveness: Wall(⟦Eva⟧, A) = 1", "did you mean `Eve`?"),
            ("defense effectiveness: Wall(⟦all⟧, A) = 1", "write `ALL`"),
            ("defense effectiveness: Wall(Eve, ⟦All⟧) = 1", "write `ALL`"),
            ("init: ⟦Mallory⟧", "unknown attacker"),
        ],
    );
}

#[test]
fn nothing_may_be_said_twice() {
    check(
        Level::Error,
        &[
            ("attack nodes: Goal A B ⟦A⟧", "`A` is declared twice"),
            ("defense nodes: Wall ⟦x⟧", "`x` is declared twice"),
            ("variables: ⟦p⟧ = 0", "`p` is declared twice"),
            ("actions: go ⟦go⟧", "declared twice"),
            ("attackers: Eve ⟦Eve⟧", "declared twice"),
            ("attributes: Cost = {} ⟦Cost⟧ = {}", "declared twice"),
            ("attributes: Cost = {A = 1, ⟦A⟧ = 2}", "two values for `Cost`"),
            ("attack detection rates: A = 1, ⟦A⟧ = 1", "two detection rates"),
            ("attack diagram: Goal -K2-> {A, ⟦A⟧}", "listed twice in this edge"),
            ("transitions: s -(go, 1, {x = 1, ⟦x⟧ = 2})-> s", "assigned twice"),
            ("init: Eve, ⟦Eve⟧", "listed twice"),
            ("init: Eve = {A, ⟦A⟧}", "listed twice"),
            ("attacker behaviour: begin attack attacker = Eve states = s, ⟦s⟧ end attack", "twice"),
            ("exportDTMC: label with 'a' when true label with ⟦'a'⟧ when true", "two labels"),
        ],
    );
    let twice =
        format!("attacker behaviour: {} {}", behaviour(""), behaviour("").replace("Eve", "⟦Eve⟧"));
    check(Level::Error, &[(&twice, "two behaviours")]);
}

#[test]
fn a_name_of_the_wrong_kind_is_refused() {
    check(
        Level::Error,
        &[
            ("transitions: s -(succ(⟦Wall⟧), 1)-> s", "`Wall` is a defence, but `succ`"),
            ("transitions: s -(remove(⟦Alarm⟧), 1)-> s", "is a countermeasure"),
            ("transitions: s -(⟦A⟧, 1)-> s", "`succ(A)`"),
            (
                "attack detection rates: A = ⟦x⟧",
                "a detection rate may use literals and parameters only",
            ),
            ("transitions: s -(go, 1, ⟦deadlocked⟧)-> s", "only in queries and labels"),
            ("variables: deadlocked = 0 | query: when ⟦deadlocked⟧ : {}", "compare it in braces"),
            ("defense effectiveness: Wall(ALL, A) = value(⟦Cost⟧)", "changes during a run"),
            ("transitions: s -(go, 1, {⟦A⟧ + 1 > 1})-> s", "test it with `has(A)`"),
            ("transitions: s -(go, 1, {⟦steps⟧ > 1})-> s", "only in what a query"),
            ("transitions: s -(go, 1, {⟦p⟧ = 1})-> s", "only variables can be assigned"),
            ("transitions: s -(go, 1, allowed(⟦Wall⟧))-> s", "`allowed` takes an attack node"),
            ("transitions: s -(go, 1, has(⟦x⟧))-> s", "a node is needed"),
            ("defense effectiveness: ⟦A⟧(ALL, ALL) = 1", "only defences and countermeasures"),
            ("defense effectiveness: Wall(ALL, ⟦Wall⟧) = 1", "only against attacks"),
            ("defense effectiveness: Wall(⟦A⟧, Eve) = 1", "the attacker comes first"),
            ("defense effectiveness: Wall(ALL, ⟦Eve⟧) = 1", "the attacker comes first"),
            ("query: when has(⟦s⟧) : {A}", "states cannot be tested: set a variable"),
            ("query: when true : {⟦s⟧}", "states cannot be tested: set a variable"),
            ("attack detection rates: ⟦Wall⟧ = 1", "only attacks have a detection rate"),
            ("countermeasure nodes: Alarm = {⟦Wall⟧}", "only attacks can trigger"),
            ("init: Eve = {⟦Wall⟧}", "only with attack nodes"),
            ("variables: x = 1, y = ⟦x⟧", "an initial value may use"),
            ("parameters: p = 1, q = ⟦p⟧", "the default of `q` may use literals only"),
            (
                "query: from 1 to ⟦p⟧ by 1 : {A}",
                "`p` is a parameter, but `to` may use literals only",
            ),
            ("query: when true : {A[delta = ⟦p⟧]}", "literals only"),
            ("exportDTMC: label with 'a' when {A < ⟦steps⟧}", "only in what a query"),
        ],
    );
}

#[test]
fn a_diagram_without_meaning_is_refused() {
    check(
        Level::Error,
        &[
            ("attack diagram: Goal -> {⟦Goal⟧}", "cycle: Goal -> Goal"),
            ("attack diagram: Goal -> {A} A -> {Wall} Wall -> {⟦A⟧}", "cycle: A -> Wall -> A"),
            ("attack diagram: Goal -> {A, ⟦Wall⟧}", "two edges"),
            ("attack diagram: Goal ⟦-K0->⟧ {A, B}", "from 1 to 2"),
            ("attack diagram: Goal ⟦-K3->⟧ {A, B}", "from 1 to 2"),
            ("attack diagram: Goal ⟦-K99999999999999999999999->⟧ {A, B}", "from 1 to 2"),
            ("attack diagram: Goal ⟦-OAND->⟧ [Wall, Alarm]", "`Wall` is defensive"),
            ("attack diagram: Wall -> {⟦Alarm⟧}", "cannot stand under"),
        ],
    );
}

#[test]
fn a_number_out_of_range_is_refused() {
    check(
        Level::Error,
        &[
            ("attack detection rates: A = ⟦p⟧", "between 0 and 1"),
            ("defense effectiveness: Wall(ALL, A) = ⟦-0.1⟧", "between 0 and 1"),
            ("transitions: s -(go, ⟦1 - p⟧)-> s", "0 or more"),
            ("transitions: s -(go, ⟦1/0⟧)-> s", "finite"),
            ("variables: x = ⟦0/0⟧", "finite"),
            ("parameters: p = ⟦1/0⟧ | transitions: s -(go, p)-> s", "finite"),
            ("query: from ⟦5 to 4⟧ by 1 : {A}", "above `to`"),
            ("query: from 1 to 4 by ⟦0⟧ : {A}", "`by` is 0"),
            ("query: from ⟦1.5⟧ to 4 by 1 : {A}", "whole number"),
            ("query: from 0 to ⟦1e30⟧ by 1 : {A}", "whole number"),
            ("query: when true : {A[delta = ⟦-1⟧]}", "above 0"),
            ("analysis: default delta = ⟦0⟧", "above 0"),
            ("analysis: alpha = ⟦0⟧", "above 0 and below 1"),
            ("analysis: alpha = ⟦1⟧", "above 0 and below 1"),
            ("analysis: parallelism = ⟦0⟧", "from 1"),
        ],
    );
}

#[test]
fn a_start_that_cannot_be_is_refused() {
    check(
        Level::Error,
        &[
            ("quantitative constraints: true, ⟦{x > p}⟧", "the initial state of `Eve` breaks"),
            ("quantitative constraints: ⟦!has(A)⟧ | init: Eve = {A}", "breaks"),
            ("attackers: Eve Bob | init: ⟦Bob⟧", "no behaviour"),
            ("exportDTMC: label with ⟦''⟧ when true", "empty"),
            (
                "attackers: Bob | attacker behaviour: begin attack attacker = ⟦Eve⟧ states = s end attack",
                "unknown attacker",
            ),
        ],
    );
}
